"""The names of walks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.scan.text.names import Names
from strandline.sqg.data import SqgData
from strandline.sqg.properties import spelled_values
from strandline.table import Table, Text
from strandline.table.bundle import cached
from strandline.table.internal import name_codes, spread, substituted
from strandline.table.interop.delimited import cells_where, joined_cells
from strandline.table.sparse import present

_NAMING = (
    "gfa_name",
    "Chromosome",
    "Scaffold",
    "Contig",
    "Reference",
    "ReadAlignment",
    "Annotation",
)


def _is_shared(names: Text) -> NDArray[np.bool_]:
    codes = name_codes(names, Names(), add=True)
    return np.asarray(np.bincount(codes + 1)[codes + 1] > 1)


def walk_names(walks: Table) -> Text:
    """By the first property that gives one, or else ``walk_1`` and so on.

    The W lines of one sequence are told apart by their ranges.
    """
    parts, left = [], np.ones(len(walks), bool)
    for key in (*_NAMING, "gfa_sample"):
        if key in walks and not isinstance(walks[key], np.ndarray):
            rows, text = spelled_values(walks[key], False)
            fields: list[Any] = [spread(text, rows, len(walks))]
            own = left & (fields[0].lengths > 0)
            for more in ("gfa_haplotype", "gfa_sequence") if key == "gfa_sample" else ():
                fields += [b"#", walks[more]] if more in walks else []
            parts.append(cells_where(own, fields))
            left &= ~own
            if key == "gfa_sample" and "gfa_start" in walks and "gfa_end" in walks:
                start, end = walks["gfa_start"], walks["gfa_end"]
                ranged = own & _is_shared(parts[-1]) & present(start) & present(end)
                parts.append(cells_where(ranged, [b":", start, b"-", end]))
    text = joined_cells([*parts, cells_where(left, [b"walk_", np.arange(len(walks)) + 1])])
    return substituted(text, dict.fromkeys(b"\t\n\r", b" "))


@cached
def _rows_by_name(graph: SqgData) -> dict[str, int]:
    """-1 for a name that several have."""
    names = walk_names(graph.walks)
    rows = np.where(_is_shared(names), -1, np.arange(len(names)))
    return dict(zip(names, rows.tolist(), strict=True))


def rows_named(graph: SqgData, names: Sequence[str]) -> NDArray[np.int64]:
    known = _rows_by_name(graph)
    for name in names:
        if name not in known:
            such = f"; it has such as {next(iter(known))!r}" if known else ""
            raise ArgumentError(
                f"the graph has no walk {name[:60]!r}{such}, and a walk is written as 1>a><b<9"
            )
        if known[name] < 0:
            raise ArgumentError(f"several walks have the name {name!r}; give a row")
    return np.array([known[name] for name in names], np.int64)
