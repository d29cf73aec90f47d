import itertools
import random
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_sqg import Plain, build, canonical, contents, load, reverse_complement
from strategies import (
    bubble_graphs,
    overlap_graphs,
    scale_examples,
)
from support import cells, written

from strandline import FormatWarning


def spelled(graph):
    return graph.walk_sequences().tolist()


def hits_of(table):
    return {
        (start, tuple(steps), end)
        for start, steps, end in zip(*cells(table[["start", "steps", "end"]]).values(), strict=True)
    }


def links_of(graph):
    names = graph.segments["name"]
    return set(
        zip(
            names[graph.connections["segment1"]],
            graph.connections["join"],
            names[graph.connections["segment2"]],
            strict=True,
        )
    )


def test_nx():
    graph = build(["a" * n for n in (2, 8, 5, 5)], {})
    assert [graph.nx(x) for x in (0, 40, 41, 90, 91, 100)] == [8, 8, 5, 5, 2, 2]


@scale_examples(2)
@given(graph=overlap_graphs())
def test_walks_spell_by_the_definition(graph):
    plain, walks = Plain(graph), cells(graph.walks[["start", "steps", "end"]])
    expected = list(map(plain.spell, *walks.values(), strict=True))
    assert (spelled(graph), graph.validate()) == (expected, [])
    assert graph.walk_lengths().tolist() == list(map(len, expected))
    for row, turned in enumerate(graph.walk_sequences(graph.reversed_walks())):
        if graph.walks["Circular"][row]:  # A ring may start elsewhere.
            assert len(turned) == len(expected[row])
            assert reverse_complement(turned) in expected[row] * 2
        else:
            assert reverse_complement(turned) == expected[row]
    for variant in ("sqg", "gfa", "dot"):
        assert spelled(load(written(graph, variant=variant))) == expected


def test_the_longest_branch_of_a_fork_stays():
    graph = build(
        ["aaaaaaaa", "cc", "g", "ggg", "t"], {(0, 2): 0, (0, 4): 0, (4, 6): -1, (0, 8): 0}
    )
    assert graph.remove_tips(3).segments["name"].tolist() == ["s1", "s3", "s4"]
    assert graph.remove_tips(1).segments["name"].tolist() == ["s1", "s2", "s3", "s4"]
    walked = graph.with_walks(["1>s1>>s5>1"])
    assert walked.remove_tips(3).segments["name"].tolist() == ["s1", "s5"]
    dropped = walked.remove_tips(3, drop_walks=True)
    assert (len(dropped.segments), len(dropped.walks)) == (3, 0)
    assert (
        dropped.history["command"][-1] == "strandline sqg remove-tips --max-length 3 --drop-walks"
    )


@scale_examples(2)
@given(graph=bubble_graphs())
def test_tip_removal(graph):
    once, fully = graph.remove_tips(8), graph.remove_tips(8, repeat=True)
    for result in (once, fully):
        assert result.summary()["components"] == graph.summary()["components"]
        assert spelled(result) == spelled(graph)
    assert contents(fully.remove_tips(8)) == contents(fully)


@scale_examples(5)
@given(graph=bubble_graphs() | overlap_graphs())
def test_bubbles_equal_a_search_by_the_definition(graph):
    found, plain = cells(graph.bubbles()), Plain(graph)
    assert sorted(
        zip(found["source"], found["sink"], map(frozenset, found["inner"]), strict=True)
    ) == sorted(plain.bubbles())
    for source, sink, inner, is_simple in zip(*found.values(), strict=True):
        assert is_simple == all(
            plain.after[step].keys() == {sink} and step in plain.after[source] for step in inner
        )


@pytest.mark.parametrize("drop_walks", [False, True])
@scale_examples(2)
@given(graph=bubble_graphs())
def test_collapsing(graph, drop_walks):
    with warnings.catch_warnings():
        warnings.simplefilter("error" if drop_walks else "ignore")
        result = graph.collapse_bubbles(drop_walks=drop_walks)
        assert contents(result.collapse_bubbles(drop_walks=drop_walks)) == contents(result)
    assert result.summary()["components"] == graph.summary()["components"]
    assert links_of(result) <= links_of(graph)
    assert (len(result.bubbles()) == 0) if drop_walks else spelled(result) == spelled(graph)
    assert None not in spelled(result)


def test_collapsing_keeps_the_heaviest_path():
    text = "S\ts\tA\nS\tx\tCC\tdp:f:1\nS\ty\tG\tdp:f:9\nS\tz\tTT\nS\tt\tA\nP\tp\ts+,x+\t*\n"
    graph = load(
        text
        + "".join(f"L\t{a}\t+\t{b}\t+\t0M\n" for a, b in ("sz", "sx", "sy", "xt", "yt", "zt", "st"))
    )
    assert graph.collapse_bubbles().segments["name"].tolist() == ["s", "x", "t"]
    assert graph.collapse_bubbles("gfa_dp", drop_walks=True).segments["name"].tolist() == [
        "s",
        "y",
        "t",
    ]
    with pytest.warns(FormatWarning, match="kept 1 bubble"):
        assert len(graph.collapse_bubbles("gfa_dp").segments) == 5
    assert len(graph.bubbles(max_segments=2)) == 0
    with pytest.raises(ValueError, match="more than 4 steps"):
        graph.bubbles(limit=4)


@scale_examples(2)
@given(graph=overlap_graphs())
def test_overlap_removal(graph):
    graph = graph.with_walks({"steps": [[2 * row] for row in range(len(graph.segments))]})
    result = graph.remove_overlaps()
    assert (result.connections["separation"] >= 0).all()
    assert (spelled(result), result.validate()) == (spelled(graph), [])
    assert (
        sum(len(each) for each in result.segments["sequence"] if "N" not in each)
        == Plain(graph).base_classes()
    )
    assert contents(result.remove_overlaps()) == contents(result)


@pytest.mark.parametrize(
    ("separation", "words"), [(-1, "s1 >> s2 is not exact"), (-3, "longer than")]
)
def test_only_exact_overlaps_are_removed(separation, words):
    with pytest.raises(ValueError, match=words):
        build(["ac", "gt"], {(0, 2): separation}).remove_overlaps()


@scale_examples(2)
@given(graph=overlap_graphs(), k=st.integers(1, 5))
def test_standardising(graph, k):
    result = graph.standardise_overlaps(k)
    assert (result.connections["separation"] == -k).all()
    assert (spelled(result), result.validate()) == (spelled(graph), [])
    inside = {
        canonical(bases[at : at + k + 1])
        for bases in result.segments["sequence"]
        for at in range(len(bases) - k)
    }
    assert {word for word in inside if word[0] != "N" != word[-1]} == {
        word for word in Plain(graph.remove_overlaps()).words(k + 1) if word[0] != "N" != word[-1]
    }
    after = Plain(result).after
    assert not [
        a
        for a, each in enumerate(after)
        for b in each
        if len(each) == len(after[b ^ 1]) == 1 and a >> 1 != b >> 1
    ]


def test_standardising_stops_at_its_limit():
    graph = build(["a", "c"], dict.fromkeys([(0, 0), (0, 2), (2, 0), (2, 2)], 0))
    assert sorted(map(canonical, graph.standardise_overlaps(1).segments["sequence"])) == [
        "aa",
        "ac",
        "ca",
        "cc",
    ]
    with pytest.raises(ValueError, match="more than 1,000 walks"):
        graph.standardise_overlaps(40, limit=1000)


@scale_examples(2)
@given(
    graph=overlap_graphs(allow_containment=False),
    query_lengths=st.lists(st.integers(1, 12), min_size=1, max_size=6),
    extra_query=st.text("acgt", min_size=3, max_size=3),
)
def test_matches_equal_a_search_from_every_base(graph, query_lengths, extra_query):
    lengths = itertools.cycle(query_lengths)
    queries = [
        text[start : start + next(lengths)]
        for text in spelled(graph)
        for start in range(0, len(text), 3)
    ]
    queries += [extra_query, "a"]
    hits, plain = graph.match([query.upper() for query in queries]), Plain(graph)
    assert graph.walk_sequences(hits).tolist() == [queries[row] for row in hits["query"]]
    assert len(hits) == sum(len(plain.matches(query)) for query in queries)
    for row, query in enumerate(queries):
        own = hits[hits["query"] == row]
        assert hits_of(own) == plain.matches(query)
        assert hits_of(graph.match(reverse_complement(query))) == hits_of(graph.reversed_walks(own))


def test_matching_where_every_base_branches():
    rng, count = random.Random(1), 120
    links = {
        (2 * a, 2 * b): 0
        for a in range(count)
        for b in range(a // 4 * 4 + 4, min(a // 4 * 4 + 8, count))
    }
    graph = build([*"acgt" * (count // 4), "".join(rng.choices("acgt", k=5000))], links)
    for size in (1, 3, 7, 25):
        query = "".join(rng.choices("acgt", k=size))
        assert hits_of(graph.match(query)) == Plain(graph).matches(query)
    with pytest.raises(ValueError, match="more than 10 hits"):
        graph.match("a", limit=10)


def test_matching_leaves_a_cycle_that_adds_no_bases():
    graph = build(["cca", "a", "ag"], {(0, 2): -1, (2, 2): -1, (2, 4): -1})
    assert graph.walk_specs(graph.match(["", "cag", "cng"])).tolist() == ["2>s1>>s2>>s3>2"]


def test_neighbourhood():
    graph = build(
        list("acgta"), {(2 * row, 2 * row + 2): 0 for row in range(4)}, {"steps": [[2, 4], [0, 2]]}
    )
    near = graph.neighbourhood("s3", 1)
    assert (near.segments["name"].tolist(), spelled(near)) == (["s2", "s3", "s4"], ["cg"])
    assert np.array_equal(near.components(), [0, 0, 0])
