"""Finds the H line, and from its version the layout of E lines."""

import re

from strandline.errors import ParseError, quote, warn
from strandline.scan.text.strings import decoded
from strandline.spqr.data import URL, VERSIONS
from strandline.streams.input.heads import first_text
from strandline.streams.input.signatures import FIRST_RECORDS, refuse_other_formats
from strandline.streams.input.source import Input
from strandline.streams.pipeline._chunks import count_lines

_SEARCHED = 256 << 20


def _first_record(stream: Input) -> tuple[list[bytes], int]:
    """The words of the first line that has any, and its offset; no words if there is none."""
    text, offset = first_text(stream, 1 << 16)
    return re.split(rb"[\r\n#]", text, maxsplit=1)[0].split(None, 3), offset


def format_of(stream: Input) -> str | None:
    return "spqr" if re.match(FIRST_RECORDS["spqr"], b" ".join(_first_record(stream)[0])) else None


def _edges_seem_to_name_their_block(stream: Input) -> bool:
    """Whether the first E line's fourth field is the block of the tree node in its third."""
    text, start, word = stream.peek(_SEARCHED), rb"(?<![^\r\n])[ \t]*", rb"[ \t]+([^\s#]+)"
    edge = re.search(rb"[\r\n][ \t]*E((?:%s){1,9})" % word, text)
    if not edge and len(text) >= _SEARCHED:
        message = f"an unknown version needs an E line within the limit of {_SEARCHED >> 20} MiB"
        raise ParseError(f"{message}; give it one of {', '.join(VERSIONS)}", stream.name)
    fields = bytes(edge[1]).split() if edge else []
    if len(fields) < 5:
        return False
    tree_node = re.search(start + rb"[SPR][ \t]+" + re.escape(fields[1]) + word, text)
    return tree_node is not None and tree_node[1] == fields[2]


def read_preamble(stream: Input) -> tuple[str, str, bool]:
    """The version, the URL, and whether E lines name their block. Consumes nothing.

    A file that may be truncated, and ends before the end of its H line, gets the defaults.
    """
    stream.require_text("an SPQR file")
    words, offset = _first_record(stream)
    if not format_of(stream):
        refuse_other_formats(stream, "an SPQR file", "spqr")
    if stream.allow_truncated and words[:1] in ([], [b"H"]):
        text = stream.peek(offset + (1 << 16))
        if not (stream.damaged or re.compile(rb"[\r\n]").search(text, offset)):
            return VERSIONS[-1], URL, False
    if words[:1] != [b"H"] or len(words) < 3:
        if len(words) < 3:
            stream.raise_if_damaged()
        found = quote(b" ".join(words)) if words else "none"
        line = count_lines(stream.peek(offset), 0, offset) + 1
        message = f"the first record must be the header, 'H version url'; found {found}"
        raise ParseError(message, stream.name, line)
    version, url = (decoded(word) for word in words[1:3])
    if version in VERSIONS:
        return version, url, version == "v0.1"
    long_edges = _edges_seem_to_name_their_block(stream)
    layout = "v0.1" if long_edges else "v0.4"
    warn(stream.name, f"unknown version {version}: its E lines were read as those of {layout}")
    return version, url, long_edges
