"""The pass that spares most searches for bubbles must never hide one."""

import numpy as np
import pytest
from hypothesis import given, note
from hypothesis import strategies as st
from strategies import scale_examples

from strandline import Sqg
from strandline.sqg import tables
from strandline.sqg._ops import _cleaning, _sources
from strandline.sqg.data import links_of


def graph_of(count, edges):
    sources, targets = np.array(sorted({min(e, (e[1] ^ 1, e[0] ^ 1)) for e in edges}), np.int32).T
    connections = tables.connection_columns(sources, targets, np.zeros(len(sources)))
    return Sqg({"length": np.ones(count, int)}, connections)


@st.composite
def nested_graphs(draw):
    """Edges are subdivided or get a parallel path. Then come arbitrary edges and a renumbering."""
    edges, segment_count = [(0, 2)] + [(2, 0)] * draw(st.booleans()), 2
    for _ in range(draw(st.integers(1, 13))):
        index = draw(st.integers(0, len(edges) - 1))
        source, target = edges.pop(index) if draw(st.booleans()) else edges[index]
        edges += [(source, 2 * segment_count), (2 * segment_count, target)]
        segment_count += 1
    any_step = st.integers(0, 2 * segment_count - 1)
    edges += draw(st.lists(st.tuples(any_step, any_step), max_size=2))
    steps = [2 * row + draw(st.booleans()) for row in draw(st.permutations(range(segment_count)))]
    edges = [tuple(steps[step >> 1] ^ step & 1 for step in edge) for edge in edges]
    note(f"graph_of({segment_count}, {edges})")
    return graph_of(segment_count, edges)


def find_bubbles_from_every_step(graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            _cleaning, "possible_sources", lambda links: np.ones(len(links.degrees()), bool)
        )
        return graph.bubbles()


@scale_examples(8)
@given(graph=nested_graphs())
def test_the_same_bubbles_as_from_every_step(graph):
    assert graph.bubbles().equals(find_bubbles_from_every_step(graph))


def test_both_searches_find_nested_bubbles():
    graph = graph_of(6, [(0, 2), (2, 4), (2, 6), (4, 8), (6, 8), (8, 10), (0, 10)])
    assert len(graph.bubbles()) == len(find_bubbles_from_every_step(graph)) == 2


@pytest.mark.parametrize("shape", ["ladder", "repeat"])
def test_no_search_starts_where_there_is_no_bubble(shape):
    """From each step of these, a search would run to the far end."""
    rows = 2 * np.arange(1000)
    if shape == "ladder":
        edges = [(a, a + 4) for a in rows[:-2]] + [(a, a + 2) for a in rows[::2]]
    else:
        edges = [(a, a + 2) for a in rows[:-2]] + [(a, rows[-1]) for a in rows[:-2]]
    assert _sources.possible_sources(links_of(graph_of(1000, edges))).sum() <= 4
