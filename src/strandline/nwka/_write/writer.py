"""Writing trees as NWKA, plain Newick, NHX or NEXUS."""

import collections
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, counted, warn
from strandline.nwka._ops.construction import require_preorder
from strandline.nwka._write._print import Printer, Role, Style
from strandline.nwka._write.entries import spelled_keys, tree_text
from strandline.nwka._write.taxa import Taxa
from strandline.nwka.attribute_rows import distinct_keys, folded
from strandline.nwka.data import NwkaData, marked_attributes, origin_of
from strandline.streams.output.destination import Destination, open_output
from strandline.streams.output.suffixes import variant_for
from strandline.table import Table, Text
from strandline.table.bundle import reject_added_columns
from strandline.table.columns._ragged import group
from strandline.table.internal import any_item

VARIANTS = ("nwka", "newick", "nhx", "nexus")
_NO_TREES = b"[no trees]\n"  # Zero bytes would read as a truncated file.
_ROLES = {"Length2": Role.SECOND_LENGTH, "Length3": Role.THIRD_LENGTH, "prob": Role.PROBABILITY}


def _role(key: str) -> int:
    if found := re.fullmatch(r"Support([2-9]|[1-9]\d{1,2})", key):
        return int(found[1])
    return Role.RIVAL_SUPPORT if folded(key) == b"support" else _ROLES.get(key, Role.ORDINARY)


def _is_further_support(table: Table) -> NDArray[np.bool_]:
    """Which attributes are Support2, Support3 and so on."""
    keys = table["key"]
    mask: NDArray[np.bool_] = keys.isin(key for key in keys.categories if _role(key) >= 2)
    return mask


def _count_essential_rootings(data: NwkaData) -> int:
    """Count the source's rooting marks that the number of the root's children does not imply."""
    rooted, nodes = data.trees["rooted"], data.nodes
    if origin_of(data).is_rerooted or not np.ma.count(rooted):
        return 0
    is_child_of_root = nodes["parent"] == data.trees["root"][nodes["tree"]]
    child_counts = np.bincount(nodes["tree"][is_child_of_root], minlength=len(data))
    differs = np.ma.getdata(rooted) != (child_counts < 3)
    return int(np.count_nonzero(differs & ~np.ma.getmaskarray(rooted)))


class _Losses:
    """What plain Newick cannot store."""

    def __init__(self, counts_all_rootings: bool) -> None:
        self._keys: dict[str, dict[bytes, str]] = {"node attribute": {}, "tree attribute": {}}
        self._counts: collections.Counter[str] = collections.Counter()
        self._counts_all_rootings = counts_all_rootings

    def add(self, data: NwkaData, printer: Printer) -> None:
        trees, attributes = data.trees, data.attributes
        if printer.is_in_label.any():
            is_written = np.array(_is_further_support(attributes))
            is_written[is_written.copy()] = printer.is_in_label
            attributes = attributes[["key"]][~is_written]
        for noun, table in zip(self._keys, (attributes, data.tree_attributes), strict=True):
            self._counts[noun] += len(table)
            for key in distinct_keys(table):
                self._keys[noun].setdefault(folded(key), key)
        self._counts.update(
            {
                "support value": printer.dropped_supports,
                "tree name": int(np.count_nonzero(~trees["name"].missing)),
                "rooting mark": int(np.ma.count(trees["rooted"]))
                if self._counts_all_rootings
                else _count_essential_rootings(data),
                "tree weight": int(np.count_nonzero(~np.isnan(trees["weight"]))),
                "comment": len(trees["comments"].values),
            }
        )

    def describe(self) -> list[str]:
        descriptions = []
        for noun, count in (+self._counts).items():
            keys = list(self._keys.get(noun, {}).values())
            shown = ", ".join(keys[:8] + ["..."] * (len(keys) > 8))
            descriptions.append(counted(count, noun) + f" ({shown})" * bool(keys))
        return descriptions


def _reject_escape_sequences(names: Text) -> None:
    """Plain Newick cannot mark a backslash as text where the reader takes it for an escape."""
    is_backslash = names.data == ord("\\")
    if not is_backslash.any():
        return
    is_escapable = np.isin(np.append(names.data, np.uint8(0))[1:], list(b"'\"\\"))
    is_escapable[names.offsets[1:][names.lengths > 0] - 1] = True
    if (is_ambiguous := any_item(names, is_escapable & is_backslash)).any():
        raise ArgumentError(
            f"in plain Newick, a backslash of the name {names[int(is_ambiguous.argmax())]!r} would "
            "read as an escape; write the variant nwka or nexus"
        )


def _printer(data: NwkaData, style: Style, taxa: Taxa | None) -> Printer:
    nodes = data.nodes
    require_preorder(nodes["parent"])
    reject_added_columns(data.tables, "set values of nodes with with_attributes")
    if style == Style.NEWICK:
        _reject_escape_sequences(nodes["name"])
        table = data.attributes[_is_further_support(data.attributes)]
    else:
        table = marked_attributes(data)
    table = taxa.attributes_in_trees(table) if taxa else table
    heads, of_roots = tree_text(data, style)
    if any(not text.data.all() for text in (nodes["name"], table["value"], heads, of_roots)):
        raise ArgumentError("a name or a value may not hold a NUL")
    names = taxa.names_in_trees(nodes) if taxa else nodes["name"]
    keys, spellings = spelled_keys(table, style)
    roles = np.array(list(map(_role, keys.categories)), np.int32)
    attributes, items = {"key": keys, "value": table["value"]}, group(table["node"], len(nodes))
    return Printer(style, nodes, names, heads, of_roots, attributes, spellings, roles, items)


def style_for(
    destination: Destination, variant: str | None, read_as: str, translate: bool
) -> Style:
    variant = variant_for(destination, variant, VARIANTS, read_as, family=("trees",))
    if translate and variant != "nexus":
        raise ArgumentError(f"translate is for NEXUS, and this would be {variant}")
    return Style[variant.upper()]


def _reject_lossy_rewrite(last_part: NwkaData, style: Style, losses: list[str]) -> None:
    losses = [*losses, *origin_of(last_part).discarded]
    if last_part.variant == "nexus" and style != Style.NEXUS:
        losses.append("the NEXUS blocks")
    if losses:
        raise ArgumentError(
            f"the output is also the input, and would lose {', '.join(losses)}; "
            "write to another path"
        )


def write_parts(
    parts: Iterable[NwkaData],
    destination: Destination,
    style: Style,
    taxa: Taxa | None,
    threads: int | None,
    is_in_place: bool = False,
) -> None:
    """One or more parts as one file. NEXUS needs the taxa of them all.

    With `is_in_place` the destination is the source, which any loss leaves unchanged.
    """
    losses, tree_count = _Losses(counts_all_rootings=is_in_place), 0
    start = taxa.start() if taxa else b""
    printers: Iterator[tuple[NwkaData, Printer]] = (
        (part, _printer(part, style, taxa)) for part in parts
    )
    printers = itertools.chain(iter([next(printers)]), printers)  # Its faults precede any output.
    with open_output(destination, threads) as out:
        out.write(start)
        for part, printer in printers:
            while len(text := printer.next_text(1 << 20)):
                out.write(text.data)
            if style == Style.NEWICK:
                losses.add(part, printer)
            tree_count += len(part)
        if taxa:
            out.write(taxa.format_end())
        elif not tree_count:
            out.write(_NO_TREES)
        if is_in_place:
            _reject_lossy_rewrite(part, style, losses.describe())
        elif dropped := losses.describe():
            warn(None, f"plain Newick drops {', '.join(dropped)}; NWKA and NEXUS keep them")


def write(
    data: NwkaData,
    destination: Destination,
    variant: str | None,
    translate: bool,
    threads: int | None,
) -> None:
    style, taxa = style_for(destination, variant, data.variant, translate), None
    if style == Style.NEXUS:
        (taxa := Taxa(translate)).add(data)
    write_parts([data], destination, style, taxa, threads)
