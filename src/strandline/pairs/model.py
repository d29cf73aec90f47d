"""The public table of contacts.

Its methods import their operations on use, so that loading a file does not wait for them.
"""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from strandline.arguments import Bases, name_mapping
from strandline.errors import ArgumentError, Problem
from strandline.pairs.data import SIDES, PairsData
from strandline.pairs.header import Header
from strandline.table import Table
from strandline.table.internal import Column

if TYPE_CHECKING:
    from strandline.pairs._read.chromsizes import Chromosomes
    from strandline.pairs.regions import Region
    from strandline.streams.output.destination import Destination


def _may_be_codes(column: Column, header: Header) -> bool:
    """Codes are int32. Numbers of any other type are suspect only if the header lacks them."""
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "iu" or not len(column):
        return False
    listed = header.chromosomes
    ends = {str(column.min()), str(column.max())}
    return column.dtype == np.int32 or bool(listed and not ends <= set(listed))


class Pairs(PairsData):
    """A table of Hi-C contacts, one in each row, with the header that they came with.

    `read_pairs` gives one, and it has all that a `~strandline.Table` has. The two sides of a
    contact are in ``chrom1``, ``pos1``, ``chrom2`` and ``pos2``. Columns answer to their other
    usual spellings too, so ``contacts["chr1"]`` is ``contacts["chrom1"]``.

    Parameters
    ----------
    data : mapping of columns, structured array, pandas or polars frame, Arrow table or Table
        Names and strands become categories, and ``chrom1`` and ``chrom2`` share theirs.
    header : Header, optional
        By default that of ``data`` if it is a `Pairs`, and otherwise an empty one.

    Attributes
    ----------
    header : Header
        Tables that are made from this one by choosing rows or columns keep it.

    Raises
    ------
    ValueError
        If ``chrom1`` or ``chrom2`` holds integers that may be the codes in a table's ``records``:
        they are int32, or the header does not list them as names.

    Examples
    --------
    >>> import strandline
    >>> columns = {"chrom1": ["a", "b"], "pos1": [1, 5], "chrom2": ["b", "b"], "pos2": [9, 7]}
    >>> contacts = strandline.Pairs(columns)
    >>> (contacts["chrom1"] == contacts["chrom2"]).tolist()
    [False, True]
    """

    def _typed(self, columns: dict[str, Column], new: Collection[str]) -> dict[str, Column]:
        if any(name in new and _may_be_codes(columns[name], self.header) for name in SIDES):
            raise ArgumentError(
                "the integers in chrom1 and chrom2 may be category codes, which as names would "
                "rename the chromosomes; instead of a table's records give its to_numpy(), and if "
                "the integers are names, give them as strings"
            )
        return super()._typed(columns, new)

    def rename_chromosomes(self, mapping: Mapping[str, str]) -> Pairs:
        """Copy the table with other names for its chromosomes, in the rows and in the header.

        Alignments in ``sam1`` and ``sam2`` keep the old names. The header's ``@SQ`` lines then do
        too, with a warning.

        Parameters
        ----------
        mapping : dict
            Such as ``{"1": "chr1"}``. Names that the table lacks are passed over, so a list of all
            aliases will do.

        Returns
        -------
        Pairs

        Raises
        ------
        ValueError
            If ``mapping`` names no chromosome of the table, two chromosomes would have the same
            name, or a new name is empty or holds a blank.

        Examples
        --------
        >>> import strandline
        >>> contacts = strandline.read_pairs(strandline.example("pairs"))
        >>> contacts.rename_chromosomes({"chr1": "1", "chr2": "2"}).header.chromosomes
        ['1', '2', 'chrX']
        """
        from strandline.pairs._ops.renaming import renamed

        columns, header = renamed(self, name_mapping("mapping", mapping))
        table = self._with(columns)
        table.header = header
        return table

    def sort(self, order: str = "chr1-chr2-pos1-pos2") -> Pairs:
        """Copy the rows in a standard order, as `strandline.pairs.sort` does for files.

        For any other order, use `~strandline.Table.sort_by`.

        Parameters
        ----------
        order : str, default "chr1-chr2-pos1-pos2"
            That order, or ``"chr1-pos1"``.

        Returns
        -------
        Pairs
            Its header's ``#sorted`` line names the order.

        Raises
        ------
        ValueError
            For another order, or if a column of chromosomes or positions is absent.

        Examples
        --------
        >>> import strandline
        >>> strandline.read_pairs(strandline.example("lane1")).sort().header.sorted
        'chr1-chr2-pos1-pos2'
        """
        from strandline.pairs._order.tables import sorted_table

        return sorted_table(self, order)

    def flip(self, shape: str = "upper", *, chromosomes: "Chromosomes | None" = None) -> Pairs:
        """Copy the rows into one triangle, as `strandline.pairs.flip` does for files.

        Parameters
        ----------
        shape : str, default "upper"
            ``"upper"``, where side 1 does not come after side 2, or ``"lower"``.
        chromosomes : list of str, mapping or path, optional
            The order of the chromosomes; by default the header's.

        Returns
        -------
        Pairs
            Its header names the triangle, and has no ``#sorted`` line.

        Raises
        ------
        ValueError
            For another shape, if a column of chromosomes or positions is absent, if a column that
            may belong to a side has no partner or one of another type, or if ``chromosomes``
            contradict the header.
        """
        from strandline.pairs._order.tables import flipped_table

        return Pairs(*flipped_table(self, shape, chromosomes))

    def mismatches(self, column: str) -> Table:
        """Split a column of cells such as ``10:A>G,13:C>G`` into lists.

        Parameters
        ----------
        column : str
            Its name, such as ``"mismatch_str1"``.

        Returns
        -------
        Table
            A row for each contact, with the list columns ``position``, ``reference`` and ``read``.

        Raises
        ------
        KeyError
            If there is no such column.
        ParseError
            For a cell of another form.
        """
        from strandline.pairs._ops.mismatches import parse_mismatches

        return parse_mismatches(self[column], column)

    def plot(
        self, region: "Region | None" = None, *, resolution: Bases | None = None, ax: Any = None
    ) -> Any:
        """Draw the contact map. This needs matplotlib, and the chromosomes' sizes in the header.

        For other sizes, ``weight=`` or ``keep_duplicates=``, or to leave rows out, give the table
        to `plot_map`.

        Parameters
        ----------
        region, resolution, ax
            As in `plot_map`.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        ParseError, ValueError
            As in `plot_map`.
        """
        from strandline.pairs._count.plot import plot_map

        return plot_map(self, region, resolution=resolution, ax=ax)

    def write(self, destination: "Destination", *, threads: int | None = None) -> None:
        """Write a pairs file, with ``#sorted``, ``#shape`` and ``#columns`` made true of the rows.

        Parameters
        ----------
        destination, threads
            As in `strandline.pairs.write`. The name chooses the compression, and may ask for TSV,
            CSV, Parquet or Arrow instead.

        Raises
        ------
        ValueError
            As in `strandline.pairs.write`.

        Examples
        --------
        >>> import strandline
        >>> contacts = strandline.read_pairs(strandline.example("pairs"), where="chrom1 == 'chrX'")
        >>> contacts.write("chrX.pairs.gz")
        >>> strandline.read_pairs("chrX.pairs.gz").equals(contacts)
        True
        """
        from strandline.pairs._write.writer import write_tables

        write_tables([self], destination, threads)

    def validate(self) -> list[Problem]:
        """Check the table and its header, as `strandline.pairs.validate` does for files.

        Returns
        -------
        list of Problem
            Empty if all is well. A place among the rows is a row's number, counted from 1.

        Raises
        ------
        ValueError
            If a column of chromosomes or positions is absent.
        """
        from strandline.pairs._check.validate import Validator

        validator = Validator(self.header, self.columns, None)
        validator.add(self)
        return validator.problems()
