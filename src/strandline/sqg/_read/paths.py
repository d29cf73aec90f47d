"""Gives a path separations of its own, where its P line says more than the connections do."""

import numpy as np

from strandline.sqg import tables
from strandline.sqg._joins import Join, has_stated_overlaps, jump_marks, read_overlaps
from strandline.sqg._read.verbatim import WALKS, KeptText, first_letters
from strandline.sqg.data import SqgData, step_connections, twin_separations
from strandline.sqg.joins import OVERLAPS, Joins, overlaps_text
from strandline.table import Table
from strandline.table.internal import any_item, field_of, spread, with_columns


def with_stated_joins(graph: SqgData, kept: KeptText) -> dict[str, Table]:
    """The tables that change."""
    is_path = first_letters(kept.texts[WALKS]) == ord("P")
    if not is_path.any() or not len(links := graph.connections):
        return {}
    main, is_unknown_gap = tables.main_connections(links), tables.unknown_gaps(links)
    # Where a connection does not determine the separation, the path's value does.
    is_open = is_unknown_gap | tables.find_unknown_overlaps(links)
    is_open |= tables.find_conflicts(links, main)
    step_counts = graph.walks["steps"].lengths[kept.records[WALKS]]
    is_blunt = not (is_open.any() or links["separation"].any())
    has_overlaps = has_stated_overlaps(kept.texts[WALKS], step_counts, is_blunt)
    if not has_overlaps and (main == np.arange(len(main))).all():
        return {}
    rows, lines = kept.records[WALKS][is_path], kept.texts[WALKS][is_path]
    steps, is_jump = graph.walks["steps"][rows], tables.flag(links, "gfa_jump")
    offsets = steps.offsets
    said, sizes, _ = read_overlaps(field_of(lines, 3), offsets)
    usual = step_connections(graph, steps)
    # By the main connection of two ends and by kind: the first such line.
    slots, firsts = 2 * main + is_jump, np.full(2 * len(links), -1)
    firsts[slots[::-1]] = np.arange(len(links))[::-1]
    chosen = firsts[2 * usual + jump_marks(field_of(lines, 2), offsets)]
    chosen = np.where(chosen < 0, usual, chosen)

    is_forward = tables.ends_of(links)[1][chosen] == steps.values
    own = np.where(is_forward, links["separation"][chosen], twin_separations(links)[chosen])
    kinds = np.where(is_jump[chosen], Join.JUMP, Join.LINK).astype(np.int8)
    is_said, is_free = (said == kinds) & (usual >= 0), is_open[chosen]
    is_conflict = is_said & ~is_free & (sizes != own)
    needs_them = any_item(
        steps, (is_said & is_free) | is_conflict | ((chosen != usual) & (usual >= 0))
    )
    if not needs_them.any():
        return {}
    kinds[is_free & ~is_said] = Join.UNSAID
    kinds[is_unknown_gap[chosen] & ~is_said], kinds[usual < 0] = Join.UNKNOWN_JUMP, Join.UNSAID
    text = overlaps_text(Joins(kinds, np.where(is_said, sizes, own), is_conflict), offsets)
    column = spread(text[needs_them], rows[needs_them], len(graph.walks))
    return {"walks": with_columns(graph.walks, **{OVERLAPS: column})}
