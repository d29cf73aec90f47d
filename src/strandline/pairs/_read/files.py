"""One pairs source or many, with their headers read and held against each other."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from strandline.errors import ArgumentError, ParseError
from strandline.pairs._read.dtypes import DTypes, DTypesOrInfer, get_explicit_types, inferred
from strandline.pairs._read.inference import InferredTypeError
from strandline.pairs._read.joining import JointHeader
from strandline.pairs._read.layout import VACANT, Layout
from strandline.pairs._read.preamble import Preamble, read_preamble
from strandline.pairs.column_names import resolve
from strandline.pairs.header import Header
from strandline.streams.input.paths import Named, Sources, can_reopen, expanded, is_path
from strandline.streams.input.source import CHUNK_SIZE, Input, Source, open_input
from strandline.streams.progress import Bar, progress_bar

_MOST_KEPT_OPEN = 64  # With those that are being parsed, well below the usual limit of 256.
_SMALL_FILE = 16 << 20


@dataclass
class File:
    """What is kept of one. A preamble is not, as thousands of them would fill the memory."""

    source: Source
    label: str
    path: str | None  # For messages.
    layout: Layout
    separator: int | None  # None for Parquet and Arrow.
    chromosomes: int  # How many its header lists.
    opened: tuple[ExitStack, Input, Preamble] | None = None


def _chunk_size_for(named: list[Named]) -> int:
    """This parser needs no Python between chunks, so they can be small enough for a CPU's cache.

    Those of a small file are smaller still, so that there are some for each thread.
    """
    source: Any = named[0].source
    is_small = len(named) == 1 and is_path(source) and can_reopen(source)
    return CHUNK_SIZE // (4 if is_small and os.path.getsize(source) < _SMALL_FILE else 2)


class Files:
    """Every header is read at once, so that what cannot go together is refused before any row.

    The first few files stay open for their rows, as do pipes. The others are opened again.
    ``mix_assemblies`` is as for `JointHeader`. ``like`` has the columns of an earlier file that
    these are to join. Close it, or use it as a context.

    Attributes
    ----------
    each : list of File
        One or more. Those that are known to have neither rows nor columns are left out.
    labels : list of str
        Of all sources, each once.
    """

    def __init__(
        self,
        sources: Sources | Iterable[Named],
        names: Sequence[str] | None = None,
        mix_assemblies: bool | None = None,
        chunk_size: int | None = None,
        progress: bool = False,
        like: Sequence[str] = (),
        allow_truncated: bool = False,
    ) -> None:
        named = expanded(sources)
        self.labels = list(dict.fromkeys(each.label for each in named))
        self._names, self._like, self._joint = names, like, JointHeader(mix_assemblies)
        self._chunk_size = _chunk_size_for(named) if chunk_size is None else chunk_size
        self._allow_truncated, self._mix_assemblies = allow_truncated, mix_assemblies
        self._bar: Bar | None = None
        self.each: list[File] = []
        with ExitStack() as self._stack:
            sizes = [
                self._add(each, len(named) > 1, progress, is_last=each is named[-1])
                for each in named
            ]
            self._infer_types()
            if progress and len(named) > 1:
                total = None if None in sizes else sum(filter(None, sizes))
                self._bar = self._stack.enter_context(progress_bar(f"{len(named):,} files", total))
            self._stack = self._stack.pop_all()
        self.header: Header = self._joint.header_of_rows()

    def _add(self, named: Named, is_one_of_many: bool, progress: bool, is_last: bool) -> int | None:
        """Gives its stored size."""
        source, label = named
        stays = len(self.each) < _MOST_KEPT_OPEN or not can_reopen(source)
        with ExitStack() as stack:
            shown = progress and not is_one_of_many
            stream = stack.enter_context(
                open_input(source, self._chunk_size, shown, self._allow_truncated)
            )
            stream.name = stream.name or (label if is_one_of_many else None)
            preamble = self._preamble(stream, quiet=not stays)
            is_left_out = preamble.is_blank and (self.each or not is_last)
            if preamble.header.lines or not is_left_out:
                self._joint.add(preamble.header, stream.name)
            if is_left_out:
                return 0
            if not self.each:
                self.first_preamble, self._like = preamble, preamble.layout.names
            self.each.append(file := self._file(source, label, stream.name, preamble))
            if stays:
                file.opened = stack.pop_all(), stream, preamble
                self._stack.callback(file.opened[0].close)
            return stream.stored_size

    def _infer_types(self) -> None:
        """Give all layouts the types that the first rows of the text files imply together."""
        types = inferred(file.opened[1:] for file in self.each if file.opened)
        for file in self.of_each_layout():
            file.layout.inferred_types = types
            for name in types.keys() & file.layout.names if file.separator is None else ():
                stored = file.layout.type_of(name)
                if "int" not in stored and stored != types[name].dtype:
                    del types[name]  # Converting what Parquet or Arrow stores could lose something.

    def _preamble(self, stream: Input, quiet: bool) -> Preamble:
        preamble = read_preamble(
            stream, self._names, quiet, mix_assemblies=self._mix_assemblies, infer=False
        )
        preamble.layout = preamble.layout.with_field_8_as(self._like)
        return preamble

    def _file(self, source: Source, label: str, path: str | None, preamble: Preamble) -> File:
        layout = replace(preamble.layout, repairs=[])
        if self.each and layout == self.each[-1].layout:
            layout = self.each[-1].layout
        separator = None if preamble.arrow_file else preamble.separator
        return File(source, label, path, layout, separator, len(preamble.header.chromosomes))

    @property
    def layout(self) -> Layout:
        """The first file's."""
        return self.each[0].layout

    def of_each_layout(self) -> Iterator[File]:
        """The first, and each whose layout is not that of the one before."""
        layout = None
        for file in self.each:
            if file.layout is not layout:
                layout = file.layout
                yield file

    def require_columns(self, needed: Iterable[str] | None, advice: str = "") -> None:
        """Every file must have those of the first's; or, for None, all of them and no other."""
        first = [name for name in self.layout.names if name != VACANT]
        wanted = first if needed is None else [name for name in needed if name in first]
        for file in self.of_each_layout():
            own = [name for name in file.layout.names if name != VACANT]
            found = {resolve(name, own) for name in wanted}
            if not found <= set(own) or (needed is None and len(found) < len(own)):
                message = f"its columns are {' '.join(own)}, not {' '.join(first)}"
                raise ParseError(message + advice, file.path)

    def types_for(self, dtypes: DTypesOrInfer | None) -> DTypes:
        """The types that the caller chose. The inferred ones are in the layouts."""
        return get_explicit_types(dtypes)

    @contextmanager
    def open(self, file: File) -> Iterator[tuple[Input, Preamble]]:
        """At its first row. It is closed afterwards."""
        with ExitStack() as stack:
            if file.opened:
                (own, stream, preamble), file.opened = file.opened, None
                stack.enter_context(own)
            elif can_reopen(file.source):
                stream = stack.enter_context(
                    open_input(file.source, self._chunk_size, allow_truncated=self._allow_truncated)
                )
                preamble = self._preamble(stream, quiet=False)
                now = self._file(file.source, file.label, file.path, preamble)
                if (now.layout, now.separator) != (file.layout, file.separator):
                    raise ParseError("the file changed while it was being read", file.path)
            else:
                raise ArgumentError(f"{file.label} can be read only once; give a path")
            if self._bar is not None:
                stream.show_progress(self._bar)
            yield stream, preamble

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Files:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def get_reopenable_sources(sources: Iterable[Named]) -> list[Named] | None:
    """Return the path or URL of each source, even an open Input; None if one has neither."""
    found = [
        Named(source.url or source.path or source if isinstance(source, Input) else source, label)
        for source, label in sources
    ]
    return found if all(can_reopen(each.source) for each in found) else None


def load_with_text_fallback[Result](
    load: Callable[[list[Named], DTypes], Result], sources: Sources, dtypes: DTypesOrInfer | None
) -> Result:
    """Call `load`, and again with a column as text each time that its inferred type fails.

    A stream cannot be read again, so for it the InferredTypeError is raised.
    """
    named, types = expanded(sources), get_explicit_types(dtypes)
    misfit: InferredTypeError | None = None
    while True:
        try:
            return load(named, types)
        except InferredTypeError as error:
            if not (reopenable := get_reopenable_sources(named)):
                raise
            # Without its traceback, it does not keep the rows of this attempt alive.
            misfit = error.with_traceback(None)
            named, types = reopenable, {**types, error.column_name: "text"}
        except ArgumentError as error:
            if misfit is None or misfit.column_name not in str(error):
                raise
            raise misfit from None  # The condition needs that column as numbers.
