"""Copies the hidden .bps file of a .1gdb along with it."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from strandline.errors import ArgumentError
from strandline.streams.output.destination import Destination, file_path, open_uncompressed
from strandline.streams.output.replacing import replacing_together
from strandline.vgp._ops.genomes import get_bases_path, get_packed_sizes, open_bases
from strandline.vgp.data import VgpData
from strandline.vgp.header import Header


class PackedSize:
    """The number of bytes that the contigs of a stream of chunks take in a .bps file."""

    def __init__(self) -> None:
        self.byte_count = 0

    def count(self, chunks: Iterable[VgpData]) -> Iterator[VgpData]:
        """Yield the chunks, and add up their contigs."""
        for chunk in chunks:
            if chunk.type == "gdb" and "C" in chunk and "length" in chunk["C"]:
                self.byte_count += int(get_packed_sizes(chunk["C"]["length"]).sum())
            yield chunk


@contextmanager
def copy_bases(
    header: Header, source_path: str | None, destination: Destination
) -> Iterator[PackedSize]:
    """Give the .1gdb that is written in this context the .bps of the file at `source_path`.

    Every chunk that is written must pass through `PackedSize.count`. The two files get their names
    together. Nothing is copied if the source has no .bps, or the destination is a stream.
    """
    size = PackedSize()
    output_path = file_path(destination) if header.type == "gdb" else None
    if not (source_path and output_path and os.path.isfile(bases := get_bases_path(source_path))):
        yield size
        return
    copy_path = get_bases_path(output_path)
    with replacing_together(), open_bases(bases) as file:
        yield size
        if not size.byte_count:
            return
        if size.byte_count != (found := os.fstat(file.fileno()).st_size):
            raise ArgumentError(
                f"the contigs to write take {size.byte_count:,} bytes, but their bases in {bases} "
                f"take {found:,}, so that file cannot be copied along; write all contigs with "
                "their original lengths, or write to a stream to leave the bases out"
            )
        if not (os.path.exists(copy_path) and os.path.samefile(bases, copy_path)):
            with open_uncompressed(copy_path, permissions_from=bases) as out:
                shutil.copyfileobj(file, out)
