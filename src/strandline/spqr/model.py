"""A graph with its components, blocks and SPQR trees."""

from collections.abc import Iterable
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from strandline.errors import Problem
from strandline.scan.text.strings import decoded
from strandline.spqr import extras
from strandline.spqr._check.validate import Validator
from strandline.spqr._ops import export, plot, skeletons
from strandline.spqr._write import writer
from strandline.spqr.data import SpqrData, row_for, rows_named
from strandline.streams.output.destination import Destination
from strandline.table import Table
from strandline.table.bundle import cached
from strandline.table.interop.preview import listing

LARGEST_RIGID = 5000


class Spqr(SpqrData):
    """A graph with its components, blocks and SPQR trees, as tables.

    `read_spqr` loads one from a file, and the constructor makes one from your own tables. A
    reference to another table is a row number (int32), with -1 for none. The references
    and ``type`` are read-only; names and extra data can be assigned as whole columns.

    Parameters
    ----------
    nodes, edges, blocks, cut_nodes, tree_nodes, tree_edges, components : tables
        Anything that `Table` takes, with the columns of the attributes. Only ``nodes`` is
        required. Names may be left out, and are then made from the row numbers. An edge needs only
        the first of ``tree_node``, ``block`` and ``component`` that it has. The nodes of each
        component are taken from ``nodes``. Further columns of ``nodes`` and ``edges`` are extra
        data.
    header : mapping, optional
        Extra data for the H line, one value for each key.

    Attributes
    ----------
    components : Table
        The G lines: ``name``, ``nodes``.
    nodes : Table
        The graph's nodes: ``name``, ``component``, and the extra data of N lines.
    blocks : Table
        The B lines: ``name``, ``component``, ``nodes``.
    cut_nodes : Table
        The C lines: ``node``, ``blocks``.
    tree_nodes : Table
        The S, P and R lines: ``name``, ``type`` (that letter), ``block``, ``nodes``.
    tree_edges : Table
        The V lines: ``name``, ``tree_node1``, ``tree_node2``, and the nodes that these two share,
        ``node1`` and ``node2``.
    edges : Table
        The E lines: ``name``, ``node1``, ``node2``, ``tree_node``, ``block``, ``component``, and
        extra data.
    header : Table
        The H line as one row: ``version``, ``url``, and extra data.
    other_items : Table
        Free text, surplus fields of V lines, and the items that no column holds: ``table``,
        ``row``, and the ``item`` as written.

    Raises
    ------
    ValueError
        If a column is absent, a reference lies outside its table, or a type is not S, P or R.
        Whether the decomposition is right is left to `validate`.

    Examples
    --------
    >>> import strandline
    >>> bridge = strandline.Spqr(
    ...     nodes={"name": ["a", "b"], "component": [0, 0]},
    ...     blocks={"component": [0], "nodes": [[0, 1]]},
    ...     edges={"node1": [0], "node2": [1], "block": [0]},
    ... )
    >>> bridge.edges["name"].tolist(), bridge.validate()
    (['E0'], [])
    """

    @overload
    def row(self, table: str, name: str) -> int: ...  # type: ignore[overload-overlap]
    @overload
    def row(self, table: str, name: Iterable[str]) -> NDArray[np.int32]: ...
    def row(self, table: str, name: str | Iterable[str]) -> int | NDArray[np.int32]:
        """Find the row that has a name, or the row of each of several names.

        Parameters
        ----------
        table : str
            ``"components"``, ``"nodes"``, ``"blocks"``, ``"tree_nodes"``, ``"tree_edges"`` or
            ``"edges"``.
        name : str or iterable of str
            What to look for.

        Returns
        -------
        int or int32 array
            An array for several names.

        Raises
        ------
        KeyError
            For a name that no row has.
        ValueError
            For any other table, or if a name occurs twice in the table.

        Examples
        --------
        >>> import strandline
        >>> strandline.read_spqr(strandline.example("spqr")).row("nodes", "10")
        9
        """
        rows = rows_named(self, table, [name] if isinstance(name, str) else name)
        return int(rows[0]) if isinstance(name, str) else rows

    @property
    @cached
    def _skeletons(self) -> skeletons.Skeletons:
        return skeletons.Skeletons(self)

    def signs(self, convention: Literal["d", "dgfa"] = "d") -> Table:
        """Give the signs at the two ends of every edge, from its ``d`` or ``dgfa`` items.

        Parameters
        ----------
        convention : ``"d"`` or ``"dgfa"``, default ``"d"``
            The signs of a bidirected graph, or the orientations of a GFA link. They differ in the
            sign of the second end.

        Returns
        -------
        Table
            ``sign1`` and ``sign2`` for each edge: ``+``, ``-`` or missing.

        Raises
        ------
        ValueError
            For any other convention, or if a column of signs holds another value.
        """
        return extras.signs(self.edges, convention)

    def skeleton(self, tree_node: int | str) -> Table:
        """Give the real and virtual edges of a tree node.

        Parameters
        ----------
        tree_node : str or int
            Its name or its row.

        Returns
        -------
        Table
            ``node1``, ``node2``, ``is_virtual``, ``edge`` and ``tree_edge``. A real edge has its
            row of ``edges`` in ``edge``, and a virtual one its row of ``tree_edges`` in
            ``tree_edge``. The other of these two columns holds -1.

        Raises
        ------
        KeyError, IndexError
            If there is no such name, or no such row.
        """
        return self._skeletons.edges_of(row_for(self, "tree_nodes", tree_node))

    def cycle(self, tree_node: int | str) -> NDArray[np.int32]:
        """Give the nodes of an S node in order around its cycle.

        The S line itself may list them in any order.

        Parameters
        ----------
        tree_node : str or int
            Its name or its row.

        Returns
        -------
        int32 array
            Rows of ``nodes``.

        Raises
        ------
        KeyError, IndexError
            If there is no such name, or no such row.
        ValueError
            If it is not an S node, or its skeleton is not a cycle.

        Examples
        --------
        >>> import strandline
        >>> graph = strandline.read_spqr(strandline.example("spqr"))
        >>> graph.nodes["name"][graph.cycle("S0")].tolist()
        ['1', '2', '4', '3']
        """
        row = row_for(self, "tree_nodes", tree_node)
        return skeletons.cycle(self, self._skeletons, row)

    def separation_pairs(self, *, within_cycles: bool = True) -> Table:
        """List every pair of nodes whose removal splits their block.

        These are the pairs of the tree edges, and any two nodes of an S node that are not
        neighbours in its cycle. A tree edge does not count if it leads to a P node with no other
        tree edge, since that only sets parallel edges apart.

        Parameters
        ----------
        within_cycles : bool, default True
            Include the pairs within S nodes. A cycle of n nodes has n(n - 3)/2 of them.

        Returns
        -------
        Table
            ``node1``, ``node2`` and ``block``, as row numbers. Each pair comes once, with the lower
            row first, and the pairs are sorted.
        """
        return skeletons.separation_pairs(self, self._skeletons.cycles if within_cycles else None)

    def block_cut_tree(self) -> Table:
        """List the edges of the forest that joins each block to its cut nodes.

        Returns
        -------
        Table
            ``block`` and ``node``, as row numbers.
        """
        return skeletons.block_cut_tree(self)

    def spqr_tree(self, block: int | str) -> Table:
        """List the tree nodes of a block in preorder, with the largest as the root.

        Parameters
        ----------
        block : str or int
            Its name or its row.

        Returns
        -------
        Table
            ``tree_node`` and its ``parent`` are rows of ``tree_nodes``, ``tree_edge`` is the row of
            ``tree_edges`` that joins the two, and ``depth`` counts from 0. The root has -1 for its
            parent and its tree edge. A block without a tree gives no rows.

        Raises
        ------
        KeyError, IndexError
            If there is no such name, or no such row.
        """
        return skeletons.spqr_tree(self, row_for(self, "blocks", block))

    def to_scipy(self) -> Any:
        """Give the graph's adjacency matrix, which needs scipy.

        Returns
        -------
        scipy.sparse.csr_array
            Symmetric, in the order of ``nodes``. A cell is the number of edges between two nodes,
            and a self-loop counts once.
        """
        return export.to_scipy(self)

    def to_networkx(self) -> Any:
        """Give the graph to networkx, which must be installed.

        Returns
        -------
        networkx.MultiGraph
            Its nodes are the names, and an edge's key is its row. The columns of ``nodes`` and
            ``edges`` become attributes.
        """
        return export.to_networkx(self)

    def to_dot(self, block: int | str | None = None) -> str:
        """Describe the graph, or the SPQR tree of one block, in the dot language of Graphviz.

        Parameters
        ----------
        block : str or int, optional
            The name or the row of a block. Without it the graph is given, with its cut nodes
            filled.

        Returns
        -------
        str

        Raises
        ------
        KeyError, IndexError
            If there is no such name, or no such row.
        """
        row = None if block is None else row_for(self, "blocks", block)
        return decoded(b"".join(export.dot_text(self, row)))

    def plot(self, block: int | str | None = None, *, ax: Any = None) -> Any:
        """Draw the SPQR tree of a block with matplotlib.

        A tree of up to 40 tree nodes is labelled. A larger one is drawn in rings around its root.

        Parameters
        ----------
        block : str or int, optional
            Its name or its row. By default, the block with the most tree nodes.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        KeyError, IndexError
            If there is no such name, or no such row.
        ValueError
            If the block has no SPQR tree.
        """
        return plot.plot_tree(self, block, ax)

    def write(
        self, destination: Destination, *, version: str | None = None, threads: int | None = None
    ) -> None:
        """Write an SPQR tree file, with every name declared before its use.

        Parameters
        ----------
        destination : path, ``"-"`` or binary file
            A name that ends in ``.dot`` or ``.gv`` gets the graph as `to_dot` gives it. A further
            ``.gz``, ``.zst`` or the like compresses.
        version : ``"v0.1"``, ``"v0.3"`` or ``"v0.4"``, optional
            By default the one that was read, and v0.4 for your own tables. A file of an unknown
            version is written as v0.1 or v0.4, according to the layout of its E lines.
        threads : int, optional
            For compression. By default, the CPUs that this process may use.

        Raises
        ------
        ValueError
            For any other version, a version for dot, or the name of another format. Also for data
            that would not read back the same, such as a name with a blank or ``#``, a column added
            to a table without extra data, or in v0.1 an edge without a tree node.

        Examples
        --------
        >>> import strandline
        >>> strandline.read_spqr(strandline.example("spqr")).write("old.spqr", version="v0.1")
        >>> strandline.read_spqr("old.spqr").version
        'v0.1'
        """
        writer.write(self, destination, version, threads)

    def validate(self, *, largest_rigid: int = LARGEST_RIGID) -> list[Problem]:
        """Check that the tables are a true decomposition of the graph, by thirteen rules.

        Parameters
        ----------
        largest_rigid : int, default 5000
            An R node with more nodes than this is not tested for 3-connectivity, and gets a
            warning. That test takes quadratic time, and all the others linear time.

        Returns
        -------
        list of Problem
            Empty if all is well. Each ``rule`` is the rule's number as a string, such as ``"11"``.
            Each check lists up to 20 places, and then says how many more there are.
        """
        return Validator(self, largest_rigid).problems

    def __repr__(self) -> str:
        return listing(f"Spqr: {self.version}", self.tables | {"other_items": self.other_items})
