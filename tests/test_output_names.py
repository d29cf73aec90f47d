"""A name that means a format gets that format, or is refused; from every writer."""

import csv
import gzip
import io
import os
import re

import pyarrow.parquet
import pytest
from samples import load, sample
from support import cells, run

from strandline import FormatWarning, Table, pairs, read_pairs, vgp

# How a file of each format begins.
STARTS = {
    ".pairs": rb"## pairs format|r1\tchr1",
    ".tsv": rb"[^\n,#]+\t[^\n]*\n",
    ".csv": rb"[^\n\t#]+,[^\n\t]*\n",
    ".bed": rb"chr1\t0\t\d+\t\d+\n",
    ".bedgraph": rb"chr1\t0\t\d+\t\d+\n",
    ".parquet": rb"PAR1",
    ".arrow": rb"ARROW1",
    ".json": rb"\{",
    ".1seq": rb"1 3 seq",
    ".fasta": rb">",
    ".fastq": rb"@[^\n]*\n\w+\n\+",
    ".sam": rb"@HD\t",
    ".bam": rb"BAM\x01",
    ".spqr": rb"H v0",
    ".sqg": rb"SQG\t",
    ".gfa": rb"H\tVN",
    ".dot": rb"(di)?graph",
    ".nwk": rb"\(",
    ".nex": rb"#NEXUS",
    ".tre": rb".*\(",
    ".png": rb"\x89PNG",
    ".mcool": rb"\x89HDF",
    ".hic": rb"HIC\0",
    **dict.fromkeys(".1aln .bw .bedpe .cram .xlsx .h5 .jpg .zip .validPairs".split()),
}
TABLES = ".tsv .csv .parquet .arrow"
GRAPHS = ".sqg .gfa .dot"
# The words of a command, its input, and the names that it honours.
COMMANDS = [
    ("convert IN OUT", "pairs", f".pairs {TABLES}"),
    ("convert IN OUT", "vgp", f".1seq .fasta .fastq {TABLES}"),
    ("convert IN OUT", "spqr", f".spqr .dot {TABLES}"),
    ("convert IN OUT", "sqg", f"{GRAPHS} .fasta .sam .bam {TABLES}"),
    ("convert IN OUT", "nexus", f".nwk .nex .tre {TABLES}"),
    *(("view IN -o OUT", kind, ".tsv .csv") for kind in ("pairs", "spqr", "gfa", "nwka")),
    ("view IN -o OUT", "vgp", ""),
    ("plot IN -o OUT", "gfa", ".png"),
    ("pairs sort IN -o OUT", "pairs", f".pairs {TABLES}"),
    ("pairs flip IN -o OUT", "pairs", f".pairs {TABLES}"),
    ("pairs query IN chr1 -o OUT", "pairs", ".pairs .tsv"),
    ("pairs stats IN -o OUT", "pairs", ".tsv .csv .json"),
    *(
        (f"pairs {step} IN -o OUT", "pairs", f".pairs {TABLES}")
        for step in ("select True", "dedup", "merge", "sample 1", "split")
    ),
    ("pairs dedup IN --output-stats OUT", "pairs", ".tsv .csv .json"),
    ("pairs split IN --output-sam OUT", "pairsam", ".sam .bam"),
    ("pairs bin IN -r 1000 -o OUT", "pairs", f".mcool .hic {TABLES}"),
    ("pairs scaling IN -o OUT", "pairs", TABLES),
    ("pairs coverage IN -r 1000 -o OUT", "pairs", f".bed .bedgraph {TABLES}"),
    ("sqg spell IN --skip-unspellable -o OUT", "sqg", ".fasta"),
    ("sqg dot IN -o OUT", "gfa", ".dot"),
    ("sqg bubbles IN -o OUT", "gfa", TABLES),
    ("sqg neighbourhood IN --segment 1 -o OUT", "gfa", GRAPHS),
    ("vgp view IN -o OUT", "vgp", ".1seq"),
    ("vgp view -h IN -o OUT", "vgp", ""),
    ("vgp stat -H IN -o OUT", "vgp", ""),
]
GRAPH = b'SQG 0 1\nSEGMENT a 4 None aacg\nWALK 1>a>3 ReadAlignment="r"\n'
INPUTS = {"sqg": GRAPH, "vgp": b"1 3 seq 2 1\nS 2 ac\nQ 2 II\n"}
INPUTS["pairsam"] = b"#samheader: @HD\tVN:1.6\n#samheader: @SQ\tSN:a\tLN:9\n"
INPUTS["pairsam"] += b"#columns: chrom1 pos1 chrom2 pos2 sam1 sam2\na\t1\ta\t2\t.\t.\n"


def start_of(path):
    data = path.read_bytes()
    return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data


@pytest.mark.parametrize(("words", "kind", "honoured"), COMMANDS)
def test_commands(words, kind, honoured, tmp_path):
    if "cool" in honoured:
        pytest.importorskip("cooler")
    (source := tmp_path / "in").write_bytes(INPUTS.get(kind) or sample(kind))
    for suffix, start in STARTS.items():
        path = tmp_path / f"x{suffix}"
        result = run(*({"IN": source, "OUT": path}.get(word, word) for word in words.split()))
        if suffix in honoured.split():
            assert result.exit_code == 0, (suffix, result.stderr)
            assert re.match(start, start_of(path), re.DOTALL), suffix
            path.unlink()
        else:
            assert (suffix, result.exit_code, os.listdir(tmp_path)) == (suffix, 2, ["in"])
            assert "names that work end in" in result.stderr


@pytest.mark.parametrize("name", ["x.hic", "X.BW", "x.bam.gz", "x.cool", "x.mcool::resolutions"])
def test_library_calls(name, tmp_path):
    table, graph, reads = load(sample("pairs")), load(GRAPH), load(sample("vgp"))
    writers = [
        *(load(sample(kind)).write for kind in ("pairs", "vgp", "spqr", "gfa", "nwka")),
        graph.segments.write,
        graph.write_fasta,
        pairs.stats(table).write,
        lambda path: pairs.write(iter([table]), path),
        *(
            lambda path, write=write: write(reads, path)
            for write in (vgp.write_fasta, vgp.write_paf)
        ),
    ]
    for write in writers:
        with pytest.raises(ValueError, match="names that work"):
            write(tmp_path / name)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("name", ["x", "x.txt", "x.10kb", "x.sorted", "x.txt.gz", "x.cool.d/y"])
def test_a_name_that_means_nothing_gets_the_usual(name, tmp_path):
    (path := tmp_path / name).parent.mkdir(exist_ok=True)
    for kind, start in (("pairs", b"## pairs"), ("gfa", b"H\t"), ("nexus", b"#NEXUS")):
        assert run("convert", "-", path, input=sample(kind)).exit_code == 0
        assert start_of(path).startswith(start)


def test_a_variant_against_the_name_is_written_with_a_warning(tmp_path):
    with pytest.warns(FormatWarning, match="the name says gfa, but it is written as sqg"):
        load(GRAPH).write(tmp_path / "x.gfa", variant="sqg")
    assert (tmp_path / "x.gfa").read_bytes().startswith(b"SQG")


def test_csv_is_quoted_as_other_programs_read_it(tmp_path):
    texts = ["a,b", 'say "x"', "two\nlines", "tab\t", None]
    table = Table({"text, quoted": texts, "n": [1, None, 3, 4, 5], "list": [[1, 2], *[[]] * 4]})
    table.write(tmp_path / "x.csv")
    with open(tmp_path / "x.csv", newline="") as file:
        assert list(zip(*csv.reader(file), strict=True)) == [
            ("text, quoted", *texts[:4], ""),
            ("n", "1", "", "3", "4", "5"),
            ("list", "1,2", "", "", "", ""),
        ]
    table[["n"]].write(tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text() == 'n\n1\n""\n3\n4\n5\n'


def test_a_table_of_a_graph(tmp_path):
    words = "convert", "-", tmp_path / "x.tsv", "--table", "segments"
    assert run(*words, input=GRAPH).exit_code == 0
    assert (tmp_path / "x.tsv").read_text() == "name\tlength\tsequence\na\t4\taacg\n"


@pytest.mark.parametrize("name", ["x.csv", "x.tsv.gz", "x.parquet"])
def test_sorted_pairs_as_a_table(name, tmp_path):
    table, path = load(sample("pairs", b"a,b_c"))[::-1], tmp_path / name
    table.write(tmp_path / "in")
    pairs.sort(tmp_path / "in", path)
    if name == "x.parquet":
        header = pyarrow.parquet.read_schema(path).metadata[b"strandline.pairs.header"]
        assert b"#sorted: chr1-chr2-pos1-pos2" in header
        pairs.convert(path, path := tmp_path / "back")
    assert cells(read_pairs(path)) == cells(table.sort())


def test_statistics_come_back_from_csv(tmp_path):
    stats = pairs.stats(
        io.BytesIO(b"r\ta,b\t1\ta,b\t9\t+\t-\tUU\n" * 2 + b"r\ta\t1\ta\t1\t+\t-\tDD")
    )
    stats.write(tmp_path / "x.csv")
    assert dict(pairs.Stats.read(tmp_path / "x.csv")) == dict(stats)


def test_names_with_bars_come_back_from_csv(tmp_path):
    table = read_pairs(io.BytesIO(b"r\tgi|11|gb|A.1|\t1\tgi|12|gb|B.1|\t9\t+\t-\n" * 3))
    table.write(tmp_path / "x.csv")
    assert cells(read_pairs(tmp_path / "x.csv")) == cells(table)


@pytest.mark.parametrize(
    "words", ["x.txt --table walks", "x.gfa --table segments", "x.csv --to gfa"]
)
def test_option_without_effect_is_a_usage_error(words, tmp_path):
    name, *flags = words.split()
    result = run("convert", "-", tmp_path / name, *flags, input=GRAPH)
    assert (result.exit_code, flags[0] in result.stderr) == (2, True)
    assert os.listdir(tmp_path) == []


def test_the_name_of_a_folder_is_not_made_a_file(tmp_path):
    assert (
        run("pairs", "sort", "-", "-o", f"{tmp_path}/x.cool/", input=sample("pairs")).exit_code == 1
    )
    assert os.listdir(tmp_path) == []
