"""Statistics, matrices and profiles, against plain Python."""

import collections
import json
import random
from io import BytesIO

import numpy as np
import pytest
from matplotlib import pyplot
from plain_pairs import contacts, spell
from support import cells, run, written

from strandline import FormatWarning, Pairs, ParseError, pairs, read_pairs
from strandline.pairs._count import jobs
from strandline.pairs._count import sparse_counter as counts

SIZE = 3_000_000
OFFSETS = {"chr2": 0, "chr10": 30, "Zz": 60}


@pytest.fixture
def rows(monkeypatch):
    monkeypatch.setattr(jobs, "WORK_BYTES", 5000)
    monkeypatch.setattr(counts, "_FEWEST_WAITING", 300)
    rng = random.Random(6)
    return [
        [*row[:7], rng.choice([row[7], "DD"]), rng.randrange(60), 30] for row in contacts(rng, 4000)
    ]


def test_stats(rows):
    stats = pairs.stats(BytesIO(spell(rows)))
    mapped = [row for row in rows if "!" not in row]
    kept = [row for row in mapped if row[7] != "DD"]
    cis = [row for row in kept if row[1] == row[3]]
    assert (stats["total"], stats["total_mapped"], stats["total_nodups"]) == (
        4000,
        len(mapped),
        len(kept),
    )
    assert stats["cis_20kb+"] == sum(abs(row[2] - row[4]) >= 20_000 for row in cis)
    assert stats["chrom_freq/Zz/chr2"] == sum(row[1:4:2] == ["Zz", "chr2"] for row in kept)
    assert stats["dist_freq/0-1/+-"] == sum(
        row[2] == row[4] and row[5:7] == ["+", "-"] for row in cis
    )
    library = stats["summary/complexity_naive"]
    assert library * -np.expm1(-len(mapped) / library) == pytest.approx(len(kept))
    assert stats == pairs.stats(read_pairs(BytesIO(spell(rows))))


@pytest.mark.parametrize("as_json", [False, True])
def test_parts_add_up_also_from_their_files(rows, as_json):
    sources = [spell(rows[:999]), spell(rows[999:][::-1])]
    parts = [pairs.stats(BytesIO(text)) for text in sources]
    stored = [pairs.Stats.read(BytesIO(written(part, as_json=as_json))) for part in parts]
    whole = written(pairs.stats(BytesIO(spell(rows))))
    assert (
        whole
        == written(sum(parts))
        == written(sum(stored))
        == written(pairs.stats(list(map(BytesIO, sources))))
    )


def test_no_rows_give_zeros():
    stats = json.loads(written(pairs.stats(BytesIO(spell([]))), as_json=True))
    assert {key.rpartition("/")[2] for key, value in stats.items() if value} == (
        {*OFFSETS, "strands_w_max_convergence_dist", "convergence_rel_diff_threshold"}
    )
    assert pairs.bin_contacts(BytesIO(spell([])), SIZE).to_dense().tolist() == [[0] * 3] * 3
    assert not pairs.scaling(BytesIO(spell([])))["probability"].any()
    assert pairs.coverage(BytesIO(spell([])), SIZE)["count"].tolist() == [0] * 3


def test_matrix_and_coverage(rows):
    options = {"min_mapq": 20, "pair_types": ["UU", "DD"]}
    matrix = pairs.bin_contacts(BytesIO(spell(rows)), 100_000, **options)
    kept = [row for row in rows if "!" not in row and row[8] >= 20 and row[7] in ("UU", "DD")]
    ends = [
        sorted(OFFSETS[row[at]] + (row[at + 1] - 1) // 100_000 for at in (1, 3)) for row in kept
    ]
    expected = sorted((*pixel, n) for pixel, n in collections.Counter(map(tuple, ends)).items())
    assert list(zip(*cells(matrix.pixels).values(), strict=True)) == expected
    assert sum(matrix.left_out.values()) == len(rows) - len(kept)
    assert matrix.left_out["unmapped"] == sum("!" in row for row in rows)
    dense = matrix.to_dense()
    assert (np.triu(dense).sum(), (dense == dense.T).all()) == (len(kept), True)
    assert np.array_equal(matrix.to_scipy().toarray(), dense)
    assert np.array_equal(matrix.to_dense("Zz:100,001-300,001|chr2"), dense[61:64, :30])
    covered = pairs.coverage(BytesIO(spell(rows)), 100_000, **options)
    assert np.array_equal(covered["count"], dense.sum(axis=0) + dense.diagonal())
    assert covered[31] == {**matrix.bins[31], "count": covered["count"][31]}
    assert matrix.bins[31] == {"chrom": "chr10", "start": 100_000, "end": 200_000}


def test_scaling_of_every_pair_of_bases_is_flat():
    one, other = np.triu_indices(150)
    columns = {
        "chrom1": ["c"] * len(one),
        "pos1": other + 1,
        "chrom2": ["c"] * len(one),
        "pos2": one + 1,
    }
    table = Pairs(columns | {"strand1": ["+"] * len(one), "strand2": ["-"] * len(one)})
    curves = pairs.scaling(table, sizes={"c": 150})
    apart = curves[(curves["strands"] == "-+") & (curves["min_dist"] > 0)]
    assert np.array_equal(apart["count"], apart["area"])
    assert np.allclose(apart["probability"], 1 / len(one))
    assert set(pairs.scaling(Pairs(columns), sizes={"c": 150})["strands"]) >= {".."}


def test_bad_input_names_the_option_that_resolves_it():
    def total(*texts, **options):
        return pairs.bin_contacts(list(map(BytesIO, texts)), 10, **options).pixels["count"].sum()

    sized, row = b"#genome_assembly: x\n#chromsize: a 20\n", b"r a 1 a 20\n"
    for texts, message, options, expected in (
        ([row], "no #chromsize lines.*sizes=", {"sizes": {"a": 20}}, 1),
        (
            [sized + row + b"r a 1 a 21\n"],
            "row 2: pos2 21 is outside a, of size 20.*skip_out_of_range",
            {"skip_out_of_range": True},
            1,
        ),
        ([sized + b"r a 0 a 2\n"], "pos1 0 is outside", {"skip_out_of_range": True}, 0),
        (
            [sized + row, sized.replace(b"x", b"y") + row],
            "assembly is y, not x.*mix_assemblies",
            {"mix_assemblies": True},
            2,
        ),
    ):
        with pytest.raises(ParseError, match=message):
            total(*texts)
        assert total(*texts, **options) == expected
    with pytest.raises(ParseError, match="no mapq column"):
        total(sized + row, min_mapq=1)
    with pytest.warns(FormatWarning, match="left out 1 row on chromosomes that have no size"):
        assert total(sized + row + b"r a 1 b 2\n") == 1


def test_many_scaffolds_need_no_square_table():
    names = [f"s{number}" for number in range(100_000)]
    ones = np.ones(len(names), int)
    table = Pairs({"chrom1": names, "pos1": ones, "chrom2": names[::-1], "pos2": ones})
    assert len(pairs.stats(table).chrom_freq) == 100_000
    matrix = pairs.bin_contacts(table, 1000, sizes=dict.fromkeys(names, 5))
    assert len(matrix.pixels) == 50_000
    assert matrix.plot().images[0].get_array().sum() == 200_000


def test_plots_show_the_counts(rows):
    table = read_pairs(BytesIO(spell(rows)))
    image = pairs.plot_map(table, "chr2|Zz:1-1,000,000", resolution=100_000).images[0].get_array()
    assert np.array_equal(
        image.filled(0), pairs.bin_contacts(table, 100_000).to_dense()[:30, 60:70]
    )
    assert len(pairs.plot_scaling(table).lines) == 4


def test_the_longest_distances_count_in_the_last_range():
    far = [2**60, 2**61 + 5, 2**63 - 1]
    table = {"chrom1": ["a"] * 3, "pos1": [0] * 3, "chrom2": ["a"] * 3, "pos2": far}
    found = pairs.stats(pairs.Pairs(table | {"strand1": ["+"] * 3, "strand2": ["-"] * 3}))
    assert found["dist_freq/1000000000+/+-"] == 3


@pytest.mark.parametrize("as_json", [False, True])
@pytest.mark.parametrize("with_sizes", [False, True])
@pytest.mark.parametrize("names", [["m1/7/ccs", "m1/9/ccs"], ["a/b/c/d", "e"], ["a", "a/a"]])
def test_saved_statistics_with_slashes_in_names(names, with_sizes, as_json):
    text = "".join(f"#chromsize: {name} 1000\n" for name in names * with_sizes)
    text += "".join(f"r {one} 1 {other} 9 + -\n" for one in names for other in names)
    stats = pairs.stats(BytesIO(text.encode()))
    saved = pairs.Stats.read(BytesIO(written(stats, as_json=as_json)))
    total, expected = saved + stats, pairs.stats([BytesIO(text.encode()) for _ in range(2)])
    assert written(total) == written(expected)
    assert sum(n for key, n in total.items() if key.startswith("chrom_freq/")) == 8
    if names[0] != "a":  # There, a/a/a stands for two pairs of names.
        assert cells(total.chrom_freq) == cells(expected.chrom_freq)


def test_statistics_that_were_joined_as_text_are_refused():
    text = written(pairs.stats(BytesIO(b"r a 1 a 9 + -\n")))
    with pytest.raises(ParseError, match="total stands twice"):
        pairs.Stats.read(BytesIO(text + text))


SIZES = {"chr1": 3000, "chr2": 2000}
SIZE_LINES = "#genome_assembly: g1\n#chromsize: chr1 3000\n#chromsize: chr2 2000\n"
COLUMNS_LINE = "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type"
WITH_DUPLICATE = f"""{SIZE_LINES}{COLUMNS_LINE}
r1 ! 0 chr1 50 - + NU
r2 chr1 100 chr1 900 + - UU
r3 chr1 100 chr1 900 + - DD
r4 chr2 1500 chr2 1600 + - UU
"""


def make_weighted_text(name, first=9, second=10):
    rows = f"r1 chr1 100 chr1 900 + - UU {first}\nr2 chr1 200 chr1 900 + - UU {second}\n"
    return f"{SIZE_LINES}{COLUMNS_LINE} {name}\n{rows}"


def count_contacts(text, **options):
    """Return the number of cis contacts, on which all functions and kinds of source must agree."""
    totals = set()
    for load in (lambda file: file, read_pairs):
        sources = [load(BytesIO(text.encode())) for _ in range(4)]
        ax = pairs.plot_map(sources[0], "chr1|*", resolution=3000, **options)
        pyplot.close(ax.figure)
        matrix = pairs.bin_contacts(sources[1], 3000, **options)
        assert ax.images[0].get_array().filled(0).sum() == matrix.to_dense("chr1|*").sum()
        totals.add(matrix.pixels["count"].sum())
        totals.add(pairs.scaling(sources[2], **options)["count"].sum())
        totals.add(pairs.coverage(sources[3], 1000, **options)["count"].sum() / 2)
    [total] = totals
    return total


def test_duplicates_are_left_out_and_reported():
    assert count_contacts(WITH_DUPLICATE) == 2
    assert count_contacts(WITH_DUPLICATE, keep_duplicates=True) == 3
    assert count_contacts(WITH_DUPLICATE, pair_types=["DD"]) == 1
    assert pairs.scaling(BytesIO(WITH_DUPLICATE.encode())).left_out["duplicate"] == 1
    arguments = ["pairs", "bin", "-r", 3000]
    result = run(*arguments, input=WITH_DUPLICATE.encode())
    assert (result.stdout.split()[5], "1 duplicate" in result.stderr) == ("1", True)
    result = run(*arguments, "--keep-duplicates", input=WITH_DUPLICATE.encode())
    assert (result.stdout.split()[5], "duplicate" in result.stderr) == ("2", False)


@pytest.mark.parametrize(
    "text",
    [
        make_weighted_text("count"),
        make_weighted_text("Counts"),
        "0 chr1 100 0 16 chr1 900 1 9\n0 chr1 200 0 16 chr1 900 1 10\n",
    ],
)
def test_counts_and_juicer_scores_are_summed(text):
    assert count_contacts(text, sizes=SIZES) == 19
    assert count_contacts(text, sizes=SIZES, weight=False) == 2
    assert pairs.coverage(BytesIO(text.encode()), 10, sizes=SIZES)["count"].dtype == np.int64


def test_another_score_needs_the_weight_option():
    text = make_weighted_text("score", 0.25, 0.5)
    with pytest.raises(ParseError, match=r"weight='score'.*weight=False"):
        count_contacts(text)
    assert count_contacts(text, weight="score") == 0.75
    result = run("pairs", "bin", "-r", 3000, "--weight", "none", input=text.encode())
    assert result.stdout.split()[3:] == ["0", "0", "2"]


def test_a_real_count_may_follow_many_integers():
    row = "r chr1 100 chr1 900 + - UU {}\n"
    text = make_weighted_text("count") + row.format(1) * 50_000 + row.format(0.5)
    matrix = pairs.bin_contacts(BytesIO(text.encode()), 3000, where="count < 10")
    assert matrix.pixels["count"].tolist() == [50_009.5]


def test_rows_of_a_file_without_a_count_column_count_once():
    sources = [BytesIO(text.encode()) for text in (WITH_DUPLICATE, make_weighted_text("count"))]
    assert pairs.bin_contacts(sources, 3000).pixels["count"].tolist() == [20, 1]


@pytest.mark.parametrize("header", [SIZE_LINES, ""])
@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"1": 3000, "2": 2000}, "row 1: 'chr1' is not in sizes=.*different styles"),
        ({"chr1": 3000, "2": 2000}, "row 4: 'chr2' is not in sizes=.*different styles"),
        ({"NC_1": 3000}, "no row is on a chromosome of sizes="),
    ],
)
def test_sizes_with_other_names_are_an_error(header, sizes, message):
    text = WITH_DUPLICATE.replace(SIZE_LINES, header)
    with pytest.raises(ParseError, match=message):
        pairs.coverage(BytesIO(text.encode()), 1000, sizes=sizes)


def test_a_region_in_another_style_or_reversed_is_an_error():
    for region, message in (("1:1-500", "different styles"), ("chr1:900-100", "900")):
        with pytest.raises(ValueError, match=message):
            pairs.plot_map(BytesIO(WITH_DUPLICATE.encode()), region)


def test_sizes_of_another_assembly_are_an_error():
    sizes = {"chr1": 4000, "chr2": 2500}
    with pytest.raises(ParseError, match=r"size 3000 in the header, but 4000.*mix_assemblies"):
        count_contacts(WITH_DUPLICATE, sizes=sizes)
    assert count_contacts(WITH_DUPLICATE, sizes=sizes, mix_assemblies=True) == 2


@pytest.mark.filterwarnings("error")
def test_a_subset_of_the_sizes_gives_no_warning():
    assert count_contacts(WITH_DUPLICATE, sizes={"chr1": 3000}) == 1
    two_species = WITH_DUPLICATE.replace("chr2", "1")
    assert count_contacts(two_species, sizes={"chr1": 3000}) == 1


def make_all_base_pairs(sizes):
    rows = (
        f"r {name} {one} {name} {other} + - UU\n"
        for name, size in sizes.items()
        for one in range(1, size + 1)
        for other in range(one, size + 1)
    )
    header = "".join(f"#chromsize: {name} {size}\n" for name, size in sizes.items())
    return (header + "".join(rows)).encode()


@pytest.mark.parametrize(
    "where",
    [
        "chrom1 == 'b'",
        "pos1 > 0",
        "20 < pos1 <= 50 and 20 < pos2 <= 50",
        "chrom1 == 'a' and pos1 < 40 and (pos2 < 4e1 and strand1 == '+')",
        "5 <= abs(pos1 - pos2) < 27",
        "pos2 - pos1 > 11",
        "pos1 - pos2 < -11",
    ],
)
def test_the_area_of_scaling_is_what_the_condition_selects(where):
    text = make_all_base_pairs({"a": 90, "b": 30})
    for source in (BytesIO(text), read_pairs(BytesIO(text))):
        curve = pairs.scaling(source, where=where).filter("strands == '+-'")
        assert curve["count"].sum() > 0
        assert curve["area"].tolist() == curve["count"].tolist()
        assert np.isfinite(curve["probability"]).all()


@pytest.mark.parametrize(
    "where", ["pos1 < 40", "pos1 < 40 or pos2 < 40", "pos1 % 2 == 0", "pos2 - pos1 < 9"]
)
def test_a_condition_with_an_unknown_area_is_an_error(where):
    with pytest.raises(ValueError, match=r"divides by the area.*unknown because"):
        pairs.scaling(BytesIO(make_all_base_pairs({"a": 90})), where=where)


@pytest.mark.parametrize("header", ["", COLUMNS_LINE.removesuffix(" pair_type") + "\n"])
@pytest.mark.parametrize("minus", [1, 16])
def test_numeric_strands_are_strands(header, minus):
    text = f"{header}a chr1 100 chr1 900 0 {minus}\nb chr1 100 chr1 900 {minus} {minus}\n"
    columns = {"chrom1": ["a"] * 2, "pos1": [100] * 2, "chrom2": ["a"] * 2, "pos2": [900] * 2}
    table = Pairs(columns | {"strand1": [0, minus], "strand2": [minus, minus]})
    for stats in (pairs.stats(BytesIO(text.encode())), pairs.stats(table)):
        assert (stats["dist_freq/750-1000/+-"], stats["dist_freq/750-1000/--"]) == (1, 1)


def make_yaml_statistics(edges=(0, 10, 100, 1000)):
    lines = ["no_filter:", *(f"  {key}: 1" for key in ("total", "total_mapped", "total_nodups"))]
    lines += ["  cis: 1", "  pair_types:", "    UU: 1", "  summary:", "    complexity_naive: .nan"]
    lines += ["  chrom_freq:", "    1/1: 1", "  dist_freq:"]
    for strands in ("+-", "-+", "--", "++"):
        lines += [f"    {strands}:"]
        lines += [f"      {edge}: {int((strands, edge) == ('+-', 100))}" for edge in edges]
    return "\n".join([*lines, "  chromsizes:", "    '1': 900", ""])


def test_statistics_in_yaml_with_other_distances_are_read_and_added():
    saved = pairs.Stats.read(BytesIO(make_yaml_statistics().encode()))
    keys = ("total", "trans", "chrom_freq/1/1", "chromsizes/1", "dist_freq/100-1000/+-")
    assert [saved[key] for key in keys] == [1, 0, 1, 900, 1]
    assert written(pairs.Stats.read(BytesIO(written(saved)))) == written(saved)
    total = saved + pairs.stats(BytesIO(b"r 1 1 1 501 + -\n"))
    assert [total[key] for key in keys] == [2, 0, 2, 900, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (make_yaml_statistics() + "mapq_30:\n  total: 1\n", "mapq_30 starts.*second filter"),
        (make_yaml_statistics().partition("    ++:")[0], "the key dist_freq/0-10/.* is missing"),
        ("total\t2\ncis\n", ":2: .*expected a key and a value"),
        ("total\tx\n", ":1: .*total must be a whole number"),
        ("total\t2\n", "the key total_unmapped is missing"),
        ('{"total": ', "the JSON is invalid"),
    ],
    ids=range(6),
)
def test_bad_statistics_get_a_clear_error(text, message):
    with pytest.raises(ParseError, match=message):
        pairs.Stats.read(BytesIO(text.encode()))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("stats --merge --names a,b", "--names is for rows"),
        ("stats --merge --partition-size 1M", "--partition-size is for rows"),
        ("stats --json -o x.tsv", "contradicts the name"),
        ("coverage -r 50,100", "is ambiguous"),
    ],
)
def test_options_that_cannot_apply_are_usage_errors(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("pairs", *flags.split(), input=WITH_DUPLICATE.encode())
    assert (result.exit_code, message in result.stderr) == (2, True)
