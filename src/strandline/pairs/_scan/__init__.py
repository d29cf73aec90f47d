"""Pairs as a lazy source for polars, DuckDB and other readers of Arrow."""
