"""A seeded graph like a pangenome's: shared stretches with a two-way bubble between each two."""

from pathlib import Path

import numpy as np
from pairs_workload import DATA

import strandline

PATHS = 8


def _gfa(sites: int) -> str:
    rng = np.random.default_rng(9)
    sizes = np.column_stack([rng.geometric(1 / 48, sites), *rng.geometric(0.7, (2, sites))]).ravel()
    bases = np.frombuffer(b"ACGT", np.uint8)[rng.integers(0, 4, sizes.sum())]
    ends = np.append([0], sizes.cumsum())
    allele, letters = rng.integers(0, 4, sites), np.frombuffer(b"ACGT", np.uint8)
    bases[ends[1:-1:3]], bases[ends[2::3]] = letters[allele], letters[(allele + 1) % 4]
    text, cuts = bases.tobytes().decode(), ends.tolist()
    lines = ["H\tVN:Z:1.0\n"]
    lines += (f"S\t{row + 1}\t{text[cuts[row] : cuts[row + 1]]}\n" for row in range(3 * sites))
    for first in range(1, 3 * sites, 3):
        pairs = (
            (first, first + 1),
            (first, first + 2),
            (first + 1, first + 3),
            (first + 2, first + 3),
        )
        lines += (f"L\t{one}\t+\t{other}\t+\t0M\n" for one, other in pairs if other <= 3 * sites)
    for path in range(PATHS):
        shared = np.arange(1, 3 * sites, 3)
        steps = np.column_stack([shared, shared + rng.integers(1, 3, sites)]).ravel()
        lines.append(f"P\tsample{path}#1#chr1\t{'+,'.join(map(str, steps.tolist()))}+\t*\n")
    return "".join(lines)


def pangenome(segments: int, suffix: str = ".gfa") -> Path:
    if not (path := DATA / f"{segments}-segments{suffix}").exists():
        DATA.mkdir(parents=True, exist_ok=True)
        if suffix == ".gfa":
            (part := path.with_suffix(".part")).write_text(_gfa(segments // 3))
            part.rename(path)
        elif suffix == ".sqg":
            strandline.read_gfa(pangenome(segments)).write(path)
        else:  # Names that are no prefix and number, and so must be hashed.
            text = pangenome(segments, ".sqg").read_bytes()
            path.write_bytes(text.replace(b"s_", b"s0"))
    return path


def with_overlaps(graph: strandline.Sqg) -> strandline.Sqg:
    """The same sequence as an assembler would give it."""
    return graph.standardise_overlaps(7)


def reads(graph: strandline.Sqg, count: int, size: int = 150) -> strandline.Text:
    bases = graph.walk_sequence(0)
    starts = np.random.default_rng(10).integers(0, len(bases) - size, count)
    return strandline.Text(bases[start : start + size] for start in starts.tolist())
