"""Partitions of files, and Dask."""
