"""Numbers in and out equal Python's, on every path."""

import random
import struct
from io import BytesIO

import numpy as np
import pytest

from strandline import ParseError, Table, read_pairs
from strandline.scan.machine import simd_path
from strandline.table.interop.delimited import tab_separated


def convert(texts, dtype):
    rows = "".join(f"r\ta\t1\tb\t2\t+\t-\t{text}\n" for text in texts)
    return read_pairs(BytesIO(rows.encode()), dtypes={"column8": dtype})["column8"]


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"])
def test_whole_numbers_of_every_length(dtype, simd):
    rng, limits = random.Random(1), np.iinfo(dtype)
    plain = [rng.randint(0, min(limits.max, 10 ** rng.randint(1, 16) - 1)) for _ in range(999)]
    assert convert(plain, dtype).tolist() == plain
    odd = [limits.min, limits.max, "+5", "-0", "0" * 30 + "7", *plain[:20]]
    assert convert(odd, dtype).tolist() == [int(text) for text in odd]


def test_reals_equal_float_bit_for_bit():
    rng = random.Random(2)
    texts = "1. .5 -0.0 0e999999 1E+2 4.9e-324 1e-999 1.7976931348623157e308 -inf Infinity".split()
    texts += ["9007199254740993", "9007199254740993.0000000000000001", "0." + "0" * 40 + "1"]
    for _ in range(30_000):
        digits = str(rng.randrange(10 ** rng.randint(1, 21)))
        point = rng.randint(0, len(digits))
        texts.append(f"{digits[:point]}.{digits[point:]}e{rng.randint(-95, 95)}")
        texts.append(repr(rng.random() * 10 ** rng.randint(-20, 20)))
        texts.append(str((2 * rng.randrange(2**52, 2**53) + 1) * 2 ** rng.randrange(9)))  # Ties.
    assert convert(texts, "f8").tobytes() == struct.pack(f"{len(texts)}d", *map(float, texts))


@pytest.mark.parametrize("text", ["e5", "-", "1e", "1e+", "1..2", "1.2.3", "0x10", "in_", "1 1"])
def test_not_reals(text):
    with pytest.raises(ParseError, match="must be a number"):
        convert([text], "f8")


def test_whole_numbers_print_as_python_does():
    values = [
        sign * (10**power + step) for power in range(19) for step in (-1, 0, 1) for sign in (1, -1)
    ]
    values += [-(2**63), 2**63 - 1, *range(0, 10**8, 9973), *range(20_000)]
    [first, *rest] = tab_separated(Table({"n": values}))
    assert b"".join([first, *rest]).decode().split() == [str(value) for value in values]


def test_choice_of_path(monkeypatch):
    monkeypatch.setenv("STRANDLINE_SIMD", "portable")
    assert simd_path() == "portable"
    monkeypatch.setenv("STRANDLINE_SIMD", "avx9")
    with pytest.raises(ValueError, match="STRANDLINE_SIMD must be"):
        convert([1], "i1")
