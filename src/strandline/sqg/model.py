"""A sequence graph, and what can be done with it."""

from collections.abc import Iterable
from typing import Any

from strandline.arguments import Bases, bases
from strandline.errors import Problem
from strandline.sqg._check.validate import problems
from strandline.sqg._ops import (
    alignments,
    cleaning,
    export,
    overlaps,
    plot,
    standard,
    statistics,
    subgraph,
    walks,
)
from strandline.sqg._ops.matching import MOST_HITS, Index
from strandline.sqg._write import fasta
from strandline.sqg._write.writer import write_graph
from strandline.sqg.data import SqgData, assembled, derived, origin_of, row_of, sizes_text
from strandline.sqg.tables import UNKNOWN_GAP_LENGTH, get_lengths
from strandline.streams.input.source import Source
from strandline.streams.output.destination import Destination
from strandline.table import Table, Text
from strandline.table.bundle import cached
from strandline.table.internal import NullableColumn
from strandline.table.interop.preview import listing


class Sqg(SqgData):
    """A sequence graph: segments, the connections between their ends, and walks along them.

    `read_gfa`, `read_sqg` and `read_dot` load one, and the constructor builds one from tables.
    Operations return a new graph. Connections and walks refer to segments by row. A step is a
    segment in one direction: twice its row, plus 1 for the reverse complement.

    The tables cannot be replaced, and their standard columns and ``records`` are read-only. A
    property can be added or replaced, as in ``graph.segments["depth"] = values``.

    Parameters
    ----------
    segments : Table, or what `Table` takes
        It needs ``sequence`` or ``length``. The names are by default ``s1``, ``s2`` and so on.
    connections : Table, or what `Table` takes, optional
        It needs ``segment1`` and ``segment2``. By default ``join`` is ``>>`` and ``separation`` 0.
    walks : Table, or what `Table` takes, optional
        It needs ``steps``. Without ``start`` and ``end``, a walk covers whole segments.

    Attributes
    ----------
    segments : Table
        ``name``, ``length`` (masked where it is unknown) and ``sequence``. In all three tables,
        further columns are properties.
    connections : Table
        ``segment1``, ``join``, ``segment2`` and ``separation``, which is negative for an overlap
        and positive for a gap.
    walks : Table
        ``start``, ``steps`` and ``end``. Positions count from 1 on a segment's forward strand.
    variant : str
        The format that was read: ``"sqg"``, ``"gfa"`` or ``"dot"``.

    Raises
    ------
    ValueError
        If a name or a connection is repeated, a length is not that of its sequence, or a row that
        is referred to does not exist.

    Examples
    --------
    >>> import strandline
    >>> links = {"segment1": [0], "segment2": [1], "separation": [-2]}
    >>> graph = strandline.Sqg({"sequence": ["gattac", "acgg"]}, links, {"steps": [[0, 2]]})
    >>> graph.walk_sequence(0)
    'gattacgg'
    """

    def __repr__(self) -> str:
        others = {"properties": self.properties, "history": self.history}
        return listing(f"Sqg: {sizes_text(self)}", self.tables | others)

    def row(self, name: str) -> int:
        """Find a segment by its name.

        Parameters
        ----------
        name : str

        Returns
        -------
        int
            Its row in ``segments``.

        Raises
        ------
        KeyError
            If no segment has that name.
        """
        return row_of(self, name)

    def assume_overlaps(self) -> Sqg:
        """Let operations use the overlaps that are unknown, contradictory or inexact.

        Without this, an operation that depends on such an overlap raises an error. With it, an
        overlap of ``*`` is 0, a path's own value or else the first line decides a conflict, and an
        inexact overlap is spelled with the bases of the earlier segment.

        Returns
        -------
        Sqg
            A graph with the same tables. The graphs that are derived from it inherit the setting.

        Examples
        --------
        >>> import strandline
        >>> links = {"segment1": [0], "segment2": [1], "separation": [-2]}
        >>> graph = strandline.Sqg({"sequence": ["GATTAC", "TTGG"]}, links, {"steps": [[0, 2]]})
        >>> graph.assume_overlaps().walk_sequence(0)
        'GATTACGG'
        """
        origin = origin_of(self)._replace(assumes_overlaps=True)
        return assembled(type(self), self.tables, origin, self.variant)

    def nx(self, x: float = 50, *, table: str = "segments", skip_unknown: bool = False) -> int:
        """Compute the N50, or another such figure.

        Parameters
        ----------
        x : float, default 50
            A percentage, from 0 to 100.
        table : {"segments", "walks"}, default "segments"
            Whose lengths count. Those of segments include their overlaps.
        skip_unknown : bool, default False
            Leave out the segments or walks whose length is unknown.

        Returns
        -------
        int
            The length at which the longest ones first make up ``x`` percent of the total, or 0 if
            there are none.

        Raises
        ------
        ValueError
            For any other ``x`` or ``table``, or if a length is unknown and not to be skipped.
        """
        return statistics.nx(self, x, table, skip_unknown)

    def components(self) -> Any:
        """Give an array with the number of each segment's connected component, from 0."""
        return statistics.components(self)

    def summary(self, *, skip_unknown: bool = False) -> dict[str, int]:
        """Compute the graph's main figures.

        Parameters
        ----------
        skip_unknown : bool, default False
            Compute the figures of length from the segments whose length is known.

        Returns
        -------
        dict of int
            ``total_length``, ``longest``, ``n50`` and ``n90`` of the segments, with overlaps
            included, and the counts ``segments``, ``connections``, ``walks``,
            ``without_sequence``, ``overlaps``, ``gaps``, ``dead_ends`` and ``components``.

        Raises
        ------
        ValueError
            If the length of a segment is unknown and not to be skipped.
        """
        return statistics.summary(self, skip_unknown)

    def walk_sequence(self, walk: int | str, *, gap_length: Bases = UNKNOWN_GAP_LENGTH) -> str:
        """Spell the sequence of one walk, in the segments' letter case and with ``N`` for gaps.

        Parameters
        ----------
        walk : int or str
            A row of ``walks``, the name of a walk, or a walk as text, such as ``"3>a>>b>5"``.
        gap_length : int or str, default 100
            The number of ``N`` for a gap of unknown size. The default is that of AGP.

        Returns
        -------
        str

        Raises
        ------
        ValueError
            If there is no such walk, or it cannot be spelled. The message names the connection or
            the sequence that is missing, or the overlap that needs `assume_overlaps`.
        IndexError
            If the row is out of range.

        Examples
        --------
        >>> import strandline
        >>> graph = strandline.read_gfa(strandline.example("gfa"))
        >>> graph.walk_sequence("ref#0#chr1")[:12]
        'ACTAAACCTGTC'
        """
        return walks.spell_one(self, walk, walks.parse_gap_length(gap_length))

    def walk_sequences(self, given: Any = None, *, gap_length: Bases = UNKNOWN_GAP_LENGTH) -> Text:
        """Spell the sequences of several walks.

        Parameters
        ----------
        given : str, list of str or Table, optional
            The names of walks, or walks as text such as ``"3>a>>b>5"``, or a table of walks such
            as `match` returns. By default, the graph's own walks.
        gap_length
            As in `walk_sequence`.

        Returns
        -------
        Text
            A cell for each walk, which is missing if the walk cannot be spelled.

        Raises
        ------
        ValueError
            If ``given`` is malformed, or names a walk or a segment that the graph lacks.
        """
        table = walks.as_table(self, given)
        return walks.spell_those_that_can(self, table, walks.parse_gap_length(gap_length))

    def walk_lengths(self, given: Any = None, *, gap_length: Bases = UNKNOWN_GAP_LENGTH) -> Any:
        """Compute the lengths of walks, for which the segments need no sequences.

        Parameters
        ----------
        given : str, list of str or Table, optional
            As in `walk_sequences`.
        gap_length
            As in `walk_sequence`.

        Returns
        -------
        numpy.ma.MaskedArray
            A length is masked if a step has no connection, a position is out of range, a segment's
            length is unknown, or an overlap is unknown, contradictory or longer than its segment.
        """
        table, gap_size = walks.as_table(self, given), walks.parse_gap_length(gap_length)
        return NullableColumn(walks.lengths_of(self, table, gap_size))

    def walk_specs(self, given: Any = None) -> Text:
        """Give walks as the text that SQG writes, such as ``3>a>>b>5``.

        Parameters
        ----------
        given : str, list of str or Table, optional
            As in `walk_sequences`.

        Returns
        -------
        Text
        """
        return walks.specs(walks.as_table(self, given), self.segments["name"])

    def reversed_walks(self, given: Any = None) -> Table:
        """Turn walks round, so that they spell the reverse complements.

        Parameters
        ----------
        given : str, list of str or Table, optional
            As in `walk_sequences`.

        Returns
        -------
        Table
            The reversed walks, with their properties.
        """
        return walks.reversed_walks(walks.as_table(self, given), get_lengths(self.segments))

    def with_walks(self, given: Any) -> Sqg:
        """Add walks, such as the hits of `match`.

        Parameters
        ----------
        given : str, list of str or Table
            As in `walk_sequences`. A column ``query`` is left out.

        Returns
        -------
        Sqg
            A graph that has these walks after its own.
        """
        return walks.with_walks(self, walks.as_table(self, given))

    def write_fasta(
        self,
        destination: Destination,
        *,
        skip_unspellable: bool = False,
        table: str | None = None,
        gap_length: Bases | None = None,
    ) -> None:
        """Write the sequences of the walks or of the segments as FASTA, each on one line.

        Parameters
        ----------
        destination : path, ``"-"`` or binary file
            It is compressed if its name says so.
        skip_unspellable : bool, default False
            Leave out, with a warning, a walk that cannot be spelled or a segment without a
            sequence.
        table : {"walks", "segments"}, optional
            By default the walks, or the segments if there are no walks.
        gap_length : int or str, optional
            As in `walk_sequence`. It cannot be combined with ``table="segments"``.

        Raises
        ------
        ValueError
            If a sequence cannot be spelled, and is not to be skipped.
        """
        fasta.write_fasta(self, destination, table, skip_unspellable, gap_length)

    def subgraph(self, segments: Any) -> Sqg:
        """Keep some segments, the connections among them, and the stretches of walks on them.

        A path that is cut gets the stretch after its name, as in ``p:0-6``, and a W line of GFA
        gets its new range. If the walk's length is unknown, the stretches are numbered instead, as
        in ``p:part1``, and a W line has no range.

        Parameters
        ----------
        segments : mask, rows or names
            The segments to keep. They stay in the order that they have in the graph.

        Returns
        -------
        Sqg

        Raises
        ------
        ValueError
            For a name that no segment has.
        """
        return subgraph.subgraph(self, segments)

    def to_scipy(self, *, oriented: bool = False) -> Any:
        """Count the connections between segments in a sparse matrix. This needs scipy.

        Parameters
        ----------
        oriented : bool, default False
            Have a row and a column for each step, and count the connections that lead from one
            step to another. By default they are for segments, and the matrix is symmetric.

        Returns
        -------
        scipy.sparse.csr_array
        """
        return export.to_scipy(self, bool(oriented))

    def to_networkx(self, *, oriented: bool = False) -> Any:
        """Convert to a networkx graph, with the columns as attributes. This needs networkx.

        Parameters
        ----------
        oriented : bool, default False
            Make directed edges between steps, such as ``"a+"`` and ``"a-"``. By default the nodes
            are the segments' names, and the strands are forgotten.

        Returns
        -------
        networkx.MultiGraph, or networkx.MultiDiGraph if oriented
            The key of an edge is its row in ``connections``.
        """
        return export.to_networkx(self, bool(oriented))

    def neighbourhood(self, segment: str | int, radius: int = 3) -> Sqg:
        """Keep the part of the graph around a segment.

        Parameters
        ----------
        segment : str or int
            Its name or its row.
        radius : int, default 3
            Keep the segments that are at most so many connections away.

        Returns
        -------
        Sqg
            It has only the walks that lie wholly within that part. `subgraph` cuts walks instead.

        Raises
        ------
        KeyError
            If no segment has that name.
        """
        return cleaning.neighbourhood(self, segment, radius)

    def remove_tips(
        self, max_length: Bases, *, drop_walks: bool = False, repeat: bool = False
    ) -> Sqg:
        """Remove short branches that lead to a dead end.

        A tip is an unbranched chain from a dead end to an end that is connected to two or more
        ends. If all branches of an end would go, the longest stays, or among equals the first.

        Parameters
        ----------
        max_length : int or str
            The length of the longest tip to remove, in bases.
        drop_walks : bool, default False
            Also remove the tips that walks use, and those walks with them.
        repeat : bool, default False
            Go on until no more can be removed, since removing one tip may make another.

        Returns
        -------
        Sqg

        Raises
        ------
        ValueError
            If a tip has a segment of unknown length, or an unknown or contradictory overlap.
        """
        return cleaning.remove_tips(self, bases("max_length", max_length), drop_walks, repeat)

    def bubbles(self, *, max_segments: int | None = None, limit: int | None = None) -> Table:
        """List the superbubbles: the places where routes part at one step and all meet at another.

        A bubble has no cycle, and no segment in both directions. Each is listed once, and so are
        those within others. The time grows with the sizes of the graph and of the result.

        Parameters
        ----------
        max_segments : int, optional
            Leave out the bubbles that have more inner segments than this.
        limit : int, optional
            The most steps that all bubbles may hold together. By default it is 100 for each
            segment, and at least 10 million.

        Returns
        -------
        Table
            The steps ``source`` and ``sink``, the ``inner`` steps in topological order, and
            ``is_simple``, which says that each branch is one segment or none.

        Raises
        ------
        ValueError
            If the bubbles hold more than ``limit`` steps.
        """
        return cleaning.bubbles(self, max_segments, limit)

    def collapse_bubbles(
        self,
        weight: str | None = None,
        *,
        mean: bool = False,
        drop_walks: bool = False,
        max_segments: int | None = None,
        limit: int | None = None,
    ) -> Sqg:
        """Keep one path through each bubble, starting with the innermost.

        Parameters
        ----------
        weight : str, optional
            A numeric property of the segments. The path with the greatest sum of it is kept, and
            by default the longest. A GFA tag goes by its name (``"DP"``) or its column
            (``"gfa_DP"``), and counts both as an integer and as a real. A missing value is 0.
        mean : bool, default False
            Compare the means of ``weight`` over the paths' bases, which suits a depth.
        drop_walks : bool, default False
            Drop the walks that would lose a step. By default their bubbles stay, with a warning.
        max_segments, limit
            As in `bubbles`.

        Returns
        -------
        Sqg

        Raises
        ------
        ValueError
            If ``weight`` is no numeric property or an invalid tag, ``mean`` is given without it,
            the bubbles hold more than ``limit`` steps, or a length or an overlap that decides
            between paths is unknown or contradictory.

        Examples
        --------
        >>> import strandline
        >>> graph = strandline.read_gfa(strandline.example("gfa"))
        >>> len(graph.collapse_bubbles("DP", mean=True, drop_walks=True).segments)
        19
        """
        return cleaning.collapse_bubbles(self, weight, mean, drop_walks, max_segments, limit)

    def remove_overlaps(self) -> Sqg:
        """Cut the segments where overlaps begin and end, and keep one copy of the shared pieces.

        Every walk spells the same as before, but new routes may arise. A shared piece has the
        letter case of its first segment. The pieces of ``a`` are called ``a_1``, ``a_2`` and so on,
        and only uncut segments keep their properties.

        Returns
        -------
        Sqg

        Raises
        ------
        ValueError
            If an overlap is unknown, contradictory, inexact or longer than a segment, a segment has
            no length, two ends have both a link and a jump, or a walk has overlaps of its own in
            ``gfa_overlaps``.
        """
        return derived(overlaps.without_overlaps(self), {}, "remove-overlaps")

    def standardise_overlaps(
        self, k: Bases, *, limit: int | None = None, drop_walks: bool = False
    ) -> Sqg:
        """Make every overlap k bases, so that each walk of k + 1 bases lies within one segment.

        Unbranched chains are merged, and only walks keep their properties. Gaps become runs of
        ``N``, of 100 where their size is unknown.

        Parameters
        ----------
        k : int or str
            The overlap, which is at least 1. The result can grow exponentially with it.
        limit : int, optional
            The most walks to explore. By default it is 40 for each segment, and at least
            2 million.
        drop_walks : bool, default False
            Drop the walks that cannot be rewritten, such as one that lacks a connection or has
            overlaps of its own. By default they are an error.

        Returns
        -------
        Sqg

        Raises
        ------
        ValueError
            If ``limit`` is exceeded, a walk cannot be rewritten, only some segments have a
            sequence, or `remove_overlaps` would refuse the graph.
        """
        k = bases("k", k)
        found = standard.standardised(self, k, limit, drop_walks)
        return derived(found, {}, "standardise-overlaps", overlap=k, drop_walks=drop_walks)

    @property
    @cached
    def _index(self) -> Index:
        return Index(self)

    def index(self) -> Index:
        """Give the `Index` that `match` uses, which is built on first use and then kept."""
        return self._index

    def match(
        self,
        queries: str | Iterable[str] | Table,
        *,
        limit: int = MOST_HITS,
        threads: int | None = None,
    ) -> Table:
        """Find every walk, on either strand, that spells a query exactly.

        Case is ignored and only ``acgt`` match, so no hit crosses a gap. A hit never starts or
        ends with a step that lies wholly within an overlap. The first call builds the `index`.

        Parameters
        ----------
        queries : str, iterable of str or Table
            One sequence, several, or a table of ``name`` and ``sequence`` such as `read_queries`
            returns.
        limit : int, default 10000
            The most hits that one query may have.
        threads : int, optional
            As in `read_pairs`.

        Returns
        -------
        Table
            A walk for each hit, with ``start``, ``steps``, ``end`` and ``query``, which is the
            query's row. If the queries are a table, ``ReadAlignment`` has their names.

        Raises
        ------
        ValueError
            If a query has more than ``limit`` hits, or about as many near misses; or if an overlap
            of the graph is unknown, contradictory or inexact (see `assume_overlaps`).

        Examples
        --------
        >>> import strandline
        >>> graph = strandline.read_gfa(strandline.example("gfa"))
        >>> hits = graph.match(strandline.sqg.read_queries(strandline.example("reads")))
        >>> graph.walk_specs(hits)[0]
        '247<17<148'
        """
        return self._index.match(queries, limit=limit, threads=threads)

    def write_alignments(self, destination: Destination, given: Any = None) -> None:
        """Write walks as the alignments of reads, in SAM or BAM.

        Parameters
        ----------
        destination : path, ``"-"`` or binary file
            It gets SAM, unless its name ends in ``.bam``. BAM needs pysam.
        given : str, list of str or Table, optional
            The walks, as in `walk_sequences`. By default they are those of the graph that have a
            ``ReadAlignment``.

        Raises
        ------
        ValueError
            If a walk is circular or does not fit the graph, SAM does not allow the name of a read
            or of a segment, or ``given`` is omitted and the graph has walks but none of a read.
        """
        alignments.write_alignments(
            self, destination, None if given is None else walks.as_table(self, given)
        )

    def read_alignments(self, source: Source, *, allow_truncated: bool = False) -> Table:
        """Read back the walks that `write_alignments` wrote. This needs pysam.

        Parameters
        ----------
        source : path, URL, ``"-"`` or binary file
            SAM with its header, or BAM. Unmapped records have no walk, and are skipped.
        allow_truncated : bool, default False
            Read the complete records of input that ends early.

        Returns
        -------
        Table
            A walk for each record, in the direction of its read, whose name is ``ReadAlignment``.

        Raises
        ------
        ParseError
            If the file is not SAM or BAM, or a record does not fit the graph.
        """
        return alignments.read_alignments(self, source, allow_truncated)

    def plot(
        self,
        segment: str | None = None,
        *,
        radius: int | None = None,
        component: int | str | None = None,
        depth: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw up to 300 segments as arrows, with their connections. This needs matplotlib.

        Up to 80 segments are labelled with their names and lengths.

        Parameters
        ----------
        segment : str, optional
            Draw only the `neighbourhood` of the segment that has this name, and mark it.
        radius : int, optional
            The radius of that neighbourhood, in connections; by default 3. It needs ``segment``.
        component : int or str, optional
            Draw only one component: its number in `components`, or the name of a segment in it.
        depth : str, optional
            The numeric property that gives the colours. A GFA tag goes by its name (``"DP"``) or
            its column (``"gfa_DP"``). By default it is the first that the graph has of ``dp``,
            ``DP``, ``rd``, ``km``, ``ll``, ``CopyNumberEstimate`` and ``CopyNumber``, or else
            ``KC``, ``RC`` or ``FC`` divided by the length.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        ValueError
            If there are no segments to draw or over 300, or no such component or property.
        KeyError
            For a name that no segment has.
        """
        plot.check_radius(segment, radius)
        graph = self if component is None else self.subgraph(plot.component_mask(self, component))
        if segment is not None:
            graph = graph.neighbourhood(segment, 3 if radius is None else radius)
        return plot.draw_graph(graph, segment, depth, ax)

    def validate(self) -> list[Problem]:
        """Check the lengths, letters, overlaps and walks, and the rules of the graph's format.

        Returns
        -------
        list of Problem
            One for each kind of fault, at its first place. It is empty if all is well.
        """
        return problems(self)

    def write(
        self,
        destination: Destination,
        *,
        variant: str | None = None,
        allow_loss: bool = False,
        threads: int | None = None,
    ) -> None:
        """Write the graph as SQG, GFA or dot.

        Parameters
        ----------
        destination : path, ``"-"`` or binary file
            It is compressed if its name says so.
        variant : {"sqg", "gfa", "dot"}, optional
            By default the one that the name says, or else the one that was read.
        allow_loss : bool, default False
            Write SQG or dot without what they cannot store: further connections between the same
            ends, invalid tags, and GFA lines that are in no table, such as C and A lines. In SQG,
            letters other than ``acgtn`` become ``N`` or ``n``. GFA loses only the invalid tags
            of a table whose columns were changed.
        threads : int, optional
            As in `read_pairs`.

        Raises
        ------
        ValueError
            For another variant, a name that means another format, or a value that the format
            cannot hold.
        """
        write_graph(self, destination, variant, allow_loss, threads)
