"""A graph with unknown or contradictory values loads, and what depends on them is an error."""

import tracemalloc
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from plain_sqg import load, load_gfa, make_gfa
from support import run, written

import strandline
from strandline import ParseError, Sqg

pytestmark = pytest.mark.filterwarnings("error")

SEGMENTS = "S a ACGTAC|S b TACGGG"
# The links, the path's overlaps, the cause of the error, and the sequence if overlaps are assumed.
AMBIGUOUS = [
    ("L a + b + *", "*", "is unknown", "ACGTACTACGGG"),
    ("L a + b +", "*", "is unknown", "ACGTACTACGGG"),
    ("L a + b + 3M|L b - a - 0M", "*", "conflicting", "ACGTACGGG"),
    ("L a + b + 3M|L a + b + 0M", "*", "conflicting", "ACGTACGGG"),
    ("L a + b + 3M|L b - a - 1M1D2M", "*", "conflicting", "ACGTACGGG"),
    ("L a + b + *|L b - a - 3M|L b - a - 0M", "*", "conflicting", None),
    ("L a + b + 0M", "3M", "conflicting", "ACGTACGGG"),
    ("J a + b + 2|J b - a - 5", "*", "conflicting", "ACGTACNNTACGGG"),
    ("L a + b + 2M", "*", "is not exact", "ACGTACCGGG"),
    ("L a + b + 2=", "*", "is not exact", "ACGTACCGGG"),
    ("L a + b + *", "2M", "is not exact", "ACGTACCGGG"),
]


def rebuild(graph):
    """Return the graph without the lines of its file."""
    return Sqg(graph.segments, graph.connections, graph.walks)


@pytest.mark.parametrize(("links", "overlaps", "cause", "assumed"), AMBIGUOUS)
def test_spelling_an_ambiguous_overlap_is_an_error(links, overlaps, cause, assumed):
    original = load_gfa(f"{SEGMENTS}|{links}|P p a+,b+ {overlaps}|P q a+ *")
    graphs = [original, load(written(original)), load(written(rebuild(original), variant="gfa"))]
    if len(original.connections) == 1:
        graphs += [load(written(original, variant=variant)) for variant in ("sqg", "dot")]
    for graph in graphs:
        with pytest.raises(ValueError, match=f"a >> b .*{cause}.*--assume-overlaps"):
            graph.walk_sequence("p")
        assert graph.walk_sequences().tolist() == [None, "ACGTAC"]
        assert graph.walk_sequences(graph.reversed_walks()).tolist() == [None, "GTACGT"]
        assert graph.walk_lengths().tolist() == [10 if cause == "is not exact" else None, 6]
        assert assumed is None or graph.assume_overlaps().walk_sequence("p") == assumed


@pytest.mark.parametrize("links", ["L a + b + *", "L a + b + 3M|L b - a - 0M"])
@pytest.mark.parametrize(
    "command", ["spell", "stats --walks", "remove-overlaps", "standardise-overlaps -k 2", "match"]
)
def test_commands_need_the_assumption(links, command, tmp_path):
    (reads := tmp_path / "reads.fasta").write_text(">r\nACG\n")
    arguments = ["gfa", *command.split(), "-", *[reads] * (command == "match")]
    text = make_gfa(f"{SEGMENTS}|{links}|P p a+,b+ *")
    result = run(*arguments, input=text)
    assert (result.exit_code, "--assume-overlaps" in result.stderr) == (1, True)
    assert run(*arguments, "--assume-overlaps", input=text).exit_code == 0


def test_removing_assumed_overlaps_gives_an_unambiguous_graph():
    graph = load_gfa(f"{SEGMENTS}|S c T|L a + b + 3M|L b - a - 0M|L b + c + *|P p a+,b+,c+ *")
    result = load(written(graph.assume_overlaps().remove_overlaps()))
    assert (result.walk_sequence("p"), result.validate()) == ("ACGTACGGGT", [])
    assert result.history["command"][0].endswith("remove-overlaps --assume-overlaps")


@pytest.mark.parametrize(
    ("links", "overlaps", "expected"),
    [
        ("L a + b + *", "0M", "ACGTACTACGGG"),
        ("L a + b + *|L b - a - 3M", "*", "ACGTACGGG"),
        ("L a + b + 3M|L b - a - *", "*", "ACGTACGGG"),
        ("L a + b + 3M|L b - a - 0M", "3M", "ACGTACGGG"),
        ("L a + b + 3M|L a + b + 0M", "3M", "ACGTACGGG"),
        ("L a + b + 3M|J a + b + 5", "*", "ACGTACGGG"),
        ("L a + b + 1M1D2M|L b - a - 2M1I1M", "*", "ACGTACGGG"),
        ("L a + b + 2X", "*", "ACGTACCGGG"),
    ],
)
def test_an_overlap_that_the_file_determines_is_no_error(links, overlaps, expected):
    graph = load_gfa(f"{SEGMENTS}|{links}|P p a+,b+ {overlaps}")
    for each in (graph, load(written(rebuild(graph), variant="gfa"))):
        assert each.walk_sequence("p") == expected


def test_a_link_and_a_jump_are_not_reduced_to_one():
    with pytest.raises(ValueError, match="a >> b is both a link and a jump"):
        load_gfa(f"{SEGMENTS}|L a + b + 3M|J a + b + 5").remove_overlaps()


def test_a_gap_of_unknown_size_survives_next_to_an_equal_link():
    graph = load_gfa(
        "S a AC|S b C|S c GG|L a + b + 1M|L a + c + 0M|J b + c + *|P p b+;c+ *|P q a+,c+ *"
    )
    assert graph.remove_overlaps().walk_sequences().tolist() == ["C" + "N" * 100 + "GG", "ACGG"]


def test_an_unknown_length_is_missing():
    lines = "S a ACGTACGT|S b *|L a + b + 0M|P p a+,b+ *"
    original = load_gfa(lines)
    for graph in (original, rebuild(original), load(written(original, variant="dot"))):
        assert graph.segments["length"].tolist() == [8, None]
        assert graph.walk_lengths().tolist() == [None]
        for operation in (graph.nx, graph.summary, graph.remove_overlaps):
            with pytest.raises(ValueError, match="the segment b has no length"):
                operation()
        with pytest.raises(ValueError, match=r"walk 0 cannot be measured: .*--skip-unknown"):
            graph.nx(table="walks")
        assert graph.nx(skip_unknown=True) == 8
    facts = strandline.sqg.info(BytesIO(make_gfa(lines)))
    assert (facts["n50"], facts["without_length"], facts["segments"]) == (None, 1, 2)
    for command in ("stats", "subgraph --where length<5"):
        result = run("gfa", *command.split(), "-", input=make_gfa(lines))
        assert (result.exit_code, "b has no length" in result.stderr) == (1, True)
    assert run("gfa", "stats", "--skip-unknown", "-", input=make_gfa(lines)).exit_code == 0


@pytest.mark.parametrize(
    ("branch", "cause"),
    [("S x *|S y A|L x + y + 0M", "x has no length"), ("S x A|S y A|L x + y + *", "is unknown")],
)
def test_cleaning_needs_the_lengths_that_it_compares(branch, cause):
    fork = f"S s AAAA|S t CCCC|L s + t + 0M|L s + x + 0M|{branch}"
    with pytest.raises(ValueError, match=cause):
        load_gfa(fork).remove_tips(1)
    with pytest.raises(ValueError, match=cause):
        load_gfa(f"{fork}|L y + t + 0M").collapse_bubbles()
    assert len(load_gfa(branch).remove_tips(1).collapse_bubbles().segments) == 2


def test_a_subgraph_states_no_range_that_is_unknown():
    graph = load_gfa(
        "S a AC|S b *|S c GT|L a + b + 0M|L b + c + 0M|P p a+,b+,c+ *|W s 0 x 0 9 >a>b>c"
    )
    walks = graph.subgraph(["a", "c"]).walks
    assert walks["gfa_name"].tolist() == ["p:part1", "p:part2", None, None]
    assert walks["gfa_start"].tolist() == [None] * 4
    assert graph.subgraph(["b"]).walks["steps"].tolist() == [[0], [0]]


@pytest.mark.parametrize(
    ("segment", "cause"),
    [
        ("S b C DP:i:3.5", "line 2, the tag DP:i:3.5 is not of its type"),
        ("S b C DP:i:4 DP:i:9", "line 2, the tag DP:i:9 conflicts with an earlier value"),
    ],
)
def test_an_invalid_tag_cannot_be_used(segment, cause, tmp_path):
    text = make_gfa(f"S a A DP:i:1 DP:i:1|{segment}")
    graph = load(text)
    assert graph.segments["gfa_DP"].tolist() == [1, None]
    assert [(each.rule, each.place) for each in graph.validate()] == [("tag", "line 2")]
    with pytest.raises(ValueError, match=cause):
        graph.collapse_bubbles("DP")
    assert cause in run("gfa", "subgraph", "-", "--where", "gfa_DP > 0", input=text).stderr
    for name in ("x.sqg", "x.tsv"):
        assert cause in run("convert", "-", tmp_path / name, input=text).stderr
        assert run("convert", "-", tmp_path / name, "--allow-loss", input=text).exit_code == 0
    assert len(graph.subgraph(["a"]).collapse_bubbles("DP").segments) == 1
    assert written(graph).endswith(text)
    graph.segments["rank"] = [1, 2]
    with pytest.raises(ValueError, match=cause):
        written(graph)
    graph.segments["gfa_DP"][1] = 4
    assert len(graph.collapse_bubbles("DP").segments) == 2


def test_spelling_keeps_case_and_iupac_codes():
    graph = load_gfa("S a ACGTacgtRY|S b GGcc|L a + b + 0M|P p a+,b+ *|P q b-,a- *")
    for each in (
        graph,
        graph.standardise_overlaps(2),
        graph.standardise_overlaps(3).remove_overlaps(),
    ):
        assert each.walk_sequences().tolist() == ["ACGTacgtRYGGcc", "ggCCRYacgtACGT"]
    with pytest.raises(ValueError, match="SQG cannot store the letter 'R' of the segment a"):
        written(graph, variant="sqg")
    assert load(written(graph, variant="sqg", allow_loss=True)).walk_sequence(0) == "ACGTacgtNNGGcc"


@pytest.mark.parametrize("variant", ["sqg", "dot"])
@pytest.mark.parametrize("line", ["C a + b + 2 4M", "A a 0 + read1 0 8 id:i:0 HG:A:a"])
def test_lines_outside_the_tables_are_kept_or_refused(line, variant):
    graph = load_gfa(f"S a ACGTACGT|S b GTAC|#~comment|{line}")
    assert make_gfa(line) in written(graph)
    with pytest.raises(ValueError, match=r"cannot store the GFA line '[AC] a .*--allow-loss"):
        written(graph, variant=variant)
    assert len(load(written(graph, variant=variant, allow_loss=True)).segments) == 2
    assert len(load(written(graph.subgraph(["b"]), variant=variant)).segments) == 1


def test_a_wrapped_sequence_is_an_error():
    with pytest.raises(ParseError, match=r":2: expected a record type .* 'TTGA'"):
        load_gfa("S a ACGT|TTGA|S b C")


@pytest.mark.parametrize("operation", ["subgraph", "standardise_overlaps"])
def test_memory_is_linear_in_the_number_of_fragments(operation):
    count = 4000
    links = {"segment1": np.arange(count - 1), "segment2": np.arange(1, count)}
    links["gfa_jump"] = np.ones(count - 1, bool)
    graph = Sqg({"sequence": ["ACG"] * count}, links, {"steps": [2 * np.arange(count)]})
    tracemalloc.start()
    try:
        result = getattr(graph, operation)(slice(0, None, 2) if operation == "subgraph" else 2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(result.walks) == (count // 2 if operation == "subgraph" else 1)
    assert peak < 4000 * count  # A copy of the walk for each fragment takes twice as much.


@pytest.mark.parametrize("suffix", ["gfa", "sqg", "dot"])
def test_stored_ambiguities(suffix):
    graph = strandline.read(Path(__file__).parents[1] / "stored" / "0.9" / f"ambiguous.{suffix}")
    assert graph.segments["length"].tolist() == [6, 6, 2, None]
    assert graph.walk_sequences().tolist() == ["ACGtac", None, None, None]
    assert graph.assume_overlaps().walk_sequences().tolist() == [
        "ACGtac",
        "ACGtacGGG",
        "TACGGGGG",
        "GGNNNACGtac",
    ]
