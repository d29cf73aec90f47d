"""Takes a random share of the rows, or an exact number of them."""

import random
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import any_number, whole_number, wrong
from strandline.errors import ArgumentError, FormatWarning, ParseError, counted
from strandline.pairs._read.files import Files
from strandline.pairs._read.joined_feed import joined_loader
from strandline.pairs._read.loader import WORK_BYTES
from strandline.pairs._steps.declarations import describe_inputs, verify_declarations
from strandline.pairs._steps.editing import write_lines
from strandline.pairs._write.conversion import pairs_output
from strandline.pairs._write.lines import LineReader
from strandline.pairs.header import spelled
from strandline.streams.backlog import Backlog
from strandline.streams.input.paths import Sources, can_reopen, expanded
from strandline.streams.output.destination import Destination
from strandline.streams.output.temporary import Folder, check_tmpdir
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.streams.pipeline.pool import streaming_threads, thread_count
from strandline.streams.workers import in_background
from strandline.table import Text

_RANGES = 1 << 16
_DRAWS_AT_ONCE = 1 << 20

Draw = Callable[[int], NDArray[np.float64]]


def _drawing(seed: int) -> Draw:
    """The numbers of Python's ``random.random()``, which pairtools draws one by one, in bulk.

    numpy's old generator is the same one, and is promised never to change.
    """
    *words, position = random.Random(seed).getstate()[1]
    generator = np.random.RandomState()
    generator.set_state(("MT19937", np.array(words, np.uint32), position, 0, 0.0))
    return generator.random_sample


def _all_draws(seed: int, rows: int) -> Iterator[NDArray[np.float64]]:
    draw = _drawing(seed)
    return (draw(min(_DRAWS_AT_ONCE, rows - at)) for at in range(0, rows, _DRAWS_AT_ONCE))


def _cutoff(seed: int, rows: int, count: int) -> tuple[float, int]:
    """The highest of the ``count`` lowest draws, and how many of those are that high.

    The draws would not fit in memory, so they are made twice: to find its range, and then itself.
    """
    if not count:
        return -1.0, 0
    tally = np.zeros(_RANGES, np.int64)
    for draws in _all_draws(seed, rows):
        tally += np.bincount((draws * _RANGES).astype(np.intp), minlength=_RANGES)
    place = int(tally.cumsum().searchsorted(count))
    near = [draws[(draws * _RANGES).astype(np.intp) == place] for draws in _all_draws(seed, rows)]
    lowest = np.sort(np.concatenate(near))[: count - int(tally[:place].sum())]
    return float(lowest[-1]), int((lowest == lowest[-1]).sum())


def _count_rows(
    sources: Any, names: Any, threads: int | None, progress: bool, allow_truncated: bool
) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FormatWarning)  # They come again with the rows.
        with (
            Files(sources, names, progress=progress, allow_truncated=allow_truncated) as files,
            joined_loader(files, ["pos1"], None, streaming_threads(threads)) as loader,
        ):
            return sum(map(len, loader.chunks(chunk_bytes=WORK_BYTES)))


def _stored(chunks: Iterator[Text], tmpdir: Folder, stack: ExitStack) -> tuple[int, Iterator[Text]]:
    """For a stream, whose rows must be counted before the first can be chosen."""
    backlog, rows = stack.enter_context(closing(Backlog[Text](tmpdir))), 0
    for lines in chunks:
        backlog.append(lines)
        rows += len(lines)
    return rows, (backlog.popleft() for _ in range(len(backlog)))


def _check(fraction: Any, count: Any) -> None:
    if (fraction is None) == (count is None):
        raise ArgumentError("give either a fraction or a count (--count)")
    if count is not None:
        whole_number("count", count, least=0)
    elif not 0 <= any_number("fraction", fraction) <= 1:
        takes = "from 0 to 1, where count= (--count) takes a number of rows"
        raise wrong("fraction", takes, fraction, ArgumentError)


@protects_inputs
def sample(
    source: Sources,
    destination: Destination,
    fraction: float | None = None,
    *,
    count: int | None = None,
    seed: int | None = None,
    tmpdir: Folder = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> None:
    """Write a random choice of the rows, in their order and byte for byte.

    Parameters
    ----------
    source
        As in `read_pairs`. Several files become one.
    destination
        As in `write`.
    fraction : float, optional
        Each row's chance of being kept, from 0 to 1. Give this or ``count``.
    count : int, optional
        Keep exactly so many rows. A file is then read twice.
    seed : int, optional
        Makes the choice repeatable. With one seed, a smaller sample is part of each larger one,
        and a fraction gives the rows of ``pairtools sample``.
    tmpdir : path, optional
        With ``count``, the folder where the rows of a stream wait; by default the system's.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Raises
    ------
    ParseError
        For a fault in the files, or if they have fewer rows than ``count``.
    ValueError
        Unless exactly one of ``fraction`` and ``count`` is given, and is in range.

    Examples
    --------
    >>> import strandline
    >>> strandline.pairs.sample(strandline.example("pairs"), "some.pairs", count=1000, seed=1)
    >>> len(strandline.read_pairs("some.pairs"))
    1000
    """
    _check(fraction, count)
    check_tmpdir(tmpdir)
    seed = random.SystemRandom().getrandbits(64) if seed is None else whole_number("seed", seed)
    sources: Any = expanded(source, destination)
    allow_in_place(destination)
    with pairs_output(destination, threads) as out, ExitStack() as stack:
        files = stack.enter_context(
            Files(sources, names, progress=progress, allow_truncated=allow_truncated)
        )
        reader = LineReader(files, threads, numbered=True)
        stack.enter_context(reader.loader)
        header, verified = verify_declarations(
            reader.header, reader.chunks(), describe_inputs(files)
        )
        chunks: Iterator[Text] = (lines for _, lines in verified)
        highest, ties, rows, seen = fraction or 0.0, 2**62, None, 0
        if count is not None:
            if all(can_reopen(each.source) for each in sources):
                rows = _count_rows(sources, names, threads, progress, allow_truncated)
            else:
                rows, chunks = _stored(chunks, tmpdir, stack)
            if rows < count:
                raise ParseError(
                    f"cannot take {count:,} of its {counted(rows, 'row')}", reader.path
                )
            highest, ties = _cutoff(seed, rows, count)
        out.write(spelled(header, reader.names))
        draw = _drawing(seed)

        def write(lines: Text) -> None:
            nonlocal ties, seen
            draws = draw(len(lines))
            kept, equal = draws < highest, np.flatnonzero(draws == highest)[:ties]
            kept[equal], ties, seen = True, ties - len(equal), seen + len(lines)
            write_lines(out, lines, kept)

        with in_background(write, thread_count(threads)) as hand_over:
            for lines in chunks:
                hand_over(lines)
        if rows not in (None, seen):
            raise ParseError("the file changed while it was being read", reader.path)
