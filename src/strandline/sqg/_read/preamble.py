"""The lines that are not segments, connections or walks; and telling the formats by their start."""

import re

from strandline.errors import counted, quote
from strandline.scan.text.strings import decoded
from strandline.sqg.properties import GFA_HEADER, OF_GFA, RESERVED, TYPES, Declaration, Declarations
from strandline.streams.input.heads import first_text
from strandline.streams.input.signatures import FIRST_RECORDS, identify
from strandline.streams.input.source import Input

_SNIFFED = 1 << 16
_SEGMENT = re.compile(rb"[\r\n]S\t[^\t\r\n]+\t(?!\d)[^\t\r\n ]*(?:[\t\r\n]| *\Z| +[\r\n])")


def format_of(stream: Input) -> str | None:
    if stream.describe_binary():
        return None
    head = first_text(stream, _SNIFFED)[0]
    names = {"sqg": "sqg", "gfa": "gfa", "gfa2": "gfa", "dot": "dot"}  # read_gfa names GFA2.
    if found := next((name for name in names if re.match(FIRST_RECORDS[name], head)), None):
        return names[found]
    # GFA may begin with lines of any unknown type, and be as loose as its reader allows.
    if identify(stream) is None and _SEGMENT.search(b"\n" + first_text(stream, 16 * _SNIFFED)[0]):
        return "gfa"
    return None


def name_prefix(stream: Input) -> bytes:
    """What precedes the number in the first segment's name. Names of that form need no hashing."""
    pattern = rb"(?m)^S(?:EGMENT)?[ \t]+([A-Za-z_]{0,8})\d+[ \t]|^S(?:EGMENT)?[ \t]"
    found = re.search(pattern, stream.peek(1 << 16)[: 1 << 16])
    return bytes(found[1] or b"") if found else b""


class LineError(Exception):
    """The message for the line in hand."""


class Head:
    """Attributes
    ----------
    lines : dict
        Where each property is declared.
    tags : dict
        In GFA: the property that each tag stands for.
    gfa_lines : list of str
        The H lines, without the tags that hold the history and the declarations.
    """

    def __init__(self) -> None:
        self.version: tuple[int, int] | None = None
        self.history: list[tuple[str, str]] = []
        self.declarations: Declarations = {}
        self.lines: dict[str, int] = {}
        self.tags: dict[str, str] = {}
        self.gfa_lines: list[str] = []
        self._gfa_tags: list[str] = []

    def read_sqg_line(self, raw: bytes, line: int) -> None:
        kind, *rest = re.split(r"[ \t]+", decoded(raw), maxsplit=1)
        text = "".join(rest)
        if kind == "SQG":
            if self.version:
                raise LineError("a second SQG header: a file has exactly one")
            if not (found := re.fullmatch(r"(\d{1,9})(?:[ \t]+|\.)(\d{1,9})|(0)(\d{1,9})", text)):
                raise LineError(f"the header must be 'SQG major minor', found {quote(raw)}")
            major, minor = self.version = int(found[1] or found[3]), int(found[2] or found[4])
            if major:
                raise LineError(f"SQG version {major}.{minor} is not supported, only 0.x")
        elif kind == "HISTORY":
            if not text:
                raise LineError("too few fields for 'HISTORY date command'")
            self._add_history(text)
        else:
            self._declare(text, line)

    def _add_history(self, text: str) -> None:
        found = re.fullmatch(r"(\S*)(?:[ \t]+(\d\d:\d\d:\d\d)(?!\S))?[ \t]*(.*)", text, re.S)
        assert found
        day, time, command = found.groups()
        if time and "_" in day:
            time, command = None, text[found.start(2) :]
        self.history.append((f"{day}_{time}" if time else day, command))

    def _declare(self, text: str, line: int) -> str:
        key, kind, description, *_ = *re.split(r"[ \t]+", text, maxsplit=2), "", ""
        if kind not in TYPES:
            found = f"the type of the property {key!r} is {kind!r}" if kind else "too few fields"
            raise LineError(
                f"{found}; expected 'PROPERTY id type description' with one of {', '.join(TYPES)}"
            )
        if self.declarations.setdefault(key, Declaration(kind, description)).type != kind:
            raise LineError(f"the property {key!r} is declared twice, with different types")
        self.lines.setdefault(key, line)
        return key

    def read_gfa_line(self, raw: bytes, line: int) -> None:
        text, others = decoded(raw), []
        for tag in (tags := text[1:].lstrip("\t ").split("\t")):
            if tag.startswith("hi:Z:"):
                self._add_history(tag[5:])
            elif found := re.fullmatch(rf"pr:Z:(\w\w) (\S+ (?:{'|'.join(TYPES)}) .*)", tag):
                self.tags[found[1]] = self._declare(found[2], line)
            else:
                others.append(tag)
        if others:
            self.gfa_lines.append(text if others == tags else "\t".join(["H", *others]))
        if own := [tag for tag in others if tag and not tag.startswith("VN:")]:
            self.declarations.setdefault(GFA_HEADER, Declaration("flag", ""))
            self._gfa_tags += own

    def finish(self) -> None:
        if self._gfa_tags:
            tags = [self.declarations[GFA_HEADER].description, *self._gfa_tags]
            self.declarations[GFA_HEADER] = Declaration("flag", "\t".join(filter(None, tags)))

    def property_of_tag(self, label: str) -> tuple[str, bool]:
        """Declare what a label such as ``KC:i`` stands for. Also says if its text has escapes."""
        tag, _, letter = label.partition(":")
        if tag in self.tags:
            return self.tags[tag], True
        kind = {"i": "int", "f": "float"}.get(letter, "string")
        key, wanted = f"gfa_{tag}", Declaration(kind, f"GFA tag {label}")
        if tag in OF_GFA:
            key, wanted = tag, OF_GFA[tag]
        elif self.declarations.get(key, wanted) != wanted:
            key += f"_{letter}"
        self.declarations.setdefault(key, wanted)
        return key, False

    def doubts(self) -> list[str]:
        """Of an SQG file."""
        found = []
        if self.version and self.version[1] > 1:
            found.append(f"read version 0.{self.version[1]} as 0.1")
        own = {key: each.type for key, each in self.declarations.items()}
        if keys := [key for key in own if key in RESERVED and RESERVED[key].type != own[key]]:
            found.append(
                f"took the file's own type for {counted(len(keys), 'reserved id')}: "
                + ", ".join(keys)
            )
        if keys := [key for key in own if key[0].isupper() and key not in RESERVED]:
            found.append(
                f"capitals are reserved, but start {counted(len(keys), 'other id')}: "
                + ", ".join(keys[:9])
            )
        return found
