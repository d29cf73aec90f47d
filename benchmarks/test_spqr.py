"""Loading SPQR files, against a plain Python loop: no other Python reader was found."""

from functools import partial

import numpy as np
import pytest
import spqr_workload as workload
from growth_workload import WORST_FACTOR

import strandline


@pytest.fixture
def blocks(scale):
    return int(500_000 * scale)


def plain_loop(path):
    """Splits each line and numbers its names with a dict. It checks nothing."""
    numbers, rows = {}, {letter: [] for letter in (b"G", b"B", b"C", b"S", b"E")}
    number = numbers.setdefault
    with open(path, "rb") as file:
        next(file)
        for line in file:
            letter, *names = line.split()
            rows[letter].extend([number(name, len(numbers)) for name in names])
    return numbers, rows


@pytest.mark.parametrize("names", ["numbers", "words"])
def test_load(race, blocks, names):
    path = workload.chain(blocks, numeric=names == "numbers")
    ours, peer = partial(strandline.read_spqr, path), partial(plain_loop, path)
    data, edges = ours(), np.reshape(peer()[1][b"E"], (-1, 4))
    assert np.array_equal(edges[:, 2:].T - 1, [data.edges["node1"], data.edges["node2"]])
    assert data.validate() == []
    others = {"1 thread": partial(ours, threads=1), "validate": data.validate}
    title = f"spqr, names are {names} ({path.stat().st_size / 1e6:.0f} MB)"
    race(
        title,
        ours,
        {"a plain Python loop": peer},
        chart="SPQR" if names == "numbers" else None,
        slow=True,
        own=True,
        others=others,
        target=40 if names == "numbers" else None,
    )


def test_ten_times_the_size(race, blocks):
    small, large = (partial(strandline.read_spqr, workload.chain(n)) for n in (blocks, 10 * blocks))
    assert (len(small().blocks), len(large().blocks)) == (blocks, 10 * blocks)
    seconds, others = race("spqr, growth", small, {}, others={"ten times the blocks": large})
    assert others["ten times the blocks"] / seconds < WORST_FACTOR


@pytest.mark.parametrize("names", ["numbers", "words"])
def test_memory(peak_memory, note, blocks, names):
    path = workload.chain(blocks, numeric=names == "numbers")
    peak, _ = peak_memory(f"strandline.read_spqr({str(path)!r})")
    size = path.stat().st_size / 2**20
    note(f"spqr, peak memory, {names}: {peak:.0f} MiB for a file of {size:.0f}")
    assert peak <= max(3 * size, 128)
