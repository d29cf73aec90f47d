"""Drives the parser threads over one file, and resolves late names."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError, Tally, quote
from strandline.spqr._read._lines import Stream
from strandline.spqr._read._parse import DICTIONARY_OF, Decomposition, LineParser
from strandline.spqr._read.faults import KINDS, UNTERMINATED_LINE, describe_fault
from strandline.streams.input.source import Input
from strandline.streams.pipeline._chunks import Chunk
from strandline.streams.pipeline.chunks import ChunkRunner, fault_in
from strandline.table import Text
from strandline.table.internal import name_codes, offsets_of, text_of

LONGEST_LINE = 1 << 30


class UnterminatedLine(NamedTuple):
    number: int
    letter: bytes


class Loader:
    """The parsed file, with every name resolved.

    Attributes
    ----------
    references : dict
        Row numbers, by stream.
    early_uses : Tally
        Of names before their declaration.
    unterminated_line : UnterminatedLine or None
        The last line, if it was loaded although it has no line end.
    """

    def __init__(self, stream: Input, long_edges: bool, threads: int) -> None:
        self._path, self._long_edges = stream.name, long_edges
        self.result = result = Decomposition(long_edges, threads)
        parsers: list[LineParser] = []
        self.early_uses, self._allow_truncated = Tally(), stream.allow_truncated
        self.unterminated_line: UnterminatedLine | None = None

        def make_parser() -> LineParser:
            parsers.append(LineParser(result))
            return parsers[-1]

        ChunkRunner(stream, make_parser, self._place, threads, 0, LONGEST_LINE).run_and_close()
        self.references = {each: result.take(Stream(each), np.int32) for each in DICTIONARY_OF}
        self.container_kinds = result.take(Stream.E_KINDS, np.uint8)
        for parser in parsers:
            self.early_uses.add(parser.early_uses, parser.first_early_use)
        self._resolve([parser.take_pending() for parser in parsers])
        parsers.clear()

    def _place(self, parser: LineParser, chunk: Chunk) -> int:
        if chunk.unterminated and self._allow_truncated:
            # Its last name may be cut to another valid name, so the line is always dropped.
            parser.parse(chunk.text, chunk.start, chunk.start)
        elif chunk.unterminated:
            letter = chunk.text[chunk.start : chunk.stop].lstrip()[:1]
            self.unterminated_line = UnterminatedLine(chunk.first_line, bytes(letter))
        parser.place(chunk.first_line)
        if (lines := parser.lines).fault:
            raise fault_in(chunk, lines.fault_start, describe_fault(lines, chunk), self._path)
        return lines.count

    def _resolve(self, parts: list[tuple[NDArray[np.void], NDArray[np.uint8]]]) -> None:
        uses, text = (np.concatenate(part) for part in zip(*parts, strict=True))
        if not len(uses):
            return
        names = text_of(text, offsets_of(uses["size"]))
        found = np.zeros(len(uses), bool)
        for stream in np.unique(uses["stream"]).tolist():
            kinds = [DICTIONARY_OF[stream]]
            if stream == Stream.E_CONTAINER and not self._long_edges:
                kinds += [Stream.BLOCK, Stream.COMPONENT]
            for kind in kinds:
                rest = np.flatnonzero((uses["stream"] == stream) & ~found)
                codes = name_codes(names[rest], self.result.dictionary(kind))
                found[rest] = codes >= 0
                self.references[stream][uses["row"][rest]] = codes
                if stream == Stream.E_CONTAINER:
                    self.container_kinds[uses["row"][rest]] = kind
        if not found.all():
            rest = np.flatnonzero(~found)
            first = int(rest[np.lexsort((uses["column"][rest], uses["line"][rest]))[0]])
            use: Any = uses[first]
            kind_name = KINDS[DICTIONARY_OF[use["stream"]]]
            if use["stream"] == Stream.E_CONTAINER and not self._long_edges:
                kind_name = "tree node, block or component"
            message = f"{kind_name} {quote(names[first : first + 1].data.data)} is never declared"
            if self.unterminated_line and self.unterminated_line.number == use["line"]:
                message += UNTERMINATED_LINE
            raise ParseError(message, self._path, int(use["line"]), int(use["column"]))
        self.early_uses.add(len(uses), int(uses["line"].min()))

    def take_names(self) -> list[Text]:
        """By dictionary. A container's name means a tree node first, even one declared later."""
        containers, kinds = self.references[Stream.E_CONTAINER], self.container_kinds
        for kind, better in (
            (Stream.COMPONENT, Stream.BLOCK),
            (Stream.COMPONENT, Stream.TREE_NODE),
            (Stream.BLOCK, Stream.TREE_NODE),
        ):
            if len(rows := np.flatnonzero(kinds == kind)):
                own = text_of(*self.result.names[kind].arrays())
                codes = name_codes(own, self.result.names[better])[containers[rows]]
                containers[rows[codes >= 0]], kinds[rows[codes >= 0]] = codes[codes >= 0], better
        return [text_of(*each.take_arrays()) for each in self.result.names]
