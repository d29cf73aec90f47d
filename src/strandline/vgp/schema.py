"""Which lines a type of file may have, their fields, and which objects hold them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from string import ascii_letters
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, ParseError, over_limit
from strandline.scan.text.strings import encoded
from strandline.streams.input.source import Source, open_side_file
from strandline.vgp import layouts
from strandline.vgp.tokens import Tokens, spell_string, spell_strings

MOST_FIELDS = 32
_LARGEST_SCHEMA = 16 << 20


class Definition(NamedTuple):
    """One schema line. A ``G`` with fields is a group of before 2.1; without, it nests objects."""

    kind: str
    letter: str
    fields: tuple[str, ...]
    description: str = ""


@dataclass(frozen=True)
class LineType:
    """The definition of the lines of one letter, as found in ``Schema.lines``.

    Attributes
    ----------
    letter : str
        The letter that starts such a line.
    is_object : bool
        Whether such a line begins an object, which can hold the lines after it.
    fields : tuple of str
        The type of each field, such as ``"INT"`` or ``"STRING_LIST"``.
    names : tuple of str
        The name of each field's column.
    description : str
        The comment on its line in the schema. Comparisons ignore it.
    """

    letter: str
    is_object: bool
    fields: tuple[str, ...]
    names: tuple[str, ...]
    description: str = field(default="", compare=False)

    @property
    def list_field(self) -> tuple[str, str] | None:
        """The name and type of the one field that varies in length, or None if there is none."""
        pairs = zip(self.names, self.fields, strict=True)
        return next((pair for pair in pairs if pair[1] not in layouts.FIXED_TYPES), None)


def read_definition(tokens: Tokens, kind: str, earlier: list[Definition]) -> Definition:
    """The rest of a line whose kind has been read."""
    if kind not in ("O", "D", "G", "C"):
        tokens.fail(f"a schema line is O, D or G, found {kind!r}")
    letter = tokens.char()
    fields = tokens.strings() if kind != "G" or tokens.has_integer() else ()
    if letter not in ascii_letters:
        tokens.fail(f"a line is named by a letter, found {letter!r}")
    if unknown := [name for name in fields if name not in layouts.FIELD_TYPES]:
        tokens.fail(f"unknown field type {unknown[0]!r}")
    if len(fields) > MOST_FIELDS:
        tokens.fail(f"a line has at most {MOST_FIELDS} fields, found {len(fields)}")
    if sum(name not in layouts.FIXED_TYPES for name in fields) > 1:
        tokens.fail("a line has at most one list, string or DNA field")
    defined = {other.letter for other in earlier if other.kind != "G" or other.fields}
    if (kind != "G" or fields) and letter in defined:
        tokens.fail(f"line {letter} is defined twice")
    return Definition(kind.replace("C", "D"), letter, fields, tokens.end_line().strip())


def _modernised(definitions: list[Definition]) -> list[Definition]:
    """Old groups as 2.1 says it: the group holds the object and the lines defined above it."""
    groups = [each._replace(kind="O") for each in definitions if each.kind == "G" and each.fields]
    rest = [each for each in definitions if each.kind != "G"]
    first = next((at for at, each in enumerate(rest) if each.kind == "O"), len(rest))
    nesting = [Definition("G", each.letter, ()) for each in rest[first : first + 1] if groups]
    return [*groups, *rest[:first], *nesting, *rest[first:]]


class Schema:
    """The line types of one type of ONEcode file, and which objects hold which lines.

    ``str(schema)`` gives the text of a schema file, in version 2.1.

    Parameters
    ----------
    text : str
        The text of a schema file.
    type : str, optional
        Which type or subtype to take, if the text defines several types.

    Attributes
    ----------
    type : str
        The name on the ``P`` line.
    subtypes : tuple of str
        The names on the ``S`` lines.
    lines : dict
        A `LineType` for each letter, in the order of definition.

    Raises
    ------
    ParseError
        If the text is not a valid schema.
    ValueError
        If it does not define ``type``, or defines several types and none is chosen.

    Examples
    --------
    >>> import strandline
    >>> schema = strandline.vgp.Schema("P 3 seq\\nO S 1 3 DNA\\nD I 1 6 STRING\\n")
    >>> schema.lines["I"].names, schema.owners("I")
    (('id',), ('S',))
    """

    def __init__(self, text: str, type: str | None = None) -> None:
        vars(self).update(vars(choose_schema(parse_schemas(encoded(text), None), type)))

    @classmethod
    def read(cls, source: Source, type: str | None = None) -> Schema:
        """Read a schema file.

        Parameters
        ----------
        source : path, URL, ``"-"`` or binary file
            The schema file.
        type : str, optional
            Which type or subtype to take, if the file defines several types.

        Returns
        -------
        Schema

        Raises
        ------
        ParseError, ValueError
            As in `Schema`.
        """
        return choose_schema(read_schemas(source), type)

    @classmethod
    def built_in(cls, name: str) -> Schema:
        """Give one of the VGP schemas of 2020.

        Parameters
        ----------
        name : str
            ``seq``, ``rmp``, ``aln``, ``hit``, ``jns``, ``brk`` or ``lis``, or a subtype of one,
            such as ``irp``. This ``aln`` is not the layout that FastGA writes.

        Returns
        -------
        Schema

        Raises
        ------
        ValueError
            For any other name.
        """
        name = layouts.primary_type(name)
        if not (rows := layouts.built_in_lines(name)):
            raise ArgumentError(f"there is no built-in schema for the type {name!r}")
        definitions = [Definition(*row) for row in rows]
        return define_schema(name, layouts.SUBTYPES.get(name, ()), definitions, old=True)

    def _fill(
        self, name: str, subtypes: tuple[str, ...], definitions: list[Definition], old: bool
    ) -> None:
        self.type, self.subtypes = name, subtypes
        self._old_groups = [each.letter for each in definitions if each.kind == "G" and each.fields]
        self._old = old or bool(self._old_groups)
        self.lines: dict[str, LineType] = {}
        self._definitions: list[Definition] = []
        definitions = _modernised(definitions) if self._old else definitions
        for kind, letter, fields, description in definitions:
            if kind != "G":
                names = layouts.field_names(name, letter, fields)
                self.lines[letter] = LineType(letter, kind == "O", fields, names, description)
        self._owners: dict[str, list[str]] = {letter: [] for letter in self.lines}
        holder = None
        for each in definitions:
            if each.kind == "O":
                holder = each.letter
            elif holder and each.kind == "D":
                self._owners[each.letter].append(holder)
            elif each.kind == "G":
                # A nesting that names no object, repeats one or closes a circle says nothing.
                if not holder or each.letter not in self.objects:
                    continue
                if each.letter in self.holders(holder) + holder or holder in self.owners(
                    each.letter
                ):
                    continue
                self._owners[each.letter].append(holder)
            self._definitions.append(each)

    @property
    def objects(self) -> str:
        """The letters of the lines that begin objects, as one string in the order of definition."""
        return "".join(letter for letter, line in self.lines.items() if line.is_object)

    def owners(self, letter: str) -> tuple[str, ...]:
        """Tell which objects hold the lines of a letter directly.

        Parameters
        ----------
        letter : str
            A letter of the schema. Any other is a KeyError.

        Returns
        -------
        tuple of str
            The letters of those objects. There is nearly always one, or none.
        """
        return tuple(self._owners[letter])

    def holders(self, letter: str) -> str:
        """Tell which objects hold the lines of a letter, at any depth.

        Parameters
        ----------
        letter : str
            A letter of the schema. Any other is a KeyError.

        Returns
        -------
        str
            The letters of those objects, the direct owners first.
        """
        found = list(self._owners[letter])
        for owner in found:
            found.extend(above for above in self._owners[owner] if above not in found)
        return "".join(found)

    def owner_columns(self, letter: str) -> dict[str, str]:
        """Tell which owner columns a letter's table has, and which table each refers to.

        Parameters
        ----------
        letter : str
            A letter of the schema. Any other is a KeyError.

        Returns
        -------
        dict
            An object's letter by the name of the column, such as ``{"owner": "A"}``. If there
            are several, each name ends in its letter, as ``owner_g`` does.
        """
        owners = self._owners[letter]
        return {"owner" if len(owners) == 1 else f"owner_{owner}": owner for owner in owners}

    @cached_property
    def _nesting(self) -> NDArray[np.uint64]:
        nesting = np.zeros((3, 128), np.uint64)
        everything = 2**64 - 1
        nesting[1:, ord(".")] = everything
        for letter, line in self.lines.items():
            holders = sum(1 << (ord(holder) & 63) for holder in self.holders(letter))
            stays = everything if self._old and not line.is_object else holders
            sets = [line.is_object << (ord(letter) & 63), holders, stays]
            nesting[:, ord(letter)] = np.array(sets, np.uint64)
        return nesting

    def __str__(self) -> str:
        """The text of a schema file, in version 2.1."""
        names = [f"P {spell_string(self.type)}", *(f"S {spell_string(s)}" for s in self.subtypes)]
        return "".join(f"{line}\n" for line in [*names, *spell_definitions(self)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schema) and (self.type, self.lines, self._owners) == (
            other.type,
            other.lines,
            other._owners,
        )

    def __repr__(self) -> str:
        return f"<Schema of {self.type}: {' '.join(self.lines)}>"


# What the package needs of a schema beyond its public attributes.


def define_schema(
    name: str, subtypes: Iterable[str], definitions: list[Definition], old: bool = False
) -> Schema:
    """With ``old``, the definitions follow the rules of before version 2.1."""
    schema = Schema.__new__(Schema)
    schema._fill(name, tuple(subtypes), definitions, old)
    return schema


def is_old(schema: Schema) -> bool:
    """Whether its lines nest by the rules of before version 2.1."""
    return schema._old


def is_old_group(schema: Schema, letter: str) -> bool:
    """Whether a ``G`` line with fields defined the letter."""
    return letter in schema._old_groups


def modern_schema(schema: Schema) -> Schema:
    """The schema as it is read back from a file of version 2.1."""
    if not schema._old:
        return schema
    return define_schema(schema.type, schema.subtypes, schema._definitions)


def nesting_of(schema: Schema) -> NDArray[np.uint64]:
    """Three sets of objects for each letter, by ASCII code, with an object's bit at code & 63.

    They are: itself, if it is an object; those that hold it; those that stay open when such
    a line comes. Before 2.1 only an object or a group closes anything.
    """
    return schema._nesting


def counted_member(schema: Schema, letter: str) -> str | None:
    """The objects that a group's first field counts, if it is such a group."""
    line = schema.lines[letter]
    held = [other for other in schema.objects if schema.owners(other) == (letter,)]
    counts = is_old_group(schema, letter) or line.names[:1] == ("count",)
    return held[0] if counts and len(held) == 1 and line.fields[:1] == ("INT",) else None


def has_pairs(schema: Schema) -> bool:
    """Whether a P line says that the next two S lines are a pair of reads."""
    lines = schema.lines
    return schema.type == "seq" and {"P", "S"} <= lines.keys() and not lines["P"].fields


def require_object(schema: Schema, letter: str) -> None:
    if letter not in list(schema.objects):
        raise ArgumentError(f"{letter!r} is no object; the objects are {' '.join(schema.objects)}")


def spell_definitions(schema: Schema) -> list[str]:
    """The O, D and G lines, in version 2.1."""
    return [
        f"{f'{kind} {letter} {spell_strings(fields)}':<27} {description}".rstrip()
        for kind, letter, fields, description in schema._definitions
    ]


def parse_schemas(text: bytes, path: str | None) -> list[Schema]:
    tokens = Tokens(text, path)
    sections: list[tuple[str, list[str], list[Definition]]] = []
    while code := tokens.peek_code():
        if code in "1!.\r\n":
            tokens.skip_line()
            continue
        tokens.code()
        if code == "~":
            code = tokens.char()
        if code == "P":
            sections.append((tokens.string(), [], []))
            tokens.end_line()
        elif not sections:
            tokens.fail("a schema starts with a P line that names its type, such as 'P 3 seq'")
        elif code == "S":
            sections[-1][1].append(tokens.string())
            tokens.end_line()
        else:
            sections[-1][2].append(read_definition(tokens, code, sections[-1][2]))
    if not sections:
        raise ParseError("the schema defines no type", path)
    return [define_schema(*section) for section in sections]


def read_schemas(source: Source) -> list[Schema]:
    with open_side_file(source) as stream:
        stream.require_text("a schema")
        text = bytes(stream.peek(_LARGEST_SCHEMA + 1))
        stream.raise_if_damaged()
        if len(text) > _LARGEST_SCHEMA:
            raise ParseError(over_limit("a schema", _LARGEST_SCHEMA), stream.name)
        return parse_schemas(text, stream.name)


def choose_schema(schemas: list[Schema], name: str | None) -> Schema:
    fitting = [each for each in schemas if name in (None, each.type, *each.subtypes)]
    if len(fitting) == 1 or (fitting and name):
        return fitting[0]
    defined = ", ".join(each.type for each in schemas)
    if name:
        raise ArgumentError(f"the schema has no type {name!r}; it defines {defined}")
    raise ArgumentError(f"the schema defines {defined}; choose one with type= (-t)")
