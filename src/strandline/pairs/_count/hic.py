"""Writes pixels as a .hic file, through hictkpy."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, ParseError, require, warn
from strandline.pairs._count.bins import AnyBins
from strandline.pairs._count.coarsening import with_coarser
from strandline.pairs._count.pixels import pixel_table
from strandline.pairs._count.sparse_counter import BLOCK_KEYS, Block
from strandline.streams.output.child import fed_child
from strandline.streams.output.temporary import Folder, scratch_folder

_LONGEST = 2**31 - 1
_EXACT = 1 << 24  # The format has counts as float32.
_MANY = 100  # hictkpy reads its index anew for each pair of sequences.
_PIXEL = np.dtype([("key", np.uint64), ("count", np.float64)])


def import_hictkpy() -> Any:
    require("pyarrow", "writing .hic")
    return require("hictkpy", "writing .hic")


def check_hic(chromosomes: dict[str, int], sizes: list[int]) -> None:
    if odd := [size for size in sizes if size % sizes[0] or size > _LONGEST]:
        rule = f"must be multiples of the smallest, {sizes[0]}, and below 2**31"
        raise ArgumentError(f"the resolutions of a .hic {rule}; got {odd[0]}")
    for name, size in chromosomes.items():
        if size > _LONGEST:
            raise ArgumentError(f"{name} has {size:,} bases, and a .hic holds at most {_LONGEST:,}")
        if name.lower() == "all":
            raise ArgumentError(f"in a .hic, the name {name} stands for the whole genome")


def _run_hictkpy(
    path: str,
    chromosomes: dict[str, int],
    sizes: list[int],
    assembly: str,
    folder: str,
) -> None:
    """It makes the larger sizes from the smallest, whose pixels come on standard input."""
    hictkpy = import_hictkpy()
    hictkpy.logging.setLevel("ERROR")
    with suppress(FileNotFoundError):
        os.unlink(path)  # hictkpy refuses even an empty file.
    # On two threads it takes over three times as long as on one.
    writer = hictkpy.hic.FileWriter(
        path, chromosomes, sizes, assembly, tmpdir=folder, compression_lvl=6
    )
    while data := sys.stdin.buffer.read(BLOCK_KEYS * _PIXEL.itemsize):
        pixels = np.frombuffer(data, _PIXEL)
        writer.add_pixels(pixel_table((pixels["key"].copy(), pixels["count"])).to_arrow())
    writer.finalize()


def write_hic(
    name: str,
    path: str,
    bins: AnyBins,
    blocks: Iterable[Block],
    sizes: list[int],
    assembly: str | None,
    tmpdir: Folder,
) -> None:
    """``name`` is for messages."""
    if len(bins.sizes) > _MANY:
        warn(
            name,
            f"with {len(bins.sizes):,} sequences hictkpy may take hours; give only the main "
            "chromosomes with sizes= (--sizes)",
        )
    call = path, bins.sizes, sizes, assembly or "unknown"
    with scratch_folder(tmpdir) as folder, fed_child(name, _run_hictkpy, *call, folder) as pipe:
        for resolution, (keys, counts) in with_coarser(bins, blocks, sizes):
            if (max_count := np.abs(counts).max(initial=0)) > _EXACT:
                raise ParseError(
                    f"a .hic would round the count {max_count:,} at the resolution {resolution}, "
                    f"as it does all above {_EXACT:,}; give only finer resolutions (-r), "
                    "or write an .mcool",
                    name,
                )
            if resolution == bins.resolution:
                pipe.write(np.rec.fromarrays([keys, counts], _PIXEL).view(np.uint8).data)
