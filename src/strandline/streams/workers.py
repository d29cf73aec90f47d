"""Threads for independent jobs. Where none can be started, the caller does the work itself."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any


def start_thread(work: Callable[[], object]) -> threading.Thread | None:
    """None at a limit on processes or memory, and while the interpreter shuts down."""
    thread = threading.Thread(target=work, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


class Job[Result]:
    """Work that is run once, and its outcome. A Future would do, but imports all of logging."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._work, self._done = work, threading.Event()
        self._error: BaseException | None = None

    def run(self) -> None:
        try:
            self._result = self._work()
        except BaseException as error:
            self._error = error
        del self._work  # Or its item would stay in memory with the result.
        self._done.set()

    def result(self) -> Result:
        self._done.wait()
        if self._error is not None:
            try:
                raise self._error
            finally:
                self._error = None  # Its traceback holds this job.
        return self._result


class Workers:
    """Up to so many threads, started as jobs arrive. None outlives the context.

    The standard ThreadPoolExecutor refuses all work once the main thread has ended, and so in an
    ``atexit`` handler, and it fails a job for which it cannot start one more thread.
    """

    def __init__(self, threads: int) -> None:
        self._most = threads
        self._threads: list[threading.Thread] = []
        self._jobs: SimpleQueue[Job[Any] | None] = SimpleQueue()
        self._abandoned = False

    def _serve(self) -> None:
        while job := self._jobs.get():
            if not self._abandoned:
                job.run()

    def submit[Item, Result](self, work: Callable[[Item], Result], item: Item) -> Job[Result]:
        if len(self._threads) < self._most:
            if thread := start_thread(self._serve):
                self._threads.append(thread)
            else:
                self._most = len(self._threads)
        job = Job(partial(work, item))
        if self._threads:
            self._jobs.put(job)
        else:
            job.run()
        return job

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._abandoned = failure is not None
        # A generator that is still open at exit is closed during finalization, when daemon threads
        # no longer run and Thread.join raises PythonFinalizationError.
        if sys.is_finalizing():
            return
        for _thread in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join()


@contextmanager
def in_background[Item](
    work: Callable[[Item], object], threads: int
) -> Iterator[Callable[[Item], object]]:
    """Gives a call that hands an item to ``work`` on another thread, once the last one is done.

    An error of that work concerns earlier data, so it comes before one of the caller's.
    """
    if threads == 1:
        yield work
        return
    pending: list[Job[object]] = []

    def hand_over(item: Item) -> None:
        if pending:
            pending.pop().result()
        pending.append(workers.submit(work, item))

    with Workers(1) as workers:
        try:
            yield hand_over
        finally:
            if pending:
                pending.pop().result()


def parallel_map[Item, Result](
    work: Callable[[Item], Result], items: list[Item], threads: int
) -> list[Result]:
    """``work`` for each item. No thread is started for one or two."""
    if threads == 1 or len(items) < 3:
        return list(map(work, items))
    with Workers(threads) as workers:
        return [job.result() for job in [workers.submit(work, item) for item in items]]
