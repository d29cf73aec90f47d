"""The denominator of P(s): how many pairs of bases at each distance pass a condition."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.pairs.column_names import canonical
from strandline.table.conditions.terms import INTEGER_LIMIT, Term, operands

type Range = tuple[int, int]  # Both ends are included.

_is_position = re.compile(r"pos[53]?[12]").fullmatch
_UNBOUNDED = (-INTEGER_LIMIT, INTEGER_LIMIT)


def _make_error(cause: str) -> ArgumentError:
    return ArgumentError(
        f"P(s) divides by the area that where= (--where) selects, which is unknown because {cause}"
        "; give one range for both positions, as in 'pos1 <= 5e6 and pos2 <= 5e6', or a range of "
        "distances, as in 'abs(pos2 - pos1) >= 1000', joined to other tests by 'and'"
    )


def _iter_conjuncts(root: Term) -> Iterator[Term]:
    if root.kind == "and":
        for part in root.parts:
            yield from _iter_conjuncts(part)
    else:
        yield root


def _format_expression(value: Term) -> str:
    """Spell a column, a difference or an absolute value; anything else is a question mark."""
    parts = list(map(_format_expression, value.parts))
    if value.kind == "column":
        return canonical(value.value.name)
    if value.kind == "-":
        return f"({parts[0]}-{parts[1]})"
    return f"abs{parts[0]}" if value.kind == "abs" else "?"


def _intersect_ranges(*ranges: Range) -> Range:
    return max(low for low, _ in ranges), min(high for _, high in ranges)


def _find_ranges(condition: Term | None) -> dict[str, Range]:
    """Return the range that `condition` allows for each position, their difference and distance."""
    ranges = dict.fromkeys(["pos1", "pos2", "(pos2-pos1)", "abs(pos2-pos1)"], _UNBOUNDED)
    for test in _iter_conjuncts(condition) if condition else ():
        if not any(_is_position(canonical(operand.name)) for operand in operands(test)):
            continue
        is_range = test.kind == "within" and not test.negated
        expression = _format_expression(test.parts[0]) if is_range else "?"
        key = expression.replace("pos1-pos2", "pos2-pos1")
        if key not in ranges:
            raise _make_error("a test on positions is not a plain range")
        low, high = test.value
        allowed = (-high, -low) if expression == "(pos1-pos2)" else (low, high)
        ranges[key] = _intersect_ranges(ranges[key], allowed)
    return ranges


class Area:
    """The positions and distances that `condition` selects. ArgumentError if they are unknown."""

    def __init__(self, condition: Term | None, first_position: int, max_length: int) -> None:
        ranges = _find_ranges(condition)
        valid_positions = first_position, first_position + max_length - 1
        side1, side2 = (_intersect_ranges(ranges[key], valid_positions) for key in ("pos1", "pos2"))
        if side1 != side2:
            raise _make_error("pos1 and pos2 have different ranges, and either may be the left one")
        self._start, self._stop = side1[0] - first_position, side1[1] - first_position + 1
        low, high = ranges["(pos2-pos1)"]
        if low < 0 < high and low != -high:
            raise _make_error("the sign of pos2 - pos1 depends on the order of a row's sides")
        self._distances = _intersect_ranges(
            (max(low, -high, 0), max(high, -low)), ranges["abs(pos2-pos1)"]
        )

    def count_base_pairs(
        self, lengths: NDArray[np.int64], edges: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """Count the pairs of bases between successive `edges`, on chromosomes of `lengths`."""
        spans = np.minimum(lengths.astype(np.float64), float(self._stop)) - float(self._start)
        low, high = self._distances
        limits = np.clip(edges.astype(np.float64), float(low), float(high + 1))
        # A span has n(n + 1)/2 pairs of bases at a distance of at least its length less n.
        tails = np.array([(n := np.maximum(spans - limit, 0)) @ (n + 1) / 2 for limit in limits])
        return np.asarray(tails[:-1] - tails[1:])
