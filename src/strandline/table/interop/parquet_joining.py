"""Makes one Parquet file of several that have the same columns, without decoding them.

A file is a mark, row groups, a footer, the footer's size and the mark again. Only the footer says
where a row group lies, so the groups are copied as they are, and their entries are corrected.
"""

from strandline.streams.output.compress import Writable
from strandline.table.interop import thrift

_MARK = b"PAR1"

# The numbers of fields in parquet.thrift.
_FILE_ROWS, _FILE_GROUPS = 3, 4
_GROUP_CHUNKS, _GROUP_PLACE, _GROUP_ORDINAL = 1, 5, 7
_CHUNK_PLACE, _CHUNK_FACTS = 2, 3
_PAGE_PLACES = 9, 10, 11  # Of a chunk's first page of data, of index, and of its dictionary.


def _split(file: memoryview) -> tuple[memoryview, thrift.Struct]:
    """The row groups' bytes, and the footer."""
    start = len(file) - 8 - int.from_bytes(file[-8:-4], "little")
    return file[len(_MARK) : start], thrift.parsed(bytes(file[start:-8]))


def _move(entry: thrift.Struct, fields: tuple[int, ...], distance: int) -> None:
    for field in fields:
        if field in entry and entry[field][1]:  # Writers put 0 for a place that there is not.
            entry[field] = thrift.I64, entry[field][1] + distance


class ParquetJoiner:
    """The files may have no page index and no Bloom filter, whose places are not corrected."""

    def __init__(self, out: Writable, empty_file: memoryview) -> None:
        """The file without rows gives the schema and the metadata."""
        self._out, self._footer = out, _split(empty_file)[1]
        self._groups: list[bytes] = []
        self._rows = self._distance = 0
        out.write(_MARK)

    def add(self, file: memoryview) -> None:
        body, footer = _split(file)
        for group in footer[_FILE_GROUPS][1][1]:
            _move(group, (_GROUP_PLACE,), self._distance)
            group.pop(_GROUP_ORDINAL, None)  # Only encryption needs it, and it ends at 32,767.
            for chunk in group[_GROUP_CHUNKS][1][1]:
                _move(chunk, (_CHUNK_PLACE,), self._distance)
                _move(chunk[_CHUNK_FACTS][1], _PAGE_PLACES, self._distance)
            self._groups.append(thrift.spelled(group))
        self._out.write(body)
        self._rows += footer[_FILE_ROWS][1]
        self._distance += len(body)

    def finish(self) -> None:
        self._footer[_FILE_ROWS] = thrift.I64, self._rows
        self._footer[_FILE_GROUPS] = thrift.LIST, (thrift.STRUCT, self._groups)
        footer = thrift.spelled(self._footer)
        self._out.write(footer + len(footer).to_bytes(4, "little") + _MARK)
