"""Loading ONEcode files, against the reference's ONEstat and ONEview if they are on PATH."""

import shutil
import subprocess
from functools import partial

import pytest
import vgp_workload as workload

import strandline

COUNTS = {"aln": 800_000, "seq": 300_000}
TARGETS = {("aln", "ASCII"): 4, ("aln", "binary"): 2.5}


def onestat(path, *flags):
    return subprocess.run(["ONEstat", *flags, path], capture_output=True, check=True, text=True)


def oneview(path, stdout=subprocess.DEVNULL):
    return subprocess.run(["ONEview", "-h", path], stdout=stdout, check=True)


@pytest.mark.parametrize("form", ["ASCII", "binary"])
@pytest.mark.parametrize("kind", COUNTS)
def test_load(race, note, scale, kind, form):
    path = workload.files(kind, int(COUNTS[kind] * scale))[form]
    ours, peers = partial(strandline.read_vgp, path), {}
    title = f"vgp, {kind}, {form} ({path.stat().st_size / 1e6:.0f} MB)"
    if shutil.which("ONEstat"):
        peers["ONEstat"] = partial(onestat, path)
        theirs, counts = onestat(path, "-H").stdout.splitlines(), ours().counts
        for row in map(counts.__getitem__, range(len(counts))):
            assert "# {line} {count}".format_map(row) in theirs
            assert not row["total"] or "+ {line} {total}".format_map(row) in theirs
    else:
        note(f"{title}: ONEstat is not on PATH, so there is no ratio")
    others = {
        "1 thread": partial(strandline.read_vgp, path, threads=1),
        "vgp.stat": partial(strandline.vgp.stat, path),
    }
    label = f"ONEcode {'alignments' if kind == 'aln' else 'reads'}, {form}"
    race(title, ours, peers, others=others, target=TARGETS.get((kind, form)), chart=label)


def test_decode_binary_reads(race, note, scale):
    """ONEstat skips the coded lists. ONEview decodes them, and prints them too."""
    path = workload.files("seq", int(COUNTS["seq"] * scale))["binary"]
    title = f"vgp, seq, binary, all lists decoded ({path.stat().st_size / 1e6:.0f} MB)"
    if not shutil.which("ONEview"):
        note(f"{title}: ONEview is not on PATH, so there is no ratio")
        pytest.skip("ONEview is not on PATH")
    ours = partial(strandline.read_vgp, path)
    data, theirs = ours(), oneview(path, subprocess.PIPE).stdout.decode().splitlines()
    for letter, name in (("S", "seq"), ("Q", "qual")):
        printed = [line.split(" ", 2)[2] for line in theirs if line.startswith(letter)]
        assert data[letter][name].tolist() == printed
    del data, theirs, printed
    others = {"1 thread": partial(ours, threads=1)}
    race(title, ours, {"ONEview": partial(oneview, path)}, others=others)


@pytest.mark.parametrize("form", ["ASCII", "binary"])
def test_memory(peak_memory, note, scale, form):
    count = int(COUNTS["aln"] * scale)
    path, larger = (str(workload.files("aln", size)[form]) for size in (count, 6 * count))
    peak, [tables] = peak_memory(f"print(strandline.read_vgp({path!r}).nbytes)")
    tables = int(tables) / 2**20
    stat, larger_stat = (
        peak_memory(f"strandline.vgp.stat({each!r})")[0] for each in (path, larger)
    )
    note(
        f"vgp, peak memory, {form}: {peak:.0f} MiB for tables of {tables:.0f}; "
        f"stat {stat:.0f} MiB, and {larger_stat:.0f} on six times the alignments"
    )
    assert peak <= 1.25 * tables + 128
    assert larger_stat < 300
