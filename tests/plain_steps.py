"""Crowded contacts, and the two rules for duplicates in plain Python."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from plain_pairs import by_block

COLUMNS = "readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type"
HEADER = (
    "## pairs format v1.0.0\n#sorted: chr1-chr2-pos1-pos2\n#shape: upper triangle\n"
    "#chromsize: chr2 900000\n#chromsize: chr10 900000\n"
    "#samheader: @SQ\tSN:chr2\tLN:900000\n#samheader: @SQ\tSN:chr10\tLN:900000\n"
    "#samheader: @PG\tID:bwa\tPN:bwa\n#columns: {}\n"
)


def tool(program, *arguments):
    """Return the output of `program` from the interpreter's directory. Skip if it is absent."""
    path = Path(sys.executable).with_name(program)
    if not path.exists():
        pytest.skip(f"{program} is not installed")
    command = [path, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"LC_ALL": "C"}
    ).stdout


def lines_of(rows):
    return ["\t".join(map(str, row)) for row in rows]


def text_of(rows, extra=""):
    header = HEADER.format(f"{COLUMNS} {extra}".strip())
    return (header + "".join(f"{line}\n" for line in lines_of(rows))).encode()


def crowded(rng, count, width=60, height=60, prefix="r"):
    """Sorted and flipped rows in a few small squares. The last field is a cell's barcode."""
    blocks = [("chr2", "chr2"), ("chr2", "chr10"), ("chr10", "chr10")] * 5 + [
        ("!", "!"),
        ("!", "chr2"),
    ]
    rows = []
    for number in range(count):
        one, other = rng.choice(blocks)
        pos1 = 0 if one == "!" else 100 + rng.randrange(width)
        pos2 = 0 if other == "!" else 500_000 + rng.randrange(height)
        kind = "NN" if other == "!" else "NU" if one == "!" else rng.choice(["UU", "UU", "UR"])
        strands = rng.choice(["++", "++", "+-", "-+"])
        rows.append(
            [f"{prefix}{number}", one, pos1, other, pos2, *strands, kind, rng.choice(["AC", "GT"])]
        )
    return sorted(rows, key=by_block)


def parents(rows, limit=3, method="max", backend="scipy", equal=()):
    """For each row that of its parent, which may be itself; None if it is not mapped."""
    found = [None if "!" in (row[1], row[3]) else number for number, row in enumerate(rows)]

    def root(number):
        while found[number] != number:
            number = found[number]
        return number

    def is_close(one, other):
        shifts = abs(one[2] - other[2]), abs(one[4] - other[4])
        same = all(one[field] == other[field] for field in (1, 3, 5, 6, *equal))
        return same and (sum if method == "sum" else max)(shifts) <= limit

    for number, row in enumerate(rows):
        start = number
        while start and 0 <= row[2] - rows[start - 1][2] <= limit:
            start -= 1
        for earlier in range(start, number if found[number] is not None else 0):
            if not is_close(rows[earlier], row):
                continue
            if backend == "scipy":
                first, second = sorted([root(earlier), root(number)])
                found[second] = first
            elif found[earlier] == earlier and found[number] == number:
                found[number] = earlier
    return [None if parent is None else root(number) for number, parent in enumerate(found)]


def sam_record(name, flag, kind="UU"):
    fields = [
        name,
        flag,
        "chr2",
        100,
        60,
        "4M",
        "*",
        0,
        0,
        "ACGT",
        "FFFF",
        "NM:i:0",
        f"Yt:Z:{kind}",
    ]
    return "\x19".join(map(str, fields))


def with_sam(rows):
    """In the place of the last field. Side 1 has two records, and every third side 2 none."""
    return [
        [
            *row[:8],
            "\x19NEXT_SAM\x19".join(sam_record(row[0], flag, row[7]) for flag in (65, 2113)),
            sam_record(row[0], 129, row[7]) if number % 3 else ".",
        ]
        for number, row in enumerate(rows)
    ]
