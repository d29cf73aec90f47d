from collections.abc import Collection
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from strandline.table.conditions.terms import Operand, Term

@final
class Evaluator:
    def __new__(cls, term: Term, operands: Collection[Operand]) -> Evaluator: ...

def mark_rows(
    term: Term,
    operands: dict[Operand, tuple[NDArray[Any], NDArray[np.bool_] | None, Any]],
    passed: NDArray[np.uint8],
    start: int,
    stop: int,
) -> None:
    """Set ``passed[start:stop]`` to whether each of those rows passes.

    An operand has its values, its missing cells and None; for categories its codes, None and a
    Names; and for text its offsets, its missing cells and its bytes.
    """
