"""Headers, layouts and column types as real programs write them."""

import pickle
from io import BytesIO

import numpy as np
import pytest
from support import cells

from strandline import FormatWarning, Pairs, ParseError, read_pairs
from strandline.pairs import Header, read_header

SEVEN = ["readID", "chrom1", "pos1", "chrom2", "pos2", "strand1", "strand2"]


def load(text, **options):
    """In rows, a comma stands for a tab."""
    return read_pairs(BytesIO(text.replace(",", "\t").encode()), **options)


def test_header_is_parsed_and_kept():
    lines = [
        "## pairs format v1.0.0",
        "# Sorted: chr1-pos1",
        "#shape:upper triangle\t\t",
        "#genome_assembly: hg38",
        "#chromosomes: : z y",
        "#chromsize: b 20",
        "#chromsize:\ta\t19000000000",
        "#chromosome: c 5",
        "#chromsizes_note: d 1",
        "#samheader: @SQ\tSN:a\tLN:10",
        "#columns:\treadID\tchr1\tpos1\tchr2\tpos2",
    ]
    header = read_header(BytesIO("\r\n".join(lines).encode()))
    assert header.lines == lines
    assert (header.version, header.sorted, header.shape) == ("1.0.0", "chr1-pos1", "upper triangle")
    assert header.genome_assembly == "hg38"
    assert list(header.chromsizes.items()) == [("b", 20), ("a", 19_000_000_000), ("c", 5)]
    assert header.chromosomes == ["b", "a", "c"]
    assert header.samheader == ["@SQ\tSN:a\tLN:10"]
    assert header.columns == ["readID", "chr1", "pos1", "chr2", "pos2"]
    assert pickle.loads(pickle.dumps(header)) == header == Header(lines)


def test_names_without_sizes_give_the_order():
    table = load("## pairs format 1.0\n#chromosomes: : z y\nr,x,1,!,0\nr,w,1,y,2\n")
    assert table.header.version == "1.0"
    assert table["chrom1"].categories == ["z", "y", "x", "!", "w"]
    assert table["chrom2"].codes.tolist() == [3, 1]


def test_size_line_without_a_size_warns():
    with pytest.warns(FormatWarning, match="1 #chromsize line without a size"):
        table = load("#chromsize: b\n#chromsize: a 5\nr,a,1,b,2\n")
    assert (table.header.chromosomes, table.header.chromsizes) == (["b", "a"], {"a": 5})


@pytest.mark.parametrize("text", ["\n\n", "## pairs format v1.0", "## pairs format v1.0\n"])
def test_no_rows(text):
    assert cells(load(text)) == {name: [] for name in SEVEN}


@pytest.mark.parametrize(
    ("declared", "row"),
    [
        ("readID chr1 position1 chr2 position2", "r,a,1,b,2"),
        ("readID Chrom1 P1 CHR2 p2", "r,a,1,b,2"),
        ("readID left at right there", "r,a,1,b,2"),
        ("readID chr1 chr2 pos1 pos2", "r,a,b,1,2"),
    ],
)
def test_spellings_of_the_required_columns(declared, row):
    table = load(f"#columns: {declared}\n{row}\n")
    assert table[0] == {"readID": "r", "chrom1": "a", "pos1": 1, "chrom2": "b", "pos2": 2}
    assert table["chr2"].tolist() == ["b"]


def test_other_spellings_of_strands_stay_and_answer_to_ours():
    table = load(
        "#columns: id chr1 p1 chr2 p2 str1 way\nr,a,1,b,2,-,+\n", columns=["strand1", "way"]
    )
    assert table.dtypes == {"str1": "category", "way": "category"}
    assert table["strand1"].codes.tolist() == [1]


def test_optional_columns_are_typed():
    types = {
        "pair_type": "category",
        "chr3": "category",
        "pos3": "int64",
        "strand3": "category",
        "chrom4": "category",
        "position4": "int64",
        "mapq": "int16",
        "pos31": "int64",
        "rfrag1": "int32",
        "rfrag_end2": "int64",
        "dist_to_51": "int32",
        "walk_pair_type": "text",
        "phase0": "category",
        "phase_prob01": "float64",
        "NM1": "int64",
    }
    table = load(
        f"#columns: {' '.join([*SEVEN, *types])}\n"
        "r,a,1,b,2,+,-,UU,c,3,-,d,4,255,5,-1,6,7,R1&2,.,0.25,3\n"
        ".,a,1,b,2,.,.,,,,,,.,,.,,,,,,,\n"
        "r,a,1,b,2\n"
    )
    assert {name: table.dtypes[name] for name in types} == types
    full = ["UU", "c", 3, "-", "d", 4, 255, 5, -1, 6, 7, "R1&2", ".", 0.25, 3]
    empty = ["" if kind == "text" else None for kind in types.values()]
    rows = list(zip(*cells(table[list(types)]).values(), strict=True))
    assert rows == [tuple(full), tuple(empty), (None,) * len(types)]
    assert table["chrom1"].categories == ["a", "b"]
    assert table["strand1"].tolist() == ["+", ".", None]
    assert isinstance(table["pos3"], np.ma.MaskedArray)
    assert type(table["pos1"]) is np.ndarray


def test_comments_warn_once_with_a_count():
    text = "#columns: readID chr1 pos1 chr2 pos2\n" + "r,a,1,b,2,\nr,a,1,b,2,,\n#again\n\n" * 3
    with pytest.warns(FormatWarning) as caught:
        table = load(text, chunk_size=9, threads=2)
    assert len(table) == 6
    assert [str(warning.message).split(";")[0] for warning in caught] == [
        "skipped 3 '#' lines after the first row, first on line 4",
    ]
    assert caught[0].filename == __file__


def test_short_last_line_without_a_line_end_is_an_error():
    text = "r,a,1,b,2000,+,-\nr,a,1,b,20"
    with pytest.raises(ParseError, match=r":2:11: .* may be truncated"):
        load(text)
    assert load(text, allow_truncated=True)["pos2"].tolist() == [2000]


def test_old_fragment_script_left_a_gap():
    text = f"#columns: {' '.join(SEVEN)} frag1 frag2\n" + "r,a,1,b,2,+,-,,11,12\n" * 40
    with pytest.warns(FormatWarning, match="empty field before frag1"):
        table = load(text)
    assert (table[39]["frag1"], table[39]["frag2"]) == (11, 12)
    with pytest.warns(FormatWarning), pytest.raises(ParseError, match=":42:15: field 8 has no"):
        load(text + "r,a,1,b,2,+,-,11,12\n")


def test_repeated_names_are_told_apart():
    with pytest.warns(FormatWarning, match="1 repeated name"):
        table = load("#columns: readID chr1 pos1 chr2 pos2 mapq mapq\nr,a,1,b,2,3,4\n")
    assert (table[0]["mapq"], table[0]["mapq.7"]) == (3, 4)


@pytest.mark.parametrize(
    ("text", "names", "values"),
    [
        ("r,a,1,b,2,+,-,x", [*SEVEN, "column8"], ["r", "a", 1, "b", 2, "+", "-", "x"]),
        ("r,a,1,b,2,+,-,", SEVEN, ["r", "a", 1, "b", 2, "+", "-"]),
        ("  .  a 1   b 2 + - ", SEVEN, [".", "a", 1, "b", 2, "+", "-"]),
        ("7,1,10,1,20,+,-,5", [*SEVEN, "column8"], ["7", "1", 10, "1", 20, "+", "-", 5]),
        ("7,1,10,1,20", SEVEN, ["7", "1", 10, "1", 20, None, None]),
        (
            "## pairs format v1.0\n.,1,10,1,20,300,0.5",
            [*SEVEN[:5], "column6", "column7"],
            [".", "1", 10, "1", 20, 300, 0.5],
        ),
        ("a 1 b 2", SEVEN[1:5], ["a", 1, "b", 2]),
        ("1 10 1 20 3", [*SEVEN[1:5], "score"], ["1", 10, "1", 20, 3.0]),
        (
            "0 1 10 0 16 X 20 1 0.5",
            "strand1 chrom1 pos1 frag1 strand2 chrom2 pos2 frag2 score".split(),
            ["+", "1", 10, 0, "-", "X", 20, 1, 0.5],
        ),
        (
            "r,1,1,10,4,0,2,20,5,60,0",
            "readID strand1 chrom1 pos1 frag1 strand2 chrom2 pos2 frag2 mapq1 mapq2".split(),
            ["r", "-", "1", 10, 4, "+", "2", 20, 5, 60, 0],
        ),
        (
            "2048 1 10 4 0 2 20 5 60 3M ACG 9 2M TT r/1 r/2 ",
            "strand1 chrom1 pos1 frag1 strand2 chrom2 pos2 frag2 mapq1 cigar1 seq1 mapq2 cigar2 "
            "seq2 readID readID2".split(),
            ["-", "1", 10, 4, "+", "2", 20, 5, 60, "3M", "ACG", 9, "2M", "TT", "r/1", "r/2"],
        ),
        (
            "r,1,10,+,2,20,-,350,HIC_1_3,HIC_2_9,42,7,",
            "readID chrom1 pos1 strand1 chrom2 pos2 strand2 insert_size frag_name1 frag_name2 "
            "mapq1 mapq2 allele".split(),
            ["r", "1", 10, "+", "2", 20, "-", 350, "HIC_1_3", "HIC_2_9", 42, 7, ""],
        ),
    ],
)
def test_layouts_without_a_columns_line(text, names, values):
    assert list(load(text + "\n")[0].items()) == list(zip(names, values, strict=True))


@pytest.mark.parametrize(
    "row",
    [
        "read7,10,chr2,20,cell7",
        "read7,10,+,chr2,20,-",
        "1,10,2,20,3",
        "X,10,2,30,7",
        "chr1,100,200,peak1,500,+",
        "chr1,100,200,5",
        "chr1,248956422,112,70,71",
        "#columns: chrA posA chrB posB count\n1,100,2,200,5",
        "0 1 100 0 16 1 200 1 60 60",
        "1,100,101,1,200,201",
    ],
)
def test_unknown_layouts_ask_for_names(row):
    with pytest.raises(ParseError, match="names=") as caught:
        load(row + "\n")
    assert caught.value.line == 1


def test_names_settle_a_layout():
    table = load("a,10,+,b,20,-\n", names=["chr1", "pos1", "strand1", "chr2", "pos2", "strand2"])
    assert list(table[0].values()) == ["a", 10, "+", "b", 20, "-"]
    assert table.columns[0] == "chrom1"


def test_dtypes_narrow_and_retype():
    dtypes = {"pos1": np.uint16, "position2": float, "readID": "category", "strand1": str}
    table = load("r,a,65535,b,7,+,-,-128,1e3\n", dtypes=dtypes | {"column8": "i1", "column9": "f4"})
    assert list(table.dtypes.values()) == (
        "category category uint16 category float64 text category int8 float32".split()
    )
    assert list(table[0].values()) == ["r", "a", 65535, "b", 7.0, "+", "-", -128, 1000.0]


def test_only_text_selected():
    table = load("r1,a,1,b,2\nr2,a,1,b,2\n", columns=["readID"])
    assert cells(table[::-1]) == {"readID": ["r2", "r1"]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["mapq"]}, "no column 'mapq'; the file has readID"),
        ({"dtypes": {"nope": int}}, "no column 'nope'"),
        ({"dtypes": {"pos1": complex}}, "dtype of pos1"),
        ({"dtypes": {"readID": "S4"}}, "dtype of readID"),
        ({"names": ["a", "chr1", "pos1"]}, "must include chrom2, pos2"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"chunk_size": 0}, "chunk_size must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        load("r,a,1,b,2\n", **options)


def test_pairs_from_user_data_share_categories_and_keep_the_header():
    header = Header(["#chromsize: 2 50"])
    columns = {"chr1": ["1", "2"], "pos1": [3, 4], "chr2": ["X", "2"], "pos2": [5, 6]}
    table = Pairs(columns | {"strand1": ["-", "+"]}, header)
    assert table["chrom1"].categories == ["2", "1", "X"]
    assert table["chrom2"].codes.tolist() == [2, 0]
    assert table.dtypes["strand1"] == "category"
    for derived in (table[1:], table[["pos1"]], pickle.loads(pickle.dumps(table)), Pairs(table)):
        assert (type(derived), derived.header) == (Pairs, header)


def test_spaces_around_numbers_and_names_are_dropped():
    table = load("r ,a, 1, a ,2 ,+,- \n" * 5, dtypes={"pos2": float})
    assert list(table[4].values()) == ["r ", "a", 1, "a", 2.0, "+", "-"]


def test_row_of_column_names():
    text = "chr1,pos1,chr2,pos2,mapq\r\na,1,b,2,3\r\n"
    assert list(load(text)[0].items())[-2:] == [("pos2", 2), ("mapq", 3)]
    with pytest.raises(ParseError, match=":3:3:"):
        load(text + "a,x,b,2\n")


def test_hicpro_rows_under_a_pairs_line():
    assert load("## pairs format v1.0\nr,1,100,+,2,300,-\n")[0]["pos2"] == 300


def test_two_tabs_make_an_empty_field_among_spaces():
    table = load(f"#columns: {' '.join(SEVEN)} mapq1 mapq2\nr c 1 c 2 + - 3 4\nr,c,1,c,2,+,-,,4\n")
    assert (table[1]["mapq1"], table[1]["mapq2"]) == (None, 4)


def test_numeric_strands_under_names():
    table = load("16 a 1 b 2\n0 a 1 b 2\n", names=["str1", *SEVEN[1:5]])
    assert table["strand1"].tolist() == ["-", "+"]


def test_category_codes_are_not_taken_for_chromosome_names():
    table = load("#chromsize: 1 50\n#chromsize: 2 50\n#chromsize: 3 50\nr,2,1,3,2,+,-\n")
    for arguments in ((table.records, table.header), (table.records,)):
        with pytest.raises(ValueError, match=r"may be category codes.*to_numpy"):
            Pairs(*arguments)
    assert Pairs(table.to_numpy(), table.header)["chrom2"].tolist() == ["3"]
    listed = {"chrom1": [2], "pos1": [1], "chrom2": [3], "pos2": [2]}
    assert Pairs(listed, table.header)["chrom2"].tolist() == ["3"]
