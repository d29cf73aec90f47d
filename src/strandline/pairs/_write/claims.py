"""Finds what ``#sorted`` and ``#shape`` may truthfully say of some rows."""

from strandline.pairs._check.order import BY_BLOCK, BY_POSITION, OrderCheck, get_verifiable_order
from strandline.pairs._check.triangle import LOWER, NEITHER, UPPER, SideOrder
from strandline.pairs.data import is_reordered
from strandline.pairs.header import Header, with_values
from strandline.table import Table
from strandline.table.columns.rows import even_batches

_BATCH_ROWS = 1 << 17


class Shapes:
    """The triangles that all rows so far lie in."""

    def __init__(self, header: Header) -> None:
        self._claim, self._sides = header.shape, SideOrder(header)
        self._possible = [UPPER, LOWER]

    def add(self, table: Table) -> None:
        for rows in even_batches(len(table), _BATCH_ROWS):
            if not self._possible:
                break
            above, below = self._sides.compare(table[rows])
            refuted = {UPPER: below.any(), LOWER: above.any()}
            self._possible = [shape for shape in self._possible if not refuted[shape]]

    def list_more(self, names: list[str]) -> None:
        """Go on under a header that lists these too. That may move names which were not listed."""
        if names:
            if self._sides.met_unlisted:
                self._possible = []
            self._sides.extend(names)

    def truth(self) -> str:
        if self._claim and (self._claim in self._possible or self._claim not in (UPPER, LOWER)):
            return self._claim
        return self._possible[0] if self._possible else NEITHER


class Claims:
    def __init__(self, header: Header) -> None:
        self._header, self._shapes = header, Shapes(header)
        self._orders = {order: OrderCheck.of(order) for order in (BY_BLOCK, BY_POSITION)}
        self._reordered = False

    def add(self, table: Table) -> None:
        self._shapes.add(table)
        self._reordered |= is_reordered(table)
        for rows in even_batches(len(table), _BATCH_ROWS):
            part = table[rows]
            for check in self._orders.values():
                check.add(part)

    def hold(self) -> bool:
        """Whether all that the header says, and that can be checked, is true."""
        order, shape = (
            self._orders.get(get_verifiable_order(self._header.sorted) or ""),
            self._header.shape,
        )
        return not (order and order.first_break()) and shape in (None, self._shapes.truth())

    def header(self) -> Header:
        """A claim is kept if it holds, or if it cannot be checked and nothing is against it."""
        claim = self._header.sorted
        holding = [order for order, check in self._orders.items() if not check.first_break()]
        unknown = claim is not None and get_verifiable_order(claim) is None
        if claim != "none" and claim not in holding and (holding or not unknown or self._reordered):
            claim = holding[0] if holding else "none"
        return with_values(self._header, sorted=claim or "none", shape=self._shapes.truth())
