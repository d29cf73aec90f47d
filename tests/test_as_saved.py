"""Every format, in the forms that editors, Windows and spreadsheets give it."""

import gzip
import itertools
import re

import pytest
from samples import KINDS, contents, load, sample
from support import cells, run, written

import strandline
from strandline import FormatWarning, ParseError, pairs


def mixed_ends(text):
    ends = itertools.cycle([b"\r\n", b"\n", b"\r"])
    return re.sub(rb"\n+", lambda found: next(ends) * len(found[0]), text)


FORMS = {
    "byte-order mark": lambda text: b"\xef\xbb\xbf" + text,
    "UTF-16": lambda text: text.decode().replace("\n", "\r\n").encode("utf-16"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text.decode()).encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.decode().encode("utf-16-le"),
    "UTF-16 in gzip": lambda text: gzip.compress(text.decode().encode("utf-16")),
    "CRLF": lambda text: text.replace(b"\n", b"\r\n"),
    "CR": lambda text: text.replace(b"\n", b"\r"),
    "mixed ends": mixed_ends,
    "no final newline": bytes.rstrip,
    "blank lines at the end": lambda text: text + b"\n \t\r\n\n",
    "gzip members": lambda text: b"".join(
        gzip.compress(text[at : at + 50]) for at in range(0, len(text), 50)
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_files_equal_clean_ones(kind, form, tmp_path):
    (path := tmp_path / "mes données 1.bam").write_bytes(FORMS[form](sample(kind)))
    assert contents(strandline.read(path)) == contents(load(sample(kind)))
    viewed, expected = run("view", path), run("view", "-", input=sample(kind))
    if kind == "vgp":  # Its header says when and from what it was written.
        assert viewed.stdout.partition("\nS ")[2] == expected.stdout.partition("\nS ")[2] != ""
    else:
        assert (viewed.exit_code, viewed.stdout, viewed.stderr) == (0, expected.stdout, "")


@pytest.mark.parametrize("kind", KINDS)
def test_latin1_names_survive_a_rewrite(kind, tmp_path):
    name = "Émile".encode("latin-1")
    (path := tmp_path / "in").write_bytes(sample(kind, name))
    data = strandline.read(path)
    assert name in written(data)
    assert contents(load(written(data)))[0] == contents(data)[0]
    assert run("convert", path, tmp_path / "out").exit_code == run("info", path).exit_code == 0
    assert name in (tmp_path / "out").read_bytes()


HEADER = [
    "## pairs format v1.0",
    "#chromsize: 1 900000",
    "#samheader: @PG ID:a,b",
    "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 mapq1",
]
NAMES = HEADER[-1].split()[1:]
ROWS = ["a 1 100000 1 2000000 + - 60", "b,c;d 1 7 X 12 - + ."]
EXPECTED = {
    "readID": ["a", "b,c;d"],
    "chrom1": ["1", "1"],
    "pos1": [100000, 7],
    "chrom2": ["1", "X"],
    "pos2": [2000000, 12],
    "strand1": ["+", "-"],
    "strand2": ["-", "+"],
    "mapq1": [60, None],
}


def sheet(separator, header=(), names=None, quote="needed", pad=False):
    def cell(text):
        wanted = {"all": True, "text": not text.isdigit(), "needed": separator in text}[quote]
        return f'"{text}"' if wanted else text

    lines = [cell(line) + separator * 7 * pad for line in header]
    lines += [
        separator.join(map(cell, row))
        for row in [*([names] if names else []), *map(str.split, ROWS)]
    ]
    return "\r\n".join(lines).encode()


@pytest.mark.parametrize("chunk_size", [3, None])
@pytest.mark.parametrize("quote", ["needed", "text", "all"])
@pytest.mark.parametrize("separator", ["\t", ",", ";", "|"])
def test_pairs_from_a_spreadsheet(separator, quote, chunk_size):
    with_header = load(sheet(separator, HEADER, quote=quote, pad=True), chunk_size=chunk_size)
    assert cells(with_header) == EXPECTED
    assert (with_header.header.chromsizes, with_header.header.samheader) == (
        {"1": 900000},
        ["@PG ID:a,b"],
    )
    for names in (NAMES, [name.upper() for name in NAMES]):
        assert (
            cells(load(sheet(separator, names=names, quote=quote), chunk_size=chunk_size))
            == EXPECTED
        )


@pytest.mark.parametrize("separator", ["\t", ","])
def test_a_title_above_is_skipped_with_a_warning(separator):
    for text in (sheet(separator, HEADER), sheet(separator, names=NAMES)):
        with pytest.warns(FormatWarning, match="1 title line, first 'Run 3 of 12"):
            assert cells(load(b"Run 3 of 12\n\n" + text)) == EXPECTED
        with pytest.raises(ParseError, match="pos1") as caught, pytest.warns(FormatWarning):
            load(b"Run 3 of 12\n\n" + text.replace(b"7", b"x"))
        assert caught.value.line == 3 + text.count(b"\n")


@pytest.mark.parametrize(
    "text",
    [
        ",chrom1,pos1,chrom2,pos2,mapq1\n0,1,100000.0,2,5,\n1,X,7.0,X,9,3.0\n",
        "\tchrom1\tpos1\tchrom2\tpos2\tmapq1\n0\t1\t100000\t2\t5\t\n1\tX\t7\tX\t9\t3\n",
        '"chrom1" "pos1" "chrom2" "pos2" "mapq1"\n"1" "1" 1e+05 "2" 5 NA\n"2" "X" 7 "X" 9 3\n',
        "index, chrom1, pos1, chrom2, pos2, mapq1\n0, 1, 100000, 2, 5,\n1, X, 7, X, 9, 3\n",
        "sep=;\nindex;chrom1;pos1;chrom2;pos2;mapq1\n0;1;1.0E+05;2;5;\n1;X;7;X;9;3\n;;;;;\n",
    ],
)
def test_pairs_from_pandas_and_r(text, tmp_path):
    found = cells(load(text.encode()))
    expected = {
        "chrom1": ["1", "X"],
        "pos1": [100000, 7],
        "chrom2": ["2", "X"],
        "pos2": [5, 9],
        "mapq1": [None, 3],
    }
    assert (len(found.pop("index")), found) == (2, expected)
    (tmp_path / "in").write_text(text)
    pairs.convert(tmp_path / "in", tmp_path / "out")
    assert b"\t1\t100000\t2\t5\t" in (tmp_path / "out").read_bytes()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12.50e1", 125),
        ("9007199254740993.0", 2**53 + 1),
        ("-1e3", -1000),
        ("0e999", 0),
        ("1200e-2", 12),
    ],
)
def test_whole_numbers_written_as_reals_are_exact(text, expected):
    assert load(f"r\ta\t1\tb\t{text}\t+\t-".encode())["pos2"].tolist() == [expected]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("r\ta\t1\tb\t1.25e1\t+\t-", "whole number"),
        ("r\ta\t1\tb\t1.00000000000000000001\t+\t-", "whole number"),
        ("r\ta\t1\tb\t1e19\t+\t-", "out of range"),
        ("r\ta\t1\tb\t100.000\t+\t-", "digits are grouped.*dtypes="),
        ('r,a,1,b,"1,000",+,-', "digits are grouped.*dtypes="),
        ("chrom1 pos1 chrom2 pos2\n1 1 5 2 9\n", "one field more.*names="),
    ],
)
def test_ambiguous_pairs_are_refused(text, words):
    with pytest.raises(ParseError, match=words):
        load(text.encode())


def test_spaces_at_the_ends_of_gfa_lines():
    spaced = load(sample("gfa").replace(b"\n", b"  \n") + b"S\t5\tA\tco:Z:kept \n")
    assert contents(spaced) == contents(load(sample("gfa") + b"S\t5\tA\tco:Z:kept \n"))
    assert spaced.segments["gfa_co"][-1] == "kept "


def test_a_finding_about_a_latin1_name_is_printed():
    found = run("validate", "-", input=b"SQG 0 1\nSEGMENT \xc9 1\n")
    assert (found.exit_code, r"segment \udcc9" in found.stdout) == (1, True)
