import json

import pyarrow.parquet as pq
from support import run

JUICER = "0 2 70 0 16 1 5 1\n0 1 9 0 0 1 3 1\n"


def test_from_juicer_to_a_query(tmp_path):
    (tmp_path / "sizes").write_text("1\t100\n2\t100\n")
    path = tmp_path / "x.pairs.gz"
    assert run("validate", "-", input=JUICER).exit_code == 1
    for command in (
        ("convert", "-", path, "-c", tmp_path / "sizes"),
        ("pairs", "flip", path, "-o", path),
        ("pairs", "sort", path, "-o", path, "--memory", "64M", "--tmpdir", tmp_path),
        ("pairs", "index", path),
        ("pairs", "validate", path),
    ):
        assert run(*command, input=JUICER).exit_code == 0

    def query(*arguments):
        return run("pairs", "query", path, *arguments).stdout

    trans = ".\t1\t5\t2\t70\t-\t+\t1\t0\n"
    assert query("1|2") == query("-a", "2|1") == query("--both", "2:70-70|*") == trans
    assert query("-h", "1|2") == query("-H") + trans
    assert (query("-l"), query("-n"), query("-W")) == ("1|1\n1|2\n", "8\n", "|\n")
    (tmp_path / "regions").write_text("1|2\n\n1|2\n")
    assert query("-L", tmp_path / "regions") == trans * 2
    assert run("pairs", "query", "-", "1", input=JUICER).stdout == "0 1 9 0 0 1 3 1\n"


def test_exit_codes(tmp_path):
    (tmp_path / "x").write_text(JUICER)
    assert run("pairs", "index", tmp_path / "x").exit_code == 1
    assert run("pairs", "query", tmp_path / "x").exit_code == 2
    assert run("pairs", "sort", tmp_path / "x", "--memory", "lots").exit_code == 2


def test_counting_and_plotting(tmp_path):
    path = tmp_path / "x.pairs"
    path.write_text("#chromsize: a 20\nr a 1 a 15 + -\nr ! 0 a 2 + -\n")
    run("pairs", "stats", path, "-o", tmp_path / "s.json")
    assert run("pairs", "stats", path).stdout.startswith("total\t2\ntotal_unmapped\t0\n")
    assert (
        run("pairs", "stats", "--merge", *[tmp_path / "s.json"] * 2).stdout
        == run("pairs", "stats", path, path).stdout
    )
    result = run("pairs", "bin", path, "--resolution", 10)
    assert result.stdout == "bin1_id\tbin2_id\tcount\n0\t1\t1\n"
    assert result.stderr == "strandline: rows left out: 1 unmapped\n"
    assert run("pairs", "coverage", path, "-r", 15).stdout.endswith("a\t0\t15\t2\na\t15\t20\t0\n")
    assert "\n13\t18\t+-\t1\t25.0\t0.04\n" in run("pairs", "scaling", path).stdout
    for options in ([], ["--region", "a:5-20"], ["--kind", "scaling"]):
        assert run("plot", path, "-o", tmp_path / "x.png", *options).exit_code == 0
    assert run("plot", path, "-o", tmp_path / "x.png", "--region", "b").exit_code == 2


def test_tables_of_every_format_export(tmp_path):
    out = tmp_path / "x.parquet"
    for text, options, column, values in (
        ("1 3 seq 1 0\nS 2 ac\nI 1 x\n", [], "seq", ["ac"]),
        ("1 3 seq 1 0\nS 2 ac\nI 1 x\n", ["--table", "I"], "id", ["x"]),
        ("H v0.4 u\nG g a b\n", ["--table", "components"], "nodes", [[0, 1]]),
        (JUICER, [], "pos1", [70, 9]),
    ):
        assert run("convert", "-", out, *options, input=text).exit_code == 0
        assert pq.read_table(out)[column].to_pylist() == values
    assert run("convert", out, "-").stdout.endswith(".\t1\t9\t1\t3\t+\t+\t0\t1\n")


def test_info_counts_cis_as_stats_does():
    text = (
        "r ! 0 ! 0 - - NN\nr ! 0 a 5 - + NU\nr a 1 a 9 + - UU\nr a 1 a 9 + - DD\nr a 1 b 9 + - UU\n"
    )
    assert "\ncis\t1\n" in run("pairs", "stats", "-", input=text).stdout
    for options in ([], ["--dtypes", "chrom1=text,pair_type=text"]):
        facts = json.loads(run("info", "-", "--json", *options, input=text).stdout)
        assert (facts["rows"], facts["cis"], len(facts["columns"])) == (5, 1, 8)


def test_options_without_an_effect_are_usage_errors(tmp_path):
    (sizes := tmp_path / "sizes").write_text("1\t100\n2\t100\n")
    for command in (
        ("convert", "-", tmp_path / "x.tsv", "-c", sizes),
        ("convert", "-", tmp_path / "x.pairs", "--dtypes", "pos1=int32"),
        ("view", "-", "--header", "--where", "pos1 > 5"),
    ):
        result = run(*command, input=JUICER)
        assert (result.exit_code, "no effect" in result.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == [sizes]
