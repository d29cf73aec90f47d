from typing import final

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._read._columns import Columns
from strandline.scan.text.names import Names

@final
class RowBuilder:
    expected_text: int  # About how many bytes of text are to come, or 0. It only saves time.
    def __new__(cls, columns: Columns, names: list[Names], threads: int) -> RowBuilder: ...
    @property
    def rows(self) -> int: ...
    @property
    def nbytes(self) -> int: ...
    @property
    def names(self) -> list[Names]:
        """The categories so far, for each group of columns."""

    @property
    def met_reals(self) -> bool:
        """Whole numbers written as reals, among the rows so far."""

    def take_comment_tally(self) -> tuple[int, int]:
        """At the end of a file: the number of comments among its rows, and the first one's line."""

    def add(
        self,
        records: NDArray[np.uint8],
        texts: dict[int, tuple[NDArray[np.uint8], NDArray[np.int64]]],
        masks: dict[int, NDArray[np.bool_]],
        rows: int,
    ) -> None:
        """Append rows in the form that `take` gives.

        Meanwhile other threads may only ask for `rows` and `nbytes`.
        """

    def rows_within(self, nbytes: int) -> int:
        """How many leading rows fit in ``nbytes``. No parser may be running."""

    def take(
        self, rows: int
    ) -> tuple[
        NDArray[np.uint8],
        dict[int, tuple[NDArray[np.uint8], NDArray[np.int64]]],
        dict[int, NDArray[np.bool_]],
    ]:
        """Remove the first rows: their records, and by column their text and missing cells.

        No parser may be running.
        """
