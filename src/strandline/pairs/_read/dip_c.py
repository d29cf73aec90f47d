"""Dip-C's .con files, in which each side of a contact is one field: ``chrom,pos,haplotype``."""

import re
from collections.abc import Iterable, Iterator

from strandline.pairs._read.layout import Layout
from strandline.streams.input.pieces import DamageError, Loaded, Piece, piece_bytes

_TO_TABS = bytes.maketrans(b", ", b"\t\t")
_SIDE = rb"[^\s,]+,\d+,[01.]"
is_dip_c_row = re.compile(_SIDE + rb"[ \t]" + _SIDE + rb"[ \t]*").fullmatch


def make_dip_c_layout() -> Layout:
    return Layout("Dip-C", "chrom1 pos1 phase1 chrom2 pos2 phase2".split())


def split_sides(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Replace commas and spaces with tabs, so that a row has six fields."""
    for piece in pieces:
        text, damage = piece_bytes(piece)
        yield Loaded(bytes(text).translate(_TO_TABS))
        if damage:
            raise DamageError(str(damage), corrupt=damage.corrupt)
