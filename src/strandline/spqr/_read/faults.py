"""Words what the parser finds."""

import re

from strandline.errors import NUL_FOUND, TRUNCATION_HINT, quote
from strandline.spqr._read._lines import Fault, Lines
from strandline.streams.pipeline._chunks import Chunk

KINDS = ("component", "node", "block", "tree node")
UNTERMINATED_LINE = (
    f"; this last line has no line end, so the file may be truncated; {TRUNCATION_HINT}"
)
_FORMS = {
    "H": "H version url",
    "G": "G component node...",
    "N": "N node data...",
    "B": "B block component node...",
    "C": "C node block...",
    "V": "V name tree-node tree-node node node",
    **{letter: f"{letter} tree-node block node..." for letter in "SPR"},
}
_VALUES = {
    "i": "a whole number that fits in 64 bits",
    "f": "a number",
    "b64": "base64",
    "s": "a string of the stated length",
}


def describe_fault(lines: Lines, chunk: Chunk) -> str:
    word = bytes(chunk.text[lines.fault_start : lines.fault_stop])
    before = max(chunk.text.rfind(end, chunk.start, lines.fault_start) for end in (b"\n", b"\r"))
    line = bytes(chunk.text[max(before + 1, chunk.start) : chunk.stop][:4096]).splitlines()[0]
    if lines.fault == Fault.SHORT_LINE:
        block = "tree-node block" if lines.fault_detail == 6 else "container"
        form = _FORMS.get(word.decode(), f"E name {block} node node")
        message = f"too few fields for '{form}', found {quote(line.partition(b'#')[0].strip())}"
        if name := re.match(rb"[^#]*?([^\s#]+#\S*)", line):
            message += f"; the '#' in {quote(name[1])} started a comment, so no name may hold one"
        return message
    if lines.fault == Fault.BAD_VALUE:
        wanted = _VALUES.get(word.decode(errors="replace").split(":")[1], "+ or -")
        return (
            f"the value of {quote(word)} on {quote(b' '.join(line.split()[:2]))} must be {wanted}"
        )
    if lines.fault == Fault.DECLARED_TWICE:
        return f"{KINDS[lines.fault_detail]} {quote(word)} is declared twice"
    if lines.fault == Fault.SECOND_HEADER:
        return "a second H line: a file has exactly one header"
    if lines.fault == Fault.NUL:
        return NUL_FOUND
    return f"unknown line type {quote(word)}"
