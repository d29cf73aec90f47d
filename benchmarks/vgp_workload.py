"""Seeded ONEcode files in the layouts of FastGA and seqconvert."""

from pathlib import Path

import numpy as np
from pairs_workload import DATA

from strandline import Categorical, Lists, Text, Vgp, vgp

_ALN = """P 3 aln
D t 1 3 INT
O g 0
G S 0
O S 1 6 STRING
D G 1 3 INT
D C 1 3 INT
O A 6 3 INT 3 INT 3 INT 3 INT 3 INT 3 INT
D R 0
D D 1 3 INT
D T 1 8 INT_LIST
D X 1 8 INT_LIST
"""
_SEQ = "P 3 seq\nO S 1 3 DNA\nD I 1 6 STRING\nD Q 1 6 STRING\nD N 3 3 INT 4 CHAR 3 INT\n"
_CONTIGS, _CONTIG_LENGTH, _SPACING = 200, 20_000_000, 100


def _alignments(count: int) -> Vgp:
    rng = np.random.default_rng(2026)
    intervals = rng.geometric(1 / 11, count)
    offsets = np.append([0], np.cumsum(intervals))
    steps = _SPACING + rng.poisson(0.6, offsets[-1]) - rng.poisson(0.6, offsets[-1])
    steps[offsets[:-1]] = rng.integers(1, _SPACING, count)
    steps[offsets[1:] - 1] = rng.integers(1, _SPACING, count)
    diffs = rng.poisson(5, offsets[-1])
    first = rng.integers(0, _CONTIG_LENGTH // _SPACING - 1000, count)
    b_start = rng.integers(0, _CONTIG_LENGTH - 100_000, count)
    lines = {
        "a": np.sort(rng.integers(0, _CONTIGS, count)),
        "a_start": first * _SPACING + rng.integers(0, 50, count),
        "a_end": (first + intervals) * _SPACING - rng.integers(0, 50, count),
        "b": rng.integers(0, _CONTIGS, count),
        "b_start": b_start,
        "b_end": b_start + np.add.reduceat(steps, offsets[:-1]),
    }
    scaffolds = np.arange(2 * _CONTIGS)
    tables = {
        "t": {"spacing": [_SPACING]},
        "g": {"owner": [-1, -1]},
        "S": {"name": [f"scaffold_{n}" for n in scaffolds], "owner": scaffolds // _CONTIGS},
        "C": {"length": np.full(len(scaffolds), _CONTIG_LENGTH)},
        "A": lines,
        "R": {"owner": np.flatnonzero(rng.random(count) < 0.45)},
        "D": {"diffs": np.add.reduceat(diffs, offsets[:-1])},
        "T": {"b_steps": Lists.from_offsets(steps, offsets)},
        "X": {"step_diffs": Lists.from_offsets(diffs, offsets)},
    }
    return Vgp(vgp.Schema(_ALN), tables)


def _reads(count: int) -> Vgp:
    rng = np.random.default_rng(2026)
    offsets = np.arange(count + 1) * 150

    def letters(alphabet: bytes, shares: list[float]) -> Text:
        picks = rng.choice(np.frombuffer(alphabet, np.uint8), offsets[-1], p=shares)
        return Text.from_offsets(picks, offsets)

    with_n = np.flatnonzero(rng.random(count) < 0.02)
    ones = np.ones(len(with_n), int)
    tables = {
        "S": {"seq": letters(b"acgt", [0.25] * 4)},
        "I": {"id": [f"read{number}" for number in range(count)]},
        "Q": {"qual": letters(b"F:,#", [0.8, 0.1, 0.07, 0.03])},
        "N": {"pos": ones, "base": Categorical(ones - 1, ["N"]), "count": ones, "owner": with_n},
    }
    return Vgp(vgp.Schema(_SEQ), tables)


def files(kind: str, count: int) -> dict[str, Path]:
    """The ASCII and binary twins of an ``aln`` or ``seq`` workload, made on first use."""
    paths = {"ASCII": DATA / f"{count}.{kind}", "binary": DATA / f"{count}.1{kind}"}
    if not all(path.exists() for path in paths.values()):
        DATA.mkdir(parents=True, exist_ok=True)
        data = (_alignments if kind == "aln" else _reads)(count)
        for path in paths.values():
            data.write(path)
    return paths
