"""The header of a 1-code file: what it holds, and how its lines are read and written."""

from dataclasses import dataclass, field
from string import ascii_letters
from typing import NamedTuple

from strandline.errors import NUL_FOUND, ArgumentError, ParseError
from strandline.scan.text.strings import encoded
from strandline.vgp.schema import (
    Definition,
    Schema,
    define_schema,
    read_definition,
    spell_definitions,
)
from strandline.vgp.tokens import Tokens, spell_string, spell_strings


class Provenance(NamedTuple):
    """A ``!`` line of a header, which records one step in the making of the file.

    Attributes
    ----------
    program, version : str
        The program that ran, and its version.
    command : str
        Its command line.
    date : str
        When it ran, as the program wrote it.
    """

    program: str
    version: str
    command: str
    date: str


class Reference(NamedTuple):
    """A ``<`` line of a header, which names a file that this one refers to.

    Attributes
    ----------
    file : str
        Its name, as written.
    number : int
        The number of objects in that file. FastGA puts a role here instead: 1 and 2 for the
        genomes, and 3 for the folder in which it ran.
    """

    file: str
    number: int


@dataclass
class Header:
    """What a ONEcode file says of itself, as `read_header` gives it.

    The constructor takes the attributes in this order, and needs only ``schema``.

    Attributes
    ----------
    schema : Schema
        The file's line types.
    subtype : str or None
        The name on the ``2`` line.
    version : (major, minor) or None
        The version of ONEcode. None if the file has no header.
    binary : bool
        Whether the file is binary.
    provenance : list of Provenance
        The ``!`` lines: the programs that made the file.
    references : list of Reference
        The ``<`` lines: the files that this one refers to.
    forward_references : list of str
        The ``>`` lines: the names of files that refer to this one.
    declared : dict of int
        The figures that the file declares, under keys that are spelt as its lines are: ``"# S"``,
        ``"@ S"``, ``"+ S"``, ``"% g # S"``, ``"% g + S"``. They may be absent.
    remarks : list of str
        The text of the header's ``.`` lines.
    """

    schema: Schema
    subtype: str | None = None
    version: tuple[int, int] | None = None
    binary: bool = False
    provenance: list[Provenance] = field(default_factory=list)
    references: list[Reference] = field(default_factory=list)
    forward_references: list[str] = field(default_factory=list)
    declared: dict[str, int] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def type(self) -> str:
        """The name of the file's type, such as ``"aln"`` or ``"seq"``."""
        return self.schema.type


def read_figure(tokens: Tokens, code: str, declared: dict[str, int]) -> None:
    """The rest of a ``#``, ``@``, ``+`` or ``%`` line."""
    key = [code, *(tokens.char() for _ in range(3 if code == "%" else 1))]
    value = tokens.integer()
    if key[-1] in ascii_letters:  # Some programs of 2019 count header lines too.
        declared[" ".join(key)] = value


def _read_provenance(tokens: Tokens) -> Provenance:
    """Today a list of four strings; until May 2020 four strings, and the first may be 4 long."""
    start = tokens.at
    try:
        if tokens.integer() == 4:
            return Provenance(*(tokens.string() for _ in range(4)))
    except ParseError:
        pass
    tokens.at = start
    return Provenance(*(tokens.string() for _ in range(4)))


def parse_header(tokens: Tokens) -> Header:
    """From line ``1`` to the first data line. The schema has no lines if the file gives none."""
    tokens.code()
    name, version = tokens.string(), (tokens.integer(), tokens.integer())
    if not (1, 0) <= version <= (2, 1):
        tokens.at = tokens.line_start
        tokens.fail(f"version {version[0]}.{version[1]} is not supported; 1.0 to 2.1 are")
    tokens.end_line()
    definitions: list[Definition] = []
    header = Header(define_schema(name, (), []), version=version)
    while not header.binary and (code := tokens.peek_code()) and code not in ascii_letters:
        if code in "\r\n":
            tokens.end_line()
            continue
        tokens.code()
        if code == "~":
            kind = tokens.char()
            if kind in ("P", "S"):
                tokens.skip_line()
            else:
                definitions.append(read_definition(tokens, kind, definitions))
            continue
        if code == "2":
            header.subtype = tokens.string()
        elif code == "!":
            header.provenance.append(_read_provenance(tokens))
        elif code == "<":
            header.references.append(Reference(tokens.string(), tokens.integer()))
        elif code == ">":
            header.forward_references.append(tokens.string())
        elif code in "#@+%":
            read_figure(tokens, code, header.declared)
        elif code == "$":
            if tokens.integer():
                tokens.fail("the file was written on a big-endian machine, which is not supported")
            if tokens.text[tokens.at : tokens.at + 1] == b"\r":
                tokens.fail("this binary file was damaged by a change of line ends")
            header.binary = True
        elif code != ".":
            tokens.at = tokens.line_start
            tokens.fail(NUL_FOUND if code == "\0" else f"no header line starts with {code!r}")
        comment = tokens.end_line()
        if code == "." and comment.strip():
            header.remarks.append(comment)
    subtypes = [header.subtype] if header.subtype else []
    header.schema = define_schema(name, subtypes, definitions, old=version < (2, 1))
    return header


def spell_figures(figures: dict[str, int]) -> list[str]:
    return [f"{key} {value}" for key, value in figures.items()]


def spell_header(header: Header, figures: dict[str, int] | None) -> bytes:
    """In version 2.1: with these figures for an ASCII file, or with None for a binary one."""
    if any("\n" in remark or "\r" in remark for remark in header.remarks):
        raise ArgumentError("a remark must be one line")
    files = [
        *(f"< {spell_string(file)} {number}" for file, number in header.references),
        *(f"> {spell_string(file)}" for file in header.forward_references),
    ]
    lines = [
        f"1 {spell_string(header.type)} 2 1",
        *([f"2 {spell_string(header.subtype)}"] if header.subtype else []),
        *(f". {remark}" for remark in header.remarks),
        *(f"! {spell_strings(tuple(step))}" for step in header.provenance),
        ".",
        *([*files, "."] if files else []),
        *(f"~ {line}" for line in spell_definitions(header.schema)),
        *(["$ 0"] if figures is None else [".", *spell_figures(figures), "."]),
    ]
    return encoded("".join(f"{line}\n" for line in lines))
