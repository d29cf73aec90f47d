"""Flips a pairs file into one triangle, in bounded memory."""

from collections.abc import Sequence
from typing import Any

from strandline.errors import ParseError
from strandline.pairs._check.triangle import SideOrder
from strandline.pairs._order.sides import (
    MIRRORED,
    describe_unpaired_columns,
    flipped_header,
    partners,
)
from strandline.pairs._read.chromsizes import CHROMOSOMES_PARAMETER, Chromosomes, StyleCheck
from strandline.pairs._write._lines import flipped_lines
from strandline.pairs._write.conversion import pairs_output
from strandline.pairs._write.lines import open_lines
from strandline.pairs.data import PairsData
from strandline.pairs.header import spelled
from strandline.streams.input.paths import Sources, expanded
from strandline.streams.output.destination import Destination
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.streams.pipeline.pool import thread_count
from strandline.streams.workers import in_background
from strandline.table import Text
from strandline.table.internal import CategoryCache


@protects_inputs
def flip(
    source: Sources,
    destination: Destination,
    *,
    shape: str = "upper",
    chromosomes: Chromosomes | None = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> None:
    """Put every contact of a file into one triangle, by swapping its sides where needed.

    A swap exchanges all columns that belong to a side, such as ``mapq1`` with ``mapq2``, and
    reverses ``pair_type``. The rows keep their order, and ``#sorted`` is removed.

    Parameters
    ----------
    source
        As in `read_pairs`. Several files become one.
    destination
        As in `write`.
    shape : str, default "upper"
        ``"upper"``, where side 1 does not come after side 2, or ``"lower"``.
    chromosomes : list of str, mapping or path, optional
        The order of the chromosomes; by default the header's. Unmapped sides come before these
        names, and other names after them, by their bytes.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Raises
    ------
    ParseError
        For a fault in the files, or if a swap would leave behind a column that may belong to a
        side: a lone ``mapq1``, or several without a name.
    ValueError
        For another shape, or ``chromosomes`` whose sizes or style of names contradict the file's.

    Examples
    --------
    >>> import strandline
    >>> strandline.pairs.flip(strandline.example("lane1"), "lower.pairs.gz", shape="lower")
    >>> strandline.pairs.read_header("lower.pairs.gz").shape
    'lower triangle'
    """
    sources: list[Any] = expanded(source, destination)
    allow_in_place(destination)
    with (
        pairs_output(destination, threads) as out,
        open_lines(sources, names, threads, progress, allow_truncated) as reader,
    ):
        header = flipped_header(reader.header, shape, chromosomes)
        sides, swaps = SideOrder(header), partners(reader.names)
        fields = list(map(reader.field_of, MIRRORED))
        unpaired_error = describe_unpaired_columns(reader.names)
        style_check = StyleCheck(header.chromosomes, reader.header, CHROMOSOMES_PARAMETER)
        checked_names = CategoryCache(style_check.check_names)
        out.write(spelled(header, reader.names))

        def write_flipped(chunk: tuple[PairsData, Text]) -> None:
            table, lines = chunk
            checked_names.of(table["chrom1"], table["chrom2"])
            swap = sides.misplaced(table, header.shape)
            if unpaired_error and swap.any():
                raise ParseError(unpaired_error, reader.path)
            out.write(flipped_lines(lines.data, lines.offsets, swap, swaps, *fields).data)

        with in_background(write_flipped, thread_count(threads)) as hand_over:
            for chunk in reader.chunks():
                hand_over(chunk)
