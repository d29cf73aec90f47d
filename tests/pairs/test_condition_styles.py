"""A condition with ``1`` where the data has ``chr1`` is an error, and no empty result."""

from io import BytesIO

import pytest

from strandline import pairs, read_pairs

SIZES = "#chromsize: chr1 1000\n#chromsize: chr2 1000\n#chromsize: chrM 1000\n"
ROWS = "".join(f"r\t{name}\t5\t{name}\t9\t+\t-\n" * 40 for name in ("chr1", "chr2", "chrM"))


@pytest.fixture(params=["text", "indexed", "parquet"])
def path(request, tmp_path, header):
    path = tmp_path / "x.pairs"
    path.write_text(header + ROWS)
    if request.param != "text":
        source, path = (
            path,
            tmp_path / ("x.parquet" if request.param == "parquet" else "x.pairs.gz"),
        )
        pairs.convert(source, path)
    if request.param == "indexed":
        pairs.index(path)
    return path


@pytest.mark.parametrize("header", [SIZES, ""], ids=["sizes", "no sizes"])
def test_every_entry_point_rejects_the_other_style(path):
    for function in (
        lambda where: read_pairs(path, where=where),
        lambda where: read_pairs(path).filter(where),
        lambda where: pairs.select(path, BytesIO(), where),
        lambda where: pairs.stats(path, where=where),
        lambda where: pairs.scan_arrow(path, where=where).read_all(),
    ):
        with pytest.raises(ValueError, match="no chromosome '2' in the data, which has 'chr2'"):
            function("chrom1 == '2'")


@pytest.mark.parametrize(
    "where",
    ["chrom2 != 'MT'", "'1' == chr1", "chrom1 in ['chr1', '2']", "csv_match(chrom1, '1,2')"],
)
def test_every_form_of_test_is_checked(where):
    with pytest.raises(ValueError, match="different styles"):
        read_pairs(BytesIO((SIZES + ROWS).encode()), where=where)


@pytest.mark.parametrize("header", [SIZES, ""], ids=["sizes", "no sizes"])
@pytest.mark.parametrize(
    ("where", "row_count"),
    [
        ("chrom1 == 'chrY'", 0),
        ("chrom1 == '7'", 0),
        ("chrom1 in ['1', 'chr1']", 40),
        ("readID == '1'", 0),
    ],
)
def test_other_absent_names_are_valid(header, where, row_count):
    text = (header + ROWS).encode()
    assert len(read_pairs(BytesIO(text), where=where)) == row_count
    assert len(read_pairs(BytesIO(text)).filter(where)) == row_count


def test_a_mapping_that_names_no_chromosome_is_an_error():
    with pytest.raises(ValueError, match="mapping names no chromosome"):
        read_pairs(BytesIO(ROWS.encode())).rename_chromosomes({"1": "one"})


def test_select_with_output_rest_checks_the_names_in_the_rows():
    with pytest.raises(ValueError, match="different styles"):
        pairs.select(BytesIO(ROWS.encode()), BytesIO(), "chrom1 == '2'", output_rest=BytesIO())
