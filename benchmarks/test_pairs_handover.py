"""From a pairs file to what the user works with: frames, chosen rows, joined tables and Parquet."""

from functools import partial

import numpy as np
import pairs_peers
import pairs_workload as workload
import polars as pl
import pytest

import strandline
from strandline import Pairs, pairs


def as_strings(frame):
    return frame.with_columns(pl.col(pl.Categorical).cast(pl.String))


def polars_loaders(path):
    loaders = pairs_peers.loaders(path, workload.COLUMNS, slow=False)
    return {name: load for name, load in loaders.items() if name.startswith("polars")}


def test_to_polars(race, rows):
    """polars reads names as strings, which is faster for it than our categories would be."""
    path = workload.plain(rows)
    peers, load = polars_loaders(path), partial(strandline.read_pairs, path)
    pairs_peers.check_agreement(load(), peers)
    options = {
        "target": 3.5,
        "chart": "pairs, to a polars frame",
        "others": {"loading alone": load},
    }
    race("pairs, to a polars frame", lambda: load().to_polars(), peers, **options)


def test_to_pandas(race, rows):
    """pandas' own reader takes several times as long as these; test_pairs.py has it."""
    path = workload.plain(rows)
    loaders = pairs_peers.loaders(path, workload.COLUMNS, slow=False)
    load = partial(strandline.read_pairs, path)

    def from_polars(name):  # Arrow's arrays in pandas spare it a copy of the numbers.
        return loaders[name]().to_pandas(use_pyarrow_extension_array=True)

    peers = {name: partial(from_polars, name) for name in polars_loaders(path)}
    peers["pyarrow"] = lambda: loaders["pyarrow"]().to_pandas(split_blocks=True)
    ours = as_strings(pl.from_pandas(load().to_pandas()))
    for name, peer in peers.items():
        assert pl.from_pandas(peer()).equals(ours), f"{name} and strandline disagree"
    del ours
    options = {"target": 5, "chart": "pairs, to a pandas frame", "others": {"loading alone": load}}
    race("pairs, to a pandas frame", lambda: load().to_pandas(), peers, **options)


def test_mask(race, rows):
    """polars' filter shares the text of long strings with the frame, while ours copies it."""
    path = workload.plain(rows)
    table, frame = strandline.read_pairs(path), polars_loaders(path)["polars"]()
    mask = np.random.default_rng(0).random(rows) < 2 / 3
    series, coded = pl.Series(mask), table.to_polars()
    peers = {"polars": partial(frame.filter, series)}
    others = {"polars, on the frame that we give it": partial(coded.filter, series)}
    pairs_peers.check_agreement(table[mask], peers)
    options = {"target": 1, "chart": "pairs, a mask over a table", "others": others}
    race("pairs, a mask that keeps two thirds", lambda: table[mask], peers, **options)


def test_concat(race, rows):
    """Into one piece, as a table is. A frame that stays in pieces costs polars nothing."""
    chunks = list(strandline.iter_pairs(workload.plain(rows), chunk_rows=max(rows // 40, 1)))
    frames = [chunk.to_polars() for chunk in chunks]
    peers = {"polars": partial(pl.concat, frames, rechunk=True)}
    assert Pairs.concat(chunks).to_polars().equals(peers["polars"]())
    race("pairs, concat of 40 chunks", partial(Pairs.concat, chunks), peers)


@pytest.mark.parametrize("order", ["sorted", "unsorted"])
def test_parquet(race, note, peak_memory, folder, rows, order):
    path = workload.bgzf(workload.plain(rows, sort=order == "sorted"))
    own, other = folder / "strandline.parquet", folder / "polars.parquet"
    types = {"int64": pl.Int64, "int16": pl.Int16, None: pl.String}
    schema = {name: types[pairs_peers.NUMBERS.get(name)] for name in workload.COLUMNS}
    skip = pairs_peers.header_lines(path)

    def with_polars():
        pl.scan_csv(
            path, separator="\t", has_header=False, skip_lines=skip, schema=schema, quote_char=None
        ).sink_parquet(other)

    peak, _ = peak_memory(f"strandline.pairs.convert({str(path)!r}, {str(own)!r})")
    with_polars()
    assert as_strings(pl.read_parquet(own)).equals(pl.read_parquet(other))
    title = f"pairs, BGZF to Parquet, {order}"
    options = {"target": 1.3, "chart": "pairs, BGZF to Parquet"} if order == "sorted" else {}
    race(title, partial(pairs.convert, path, own), {"polars": with_polars}, slow=True, **options)
    size, limit = own.stat().st_size, other.stat().st_size
    verdict = ", MISSED" * (size > limit and order == "sorted")
    note(f"{title}: {size / 1e6:.0f} MB against polars' {limit / 1e6:.0f}{verdict}; {peak:.0f} MiB")
    assert peak < 400
