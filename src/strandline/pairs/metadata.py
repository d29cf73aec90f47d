"""The header of a pairs file, as Parquet and Arrow files carry it among their keys."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from strandline.pairs.header import Header, parsed_header

HEADER_KEY, LAYOUT_KEY = "strandline.pairs.header", "strandline.pairs.layout"
# Those of pairs_to_parquet, in the order in which their lines usually stand.
_OPEN2C_KEYS = ("sorted", "shape", "genome_assembly", "chromosomes", "chromsize", "samheader")

Metadata = Mapping[bytes, bytes]


def _open2c_value(text: bytes) -> Any:
    """JSON in which pairs_to_parquet has doubled every backslash."""
    with suppress(ValueError):
        return json.loads(text.replace(b"\\\\", b"\\"))
    return json.loads(text)


def _open2c_lines(metadata: Metadata) -> list[str]:
    if b"pairs_header" in metadata:  # Its successor, pairtools_parquet, also keeps the lines.
        return list(json.loads(metadata[b"pairs_header"]))
    lines = [_open2c_value(metadata[b"format"])] if b"format" in metadata else []
    for key in (*_OPEN2C_KEYS, "columns"):
        value = _open2c_value(metadata.get(key.encode(), b"[]"))
        if isinstance(value, dict):
            value = [f"{name} {size}" for name, size in value.items()]
        elif value and key in ("chromosomes", "columns"):
            value = " ".join(value)
        lines += [f"#{key}: {each}" for each in ([value] if isinstance(value, str) else value)]
    return lines


def stored_header(metadata: Metadata) -> Header:
    """Ours or open2c's, or else an empty one. A ValueError if it is there but damaged."""
    if HEADER_KEY.encode() in metadata:
        return parsed_header(metadata[HEADER_KEY.encode()])
    # Other programs may well have a key called "columns", but hardly these too.
    has_claims = b"chromsize" in metadata or b"pairs" in metadata.get(b"format", b"")
    if b"pairs_header" not in metadata and not (b"columns" in metadata and has_claims):
        return Header()
    try:
        return Header(_open2c_lines(metadata))
    except (TypeError, AttributeError, RecursionError) as error:
        raise ValueError(str(error)) from None


def stored_decimals(metadata: Metadata, names: Sequence[str]) -> dict[str, int] | None:
    """The fixed decimals of real columns, if the columns are still those of the original file."""
    layout = json.loads(metadata.get(LAYOUT_KEY.encode(), b"{}"))
    return dict(layout["decimals"]) if layout.get("columns") == list(names) else None
