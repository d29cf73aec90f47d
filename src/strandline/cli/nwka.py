"""``strandline nwka``."""

from strandline.cli.files import format_group

group = format_group(
    "nwka", "Phylogenetic trees: Newick, NWKA, NHX and NEXUS (also called newick)."
)
