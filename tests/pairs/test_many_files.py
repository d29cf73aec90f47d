"""Lists, iterables and globs as a source."""

import gzip
import json
import random
import subprocess
import sys
import warnings
from io import BytesIO

import dask
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_pairs import body, contacts, lane, spell
from strategies import pairs_files, scale_examples, seeds, sizes
from support import CODECS, bgzf, cells, run

import strandline
from strandline import FormatWarning, Pairs, ParseError, Table, iter_pairs, pairs, read_pairs

COLUMNS = b"#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2\n"
ROW = b"r\ta\t1\tb\t2\t+\t-\n"


def saved(folder, *texts):
    paths = [folder / f"{number:03}.pairs" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(text)
    return paths


@pytest.fixture
def three(tmp_path):
    return saved(tmp_path, *(spell(contacts(random.Random(n), 100 * n)) for n in (2, 0, 1)))


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@scale_examples(0.5)
@given(
    texts=st.lists(pairs_files(sizes(0, 1, 30, 600)), min_size=1, max_size=7),
    file_count=sizes(2, 5, 9, 150),
    seed=seeds,
    has_parquet_file=st.booleans(),
    columns=st.sampled_from([None, ["readID", "chrom1", "pos1", "chrom2", "pos2"]]),
    where=st.sampled_from([None, "pos1 % 3 == 0 or chrom1 == chrom2"]),
    threads=st.integers(1, 5),
    chunk_size=st.sampled_from([None, 500, 9000]),
)
def test_many_files_equal_the_concatenation_of_each(
    texts, file_count, seed, has_parquet_file, columns, where, threads, chunk_size, tmp_path_factory
):
    rng, directory = random.Random(seed), tmp_path_factory.mktemp("files")
    # Without `columns`, every file must have the same columns.
    texts = rng.choices(texts if columns else texts[:1], k=file_count)
    paths = saved(directory, *(CODECS[rng.choice(list(CODECS))](text) for text in texts))
    if has_parquet_file:
        pairs.convert(BytesIO(texts[-1]), directory / "x.parquet")
        paths.insert(1, directory / "x.parquet")
    options = {"columns": columns, "where": where}
    each = [read_pairs(path, **options) for path in paths]
    expected = cells(Table.concat(each))
    expected["cell"] = [
        str(path) for path, t in zip(paths, each, strict=True) for _ in range(len(t))
    ]
    options |= {"threads": threads, "chunk_size": chunk_size}
    options |= {"file_column": "cell", "mix_assemblies": True}
    table = read_pairs(paths, **options)
    assert cells(table) == expected
    assert table["chrom1"].categories is table["chrom2"].categories
    assert table["cell"].categories == list(map(str, paths))
    chunks = list(iter_pairs(iter(paths), chunk_rows=77, **options))
    assert sum(map(len, chunks)) == len(table)
    if chunks:
        assert {len(chunk) for chunk in chunks[:-1]} <= {77}
        assert cells(Table.concat(chunks)) == expected
        last = chunks[-1]["chrom1"].categories
        assert all(last[: len(known := c["chrom1"].categories)] == known for c in chunks)


def test_ways_to_name_them(three, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.pairs").mkdir()
    expected = cells(Pairs.concat(map(read_pairs, three)))
    for source in (
        three,
        tuple(map(str, three)),
        set(three),
        map(str, three),
        tmp_path / "*.pairs",
        "~/00[0-2].pairs",
        "**/0??.pairs",
        ["~/000.pairs", "00[12]*"],
        [three[0], *(BytesIO(path.read_bytes()) for path in three[1:])],
    ):
        assert cells(read_pairs(source)) == expected
    assert cells(strandline.read("*.pairs")) == cells(strandline.read(three)) == expected
    given = ["~/000.pairs", "./00[12]*", BytesIO(three[0].read_bytes()), "~/000.pairs"]
    table = strandline.read(given, file_column="cell", columns=["cell"])
    assert table["cell"].categories == ["~/000.pairs", "./001.pairs", "./002.pairs", "<stream 4>"]
    assert table["cell"].codes.tolist() == [0] * 200 + [2] * 100 + [3] * 200 + [0] * 200


def test_a_file_s_own_name_comes_before_a_glob(tmp_path):
    (tmp_path / "a[1].pairs").write_bytes(ROW)
    (tmp_path / "a1.pairs").write_bytes(ROW * 2)
    assert len(read_pairs(tmp_path / "a[1].pairs")) == 1


def test_nothing_is_left_out_in_silence(three, tmp_path):
    for source in (tmp_path / "*.gz", [three[0], tmp_path / "x*"], [three[0], tmp_path / "x"]):
        with pytest.raises(FileNotFoundError):
            read_pairs(source)
    with pytest.raises(ValueError, match="no files"):
        read_pairs([])
    for stream in (BytesIO(ROW), "-"):
        with pytest.raises(ValueError, match="given twice"):
            read_pairs([stream, three[0], stream])
    with pytest.raises(TypeError, match="got Pairs"):
        read_pairs(read_pairs(three))
    assert run("view", tmp_path / "*.gz").exit_code == 2


def test_empty_files_have_no_say_in_the_columns(tmp_path):
    wider = COLUMNS[:-1] + b" mapq1\n" + ROW[:-1] + b"\t60\n"
    paths = saved(tmp_path, b"#\n", wider, gzip.compress(b"#chromsize: z 5\n"), wider, b"#\n")
    table = read_pairs(paths, file_column="cell", where="mapq1 > 1")
    assert (table["cell"].codes.tolist(), table.header.chromsizes) == ([1, 3], {"z": 5})
    assert pairs.stats(paths, where="mapq1 > 1")["total"] == 2
    assert len(read_pairs(paths[::2])) == 0
    with dask.config.set(scheduler="sync"):
        assert pairs.to_dask(paths, where="mapq1 > 1").compute()["mapq1"].tolist() == [60, 60]
    for verb in (pairs.sort, pairs.flip, pairs.convert):
        verb(paths, out := BytesIO())
        assert body(out.getvalue()) == body(wider) * 2
    paths[2].write_bytes(paths[2].read_bytes()[:-4])
    with pytest.raises(ParseError, match=r"002\.pairs: truncated"):
        read_pairs(paths)


def test_the_column_of_files(three):
    last = f"cell == {str(three[2])!r}"
    assert len(read_pairs(three, file_column="cell", where=last)) == 100
    assert read_pairs(three[0], file_column="f").columns[-2:] == ["mapq2", "f"]
    found = read_pairs(three, region="Zz", file_column="cell", columns=["pos1", "cell"])
    whole = read_pairs(three, file_column="cell", where="chrom1 == 'Zz' == chrom2")
    assert cells(found) == cells(whole[["pos1", "cell"]])
    found = read_pairs(three, region="*", file_column="cell", where=last)
    assert cells(found) == cells(read_pairs(three[2], file_column="cell"))
    with pytest.raises(ValueError, match="must be a new name"):
        read_pairs(three, file_column="chr1")
    with pytest.raises(TypeError, match="name for a new column"):
        read_pairs(three, file_column=True)


@pytest.mark.parametrize("codec", ["plain", "bgzf", "gzip"])
@pytest.mark.parametrize("threads", [1, 3])
def test_faults_and_warnings_name_their_file_and_line(codec, threads, tmp_path):
    good, bad = COLUMNS + ROW * 50, b"#a\n#b\n" + COLUMNS + ROW * 3 + b"r\ta\tx\tb\t2\t+\t-\n"
    texts = [good[:-1], COLUMNS + ROW + b"#late\n" + ROW, good, bad, b"#\n" + bad, good]
    paths = saved(tmp_path, *map(CODECS[codec], texts))
    with pytest.warns(FormatWarning, match=r"001.pairs: skipped 1 '#' line .* first on line 3$"):
        assert len(read_pairs(paths[:3], threads=threads, chunk_size=99)) == 102
    found = []
    with pytest.raises(ParseError, match="pos1 must be a whole number") as caught:
        found.extend(map(len, iter_pairs(paths, chunk_rows=1, threads=threads, chunk_size=99)))
    assert (caught.value.path, caught.value.line, len(found)) == (str(paths[3]), 7, 105)
    with pytest.raises(ParseError, match="<stream 2>:7:5"):
        read_pairs([BytesIO(good), BytesIO(bad)])


@pytest.mark.parametrize("compress", [gzip.compress, bgzf])
def test_a_file_that_is_cut_short_among_others(compress, tmp_path):
    whole = compress(spell(contacts(random.Random(1), 9000)))
    paths = saved(tmp_path, whole, whole[: len(whole) // 2], whole)
    with pytest.raises(ParseError, match=r"001\.pairs: truncated"):
        read_pairs(paths, threads=2)


def test_other_columns_are_refused_with_the_way_out(tmp_path):
    swapped = b"#columns: readID chr2 pos2 chr1 pos1 str1 str2\nr\tc\t5\td\t6\t+\t+\n"
    wider = COLUMNS[:-1] + b" mapq1\n" + ROW[:-1] + b"\t60\n"
    paths = saved(tmp_path, COLUMNS + ROW, swapped, wider, b"16 e 7 0 0 f 8 1\n")
    assert read_pairs(paths[:2])["chrom1"].tolist() == ["a", "d"]
    for source in (paths[:3], paths[2::-1]):
        with pytest.raises(ParseError, match="choose common ones with columns="):
            read_pairs(source)
    found = read_pairs(paths, columns=["pos1", "strand1"])
    assert cells(found) == {"pos1": [1, 6, 1, 7], "strand1": ["+", "+", "+", "-"]}
    with pytest.raises(ParseError, match=r"001\.pairs: .* can name only common ones"):
        read_pairs(paths[2::-1], columns=["pos1"], where="mapq1 > 1")
    with pytest.raises(ParseError, match=r"001\.pairs: .*no column 'mapq1'"):
        pairs.stats(paths[2::-1], where="mapq1 > 1")


@pytest.mark.parametrize("line", [b"#genome_assembly: hg%d\n", b"#chromsize: a %d\n"])
def test_other_assemblies_are_refused_with_the_way_out(line, tmp_path):
    paths = saved(tmp_path, line % 19 + COLUMNS + ROW, line % 38 + COLUMNS + ROW)
    for call in (read_pairs, pairs.info, pairs.scan_arrow, pairs.scan_polars):
        with pytest.raises(ParseError, match=r"001\.pairs: .*mix_assemblies=True"):
            call(paths)
    assert len(read_pairs(paths, mix_assemblies=True)) == 2
    assert run("view", tmp_path / "*.pairs").exit_code == 1
    assert run("view", tmp_path / "*.pairs", "--mix-assemblies").stdout.count("\n") == 3


def test_the_header_is_true_of_all(tmp_path):
    paths = saved(tmp_path, lane(1), lane(2).replace(b"#columns", b"#chromsize: chr0 5\n#columns"))
    table = read_pairs(paths)
    assert table.header == pairs.read_header(paths) == next(iter_pairs(paths)).header
    assert (table.header.sorted, table.header.shape) == (None, "upper triangle")
    assert table["chrom1"].categories == list(table.header.chromsizes) == ["chr1", "chr0"]
    assert [problem.rule for problem in table.validate()] == ["repeats"]


def test_every_other_function_takes_them(three, tmp_path):
    pattern, rows = str(tmp_path / "0*.pairs"), [body(path.read_bytes()) for path in three]
    assert (pairs.info(pattern)["files"], pairs.stats(pattern)["total"]) == (3, 300)
    assert json.loads(run("info", "--json", pattern).stdout)["rows"] == 300
    assert "total\t300\n" in run("pairs", "stats", pattern).stdout
    assert run("convert", pattern, tmp_path / "x.pairs").exit_code == 0
    assert body((tmp_path / "x.pairs").read_bytes()) == [row for each in rows for row in each]
    pairs.convert(pattern, tmp_path / "x.parquet")
    assert cells(read_pairs(tmp_path / "x.parquet")) == cells(read_pairs(three))
    for verb in (pairs.sort, pairs.flip):
        verb(pattern, found := BytesIO())
        verb(tmp_path / "x.pairs", expected := BytesIO())
        assert body(found.getvalue()) == body(expected.getvalue())
    with dask.config.set(scheduler="sync"):
        assert len(pairs.to_dask(pattern)) == 300
    places = [f"{path}: {problem.place}" for path in three for problem in pairs.validate(path)]
    assert [problem.place for problem in pairs.validate(pattern)] == places != []
    for call in (pairs.index, pairs.open_indexed):
        with pytest.raises(ValueError, match="takes one file, but there are 3"):
            call(pattern)


def test_a_glob_may_not_match_the_output(three, tmp_path):
    before = three[0].read_bytes()
    for verb in (pairs.convert, pairs.sort, pairs.flip):
        with pytest.raises(ValueError, match="is among the files that"):
            verb(tmp_path / "*.pairs", three[0])
    assert run("convert", tmp_path / "*.pairs", three[0]).exit_code == 2
    assert three[0].read_bytes() == before


def test_files_whose_fields_are_in_another_order(tmp_path):
    swapped = b"#columns: readID chr2 pos2 chr1 pos1 str2 str1\nr\tc\t5\td\t6\t+\t-\n"
    paths = saved(tmp_path, COLUMNS + ROW, swapped)
    with dask.config.set(scheduler="sync"):
        rows = pairs.to_dask(paths).partitions[1].compute().to_numpy().tolist()
    assert rows == [["r", "d", 6, "c", 5, "-", "+"]]
    with pytest.raises(ParseError, match="COLS has no one meaning"):
        read_pairs(paths, where="COLS[1] == 'c'")


def test_other_formats_are_read_one_at_a_time(tmp_path):
    saved(tmp_path, b"(A,B);", b"(C,D);")
    with pytest.raises(ValueError, match="reading several at once is for pairs files"):
        strandline.read(tmp_path / "*")
    assert run("info", tmp_path / "*").exit_code == 2


def test_one_bar_for_all_files(three, capsys):
    read_pairs(three, progress=True)
    assert "3 files: 100%" in capsys.readouterr().err


def test_five_thousand_files_under_a_limit_of_256_descriptors(tmp_path):
    codecs = [bytes, gzip.compress, bgzf]
    saved(tmp_path, *(codecs[number % 3](COLUMNS + ROW) for number in range(5000)))
    script = """if True:
        import resource, sys, strandline
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
        table = strandline.read_pairs(sys.argv[1], file_column="cell", threads=64)
        chunks = strandline.iter_pairs(sys.argv[1], chunk_rows=700)
        print(len(set(table["cell"])), sum(map(len, chunks)))
    """
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "*"], text=True)
    assert printed.split() == ["5000", "5000"]


def test_a_file_that_is_opened_twice_warns_once(tmp_path):
    paths = saved(tmp_path, *[bgzf(b"#chromsize: a\n" + COLUMNS + ROW)] * 70)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_pairs(paths)
    assert len(caught) == len({str(each.message) for each in caught}) == 70
