"""Splits pairs: into contacts and their alignments, or into a file for each value of a column."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, ParseError, warn
from strandline.pairs._read.files import Files
from strandline.pairs._read.loader import CHUNK_BYTES, WORK_BYTES
from strandline.pairs._read.plan import LINE_NUMBER, copy_name
from strandline.pairs._steps.declarations import describe_inputs, verify_declarations
from strandline.pairs._steps.editing import without_fields, write_lines
from strandline.pairs._steps.sam_columns import SAM_COLUMNS, get_sam_values
from strandline.pairs._write._fields import sam_records
from strandline.pairs._write.conversion import pairs_output
from strandline.pairs._write.lines import LineReader
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header, spelled
from strandline.scan.text.strings import encoded
from strandline.streams.input.paths import Sources, expanded, is_path
from strandline.streams.output.bam import sam_output
from strandline.streams.output.compress import compressed
from strandline.streams.output.destination import Destination
from strandline.streams.output.replacing import replacing
from strandline.streams.output.several import refuse_shared, together
from strandline.streams.output.sinks import Sink
from strandline.streams.output.suffixes import format_named, name_parts, output_format, refuse_url
from strandline.streams.overwrite_guard import protects_inputs
from strandline.streams.pipeline.pool import thread_count
from strandline.streams.workers import in_background, parallel_map
from strandline.table import Categorical, Text


def _in_a_name(value: str) -> str:
    """Different values stay different, and none leads to another folder or a hidden file."""
    safe = quote(encoded(value), safe="+,=@")
    return "%2E" + safe[1:] if safe.startswith(".") else safe or "%"


def _make_directories(path: str, created_directories: list[str]) -> None:
    """Create `path` and its missing parents, and append each new one to `created_directories`."""
    if path and not os.path.isdir(path):
        _make_directories(os.path.dirname(path), created_directories)
        with suppress(FileExistsError):
            os.mkdir(path)
            created_directories.append(path)


@contextmanager
def _remove_directories_on_failure() -> Iterator[list[str]]:
    """Yield a list for the directories that the job creates. Only empty ones are removed."""
    created_directories: list[str] = []
    try:
        yield created_directories
    except BaseException:
        for path in reversed(created_directories):
            with suppress(OSError):
                os.rmdir(path)
        raise


class _FilesByValue:
    """There may be more than can be open at once, so each is opened whenever it gains rows."""

    def __init__(
        self, pattern: Any, stack: ExitStack, threads: int, created_directories: list[str]
    ) -> None:
        refuse_url(pattern)
        if not is_path(pattern) or "{}" not in os.fspath(pattern):
            takes = "a name with {} for the value, such as 'cells/{}.pairs.gz'"
            raise ArgumentError(f"with by= (--by) the output must be {takes}")
        self._pattern, self._stack, self._threads = os.fspath(pattern), stack, threads
        output_format(self._pattern, ("pairs",))
        self._codec = name_parts(self._pattern)[1]
        self._files: dict[int, tuple[str, str]] = {}  # By code: the name, and the partial file.
        self._folded: dict[str, str] = {}
        self._created_directories = created_directories
        self.header = b""

    def _begin(self, value: str) -> tuple[str, str]:
        path = self._pattern.replace("{}", _in_a_name(value))
        if name_parts(path)[1] != self._codec or format_named(path) not in (None, "pairs"):
            # A value such as x.gz must not supply a suffix that misstates the file's format.
            path = self._pattern.replace("{}", _in_a_name(value).replace(".", "%2E"))
        _make_directories(os.path.dirname(path), self._created_directories)
        partial = self._stack.enter_context(replacing(path))
        # The ending of a partial file answers to capitals only where names ignore case.
        other = self._folded.setdefault(path.lower(), path)
        if other != path and os.path.exists(partial[:-4] + partial[-4:].upper()):
            raise OSError(f"{other} and {path} are one name in this file system")
        return path, partial

    def _append(self, work: tuple[int, Text | None, NDArray[np.int64] | None]) -> None:
        """Without lines, the end of the file."""
        code, lines, rows = work
        path, partial = self._files[code]
        with open(partial, "ab", buffering=0) as file:
            is_new = not file.tell()
            with compressed(Sink(file, path), self._codec, 1, last=lines is None) as out:
                out.write(self.header * is_new)
                if lines is not None:
                    write_lines(out, lines, rows)

    def add(self, values: Categorical, lines: Text) -> None:
        order = np.argsort(values.codes, kind="stable")
        codes, starts = np.unique(values.codes[order], return_index=True)
        work: list[Any] = []
        for code, rows in zip(codes.tolist(), np.split(order, starts[1:]), strict=True):
            if code not in self._files:
                self._files[code] = self._begin(values.categories[code] if code >= 0 else "")
            work.append((code, lines, rows))
        parallel_map(self._append, work, self._threads)

    def finish(self) -> None:
        if not self._files:
            warn(None, "there are no rows, and so no file was written")
        for code in self._files if self._codec == "bgzf" else ():
            self._append((code, None, None))


def _sam_fields(reader: LineReader) -> list[int]:
    fields = [reader.field_of(name) for name in SAM_COLUMNS]
    if min(fields) < 0 <= max(fields):
        raise ParseError("there is only one of the columns sam1 and sam2", reader.path)
    return fields if min(fields) >= 0 else []


def _format_sam_records(
    chunk: tuple[PairsData, Text], fields: list[int], path: str | None
) -> memoryview:
    lines, line_numbers = chunk[1], chunk[0][LINE_NUMBER]
    side1, side2 = (
        get_sam_values(lines, field, name, line_numbers, path)
        for field, name in zip(fields, SAM_COLUMNS, strict=True)
    )
    if (is_absent := (side1.lengths == 0) | (side2.lengths == 0)).any():
        row = int(is_absent.argmax())
        name = SAM_COLUMNS[bool(side1.lengths[row])]
        message = f"this row lacks {name}, which output_sam= (--output-sam) needs"
        raise ParseError(f"{message}; a side without a record is '.'", path, int(line_numbers[row]))
    return sam_records(side1.data, side1.offsets, side2.data, side2.offsets).data


def _format_sam_header(header: Header) -> bytes:
    lines = sorted(header.samheader, key=lambda line: not line.startswith("@HD\t"))
    return encoded("".join(f"{line}\n" for line in lines))


@protects_inputs
def split(
    source: Sources,
    destination: Destination | None = None,
    *,
    output_sam: Destination | None = None,
    by: str | None = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> None:
    """Part the rows from their SAM columns, or write one file for each value of a column.

    Parameters
    ----------
    source
        As in `read_pairs`. Several files are taken as one.
    destination : path, ``"-"`` or binary file, optional
        For the pairs, without ``sam1`` and ``sam2``, as in `write`.
    output_sam : path, ``"-"`` or binary file, optional
        For the records of those columns: as SAM, or as BAM if the name ends in ``.bam``, which
        needs the extra ``sam``.
    by : str, optional
        A column, each of whose values gets a pairs file. ``destination`` is then a name with ``{}``
        for the value, such as ``"cells/{}.pairs.gz"``, and its folder is made. The SAM columns
        stay unless ``output_sam`` takes them.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Raises
    ------
    ParseError
        For a fault in the files, or if only one of the two SAM columns is there to take out. With
        ``output_sam``, also for a row whose SAM columns are absent or malformed.
    ValueError
        If there is no output or the two are the same. With ``by``, for an unknown column, or a name
        that lacks ``{}`` or asks for another format.

    Examples
    --------
    >>> import os, strandline
    >>> strandline.pairs.split(strandline.example("pairs"), "parts/{}.pairs.gz", by="strand1")
    >>> sorted(os.listdir("parts"))
    ['+.pairs.gz', '-.pairs.gz']
    """
    if destination is None and output_sam is None:
        raise ArgumentError("give an output for the pairs (--output-pairs) or SAM (--output-sam)")
    refuse_shared(destination=destination, output_sam=output_sam)
    sources: Any = expanded(source, destination)
    with (
        _remove_directories_on_failure() as created_directories,
        together(destination, output_sam) as stack,
    ):
        out = parts = sam = None
        if by is not None:
            parts = _FilesByValue(destination, stack, thread_count(threads), created_directories)
        elif destination is not None:
            out = stack.enter_context(pairs_output(destination, threads))
        if output_sam is not None:
            sam = stack.enter_context(sam_output(output_sam, threads))
        files = stack.enter_context(
            Files(sources, names, progress=progress, allow_truncated=allow_truncated)
        )
        reader = LineReader(
            files, threads, besides=[] if by is None else [(by, "category")], numbered=True
        )
        stack.enter_context(reader.loader)
        fields = _sam_fields(reader) if sam or by is None else []
        columns = [name for field, name in enumerate(reader.names) if field not in fields]
        if sam and not fields:
            message = "there are no columns sam1 and sam2, which output_sam= (--output-sam) needs"
            raise ParseError(message, reader.path)
        # With by=, chunks are large, so that each file gains many rows whenever it is opened.
        chunks, path = reader.chunks(CHUNK_BYTES if parts else WORK_BYTES), describe_inputs(files)
        verified_header, chunks = verify_declarations(reader.header, chunks, path)
        header = spelled(verified_header, columns)
        if out:
            out.write(header)
        if parts:
            parts.header = header
        if sam:
            sam.write(_format_sam_header(reader.header))

        def write(chunk: tuple[PairsData, Text]) -> None:
            table, lines = chunk
            if sam:
                sam.write(_format_sam_records(chunk, fields, path))
            if out:
                write_lines(out, without_fields(lines, fields))
            if parts and by:
                parts.add(table[copy_name(by, "category")], without_fields(lines, fields))

        # New files are begun on this thread, where they are guarded against signals.
        with in_background(write, 1 if parts else thread_count(threads)) as hand_over:
            for chunk in chunks:
                hand_over(chunk)
        if parts:
            parts.finish()
