"""Layouts of files without a header."""

from io import BytesIO

import pytest
from support import cells

import strandline
from strandline import ParseError, pairs, read_pairs

SIDES = {"chrom1": "chr1", "pos1": 10, "chrom2": "chr1", "pos2": 500}
STRANDS = {"strand1": "+", "strand2": "-"}
FRAGMENTS = {"frag_name1": "HIC_chr1_1", "frag_name2": "HIC_chr1_3"}
NAMED = "0 chr1 10 HIC_chr1_1 1 chr1 500 HIC_chr1_3"
LONG = {"frag1": 0, "frag2": 3, "mapq1": 60, "mapq2": 7}
LONG |= dict.fromkeys(["cigar1", "seq1", "cigar2", "seq2"], "-")


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (NAMED, STRANDS | FRAGMENTS),
        (NAMED.replace("1 chr1", "1 tig7"), STRANDS | FRAGMENTS | {"chrom2": "tig7"}),
        (f"r {NAMED} 42 30", STRANDS | FRAGMENTS | {"readID": "r", "mapq1": 42, "mapq2": 30}),
        ("chr1 10 + chr1 500 -", STRANDS),
        ("1 10 + X 500 - cellA", STRANDS | {"chrom1": "1", "chrom2": "X", "column7": "cellA"}),
        ("chr1 10 chr1 500 cellA", {"column5": "cellA"}),
        ("chr1 10 chrX 500 cellA 1", {"chrom2": "chrX", "column5": "cellA", "column6": 1}),
        ("1 10 1 500 + -", STRANDS | {"chrom1": "1", "chrom2": "1"}),
        ("0 chr1 10 0 16 chr1 500 3 60 - - 7 - -", STRANDS | LONG),
        ("0 1 10 0 16 1 500 3 60 - - 7 - -", STRANDS | LONG | {"chrom1": "1", "chrom2": "1"}),
        ("chr1 1e+05 chr1 2.5e+05", {"pos1": 100000, "pos2": 250000}),
        ("chr1 10.0 chr1 500.0", {}),
        ("0 chr1 1e+05 0 16 chr1 500 1", STRANDS | {"pos1": 100000, "frag1": 0, "frag2": 1}),
        (
            ". chr1 10 chr1 500 3 1 0.5",
            {"readID": ".", "column6": 3, "column7": 1, "column8": 0.5},
        ),
    ],
)
@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_real_forms_load_by_themselves(row, expected, separator):
    text = row.replace(" ", separator).encode() + b"\n"
    assert strandline.read(BytesIO(text))[0] == SIDES | expected
    pairs.convert(BytesIO(text), out := BytesIO())
    assert read_pairs(BytesIO(out.getvalue()))[0].items() >= (SIDES | expected).items()


def test_hicpro_writes_none_for_a_size_that_it_lacks():
    table = read_pairs(BytesIO(b"r1\tchr1\t10\t+\tchr1\t500\t-\tNone\tHIC_chr1_1\tNA\t24\t42\t\n"))
    assert (table[0]["insert_size"], table[0]["frag_name2"], table[0]["mapq2"]) == (None, "NA", 42)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x chr1 10 fragment 1 chr1 500 other", "do not look like contacts"),
        ("0 chr1 10 HIC_1 1 tig7 500 HIC_9 42 30", "do not look like contacts"),
        ("r1 chr1 10 + 500 chr2", "do not look like contacts"),
        ("readID,pos1,chrom2,pos2,strand1,strand2\nr1,100,chr1,5000,+,-", "names has no chrom1"),
        ("r1,100,chr1,5000,+,-", "do not look like contacts"),
    ],
)
def test_nonsense_asks_for_names(text, words):
    with pytest.raises(ParseError, match=f"{words}.*names="):
        strandline.read(BytesIO(text.encode() + b"\n"))


DUPLICATES = b"""r1 chr1 10 chr1 500 + - UU
r2 chr1 10 chr1 500 + - DD
r3 chr1 10 chr1 500 + - DD
r4 chr1 20 chr2 700 - + UR
"""


@pytest.mark.parametrize("start", [b"", b"## pairs format v1.0\n"])
def test_field_8_holds_pair_types_and_still_answers_to_its_number(start):
    text, types = start + DUPLICATES, ["UU", "DD", "DD", "UR"]
    assert pairs.stats(BytesIO(text))["total_dups"] == 2
    table = read_pairs(BytesIO(text))
    assert (table.columns[7], table["column8"].tolist(), "column8" in table) == (
        "pair_type",
        types,
        True,
    )
    chosen = read_pairs(BytesIO(text), columns=["column8"])
    assert (chosen["column8"].tolist(), chosen.dtypes) == (types, {"column8": "text"})
    assert read_pairs(BytesIO(text), dtypes={"column8": "text"}).dtypes["pair_type"] == "text"
    assert pairs.stats(BytesIO(text + b"r5 chr2 1 chr2 2 + + .\n"))["total_dups"] == 2
    assert read_pairs(BytesIO(text), region="chr1|chr2", columns="column8")["column8"][0] == "UR"
    assert read_pairs(BytesIO(text.replace(b"UR", b"60"))).columns[7] == "column8"


def test_files_join_whatever_their_field_8_was_taken_for():
    other = b"#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 column8\nr a 1 a 2 + + NU\n"
    for texts in ([DUPLICATES, other], [other, DUPLICATES]):
        pairs.sort(list(map(BytesIO, texts)), out := BytesIO())
        assert sorted(read_pairs(BytesIO(out.getvalue()))["column8"]) == [
            "DD",
            "DD",
            "NU",
            "UR",
            "UU",
        ]


def flipped_both_ways(text, **options):
    pairs.flip(BytesIO(text), out := BytesIO(), **options)
    found = cells(read_pairs(BytesIO(out.getvalue())))
    assert cells(read_pairs(BytesIO(text), **options).flip()).items() <= found.items()
    return {name: values[0] for name, values in found.items()}


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("readID1 readID2", ["right", "left"]),
        ("readID2 readID1", ["right", "left"]),
        ("phase1 phase2", ["right", "left"]),
        ("chr1 chr2", ["right", "left"]),
    ],
)
def test_no_column_has_two_partners(names, expected):
    text = f"#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 {names}\n"
    found = flipped_both_ways(f"{text}molecule7 chr2 5 chr1 9 + - left right\n".encode())
    assert list(found.values()) == ["molecule7", "chr1", 9, "chr2", 5, "-", "+", *expected]


def test_a_flip_turns_the_alleles_round():
    row = "r1 chr2 700 + chr1 20 - 300 HIC_chr2_4 HIC_chr1_1 42 30 1-2\n"
    found = flipped_both_ways(row.encode())
    assert (found["allele"], found["frag_name1"], found["mapq1"]) == ("2-1", "HIC_chr1_1", 30)
    table = read_pairs(BytesIO(b"r b 1 a 2 + - UR"), dtypes={"pair_type": "text"})
    assert table.flip()["pair_type"].tolist() == ["RU"]


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("", "column6, column7"),
        ("#columns: readID chrom1 pos1 chrom2 pos2 mapq1 frag2\n", "mapq1, frag2"),
        ("#columns: readID chrom1 pos1 chrom2 pos2 read1_len read2_len\n", "read1_len, read2_len"),
    ],
)
def test_flip_rejects_columns_that_it_cannot_swap(header, named):
    text = f"{header}r1 ctg2 700 ctg1 20 60 3\n".encode()
    message = f"cannot swap 2 columns.*: {named};"
    with pytest.raises(strandline.ParseError, match=message):
        strandline.pairs.flip(BytesIO(text), BytesIO())
    with pytest.raises(ValueError, match=message):
        strandline.read_pairs(BytesIO(text)).flip()
    assert flipped_both_ways(text.replace(b"ctg2", b"ctg0"))["pos1"] == 700  # Nothing to swap.
    names = "readID chrom1 pos1 chrom2 pos2 mapq1 mapq2".split()
    assert flipped_both_ways(text, names=names)["mapq1"] == 3


@pytest.mark.parametrize(
    "text",
    [
        "2 10000 15000 2 90000 95000 12 4\n2 20000 25000 3 70000 75000 7 2\n",
        "1 10000 15000 1 90000 95000 12 4 0.5\n",
        "1 0 10000 1 0 10000 9 1\n",
        "chr1 0 50 chr1 60 90\n",
        "## pairs format v1.0\nchr1 0 5000 chr1 0 5000 9\n",
        "#columns: chrom1 start1 end1 chrom2 start2 end2 count\nchr1 0 10000 chr1 0 10000 9\n",
        "#columns: a x1 x2 b y1 y2\nchr1 0 50 chr1 60 90\n",
        "#columns: chrom1 start1 chrom2 start2 count\n1 10 1 20 9\n",
    ],
)
def test_intervals_are_not_read_from_the_wrong_fields(text):
    with pytest.raises(strandline.ParseError, match="names="):
        strandline.read_pairs(BytesIO(text.encode()))


def test_juicer_rows_with_the_shape_of_intervals_load():
    table = strandline.read_pairs(BytesIO(b"1 5 16642 0 0 5 93412 1\n0 5 18197 0 0 5 20510 1\n"))
    assert table["pos2"].tolist() == [93412, 20510]


@pytest.mark.parametrize("chunk_size", [3, None])
def test_dip_c_contacts(chunk_size):
    text = b"1,3000,0\t1,9000,.\n1,4000,1\t2,500,1\n2,700,0\t2,8800,0\n"
    table = strandline.read(BytesIO(text), chunk_size=chunk_size)
    assert {name: table[name].tolist() for name in table} == {
        "chrom1": ["1", "1", "2"],
        "pos1": [3000, 4000, 700],
        "phase1": ["0", "1", "0"],
        "chrom2": ["1", "2", "2"],
        "pos2": [9000, 500, 8800],
        "phase2": [".", "1", "0"],
    }


def test_rows_above_a_header_are_not_skipped_as_a_title():
    text = b"chr1 10 chr1 500\n#columns: chrom1 pos1 chrom2 pos2\nchr1 20 chr1 600\n"
    assert strandline.read_pairs(BytesIO(text))["pos1"].tolist() == [10, 20]


@pytest.mark.parametrize("row", [b"0 1(pat) 3000 0 0 1(mat) 9000 1", b"1(pat)\t3000\t1(mat)\t9000"])
def test_haplotypes_in_parentheses_are_not_taken_for_trees(row):
    assert strandline.read(BytesIO(row + b"\n"))["chrom2"].tolist() == ["1(mat)"]
