"""What ONEview does: a file, or its header, in the other form."""

import os
from typing import Any

from strandline.streams.input.seekable import seekable_text
from strandline.streams.input.source import Input, Source
from strandline.streams.output.destination import Destination, file_path, open_output
from strandline.streams.overwrite_guard import allow_in_place
from strandline.vgp._read.loader import open_streaming
from strandline.vgp._read.preamble import SchemaLike, read_preamble
from strandline.vgp._write.bases import copy_bases
from strandline.vgp._write.writer import (
    check_name,
    header_figures,
    text_blocks,
    wants_binary,
    with_provenance,
    write_chunks,
)
from strandline.vgp.header import Header, spell_header
from strandline.vgp.reader import iter_vgp, read_header


def peek_header(
    stream: Input,
    *,
    schema: SchemaLike | None = None,
    type: str | None = None,
    threads: int | None = None,
) -> Header:
    """The header without a binary footer's figures. The stream can still be read."""
    return read_preamble(stream, schema, type).header


def header_text(source: Source, **options: Any) -> bytes:
    """The header in ASCII with the figures that the file declares."""
    options.pop("threads", None)
    header = read_header(source, **options)
    return spell_header(header, header.declared)


def _is_same_file(stream: Input, destination: Destination) -> bool:
    path = file_path(destination)
    if stream.descriptor < 0 or path is None or not os.path.exists(path):
        return False
    return os.path.samestat(os.fstat(stream.descriptor), os.stat(path))


def rewrite(
    stream: Input, destination: Destination, *, binary: bool | None, command: str, **options: Any
) -> None:
    """Copy a file into either form. Options are those of `peek_header`.

    The counts of an ASCII file come first, so the input is read twice. If it is being replaced or
    may be truncated it is read once, and the lines are buffered in a temporary file.
    """
    threads, header = options.get("threads"), peek_header(stream, **options)
    check_name(destination, header)
    binary = wants_binary(destination, header) if binary is None else binary
    if not stream.allow_truncated:
        allow_in_place(destination)
    if binary or stream.allow_truncated or _is_same_file(stream, destination):
        chunks = iter_vgp(stream, **options)
        write_chunks(chunks, destination, binary=binary, threads=threads, command=command)
        return
    with seekable_text(stream) as seekable, copy_bases(header, stream.path, destination) as bases:
        figures = header_figures(header)
        for chunk in bases.count(iter_vgp(seekable.from_start(), **options)):
            figures.add(chunk)
        with (
            open_output(destination, threads) as out,
            open_streaming(seekable.from_start(), quiet=True, **options) as loader,
        ):
            out.write(spell_header(with_provenance(header, command), figures.declaration()))
            for block in text_blocks(loader.chunks()):
                out.write(block)
