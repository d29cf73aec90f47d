"""Imports point one way, no format imports another, and only what is used is loaded."""

import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import strandline

FORMATS = ["pairs", "vgp", "spqr", "sqg", "nwka"]
LAYERS = [
    ["errors", "lazy"],
    ["scan", "options", "arguments"],
    ["streams"],
    ["table"],
    FORMATS,
    ["formats", "_examples"],
    ["cli"],
    ["__main__"],
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}
HEIGHT["__init__"] = HEIGHT["formats"] + 0.5
SOURCE = Path(__file__).parents[1] / "src" / "strandline"


def imported_by(path):
    text = path.read_text()
    assert not re.search(r"^\s*from \.", text, re.M), f"{path} has a relative import"
    found = re.findall(r"^\s*(?:from|c?import) strandline\.(\w+)", text, re.M)
    for names in re.findall(r"^\s*from strandline import (.*)", text, re.M):
        found += re.findall(r"\b[a-z]\w+", re.sub(r" as \w+", "", names))
    return set(found)


@pytest.mark.parametrize("part", HEIGHT)
def test_a_part_imports_only_those_below_it(part):
    paths = [*SOURCE.glob(f"{part}.py"), *SOURCE.glob(f"{part}/**/*.p[yx]*")]
    paths = [path for path in paths if path.suffix != ".pyc"]
    assert paths
    for path in paths:
        upward = {name for name in imported_by(path) - {part} if HEIGHT[name] >= HEIGHT[part]}
        assert not upward, f"{path} imports {upward}"


def test_every_part_has_a_layer():
    parts = {path.stem for path in SOURCE.iterdir()} - {"py", "__pycache__"}
    assert parts == set(HEIGHT)


def module_graph():
    """For each module, those that it imports: in a function or only for types, too."""
    files = [path for path in SOURCE.rglob("*.p[yx]*") if path.suffix != ".pyc"]
    graph = {}
    for path in (path for path in files if path.stem != "__init__"):
        name = ".".join(path.relative_to(SOURCE).with_suffix("").parts)
        pattern = r"^\s*from strandline\.([\w.]+) c?import (\([^)]*\)|.*)"
        for home, names in [("", ""), *re.findall(pattern, path.read_text(), re.M)]:
            found = {home, *(f"{home}.{each}" for each in re.findall(r"\w+", names))}
            graph.setdefault(name, set()).update(found - {name})
    return {name: found & graph.keys() for name, found in graph.items()}


@pytest.mark.parametrize("depth", [2, 9], ids=["folders", "modules"])
def test_there_is_no_import_circle(depth):
    def place(name):
        return ".".join(name.split(".")[:depth])

    sorter, graph = graphlib.TopologicalSorter(), module_graph()
    for name, found in graph.items():
        sorter.add(place(name), *{place(each) for each in found} - {place(name)})
    order = list(sorter.static_order())  # This raises at a circle, and names it.
    assert order.index("pairs.data") < order.index("pairs.model")


def loaded_by(statement):
    script = f"import sys, strandline; {statement}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


@pytest.mark.parametrize("name", FORMATS)
def test_one_format_loads_no_other_and_no_extra(name):
    loaded = loaded_by(f"strandline.read_{name}")
    assert [each for each in FORMATS if f"strandline.{each}" in loaded] == [name]
    assert not loaded & {"click", "tqdm", "pandas", "pyarrow", "polars", "scipy", "matplotlib"}


def test_loading_pairs_imports_none_of_their_tools():
    rooms = {
        name.split(".")[2]
        for name in loaded_by("strandline.read_pairs")
        if name.startswith("strandline.pairs._")
    }
    assert rooms == {"_read", "_header"}


def test_the_package_alone_loads_nothing():
    assert "numpy" not in loaded_by("pass")
    assert set(strandline.__all__) <= set(dir(strandline))
    with pytest.raises(AttributeError, match="read_bam"):
        _ = strandline.read_bam
