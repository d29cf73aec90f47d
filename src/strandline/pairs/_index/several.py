"""The rows of a region in each of several files, as one table."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from strandline.arguments import column_names
from strandline.errors import ArgumentError, ParseError, blaming
from strandline.pairs._index.query import (
    IndexedPairs,
    defer_name_errors,
    joined_rows,
    layout_of,
    types_for,
)
from strandline.pairs._read.dtypes import heads_of, inferred, wants_inference
from strandline.pairs._read.joining import JointHeader
from strandline.pairs._read.loader import where_for
from strandline.pairs._read.plan import check_file_column
from strandline.pairs.data import PairsData
from strandline.pairs.model import Pairs
from strandline.streams.input.paths import Sources, can_reopen, expanded
from strandline.streams.input.source import Source
from strandline.table.internal import categorical_of, table_of


def rows_of_region(
    sources: Sources,
    open_file: Callable[[Source], IndexedPairs],
    file_column: str | None,
    mix_assemblies: bool,
    names: Sequence[str] | None,
    where: str | None,
    **query: Any,
) -> Pairs:
    named, joint = expanded(sources), JointHeader(mix_assemblies)
    tables: list[PairsData] = []
    name_errors: dict[str, ArgumentError] = {}
    listed_names: set[str] = set()
    if file_column is not None and query["columns"] is not None:
        columns = column_names("columns", query["columns"])
        query["columns"] = [name for name in columns if name != file_column]
    if wants_inference(query["dtypes"]) and all(can_reopen(each.source) for each in named):
        query["dtypes"] = inferred(heads_of(named, names))
    for source, label in named:
        # What the first file allows and a later one does not is a fault of that file.
        with open_file(source) as file, blaming(label) if tables else nullcontext():
            joint.add(file.header, label)
            if len(named) > 1:
                defer_name_errors(file, name_errors)
            listed_names.update(file.header.chromosomes)
            query["dtypes"] = types_for(file, query["dtypes"])  # Those of a stream.
            bound: Any = where_for(where, layout_of(file), query["dtypes"], file_column, [label])
            table = file.query(where=bound, **query)
        if tables and table.dtypes != tables[0].dtypes:
            message = f"its columns are {' '.join(table)}, not {' '.join(tables[0])}"
            raise ParseError(f"{message}; choose common ones with columns=", label)
        tables.append(table)
    for name, error in name_errors.items():
        if name not in listed_names:
            raise error
    whole = joined_rows(tables, tables[0].columns)
    if file_column is not None:
        check_file_column(file_column, whole.columns)
        labels = {label: code for code, label in enumerate(dict.fromkeys(e.label for e in named))}
        codes = np.array([labels[each.label] for each in named], np.int32)
        files = categorical_of(codes.repeat(list(map(len, tables))), list(labels))
        whole = table_of(Pairs, {name: whole[name] for name in whole} | {file_column: files}, 0)
    whole.header = joint.header_of_rows()
    return whole
