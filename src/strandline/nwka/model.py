"""Trees as tables of nodes in preorder."""

import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from strandline.errors import Problem, counted
from strandline.nwka._check.validate import problems
from strandline.nwka._ops import (
    attributes,
    clades,
    construction,
    export,
    networks,
    plot,
    reshaping,
    rooting,
    selection,
    topology,
)
from strandline.nwka._ops import columns as wide
from strandline.nwka._write import writer
from strandline.nwka.attribute_rows import distinct_keys
from strandline.nwka.data import NwkaData, Origin
from strandline.scan.text.strings import decoded
from strandline.streams.output.destination import Destination
from strandline.table import Lists, Table, Text
from strandline.table.class_methods import joining_classmethod
from strandline.table.interop.preview import listing

type Nodes = ArrayLike | Text | Iterable[str]


class Nwka(NwkaData):
    """Any number of phylogenetic trees, as tables of their nodes and attributes.

    `read_nwka` and `from_text` load them, and the constructor builds them from tables. Operations
    return new trees. Nodes and trees are referred to by their rows (int32), with -1 for none.

    ``len(data)`` counts the trees. ``data[3]``, ``data[::10]`` and ``data[mask]`` are an `Nwka` of
    those trees, and iteration gives one for each tree.

    The columns that hold the structure are read-only: ``tree``, ``parent`` and ``is_leaf`` of the
    nodes, ``root``, ``nodes`` and ``leaves`` of the trees, and the first of the attribute tables.

    Parameters
    ----------
    nodes : Table, or what `Table` takes
        It needs ``parent``, and may have ``name``, ``length`` and ``support``. The rows may come
        in any order, and are put in preorder. Further columns become attributes.
    trees : Table, or what `Table` takes, optional
        A row for each root, with any of ``name``, ``rooted``, ``weight`` and ``comments``. Further
        columns become attributes of the trees.

    Attributes
    ----------
    nodes : Table
        ``tree``, ``parent``, ``name``, ``length``, ``support`` and ``is_leaf``, in preorder.
    trees : Table
        ``name``, ``number`` (in the file, from 1), ``root``, the counts ``nodes`` and ``leaves``,
        ``rooted``, ``weight`` and ``comments``.
    attributes, tree_attributes : Table
        A row for each attribute that occurs: ``node`` or ``tree``, ``key``, and ``value`` as text.
    variant : str
        The format that was read: ``"nhx"``, ``"nexus"``, or ``"nwka"``, which plain Newick is too.

    Raises
    ------
    ValueError
        If a parent does not exist, a node is below no root, or ``trees`` has not one row for each
        root.

    Examples
    --------
    >>> import strandline
    >>> strandline.Nwka({"parent": [-1, 0, 0], "name": [None, "A", "B"]}).to_text()
    '(A,B);\\n'
    """

    def __init__(self, nodes: Any, trees: Any = None) -> None:
        self._fill(*construction.complete(nodes, trees), "nwka", Origin())

    def __iter__(self) -> Iterator[Nwka]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        sizes = f"{counted(len(self), 'tree')}, {counted(len(self.nodes), 'node')}"
        keys = self.keys
        shown = ", ".join(keys[:8] + ["..."] * (len(keys) > 8))
        return listing(f"Nwka: {sizes}{f'; attributes {shown}' if keys else ''}", self.tables)

    def __getitem__(self, key: Any) -> Nwka:
        return selection.select_trees(self, key)

    @joining_classmethod
    def concat(cls, parts: Iterable[Nwka]) -> Nwka:
        """Join the trees of several parts, such as the runs of one analysis.

        Parameters
        ----------
        parts : iterable of Nwka

        Returns
        -------
        Nwka

        Raises
        ------
        ValueError
            If there are no parts.
        """
        return selection.concat(cls, parts)

    @property
    def keys(self) -> list[str]:
        """A list of the keys of the nodes' attributes."""
        return distinct_keys(self.attributes)

    @property
    def tree_keys(self) -> list[str]:
        """A list of the keys of the trees' own attributes."""
        return distinct_keys(self.tree_attributes)

    def attribute(self, key: str, *, as_text: bool = False) -> Any:
        """Give one attribute as a column, with a cell for each node.

        Parameters
        ----------
        key : str
            The case of its ASCII letters does not matter. If no attribute has the key, it may name
            the column ``name``, ``length`` or ``support``.
        as_text : bool, default False
            Give the values as text, whatever they are.

        Returns
        -------
        numpy.ndarray, Lists or Text
            It is float64 if every value is a number, and `Lists` if each is ``{...}`` of numbers.
            Otherwise it is `Text`, as it is if a float would lose something: for ``007``, for
            ``1.10`` beside ``1.1``, or for an integer that it would round. A node without the
            attribute has a missing cell.

        Raises
        ------
        KeyError
            If no node has the attribute.

        Examples
        --------
        >>> import strandline
        >>> tree = strandline.read_nwka(strandline.example("nwka"))
        >>> tree.attribute("host")[tree.row("swine_1")]
        'swine'
        """
        return attributes.look_up(self.attributes, self.nodes, key, as_text)

    def tree_attribute(self, key: str, *, as_text: bool = False) -> Any:
        """Give one attribute of the trees as a column, with a cell for each tree.

        Parameters
        ----------
        key, as_text
            As in `attribute`.

        Returns
        -------
        numpy.ndarray, Lists or Text
            The type is chosen as in `attribute`.

        Raises
        ------
        KeyError
            If no tree has the attribute.
        """
        return attributes.look_up(self.tree_attributes, self.trees, key, as_text)

    def row(self, name: str, tree: int = 0) -> int:
        """Find a node by its name.

        Parameters
        ----------
        name : str
        tree : int, default 0
            The tree to look in.

        Returns
        -------
        int
            Its row in ``nodes``.

        Raises
        ------
        KeyError
            Unless exactly one node of that tree has the name.
        """
        return int(topology.rows_named(self, Text([name]), tree)[0])

    def children(self) -> Lists:
        """Give the rows of each node's children, in order, as `Lists`."""
        return topology.children(self)

    def depth(self) -> NDArray[np.int32]:
        """Give an array with the number of branches between each node and its root."""
        return topology.depth(self)

    def root_distance(self) -> NDArray[np.float64]:
        """Give an array with the sum of the branch lengths between each node and its root.

        It is NaN below a missing length. The root's own length does not count.
        """
        return topology.root_distance(self)

    def subtree_sizes(self) -> NDArray[np.int32]:
        """Give an array with the number of nodes in each node's subtree, itself included.

        Those nodes are so many consecutive rows, starting with its own.
        """
        return topology.subtree_sizes(self)

    def leaf_counts(self) -> NDArray[np.int32]:
        """Give an array with the number of leaves below each node, which is 1 for a leaf."""
        return topology.leaf_counts(self)

    def postorder(self) -> NDArray[np.int32]:
        """Give an array of all rows, tree by tree, in which each node follows its children."""
        return topology.postorder(self)

    def leaves(self, node: int | str = 0, *, tree: int = 0) -> NDArray[np.int64]:
        """Find the leaves below a node, or those of a whole tree.

        Parameters
        ----------
        node : int or str, default 0
            A row or a name. The default stands for the root of ``tree``.
        tree : int, default 0
            The tree in which a name is looked up.

        Returns
        -------
        numpy.ndarray
            The rows of the leaves.

        Raises
        ------
        KeyError
            For a name that `row` does not find.
        """
        return topology.leaves(self, node, tree)

    def common_ancestor(self, first: Nodes, second: Nodes | None = None, *, tree: int = 0) -> Any:
        """Find the most recent common ancestor of a set of nodes, or of each of many pairs.

        Parameters
        ----------
        first : rows or names
            The set of nodes, or one node of each pair.
        second : rows or names, optional
            The other node of each pair. The two are broadcast against each other, as in numpy.
        tree : int, default 0
            The tree in which names are looked up.

        Returns
        -------
        int, or numpy.ndarray for several pairs
            The ancestor's row, or -1 if the nodes lie in different trees.

        Raises
        ------
        KeyError
            For a name that `row` does not find.
        ValueError
            If the set is empty.
        """
        return topology.common_ancestor(self, first, second, tree)

    def subtree(self, node: int | str, *, tree: int = 0) -> Nwka:
        """Take a node and all below it as a tree of its own. The node keeps its length.

        Parameters
        ----------
        node : int or str
            A row or a name.
        tree : int, default 0
            The tree in which a name is looked up.

        Returns
        -------
        Nwka

        Raises
        ------
        KeyError
            For a name that `row` does not find.
        """
        return selection.subtree(self, node, tree)

    def distance_matrix(self, nodes: Nodes | None = None, *, tree: int = 0) -> NDArray[np.float64]:
        """Compute patristic distances: the sums of the branch lengths between nodes of one tree.

        Parameters
        ----------
        nodes : rows or names, optional
            By default the `leaves` of ``tree``, in their order.
        tree : int, default 0
            The tree in which names are looked up.

        Returns
        -------
        numpy.ndarray
            A square matrix, in the order of ``nodes``. A path with a missing length gives NaN.

        Raises
        ------
        KeyError
            For a name that `row` does not find.
        ValueError
            If the nodes lie in different trees, or there are more than 46,340.
        """
        return topology.distance_matrix(self, nodes, tree)

    def keep_leaves(self, names: Nodes, *, suppress_unifurcations: bool = True) -> Nwka:
        """Prune every tree to these leaves.

        Parameters
        ----------
        names : names, rows or a mask over the nodes
            A name counts in every tree, and an inner node stands for all its leaves.
        suppress_unifurcations : bool, default True
            Remove each node that has one child. The child keeps its attributes, and gets the sum
            of the two lengths, which is NaN if either is missing.

        Returns
        -------
        Nwka

        Raises
        ------
        KeyError
            For a name that no tree has.
        ValueError
            If a tree would have no leaf left or is a network, or if branches with SIMMAP's maps
            would be joined.

        Examples
        --------
        >>> import strandline
        >>> strandline.nwka.from_text("((A:1,B:2):3,C:4);").keep_leaves(["A", "C"]).to_text()
        '(A:4,C:4);\\n'
        """
        return reshaping.pruned(self, reshaping.chosen_leaves(self, names), suppress_unifurcations)

    def drop_leaves(self, names: Nodes, *, suppress_unifurcations: bool = True) -> Nwka:
        """Remove these leaves from every tree.

        Parameters
        ----------
        names, suppress_unifurcations
            As in `keep_leaves`.

        Returns
        -------
        Nwka

        Raises
        ------
        KeyError
            For a name that no tree has.
        ValueError
            As in `keep_leaves`.
        """
        is_kept = self.nodes["is_leaf"] & ~reshaping.chosen_leaves(self, names)
        return reshaping.pruned(self, is_kept, suppress_unifurcations)

    def reroot(self, outgroup: Nodes | None = None, *, branch_keys: Iterable[str] = ()) -> Nwka:
        """Root every tree halfway along the branch to an outgroup, or at its midpoint.

        Lengths and supports stay on their branches, and names and attributes on their nodes.

        Parameters
        ----------
        outgroup : names or rows, optional
            They are given as in `keep_leaves`, and must be one side of a branch. Without an
            outgroup, or with ``"midpoint"``, the root is put in the middle of the longest path
            between two leaves.
        branch_keys : iterable of str, optional
            Further attributes that belong to the branch above a node, and so move with it. The
            usual ones, such as ``posterior`` and ``rate``, are known.

        Returns
        -------
        Nwka

        Raises
        ------
        KeyError
            For a name that no tree has, or one of ``branch_keys`` that no node has.
        ValueError
            If the outgroup is no clade of some tree, if a length is missing for the midpoint, or
            if a tree is a network or has SIMMAP's maps.

        Examples
        --------
        >>> import strandline
        >>> strandline.nwka.from_text("((A:2,B:1)90:1,C:1,D:1);").reroot("A").to_text()
        '[&R] (A:1,(B:1,(C:1,D:1)90:1):1);\\n'
        """
        return rooting.rerooted(self, outgroup, branch_keys)

    def ladderize(self, *, ascending: bool = True) -> Nwka:
        """Sort the children of each node by the number of nodes below them, in every tree.

        Parameters
        ----------
        ascending : bool, default True
            Put the smallest first. Equal ones keep their order.

        Returns
        -------
        Nwka
        """
        return reshaping.ladderized(self, ascending)

    def with_attributes(self, columns: Any, *, on: str | None = None) -> Nwka:
        """Add attributes to the nodes, or give them other values.

        Parameters
        ----------
        columns : Table, data frame or dict
            Either it has a row for each node, or its rows are matched with the nodes of every tree
            by the column ``name``. A dict such as ``{"host": {"Ant": "rose"}}`` goes by name too.
            Columns called ``length`` and ``support`` set those, dates become ISO text, and a
            missing cell removes a value.
        on : str, optional
            The column that has the nodes' names, if it is not ``name``.

        Returns
        -------
        Nwka

        Raises
        ------
        KeyError
            If no name matches.
        ValueError
            If a name has two rows, or a table without names has not one row for each node.

        Examples
        --------
        >>> import strandline
        >>> strandline.nwka.from_text("(A,B);").with_attributes({"host": {"B": "rose"}}).to_text()
        '(A,B[&host=rose]);\\n'
        """
        return wide.with_attributes(self, columns, on)

    def rename_leaves(self, names: Any) -> Nwka:
        """Give leaves new names, in every tree.

        Parameters
        ----------
        names : dict or table
            It maps old names to new ones. A table has those as its two columns. Other leaves keep
            their names.

        Returns
        -------
        Nwka

        Raises
        ------
        KeyError
            If no name matches.
        ValueError
            If a table has not two columns, or has an old name twice.
        """
        return wide.rename_leaves(self, names)

    def clades(self, *, rooted: bool | None = None, min_frequency: float = 0) -> Table:
        """Count how many trees have each clade, or each split if they are unrooted.

        Parameters
        ----------
        rooted : bool, optional
            By default it is what the trees say. If none says, they count as rooted unless some
            root has three children or more.
        min_frequency : float, default 0
            Leave out the clades that are rarer than this share, from 0 to 1.

        Returns
        -------
        Table
            ``leaves`` (the sorted names; for a split, those of its smaller side), ``count`` and
            ``frequency``, with the most frequent first. Single leaves are left out. The frequency
            takes the trees' weights into account.

        Raises
        ------
        ValueError
            If a leaf has no name or shares it with another of its tree, if a tree is a network, or
            if the trees disagree on whether they are rooted and ``rooted`` is not given.

        Examples
        --------
        >>> import strandline
        >>> found = strandline.nwka.from_text("((A,B),C); ((B,A),C); (A,(B,C));").clades()
        >>> found["leaves"].tolist(), found["count"].tolist()
        ([['A', 'B', 'C'], ['A', 'B'], ['B', 'C']], [3, 2, 1])
        """
        return clades.clades(self, rooted, min_frequency)

    def to_table(self) -> Table:
        """Put the nodes and their attributes into one wide table.

        Returns
        -------
        Table
            The row as ``node``, the columns of ``nodes``, and a column for each attribute, with
            the type that `attribute` gives. A key that is already a column's name gets a suffix,
            so BEAST's ``length`` becomes ``length_attribute``.
        """
        return wide.wide_table(self)

    def to_text(self, *, variant: str | None = None, translate: bool = False) -> str:
        """Give the text that `write` would write.

        Parameters
        ----------
        variant, translate
            As in `write`.

        Returns
        -------
        str
        """
        self.write(out := io.BytesIO(), variant=variant, translate=translate)
        return decoded(out.getvalue())

    def network_edges(self) -> Table:
        """List the branches of a network that was written as Extended Newick.

        The nodes of a tree whose names end in the same tag, such as ``#H1``, are one hybrid node.
        The occurrence that has children stands for them all.

        Returns
        -------
        Table
            A row for each branch, with ``tree``, ``parent``, ``child``, ``node`` (the occurrence
            that states the branch), ``length``, ``probability`` (from ``Length3``) and
            ``is_hybrid``.
        """
        return networks.edges(self)

    def to_biopython(self, tree: int = 0) -> Any:
        """Convert one tree for Biopython, which must be installed.

        Parameters
        ----------
        tree : int, default 0
            Its row in ``trees``.

        Returns
        -------
        Bio.Phylo.Newick.Tree
            Each clade has its attributes as text, in a dict called ``attributes``.
        """
        return export.to_biopython(self[tree])

    def to_dendropy(self) -> Any:
        """Convert all trees for DendroPy, which must be installed.

        Returns
        -------
        dendropy.TreeList
            Attributes become annotations. A support becomes the annotation ``support``, and also
            the label of an inner node that has no name.
        """
        return export.to_dendropy(self)

    def plot(self, tree: int = 0, *, color: str | None = None, ax: Any = None) -> Any:
        """Draw one tree as a phylogram. This needs matplotlib.

        Up to 150 leaves are named, and as many supports are shown as there is room for. If a
        length is missing, all branches are drawn equally long.

        Parameters
        ----------
        tree : int, default 0
            Its row in ``trees``.
        color : str, optional
            The attribute by which the branches are coloured, or ``"support"``.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        KeyError
            If no node of the tree has that attribute.
        ValueError
            If the attribute holds lists, or ``color`` is ``"support"`` and no node has one.
        """
        return plot.draw_tree(self[tree], color, ax)

    def validate(self) -> list[Problem]:
        """Check the lengths, the names of leaves, the hybrid nodes and the file's syntax.

        Returns
        -------
        list of Problem
            One for each kind of fault, at its first place. It is empty if all is well.
        """
        return problems([self])

    def write(
        self,
        destination: Destination,
        *,
        variant: str | None = None,
        translate: bool = False,
        threads: int | None = None,
    ) -> None:
        """Write the trees as NWKA, plain Newick, NHX or NEXUS.

        NEXUS output has the blocks without trees, such as ``DATA``, of the file that was read.

        Parameters
        ----------
        destination : path, ``"-"`` or binary file
            It is compressed if its name says so.
        variant : {"nwka", "newick", "nhx", "nexus"}, optional
            By default the one that the name says, or else the one that was read. Plain Newick has
            no place for attributes, and a warning counts all that it drops.
        translate : bool, default False
            In NEXUS, write the leaves as numbers, with a ``TRANSLATE`` command for their names.
        threads : int, optional
            As in `read_pairs`.

        Raises
        ------
        ValueError
            For another variant, a name that means another format, ``translate`` without NEXUS, or
            a column that was added to one of the tables.
        """
        writer.write(self, destination, variant, translate, threads)
