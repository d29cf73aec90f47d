"""Seeded Hi-C pairs files for the benchmarks and the demo. Needs only numpy."""

import gzip
import itertools
import os
import shutil
import struct
import subprocess
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

import numpy as np

DATA = Path(os.environ.get("STRANDLINE_BENCH_DATA", Path(__file__).parent / "data"))
COLUMNS = "readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type mapq1 mapq2".split()
SAM_COLUMNS = ["sam1", "sam2"]

_HG38_SIZES = (
    "248956422 242193529 198295559 190214555 181538259 170805979 159345973 145138636 "
    "138394717 133797422 135086622 133275309 114364328 107043718 101991189 90338345 "
    "83257441 80373285 58617616 64444167 46709983 50818468 156040895 57227415"
)
_BATCH = 250_000
_BGZF_BLOCK = 0xFF00  # The payload that bgzip puts in a block.


def _contigs(rng: np.random.Generator) -> tuple[list[str], np.ndarray]:
    """As many as hg38 has beside its chromosomes, with names of the same forms and lengths."""
    placed = [f"chr{n % 22 + 1}_KI270{700 + n}v1_random" for n in range(42)]
    names = ["chrM", *placed, *(f"chrUn_KI270{302 + n}v1" for n in range(127))]
    return names, rng.integers(1_000, 180_000, len(names))  # Half a percent of the genome.


def _genome(scaffolds: int, rng: np.random.Generator) -> tuple[list[str], np.ndarray]:
    if scaffolds:
        names = [f"HiC_scaffold_{number + 1}" for number in range(scaffolds)]
        return names, rng.integers(10_000, 100_000, scaffolds)
    names, (contigs, sizes) = [f"chr{name}" for name in (*range(1, 23), "X", "Y")], _contigs(rng)
    return names + contigs, np.append(np.array(_HG38_SIZES.split(), dtype=np.int64), sizes)


def _contacts(rows: int, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Upper-triangle contacts, 75% cis with log-uniform distances, as four rows."""
    share = sizes / sizes.sum()
    chrom1 = rng.choice(len(sizes), rows, p=share)
    other = rng.choice(len(sizes), rows, p=share)
    other = np.where(other == chrom1, (other + 1) % len(sizes), other)
    cis = rng.random(rows) < 0.75
    chrom2 = np.where(cis, chrom1, other)
    pos1 = rng.integers(0, sizes[chrom1])
    distance = np.exp(rng.uniform(np.log(100), np.log(sizes[chrom1]))).astype(np.int64)
    pos2 = np.where(cis, (pos1 + distance) % sizes[chrom1], rng.integers(0, sizes[chrom2]))
    flip = (chrom1 > chrom2) | (cis & (pos1 > pos2))
    sides = np.array([chrom1, pos1 + 1, chrom2, pos2 + 1])
    return np.where(flip, sides[[2, 3, 0, 1]], sides)


def _with_copies(
    contacts: np.ndarray, copies: int, sizes: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Shuffled, with near duplicates and a fifth row for the strands, which those share."""
    contacts = np.vstack([contacts, rng.integers(0, 4, contacts.shape[1])])
    more = contacts[:, rng.integers(0, contacts.shape[1], copies)]
    for side in (0, 2):
        shifted = more[side + 1] + rng.choice([0, 0, 0, -1, 1, 2], copies)
        more[side + 1] = np.clip(shifted, 1, sizes[more[side]])
    more[3] = np.where(more[0] == more[2], np.maximum(more[1], more[3]), more[3])
    return rng.permutation(np.hstack([contacts, more]), axis=1)


def _digits(values: np.ndarray) -> np.ndarray:
    """A byte matrix of decimal numbers, one a row, padded with NUL."""
    powers = 10 ** np.arange(len(str(values.max())) - 1, -1, -1)
    shifted = values[:, None] // powers
    return np.where((shifted > 0) | (powers == 1), shifted % 10 + 48, 0).astype(np.uint8)


def _words(words: list[str], picks: np.ndarray) -> np.ndarray:
    return np.array(words, dtype="S")[picks].view(np.uint8).reshape(len(picks), -1)


def _lines(contacts: np.ndarray, names: list[str], rng: np.random.Generator) -> bytes:
    rows = contacts.shape[1]

    def mapq() -> np.ndarray:
        return _digits(np.where(rng.random(rows) < 0.8, 60, rng.integers(1, 60, rows)))

    def strands(side: int) -> np.ndarray:
        picks = contacts[4] >> side & 1 if len(contacts) > 4 else rng.integers(0, 2, rows)
        return _words(["+", "-"], picks)

    def constant(text: str) -> np.ndarray:
        return np.tile(np.frombuffer(text.encode(), np.uint8), (rows, 1))

    parts = [constant("NB500947:283:HHKN3BGX2")]
    for low, high in ((1, 5), (11101, 23613), (1000, 27000), (1000, 20500)):
        parts += [constant(":"), _digits(rng.integers(low, high, rows))]
    for field in (
        _words(names, contacts[0]),
        _digits(contacts[1]),
        _words(names, contacts[2]),
        _digits(contacts[3]),
        strands(0),
        strands(1),
        _words(["UU", "UR", "RU"], rng.choice(3, rows, p=[0.8, 0.1, 0.1])),
        mapq(),
        mapq(),
    ):
        parts += [constant("\t"), field]
    return np.hstack([*parts, constant("\n")]).tobytes().replace(b"\0", b"")


def _header(names: list[str], sizes: np.ndarray, sort: bool, is_human: bool) -> list[str]:
    """As pairtools writes it, but for the last line."""
    genome = list(zip(names, sizes, strict=True))
    sam = [
        *(f"@SQ\tSN:{name}\tLN:{size}" for name, size in genome),
        "@PG\tID:bwa\tPN:bwa\tVN:0.7.17\tCL:bwa mem -SP5M hg38.fa r1.fq.gz r2.fq.gz",
        "@PG\tID:pairtools_parse\tPN:pairtools_parse\tCL:pairtools parse\tPP:bwa\tVN:1.1.2",
    ]
    return [
        "## pairs format v1.0",
        f"#sorted: {'chr1-chr2-pos1-pos2' if sort else 'none'}",
        "#shape: upper triangle",
        *["#genome_assembly: hg38"] * is_human,
        *(f"#chromsize: {name} {size}" for name, size in genome),
        *(f"#samheader: {line}" for line in sam if is_human),
    ]


def _sam(lines: bytes, rng: np.random.Generator) -> bytes:
    """With a SAM record for each side, of a read of 100 bases."""
    bases = rng.choice(list(b"ACGT"), 1 << 16).astype(np.uint8).tobytes()
    rows = []
    for line, at in zip(lines.splitlines(), itertools.cycle(range(0, 65_000, 7))):
        fields = line.split(b"\t")
        for chrom, position in (fields[1:3], fields[3:5]):
            record = [fields[0], b"65", chrom, position, b"60", b"100M", b"=", position, b"0"]
            record += [bases[at : at + 100], b"F" * 100, b"NM:i:0", b"AS:i:100", b"Yt:Z:UU"]
            fields.append(b"\x19".join(record))
        rows.append(b"\t".join(fields))
    return b"\n".join([*rows, b""])


def _text(
    rows: int, sort: bool, scaffolds: int, *, seed: int = 0, sam: bool = False, copies: int = 0
) -> Iterator[bytes]:
    names, sizes = _genome(scaffolds, np.random.default_rng(38))
    rng = np.random.default_rng(2026 + seed)
    contacts = _contacts(rows, sizes, rng)
    if copies:
        contacts, rows = _with_copies(contacts, copies, sizes, rng), rows + copies
    if sort:
        rank = np.argsort(np.argsort(names))
        keys = (contacts[3], contacts[1], rank[contacts[2]], rank[contacts[0]])
        contacts = contacts[:, np.lexsort(keys)]
    columns = f"#columns: {' '.join(COLUMNS + SAM_COLUMNS * sam)}\n"
    yield "\n".join([*_header(names, sizes, sort, not scaffolds), columns]).encode()
    for start in range(0, rows, _BATCH):
        lines = _lines(contacts[:, start : start + _BATCH], names, rng)
        yield _sam(lines, rng) if sam else lines


def _bgzf_block(payload: bytes) -> bytes:
    deflater = zlib.compressobj(6, wbits=-15)
    body = deflater.compress(payload) + deflater.flush()
    head = struct.pack("<4BI2BH2sHH", 31, 139, 8, 4, 0, 0, 255, 6, b"BC", 2, len(body) + 25)
    return head + body + struct.pack("<II", zlib.crc32(payload), len(payload))


def _cached(path: Path, write: Callable[[BinaryIO], object]) -> Path:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(path.name + ".part")
        with partial.open("wb") as out:
            write(out)
        partial.rename(path)
    return path


def plain(rows: int, *, sort: bool = True, scaffolds: int = 0) -> Path:
    """The path of an uncompressed workload, made on first use."""
    name = f"{rows}-{'sorted' if sort else 'unsorted'}-{scaffolds or 'hg38-194'}.pairs"
    return _cached(DATA / name, lambda out: out.writelines(_text(rows, sort, scaffolds)))


def cells(files: int, rows: int) -> list[Path]:
    """The files of so many single cells, under one header."""
    return [
        _cached(
            DATA / f"cells-{rows}" / f"cell{cell:04}.pairs",
            lambda out, cell=cell: out.writelines(_text(rows, True, 0, seed=1 + cell)),
        )
        for cell in range(files)
    ]


def with_duplicates(rows: int, *, sort: bool = True, lane: int = 0) -> Path:
    """So many rows, and a fifth as many again that lie within two bases of one of them."""
    path = DATA / f"{rows}-{'sorted' if sort else 'unsorted'}-duplicates-{lane}.pairs"
    return _cached(
        path, lambda out: out.writelines(_text(rows, sort, 0, seed=lane, copies=rows // 5))
    )


def pairsam(rows: int) -> Path:
    path = DATA / f"{rows}-hg38-194.pairsam"
    return _cached(path, lambda out: out.writelines(_text(rows, True, 0, sam=True)))


def bgzf(source: Path) -> Path:
    """``source`` as BGZF, by zlib at bgzip's default level."""

    def write(out: BinaryIO) -> None:
        with source.open("rb") as text, ThreadPoolExecutor() as pool:
            while batch := text.read(_BGZF_BLOCK * 256):
                starts = range(0, len(batch), _BGZF_BLOCK)
                out.writelines(pool.map(_bgzf_block, [batch[i : i + _BGZF_BLOCK] for i in starts]))
        out.write(_bgzf_block(b""))

    return _cached(source.with_suffix(".bgzf.pairs.gz"), write)


def bgzipped(source: Path) -> Path:
    """By the bgzip on PATH. With libdeflate it writes four times the literals that zlib does."""

    def write(out: BinaryIO) -> None:
        subprocess.run(["bgzip", "-c", "-@2", source], stdout=out, check=True)

    return _cached(source.with_suffix(".bgzip.pairs.gz"), write)


def repeated(source: Path, times: int) -> Path:
    """A BGZF file with the header of ``source``, and its rows so many times over."""

    def write(out: BinaryIO) -> None:
        stored = source.read_bytes()
        first = struct.unpack_from("<H", stored, 16)[0] + 1  # This block holds all the header.
        text = gzip.decompress(stored[:first])
        rows = text[text.index(b"\n", text.index(b"#columns:")) + 1 :]
        out.write(stored)
        for _ in range(times - 1):
            out.writelines([_bgzf_block(rows), stored[first:]])

    return _cached(source.with_name(f"{times}x{source.name}"), write)


def gzipped(source: Path) -> Path:
    """``source`` as one gzip member at gzip's default level."""

    def write(out: BinaryIO) -> None:
        with source.open("rb") as text, gzip.GzipFile("", "wb", 6, out, mtime=0) as packed:
            shutil.copyfileobj(text, packed)

    return _cached(source.with_suffix(".gzip.pairs.gz"), write)


def dialect(source: Path, name: str) -> Path:
    """``source`` with CRLF, with a declared column that no row has, or one that some rows have."""
    header_end, longer_header_end = b" mapq2\n", b" mapq2 frag1\n"
    edits = {
        "CRLF": [(b"\n", b"\r\n")],
        "short rows": [(header_end, longer_header_end)],
        "ragged rows": [(header_end, longer_header_end), (b"\t59\n", b"\t59\t7\n")],
    }[name]

    def write(out: BinaryIO) -> None:
        with source.open("rb") as text:
            while batch := text.read(1 << 24) + text.readline():
                for old, new in edits:
                    batch = batch.replace(old, new)
                out.write(batch)

    return _cached(source.with_suffix(f".{name.split()[0].lower()}.pairs"), write)
