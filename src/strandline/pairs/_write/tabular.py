"""Pairs to and from Parquet and Arrow, with all that it takes to write the same file again."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain

from strandline.errors import ArgumentError
from strandline.pairs.data import PairsData
from strandline.pairs.header import header_text
from strandline.pairs.metadata import HEADER_KEY, LAYOUT_KEY
from strandline.scan.text.strings import encoded
from strandline.streams.output.destination import Destination
from strandline.table.interop.files import write_tabular


def write_pairs_tabular(
    tables: Iterable[PairsData],
    destination: Destination,
    threads: int | None,
    decimals: dict[str, int] | None = None,
) -> None:
    """``decimals`` is given for a whole file that was read as it stands; see `stored_decimals`."""
    rest = iter(tables)
    if (first := next(rest, None)) is None:
        raise ArgumentError("there are no chunks, so there are no columns to write")
    metadata = {HEADER_KEY: encoded(header_text(first.header))}
    if decimals is not None:
        metadata[LAYOUT_KEY] = json.dumps({"columns": first.columns, "decimals": decimals}).encode()
    stream: Iterator[PairsData] = chain(iter([first]), rest)
    del first
    write_tabular(stream, destination, threads, metadata)
