"""Each public function and class says what it takes and gives, as the reference is made of that."""

import inspect
import re

import pytest

import strandline
from strandline import nwka, pairs, spqr, sqg, vgp

# Only functions return these classes, so their constructors are not documented.
RESULT_CLASSES = {"ContactMatrix", "Counts", "Index", "IndexedPairs", "IndexedVgp", "Report"}


def public():
    """By their usual names. A class that several packages export is listed once."""
    found = {}
    for module in (nwka, pairs, spqr, sqg, vgp, strandline):
        for name in module.__all__:
            if not inspect.ismodule(value := getattr(module, name)):
                found.setdefault(value, f"{module.__name__}.{name}".removeprefix("strandline."))
    for kind, path in [each for each in found.items() if inspect.isclass(each[0])]:
        for base in (base for base in kind.__mro__ if base.__module__.startswith("strandline")):
            for name in (name for name in vars(base) if not name.startswith("_")):
                member = inspect.getattr_static(kind, name)
                for inner in ("fget", "func", "__func__", "__wrapped__"):
                    member = getattr(member, inner, member)
                if inspect.isfunction(member):
                    found.setdefault(member, f"{path}.{name}")
    return [pytest.param(value, id=path) for value, path in found.items()]


def section(text, title):
    return "".join(re.findall(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", text, re.M | re.S))


@pytest.mark.parametrize("value", public())
def test_docstring(value):
    text = inspect.cleandoc(value.__doc__ or "")
    assert text.partition("\n\n")[0].endswith(".")
    if value.__name__ in RESULT_CLASSES or value is strandline.FormatWarning:
        return
    signature = inspect.signature(value)
    listed = section(text, "Parameters") + section(text, "Attributes")
    entries = re.findall(r"\w+", " ".join(re.findall(r"^\S[^:\n]*", listed, re.M)))
    taken = [name for name in signature.parameters if name not in ("self", "cls")]
    assert [name for name in taken if name not in entries] == []
    if taken and inspect.isfunction(value) and signature.return_annotation not in (None, "None"):
        assert section(text, "Returns") or section(text, "Yields")
