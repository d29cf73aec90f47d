"""Fuzz targets for what takes options and plans: indexes, regions, conditions and operations."""

import contextlib
import gzip
import tempfile
from functools import cache, partial
from io import BytesIO
from pathlib import Path

import numpy as np
from fuzz_readers import call_unless_refused, loaded
from plain_sqg import reverse_complement
from samples import load, sample
from support import bgzf, cells

import strandline
from strandline import ParseError, pairs
from strandline.errors import ArgumentError

_FOLDER = tempfile.TemporaryDirectory()


@cache
def _contacts():
    return load(sample("pairs"))


@cache
def _indexed(name):
    path = Path(_FOLDER.name) / name
    path.write_bytes(bgzf(sample("pairs"), 90))
    return path, Path(pairs.index(path))


def index_seeds():
    path = Path(_FOLDER.name) / "seed.gz"
    path.write_bytes(bgzf(sample("pairs"), 90))
    return [
        gzip.decompress(Path(pairs.index(path, kind=kind)).read_bytes())
        for kind in ("pairix", "tabix", "csi")
    ]


def read_index(data):
    path, index = _indexed("index.gz")
    index.write_bytes(data)
    with contextlib.suppress(ParseError), pairs.open_indexed(path, threads=1) as file:
        file.query(("chr1:1-50000|*", "*|nom_2", "*")[len(data) % 3], both=False)


@cache
def _opened():
    return pairs.open_indexed(_indexed("regions.gz")[0], threads=1)


def read_region(data):
    call_unless_refused(_opened().query, data.decode("utf-8", "surrogateescape"))


def read_condition(data):
    """The parser's sieve and the filter of a table must agree, also on what they refuse."""
    condition, text = data.decode("utf-8", "surrogateescape"), sample("pairs")
    if "regex_match" in condition:  # Python's own engine would be at stake, and may take for ever.
        condition = condition.replace("regex_match", "wildcard_match")
    filtered = call_unless_refused(_contacts().filter, condition)
    parsed = call_unless_refused(strandline.read_pairs, BytesIO(text), where=condition, threads=1)
    assert (parsed is None) == (filtered is None)
    assert parsed is None or cells(parsed) == cells(filtered)


def reshape_trees(data):
    """The first byte chooses the operation and the leaves. The others must keep their distances."""
    if not data or (trees := loaded(strandline.read_nwka, data[1:])) is None or not len(trees):
        return
    leaves, lengths = trees.leaves(), np.nan_to_num(trees.nodes["length"])
    chosen = leaves[data[0] >> 3 >> np.arange(len(leaves)) % 5 & 1 > 0]
    operations = (
        trees[0].ladderize,
        trees[0].reroot,
        partial(trees[0].reroot, chosen),
        partial(trees[0].keep_leaves, chosen),
    )
    if data[0] & 4:
        clades = call_unless_refused(trees.clades, rooted=bool(data[0] & 1))
        assert clades is None or (clades["count"] <= len(trees)).all()
        return
    if len(leaves) > 200 or not ((lengths >= 0) & (lengths < 1e9)).all():
        return
    if (result := call_unless_refused(operations[data[0] & 3])) is None:
        return
    before = trees.distance_matrix(chosen if data[0] & 3 == 3 else None)
    after = np.sort(result.distance_matrix(), None)
    assert np.allclose(after, np.sort(before, None), atol=1e-4, equal_nan=True)


def read_sizes(data):
    (path := Path(_FOLDER.name) / "sizes").write_bytes(data)
    try:
        flipped = _contacts().flip(chromosomes=path)
    except ParseError, ArgumentError:
        return
    assert sorted(flipped["pos1"] + flipped["pos2"]) == [4009, 40_012, 100_007]


def _rows_in(out):
    return sum(not line.startswith(b"#") for line in out.getvalue().split(b"\n")[:-1])


def order_pairs(data):
    """The first byte chooses flip, sort or dedup, and their options. No row may be lost."""
    if not data:
        return
    choice, source, out = data[0] >> 2, BytesIO(data[1:]), BytesIO()
    close = {"method": ("max", "sum")[choice & 1], "backend": ("scipy", "cython")[choice >> 1 & 1]}
    rest = {"output_dups": (others := BytesIO()), "output_unmapped": others}
    operation = (
        partial(pairs.flip, shape=("upper", "lower")[choice & 1]),
        partial(pairs.sort, order=("chr1-chr2-pos1-pos2", "chr1-pos1")[choice & 1], memory="1M"),
        partial(pairs.dedup, max_mismatch=choice >> 2, **close, **rest),
        partial(pairs.dedup, max_mismatch=choice >> 2, keep_parent_id=True, **close, **rest),
    )[data[0] & 3]
    try:
        operation(source, out, threads=1)
    except ParseError, ArgumentError:
        return
    table = strandline.read_pairs(BytesIO(data[1:]), columns=["pos1"], threads=1)
    assert _rows_in(out) + _rows_in(others) == len(table)


def _graph(data):
    """Any bytes make a sound graph: six are segments, and each later pair a link between steps.

    The links that follow one another from the first make a path.
    """
    bases = ["".join("at"[byte >> n & 1] for n in range(byte // 64 + 3)) for byte in data[:6]]
    steps = [each for text in bases for each in (text, reverse_complement(text))]
    names = [f"{step // 2}\t{'+-'[step % 2]}" for step in range(len(steps))]
    lines, seen, path = [f"S\t{row}\t{text}" for row, text in enumerate(bases)], set(), []
    for first, second in zip(data[6:46:2], data[7:46:2], strict=False):
        one, other = first % 12, second % 12
        if (one, other) not in seen:
            seen |= {(one, other), (other ^ 1, one ^ 1)}
            size = max(n for n in range(first // 64 + 1) if steps[one].endswith(steps[other][:n]))
            lines.append(f"L\t{names[one]}\t{names[other]}\t{size}M")
            path += [one, other] if not path else [other] * (path[-1] == one)
    if path:
        lines.append("P\tp\t" + ",".join(names[step].replace("\t", "") for step in path) + "\t*")
    return strandline.read_gfa(BytesIO("\n".join(lines).encode()), threads=1)


def reshape_graph(data):
    """The first byte chooses the operation and its size. Paths keep their sequences."""
    if len(data) < 7:
        return
    graph, size = _graph(data[1:]), data[0] // 8 % 8 + 1
    operation = (
        partial(graph.remove_tips, size, repeat=data[0] > 127),
        partial(graph.collapse_bubbles, drop_walks=data[0] > 127),
        partial(graph.neighbourhood, 0, size % 3),
        partial(graph.remove_overlaps),
        partial(graph.standardise_overlaps, size, limit=2000, drop_walks=True),
        partial(graph.match, "".join("at"[data[-1] >> n & 1] for n in range(size)), threads=1),
    )[data[0] % 8 % 6]
    # The graph is valid, so only an exceeded `limit` is a reason to refuse it.
    if "limit" not in operation.keywords:
        result = operation()
    elif (result := call_unless_refused(operation)) is None:
        return
    if isinstance(result, strandline.Table):
        assert set(graph.walk_sequences(result).tolist()) <= {operation.args[0]}
    elif operation.func != graph.neighbourhood:
        if not operation.keywords.get("drop_walks"):
            assert len(result.walks) == len(graph.walks)
        if len(result.walks):
            assert result.walk_sequence(0) == graph.walk_sequence(0)
