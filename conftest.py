"""What the tests and the examples in docstrings share."""

import os
from pathlib import Path

import pytest

# The example files go here, and not into the home folder of whoever runs the tests.
os.environ["XDG_CACHE_HOME"] = str(Path(__file__).parent / "build" / "cache")


@pytest.fixture(autouse=True)
def empty_folder(request, monkeypatch):
    """An example in a docstring may write files under plain names."""
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
