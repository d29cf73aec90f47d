"""Progress on standard error: a bar for each file in the library, and one line for a command."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, Protocol

DELAY = 1.0  # Seconds. A command that is done sooner shows nothing, and never imports tqdm.
_REDRAW = 0.2


class Bar(Protocol):
    def update(self, count: int, /) -> object:
        """So many more stored bytes have been read."""


def _tqdm(**options: Any) -> Any:
    from tqdm import tqdm

    with suppress(AttributeError, OSError, ValueError):  # It may be no terminal.
        if 0 in os.get_terminal_size(sys.stderr.fileno()):
            # As in some containers and batch jobs. tqdm would find no room, and draw nothing.
            options |= {"ncols": 79, "nrows": 24, "dynamic_ncols": False}
    return tqdm(unit="B", unit_scale=True, miniters=1, **options)


class _Task:
    def __init__(self, label: str, size: int | None) -> None:
        self.label, self.size, self.done, self.start = label, size, 0, time.monotonic()

    def update(self, count: int) -> None:
        self.done += count


class _StatusLine:
    """Shows the file that is being read or else, as while a matrix is balanced, the time so far.

    A thread of its own draws it, since the work may stay in one call for minutes.
    """

    def __init__(self, is_wanted: bool) -> None:
        self._is_wanted, self._start = is_wanted, time.monotonic()
        self._tasks: list[_Task] = []
        self._lock, self._has_ended = threading.RLock(), threading.Event()
        self._line: Any = None

    @contextmanager
    def task(self, label: str, size: int | None) -> Iterator[Bar]:
        self._is_wanted = True
        self._tasks.append(task := _Task(label, size))
        try:
            yield task
        finally:
            self._tasks.remove(task)

    def _draw(self) -> None:
        if self._line is None:
            self._line = _tqdm(bar_format="{desc}", leave=False, dynamic_ncols=True)
        line, now = self._line, time.monotonic()
        text = f"working [{line.format_interval(now - self._start)}]"
        for task in self._tasks[-1:]:
            if task.done != task.size:
                seconds, width = now - task.start, line.format_dict["ncols"]
                text = line.format_meter(
                    task.done, task.size, seconds, width, task.label, unit="B", unit_scale=True
                )
        line.set_description_str(text)

    def run(self) -> None:
        pause = DELAY
        while not self._has_ended.wait(pause):
            pause = _REDRAW
            with self._lock:
                if self._is_wanted and not self._has_ended.is_set():
                    self._draw()

    @contextmanager
    def hidden(self) -> Iterator[None]:
        with self._lock:
            if self._line is not None:
                self._line.clear()
            yield

    def end(self) -> None:
        self._has_ended.set()
        with self._lock:
            if self._line is not None:
                self._line.close()


_current: _StatusLine | None = None


@contextmanager
def status_line(*, always: bool) -> Iterator[None]:
    """While it lasts, it stands in for all bars. Unless ``always``, it waits for the first."""
    global _current
    _current = line = _StatusLine(always)
    with suppress(RuntimeError):  # The system refuses a thread, and the work matters more.
        threading.Thread(target=line.run, daemon=True).start()
    try:
        yield
    finally:
        _current = None
        line.end()


def status_hidden() -> AbstractContextManager[None]:
    """For printing a message, below which the line then comes back."""
    return _current.hidden() if _current else nullcontext()


def end_status() -> None:
    """Results are about to be printed, perhaps on the same terminal."""
    if _current:
        _current.end()


def progress_bar(label: str, size: int | None) -> AbstractContextManager[Bar]:
    if _current:
        return _current.task(label, size)
    bar: AbstractContextManager[Bar] = _tqdm(desc=label, total=size)
    return bar
