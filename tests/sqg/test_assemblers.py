"""GFA as assemblers write it: what its paths spell, and that a rewrite keeps every line."""

import pickle
import random
from io import BytesIO

import numpy as np
import pytest
from plain_sqg import contents, load_gfa, make_gfa
from support import corpus, run

import strandline
from strandline import FormatWarning, ParseError, Sqg, read_gfa, read_pairs, read_sqg
from strandline.sqg import read_dot, tables
from strandline.streams.input.source import open_input


def written(graph, variant="gfa", **options):
    graph.write(out := BytesIO(), variant=variant, **options)
    return out.getvalue()


def lines_of(text):
    return sorted(line for line in text.splitlines() if line.strip())


def fasta(graph, **options):
    graph.write_fasta(out := BytesIO(), **options)
    return out.getvalue().decode().split()


AB = "S a ACGTTGCA|S b TGCAGGAT"
LINK_AND_JUMP = f"{AB}|L a + b + 4M|J a + b + 6|P linked a+,b+ *|P jumped a+;b+ 6J"
TWO_LINKS = "S a GGACACAC|S b ACACACTT|L a + b + 6M|L a + b + 2M|P long a+,b+ 2M|P short a+,b+ 6M"
UNKNOWN = "S a ACGTTGCA|S b CCAGGAT|J a + b + *|P scaf a+;b+ ."
SPELLED = [
    (LINK_AND_JUMP, ["ACGTTGCAGGAT", "ACGTTGCANNNNNNTGCAGGAT"]),
    (
        f"{AB}|J a + b + 2|L a + b + 4M|P j b-;a- *|W s 0 c * * >a>b",
        ["ATCCTGCANNTGCAACGT", "ACGTTGCAGGAT"],
    ),
    (TWO_LINKS, ["GGACACACACACTT", "GGACACACTT"]),
    (f"{AB}|L a + b + *|P p a+,b+ 4M|P q a+,b+ 0M", ["ACGTTGCAGGAT", "ACGTTGCATGCAGGAT"]),
    (f"{AB}|L a + b + 4M|P one~too~many a+,b+ 8M,8M", ["ACGTTGCAGGAT"]),
    (f"{AB}|J a + b + *|P p a+;b+ 3J", ["ACGTTGCANNNTGCAGGAT"]),
    (f"{AB}|J a + b + 0|P p a+;b+ *", ["ACGTTGCATGCAGGAT"]),
    (
        "S a TTTTACGGTA|S b ACGTACCCC|L a + b + 3M1D2M|P fwd a+,b+ *|P rev b-,a- *",
        ["TTTTACGGTACCCC", "GGGGTACGTAAAA"],
    ),
    ("S z  LN:i:0|S a ACG|S b TT|L a + z + 0M|L z + b + 0M|P p a+,z+,b+ *", ["ACGTT"]),
    (
        "S z * LN:i:0|S a ACG|L a + z + 0M|L z + a + 0M|P p z+,a+,z+ *|P q z-,a-,z- *",
        ["ACG", "CGT"],
    ),
]


@pytest.mark.parametrize(("lines", "expected"), SPELLED)
def test_what_paths_spell(lines, expected):
    graph = load_gfa(lines)
    rebuilt = Sqg(graph.segments, graph.connections, graph.walks)
    for each in (
        graph,
        rebuilt,
        read_gfa(BytesIO(written(rebuilt))),
        pickle.loads(pickle.dumps(graph)),
    ):
        assert each.walk_sequences().tolist() == expected
        assert each.walk_lengths().tolist() == list(map(len, expected))
    assert fasta(graph)[-1] == expected[-1]


@pytest.mark.parametrize(("variant", "read"), [("sqg", read_sqg), ("dot", read_dot)])
@pytest.mark.parametrize(("lines", "expected"), [SPELLED[0], SPELLED[2]])
def test_sqg_holds_one_of_two_connections_only_if_loss_is_allowed(lines, expected, variant, read):
    with pytest.raises(ValueError, match=r"cannot store a second connection a >> b; .*allow_loss"):
        written(load_gfa(lines), variant)
    graph = read(BytesIO(written(load_gfa(lines), variant, allow_loss=True)))
    assert (len(graph.connections), graph.walk_sequences().tolist()) == (1, expected)
    back = read_gfa(BytesIO(written(graph)))
    assert (len(back.connections), back.walk_sequences().tolist()) == (2, expected)


def test_a_path_s_own_overlaps_turn_with_it():
    graph = load_gfa(f"{AB}|S c ATCC|L a + b + *|L b + c + 2M|P p a+,b+,c+ 4M,2M")
    assert graph.walks["gfa_overlaps"].tolist() == ["4M,2M"]
    turned = graph.reversed_walks()
    assert turned["gfa_overlaps"].tolist() == ["2M,4M"]
    assert graph.walk_sequences(turned).tolist() == ["GGATCCTGCAACGT"]
    assert graph.subgraph(["a", "b"]).walk_sequences().tolist() == ["ACGTTGCAGGAT"]
    with pytest.raises(ValueError, match="walk 0 cannot be rewritten: it has overlaps of its own"):
        graph.assume_overlaps().remove_overlaps()


def test_two_connections_make_no_bubble_and_go_together():
    graph = load_gfa("S a A|S b CC|S c G|L a + c + 0M|J a + c + 9|L a + b + 0M|L b + c + 0M")
    assert graph.bubbles()["is_simple"].tolist() == [True]
    assert len(graph.collapse_bubbles().connections) == 2
    assert len(load_gfa(TWO_LINKS).bubbles()) == 0


def test_a_gap_of_unknown_size():
    graph = load_gfa(UNKNOWN)
    assert len(graph.match("TGCACCAG")) == 0
    assert len(load_gfa(UNKNOWN.replace("+ *", "+ 0")).match("TGCACCAG")) == 1
    scaffold = "ACGTTGCA" + "N" * 100 + "CCAGGAT"
    assert (graph.walk_sequence(0), graph.walk_lengths().tolist()) == (scaffold, [115])
    assert graph.walk_sequence("scaf", gap_length=3) == "ACGTTGCANNNCCAGGAT"
    assert graph.walk_lengths(gap_length=0).tolist() == [15]
    standard = graph.standardise_overlaps(6)
    assert fasta(standard) == [">scaf", scaffold]
    assert len(standard.match("TGCACCAG")) == 0
    result = run("sqg", "spell", "-", "--gap-length", "2", input=make_gfa(UNKNOWN))
    assert result.stdout == ">scaf\nACGTTGCANNCCAGGAT\n"


REAL = [
    each
    for each in corpus("sqg")
    if each.id is None or (".gfa" in each.id and "error" not in each.values[1])
]
ODD = [
    "H VN:Z:1.2|S a ACGT|S b CCA|J a + b + 0|J b + a + *|J a + a + +07 SC:i:1",
    "H VN:Z:1.0|S u ACGTACGTAA LN:i:10 rd:i:20|A u 0 + read/1 0 10 id:i:0|S v G rd:i:9 LN:i:400",
    "H~VN:Z:1.0|H xx:i:1 yy:Z:a~b|#~made~by~hand|S a AC dp:f:30 ll:f:1.50|S b * LN:i:3"
    "|C a + b + 0 2M",
    "H VN:Z:1.0|S a AC KC:i:2.71828e+06|S b G KC:i:420 KC:i:1 junk |S c *|S d  LN:i:0|P e * *",
    "H VN:Z:1.0|S 1 AC|S 2 G|L 1 + 2 +|L 2 + 1 + *|L 1 + 1 + 01M|L 2 + 2 + 1=|P p 1+,2+ 0M|P q 1+",
    "H VN:Z:1.0|S a AC|S b CG|L a + b + 1M|L b - a - 1M|L a + b + 1M L1:i:1|L b + a + 0M"
    "|L a - b - 1M",
    "H VN:Z:1.1|S a AC|W s 00 c * * >a|W s x c 0 2 >a<a WT:f:1.0|P  a+ *|P p a+, *",
    f"H VN:Z:1.0|{AB}|L a + b + 1M1D2M|L b - a - 2M1I1M",
    f"H VN:Z:1.0|{LINK_AND_JUMP}",
    *(f"H VN:Z:1.2|{lines}" for lines, _ in SPELLED),
]


@pytest.mark.parametrize("chunk_size", [None, 8])
@pytest.mark.parametrize("lines", ODD)
def test_a_rewrite_has_the_same_lines(lines, chunk_size):
    graph = load_gfa(lines, chunk_size=chunk_size)
    assert lines_of(written(graph)) == lines_of(make_gfa(lines))
    more = written(graph.with_walks({"steps": [[0]], "Comment": ["x"]}))
    assert set(lines_of(more)) > set(lines_of(make_gfa(lines)))
    assert lines_of(written(read_gfa(BytesIO(more)))) == lines_of(more)
    assert strandline.read(BytesIO(make_gfa(lines))).variant == "gfa"


@pytest.mark.parametrize(("path", "_expected"), REAL)
def test_a_rewrite_of_real_files_has_all_their_lines(path, _expected):
    with open_input(path) as stream:
        lines = lines_of(b"".join(map(bytes, stream.texts())))
    found = {line.rstrip(b" ") for line in lines_of(written(strandline.read(path)))}
    assert {line.rstrip(b" ") for line in lines} - found == set()


def test_only_what_has_changed_is_spelled_anew():
    graph = load_gfa(
        "S a AC LN:i:2 KC:i:07|S b G LN:i:1 KC:i:08|S c T|L a + b + *|L b + c + *"
        "|A a 0 + r|A c 0 + r|C a + c + 0 1M|X whatever"
    )
    graph.segments["gfa_KC"][1] = 9
    found = [line for line in lines_of(written(graph.subgraph(["a", "b"]))) if b"hi:Z" not in line]
    expected = "H VN:Z:1.0|S a AC LN:i:2 KC:i:07|S b G KC:i:9|L a + b + *|A a 0 + r|X whatever"
    assert found == lines_of(make_gfa(expected))


def test_the_version_rises_with_the_first_jump():
    graph = load_gfa("H VN:Z:1.0|S a AC|L a + a + 0M")
    graph.connections["gfa_jump"] = [True]
    assert written(graph) == make_gfa("H VN:Z:1.2|S a AC|J a + a + *")


def test_a_tag_that_does_not_parse_costs_its_cell():
    graph = load_gfa("S a AC KC:i:2.71828e+06|S b G KC:i:420 dp:f:high|S c T dp:f:2")
    assert graph.segments["gfa_KC"].tolist() == [None, 420, None]
    assert np.isnan(graph.segments["gfa_dp"]).tolist() == [True, True, False]


@pytest.mark.parametrize("name", ["1", "one"])
def test_a_segment_may_be_given_again(name):
    lines = f"S {name} ACGT|S x CGTA|L {name} + y + 0M|S {name} ACGT KC:i:5|S y G KC:i:6"
    with pytest.warns(FormatWarning, match="merged 1 repeated segment, first on line 4"):
        graph = load_gfa(lines)
    assert graph.segments[["name", "gfa_KC"]].to_numpy().tolist()[::2] == [(name, 5), ("y", 6)]
    assert graph.connections["segment2"].tolist() == [2]
    with pytest.raises(ParseError, match=r":4: .* twice, with different sequences"):
        load_gfa(lines.replace("ACGT KC", "ACGA KC"))


def test_unknown_lines_may_come_first():
    assert len(strandline.read(BytesIO(make_gfa("A a 0 + r|#~no|E x|S a AC"))).segments) == 1


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (make_gfa("S 1 80 * RC:i:6|S 2 90 * RC:i:9"), "GFA2"),
        (b">EDGE_1_length_8_cov_2:EDGE_2_length_6_cov_3;\nACGTTGCA\n", "FASTG"),
    ],
)
def test_other_formats_of_graphs_are_refused_by_name(text, name):
    for read in (strandline.read, read_gfa, read_pairs, read_sqg):
        with pytest.raises(ParseError, match=name):
            read(BytesIO(text))


def test_sam_without_a_header():
    pytest.importorskip("pysam")
    with pytest.raises(ParseError, match="it has no @SQ lines"):
        load_gfa(AB).read_alignments(BytesIO(make_gfa("q1 0 a 2 60 4M * 0 0 CGTT *")))


def test_false_claims():
    graph = load_gfa("S a ACGT LN:i:400|S b GGA|L a + b + 0M|P p a+ *|P p b+ *|W s 0 c 0 999 >a>b")
    assert [(each.rule, each.place) for each in graph.validate()] == [
        ("length", "line 1"),
        ("name", "walk 1"),
        ("range", "walk 2"),
    ]
    assert load_gfa("S a ACGT LN:i:4|P p a+ *|W s 0 c 5 9 >a|W s 1 c * * >a").validate() == []


def test_fasta_of_segments(tmp_path):
    assert fasta(load_gfa("S one ACgt|S two GG")) == [">one", "ACgt", ">two", "GG"]
    text, path = make_gfa("S a ACGTacgt|P p a- *"), tmp_path / "x.fasta"
    for table, expected in ((None, ">p acgtACGT"), ("segments", ">a ACGTacgt")):
        strandline.sqg.convert(BytesIO(text), path, table=table)
        assert path.read_text().split() == expected.split()
    with pytest.raises(ValueError, match="the segment b has no sequence"):
        fasta(load_gfa("S a AC|S b * LN:i:5"))


def test_walks_by_name():
    graph = load_gfa(
        "S 1 ACGT|S 2 GGA|W s 1 c 0 4 >1|W s 1 c 500 503 >2|W s 2 c 0 3 <2|P p 1+ *|P p 2+ *"
    )
    assert fasta(graph)[:6:2] == [">s#1#c:0-4", ">s#1#c:500-503", ">s#2#c"]
    assert graph.walk_sequence("s#2#c") == "TCC"
    assert graph.walk_lengths(["s#1#c:500-503", "s#1#c:0-4"]).tolist() == [3, 4]
    assert (graph.nx(50, table="walks"), graph.nx(40, table="walks")) == (3, 4)
    for name, message in (("p", "several walks have the name 'p'"), ("q", "has no walk 'q'")):
        with pytest.raises(ValueError, match=message):
            graph.walk_sequence(name)


def test_weights_of_both_types_and_their_mean():
    arms = "L s + x + 0M|L x + t + 0M|L s + y + 0M"
    graph = load_gfa(
        f"S s A DP:i:30|S x C DP:f:29.5|S y G DP:i:1|S t A DP:i:30|{arms}|L y + t + 0M"
    )
    assert graph.collapse_bubbles("gfa_DP").segments["name"].tolist() == ["s", "x", "t"]
    graph = load_gfa(
        f"S s A|S x CC dp:f:30|S y G dp:f:16|S z T dp:f:16|S t A|{arms}|L y + z + 0M|L z + t + 0M"
        "|S w GGGGGG dp:f:20|L s + w + 0M|L w + t + 0M|L s + t + 0M"
    )
    assert graph.collapse_bubbles("gfa_dp").segments["name"].tolist() == ["s", "y", "z", "t"]
    assert graph.collapse_bubbles("gfa_dp", mean=True).segments["name"].tolist() == ["s", "x", "t"]


@pytest.mark.parametrize(
    "choose", [lambda t: t["length"] > 1, lambda t: [3, 1, 2], lambda t: {"x", "y", "z"}]
)
def test_a_subgraph_clips_walks(choose):
    graph = load_gfa(
        "S tiny A|S x ACGT|S y GTCC|S z TTTA|L x + y + 2M|L y + tiny + 0M|L tiny + z - 0M"
        "|P whole x+,y+ *|P cut x+,y+,tiny+,z- *|P gone tiny+ *|W s 0 c 10 19 >y>tiny<z"
    )
    part = graph.subgraph(choose(graph.segments))
    assert part.connections[["segment1", "segment2"]].to_numpy().tolist() == [(0, 1)]
    assert fasta(part) == (
        ">whole ACGTCC >cut:0-6 ACGTCC >cut:7-11 TAAA >s#0#c:10-14 GTCC >s#0#c:15-19 TAAA".split()
    )
    assert part.validate() == []


def test_a_subgraph_of_a_ring_and_from_the_command():
    text = b"SQG 0 1\nSEGMENT a 3 None acg\nSEGMENT b 2 None tt\nCONNECTION a >> b 0\n"
    text += b"CONNECTION b >> a 0\nWALK 2>a>>b>>a>1 Circular\nWALK 1>a>>b>2 Circular\n"
    result = run("sqg", "subgraph", "-", "--where", "length > 2", input=text)
    part = read_sqg(BytesIO(result.stdout_bytes))
    assert (part.walk_sequences().tolist(), part.validate()) == (["cg", "a", "acg"], [])


def test_for_scipy_and_networkx():
    graph = load_gfa("S a AC KC:i:4|S b G|L a + b - 0M|J a + b - 5|L a + a - 0M")
    assert graph.to_scipy().toarray().tolist() == [[1, 2], [2, 0]]
    assert graph.to_scipy(oriented=True).toarray()[::2].tolist() == [[0, 1, 0, 2], [0, 2, 0, 0]]
    plain, oriented = graph.to_networkx(), graph.to_networkx(oriented=True)
    assert plain.nodes["a"] == {"length": 2, "sequence": "AC", "gfa_KC": 4}
    assert (plain.number_of_edges(), plain.edges["a", "b", 1]["separation"]) == (3, 5)
    assert sorted(set(oriented.edges())) == [("a+", "a-"), ("a+", "b-"), ("b+", "a-")]


def test_a_plot_of_one_component():
    graph = load_gfa("S a AC dp:f:3|S b * LN:i:12345 dp:f:40|S c T|L a + b + 0M")
    ax = graph.plot(component="b")
    assert [each.get_text() for each in ax.texts] == ["a", "2 bp", "b", "12.3 kb"]
    assert ax.figure.axes[1].get_ylabel() == "depth (dp)"
    assert [each.get_text() for each in graph.plot(component=1).texts] == ["c", "1 bp"]


def test_many_lookups_of_rows():
    graph = load_gfa("|".join(f"S s{number} A" for number in range(40)))
    assert [graph.row(f"s{number}") for number in range(40)] == list(range(40))
    with pytest.raises(KeyError, match="no segment 'x'"):
        graph.row("x")


@pytest.mark.parametrize(
    ("name", "line"), [("connections", "L a + a + {}M"), ("walks", "P {} a+ *")]
)
def test_too_many_rows(name, line, monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 2)
    with pytest.raises(ParseError, match=f"the {name} are over the limit"):
        load_gfa("|".join(["S a ACGT", *map(line.format, range(3))]))


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@pytest.mark.parametrize("prefix", ["", "s"])
def test_runs_of_plain_lines_read_as_single_lines_do(prefix):
    """With CRLF no line is part of a run."""

    def outcome(text):
        try:
            return contents(read_gfa(BytesIO(text)))
        except ParseError as error:
            return error.line

    rng, outcomes = random.Random(prefix), []
    lines = [f"S {prefix}{n} {'ACGT' * (n % 11) or 'A'}" for n in range(5, 40)]
    lines += [
        f"L {prefix}{n} {'+-'[n % 2]} {prefix}{n + 1} {'+--'[n % 3]} 0M" for n in range(5, 39)
    ]
    for _ in range(1500):
        text = bytearray(make_gfa("|".join(lines)))
        at = rng.randrange(len(text) - 1)
        text[at : at + rng.randrange(2)] = [rng.choice(b"\t\t\n +,-/*0019LMSs\x01")]
        outcomes.append(outcome(text))
        assert outcomes[-1] == outcome(text.replace(b"\n", b"\r\n"))
    assert 200 < sum(isinstance(each, int) for each in outcomes) < 1400
