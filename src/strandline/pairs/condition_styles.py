"""Rejects a condition that names a chromosome ``1`` where the data has ``chr1``, or vice versa."""

from collections.abc import Iterator

from strandline.pairs.chromosome_styles import list_other_styles
from strandline.pairs.column_names import CHROMOSOME_TYPES, default_type
from strandline.table.conditions.syntax import Condition
from strandline.table.conditions.terms import Term


def _iter_tested_names(term: Term) -> Iterator[str]:
    if term.kind == "test" and isinstance(term.value, frozenset) and term.parts[0].kind == "column":
        if default_type(term.parts[0].value.name) in CHROMOSOME_TYPES:
            yield from term.value
    for part in term.parts:
        yield from _iter_tested_names(part)


def find_tested_chromosomes(term: Term) -> set[str]:
    """Return the names that `term` compares with a column of chromosomes."""
    return set(_iter_tested_names(term))


def check_chromosome_styles(condition: Condition, tested: set[str], known: set[str]) -> None:
    """Raise ArgumentError if `known` has one of `tested` only in the other style.

    A condition that has both spellings is meant for data in either style, and passes.
    """
    for name in sorted(tested - known):
        alias = next((style for style in list_other_styles(name) if style in known), None)
        if alias is not None and alias not in tested:
            offset = max(condition.text.find(f"'{name}'"), condition.text.find(f'"{name}"'), 0)
            raise condition.refusal(
                offset,
                f"no chromosome {name!r} in the data, which has {alias!r}: the two name "
                f"chromosomes in different styles; write {alias!r}",
            )
