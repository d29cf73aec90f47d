"""Writing the segments, or what the walks spell, as FASTA."""

from collections.abc import Iterator

import numpy as np

from strandline.arguments import Bases, wrong
from strandline.errors import ArgumentError, counted, warn
from strandline.sqg._ops.naming import walk_names
from strandline.sqg._ops.walks import lay_out, parse_gap_length, spell, spell_those_that_can
from strandline.sqg.data import SqgData
from strandline.sqg.tables import UNKNOWN_GAP_LENGTH
from strandline.streams.output.destination import Destination, open_output
from strandline.streams.output.suffixes import output_format
from strandline.table import Text
from strandline.table.columns.rows import batches
from strandline.table.interop.delimited import cells_where


def _walks(graph: SqgData, skip: bool, gap_length: int) -> Iterator[tuple[Text, Text]]:
    """Names and bases, in batches."""
    laid, names = lay_out(graph, graph.walks, gap_length), walk_names(graph.walks)
    for rows in batches(np.where(laid.flaw, 0, laid.high - laid.low)):
        part = graph.walks[rows]
        if skip:
            yield names[rows], spell_those_that_can(graph, part, gap_length)
        else:
            yield names[rows], spell(graph, part, rows.start, gap_length)


def _segments(graph: SqgData, skip: bool) -> Iterator[tuple[Text, Text]]:
    names, sequences = graph.segments["name"], graph.segments["sequence"]
    if sequences.missing.any() and not skip:
        raise ArgumentError(
            f"the segment {names[int(sequences.missing.argmax())]} has no sequence; "
            "skip_unspellable=True ('sqg spell --skip-unspellable') leaves such out"
        )
    return ((names[rows], sequences[rows]) for rows in batches(sequences.lengths))


def check_fasta_options(table: str | None, gap_length: Bases | None) -> None:
    if table not in (None, "segments", "walks"):
        raise wrong("the table for FASTA", "'segments' or 'walks'", table, ArgumentError)
    if table == "segments" and gap_length is not None:
        raise ArgumentError("gap_length= (--gap-length) has no effect on the table 'segments'")


def write_fasta(
    graph: SqgData,
    destination: Destination,
    table: str | None,
    skip: bool,
    gap_length: Bases | None,
) -> None:
    output_format(destination, ("fasta",))
    check_fasta_options(table, gap_length)
    table, skipped = table or ("walks" if len(graph.walks) else "segments"), 0
    if table == "walks":
        records = _walks(
            graph, skip, parse_gap_length(UNKNOWN_GAP_LENGTH if gap_length is None else gap_length)
        )
    else:
        records = _segments(graph, skip)
    with open_output(destination) as out:
        for names, bases in records:
            out.write(cells_where(~bases.missing, [b">", names, b"\n", bases, b"\n"]).data.data)
            skipped += int(bases.missing.sum())
    if skipped:
        warn(None, f"skipped {counted(skipped, table[:-1])} that cannot be spelled")
