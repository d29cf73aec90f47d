"""Hypothesis strategies that several test modules share. The profiles are in conftest.py."""

import random

import plain_pairs
from hypothesis import note, settings
from hypothesis import strategies as st
from plain_sqg import Plain, build, reverse_complement

# For bulk data, which is too slow to draw value by value. A seed does not shrink to simpler data,
# so sizes and options are drawn separately.
seeds = st.integers(0, 2**32 - 1)


def scale_examples(factor):
    """Return settings with `factor` times the active profile's `max_examples`.

    The first example is the minimal one, so `factor` should leave several more.
    """
    return settings(max_examples=round(settings().max_examples * factor))


def sizes(minimum, *maxima):
    """Integers from `minimum` up to one of `maxima`, so that each order of magnitude occurs.

    The upper half of the largest range is a branch of its own, as Hypothesis favours small values.
    """
    ranges = [(minimum, maximum) for maximum in maxima]
    ranges.append((max(minimum, maxima[-1] // 2), maxima[-1]))
    return st.one_of(st.integers(*bounds) for bounds in ranges)


def joined_strings(fragments, min_size=0, max_size=5):
    """Concatenations of `min_size` to `max_size` elements of `fragments`."""
    return st.lists(st.sampled_from(fragments), min_size=min_size, max_size=max_size).map("".join)


def pairs_files(row_counts):
    """The bytes of valid pairs files in any dialect, with a row count from `row_counts`."""
    return st.builds(
        plain_pairs.make,
        seeds.map(random.Random),
        row_counts,
        extra_columns=st.lists(st.sampled_from(plain_pairs.EXTRAS), unique=True),
        omitted_field_count=st.just(0) | st.integers(0, 9),
        separator=st.sampled_from("\t\t\t "),
        line_end=st.sampled_from(["\n", "\n", "\r\n", "\r"]),
        irregular_rate=st.sampled_from([0, 0, 0.002, 0.2]),
        has_trailing_separator=st.sampled_from([False, False, True]),
        strip_final_line_end=st.sampled_from([False, False, True]),
        chromosome_count=st.sampled_from([2, 25, 600]),
        listed_fraction=st.sampled_from([0, 0.5, 1]),
        max_name_length=st.sampled_from([1, 4, 8, 30, 70]),
        max_digits=st.sampled_from([9, 9, 16, 18]),
    )


@st.composite
def parent_lists(draw, tree_count, max_node_count):
    """The `parent` column of `tree_count` trees. A parent precedes its children, in no preorder."""
    parents = []
    for _ in range(tree_count):
        root, node_count = len(parents), draw(st.integers(1, max_node_count))
        parents += [-1, *(root + draw(st.integers(0, last)) for last in range(node_count - 1))]
    return parents


def _build_noted_graph(sequences, links, walks):
    """The repr of an Sqg is a summary, so a failure prints the call that builds the graph."""
    note(f"build({sequences}, {links}, {walks})")
    return build(sequences, links, walks)


@st.composite
def overlap_graphs(draw, allow_containment=True):
    """Graphs with exact overlaps, gaps, loops and hairpins, and walks that may be circular."""
    sequence = st.text("at", min_size=1, max_size=9) | st.text("acgt", min_size=1, max_size=9)
    sequences = [draw(sequence) for _ in range(draw(st.integers(1, 7)))]
    bases = [each for text in sequences for each in (text, reverse_complement(text))]
    any_step, links = st.integers(0, len(bases) - 1), {}
    for _ in range(draw(st.integers(0, len(bases)))):
        source, target = draw(any_step), draw(any_step)
        lengths = range(min(len(bases[source]), len(bases[target])) + allow_containment)
        overlaps = [-length for length in lengths if bases[source].endswith(bases[target][:length])]
        # One of the two longest exact overlaps or, less often, a gap.
        links[source, target] = draw(st.sampled_from([*(overlaps[-2:] * 16)[:16], 1, 2, 3]))
    plain, walks = Plain(build(sequences, links)), []
    for _ in range(4):
        steps = [draw(any_step)]
        for _ in range(draw(st.integers(0, 8))):
            if successors := sorted(plain.after[steps[-1]]):
                steps.append(draw(st.sampled_from(successors)))
        first, last = (draw(st.integers(1, len(bases[steps[index]]))) for index in (0, -1))
        is_circular = len(steps) > 1 and steps[0] == steps[-1]
        start = plain.forward(steps[0], first)
        end = plain.forward(steps[-1], first - 1 if is_circular else last)
        if plain.spell(start, steps, end):
            walks.append((start, steps, end, is_circular))
    columns = zip(("start", "steps", "end", "Circular"), zip(*walks, strict=True), strict=False)
    return _build_noted_graph(sequences, links, dict(columns) or None)


@st.composite
def bubble_graphs(draw):
    """Graphs whose links mostly lead to the next three segments, for tips and nested bubbles."""
    segment_count, links = draw(st.integers(4, 14)), {}
    steps = [2 * row + draw(st.sampled_from([0, 0, 1])) for row in range(segment_count)]
    for row, source in enumerate(steps[:-1]):
        for _ in range(draw(st.sampled_from([0, 1, 1, 1, 2, 2, 2, 3]))):
            links[source, draw(st.sampled_from(steps[row + 1 : row + 4]))] = 0
    if draw(st.booleans()):
        any_step = st.integers(0, 2 * segment_count - 1)
        links[draw(any_step), draw(any_step)] = 0
    sequences = [draw(st.text("acgt", min_size=1, max_size=6)) for _ in steps]
    walks = {"steps": [list(draw(st.sampled_from(list(links))))]} if links else None
    return _build_noted_graph(sequences, links, walks)
