"""Temporary files for output that cannot be written straight to its destination."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from strandline.errors import ArgumentError
from strandline.streams.output.destination import Destination, file_path, open_output
from strandline.streams.output.replacing import removed_at_a_signal, replacing
from strandline.streams.output.suffixes import name_parts

type Folder = str | os.PathLike[str] | None


@contextmanager
def scratch_folder(tmpdir: Folder = None) -> Iterator[str]:
    with tempfile.TemporaryDirectory(dir=tmpdir) as folder, removed_at_a_signal(folder):
        yield folder


@contextmanager
def output_by_path(destination: Destination, avoiding: str = "\0") -> Iterator[str]:
    """For a library that writes only to a path of a regular file: one that becomes the output.

    ``avoiding`` is text that the library would take for more than part of a path.
    """
    path = file_path(destination)
    if path and avoiding not in os.path.realpath(path) and not name_parts(path)[1]:
        with replacing(path) as partial:
            yield partial
        return
    with open_output(destination) as out, scratch_folder() as folder:
        if avoiding in folder:
            raise OSError(f"TMPDIR may not hold {avoiding!r} for this output, and it is {folder}")
        yield (copy := os.path.join(folder, "output"))
        with open(copy, "rb") as file:
            shutil.copyfileobj(file, out, 1 << 20)


def scratch_file(destination: Destination) -> IO[bytes]:
    """A nameless file for data on its way there: beside it, where there has to be room for it."""
    path = file_path(destination)
    folder = path and os.path.dirname(os.path.realpath(path))
    return tempfile.TemporaryFile(dir=folder if folder and os.access(folder, os.W_OK) else None)


def check_tmpdir(tmpdir: Folder) -> None:
    """Before the work, which may need it only after hours."""
    if tmpdir is not None and not os.path.isdir(tmpdir):
        raise ArgumentError(f"tmpdir must be a folder, got {os.fspath(tmpdir)!r}")


def spill_file(tmpdir: Folder) -> IO[bytes]:
    """For what does not fit in memory. It has no name, and so is never left behind."""
    return tempfile.TemporaryFile(dir=tmpdir)
