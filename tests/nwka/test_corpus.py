import hashlib

import numpy as np
import pytest
from support import assert_refused, corpus, written
from tree_samples import load, node_facts

import strandline


def figures(data):
    names = "\n".join(sorted(data.nodes["name"][data.leaves()]))
    return {
        "trees": len(data.trees),
        "nodes": len(data.nodes),
        "leaves": data.nodes["is_leaf"].sum(),
        "sum_length": pytest.approx(np.nansum(data.nodes["length"]), rel=1e-9),
        "leaf_sha256": hashlib.sha256(names.encode()).hexdigest(),
    }


@pytest.mark.parametrize(("path", "expected"), corpus("nwka"))
def test_corpus(path, expected):
    if "error" in expected:
        assert_refused(path, expected)
        return
    data = strandline.read(path)
    assert figures(data) == {key: value for key, value in expected.items() if key != "why"}
    assert node_facts(strandline.read(path, chunk_size=999, threads=3)) == node_facts(data)
    for options in (
        {"variant": "nwka"},
        {"variant": "nhx"},
        {"variant": "nexus", "translate": True},
    ):
        assert node_facts(load(written(data, **options))) == node_facts(data)
