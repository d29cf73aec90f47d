"""Opens the reads and alignments that accompany a graph."""

from collections.abc import Iterator
from contextlib import contextmanager

from strandline.errors import TRUNCATION_HINT, ParseError
from strandline.streams.input.source import Input, Source, open_input


@contextmanager
def open_reads(source: Source, allow_truncated: bool) -> Iterator[Input]:
    """Open a side file, which no output may replace, but to which `allow_truncated` applies."""
    try:
        with open_input(source, allow_truncated=allow_truncated, is_side_file=True) as stream:
            yield stream
    except ParseError as error:
        if allow_truncated or "truncated" not in error.message:
            raise
        raise ParseError(f"{error.message}; {TRUNCATION_HINT}", error.path, error.line) from None
