"""Chooses rows of pairs files by a condition, and drops columns."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import column_names
from strandline.errors import ArgumentError, warn
from strandline.pairs._read.chromsizes import (
    Chromosomes,
    Sizes,
    StyleCheck,
    check_sizes,
    read_subset,
)
from strandline.pairs._read.dtypes import DTypesOrInfer
from strandline.pairs._read.files import Files
from strandline.pairs._read.joined_feed import check_condition
from strandline.pairs._read.plan import LINE_NUMBER, copy_name
from strandline.pairs._read.where import Where
from strandline.pairs._steps.declarations import describe_inputs, verify_declarations
from strandline.pairs._steps.editing import without_fields, write_lines
from strandline.pairs._write.conversion import pairs_output
from strandline.pairs._write.lines import LineReader
from strandline.pairs.column_names import REQUIRED, RESERVED, canonical
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header, spelled, with_size_lines
from strandline.pairs.regions import HIGHEST
from strandline.streams.input.paths import Sources, expanded
from strandline.streams.output.destination import Destination
from strandline.streams.output.several import refuse_shared, together
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.streams.pipeline.pool import thread_count
from strandline.streams.workers import in_background
from strandline.table import Text
from strandline.table.conditions.masks import passing
from strandline.table.internal import CategoryCache

_SUBSET_PARAMETER = "chrom_subset= (--chrom-subset)"


class _Subset:
    """Some chromosomes, on which both sides of a row must lie."""

    def __init__(self, sizes: Sizes, header: Header) -> None:
        check_sizes(sizes, header, _SUBSET_PARAMETER)
        self._names, self._style_check = sizes.keys(), StyleCheck(sizes, header, _SUBSET_PARAMETER)
        self._flags = CategoryCache(self._make_mask)
        # Where the header has no size to compare, only a row can show that a size is too small.
        self._unchecked_sizes = {
            name: size for name, size in sizes.items() if size and name not in header.chromsizes
        }
        self._limits = CategoryCache(self._make_limits)
        if header.chromosomes and self._names.isdisjoint(header.chromosomes):
            raise ArgumentError(
                f"the header lists none of the chromosomes of {_SUBSET_PARAMETER}; "
                f"its first is {header.chromosomes[0]!r}"
            )

    def _make_mask(self, names: list[str]) -> NDArray[np.bool_]:
        self._style_check.check_names(names)
        return np.array([name in self._names for name in names], bool)

    def _make_limits(self, names: list[str]) -> NDArray[np.int64]:
        return np.array(
            [min(self._unchecked_sizes.get(name, HIGHEST), HIGHEST) for name in names], np.int64
        )

    def _check_positions(self, table: PairsData) -> None:
        side_codes, limits = self._limits.of(table["chrom1"], table["chrom2"])
        for side, codes in enumerate(side_codes, 1):
            if (is_beyond := table[f"pos{side}"] > limits[codes]).any():
                row = int(is_beyond.argmax())
                name, position = table[f"chrom{side}"][row], table[f"pos{side}"][row]
                raise ArgumentError(
                    f"{_SUBSET_PARAMETER} ends {name} at {limits[codes[row]]}, but line "
                    f"{table[LINE_NUMBER][row]} has pos{side} {position}; it takes whole "
                    "chromosomes, so give their names alone"
                )

    def header(self, header: Header) -> Header:
        sizes = header.chromsizes
        kept = {name: sizes.get(name) for name in header.chromosomes if name in self._names}
        return header if len(kept) == len(header.chromosomes) else with_size_lines(header, kept)

    def holds(self, table: PairsData) -> NDArray[np.bool_]:
        if self._unchecked_sizes:
            self._check_positions(table)
        (one, other), flags = self._flags.of(table["chrom1"], table["chrom2"])
        return np.asarray(flags[one] & flags[other])


def _dropped_fields(reader: LineReader, names: Iterable[str]) -> set[int]:
    fields = set()
    for name in names:
        if canonical(name) in REQUIRED:
            raise ArgumentError(f"pairs need the column {name}; 'view -c' gives any columns")
        if (field := reader.field_of(name)) < 0:
            message = f"no column {name!r} for remove_columns= (-r)"
            raise ArgumentError(f"{message}; the file has {', '.join(reader.names)}")
        if canonical(name) in RESERVED:
            warn(reader.path, f"without {name}, programs that go by field numbers will misread it")
        fields.add(field)
    return fields


@protects_inputs
def select(
    source: Sources,
    destination: Destination,
    where: str = "True",
    *,
    output_rest: Destination | None = None,
    chrom_subset: Chromosomes | None = None,
    remove_columns: str | Iterable[str] = (),
    dtypes: DTypesOrInfer | None = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> None:
    """Write the rows that pass a condition, in their order and byte for byte.

    Parameters
    ----------
    source
        As in `read_pairs`. Several files become one.
    destination
        As in `write`.
    where : str, default "True"
        The condition, such as ``"mapq1 >= 30 and pair_type == 'UU'"``, as in `read_pairs`.
    output_rest : path or binary file, optional
        For the other rows, under the whole header.
    chrom_subset : list of str, mapping or path, optional
        Both sides must also lie on these chromosomes, and the header lists no others. Any sizes
        must be the header's, and a BED file may hold only whole chromosomes.
    remove_columns : str or list of str, optional
        Columns to leave out of both outputs. The condition can still name them.
    dtypes : mapping or ``"infer"``, optional
        The types that the condition goes by, as in `read_pairs`.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Raises
    ------
    ParseError
        For a fault in the files.
    ValueError
        If the condition is not valid, the two outputs are the same, ``chrom_subset`` contradicts
        the file, or a column to remove is unknown or holds chromosomes or positions.

    Examples
    --------
    >>> import strandline
    >>> path = strandline.example("pairs")
    >>> strandline.pairs.select(path, "good.pairs.gz", "mapq1 >= 30 and mapq2 >= 30")
    >>> len(strandline.read_pairs("good.pairs.gz"))
    154514
    """
    refuse_shared(destination=destination, output_rest=output_rest)
    sources: Any = expanded(source, destination)
    allow_in_place(destination)
    removed = column_names("remove_columns", remove_columns)
    subset_sizes = None if chrom_subset is None else read_subset(chrom_subset)
    with together(destination, output_rest) as stack:
        out = stack.enter_context(pairs_output(destination, threads))
        files = stack.enter_context(
            Files(sources, names, progress=progress, allow_truncated=allow_truncated)
        )
        subset = None if subset_sizes is None else _Subset(subset_sizes, files.header)
        condition, rest = Where(where, files.layout, files.types_for(dtypes)), None
        if output_rest is None:  # The parser then never copies the other rows.
            reader = LineReader(files, threads, condition, numbered=True)
        else:
            rest = stack.enter_context(pairs_output(output_rest, threads))
            check_condition(condition, files)
            reader = LineReader(files, threads, besides=condition.operands, numbered=True)
        stack.enter_context(reader.loader)
        dropped = _dropped_fields(reader, removed)
        columns = [name for field, name in enumerate(reader.names) if field not in dropped]
        header, chunks = verify_declarations(reader.header, reader.chunks(), describe_inputs(files))
        out.write(spelled(subset.header(header) if subset else header, columns))
        if rest:
            rest.write(spelled(header, columns))

        def write(chunk: tuple[PairsData, Text]) -> None:
            table, lines = chunk[0], without_fields(chunk[1], dropped)
            kept = subset.holds(table) if subset else np.ones(len(table), bool)
            if rest:
                kept &= passing(condition.term, lambda each: table[copy_name(*each)], len(table))
                write_lines(rest, lines, ~kept)
            write_lines(out, lines, kept)

        with in_background(write, thread_count(threads)) as hand_over:
            for chunk in chunks:
                hand_over(chunk)
        if rest:  # The loader has not seen the condition.
            condition.add_scanned_chromosomes(reader.loader.take(0)["chrom1"].categories)
            condition.check_row_styles(files.header)
