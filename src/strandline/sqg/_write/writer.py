"""Chooses among the writers of SQG, GFA and dot."""

from strandline.sqg._ops.overlaps import with_main_connections
from strandline.sqg._write.dot import dot_text
from strandline.sqg._write.gfa import gfa_text
from strandline.sqg._write.losses import (
    require_lossless,
    require_original_lines,
    require_storable_properties,
)
from strandline.sqg._write.sqg import sqg_text
from strandline.sqg.data import SqgData
from strandline.streams.output.destination import Destination, write_blocks
from strandline.streams.output.suffixes import variant_for

_WRITERS = {"sqg": sqg_text, "gfa": gfa_text, "dot": dot_text}
VARIANTS = tuple(_WRITERS)


def write_graph(
    graph: SqgData,
    destination: Destination,
    variant: str | None,
    allow_loss: bool,
    threads: int | None,
) -> None:
    variant = variant_for(destination, variant, VARIANTS, graph.variant)
    require_storable_properties(graph)
    if allow_loss:
        graph = graph if variant == "gfa" else with_main_connections(graph)
    elif variant == "gfa":
        require_original_lines(graph)
    else:
        require_lossless(graph, variant)
    write_blocks(_WRITERS[variant](graph), destination, threads)
