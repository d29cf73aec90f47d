"""Threads that work on numbered items side by side and pass certain steps in order."""

import threading
from collections.abc import Callable, Iterable
from functools import partial

from strandline.arguments import whole_number
from strandline.streams.cpus import usable_cpus
from strandline.streams.pipeline._pool import Gate, Task, WorkQueue
from strandline.streams.workers import start_thread

_MOST_THREADS = 1024  # Queues and tables keep room for each that is asked for.


def thread_count(threads: int | None) -> int:
    """``threads`` checked; for None, the CPUs that this process may use."""
    return min(
        usable_cpus() if threads is None else whole_number("threads", threads, least=1),
        _MOST_THREADS,
    )


def streaming_threads(threads: int | None) -> int:
    """For work in bounded memory, where each thread's own text and rows add about 6 MiB."""
    return min(thread_count(threads), 8)


class OrderedPool[Item]:
    """Runs ``task(ticket, item)`` for each item, with tickets numbered in the items' order.

    Each thread has a task of its own, from ``make_task``. The first exception closes the gates,
    stops every thread and is raised by ``run``. No thread outlives ``run``.
    """

    def __init__(self, make_task: Callable[[], Task], gates: Iterable[Gate], threads: int) -> None:
        self._make_task = make_task
        self._threads = threads
        self._tasks: list[Task] = []
        self._gates = list(gates)
        self._tickets = 0
        self.expect_little()
        self._error: BaseException | None = None

    def expect_little(self) -> None:
        """Do the next few items on the calling thread: a small job ends before a thread starts."""
        self._unthreaded = self._tickets + 3

    def expect_much(self) -> None:
        self._unthreaded = self._tickets

    def _task(self, index: int) -> Task:
        if index == len(self._tasks):
            self._tasks.append(self._make_task())
        return self._tasks[index]

    def _fail(self, error: BaseException, queue: WorkQueue) -> None:
        if self._error is None:
            self._error = error
        queue.stop()
        for gate in self._gates:
            gate.close()

    def _serve(self, queue: WorkQueue, task: Task) -> None:
        try:
            queue.serve(task)
        except BaseException as error:
            self._fail(error, queue)

    def run(self, next_item: Callable[[], Item | None], *, far_ahead: bool = False) -> None:
        """Work until ``next_item`` gives None; it may give more in a later run.

        Only the calling thread calls it, so it may block, and Ctrl-C reaches it. With
        ``far_ahead`` more items wait in line, and that thread wakes less often.
        """
        while (item := next_item()) is not None:
            if self._threads > 1 and self._tickets >= self._unthreaded:
                if self._run_on_threads(item, next_item, far_ahead):
                    return
            self._tickets += 1
            self._task(0)(self._tickets - 1, item)

    def _run_on_threads(
        self, item: Item | None, next_item: Callable[[], Item | None], far_ahead: bool
    ) -> bool:
        """Do this item and the rest, on the threads that can be started; False if none can."""
        queue = WorkQueue(max(self._threads * (16 if far_ahead else 1), 4), self._tickets)
        threads: list[threading.Thread] = []
        try:
            while item is not None:
                if len(threads) < self._threads:
                    serve = partial(self._serve, queue, self._task(len(threads)))
                    if thread := start_thread(serve):
                        threads.append(thread)
                    else:
                        self._threads = max(len(threads), 1)
                if not threads or not queue.put(item):
                    break
                self._tickets += 1
                del item
                item = next_item()
            queue.finish()
        except BaseException as error:
            self._fail(error, queue)
            raise
        finally:
            for thread in threads:
                thread.join()
        if self._error is not None:
            try:
                raise self._error
            finally:
                self._error = None
        return bool(threads)
