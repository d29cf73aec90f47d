import random
from io import BytesIO
from itertools import pairwise

import pandas as pd
import pytest
from hypothesis import given
from plain_pairs import by_block, contacts, spell
from strategies import (
    pairs_files,
    scale_examples,
    sizes,
)
from support import cells, written

from strandline import Pairs, ParseError, iter_pairs, pairs, read_pairs

TWO = {"chrom1": ["b", "a"], "pos1": [3, 1], "chrom2": ["b", "b"], "pos2": [9, 2]}


def converted(text, **options):
    out = BytesIO()
    pairs.convert(BytesIO(text.encode()), out, **options)
    return out.getvalue().decode().splitlines()


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@pytest.mark.parametrize("name", ["x.pairs", "x.gz", "x.lz4", "x.zst"])
@scale_examples(0.2)
@given(data=pairs_files(sizes(1, 300)))
def test_round_trip(data, name, tmp_path_factory):
    table = read_pairs(BytesIO(data))
    path = tmp_path_factory.mktemp("round_trip") / name

    def loosely(table):  # A missing text cell comes back empty unless it ends its row.
        return {
            name: [cell if cell != "" else None for cell in column]
            for name, column in cells(table).items()
        }

    for write in (
        table.write,
        lambda path: pairs.write(iter_pairs(BytesIO(data), chunk_rows=70), path),
        lambda path: pairs.convert(BytesIO(data), path),
    ):
        write(path)
        again = read_pairs(path)
        assert loosely(again) == loosely(table)
        assert again.header.chromsizes == table.header.chromsizes


def test_frame_gets_the_reserved_columns_in_their_places():
    out = BytesIO()
    frame = pd.DataFrame({"prob": [0.5, None], **TWO})
    pairs.write(frame, out, header=pairs.Header(["#chromosome:\ta\t5", "#chromsize: b 9", "#x: y"]))
    assert out.getvalue().decode().splitlines() == [
        "## pairs format v1.0",
        "#sorted: chr1-chr2-pos1-pos2",
        "#shape: upper triangle",
        "#chromsize: a 5",
        "#chromsize: b 9",
        "#x: y",
        "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 prob",
        ".\tb\t3\tb\t9\t.\t.\t0.5",
        ".\ta\t1\tb\t2\t.\t.",
    ]


@pytest.mark.parametrize("streamed", [False, True])
def test_claims_are_kept_only_while_they_are_true(streamed):
    def claims(table):
        out = BytesIO()
        pairs.write((table[at : at + 7] for at in range(0, 60, 7)) if streamed else table, out)
        header = pairs.read_header(BytesIO(out.getvalue()))
        return header.sorted, header.shape

    table = read_pairs(BytesIO(spell(sorted(contacts(random.Random(1), 60), key=by_block))))
    assert claims(table) == ("chr1-chr2-pos1-pos2", "whole matrix")
    assert claims(table.flip("lower").sort("chr1-pos1")) == ("chr1-pos1", "lower triangle")
    assert claims(table.flip().sort()[::-1]) == ("none", "upper triangle")
    table = table.flip()
    table.header = pairs.Header(["#sorted: readID", "#shape: lower triangle"])
    assert claims(table) == ("readID", "whole matrix")
    assert claims(table[::-1])[0] == "none"


@pytest.mark.parametrize(
    "change",
    [
        {"note": ["a\tb", ""]},
        {"readID": ["#r", "r"]},
        {"chrom1": ["a\n", "b"]},
        {"chrom1": [None, "b"]},
        {"chrom1": ["", "b"]},
        {"pos1": [1.5, 2.0]},
        {"pos2": [1, None]},
        {"my note": [1, 2]},
    ],
)
def test_what_would_be_misread_is_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        written(Pairs(TWO | change))


def test_other_layouts_become_pairs():
    assert converted("16 1 10 4 0 X 20 5 0.50\n", chromosomes={"X": 30, "1": 40})[2:] == [
        "#shape: lower triangle",
        "#chromsize: X 30",
        "#chromsize: 1 40",
        "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 frag1 frag2 score",
        ".\t1\t10\tX\t20\t-\t+\t4\t5\t0.50",
    ]
    assert converted("r\t1\t10\t+\t2\t20\t-\t350\n")[-1] == "r\t1\t10\t2\t20\t+\t-\t350"
    assert converted(" r  a 1 b 2 + - \r\n")[-1] == "r\ta\t1\tb\t2\t+\t-"


def test_mismatch_strings():
    table = Pairs({"mismatch_str1": ["10:A>G,13:C>G", "", None, ".", "4:G>T"]})
    assert cells(table.mismatches("mismatch_str1")) == {
        "position": [[10, 13], [], None, [], [4]],
        "reference": [["A", "C"], [], None, [], ["G"]],
        "read": [["G", "G"], [], None, [], ["T"]],
    }
    for bad in ("10:A>", "x:A>G", "1:A>G,", "1:A-G", "1:A>GG", "7"):
        with pytest.raises(ParseError, match="row 2: m must look like"):
            Pairs({"m": ["1:A>G", bad]}).mismatches("m")


@pytest.mark.parametrize("name", ["x.pairs", "x.csv", "x.parquet", "x.arrow"])
@pytest.mark.parametrize("with_header", [False, True])
def test_short_chunks_of_many_scaffolds(name, with_header, tmp_path):
    names = [f"s{number}" for number in range(900)]
    header = pairs.Header(f"#chromsize: {each} 9" for each in names) if with_header else None
    text = "".join(f"r {one} 1 {other} 2 + -\n" for one, other in pairwise(names)).encode()
    pairs.write(iter_pairs(BytesIO(text), chunk_rows=7), path := tmp_path / name, header=header)
    if name in ("x.parquet", "x.arrow"):
        pairs.convert(path, path := tmp_path / "back")
    table = read_pairs(path)
    assert (table["chrom1"].tolist(), table["chrom2"].tolist()) == (names[:-1], names[1:])
    if name != "x.csv":
        shape = "upper triangle" if with_header else "whole matrix"  # s9 comes after s10.
        assert (table.header.sorted, table.header.shape) == ("chr1-chr2-pos1-pos2", shape)
