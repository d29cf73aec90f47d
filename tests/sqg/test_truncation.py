"""Input that ends early is an error, unless `allow_truncated` asks for its complete records."""

import gzip
from io import BytesIO

import pytest
from plain_sqg import SAMPLE, load, load_gfa, make_gfa
from support import cells, run, written

import strandline
from strandline import ParseError, Sqg, read_gfa, read_sqg
from strandline.sqg import read_dot, read_queries
from strandline.streams.output.sinks import FAILURE_MARKER

pytestmark = pytest.mark.filterwarnings("error")

READERS = {"gfa": read_gfa, "sqg": read_sqg, "dot": read_dot}
INTERLEAVED = make_gfa(
    "H VN:Z:1.1|S 1 ACGT DP:i:12|P p 1+,22+ 0M xx:i:1|L 1 + 22 + 0M RC:i:3|L 1 + 1 - * RC:i:4"
    "|P q 1+ * xx:i:2|S 22 GGA LN:i:3|W s 0 c 0 7 >1>22"
)


def list_records(graph):
    """Return the rows of all tables, with names in place of row numbers."""
    names, records = graph.segments["name"], []
    for table in graph.tables.values():
        for index in range(len(table)):
            row = {key: cell for key, cell in table[index].items() if cell and cell == cell}
            ends = {key: names[table[index][key]] for key in table if key.startswith("segment")}
            records.append(row | ends)
    return records


@pytest.mark.parametrize("variant", ["gfa", "sqg", "dot", "interleaved"])
def test_every_prefix_gives_only_complete_records(variant):
    text = INTERLEAVED if variant == "interleaved" else written(load(SAMPLE), variant=variant)
    read = READERS.get(variant, read_gfa)
    expected, record_count = list_records(read(BytesIO(text))), 0
    for size in [*range(0, len(text), 1 if variant == "interleaved" else 7), len(text)]:
        records = list_records(read(BytesIO(text[:size]), allow_truncated=True, chunk_size=64))
        assert all(record in expected for record in records)
        assert len(records) >= record_count
        record_count = len(records)
    assert record_count == len(expected)


@pytest.mark.parametrize(
    "line",
    [
        "S b ",
        "S b ACGT D",
        "S b ACGT DP:i:",
        "S b ACGTACGTACGT LN:i:1",
        "L a + a",
        "L a + a +",
        "L a + a + 1",
        "J a + a + ",
        "C a + a + 0",
        "P p a+,a+",
        "P p a+,a+,a+ 0M",
        "P p a+,a+,a+ 0M,0",
        "W s 0 c 0 6 >a>a",
        "W s 0 c 0 6 >a>b",
        "W s 0 c * * >a<a",
    ],
)
def test_a_cut_last_line_is_an_error(line):
    text = make_gfa(f"S a AC|L a + a + 0M|{line}")[:-1]
    with pytest.raises(ParseError, match=r":3:.*--allow-truncated"):
        read_gfa(BytesIO(text))
    graph = read_gfa(BytesIO(text), allow_truncated=True)
    assert [len(table) for table in graph.tables.values()] == [1, 1, 0]


@pytest.mark.parametrize(
    "line", ["S b A LN:i:1", "S b *", "P p a+,a+ 0M", "W s 0 c 0 4 >a>a", "W s 0 c 0 5 >a>a"]
)
def test_a_complete_last_line_needs_no_line_end(line):
    graph = read_gfa(BytesIO(make_gfa(f"S a AC|L a + a + 0M|{line}")[:-1]))
    assert len(graph.segments) + len(graph.walks) == 2


@pytest.mark.parametrize("allow_truncated", [False, True])
def test_the_failure_marker_is_an_error(allow_truncated):
    graph = load(SAMPLE)
    graph.write_alignments(sam := BytesIO(), ["4>p>>q>4"])
    inputs = [(read, written(graph, variant=variant)) for variant, read in READERS.items()]
    inputs += [(read_queries, b">r\nAC\n"), (read_queries, b"@r\nAC\n+\nII\n")]
    for read, text in [*inputs, (graph.read_alignments, sam.getvalue())]:
        for prefix in (text, text[:-2]):
            with pytest.raises(ParseError):
                read(BytesIO(prefix + FAILURE_MARKER), allow_truncated=allow_truncated)


@pytest.mark.parametrize("variant", READERS)
def test_an_empty_graph_reads_back_but_zero_bytes_do_not(variant):
    emptied = load_gfa("S a AC|X note" if variant == "gfa" else "S a AC").subgraph([])
    for graph in (emptied, Sqg({"sequence": []})):
        assert len(load(written(graph, variant=variant)).segments) == 0
    with pytest.raises(ParseError, match=r"empty.*--allow-truncated"):
        READERS[variant](BytesIO())
    assert len(READERS[variant](BytesIO(), allow_truncated=True).segments) == 0


@pytest.mark.parametrize(
    "text",
    [
        b">r\nAC\n>s",
        b"@r\nAC\n+\nII\n@s\nGT\n+\nI",
        b"@r\nAC\n+\nII\n@s\n",
        gzip.compress(b">r\nAC\n>s\nG\n")[:-4],
    ],
    ids=["header", "qualities", "bases", "gzip"],
)
def test_cut_queries(text):
    with pytest.raises(ParseError, match="--allow-truncated"):
        read_queries(BytesIO(text))
    queries = read_queries(BytesIO(text), allow_truncated=True)
    assert cells(queries) == {"name": ["r"], "sequence": ["AC"]}


@pytest.mark.parametrize(("name", "cut_size", "walk_count"), [("x.sam", 3, 1), ("x.bam", 28, 2)])
def test_cut_alignments(name, cut_size, walk_count, tmp_path):
    graph, specs = load(SAMPLE), ["1>p>3", "4>p>>q>4"]
    graph.write_alignments(tmp_path / name, specs)
    text = (tmp_path / name).read_bytes()[:-cut_size]
    with pytest.raises(ParseError, match="--allow-truncated"):
        graph.read_alignments(BytesIO(text))
    walks = graph.read_alignments(BytesIO(text), allow_truncated=True)
    assert graph.walk_specs(walks).tolist() == specs[:walk_count]
    assert len(graph.read_alignments(BytesIO(), allow_truncated=True)) == 0


@pytest.mark.parametrize(
    "command",
    [
        "info -",
        "view -",
        "validate -",
        "convert - -",
        "stats -",
        "spell -",
        "dot -",
        "bubbles -",
        "remove-tips - -l 1",
        "collapse-bubbles -",
        "remove-overlaps -",
        "standardise-overlaps - -k 1",
        "neighbourhood - --segment a",
        "subgraph - --where length>1",
        "match - reads.fasta",
        "add-walks - hits.sam",
    ],
)
def test_every_command_takes_the_option(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "reads.fasta").write_text(">r\nAC\n")
    (tmp_path / "hits.sam").write_text("@HD\tVN:1.6\n")
    text = b"S\ta\tAC\nL\ta\t+"
    result = run("gfa", *command.split(), input=text)
    assert (result.exit_code, "--allow-truncated" in result.stderr) == (1, True)
    assert run("gfa", *command.split(), "--allow-truncated", input=text).exit_code == 0


def test_every_function_takes_the_option():
    text = gzip.compress(b"S\ta\tAC\nS\tb\tGT")[:-4]
    assert len(strandline.read(BytesIO(text), allow_truncated=True).segments) == 1
    assert strandline.sqg.info(BytesIO(text), allow_truncated=True)["segments"] == 1
    assert strandline.sqg.validate(BytesIO(text), allow_truncated=True) == []
    strandline.sqg.convert(BytesIO(text), output := BytesIO(), allow_truncated=True)
    assert output.getvalue() == b"H\tVN:Z:1.0\nS\ta\tAC\n"
