"""Reads pairix (.px2) and tabix (.tbi and .csi) indexes."""

import os
import struct
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from strandline.errors import ParseError
from strandline.pairs._read.index._offsets import MOST_DEPTH, find_blocks, find_range
from strandline.pairs._read.index.fingerprint import Fingerprint, parse_fingerprint
from strandline.pairs.regions import Box, Side
from strandline.scan.text.strings import decoded
from strandline.streams.input.seekable import read_all
from strandline.streams.input.source import open_side_file

PAIRIX_MAGIC, TABIX_MAGIC, CSI_MAGIC = b"PX2.004\x01", b"TBI\x01", b"CSI\x01"
PAIRIX_SHIFT, TABIX_SHIFT = 15, 14
# After the counts: preset; the fields of chrom1, start1, end1, chrom2, start2, end2; delimiter;
# region separator; comment character; lines to skip; the size of the names.
PAIRIX_SETTINGS = struct.Struct("<7iccxx3i")
# After the count: preset; the fields of chrom, start, end; comment; lines to skip; size of names.
TABIX_SETTINGS = struct.Struct("<7i")
# After the magic: the shift, the depth, and the size of what follows, which is tabix's settings and
# names. The count comes after those.
CSI_SETTINGS = struct.Struct("<3i")

_VERSIONS = {PAIRIX_MAGIC: ("<iQ", 15), b"PX2.003\x01": ("<iI", 15), b"PX2.002\x01": ("<iI", 14)}
_LARGEST_INDEX = 16 << 30


def _starting_with(start: str, in_order: list[str]) -> list[str]:
    def head(text: str) -> str:
        return text[: len(start)]

    return in_order[bisect_left(in_order, start) : bisect_right(in_order, start, key=head)]


@dataclass
class Index:
    """Blocks are found at once, and their bins are read only when they are asked for.

    Attributes
    ----------
    fields : tuple
        Of chrom1, pos1 and chrom2, from 0. Without the last, blocks go by chrom1 alone.
    end : int
        The virtual offset of the end of the last row.
    depth : int
        The levels of a CSI index; 0 for the others.
    """

    data: memoryview
    blocks: dict[str, int]
    fields: tuple[int, ...]
    shift: int
    separator: str
    lines: int | None
    end: int
    depth: int

    @property
    def fingerprint(self) -> Fingerprint | None:
        return parse_fingerprint(self.data)

    @property
    def is_flat(self) -> bool:
        return len(self.fields) == 2

    @property
    def names(self) -> list[str]:
        """Of the chromosomes, with repeats."""
        if self.is_flat:
            return list(self.blocks)
        return "\0".join(self.blocks).replace(self.separator, "\0").split("\0")

    @cached_property
    def _forwards(self) -> list[str]:
        return sorted(self.blocks)

    @cached_property
    def _backwards(self) -> list[str]:
        return sorted(block[::-1] for block in self.blocks)

    def blocks_of(self, one: Side, other: Side) -> list[str]:
        """Those that may have such rows. A name may hold the separator, so none is split."""
        if one.name is None and (self.is_flat or other.name is None):
            return list(self.blocks)
        if one.name is None:
            end = f"{self.separator}{other.name}"
            return [block[::-1] for block in _starting_with(end[::-1], self._backwards)]
        if other.name is None and not self.is_flat:
            return _starting_with(one.name + self.separator, self._forwards)
        block = one.name if self.is_flat else f"{one.name}{self.separator}{other.name}"
        return [block] if block in self.blocks else []

    def ranges(self, boxes: list[Box]) -> list[list[int]]:
        """Virtual offsets in file order and without overlap, so that each row is read once."""
        spans = (
            self.range_of(block, one.start, one.stop)
            for one, other in boxes
            if one.start <= one.stop
            for block in self.blocks_of(one, other)
        )
        ranges: list[list[int]] = []
        for start, stop in sorted(filter(None, spans)):
            if ranges and start <= ranges[-1][1]:
                ranges[-1][1] = max(ranges[-1][1], stop)
            else:
                ranges.append([start, stop])
        return ranges

    def range_of(self, block: str, start: int, stop: int) -> tuple[int, int] | None:
        """Where the rows with such a pos1 lie. The windows have no upper limit, unlike pairix's."""
        first, last = max(start - 1, 0) >> self.shift, max(stop, 0) >> self.shift
        return find_range(
            self.data, self.blocks[block], first, last, self.lines is None, self.depth
        )


class _Head(NamedTuple):
    blocks: int
    fields: tuple[int, ...]  # From 1.
    names: slice
    end: int
    shift: int
    depth: int = 0
    separator: str = "|"
    lines: int | None = None


def _pairix_head(data: memoryview, magic: bytes) -> _Head:
    counts, shift = _VERSIONS[magic]
    count, lines = struct.unpack_from(counts, data, 8)
    at = 8 + struct.calcsize(counts)
    _, chrom1, pos1, _, chrom2, _, _, _, mark, _, _, size = PAIRIX_SETTINGS.unpack_from(data, at)
    at += PAIRIX_SETTINGS.size
    names, end = slice(at, at + max(size, 0)), at + size if size >= 0 else -1
    return _Head(count, (chrom1, pos1, chrom2), names, end, shift, 0, mark.decode("latin-1"), lines)


def _tabix_head(data: memoryview, magic: bytes) -> _Head:
    is_csi = magic.startswith(CSI_MAGIC)
    at = 4 + (CSI_SETTINGS.size if is_csi else 4)
    _, chrom1, pos1, _, _, _, size = TABIX_SETTINGS.unpack_from(data, at)
    names = slice(at + TABIX_SETTINGS.size, at + TABIX_SETTINGS.size + max(size, 0))
    if not is_csi:
        (count,) = struct.unpack_from("<i", data, 4)
        return _Head(count, (chrom1, pos1), names, names.stop if size >= 0 else -1, TABIX_SHIFT)
    shift, depth, size = CSI_SETTINGS.unpack_from(data, 4)
    if not 0 < depth <= MOST_DEPTH or size < names.stop - at:
        raise ValueError("the settings are not those of tabix")
    (count,) = struct.unpack_from("<i", data, at + size)
    return _Head(count, (chrom1, pos1), names, at + size + 4, shift, depth)


def read_index(path: str | os.PathLike[str], threads: int) -> Index:
    with open_side_file(path) as stream:
        magic = bytes(stream.peek(8)[:8])
        if magic not in _VERSIONS and not magic.startswith((TABIX_MAGIC, CSI_MAGIC)):
            stream.raise_if_damaged()
            found = "too old to read" if magic.startswith(b"PX2") else "no pairix or tabix index"
            raise ParseError(
                f"this is {found}; make a new one with 'strandline pairs index'", stream.name
            )
        data = read_all(stream, threads, _LARGEST_INDEX).data
    try:
        head = _pairix_head(data, magic) if magic in _VERSIONS else _tabix_head(data, magic)
        names = decoded(data[head.names]).split("\0")[:-1]
        is_sound = len(names) == head.blocks and 0 <= head.shift < 63
        blocks = is_sound and find_blocks(
            data, head.end, head.blocks, head.lines is None, head.depth
        )
    except struct.error, ValueError:
        blocks = None
    if not blocks:
        raise ParseError("the index is truncated or corrupt; make a new one", stream.name)
    fields = tuple(field - 1 for field in head.fields if field > 0)
    places = dict(zip(names, blocks[0].tolist(), strict=True))
    return Index(
        data, places, fields, head.shift, head.separator, head.lines, blocks[1], head.depth
    )
