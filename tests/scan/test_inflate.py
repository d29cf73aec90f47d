"""Our own inflater against zlib. What it refuses goes to isal, so it is asked directly here."""

import random
import zlib

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from isal import isal_zlib
from strategies import scale_examples, seeds
from support import framed, inflated

from strandline.scan.machine import simd_path

pytestmark = pytest.mark.skipif(simd_path() != "avx2", reason="the inflater needs AVX2")


def generate_text(seed, kind, size):
    rng = random.Random(seed)
    match kind:
        case "uniform":
            return rng.randbytes(size)
        case "skewed":  # For codewords of up to 15 bits.
            return bytes(rng.choices(range(40), [0.62**rank for rank in range(40)], k=size))
        case "periodic":  # Matches that overlap themselves, or reach 32 KiB back.
            period = rng.choice([1, 2, 3, 31, 48, 49, 257, 32_400])
            return (rng.randbytes(period) * (size // period + 1))[:size]
        case "bases":
            return bytes(rng.choices(b"acgt", k=size))
    max_word_length = {"short words": 11, "long words": 89}[kind]
    words = [rng.randbytes(rng.randint(1, max_word_length)) for _ in range(60)]
    return b"".join(rng.choices(words, k=size // 4))[:size]


@st.composite
def deflate_streams(draw, max_size=52_000):
    """A text of at most `max_size` bytes, and its raw deflate stream from zlib or isal."""
    kinds = ["uniform", "skewed", "periodic", "bases", "short words", "long words"]
    size = draw(st.sampled_from([0, 1, 2, 47, 50, 127, 128, 300, 5000, 40_000, 52_000]))
    text = generate_text(draw(seeds), draw(st.sampled_from(kinds)), min(size, max_size))
    if draw(st.sampled_from(["zlib"] * 4 + ["isal"])) == "isal":
        return text, isal_zlib.compress(text, draw(st.integers(0, 3)), wbits=-15)
    level, memory_level = draw(st.integers(0, 9)), draw(st.integers(1, 9))
    deflater = zlib.compressobj(level, zlib.DEFLATED, -15, memory_level, draw(st.integers(0, 4)))
    flush_offset, flush_mode = len(text) // 3, draw(st.integers(0, 3))
    first = deflater.compress(text[:flush_offset]) + deflater.flush(flush_mode)
    return text, first + deflater.compress(text[flush_offset:]) + deflater.flush()


@given(streams=st.lists(deflate_streams(), min_size=1, max_size=20), repeats=st.integers(1, 9))
def test_every_kind_of_block_is_inflated(streams, repeats):
    blocks = b"".join(framed(body, text) for text, body in streams) * repeats
    expected = b"".join(text for text, _ in streams) * repeats
    assert inflated(blocks, len(expected)) == expected


@scale_examples(0.75)
@given(streams=st.lists(deflate_streams(3000), min_size=5, max_size=5), mutation_seed=seeds)
def test_damage_is_refused_unless_zlib_gives_the_same_text(streams, mutation_seed):
    rng, (texts, bodies) = random.Random(mutation_seed), zip(*streams, strict=True)
    expected = b"".join(texts)
    assert inflated(b"".join(map(framed, bodies, texts, strict=True)), len(expected)) == expected
    for _ in range(200):
        index, changed = rng.randrange(5), list(bodies)
        body = changed[index] = bytearray(bodies[index])
        for _ in range(rng.choice([1, 1, 5])):
            body[rng.randrange(min(len(body), rng.choice([40, 4000])))] ^= 1 << rng.randrange(8)
        found = inflated(b"".join(map(framed, changed, texts, strict=True)), len(expected))
        if found is not None:
            assert zlib.decompress(body, -15) == texts[index]
            assert found == expected


def test_a_match_may_not_reach_into_the_block_before():
    text = random.Random(0).randbytes(500)
    deflater = zlib.compressobj(wbits=-15, zdict=text)
    borrowing = deflater.compress(text[:20] * 40) + deflater.flush()
    first = framed(zlib.compress(text)[2:-4], text)
    assert inflated(first + framed(borrowing, text[:20] * 40), 1300) is None


@scale_examples(5)
@given(size=st.integers(120, 299))
@example(size=65_535)
def test_a_wrong_checksum_or_size_is_refused(size):
    text = bytes(random.Random(size).choices(b"ab", k=size))
    body = zlib.compress(text)[2:-4]
    assert inflated(framed(body, text), size) == text
    assert inflated(framed(body, text[:-1] + b"c"), size) is None
    assert inflated(framed(body, text[:-1]), size - 1) is None
    assert inflated(framed(body + b"\0", text), size) is None
