"""What holds for every format: the same files, verbs, arguments and behaviour."""

import gzip
import importlib
import inspect
import io
import json
import pickle
from pathlib import Path

import pytest
from samples import KINDS, contents, load, sample, tables_of
from support import Trickle, bgzf, cells, run, written

import strandline
from strandline import ParseError, Problem, Table
from strandline.formats import PACKAGES

FILES = "data model reader tools format _write/writer _check/validate"
FILES += " _read/preamble _read/faults _read/loader"
PACKAGE_OF = {"gfa": "sqg", "dot": "sqg", "nexus": "nwka"}
each_package = pytest.mark.parametrize("package", PACKAGES)
each_kind = pytest.mark.parametrize("kind", KINDS)


def package_of(kind):
    return getattr(strandline, PACKAGE_OF.get(kind, kind))


def reader_of(kind):
    package = package_of(kind)
    return getattr(package, f"read_{kind}", None) or getattr(package, f"read_{PACKAGE_OF[kind]}")


@pytest.fixture
def path(kind, tmp_path):
    (tmp_path / "sample").write_bytes(sample(kind))
    return tmp_path / "sample"


@each_package
def test_the_same_files(package):
    folder = Path(getattr(strandline, package).__file__).parent
    assert [name for name in FILES.split() if not (folder / f"{name}.py").exists()] == []
    assert (folder / "_read/_parse.pyi").exists()


@each_package
def test_the_same_verbs_and_arguments(package):
    public, tools = (
        getattr(strandline, package),
        importlib.import_module(f"strandline.{package}.tools"),
    )
    assert {f"read_{package}", package.title(), "info", "validate", "convert"} <= set(
        public.__all__
    )
    assert all(callable(getattr(tools, verb)) for verb in ("view", "plot"))
    readers = [name for name in public.__all__ if name in (f"read_{package}", f"iter_{package}")]
    result = getattr(public, package.title())
    expected = {
        **{getattr(public, name): ["source"] for name in [*readers, "info", "validate"]},
        public.convert: ["source", "destination"],
        result.write: ["self", "destination"],
        result.validate: ["self"],
    }
    for function, positional in expected.items():
        found = inspect.signature(function).parameters.values()
        assert [each.name for each in found if each.kind < each.KEYWORD_ONLY] == positional


@each_kind
def test_every_source_codec_and_option_gives_the_same(kind, path):
    text, read = sample(kind), reader_of(kind)
    expected = contents(strandline.read(path))
    sources = [path, str(path), *map(io.BytesIO, [text, gzip.compress(text), bgzf(text, 50)])]
    for source in [*sources, Trickle(text)]:
        assert contents(read(source)) == expected
    for threads, size in [(1, 1), (3, 7), (8, 64)]:
        assert contents(read(path, threads=threads, chunk_size=size, progress=False)) == expected


@each_kind
@pytest.mark.parametrize("option", ["threads", "chunk_size"])
def test_bad_options_are_refused(kind, path, option):
    with pytest.raises(ValueError, match=f"{option} must be") as caught:
        reader_of(kind)(path, **{option: 0})
    assert not isinstance(caught.value, ParseError)
    with pytest.raises(TypeError, match="thread"):
        reader_of(kind)(path, thread=1)


@each_kind
def test_a_cut_stream_is_a_parse_error_with_its_path(kind, path):
    path.write_bytes(gzip.compress(sample(kind))[:-12])
    with pytest.raises(ParseError, match="truncated") as caught:
        reader_of(kind)(path)
    assert caught.value.path == str(path)


@each_kind
def test_results_pickle_print_and_hold_tables(kind):
    data = load(sample(kind))
    assert contents(pickle.loads(pickle.dumps(data))) == contents(data)
    assert type(data).__name__ in repr(data)
    tables = [data] if isinstance(data, Table) else list(data.tables.values())
    assert data.nbytes >= sum(table.nbytes for table in tables) > 0
    for table in tables_of(data):
        assert cells(table[:1]) == cells(table[[0] * min(len(table), 1)])
        assert table.to_arrow().column_names == table.columns


@each_kind
def test_what_is_written_reads_back(kind, tmp_path):
    data = load(sample(kind))
    data.write(tmp_path / "out.gz", threads=2)
    again = strandline.read(tmp_path / "out.gz")
    assert contents(again)[0] == contents(data)[0] == contents(load(written(data)))[0]
    assert [each.name for each in tmp_path.iterdir()] == ["out.gz"]


@each_kind
def test_verbs_on_a_file_agree_with_the_result_and_the_commands(kind, path, tmp_path):
    package, data = package_of(kind), load(sample(kind))
    options = {"threads": 2, "progress": False}
    problems = package.validate(path, **options)
    assert all(isinstance(each, Problem) for each in problems)
    assert [each.rule for each in problems] == [each.rule for each in data.validate()]
    facts = json.loads(json.dumps(package.info(path, **options)))
    for group in ([], [package.__name__.partition(".")[2]]):
        assert facts.items() <= json.loads(run(*group, "info", path, "--json").stdout).items()
        assert run(*group, "validate", path).exit_code == any(
            p.severity == "error" for p in problems
        )
        assert run(*group, "view", path).stdout_bytes.count(b"\n") > 1
    package.convert(path, tmp_path / "copy.gz", **options)
    assert contents(strandline.read(tmp_path / "copy.gz"))[0] == contents(data)[0]
    package.convert(path, tmp_path / "table.parquet")
    assert (tmp_path / "table.parquet").read_bytes().startswith(b"PAR1")


@each_kind
def test_everything_can_be_drawn(kind, path, tmp_path):
    assert run("plot", path, "-o", tmp_path / "x.png").exit_code == 0
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")
    ax = importlib.import_module("matplotlib.figure").Figure().subplots()
    assert load(sample(kind)).plot(ax=ax) is ax
    assert ax.has_data()


def test_a_format_s_commands_read_only_that_format(tmp_path):
    (tmp_path / "x").write_bytes(sample("gfa"))
    result = run("spqr", "info", tmp_path / "x")
    assert (result.exit_code, "this is GFA" in result.stderr) == (1, True)
    assert "--burnin" not in run("spqr", "info", "--help").stdout
