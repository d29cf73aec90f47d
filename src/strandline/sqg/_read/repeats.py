"""Which S, L and J lines of GFA say again what an earlier line has said."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.scan.text.names import Names
from strandline.sqg._read._directory import Directory
from strandline.sqg.tables import first_alike
from strandline.table import Text
from strandline.table.internal import name_codes
from strandline.table.interop.delimited import joined_cells


def of_segments(columns: dict[str, Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each row the first of its name, and the rows that contradict theirs."""
    first = first_alike(name_codes(columns["name"], Names(), add=True))
    later = np.flatnonzero(first != np.arange(len(first)))
    lengths, sequences, known = columns["length"], columns["sequence"], Names()
    own, earlier = (name_codes(sequences[rows], known, add=True) for rows in (later, first[later]))
    return first, later[(own != earlier) | (lengths[later] != lengths[first[later]])]


def directory_of(declared: NDArray[np.int32], names: Text, prefix: bytes) -> Directory:
    """With the names that are no numbers laid out as the parser does it."""
    words = joined_cells([b" ", names[declared < 0]])
    text = np.append(words.data, np.zeros(8, np.uint8))
    return Directory(declared, [(0, len(declared), text, words.offsets.astype(np.uint32))], prefix)


def of_links(
    first_twins: NDArray[np.int64], sources: Any, separations: Any, is_jump: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """For each line, the first that is the same connection.

    A link and a jump are two, and so are lines in one direction that differ in their separation. A
    twin that differs is a slip of its writer, and joins the first of its kind.
    """
    of_kind = first_alike(first_twins, is_jump)
    equal = first_alike(of_kind, separations)
    same_way = np.flatnonzero(sources == sources[of_kind])
    return np.where(np.isin(equal, equal[same_way]), equal, of_kind)
