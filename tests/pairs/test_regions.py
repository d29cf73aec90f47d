"""Many regions at once, keys of other types, and regions that are refused."""

import random
from io import BytesIO
from itertools import product

import pytest
from plain_pairs import by_block, by_position, contacts, spell
from support import Trickle, bgzf, cells, run, written

from strandline import pairs, read_pairs
from strandline.pairs._index import region_source

KINDS = ["pairix", "tabix", None]
NUMBERED = b"""r1 1 500 1 900 + -
r2 1 700 1 950 + -
r3 1 800 2 9 + -
r4 2 500 2 900 + -
""".replace(b" ", b"\t")


def stored(tmp_path, text, kind):
    (path := tmp_path / "x.pairs.gz").write_bytes(bgzf(text, 3000))
    if kind:
        pairs.index(path, kind=kind)
    return path


@pytest.mark.parametrize(
    "options", [{"both": False}, {"both": True}, {"autoflip": True, "both": False}]
)
@pytest.mark.parametrize("count", [2, 150])
def test_one_scan_of_a_pipe_equals_a_filter_for_each_region(options, count, monkeypatch):
    monkeypatch.setattr(region_source, "WORK_BYTES", 9000)
    rng = random.Random(count)
    rows = [row for row in contacts(rng, 900, 100_000) if row[1] <= row[3]]
    blocks = {(row[1], row[3]) for row in rows}

    def side():
        edges = sorted(rng.choice(rows)[2] + rng.choice([-1, 0, 1]) for _ in range(2))
        name = rng.choice(["chr2", "chr10", "Zz", "!", "*"])
        return rng.choice([(name, *edges), (name, 0, 2**63 - 1), (name, edges[0], 2**70)])

    def holds(one, other, row):
        return all(
            name in ("*", own) and max(start, 1) <= max(position, 1) <= stop
            for (name, start, stop), own, position in ((one, *row[1:3]), (other, *row[3:5]))
        )

    regions, expected = [(side(), side()) for _ in range(count - 1)], []
    regions.append((("Zz", 1, 50_000), ("chr10", 1, 50_000)))
    for one, other in regions:
        ways = [(one, other)] + [(other, one)] * options["both"]
        if "autoflip" in options and "*" not in (one[0], other[0]):
            ways = ways if (one[0], other[0]) in blocks else [(other, one)]
        expected += [row for row in rows if any(holds(*way, row) for way in ways)]
    assert expected
    with pairs.open_indexed(Trickle(spell(rows), 999)) as file:
        assert cells(file.query(regions, **options)) == cells(read_pairs(BytesIO(spell(expected))))
    with pairs.open_indexed(Trickle(spell(rows), 999)) as file:
        assert spell([]) + b"".join(file.lines(regions, **options)) == spell(expected)


@pytest.mark.parametrize("kind", KINDS)
def test_a_query_for_each_scaffold_of_a_file_without_a_header(kind, tmp_path):
    rows = [["r", f"s{n}", 1, f"s{n + n % 2}", 2, "+", "-", "UU", 1, 1] for n in range(700)]
    rows.sort(key=by_position if kind == "tabix" else by_block)
    path = stored(tmp_path, spell(rows).removeprefix(spell([])), kind)
    table = read_pairs(path, region=[f"s{n}|*" for n in range(700)], both=False)
    assert table["chrom2"].tolist() == [f"s{n + n % 2}" for n in range(700)]
    assert table["chrom1"].categories is table["chrom2"].categories
    assert (
        read_pairs(path, region=[f"*|s{n}" for n in (4, 6)], both=False)["chrom1"]
        .isin(["s3", "s4", "s5", "s6"])
        .tolist()
        == [True] * 4
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "dtypes",
    [
        {"chrom1": "int8"},
        {"chr1": "text", "chrom2": "uint16"},
        {"pos1": "text", "pos2": "category"},
        {"pos1": "float32", "pos2": "int16"},
    ],
)
def test_keys_of_other_types(dtypes, kind, tmp_path):
    path = stored(tmp_path, NUMBERED, kind)
    for columns in (None, ["readID", "chrom1"]):
        expected = read_pairs(path, dtypes=dtypes, columns=columns)[[3, 1]]
        found = read_pairs(
            path, dtypes=dtypes, columns=columns, region=["2", "1:600-100000|1"], both=False
        )
        assert (cells(found), found.dtypes) == (cells(expected), expected.dtypes)


UPPER = b"""## pairs format v1.0
#shape: upper triangle
#chromsize: chr1 1000
#chromsize: chr2 1000
#chromsize: chrM 1000
r1\tchr1\t10\tchr1\t500\t+\t-
r2\tchr1\t20\tchr2\t700\t-\t+
r3\tchrUn\t5\tchrUn\t9\t-\t+
"""


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("region", "words"),
    [
        ("chr9:1-100", "names 'chr9', which is not a chromosome of the file$"),
        ("chr1|chr9:1-100", "names 'chr9'"),
        ("1:1-100|1", "names '1'.* which has 'chr1'"),
        ("Chr2", "which has 'chr2'"),
        (("MT", 1, 5), "which has 'chrM'"),
        (["chr1", "chr8"], "names 'chr8'"),
        ("chr1:500-10", "is reversed"),
        ("chr1|chr2:900-100", "is reversed"),
        (("chr1", 500, 10), "is reversed"),
        ("chr1:10-12Mb", "write chr1:10Mb-12Mb if .* or chr1:10-12000000 to"),
        ("chr1|chr2:200-300kb", "write chr2:200kb-300kb if"),
        ("chrUn:1.5-2Mb", "a range looks like"),
    ],
)
def test_invalid_region_is_an_error(region, words, kind, tmp_path):
    for where in (None, "pos1 > 0"):
        with pytest.raises(ValueError, match=words):
            read_pairs(stored(tmp_path, UPPER, kind), region=region, both=False, where=where)


@pytest.mark.parametrize("kind", KINDS)
def test_valid_region_may_be_empty(kind, tmp_path):
    with pairs.open_indexed(stored(tmp_path, UPPER, kind)) as file:
        for region in (
            "chrM",
            "chr1|chrM",
            "chr1:900-950|chr2",
            "chrUn:100",
            "!|chr1",
            "chr1:600-2Mb",
        ):
            assert len(file.query(region)) == 0
        assert len(file.query("chr2|chr1:500", both=True)) == 0
        assert len(file.query("chr2|chr1", autoflip=True)) == 1
        assert [len(file.query(f"chr1:{start}-2Mb")) for start in ("0", "1", "2b")] == [1, 1, 1]


@pytest.mark.parametrize("kind", KINDS)
def test_without_a_header_only_another_style_is_an_unknown_name(kind, tmp_path):
    path = stored(tmp_path, NUMBERED, kind)
    assert len(read_pairs(path, region="3")) == 0
    with pytest.raises(ValueError, match="which has '2'"):
        read_pairs(path, region="chr2")


def test_name_must_be_in_one_of_several_files():
    texts = UPPER, UPPER.replace(b"chrUn", b"chrY").replace(b"chrM", b"chrY")
    assert len(read_pairs(list(map(BytesIO, texts)), region="chrY")) == 1
    with pytest.raises(ValueError, match="names 'chr9'"):
        read_pairs(list(map(BytesIO, texts)), region="chr9")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("declares_shape", [True, False])
@pytest.mark.parametrize(
    ("region", "as_stored", "with_mirror"),
    [
        ("chr2|*", [], ["r2"]),
        ("chr2|chr1", [], ["r2"]),
        ("*|chr1", ["r1"], ["r1", "r2"]),
        ("chr1:400-600|*", [], ["r1"]),
        ("chr1:400-600|chr1:1-100", [], ["r1"]),
        ("chr1|chr1:1-100", [], ["r1"]),
    ],
)
def test_mirror_image_needs_both(region, as_stored, with_mirror, declares_shape, kind, tmp_path):
    text = UPPER if declares_shape else UPPER.replace(b"#shape: upper triangle\n", b"")
    path = stored(tmp_path, text, kind)
    with pytest.raises(ValueError, match=r"both=True \(--both\).*both=False \(--no-both\)"):
        read_pairs(path, region=region)
    for both, expected in ((False, as_stored), (True, with_mirror)):
        assert read_pairs(path, region=region, both=both)["readID"].tolist() == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", ["upper", "lower", None])
def test_default_result_is_complete_or_an_error(shape, kind, tmp_path):
    rng, names = random.Random(5), ["chr2", "chr10", "Zz"]
    table = read_pairs(BytesIO(spell(contacts(rng, 400, 50, names), 50)))
    order = "chr1-pos1" if kind == "tabix" else "chr1-chr2-pos1-pos2"
    path = stored(tmp_path, written((table.flip(shape) if shape else table).sort(order)), kind)
    sides = [
        "*",
        *names,
        *((name, *span) for name in names for span in ((1, 20), (10, 30), (25, 50))),
    ]
    accepted_count = 0
    with pairs.open_indexed(path, threads=1) as file:
        for region in product(sides, sides):
            try:
                actual = file.query(region, columns=["readID"])
            except ValueError:
                continue
            accepted_count += 1
            assert cells(actual) == cells(file.query(region, both=True, columns=["readID"]))
    assert accepted_count >= (70 if shape else len(sides))


@pytest.mark.parametrize("kind", ["pairix", None])
def test_rows_overrule_a_false_order_of_chromosomes(kind, tmp_path):
    path = stored(tmp_path, UPPER.replace(b"chr1\t20\tchr2", b"chr2\t20\tchr1"), kind)
    with pytest.raises(ValueError, match="the file stores contacts"):
        read_pairs(path, region="chr1|chr2")


def test_unmapped_side_is_no_missed_contact():
    assert len(read_pairs(BytesIO(UPPER + b"u\t!\t0\tchr1\t5\t-\t+\n"), region="chr1|*")) == 2


def test_query_command_takes_both_and_no_both():
    results = [
        run("pairs", "query", "-", "chr2|chr1", *flags, input=UPPER)
        for flags in ([], ["--no-both"], ["--both"])
    ]
    assert [(result.exit_code, result.stdout[:2]) for result in results] == [
        (2, ""),
        (0, ""),
        (0, "r2"),
    ]
