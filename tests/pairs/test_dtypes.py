"""Types by other libraries' names, and inferred types at every entry point."""

import json
from io import BytesIO

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from click.testing import CliRunner

from strandline import FormatWarning, Pairs, ParseError, iter_pairs, pairs, read, read_pairs
from strandline.cli import main
from strandline.pairs._read import inference

HEAD = "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 count\n"


def text_of(*cells):
    rows = (f"{n}\tchr1\t{n + 1}\tchr1\t{n + 2}\t+\t+\t{cell}\n" for n, cell in enumerate(cells))
    return (HEAD + "".join(rows)).encode()


@pytest.fixture
def counts(tmp_path):
    (path := tmp_path / "count.pairs").write_bytes(text_of(9, 10))
    return path


@pytest.mark.parametrize(
    ("kind", "spellings"),
    [
        ("int64", [pl.Int64, pl.Int64(), "Int64", pd.Int64Dtype(), pa.int64(), int, "i8"]),
        ("uint8", [pl.UInt8, "UInt8", pd.UInt8Dtype(), pa.uint8(), np.uint8]),
        ("float32", [pl.Float32, pd.Float32Dtype(), pa.float32(), "f4"]),
        ("float64", [pl.Float64, pa.float64(), float, "float"]),
        ("text", [pl.String, "string", pd.StringDtype(), pa.string(), str, object, "O"]),
        ("category", [pl.Categorical, pl.Categorical(), pd.CategoricalDtype(), "category"]),
    ],
)
def test_types_as_other_libraries_spell_them(counts, kind, spellings):
    for each in spellings:
        assert read_pairs(counts, dtypes={"count": each}).dtypes["count"] == kind, each


@pytest.mark.parametrize("dtype", [pl.Boolean, pl.Date, pl.Int128, list, bool, "number", 8])
def test_an_unknown_type_is_not_taken_for_text(counts, dtype):
    with pytest.raises(ValueError, match="the dtype of count must be an integer type"):
        read_pairs(counts, dtypes={"count": dtype})


@pytest.mark.parametrize(
    ("cells", "kind", "values"),
    [
        ([9, -10, "+3", 0], "int64", [9, -10, 3, 0]),
        ([9, ".", "NA", "", "None"], "int64", [9, None, None, None, None]),
        ([0] * 5000 + [0.5], "float64", [0] * 5000 + [0.5]),
        (["1.0", "1e-3", "inf"], "float64", [1, 0.001, np.inf]),
        (["1.10", "1.20"], "float64", [1.1, 1.2]),
        (["0.00", "-0.00", "0.50"], "float64", [0, 0, 0.5]),
        ([2**63 - 1], "int64", [2**63 - 1]),
        *(
            (cells, "text", list(map(str, cells)))
            for cells in (
                *(
                    [1, "x"],
                    [1, "007"],
                    ["00.5"],
                    ["1.10", "1.1"],
                    [1, "1.0"],
                    [3, "+3"],
                    ["1e999"],
                ),
                *([1.5, 2**63], [1.5, 2**53 + 1], ["."], ["nan"], [], ["9" * 5000]),
            )
        ),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_is_inferred(cells, kind, values):
    table = read_pairs(BytesIO(text_of(*cells)))
    assert (table.dtypes["count"], table["count"].tolist()) == (kind, values)
    assert table.dtypes["readID"] == "text"


@pytest.fixture
def small_sample(monkeypatch):
    """So that a cell after 40 rows is beyond the sample."""
    monkeypatch.setattr(inference, "_SAMPLE_BYTES", 500)
    monkeypatch.setattr(inference, "_PROBE_BYTES", 100)


@pytest.mark.usefixtures("small_sample")
@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("1", "x"),
        ("7", "007"),
        ("7", "-07"),
        ("7", "7.0"),
        ("1", "1.5"),
        ("1", "+1"),
        ("1.1", "1.10"),
        ("1.10", "1.1"),
        ("2.0", "2"),
    ],
)
def test_a_late_misfit_is_text_in_a_file_and_an_error_in_a_stream(early, late, tmp_path):
    cells = [early] * 40 + [late]
    (path := tmp_path / "x.pairs").write_bytes(text_of(*cells))
    assert read_pairs(path, chunk_size=200, threads=2)["count"].tolist() == cells
    for load in (
        lambda: read_pairs(BytesIO(path.read_bytes())),
        lambda: list(iter_pairs(path)),
        lambda: read_pairs(path, where="count > 0"),
    ):
        with pytest.raises(ParseError, match=r":42:.*count was inferred as .* dtypes="):
            load()


@pytest.mark.usefixtures("small_sample")
@pytest.mark.parametrize(
    ("early", "late"), [("1", "-5"), ("0.5", "0.125"), ("0.5", "1e-05"), ("0.50", "2.00")]
)
def test_a_late_cell_in_the_same_format_is_a_number(early, late):
    assert read_pairs(BytesIO(text_of(*[early] * 40, late)))["count"][-1] == float(late)


@pytest.mark.usefixtures("small_sample")
def test_every_reader_of_whole_files_falls_back_to_text(tmp_path):
    cells = ["7"] * 40 + ["007"]
    (path := tmp_path / "x.pairs").write_bytes(text_of(*cells))
    pairs.convert(path, indexed := tmp_path / "x.pairs.gz")
    pairs.index(indexed)
    pairs.convert(path, tmp_path / "converted.parquet")
    pairs.sort(path, tmp_path / "sorted.parquet")
    for table in (
        read(path),
        read_pairs(indexed, region="chr1"),
        read_pairs(tmp_path / "converted.parquet"),
        read_pairs(tmp_path / "sorted.parquet"),
        pairs.to_dask(path, partition_size=600).compute(scheduler="sync"),
    ):
        assert table["count"].tolist() == cells
    assert pairs.info(path)["dtypes"]["count"] == "text"


def test_text_output_keeps_the_spelling_of_inferred_numbers(tmp_path):
    cells = ["1.50", "NA", "2.00", "1e-3"]
    for name in ("x.pairs", "x.tsv"):
        pairs.convert(BytesIO(text_of(*cells)), tmp_path / name, where="not count > 9")
        assert [
            line.split("\t")[-1] for line in (tmp_path / name).read_text().splitlines()[-4:]
        ] == cells


def test_inference_through_every_way_in(counts, tmp_path):
    options = {"where": "count > 9"}
    pairs.convert(counts, packed := tmp_path / "x.pairs.gz")
    pairs.index(packed)
    pairs.convert(counts, tmp_path / "x.parquet", **options)
    with pairs.open_indexed(packed) as indexed:
        found = [indexed.query("chr1", **options)]
    found += [
        read(counts, **options),
        read_pairs(tmp_path / "x.parquet"),
        read_pairs(counts, region="chr1", **options),
        read_pairs(BytesIO(counts.read_bytes()), region="chr1", **options),
        Pairs.concat(iter_pairs(packed, chunk_rows=1, **options)),
        pairs.scan_polars(counts, **options).collect(),
        pairs.scan_arrow(counts, **options).read_all().to_pandas(),
        pairs.to_dask(iter([counts]), partition_size=40, **options).compute(scheduler="sync"),
    ]
    assert [list(each["count"]) for each in found] == [[10]] * len(found)
    assert read_pairs(counts)["count"].tolist() == [9, 10]
    assert read_pairs(counts, dtypes={"pos1": "int32"})["count"].sum() == 19
    assert read_pairs(counts, dtypes={"count": "text"})["count"].tolist() == ["9", "10"]


def test_small_files_are_judged_together(counts, tmp_path):
    (empty := tmp_path / "empty.pairs").write_bytes(text_of())
    (reals := tmp_path / "reals.pairs").write_bytes(text_of(0.5))
    files = [empty, counts, reals]
    for table in (
        read_pairs(files),
        read_pairs(files, region="*"),
        pairs.to_dask(files).compute(scheduler="sync"),
    ):
        assert table["count"].tolist() == [9, 10, 0.5]


def test_inference_warns_no_second_time(tmp_path):
    (path := tmp_path / "x.pairs").write_bytes(b"#chromsize: chr1\n" + text_of(9))
    with pytest.warns(FormatWarning) as found:
        read_pairs(path, region="chr1")
    assert len(found) == 1


def test_inferred_columns_come_back_from_parquet(tmp_path):
    text = text_of("1.50", "2.25", "3.125")
    pairs.convert(BytesIO(text), tmp_path / "x.parquet")
    pairs.convert(tmp_path / "x.parquet", back := BytesIO())
    assert read_pairs(BytesIO(back.getvalue()))["count"].tolist() == [
        1.5,
        2.25,
        3.125,
    ]


def test_the_commands(counts, tmp_path):
    def run(*words, status=0):
        result = CliRunner().invoke(main, list(map(str, words)), input=counts.read_bytes())
        assert result.exit_code == status, result.output
        return result.output

    assert json.loads(run("info", "-", "--json"))["dtypes"]["count"] == "int64"
    facts = json.loads(run("info", counts, "--json", "--dtypes", "chr1=text,count=uint8"))
    assert (facts["cis"], facts["columns"]) == (2, HEAD.split()[1:])
    assert (
        run("view", "-", "-c", "count", "--dtypes", "infer", "--where", "count > 9")
        == "count\n10\n"
    )
    run("convert", counts, tmp_path / "x.pairs", "--dtypes", "count=int32", "--where", "count < 10")
    assert read_pairs(tmp_path / "x.pairs")["count"].tolist() == [9]
    assert "count=int32" in run("view", counts, "--dtypes", "int32", status=2)
    assert "the dtype of count" in run("view", counts, "--dtypes", "count=big", status=2)


@pytest.mark.usefixtures("small_sample")
def test_weights_need_not_fit_the_type_of_the_first_rows():
    text = b"#chromsize: chr1 100\n" + text_of(*[1] * 40, 1.5)
    assert pairs.bin_contacts(BytesIO(text), 100).pixels["count"].tolist() == [41.5]
