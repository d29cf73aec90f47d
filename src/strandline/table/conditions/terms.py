"""A condition with its names resolved and its types known: what is run, and reasoned about."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

type Type = Literal["integer", "real", "text", "truth"]
# The values themselves; the pieces between a pattern's stars; or, slowest, a function.
type TextTest = frozenset[str] | tuple[str, ...] | Callable[[str], object]

# Whole numbers stay below this, so that the kernel's 128 bits hold the sum of any two.
INTEGER_LIMIT = 1 << 126
LESS, EQUAL, GREATER = 1, 2, 4


class Operand(NamedTuple):
    """A column, and the type that it is needed in: its own, unless the condition converts it."""

    name: str
    dtype: str


class Term(NamedTuple):
    """One operation. A test of a missing cell is false, even if it is ``negated``.

    ==========================================  ===================================================
    ``column``, ``constant``                    ``value`` is an Operand, or the value
    ``+ - * / // %``, ``abs min max``           of parts that have the term's own type
    ``convert``, ``len``                        from the type of the one part
    ``compare``                                 ``value`` has the bits of the outcomes that pass
    ``within``, ``among``                       a whole number against two ends, or a sorted tuple
    ``test``                                    text against a TextTest
    ``missing``, ``and``, ``or``, ``not``
    ==========================================  ===================================================
    """

    kind: str
    type: Type
    parts: tuple[Term, ...] = ()
    value: Any = None
    negated: bool = False
    size: int = 1  # With its parts, each as often as it is used.


def term(
    kind: str, type: Type, parts: Iterable[Term], value: Any = None, negated: bool = False
) -> Term:
    own = tuple(parts)
    return Term(kind, type, own, value, negated, 1 + sum(part.size for part in own))


def truth(value: bool) -> Term:
    return Term("constant", "truth", value=value)


def joined(kind: str, parts: list[Term]) -> Term:
    """By ``and`` or by ``or``."""
    if len(parts) > 1:
        return term(kind, "truth", parts)
    return parts[0] if parts else truth(kind == "and")


def operands(root: Term) -> list[Operand]:
    """Each once, in order of appearance."""

    def walk(each: Term) -> Iterator[Operand]:
        if each.kind == "column":
            yield each.value
        for part in each.parts:
            yield from walk(part)

    return list(dict.fromkeys(walk(root)))
