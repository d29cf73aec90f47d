"""Recognises the cut last line of a GFA or SQG file, where it would still be parsed."""

import re

import numpy as np

from strandline.sqg import tables
from strandline.sqg._links import Flaw
from strandline.sqg._ops.walks import find_invalid_ranges, lay_out
from strandline.sqg.data import SqgData

_REQUIRED_FIELD_COUNTS = {b"H": 1, b"S": 3, b"L": 6, b"J": 6, b"C": 7, b"P": 4, b"W": 7}
_TAG_PREFIX = re.compile(rb"[A-Za-z]\w?(?::(?:[A-Za-z]:?)?)?")
_OVERLAP_LIST = re.compile(rb"[-\dMIDNSHPX=J.,*]+")


def _is_overlap_list_incomplete(steps: bytes, overlaps: bytes) -> bool:
    if overlaps == b"*" or not _OVERLAP_LIST.fullmatch(overlaps):
        return False
    join_count = sum(steps.count(end) for end in (b"+,", b"-,", b"+;", b"-;"))
    return overlaps[-1:] in b"0123456789," or overlaps.count(b",") + 1 < join_count


def is_incomplete_line(line: bytes, is_gfa: bool) -> bool:
    """Whether `line`, which has no line end, lacks a required field or stops within one."""
    if not is_gfa:  # The placeholder None is written only before a sequence.
        return re.fullmatch(rb"\s*SEGMENT\s+\S+\s+\d+\s+None\s+", line) is not None
    fields = line.split(b"\t")
    if (required_count := _REQUIRED_FIELD_COUNTS.get(fields[0])) is None:
        return False
    if len(fields) <= required_count:
        if len(fields) < required_count or not fields[-1]:
            return True
        return fields[0] == b"P" and _is_overlap_list_incomplete(fields[2], fields[3])
    if fields[0] == b"S" and fields[2] != b"*" and fields[-1].startswith(b"LN:i:"):
        length_tag = b"LN:i:%d" % len(fields[2])
        return length_tag != fields[-1] and length_tag.startswith(fields[-1])
    return _TAG_PREFIX.fullmatch(fields[-1]) is not None


def is_last_walk_cut(graph: SqgData) -> bool:
    """Whether the last walk is a W line that stops within a name or before its range ends."""
    walk, links = graph.walks[-1:], graph.connections
    if "gfa_sample" not in walk or walk["gfa_sample"][0] is None:
        return False
    laid = lay_out(graph, walk)
    if laid.flaw[0] == Flaw.NO_CONNECTION:  # A prefix of a name may be another segment's name.
        return bool(laid.place[0] == len(laid.steps.values) - 1)
    if not find_invalid_ranges(graph, walk)[0]:
        return False
    # The range may be false instead, as it is if no further step fits into it.
    shortfall = walk["gfa_end"][0] - walk["gfa_start"][0] - (laid.high[0] - laid.low[0])
    (sources, targets), last_step = tables.ends_of(links), laid.steps.values[-1]
    next_rows = np.where(sources == last_step, targets, sources) >> 1
    added_lengths = tables.get_lengths(graph.segments)[next_rows] + links["separation"]
    is_next = (sources == last_step) | (targets ^ 1 == last_step)
    return bool((is_next & (added_lengths <= shortfall)).any())
