"""Ten times the input should take about ten times as long, and no more memory where it is bounded.

Each job runs at two sizes. Linear work gives a factor of 10 and quadratic work one of 100; over 25
is a failure. Every job's result is checked.
"""

import io
import time
from functools import partial

import cooler
import growth_workload as workload
import pypairix
import pytest
from growth_workload import WORST_FACTOR

import strandline
from strandline import pairs

MOST_MEBIBYTES = 300


def factor_of(prepare, size, rounds=3):
    """``prepare(size)`` gives the job. The best of some rounds counts, as noise only adds time."""
    seconds = []
    for each in (size // 10, size):
        job, taken = prepare(each), []
        while len(taken) < rounds and sum(taken) < 10:
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
        seconds.append(min(taken))
    return seconds[1] / seconds[0], seconds[1]


def rows_in(path):
    return pairs.info(path)["rows"]


def queries(folder, count, with_sizes=True, ending=""):
    pairs.index(path := workload.scaffolds(folder / "x.pairs.gz", count, with_sizes))
    regions = [name + ending for name in workload.scaffold_names(count)]

    def job():
        with pairs.open_indexed(path) as file:
            assert all(len(file.query(region, both=False)) == 20 for region in regions)

    return job


def a_list_of_regions(folder, count):
    pairs.index(path := workload.scaffolds(folder / "x.pairs.gz", count, with_sizes=False))
    regions = workload.scaffold_names(count)

    def job():
        assert len(strandline.read_pairs(path, region=regions)) == 20 * count

    return job


def regions_from_a_pipe(folder, count):
    text = workload.scaffolds(folder / "x.pairs", count).read_bytes()
    regions = [f"{name}:1-{workload.SIZE}" for name in workload.scaffold_names(count)]

    def job():
        assert len(strandline.read_pairs(io.BytesIO(text), region=regions)) == 20 * count
        with pairs.open_indexed(io.BytesIO(text)) as file:
            assert sum(bytes(block).count(b"\n") for block in file.lines(regions)) == 20 * count

    return job


def writing_chunks(folder, count, name="y.pairs", with_sizes=True, change=lambda chunk: chunk):
    path = workload.scaffolds(folder / "x.pairs", count, with_sizes)

    def job():
        pairs.write(map(change, strandline.iter_pairs(path, chunk_rows=1000)), folder / name)
        if name.endswith(".parquet"):
            assert (
                pytest.importorskip("pyarrow.parquet").read_metadata(folder / name).num_rows
                == 20 * count
            )
        else:
            assert rows_in(folder / name) == 20 * count

    return job


def many_files(folder, count):
    paths = workload.cells(folder / str(count), count)

    def job():
        pairs.sort(paths, folder / "y.pairs")
        assert rows_in(folder / "y.pairs") == pairs.stats(paths)["total"] == 100 * count

    return job


def many_columns(folder, count):
    path = workload.wide(folder / "x.pairs", count)

    def job():
        table = strandline.read_pairs(path)
        assert len(table.dtypes) == len(table.flip().to_arrow().columns) == count + 8
        table.write(folder / "y.pairs")
        for tool in (pairs.flip, pairs.sort, pairs.convert):
            tool(folder / "y.pairs", folder / "z.pairs")
        assert (rows_in(folder / "z.pairs"), len(pairs.validate(path))) == (200, 1)

    return job


def converting_and_validating(folder, rows, make):
    path = make(folder / "x.pairs", rows)

    def job():
        pairs.convert(path, folder / "y.pairs")
        assert pairs.read_header(folder / "y.pairs").sorted == "chr1-chr2-pos1-pos2"
        assert {problem.rule for problem in pairs.validate(path)} <= {"repeats"}

    return job


def prepare_dense_dedup(directory, count):
    path = workload.write_dense_contacts(directory / "x.pairs", count)

    def job():
        pairs.dedup(path, directory / "y.pairs", method="sum", max_mismatch=1000)
        assert rows_in(directory / "y.pairs") == 1

    return job


def prepare_cool_of_scaffolds(directory, count):
    sizes = {f"scaffold_{number}": 5000 for number in range(count)}

    def job():
        contact = io.BytesIO(b"r scaffold_1 1 scaffold_2 1 + -\n")
        pairs.write_matrix(contact, directory / "x.cool", 1000, sizes=sizes)
        assert cooler.Cooler(str(directory / "x.cool")).info["nchroms"] == count

    return job


def prepare_fragmented_subgraph(_directory, count):
    graph = strandline.read_gfa(
        io.BytesIO(workload.make_chain_graph(count, "L\t{}\t+\t{}\t+\t0M\n"))
    )

    def job():
        subgraph = graph.subgraph(graph.segments["length"] > 1)
        subgraph.write(io.BytesIO())
        assert len(subgraph.walks) == 4 * len(subgraph.segments)

    return job


def prepare_standardised_gaps(_directory, count):
    graph = strandline.read_gfa(
        io.BytesIO(workload.make_chain_graph(count, "J\t{}\t+\t{}\t+\t*\n"))
    )

    def job():
        assert len(graph.standardise_overlaps(2).walks) == 4

    return job


# Each with its larger size.
JOBS = {
    "a query for each scaffold": (queries, 50_000),
    "the same without sizes in the header": (partial(queries, with_sizes=False), 50_000),
    "the same with a wildcard": (partial(queries, ending="|*"), 50_000),
    "the same as one list, without sizes": (a_list_of_regions, 50_000),
    "a region for each scaffold, from a pipe": (regions_from_a_pipe, 50_000),
    "writing chunks with many scaffolds": (writing_chunks, 50_000),
    "the same without sizes": (partial(writing_chunks, with_sizes=False), 50_000),
    "the same, flipping and sorting each": (
        partial(writing_chunks, change=lambda chunk: chunk.flip().sort()),
        50_000,
    ),
    "the same as Parquet": (partial(writing_chunks, name="y.parquet"), 50_000),
    "sorting and counting files with @PG lines": (many_files, 5000),
    "reading, writing and the tools on many columns": (many_columns, 4000),
    "convert and validate on a draft assembly": (
        partial(converting_and_validating, make=workload.draft_assembly),
        8_000_000,
    ),
    "convert and validate on equal rows": (
        partial(converting_and_validating, make=workload.equal_rows),
        8_000_000,
    ),
    "dedup by the sum in a dense region": (prepare_dense_dedup, 1_000_000),
    "a .cool of many scaffolds": (prepare_cool_of_scaffolds, 200_000),
    "a subgraph that fragments every walk": (prepare_fragmented_subgraph, 1_000_000),
    "standardising overlaps across many gaps": (prepare_standardised_gaps, 100_000),
}


@pytest.mark.parametrize("title", JOBS)
def test_time_is_linear(title, note, scale, folder):
    prepare, size = JOBS[title]
    size = min(int(size * scale), 4000) if prepare is many_columns else int(size * scale)
    factor, seconds = factor_of(partial(prepare, folder), size)
    note(f"growth, {title}: {factor:.1f} times as long, {seconds:.2f} s at {size:,}")
    assert factor < WORST_FACTOR


def test_the_limit_tells_quadratic_work():
    def search(size):
        names = workload.scaffold_names(size)
        return lambda: list(map(names.index, names))

    assert factor_of(search, 5000)[0] > WORST_FACTOR


@pytest.mark.parametrize("make", [workload.draft_assembly, workload.equal_rows])
def test_memory_is_bounded(make, peak_memory, note, scale, folder):
    path, out = str(folder / "x.pairs"), str(folder / "y.pairs")
    calls = {"convert": f"convert({path!r}, {out!r})", "validate": f"validate({path!r})"}
    peaks = {name: [] for name in calls}
    sizes = [int(rows * scale) for rows in (8_000_000, 24_000_000)]
    for rows in sizes:
        make(folder / "x.pairs", rows)
        for name, call in calls.items():
            peaks[name].append(peak_memory(f"strandline.pairs.{call}")[0])
    for name, found in peaks.items():
        figures = (f"{peak:.0f} MiB at {rows:,}" for peak, rows in zip(found, sizes, strict=True))
        note(f"growth, peak of {name} on {make.__name__}: {', '.join(figures)}")
    assert max(map(max, peaks.values())) < MOST_MEBIBYTES


def test_a_query_for_each_scaffold(race, scale, folder):
    count = int(50_000 * scale)
    pairs.index(path := str(workload.scaffolds(folder / "x.pairs.gz", count)))
    regions = [f"{name}|{name}" for name in workload.scaffold_names(count)]

    def one_by_one():
        with pairs.open_indexed(path) as file:
            return [at for region in regions for at in file.query(region)["pos1"].tolist()]

    def as_a_list():
        return strandline.read_pairs(path, region=regions)["pos1"].tolist()

    def theirs():
        found = map(pypairix.open(path).querys2D, regions)
        return [int(row[2]) for rows in found for row in rows]

    assert one_by_one() == as_a_list() == theirs()
    title = f"pairs, a query for each of {count:,} scaffolds"
    race(title, one_by_one, {"pypairix": theirs}, others={"as one list": as_a_list}, slow=True)
