"""Sizes of memory and of partitions, as people give them."""

import re

from strandline.errors import ArgumentError

_SIZE = re.compile(
    r"((?:\d{1,3}(?:,\d{3}){1,6}|\d{1,30})\.?\d*(?:e\+?\d\d?)?) ?(?:([KMGT])i?)?B?", re.IGNORECASE
)


def parse_size(size: float | str, option: str, least: int) -> int:
    """Bytes, from a number or from text such as ``64M``, ``1.5G``, ``512 MiB`` or ``1e9``."""
    count = 0
    if match := _SIZE.fullmatch(str(size).strip()):
        unit = 1024 ** " KMGT".index((match[2] or " ").upper())
        count = int(float(match[1].replace(",", "")) * unit)
    if count < least:
        raise ArgumentError(
            f"{option} is a size of {least:,} bytes or more, such as 64M; got {size!r}"
        )
    return count
