"""Gives back the lines of the GFA file that a graph is from, wherever they are still true."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from strandline.scan.text.names import Names
from strandline.sqg.data import Verbatim
from strandline.table import Text
from strandline.table.columns.rows import batches
from strandline.table.internal import concatenated, field_of, name_codes

_VERSION = re.compile(r"(?<=[\t ]VN:Z:)[^\t]*")


class Originals:
    """A row that is spelled now as it would have been when it was loaded has not changed."""

    def __init__(self, keys: Text, text: Text) -> None:
        self._known = Names()
        codes = name_codes(keys, self._known, add=True)
        self._text = text[np.unique(codes, return_index=True)[1]]

    def __len__(self) -> int:
        return len(self._text)

    def in_place_of(self, spelled: Text, keys: Text) -> Text:
        if not len(self) or not (found := (codes := name_codes(keys, self._known)) >= 0).any():
            return spelled
        picks = np.where(found, len(spelled) + found.cumsum() - 1, np.arange(len(spelled)))
        lines: Text = concatenated([spelled, self._text[codes[found]]])[picks]
        return lines


def header_lines(source: Verbatim | None, version: str) -> list[str]:
    """The version is raised only if the graph has come to need a higher one."""
    lines = list(source.header) if source else []
    if not source or not any(map(_VERSION.search, lines)):
        return [f"H\tVN:Z:{version}", *lines]
    if version <= source.version:
        return lines
    return [_VERSION.sub(lambda stated: max(stated[0], version), line) for line in lines]


def iter_other_lines(source: Verbatim, names: Text, lengths: Any) -> Iterator[Text]:
    """Those that no table holds, unless they speak of a segment that is gone or has changed."""
    if not len(source.others):
        return
    known = Names()
    name_codes(source.names, known, add=True)
    rows = name_codes(names, known)
    is_intact = np.arange(len(source.names) + 1) == len(source.names)  # The last is for no segment.
    is_intact[rows[np.append(source.lengths, [-1])[rows] == lengths]] = True
    for batch in batches(source.others.lengths):
        lines = source.others[batch]
        kinds = field_of(lines, 0)
        one, other = (is_intact[name_codes(field_of(lines, at), known)] for at in (1, 3))
        is_free = (kinds == "P") | (kinds == "W") | (lines.data[lines.offsets[:-1]] == ord("#"))
        yield lines[is_free | (one & (other | (kinds != "C")))]
