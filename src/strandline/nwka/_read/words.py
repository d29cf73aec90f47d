"""The words of a NEXUS command, and the labels of a matrix."""

import re

import numpy as np

from strandline.errors import quote
from strandline.nwka._read._commands import row_labels, words_of
from strandline.table.internal import repeated_cells, text_of


class CommandError(Exception):
    """``offset`` is in the splitter's text."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message, offset)
        self.message, self.offset = message, offset


class Words:
    """Those of a command after its keyword, which ends at the offset ``start``.

    Attributes
    ----------
    written, read : Text
        As they stand, and with blanks for underscores if the user asks for that.
    brackets : Text
        The ``[&...]`` after each.
    kinds : array
        ``w`` or a comma.
    """

    def __init__(self, command: bytes, start: int, underscores: bool, joins: bool = True) -> None:
        words, brackets, self.kinds, self._places = words_of(command, False, joins)
        self._command, self._start = command, start
        self.written, self.brackets = text_of(*words), text_of(*brackets)
        self.read = text_of(*words_of(command, True, joins)[0]) if underscores else self.written
        if (broken := (self.kinds != ord("w")) & (self.kinds != ord(","))).any():
            index = int(broken.argmax())
            opener = "bracket" if self.kinds[index] == ord("[") else "quote"
            raise self.error(f"a {opener} is never closed", index)

    def error(self, message: str, index: int) -> CommandError:
        offset = int(self._places[index]) if index < len(self._places) else len(self._command)
        found = self._command[offset:].splitlines()[0] if offset < len(self._command) else b";"
        return CommandError(f"{message}, at {quote(found)}", self._start + offset)

    def first_unpaired(self) -> int | None:
        """The first word that breaks the pattern of a key, a name and a comma."""
        kinds = np.append(self.kinds, [ord(",")] * (len(self.kinds) % 3 != 0))
        wrong = kinds != np.resize(np.frombuffer(b"ww,", np.uint8), len(kinds))
        return int(wrong.argmax()) if wrong.any() else None


def phrase(command: bytes) -> str:
    """Without comments, in lower case, and with single blanks."""
    return " ".join(text_of(*words_of(command, True)[0])).lower()


def _stated(name: str, settings: str) -> int:
    found = re.search(rf"\b{name} ?= ?(\d{{1,18}})\b", settings)
    return int(found[1]) if found else 0


def matrix_labels(matrix: bytes, settings: str, underscores: bool) -> Words | None:
    """A word for each row, so that interleaved taxa repeat. None if they cannot be told.

    ``settings`` is the phrase of the block's DIMENSIONS and FORMAT. A sequence may go on over
    lines, so its states are counted; where that does not come out, each line is taken for a row.
    """
    if re.search(r"\b(transpose|nolabels|labels ?= ?no)\b(?! ?= ?no)", settings):
        return None
    is_interleaved = re.search(r"\binterleaved?\b(?! ?= ?no)", settings)
    are_words = bool(re.search(r"\b(continuous|tokens)\b", settings))
    for states in dict.fromkeys([0 if is_interleaved else _stated("nchar", settings), 0]):
        if (labels := row_labels(matrix, states, are_words)) is None:
            continue
        try:
            words = Words(labels, 0, underscores)
        except CommandError:
            continue
        if _stated("ntax", settings) in (0, np.count_nonzero(~repeated_cells(words.written))):
            return words
    return None
