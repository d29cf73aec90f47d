"""Thrift's compact protocol, in which Parquet spells its footer.

A struct is a dict from the number of each field to its type and its value, so fields that are not
known here pass through unchanged.
"""

from typing import Any

type Struct = dict[int, tuple[int, Any]]

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT = range(1, 13)
_FIXED_SIZES = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8}  # These values are kept as bytes.


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def _bytes(self, size: int) -> bytes:
        self._at += size
        return self._data[self._at - size : self._at]

    def _byte(self) -> int:
        self._at += 1
        return self._data[self._at - 1]

    def _varint(self) -> int:
        number = shift = 0
        while (byte := self._byte()) & 128:
            number, shift = number | (byte & 127) << shift, shift + 7
        return number | byte << shift

    def value(self, kind: int) -> Any:
        if I16 <= kind <= I64:
            number = self._varint()
            return number >> 1 ^ -(number & 1)  # The sign is the lowest bit.
        if kind == STRUCT:
            return self.struct()
        if kind in (LIST, SET):
            count, inner = divmod(self._byte(), 16)
            return inner, [
                self.value(inner) for _ in range(self._varint() if count == 15 else count)
            ]
        return self._bytes(self._varint() if kind == BINARY else _FIXED_SIZES[kind])

    def struct(self) -> Struct:
        fields, number = {}, 0
        while head := self._byte():
            step, kind = divmod(head, 16)
            number = number + step if step else self.value(I16)
            # The type of a boolean field is its value.
            fields[number] = kind, None if kind in (TRUE, FALSE) else self.value(kind)
        return fields


def _write_varint(out: bytearray, number: int) -> None:
    while number > 127:
        out.append(number & 127 | 128)
        number >>= 7
    out.append(number)


def _write_value(out: bytearray, kind: int, value: Any) -> None:
    if I16 <= kind <= I64:
        _write_varint(out, value << 1 ^ value >> 63)
    elif kind in (LIST, SET):
        inner, items = value
        out.append(min(len(items), 15) << 4 | inner)
        if len(items) >= 15:
            _write_varint(out, len(items))
        for item in items:
            _write_value(out, inner, item)
    elif isinstance(value, dict):
        _write_struct(out, value)
    else:
        if kind == BINARY:
            _write_varint(out, len(value))
        out += value


def _write_struct(out: bytearray, fields: Struct) -> None:
    last = 0
    for number, (kind, value) in fields.items():
        if 0 < number - last < 16:
            out.append(number - last << 4 | kind)
        else:
            out.append(kind)
            _write_value(out, I16, number)
        if kind not in (TRUE, FALSE):
            _write_value(out, kind, value)
        last = number
    out.append(0)


def parsed(data: bytes) -> Struct:
    """A list is the type of its items, and the items. Maps, which Parquet lacks, are not read."""
    return _Reader(data).struct()


def spelled(fields: Struct) -> bytes:
    """A struct within may be given as the bytes that spell it."""
    _write_struct(out := bytearray(), fields)
    return bytes(out)
