"""Writing version 2.1, ASCII or binary, from whole data or from chunks."""

import dataclasses
import tempfile
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

import strandline
from strandline.errors import ArgumentError, redact_urls
from strandline.streams.output.compress import Writable
from strandline.streams.output.destination import Destination, open_output
from strandline.streams.output.suffixes import name_parts, output_format
from strandline.streams.overwrite_guard import protects_inputs
from strandline.table.bundle import reject_added_columns
from strandline.table.internal import holds_any
from strandline.vgp import layouts
from strandline.vgp._codes.huffman import load_code, train_code
from strandline.vgp._codes.line_codes import FIRST_BYTES
from strandline.vgp._ops.arrange import COMMENT_COLUMNS, as_field, characters
from strandline.vgp._read._build import FieldType
from strandline.vgp._write._print import LineWriter, plain_int_list, varint
from strandline.vgp._write.bases import copy_bases
from strandline.vgp.data import VgpData, is_extract, path_of
from strandline.vgp.figures import Figures
from strandline.vgp.header import Header, Provenance, spell_figures, spell_header
from strandline.vgp.schema import modern_schema


def check_name(destination: Destination, header: Header, others: Sequence[str] = ()) -> None:
    """Refuse the name of another type of ONEcode, or of a format that is not among ``others``."""
    kinds = dict.fromkeys(kind.lower() for kind in (header.type, header.subtype) if kind)
    output_format(destination, others, [f"{form}{kind}" for kind in kinds for form in (".", ".1")])


def wants_binary(destination: Destination, header: Header, otherwise: bool | None = None) -> bool:
    """What the name says; if nothing, ``otherwise`` or the form that was read."""
    suffix = name_parts(destination)[0][1:]
    own = {header.type.lower(), (header.subtype or "txt").lower(), "txt"}
    if suffix in own or suffix in layouts.KNOWN_NAMES:
        return False
    if suffix.startswith("1") and not suffix.isdigit():
        return True
    return header.binary if otherwise is None else otherwise


def with_provenance(header: Header, command: str) -> Header:
    step = Provenance(
        "strandline",
        strandline.__version__,
        redact_urls(command),
        time.strftime("%Y-%m-%d_%H:%M:%S"),
    )
    return dataclasses.replace(header, provenance=[*header.provenance, step])


def _refuse_line_breaks(text: Any, label: str) -> None:
    if holds_any(text, b"\n\r").any():
        raise ArgumentError(f"{label} holds a line break, which an ASCII file cannot")


def _start(writer: LineWriter, data: VgpData, binary: bool) -> None:
    """Hand the kernel checked, contiguous arrays."""
    comments = as_field(data.comments["text"], "STRING", "a comment")
    if not binary:
        _refuse_line_breaks(comments, "a comment")
    tables: dict[str, tuple[int, list[tuple[FieldType, Any]], Any, Any]] = {
        ".": (len(data.order), [], None, None),
        "/": (len(comments), [(FieldType.STRING, comments.data)], comments.offsets, None),
    }
    lines = np.bincount(data.order, minlength=128)
    for letter, table in data.tables.items():
        if len(table) != lines[ord(letter)]:
            raise ArgumentError(
                f"the order has {lines[ord(letter)]} {letter} lines, and the table {len(table)}"
            )
        line, fields, ends, string_ends = data.schema.lines[letter], [], None, None
        for name, kind in zip(line.names, line.fields, strict=True):
            values = as_field(table[name], kind, f"{name} of {letter}")
            if kind == "DNA" and not binary:
                _refuse_line_breaks(values, f"{name} of {letter}")
            if kind == "CHAR":
                values = characters(values)
            elif kind == "STRING_LIST":
                ends, string_ends, values = (
                    values.offsets,
                    values.values.offsets,
                    values.values.data,
                )
            elif kind in ("STRING", "DNA"):
                ends, values = values.offsets, values.data
            elif kind in ("INT_LIST", "REAL_LIST"):
                ends, values = values.offsets, values.values
            fields.append((FieldType[kind], np.ascontiguousarray(values)))
        tables[letter] = len(table), fields, ends, string_ends
    writer.start(data.order, np.ascontiguousarray(data.comments["position"]), tables)


def _blocks(
    writer: LineWriter, chunks: Iterable[VgpData], codes: dict[str, bytes] | None
) -> Iterator[memoryview]:
    """Binary if there is a place for ``codes``, the Huffman codes that are trained on the way."""
    for chunk in chunks:
        _start(writer, chunk, binary=codes is not None)
        while len(block := writer.next_block()):
            yield block.data
            if codes is not None and (wanted := writer.wanted_code()):
                codes[wanted[0]] = train_code(wanted[1])
                writer.set_code(load_code(codes[wanted[0]]))


def text_blocks(chunks: Iterable[VgpData]) -> Iterator[memoryview]:
    """The data lines in ASCII."""
    return _blocks(LineWriter({}, ""), chunks, None)


def line_sizes(chunks: Iterable[VgpData], header: Header) -> dict[str, int]:
    writer = LineWriter(FIRST_BYTES if header.binary else {}, "")
    deque(_blocks(writer, chunks, {} if header.binary else None), maxlen=0)
    return writer.line_sizes


def _reject_surplus_columns(data: VgpData) -> None:
    """Raise for a column that is neither a field of its line nor an owner."""
    schema = data.schema
    reject_added_columns(data.tables, "define a line for them in a new Schema")
    surplus = [
        f"{name!r} of {letter}"
        for letter, table in data.tables.items()
        for name in table
        if name not in (*schema.lines[letter].names, *schema.owner_columns(letter))
    ]
    surplus += [f"{name!r} of comments" for name in data.comments if name not in COMMENT_COLUMNS]
    if surplus:
        raise ArgumentError(
            f"the schema has no field for the columns {', '.join(surplus)}; drop them, "
            "or define a line for them in a new Schema"
        )


def _counting(chunks: Iterable[VgpData], figures: Figures) -> Iterator[VgpData]:
    for chunk in chunks:
        if chunk.schema != figures.schema:
            raise ArgumentError("all chunks must have the same schema")
        _reject_surplus_columns(chunk)
        figures.add(chunk)
        yield chunk


def header_figures(header: Header) -> Figures:
    return Figures(modern_schema(header.schema), nested=True)


def _write_text(out: Writable, header: Header, chunks: Iterable[VgpData]) -> None:
    """The header comes first but counts all the lines, so a stream of them waits in a file."""
    figures = header_figures(header)
    if isinstance(chunks, list):
        chunks = list(_counting(chunks, figures))
        out.write(spell_header(header, figures.declaration()))
        for block in text_blocks(chunks):
            out.write(block)
        return
    with tempfile.TemporaryFile() as body:
        body.writelines(text_blocks(_counting(chunks, figures)))
        out.write(spell_header(header, figures.declaration()))
        body.seek(0)
        while text := body.read(1 << 20):
            out.write(text)


def _write_binary(out: Writable, header: Header, chunks: Iterable[VgpData]) -> None:
    schema, figures = header.schema, header_figures(header)
    commented = not isinstance(chunks, list) or any(len(chunk.comments) for chunk in chunks)
    if commented and not (
        header.remarks or any(line.description for line in schema.lines.values())
    ):
        # ONEview crashes at a comment in the data unless it has met one in the header.
        header = dataclasses.replace(header, remarks=["lines may have comments"])
    head = spell_header(header, None)
    out.write(head)
    codes: dict[str, bytes] = {}
    writer = LineWriter(FIRST_BYTES, schema.objects)
    writer.position = len(head)
    for block in _blocks(writer, _counting(chunks, figures), codes):
        out.write(block)
    out.write(b"\n")
    for letter, line in schema.lines.items():
        declared = figures.of_letter(letter, binary=True)
        out.write("".join(f"{figure}\n" for figure in spell_figures(declared)).encode())
        if line.is_object and declared:
            index = plain_int_list(np.append([len(head)], writer.take_offsets(letter)))
            out.write(bytes([FIRST_BYTES["&"], ord(letter)]) + index)
        if code := codes.get(letter):
            out.write(bytes([FIRST_BYTES[";"], ord(letter)]) + varint(len(code)) + code)
    out.write(b"^\n" + (writer.position + 1).to_bytes(8, "little"))


@protects_inputs
def write_chunks(
    chunks: Iterable[VgpData],
    destination: Destination,
    *,
    binary: bool | None = None,
    threads: int | None = None,
    command: str = "strandline.vgp",
) -> None:
    """Write a stream of chunks as one ONEcode file, in bounded memory.

    The lines of an ASCII file wait in a temporary file until their counts are known.

    Parameters
    ----------
    chunks : iterable of Vgp
        Such as `iter_vgp` yields. The file gets the header of the first.
    destination, binary, threads
        As in `Vgp.write`.
    command : str, optional
        The command to record in the new provenance line. Credentials in its URLs are redacted.

    Raises
    ------
    ValueError
        If there are no chunks or their schemas differ, and as in `Vgp.write`.

    Examples
    --------
    >>> import strandline
    >>> chunks = strandline.iter_vgp(strandline.example("vgp"))
    >>> close = (chunk.select("A", chunk["D"]["diffs"] < 100) for chunk in chunks)
    >>> strandline.vgp.write_chunks(close, "close.1aln")
    """
    rest = iter(chunks)
    first = next(rest, None)
    if first is None:
        raise ArgumentError("there are no chunks, so there is no header to write")
    header = with_provenance(first.header, command)
    check_name(destination, header)
    if is_extract(first) and name_parts(destination)[0] in (".gdb", ".1gdb"):
        raise ArgumentError(
            "a .1gdb stands for all the contigs of its hidden .bps file, so writing only some "
            "would move them; print these lines, or give the file another suffix"
        )
    is_binary = wants_binary(destination, header) if binary is None else binary
    with copy_bases(header, None if is_extract(first) else path_of(first), destination) as bases:
        if isinstance(chunks, list):
            chunks = list(bases.count(chunks))
        else:
            chunks = bases.count(chain([first], rest))
        del first
        with open_output(destination, threads) as out:
            (_write_binary if is_binary else _write_text)(out, header, chunks)
