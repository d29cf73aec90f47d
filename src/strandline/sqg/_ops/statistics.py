"""N50, connected components and other figures."""

from typing import Any

import numpy as np

from strandline.arguments import wrong
from strandline.errors import ArgumentError
from strandline.sqg import tables
from strandline.sqg._ops import walks
from strandline.sqg._ops.ambiguity import require_known_lengths
from strandline.sqg.data import SqgData, links_of

_SKIP_HINT = "; skip_unknown=True (--skip-unknown) leaves out the {} of unknown length"


def _collect_lengths(graph: SqgData, table: str, skip_unknown: bool) -> Any:
    if table == "segments":
        if not skip_unknown:
            require_known_lengths(graph, hint=_SKIP_HINT.format(table))
        return np.ma.compressed(graph.segments["length"])
    if table != "walks":
        raise wrong("table", "'segments' or 'walks'", table, ArgumentError)
    laid = walks.lay_out(graph, graph.walks)
    if not skip_unknown:
        walks.require_sound(graph, laid, "measured", hint=_SKIP_HINT.format(table))
    return (laid.high - laid.low)[laid.flaw == 0]


def nx(graph: SqgData, x: float, table: str, skip_unknown: bool) -> int:
    if not 0 <= x <= 100:
        raise ArgumentError(f"x must be from 0 to 100, got {x}")
    lengths = np.sort(_collect_lengths(graph, table, skip_unknown))[::-1]
    running = np.cumsum(lengths, dtype=np.float64)
    return int(lengths[(100 * running >= x * running[-1]).argmax()]) if len(lengths) else 0


def components(graph: SqgData) -> Any:
    return links_of(graph).spread(np.arange(len(graph.segments)))[0]


def summary(graph: SqgData, skip_unknown: bool) -> dict[str, int]:
    lengths = _collect_lengths(graph, "segments", skip_unknown)
    separations = tables.get_gap_lengths(graph.connections)
    return {
        **{name: len(table) for name, table in graph.tables.items()},
        "total_length": int(lengths.sum()),
        "longest": int(lengths.max(initial=0)),
        "n50": nx(graph, 50, "segments", skip_unknown),
        "n90": nx(graph, 90, "segments", skip_unknown),
        "without_sequence": int(graph.segments["sequence"].missing.sum()),
        "overlaps": int((separations < 0).sum()),
        "gaps": int((separations > 0).sum()),
        "dead_ends": int((links_of(graph).degrees() == 0).sum()),
        "components": int(components(graph).max(initial=-1)) + 1,
    }
