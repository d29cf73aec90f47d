"""What users of numpy, pandas and polars do with a table of pairs by habit."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest

from strandline import FormatWarning, Pairs, Table, iter_pairs, pairs, read_pairs

COLUMNS = "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type mapq1 mapq2\n"
A = f"""## pairs format v1.0
#sorted: chr1-chr2-pos1-pos2
#genome_assembly: asmA
#chromsize: chr1 9000
#chromsize: chr2 8000
#chromsize: chr10 7000
#samheader: @SQ\tSN:chr1\tLN:9000
#samheader: @PG\tID:bwa\tCL:bwa mem chr1
{COLUMNS}r1 chr1 100 chr1 5000 + - UU 60 10
r2 chr1 250 chr1 600 - - UU 5 60
r3 chr1 300 chr10 700 + + UR 200 100
r4 chr10 50 chr10 900 + - DD 0 0
r5 chr2 10 chr2 7000 + + UU 60 60
"""
GAPS = A.replace("UU 5 60", "UU . 60")


def load(text=A, **options):
    return read_pairs(BytesIO(text.encode()), **options)


def rewritten(data):
    pairs.write(data, out := BytesIO())
    return read_pairs(BytesIO(out.getvalue()))


def test_a_table_is_not_taken_for_its_names(tmp_path):
    for call in (np.asarray, pd.DataFrame, lambda table: np.save(tmp_path / "x.npy", table)):
        with pytest.raises(TypeError, match=r"to_numpy\(\).*to_pandas\(\)"):
            call(load())
    assert list(load())[:2] == ["readID", "chrom1"]


@pytest.mark.parametrize("text", [A, GAPS], ids=["whole", "gaps"])
@pytest.mark.parametrize("way", ["to_pandas", "to_polars", "to_arrow"])
def test_there_and_back(text, way):
    table = load(text)
    assert Pairs(getattr(table, way)(), table.header).equals(table)


def test_codes_are_not_taken_for_names():
    table = load()
    numbered = table.rename_chromosomes({"chr1": "1", "chr2": "2", "chr10": "0"})
    wide = {name: table.records[name].tolist() for name in table.records.dtype.names}
    for call in (
        lambda: Pairs(table.records, table.header),
        lambda: Pairs(table.records),
        lambda: Pairs(pd.DataFrame(numbered.records), numbered.header),
        lambda: Pairs(wide, table.header),
        lambda: pairs.write(table.records, BytesIO()),
        lambda: table.head().__setitem__("chrom1", table["chrom2"].codes),
    ):
        with pytest.raises(ValueError, match=r"as names.*to_numpy\(\)"):
            call()
    assert Pairs(table.to_numpy(), table.header).equals(table)
    assert Pairs(wide, numbered.header)["chrom1"][0] == Pairs(wide)["chrom1"][0] == "0"


def test_columns_that_are_set_get_their_usual_kinds():
    table = load()
    table["pos1"] -= 1
    table["chr2"] = np.where(table["pos1"] < 100, "chrX", table["chrom2"])
    table["strand1"] = np.array(list("-----"))
    table["distance"] = table["pos2"] - table["pos1"]
    assert table["chrom1"].categories is table["chrom2"].categories
    assert table["chrom2"].categories == ["chr1", "chr2", "chr10", "chrX"]
    assert table.dtypes["strand1"] == "category"
    back = rewritten(table)
    assert (back["pos1"].tolist(), back["distance"][0]) == ([99, 249, 299, 49, 9], 4901)
    assert back["chrom2"].tolist() == ["chrX", "chr1", "chr10", "chrX", "chrX"]


def test_setting_one_column_keeps_the_types_chosen_for_the_others():
    table = load(dtypes={"chrom1": "text", "strand1": "text"})
    table["x"] = 1
    assert (table.dtypes["chrom1"], table.dtypes["strand1"]) == ("text", "text")


def test_the_verbs_keep_the_kind_and_the_header():
    table = load()
    for result in (
        table.head(2),
        table.drop("mapq1"),
        table.rename({"chrom1": "chr1"}),
        table.sort_by("pos2"),
    ):
        assert (type(result), result.header) == (Pairs, table.header)
        assert rewritten(result)["chrom1"].tolist() == result["chrom1"].tolist()
    by_position = table.sort_by("pos1")
    assert by_position["readID"].tolist() == ["r5", "r4", "r1", "r2", "r3"]
    assert rewritten(table.sort_by("pos2")).header.sorted == "none"
    assert by_position.sort_by(["chr1", "chr2", "pos1"]).equals(table.sort())


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (A.replace("asmA", "asmB"), "its assembly is asmB, not asmA"),
        (A.replace("chr2 8000", "chr2 8001"), "its chr2 has the size 8001, not 8000"),
    ],
    ids=["assembly", "size"],
)
def test_joining_two_genomes_is_an_error(other, cause, tmp_path):
    parts = [load(A[A.index(COLUMNS) :]), load(), load(other), load(other)]
    for join in (
        Pairs.concat,
        Table.concat,
        lambda tables: pairs.write(tables, tmp_path / "x.pairs"),
        lambda tables: pairs.write(iter(tables), tmp_path / "x.parquet", header=load().header),
    ):
        with pytest.raises(ValueError, match=f"table 3 is of another genome.*{cause}"):
            join(parts)


def test_joining_one_genome_does_not_warn():
    chunks = [each.sort() for each in iter_pairs(BytesIO(A.encode()), chunk_rows=2)]
    parts = [*chunks, load(A.replace("asmA", "unknown").replace("chr10 7000", "chrM 16"))]
    assert len(Pairs.concat(parts)) == len(rewritten(parts)) == 10


@pytest.mark.parametrize(
    ("text", "ids"), [(A, ["r1", "r2", "r4"]), (GAPS, ["r1", "r4"])], ids=["whole", "gaps"]
)
def test_a_filter_works_with_missing_cells_and_without(text, ids):
    assert load(text).filter("mapq1 < 10 or mapq2 < 20")["readID"].tolist() == ids


def test_renamed_chromosomes():
    table = load()
    renamed = table.rename_chromosomes({"chr1": "chr2", "chr2": "chr1", "chr10": "10", "no": "x"})
    assert renamed["chrom2"].tolist() == ["chr2", "chr2", "10", "10", "chr1"]
    assert renamed["chrom1"].categories is renamed["chrom2"].categories
    assert list(renamed.header.chromsizes.items()) == [("chr2", 9000), ("chr1", 8000), ("10", 7000)]
    assert renamed.header.samheader == ["@SQ\tSN:chr2\tLN:9000", "@PG\tID:bwa\tCL:bwa mem chr1"]
    assert rewritten(renamed).equals(renamed)
    assert rewritten(renamed).validate() == []
    assert (table.equals(load()), table.header) == (True, load().header)


def test_renaming_reaches_every_place_that_has_names():
    text = "#chromosomes: a b\n#chromosome: a 9\n"
    text += "#columns: readID chr1 pos1 chr2 pos2 chr3\nr a 1 b 2 a\n"
    renamed = load(text, dtypes={"chrom2": "text"}).rename_chromosomes(
        pd.Series({"a": "A", "b": "B"})
    )
    assert [renamed[name][0] for name in ("chr1", "chr2", "chr3")] == ["A", "B", "A"]
    assert renamed.header.lines[:2] == ["#chromosomes: A B", "#chromosome: A 9"]


def test_what_renaming_refuses_or_cannot_do():
    table = load()
    with pytest.raises(ValueError, match="one chr2 of chr1 and chr2"):
        table.rename_chromosomes({"chr1": "chr2"})
    with pytest.raises(ValueError, match="blanks"):
        table.rename_chromosomes({"chr1": "a b"})
    with pytest.raises(TypeError, match="mapping must be a dict of strings"):
        table.rename_chromosomes({"chr1": 1})
    with pytest.raises(ValueError, match=r"names no chromosome.*'chr1', and mapping '1'"):
        table.rename_chromosomes({"1": "chr1"})
    table["sam1"] = "r1\x190\x19chr1"
    with pytest.warns(FormatWarning, match="old names stay in sam1"):
        assert table.rename_chromosomes({"chr1": "1"}).header.samheader == table.header.samheader


def test_the_categories_of_every_reader_are_fixed(tmp_path):
    (path := tmp_path / "x.pairs").write_text(A + "r6 new 1 new 2 + + UU 1 1\n")
    tables = [read_pairs(path), read_pairs(path, region="new"), *iter_pairs(path, chunk_rows=2)]
    for table in [*tables, tables[0].flip(), Pairs(tables[0].to_pandas())]:
        assert table["chrom1"].categories is table["chrom2"].categories
        with pytest.raises(TypeError, match="rename_chromosomes"):
            table["chrom1"].categories[0] = "1"
