"""The public class, which gives the operations on a 1-code file as methods."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import Problem, counted
from strandline.streams.input.source import Source
from strandline.streams.output.destination import Destination
from strandline.table import Table
from strandline.table.interop.preview import listing
from strandline.vgp._check.validate import Validator
from strandline.vgp._ops.arrange import arrange, arrange_comments
from strandline.vgp._ops.plot import draw
from strandline.vgp._ops.selection import select_objects
from strandline.vgp._write.writer import write_chunks
from strandline.vgp.data import VgpData, protect_nesting
from strandline.vgp.figures import Figures
from strandline.vgp.header import Header
from strandline.vgp.schema import Schema


class Vgp(VgpData):
    """The content of a VGP 1-code or ONEcode file, as one table for each line letter.

    `read_vgp` loads one from a file, and the constructor makes one from your own tables.

    ``data["S"]`` is the `Table` of the S lines, and raises KeyError if the schema has no such
    letter or it was not loaded. ``"S" in data`` tests for that, and iteration gives the letters.
    A table has a column for each field. Where the schema says that an object holds such lines,
    it also has ``owner``: that object's row in its own table, or -1. Fields can be assigned, but
    ``owner`` and ``order`` are read-only.

    Parameters
    ----------
    schema : Schema, schema text or Header
        A header brings its subtype, references, provenance and remarks along.
    tables : mapping
        By letter, anything that `Table` takes. Columns are matched to fields by name, or else
        by position. ``owner`` may be left out where each object has exactly one such line.
    order : str, bytes or uint8 array, optional
        The letter of every line. By default each object is followed by its lines, letter by
        letter in the order of the schema; the ``owner`` columns must then never decrease.
    comments : table, optional
        With the columns of the attribute.

    Attributes
    ----------
    header : Header
        What the file says of itself.
    tables : dict of Table
        By letter.
    order : uint8 array
        The ASCII code of every line's letter, in file order. It includes ``.`` lines.
    comments : Table
        The ``text`` of each comment, and the ``position`` of its line in ``order``.
    first_rows : dict of int
        By letter, the row in the whole file at which a chunk's table begins. All are 0 if this
        is not a chunk.

    Raises
    ------
    ValueError
        If the tables do not fit the schema or the order, or have missing cells.

    Examples
    --------
    >>> import strandline
    >>> tables = {"S": {"seq": ["acgt", "gg"]}, "I": {"id": ["b"], "owner": [1]}}
    >>> bytes(strandline.Vgp(strandline.vgp.Schema.built_in("seq"), tables).order)
    b'SSI'
    """

    def __init__(
        self,
        schema: Schema | Header | str,
        tables: Mapping[str, Any],
        *,
        order: str | bytes | NDArray[np.uint8] | None = None,
        comments: Any = None,
    ) -> None:
        schema = Schema(schema) if isinstance(schema, str) else schema
        header = Header(schema) if isinstance(schema, Schema) else schema
        self.header = dataclasses.replace(header, declared={})
        self.tables, self.order = arrange(header.schema, tables, order)
        self.comments = arrange_comments(comments, len(self.order))
        self.first_rows = dict.fromkeys(self.tables, 0)
        self._path = None
        protect_nesting(self)

    @property
    def counts(self) -> Table:
        """A `Table` of the ``#``, ``@`` and ``+`` figures, computed from the data.

        It has a row for each letter that has lines: the letter as ``line``, their ``count``, and
        the ``max`` and ``total`` length of their lists. These two are 0 for a line without a list.
        The length of a STRING_LIST is the number of bytes in its strings.
        """
        return Figures(self.schema).add(self).counts()

    @property
    def group_maxima(self) -> Table:
        """A `Table` of the ``%`` figures, computed from the data.

        ``object`` and ``line`` are letters. ``count`` is the most such lines that any one such
        object holds, and ``total`` is the greatest total length of their lists in any one.
        """
        return Figures(self.schema, nested=True).add(self).group_maxima()

    def select(self, letter: str, rows: Any) -> Vgp:
        """Keep some objects of a letter, and drop its other objects with all that they hold.

        All other lines stay, in their order. Owner columns and the sizes that groups state are
        brought up to date, but no other number in the data is changed.

        Parameters
        ----------
        letter : str
            The letter of an object. Among reads it may also be ``"P"``, to choose whole pairs.
            With ``"S"`` a P line stays only if both its reads do, and in irp and 10x files a
            chosen read keeps its mate, with a warning.
        rows : int, slice, mask or row numbers
            The rows of that letter's table to keep.

        Returns
        -------
        Vgp

        Raises
        ------
        ValueError
            If the letter is not that of an object. Also for dropping only some of the scaffolds
            of a .1gdb, or of those that alignments or annotations refer to by number.
        IndexError
            For a row that is out of range.

        Examples
        --------
        >>> import strandline
        >>> data = strandline.read_vgp(strandline.example("vgp"))
        >>> first = data.select("A", slice(10))
        >>> len(first["A"]), len(first["T"]), len(first["S"])
        (10, 10, 4)
        """
        return select_objects(self, letter, rows)

    def plot(self, *, genomes: Sequence[Source | Vgp] | None = None, ax: Any = None) -> Any:
        """Draw the data with matplotlib.

        FastGA's alignments give a dot plot, and sequences a histogram of their lengths. Any other
        file gives a bar for the number of lines of each letter.

        Parameters
        ----------
        genomes : list, optional
            As in `strandline.vgp.alignments`.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        ParseError, ValueError
            For alignments, as in `strandline.vgp.alignments`.
        """
        return draw(self, genomes, ax)

    def write(
        self, destination: Destination, *, binary: bool | None = None, threads: int | None = None
    ) -> None:
        """Write the data as ONEcode 2.1, with true counts and one more provenance line.

        The order of the lines and their comments are kept. In a binary file, DNA with a letter
        other than ``acgt`` is stored unpacked, so that N and upper case are kept. A .1gdb that was
        loaded from a path takes its hidden .bps file along.

        Parameters
        ----------
        destination : path, ``"-"`` or binary file
            A name such as ``x.1aln`` gives binary and ``x.aln`` ASCII. A name that means nothing
            keeps the form that was read. A further ``.gz``, ``.zst`` or the like compresses.
        binary : bool, optional
            Write binary or ASCII, whatever the name says.
        threads : int, optional
            For compression. By default, the CPUs that this process may use.

        Raises
        ------
        ValueError
            If the name is that of another format or type, or the tables no longer fit the schema
            and the order, as with an added column, or the contigs no longer fit their .bps file.
            In ASCII, also for a line break in DNA or in a comment.

        Examples
        --------
        >>> import strandline
        >>> strandline.read_vgp(strandline.example("vgp")).write("genomes.1aln")
        >>> strandline.vgp.read_header("genomes.1aln").binary
        True
        """
        write_chunks([self], destination, binary=binary, threads=threads)

    def validate(self) -> list[Problem]:
        """Check the data against its declared figures and the rules of its type.

        Returns
        -------
        list of Problem
            Empty if all is well. Each ``rule`` is one of ``counts``, ``group-size``, ``subtype``,
            ``lengths``, ``references``, ``trace``, ``schema`` and ``nesting``.
        """
        validator = Validator(self.header)
        validator.add(self)
        return validator.problems()

    def _ipython_key_completions_(self) -> list[str]:
        return list(self.tables)

    def __repr__(self) -> str:
        name = f"{self.type} ({self.subtype})" if self.subtype else self.type
        tables = {letter: table for letter, table in self.tables.items() if len(table)}
        tables |= {"comments": self.comments} if len(self.comments) else {}
        return listing(f"Vgp: {name}, {counted(len(self.order), 'line')}", tables)
