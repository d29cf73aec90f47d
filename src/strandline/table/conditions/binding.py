"""Gives a parsed condition its meaning for some columns, or says why it has none."""

import fnmatch
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from strandline.table.conditions.syntax import Condition, Node
from strandline.table.conditions.terms import (
    EQUAL,
    GREATER,
    INTEGER_LIMIT,
    LESS,
    Operand,
    Term,
    TextTest,
    Type,
    joined,
    term,
    truth,
)

MOST_TERMS = 100_000

_OUTCOMES = {
    "<": LESS,
    "<=": LESS | EQUAL,
    "==": EQUAL,
    "!=": LESS | GREATER,
    ">": GREATER,
    ">=": GREATER | EQUAL,
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,
    "abs": abs,
    "min": min,
    "max": max,
}
_MATCHERS = ("csv_match", "wildcard_match", "regex_match", ".startswith", ".endswith")
_ARGUMENTS = dict.fromkeys(["abs", "len", "int", "float"], 1) | dict.fromkeys(
    ["min", "max", *_MATCHERS], 2
)
_CALLED = {"integer": "a number", "real": "a number", "text": "text", "truth": "true or false"}


class Schema(NamedTuple):
    """The columns that a condition may name."""

    dtypes: Mapping[str, str]  # As `Table.dtypes` has them.
    resolve: Callable[[str], str]  # From any spelling of a name.
    fields: Sequence[str]  # The columns that ``COLS[i]`` counts.


def _type_of(dtype: str) -> Type:
    if dtype in ("text", "category"):
        return "text"
    return "real" if dtype.startswith("float") else "integer"


def _converted(value: Term, to: Type) -> Term:
    if value.type == to:
        return value
    if value.kind == "constant" and to == "real":
        return Term("constant", to, value=float(value.value))
    return term("convert", to, [value])


def _whole_range(mark: str, bound: float) -> tuple[int, int]:
    """The whole numbers that stand so to a number; for ``!=``, those that do not."""
    bound = min(max(bound, -INTEGER_LIMIT), INTEGER_LIMIT)
    below, above = math.floor(bound), math.ceil(bound)
    return {
        "<": (-INTEGER_LIMIT, above - 1),
        "<=": (-INTEGER_LIMIT, below),
        ">": (below + 1, INTEGER_LIMIT),
        ">=": (above, INTEGER_LIMIT),
    }.get(mark, (above, below))


def _describe_missing_comma(column: Term, text: str, negated: bool) -> str:
    """The message for ``chrom1 in ('chr10')``, which Python evaluates as a substring test."""
    name, (membership, equality) = column.value.name, ("not in", "!=") if negated else ("in", "==")
    return (
        f"{name} {membership} ({text!r}) is ambiguous: without a comma, {text!r} is a string and "
        f"not a list, so its substrings would match too; write {name} {membership} ({text!r},) or "
        f"{name} {equality} {text!r}"
    )


class _Binder:
    def __init__(self, condition: Condition, schema: Schema) -> None:
        self._refusal, self._schema = condition.refusal, schema

    def truth(self, node: Node, hint: str = "") -> Term:
        if (bound := self._term(node)).type != "truth":
            message = f"expected a test such as x > 0, but this is {_CALLED[bound.type]}{hint}"
            raise self._refusal(node.at, message)
        return bound

    def _number(self, node: Node) -> Term:
        if (bound := self._term(node)).type == "text":
            raise self._refusal(node.at, self._clash(bound, "expected a number"))
        return _converted(bound, "integer") if bound.type == "truth" else bound

    def _string(self, node: Node) -> str:
        if node.kind != "constant" or not isinstance(node.value, str):
            raise self._refusal(node.at, "expected text in quotes")
        return node.value

    @staticmethod
    def _clash(text: Term, message: str) -> str:
        if text.kind == "constant":
            return f"{message}, but {text.value[:40]!r} is text; a number has no quotes"
        name = text.value.name
        return f"{message}, but {name} is text; quote the value, or write int({name})"

    def _term(self, node: Node) -> Term:
        kind, parts = node.kind, node.parts
        if kind == "constant":
            bound = self._constant(node.value, node.at)
        elif kind == "name":
            bound = self._column(node.value, node.at)
        elif kind == "index":
            bound = self._field(node)
        elif kind == "call":
            bound = self._call(node)
        elif kind == "compare":
            sides = zip(parts, node.value, parts[1:], strict=False)
            bound = joined("and", [self._comparison(a, mark, at, b) for a, (mark, at), b in sides])
        elif kind in ("and", "or"):
            bound = joined(kind, [self.truth(part) for part in parts])
        elif kind in ("&", "|"):
            hint = f"; {kind} binds more tightly than a comparison, so write 'and' or 'or'"
            bound = joined("and" if kind == "&" else "or", [self.truth(p, hint) for p in parts])
        elif kind == "not":
            bound = term("not", "truth", [self.truth(parts[0])])
        elif kind == "sign":
            zero = self._constant(0, node.at)
            bound = self._arithmetic(node.value, node.at, [zero, self._number(parts[0])])
        elif kind == "list":
            raise self._refusal(node.at, "a list can only follow 'in'")
        else:
            bound = self._arithmetic(kind, node.at, [self._number(part) for part in parts])
        # The middle of a chain of comparisons counts twice, which nesting would multiply.
        if bound.size > MOST_TERMS:
            raise self._refusal(node.at, f"the operations are over the limit of {MOST_TERMS:,}")
        return bound

    def _constant(self, value: object, at: int) -> Term:
        if isinstance(value, bool):
            return truth(value)
        if isinstance(value, str):
            try:
                value.encode("utf-8", "surrogateescape")
            except UnicodeEncodeError:
                raise self._refusal(at, "this text has no bytes in UTF-8") from None
            return Term("constant", "text", value=value)
        if isinstance(value, int) and abs(value) < INTEGER_LIMIT:
            return Term("constant", "integer", value=value)
        if isinstance(value, float) and not math.isnan(value):
            return Term("constant", "real", value=value)
        if value is None:
            raise self._refusal(at, "test for a missing cell with 'is None' or 'is not None'")
        raise self._refusal(at, "this is no real number, or a whole one of 2**126 or more")

    def _column(self, spelled: str, at: int) -> Term:
        dtypes, name = self._schema.dtypes, self._schema.resolve(spelled)
        if name not in dtypes:
            message = f"no column {spelled!r}; there are {', '.join(dtypes)}. Text needs quotes"
            raise self._refusal(at, message)
        if dtypes[name].startswith("list"):
            raise self._refusal(at, f"{name} holds lists, which a condition cannot test")
        column = Term("column", _type_of(dtypes[name]), value=Operand(name, dtypes[name]))
        return term("within", "truth", [column], (0, 0), True) if dtypes[name] == "bool" else column

    def _field(self, node: Node) -> Term:
        fields, places = self._schema.fields, [self._term(part) for part in node.parts]
        if node.value != "COLS" or [each[:2] for each in places] != [("constant", "integer")]:
            raise self._refusal(node.at, "only COLS can be indexed, by a whole number")
        place = places[0].value
        if not -len(fields) <= place < len(fields) or not fields[place]:
            raise self._refusal(node.at, f"no column is field {place}, counted from 0")
        return Term("column", "text", value=Operand(fields[place], "text"))

    def _arithmetic(self, kind: str, at: int, parts: list[Term]) -> Term:
        if all(part.kind == "constant" for part in parts):
            values = [part.value for part in parts]
            try:
                if kind == "**":
                    math.pow(*values)  # This overflows at once, where a whole power would not end.
                result = _ARITHMETIC[kind](*values)
            except ArithmeticError, ValueError:
                raise self._refusal(at, "this has no result, or too large a one") from None
            return self._constant(result, at)
        if kind == "**":
            raise self._refusal(at, "** takes only constants, as in 10**6")
        is_real = kind == "/" or any(part.type == "real" for part in parts)
        result_type: Type = "real" if is_real else "integer"
        return term(kind, result_type, [_converted(part, result_type) for part in parts])

    def _call(self, node: Node) -> Term:
        name, parts = node.value, node.parts
        if name not in _ARGUMENTS:
            raise self._refusal(node.at, f"no function {name}; there are {', '.join(_ARGUMENTS)}")
        if len(parts) != _ARGUMENTS[name]:
            count = ("one argument", "two arguments")[_ARGUMENTS[name] - name.count(".") - 1]
            raise self._refusal(node.at, f"{name} takes {count}")
        if name in _ARITHMETIC:
            return self._arithmetic(name, node.at, [self._number(part) for part in parts])
        subject = self._term(parts[0])
        if name in ("int", "float"):
            to: Type = "integer" if name == "int" else "real"
            if subject[:2] == ("column", "text"):
                return Term("column", to, value=Operand(subject.value.name, f"{name}64"))
            if subject.type == "text":
                raise self._refusal(node.at, "a number needs no quotes")
            return _converted(
                _converted(subject, "integer") if subject.type == "truth" else subject, to
            )
        if subject.type != "text":
            raise self._refusal(node.at, f"{name} takes text, but this is {_CALLED[subject.type]}")
        if name == "len":
            return term("len", "integer", [subject])
        several = name.startswith(".") and parts[1].kind == "list"
        patterns = parts[1].parts if several else parts[1:]
        return joined(
            "or", [term("test", "truth", [subject], self._test(name, p)) for p in patterns]
        )

    def _test(self, matcher: str, node: Node) -> TextTest:
        pattern = self._constant(self._string(node), node.at).value
        if matcher == "csv_match":
            return frozenset(pattern.split(","))
        if matcher.startswith("."):
            return (pattern, "") if matcher == ".startswith" else ("", pattern)
        if matcher == "wildcard_match":
            if "?" not in pattern and "[" not in pattern:
                return tuple(pattern.split("*")) if "*" in pattern else frozenset([pattern])
            pattern = fnmatch.translate(pattern)
        try:
            return re.compile(pattern).fullmatch
        except (re.error, OverflowError, RecursionError) as error:
            raise self._refusal(node.at, f"this is no regular expression: {error}") from None

    def _comparison(self, left: Node, mark: str, at: int, right: Node) -> Term:
        subject = self._term(left)
        if mark in ("in", "not in"):
            return self._membership(subject, right, mark == "not in", at)
        if mark not in ("is", "is not"):
            return self._compared(subject, mark, self._term(right), at)
        if right.kind != "constant" or right.value is not None:
            raise self._refusal(at, f"{mark!r} can only be followed by None; compare with ==")
        missing = term("missing", "truth", [self._comparable(subject)])
        return missing if mark == "is" else term("not", "truth", [missing])

    @staticmethod
    def _comparable(value: Term) -> Term:
        """A truth as 0 or 1. A column of them keeps its missing cells so."""
        if value.type != "truth":
            return value
        if value.kind == "constant":
            return Term("constant", "integer", value=int(value.value))
        inner = value.parts[0]
        is_column = value.kind == "within" and value.negated and value.value == (0, 0)
        if is_column and inner.kind == "column" and inner.value.dtype == "bool":
            return inner
        return _converted(value, "integer")

    def _check_alike(self, one: Term, other: Term, at: int) -> None:
        if (one.type == "text") != (other.type == "text"):
            text = one if one.type == "text" else other
            raise self._refusal(at, self._clash(text, "one side is a number"))

    def _compared(self, one: Term, mark: str, other: Term, at: int) -> Term:
        one, other = self._comparable(one), self._comparable(other)
        self._check_alike(one, other, at)
        if one == other and one[:2] == ("column", "text"):
            raise self._refusal(
                at, f"this compares {one.value.name} with itself; text needs quotes"
            )
        # The kernel has the constant on the right; and a whole number on the left of a real one.
        if one.kind == "constant" or (other.kind != "constant" and one.type == "real"):
            one, mark, other = other, _MIRRORED.get(mark, mark), one
        if other.kind == "constant":
            if one.type == "integer":
                return term("within", "truth", [one], _whole_range(mark, other.value), mark == "!=")
            if one.type == "text" and mark in ("==", "!="):
                return term("test", "truth", [one], frozenset([other.value]), mark == "!=")
            if one.type == "real" and other.type == "integer":
                if float(other.value) == other.value:
                    other = _converted(other, "real")
                else:
                    one, mark, other = other, _MIRRORED.get(mark, mark), one
        return term("compare", "truth", [one, other], _OUTCOMES[mark])

    def _membership(self, subject: Term, right: Node, negated: bool, at: int) -> Term:
        subject = self._comparable(subject)
        if right.kind != "list":
            text = self._term(right)
            if subject[:2] == ("constant", "text") and text.type == "text":
                return term("test", "truth", [text], ("", subject.value, ""), negated)
            if subject[:2] == ("column", "text") and text[:2] == ("constant", "text"):
                raise self._refusal(at, _describe_missing_comma(subject, text.value, negated))
            raise self._refusal(at, "'in' takes a list, or has text in quotes on its left")
        members = [self._comparable(self._term(part)) for part in right.parts]
        if members and (subject.type == "real" or any(m.kind != "constant" for m in members)):
            tests = [self._compared(subject, "!=" if negated else "==", m, at) for m in members]
            return joined("and" if negated else "or", tests)
        for member, part in zip(members, right.parts, strict=True):
            self._check_alike(subject, member, part.at)
        values = frozenset(member.value for member in members)
        if subject.type == "text":
            return term("test", "truth", [subject], values, negated)
        wholes = {int(each) for each in values if abs(each) < INTEGER_LIMIT and each == int(each)}
        if subject.type == "real":  # The list is empty.
            return term("compare", "truth", [subject, subject], EQUAL * negated)
        return term("among", "truth", [subject], tuple(sorted(wholes)), negated)


def bind(condition: Condition, schema: Schema) -> Term:
    """An unknown name, or types that do not go together, is an ArgumentError."""
    return _Binder(condition, schema).truth(condition.root)
