"""Makes a pairix or tabix index for a BGZF file."""

import os
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, ParseError, warn
from strandline.pairs._check.order import BY_BLOCK, BY_POSITION, OrderCheck, block_keys
from strandline.pairs._read.index import index_file
from strandline.pairs._read.index._offsets import spell_blocks
from strandline.pairs._read.index.fingerprint import compute_fingerprint
from strandline.pairs._read.loader import WORK_BYTES, FileLoader
from strandline.pairs._read.plan import LINE_NUMBER, LINE_OFFSET
from strandline.pairs._read.preamble import Preamble, read_preamble
from strandline.pairs._read.text_feed import FileText
from strandline.pairs.column_names import REQUIRED
from strandline.streams.input.bgzf import block_table
from strandline.streams.input.paths import only_source
from strandline.streams.input.pieces import DamageError
from strandline.streams.input.source import Input, open_input
from strandline.streams.input.urls.address import is_url
from strandline.streams.output.compress import compressed
from strandline.streams.output.destination import open_uncompressed
from strandline.streams.pipeline.pool import streaming_threads
from strandline.table import Categorical
from strandline.table.internal import categorical_of
from strandline.table.interop.delimited import print_cells

_PRESETS = {(2, 3, 4, 5, "\t"): 3, (2, 3, 6, 7, " "): 4, (3, 4, 7, 8, " "): 5}
_SEPARATORS = "|^~@%&=+"
_PAIRIX_REACH = 1 << 30


@dataclass
class _Kind:
    suffix: str
    order: str
    names: tuple[str, ...]
    shift: int
    limit: int


_KINDS = {
    "pairix": _Kind(".px2", BY_BLOCK, ("chrom1", "chrom2"), index_file.PAIRIX_SHIFT, 1 << 40),
    "tabix": _Kind(".tbi", BY_POSITION, ("chrom1",), index_file.TABIX_SHIFT, 1 << 29),
    "csi": _Kind(".csi", BY_POSITION, ("chrom1",), index_file.TABIX_SHIFT, 1 << 40),
}


def _scan(loader: FileLoader, kind: _Kind) -> tuple[NDArray[np.int64], int]:
    """Block, window and text offset of each row that opens a window; and the largest position."""
    check, parts = OrderCheck(kind.names, ("pos1",)), [np.empty((3, 0), np.int64)]
    last, largest = (-1, -1), 0
    for chunk in loader.chunks(chunk_bytes=WORK_BYTES // 4):
        positions = chunk["pos1"]
        check.add(chunk, chunk[LINE_NUMBER])
        if check.is_broken:
            break
        if (beyond := positions > kind.limit).any():
            message = f"pos1 is over {kind.limit:,}, the limit of a {kind.suffix} index"
            message += "; ask for a CSI index" * (kind.suffix == ".tbi")
            raise ParseError(message, loader.path, int(chunk[LINE_NUMBER][beyond.argmax()]))
        largest = max(largest, int(positions.max()), int(chunk["pos2"].max()))
        blocks = block_keys([chunk.records[name] for name in kind.names])
        windows = np.maximum(positions, 1) - 1 >> kind.shift
        opens = (np.diff(blocks, prepend=last[0]) != 0) | (np.diff(windows, prepend=last[1]) != 0)
        parts.append(np.array([blocks[opens], windows[opens], chunk[LINE_OFFSET][opens]]))
        last = blocks[-1], windows[-1]
    if found := check.first_break():
        message = f"this row breaks the order {kind.order}: {found[1]}; sort the file"
        if kind.order == BY_BLOCK:
            message += ", or ask for a tabix index if it is sorted by chr1-pos1"
        raise ParseError(message, loader.path, found[0])
    return np.concatenate(parts, axis=1), largest


class WindowScan(NamedTuple):
    """The windows of a file that have rows, in file order."""

    loader: FileLoader  # Closed.
    is_flat: bool  # A block is one chrom1, not a pair of names.
    block_keys: NDArray[np.int64]
    block_bounds: NDArray[np.int64]  # Block i has windows[block_bounds[i] : block_bounds[i + 1]].
    windows: NDArray[np.int64]
    offsets: NDArray[np.int64]  # In the text: of each window's first row, and of the end.
    max_position: int


def scan_windows(
    stream: Input, preamble: Preamble, kind: str, threads: int, shift: int | None = None
) -> WindowScan:
    """Read all rows for an index of `kind`. Raise ParseError if they are not in its order."""
    settings = _KINDS[kind] if shift is None else replace(_KINDS[kind], shift=shift)
    columns = [*REQUIRED, LINE_NUMBER, LINE_OFFSET]
    with FileLoader(FileText(stream, preamble), columns, None, threads) as loader:
        (blocks, windows, offsets), max_position = _scan(loader, settings)
    starts = np.flatnonzero(np.diff(blocks, prepend=-1))
    return WindowScan(
        loader,
        kind != "pairix",
        blocks[starts],
        np.append(starts, [len(blocks)]),
        np.ascontiguousarray(windows),
        np.append(offsets, [loader.text_feed.runner.sequence.offset]),
        max_position,
    )


def get_block_names(scan: WindowScan) -> list[Categorical]:
    """Return chrom1 of each block and, unless the scan is flat, chrom2."""
    categories = scan.loader.take(0)["chrom1"].categories
    codes = [scan.block_keys >> 32, scan.block_keys & 0xFFFFFFFF][scan.is_flat :]
    return [categorical_of(side_codes, categories) for side_codes in codes]


def _pairix_head(loader: FileLoader, sides: list[Categorical], separator: str | None) -> bytes:
    used = "".join(
        sides[0].categories[code] for code in np.union1d(sides[0].codes, sides[1].codes).tolist()
    )
    mark = separator or next((mark for mark in _SEPARATORS if mark not in used), "|")
    if mark in used:
        raise ParseError(f"a name holds the separator {mark!r}; choose another", loader.path)
    if mark != (separator or "|"):
        warn(loader.path, f"a name holds '|', so regions for pairix must use {mark!r} in its place")
    names = print_cells([sides[0], mark.encode(), sides[1], b"\0"]).tobytes()
    delimiter = chr(loader.preamble.separator)
    chrom1, pos1, chrom2, pos2 = _fields(loader.preamble)
    preset = _PRESETS.get((chrom1, pos1, chrom2, pos2, delimiter), 0)
    settings = (preset, chrom1, pos1, pos1, chrom2, pos2, pos2, delimiter.encode(), mark.encode())
    return (
        index_file.PAIRIX_MAGIC
        + struct.pack("<iQ", len(sides[0]), loader.text_feed.runner.sequence.lines)
        + index_file.PAIRIX_SETTINGS.pack(
            *settings, ord("#"), _skipped(loader.preamble), len(names)
        )
        + names
    )


def _tabix_head(loader: FileLoader, side: Categorical, depth: int) -> bytes:
    names, (chrom, position, *_) = print_cells([side, b"\0"]).tobytes(), _fields(loader.preamble)
    settings = (0, chrom, position, position, ord("#"), _skipped(loader.preamble), len(names))
    text, count = index_file.TABIX_SETTINGS.pack(*settings) + names, struct.pack("<i", len(side))
    if not depth:
        return index_file.TABIX_MAGIC + count + text
    levels = index_file.CSI_SETTINGS.pack(index_file.TABIX_SHIFT, depth, len(text))
    return index_file.CSI_MAGIC + levels + text + count


def _fields(preamble: Preamble) -> list[int]:
    return [preamble.layout.names.index(name) + 1 for name in REQUIRED]


def _skipped(preamble: Preamble) -> int:
    return preamble.lines if preamble.has_title_row else 0


def _to_virtual_offsets(stream: Input, offsets: NDArray[np.int64]) -> NDArray[np.int64]:
    try:
        places, starts = block_table(stream.descriptor)
    except DamageError as damage:
        raise ParseError(f"cannot be indexed: {damage}", stream.name) from None
    if starts[-1] < offsets[-1]:
        message = f"zeros stand between its BGZF blocks, after byte {places[-1]}; convert it"
        raise ParseError(f"cannot be indexed: {message}", stream.name)
    blocks = starts.searchsorted(offsets, "right") - 1
    return np.asarray(places[blocks] << 16 | offsets - starts[blocks])


def index(
    path: str | os.PathLike[str],
    *,
    kind: Literal["pairix", "tabix", "csi"] | None = None,
    separator: str | None = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> str:
    """Write an index beside a sorted BGZF file, so that a region is read without the rest.

    The index records a fingerprint of the file, so it is not used once the file has changed.

    Parameters
    ----------
    path : path
        A local file. A pairix index needs the order ``chr1-chr2-pos1-pos2`` of `sort`, and the
        other kinds ``chr1-pos1``; but the chromosomes may come in any sequence.
    kind : ``"pairix"``, ``"tabix"`` or ``"csi"``, optional
        By default pairix, unless the header says ``chr1-pos1``: then tabix, or CSI if ``pos1``
        goes beyond 2**29.
    separator : str, optional
        The character that a pairix index puts between the two sides of a region. By default it is
        ``|``, or another one, with a warning, if a name holds that.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Returns
    -------
    str
        The index's path, which is ``path`` with ``.px2``, ``.tbi`` or ``.csi`` added.

    Raises
    ------
    ParseError
        If the file is not BGZF, or at the first row that is out of order or beyond the index's
        limit.
    ValueError
        For a stream or a URL, another kind, or a separator that has more than one byte or is
        given for a tabix or CSI index.

    Examples
    --------
    >>> import strandline
    >>> strandline.pairs.sort(strandline.example("lane1"), "sorted.pairs.gz")
    >>> strandline.pairs.index("sorted.pairs.gz")
    'sorted.pairs.gz.px2'
    """
    if kind not in (None, *_KINDS) or (separator is not None and len(separator.encode()) != 1):
        raise ArgumentError("kind must be 'pairix', 'tabix' or 'csi', and separator one character")
    if not isinstance(path, (str, os.PathLike)) or path == "-" or is_url(path):
        raise ArgumentError("only a local file can be indexed")
    path, threads = os.fspath(cast(str, only_source(path, "an index"))), streaming_threads(threads)
    with open_input(path, progress=progress, allow_truncated=allow_truncated) as stream:
        if stream.codec != "bgzf" or not stream.stored_size:
            found = stream.codec or stream.describe_binary() or "plain text"
            message = f"only BGZF can be indexed, and this is {found}"
            raise ParseError(f"{message}; convert it to a name that ends in .gz", stream.name)
        stream.require_text("pairs as text")
        preamble = read_preamble(stream, names)
        if stream.transcoded:
            message = "it is UTF-16, or as a spreadsheet saves it; convert it before indexing"
            raise ParseError(message, stream.name)
        asked, kind = kind, kind or ("csi" if preamble.header.sorted == BY_POSITION else "pairix")
        if kind != "pairix" and preamble.separator != ord("\t"):
            raise ParseError("tabix needs tabs between the fields; convert the file", stream.name)
        if kind != "pairix" and separator is not None:
            message = f"separator={separator!r} (--separator) applies only to a pairix index"
            raise ArgumentError(f"{message}, and this would be a tabix or CSI index")
        mtime_ns = os.fstat(stream.descriptor).st_mtime_ns
        scan = scan_windows(stream, preamble, kind, threads)
        virtual_offsets = _to_virtual_offsets(stream, scan.offsets)
        fingerprint = compute_fingerprint(stream.descriptor)
        if fingerprint.mtime_ns != mtime_ns:
            raise ParseError("the file changed while it was being read", stream.name)
    sides = get_block_names(scan)
    bits, depth = int(scan.windows.max(initial=0)).bit_length(), 0
    if kind == "csi" and not asked and 1 << bits + index_file.TABIX_SHIFT <= _KINDS["tabix"].limit:
        kind = "tabix"
    if kind != "pairix":
        depth = max(-(-bits // 3), 5) if kind == "csi" else 0  # Each level has 3 bits of a window.
        head = _tabix_head(scan.loader, sides[0], depth)
    else:
        head = _pairix_head(scan.loader, sides, separator)
        if scan.max_position > _PAIRIX_REACH:
            warn(stream.name, "pairix itself may miss the rows with a position over 2**30")
    body = spell_blocks(scan.block_bounds, scan.windows, virtual_offsets, depth)
    name = os.fspath(path) + _KINDS[kind].suffix
    with (
        open_uncompressed(name, permissions_from=path) as file,
        compressed(file, "bgzf", threads) as out,
    ):
        out.write(head)
        for start in range(0, len(body), 1 << 20):
            out.write(body[start : start + (1 << 20)].data)
        out.write(fingerprint.to_bytes())
    return name
