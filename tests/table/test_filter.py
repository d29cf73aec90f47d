"""The language of conditions, through `Table.filter`."""

import random
import re
from io import BytesIO

import numpy as np
import pytest
from hypothesis import given
from plain_conditions import Maker, kept
from samples import load, sample
from strategies import (
    scale_examples,
    seeds,
    sizes,
)
from support import cells

import strandline
from strandline import Categorical, Lists, Table, pairs, read_pairs
from strandline.table.conditions.syntax import DEEPEST, LONGEST

BIG = 2**63 - 1
TABLE = Table(
    {
        "id": [0, 1, 2, 3],
        "n": [5, None, -3, 0],
        "small": np.array([200, 100, 0, 255], np.uint8),
        "big": np.array([BIG, -BIG - 1, 2**53 + 1, 0]),
        "huge": np.array([2**64 - 1, 0, 2**63, 1], np.uint64),
        "x": [0.5, None, -1.5, 2.0**53],
        "name": Categorical([0, 1, -1, 2], ["chr1", "chr10", "é"]),
        "other": Categorical([1, 1, 0, -1], ["chr10", "chr1"]),
        "word": ["12", "", None, "-7"],
        "flag": np.ma.MaskedArray([True, False, False, True], [0, 0, 1, 0]),
        "mapq.10": [1, 2, 3, 4],
        "steps": Lists([[1], [], [2], [3]]),
    }
)


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("True", [0, 1, 2, 3]),
        (" 1 > 2\n", []),
        ("n > 0", [0]),
        ("n != 0", [0, 2]),
        ("not n == 0", [0, 1, 2]),
        ("n not in [5]", [2, 3]),
        ("n in ()", []),
        ("n is None or x is None", [1]),
        ("name is not None", [0, 1, 3]),
        ("x != 0.5", [2, 3]),
        ("-3 <= n < 5", [2, 3]),
        ("small + small == 400", [0]),
        ("small - 255 < 0", [0, 1, 2]),
        ("big + 1 > big and big - 1 < big", [0, 1, 2, 3]),
        ("abs(big) == 9223372036854775808", [1]),
        ("big * 4 // 2 == big + big", [0, 1, 2, 3]),
        ("big // -1 == -big", [0, 1, 2, 3]),
        ("huge > big", [0, 1, 2, 3]),
        ("huge + 1 == 2**64", [0]),
        ("big > 9007199254740992.0", [0, 2]),
        ("x < 9007199254740993", [0, 2, 3]),
        ("x == big - id + 2**53 + 3", [3]),
        ("small < 1e400 and small > -1e400", [0, 1, 2, 3]),
        ("small == 100.5 or small >= 199.5", [0, 3]),
        ("n // 2 == -2 and n % 2 == 1 and x // 1 == -2 and x % 2 == 0.5", [2]),
        ("small // n >= 0 or small / n >= 0 or small % n >= 0", [0, 2]),
        ("int(x) == -1", [2]),
        ("1_000 == 10**3 == 1e3 and -2**2 == -4 and 2 + 3 * 4 == 14", [0, 1, 2, 3]),
        ("name == other", [0]),
        ("name != other", [1]),
        ("name < 'chr2'", [0, 1]),
        ("name != 'chr1'", [1, 3]),
        ("'chr10' in (name, other)", [1, 2]),
        ("len(name) == 1", [3]),
        ("word == ''", [1]),
        ("int(word) > 9 or float(word) < 0", [0, 3]),
        ("COLS[1] == '-3' or COLS[-2] == '4'", [2, 3]),
        ('csv_match(name, "chr1, chr10")', [0]),
        ("wildcard_match(name, 'chr1')", [0]),
        ("wildcard_match(name, 'chr1*1')", []),
        ("wildcard_match(name, '?')", [3]),
        ("not wildcard_match(name, 'C*')", [0, 1, 2, 3]),
        ("regex_match(name, 'chr\\d|x')", [0]),
        ("name.endswith(('0', '\\u00e9'))", [1, 3]),
        ("flag", [0, 3]),
        ("flag == False", [1]),
        ("(n > 0) == (small > 150)", [0, 1, 2]),
        ("(n > 0) | ~(small > 0) & (id == 2)", [0, 2]),
        ("`mapq.10` in {2, 4.0, 4.5}", [1, 3]),
    ],
)
def test_rows_that_pass(condition, rows):
    assert TABLE.filter(condition)["id"].tolist() == rows


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("", "character 1: expected a column"),
        ("n > ", "character 5: expected a column"),
        ("(n > 1", "expected '\\)'"),
        ("n = 1", "character 3: write '==' for '='"),
        ("n > 1 && n < 3", "write 'and'"),
        ("n > 10kb", "character 5: this cannot be read"),
        ("name == 'chr1", "never closed"),
        ("mapq.10 > 1", "expected an operator"),
        ("m > 1", "no column 'm'; there are id, n"),
        ("name == chrX", "Text needs quotes"),
        ("name == name", "with itself"),
        ("n", "expected a test"),
        ("n > 1 & n < 3", "& binds more tightly"),
        ("n == None", "'is None'"),
        ("n is 1", "only be followed by None"),
        ("n > '50'", "'50' is text; a number has no quotes"),
        ("word > 50", r"word is text; quote the value, or write int\(word\)"),
        ("name in [1, 2]", "name is text"),
        ("n in [1, 'a']", "character 10"),
        ("word + 1 > 0", "expected a number"),
        ("n in small", "'in' takes a list"),
        ("steps > 1", "holds lists"),
        ("n ** 2 > 1", "only constants"),
        ("n > 9**9**9", "too large"),
        ("n > 1 / 0", "no result"),
        ("n > 2**126", r"2\*\*126"),
        ("big * big * big > 0", r"has reached 2\*\*126"),
        ("int(name) > 0", "row 0: name must be a whole number of 64 bits, found 'chr1'"),
        ("abs(n, n) > 0", "takes one argument"),
        ("csv_match(n, '1')", "takes text"),
        ("csv_match(name, other)", "text in quotes"),
        ("regex_match(name, '(')", "no regular expression"),
        ("COLS[12] == ''", "no column is field 12"),
        ("name == '\\ud800'", "no bytes"),
        ("__import__('os').system('true')", "no function"),
        ("name.__class__", "expected a call"),
        ("[n for n in steps]", "expected '\\]'"),
        ("lambda: 1", "cannot be read"),
    ],
)
def test_refusals(condition, message):
    with pytest.raises(ValueError, match=message):
        TABLE.filter(condition)


@pytest.mark.parametrize(
    "condition",
    [
        "(" * 100_000,
        "not " * 100_000 + "True",
        "-" * 100_000 + "n > 0",
        "n" + " + 1" * 100_000 + " > 0",
        "2" + "**2" * 100_000,
        "name" + ".startswith('')" * 10_000,
        "(" * DEEPEST + "True" + ")" * DEEPEST,
        "0 < (" * 25 + "n" + ") < 2" * 25,
        "n > " + "9" * 100_000,
        " " * LONGEST + "True",
    ],
    ids=range(10),
)
def test_limits(condition):
    with pytest.raises(ValueError, match=r"over the limit|too long") as caught:
        TABLE.filter(condition)
    assert len(str(caught.value)) < 200


def test_long_runs_and_lists_are_no_nesting():
    names = [f"s{number}" for number in range(20_000)]
    assert TABLE.filter(f"name in {[*names, 'chr10']}")["id"].tolist() == [1]
    assert TABLE.filter(" or ".join(f"n == {n}" for n in range(1, 5000)))["id"].tolist() == [0]


@scale_examples(0.5)
@given(seed=seeds, rows=sizes(3, 700))
def test_random_conditions_equal_plain_python(seed, rows):
    rng = random.Random(seed)

    def some(values):
        return [rng.choice([*values, None]) for _ in range(rows)]

    table = Table(
        {
            "a": some(range(-4, 9)),
            "b": np.array([rng.randrange(256) for _ in range(rows)], np.uint8),
            "c": np.array([rng.choice([BIG, -BIG - 1, 7, 2**40]) for _ in range(rows)]),
            "d": np.array([rng.choice([0.1, -2.5, 7, np.nan]) for _ in range(rows)], np.float32),
            "e": Categorical.from_values(some(["chr1", "chr2", "scaffold_123", "é"])),
            "f": Categorical.from_values(some(["chr2", "chr1", ""])),
            "g": some(["chr1", "", "a long read's name, with a comma", "ab"]),
        }
    )[3:]
    columns = cells(table)
    maker = Maker(rng, columns, table.dtypes)
    for condition in (maker.condition() for _ in range(25)):
        assert cells(table.filter(condition)) == kept(columns, condition), condition


def test_many_rows_go_to_several_threads():
    numbers = np.arange(1_000_003)
    found = Table({"n": numbers}).filter("n % 1000 == 2")["n"]
    assert np.array_equal(found, numbers[2::1000])


def test_a_mask_serves_too_and_other_things_do_not():
    assert TABLE.filter(TABLE["n"] < 1)["id"].tolist() == [2, 3]
    for wrong in ([0, 1], None, len):
        with pytest.raises(TypeError, match="a condition is a string"):
            TABLE.filter(wrong)


def test_tables_of_other_formats():
    nodes = strandline.read_nwka(BytesIO(b"((A:1,B:2)90:3,(C:4,D:1)50:1);")).nodes
    assert nodes.filter("support > 80")["length"].tolist() == [3]
    assert nodes.filter("length < 2 and name != ''")["name"].tolist() == ["A", "D"]
    contacts = load(sample("pairs"))
    cis = contacts.filter("chr1 == chr2")
    assert (type(cis), cis.header) == (strandline.Pairs, contacts.header)
    assert cells(cis) == cells(contacts[contacts["chrom1"] == contacts["chrom2"]])
    with pytest.raises(ValueError, match="write 'chr1' in quotes"):
        contacts.filter("chrom1 == chr1")


def test_edited_arrays_are_refused():
    table = Table({"name": Categorical([0, 1], ["a", "b"]), "word": ["x", "y"]})
    table["name"].codes[1] = 2
    table["word"].offsets[1] = 99
    with pytest.raises(ValueError, match="not that of any category"):
        table.filter("name == 'a'")
    with pytest.raises(ValueError, match="offsets must rise"):
        table.filter("word == 'a'")


@pytest.mark.parametrize(
    ("condition", "spellings"),
    [
        ("chrom1 in ('chr10')", "chrom1 in ('chr10',) or chrom1 == 'chr10'"),
        ("chrom1 in 'chr10'", "chrom1 in ('chr10',) or chrom1 == 'chr10'"),
        ("chrom1 not in ('chr10')", "chrom1 not in ('chr10',) or chrom1 != 'chr10'"),
    ],
)
def test_membership_in_a_string_is_ambiguous(condition, spellings):
    text = b"#columns: readID chrom1 pos1 chrom2 pos2\nr1 chr1 1 chr1 9\nr2 chr10 1 chr10 9\n"
    table = read_pairs(BytesIO(text))
    for select in (
        table.filter,
        lambda condition: read_pairs(BytesIO(text), where=condition),
        lambda condition: pairs.select(BytesIO(text), BytesIO(), condition),
    ):
        with pytest.raises(ValueError, match=re.escape(spellings)):
            select(condition)
    for spelling in spellings.split(" or "):
        assert table.filter(spelling)["readID"].tolist() == ["r1" if "not" in condition else "r2"]
