"""Loading only some rows or columns, many files as one, and the lazy sources."""

from functools import partial

import duckdb
import pairs_peers
import pairs_workload as workload
import polars as pl
import pytest

import strandline
from strandline import pairs, read_pairs

POSITIONS = ["chrom1", "pos1", "chrom2", "pos2"]
# Each keeps about 1% of the rows. They are as we write them, and in SQL.
CONDITIONS = {
    "a distance": (
        "chrom1 == chrom2 and pos2 - pos1 < 130 and mapq1 >= 30 and mapq2 >= 30",
        "chrom1 = chrom2 and pos2 - pos1 < 130 and mapq1 >= 30 and mapq2 >= 30",
    ),
    "a chromosome": ("chrom1 == 'chr21' and mapq1 >= 30", "chrom1 = 'chr21' and mapq1 >= 30"),
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_where(race, note, rows, condition):
    path, (where, sql) = workload.plain(rows), CONDITIONS[condition]
    ours, peers = partial(read_pairs, path, where=where), pairs_peers.filtering(path, sql)
    pairs_peers.check_agreement(ours(), peers)
    note(f"pairs, where= on {condition}: keeps {len(ours()) / rows:.2%}")
    chart = "pairs, a filter that keeps 1%" if condition == "a distance" else None
    race(f"pairs, where= on {condition}", ours, peers, target=7, chart=chart)


def test_where_through_an_index(race, rows, folder):
    (path := folder / "x.pairs.gz").symlink_to(unindexed := workload.bgzf(workload.plain(rows)))
    pairs.index(path)
    where, sql = CONDITIONS["a chromosome"]
    ours, peers = partial(read_pairs, path, where=where), pairs_peers.filtering(path, sql)
    pairs_peers.check_agreement(ours(), peers)
    others = {"without the index": partial(read_pairs, unindexed, where=where)}
    race("pairs, where= on a chromosome, indexed BGZF", ours, peers, others=others, slow=True)


def test_memory_follows_the_rows_kept(peak_memory, note, rows):
    path, (where, _) = str(workload.plain(rows)), CONDITIONS["a distance"]
    peak, [table] = peak_memory(f"print(strandline.read_pairs({path!r}, where={where!r}).nbytes)")
    note(f"pairs, peak memory with where=: {peak:.0f} MiB for a table of {int(table) / 2**20:.0f}")
    assert peak <= 1.15 * int(table) / 2**20 + 128


@pytest.mark.parametrize(("codec", "target"), [("plain", 3), ("gzip", 2)])
def test_many_files(race, scale, codec, target):
    paths = workload.cells(40, int(50_000 * scale))
    paths = list(map(workload.gzipped, paths)) if codec == "gzip" else paths
    ours, peers = partial(read_pairs, paths), pairs_peers.joining(paths)
    pairs_peers.check_agreement(ours(), peers)
    chart = "pairs, 40 files as one" if codec == "plain" else None
    race(f"pairs, 40 files as one, {codec}", ours, peers, target=target, chart=chart)


def test_a_file_of_a_few_megabytes(race):
    """A hundred loads."""
    [path] = workload.cells(1, 50_000)

    def often(threads):
        return lambda: sum(len(read_pairs(path, threads=threads)) for _ in range(100))

    race("pairs, 50,000 rows 100 times, 2 threads", often(2), {"1 thread": often(1)}, own=True)


def test_positions_of_a_pairsam(race, rows):
    path, layout = workload.pairsam(rows // 5), workload.COLUMNS + workload.SAM_COLUMNS
    given = path, pairs_peers.header_lines(path), POSITIONS
    peers = {
        "polars": partial(pairs_peers.with_polars, *given, engine="in-memory", layout=layout),
        "polars, streaming": partial(
            pairs_peers.with_polars, *given, engine="streaming", layout=layout
        ),
        "pyarrow": partial(pairs_peers.with_pyarrow, *given, layout=layout),
        "DuckDB": partial(pairs_peers.with_duckdb, *given, layout=layout),
    }
    ours = partial(read_pairs, path, columns=POSITIONS)
    pairs_peers.check_agreement(ours(), peers)
    race("pairs, chrom and pos of a .pairsam", ours, peers)


def test_scan_polars(race, rows):
    path, (_, sql) = workload.plain(rows), CONDITIONS["a distance"]
    lazy, peers = pairs.scan_polars(path).filter(pl.sql_expr(sql)), pairs_peers.filtering(path, sql)
    pairs_peers.check_agreement(strandline.Table(lazy.collect()), peers)
    race("pairs, scan_polars with a filter", lazy.collect, peers)


def test_scan_arrow(race, rows):
    path, query = workload.plain(rows), "select chrom1, max(pos2) from {} group by 1 order by 1"
    schema = {name: "BIGINT" if "pos" in name else "VARCHAR" for name in workload.COLUMNS}
    text = (
        f"read_csv('{path}', delim='\t', header=false, skip={pairs_peers.header_lines(path)}, "
        f"columns={schema}, quote='', escape='', auto_detect=false)"
    )

    def ours():
        scan = duckdb.from_arrow(pairs.scan_arrow(path, columns=["chrom1", "pos2"]))
        return scan.query("contacts", query.format("contacts")).fetchall()

    def theirs():
        return duckdb.sql(query.format(text)).fetchall()

    assert ours() == theirs()
    race("pairs, scan_arrow into a DuckDB query", ours, {"DuckDB": theirs})


@pytest.mark.parametrize("condition", [None, "a chromosome"])
def test_parquet_as_a_source(race, rows, folder, condition):
    pairs.convert(workload.plain(rows), path := folder / "x.parquet")
    where, sql = CONDITIONS.get(condition, (None, "true"))
    ours = partial(read_pairs, path, where=where)

    def theirs():
        return pl.scan_parquet(path).filter(pl.sql_expr(sql)).collect()

    assert len(ours()) == len(theirs())
    race(f"pairs, from Parquet, {condition or 'all rows'}", ours, {"polars": theirs})
