"""Writes an HDF5 file in a child process, from requests on standard input.

h5py cannot run in the caller's process: it ignores an exception that a signal handler raises in one
of its callbacks, and HDF5 crashes when it closes a file after a failed write.
"""

import importlib
import importlib.util
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from strandline.errors import require
from strandline.streams.output.child import fed_child

type SendRequest = Callable[..., None]

_FILTERS = {"shuffle": True, "compression": "gzip", "compression_opts": 1}


def check_installed(package: str, purpose: str) -> None:
    """Raise ImportError if `package` is absent, without importing it: only a child process does."""
    if importlib.util.find_spec(package) is None:
        require(package, purpose)


def create_dataset(file: Any, name: str, values: NDArray[Any], enum: dict[str, int] | None) -> None:
    dtype = importlib.import_module("h5py").enum_dtype(enum, values.dtype) if enum else values.dtype
    file.create_dataset(name, data=values, dtype=dtype, **_FILTERS)


def create_chunked_dataset(file: Any, name: str, dtype: Any, chunk_length: int) -> None:
    file.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=(chunk_length,), **_FILTERS)


def append_chunks(file: Any, name: str, value_count: int, chunks: list[bytes]) -> None:
    """`chunks` are shuffled and deflated already."""
    dataset = file[name]
    start, [chunk_length] = len(dataset), dataset.chunks
    dataset.resize((start + value_count,))
    for index, chunk in enumerate(chunks):
        dataset.id.write_direct_chunk((start + index * chunk_length,), chunk)


def set_attributes(file: Any, name: str, attributes: dict[str, Any]) -> None:
    file[name].attrs.update(attributes)


def _serve_requests(path: str) -> None:
    try:
        # Without a chunk cache, a failed write is raised at once and not in a destructor.
        file = importlib.import_module("h5py").File(path, "w", rdcc_nbytes=0)
        while request := pickle.load(sys.stdin.buffer):
            function, *arguments = request
            function(file, *arguments)
        file.close()
    except Exception as error:
        if match := re.search(r"errno = (\d+)", str(error)):  # Amid HDF5's buffer addresses.
            raise OSError(os.strerror(int(match[1]))) from error
        raise


@contextmanager
def open_hdf5_writer(output_name: str, path: str) -> Iterator[SendRequest]:
    """Yield `send(function, *arguments)`, which runs a function of this module on the new file."""
    with fed_child(output_name, _serve_requests, path) as pipe:

        def send(*request: Any) -> None:
            pipe.write(pickle.dumps(request))

        yield send
        send()
