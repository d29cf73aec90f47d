"""The rows of a region: through an index if there is a sound one, else by a scan."""

import pickle
import tempfile
from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import cached_property
from typing import Any, cast

import numpy as np

from strandline.arguments import wrong
from strandline.errors import ArgumentError, ParseError
from strandline.pairs._index.finding import BlockWatch, Numbers, RegionFinder, rows_within
from strandline.pairs._index.region_checks import (
    MirrorRowFinder,
    RegionChecks,
    find_mapped_rows,
    mirror_boxes,
    names_unmapped,
)
from strandline.pairs._index.region_source import RegionSource, Selection
from strandline.pairs._order.runs import Runs, lines_in_order
from strandline.pairs._read.dtypes import DTypes, DTypesOrInfer
from strandline.pairs._read.index.index_file import Index
from strandline.pairs._read.layout import Layout
from strandline.pairs._read.loader import WORK_BYTES
from strandline.pairs._read.plan import LINE
from strandline.pairs.column_names import REQUIRED
from strandline.pairs.data import PairsData
from strandline.pairs.model import Pairs
from strandline.pairs.regions import Box, Region, Regions, Side, parse_region
from strandline.streams.input.paths import Sources, with_options
from strandline.streams.input.urls.address import StorageOptions, is_url
from strandline.table import Categorical
from strandline.table.internal import concatenated, table_of
from strandline.table.interop.delimited import print_cells

# Rows, and from a scan the number of each one's region. Through an index they come in order.
type Hits = Iterator[tuple[PairsData, Numbers | None]]


def _blocks(boxes: list[Box]) -> list[tuple[str, str]]:
    return [(one.name, other.name) for one, other in boxes if one.name and other.name]


def _flipped(boxes: list[Box]) -> list[Box]:
    """What autoflip turns a region into. As in pairix, one with a wildcard has nothing."""
    return [box for box in mirror_boxes(boxes) if _blocks([box])]


def joined_rows(tables: list[PairsData], names: list[str]) -> Pairs:
    """Not `Pairs.concat`, which would make categories of names that were asked for as numbers."""
    if len(tables) == 1 and names == tables[0].columns:
        return cast(Pairs, tables[0])
    columns = {name: concatenated([table[name] for table in tables]) for name in names}
    one, other = columns.get("chrom1"), columns.get("chrom2")
    if isinstance(one, Categorical) and isinstance(other, Categorical):
        other.categories = one.categories  # Equal lists, which a reader's table has as one.
    joined = table_of(Pairs, columns, sum(map(len, tables)))
    joined.header = tables[0].header
    return joined


class IndexedPairs:
    """A pairs file that is open for queries. `open_indexed` makes one.

    Use it in a ``with`` statement, or call `close`.

    Attributes
    ----------
    header : Header
        The file's header.
    index_path : str or None
        The index in use. Without one, each query scans the file once.
    """

    def __init__(
        self,
        source: Sources,
        names: Sequence[str] | None,
        threads: int | None,
        chunk_size: int | None = None,
        progress: bool = False,
        allow_truncated: bool = False,
    ) -> None:
        opened = RegionSource(source, names, threads, chunk_size, progress, allow_truncated, Pairs)
        self._open_source: RegionSource | None = opened
        self._path, self._index, self.index_path = opened.path, opened.index, opened.index_path
        self.header = opened.preamble.header
        self._checks = RegionChecks(self.header, opened.path)

    @property
    def _source(self) -> RegionSource:
        if self._open_source is None:
            raise ArgumentError("the file is closed")
        return self._open_source

    @cached_property
    def _known(self) -> dict[str, None]:
        return dict.fromkeys(
            [*self.header.chromosomes, *(self._index.names if self._index else ())]
        )

    @property
    def blocks(self) -> list[str]:
        """What the index lists, in file order, such as ``["chr1|chr1", "chr1|chr2"]``.

        A tabix or CSI index lists only the names of side 1. Without an index this is a ParseError.
        """
        return list(self._require_index().blocks)

    @property
    def separator(self) -> str:
        """What the index puts between the two sides of a region; without one, a ParseError."""
        return self._require_index().separator

    @property
    def line_count(self) -> int:
        """The number of the file's lines, with those of its header, as a pairix index states it.

        With another kind of index, or none, this is a ParseError.
        """
        if (count := self._require_index().lines) is None:
            raise ParseError("a tabix index does not count lines", self.index_path)
        return count

    def _require_index(self) -> Index:
        if self._index is None:
            advice = "make one with 'strandline pairs index'"
            if is_url(self._path):
                advice = "it must lie beside the file, on a server that can send ranges"
            raise ParseError(f"there is no usable index; {advice}", self._path)
        return self._index

    def _selection(
        self, columns: Sequence[str] | None, dtypes: DTypesOrInfer | None, where: str | None = None
    ) -> Selection:
        source = self._source
        return Selection(source.preamble.layout.names, columns, source.types_for(dtypes), where)

    def _within(self, index: Index, boxes: list[Box], chosen: Selection) -> Iterator[PairsData]:
        for table, keys in self._source.read(index.ranges(boxes), chosen):
            inside = rows_within(keys, boxes)
            yield table if inside.all() else table[inside]

    def _has_block(self, index: Index, box: Box) -> bool:
        if not index.is_flat:
            return bool(index.blocks_of(*box))
        whole = Side(box[0].name), Side(box[1].name)
        tables: Any = self._within(index, [whole], self._selection([], None))
        with closing(tables):
            return any(map(len, tables))

    def _check_mirror_rows(
        self, index: Index, region: Region, boxes: list[Box], where: Any, dtypes: DTypes | None
    ) -> None:
        """Raise ArgumentError if the mirror image of `boxes` has a contact that they lack."""
        mirrored = [box for box in mirror_boxes(boxes) if box not in boxes]
        if self._checks.is_triangular:
            # Only the order of the chromosomes is verified, which a pairix index answers cheaply.
            mirrored = [box for box in mirrored if not index.is_flat and box[0].name != box[1].name]
        if not (ranges := index.ranges(mirrored)):
            return
        selection = Selection(self._source.preamble.layout.names, [], dtypes, where)
        tables: Any = self._source.read(ranges, selection)
        with closing(tables):
            for _, keys in tables:
                is_missed = rows_within(keys, mirrored) & ~rows_within(keys, boxes)
                if (is_missed & (find_mapped_rows(keys) | names_unmapped(boxes))).any():
                    raise self._checks.make_mirror_error(region)

    def _looked_up(
        self,
        index: Index,
        regions: list[Region],
        parsed: list[list[Box]],
        both: bool | None,
        autoflip: bool,
        chosen: Selection,
    ) -> Hits:
        for region, region_boxes in zip(regions, parsed, strict=True):
            boxes = region_boxes
            if both:
                boxes = boxes + mirror_boxes(boxes)
            elif autoflip and not any(self._has_block(index, box) for box in boxes):
                boxes = _flipped(boxes)
            if both is None:
                self._check_mirror_rows(
                    index, region, boxes or region_boxes, chosen.where, chosen.dtypes
                )
            row_count = 0
            for table in self._within(index, boxes, chosen):
                row_count += len(table)
                yield table, None
            if not row_count:
                # A flat index lacks the names that are only on side 2.
                row_names = table[chosen.keys[0]].categories if index.is_flat else []
                extra_names = dict.fromkeys(row_names[len(self.header.chromosomes) :])
                self._checks.check_names(region, region_boxes, ChainMap(self._known, extra_names))
        if not regions:
            yield next(self._within(index, [], chosen)), None

    def _scanned(
        self,
        regions: list[Region],
        given: list[list[Box]],
        both: bool | None,
        autoflip: bool,
        chosen: Selection,
    ) -> Hits:
        """One pass for all regions. With autoflip, each has its flipped form as a further one."""
        wanted = [boxes + mirror_boxes(boxes) * bool(both) for boxes in given]
        autoflip &= not both
        finder = RegionFinder(wanted + list(map(_flipped, given * autoflip)))
        mirrors = MirrorRowFinder(given if both is None else [])
        watch = BlockWatch([block for boxes in given * autoflip for block in _blocks(boxes)])
        has_rows = np.zeros(len(regions), bool)
        with tempfile.SpooledTemporaryFile(WORK_BYTES) as undecided:
            for table, keys in self._source.scan(chosen):
                mirrors.add(keys)
                if mirrors.region_numbers and not autoflip:
                    raise self._checks.make_mirror_error(regions[min(mirrors.region_numbers)])
                for rows, numbers in finder.find(keys):
                    if (stop := numbers.searchsorted(len(regions))) < len(rows):
                        pickle.dump((table[rows[stop:]], numbers[stop:] - len(regions)), undecided)
                    if stop:
                        has_rows[numbers[:stop]] = True
                        yield table[rows[:stop]], numbers[:stop]
                if not has_rows.all():  # Only an empty region is flipped.
                    watch.add(keys)
            # Only now is it known which regions are to be flipped.
            flips = np.array([watch.met.isdisjoint(_blocks(boxes)) for boxes in given], bool)
            flips &= ~has_rows
            for number in sorted(mirrors.region_numbers):
                if not (flips[number] and _flipped(given[number])):
                    raise self._checks.make_mirror_error(regions[number])
            size = undecided.tell()
            undecided.seek(0)
            while undecided.tell() < size:
                found, numbers = pickle.load(undecided)
                has_rows[numbers[flips[numbers]]] = True
                yield found[flips[numbers]], numbers[flips[numbers]]
        yield table, np.empty(0, np.int64)
        known = ChainMap(self._known, dict.fromkeys(table[chosen.keys[0]].categories))
        for number in np.flatnonzero(~has_rows).tolist():
            # With the names of the rows, a malformed range can be told from part of a name.
            boxes = parse_region(regions[number], "|^", known)
            self._checks.check_names(regions[number], boxes, known)

    def _hits(self, region: Regions, both: bool | None, autoflip: bool, chosen: Selection) -> Hits:
        if both not in (None, True, False):
            raise wrong("both", "True, False or None", both)
        regions = region if isinstance(region, list) else [region]
        separators = "|^" + (self._index.separator if self._index else "")
        parsed = [parse_region(item, separators, self._known) for item in regions]
        if both is None:
            for item, boxes in zip(regions, parsed, strict=True):
                self._checks.check_triangle(item, boxes, autoflip)
        if self._index:
            return self._looked_up(self._index, regions, parsed, both, autoflip, chosen)
        return self._scanned(regions, parsed, both, autoflip, chosen)

    def _needs_sorting(self, region: Regions) -> bool:
        """A scan finds the rows of several regions in the order of the file."""
        return not self._index and isinstance(region, list) and len(region) > 1

    def query(
        self,
        region: Regions,
        *,
        both: bool | None = None,
        autoflip: bool = False,
        columns: Sequence[str] | None = None,
        dtypes: DTypesOrInfer | None = None,
        where: str | None = None,
    ) -> Pairs:
        """Load the rows of a region.

        Parameters
        ----------
        region : str, tuple, or a list of them
            Such as ``"chr1:1-1000|chr2:500-2Mb"``, counted from 1 with both ends included. A side
            may also be a name alone, ``name:start`` or ``*``, and one side alone stands for both.
            Tuples count in the same way: ``(name, start, end)``, those three for each side, or a
            pair of sides. A list gives the rows of each region in turn.
        both : bool, optional
            With True, add the rows that lie in the region with their sides swapped:
            ``"chr1:5-9|*"`` then gives every contact of that range, a virtual 4C row. With False,
            match the sides as they are stored, as pairix does. It must be given if the two may
            differ, as for ``"chr2|*"`` in an upper triangle.
        autoflip : bool, default False
            As in pairix: swap the sides if the file has no row at all between the two names.
        columns, dtypes, where
            As in `read_pairs`.

        Returns
        -------
        Pairs
            The rows in file order, with their sides as they are stored.

        Raises
        ------
        ParseError
            For a fault in the rows that are read.
        ValueError
            If the region is malformed, reversed or ambiguous, names an unknown chromosome, or
            needs ``both``; if the file is closed; or if ``autoflip`` comes with ``where``.

        Examples
        --------
        >>> import strandline
        >>> with strandline.pairs.open_indexed(strandline.example("pairs")) as file:
        ...     [len(file.query("chr2:1-1Mb|*", both=both)) for both in (False, True)]
        [7129, 8213]
        """
        if autoflip and where is not None:
            raise ArgumentError(
                "autoflip=True cannot be combined with where=; give both=True instead"
            )
        chosen = self._selection(columns, dtypes, where)
        tables, numbers = zip(*self._hits(region, both, autoflip, chosen), strict=True)
        table = joined_rows(list(tables), chosen.wanted(tables[0].columns))
        if self._needs_sorting(region):
            return table[np.argsort(np.concatenate(numbers), kind="stable")]
        return table

    def lines(
        self, region: Regions, *, both: bool | None = None, autoflip: bool = False
    ) -> Iterator[memoryview]:
        """Give the rows of a region as text, byte for byte and in bounded memory.

        Parameters
        ----------
        region, both, autoflip
            As in `query`.

        Yields
        ------
        memoryview
            Blocks of whole lines, each of which ends in LF. The header is not among them.

        Raises
        ------
        ParseError, ValueError
            As in `query`.
        """
        hits = self._hits(region, both, autoflip, self._selection([LINE], None))
        if not self._needs_sorting(region):
            yield from (print_cells([table[LINE], b"\n"]).data for table, _ in hits)
            return
        with ExitStack() as stack:
            runs = Runs(WORK_BYTES, None, stack)
            for table, numbers in hits:
                assert numbers is not None
                rows = np.arange(len(table), dtype=np.uint32)
                runs.add(lines_in_order(table[LINE], rows, [numbers], [None]))
            yield from runs.merged([None])

    def close(self) -> None:
        """Close the file. A later query is a ValueError."""
        self.__exit__(None, None, None)

    def __enter__(self) -> IndexedPairs:
        return self

    def __exit__(self, *failure: Any) -> None:
        source, self._open_source = self._open_source, None
        if source is not None:
            source.stack.__exit__(*failure)


def open_indexed(
    path: Sources,
    *,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    storage_options: StorageOptions = None,
    allow_truncated: bool = False,
) -> IndexedPairs:
    """Open a pairs file for many queries, and read its index once.

    The index is the ``.px2``, ``.tbi`` or ``.csi`` file beside it, which `index` makes. Without
    one, or with one that does not fit the file, each query scans the file and gives the same rows.

    Parameters
    ----------
    path : path, URL, ``"-"`` or binary file
        One file. Only a path or a URL can have an index, and anything else can be queried once.
    names, threads, storage_options
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Returns
    -------
    IndexedPairs

    Raises
    ------
    ParseError
        If the file does not begin as pairs.
    ValueError
        For several files.

    Examples
    --------
    >>> import strandline
    >>> from strandline import pairs
    >>> pairs.sort(strandline.example("lane1"), "sorted.pairs.gz")
    >>> pairs.index("sorted.pairs.gz")
    'sorted.pairs.gz.px2'
    >>> with pairs.open_indexed("sorted.pairs.gz") as file:
    ...     len(file.query("chr1:1-5Mb|chr2"))
    1336
    """
    return IndexedPairs(
        with_options(path, storage_options), names, threads, allow_truncated=allow_truncated
    )


def formats_of_rows(file: IndexedPairs) -> list[str]:
    """The formats that the text of `IndexedPairs.lines` is in, as it has the file's own layout."""
    preamble = file._source.preamble  # noqa: SLF001
    own = {"pairs": ["pairs"], "custom": ["pairs"], "HiC-Pro": ["hicpro"]}
    if preamble.arrow_file and preamble.layout.names[1:5] == list(REQUIRED):
        return ["pairs", "tsv"]
    return own.get(preamble.layout.title, []) + ["tsv"] * (preamble.separator == ord("\t"))


def types_for(file: IndexedPairs, dtypes: DTypesOrInfer | None) -> DTypes | None:
    return file._source.types_for(dtypes)  # noqa: SLF001


def defer_name_errors(file: IndexedPairs, errors: dict[str, ArgumentError]) -> None:
    file._checks.deferred_errors = errors  # noqa: SLF001


def layout_of(file: IndexedPairs) -> Layout:
    return file._source.preamble.layout  # noqa: SLF001
