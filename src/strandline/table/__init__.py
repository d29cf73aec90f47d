"""Columnar tables over numpy structured arrays."""

from strandline.table.columns.categorical import Categorical
from strandline.table.columns.ragged import Lists, Text
from strandline.table.table import Table

__all__ = ["Categorical", "Lists", "Table", "Text"]
