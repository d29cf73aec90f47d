"""Many threads on files whose buffers outgrow malloc and move. ``make races`` watches them."""

import random
from functools import cache, partial
from io import BytesIO

import numpy as np
import pytest
from support import bgzf, written

import strandline
from strandline import Lists, Table, Vgp, pairs, vgp

ROWS = 150_000
THREADS = 8


@cache
def contacts():
    """New names keep coming, so that the dictionary grows while it is read."""
    rng = random.Random(1)
    row = b"read%d\tscaffold_%d\t%d\tscaffold_%d\t%d\t+\t-\tUU\n"
    return b"".join(
        row % (n, rng.randint(0, n // 50), rng.randint(1, 999), rng.randint(0, n // 50), n + 1)
        for n in range(ROWS)
    )


def decomposition(prefix):
    lines = [b"H v0.4 u"]
    for n in range(ROWS // 5):
        one, other = (b"%s%d" % (prefix, 2 * n + side + 1) for side in (0, 1))
        nodes = b"%s %s" % (one, other)
        lines += b"G g%d %s" % (n, nodes), b"B b%d g%d %s" % (n, n, nodes)
        lines += b"P p%d b%d %s" % (n, n, nodes), b"E e%d p%d %s k:i:%d" % (n, n, nodes, n)
    return b"\n".join(lines) + b"\n"


def graph(prefix):
    line = b"S\t%s%d\tACGTACGTACGTACGTACGT\tDP:i:3\nL\t%s%d\t+\t%s%d\t+\t0M\n"
    return b"".join(line % (prefix, n, prefix, n, prefix, n // 2) for n in range(1, ROWS // 2)) + (
        b"S\t%s0\tA\n" % prefix
    )


def traces(binary):
    lists = Lists.from_offsets(np.arange(4 * ROWS) % 7, np.arange(ROWS + 1) * 4)
    data = Vgp(vgp.Schema("P 3 tst\nO T 1 8 INT_LIST\n"), {"T": {"field1": lists}})
    return written(data, binary=binary)


def one_tree():
    parts = [b"t%d:0.125" % n for n in range(ROWS)]
    while len(parts) > 1:
        parts = [b"(%s)9:1" % b",".join(parts[at : at + 3]) for at in range(0, len(parts), 3)]
    return parts[0] + b";"


TEXTS = {
    "pairs": contacts,
    "pairs as BGZF": lambda: bgzf(contacts(), 20_000),
    "spqr with numbers": partial(decomposition, b""),
    "spqr with words": partial(decomposition, b"node"),
    "gfa with numbers": partial(graph, b""),
    "gfa with words": partial(graph, b"utg0"),
    "onecode": partial(traces, False),
    "binary onecode": partial(traces, True),
    "one tree": one_tree,
    "many trees": lambda: b"".join(
        b"((a[&k%d=1]:1,b:2),c);\n" % (n // 999) for n in range(ROWS // 3)
    ),
}


def tables_of(data):
    return [data] if isinstance(data, Table) else list(data.tables.values())


@pytest.mark.parametrize("name", TEXTS)
def test_loading(name, tmp_path):
    (path := tmp_path / "x").write_bytes(TEXTS[name]())
    expected = tables_of(strandline.read(path, threads=1))
    for source in (path, BytesIO(path.read_bytes())):
        found = tables_of(strandline.read(source, threads=THREADS, chunk_size=20_000))
        assert all(map(Table.equals, found, expected, strict=True))


def test_chunks_conditions_and_several_files(tmp_path):
    (path := tmp_path / "x").write_bytes(contacts())
    options = {"where": "pos1 > 99 and chrom1 != chrom2", "chunk_size": 20_000}
    expected = strandline.read_pairs([path] * 3, threads=1, **options)
    chunks = strandline.iter_pairs([path] * 3, chunk_rows=70_000, threads=THREADS, **options)
    assert Table.concat(chunks).equals(expected)


def test_the_tools_on_pairs(tmp_path):
    results = []
    for threads in (1, THREADS):
        path, kept = tmp_path / f"{threads}.pairs.gz", BytesIO()
        pairs.sort(BytesIO(contacts()), path, memory="2M", threads=threads)
        pairs.select(path, kept, "pos1 > 99", threads=threads)
        pairs.index(path, threads=threads)
        table = strandline.read_pairs(path, region="scaffold_3|*", both=False, threads=threads)
        rows = table["pos2"].tolist()
        results.append((kept.getvalue(), rows, pairs.stats(path, threads=threads)["cis"]))
    assert results[0] == results[1]
