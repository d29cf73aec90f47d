import numpy as np
from numpy.typing import NDArray

type _Cells = tuple[NDArray[np.uint8], NDArray[np.int64]]

def words_of(
    command: bytes, underscores: bool, joins: bool = True
) -> tuple[_Cells, _Cells, NDArray[np.uint8], NDArray[np.int64]]:
    """The words, the ``[&...]`` after each, their kinds, and where each starts in the command.

    A kind is ``w``, a comma, or the ``'`` or ``[`` that never closes. With ``joins``, a comment
    does not end a word.
    """

def row_labels(matrix: bytes, states: int, words: bool) -> bytes | None:
    """As they are written, one in each line; None if the rows do not have so many states.

    For 0 states each line is a row. With ``words`` a state is a word, and else a character.
    """
