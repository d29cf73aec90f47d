"""No damage crashes a reader, and nothing too large exhausts the machine."""

import gzip
import os
import random
import re
import subprocess
import sys
from io import BytesIO

import pytest
import vgp_samples
from fuzz_targets import TARGETS, attempt
from samples import load, sample
from support import bgzf, written

from strandline import ParseError, pairs, read_pairs, read_vgp

needs_a_memory_cap = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs a limit on address space, under which AddressSanitizer cannot start",
)


def mutated(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(data)), rng.randrange(len(data))
        piece = rng.choice(
            [b"", rng.randbytes(1), data[other : other + rng.randint(1, 9)], b"9" * 19]
        )
        data[at : at + rng.randint(0, 2)] = piece
    return bytes(data)


@pytest.mark.parametrize("target", TARGETS)
def test_cuts_and_mutations_give_a_result_or_a_clear_error(target):
    rng, seeds = random.Random(target), TARGETS[target][0]()
    shortest = min(seeds, key=len)
    trials = [shortest[:size] for size in range(len(shortest) + 1)]
    for data in trials + [mutated(rng, rng.choice(seeds)) for _ in range(250)]:
        try:
            attempt(target, data)
        except Exception as error:
            pytest.fail(f"{data[:2000]} gave {error!r}")


def test_binary_files_cut_in_half(tmp_path):
    binary = written(load(vgp_samples.ALIGNMENTS.encode()), binary=True)
    for size in (len(binary) // 2, binary.index(b"$ 0") + 30):
        with pytest.raises(ParseError, match=r"truncated|too few|ends"):
            read_vgp(BytesIO(binary[:size]))
    (path := tmp_path / "x.gz").write_bytes(bgzf(sample("pairs")))
    index = tmp_path / os.path.basename(pairs.index(path))
    for cut in (index.read_bytes()[:70], gzip.decompress(index.read_bytes())[:90]):
        index.write_bytes(cut)
        with pytest.raises(ParseError, match=r"x\.gz\.px2.*truncated"):
            read_pairs(path, region="chr1")


def capped(script):
    """The last line of the error, from a process that has 2 GiB."""
    start = "import resource as r; r.setrlimit(r.RLIMIT_AS, (2 << 30,) * 2); import strandline; "
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", start + script], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 1
    return done.stderr.splitlines()[-1]


@needs_a_memory_cap
@pytest.mark.parametrize(
    ("start", "repeated", "words"),
    [
        (b"## pairs format v1.0\n", b"a", "a line is over the limit of 256 MiB"),
        (b"r\ta\t1\tb\t2\n", b"a\t", "a line is over the limit of 256 MiB"),
        (b"r,a,1,b,2,+,-\n", b"a", "a line is over the limit of 256 MiB"),
        (b"## pairs format v1.0\n", b"#a\n", "header is over the limit of 256 MiB"),
        (b"1 3 seq 2 1\n~ O S 1 3 DNA\nS 8000000000 ", b"a", "over the limit of 1024 MiB"),
        (b"1 3 seq 2 1\n", b". note\n", "header is over the limit of 200,000 lines"),
        (b"H v0.4 u\nG G0", b" a", "over the limit of 1024 MiB"),
        (b"H v7.1 u\nG G0", b" a", "limit of 256 MiB"),
        (b"(a,", b"b", "over the limit of 1024 MiB"),
        (b"('", b"b;", "over the limit of 1024 MiB"),
        (b"#NEXUS\n[", b"[", "over the limit of 1024 MiB"),
        (b"SQG 0 1\nSEGMENT a 1 None ", b"a", "over the limit of 1024 MiB"),
        (b"H\tVN:Z:1.0\nS\t1\t", b"A", "over the limit of 1024 MiB"),
        (b"digraph { ", b"a", "over the limit of 1024 MiB"),
    ],
)
def test_eight_gigabytes_in_a_small_file(tmp_path, start, repeated, words):
    member = gzip.compress(repeated * ((1 << 24) // len(repeated)))
    (path := tmp_path / "bomb.gz").write_bytes(gzip.compress(start) + member * 500)
    error = capped(f"strandline.read({str(path)!r}, threads=2)")
    assert all(part in error for part in ("ParseError", "bomb.gz", words)), error


@needs_a_memory_cap
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (r'b"1 3 tst 2 1\n~ O T 1 8 INT_LIST\nT 9000000000000 1 2\n"', "shorter than its length"),
        (r'b"1 3 tst 2 1\n~ O S 1 3 DNA\nS 9000000000000 ac\n"', "shorter than its length"),
        ('b"(" * 5_000_000', "5,000,000 parentheses open"),
        ('b"(" * 50_000_000 + b";"', "limit of 16,777,216 parentheses"),
        (r'b"r\ta\t1\tb\t2\t+\t-" + b"\tx" * 5_000_000', "limit of 4,096"),
    ],
)
def test_claims_beyond_reason(text, words):
    assert re.search(
        f"ParseError.*{words}", capped(f"import io; strandline.read(io.BytesIO({text}))")
    )


@needs_a_memory_cap
@pytest.mark.parametrize(
    ("start", "row"),
    [
        (b"", b"r\ta\t1\tb\t2\t+\t-\n"),
        (b"1 3 tst 2 1\n~ O T 1 3 INT\n", b"T 1\n"),
        (b"H v0.4 u\nG G0 a\n", b"E e G0 a a\n"),
        (b"", b"(,,,,,,,,,);"),
        (b"S\t1\tA\n", b"L\t1\t+\t1\t+\t*\n"),
    ],
)
def test_running_out_of_memory(tmp_path, start, row):
    member = gzip.compress(row * (1 << 20))
    (path := tmp_path / "large.gz").write_bytes(gzip.compress(start) + member * 1000)
    assert "MemoryError" in capped(f"strandline.read({str(path)!r}, threads=2)")
