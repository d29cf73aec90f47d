"""Statistics and binning as whole processes, against pairtools and cooler."""

import cooler
import pairs_workload as workload
import pytest
from processes import Command

import strandline

BYTES_FOR_A_PIXEL = 48  # Twice a row of the result.


def figures(path):
    lines = (line.split("\t") for line in path.read_text().splitlines())
    return {key: value if "strands_w" in key else float(value) for key, value in lines}


def test_stats(race, rows, folder):
    path = workload.bgzf(workload.plain(rows))
    ours = Command("strandline", "pairs", "stats", path, "-o", folder / "ours")
    theirs = Command("pairtools", "stats", path, "-o", folder / "theirs")
    race("pairs stats", ours, {"pairtools stats": theirs}, target=6, slow=True)
    assert figures(folder / "ours") == pytest.approx(figures(folder / "theirs"), nan_ok=True)


@pytest.mark.parametrize(("resolution", "target"), [(100_000, 5), (10_000, None), (1000, None)])
def test_bin(race, rows, folder, resolution, target):
    path, sizes = workload.bgzf(workload.plain(rows)), folder / "sizes"
    listed = strandline.pairs.read_header(path).chromsizes
    sizes.write_text("".join(f"{name}\t{size}\n" for name, size in listed.items()))
    outputs = [folder / "ours.cool", folder / "theirs.cool"]
    ours = Command("strandline", "pairs", "bin", path, "-r", resolution, "-o", outputs[0])
    fields = "-c1 2 -p1 3 -c2 4 -p2 5".split()
    theirs = Command("cooler", "cload", "pairs", *fields, f"{sizes}:{resolution}", path, outputs[1])
    race(f"pairs bin, {resolution:,} bp", ours, {"cooler cload": theirs}, target=target, slow=True)
    one, other = (cooler.Cooler(str(output)).pixels()[:] for output in outputs)
    assert one.equals(other)


@pytest.mark.parametrize("resolution", [None, 100_000])
def test_ten_times_the_rows(peak_memory, note, rows, resolution):
    """Once each, in a new process. The same rows repeat, so the pixels stay the same."""
    small = workload.bgzf(workload.plain(rows, sort=False))
    peaks, sizes = [], []
    for times, path in ((1, small), (10, workload.repeated(small, 10))):
        call = f"len(pairs.bin_contacts({str(path)!r}, {resolution}).pixels)"
        if resolution is None:
            call = f"pairs.stats({str(path)!r})['total']"
        timed = f"start = time.perf_counter(); print({call}, time.perf_counter() - start)"
        peak, (size, seconds) = peak_memory(f"import time; from strandline import pairs; {timed}")
        what = f"bin at {resolution:,}, {int(size):,} pixels" if resolution else "stats"
        note(f"pairs {what}, {rows * times:,} rows: {float(seconds):.2f} s, {peak:.0f} MiB")
        peaks.append(peak)
        sizes.append(int(size))
    if resolution:  # Memory follows the pixels, and not the rows.
        assert sizes[0] == sizes[1] > 0
        assert max(peaks) < 300 + BYTES_FOR_A_PIXEL * sizes[0] / 2**20
    else:
        assert sizes == [rows, 10 * rows]
        assert max(peaks) < 300
