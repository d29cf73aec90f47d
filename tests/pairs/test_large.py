"""Sizes at which buffers move, dictionaries grow and lines outgrow a chunk."""

from io import BytesIO

import numpy as np
import pytest

from strandline import iter_pairs, read_pairs
from strandline.pairs._read import loader

ROWS = 400_000


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "file.pairs"
    rows = (
        b"read%d\tscaffold_%d\t%d\tc%d\t7\t+\t-\n" % (i, i // 3, i, i % 70_000) for i in range(ROWS)
    )
    path.write_bytes(b"".join(rows))
    return path


@pytest.mark.parametrize("threads", [1, 8])
def test_many_rows_and_names(path, threads):
    table = read_pairs(path, threads=threads, chunk_size=50_000)
    assert np.array_equal(table["pos1"], np.arange(ROWS))
    assert table["readID"].tolist() == [f"read{i}" for i in range(ROWS)]
    assert table["chrom1"].tolist() == [f"scaffold_{i // 3}" for i in range(ROWS)]
    assert table["chrom2"].tolist() == [f"c{i % 70_000}" for i in range(ROWS)]
    assert table["chrom1"].categories[:6] == "scaffold_0 c0 c1 c2 scaffold_1 c3".split()


def test_default_chunks_are_bounded_in_bytes(path, monkeypatch):
    monkeypatch.setattr(loader, "CHUNK_BYTES", 3 << 20)
    chunks = list(iter_pairs(path, threads=3))
    assert all((3 << 20) - 100 < chunk.nbytes <= (3 << 20) + 8 for chunk in chunks[:-1])
    assert np.array_equal(np.concatenate([chunk["pos1"] for chunk in chunks]), np.arange(ROWS))
    assert chunks[-1]["readID"][-1] == f"read{ROWS - 1}"


def test_line_longer_than_a_chunk(simd):
    long = "x" * 3_000_000
    table = read_pairs(
        BytesIO(f"{long}\ta\t1\tb\t2\nr\t{long}\t3\tb\t4\n".encode()), chunk_size=70_000
    )
    assert table["readID"].tolist() == [long, "r"]
    assert table["chrom1"].tolist() == ["a", long]
