"""What we write, as DendroPy, Biopython, ETE and TreeSwift read it."""

from io import StringIO

import dendropy
import numpy as np
import pytest
from Bio import Phylo
from support import corpus
from tree_samples import contents, node_facts

import strandline
from strandline import Nwka
from strandline.nwka import from_dendropy, from_text

pytestmark = pytest.mark.filterwarnings("ignore:plain Newick drops")

NAMED = """#NEXUS
begin trees;
tree 'STATE 0' [&lnP=-5,at="12:00"] = [&R] [&W 0.5] [a note]
((Ant[&rate=1.5,m="S:D=G[1]"]:1,Bee[&map={a,1:b,2}]:1)n[&support=x][/9]:1:80,Cat:2)[&hpd={1,2}];
end;
"""

BEYOND_BIOPYTHON = {
    "beast1_log.trees": "bracket before a tree's '=', where BEAST has it",
    "mrbayes32_con.tre": "parenthesis in a key, as MrBayes has them",
    "translate_gaps_and_blanks.nex": "parenthesis in a name",
    "gtdb_ar53.tree": "colon in a name",
    "notung.nhx": "bracket after an inner name",
}


def figures(leaves, lengths):
    return len(leaves), pytest.approx(sum(filter(None, lengths)))


def by_dendropy(text, schema):
    options = {"preserve_underscores": True, "case_sensitive_taxon_labels": True}
    taxa = dendropy.TaxonNamespace(is_case_sensitive=True)
    tree = dendropy.Tree.get(data=text, schema=schema, taxon_namespace=taxa, **options)
    return figures(tree.leaf_nodes(), [node.edge_length for node in tree])


def by_biopython(text, schema):
    tree = Phylo.read(StringIO(text), schema)
    return figures(tree.get_terminals(), [clade.branch_length for clade in tree.find_clades()])


def by_ete(text, _):
    tree = pytest.importorskip("ete4").Tree(text, parser=1)
    return figures(list(tree.leaves()), [node.dist for node in tree.traverse()])


def by_treeswift(text, _):
    tree = pytest.importorskip("treeswift").read_tree_newick(text)
    return figures(
        list(tree.traverse_leaves()), [node.edge_length for node in tree.traverse_preorder()]
    )


READERS = [
    *(
        (variant, reader)
        for variant in ("newick", "nwka", "nhx", "nexus")
        for reader in (by_dendropy, by_biopython)
    ),
    ("nhx", by_ete),
    ("nhx", by_treeswift),
    ("nwka", by_treeswift),
]


def assert_read(data, variant, reader):
    found = reader(data.to_text(variant=variant), "nexus" if variant == "nexus" else "newick")
    assert found == (data.trees["leaves"][0], np.nansum(data.nodes["length"]))


@pytest.mark.parametrize(("variant", "reader"), READERS)
@pytest.mark.parametrize(("path", "expected"), corpus("nwka"))
def test_every_corpus_file(path, expected, variant, reader):
    if "error" in expected or "deep" in path.name:
        pytest.skip("no other program reads it")
    data = strandline.read(path)[-1]
    if {"Length2", "Length3"} & set(data.keys) and variant in ("nwka", "nexus"):
        pytest.skip("Rich Newick's fields are for programs that read networks")
    if (variant, reader) == ("nexus", by_biopython) and path.name in BEYOND_BIOPYTHON:
        pytest.skip(f"Biopython's NEXUS reader takes no {BEYOND_BIOPYTHON[path.name]}")
    assert_read(data, variant, reader)


@pytest.mark.parametrize(("variant", "reader"), READERS)
def test_a_tree_with_all_that_a_tree_can_have(variant, reader):
    data = from_text(NAMED if variant == "nhx" else NAMED.replace(":80", ""))
    assert variant == "newick" or contents(from_text(data.to_text(variant=variant))) == contents(
        data
    )
    if reader is not by_biopython or variant == "newick":
        assert_read(data, variant, reader)


def test_the_text_of_a_named_tree():
    data = from_text("t [&R] [&W 0.5] [&lnP=-5] [note] (A,B)[&k=1];")
    own = "!TreeWeight=0.5,!TreeComment=note,!Tree.lnP=-5];\n"
    assert data.to_text() == f"[&R] (A,B)[&k=1,!TreeName=t,{own}"
    assert (
        data.to_text(variant="nhx")
        == f"(A,B)[&&NHX:k=1:!TreeName=t:!TreeRooting=R:{own.replace(',', ':')}"
    )
    assert dendropy.Tree.get(data=data.to_text(), schema="newick").is_rooted
    attribute = Nwka({"parent": [-1], "TreeName": ["x"]})
    assert contents(from_text(attribute.to_text())) == contents(attribute)


def test_no_support_in_nexus_looks_like_a_taxon():
    data = from_text("((A,B)[&prob=1.00e+00],(C,D)1,(E,F)2[&prob=1]);")
    assert "((A,B)[&prob=1.00e+00],(C,D)1.0,(E,F)2.0[&prob=1]);" in data.to_text(variant="nexus")
    assert node_facts(from_text(data.to_text(variant="nexus"))) == node_facts(data)


def test_through_dendropy_and_back():
    data = from_text(
        "t [&R] [&lnP=-5] [c] ((A[&h={1,2}]:1,B:2)95/80:1,(C,D)'7'/0.5,(E,F)n); (A,B)0.25;"
    )
    trees = data.to_dendropy()
    assert "(A:1.0,B:2.0)95:1.0" in trees.as_string("newick")
    assert contents(from_dendropy(trees)) == contents(data)
    theirs = dendropy.Tree.get(data="[&U] ((A[&h={1,2},k=v]:1,B[note])95/80,C)7;", schema="newick")
    assert (
        from_dendropy(theirs).to_text() == "[&U] ((A[&h={1,2},k=v]:1,B[&Unknown=note])95/80,C)7;\n"
    )
    assert from_dendropy(iter([theirs]), inner_names=True).nodes["name"][0] == "7"
    assert len(from_dendropy([])) == 0
    with pytest.raises(TypeError, match="DendroPy"):
        from_dendropy("(A,B);")
