"""Parts of a pairs file that a worker on another machine loads for itself."""

import os
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from strandline.errors import ArgumentError, ParseError, blaming
from strandline.pairs._read.arrow_feed import groups_to_read
from strandline.pairs._read.index.narrowing import wanted_ranges
from strandline.pairs._read.inference import replace_message
from strandline.pairs._read.joining import JointHeader
from strandline.pairs._read.loader import FileLoader, Loader, where_for
from strandline.pairs._read.preamble import Preamble, read_preamble
from strandline.pairs._read.text_feed import FileText
from strandline.pairs.header import Header
from strandline.streams.input.paths import Sources, expanded
from strandline.streams.input.source import open_input
from strandline.streams.input.urls.address import is_url, options_of, url_of
from strandline.streams.pipeline import partitions
from strandline.streams.pipeline.chunks import DamagedTextError
from strandline.streams.sizes import parse_size
from strandline.table.interop.arrow_reading import ArrowFile

PARTITION_SIZE = "64M"
# A row belongs to the part that has the line end before it, which an index does not tell. That is
# in the row's own block or the last before it that is not empty.
_MARGIN = 1 << 20


@dataclass
class Partition:
    """A unit of work that pickles: a part of some text, groups of Parquet, or else a whole file."""

    path: str
    preamble: Preamble
    names: Sequence[str] | None
    where: str | None
    allow_truncated: bool
    part: partitions.Part | None = None
    groups: list[int] | None = None
    size: int | None = None  # Of a local file. Its time would differ between copies on the nodes.

    def changed(self) -> ParseError:
        return ParseError("the file has changed since it was divided into partitions", self.path)

    @contextmanager
    def loader(self, columns: Sequence[str] | None, dtypes: Any = None) -> Iterator[Loader]:
        if self.size is not None and os.path.getsize(self.path) != self.size:
            raise self.changed()
        with ExitStack() as stack:
            if self.part is None:
                stream = stack.enter_context(
                    open_input(self.path, allow_truncated=self.allow_truncated)
                )
                # This recodes a spreadsheet's text.
                opened = read_preamble(
                    stream, self.names, quiet=True, mix_assemblies=True, infer=False
                )
                text = FileText(stream, replace(self.preamble, arrow_file=opened.arrow_file))
            else:
                text = FileText(
                    partitions.part_text(self.part, stack, self.allow_truncated),
                    self.preamble,
                    False,
                )
            loader = FileLoader(text, columns, dtypes, 1, where=self.where, groups=self.groups)
            try:
                with loader:
                    yield loader
            except ParseError as error:
                if self.part is None or not self.part.start:
                    raise
                place = f"in the partition from byte {self.part.start} to {self.part.stop}"
                cause = error.cause if isinstance(error, DamagedTextError) else error.message
                raise replace_message(error, f"{place}: {cause}", self.path) from None


def _bundles(file: ArrowFile, groups: list[int], size: int) -> list[list[int]]:
    """Runs of about that stored size; at least one, if only of no groups."""
    bundles, filled = [list[int]()], 0
    for group in groups:
        if filled >= size:
            bundles, filled = [*bundles, []], 0
        bundles[-1].append(group)
        filled += file.stored_size(group)
    return bundles


def _touching(parts: list[partitions.Part], ranges: list[list[int]]) -> list[partitions.Part]:
    """Those that may own a row between such virtual offsets; at least one."""
    spans = [((start >> 16) - _MARGIN, stop >> 16) for start, stop in ranges]
    ends = [stop for _, stop in spans]
    places = (bisect_left(ends, part.start) for part in parts)
    wanted = (
        at < len(spans) and spans[at][0] < part.stop for part, at in zip(parts, places, strict=True)
    )
    return list(compress(parts, wanted)) or parts[-1:]


def _split_file(
    source: Any,
    names: Sequence[str] | None,
    size: int,
    where: str | None,
    dtypes: Any,
    like: Sequence[str],
    may_drop: bool,
    mix_assemblies: bool,
    allow_truncated: bool,
) -> list[Partition]:
    if not isinstance(source, (str, os.PathLike)) or source == "-":
        raise ArgumentError("workers read for themselves, so they need paths or URLs")
    path = os.fspath(source) if is_url(source) else os.path.abspath(source)
    if not is_url(path) and os.path.exists(path) and not os.path.isfile(path):
        raise ArgumentError(f"workers read for themselves, and {path} is not a regular file")
    with open_input(path, 1 << 16, allow_truncated=allow_truncated) as stream:
        if is_url(path):  # Every worker must then find this very version.
            path = url_of(path, options_of(path), stream.version)
        preamble = read_preamble(stream, names, mix_assemblies=mix_assemblies)
        preamble.layout = preamble.layout.with_field_8_as(like)
        if preamble.is_blank and may_drop:
            return [Partition(path, preamble, names, None, allow_truncated)]
        with blaming(path) if like else nullcontext():
            if bound := where_for(where, preamble.layout, dtypes):
                bound.check_header_styles(preamble.header, preamble)
        whole = Partition(path, replace(preamble, arrow_file=None), names, where, allow_truncated)
        whole.size = stream.stored_size if stream.path else None
        if file := preamble.arrow_file:
            bundles = _bundles(file, groups_to_read(preamble, bound), size)
            return [replace(whole, groups=groups) for groups in bundles]
        if stream.transcoded or stream.codec not in (None, "bgzf") or not stream.file:
            return [whole]
        ranges = wanted_ranges(stream, preamble.layout, bound, 1) if bound else None
        if bound and not ranges and bound.needs_row_styles(preamble.header):
            ranges = None
        parts = partitions.split(stream.file, path, stream.codec == "bgzf", stream.consumed, size)
    return [
        replace(whole, part=part)
        for part in (parts if ranges is None else _touching(parts, ranges))
    ]


def split_files(
    sources: Sources,
    names: Sequence[str] | None,
    size: int | str,
    mix_assemblies: bool,
    where: str | None = None,
    dtypes: Any = None,
    allow_truncated: bool = False,
) -> tuple[Header, list[list[Partition]]]:
    """The joint header, and each file's partitions: those in which a row may pass, or else one."""
    joint, files, stored = (
        JointHeader(mix_assemblies),
        list[list[Partition]](),
        parse_size(size, "partition_size", 1),
    )
    for each in (named := expanded(sources)):
        like = files[0][0].preamble.layout.names if files else ()
        may_drop = bool(files) or each is not named[-1]
        units = _split_file(
            each.source,
            names,
            stored,
            where,
            dtypes,
            like,
            may_drop,
            mix_assemblies,
            allow_truncated,
        )
        joint.add(units[0].preamble.header, units[0].path)
        if not (may_drop and units[0].preamble.is_blank):
            files.append(units)
    return joint.header(), files
