"""Output that appears whole or not at all."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from strandline.arguments import wrong
from strandline.streams.output.compress import Writable, compressed
from strandline.streams.output.replacing import replacing
from strandline.streams.output.sinks import Sink, descriptor_named, open_stream, standard_output
from strandline.streams.output.suffixes import name_parts
from strandline.streams.pipeline.pool import thread_count

type TextBlocks = Iterator[bytes | memoryview]
type Destination = str | os.PathLike[str] | Writable


def file_path(destination: Destination) -> str | None:
    """The path, if it is that of a regular file or of none yet; None for a stream."""
    if not isinstance(destination, (str, os.PathLike)) or destination == "-":
        return None
    if descriptor_named(destination) or os.fspath(destination).endswith("/"):  # That will fail.
        return None
    try:
        is_regular = stat.S_ISREG(os.stat(destination).st_mode)
    except FileNotFoundError:
        is_regular = True
    return os.fspath(destination) if is_regular else None


def write_blocks(
    blocks: Iterable[bytes | memoryview], destination: Destination, threads: int | None = None
) -> None:
    with open_output(destination, threads) as out:
        for block in blocks:
            out.write(block)


@contextmanager
def open_output(destination: Destination, threads: int | None = None) -> Iterator[Writable]:
    """Open a path, ``"-"`` or a binary file for writing, compressed as its name says."""
    codec = name_parts(destination)[1]
    with (
        open_uncompressed(destination) as file,
        compressed(file, codec, thread_count(threads)) as out,
    ):
        yield out


@contextmanager
def open_uncompressed(
    destination: Destination, permissions_from: str | None = None
) -> Iterator[Writable]:
    """A regular file is written beside its final name and renamed once it is complete, so a failure
    leaves any earlier file untouched. Pipes, devices, names of descriptors and file objects are
    written as they are, and after a failure they end with a marker that readers reject.
    """
    if not isinstance(destination, (str, os.PathLike)):
        if not hasattr(destination, "write"):
            raise wrong("the destination", "a path, '-' or a binary file", destination)
        with Sink(destination).mark_on_failure() as out:
            yield out
    elif destination == "-":
        with standard_output() as out, out.mark_on_failure():
            yield out
    elif (path := file_path(destination)) is None:
        with open_stream(destination) as out, out.mark_on_failure():
            yield out
    else:
        with replacing(path, permissions_from) as partial, open(partial, "wb", buffering=0) as file:
            yield Sink(file, path)
