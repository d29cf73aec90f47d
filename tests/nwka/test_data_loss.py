"""Reading, editing and converting trees either keeps the data or raises an error."""

import copy
import gzip
import pickle
from io import BytesIO
from pathlib import Path

import dendropy
import numpy as np
import pyarrow.parquet as pq
import pytest
from support import CODECS, run
from tree_samples import contents, node_facts

import strandline
from strandline import Nwka, ParseError, Table, nwka
from strandline.nwka import from_text
from strandline.streams.output.sinks import FAILURE_MARKER

STORED = Path(__file__).parents[1] / "stored" / "0.9"
DATA_BLOCK = """[the alignment]
begin data;
dimensions ntax=3 nchar=4; [a comment; with a semicolon]
format datatype=dna;
matrix
C ACCA
A ACGT
B ACGA
;
end;"""
TREES_BLOCK = "begin trees;\n\ttree t1 = ((A:1,B:1):1,C:1);\nend;"
SETS_BLOCK = "begin sets; taxset out = 1; end;"
NEXUS = f"#NEXUS\n\n{DATA_BLOCK}\n\n{TREES_BLOCK}\n\n{SETS_BLOCK}\n"


def convert_to_bytes(source, **options):
    nwka.convert(source, output := BytesIO(), **options)
    return output.getvalue()


TREE_COUNTERS = {
    "read": lambda source, **options: len(strandline.read(source, **options)),
    "read_nwka": lambda source, **options: len(nwka.read_nwka(source, **options)),
    "iter_nwka": lambda source, **options: sum(map(len, nwka.iter_nwka(source, **options))),
    "info": lambda source, **options: nwka.info(source, **options)["trees"],
    "convert": lambda source, **options: len(from_text(convert_to_bytes(source, **options))),
    "two_passes": lambda source, **options: len(
        from_text(convert_to_bytes(source, variant="nexus", **options))
    ),
}


@pytest.mark.parametrize("entry_point", TREE_COUNTERS)
@pytest.mark.parametrize("codec", ["gzip", "bgzf"])
def test_truncated_stream_needs_allow_truncated(entry_point, codec):
    text = b"(A,B);\n(A,C);\n(A,D):0.1"
    data = gzip.compress(text)[:-8] if codec == "gzip" else CODECS[codec](text)[:-28]
    count_trees = TREE_COUNTERS[entry_point]
    with pytest.raises(ParseError, match="allow_truncated") as caught:
        count_trees(BytesIO(data))
    assert str(caught.value).count("allow_truncated") == 1
    assert count_trees(BytesIO(data), allow_truncated=True) == 2
    assert count_trees(BytesIO(data), allow_truncated=True, burnin=0.5) == 1


@pytest.mark.parametrize("entry_point", [name for name in TREE_COUNTERS if name != "read"])
def test_zero_bytes_need_allow_truncated(entry_point):
    with pytest.raises(ParseError, match=r"empty.*allow_truncated"):
        TREE_COUNTERS[entry_point](BytesIO())
    assert TREE_COUNTERS[entry_point](BytesIO(), allow_truncated=True) == 0


@pytest.mark.parametrize("variant", ["nwka", "newick", "nhx", "nexus"])
def test_zero_trees_read_back(variant):
    text = from_text("(A,B);")[:0].to_text(variant=variant)
    assert len(strandline.read(BytesIO(text.encode()))) == 0


@pytest.mark.parametrize("options", [{}, {"burnin": 999}, {"burnin": 0.5}, {"thin": 999}])
@pytest.mark.parametrize("allow_truncated", [False, True])
@pytest.mark.parametrize(
    ("prefix", "suffix"),
    [
        ("", ""),
        ("", "(A,"),
        ("", "[comment"),
        ("2 500\n", "// notes"),
        ("#NEXUS begin trees;", "end; begin data; matrix A 'AC"),
    ],
)
def test_failure_marker_is_rejected(prefix, suffix, allow_truncated, options):
    trees = ("tree t = (A,B);\n" if "NEXUS" in prefix else "(Ant,Bee);\n") * 500
    with pytest.raises(ParseError, match="NUL"):
        from_text(
            (prefix + trees + suffix).encode() + FAILURE_MARKER,
            allow_truncated=allow_truncated,
            **options,
        )


@pytest.mark.parametrize("chunk_size", [1, None])
def test_nexus_blocks_are_copied(chunk_size):
    source = NEXUS.encode()
    assert convert_to_bytes(BytesIO(source), chunk_size=chunk_size) == source
    assert from_text(source, chunk_size=chunk_size).to_text() == NEXUS
    assert Nwka.concat(nwka.iter_nwka(BytesIO(source), chunk_size=chunk_size)).to_text() == NEXUS


def test_copied_blocks_survive_operations():
    text = from_text(NEXUS).drop_leaves("B").to_text(translate=True)
    dataset = dendropy.DataSet.get(data=text, schema="nexus")
    assert (len(dataset.char_matrices[0]), len(dataset.tree_lists[0][0].leaf_nodes())) == (3, 2)
    renamed = from_text(NEXUS).rename_leaves({"A": "Ant"})
    assert DATA_BLOCK in renamed.to_text()
    assert contents(from_text(renamed.to_text())) == contents(renamed)


def test_taxa_block_is_copied_with_the_blocks_that_refer_to_it():
    taxa_block = "begin taxa; title all; dimensions ntax=4; taxlabels D C[&k=1] B A; end;"
    text = f"#NEXUS\n\n{taxa_block}\n\n{TREES_BLOCK}\n\n{SETS_BLOCK}\n"
    assert from_text(text).to_text() == text
    assert from_text(text.removesuffix(" end;\n")).to_text().endswith("out = 1;\nend;\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.nex", NEXUS),
        ("x.nex", f"#NEXUS\n\nbegin taxa; taxlabels D C B A; end;\n\n{TREES_BLOCK}\n"),
        ("x.nwk", "((A,B)95/100,C)n/7;\n"),
        ("x.nwka", "[&R] (A[&k=1],B);\n"),
    ],
)
def test_lossless_conversion_in_place(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    nwka.convert(path, path)
    assert run("convert", path, "-o", path).exit_code == 0
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("x.trees", NEXUS, {"variant": "nwka"}, "NEXUS blocks"),
        ("x.nex", NEXUS.replace("\ttree", "[note] tree"), {}, "comments"),
        ("x.nex", NEXUS.replace("begin trees;", "[note] begin trees;"), {}, "comments"),
        ("x.nex", NEXUS.replace("\ttree", "title x; tree"), {}, "command TITLE"),
        ("x.nex", NEXUS + TREES_BLOCK, {}, "into blocks"),
        ("x.nwk", "(A[&k=1],B);", {}, r"1 node attribute \(k\)"),
        ("x.nwk", "[&R] (A,B);", {}, "1 rooting mark"),
        ("x.nwk", "# note\n(A,B);", {}, "comments"),
        ("x.nwk", "2 1\n(A,B);", {}, "lines before the trees"),
        ("x.nwk", "(A,B);(A,C);", {"burnin": 1}, "burnin"),
        ("x.nwk", "(A,B);(A,", {"allow_truncated": True}, "allow_truncated"),
        ("x.tsv", "(A,B);", {}, "also an input"),
        ("x.parquet", "(A,B);", {}, "also an input"),
    ],
)
def test_lossy_conversion_in_place_is_refused(tmp_path, name, text, options, message):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        nwka.convert(path, path, **options)
    assert (path.read_text(), list(tmp_path.iterdir())) == (text, [path])


@pytest.mark.parametrize(
    "text",
    [
        "((A:1,B:1)95/100:1,(C:1,D:1)80.5/90/0.99:1,E:1);\n",
        "((A:1,B:1)Node1/95/100:1,C:1);\n",
        "((A:1,B:1)'a b'[95/100]:1,(C)#H1[7]:1);\n",
    ],
)
def test_plain_newick_keeps_supports(text):
    data = from_text(text)
    assert data.nodes["support"][1] == 95
    assert data.to_text(variant="newick") == text


@pytest.mark.parametrize("outgroup", ["A", None])
def test_own_rooting_mark_gives_no_warning(outgroup):
    rerooted = from_text("((A:3,B:1):1,C:2,D:1);").reroot(outgroup)
    assert rerooted.to_text(variant="newick") == rerooted.to_text().removeprefix("[&R] ")


def test_identifiers_stay_text_in_a_streamed_table(tmp_path):
    padding = "(A,B);\n" * 200
    text = f"(A[&id=7,ver=1.10,x=1.50],B);\n{padding}(A[&id=007,ver=1.1,x=2],B);"
    nwka.convert(BytesIO(text.encode()), tmp_path / "x.parquet", table="wide", chunk_size=8)
    table = pq.read_table(tmp_path / "x.parquet")
    values = [table[key].drop_null().to_pylist() for key in ("id", "ver", "x")]
    assert values == [["7", "007"], ["1.10", "1.1"], [1.5, 2]]


@pytest.mark.parametrize("table_name", ["nodes", "trees", "attributes", "tree_attributes"])
def test_added_column_is_reported_after_an_operation(table_name):
    data = from_text("[&k=1] ((A[&k=2],B),C);")
    data.tables[table_name]["mine"] = 1
    results = data, data[0], data.ladderize(), data.reroot("A"), data.subtree(1)
    for result in (*results, Nwka.concat([data, data])):
        with pytest.raises(ValueError, match=f"'mine' of {table_name}"):
            result.to_text()


@pytest.mark.parametrize(
    ("table_name", "column"),
    [("nodes", "parent"), ("nodes", "is_leaf"), ("trees", "root"), ("attributes", "node")],
)
def test_structural_columns_are_read_only(table_name, column):
    data = from_text("((A[&k=1],B),C);")
    copies = pickle.loads(pickle.dumps(data)), copy.deepcopy(data)
    for trees in (data, data[0], data.ladderize(), Nwka(data.nodes), *copies):
        table = trees.tables[table_name]
        with pytest.raises(ValueError, match="read-only"):
            table[:1][column][:] = 0
        with pytest.raises(ValueError, match="read-only"):
            table[column] = np.zeros(len(table), int)


def test_replaced_table_must_keep_the_structure():
    data = from_text("((B[&k=1],A),C); (A[&k=2],B);")
    with pytest.raises(ValueError, match="read-only"):
        data.nodes = data.nodes.sort_by("name")
    with pytest.raises(ValueError, match="order of their trees"):
        data.attributes = data.attributes[::-1]
    data.attributes = data.attributes[1:]
    assert data.to_text() == "((B,A),C);\n(A[&k=2],B);\n"
    nodes = Table(data[0].nodes)
    nodes["parent"][3] = 0
    assert Nwka(nodes).to_text() == "((B),A,C);\n"


def test_distances_follow_lengths_edited_in_place():
    data = from_text("(A:1,B:2);")
    assert data.distance_matrix()[0, 1] == 3
    data.nodes["length"][1] = 5
    assert data.distance_matrix()[0, 1] == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("convert IN x.tsv --translate", "--translate"),
        ("convert IN x.nwk --translate", "translate is for NEXUS"),
        ("view IN -H --table attributes", "--header"),
        ("view IN -n 1 -c name,hots", "no column or attribute 'hots'"),
        ("view IN -n 1 --support-key hots", "support_key='hots'"),
        ("plot IN -o x.svg --support-key hots", "support_key='hots'"),
    ],
)
def test_option_without_effect_is_a_usage_error(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("IN").write_text("(A[&host=duck],B);")
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout, message in result.stderr) == (2, "", True)


@pytest.mark.parametrize(
    ("name", "options"), [("x.nwk", {"table": "trees"}), ("x.parquet", {"variant": "nhx"})]
)
def test_convert_rejects_an_option_for_another_output(tmp_path, name, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        nwka.convert(BytesIO(b"(A,B);"), tmp_path / name, **options)


def test_view_reads_on_until_a_requested_key_occurs():
    text = b"(A,B);\n" * 200 + b"(A[&host=duck],B);"
    options = {"rows": 1, "chunk_size": 8}
    shown = nwka.tools.view(BytesIO(text), columns=["node", "host"], **options)
    assert b"".join(map(bytes, shown)) == b"node\thost\n0\t\n"
    with pytest.raises(ValueError, match="support_key='typo'"):
        list(nwka.tools.view(BytesIO(text), support_key="typo", **options))


def test_stored_files_open():
    assert node_facts(strandline.read(STORED / "trees_supports.nwk")) == [
        (-1, None, None, None, {}),
        (0, "Node1", 1, 95, {"Support2": "100"}),
        (1, "A", 1, None, {}),
        (1, "3", None, None, {}),
        (0, "a b", 2, 80, {}),
        (4, "C", 1, None, {}),
    ]
    assert len(strandline.read(STORED / "trees_none.nwka")) == 0
    assert strandline.read(STORED / "trees_data.nex").to_text() == NEXUS
