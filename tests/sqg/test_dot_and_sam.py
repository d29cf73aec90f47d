import shutil
import subprocess
from io import BytesIO

import pysam
import pytest
from hypothesis import example, given
from plain_sqg import SAMPLE, build, contents, load
from strategies import (
    overlap_graphs,
    scale_examples,
)
from support import cells, run, written

from strandline import ParseError, Sqg
from strandline.sqg import convert, read_queries

NAMES = ["node", 'a"b\\', "x <y> ~22 &amp;", "%1", "é"]


def awkward():
    segments = {
        "name": NAMES,
        "sequence": ["ACR" * 9000, *"acgt"],
        "Comment": [f"{name}\n" for name in NAMES],
    }
    return Sqg(
        segments,
        {"segment1": [0, 1, 2, 3], "segment2": [1, 2, 3, 4]},
        {"steps": [[2, 4, 6] * 4000]},
    )


def test_dot_keeps_any_name():
    assert contents(load(written(awkward(), variant="dot"))) == contents(awkward())


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
@pytest.mark.parametrize("output", ["canon", "dot"])
def test_graphviz_takes_our_dot_and_we_take_its(output):
    for graph in (awkward(), load(SAMPLE)):
        done = subprocess.run(
            ["dot", f"-T{output}"], input=written(graph, variant="dot"), capture_output=True
        )
        assert (done.returncode, done.stderr) == (0, b"")
        assert sorted(written(load(done.stdout), variant="dot").splitlines()) == sorted(
            written(graph, variant="dot").splitlines()
        )


def test_dot_written_by_hand():
    graph = load(
        '/* c */ digraph { node [shape=box]; subgraph s { a [sequence="ac" + "g"]; "b c" '
        '[length=9] }\n a:n -> "b c" -> a [separation=2] // c\n }'
    )
    assert cells(graph.segments) == {
        "name": ["a", "b c"],
        "length": [3, 9],
        "sequence": ["acg", None],
    }
    assert cells(graph.connections) == {
        "segment1": [0, 1],
        "join": [">>"] * 2,
        "segment2": [1, 0],
        "separation": [2, 2],
    }


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("a -> b }", "'b' needs"),
        ("b [length=x] }", "'x'"),
        ('a -> a [join="->"] }', "a join is"),
        ("edge [separation=1] }", "default"),
        ('b [length="1 }', "truncated"),
        ("b [length=1]", "truncated"),
        ("} digraph {}", "one graph"),
    ],
)
def test_dot_faults(body, words):
    with pytest.raises(ParseError, match=words) as caught:
        load("digraph { a [length=1]\n" + body)
    assert caught.value.line == 2


@pytest.mark.parametrize(
    "text",
    [">r1 note\nAC\ngt\n\n>r2\r\n>r3\nG", "@r1 note\nACgt\n+\n@III\n@r2\n\n+\n\n@r3\nG\n+r3\n>\n"],
)
def test_queries(text):
    assert cells(read_queries(BytesIO(text.encode()))) == {
        "name": ["r1", "r2", "r3"],
        "sequence": ["ACgt", "", "G"],
    }


@pytest.mark.parametrize(
    "text", ["ACGT\n", "@r\nAC\n+\nI", "@r\nAC\n+\nIII\n", "@r\nAC\n@s\nAC\n+\nII\n"]
)
def test_bad_queries(text):
    with pytest.raises(ParseError, match="expected FASTA or FASTQ"):
        read_queries(BytesIO(text.encode()))


def test_sam_fields(tmp_path):
    graph = load(SAMPLE)
    hits = graph.match(read_queries(BytesIO(b">one\nTACAGG\n>two\nGTAA\n")))
    graph.write_alignments(tmp_path / "x.bam", hits)
    with pysam.AlignmentFile(tmp_path / "x.bam") as file:
        assert dict(zip(file.references, file.lengths, strict=True)) == {"p": 7, "r": 4}
        assert [record.to_string().split("\t") for record in file] == [
            "one 0 p 4 255 6M * 0 0 TACAGG * WK:Z:4>p>>q>4".split(),
            "two 16 p 3 255 4M * 0 0 TTAC *".split(),
            "two 272 r 1 255 4M * 0 0 TTAC *".split(),
        ]


@pytest.mark.parametrize("name", ["x.sam", "x.sam.gz", "x.bam"])
@scale_examples(0.5)
@given(graph=overlap_graphs())
@example(graph=build(["aa"], {}))  # The file has no record, and so no @SQ line.
@example(graph=build(["a"], {(0, 0): 0}, {"steps": [[0, 0]], "end": [0], "Circular": [True]}))
def test_walks_return_from_sam(tmp_path_factory, graph, name):
    path = tmp_path_factory.mktemp("alignments") / name
    walks = graph.walks[~graph.walks["Circular"]] if len(graph.walks) else graph.walks
    expected = cells(walks[["start", "steps", "end"]]) | {
        "ReadAlignment": ["*", "a", "a", "b"][: len(walks)]
    }
    if len(walks):
        graph.with_walks(expected).write_alignments(path)
    elif len(graph.walks):
        graph.write_alignments(path, [])
    else:
        graph.write_alignments(path)
    assert cells(graph.read_alignments(path)) == expected


ONE_SEGMENT = "SQG 0 1\nSEGMENT a 4 None aacg\n"


def reads_in(path):
    with pysam.AlignmentFile(path, check_sq=False) as file:
        return [record.query_name for record in file.fetch(until_eof=True)]


@pytest.mark.parametrize("name", ["x.sam", "x.bam"])
def test_walks_of_which_none_is_a_read_are_an_error(tmp_path, name):
    (source := tmp_path / "x.sqg").write_text(ONE_SEGMENT + "WALK 1>a>3\nWALK 2>a>4\n")
    message = "the graph has 2 walks, but none with a ReadAlignment"
    with pytest.raises(ParseError, match=message):
        convert(source, tmp_path / name)
    result = run("convert", source, tmp_path / name)
    assert (result.exit_code, message in result.stderr) == (1, True)
    assert not (tmp_path / name).exists()


def test_a_column_of_reads_that_is_all_missing_is_an_error(tmp_path):
    graph = load(ONE_SEGMENT + 'WALK 1>a>3\nWALK 2>a>4 ReadAlignment="r"\n')
    with pytest.raises(ValueError, match="has 1 walk, but none"):
        Sqg(graph.segments, walks=graph.walks[:1]).write_alignments(tmp_path / "x.sam")


@pytest.mark.filterwarnings("error::strandline.FormatWarning")
@pytest.mark.parametrize(
    ("walks", "given", "reads"),
    [
        ("", None, []),
        ('WALK 1>a>3\nWALK 2>a>4 ReadAlignment="r"\n', None, ["r"]),
        ("WALK 1>a>3\n", [], []),
        ("WALK 1>a>3\n", ["1>a>2"], ["*"]),
    ],
)
def test_no_error_without_walks_or_with_a_read_or_a_choice(tmp_path, walks, given, reads):
    load(ONE_SEGMENT + walks).write_alignments(tmp_path / "x.bam", given)
    assert reads_in(tmp_path / "x.bam") == reads


def sam(*records):
    lines = ["@SQ SN:p LN:7", *records]
    return BytesIO("".join(line.replace(" ", "\t") + "\n" for line in lines).encode())


def test_a_reversed_record_follows_the_reversed_walk():
    graph = load(SAMPLE)
    walks = graph.read_alignments(
        sam("r 16 p 4 9 1S3M1D2M * 0 0 * * WK:Z:4>p>>q>4", "u 4 * 0 0 * * 0 0 A *")
    )
    assert graph.walk_specs(walks).tolist() == ["4<q<<p<4"]


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ("r 0 p 4 9 6M * 0 0 * *", "out of range"),
        ("r 0 p 3 9 6M * 0 0 * * WK:Z:4>p>>q>4", "RNAME and POS"),
        ("r 0 p 4 9 7M * 0 0 * * WK:Z:4>p>>q>4", "CIGAR"),
        ("r 0 p 4 9 6M * 0 0 * * WK:Z:4>p>>z>4", "no segment 'z'"),
        ("@SQ SN:q LN:6", "length 6"),
        ("r x", "record 1 is malformed"),
    ],
)
def test_bad_alignments(record, words):
    with pytest.raises(ParseError, match=words):
        load(SAMPLE).read_alignments(sam(record))
