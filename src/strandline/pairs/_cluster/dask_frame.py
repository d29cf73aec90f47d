"""Pairs files as a Dask data frame."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from strandline.errors import ParseError, require
from strandline.pairs._cluster.partitions import PARTITION_SIZE, Partition, split_files
from strandline.pairs._read.dtypes import DTypes, DTypesOrInfer, add_joint_types
from strandline.pairs._read.files import load_with_text_fallback
from strandline.pairs.data import PairsData
from strandline.streams.input.paths import Named, Sources, with_options
from strandline.streams.input.urls.address import StorageOptions
from strandline.table import Categorical, Table
from strandline.table.columns.kinds import type_name
from strandline.table.internal import categorical_of, codes_in

Survey = tuple[dict[str, list[str]], set[str]]


def _load(
    partition: Partition, wanted: Sequence[str] | None, dtypes: DTypes | None, rows: bool = True
) -> PairsData:
    with partition.loader(wanted, dtypes) as loader:
        if rows:
            loader.fill()
        return loader.take(loader.builder.rows)


def _categories(table: Table | Mapping[str, Any]) -> dict[str, list[str]]:
    return {name: table[name].categories for name in table if isinstance(table[name], Categorical)}


def _survey(partition: Partition, wanted: Sequence[str], dtypes: DTypes | None) -> Survey:
    """The categories of each column, and the integer columns that have a missing cell."""
    loaded = _load(partition, wanted, dtypes)
    table = {name: loaded[name] for name in wanted}
    return _categories(table), {name for name in table if np.ma.isMaskedArray(table[name])}


def _frame(table: Table, names: Sequence[str], survey: Survey) -> Any:
    """With the columns in the order and the spelling of ``names``, whatever its file's are."""
    categories, nullable = survey
    columns = {name: table[name] for name in names}
    for name, known in categories.items():
        columns[name] = categorical_of(codes_in(table[name], known), known)
    frame = Table(columns).to_pandas()
    return frame.astype(
        {name: frame[name].dtype.name.lower().title().replace("Uint", "UInt") for name in nullable}
    )


def _read_frame(
    partition: Partition, wanted: Sequence[str], types: DTypes | None, survey: Survey
) -> Any:
    table = _load(partition, wanted, types)
    if any(set(table[name].categories).difference(known) for name, known in survey[0].items()):
        raise partition.changed()  # Those cells would become missing.
    return _frame(table, wanted, survey)


def to_dask(
    paths: Sources,
    *,
    partition_size: int | str = PARTITION_SIZE,
    columns: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    dtypes: DTypesOrInfer | None = None,
    mix_assemblies: bool = False,
    where: str | None = None,
    storage_options: StorageOptions = None,
    allow_truncated: bool = False,
) -> Any:
    """Open pairs files as a Dask data frame, whose workers read the files for themselves.

    So that all partitions have the same categories and types, this call makes one pass over the
    columns that are not text, on Dask's current scheduler.

    Parameters
    ----------
    paths : path or URL; or a glob, a list or another iterable of them
        Every worker must be able to open them.
    partition_size : int or str, default "64M"
        About how many stored bytes a partition has. Plain, BGZF and Parquet files are split; any
        other file is one partition.
    columns, names, dtypes, mix_assemblies, where, storage_options
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Returns
    -------
    dask.dataframe.DataFrame

    Raises
    ------
    ParseError, ValueError
        As in `read_pairs`. A stream is a ValueError too.
    """
    require("dask.dataframe", "to_dask")

    def load(named: list[Named], explicit: DTypes) -> Any:
        types = add_joint_types(explicit, named, names)
        _, files = split_files(
            named, names, partition_size, mix_assemblies, where, types, allow_truncated
        )
        return _make_frame(files, columns, types)

    return load_with_text_fallback(load, with_options(paths, storage_options), dtypes)


def _make_frame(files: list[list[Partition]], columns: Sequence[str] | None, types: DTypes) -> Any:
    dask, frames = require("dask", "to_dask"), require("dask.dataframe", "to_dask")
    empty, *others = (_load(units[0], columns, types, rows=False) for units in files)
    for table, units in zip(others, files[1:], strict=True):
        if len(table.columns) != len(empty.columns) or not all(name in table for name in empty):
            message = f"its columns are {' '.join(table.columns)}, not {' '.join(empty.columns)}"
            raise ParseError(f"{message}; choose common ones with columns=", units[0].path)
        own = {name: type_name(table[name]) for name in empty}
        types = {**types, **dict(empty.dtypes.items() - own.items())}
    units = [unit for each in files for unit in each]
    fixed = [name for name, kind in empty.dtypes.items() if kind != "text"]
    surveys = dask.compute(
        *map(dask.delayed(partial(_survey, wanted=fixed, dtypes=types)), map(_opaque, units))
    )
    categories = {
        name: list(dict.fromkeys(each for found, _ in surveys for each in found[name]))
        for name in _categories(empty)
    }
    survey = categories, {name for _, nullable in surveys for name in nullable}
    read = partial(_read_frame, wanted=empty.columns, types=types, survey=survey)
    return frames.from_map(
        read, units, meta=_frame(empty, empty.columns, survey), enforce_metadata=False
    )


def _opaque(unit: Partition) -> Any:
    """Keeps Dask from taking the dataclass apart."""
    return require("dask", "to_dask").delayed(unit, traverse=False)
