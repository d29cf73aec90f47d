"""Random conditions, and a plain Python filter that reads them with Python's own parser."""

import ast
import fnmatch
import operator
import re

OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda cell, among: cell in among,
    ast.NotIn: lambda cell, among: cell not in among,
}
FUNCTIONS = {
    "abs": abs,
    "min": min,
    "max": max,
    "len": len,
    "float": float,
    "csv_match": lambda cell, values: cell in values.split(","),
    "wildcard_match": fnmatch.fnmatchcase,
    "regex_match": lambda cell, pattern: bool(re.fullmatch(pattern, cell)),
    "startswith": str.startswith,
    "endswith": str.endswith,
}


def known(function, *values):
    """None, for a missing cell, if any value is one or there is no result."""
    if any(value is None for value in values):
        return None
    try:
        result = function(*values)
    except ZeroDivisionError:
        return None
    return result if result == result else None


def value_of(node, row):
    def of(part):
        return value_of(part, row)

    match node:
        case ast.Constant():
            return node.value
        case ast.Name():
            return row[node.id]
        case ast.List() | ast.Tuple():
            return list(map(of, node.elts))
        case ast.BoolOp():
            return (all if isinstance(node.op, ast.And) else any)(map(of, node.values))
        case ast.UnaryOp(op=ast.Not()):
            return not of(node.operand)
        case ast.UnaryOp():
            return known(OPERATORS[type(node.op)], of(node.operand))
        case ast.BinOp():
            return known(OPERATORS[type(node.op)], of(node.left), of(node.right))
        case ast.Call(func=ast.Attribute()):
            return known(FUNCTIONS[node.func.attr], of(node.func.value), *map(of, node.args))
        case ast.Call():
            return known(FUNCTIONS[node.func.id], *map(of, node.args))
        case ast.Compare(ops=[ast.Is() | ast.IsNot()]):
            return (of(node.left) is None) == isinstance(node.ops[0], ast.Is)
    values = [of(node.left), *map(of, node.comparators)]
    sides = zip(node.ops, values, values[1:], strict=False)
    return all(known(OPERATORS[type(mark)], one, other) for mark, one, other in sides)


def kept(columns, condition):
    """Of columns as `support.cells` gives them."""
    tree = ast.parse(condition, mode="eval").body
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    passes = [value_of(tree, row) for row in rows]
    return {
        name: [cell for cell, passed in zip(column, passes, strict=True) if passed]
        for name, column in columns.items()
    }


class Maker:
    """Its constants come from the cells, so that tests pass for some rows and fail for others."""

    def __init__(self, rng, columns, dtypes):
        self.rng = rng
        self.cells = {
            name: [cell for cell in column if cell is not None] for name, column in columns.items()
        }
        self.texts = [name for name in columns if dtypes[name] in ("text", "category")]
        self.numbers = [name for name in columns if name not in self.texts]
        self.wholes = [name for name in self.numbers if "int" in dtypes[name]]

    def cell(self, name):
        usable = [
            cell
            for cell in self.cells[name][:200]
            if (cell.isprintable() if isinstance(cell, str) else abs(cell) < 1e30)
        ]
        return self.rng.choice(usable or ["x" if name in self.texts else 3])

    def number(self, depth):
        rng = self.rng
        if not depth or rng.random() < 0.4:
            return rng.choice(self.numbers)
        whole, other = rng.choice(self.wholes), self.number(depth - 1)
        return rng.choice(
            [
                f"{other} {rng.choice('+-')} {self.number(depth - 1)}",
                f"{whole} {rng.choice(['*', '//', '%'])} {rng.choice([2, -7, 1000, '10**3'])}",
                f"{whole} {rng.choice(['//', '%'])} {rng.choice(self.wholes)}",
                f"float({whole}) {rng.choice(['/', '*', '%'])} {rng.choice([2.5, -3, '1e3'])}",
                f"abs({other})",
                f"-({other})",
                f"{rng.choice(['min', 'max'])}({whole}, {rng.choice(self.wholes)})",
                f"len({rng.choice([name for name in self.texts if name != 'sam1'])})",
            ]
        )

    def test(self):
        rng, mark = self.rng, self.rng.choice(["==", "!=", "<", "<=", ">", ">="])
        number, text = rng.choice(self.numbers), rng.choice(self.texts)
        other = rng.choice([name for name in self.texts if name != text])
        word, among = self.cell(text), rng.choice(["in", "not in"])
        plain = re.sub(r"\W", "", word) or "x"
        return rng.choice(
            [
                f"{number} {mark} {self.cell(number)!r}",
                f"{self.cell(number) + 0.5!r} {mark} {number}",
                f"{self.cell(number)!r} <= {number} < {self.cell(number)!r}",
                f"{self.number(2)} {mark} {self.number(1)}",
                f"{self.number(2)} {mark} {rng.choice([0, 3, '1e6', -1])}",
                f"{number} {among} {[self.cell(number) for _ in range(rng.randrange(4))]}",
                f"{text} {mark} {word!r}",
                f"{text} {mark} {other}",
                f"{text} {among} {tuple(self.cell(text) for _ in range(rng.randrange(1, 4)))}",
                f"{word[1:3]!r} {among} {text}",
                f"{rng.choice([number, text])} {rng.choice(['is', 'is not'])} None",
                f"csv_match({text}, {word + ',' + self.cell(text)!r})",
                f"wildcard_match({text}, '{plain[:1]}{rng.choice(['*', '?*', '**'])}{plain[-1:]}')",
                f"wildcard_match({text}, '*{plain[1:2]}*{plain[2:3]}*')",
                f"regex_match({text}, r'{plain[:2]}\\w*|.')",
                f"{text}.{rng.choice(['startswith', 'endswith'])}({word[:2]!r})",
            ]
        )

    def condition(self, depth=2):
        rng = self.rng
        if not depth or rng.random() < 0.3:
            return self.test()
        parts = [self.condition(depth - 1) for _ in range(rng.randint(2, 3))]
        parts = [rng.choice(["{}", "({})", "not {}", "not ({})"]).format(part) for part in parts]
        return rng.choice([" and ", " or "]).join(parts)
