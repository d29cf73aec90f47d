from collections.abc import Mapping
from enum import IntEnum
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from strandline.table import Table, Text

class Style(IntEnum):
    NWKA = 0
    NEWICK = 1
    NHX = 2
    NEXUS = 3

class Role(IntEnum):
    ORDINARY = 0
    RIVAL_SUPPORT = 1
    SECOND_LENGTH = -2
    THIRD_LENGTH = -3
    PROBABILITY = -4

def spell_names(
    names: Text, style: Style, are_leaves: bool
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]: ...
def spell_values(values: Text, style: Style) -> tuple[NDArray[np.uint8], NDArray[np.int64]]: ...

@final
class Printer:
    def __new__(
        cls,
        style: Style,
        nodes: Table,
        names: Text,
        heads: Text,
        root_entries: Text,
        attributes: Mapping[str, Any],
        keys: Text,
        roles: NDArray[np.int32],
        items: tuple[NDArray[np.int64], NDArray[np.int64]],
    ) -> Printer:
        """``heads`` precede each tree, and ``root_entries`` end the bracket of its root.

        ``keys`` end in ``=``, and ``items`` go by node.
        """

    @property
    def dropped_supports(self) -> int: ...
    @property
    def is_in_label(self) -> NDArray[np.bool_]:
        """For plain Newick: which attributes have been written, as the 100 of 95/100."""

    def next_text(self, size: int) -> NDArray[np.uint8]:
        """About so many bytes more; none at the end."""
