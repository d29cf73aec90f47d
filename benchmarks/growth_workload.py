"""Files that grow along one awkward axis: scaffolds, blocks, files, columns or equal rows."""

from pathlib import Path

import numpy as np

from strandline import Categorical, Pairs, pairs

COLUMNS = "readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type"
SIZE = 50_000
WORST_FACTOR = 25  # In time, for ten times the input. Linear work gives 10, and quadratic 100.


def scaffold_names(count: int) -> list[str]:
    return [f"scaffold_{number}" for number in range(1, count + 1)]


def _write(path: Path, names: list[str], one, other, positions, with_sizes: bool = True) -> Path:
    def same(cell: str) -> Categorical:
        return Categorical(np.zeros(len(one), np.int8), [cell])

    columns = {
        "readID": same("A00123:45:HXXXXDSXX:1:1101:1000:1000"),
        "chrom1": Categorical(one, names),
        "pos1": positions[0],
        "chrom2": Categorical(other, names),
        "pos2": positions[1],
        "strand1": same("+"),
        "strand2": same("-"),
        "pair_type": same("UU"),
    }
    header = pairs.Header(f"#chromsize: {name} {SIZE}" for name in names * with_sizes)
    Pairs(columns, header).sort().write(path)
    return path


def scaffolds(path: Path, count: int, with_sizes: bool = True) -> Path:
    """Twenty cis contacts on each, sorted."""
    codes = np.arange(count, dtype=np.int32).repeat(20)
    positions = np.sort(np.random.default_rng(1).integers(1, SIZE, (2, len(codes))), axis=0)
    return _write(path, scaffold_names(count), codes, codes, positions, with_sizes)


def draft_assembly(path: Path, rows: int) -> Path:
    """Sorted contacts among 20,000 scaffolds, so that nearly every row opens a block."""
    rng = np.random.default_rng(1)
    sides = np.sort(rng.integers(0, 20_000, (2, rows), np.int32), axis=0)
    positions = np.sort(rng.integers(1, SIZE, (2, rows)), axis=0)
    return _write(path, scaffold_names(20_000), *sides, positions)


def equal_rows(path: Path, rows: int) -> Path:
    codes = np.zeros(rows, np.int32)
    return _write(path, ["chr1"], codes, codes, np.full((2, rows), 500))


def write_dense_contacts(path: Path, count: int) -> Path:
    """Write `count` sorted contacts within 2 kb by 2 kb, so that most are close to each other."""
    rng = np.random.default_rng(0)
    names = ["c"] * count
    pos1 = rng.integers(1, 2000, count)
    pos2 = rng.integers(100_000, 102_000, count)
    Pairs({"chrom1": names, "pos1": pos1, "chrom2": names, "pos2": pos2}).sort().write(path)
    return path


def make_chain_graph(count: int, connection_line: str) -> bytes:
    """Return GFA with `count` segments of 3 and 1 bases in turn, and four paths through all."""
    segments = "".join(f"S\t{n}\t{'ACG' if n % 2 else 'T'}\n" for n in range(1, count + 1))
    connections = "".join(connection_line.format(n, n + 1) for n in range(1, count))
    steps = ",".join(f"{n}+" for n in range(1, count + 1))
    paths = "".join(f"P\tp{n}\t{steps}\t*\n" for n in range(4))
    return (segments + connections + paths).encode()


def cells(folder: Path, count: int) -> list[Path]:
    """A small sorted file for each, under hg38's 24 names and a chain of programs of its own."""
    folder.mkdir()
    names = [f"chr{name}" for name in (*range(1, 23), "X", "Y")]
    start = "## pairs format v1.0.0\n" + "".join(f"#chromsize: {name} {SIZE}\n" for name in names)
    start += "".join(f"#samheader: @SQ\tSN:{name}\tLN:{SIZE}\n" for name in names)
    rows = "".join(f"r{row}\tchr1\t{row}\tchr2\t{9 * row}\t+\t-\tUU\n" for row in range(1, 101))
    for cell in range(count):
        (folder / f"{cell}.pairs").write_text(
            f"{start}#samheader: @PG\tID:bwa\tPN:bwa\tCL:bwa mem -SP hg38.fa cell{cell}.fq\n"
            f"#samheader: @PG\tID:parse\tPN:pairtools\tPP:bwa\tCL:parse -o cell{cell}.pairs\n"
            f"#columns: {COLUMNS}\n{rows}"
        )
    return [folder / f"{cell}.pairs" for cell in range(count)]


def wide(path: Path, columns: int) -> Path:
    """200 rows with so many further columns, in pairs for the two sides."""
    names = " ".join(f"tag{number // 2}_{number % 2 + 1}" for number in range(columns))
    row = "r\tchr1\t900\tchr1\t7\t+\t-\tUU" + "\t17" * columns + "\n"
    path.write_text(
        f"## pairs format v1.0\n#chromsize: chr1 {SIZE}\n#columns: {COLUMNS} {names}\n{row * 200}"
    )
    return path
