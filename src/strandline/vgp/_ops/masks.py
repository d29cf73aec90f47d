"""Soft masks: the M lines of ``seq`` and ``gdb`` files, as the case of their bases."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.vgp.data import VgpData, refuse_lines, require_loaded

_LOWER_CASE = np.frombuffer(bytes(range(256)).lower(), np.uint8)
_UPPER_CASE = np.frombuffer(bytes(range(256)).upper(), np.uint8)


class MaskedRanges(NamedTuple):
    """Half-open ranges within contigs, in file order. `contigs` counts the rows of the file."""

    contigs: NDArray[np.int64]
    starts: NDArray[np.int64]
    stops: NDArray[np.int64]


def _has_mask_lines(data: VgpData) -> bool:
    return "M" in data.schema.lines and data.schema.lines["M"].names == ("mask",)


def is_upper_case(data: VgpData) -> bool:
    """Return whether unmasked bases are in upper case, as in a file with M lines or a u line."""
    has_flag = "u" in data.schema.lines and not data.schema.lines["u"].fields
    return any(
        data.header.declared.get(f"# {letter}")
        or (letter in data and (len(data[letter]) or data.first_rows[letter]))
        for letter in "M" * _has_mask_lines(data) + "u" * has_flag
    )


def get_masked_ranges(
    data: VgpData, contig_letter: str, scaffold_letter: str, contig_lengths: NDArray[np.int64]
) -> MaskedRanges:
    """Return the checked ranges of the M lines, each of which masks the contig above it."""
    if _has_mask_lines(data):
        require_loaded(data, "M", "sequences")
    if not (_has_mask_lines(data) and len(data["M"])):
        return MaskedRanges(*np.empty((3, 0), np.int64))
    letters = data.order[np.isin(data.order, list(f"M{contig_letter}{scaffold_letter}".encode()))]
    is_mask, is_contig = letters == ord("M"), letters == ord(contig_letter)
    follows_contig = np.append(False, is_contig[~is_mask])[np.cumsum(~is_mask)[is_mask]]
    refuse_lines(data, "M", ~follows_contig, "the mask follows no contig")
    masks = data["M"]["mask"]
    refuse_lines(data, "M", masks.lengths % 2 == 1, "the mask is no list of begin, end pairs")
    lines = np.repeat(np.arange(len(masks)), masks.lengths // 2)
    contigs = (np.cumsum(is_contig)[is_mask] - 1)[lines]
    starts, stops = masks.values[::2], masks.values[1::2]
    is_outside = (starts < 0) | (starts > stops) | (stops > contig_lengths[contigs])
    has_bad_range = np.bincount(lines[is_outside], minlength=len(masks)) > 0
    refuse_lines(data, "M", has_bad_range, "the mask lies outside its contig")
    return MaskedRanges(contigs + data.first_rows[contig_letter], starts, stops)


def apply_mask(
    bases: NDArray[np.uint8], starts: NDArray[np.int64], stops: NDArray[np.int64]
) -> NDArray[np.uint8]:
    """Return `bases` in lower case within these ranges, which may overlap, else in upper case."""
    order = np.argsort(starts, kind="stable")
    stops = np.maximum.accumulate(stops[order])
    starts = np.maximum(starts[order], np.append(0, stops[:-1])[: len(stops)])
    bounds = np.concatenate([[0], np.column_stack([starts, stops]).ravel(), [len(bases)]])
    is_masked = np.repeat(np.arange(len(bounds) - 1) % 2 == 1, np.diff(bounds))
    return np.where(is_masked, _LOWER_CASE[bases], _UPPER_CASE[bases])
