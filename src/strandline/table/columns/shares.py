"""Divides a pass over memory among threads."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from strandline.streams.pipeline.pool import thread_count
from strandline.streams.workers import Workers

THREAD_BYTES = 4 << 20  # A pass over fewer takes little longer than starting a thread.
# A long pass has more shares than threads, so that a thread that is held up does not hold up all.
# They stay large, since two threads that meet in a fresh huge page each clear one.
SHARE_BYTES = 64 << 20


def threads_for(nbytes: int, threads: int | None) -> int:
    """How many are worth starting for a pass over so many bytes."""
    worthwhile = nbytes // THREAD_BYTES
    return min(worthwhile, thread_count(threads)) if worthwhile > 1 else 1


def side_by_side[Item, Result](
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    """``work`` for each item. The caller is one of the threads, so the work starts at once."""
    if threads == 1 or len(items) < 2:
        return list(map(work, items))
    waiting = deque(enumerate(items))
    results: list[Any] = [None] * len(items)

    def take() -> tuple[int, Item] | None:
        with suppress(IndexError):
            return waiting.popleft()
        return None

    def serve(_: object) -> None:
        try:
            for place, item in iter(take, None):
                results[place] = work(item)
        finally:
            waiting.clear()  # After an error or Ctrl-C, the others stop too.

    with Workers(threads - 1) as workers:
        jobs = [workers.submit(serve, None) for _ in range(min(threads, len(items)) - 1)]
        serve(None)
        for job in jobs:
            job.result()
    return results


class Shares:
    """``spans`` that cover ``range(length)``, for a pass that touches about ``nbytes``."""

    def __init__(self, length: int, nbytes: int, threads: int | None) -> None:
        self._threads = threads_for(nbytes, threads)
        self.spans = [(0, length)]
        if self._threads > 1:
            count = self._threads * (1 + nbytes // (self._threads * SHARE_BYTES))
            self.spans = list(pairwise(length * share // count for share in range(count + 1)))

    def map[Result](self, work: Callable[..., Result], *more: Sequence[Any]) -> list[Result]:
        """``work(start, stop, ...)`` for each span, with its item of each further sequence."""
        if self._threads == 1:
            return [work(*self.spans[0], *[each[0] for each in more])]
        calls = list(zip(self.spans, *more, strict=True))
        return side_by_side(lambda call: work(*call[0], *call[1:]), calls, self._threads)
