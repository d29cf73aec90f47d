"""Files of chromosome sizes, in the forms that people have them."""

import gzip
from io import BytesIO

import pandas as pd
import pytest
from support import run

from strandline import FormatWarning, ParseError, pairs, read_pairs

SIZES = {"chr1": 9000, "chr2": 100000, "10": 7000}
ROWS = b"r\tchr2\t5\tchr1\t9\t+\t-\n"
PLAIN = "chr1\t9000\nchr2\t100000\n10\t7000\n"
FORMS = {
    "spaces": "  chr1   9000\nchr2 100000 \n10 7000",
    "a space among tabs": "chr1\t9000\nchr2 100000\n10\t7000\n",
    "CR": PLAIN.replace("\n", "\r"),
    "CRLF, comments and blank lines": "# hg\r\n\r\n" + PLAIN.replace("\n", "\r\n") + "\t\r\n",
    "quoted names": '"chr1"\t9000\n"chr2"\t100000\n"10"\t7000\n',
    "all quoted": '"chr1","9000"\n"chr2","100000"\n"10","7000"\n',
    "commas": PLAIN.replace("\t", ","),
    "commas and spaces": PLAIN.replace("\t", ", "),
    "semicolons": "sep=;\n" + PLAIN.replace("\t", ";") + ";\n",
    "bars": PLAIN.replace("\t", "|"),
    "a row of names": "chrom\tsize\n" + PLAIN,
    "names in another order": "Length,Name\n9000,chr1\n100000,chr2\n7000,10\n",
    "pandas": ",name,length\n0,chr1,9000.0\n1,chr2,100000.0\n2,10,7000.0\n",
    "a pandas Series": "\tlength\n" + PLAIN,
    "R": '"V1" "V2"\n"1" "chr1" 9000\n"2" "chr2" 1e+05\n"3" "10" 7000\n',
    "R's row names": '"seqlengths"\n"chr1" 9000\n"chr2" 1e+05\n"10" 7000\n',
    "fai": "chr1\t9000\t6\t60\t61\nchr2\t100000\t9162\t60\t61\n10\t7000\t110833\t60\t61\n",
    "fai with late offsets": PLAIN.replace("\n", "\t900000\t60\t62\n"),
    "chromInfo": PLAIN.replace("\n", "\t/gbdb/x.2bit\n"),
    "BED": PLAIN.replace("\t", "\t0\t"),
    "BED with more": PLAIN.replace("\t", "\t0\t").replace("\n", "\tname\t0\t+\n"),
    "BED with names": "chrom,start,end\n" + PLAIN.replace("\t", ",0,"),
    "row numbers": "id\tname\tlength\n1\tchr1\t9000\n2\tchr2\t100000\n3\t10\t7000\n",
    "an odd title": "\taccession\tlength\n0\tchr1\t9000\n1\tchr2\t100000\n2\t10\t7000\n",
    "pandas' own titles": "0\t1\n" + PLAIN,
    "comments after the sizes": PLAIN.replace("\n", " # a remark\n"),
    "a remark after a tab": PLAIN.replace("\t", " ").replace("\n", "\tremark\n"),
    "running totals": "chr1\t9000\t9000\nchr2\t100000\t109000\n10\t7000\t116000\n",
    "a column without a title": "chrom\tsize\n" + PLAIN.replace("\n", "\t5\n"),
    "a name twice": PLAIN + "chr1\t9000\n",
}


def header_with(sizes):
    pairs.convert(BytesIO(ROWS), out := BytesIO(), chromosomes=sizes)
    return pairs.read_header(BytesIO(out.getvalue()))


@pytest.mark.parametrize("form", FORMS)
def test_forms(form, tmp_path):
    text, path = FORMS[form], tmp_path / "sizes"
    for stored in (text.encode(), text.encode("utf-16"), gzip.compress(text.encode("utf-8-sig"))):
        path.write_bytes(stored)
        assert list(header_with(path).chromsizes.items()) == list(SIZES.items())
    assert pairs.bin_contacts(BytesIO(ROWS), 1000, sizes=path).chromsizes == SIZES


def test_a_title_is_skipped_with_a_warning():
    with pytest.warns(FormatWarning, match="1 title line, first 'Molecule Bases'"):
        assert header_with(BytesIO(f"Molecule\tBases\n{PLAIN}".encode())).chromsizes == SIZES
    for below in (PLAIN, "chrom\tsize\n" + PLAIN):
        with pytest.warns(FormatWarning, match="1 title line, first 'Sizes of hg38'"):
            assert header_with(BytesIO(f"Sizes of hg38\n{below}".encode())).chromsizes == SIZES


@pytest.mark.parametrize(
    "names", [["chr2", "chr1"], ["gi|12", "gi|11"], ["4", "3"], ["ctg1|1", "ctg2|2"]]
)
def test_names_alone(names):
    assert header_with(BytesIO("\n".join(names).encode())).chromosomes == names


def test_sizes_that_look_a_little_like_something_else():
    for text in (b"V1\t5\nV2\t900\n", b"V1,0,5\nV2,0,900\n"):
        assert header_with(BytesIO(text)).chromsizes == {"V1": 5, "V2": 900}


def test_a_series():
    assert header_with(pd.Series(SIZES)).chromsizes == SIZES


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("chr1\t9\N{NO-BREAK SPACE}000\n", 1, "grouped"),
        ("chr1\t500\nchr2\t9 000\n", 2, "grouped"),
        ("chr1\t9,000\n", 1, "grouped"),
        ("chr1\t9.000\n", 1, "grouped"),
        ("chr1 9,000\n", 1, "grouped"),
        ('chr1,"9,000"\n', 1, "grouped"),
        ("chr1,248,956,422\n", 1, "grouped"),
        ("chr1 9 000\n", 1, "grouped"),
        ("chr1\t500\t600\nchr1\t600\t700\n", 1, "looks like BED"),
        ("chr1\t0\t600\nchr1\t600\t700\n", 2, "looks like BED"),
        ("chr1\t500\t600\t0\t0\nchr2\t800\t900\t1\t1\n", 1, "looks like BED"),
        ("chrom\tend\tstart\nchr1\t5\n", 2, "a start must be"),
        ("chr1\t1\t9000\n", 1, "looks like BED"),
        ("chr1\t5\n\nchr1\t6\n", 3, "listed twice"),
        ("chr1\tNA\nchr2\t6\n", 1, "whole number"),
        ("chr1\t5\nchr2\tlong\n", 2, "whole number"),
        ("chr1\t#DIV/0!\nchr2\t6\n", 1, "whole number"),
        ("chrX\tunknown\nchr2\t6\n", 1, "whole number"),
        ("length\n5\n6\n", 2, "no column of names"),
        ("chr1\t-5\n", 1, "whole number"),
        ("chr1\t9.5\n", 1, "whole number"),
        ("chr1\t" + "9" * 30, 1, "whole number"),
        ("chr 1\t9\n", 1, "blank"),
        ("# nothing\n", None, "found none"),
    ],
)
def test_what_is_ambiguous_is_refused(text, line, words, tmp_path):
    (path := tmp_path / "sizes").write_text(text, "utf-8")
    with pytest.raises(ParseError, match=words) as caught:
        header_with(path)
    assert (caught.value.path, caught.value.line) == (str(path), line)
    result = run("pairs", "bin", "-", "-r", 10, "-c", path, input=ROWS)
    assert (result.exit_code, str(path) in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("header", "chromosomes", "message"),
    [
        (b"#chromsize: chr2 1000\n", {"chr2": 800}, "size 1000 in the header, but 800"),
        (b"#chromsize: chr2 1000\n", {"2": 1000}, "has '2', but the pairs have 'chr2'"),
        (b"", ["1", "2"], "different styles"),
    ],
)
def test_chromosomes_that_contradict_the_file_are_an_error(header, chromosomes, message):
    text = header + ROWS
    for operation in (pairs.flip, pairs.convert):
        with pytest.raises(ValueError, match=message):
            operation(BytesIO(text), BytesIO(), chromosomes=chromosomes)
    with pytest.raises(ValueError, match=message):
        read_pairs(BytesIO(text)).flip(chromosomes=chromosomes)
    with pytest.raises(ValueError, match=message):
        pairs.select(BytesIO(text), BytesIO(), chrom_subset=chromosomes)


def test_a_name_without_a_size_does_not_cost_the_others_theirs():
    text = b"#chromsize: chr1 1000\n" + ROWS
    pairs.flip(BytesIO(text), out := BytesIO(), chromosomes=["chr2", "chr1"])
    header = pairs.read_header(BytesIO(out.getvalue()))
    assert (header.chromosomes, header.chromsizes) == (["chr2", "chr1"], {"chr1": 1000})
    assert pairs.validate(BytesIO(out.getvalue())) == []


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + "Total\t116000\n",
        "name,length\n" + PLAIN.replace("\t", ",") + "Grand Total,1.16e+05\n",
        "Length;Name\n9000;chr1\n100000;chr2\n7000;10\n116000;SUM:\n",
        FORMS["BED"] + "total\t\t116000\n",
    ],
)
def test_a_total_is_no_chromosome(text):
    with pytest.warns(FormatWarning, match="skipped the last row.*the sum of the sizes"):
        assert header_with(BytesIO(text.encode())).chromsizes == SIZES


def test_a_total_that_is_not_the_sum_is_an_error():
    with pytest.raises(ParseError, match=":4: the last row, Total, is not the sum"):
        header_with(BytesIO(f"{PLAIN}Total\t5".encode()))


def test_a_sum_under_another_name_is_a_chromosome():
    assert header_with(BytesIO(f"{PLAIN}X\t116000".encode())).chromsizes == SIZES | {"X": 116000}


@pytest.mark.parametrize(("size", "found"), [("", "missing"), ("0", "0")])
def test_counting_names_the_chromosome_without_a_size(size, found, tmp_path):
    (path := tmp_path / "sizes").write_text(PLAIN.replace("100000", size))
    with pytest.raises(ParseError, match=f"sizes: the size of chr2 is {found};"):
        pairs.coverage(BytesIO(ROWS), 1000, sizes=path)
