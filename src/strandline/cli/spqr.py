"""``strandline spqr``."""

from strandline.cli.files import format_group

group = format_group("spqr", "SPQR trees, which decompose a graph.")
