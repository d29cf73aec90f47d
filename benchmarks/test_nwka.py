"""Loading trees and operating on them, against phyloframe and DendroPy."""

from functools import partial
from io import BytesIO

import dendropy
import numpy as np
import nwka_workload as workload
import pytest
from growth_workload import WORST_FACTOR
from phyloframe.legacy import alifestd_from_newick_polars

import strandline


def test_one_large_tree(race, scale):
    path = workload.one_tree(int(1_000_000 * scale))
    ours, text = partial(strandline.read_nwka, path), path.read_text()
    peer = partial(alifestd_from_newick_polars, text)  # It is spared reading the file.
    data, frame = ours(), peer()
    assert np.array_equal(frame["ancestor_id"].to_numpy()[1:], data.nodes["parent"][1:])
    assert np.allclose(frame["origin_time_delta"].to_numpy()[1:], data.nodes["length"][1:])
    others = {"writing": lambda: data.write(BytesIO())}
    title = f"nwka, one tree ({path.stat().st_size / 1e6:.0f} MB)"
    race(title, ours, {"phyloframe": peer}, others=others, target=6, chart="Newick, one large tree")


def test_posterior_sample(race, scale):
    trees, share = int(10_000 * scale), 100
    path, part = workload.posterior(trees), workload.posterior(max(trees // share, 1))

    def ours(**options):
        data = strandline.read_nwka(path, **options)
        return data, data.attribute("rate")

    peer = partial(dendropy.TreeList.get, path=part, schema="nexus")
    theirs = peer()
    lengths = [node.edge_length or 0 for tree in theirs for node in tree]
    assert np.nan_to_num(ours()[0].nodes["length"][: len(lengths)]).tolist() == lengths
    others = {
        "1 thread": partial(ours, threads=1),
        "burnin=0.1, thin=10": partial(ours, burnin=0.1, thin=10),
        "iter_nwka": lambda: sum(map(len, strandline.iter_nwka(path))),
    }
    title = f"nwka, {trees:,} annotated trees ({path.stat().st_size / 1e6:.0f} MB)"
    name = f"DendroPy, {trees // len(theirs)} times its time for {len(theirs)} trees"
    options = {"target": 100, "times": {name: trees / len(theirs)}, "chart": "NEXUS, a posterior"}
    race(title, ours, {name: peer}, others=others, **options)


@pytest.mark.parametrize("kind", ["a chain", "unrelated trees"])
def test_clades(race, scale, kind):
    """Both start from loaded trees. DendroPy only counts bit masks, and names no leaves."""
    trees, share = int(10_000 * scale), 10
    make = workload.chain if kind == "a chain" else workload.posterior
    data, few = (strandline.read_nwka(make(count)) for count in (trees, trees // share))
    theirs = few.to_dendropy()
    found = [
        count for bits, count in theirs.split_distribution().split_counts.items() if bits & bits - 1
    ]
    assert sorted(found) == sorted(few.clades()["count"])
    title = f"nwka, {len(data.clades()):,} clades of {trees:,} trees, {kind}"
    name, tenth = f"DendroPy, {share} times its time for {len(few):,} trees", "a tenth of the trees"
    seconds, others = race(
        title,
        data.clades,
        {name: theirs.split_distribution},
        others={tenth: few.clades},
        times={name: share},
        target=100,
        chart="clades of a posterior" if kind == "a chain" else None,
    )
    assert seconds / others[tenth] < WORST_FACTOR


def test_operations(race, scale):
    data = strandline.read_nwka(workload.posterior(int(10_000 * scale)))
    half = [f"taxon{number}" for number in range(1, 200, 2)]
    others = {
        "reroot at an outgroup": partial(data.reroot, "taxon1"),
        "reroot at the midpoint": data.reroot,
        "ladderize": data.ladderize,
        "to_table": data.to_table,
    }
    race(
        "nwka, keeping half of the sample's leaves",
        partial(data.keep_leaves, half),
        {},
        others=others,
    )


def test_leaves_of_every_inner_node(race, scale):
    def ask(data):
        return sum(len(data.leaves(row)) for row in np.flatnonzero(~data.nodes["is_leaf"]).tolist())

    small, large = (
        partial(ask, strandline.read_nwka(workload.one_tree(int(n * scale)))) for n in (1e4, 1e5)
    )
    seconds, others = race(
        "nwka, leaves of every inner node", small, {}, others={"ten times the leaves": large}
    )
    assert others["ten times the leaves"] / seconds < WORST_FACTOR


@pytest.mark.parametrize("shape", [workload.one_tree, workload.ladder])
def test_ten_times_the_size(race, scale, shape):
    small, large = (partial(strandline.read_nwka, shape(int(n * scale))) for n in (1e6, 1e7))
    assert len(large().nodes) == pytest.approx(10 * len(small().nodes), rel=0.01)
    title, name = f"nwka, growth of {shape.__name__}", "ten times the leaves"
    seconds, others = race(title, small, {}, others={name: large})
    assert others[name] / seconds < WORST_FACTOR


def test_memory(peak_memory, note, scale):
    path = str(workload.posterior(int(10_000 * scale)))
    whole, _ = peak_memory(f"strandline.read_nwka({path!r})")
    chunked, _ = peak_memory(f"sum(map(len, strandline.iter_nwka({path!r})))")
    note(f"nwka, peak memory for the sample: {whole:.0f} MiB, or {chunked:.0f} in chunks")
    assert chunked < 200
    for call in ("validate({!r})", "convert({!r}, '/dev/null', variant='nexus')"):
        peak, _ = peak_memory(f"strandline.nwka.{call.format(path)}")
        note(f"nwka, peak memory of {call.partition('(')[0]}: {peak:.0f} MiB")
        assert peak < 250
