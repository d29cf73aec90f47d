"""Adds up the results of a cluster's tasks on its workers, so that few reach the client."""

import copy
import pickle
from collections.abc import Iterator
from typing import Any

from strandline.errors import require

FAN_IN = 8
# A larger result goes to the client, which alone can spill to disk. So a worker's memory is
# bounded.
MOST_BYTES = 64 << 20


def _merged(first: Any, *others: Any) -> Any:
    """Tasks are pure, so the scheduler runs those of a lost worker again and none counts twice."""
    total = copy.deepcopy(first)
    for other in others:
        total.merge(other)
    return total


def _size_of(result: Any) -> int:
    """That of its arrays, which pickle hands over without a copy."""
    arrays: list[pickle.PickleBuffer] = []
    require("cloudpickle", "a Dask client").dumps(result, 5, buffer_callback=arrays.append)
    return sum(memoryview(each).nbytes for each in arrays)


def merged_in_a_tree(client: Any, futures: list[Any]) -> Iterator[Any]:
    """Partial sums, in any order, of results that have ``merge``. The list is emptied."""
    sized = dict(zip(client.map(_size_of, futures, pure=False, priority=1), futures, strict=True))
    futures.clear()  # A result stays on its worker for as long as its future does.
    # Without the loop it would look for a default client, which this need not be.
    finished = require("distributed", "a Dask client").as_completed(sized, loop=client.loop)
    held, total = [], 0
    for size in finished:
        if (size_now := size.result()) > MOST_BYTES:
            yield sized.pop(size).result()
            continue
        held.append(sized.pop(size))
        if (total := total + size_now) > MOST_BYTES or len(held) == FAN_IN:
            # Ahead of further counting, which would fill the workers with results.
            merged = client.submit(_merged, *held, pure=False, priority=1)
            finished.add(size := client.submit(_size_of, merged, pure=False, priority=1))
            sized[size], held, total = merged, [], 0
    yield from (future.result() for future in held)
