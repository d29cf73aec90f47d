"""Several outputs of one job, which appear together or not at all."""

import errno
import os
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager

from strandline.errors import ArgumentError
from strandline.streams.output.destination import Destination
from strandline.streams.output.replacing import replacing_together
from strandline.streams.output.sinks import StdoutClosedError, descriptor_named


def place_of(destination: Destination) -> Hashable:
    """The same for all names of one output."""
    if not isinstance(destination, (str, os.PathLike)):
        return id(destination)
    if destination == "-":
        return os.getpid(), 1
    return descriptor_named(destination) or os.path.realpath(destination)


def refuse_shared(**outputs: Destination | None) -> None:
    """Of outputs that cannot go to one place, by the names of their arguments."""
    seen: dict[Hashable, str] = {}
    for name, destination in outputs.items():
        if destination is not None and (place := place_of(destination)) != os.devnull:
            if seen.setdefault(place, name) != name:
                raise ArgumentError(f"{seen[place]} and {name} cannot both go to {destination}")


@contextmanager
def together(*outputs: Destination | None) -> Iterator[ExitStack]:
    """Gives a stack to open them on. It is closed before any file gets its name."""
    try:
        with replacing_together(), ExitStack() as stack:
            yield stack
    except StdoutClosedError:
        if len({place_of(each) for each in outputs if each is not None}) < 2:
            raise
        # A reader that leaves early is no failure as such, but here the other outputs are lost.
        message = "its reader left before the end, so the other outputs were not finished"
        raise BrokenPipeError(errno.EPIPE, message, "<stdout>") from None
