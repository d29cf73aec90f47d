"""Hi-C pairs files, and the Juicer and HiC-Pro layouts of the same data."""

from typing import TYPE_CHECKING

from strandline.lazy import lazy_names

if TYPE_CHECKING:
    from strandline.pairs._cluster.dask_frame import to_dask
    from strandline.pairs._count.genome import Counts
    from strandline.pairs._count.matrix import ContactMatrix, bin_contacts
    from strandline.pairs._count.matrix_files import write_matrix
    from strandline.pairs._count.plot import plot_map, plot_scaling
    from strandline.pairs._count.profiles import coverage, scaling
    from strandline.pairs._count.statistics import Stats, stats
    from strandline.pairs._index.indexing import index
    from strandline.pairs._index.query import IndexedPairs, open_indexed
    from strandline.pairs._order.flipping import flip
    from strandline.pairs._order.sorting import sort
    from strandline.pairs._scan.arrow_source import scan_arrow
    from strandline.pairs._scan.polars_source import scan_polars
    from strandline.pairs._steps.deduplicating import dedup
    from strandline.pairs._steps.merging import merge
    from strandline.pairs._steps.sampling import sample
    from strandline.pairs._steps.selecting import select
    from strandline.pairs._steps.splitting import split
    from strandline.pairs.header import Header
    from strandline.pairs.model import Pairs
    from strandline.pairs.reader import iter_pairs, read_header, read_pairs
    from strandline.pairs.tools import convert, info, validate, write

__all__ = [
    "ContactMatrix",
    "Counts",
    "Header",
    "IndexedPairs",
    "Pairs",
    "Stats",
    "bin_contacts",
    "convert",
    "coverage",
    "dedup",
    "flip",
    "index",
    "info",
    "iter_pairs",
    "merge",
    "open_indexed",
    "plot_map",
    "plot_scaling",
    "read_header",
    "read_pairs",
    "sample",
    "scaling",
    "scan_arrow",
    "scan_polars",
    "select",
    "sort",
    "split",
    "stats",
    "to_dask",
    "validate",
    "write",
    "write_matrix",
]

if not TYPE_CHECKING:  # Loading a file should not wait for sorting, counting and the rest.
    __getattr__, __dir__ = lazy_names(
        globals(),
        {
            "_cluster.dask_frame": "to_dask",
            "_count.genome": "Counts",
            "_count.matrix": "ContactMatrix bin_contacts",
            "_count.matrix_files": "write_matrix",
            "_count.plot": "plot_map plot_scaling",
            "_count.profiles": "coverage scaling",
            "_count.statistics": "Stats stats",
            "_index.indexing": "index",
            "_index.query": "IndexedPairs open_indexed",
            "_order.flipping": "flip",
            "_order.sorting": "sort",
            "_scan.arrow_source": "scan_arrow",
            "_scan.polars_source": "scan_polars",
            "_steps.deduplicating": "dedup",
            "_steps.merging": "merge",
            "_steps.sampling": "sample",
            "_steps.selecting": "select",
            "_steps.splitting": "split",
            "header": "Header",
            "model": "Pairs",
            "reader": "iter_pairs read_header read_pairs",
            "tools": "convert info validate write",
        },
    )
