"""Columns of few distinct names, as integer codes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from strandline.errors import ArgumentError
from strandline.scan.text.names import Names
from strandline.table.columns.ragged import CellColumn, Text
from strandline.table.columns.rows import Rows, even_batches


class Categories(list[str]):
    """A list that cannot be changed, since any number of columns and tables share it."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError(
            "categories are shared between tables, and cannot be changed in place; use "
            "Pairs.rename_chromosomes, or set a new column: t[name] = Categorical(codes, names)"
        )

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = extend = insert = remove = pop = clear = sort = reverse = _refuse

    def __copy__(self) -> list[str]:
        return list(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Categories, (list(self),)  # By default pickle would append to an empty one.


def shareable(names: Iterable[str]) -> Categories:
    """The very same list if it is one already: much work is saved where two columns have that."""
    return names if isinstance(names, Categories) else Categories(names)


class Categorical(CellColumn):
    """A column of few distinct names, stored as integer codes.

    ``==``, ``!=`` and `isin` compare cell by cell, by name and not by code, and give an array of
    bool. At a missing cell ``==`` and `isin` are false, and ``!=`` is true.

    Parameters
    ----------
    codes : array of int
        For each cell, the place of its name in ``categories``, or -1 if it is missing.
    categories : iterable of str
        The names, each once.

    Attributes
    ----------
    codes : array of int
    categories : list of str
        Columns and tables share this list, so changing it in place is a TypeError.

    Raises
    ------
    ValueError
        If a name is repeated, or a code is out of range.

    Examples
    --------
    >>> import strandline
    >>> chrom = strandline.Categorical([1, 0, -1], ["chr1", "chr2"])
    >>> chrom.tolist(), (chrom == "chr2").tolist()
    (['chr2', 'chr1', None], [True, False, False])
    """

    codes: NDArray[np.signedinteger[Any]]
    categories: list[str]
    _is_of_table = False  # A table makes a new one each time that its column is asked for.

    def __init__(self, codes: ArrayLike, categories: Iterable[str]) -> None:
        array = np.asarray(codes)
        self.categories = shareable(categories)
        if not all(isinstance(name, str) for name in self.categories):
            raise TypeError("categories must be strings")
        if len(set(self.categories)) < len(self.categories):
            raise ArgumentError("categories must differ from each other")
        if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
            raise TypeError("codes must be a one-dimensional array of integers")
        if array.size and not -1 <= array.min() <= array.max() < len(self.categories):
            raise ArgumentError(f"codes must be from -1 to {len(self.categories) - 1}")
        self.codes = array if array.dtype.kind == "i" else array.astype(np.int32)

    @classmethod
    def _wrap(
        cls, codes: NDArray[Any], categories: list[str], is_of_table: bool = False
    ) -> Categorical:
        column = cls.__new__(cls)
        vars(column).update(codes=codes, categories=shareable(categories), _is_of_table=is_of_table)
        return column

    def __setattr__(self, name: str, value: Any) -> None:
        if self._is_of_table and name in ("codes", "categories") and value is not vars(self)[name]:
            raise TypeError(
                f"assigning {name} to a column would not change its table; use "
                "Pairs.rename_chromosomes, or set a new column: t[name] = Categorical(codes, names)"
            )
        super().__setattr__(name, shareable(value) if name == "categories" else value)

    @classmethod
    def from_values(cls, values: Iterable[Any]) -> Categorical:
        """Make a column from the name of each cell.

        Parameters
        ----------
        values : iterable of str, Text, or numpy array of whole numbers
            None is a missing cell. The numbers of an array are taken as names. A `Categorical` is
            returned as it is.

        Returns
        -------
        Categorical
            Its categories are in the order of their first appearance.

        Examples
        --------
        >>> import strandline
        >>> chrom = strandline.Categorical.from_values(["chr2", "chr1", None, "chr2"])
        >>> chrom.categories, chrom.codes.tolist()
        (['chr2', 'chr1'], [0, 1, -1, 0])
        """
        if isinstance(values, Categorical):
            return values
        if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
            values = values.astype(str).tolist()
        names = Names()
        codes = (values if isinstance(values, Text) else Text(values))._codes(names, add=True)
        return cls._wrap(codes, names.tolist())

    @classmethod
    def _concatenated(cls, parts: list[Categorical]) -> Categorical:
        """A list of categories that many parts share is looked at once."""
        lists = {id(part.categories): part.categories for part in parts}
        names, codes = parts[0].categories, [part.codes for part in parts]
        if len(lists) > 1:
            places: dict[str, int] = {}
            recodings = {
                key: np.array([*(places.setdefault(name, len(places)) for name in each), -1])
                for key, each in lists.items()
            }
            names = list(places)
            codes = [recodings[id(part.categories)].take(part.codes) for part in parts]
        kind = np.promote_types(parts[0].codes.dtype, np.min_scalar_type(-len(names) - 1))
        return cls._wrap(np.concatenate(codes, dtype=kind), names)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def nbytes(self) -> int:
        """The bytes that the codes take. The categories are not counted."""
        return self.codes.nbytes

    @property
    def missing(self) -> NDArray[np.bool_]:
        """Which cells are missing, as an array of bool."""
        return self.codes < 0

    def _take(self, rows: Rows) -> Categorical:
        return self._wrap(self.codes[rows], self.categories)

    def _spread(self, positions: NDArray[Any], length: int) -> Categorical:
        codes = np.full(length, -1, self.codes.dtype)
        codes[positions] = self.codes
        return self._wrap(codes, self.categories)

    def _cell(self, row: int) -> str | None:
        return None if self.codes[row] < 0 else self.categories[self.codes[row]]

    def tolist(self) -> list[str | None]:
        """The name of each cell, as a list with None for a missing one."""
        if len(self) < len(self.categories):
            return [None if code < 0 else self.categories[code] for code in self.codes.tolist()]
        cells: list[str | None] = np.array([*self.categories, None], object)[self.codes].tolist()
        return cells

    def _codes_in(self, categories: Sequence[str]) -> NDArray[np.signedinteger[Any]]:
        """Each cell's place among other categories, or -1."""
        if categories is self.categories or categories == self.categories:
            return self.codes
        places = {name: code for code, name in enumerate(categories)}
        recoding = np.array([*(places.get(name, -1) for name in self.categories), -1], np.int32)
        return np.asarray(recoding.take(self.codes))

    def _counts(self) -> NDArray[np.int64]:
        """The missing cells, and then those of each category."""
        counts = np.zeros(len(self.categories) + 1, np.int64)
        for rows in even_batches(len(self), max(1 << 16, len(counts))):
            counts += np.bincount(self.codes[rows].astype(np.intp) + 1, minlength=len(counts))
        return counts

    def value_counts(self) -> dict[str, int]:
        """Count the cells that have each name.

        Returns
        -------
        dict
            The names that occur, the commonest first. Missing cells are not counted.

        Examples
        --------
        >>> import strandline
        >>> strandline.read_pairs(strandline.example("pairs"))["chrom2"].value_counts()
        {'chr1': 83387, 'chr2': 63050, 'chrX': 47480, '!': 6083}
        """
        counts = self._counts()[1:]
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        names = map(self.categories.__getitem__, order.tolist())
        return dict(zip(names, counts[order].tolist(), strict=True))

    def isin(self, values: Iterable[str]) -> NDArray[np.bool_]:
        """Tell which cells have one of some names.

        Parameters
        ----------
        values : str or iterable of str
            The names. They need not be among the categories.

        Returns
        -------
        array of bool
            False at a missing cell.
        """
        wanted = {values} if isinstance(values, str) else set(values)
        if odd := [value for value in wanted if not isinstance(value, str)]:
            raise TypeError(f"categories are strings, so none can be {odd[0]!r}")
        is_member = np.array([*(name in wanted for name in self.categories), False])
        return np.asarray(is_member.take(self.codes))

    def __eq__(self, other: object) -> NDArray[np.bool_]:  # type: ignore[override]
        """Cell by cell, by name. A missing cell equals nothing."""
        if isinstance(other, str):
            if other not in self.categories:
                return np.zeros(len(self), bool)
            return np.asarray(self.codes == self.categories.index(other))
        if not isinstance(other, (Categorical, Text, list, tuple, np.ndarray)):
            raise TypeError(f"categories are strings, so none can be {other!r}")
        cells = Categorical.from_values(other)
        if len(cells) != len(self):
            raise ArgumentError(f"cannot compare {len(self)} cells with {len(cells)}")
        return np.asarray((self.codes == cells._codes_in(self.categories)) & (self.codes >= 0))

    def __ne__(self, other: object) -> NDArray[np.bool_]:  # type: ignore[override]
        return ~(self == other)


def used_categories(
    codes: Sequence[NDArray[Any]], categories: list[str]
) -> tuple[list[NDArray[Any]], list[str]]:
    """Columns of equal length, recoded to the categories that they use; in time for their rows."""
    used, places = np.unique(np.concatenate([[-1], *codes]), return_inverse=True)
    recoded = (places[1:] - 1).astype(np.int32).reshape(len(codes), -1 if len(codes[0]) else 0)
    return list(recoded), [categories[code] for code in used[1:].tolist()]


class CategoryCache[Values]:
    """Something that is worked out from the categories of each chunk, in linear time in all.

    Chunks mostly share one list, so the result is kept. But a draft assembly may bring a long new
    list with every short chunk. Then only the categories in use are looked at, until enough rows
    have passed to pay for a whole list.
    """

    def __init__(self, work_out: Callable[[list[str]], Values]) -> None:
        self._work_out = work_out
        self._kept: tuple[list[str], Values] | None = None
        self._rows = 0

    def of(self, *columns: Categorical) -> tuple[list[NDArray[Any]], Values]:
        """The columns' codes, and the result for the categories that those codes number."""
        categories = columns[0].categories
        if any(column.categories is not categories for column in columns):
            categories = list(dict.fromkeys(name for each in columns for name in each.categories))
        codes = [column._codes_in(categories) for column in columns]
        if self._kept is None or self._kept[0] is not categories:
            self._rows += len(columns[0])
            if self._kept is not None and self._rows < len(categories):
                codes, categories = used_categories(codes, categories)
                return codes, self._work_out(categories)
            self._kept, self._rows = (categories, self._work_out(categories)), 0
        return codes, self._kept[1]

    def clear(self) -> None:
        """For when the same categories would now give another result."""
        if self._kept is not None:
            self._kept = [], self._kept[1]
