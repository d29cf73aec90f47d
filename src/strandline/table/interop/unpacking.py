"""The fields of packed records as arrays of their own, as other libraries want them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from strandline.table.columns._copying import Copies
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column
from strandline.table.columns.moving import run_copies


class Field(NamedTuple):
    """Contiguous numbers or codes. Codes that have strays are as the column has them."""

    values: NDArray[Any]
    has_missing: bool = False  # Some code is negative, or a stray.
    has_strays: bool = False  # Some code is neither -1 nor that of a category.


def narrowest_code_type(column: Categorical) -> str:
    """By the limits of pandas, which would cast any other type to this one."""
    count = len(column.categories)
    return "int8" if count < 127 else "int16" if count < 32767 else "int32"


def unpacked(
    columns: Mapping[str, Column],
    code_type: Callable[[Categorical], DTypeLike],
    threads: int | None,
    *,
    copy: bool,
) -> dict[str, Field]:
    """All but text and lists, in one pass. Without ``copy``, contiguous numbers are shared."""
    copies, fields, coded = Copies(), {}, []
    for name, column in columns.items():
        if isinstance(column, Categorical):
            values = np.empty(len(column), code_type(column))
            number = copies.add_codes(column.codes, values, len(column.categories))
            coded.append((name, column, number))
        elif isinstance(column, np.ndarray):
            values = source = np.ma.getdata(column, subok=False)
            if copy or not (source.flags.c_contiguous and source.flags.aligned):
                copies.add(source, values := np.empty(len(source), source.dtype))
        else:
            continue
        fields[name] = Field(values)
    run_copies(copies, threads)
    for name, column, number in coded:
        has_missing, has_strays = copies.found(number)
        values = np.array(column.codes) if has_strays else fields[name].values
        fields[name] = Field(values, has_missing, has_strays)
    return fields
