"""Random tables of every kind of column, each with the plain Python cells that it was made of."""

import numpy as np
from hypothesis import strategies as st
from strategies import seeds

from strandline import Categorical, Lists, Table, Text

NUMBERS = "bool int8 uint8 int16 uint16 int32 uint32 int64 uint64 float32 float64".split()
KINDS = [*NUMBERS, "category", "text", "numbers", "words"]
LENGTHS = [0, 1, 3, 63, 64, 65, 511, 513, 1300]


def _words(rng, count):
    """Of the lengths at which views and short copies change their ways."""
    letters = "abcdefgh" + "é☃" * (rng.random() < 0.3)
    text = "".join(rng.choice(list(letters), 300))
    sizes = rng.choice(
        [0, 1, 3, 4, 5, 11, 12, 13, 40, 63, 64, 65, 150][: rng.integers(3, 14)], count
    )
    return [
        text[at : at + size] for at, size in zip(rng.integers(0, 99, count), sizes, strict=True)
    ]


def _numbers(rng, kind, count):
    if kind == "bool" or "float" in kind:
        return rng.integers(0, 2 if kind == "bool" else 999, count).astype(kind)
    limits = np.iinfo(kind)
    values = rng.integers(limits.min, limits.max, count, kind, endpoint=True)
    values[rng.random(count) < 0.1], values[rng.random(count) < 0.1] = limits.min, limits.max
    return values


def random_column(rng, kind, length, missing_rate):
    missing = rng.random(length) < missing_rate * ("float" not in kind)

    def holed(cells):
        return [None if gone else cell for cell, gone in zip(cells, missing, strict=True)]

    if kind in NUMBERS:
        values = _numbers(rng, kind, length)
        return np.ma.MaskedArray(values, missing), holed(values.tolist())
    if kind == "text":
        cells = holed(_words(rng, length))
        return Text(cells), cells
    if kind == "category":
        names = [f"n{n}" for n in rng.permutation(300)[: rng.choice([1, 2, 4, 5, 126, 127, 300])]]
        width = rng.choice(["int8", "int16", "int32", "int64"][len(names) > 127 :])
        codes = rng.integers(0, len(names), length)
        column = Categorical(np.where(missing, -1, codes).astype(width), names)
        return column, holed([names[code] for code in codes])
    ends = np.cumsum([0, *(rng.choice([0, 0, 1, 1, 2, 17], length) * ~missing)])
    items = Text(_words(rng, ends[-1])) if kind == "words" else _numbers(rng, "int32", ends[-1])
    flat = items.tolist()
    cells = holed([flat[ends[row] : ends[row + 1]] for row in range(length)])
    return Lists.from_offsets(items, ends, missing), cells


@st.composite
def kind_lists(draw):
    """The kinds of 1 to 22 columns, with extra weight on those that are not numbers."""
    kinds = [draw(st.sampled_from(KINDS)) for _ in range(draw(st.sampled_from([1, 2, 5, 20])))]
    return kinds + draw(st.lists(st.sampled_from(KINDS[-4:]), max_size=2))


@st.composite
def tables_with_cells(draw, kinds=None):
    """A table and its cells. It is often a slice of a longer one, so its arrays start anywhere."""
    row_count, offset = draw(st.sampled_from(LENGTHS)), draw(st.sampled_from([0, 1, 7]))
    columns = {}
    for index, kind in enumerate(kinds or draw(kind_lists())):
        rng = np.random.default_rng(draw(seeds))
        missing_rate = draw(st.sampled_from([0, 0, 0.02, 0.5, 1]))
        columns[f"{kind}.{index}"] = random_column(rng, kind, row_count + 2 * offset, missing_rate)
    table = Table({name: column for name, (column, _) in columns.items()})
    rows = slice(offset, offset + row_count)
    return table[rows], {name: cells[rows] for name, (_, cells) in columns.items()}


def cells_of(table):
    return {name: table[name].tolist() for name in table}
