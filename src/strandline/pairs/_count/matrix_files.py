"""Bins contacts straight into a file, in bounded memory: .cool, .mcool, .hic or a table."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from typing import Any, Unpack

import numpy as np

from strandline.arguments import wrong
from strandline.errors import ArgumentError, blaming
from strandline.pairs._count import cool, hdf5_writer, hic, jobs
from strandline.pairs._count.bins import AnyBins, Bins, ListedBins, listed_bins
from strandline.pairs._count.coarsening import with_coarser
from strandline.pairs._count.genome import GenomeOptions, Placer, count_placed
from strandline.pairs._count.pixels import PixelCounter, pixel_table, without_zeros
from strandline.pairs._count.resolutions import Resolutions, Wanted, finer_of
from strandline.pairs._count.sparse_counter import Block
from strandline.pairs._count.spilling import LEAST_MEMORY, SpillingCounter
from strandline.streams.output.destination import Destination
from strandline.streams.output.suffixes import TABULAR, output_format
from strandline.streams.output.temporary import Folder, check_tmpdir, output_by_path
from strandline.streams.overwrite_guard import protects_inputs
from strandline.streams.pipeline.pool import thread_count
from strandline.streams.sizes import parse_size
from strandline.table.interop.files import write_tabular

FORMATS = ("cool", "mcool", "hic", *TABULAR)


def count_type(largest: float, is_real: bool) -> type[np.generic]:
    """For a .cool, whose usual type would wrap."""
    return np.float64 if is_real else np.int64 if largest >= 2**31 else np.int32


class MatrixFile:
    """An output. What cannot be written there is refused before any counting.

    ``resolution`` is None for listed bins.
    """

    def __init__(
        self, destination: Destination, resolution: Resolutions | None, balance: bool | str
    ) -> None:
        self._destination, self._kind = destination, output_format(destination, FORMATS)
        self._several = self._kind in ("mcool", "hic")
        if resolution is None and self._several:
            raise ArgumentError(
                f"a .{self._kind} needs bins of one size; write listed ones as .cool"
            )
        self._wanted = None if resolution is None else Wanted(resolution, self._several)
        self._is_cool, self._balancer = self._kind in ("cool", "mcool"), None
        self.is_table = not (self._is_cool or self._several)
        if not isinstance(balance, (bool, str)):
            raise wrong("balance", "True, False or options such as '--mad-max 3'", balance)
        if balance is not False and not self._is_cool:
            raise ArgumentError("only a .cool or an .mcool is balanced")
        if self._kind == "hic":
            hic.import_hictkpy()
        if self._is_cool:
            hdf5_writer.check_installed("h5py", "writing .cool")
        if balance is not False:
            from strandline.pairs._count.balancing import Balancer

            self._balancer = Balancer("" if balance is True else balance, str(destination))

    def sizes_for(self, chromosomes: dict[str, int]) -> list[int]:
        sizes = self._wanted.sizes(sum(chromosomes.values())) if self._wanted else []
        if self._is_cool:
            cool.check_chromosomes(chromosomes)
        if self._kind == "hic":
            hic.check_hic(chromosomes, sizes)
        return sizes

    def write(
        self,
        counted: list[tuple[AnyBins, Iterable[Block]]],
        dtype: type[np.generic],
        assembly: str | None,
        threads: int | None = None,
        tmpdir: Folder = None,
    ) -> None:
        """Each resolution that is wanted must be a multiple of one of those counted."""
        bins, blocks = counted[0][0], map(without_zeros, counted[0][1])
        sizes, count = self.sizes_for(bins.sizes), thread_count(threads)
        if self.is_table:
            write_tabular(map(pixel_table, blocks), self._destination, threads)
            return
        # cooler takes what follows "::" for a group within the file that precedes it.
        with output_by_path(self._destination, avoiding="::") as path:
            if self._kind == "hic":
                hic.write_hic(str(self._destination), path, bins, blocks, sizes, assembly, tmpdir)
                return

            def pixels() -> Iterator[tuple[int | None, Block]]:
                for own, finest in counted:
                    for size, block in with_coarser(own, finest, sizes):
                        yield size, without_zeros(block)

            levels: list[AnyBins] = [Bins(bins.sizes, size) for size in sizes] or [bins]
            name = str(self._destination)
            cool.write_cool(name, path, levels, pixels(), dtype, assembly, self._several, count)
            if self._balancer:
                groups = [cool.group_of(level.resolution, self._several) for level in levels]
                self._balancer.balance(path, groups, count)


def chosen_bins(resolution: object, bins: Any, options: GenomeOptions) -> ListedBins | None:
    """Listed bins also give the chromosomes, which go into the options."""
    if (resolution is None) == (bins is None):
        raise ArgumentError("give either a resolution (-r) or a list of bins (--bins)")
    if bins is None:
        return None
    if options.get("sizes") is not None:
        raise ArgumentError("listed bins give the sizes of the chromosomes; leave out sizes=")
    listed = listed_bins(bins)
    options["sizes"] = listed.sizes
    return listed


@protects_inputs
def write_matrix(
    source: jobs.Data,
    destination: Destination,
    resolution: Resolutions | None = None,
    *,
    bins: Any = None,
    balance: bool | str = False,
    assembly: str | None = None,
    memory: int | str = "2G",
    tmpdir: Folder = None,
    **options: Unpack[GenomeOptions],
) -> dict[str, int]:
    """Bin contacts straight into a file, in one pass over the rows.

    Parameters
    ----------
    source : Pairs, or files as in `read_pairs`
        The contacts, in any order.
    destination : path, ``"-"`` or binary file
        A ``.cool`` or ``.mcool`` file, which needs the extra ``cool``, or a ``.hic`` file, which
        needs the extra ``hic``. Other names get the pixels, as from `strandline.Table.write`.
    resolution : int, float, str or list, optional
        The size of a bin. An ``.mcool`` or a ``.hic`` may have several: a list, text such as
        ``"10kb,100kb"``, or a series of ``cooler zoomify`` such as ``"10000N"``, ``"10000B"`` or
        ``"4DN"``. In a ``.hic`` all must be multiples of the smallest.
    bins : path or table, optional
        As in `bin_contacts`. Listed bins go into a ``.cool`` or a table.
    balance : bool or str, default False
        Have cooler balance each resolution of a ``.cool`` or ``.mcool``. Text gives the options of
        ``cooler balance``, such as ``"--mad-max 3 --cis-only"``. If it does not converge, the
        weights are NaN, unless they give another ``--convergence-policy``.
    assembly : str, optional
        The genome's name in the file; by default the header's.
    memory : int or str, default "2G"
        The bytes that the pixels may take.
    tmpdir : path, optional
        The folder where the other pixels wait, at 16 bytes each; by default the system's.
    **options
        The options of `bin_contacts`, such as ``sizes``, ``weight``, ``keep_duplicates``,
        ``min_mapq`` and ``where``.

    Returns
    -------
    dict
        How many rows were not counted, by reason, as in ``left_out`` of a `ContactMatrix`.

    Raises
    ------
    ParseError
        As in `bin_contacts`, for chromosomes, resolutions or counts that the format cannot hold,
        and if balancing must converge and does not.
    ValueError
        As in `bin_contacts`, and if the format does not allow several resolutions, listed bins,
        balancing or ``assembly``.

    Examples
    --------
    >>> import strandline
    >>> path = strandline.example("pairs")
    >>> strandline.pairs.write_matrix(path, "sample.mcool", "100kb,1Mb")["unmapped"]
    19943
    """
    listed, budget = (
        chosen_bins(resolution, bins, options),
        parse_size(memory, "memory", LEAST_MEMORY),
    )
    output = MatrixFile(destination, resolution, balance)
    if assembly is not None and output.is_table:
        raise ArgumentError("assembly= (--assembly) is stored only in a .cool, .mcool or .hic")
    check_tmpdir(tmpdir)
    jobs.reserve_output(destination)
    with ExitStack() as stack:

        def make_counter(placer: Placer) -> PixelCounter:
            with blaming(str(destination)):
                sizes = output.sizes_for(placer.sizes)
            finest: list[AnyBins] = [listed] if listed else []
            finest += [Bins(placer.sizes, size) for size in sizes if not finer_of(size, sizes)]
            dtype, share = placer.weights.sum_dtype, budget // len(finest)
            counters = (closing(SpillingCounter(dtype, share, tmpdir)) for _ in finest)
            return PixelCounter(
                placer, list(zip(finest, map(stack.enter_context, counters), strict=True))
            )

        found = count_placed(source, make_counter, options)
        left_out, weights = found.placer.report(), found.placer.weights
        output.write(
            [(own, map(found.cast_counts, pixels.blocks())) for own, pixels in found.levels],
            count_type(weights.total, weights.result_dtype is np.float64),
            assembly or found.placer.assembly,
            options.get("threads"),
            tmpdir,
        )
    return left_out
