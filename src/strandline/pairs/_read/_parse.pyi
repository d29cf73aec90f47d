from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._read._build import RowBuilder
from strandline.pairs._read._columns import Columns
from strandline.pairs._read._convert import Fault
from strandline.pairs._read._sieve import Sieve
from strandline.scan.text.rows import RowSplitter
from strandline.streams.pipeline._chunks import NogilParser

@final
class RowParser(NogilParser):
    def __new__(
        cls,
        builder: RowBuilder,
        columns: Columns,
        splitter: RowSplitter,
        sieve: Sieve | None,
        file_codes: NDArray[np.int32],
        allow_truncated: bool = False,
        check_hash_lines: Callable[[bytes, int], tuple[int, int, int, int]] | None = None,
    ) -> RowParser:
        """``columns`` are the builder's, with this layout's fields, and then any vacant ones.

        ``file_codes`` has the code of each file of the run, for a column of their names.
        ``check_hash_lines`` is called with the text of each chunk that has ``#`` lines, and the
        index of its file in the run. It returns what `repeated_headers.check_hash_lines` does.
        """

    @property
    def problem(self) -> tuple[Fault, int, int, bytes, int]:
        """If it has a fault: that, its offset, its column, the cell and the row's fields.

        The sieve's columns are counted after the parser's own.
        """
