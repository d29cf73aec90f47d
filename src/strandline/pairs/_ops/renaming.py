"""Other names for chromosomes, in a table and in its header."""

import re
from collections.abc import Mapping

from strandline.errors import ArgumentError, warn
from strandline.pairs.column_names import CHROMOSOME_TYPES, default_type
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header, header_text, parsed_header
from strandline.scan.text.strings import encoded
from strandline.table import Categorical
from strandline.table.internal import Column, categorical_of, shareable
from strandline.table.interop.casting import converted

# The start of a header line, and then the names that it has.
_SIZE_LINES = r"^(#[ \t]*(?:chromsize|chromosome)[ \t]*:[ \t]*)(\S+)"
_LIST_LINES = r"^(#[ \t]*chromosomes[ \t]*:)(.*)"
_SAM_LINES = r"^(#[ \t]*samheader[ \t]*:[ \t]*@SQ.*?\tSN:)(\S+)"


def _check(names: list[str], mapping: Mapping[str, str]) -> None:
    earlier: dict[str, str] = {}
    for name in names:
        new = mapping.get(name, name)
        if name in mapping and new.split() != [new]:
            raise ArgumentError(f"a chromosome's name may not hold blanks, found {new!r}")
        if earlier.setdefault(new, name) != name:
            raise ArgumentError(f"mapping would make one {new} of {earlier[new]} and {name}")
    if mapping and names and not any(name in mapping for name in names):
        example = f"it has names such as {names[0]!r}, and mapping {next(iter(mapping))!r}"
        raise ArgumentError(f"mapping names no chromosome of the table: {example}")


def _renamed_header(header: Header, mapping: Mapping[str, str], patterns: list[str]) -> Header:
    def line(found: re.Match[str]) -> str:
        return found[1] + re.sub(r"\S+", lambda name: mapping.get(name[0], name[0]), found[2])

    text = header_text(header)
    for pattern in patterns:
        text = re.sub(pattern, line, text, flags=re.IGNORECASE | re.MULTILINE)
    return parsed_header(encoded(text))


def renamed(table: PairsData, mapping: Mapping[str, str]) -> tuple[dict[str, Column], Header]:
    """Only the lists of categories change, so the rows are not looked at."""
    columns: dict[str, Column] = {name: table[name] for name in table}
    sides = {
        name: Categorical.from_values(converted(column, "category"))
        for name, column in columns.items()
        if default_type(name) in CHROMOSOME_TYPES
    }
    lists = {id(side.categories): side.categories for side in sides.values()}
    known = [name for each in (table.header.chromosomes, *lists.values()) for name in each]
    _check(list(dict.fromkeys(known)), mapping)
    new = {key: shareable(mapping.get(name, name) for name in each) for key, each in lists.items()}
    for name, side in sides.items():
        columns[name] = categorical_of(side.codes, new[id(side.categories)])
    patterns = [_SIZE_LINES, _LIST_LINES]
    if alignments := [name for name in table if re.fullmatch(r"sam\d?", name)]:
        warn(None, f"the old names stay in {', '.join(alignments)}, and so in the @SQ lines")
    else:
        patterns.append(_SAM_LINES)
    return columns, _renamed_header(table.header, mapping, patterns)
