"""Words what the parsers find."""

import re

from strandline.errors import NUL_FOUND, quote
from strandline.sqg._read._streams import Fault, Records
from strandline.streams.pipeline._chunks import Chunk

_FORMS = {
    "SEGMENT": "SEGMENT id length",
    "CONNECTION": "CONNECTION id join id separation",
    "WALK": "WALK specification",
    "S": "S name sequence",
    "L": "L name sign name sign",
    "J": "J name sign name sign",
    "P": "P name steps",
    "W": "W sample haplotype sequence start end steps",
}
_STEPS = {"P": "a+,b-", "W": ">a<b"}
_MESSAGES = {
    Fault.NUL: NUL_FOUND,
    Fault.UNKNOWN_RECORD: "unknown record {found}{tabs}",
    Fault.TOO_FEW_FIELDS: "too few fields for '{form}', found {record}",
    Fault.TOO_MANY_FIELDS: "a surplus field {found} in {record}",
    Fault.BAD_NAME: "a segment's name may not be empty, nor in SQG hold < or >; found {found}",
    Fault.BAD_NUMBER: "expected a length or a separation within 2**48, found {found} in {record}",
    Fault.BAD_JOIN: "a join is >>, ><, <> or <<, found {found} in {record}",
    Fault.BAD_SIGN: "a sign is + or -, found {found} in {record}",
    Fault.BAD_OVERLAP: "an overlap is * or a CIGAR, found {found} in {record}",
    Fault.BAD_STEPS: "malformed walk: expected steps such as {steps}, found {found} in {record}",
    Fault.BAD_PROPERTY: "malformed property, or a quote that is never closed: {found} in {record}",
    Fault.WRONG_LENGTH: "the sequence has {size:,} letters, which is not the length in {record}",
    Fault.SPACE_IN_SEQUENCE: "a sequence holds a space, where GFA has a tab before a tag: {record}",
    Fault.SECOND_VERSION: "this is GFA2, with a length on its S lines; only GFA1 is supported",
}


def describe_fault(records: Records, chunk: Chunk, is_gfa: bool) -> str:
    start, stop = records.fault_start, records.fault_stop
    column = chunk.locate(start)[1]
    text = re.split(rb"[\r\n]", chunk.text[start - column + 1 : start - column + 200])[0]
    kind = b"".join(text.split()[:1]).decode("latin-1")
    return _MESSAGES[Fault(records.fault)].format(
        found=quote(chunk.text[start : min(stop, start + 99)]),
        record=quote(b" ".join(text.split())),
        form=_FORMS.get(kind),
        steps=_STEPS.get(kind, "1>a><b<9"),
        size=stop - start,
        tabs="; GFA has a tab after each field, and nothing before the first" * is_gfa,
    )
