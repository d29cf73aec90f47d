"""Writes as much of a polars filter as it safely can as a condition of ours.

The condition passes every row that the filter does, and maybe more. polars promises no stable form
for an expression's tree, so whatever is not recognised is left to polars, which costs only time.
"""

import io
import json
from collections.abc import Mapping
from typing import Any

from strandline.errors import ArgumentError, require
from strandline.table.conditions.binding import Schema, bind
from strandline.table.conditions.syntax import DEEPEST, LONGEST, Condition

_COMPARISONS = {"Eq": "==", "NotEq": "!=", "Lt": "<", "LtEq": "<=", "Gt": ">", "GtEq": ">="}
_SUMS = {"Plus": "+", "Minus": "-"}
_ENDS = {"Both": ("<=", "<="), "Left": ("<=", "<"), "Right": ("<", "<="), "None": ("<", "<")}
_EXACT_REALS = 2**53


class _UnknownError(Exception):
    """Of a part that has no sure translation."""


def _spelled(value: object) -> str:
    if isinstance(value, str):
        return "'" + value.replace("\\", "\\\\").replace("'", "\\'") + "'"
    # polars compares a whole number with a real as two reals, which is exact up to a point.
    if type(value) is int or (type(value) is float and abs(value) < _EXACT_REALS):
        return f"({value!r})"
    raise _UnknownError


def _literal(node: Any) -> Any:
    """Unwrap the nested dictionaries around a literal. The innermost key names its type."""
    kind = ""
    while isinstance(node, dict):
        ((kind, node),) = node.items()
    if kind == "List" or kind == "Series":  # As the bytes of an Arrow stream.
        return require("polars", "scan_polars").read_ipc_stream(io.BytesIO(bytes(node))).to_series()
    if not kind.startswith(("Int", "UInt", "Str")) and kind not in ("Float", "Float64"):
        raise _UnknownError
    return node


class _Translator:
    def __init__(self, types: Mapping[str, str]) -> None:
        self._types = types

    def _value(self, node: Any, in_sum: bool = False) -> str:
        """Reals stay with polars, which rounds in its own way; so do narrow sums, which wrap."""
        ((kind, facts),) = node.items()
        if kind == "Column":
            dtype = self._types[facts]
            if "`" in facts or dtype.startswith("float") or (in_sum and dtype != "int64"):
                raise _UnknownError
            return f"`{facts}`"
        if kind == "Literal":
            return _spelled(_literal(facts))
        if kind == "BinaryExpr":
            left, right = (self._value(facts[side], True) for side in ("left", "right"))
            return f"({left} {_SUMS[facts['op']]} {right})"
        if kind == "Function" and facts["function"] == "Abs":
            return f"abs({self._value(facts['input'][0], True)})"
        raise _UnknownError

    def _exact(self, node: Any) -> str:
        """A test that holds just where polars' is true."""
        ((kind, facts),) = node.items()
        if kind == "BinaryExpr":
            mark = _COMPARISONS[facts["op"]]
            return f"{self._value(facts['left'])} {mark} {self._value(facts['right'])}"
        function, inputs = facts["function"]["Boolean"], facts["input"]
        if function in ("IsNull", "IsNotNull"):
            return f"{self._value(inputs[0])} is {'not ' * (function == 'IsNotNull')}None"
        if "IsIn" in function:
            members = ", ".join(map(_spelled, _literal(inputs[1]["Literal"]).to_list()))
            return f"{self._value(inputs[0])} in [{members}]"
        subject, low, high = map(self._value, inputs)
        first, second = _ENDS[function["IsBetween"]["closed"]]
        return f"{low} {first} {subject} {second} {high}"

    def parts(self, node: Any, operator: str) -> list[Any]:
        """Those of a run of one operator, which polars nests to any depth."""
        found, pending = [], [node]
        while pending:
            facts = (each := pending.pop()).get("BinaryExpr", {})
            if facts.get("op") in (operator, f"Logical{operator}"):
                pending += [facts["right"], facts["left"]]
            else:
                found.append(each)
        return found

    def test(self, node: Any) -> str | None:
        """None if nothing can be said."""
        if len(parts := self.parts(node, "And")) > 1:
            return " and ".join(f"({each})" for each in map(self.test, parts) if each) or None
        if len(parts := self.parts(node, "Or")) > 1:
            tests = [self.test(part) for part in parts]
            return " or ".join(f"({each})" for each in tests) if all(tests) else None
        try:
            if node.get("Function", {}).get("function") == {"Boolean": "Not"}:
                text = f"not ({self._exact(node['Function']['input'][0])})"
            else:
                text = self._exact(node)
            bind(Condition(text), Schema(self._types, str, ()))
        except _UnknownError, LookupError, TypeError, ValueError, AttributeError:
            return None
        return text


def condition_for(predicate: Any, types: Mapping[str, str]) -> str | None:
    """``types`` are those of the columns, as `Table.dtypes` has them."""
    try:
        text = _Translator(types).test(json.loads(predicate.meta.serialize(format="json")))
    except Exception:  # Such as a function of the user's own, which polars cannot write out.
        return None
    # It must leave room for the caller's own condition beside it.
    try:
        fits = text and len(text) < LONGEST // 2 and Condition(text).root.depth < DEEPEST // 2
    except ArgumentError:
        return None
    return text if fits else None
