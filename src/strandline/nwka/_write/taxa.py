"""What NEXUS has around its trees: the taxa, and the blocks that are copied from the source."""

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.nwka._write._print import Style, spell_names
from strandline.nwka._write.entries import entries_of, gathered, in_brackets
from strandline.nwka.data import Marks, NexusBlock, NwkaData, Origin, marked_attributes, origin_of
from strandline.scan.text.names import Names
from strandline.table import Table, Text
from strandline.table.internal import concatenated, holds_any, name_codes, spread, text_of
from strandline.table.interop.delimited import as_text, print_cells


def _named(nodes: Table, are_leaves: bool) -> NDArray[np.int64]:
    return np.flatnonzero((nodes["is_leaf"] == are_leaves) & ~nodes["name"].missing)


def _of_taxa(table: Table) -> NDArray[np.bool_]:
    return np.asarray(table["marks"] & Marks.OF_TAXON.value > 0)


class Taxa:
    """Every part is first added, and after `start` it is written.

    The attributes that came from taxa go back there if each taxon still has the same in every tree.

    The source's TAXA blocks are copied if it has other blocks, which may refer to their titles and
    their order, or with `copies_taxa_blocks`. Otherwise a new one lists the leaves.
    """

    def __init__(self, translate: bool, copies_taxa_blocks: bool = False) -> None:
        self._translate, self._copies_taxa_blocks = translate, copies_taxa_blocks
        self._origin = Origin()
        self._names, self._inner_names, self._entries = Names(), Names(), Names([""])
        self._entries_of_taxa = np.empty(0, np.int32)
        self._agree = True
        self._keys = Text()

    def add(self, data: NwkaData) -> None:
        nodes, table, before = data.nodes, marked_attributes(data), len(self._names)
        self._origin = origin_of(data)  # The last part has all blocks.
        leaves = _named(nodes, True)
        codes = name_codes(nodes["name"][leaves], self._names, add=True)
        if self._translate:
            name_codes(nodes["name"][_named(nodes, False)], self._inner_names, add=True)
        entries = np.zeros(len(leaves), np.int32)
        if "marks" in table and len(own := table[_of_taxa(table)]):
            text = gathered(entries_of(own, Style.NEXUS), own["node"], len(nodes), Style.NEXUS)
            of_leaves = text[leaves]
            entries = name_codes(of_leaves, self._entries, add=True)
            # Among the taxa, brackets are matched without regard to quotes.
            self._agree &= (
                len(of_leaves.data) == len(text.data) and not holds_any(text, b"[]").any()
            )
        known = np.append(self._entries_of_taxa, np.zeros(len(self._names) - before, np.int32))
        known[codes[codes >= before]] = entries[codes >= before]
        self._entries_of_taxa = known
        self._agree &= bool((known[codes] == entries).all())

    def _get_copied_blocks(self) -> tuple[NexusBlock, ...]:
        blocks = self._origin.blocks
        is_copied = self._copies_taxa_blocks or any(block.name != "taxa" for block in blocks)
        return blocks if is_copied else ()

    def _needs_taxa_block(self) -> bool:
        """Whether the copied blocks fail to declare the leaves as they now are."""
        if not (self._get_copied_blocks() and self._agree):
            return len(self._names) > 0
        name_codes(self._origin.declared_taxa, declared_names := Names(), add=True)
        return bool((name_codes(text_of(*self._names.arrays()), declared_names) < 0).any())

    def format_end(self) -> bytes:
        """The text after the trees."""
        blocks = [block.text for block in self._get_copied_blocks() if not block.precedes_trees]
        if self._origin.figtree:
            blocks.append(b"begin figtree;\n%send;" % self._origin.figtree)
        return b"\n\n".join([b"end;", *blocks]) + b"\n"

    def start(self) -> bytes:
        """The text before the trees."""
        taxa = text_of(*spell_names(text_of(*self._names.arrays()), Style.NEXUS, True))
        blocks = [block.text for block in self._get_copied_blocks() if block.precedes_trees]
        if self._needs_taxa_block():
            entries = text_of(*self._entries.arrays())[self._entries_of_taxa * self._agree]
            labels = print_cells([b"\t\t", taxa, in_brackets(entries), b"\n"]).tobytes()
            template = b"begin taxa;\n\tdimensions ntax=%d;\n\ttaxlabels\n%s\t;\nend;"
            blocks.append(template % (len(taxa), labels))
        text = b"\n\n".join([b"#NEXUS", *blocks, b"begin trees;\n"])
        if not (self._translate and len(taxa)):
            return text
        # An inner name that is also a key would be translated, so keys go round those.
        keys = as_text(np.arange(1, len(taxa) + len(self._inner_names) + 1))
        self._keys = keys[name_codes(keys, self._inner_names) < 0][: len(taxa)]
        table = print_cells([b"\t\t", self._keys, b" ", taxa, b",\n"])[:-2].tobytes()
        return text + b"\ttranslate\n%s\n\t;\n" % table

    def names_in_trees(self, nodes: Table) -> Text:
        names: Text = nodes["name"]
        if not len(self._keys):
            return names
        leaves, inner = _named(nodes, True), _named(nodes, False)
        if ((codes := name_codes(names[leaves], self._names)) < 0).any():
            raise ArgumentError("the trees have changed while they were written")
        order = np.argsort(rows := np.append(leaves, inner))
        text: Text = concatenated([self._keys[codes], names[inner]])[order]
        return spread(text, rows[order], len(names))

    def attributes_in_trees(self, table: Table) -> Table:
        return table[~_of_taxa(table)] if self._agree and "marks" in table else table
