"""Words what the parsers find."""

import re

from strandline.errors import NUL_FOUND, quote
from strandline.streams.pipeline._chunks import Chunk
from strandline.vgp._read._build import Fault
from strandline.vgp._read._parse import TextParser
from strandline.vgp.schema import Schema

_MESSAGES = {
    Fault.NO_SEPARATOR: "{field} must follow one space, found {found}",
    Fault.NO_FIELD: "the line ends too soon: {field} is missing or shorter than its length says",
    Fault.NOT_INTEGER: "{field} must be a whole number, found {found}",
    Fault.NOT_REAL: "{field} must be a number, found {found}",
    Fault.TOO_LARGE: "{field} is out of range: {found} does not fit in 64 bits",
    Fault.BAD_LENGTH: "a list has an impossible length",
    Fault.SHORT_DNA: "{field} is shorter than its length says",
    Fault.TOUCHING: "{found} touches the last field: a length is wrong, or a space is missing",
    Fault.BAD_VARINT: "corrupt data: no number starts with byte {byte:#04x}",
    Fault.BAD_WIDTH: "corrupt data: a list has items of {byte} bytes",
    Fault.BAD_CODING: "corrupt data or code table: a coded list does not decode to its length",
    Fault.NO_CODE: "corrupt data: a list is coded, but the footer has no code table for it",
}


def describe_fault(parser: TextParser, chunk: Chunk, schema: Schema, binary: bool) -> str:
    text, at = chunk.text, parser.fault_offset
    first = chr(text[parser.consumed])
    if parser.fault == Fault.UNKNOWN_LINE:
        if binary:
            return f"corrupt data: no line of the schema starts with byte {text[at]:#04x}"
        if first == "\0":
            return NUL_FOUND
        if text[at : at + 2] == b"1 ":
            return "a second header begins here: ONEcode files cannot be joined end to end"
        return f"the schema of {schema.type} has no line {first!r}; it has {' '.join(schema.lines)}"
    field = "a field"
    if first in schema.lines and parser.fault_field >= 0:
        field = f"{schema.lines[first].names[parser.fault_field]} of {first}"
    word = re.split(rb"[ \t\r\n]", text[at : min(at + 64, chunk.stop)])[0]
    found = quote(word) if word else "another space"
    return _MESSAGES[parser.fault].format(field=field, found=found, byte=text[at])
