import json

import pyarrow.parquet
import pytest
import vgp_samples as samples
from plain_vgp import body_of
from support import run

BODY = samples.ALIGNMENTS[samples.ALIGNMENTS.index("t 100") :]


@pytest.fixture
def binary(tmp_path):
    assert (
        run("vgp", "view", "-b", "-o", tmp_path / "x", "-", input=samples.ALIGNMENTS).exit_code == 0
    )
    return tmp_path / "x"


def test_view_there_and_back(binary):
    text = run("vgp", "view", binary).stdout
    assert body_of(text.encode()).decode() == BODY
    assert text.count("! 4 10 strandline") == 2
    assert "\n# A 2\n" in text
    assert run("vgp", "view", "-h", binary).stdout == BODY
    assert "\n+ T 3\n" in run("vgp", "view", "-H", binary).stdout
    assert run("vgp", "view", "-s", binary).stdout.startswith(
        "P 3 aln\nD t 1 3 INT\nO g 0\nG S 0\n"
    )


def test_view_of_some_objects(binary):
    assert run("vgp", "view", "-h", "-i", "A", "2", binary).stdout == BODY[BODY.index("A 1 0") :]
    assert run("vgp", "view", "-h", "-i", "A", "0-2,2", binary).stdout == BODY
    assert "\n# A 1\n" in run("vgp", "view", "-i", "A", "1-2", binary).stdout
    for letter, ranges in (("A", "3"), ("A", "2-2"), ("A", "x"), ("T", "1")):
        assert run("vgp", "view", "-i", letter, ranges, binary).exit_code == 2


def test_stat(binary):
    clean = run("vgp", "stat", binary)
    assert (clean.exit_code, clean.output) == (0, "")
    stale = run("vgp", "view", binary).stdout.replace("# A 2", "# A 5")
    result = run("vgp", "stat", "-H", "-", input=stale)
    assert (result.exit_code, "\n# A 2\n" in result.stdout) == (1, True)
    assert "count mismatch: '# A' is declared as 5, the data has 2" in result.stderr
    assert "usage line type t bytes 3\n" in run("vgp", "stat", "-u", binary).stdout
    assert run("vgp", "stat", "-C", "D R 0", binary).exit_code == 0
    assert run("vgp", "stat", "-C", "P 3 aln\\nD R 1 3 INT", binary).exit_code == 1


def test_header_is_rebuilt_from_the_data_alone(binary, tmp_path):
    run("vgp", "view", "-s", "-o", tmp_path / "schema", binary)
    header = run(
        "vgp", "stat", "-H", "-t", "aln", "-S", tmp_path / "schema", "-", input=BODY
    ).stdout
    assert "\n@ T 2\n" in header
    assert run("validate", "-", input=header + BODY).stdout == "-: valid vgp\n"


def test_commands_for_any_format(binary, tmp_path):
    facts = json.loads(run("info", "--json", binary).stdout)
    assert (facts["format"], facts["type"], facts["form"]) == ("vgp", "aln", "binary")
    assert facts["counts"]["T"] == {"count": 2, "max": 2, "total": 3}
    assert run("view", binary).stdout == BODY
    assert run("view", "-n", "2", binary).stdout == "t 100\ng\n"
    assert run("view", "-c", "nope", binary).exit_code == 2
    assert run("validate", "-", input=samples.ALIGNMENTS + "A 9 0 1 0 0 1\n").exit_code == 1
    run("convert", binary, tmp_path / "x.paf")
    assert (tmp_path / "x.paf").read_text() == samples.PAF
    run("convert", binary, "-o", tmp_path / "x.aln")
    assert (tmp_path / "x.aln").read_text().endswith(BODY)
    assert run("convert", tmp_path / "x.aln", "-o", tmp_path / "x.aln").exit_code == 0
    assert (tmp_path / "x.aln").read_text().endswith(BODY)
    run("convert", "-", tmp_path / "x.fa", input=samples.READS)
    assert (tmp_path / "x.fa").read_text().startswith(">r1 lane 1\ncNNat\n")


def test_alignments_with_names_and_strands(binary, tmp_path):
    assert run("convert", binary, tmp_path / "x.parquet", "--table", "alignments").exit_code == 0
    assert pyarrow.parquet.read_table(tmp_path / "x.parquet").to_pydict() == {
        "a_name": ["chr1", "chr1"],
        "a_length": [1315, 1315],
        "a_start": [55, 1015],
        "a_end": [155, 1115],
        "strand": ["-", "+"],
        "b_name": ["s2", "s1"],
        "b_length": [560, 400],
        "b_start": [445, 20],
        "b_end": [547, 120],
        "diffs": [4, 0],
    }
    shown = run("view", binary, "--table", "alignments", "-c", "b_name,strand", "-n", "1")
    assert shown.stdout == "b_name\tstrand\ns2\t-\n"
    run("convert", binary, tmp_path / "x.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "x.parquet")["b"].to_pylist() == [2, 0]
    assert " X alignments with" in run("convert", binary, tmp_path / "x.tsv", "--table", "x").stderr


def test_genome_to_fasta_and_annotations_to_bed(binary, tmp_path):
    (tmp_path / "x.gdb").write_text(f"1 3 gdb 2 1\n{samples.SKELETON_SCHEMA}S 3 a b\nC 4\nG 1\n")
    (tmp_path / ".x.bps").write_bytes(b"\xe4")
    assert run("convert", tmp_path / "x.gdb", tmp_path / "x.fa").exit_code == 0
    assert (tmp_path / "x.fa").read_text() == ">a b\nacgtn\n"
    assert run("convert", "-", tmp_path / "x.bed", input=samples.ANNOTATIONS).exit_code == 0
    assert (tmp_path / "x.bed").read_text() == samples.BED
    assert run("convert", binary, tmp_path / "y.bed").exit_code == 2


@pytest.mark.parametrize(
    "arguments",
    [
        "convert - x.1aln --genome a.1gdb",
        "convert - x.tsv --genome a.1gdb",
        "view - -H --table A",
        "view - -H -n 1",
        "vgp view - -s -i A 1",
        "vgp stat - -u -H",
        "vgp stat - -o x.txt",
    ],
)
def test_option_without_effect_is_a_usage_error(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(*arguments.split(), input=samples.ALIGNMENTS).exit_code == 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "arguments",
    [
        "info -",
        "view -",
        "view - --table I",
        "view - -c seq",
        "validate -",
        "convert - x.seq",
        "convert - x.1seq",
        "convert - x.fa",
        "convert - x.tsv",
        "vgp view -",
        "vgp view - -h -i S 1",
        "vgp stat -",
        "vgp stat - -u",
    ],
)
def test_truncated_input_needs_the_option(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "1 3 seq 2 1\n~ O S 1 3 DNA\n~ D I 1 6 STRING\n# S 3\nS 4 acgt\n"
    result = run(*arguments.split(), input=text)
    assert (result.exit_code, "--allow-truncated" in result.output) == (1, True)
    assert list(tmp_path.iterdir()) == []
    result = run(*arguments.split(), "--allow-truncated", input=text)
    assert (result.exit_code, result.stderr) == (0, "")


def test_output_may_not_replace_a_genome_or_a_schema(binary, tmp_path):
    genome, schema = tmp_path / "genome.txt", tmp_path / "schema"
    genome.write_text("1 3 gdb 2 1\n" + samples.SKELETON_SCHEMA + samples.GENOME_B)
    (tmp_path / "x.bed").symlink_to(genome)
    run("vgp", "view", "-s", "-o", schema, binary)
    for arguments in (
        ("convert", "-", "-o", tmp_path / "x.bed", "--genome", genome),
        ("vgp", "view", binary, "-S", schema, "-o", schema),
        ("vgp", "view", binary, "-i", "A", "1", "-o", binary),
    ):
        result = run(*arguments, input=samples.ANNOTATIONS)
        assert (result.exit_code, "also an input" in result.stderr) == (2, True)
