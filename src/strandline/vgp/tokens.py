"""Reads and spells the fields of header and schema lines, which are few."""

import re
from typing import NoReturn

from strandline.errors import ParseError, quote
from strandline.scan.text.strings import decoded, encoded
from strandline.streams.pipeline._chunks import count_lines

MOST_LINES = 200_000
_INTEGER = re.compile(rb"[ \t]([-+]?\d{1,30})(?![^ \t\r\n])")
_REST = re.compile(rb"(?:[ \t]([^\r\n]*))?(?:\r\n?|\n|\Z)")


def spell_string(text: str) -> str:
    return f"{len(encoded(text))} {text}"


def spell_strings(texts: tuple[str, ...]) -> str:
    return " ".join([str(len(texts)), *map(spell_string, texts)])


class Tokens:
    """A place in some text. ``ran_out`` says that more text might have changed the outcome."""

    def __init__(self, text: bytes | bytearray, path: str | None, at: int = 0) -> None:
        self.text, self.path, self.at = text, path, at
        self.line_start = at
        self.ran_out, self._lines = False, 0

    def fail(self, message: str) -> NoReturn:
        line = count_lines(self.text, 0, self.line_start) + 1
        raise ParseError(message, self.path, line, self.at - self.line_start + 1)

    def _expected(self, what: str) -> NoReturn:
        rest = self.text[self.at : self.at + 64]
        self.ran_out |= len(rest) < 64
        found = (rest.splitlines() or [b""])[0]
        self.fail(f"expected {what}, found {quote(found) if found else 'the end of the line'}")

    def peek_code(self) -> str:
        """The character that starts the next line; empty at the end of the text."""
        self.line_start = self.at
        self.ran_out |= self.at >= len(self.text)
        return self.text[self.at : self.at + 1].decode("latin-1")

    def code(self) -> str:
        code = self.peek_code()
        self.at += len(code)
        return code

    def integer(self) -> int:
        match = _INTEGER.match(self.text, self.at)
        if not match:
            self._expected("a space and a whole number")
        self.at = match.end()
        return int(match[1])

    def _bytes(self, size: int) -> str:
        if self.text[self.at : self.at + 1] not in (b" ", b"\t"):
            self._expected("a space")
        if not 0 <= size < len(self.text) - self.at:
            self.ran_out |= 0 <= size < 1 << 26
            self.fail(f"a string of {size} bytes does not fit in the header")
        self.at += 1 + size
        return decoded(self.text[self.at - size : self.at])

    def char(self) -> str:
        return self._bytes(1)

    def string(self) -> str:
        size = self.integer()
        if size == 0 and self.text[self.at : self.at + 1] in (b"\n", b"\r", b""):
            return ""
        return self._bytes(size)

    def strings(self) -> tuple[str, ...]:
        return tuple(self.string() for _ in range(self.integer()))

    def has_integer(self) -> bool:
        return _INTEGER.match(self.text, self.at) is not None

    def end_line(self) -> str:
        """Pass the end of the line, and return its comment."""
        self._lines += 1
        if self._lines > MOST_LINES:
            self.ran_out = False
            self.fail(f"the header is over the limit of {MOST_LINES:,} lines")
        match = _REST.match(self.text, self.at)
        if not match:
            self._expected("a space or the end of the line")
        self.at = match.end()
        return decoded(match[1] or b"")

    def skip_line(self) -> None:
        match = re.compile(rb"[^\r\n]*").match(self.text, self.at)
        self.at = match.end() if match else self.at
        self.end_line()
