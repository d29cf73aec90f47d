"""Reading Graphviz dot, by rewriting it as SQG for that parser to check and load."""

import re
from typing import Any

import numpy as np

from strandline.errors import NUL_FOUND, TRUNCATION_HINT, ParseError
from strandline.scan.text.names import Names
from strandline.sqg._read._dot import Kind, read_statements
from strandline.sqg._write import sqg
from strandline.sqg._write.dot import NAME_ESCAPES
from strandline.streams.input.seekable import read_all
from strandline.streams.input.source import Input
from strandline.table import Categorical, Text
from strandline.table.internal import (
    holds_any,
    name_codes,
    no_text,
    spread,
    substituted,
    text_of,
    unescaped,
)
from strandline.table.interop.delimited import as_text, or_else

_LARGEST = 1 << 30
_KEYS = ("length", "sequence", "join", "separation", "properties")


class _Statements:
    def __init__(self, text: bytes, path: str | None) -> None:
        cells, statements, attributes = read_statements(text, path)
        self.kinds, self.first, self.second, self.lines = statements
        self.words, self._path = text_of(*cells), path
        self._owners, keys, self._values = attributes
        self._keys = Categorical.from_values(self.words[keys])
        self._is_ours = "sqg_head" in self._keys.categories
        filled = self.words.lengths[self._values] > 0
        if (
            default := self._keys.isin(_KEYS) & filled & (self.kinds[self._owners] == Kind.DEFAULT)
        ).any():
            raise self.error(
                "give this attribute to each node or edge, not as a default",
                self._owners[default][0],
            )

    def error(self, message: str, statement: Any) -> ParseError:
        return ParseError(message, self._path, int(self.lines[statement]))

    def decoded(self, words: Any) -> Text:
        text: Text = self.words[words]
        return unescaped(text, b"~") if self._is_ours else text

    def attribute(self, key: str, rows: Any, count: int) -> Text:
        """``rows`` has each statement's row, or -1. The last value holds."""
        picks = np.flatnonzero((self._keys == key) & (rows[self._owners] >= 0))[::-1]
        found, last = np.unique(rows[self._owners[picks]], return_index=True)
        values = self.decoded(self._values[picks[last]])
        forbidden = (
            b"" if key.startswith("sqg_") else b"\r\n" if key == "properties" else b" \t\r\n"
        )
        if (wrong := holds_any(values, forbidden)).any():
            raise self.error(
                f"the attribute {key} holds a blank", self._owners[picks[last[wrong.argmax()]]]
            )
        return spread(values, found, count) if len(found) else no_text(count)


def _parse_statements(stream: Input) -> tuple[_Statements, bool]:
    """Return the statements, and whether they are those of a truncated file."""
    text = read_all(stream, 1, _LARGEST).tobytes()
    if (index := text.find(b"\0")) >= 0:
        raise ParseError(NUL_FOUND, stream.name, text.count(b"\n", 0, index) + 1)
    try:
        return _Statements(text, stream.name), False
    except ParseError as error:
        if text.rstrip().endswith(b"}") and not error.message.startswith("truncated"):
            raise
        if not stream.allow_truncated:
            message = f"{error.message}; the closing brace is missing, so the file may be truncated"
            raise ParseError(f"{message}; {TRUNCATION_HINT}", stream.name, error.line) from None
    # A complete statement ends its line with a semicolon or with its list of attributes.
    complete = re.match(rb"(?s).*[;\]]\r?\n", text)
    return _Statements(complete[0] + b"}" if complete else b"digraph {}", stream.name), True


def as_sqg(stream: Input) -> tuple[bytes, Any, bool]:
    """The same graph as SQG, for each of its lines the line in the dot file, and if that is cut.

    Its segments' names keep the escapes of ``NAME_ESCAPES``, as SQG could not hold them otherwise.
    """
    found, is_truncated = _parse_statements(stream)
    kinds, known = found.kinds, Names()
    mentions = np.concatenate(
        [np.flatnonzero(kinds == Kind.NODE), *[np.flatnonzero(kinds == Kind.EDGE)] * 2]
    )
    edges = np.flatnonzero(kinds == Kind.EDGE)
    words = np.append(found.first[mentions[: len(mentions) - len(edges)]], found.second[edges])
    codes = name_codes(substituted(found.decoded(words), NAME_ESCAPES), known, add=True)
    names, firsts = text_of(*known.arrays()), mentions[np.unique(codes, return_index=True)[1]]
    of_nodes, of_edges = np.full((2, len(kinds)), -1)
    of_nodes[kinds == Kind.NODE], of_edges[edges] = (
        codes[: len(codes) - 2 * len(edges)],
        np.arange(len(edges)),
    )
    length, bases, field = (
        found.attribute(key, of_nodes, len(names)) for key in (*_KEYS[:2], "properties")
    )
    if (bare := (length.lengths + bases.lengths == 0) | (names.lengths == 0)).any():
        message = f"the node {names[int(bare.argmax())]!r} needs a name, and a length or a sequence"
        raise found.error(message, firsts[bare.argmax()])
    join, separation, own = (found.attribute(key, of_edges, len(edges)) for key in _KEYS[2:])
    one, other = (names[half] for half in np.split(codes[len(codes) - 2 * len(edges) :], 2))
    of_graph = np.where(kinds == Kind.GRAPH, 0, -1)
    head, paths = (
        found.attribute(key, of_graph, 1).data.tobytes() for key in ("sqg_head", "sqg_walks")
    )
    head = (head or b"SQG 0 1").rstrip(b"\r\n") + b"\n"
    parts = (
        sqg.segment_lines(names, or_else(length, as_text(bases.lengths)), field, bases),
        sqg.connection_lines(one, or_else(join, b">>"), other, or_else(separation, b"0"), own),
    )
    lines = np.concatenate(
        [np.ones(len(head.splitlines()), np.int64), found.lines[firsts], found.lines[edges], [1]]
    )
    return b"".join([head, *(part.data.data for part in parts), paths]), lines, is_truncated
