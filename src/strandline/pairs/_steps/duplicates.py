"""Finds the parent of each duplicate, with no regard to where chunks end.

A family is a contact and its duplicates. Its first row is the parent. Where duplicates form chains,
a later row may join two families, and the second parent then turns out to be a duplicate itself.
So a chunk waits until none of its parents can meet that fate.
"""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._steps._link import link_close_rows
from strandline.scan.text.names import Names
from strandline.streams.backlog import Backlog
from strandline.streams.output.temporary import Folder
from strandline.table import Table, Text
from strandline.table.internal import name_codes

POSITION = ("block", "pos1", "pos2")


class Rule(NamedTuple):
    limit: int
    by_sum: bool
    in_chains: bool


class Contacts(NamedTuple):
    """The mapped rows of a chunk."""

    keys: Table  # POSITION, and columns of codes or text in which close rows must be equal.
    labels: Table  # A rising ``row`` number, and whatever else a duplicate is to learn of a parent.
    chunk: Any
    size: int  # The chunk's rows, mapped or not.


def _kinds(keys: Table) -> NDArray[np.int64]:
    """Equal numbers for rows that are equal in all further columns."""
    kinds = np.zeros(len(keys), np.int64)
    for column in (keys[name] for name in keys if name not in POSITION):
        codes = name_codes(column, Names(), add=True) if isinstance(column, Text) else column
        if kinds.max(initial=0) >> 31:
            kinds = np.unique(kinds, return_inverse=True)[1]
        kinds = kinds * (int(codes.max(initial=0)) + 2) + codes + 1
    return kinds


class _Families:
    """Carries over the rows that later ones may be close to, and the parents of those.

    Attributes
    ----------
    doubtful : int or None
        The first row that is a parent so far, but may still become a duplicate.
    """

    def __init__(self, rule: Rule, like: Contacts) -> None:
        self._rule, self.window, self._open = rule, like.keys[:0], like.labels[:0]
        self._places = np.empty(0, np.int64)  # Of the window's parents among the open ones.
        self._demoted: list[tuple[NDArray[np.int64], Table]] = []  # Parents, and their new ones.
        self.doubtful: int | None = None

    def parents(self, batch: list[Contacts]) -> Iterator[Table]:
        """For each chunk, as far as is known by the end of the last."""
        keys = Table.concat([self.window, *(each.keys for each in batch)])
        labels, carried = (
            Table.concat([self._open, *(each.labels for each in batch)]),
            len(self._open),
        )
        nodes, kinds = np.append(self._places, np.arange(carried, len(labels))), _kinds(keys)
        block, pos1, pos2 = (keys[name] for name in POSITION)
        roots, window = link_close_rows(block, kinds, pos1, pos2, nodes, len(labels), *self._rule)
        if len(joined := np.flatnonzero(roots[:carried] != np.arange(carried))):
            self._demoted.append((labels["row"][joined], labels[roots[joined]]))
        still_open, self._places = np.unique(roots[nodes[window]], return_inverse=True)
        self.window, self._open, self.doubtful = keys[window], labels[still_open], None
        if self._rule.in_chains:
            # Only families of one kind can be joined, and the first of each kind keeps its parent.
            own = np.empty(len(still_open), np.int64)
            own[self._places] = kinds[window]
            later = np.delete(self._open["row"], np.unique(own, return_index=True)[1])
            self.doubtful = int(later[0]) if len(later) else None
        ends = np.cumsum([carried, *(len(each.keys) for each in batch)])
        return (labels[part] for part in np.split(roots, ends)[1:-1])

    def revised(self, parents: Table) -> Table:
        """With what has become known since."""
        if not self._demoted:
            return parents
        if len(self._demoted) > 1:
            self._demoted = [self._all_demoted()]
        old, new = self._demoted[0]
        places, found = _among(old, parents["row"])
        if not found.any():
            return parents
        return Table.concat([new, parents])[
            np.where(found, places, len(new) + np.arange(len(found)))
        ]

    def _all_demoted(self) -> tuple[NDArray[np.int64], Table]:
        """In order, each with its last parent. Every round halves the longest way there."""
        old = np.concatenate([rows for rows, _ in self._demoted])
        order = np.argsort(old)
        old, new = old[order], Table.concat([parents for _, parents in self._demoted])[order]
        while True:
            places, found = _among(old, new["row"])
            if not found.any():
                return old, new
            new = new[np.where(found, places, np.arange(len(new)))]

    def forget(self) -> None:
        """Once no chunk from before the last batch is waiting."""
        self._demoted = []


def _among(rising: NDArray[np.int64], rows: Any) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    places = np.minimum(rising.searchsorted(rows), len(rising) - 1)
    return places, rising[places] == rows


def with_parents(
    chunks: Iterable[Contacts], rule: Rule, tmpdir: Folder
) -> Generator[tuple[Any, Table]]:
    """Each chunk, and for each of its contacts the labels of the parent, which may be itself."""
    families: _Families | None = None
    batch: list[Contacts] = []
    last_rows: deque[int] = deque()  # Of the chunks that wait.
    with closing(Backlog[tuple[Any, Table]](tmpdir)) as waiting:

        def ready(families: _Families, is_end: bool) -> Iterator[tuple[Any, Table]]:
            for each, parents in zip(batch, families.parents(batch), strict=True):
                waiting.append((each.chunk, parents))
                last_rows.append(int(each.labels["row"][-1]) if len(each.labels) else -1)
            added, doubtful = len(batch), None if is_end else families.doubtful
            batch.clear()
            while last_rows and (doubtful is None or last_rows[0] < doubtful):
                last_rows.popleft()
                chunk, parents = waiting.popleft()
                yield chunk, families.revised(parents)
            if len(waiting) <= added:
                families.forget()

        for contacts in chunks:
            families = families or _Families(rule, contacts)
            batch.append(contacts)
            # The window is linked anew with each batch, so a batch is never shorter than it.
            if sum(each.size for each in batch) >= len(families.window):
                yield from ready(families, is_end=False)
        if families:
            yield from ready(families, is_end=True)
