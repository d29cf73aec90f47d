"""The verbs that every format has, for a file of trees. Options are those of `read_nwka`."""

import collections
import itertools
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, ParseError, Problem, blaming
from strandline.nwka._check.validate import problems
from strandline.nwka._ops.attributes import column_of
from strandline.nwka._ops.columns import Kinds, wide_table
from strandline.nwka._read._head import Layout
from strandline.nwka._read.preamble import preamble_of
from strandline.nwka._write.taxa import Taxa
from strandline.nwka._write.writer import VARIANTS, style_for, write_parts
from strandline.nwka.attribute_rows import distinct_keys, folded, rows_with
from strandline.nwka.data import origin_of, table_named
from strandline.nwka.model import Nwka
from strandline.nwka.reader import batches
from strandline.streams.input.seekable import seekable_text
from strandline.streams.input.source import Input, Source, open_input
from strandline.streams.output.destination import Destination, TextBlocks, file_path, write_blocks
from strandline.streams.output.suffixes import (
    ARROW_FILES,
    DELIMITED,
    TABULAR,
    format_named,
    output_format,
)
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.table import Table
from strandline.table.internal import with_columns
from strandline.table.interop.delimited import separator_for, table_text
from strandline.table.interop.files import write_tabular

_ATTRIBUTES = ("attributes", "tree_attributes")


def info(source: Source, **options: Any) -> dict[str, Any]:
    """Count the trees of a file, their nodes and their attributes, in bounded memory.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_nwka`.
    **options
        ``burnin``, ``thin``, ``allow_truncated``, ``literal``, ``inner_names``, ``support_key``,
        ``underscores_as_blanks``, ``threads``, ``progress`` and ``chunk_size``, as in `read_nwka`.

    Returns
    -------
    dict
        The ``variant``, and the counts ``trees``, ``nodes``, ``leaves``, ``rooted_trees``,
        ``nodes_with_length`` and ``nodes_with_support``. ``attributes`` and ``tree_attributes``
        are dicts that say how often each key occurs.

    Raises
    ------
    ParseError
        If a tree is malformed.
    """
    counts: collections.Counter[str] = collections.Counter(trees=0, nodes=0, leaves=0)
    keys: dict[str, collections.Counter[str]] = {
        name: collections.Counter() for name in _ATTRIBUTES
    }
    spellings: dict[bytes, str] = {}
    variant = None
    for chunk in batches(source, options):
        nodes = chunk.nodes
        variant = chunk.variant if len(chunk) or variant else None
        counts.update(
            trees=len(chunk),
            nodes=len(nodes),
            leaves=int(nodes["is_leaf"].sum()),
            rooted_trees=int(np.ma.filled(chunk.trees["rooted"], False).sum()),
            nodes_with_length=int((~np.isnan(nodes["length"])).sum()),
            nodes_with_support=int((~np.isnan(nodes["support"])).sum()),
        )
        for name, found in keys.items():
            column = getattr(chunk, name)["key"]
            for key, count in zip(
                column.categories, np.bincount(column.codes).tolist(), strict=False
            ):
                if count:
                    found[spellings.setdefault(folded(key), key)] += count
    return {"variant": variant, **counts, **{name: dict(found) for name, found in keys.items()}}


def _opened(source: Source, options: dict[str, Any]) -> Any:
    return open_input(
        source,
        options.get("chunk_size"),
        options.get("progress", False),
        options.get("allow_truncated", False),
    )


@contextmanager
def _after_a_first_pass(
    source: Source, options: dict[str, Any], look_at: Callable[[Nwka], object]
) -> Iterator[Iterator[Nwka]]:
    """For output that starts with what only all trees can tell. A pipe is copied for that."""
    with _opened(source, options) as stream, seekable_text(stream) as text:
        for chunk in batches(text.from_start(), options):
            look_at(chunk)
        with closing(batches(text.from_start(), options)) as chunks:
            yield chunks


def _shown(data: Nwka, table: Table, name: str, columns: Sequence[str]) -> Table:
    """These columns, among which may be attributes."""
    attributes = {"nodes": data.attributes, "trees": data.tree_attributes}.get(name)
    if attributes is None and (unknown := [each for each in columns if each not in table]):
        raise ArgumentError(f"no column {unknown[0]!r}; {name} has {', '.join(table.columns)}")
    return Table(
        {
            each: table[each]
            if attributes is None or each in table
            else column_of(attributes, rows_with(attributes, each), len(table), "text")
            for each in columns
        }
    )


class _ColumnCheck:
    """Rejects a requested column that is no attribute in any chunk of the file."""

    def __init__(self, columns: Sequence[str], table_name: str) -> None:
        self._unseen_columns, self._table_name = list(columns), table_name

    def add(self, chunk: Nwka, table: Table) -> None:
        attributes = chunk.tree_attributes if self._table_name == "trees" else chunk.attributes
        if self._unseen_columns:
            keys = set(map(folded, distinct_keys(attributes)))
            self._unseen_columns = [
                name
                for name in self._unseen_columns
                if name not in table and folded(name) not in keys
            ]
        if self._unseen_columns and origin_of(chunk).is_complete:
            raise ArgumentError(
                f"no column or attribute {self._unseen_columns[0]!r}; {self._table_name} has "
                f"{', '.join(table.columns)}, and 'strandline info' lists the attributes"
            )

    @property
    def is_satisfied(self) -> bool:
        return not self._unseen_columns


def _tables(
    source: Source, name: str, options: dict[str, Any], for_text: bool
) -> Generator[tuple[Nwka, Table]]:
    """Each part with its table, whose row numbers count through the file."""
    kinds, node, tree = Kinds(), 0, 0
    if name != "wide":
        table_named(Nwka({"parent": []}), name)
    with (
        _after_a_first_pass(source, options, lambda chunk: kinds.add(chunk.attributes))
        if name == "wide"
        else closing(batches(source, options))
    ) as chunks:
        kinds_by_key = kinds.by_key()
        for chunk in chunks:
            if name == "wide":
                table = wide_table(chunk, kinds_by_key)
            elif name == "nodes" and for_text:
                table = wide_table(chunk, {})
            else:
                table = table_named(chunk, name)
            if not for_text and (node + len(chunk.nodes)) >> 31:
                raise ParseError("the nodes are over the limit of 2**31 for one table")
            shifts = {"node": node, "parent": node, "root": node, "tree": tree}
            shifted = {
                each: np.where(
                    table[each] < 0, -1, table[each] + (np.int64 if for_text else np.int32)(shift)
                )
                for each, shift in shifts.items()
                if each in table
            }
            yield chunk, with_columns(table, **shifted)
            node, tree = node + len(chunk.nodes), tree + len(chunk)


def view(
    source: Source,
    *,
    rows: int | None = None,
    header: bool = False,
    table: str | None = None,
    columns: Sequence[str] | None = None,
    separator: bytes = b"\t",
    **options: Any,
) -> TextBlocks:
    """One table. The trees' table stands in for a header."""
    if header and table not in (None, "trees"):
        raise ArgumentError(f"--header shows the table trees, so it excludes --table {table}")
    name = "trees" if header else table or "nodes"
    column_check = _ColumnCheck(columns or (), name)
    for number, (chunk, whole) in enumerate(_tables(source, name, options, True)):
        shown = (whole if columns is None else _shown(chunk, whole, name, columns))[:rows]
        column_check.add(chunk, whole)
        yield from table_text(shown, title=not number, separator=separator)
        rows = None if rows is None else rows - len(shown)
        # A key that has not occurred yet may be misspelled, which only the whole file can show.
        if rows == 0 and column_check.is_satisfied and not origin_of(chunk).awaits_support_key:
            return


def validate(source: Source, **options: Any) -> list[Problem]:
    """Check the trees of a file as `Nwka.validate` does, in bounded memory.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_nwka`.
    **options
        ``burnin``, ``thin``, ``allow_truncated``, ``literal``, ``inner_names``, ``support_key``,
        ``underscores_as_blanks``, ``threads``, ``progress`` and ``chunk_size``, as in `read_nwka`.

    Returns
    -------
    list of Problem
        It is empty if all is well.

    Raises
    ------
    ParseError
        If a tree is so malformed that it cannot be loaded.
    """
    return problems(batches(source, options))


def _is_same_file(stream: Input, destination: Destination) -> bool:
    path = file_path(destination)
    if path is None or stream.descriptor < 0 or not os.path.exists(path):
        return False
    return os.path.samestat(os.fstat(stream.descriptor), os.stat(path))


def _rewrite(
    stream: Input,
    destination: Destination,
    variant: str | None,
    translate: bool,
    options: dict[str, Any],
) -> None:
    threads, is_nexus = options.get("threads"), preamble_of(stream).layout == Layout.NEXUS
    wanted = variant or format_named(destination)
    if is_in_place := _is_same_file(stream, destination):
        allow_in_place(destination)  # `write_parts` refuses it if anything would be lost.
    if wanted == "nexus" or (is_nexus and wanted not in VARIANTS):
        style = style_for(destination, variant, "nexus", translate)
        taxa = Taxa(translate, copies_taxa_blocks=is_in_place)
        with _after_a_first_pass(stream, options, taxa.add) as chunks:
            write_parts(chunks, destination, style, taxa, threads, is_in_place)
        return
    with closing(batches(stream, options)) as chunks:
        first = [next(chunks)]
        style = style_for(
            destination, variant, first[0].variant.replace("nexus", "nwka"), translate
        )
        parts = itertools.chain(iter(first), chunks)
        write_parts(parts, destination, style, None, threads, is_in_place)


@protects_inputs
def convert(
    source: Source,
    destination: Destination,
    *,
    variant: str | None = None,
    translate: bool = False,
    table: str | None = None,
    **options: Any,
) -> None:
    """Write the trees of a file in another variant, or one table of them, in bounded memory.

    For NEXUS and for the wide table the input is read twice, so a pipe or a compressed file is
    first copied to a temporary file. From NEXUS to NEXUS, the blocks without trees are copied.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_nwka`.
    destination : path, ``"-"`` or binary file
        Its name chooses trees (``.nwka``, ``.nwk``, ``.nhx``, ``.nex``) or a table (``.tsv``,
        ``.csv``, ``.parquet``, ``.arrow``). It may be ``source`` only if nothing would be lost.
    variant, translate
        As in `Nwka.write`.
    table : str, optional
        The table to write: ``"nodes"`` (the default), ``"trees"``, ``"attributes"``,
        ``"tree_attributes"``, or ``"wide"`` for that of `Nwka.to_table`.
    **options
        ``burnin``, ``thin``, ``allow_truncated``, ``literal``, ``inner_names``, ``support_key``,
        ``underscores_as_blanks``, ``threads``, ``progress`` and ``chunk_size``, as in `read_nwka`.

    Raises
    ------
    ParseError
        If a tree is malformed.
    ValueError
        For an unknown variant or table, a name that means some other format, an option that does
        not apply to the output, or a conversion in place that would lose anything.

    Examples
    --------
    >>> import strandline
    >>> strandline.nwka.convert(strandline.example("nexus"), "kept.nwka", burnin="10%")
    """
    kind = output_format(destination, (*VARIANTS, "trees", *TABULAR))
    if kind in TABULAR and (variant or translate):
        option = "variant (--to)" if variant else "translate (--translate)"
        raise ArgumentError(f"{option} is for an output of trees, and this is a table ({kind})")
    if kind not in TABULAR and table is not None:
        raise ArgumentError("table (--table) needs the name of a table as output, such as x.tsv")
    table = "nodes" if table is None else table
    if kind in DELIMITED:
        text = view(source, table=table, separator=separator_for(destination), **options)
        write_blocks(text, destination, options.get("threads"))
    elif kind in ARROW_FILES:
        with closing(_tables(source, table, options, False)) as parts:
            metadata = {"strandline.nwka.table": table.encode()}
            write_tabular(
                (part for _, part in parts), destination, options.get("threads"), metadata
            )
    else:
        with _opened(source, options) as stream:
            _rewrite(stream, destination, variant, translate, options)


def plot(stream: Input, *, tree: int = 1, color: str | None = None, **options: Any) -> Any:
    """``tree`` counts the trees that the options keep, from 1."""
    count, selected = 0, None
    for chunk in batches(stream, options):
        if count < tree <= count + len(chunk):
            selected = chunk[tree - count - 1]
        if selected is not None and not origin_of(chunk).awaits_support_key:
            with blaming(stream.name):
                return selected.plot(color=color)
        count += len(chunk)
    raise ParseError(f"there is no tree {tree} among its {count}", stream.name)
