"""Columns whose cells vary in length: values end to end, and n + 1 offsets."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from strandline.errors import ArgumentError
from strandline.scan.text.names import Names
from strandline.table.columns import _ragged
from strandline.table.columns.moving import picked
from strandline.table.columns.references import find_partial_rows, is_no_row
from strandline.table.columns.rows import Mask, Rows, any_or_none, one_row, select_rows

_BATCH = 1 << 14


def offsets_of(lengths: ArrayLike) -> NDArray[np.int64]:
    narrow = getattr(lengths, "dtype", None) == np.int32
    counts = np.ascontiguousarray(lengths, np.int32 if narrow else np.int64)
    # One row of a packed column counts as contiguous, wherever it lies.
    return _ragged.running_totals(counts if counts.flags.aligned else counts.copy())


def item_places(starts: NDArray[np.int64], lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    """The ranges from each start, end to end."""
    offsets = offsets_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])


class CellColumn:
    """What the columns that are not plain arrays share."""

    __hash__ = None  # type: ignore[assignment]
    __array_priority__ = 100  # So that ``array == column`` asks the column.

    def __len__(self) -> int:
        raise NotImplementedError

    def _take(self, rows: Rows) -> Self:
        raise NotImplementedError

    def _spread(self, positions: NDArray[Any], length: int) -> Self:
        """A column of ``length`` with these cells at rising ``positions``, and the rest missing."""
        raise NotImplementedError

    def tolist(self) -> list[Any]:
        """The cells as Python values, with None for a missing one."""
        raise NotImplementedError

    def _cell(self, row: int) -> Any:
        return self._take(slice(row, row + 1)).tolist()[0]

    @overload
    def __getitem__(self, key: int | np.integer[Any]) -> Any: ...
    @overload
    def __getitem__(self, key: slice | list[int] | list[bool] | NDArray[Any]) -> Self: ...
    def __getitem__(self, key: object) -> Any:
        if is_no_row(key):
            return None
        if partial := find_partial_rows(key):
            return self[partial.rows]._spread(partial.positions, partial.length)
        if isinstance(key, (int, np.integer)):
            return self._cell(one_row(key, len(self)))
        return self._take(select_rows(key, len(self)))

    def __iter__(self) -> Iterator[Any]:
        starts = range(0, len(self), _BATCH)
        return chain.from_iterable(self[at : at + _BATCH].tolist() for at in starts)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ArgumentError(f"a {type(self).__name__} column becomes an array only by a copy")
        cells = np.fromiter(self, object, len(self))
        return cells if dtype is None else cells.astype(dtype)

    def __repr__(self) -> str:
        shown = [repr(cell) for cell in self[:6].tolist()] + ["..."] * (len(self) > 6)
        shown = [cell if len(cell) <= 60 else cell[:57] + "..." for cell in shown]
        return f"{type(self).__name__}([{', '.join(shown)}], length={len(self)})"


class _Ragged(CellColumn):
    offsets: NDArray[np.int64]
    _values: Any
    _missing: Mask

    @classmethod
    def _wrap(cls, values: Any, offsets: NDArray[np.int64], missing: Mask = None) -> Self:
        column = cls.__new__(cls)
        column._values, column.offsets, column._missing = values, offsets, any_or_none(missing)
        return column

    @classmethod
    def _checked(cls, values: Any, offsets: ArrayLike, missing: ArrayLike | None) -> Self:
        ends = np.ascontiguousarray(offsets).astype(np.int64, casting="same_kind", copy=False)
        if not ends.size or ends[0] != 0 or ends[-1] != len(values) or (ends[1:] < ends[:-1]).any():
            raise ArgumentError("offsets must rise from 0 to the number of values")
        mask = None if missing is None else np.ascontiguousarray(missing, bool)
        if mask is not None and mask.shape != (len(ends) - 1,):
            raise ArgumentError("missing must have one entry for each cell")
        return cls._wrap(values, ends, mask)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> NDArray[np.int64]:
        """An array of the bytes in each text, or of the items in each list."""
        return np.diff(self.offsets)

    @property
    def missing(self) -> NDArray[np.bool_]:
        """Which cells are missing, as an array of bool. An empty cell is not missing."""
        return np.zeros(len(self), bool) if self._missing is None else self._missing

    @property
    def nbytes(self) -> int:
        """The bytes that the values, the offsets and the marks of missing cells take."""
        mask = 0 if self._missing is None else self._missing.nbytes
        return int(self._values.nbytes + self.offsets.nbytes + mask)

    def _take(self, rows: Rows) -> Self:
        if not isinstance(rows, slice):
            return picked_columns(rows, [], [self], 1)[1][0]
        missing = None if self._missing is None else self._missing[rows]
        ends = self.offsets[rows.start : rows.stop + 1]
        values = self._values[ends[0] : ends[-1]]
        return self._wrap(values, ends - ends[0] if ends[0] else ends, missing)

    def _spread(self, positions: NDArray[Any], length: int) -> Self:
        if len(positions) == length:
            return self
        lengths, missing = np.zeros(length, np.int64), np.ones(length, bool)
        lengths[positions], missing[positions] = self.lengths, self.missing
        return self._wrap(self._values, offsets_of(lengths), missing)

    def _with_none(self, cells: list[Any]) -> list[Any]:
        if self._missing is None:
            return cells
        boxed = np.fromiter(cells, object, len(cells))
        boxed[self._missing] = None
        return list(boxed)


class Text(_Ragged):
    """A column of strings, stored end to end in one buffer of bytes.

    Bytes that are not UTF-8 are kept, and appear in a ``str`` as surrogate escapes. ``==``, ``!=``
    and `isin` compare cell by cell, and give an array of bool. At a missing cell ``==`` and `isin`
    are false, and ``!=`` is true.

    Parameters
    ----------
    cells : iterable of str, bytes or None
        None is a missing cell.

    Attributes
    ----------
    offsets : array of int64
        One more than there are cells, from 0. Cell ``i`` is ``data[offsets[i]:offsets[i + 1]]``.

    Examples
    --------
    >>> import strandline
    >>> ids = strandline.Text(["r1", None, "r33"])
    >>> ids.offsets.tolist(), (ids == "r33").tolist()
    ([0, 2, 2, 5], [False, False, True])
    """

    def __init__(self, cells: Iterable[str | bytes | None] = ()) -> None:
        self._values, self.offsets, missing = _ragged.encode(list(cells))
        self._missing = any_or_none(missing)

    @classmethod
    def from_offsets(
        cls, data: bytes | NDArray[np.uint8], offsets: ArrayLike, missing: ArrayLike | None = None
    ) -> Text:
        """Make a column over an existing buffer, without copying it.

        Parameters
        ----------
        data : bytes or array of uint8
            The cells, end to end.
        offsets : array of int
            Where each cell starts, and then where the last one ends.
        missing : array of bool, optional
            Which cells are missing.

        Returns
        -------
        Text

        Raises
        ------
        ValueError
            Unless the offsets go from 0 to the length of ``data`` and never decrease, or if
            ``missing`` does not have one entry for each cell.
        """
        return cls._checked(np.frombuffer(data, np.uint8), offsets, missing)

    @property
    def data(self) -> NDArray[np.uint8]:
        """The bytes of all cells, end to end, as an array of uint8."""
        data: NDArray[np.uint8] = self._values
        return data

    def tolist(self) -> list[str | None]:
        """The cells as a list of strings, with None for a missing one."""
        return self._with_none(_ragged.decode(self.data, self.offsets))

    @classmethod
    def _concatenated(cls, parts: list[Text]) -> Text:
        lengths = np.concatenate([part.lengths for part in parts])
        missing = np.concatenate([part.missing for part in parts])
        return cls._wrap(
            np.concatenate([part.data for part in parts]), offsets_of(lengths), missing
        )

    def _codes(self, names: Names, add: bool = False) -> NDArray[np.int32]:
        return _ragged.look_up(self.data, self.offsets, names, add, self._missing)

    def isin(self, values: Iterable[str]) -> NDArray[np.bool_]:
        """Tell which cells equal one of some strings.

        Parameters
        ----------
        values : str or iterable of str
            Each is compared with whole cells.

        Returns
        -------
        array of bool
            False at a missing cell.
        """
        wanted = [values] if isinstance(values, str) else list(values)
        if odd := [value for value in wanted if not isinstance(value, str)]:
            raise TypeError(f"text is compared with text, not with {odd[0]!r}")
        return self._codes(Names(wanted)) >= 0

    def __eq__(self, other: object) -> NDArray[np.bool_]:  # type: ignore[override]
        """Cell by cell. A missing cell equals nothing."""
        if isinstance(other, str):
            return self.isin([other])
        if not isinstance(other, (Text, list, tuple, np.ndarray)):
            if isinstance(other, CellColumn):
                return NotImplemented
            raise TypeError(f"text is compared with text, not with {other!r}")
        cells = other if isinstance(other, Text) else Text(other)
        if len(cells) != len(self):
            raise ArgumentError(f"cannot compare {len(self)} cells with {len(cells)}")
        names = Names()
        codes = self._codes(names, add=True)
        same: NDArray[np.bool_] = (codes == cells._codes(names)) & (codes >= 0)
        return same

    def __ne__(self, other: object) -> NDArray[np.bool_]:  # type: ignore[override]
        return ~(self == other)


class Lists(_Ragged):
    """A column of lists of numbers or of strings, stored end to end.

    ``column[i]`` is a view of one list: an array, a `Text`, or None for a missing cell.

    Parameters
    ----------
    cells : iterable of lists or None
        None is a missing cell.
    dtype : numpy type, optional
        The type of the numbers. By default numpy chooses it.

    Attributes
    ----------
    offsets : array of int64
        One more than there are cells, from 0. Cell ``i`` is ``values[offsets[i]:offsets[i + 1]]``.

    Examples
    --------
    >>> import strandline
    >>> steps = strandline.Lists([[1, 2], [], [3]])
    >>> steps.offsets.tolist(), steps[0].tolist()
    ([0, 2, 2, 3], [1, 2])
    """

    def __init__(self, cells: Iterable[Any] = (), dtype: DTypeLike | None = None) -> None:
        lists = list(cells)
        items = list(chain.from_iterable(cell for cell in lists if cell is not None))
        if items and isinstance(items[0], (str, bytes)):
            self._values = Text(items)
        else:
            self._values = _numbers(
                np.array(items, np.int64 if dtype is None and not items else dtype)
            )
        self.offsets = offsets_of([0 if cell is None else len(cell) for cell in lists])
        self._missing = any_or_none(np.array([cell is None for cell in lists], bool))

    @classmethod
    def from_offsets(
        cls, values: ArrayLike | Text, offsets: ArrayLike, missing: ArrayLike | None = None
    ) -> Lists:
        """Make a column over existing values, without copying them if they are contiguous.

        Parameters
        ----------
        values : array of numbers, or Text
            The items of all lists, end to end.
        offsets : array of int
            Where each list starts, and then where the last one ends.
        missing : array of bool, optional
            Which cells are missing.

        Returns
        -------
        Lists

        Raises
        ------
        ValueError
            Unless the offsets go from 0 to the number of values and never decrease, or if
            ``missing`` does not have one entry for each cell.
        """
        return cls._checked(
            values if isinstance(values, Text) else _numbers(values), offsets, missing
        )

    @property
    def values(self) -> Any:
        """The items of all lists, end to end, as an array or a `Text`."""
        return self._values

    def _cell(self, row: int) -> Any:
        if self._missing is not None and self._missing[row]:
            return None
        return self._values[self.offsets[row] : self.offsets[row + 1]]

    def __iter__(self) -> Iterator[Any]:
        return map(self._cell, range(len(self)))

    def tolist(self) -> list[list[Any] | None]:
        """The cells as a list of Python lists, with None for a missing one."""
        items, ends = self._values.tolist(), self.offsets.tolist()
        return self._with_none(
            list(map(items.__getitem__, map(slice, ends[:-1], ends[1:], strict=True)))
        )


def picked_columns[SomeRagged: _Ragged](
    rows: NDArray[Any], fixed: list[NDArray[Any]], ragged: list[SomeRagged], threads: int | None
) -> tuple[list[NDArray[Any]], list[SomeRagged]]:
    """The same rows of arrays and of text or lists, in one pass over the rows."""
    masks = [column._missing for column in ragged if column._missing is not None]
    flat = [(each._values, each.offsets) for each in ragged if not isinstance(each._values, Text)]
    arrays, cells = picked(rows, fixed + masks, flat, threads)
    taken_masks, taken_cells, columns = iter(arrays[len(fixed) :]), iter(cells), []
    for column in ragged:
        if isinstance(column._values, Text):
            values, offsets = _picked_words(column, rows, threads)
        else:
            values, offsets = next(taken_cells)
        missing = None if column._missing is None else next(taken_masks)
        columns.append(column._wrap(values, offsets, missing))
    return arrays[: len(fixed)], columns


def _picked_words(
    lists: _Ragged, rows: NDArray[Any], threads: int | None
) -> tuple[Any, NDArray[np.int64]]:
    """The values and offsets of lists of text, whose items are rows of that text."""
    (starts, stops), _ = picked(rows, [lists.offsets[:-1], lists.offsets[1:]], [], threads)
    if ((starts < 0) | (stops < starts) | (stops > len(lists._values))).any():
        raise ValueError("offsets must rise and lie within the values")
    _, (words,) = picked_columns(item_places(starts, stops - starts), [], [lists._values], threads)
    return words, offsets_of(stops - starts)


def _numbers(values: ArrayLike) -> NDArray[Any]:
    array = np.ascontiguousarray(values)
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise TypeError(f"lists hold numbers or text, found {array.dtype} of shape {array.shape}")
    return array
