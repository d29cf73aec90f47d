"""The steps against the real pairtools and cooler, where they are installed."""

import random

import numpy as np
import pytest
from plain_pairs import body, contacts, spell
from plain_steps import crowded, text_of, tool, with_sam
from support import corpus, run

from strandline import pairs, read_pairs

OUTPUTS = ("-o", "--output-dups", "--output-unmapped", "--output-stats")
REAL = [
    each
    for each in corpus("pairs")
    if each.id is None or each.id.startswith(("hicstuff_crlf", "pairsamtools", "rpairix_4dn"))
]


def ours(*arguments, **options):
    result = run("pairs", *arguments, **options)
    assert result.exit_code == 0, result.stderr
    return result.stdout_bytes


def theirs(*arguments):
    return tool("pairtools", *arguments)


def deduplicated(program, path, folder, *flags):
    """The three sets of rows, and the statistics. With so large a chunk, pairtools has no edges."""
    paths = [folder / f"{program.__name__}{number}" for number in range(4)]
    named = [word for pair in zip(OUTPUTS, paths, strict=True) for word in pair]
    program("dedup", path, "--chunksize", 10**7, *named, *flags)
    stats = dict(line.split("\t") for line in paths[3].read_text().splitlines())
    stats = {
        key: value if set(value) <= set("+-") else float(value) for key, value in stats.items()
    }
    # Under its default rule, pairtools fills up short rows with empty fields.
    return [[row.rstrip("\t") for row in body(each.read_bytes())] for each in paths[:3]], stats


def assert_same(path, folder, *flags):
    (rows, stats), (wanted, counts) = (
        deduplicated(each, path, folder, *flags) for each in (ours, theirs)
    )
    assert rows == wanted
    assert stats == pytest.approx(counts, nan_ok=True)
    return rows


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--method sum --no-mark-dups",
        "--max-mismatch 1 --extra-col-pair cell cell",
        "--backend cython",
        "--backend cython --method sum --max-mismatch 5 --no-mark-dups",
        "--backend cython --max-mismatch 0 --extra-col-pair cell pair_type",
    ],
)
def test_dedup(flags, tmp_path):
    rows = crowded(random.Random(flags), 12_000, 300, 90)
    for row in rows[3000::50]:
        row[7] = "DD"
    (tmp_path / "in.pairs").write_bytes(text_of(rows, "cell"))
    assert all(assert_same(tmp_path / "in.pairs", tmp_path, *flags.split()))


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@pytest.mark.parametrize("backend", ["scipy", "cython"])
@pytest.mark.parametrize(("path", "_expected"), REAL)
def test_dedup_of_real_files(path, _expected, backend, tmp_path):
    table = read_pairs(path)
    if "pair_type" not in table:  # pairtools needs it, and as the eighth field.
        table = table[table.columns[:7]]
        table["pair_type"] = "UU"
    table.flip().sort().write(tmp_path / "in.pairs")
    assert assert_same(tmp_path / "in.pairs", tmp_path, "--backend", backend)[0]


def test_parents(tmp_path):
    (tmp_path / "in.pairs").write_bytes(text_of(crowded(random.Random(1), 3000), "cell"))
    found = [
        deduplicated(each, tmp_path / "in.pairs", tmp_path, "--keep-parent-id")[0][1]
        for each in (ours, theirs)
    ]
    assert found[0] == found[1] != []


def test_marks_in_sam_text(tmp_path):
    (tmp_path / "in.pairs").write_bytes(
        text_of(with_sam(crowded(random.Random(1), 900)), "sam1 sam2")
    )
    assert all(assert_same(tmp_path / "in.pairs", tmp_path, "--backend", "cython"))


@pytest.mark.parametrize(
    "words",
    [
        ["select", "pos1 > 120 and cell == 'AC'"],
        ["select", "pos1 > 120", "-r", "cell"],
        ["sample", "0.3", "--seed", "5"],
        ["sample", "0.3", "--seed", str(2**40)],
    ],
)
def test_select_and_sample(words, tmp_path):
    (tmp_path / "in.pairs").write_bytes(text_of(crowded(random.Random(1), 900), "cell"))
    assert (
        body(ours(*words, tmp_path / "in.pairs"))
        == body(theirs(*words, tmp_path / "in.pairs"))
        != []
    )


def test_each_takes_the_other_s_output_at_every_step(tmp_path):
    """Two chains, in which the programs take turns, give the same rows and alignments."""
    rng, ends = random.Random(4), []
    for lane in range(10):
        rows = with_sam(crowded(rng, 200, 20, 20, prefix=f"lane{rng.random()}-"))
        (tmp_path / f"lane{lane}.pairs").write_bytes(text_of(rows, "sam1 sam2"))
    steps = [
        ["merge"],
        ["dedup", "--backend", "cython", "--output-dups", "-"],
        ["select", "pos2 % 7 > 0"],
        ["sample", "0.8", "-s", "1"],
    ]
    for turn in (0, 1):
        programs, paths = [ours, theirs] * 3, sorted(tmp_path.glob("lane*"))
        for number, words in enumerate(steps):
            programs[turn + number](
                *words, *paths, "-o", out := tmp_path / f"{turn}-{number}.pairs.gz"
            )
            # pairtools merge puts the sizes in the order of their names, against the triangle's.
            errors = {each.rule for each in pairs.validate(out) if each.severity == "error"}
            assert errors <= ({"shape"} if turn else set())
            paths = [out]
        rows = programs[turn](
            "split", out, "--output-pairs", "-", "--output-sam", tmp_path / "x.sam"
        )
        (tmp_path / "last.pairs").write_bytes(rows)
        assert body(theirs("sort", tmp_path / "last.pairs"))
        records = [line for line in (tmp_path / "x.sam").read_text().splitlines() if line[0] != "@"]
        ends.append((body(rows), records))
    assert ends[0] == ends[1]


@pytest.mark.parametrize("series", ["20000N", "10000,30000,60000"])
def test_pixels_and_weights_equal_cooler_s_at_every_level(series, tmp_path):
    cooler, base = pytest.importorskip("cooler"), series[:5]
    rng = random.Random(1)
    rows = contacts(rng, 40_000, names=("chr2", "chr10", "Zz"))
    for row in rows:
        row[2], row[4] = rng.randint(1, 10**7), rng.randint(1, 10**7)
    (tmp_path / "in.pairs").write_bytes(spell(rows, 10**7))
    (tmp_path / "sizes").write_text(
        "".join(f"{name}\t{10**7}\n" for name in ("chr2", "chr10", "Zz"))
    )
    fields = "-c1 2 -p1 3 -c2 4 -p2 5".split()
    tool(
        "cooler",
        "cload",
        "pairs",
        *fields,
        f"{tmp_path}/sizes:{base}",
        tmp_path / "in.pairs",
        tmp_path / "a.cool",
    )
    flags = ["-r", series, "--balance", "--balance-args", "--nproc 1"]
    tool("cooler", "zoomify", *flags, tmp_path / "a.cool", "-o", tmp_path / "a.mcool")
    ours("bin", *flags, tmp_path / "in.pairs", "-o", tmp_path / "b.mcool")
    groups = cooler.fileops.list_coolers(str(tmp_path / "a.mcool"))
    assert (len(groups), groups) == (3, cooler.fileops.list_coolers(str(tmp_path / "b.mcool")))
    for group in groups:
        one, other = (cooler.Cooler(f"{tmp_path}/{name}.mcool::{group}") for name in "ab")
        assert one.pixels()[:].equals(other.pixels()[:])
        assert one.bins()[:].equals(other.bins()[:])
        assert np.isfinite(other.bins()["weight"][:]).any()
        provenance = {"creation-date": None, "generated-by": None}
        assert one.info | provenance == other.info | provenance


def test_cooler_builds_on_our_file(tmp_path):
    cooler = pytest.importorskip("cooler")
    (tmp_path / "in.pairs").write_bytes(spell(contacts(random.Random(1), 5000)))
    pairs.write_matrix(tmp_path / "in.pairs", tmp_path / "x.cool", "10kb")
    tool("cooler", "zoomify", "-r", "50000", tmp_path / "x.cool", "-o", tmp_path / "x.mcool")
    found = cooler.Cooler(f"{tmp_path}/x.mcool::/resolutions/50000").pixels()[:]
    assert (
        found.to_numpy().tolist()
        == pairs.bin_contacts(tmp_path / "in.pairs", "50kb").pixels.to_pandas().to_numpy().tolist()
    )
