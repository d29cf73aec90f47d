import pickle
import re
from io import BytesIO

import pytest
from plain_sqg import SAMPLE, contents, load
from support import CODECS, Trickle, cells, written

import strandline
from strandline import FormatWarning, ParseError, Sqg, read_gfa, read_sqg

GFA = """H\tVN:Z:1.2\tRS:Z:ref one
P\tfirst\t10+,a,b-;007+\t2M,9M\txx:A:c
L\t10\t+\ta,b\t-\t2M\tRC:i:7
S\t10\tACRTG\tLN:i:99\tdp:f:1.5\t
S\ta,b\tGGCA\tdp:i:3
S\t007\t*\tLN:i:12
S\t900000000\tT
J\ta,b\t-\t007\t+\t*
L\t900000000\t+\t10\t-\t1M1D
W\tHG1\t2\tchr1\t*\t9\t>10<a,b
"""
HEAD = "SQG 0 1\nPROPERTY n int x\nSEGMENT a 2 None ac\n"


@pytest.mark.parametrize("chunk_size", [1, 50, None])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_sqg_tables(chunk_size, line_end, simd):
    graph = load(SAMPLE.replace("\n", line_end), chunk_size=chunk_size, threads=3)
    assert contents(graph) == [
        {
            "name": ["p", "q", "r", "bare"],
            "length": [7, 5, 4, 90],
            "sequence": ["gattaca", "caggt", "ttac", None],
            "depth": [2.5, None, None, None],
            "property:name": ['x "y"; z,\t\\', None, None, None],
            "seed": [None, None, "acg", None],
            "CopyNumber": [None, None, -3, None],
        },
        {
            "segment1": [0, 1, 2],
            "join": [">>", "><", "<>"],
            "segment2": [1, 2, 0],
            "separation": [-2, 3, 0],
            "CopyNumber": [None, None, 2],
            "weak": [True, False, False],
        },
        {
            "start": [2, 1, 6],
            "steps": [[0, 2, 5], [0, 2, 5], [1]],
            "end": [3, 1, 2],
            "weak": [False, False, True],
            "Circular": [False, True, False],
        },
    ]
    assert graph.walk_sequences().tolist() == ["attacaggtNNNgt", "gattacaggtNNNgtaa", "gtaat"]
    assert graph.walk_lengths().tolist() == [14, 17, 5]
    assert (graph.validate(), written(graph).decode()) == ([], SAMPLE)


def test_loose_sqg():
    text = "# note\n\n SQG 01\nHISTORY 2026/01/02 03:04:05 by  hand\n"
    text += 'SEGMENT a  2 Comment="a b",n=1 AC \nPROPERTY n int x'
    graph = load(text)
    assert cells(graph.history) == {"date": ["2026/01/02_03:04:05"], "command": ["by  hand"]}
    assert graph.segments[0] == {
        "name": "a",
        "length": 2,
        "sequence": "AC",
        "Comment": "a b",
        "n": 1,
    }
    assert graph.walk_sequence("2<a<1") == "GT"
    assert [(problem.rule, problem.place) for problem in graph.validate()] == [("order", "line 5")]


@pytest.mark.parametrize("chunk_size", [1, None])
def test_gfa_tables(chunk_size, simd):
    graph = load(GFA, chunk_size=chunk_size)
    segments, connections, walks = contents(graph)
    assert segments == {
        "name": ["10", "a,b", "007", "900000000"],
        "length": [5, 4, 12, 1],
        "sequence": ["ACRTG", "GGCA", None, "T"],
        "gfa_dp": [1.5, None, None, None],
        "gfa_dp_i": [None, 3, None, None],
    }
    assert (connections["join"], connections["separation"]) == (["><", "<>", "><"], [-2, 0, -1])
    assert (connections["gfa_jump"], connections["gfa_cigar"]) == (
        [False, True, False],
        [None, None, "1M1D"],
    )
    assert graph.walk_specs().tolist() == ["1>10><a,b<>007>12", "1>10><a,b<1"]
    assert (walks["gfa_name"], walks["gfa_end"]) == (
        ["first", None],
        [None, 9],
    )
    assert graph.walk_sequences(gap_length=0).tolist() == [None, "ACRTGCC"]
    assert sorted(written(graph).decode().splitlines()) == sorted(GFA.splitlines())
    through_dot = load(written(graph, variant="dot"))
    assert written(through_dot, variant="gfa").decode().splitlines() == [
        "H\tVN:Z:1.2",
        "H\tRS:Z:ref one",
        "S\t10\tACRTG\tdp:f:1.5",
        "S\ta,b\tGGCA\tdp:i:3",
        "S\t007\t*\tLN:i:12",
        "S\t900000000\tT",
        "L\t10\t+\ta,b\t-\t2M\tRC:i:7",
        "J\ta,b\t-\t007\t+\t*",
        "L\t900000000\t+\t10\t-\t1M1D",
        "P\tfirst\t10+,a,b-;007+\t*\txx:A:c",
        "W\tHG1\t2\tchr1\t*\t9\t>10<a,b",
    ]


def test_gfa_returns_through_sqg():
    text = written(load(GFA + "S\ts_10\tA\nS\ta.b\tc\n"), variant="sqg", allow_loss=True)
    graph = load(text)
    assert graph.segments["name"].tolist() == [
        "s_10_2",
        "s_a_b",
        "s_007",
        "s_900000000",
        "s_10",
        "s_a_b_2",
    ]
    assert not {"id", "order"} & {problem.rule for problem in graph.validate()}
    expected = load(GFA.replace("ACRTG", "ACNTG") + "S\ts_10\tA\nS\ta.b\tc\n")
    assert contents(load(written(graph, variant="gfa"))) == contents(expected)


@pytest.mark.parametrize("variant", ["gfa", "dot"])
def test_sqg_returns_whole(variant):
    text = written(load(written(load(SAMPLE), variant=variant)), variant="sqg").decode()
    assert (
        re.sub(r'(?m)PROPERTY\tgfa_.*\n|gfa_\w+(="walk_\d")?;|[;\t]gfa_\w+(="walk_\d")?$', "", text)
        == SAMPLE
    )


@pytest.mark.parametrize("codec", CODECS)
def test_any_codec_and_pipe(codec):
    for text in (SAMPLE, GFA):
        assert contents(strandline.read(Trickle(CODECS[codec](text.encode())))) == contents(
            load(text)
        )


@pytest.mark.parametrize("chunk_size", [1, None])
@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        ("", "the input is empty", None),
        ("\n", "first record must be", 2),
        ("#\nSEGMENT a 1\n", "first record must be", 2),
        ("SQG 1 0\n", "version 1.0", 1),
        ("SQG x\n", "header must be", 1),
        (HEAD + "SQG 0 1\n", "second SQG header", 4),
        (HEAD + "EDGE a\n", "unknown record 'EDGE'", 4),
        (HEAD + "SEGMENT b\n", "too few fields", 4),
        (HEAD + "SEGMENT a 3\n", "'a' is declared twice", 4),
        (HEAD + "SEGMENT b>c 3\n", "b>c", 4),
        (HEAD + "SEGMENT b -1\n", "'-1'", 4),
        (HEAD + "SEGMENT b 3 None ac\n", "2 letters.*SEGMENT b 3", 4),
        (HEAD + "SEGMENT b 2 None ac ac\n", "surplus", 4),
        (HEAD + "SEGMENT b 2 ac\n", "property 'ac' is never declared", 4),
        (HEAD + "SEGMENT b 2 n=1.5\nJUNK\n", "n must be of the type int.*1.5", 4),
        (HEAD + "SEGMENT b 2 n\n", "type int", 4),
        (HEAD + "SEGMENT b 2 Comment=x\n", "double quotes", 4),
        (HEAD + 'SEGMENT b 2 Comment="x\\"\n', "never closed", 4),
        (HEAD + "SEGMENT b 2 n=1;n=2\n", "given twice", 4),
        (HEAD + "PROPERTY n flag y\n", "declared twice", 4),
        (HEAD + "PROPERTY m list y\n", "'list'", 4),
        (HEAD + "CONNECTION a >> z 0\n", "'z' is never declared", 4),
        (HEAD + "CONNECTION a >> z 0\nJUNK\nSEGMENT z 1\n", "JUNK", 5),
        (HEAD + "CONNECTION a -> a 0\n", "a join is", 4),
        (HEAD + "CONNECTION a >> a 0\nCONNECTION a << a 1\n", "a << a .* 1, but 0 on line 4", 5),
        (HEAD + "WALK 1>a<2\n", "malformed walk", 4),
        (HEAD + "WALK 1>a>\n", "malformed walk", 4),
        (HEAD + "\nWALK 1>a>>12>2\n", "'12' is never declared", 5),
        (HEAD + " " * 99 + "\0\n", "NUL", 4),
    ],
)
def test_sqg_faults(text, words, line, chunk_size):
    with pytest.raises(ParseError, match=words) as caught:
        read_sqg(BytesIO(text.encode()), chunk_size=chunk_size, threads=2)
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("S\t2\t4\tACGT", "GFA2"),
        ("S\t1\tC", "'1' is declared twice"),
        ("S\t2\tACGT KC:i:4", "holds a space"),
        ("S\t2", "too few fields"),
        ("S 2 ACGT", "a tab after each field"),
        ("L\t1\t+\t01\t+\t0M", "'01' is never declared"),
        ("L\t1\t>\t1\t+\t0M", "a sign"),
        ("L\t1\t+\t1\t+\t5", "CIGAR"),
        ("P\tp\t1+,1\t*", "malformed walk"),
        ("P\tp\t1+,77777777-,1+\t*", "'77777777' is never declared"),
        ("W\ts\t0\tc\t0\t1\t1+", "malformed walk"),
    ],
)
def test_gfa_faults(line, words):
    with pytest.raises(ParseError, match=words) as caught:
        read_gfa(BytesIO(f"S\t1\tA\n{line}\n".encode()))
    assert caught.value.line == 2


def test_departures_from_sqg_warn_once_each():
    with pytest.warns(FormatWarning) as caught:
        load(
            "SQG 0 2\nPROPERTY Contig flag x\nPROPERTY Odd flag y\nSEGMENT a 1\n"
            + "CONNECTION a >> a 0\n" * 2
        )
    assert [str(each.message)[:16] for each in caught] == [
        "merged 1 repeate",
        "read version 0.2",
        "took the file's ",
        "capitals are res",
    ]


def test_other_text_is_no_gfa():
    with pytest.raises(ParseError, match="no segments"):
        read_gfa(BytesIO(b"some\nwords\n"))
    assert read_gfa(BytesIO(b""), allow_truncated=True).nx(50) == 0


@pytest.mark.parametrize(
    ("line", "rule", "words"),
    [
        ("SEGMENT 1x 1", "id", "C identifier"),
        ("SEGMENT b 0", "length", "not positive"),
        ("SEGMENT b 1 None r", "alphabet", "a, c, g, t and n"),
        ("SEGMENT b 1 n=4294967296", "value", "outside"),
        ("CONNECTION a >> a -1", "overlap", "not exact"),
        ("CONNECTION a >> a -3", "overlap", "longer"),
        ("WALK 1>a>>a>2", "step", "no connection a >> a"),
        ("WALK 1>a>3", "position", "out of range"),
        ("WALK 1<a<2", "position", "before it starts"),
        ("WALK 1>a>2 Circular", "circular", "Circular"),
        ("HISTORY today x", "history", "yyyy"),
        ("PROPERTY m int", "description", "no description"),
    ],
)
def test_validation(line, rule, words):
    (problem,) = load(HEAD + line).validate()
    assert (problem.rule, words in problem.message) == (rule, True)


def test_spelling_names_what_is_missing():
    graph = load(SAMPLE)
    for walk, words in (
        ("1>p>>r>1", "no connection p >> r"),
        ("1>bare>2", "bare has no sequence"),
        ("1>z>1", "no segment 'z'"),
    ):
        with pytest.raises(ValueError, match=words):
            graph.walk_sequence(walk)
    assert contents(pickle.loads(pickle.dumps(graph))) == contents(graph)


def test_users_tables():
    graph = Sqg(
        {"sequence": ["AC", "g"], "note": ["x", None]},
        {"segment1": [0], "segment2": [1]},
        {"steps": [[3, 1]]},
    )
    assert written(graph).decode().splitlines() == [
        "SQG\t0\t1",
        "PROPERTY\tnote\tstring\tnote",
        'SEGMENT\ts1\t2\tnote="x"\tAC',
        "SEGMENT\ts2\t1\tNone\tg",
        "CONNECTION\ts1\t>>\ts2\t0",
        "WALK\t1<s2<<s1<1",
    ]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (({"name": ["a", "a"], "length": [1, 1]},), "earlier one"),
        (({"sequence": ["ac"], "length": [3]},), "not that of its sequence"),
        (({"length": [1], "a b": [1]},), "id of a property"),
        (({"length": [1]}, {"segment1": [0], "segment2": [1]}), "segment2 is out of range"),
        (({"length": [1]}, {"segment1": [0, 0], "segment2": [0, 0], "join": [">>", "<<"]}), "twin"),
        (({"length": [1]}, None, {"steps": [[2]]}), "out of range"),
    ],
)
def test_bad_tables_are_refused(given, words):
    with pytest.raises(ValueError, match=words):
        Sqg(*given)


@pytest.mark.parametrize("first", ["s1", "1", "edge_007", "abcdefgh5"])
def test_names_that_are_nearly_numbers_stay_apart(first):
    names = list(dict.fromkeys([first, *"s1 1 s01 01 s s0 0 t1 s1x 999999999 s1234567890".split()]))
    text = "".join(f"S\t{name}\tA\n" for name in names) + f"P\tp\t{'-,'.join(names)}-\t*\n"
    assert load(text).walks["steps"].tolist() == [list(range(1, 2 * len(names), 2))]
    with pytest.raises(ParseError, match="'s7' is never declared"):
        load(text + "P\tq\ts7+\t*\n")
