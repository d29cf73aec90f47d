"""``where=`` through every entry point, with and without an index."""

import os
import random
from io import BytesIO

import dask
import plain_pairs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_conditions import Maker, kept
from plain_pairs import body, contacts, spell
from strategies import pairs_files, scale_examples, seeds, sizes
from support import CODECS, bgzf, cells, run

import strandline
from strandline import FormatWarning, Pairs, ParseError, Table, iter_pairs, pairs, read_pairs
from strandline.pairs._cluster.partitions import split_files
from strandline.streams.input import bgzf as blocks

CIS = "chrom1 == chrom2 and pos2 - pos1 > 1000"
HEADER = b"#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 mapq1 note\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "in.pairs").write_bytes(spell(contacts(random.Random(3), 3000)))
    return tmp_path / "in.pairs"


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@pytest.mark.usefixtures("simd")
@scale_examples(0.75)
@given(
    data=pairs_files(sizes(0, 1, 40, 1500)),
    condition_seed=seeds,
    codec=st.sampled_from(["plain", "bgzf", "gzip"]),
    threads=st.integers(1, 4),
    chunk_size=st.sampled_from([None, 300, 20_000]),
)
def test_random_conditions_equal_a_plain_filter(data, condition_seed, codec, threads, chunk_size):
    rng, stored = random.Random(condition_seed), CODECS[codec](data)
    options = {"threads": threads, "chunk_size": chunk_size}
    columns, _ = plain_pairs.read(data)
    maker = Maker(rng, columns, read_pairs(BytesIO(data)).dtypes)
    for condition in (maker.condition() for _ in range(8)):
        expected, chosen = kept(columns, condition), rng.sample(list(columns), 2)
        assert cells(read_pairs(BytesIO(stored), where=condition, **options)) == expected, condition
        some = read_pairs(BytesIO(data), where=condition, columns=chosen, **options)
        assert cells(some) == {name: expected[name] for name in chosen}, condition
        chunks = list(iter_pairs(BytesIO(data), where=condition, chunk_rows=9, **options))
        assert sum(map(len, chunks)) == len(expected["pos1"]), condition
        if chunks:
            assert {len(chunk) for chunk in chunks[:-1]} <= {9}
            assert cells(Table.concat(chunks)) == expected, condition


def test_categories_are_the_header_s_and_those_of_the_rows_kept():
    text = b"#chromsize: z 9\n" + HEADER + b"r a 1 b 2 + -\nr c 1 d 5 + -\n"
    assert read_pairs(BytesIO(text), where="pos2 > 2")["chrom1"].categories == ["z", "c", "d"]


def test_columns_have_the_types_that_they_would_be_loaded_with():
    text = HEADER + b"a\tc\t1\tc\t2\t+\t-\t9\t9\nb\tc\t1\tc\t2\t+\t-\t100\t100\nc\tc\t1\tc\t2\n"

    def passing(where, **options):
        return read_pairs(BytesIO(text), where=where, **options)["readID"].tolist()

    assert passing("mapq1 > 50") == passing("note > 50") == ["b"]
    assert passing("int(note) > 50", dtypes={"note": "text"}) == ["b"]
    assert passing("note > 50", dtypes={"note": "int16"}) == ["b"]
    assert passing("note > '50'", dtypes={"note": "text"}) == passing("COLS[7] > '50'") == ["a"]
    assert passing("COLS[7] == '9' and mapq1 == 9 and p1 == 1") == ["a"]
    assert passing("mapq1 is None") == passing("not mapq1 >= 0") == ["c"]


def test_numeric_strands_are_tested_as_signs():
    text = b"0 a 1 0 16 b 2 1\n16 a 5 0 16 b 6 1\n"
    assert read_pairs(BytesIO(text), where="strand1 == strand2")["pos1"].tolist() == [5]
    assert read_pairs(BytesIO(text), where="strand1 == '+'")["pos1"].tolist() == [1]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("mapq3 > 1", "no column 'mapq3'"),
        ("chrom1 == 1", "chrom1 is text"),
        ("note > 5", "note is text"),
        ("chrom1 == chr1", "write 'chr1' in quotes"),
        ("chrom1 in [chr1, chr2]", "write 'chr1' in quotes"),
    ],
)
def test_a_bad_condition_is_refused_before_any_row(where, message, tmp_path):
    (path := tmp_path / "x").write_bytes(HEADER + b"r\tc\tno number\tc\t2\n")
    for call in (read_pairs, pairs.stats, pairs.to_dask, pairs.scan_arrow, pairs.scan_polars):
        with pytest.raises(ValueError, match=message):
            call(path, where=where)
    result = run("view", path, "--where", where)
    assert (result.exit_code, result.stdout) == (2, "")
    assert run("convert", path, tmp_path / "y.pairs", "--where", where).exit_code == 2
    assert os.listdir(tmp_path) == ["x"]


@pytest.mark.parametrize("chunk_size", [None, 40])
def test_faults_count_in_tested_columns_and_in_rows_that_pass(chunk_size):
    rows = [b"r\tc\t%d\tc\t2\t+\t-\t60\n" % row for row in range(1, 9)]
    rows[2], rows[5] = b"r\tc\t3\tc\tx\t+\t-\t60\n", b"r\tc\t6\tc\t2\t+\t-\t6o\n"

    def chunks(where):
        return iter_pairs(
            BytesIO(HEADER + b"".join(rows)), where=where, chunk_rows=1, chunk_size=chunk_size
        )

    assert [chunk["pos1"][0] for chunk in chunks("pos1 not in (3, 6)")] == [1, 2, 4, 5, 7, 8]
    for where, before, place, message in [
        ("mapq1 > 0", [1, 2], (4, 9), "pos2 must be a whole number"),
        ("mapq1 > 0 and pos1 != 3", [1, 2, 4, 5], (7, 16), "mapq1 must be a whole number"),
    ]:
        found = []
        with pytest.raises(ParseError, match=message) as caught:
            found.extend(chunk["pos1"][0] for chunk in chunks(where))
        assert (found, (caught.value.line, caught.value.column)) == (before, place)


def test_counting(path):
    whole, wanted = read_pairs(path), read_pairs(path, where=CIS)
    assert 0 < len(wanted) < len(whole)
    for source in (path, whole):
        assert str(dict(pairs.stats(source, where=CIS))) == str(dict(pairs.stats(wanted)))
    options = {"sizes": dict.fromkeys(["chr2", "chr10", "Zz"], 3_000_000)}
    for count in (
        lambda *source, **more: pairs.bin_contacts(*source, 500_000, **options, **more).pixels,
        lambda *source, **more: pairs.coverage(*source, 500_000, **options, **more),
        lambda *source, **more: pairs.scaling(*source, **options, **more)[
            ["min_dist", "strands", "count"]
        ],
    ):
        assert cells(count(path, where=CIS)) == cells(count(wanted))
    with pytest.raises(ParseError, match="row 1 of those that pass: pos2"):
        pairs.coverage(
            path,
            10,
            sizes={"chr2": 9, "chr10": 9, "Zz": 9},
            mix_assemblies=True,
            where=f"pos1 < 9 and {CIS}",
        )


def test_commands(path, tmp_path):
    wanted = read_pairs(path, where=CIS)
    viewed = run("view", "-", "--where", CIS, "-c", "readID", input=path.read_bytes())
    assert viewed.stdout.split() == ["readID", *wanted["readID"]]
    assert len(run("view", path, "--where", CIS, "-n", 2).stdout.splitlines()) == 3
    assert f"total\t{len(wanted)}\n" in run("pairs", "stats", path, "--where", CIS).stdout
    for name in ("x.pairs", "x.pairs.gz", "x.parquet", "x.arrow", "x.csv"):
        assert run("convert", path, tmp_path / name, "--where", CIS).exit_code == 0
        assert cells(read_pairs(tmp_path / name)) == cells(wanted)
    names = set(wanted["readID"])
    lines = [line for line in body(path.read_bytes()) if line.split()[0] in names]
    assert body((tmp_path / "x.pairs").read_bytes()) == lines
    refused = run("view", "-", "--where", CIS, input=b"(A,B);")
    assert (refused.exit_code, "where is for pairs files" in refused.stderr) == (2, True)
    assert len(strandline.read(path, where=CIS)) == len(wanted)


def test_convert_tests_the_real_types_of_another_layout(tmp_path):
    text = b"r1 0 a 1 0 16 b 2 1 9 60\nr2 0 a 3 0 16 b 4 1 100 60\n"
    pairs.convert(BytesIO(text), tmp_path / "x.pairs", where="mapq1 > 50")
    assert read_pairs(tmp_path / "x.pairs")["readID"].tolist() == ["r2"]


def test_dask(path):
    with dask.config.set(scheduler="sync"):
        frame = pairs.to_dask(path, where=CIS, columns=["readID", "chrom1"], partition_size=9000)
        found = Table(frame.compute())
    assert cells(found) == cells(read_pairs(path, where=CIS, columns=["readID", "chrom1"]))


@pytest.fixture(params=["chr1-chr2-pos1-pos2", "chr1-pos1"])
def indexed(request, tmp_path):
    text = BytesIO()
    rows = contacts(random.Random(4), 30_000, names=("chr2", "chr10", "Zz", "!", "a|b"))
    pairs.sort(BytesIO(spell(rows)), text, order=request.param)
    (path := tmp_path / "x.pairs.gz").write_bytes(bgzf(text.getvalue(), 3000))
    pairs.index(path, separator=None if request.param == "chr1-pos1" else "^")
    return path


@pytest.fixture
def ranges_read(monkeypatch):
    """The stored bytes of each range that is read through an index."""
    from strandline.pairs._read.index import narrowing

    sizes = []

    def spy(file, start, stop, size):
        sizes.append((stop >> 16) - (start >> 16))
        return blocks.range_pieces(file, start, stop, size)

    monkeypatch.setattr(narrowing, "range_pieces", spy)
    return sizes


@pytest.mark.parametrize(
    ("where", "share"),
    [
        ("chrom1 == 'chr2' and 1e6 <= pos1 < 1.2e6 and strand1 == '+'", 0.2),
        ("chrom1 == 'a|b' and pos1 in [5, 16384]", 0.2),
        ("chrom1 == '!' and pos1 < 1", 0.3),
        ("(chrom1 == 'Zz' or wildcard_match(chrom1, '*0')) and not chrom2 != 'Zz'", 0.7),
        ("chrom1 == 'Zz' and pos1 > 2.9e6 or chrom1 == 'chr2' and pos1 <= 5", 0.7),
    ],
)
def test_an_index_narrows_what_is_read(indexed, ranges_read, where, share):
    expected = kept(cells(read_pairs(indexed)), where)
    assert expected["pos1"]
    assert cells(read_pairs(indexed, where=where)) == expected
    assert 0 < sum(ranges_read) + len(ranges_read) < share * indexed.stat().st_size
    assert (
        run("view", indexed, "--where", where, "-c", "readID").stdout.split()[1:]
        == (expected["readID"])
    )
    assert pairs.stats(indexed, where=where)["total"] == len(expected["pos1"])


def test_random_conditions_give_the_same_rows_through_an_index(indexed, ranges_read):
    whole, rng = read_pairs(indexed, columns=["chrom1", "pos1", "chrom2", "pos2"]), random.Random(1)
    maker = Maker(rng, cells(whole[::200]), whole.dtypes)
    for where in (f"{maker.test()} and ({maker.condition()})" for _ in range(60)):
        found = read_pairs(indexed, where=where, columns=whole.columns)
        assert cells(found) == cells(whole.filter(where)), where
    assert ranges_read


@pytest.mark.parametrize("doubt", ["corrupt", "another's"])
def test_an_index_in_doubt_is_passed_over(indexed, ranges_read, doubt):
    [index] = indexed.parent.glob("*.gz.*")
    if doubt == "corrupt":
        index.write_bytes(index.read_bytes()[:99])
    else:
        indexed.write_bytes(bgzf(spell(contacts(random.Random(9), 500))))
        os.utime(index)
    where = "chrom1 == 'Zz'"
    assert cells(read_pairs(indexed, where=where)) == kept(cells(read_pairs(indexed)), where)
    assert not ranges_read


def test_an_index_leaves_out_partitions(indexed, monkeypatch):
    monkeypatch.setattr("strandline.pairs._cluster.partitions._MARGIN", 4000)
    where = "chrom1 == 'chr2' and pos1 > 2e6"
    few, every = (split_files(indexed, None, 5000, False, each)[1][0] for each in (where, None))
    assert len(few) < len(every) / 3
    with dask.config.set(scheduler="sync"):
        found = pairs.to_dask(indexed, where=where, partition_size=5000).compute()
    assert cells(Pairs(found)) == cells(read_pairs(indexed).filter(where))


def test_with_a_region(indexed, path):
    for source in (indexed, path):
        whole = read_pairs(source, region="chr2|Zz", both=False)
        found = read_pairs(
            source, region="chr2|Zz", both=False, where="strand1 == '-'", columns=["pos1"]
        )
        assert found["pos1"].tolist() == whole[whole["strand1"] == "-"]["pos1"].tolist()
        assert not len(read_pairs(source, region="chr2|Zz", both=False, where="pos1 < 0"))


def test_what_is_skipped_is_told_whether_rows_pass_or_not():
    text = HEADER + b"r\tc\t1\tc\t2\n# late\n"
    with pytest.warns(
        FormatWarning, match="skipped 1 '#' line after the first row, first on line 3"
    ):
        assert not len(read_pairs(BytesIO(text), where="False"))
