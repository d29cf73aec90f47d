"""The structured array that holds a table's fixed-width columns."""

from typing import Any

import numpy as np

from strandline.errors import ArgumentError


class Records(np.ndarray[Any, np.dtype[np.void]]):
    """Rejects moving whole records in place, since text, lists and masks would not move with them.

    A copy belongs to no table, so it has no such restriction. Fields are plain, writable arrays.
    """

    def _require_copy(self, operation: str) -> None:
        if self.dtype.names is not None and not self.flags.owndata:
            raise ArgumentError(
                f"{operation} would separate the records from the table's text, lists and missing "
                "values; use table.sort_by(names) or table[row_numbers]"
            )

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(key) if isinstance(key, slice) else np.asarray(self)[key]

    def __setitem__(self, key: Any, values: Any) -> None:
        if not isinstance(key, str):
            self._require_copy("assigning to records[rows]")
        super().__setitem__(key, values)

    def sort(self, *arguments: Any, **keywords: Any) -> None:
        self._require_copy("records.sort()")
        super().sort(*arguments, **keywords)

    def partition(self, *arguments: Any, **keywords: Any) -> None:
        self._require_copy("records.partition()")
        super().partition(*arguments, **keywords)

    def __repr__(self) -> str:
        return repr(np.asarray(self))
