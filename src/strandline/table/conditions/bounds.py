"""What a condition allows of each column, so that parts of a file need not be read.

All here errs on the side of reading: it may allow rows that the condition does not.
"""

from itertools import product
from math import prod

from strandline.table.conditions.terms import INTEGER_LIMIT, Term

_MOST_ALTERNATIVES = 1024


def alternatives(root: Term) -> list[list[Term]]:
    """A row passes if it passes every test of one of these lists."""
    if root.kind == "constant":
        return [[]] if root.value else []
    if root.kind not in ("and", "or"):
        return [[root]]
    expanded = [alternatives(part) for part in root.parts]
    if root.kind == "or":
        found = [tests for each in expanded for tests in each]
        return found if len(found) <= _MOST_ALTERNATIVES else [[root]]
    # Multiplying out can take exponential room, so then each choice stays one test.
    if prod(map(len, expanded)) * len(expanded) > 16 * _MOST_ALTERNATIVES:
        expanded = [
            each if len(each) < 2 else [[part]]
            for each, part in zip(expanded, root.parts, strict=True)
        ]
    return [[test for tests in choice for test in tests] for choice in product(*expanded)]


def _of_column(tests: list[Term], name: str, *kinds: str) -> list[Term]:
    return [
        test
        for test in tests
        if test.kind in kinds
        and not test.negated
        and test.parts[0].kind == "column"
        and test.parts[0].value.name == name
    ]


def whole_range(tests: list[Term], name: str) -> tuple[int, int]:
    """The least and the greatest value that a column of whole numbers can have and pass."""
    low, high = -INTEGER_LIMIT, INTEGER_LIMIT
    for test in _of_column(tests, name, "within", "among"):
        ends = test.value or (1, 0)
        low, high = max(low, ends[0]), min(high, ends[-1])
    return low, high


def text_values(tests: list[Term], name: str) -> frozenset[str] | None:
    """The only values that a column of text can have and pass, if the tests list them."""
    sets = [each.value for each in _of_column(tests, name, "test")]
    sets = [each for each in sets if isinstance(each, frozenset)]
    return frozenset.intersection(*sets) if sets else None
