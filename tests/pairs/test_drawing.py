"""The contact map is to scale, and its labels and its contacts can be seen."""

from itertools import pairwise

import numpy as np
import pytest

from strandline import Pairs, pairs

pyplot = pytest.importorskip("matplotlib.pyplot")
DRAFT = {"chr1": 6_000_000, "chr2": 3_300_000, **{f"scaffold_{n}": 1000 for n in range(700)}}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def contacts(*places):
    names, positions = zip(*places, strict=True)
    return Pairs({"chrom1": names, "pos1": positions, "chrom2": names, "pos2": positions})


def labels_of(axis):
    return {
        each.get_text(): at
        for each, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)
    }


def darkness_at(ax, base):
    """How far from white the picture is around a place on the diagonal."""
    ax.figure.canvas.draw()
    picture = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    x, y = ax.transData.transform((base, base)).round().astype(int)
    return int((255 - picture[y - 1 : y + 1, x - 1 : x + 1, 2]).max())


def test_a_draft_assembly_is_drawn_to_scale():
    table = contacts(("chr1", 3_000_000), ("chr2", 1_000_000), ("scaffold_350", 500))
    ax = pairs.plot_map(table, sizes=DRAFT)
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 1e7), (1e7, 0))
    assert labels_of(ax.xaxis) == {"chr1": 3e6, "chr2": 7.65e6, "700 others": 9.65e6}
    assert ax.get_title() == "Contacts in bins of 20 kb"
    assert (ax.images[0].get_array().shape, ax.images[0].get_array().sum()) == ((500, 500), 3)
    assert [darkness_at(ax, base) > 100 for base in (3e6, 7e6, 9.65e6, 4.5e6)] == [True] * 3 + [
        False
    ]


def test_a_lone_contact_shows_among_more_bins_than_the_screen_has():
    places = np.arange(1, 10) * 601_000
    ax = pairs.plot_map(
        contacts(*(("chr1", at) for at in places)), "chr1", resolution="3kb", sizes=DRAFT
    )
    assert ax.get_title() == "Contacts in bins of 6 kb"
    assert min(darkness_at(ax, at) for at in places) > 100


@pytest.mark.parametrize("count", [1, 24, 60, 90, 3000])
@pytest.mark.parametrize("inches", [3, 7])
def test_labels_do_not_overlap(count, inches):
    sizes = {f"chr{n}": 1_000_000 + 500 * n for n in range(count)}
    ax = pyplot.subplots(figsize=(inches, inches), layout="constrained")[1]
    pairs.plot_map(contacts(("chr0", 5)), sizes=sizes, ax=ax).figure.canvas.draw()
    middles = sorted(each.get_window_extent().y0 for each in ax.get_yticklabels())
    assert middles
    assert all(above - below >= 6 * ax.figure.dpi / 72 for below, above in pairwise(middles))
