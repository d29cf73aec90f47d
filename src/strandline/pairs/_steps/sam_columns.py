"""Takes the SAM records out of lines, and rejects those that are malformed."""

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError
from strandline.pairs._steps._sam import find_invalid_sam
from strandline.table import Text
from strandline.table.internal import field_of

SAM_COLUMNS = ("sam1", "sam2")
_FIELD_NAMES = "QNAME FLAG RNAME POS MAPQ CIGAR RNEXT PNEXT TLEN SEQ QUAL".split()


def get_sam_values(
    lines: Text, field: int, name: str, line_numbers: NDArray[np.int64], path: str | None
) -> Text:
    """Return `field` of `lines`, the column `name`. Raise ParseError at a malformed record."""
    values = field_of(lines, field)
    if invalid := find_invalid_sam(values.data, values.offsets):
        row, sam_field = invalid
        cause = f"with fewer than {len(_FIELD_NAMES)} fields, which the byte 0x19 must separate"
        if sam_field < len(_FIELD_NAMES):
            cause = f"whose {_FIELD_NAMES[sam_field]} is not valid"
        raise ParseError(f"{name} has a SAM record {cause}", path, int(line_numbers[row]))
    return values
