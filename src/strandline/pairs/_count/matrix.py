"""Contact matrices: binning, and the forms that the pixels can take."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import Bases
from strandline.errors import ArgumentError, require
from strandline.pairs._count import jobs
from strandline.pairs._count.bins import Bins
from strandline.pairs._count.drawing import draw_map
from strandline.pairs._count.genome import GenomeOptions, Placer, count_placed
from strandline.pairs._count.matrix_files import MatrixFile, chosen_bins, count_type
from strandline.pairs._count.pixels import PixelCounter, cells_of, pixel_table, without_zeros
from strandline.pairs._count.sparse_counter import BLOCK_KEYS, SparseCounter, keys_of
from strandline.pairs.regions import Region
from strandline.streams.output.destination import Destination
from strandline.table import Table

_LARGEST_DENSE = 1 << 30


class ContactMatrix:
    """Contacts counted in pairs of bins, as cooler stores them. `bin_contacts` makes one.

    Attributes
    ----------
    pixels : Table
        The cells of the upper triangle that are not zero, sorted: ``bin1_id`` and ``bin2_id``,
        which are rows of `bins`, and ``count``.
    resolution : int or None
        The size of a bin, or None for bins that were listed.
    chromsizes : dict
        The size of each chromosome, in the order of the bins.
    left_out : dict
        How many rows were not counted, each under the first reason that applies: ``unmapped``,
        ``unlisted`` (a chromosome without a size), ``duplicate``, ``mapq``, ``pair_type`` or
        ``out_of_range``. Rows that ``where`` drops are not among them.
    """

    def __init__(self, counter: PixelCounter) -> None:
        [(self._bins, pixels)], self._assembly = counter.levels, counter.placer.assembly
        self.resolution, self.chromsizes = self._bins.resolution, counter.placer.sizes
        self.pixels = pixel_table(without_zeros(counter.cast_counts(pixels.whole())))
        self.left_out = counter.placer.report()

    @property
    def bins(self) -> Table:
        """A table of each bin's ``chrom``, ``start`` and ``end``, from 0 and without the end."""
        return self._bins.table()

    def to_scipy(self, region: Region | None = None) -> Any:
        """Give the symmetric matrix, or a region of it, as a sparse array. This needs SciPy.

        Parameters
        ----------
        region : str or tuple, optional
            As in `to_dense`.

        Returns
        -------
        scipy.sparse.csr_array

        Raises
        ------
        ValueError
            If the region is not valid, or names a chromosome that has no size.
        """
        rows, columns, counts, shape = cells_of(self._bins, self.pixels, region)
        return require("scipy.sparse", "a sparse matrix").csr_array(
            (counts, (rows, columns)), shape=shape
        )

    def to_dense(self, region: Region | None = None) -> NDArray[Any]:
        """Give the symmetric matrix, or a region of it, as a numpy array.

        Parameters
        ----------
        region : str or tuple, optional
            One region, such as ``"chr1:1-5Mb"`` or ``"chr1|chr2"``, as in `IndexedPairs.query`.
            By default, the whole genome.

        Returns
        -------
        numpy.ndarray
            A row for each bin that side 1 of the region touches, and a column for each of side 2.

        Raises
        ------
        ValueError
            If the region is not valid, names a chromosome that has no size, or has over 2**30
            cells.

        Examples
        --------
        >>> import strandline
        >>> matrix = strandline.pairs.bin_contacts(strandline.example("pairs"), "1Mb")
        >>> matrix.to_dense("chr1:1-3Mb")
        array([[5396,  431,  175],
               [ 431, 5705, 1718],
               [ 175, 1718, 5394]])
        """
        rows, columns, counts, shape = cells_of(self._bins, self.pixels, region)
        if shape[0] * shape[1] > _LARGEST_DENSE:
            raise ArgumentError(
                f"{shape[0]:,} by {shape[1]:,} bins is too large; give a region, or use to_scipy"
            )
        dense = np.zeros(shape, counts.dtype)
        dense[rows, columns] = counts
        return dense

    def plot(self, region: Region | None = None, *, ax: Any = None) -> Any:
        """Draw the counts on a logarithmic scale. This needs matplotlib.

        Parameters
        ----------
        region, ax
            As in `plot_map`.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        ValueError
            If the bins were listed, or the region is not valid.
        """
        if not isinstance(self._bins, Bins):
            raise ArgumentError("a map is drawn from bins of one size; to_dense gives these")
        return draw_map(self._bins, self.pixels, region, ax)

    def write(self, destination: Destination, *, balance: bool | str = False) -> None:
        """Write this one resolution as a ``.cool``, ``.mcool`` or ``.hic`` file, or as a table.

        Parameters
        ----------
        destination, balance
            As in `write_matrix`.

        Raises
        ------
        ValueError
            If the format cannot hold these bins or chromosomes, or cannot be balanced.
        """
        output = MatrixFile(destination, self.resolution, balance)
        if output.is_table:
            self.pixels.write(destination)
            return
        parts = (
            self.pixels[at : at + BLOCK_KEYS] for at in range(0, len(self.pixels) or 1, BLOCK_KEYS)
        )
        blocks = (
            (keys_of(part["bin1_id"], part["bin2_id"]), np.array(part["count"])) for part in parts
        )
        counts = self.pixels["count"]
        dtype = count_type(float(np.max(counts, initial=0)), counts.dtype.kind == "f")
        output.write([(self._bins, blocks)], dtype, self._assembly)

    def __repr__(self) -> str:
        size = f" of {self.resolution:,}" if self.resolution else ""
        sizes = f"{self._bins.count:,} bins{size}, {len(self.pixels):,} pixels"
        contacts = f"{self.pixels['count'].sum():,} contacts"
        return f"<ContactMatrix: {sizes}, {contacts}; tables: bins, pixels>"


def bin_contacts(
    source: jobs.Data,
    resolution: Bases | None = None,
    *,
    bins: Any = None,
    **options: Unpack[GenomeOptions],
) -> ContactMatrix:
    """Count contacts in pairs of bins, as ``cooler cload pairs`` does.

    The rows may be in any order, and memory follows the number of pixels. For a matrix that may not
    fit in memory, use `write_matrix`.

    Parameters
    ----------
    source : Pairs, or files as in `read_pairs`
        The contacts.
    resolution : int, float or str, optional
        The size of a bin, such as 10000, 1e4 or ``"10kb"``. Give this or ``bins``.
    bins : path or table, optional
        A BED file, or a table of ``chrom``, ``start`` and ``end``. The bins must tile each
        chromosome from 0, and they take the place of ``sizes``.
    weight : str or False, optional
        The column to sum, or False (``"none"`` on the command line) to count rows. By default a
        ``count`` column or Juicer's score is summed, and any other ``score`` column is an error.
    sizes : mapping or path, optional
        The chromosomes' sizes, in the order of the bins; by default the header's. Rows on other
        chromosomes are left out. A size that differs from the header's needs ``mix_assemblies``.
    min_mapq : int, optional
        Count only the rows whose two sides reach this mapq.
    pair_types : list of str, optional
        Count only these types, such as ``["UU", "UR", "RU"]``.
    keep_duplicates : bool, default False
        Count the rows of the type ``DD`` too. So does ``"DD"`` in ``pair_types``.
    skip_out_of_range : bool, default False
        Leave out a row with a position outside its chromosome, which is otherwise an error.
    zero_based : bool, default False
        The first base has the position 0, and not 1.
    **options
        ``where``, ``names``, ``mix_assemblies``, ``allow_truncated``, ``threads``, ``progress``,
        ``storage_options``, ``client`` and ``partition_size``, as in `stats`.

    Returns
    -------
    ContactMatrix

    Raises
    ------
    ParseError
        For a fault in a file, if the sizes are unknown or do not match the file, if a position is
        out of range, if a weight is missing or ambiguous, or if ``min_mapq`` or ``pair_types`` has
        no column to test.
    ValueError
        Unless exactly one of ``resolution`` and ``bins`` is given, or for an unknown ``weight``.

    Examples
    --------
    >>> import strandline
    >>> matrix = strandline.pairs.bin_contacts(strandline.example("pairs"), "100kb", min_mapq=30)
    >>> matrix.to_dense("chr1").shape, matrix.left_out["mapq"]
    ((120, 120), 25543)
    """
    listed = chosen_bins(resolution, bins, options)

    def make_counter(placer: Placer) -> PixelCounter:
        own = listed or Bins(placer.sizes, resolution or 0)
        pixels = SparseCounter(placer.weights.sum_dtype)
        return PixelCounter(placer, [(own, pixels)])

    return ContactMatrix(count_placed(source, make_counter, options))
