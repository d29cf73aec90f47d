from typing import final

import numpy as np
from numpy.typing import NDArray

from strandline.sqg._links import Links

@final
class Seeds:
    def __new__(cls, links: Links) -> Seeds: ...
    @property
    def nbytes(self) -> int: ...
    def match(
        self, text: NDArray[np.uint8], ends: NDArray[np.int64], limit: int
    ) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.int64], int]:
        """The hits' steps and offsets; rows of query, first and last position along the steps;
        and the query that went over the limit, or -1.
        """
