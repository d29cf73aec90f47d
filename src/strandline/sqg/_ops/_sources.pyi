import numpy as np
from numpy.typing import NDArray

from strandline.sqg._links import Links

def possible_sources(links: Links) -> NDArray[np.bool_]:
    """By step. It has every source of a bubble, and may have those of one with both strands."""
