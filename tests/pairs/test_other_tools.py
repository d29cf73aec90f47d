"""With the real tools, where they are installed: ``make test-tools``."""

import os
import random
from io import BytesIO

import pytest
from plain_pairs import body, contacts, lane, spell
from plain_steps import tool
from support import run, written

from strandline import pairs, read_pairs

REGIONS = [
    ("chr2", 1, 16384),
    ("chr2", 16385, 900_000),
    ("chr10", 2_000_000, 2_999_999),
    ("Zz", 5, 5),
]


@pytest.fixture
def unsorted(tmp_path):
    (tmp_path / "in.pairs").write_bytes(spell(contacts(random.Random(5), 30_000)))
    (tmp_path / "sizes").write_text("chr2\t3000000\nchr10\t3000000\nZz\t3000000\n")
    return tmp_path / "in.pairs"


@pytest.mark.parametrize("verb", ["sort", "flip"])
def test_same_rows_as_pairtools(unsorted, tmp_path, verb):
    theirs = tool("pairtools", verb, unsorted, *(["-c", tmp_path / "sizes"] * (verb == "flip")))
    getattr(pairs, verb)(unsorted, tmp_path / "out.pairs")
    assert body((tmp_path / "out.pairs").read_bytes()) == body(theirs)


def test_pairtools_and_cooler_read_what_we_write(unsorted, tmp_path):
    table, path = read_pairs(unsorted).flip(), tmp_path / "out.pairs.gz"
    pairs.write((table[at : at + 9000] for at in range(0, len(table), 9000)), path)
    assert body(tool("pairtools", "sort", path)) == body(
        tool("pairtools", "select", "True", written_sorted(table, tmp_path))
    )
    fields = "-c1 2 -p1 3 -c2 4 -p2 5".split()
    tool(
        "cooler",
        "cload",
        "pairs",
        *fields,
        f"{tmp_path / 'sizes'}:100000",
        path,
        tmp_path / "x.cool",
    )
    total = pytest.importorskip("cooler").Cooler(str(tmp_path / "x.cool")).info["sum"]
    assert total == (table["chrom1"] != "!").sum()


def written_sorted(table, folder):
    table.sort().write(folder / "sorted.pairs")
    return folder / "sorted.pairs"


@pytest.mark.parametrize("maker", ["strandline", "pypairix"])
def test_pairix_indexes_both_ways(unsorted, tmp_path, maker):
    pypairix, path = pytest.importorskip("pypairix"), str(tmp_path / "x.pairs.gz")
    pairs.sort(unsorted, path)
    if maker == "strandline":
        pairs.index(path)
    else:
        pypairix.build_index(path, "pairs")
    theirs = pypairix.open(path)
    with pairs.open_indexed(path) as ours:
        assert (ours.blocks, ours._index.lines) == (theirs.get_blocknames(), theirs.get_linecount())
        for side in REGIONS:
            for region in ("{}:{}-{}|chr10".format(*side), "{}:{}-{}|*".format(*side)):
                found = ours.query(region, both=False)["readID"].tolist()
                assert found == [row[0] for row in theirs.querys2D(region)] != []


@pytest.mark.parametrize("maker", ["strandline", "pysam"])
def test_tabix_indexes_both_ways(unsorted, tmp_path, maker):
    pysam, path = pytest.importorskip("pysam"), str(tmp_path / "x.pairs.gz")
    pairs.sort(unsorted, path, order="chr1-pos1")
    if maker == "strandline":
        assert pairs.index(path) == path + ".tbi"
    else:
        pysam.tabix_index(path, seq_col=1, start_col=2, end_col=2)
    with pysam.TabixFile(path) as theirs, pairs.open_indexed(path) as ours:
        assert ours.blocks == list(theirs.contigs)
        for name, start, stop in REGIONS:
            found = ours.query(((name, start, stop), "*"), both=False)["readID"].tolist()
            assert (
                found == [line.split("\t")[0] for line in theirs.fetch(name, start - 1, stop)] != []
            )


@pytest.mark.parametrize("duplicates", [0, 700])
def test_stats_equal_those_of_pairtools(unsorted, duplicates):
    unsorted.write_bytes(unsorted.read_bytes().replace(b"UU", b"DD", duplicates))
    theirs = [
        line.split("\t") for line in tool("pairtools", "stats", unsorted).decode().splitlines()
    ]
    ours = [line.split("\t") for line in written(pairs.stats(unsorted)).decode().splitlines()]
    assert [key.split("/")[0] for key, _ in ours] == [key.split("/")[0] for key, _ in theirs]
    ours, theirs = dict(ours), dict(theirs)
    key = "summary/complexity_naive"
    assert float(ours.pop(key)) == pytest.approx(float(theirs.pop(key)), nan_ok=True)
    assert ours == theirs


@pytest.mark.parametrize("resolution", [16384, 700_000])
def test_pixels_equal_those_of_cooler(unsorted, tmp_path, resolution):
    fields, paths = "-c1 2 -p1 3 -c2 4 -p2 5".split(), [tmp_path / "a.cool", tmp_path / "b.cool"]
    tool(
        "cooler",
        "cload",
        "pairs",
        *fields,
        f"{tmp_path / 'sizes'}:{resolution}",
        unsorted,
        paths[0],
    )
    pairs.bin_contacts(unsorted, resolution).write(paths[1])
    theirs, ours = map(pytest.importorskip("cooler").Cooler, map(str, paths))
    assert ours.pixels()[:].equals(theirs.pixels()[:])
    assert ours.bins()[:].equals(theirs.bins()[:])
    assert ours.binsize == resolution
    pairs.bin_contacts(read_pairs(unsorted)[:0], resolution).write(paths[1])
    assert type(ours)(str(paths[1])).info["nnz"] == 0


def test_pairtools_takes_lanes_that_we_sorted_into_one(tmp_path):
    pairs.sort([BytesIO(lane(1)), BytesIO(lane(2))], tmp_path / "both.pairs")
    kept = body(tool("pairtools", "dedup", tmp_path / "both.pairs"))
    assert [row.split()[0] for row in kept] == ["a1", "b1", "b2"]


@pytest.mark.parametrize("name", ["run::2/x.cool", "run::2.cool"])
def test_two_colons_in_a_path_are_not_a_group_for_cooler(name, tmp_path):
    cooler = pytest.importorskip("cooler")
    (tmp_path / "run::2").mkdir()
    (tmp_path / "run").write_text("another file")
    pairs.bin_contacts(BytesIO(lane(1)), 100).write(tmp_path / name)
    assert (tmp_path / "run").read_text() == "another file"
    assert cooler.Cooler(str((tmp_path / name).rename(tmp_path / "y"))).info["sum"] == 2
    assert sorted(os.listdir(tmp_path)) == ["run", "run::2", "y"]


@pytest.mark.parametrize("length", [2**31 - 1, 2**31, 2_999_999_999])
def test_cool_takes_long_chromosomes(length, tmp_path):
    cooler, path = pytest.importorskip("cooler"), tmp_path / "x.cool"
    text = f"#chromsize: a {length}\nr a 1 a {length} + -\n".encode()
    pairs.bin_contacts(BytesIO(text), 10**9).write(path)
    matrix = cooler.Cooler(str(path))
    assert matrix.bins()[:]["end"].tolist() == [10**9, 2 * 10**9, length]
    assert matrix.matrix(balance=False).fetch("a:0-1", f"a:{length - 1}-{length}").tolist() == [[1]]


def test_hic_refuses_a_long_chromosome_before_any_row(tmp_path):
    pytest.importorskip("hictkpy")
    text = f"#chromsize: a {2**31}\nr a 1 a 1 + -\nr a x a 1 + -\n".encode()
    result = run("pairs", "bin", "-", "-r", 10**9, "-o", tmp_path / "x.hic", input=text)
    assert (result.exit_code, "holds at most" in result.stderr) == (1, True)
    assert os.listdir(tmp_path) == []


def test_hictk_reads_our_cool(unsorted, tmp_path):
    hictkpy, cooler = pytest.importorskip("hictkpy"), pytest.importorskip("cooler")
    pairs.write_matrix(unsorted, path := str(tmp_path / "x.mcool"), "100kb,1Mb")
    expected = cooler.Cooler(f"{path}::/resolutions/100000").pixels()[:].to_numpy().tolist()
    assert hictkpy.File(path, 100_000).fetch().to_df().to_numpy().tolist() == expected


@pytest.mark.parametrize("flags", [["--yaml"], ["--n-dist-bins-decade", 4]])
def test_other_layouts_of_pairtools_stats_are_read(unsorted, flags):
    saved = pairs.Stats.read(BytesIO(tool("pairtools", "stats", *flags, unsorted)))
    ours = pairs.stats(unsorted)
    assert written(saved + saved) == written(saved + ours)


@pytest.mark.parametrize(
    "condition",
    [
        "True",
        '(pair_type=="UU") or (pair_type=="UR")',
        "(mapq1>=30) and (mapq2>=30) or (mapq1==7) & (strand1!=strand2)",
        "(chrom1==chrom2) and (abs(pos1-pos2) < 1e6) and not (strand1=='+' and strand2=='-')",
        "1000 < pos2 - pos1 <= 2e6 and chrom1 in ['chr2', 'Zz'] and chrom2 not in ('!',)",
        'csv_match(chrom1, "chr2,Zz") and not wildcard_match(pair_type, "R*")',
        r'regex_match(chrom2, "chr\d|!") or wildcard_match(readID, "r?[12]*")',
        'COLS[1] < COLS[3] and int(COLS[2]) // 16384 % 2 == 0 and "U" in pair_type',
    ],
)
def test_conditions_keep_the_rows_of_pairtools_select(unsorted, condition):
    theirs = body(tool("pairtools", "select", condition, unsorted))
    pairs.convert(unsorted, ours := BytesIO(), where=condition)
    assert theirs
    assert body(ours.getvalue()) == theirs
