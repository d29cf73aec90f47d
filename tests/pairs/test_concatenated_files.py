"""Headers that repeat or contradict themselves, and rows with more fields than columns."""

from io import BytesIO

import pytest
from support import CODECS, run

from strandline import FormatWarning, Pairs, ParseError, iter_pairs, pairs, read_pairs

COLUMNS = "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 mapq1 mapq2\n"
GENOME = "#genome_assembly: g1\n#chromsize: chr1 3000\n#chromsize: chr2 2000\n"
ROW = "r\tchr1\t100\tchr1\t900\t+\t-\t60\t60\n"
FILE = f"## pairs format v1.0\n# free text\n{GENOME}{COLUMNS}{ROW * 3}"
CONFLICTS = [
    (FILE.replace("g1", "g2"), 12, "its assembly is g2, not g1"),
    (FILE.replace("2000", "2001"), 14, "its chr2 has the size 2001, not 2000"),
    (FILE.replace("chr2", "chrY"), 14, "it has a size for chrY, which the first lacks"),
    (FILE.replace("mapq", "read_len"), 15, "its columns are .* read_len2, not .* mapq2"),
    (FILE.replace("mapq2", "mapq2 n").replace("60\n", "60\t1\n"), 15, "its columns are .* n,"),
]
CONFLICT_IDS = ["assembly", "size", "chromosome", "names", "width"]


def load(text, **options):
    return read_pairs(BytesIO(text.encode()), **options)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("chunk_size", [1, 50, None])
def test_a_repeated_header_that_agrees_is_skipped_without_a_warning(chunk_size, line_end):
    respelled = FILE.replace("chrom1", "chr1").replace(GENOME, "#chromsize:\tchr2\t2000\n")
    other_lane = FILE.replace(COLUMNS, "#samheader: @PG\tID:bwa\n" + COLUMNS).replace(
        "g1", "unknown"
    )
    text = (FILE * 2 + respelled + other_lane).replace("\n", line_end)
    table = load(text, chunk_size=chunk_size, threads=2)
    assert (len(table), table.header) == (12, load(FILE).header)


def test_only_comments_are_counted_in_the_warning():
    with pytest.warns(FormatWarning, match="skipped 1 '#' line .* first on line 19$"):
        load(FILE * 2 + "#" + ROW)


@pytest.mark.parametrize(("second", "line", "cause"), CONFLICTS, ids=CONFLICT_IDS)
def test_a_repeated_header_that_disagrees_is_an_error(second, line, cause):
    for options in ({}, {"chunk_size": 1}, {"chunk_size": 70}, {"where": "pos1 < 0"}):
        with pytest.raises(ParseError, match=cause) as caught:
            load(FILE + second, threads=2, **options)
        assert caught.value.line == line
    chunks = []
    with pytest.raises(ParseError, match=cause):
        chunks += iter_pairs(BytesIO((FILE + second).encode()), chunk_rows=1)
    assert len(chunks) == 3


@pytest.mark.parametrize(("second", "line", "cause"), CONFLICTS[::3], ids=CONFLICT_IDS[::3])
def test_every_entry_point_rejects_it(second, line, cause, tmp_path):
    (path := tmp_path / "x.pairs").write_bytes(CODECS["small bgzf"]((FILE + second).encode()))
    (valid := tmp_path / "valid.pairs").write_text(FILE)
    for function in (
        pairs.stats,
        pairs.validate,
        pairs.info,
        lambda path: read_pairs([valid, path]),
        lambda path: read_pairs(path, region="chr1"),
        lambda path: pairs.sort(path, BytesIO()),
        lambda path: pairs.convert(path, BytesIO()),
    ):
        with pytest.raises(ParseError, match=f"x.pairs:{line}:.*{cause}"):
            function(path)


def test_mix_assemblies_permits_other_genomes_but_not_other_columns():
    with pytest.raises(ParseError, match="mix_assemblies=True"):
        load(FILE + CONFLICTS[0][0])
    assert len(load(FILE + CONFLICTS[0][0] + CONFLICTS[1][0], mix_assemblies=True)) == 9
    with pytest.raises(ParseError, match="its columns are"):
        load(FILE + CONFLICTS[3][0], mix_assemblies=True)


def test_a_header_after_rows_without_one_is_compared_with_the_detected_layout():
    assert len(load(ROW + COLUMNS + ROW)) == 2
    with pytest.raises(ParseError, match="its columns are readID chrom2"):
        load(ROW + COLUMNS.replace("chrom1 pos1 chrom2 pos2", "chrom2 pos2 chrom1 pos1") + ROW)


@pytest.mark.parametrize(
    ("line", "cause", "options"),
    [
        ("#chromsize: chr1 5\n", "gives chr1 two sizes, 3000 and 5", {"mix_assemblies": True}),
        ("#genome_assembly: g2\n", "names two assemblies, g1 and g2", {"mix_assemblies": True}),
        (
            COLUMNS.replace("mapq", "read_len"),
            "#columns lines differ",
            {"names": COLUMNS.split()[1:]},
        ),
    ],
)
def test_a_header_that_contradicts_itself_is_an_error(line, cause, options):
    text = GENOME + COLUMNS + line + ROW
    with pytest.raises(ParseError, match=f":5: .*{cause}.*{next(iter(options))}="):
        load(text)
    assert len(load(text, **options)) == len(load((GENOME + COLUMNS) * 2 + ROW)) == 1


def test_tables_of_two_genomes_are_not_combined(tmp_path):
    tables = [load(FILE), load(CONFLICTS[0][0])]
    for combine in (Pairs.concat, lambda tables: pairs.write(tables, tmp_path / "x.pairs")):
        with pytest.raises(ValueError, match=r"table 2 is of another genome.*g2, not g1"):
            combine(tables)
    assert not list(tmp_path.iterdir())
    assert len(Pairs.concat([Pairs(table, tables[0].header) for table in tables])) == 6


@pytest.mark.parametrize("separator", ["\t", " "])
def test_surplus_fields_are_an_error_that_names_them(separator):
    text = (COLUMNS + ROW + ROW[:-1] + "\t7\tcellA\n").replace("\t", separator)
    with pytest.raises(ParseError, match=r":3:31: .* 11 fields, .* 9 columns.*'7.*cellA'.*names="):
        load(text, columns=["pos1"])
    assert run("convert", "-", "-", input=text).exit_code == 1
    table = load(text, names=[*COLUMNS.split()[1:], "count", "cell"])
    assert (table[1]["count"], table[1]["cell"]) == (7, "cellA")
    assert len(load(COLUMNS + ROW[:-1] + "\t \t\n")) == 1
