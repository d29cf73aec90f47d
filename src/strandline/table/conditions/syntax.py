"""Parses a condition: the part of Python's expressions that ``pairtools select`` is given.

Python's own parser is not used. It can overflow the C stack on a long chain of operators, warns of
the backslashes in regular expressions, and has no way to name a column such as ``mapq.10``.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from strandline.errors import ArgumentError

LONGEST = 1 << 20
DEEPEST = 64
_MOST_DIGITS = 400

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?(?![\w.]))
    |(?P<string>[rR]?(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'))
    |(?P<word>not\s+in\b|is\s+not\b|[^\W\d]\w*)
    |(?P<quoted>`[^`]+`)
    |(?P<mark>[=!<>]=|\*\*|//|&&|\|\||[-+*/%<>()\[\]{{}},.&|~=!])""",
    re.VERBOSE | re.DOTALL,
)
_BLANKS = re.compile(r"(?:\s|\\\n)*")
_ESCAPE = re.compile(r"""\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|[\\'"tnr])""")
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r"}
_CONSTANTS = {"True": True, "False": False, "None": None}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_INSTEAD = {"=": "==", "&&": "and", "||": "or", "!": "not", "AND": "and", "OR": "or"}

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=", "in", "not in", "is", "is not")
# From the loosest to the tightest, as in Python.
_LEVELS = (
    ["or"], ["and"], ["not"], COMPARISONS, ["|"], ["&"], ["+", "-"], ["*", "/", "//", "%"], ["~"],
    ["**"],
)  # fmt: skip
_LEVEL = {mark: level for level, marks in enumerate(_LEVELS) for mark in marks}


class Node(NamedTuple):
    """``kind`` is an operator, or constant, name, list, call, index, sign or compare."""

    kind: str
    at: int  # In the text, from 0.
    parts: tuple[Node, ...] = ()
    value: Any = None
    depth: int = 1


class _Token(NamedTuple):
    kind: str  # constant, name or end; or else the mark or the keyword itself.
    at: int
    value: Any = None


def _refusal(text: str, at: int, message: str) -> ArgumentError:
    start = max(at - 30, 0)
    shown = "..." * (start > 0) + text[start : at + 40] + "..." * (len(text) > at + 40)
    return ArgumentError(f"in the condition {shown!r}, at character {at + 1}: {message}")


def _unescaped(found: re.Match[str]) -> str:
    code = found[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else _CONTROLS.get(code, code)


def _tokens(text: str) -> Iterator[_Token]:
    at = 0
    while (blanks := _BLANKS.match(text, at)) and (at := blanks.end()) < len(text):
        if not (found := _TOKEN.match(text, at)):
            cause = "this quote is never closed" if text[at] in "'\"`" else "this cannot be read"
            raise _refusal(text, at, cause)
        kind, word = found.lastgroup, found[0]
        if kind == "number":
            if len(word) > _MOST_DIGITS:
                raise _refusal(text, at, "this number is too long")
            yield _Token("constant", at, float(word) if re.search("[.eE]", word) else int(word))
        elif kind == "string":
            is_raw = word[0] in "rR"
            yield _Token(
                "constant", at, word[2:-1] if is_raw else _ESCAPE.sub(_unescaped, word[1:-1])
            )
        elif kind == "quoted":
            yield _Token("name", at, word[1:-1])
        elif word in _CONSTANTS:
            yield _Token("constant", at, _CONSTANTS[word])
        elif word in _INSTEAD:
            raise _refusal(text, at, f"write {_INSTEAD[word]!r} for {word!r}")
        elif (word := " ".join(word.split())) in _LEVEL or kind == "mark":
            yield _Token(word, at)
        else:
            yield _Token("name", at, word)
        at = found.end()
    yield _Token("end", len(text))


class _Parser:
    """By precedence climbing. Both its own recursion and the tree's depth are held to DEEPEST."""

    def __init__(self, text: str) -> None:
        self._text, self._tokens, self._open = text, _tokens(text), 0
        self._next = next(self._tokens)

    def _take(self) -> _Token:
        token, self._next = self._next, next(self._tokens, self._next)
        return token

    def _expect(self, kind: str, what: str) -> _Token:
        if self._next.kind != kind:
            raise _refusal(self._text, self._next.at, f"expected {what}")
        return self._take()

    def _check_depth(self, depth: int, at: int) -> int:
        if depth > DEEPEST:
            raise _refusal(self._text, at, f"the nesting is over the limit of {DEEPEST} levels")
        return depth

    def _node(self, kind: str, at: int, parts: list[Node], value: Any = None) -> Node:
        depth = self._check_depth(1 + max((part.depth for part in parts), default=0), at)
        return Node(kind, at, tuple(parts), value, depth)

    def whole(self) -> Node:
        root = self._expression(0)
        self._expect("end", "an operator, or the end")
        return root

    def _expression(self, loosest: int) -> Node:
        """All up to the first operator that binds more loosely than that level."""
        self._open = self._check_depth(self._open + 1, self._next.at)
        left = self._operand(loosest)
        while (level := _LEVEL.get(self._next.kind, -1)) >= loosest:
            mark, parts, marks = self._next, [left], list[_Token]()
            if mark.kind in ("not", "~"):
                break
            # A run of "and", of "or" or of comparisons is one node, so it may be of any length.
            while not marks or (level <= _LEVEL["&"] and _LEVEL.get(self._next.kind) == level):
                marks.append(self._take())
                parts.append(self._expression(_LEVEL["~"] if mark.kind == "**" else level + 1))
            if mark.kind in COMPARISONS:
                left = self._node("compare", mark.at, parts, [each[:2] for each in marks])
            else:
                left = self._node(mark.kind, mark.at, parts)
        self._open -= 1
        return left

    def _operand(self, loosest: int) -> Node:
        token = self._take()
        if token.kind == "~" or (token.kind == "not" and loosest <= _LEVEL["not"]):
            return self._node("not", token.at, [self._expression(_LEVEL[token.kind])])
        if token.kind in ("+", "-"):
            return self._node("sign", token.at, [self._expression(_LEVEL["~"])], token.kind)
        if token.kind in _CLOSERS:
            items, has_comma = self._items(_CLOSERS[token.kind])
            is_grouping = token.kind == "(" and items and not has_comma
            node = items[0] if is_grouping else self._node("list", token.at, items)
        elif token.kind == "name" and self._next.kind in ("(", "["):
            opener = self._take().kind
            items, _ = self._items(_CLOSERS[opener])
            node = self._node("call" if opener == "(" else "index", token.at, items, token.value)
        elif token.kind in ("name", "constant"):
            node = Node(token.kind, token.at, (), token.value)
        else:
            raise _refusal(self._text, token.at, "expected a column, a number or quoted text")
        while self._next.kind == ".":
            self._take()
            method = self._expect("name", "a method; put backquotes around a name with a dot")
            self._expect("(", "a call; put backquotes around a name with a dot")
            node = self._node("call", method.at, [node, *self._items(")")[0]], f".{method.value}")
        return node

    def _items(self, closer: str) -> tuple[list[Node], bool]:
        """Those up to the closing bracket, and whether there is a comma."""
        items, has_comma = [], False
        while self._next.kind != closer:
            items.append(self._expression(0))
            if self._next.kind != ",":
                break
            has_comma = bool(self._take())
        self._expect(closer, repr(closer))
        return items, has_comma


def _outermost(node: Node, kind: str) -> Iterator[Node]:
    if node.kind == kind:
        yield node
    else:
        for part in node.parts:
            yield from _outermost(part, kind)


class Condition:
    """A condition whose syntax is sound. What its names mean is not yet known."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            example = "'pos2 - pos1 > 1000'"
            raise TypeError(f"a condition is a string such as {example}, got {type(text).__name__}")
        if len(text) > LONGEST:
            raise ArgumentError(f"the condition is over the limit of {LONGEST:,} characters")
        self.text, self.root = text, _Parser(text).whole()

    def compared_names(self) -> Iterator[list[Node]]:
        """Those within each comparison."""
        for comparison in _outermost(self.root, "compare"):
            yield list(_outermost(comparison, "name"))

    def counts_fields(self) -> bool:
        """Whether it has ``COLS[i]``."""
        return any(_outermost(self.root, "index"))

    def refusal(self, at: int, message: str) -> ArgumentError:
        return _refusal(self.text, at, message)
