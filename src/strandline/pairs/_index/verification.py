"""Checks an index that has no fingerprint against all rows of its file."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from strandline.errors import FormatWarning, ParseError
from strandline.pairs._index.indexing import get_block_names, scan_windows
from strandline.pairs._read.index._offsets import find_window_ranges
from strandline.pairs._read.index.fitting import open_local_descriptor
from strandline.pairs._read.index.index_file import Index
from strandline.pairs._read.preamble import read_preamble
from strandline.streams.input.bgzf import block_table
from strandline.streams.input.pieces import DamageError, FileView
from strandline.streams.input.source import Input


def _to_text_offsets(descriptor: int, virtual_offsets: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return -1 for a virtual offset that does not name the start of a BGZF block."""
    block_offsets, text_offsets = block_table(descriptor)
    blocks = np.minimum(block_offsets.searchsorted(virtual_offsets >> 16), len(block_offsets) - 1)
    is_valid = block_offsets[blocks] == np.minimum(virtual_offsets >> 16, block_offsets[-1])
    return np.where(is_valid, text_offsets[blocks] + (virtual_offsets & 0xFFFF), -1)


def _covers_rows(
    index: Index, descriptor: int, stream: Input, names: Sequence[str] | None, threads: int
) -> bool:
    reopened = Input(
        FileView(descriptor, 0),
        stream.name,
        stream.chunk_size,
        allow_truncated=stream.allow_truncated,
    )
    preamble = read_preamble(reopened, names, quiet=True)
    kind = "csi" if index.is_flat else "pairix"
    scan = scan_windows(reopened, preamble, kind, threads, index.shift)
    sides = [side.tolist() for side in get_block_names(scan)]
    blocks = list(map(index.separator.join, zip(*sides, strict=True)))
    if set(blocks) != index.blocks.keys():
        return False
    block_offsets = np.array([index.blocks[block] for block in blocks], np.int64)
    ranges = find_window_ranges(
        index.data, block_offsets, scan.block_bounds, scan.windows, index.lines is None, index.depth
    )
    starts, stops = _to_text_offsets(descriptor, ranges)
    # A range must contain its window's rows, and may not begin or end within a line.
    contains_rows = (starts <= scan.offsets[:-1]) & (stops >= scan.offsets[1:])
    return bool(contains_rows.all() and np.isin([starts, stops], scan.offsets).all())


def matches_rows(index: Index, stream: Input, names: Sequence[str] | None, threads: int) -> bool:
    """Return whether a lookup in `index` finds every row of `stream`, which is left unread."""
    with warnings.catch_warnings(), open_local_descriptor(stream) as descriptor:
        warnings.simplefilter("ignore", FormatWarning)  # The query reports on the rows it reads.
        try:
            return _covers_rows(index, descriptor, stream, names, threads)
        except ParseError, DamageError:  # The query then scans the file, and raises if it is bad.
            return False
