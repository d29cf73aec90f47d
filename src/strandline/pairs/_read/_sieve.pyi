from typing import final

from strandline.pairs._read._columns import Columns
from strandline.scan.text.names import Names
from strandline.scan.text.rows import RowSplitter
from strandline.table.conditions._evaluate import Evaluator

@final
class Sieve:
    def __new__(
        cls, columns: Columns, splitter: RowSplitter, names: list[Names], evaluator: Evaluator
    ) -> Sieve:
        """A column for each of the evaluator's operands. All four must be this thread's own."""
