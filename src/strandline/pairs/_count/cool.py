"""Writes pixels as .cool and .mcool files, in version 3 of cooler's schema.

The pixels are stored as ready-made HDF5 chunks, which isal compresses on all threads, several times
as fast as HDF5's own filter does on one.
"""

import importlib
import posixpath
from collections import deque
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

import strandline
from strandline.errors import ArgumentError
from strandline.pairs._count import hdf5_writer
from strandline.pairs._count.bins import AnyBins
from strandline.pairs._count.hdf5_writer import SendRequest
from strandline.pairs._count.pixels import COLUMNS
from strandline.pairs._count.sparse_counter import Block, halves_of
from strandline.streams.workers import Job, Workers

_CHUNK = 1 << 15  # Pixels. A reader inflates a whole chunk for any one of them.
# An enum must fit a header message of 64 KiB. HDF5 takes quadratic time to find that it does not.
_MAX_ENUM_BYTES = 65_000


def check_chromosomes(sizes: dict[str, int]) -> None:
    if name := next((name for name in sizes if not name.isascii()), None):
        advice = "write the pixels as x.parquet or x.tsv"
        raise ArgumentError(f"a .cool holds only ASCII names, found {name!r}; {advice}")


def group_of(resolution: int | None, several: bool) -> str:
    return f"/resolutions/{resolution}" if several else "/"


def _stored_chunks(columns: list[tuple[NDArray[Any], np.dtype[Any]]]) -> list[list[bytes]]:
    """For each column, as HDF5's filters leave them: the bytes sorted by place, then deflated."""
    isal_zlib = importlib.import_module("isal.isal_zlib")
    stored: list[list[bytes]] = []
    for values, dtype in columns:
        planes = np.zeros((dtype.itemsize, _CHUNK), np.uint8)
        stored.append([])
        for at in range(0, len(values), _CHUNK):
            part = values[at : at + _CHUNK]
            if part.dtype.kind == "f":
                planes[:, : len(part)] = part.view(np.uint8).reshape(-1, dtype.itemsize).T
            else:  # No ID or count is negative, and most of their bytes are zero.
                used = (int(part.max()).bit_length() + 7) // 8
                planes[used:] = 0
                for place in range(used):
                    planes[place, : len(part)] = part >> 8 * place
            stored[-1].append(isal_zlib.compress(planes.data, 1))
    return stored


def _make_enum(names: list[str]) -> dict[str, int] | None:
    """Return None if `names` do not fit. Each is padded to 8 bytes, and its value takes 4."""
    if sum(len(name) // 8 * 8 + 12 for name in names) > _MAX_ENUM_BYTES:
        return None
    return {name: index for index, name in enumerate(names)}


def _write_bins(send: SendRequest, group: str, bins: AnyBins) -> None:
    names, lengths = list(bins.sizes), np.array(list(bins.sizes.values()))
    table, enum = bins.table(), _make_enum(names)
    coordinate_dtype = np.int32 if lengths.max() < 2**31 else np.int64
    datasets = {
        "chroms/name": np.array(names, "S"),
        "chroms/length": lengths.astype(coordinate_dtype),
        "bins/chrom": np.array(table["chrom"].codes, np.int32),
        "bins/start": np.array(table["start"], coordinate_dtype),
        "bins/end": np.array(table["end"], coordinate_dtype),
        "indexes/chrom_offset": np.array(bins.offsets, np.int64),
    }
    for name, values in datasets.items():
        path = posixpath.join(group, name)
        send(hdf5_writer.create_dataset, path, values, enum if name == "bins/chrom" else None)
    if enum is None:
        attributes = {"enum_path": "/chroms/name"}
        send(hdf5_writer.set_attributes, posixpath.join(group, "bins/chrom"), attributes)


class _Matrix:
    """Writes the group of one resolution."""

    def __init__(
        self, send: SendRequest, group: str, bins: AnyBins, dtype: Any, workers: Workers
    ) -> None:
        self._send, self._group, self._bins, self._workers = send, group, bins, workers
        self._paths = [posixpath.join(group, "pixels", name) for name in COLUMNS]
        self._dtypes = [np.dtype(each) for each in (np.int64, np.int64, dtype)]
        _write_bins(send, group, bins)
        for path, column_dtype in zip(self._paths, self._dtypes, strict=True):
            send(hdf5_writer.create_chunked_dataset, path, column_dtype, _CHUNK)
        self._offsets, self._sum = np.zeros(bins.count + 1, np.int64), np.zeros(0, dtype).sum()
        self._held: list[Block] = []
        self._jobs: deque[tuple[int, Job[list[list[bytes]]]]] = deque()

    def add(self, block: Block, is_last: bool = False) -> None:
        keys, counts = map(np.concatenate, zip(*self._held, block, strict=True))
        done = len(keys) if is_last else len(keys) // _CHUNK * _CHUNK
        self._held, keys, counts = (
            [(keys[done:].copy(), counts[done:].copy())],
            keys[:done],
            counts[:done],
        )
        if done:
            rows, columns = halves_of(keys)
            first = int(rows[0])
            self._offsets[first + 1 : int(rows[-1]) + 2] += np.bincount(rows - first)
            self._sum += counts.sum()
            typed = list(zip((rows, columns, counts), self._dtypes, strict=True))
            self._jobs.append((done, self._workers.submit(_stored_chunks, typed)))
        while len(self._jobs) > (not is_last):
            count, job = self._jobs.popleft()
            for path, chunks in zip(self._paths, job.result(), strict=True):
                self._send(hdf5_writer.append_chunks, path, count, chunks)

    def finish(self, assembly: str | None) -> None:
        if self._held:
            self.add(self._held.pop(), is_last=True)
        offsets, bin_size = self._offsets.cumsum(), self._bins.find_fixed_size()
        path = posixpath.join(self._group, "indexes/bin1_offset")
        self._send(hdf5_writer.create_dataset, path, offsets, None)
        attributes = {
            "format": "HDF5::Cooler",
            "format-version": 3,
            "format-url": "https://github.com/open2c/cooler",
            "generated-by": f"strandline-{strandline.__version__}",
            "creation-date": datetime.now().isoformat(),
            "genome-assembly": assembly or "unknown",
            "metadata": "{}",
            "storage-mode": "symmetric-upper",
            "bin-type": "fixed" if bin_size else "variable",
            "bin-size": bin_size or "null",
            "nchroms": len(self._bins.sizes),
            "nbins": self._bins.count,
            "nnz": offsets[-1],
            "sum": self._sum,
        }
        self._send(hdf5_writer.set_attributes, self._group, attributes)


def write_cool(
    output_name: str,
    path: str,
    levels: list[AnyBins],
    blocks: Iterable[tuple[int | None, Block]],
    dtype: Any,
    assembly: str | None,
    several: bool,
    threads: int,
) -> None:
    """``blocks`` come with their resolution, in order for each. `output_name` is for messages."""
    with hdf5_writer.open_hdf5_writer(output_name, path) as send, Workers(threads) as workers:
        if several:
            send(hdf5_writer.set_attributes, "/", {"format": "HDF5::MCOOL", "format-version": 2})
        matrices = {
            bins.resolution: _Matrix(send, group_of(bins.resolution, several), bins, dtype, workers)
            for bins in levels
        }
        for resolution, block in blocks:
            matrices[resolution].add(block)
        for matrix in matrices.values():
            matrix.finish(assembly)
