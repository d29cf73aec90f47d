"""The verbs that every format has, for an SPQR file. Options are those of `read_spqr`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, Problem, blaming
from strandline.spqr._ops import export
from strandline.spqr.data import check_version, rows_named, table_named
from strandline.spqr.model import LARGEST_RIGID, Spqr
from strandline.spqr.reader import read_spqr
from strandline.spqr.tables import COLUMNS, TYPES
from strandline.streams.input.source import Input, Source, open_input
from strandline.streams.output.destination import Destination, TextBlocks, write_blocks
from strandline.streams.output.suffixes import ARROW_FILES, DELIMITED, TABULAR, output_format
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.table import Lists, Table, Text
from strandline.table.bundle import write_table
from strandline.table.internal import lists_of, spread
from strandline.table.interop.delimited import separator_for, table_text


def info(source: Source, **options: Any) -> dict[str, Any]:
    """Load an SPQR tree file and describe what it holds.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_spqr`.
    **options
        ``allow_truncated``, ``threads``, ``progress`` and ``chunk_size``, as in `read_spqr`.

    Returns
    -------
    dict
        ``version``, and the numbers of ``components``, ``nodes``, ``blocks``, ``cut_nodes``,
        ``tree_nodes``, ``tree_edges`` and ``edges``. ``tree_node_types`` counts the S, P and R
        nodes, and ``largest_block`` is the most nodes in one block. ``extra_data`` has the type of
        each column of extra data, under a key such as ``"nodes.length"``.

    Raises
    ------
    ParseError
        If the file cannot be loaded.

    Examples
    --------
    >>> import strandline
    >>> strandline.spqr.info(strandline.example("spqr"))["tree_node_types"]
    {'S': 12, 'P': 2, 'R': 0}
    """
    data = read_spqr(source, **options)
    types = np.bincount(data.tree_nodes["type"].codes, minlength=3).tolist()
    extra = {
        f"{name}.{column}": kind
        for name, table in data.tables.items()
        for column, kind in table.dtypes.items()
        if column not in COLUMNS[name]
    }
    return {
        "version": data.version,
        **{name: len(table) for name, table in data.tables.items() if name != "header"},
        "tree_node_types": dict(zip(TYPES, types, strict=True)),
        "largest_block": int(np.max(data.blocks["nodes"].lengths, initial=0)),
        "extra_data": extra,
    }


def _with_names(data: Spqr, name: str, table: Table) -> Table:
    columns = {column: table[column] for column in table}
    for column, target in COLUMNS[name].items():
        if target is not None:
            rows, names = table[column], data.tables[target]["name"]
            if isinstance(rows, Lists):
                columns[column] = lists_of(names[rows.values], rows.offsets)
            else:
                found: Text = names[rows[rows >= 0]]
                columns[column] = spread(found, np.flatnonzero(rows >= 0), len(rows))
    return Table(columns)


def view(
    source: Source,
    *,
    rows: int | None = None,
    header: bool = False,
    table: str = "edges",
    columns: Sequence[str] | None = None,
    separator: bytes = b"\t",
    **options: Any,
) -> TextBlocks:
    """One table under its column names, with names in place of row numbers."""
    name = "header" if header else table
    data = read_spqr(source, **options)
    shown = _with_names(data, name, table_named(data, name)[:rows])
    return table_text(shown, columns, separator=separator)


def validate(
    source: Source, *, largest_rigid: int = LARGEST_RIGID, **options: Any
) -> list[Problem]:
    """Load an SPQR tree file and check it as `Spqr.validate` does.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_spqr`.
    largest_rigid : int, default 5000
        As in `Spqr.validate`.
    **options
        ``allow_truncated``, ``threads``, ``progress`` and ``chunk_size``, as in `read_spqr`.

    Returns
    -------
    list of Problem
        Empty if all is well.

    Raises
    ------
    ParseError
        If the file cannot be loaded.
    """
    return read_spqr(source, **options).validate(largest_rigid=largest_rigid)


def _block(data: Spqr, name: str | None) -> int | None:
    return None if name is None else int(rows_named(data, "blocks", [name], ArgumentError)[0])


@protects_inputs
def convert(
    source: Source,
    destination: Destination,
    *,
    version: str | None = None,
    block: str | None = None,
    table: str | None = None,
    allow_truncated: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> None:
    """Convert an SPQR tree file to the format that the name of the destination asks for.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_spqr`.
    destination : path, ``"-"`` or binary file
        ``.spqr``, or a name that means nothing, gives an SPQR tree file, and ``.dot`` Graphviz
        text. One table goes to ``.tsv`` or ``.csv`` with names in place of row numbers, or to
        ``.parquet`` or ``.arrow`` as it is.
    version : str, optional
        For an SPQR tree file, as in `Spqr.write`.
    block : str, optional
        For ``.dot``: the name of a block, to write its tree in place of the graph.
    table : str, optional
        Which table to write, by its name in ``Spqr.tables``. By default, ``"edges"``.
    allow_truncated, threads, progress
        As in `read_spqr`.

    Raises
    ------
    ParseError
        If the file cannot be loaded, or its content cannot be written in that version.
    ValueError
        For an unknown table, block or version, the name of a format that cannot be written, an
        output that is the input, or an option that does not apply to the destination.

    Examples
    --------
    >>> import strandline
    >>> strandline.spqr.convert(strandline.example("spqr"), "blocks.tsv", table="blocks")
    >>> strandline.spqr.convert(strandline.example("spqr"), "tree.dot", block="B3")
    """
    kind = output_format(destination, ("spqr", "dot", *TABULAR))
    if version is not None:
        check_version(version)
        if kind not in (None, "spqr"):
            raise ArgumentError("version (--to-version) needs a destination such as x.spqr")
    if block is not None and kind != "dot":
        raise ArgumentError("block (--block) needs a destination such as x.dot")
    if table is not None and kind not in TABULAR:
        raise ArgumentError("table (--table) needs a destination such as x.tsv or x.parquet")
    table = "edges" if table is None else table
    with open_input(source, progress=progress, allow_truncated=allow_truncated) as stream:
        if kind in (None, "spqr") and not stream.allow_truncated:
            allow_in_place(destination)
        if kind in DELIMITED:
            text = view(stream, table=table, separator=separator_for(destination), threads=threads)
            write_blocks(text, destination, threads)
            return
        data = read_spqr(stream, threads=threads)
    if kind in ARROW_FILES:
        write_table(
            table_named(data, table), destination, "spqr", version=data.version, table=table
        )
    elif block is None:
        with blaming(stream.name, "cannot be written: "):
            data.write(destination, version=version, threads=threads)
    else:
        write_blocks(export.dot_text(data, _block(data, block)), destination, threads)


def plot(stream: Input, *, block: str | None = None, **options: Any) -> Any:
    data = read_spqr(stream, **options)
    row = _block(data, block)
    with blaming(stream.name):
        return data.plot(row)
