"""The other ways to load a pairs file in Python, each with the fastest settings found for it."""

import gzip
import inspect
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
from pairs_workload import COLUMNS

NUMBERS = {"pos1": "int64", "pos2": "int64", "mapq1": "int16", "mapq2": "int16"}


def header_lines(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        return next(number for number, line in enumerate(file) if not line.startswith(b"#"))


def with_polars(path, skip, columns, *, engine, where=None, layout=COLUMNS):
    """Names as strings: Categorical and Enum are both slower. It takes a list of paths too."""
    types = {"int64": pl.Int64, "int16": pl.Int16, None: pl.String}
    schema = {name: types[NUMBERS.get(name)] for name in layout}
    frame = pl.scan_csv(
        path, separator="\t", has_header=False, skip_lines=skip, schema=schema, quote_char=None
    )
    frame = frame if where is None else frame.filter(pl.sql_expr(where))
    return frame.select(columns).collect(engine=engine)


def with_pyarrow(path, skip, columns, layout=COLUMNS):
    """Names as strings, which is faster than dictionaries, and no UTF-8 or null checks."""
    return pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(skip_rows=skip, column_names=layout, block_size=4 << 20),
        pyarrow.csv.ParseOptions(delimiter="\t", quote_char=False),
        pyarrow.csv.ConvertOptions(
            column_types={name: pa.type_for_alias(NUMBERS.get(name, "string")) for name in COLUMNS},
            include_columns=columns,
            check_utf8=False,
            null_values=[],
        ),
    )


def with_duckdb(path, skip, columns, where="true", layout=COLUMNS):
    """To Arrow, which is faster than into a table of its own."""
    types = {"int64": "BIGINT", "int16": "SMALLINT", None: "VARCHAR"}
    schema = {name: types[NUMBERS.get(name)] for name in layout}
    files = list(map(str, path)) if isinstance(path, list) else [str(path)]
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        return connection.sql(
            f"select {', '.join(columns)} from read_csv({files}, delim='\t', header=false, "
            f"skip={skip}, columns={schema}, quote='', escape='', auto_detect=false) "
            f"where {where}"
        ).to_arrow_table()


def with_pandas(path, skip, columns):
    """The C engine on the body with the header's names, as pairtools does, but with types."""
    types = {name: NUMBERS.get(name, str) for name in COLUMNS}
    return pd.read_csv(
        path, sep="\t", header=None, names=COLUMNS, skiprows=skip, usecols=columns, dtype=types
    )


def loaders(path, columns, *, slow=True):
    """A call for each peer. All take every CPU, as strandline does; pandas can use only one."""
    arguments = path, header_lines(path), columns
    peers = {
        "polars": lambda: with_polars(*arguments, engine="in-memory"),
        "polars, streaming": lambda: with_polars(*arguments, engine="streaming"),
        "pyarrow": lambda: with_pyarrow(*arguments),
    }
    if slow:
        peers["DuckDB"] = lambda: with_duckdb(*arguments)
        peers["pandas"] = lambda: with_pandas(*arguments)
    return peers


def filtering(path, where):
    """With the filter pushed down; ``where`` is in SQL."""
    arguments = path, header_lines(path), COLUMNS
    return {
        "polars": lambda: with_polars(*arguments, engine="in-memory", where=where),
        "polars, streaming": lambda: with_polars(*arguments, engine="streaming", where=where),
        "DuckDB": lambda: with_duckdb(*arguments, where),
    }


def joining(paths):
    """Many files as one table. They are told once how long the header is, for all files."""
    skip = header_lines(paths[0])

    def each_by_pyarrow():
        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            return pa.concat_tables(pool.map(lambda path: with_pyarrow(path, skip, COLUMNS), paths))

    return {
        "polars": lambda: with_polars(paths, skip, COLUMNS, engine="in-memory"),
        "polars, streaming": lambda: with_polars(paths, skip, COLUMNS, engine="streaming"),
        "pyarrow": each_by_pyarrow,
        "DuckDB": lambda: with_duckdb(paths, skip, COLUMNS),
    }


def scripts(path):
    """For a new process: the fast peers, each with only its own imports."""
    given = f"COLUMNS, NUMBERS = {COLUMNS!r}, {NUMBERS!r}"

    def script(imports, load, options=""):
        call = f"{load.__name__}({str(path)!r}, {header_lines(path)}, COLUMNS, {options})"
        return "\n".join([imports, given, inspect.getsource(load), call])

    return {
        "polars": script("import polars as pl", with_polars, "engine='in-memory'"),
        "polars, streaming": script("import polars as pl", with_polars, "engine='streaming'"),
        "pyarrow": script("import pyarrow as pa, pyarrow.csv", with_pyarrow),
    }


def check_agreement(table, peers):
    """Every cell of every peer's result equals ours."""
    ours = table.to_polars().with_columns(pl.col(pl.Categorical).cast(pl.String))
    for name, load in peers.items():
        assert pl.DataFrame(load()).equals(ours), f"{name} and strandline disagree"
