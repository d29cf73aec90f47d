"""Reads a file's header, and settles which schema its data follows."""

import os
import re
from dataclasses import dataclass

from strandline.errors import TRUNCATION_HINT, ParseError, over_limit, quote
from strandline.scan.text.strings import encoded
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import Input, Source
from strandline.streams.pipeline._chunks import Chunk, count_lines
from strandline.vgp import layouts
from strandline.vgp._read._build import Fault, LineBuilder
from strandline.vgp._read._parse import TextParser
from strandline.vgp.header import Header, parse_header
from strandline.vgp.schema import Schema, choose_schema, parse_schemas, read_schemas
from strandline.vgp.tokens import Tokens

type SchemaLike = Schema | Source

LARGEST_HEADER = 64 << 20
_SAMPLE_BYTES = 1 << 16
_LINE_END = re.compile(rb"[\r\n]")
# A row of Juicer's pairs can begin as this line does, with a position in place of the type's name.
_first_line = re.compile(
    rb"1[ \t](\d{1,4})[ \t](?!\d+(?:[ \t]\S+){3})(\S+)[ \t][1-9][ \t]\d+(\s|\Z)"
).match
_data_line = re.compile(rb"[A-Za-z.]([ \t\r\n]|\Z)|\Z").match


@dataclass
class Preamble:
    header: Header
    size: int
    lines: int
    supplied: Schema | None = None  # The caller's, where the file has its own.


def format_of(stream: Input) -> str | None:
    match = _first_line(stream.peek(256))
    return "vgp" if match and int(match[1]) == len(match[2]) else None


def headerless_advice(head: bytes | bytearray) -> str | None:
    if len(fields := head.split(b"\t")) > 9 and fields[4] in (b"+", b"-"):
        return "this looks like PAF, which FastGA prints unless it is given -1:NAME"
    if _data_line(head):
        return "for ONEcode data without a header, give schema= (-S) or type= (-t)"
    return None


def _candidates(schema: SchemaLike | None) -> list[Schema]:
    if schema is None or isinstance(schema, Schema):
        return [schema] if schema else []
    if isinstance(schema, str) and "\n" in schema:
        return parse_schemas(encoded(schema), "<schema>")
    if isinstance(schema, str) and not os.path.exists(schema):
        if layouts.built_in_lines(layouts.primary_type(schema)):
            return [Schema.built_in(schema)]
    return read_schemas(schema)


def _read_header(stream: Input) -> tuple[Header, int]:
    wanted = _SAMPLE_BYTES
    while True:
        tokens = Tokens(stream.peek(wanted), stream.name)
        more = len(tokens.text) >= wanted
        try:
            header = parse_header(tokens)
            if not (tokens.ran_out and more):
                return header, tokens.at
        except ParseError as error:
            if tokens.ran_out and not more:
                stream.raise_if_damaged()
                if not _LINE_END.search(tokens.text, tokens.line_start):
                    if stream.allow_truncated and tokens.line_start:
                        complete_lines = Tokens(tokens.text[: tokens.line_start], stream.name)
                        return parse_header(complete_lines), len(tokens.text)
                    message = f"{error.message}; the header is truncated"
                    message += f"; {TRUNCATION_HINT}" if tokens.line_start else ""
                    raise ParseError(message, stream.name, error.line, error.column) from None
            if not (tokens.ran_out and more):
                raise
        if len(tokens.text) > LARGEST_HEADER:
            message = over_limit("the header", LARGEST_HEADER)
            raise ParseError(message, stream.name)
        wanted = min(8 * len(tokens.text), LARGEST_HEADER + 1)


def _fits(schema: Schema, stream: Input) -> bool:
    parser = TextParser(LineBuilder(schema, "", 1))
    chunk = Chunk.holding(stream.peek(_SAMPLE_BYTES)[:_SAMPLE_BYTES])
    parser.parse(chunk.text, chunk.start, chunk.stop)
    return parser.fault in (Fault.NONE, Fault.INCOMPLETE)


def _without_header(stream: Input, candidates: list[Schema], name: str | None) -> Header:
    stream.require_text("a ONEcode file")
    head = stream.peek(256)[:256]
    if not (candidates or name) or not _data_line(head):
        stream.raise_if_damaged()
        refuse_other_formats(stream, "a ONEcode file", "vgp")
        found = quote(head.splitlines()[0]) if head else "an empty file"
        advice = headerless_advice(head)
        message = f"the ONEcode header is missing: expected '1 <type> <version>', found {found}"
        raise ParseError(f"{message}; {advice}" if advice else message, stream.name, 1)
    if not candidates and name:
        candidates = [Schema.built_in(name)]
    if name is None and len(candidates) > 1:
        candidates = [each for each in candidates if _fits(each, stream)] or candidates
    schema = choose_schema(candidates, name)
    return Header(schema, subtype=name if name in schema.subtypes else None)


def read_preamble(stream: Input, schema: SchemaLike | None, name: str | None) -> Preamble:
    """Consumes nothing."""
    candidates = _candidates(schema)
    if not stream.peek(2).startswith((b"1 ", b"1\t")):
        return Preamble(_without_header(stream, candidates, name), 0, 0)
    if not format_of(stream):
        refuse_other_formats(stream, "a ONEcode file", "vgp")
    header, size = _read_header(stream)
    preamble = Preamble(header, size, count_lines(stream.peek(size), 0, size))
    own = header.type
    if name not in (None, own, header.subtype):
        raise ParseError(f"expected the type {name}, but the header says {own}", stream.name, 1)
    supplied = choose_schema(candidates, own) if candidates else None
    if header.schema.lines:
        preamble.supplied = supplied
        return preamble
    if supplied is None and not header.binary and layouts.built_in_lines(layouts.primary_type(own)):
        # Later files use these type names for other layouts; only in seq could none be misread.
        if header.version and (header.version[0] == 1 or own == "seq"):
            supplied = Schema.built_in(own)
    if supplied is not None:
        header.schema = supplied
        header.subtype = header.subtype or (own if own != supplied.type else None)
    elif not header.binary and len(stream.peek(size + 1)) > size:
        message = f"the header has no schema for the type {own!r}; give one with schema= (-S)"
        raise ParseError(message, stream.name, 1)
    return preamble
