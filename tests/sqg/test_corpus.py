import hashlib

import pytest
from plain_sqg import load, reverse_complement
from support import assert_refused, corpus, written

import strandline
from strandline.sqg.data import assembled, origin_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(kept . bubble|kept .* bubbles|merged|reserved)")


def figures(graph):
    """The corpus hashes lower case, takes overlaps as stated, and spells no unknown gap."""
    summary = graph.summary(skip_unknown=True)
    found = {
        key: summary[key] for key in ("segments", "connections", "walks", "total_length", "n50")
    }
    sequences = graph.assume_overlaps().walk_sequences(gap_length=0)
    hashes = [bases and hashlib.sha256(bases.lower().encode()).hexdigest() for bases in sequences]
    return found | {"walk_sha256": hashes}


# The files in which a walk depends on an unknown or inexact overlap.
AMBIGUOUS = {"example-as-printed.sqg", "names-jumps-walks.gfa"}


def count_components(graph):
    return graph.summary(skip_unknown=True)["components"]


def rewritten(graph):
    """As GFA from the tables alone, without the file's own spelling of its lines."""
    origin = origin_of(graph)._replace(verbatim=None)
    return written(assembled(type(graph), graph.tables, origin, "gfa")).lower()


@pytest.mark.parametrize(("path", "expected"), corpus("sqg"))
def test_corpus(path, expected):
    if "error" in expected:
        assert_refused(path, expected)
        return
    graph = strandline.read(path)
    assert figures(graph) == {key: value for key, value in expected.items() if key != "why"}
    is_unaffected = graph.walk_sequences() == graph.assume_overlaps().walk_sequences()
    assert (is_unaffected | graph.assume_overlaps().walk_sequences().missing).all() == (
        path.name not in AMBIGUOUS
    )
    allow_loss = path.name == "names-jumps-walks.gfa"  # It has a C line.
    for variant in ("sqg", "gfa", "dot"):
        again = load(
            written(graph, variant=variant, allow_loss=allow_loss), chunk_size=999, threads=3
        )
        assert figures(again) == figures(graph)
        assert variant == "dot" or rewritten(again) == rewritten(graph)


@pytest.mark.parametrize(("path", "expected"), corpus("sqg"))
def test_invariants_hold_on_real_graphs(path, expected):
    if "error" in expected:
        return
    graph = strandline.read(path).assume_overlaps()
    before, parts = graph.walk_sequences().tolist(), count_components(graph)
    for result in (graph.remove_tips(200, repeat=True), graph.collapse_bubbles()):
        assert (result.walk_sequences().tolist(), count_components(result)) == (before, parts)
    collapsed = graph.collapse_bubbles(drop_walks=True)
    assert (len(collapsed.bubbles()), count_components(collapsed)) == (0, parts)
    if path.name in AMBIGUOUS:
        with pytest.raises(ValueError, match=r"not exact|no length"):
            graph.remove_overlaps()
        return
    blunt = graph.remove_overlaps()
    assert (blunt.walk_sequences().tolist(), blunt.summary()["overlaps"]) == (before, 0)
    if len(set(graph.segments["sequence"].missing)) == 1:
        standard = graph.standardise_overlaps(9, drop_walks=True)
        assert standard.walk_sequences().tolist() == list(filter(None, before))
        assert set(standard.connections["separation"]) == {-9}
    queries = [
        bases[at : at + 150] for bases in filter(None, before) for at in (0, len(bases) // 2)
    ]
    queries = [query for query in queries if "N" not in query.upper()]
    hits = graph.match(queries)
    assert set(graph.walk_sequences(hits)) == set(queries)
    turned = graph.match(list(map(reverse_complement, queries)))
    assert sorted(graph.walk_specs(turned)) == sorted(graph.walk_specs(graph.reversed_walks(hits)))
    if path.name == "example.sqg":
        assert (len(before[0]), blunt.summary()["total_length"]) == (47, 27)
        assert graph.walk_specs(graph.match(["catact", "actcat", "gagtccagta"])).tolist() == [
            "1>b>6",
            "4>b>>b>3",
            "6<c<<b<3",
        ]
