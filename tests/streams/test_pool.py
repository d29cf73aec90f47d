import pickle
import threading

import pytest

from strandline import ParseError
from strandline.streams.input.pieces import Broken, DamageError, Loaded
from strandline.streams.pipeline._chunks import Chunk, count_lines
from strandline.streams.pipeline.chunks import (
    ChunkRunner,
    DamagedTextError,
    PieceStream,
    runner_of_steps,
)


class Steps:
    """Notes the items that reach each step, and raises ``error`` in placing item 77."""

    def __init__(self, seen, error=None):
        self.seen, self.error = seen, error

    def load(self, item):
        self.item = item
        sum(range(item % 7 * 2000))  # Uneven work, so that tasks finish out of order.

    def parse(self):
        sum(range(self.item % 5 * 2000))

    def place(self):
        if self.error and self.item == 77:
            raise self.error
        self.seen["placed"].append(self.item)

    def store(self):
        self.seen["stored"].append(self.item)


class StitchedSteps(Steps):
    def stitch(self):
        self.seen["stitched"].append(self.item)


class IdleParser:
    def parse(self, text, start, stop):
        pass

    def store(self):
        pass


@pytest.fixture
def seen():
    return {"stitched": [], "placed": [], "stored": []}


def line_runner(pieces, threads, sequential=True):
    def place(parser, chunk):
        return count_lines(chunk.text, chunk.start, chunk.stop)

    stream = PieceStream("name", iter(pieces), sequential)
    return ChunkRunner(stream, IdleParser, place, threads, 0, 100)


@pytest.mark.parametrize("kind", [Steps, StitchedSteps])
@pytest.mark.parametrize("threads", [1, 2, 9])
def test_gates_keep_order_across_runs(seen, threads, kind):
    items = iter(range(300))
    runner = runner_of_steps(lambda: next(items, None), lambda: kind(seen), threads, end=300)
    answers = iter([False] * 150 + [True])
    assert runner.run(lambda: next(answers))
    assert seen["placed"] == sorted(seen["stored"]) == list(range(150))
    assert not runner.run()
    assert not runner.run()
    assert seen["placed"] == sorted(seen["stored"]) == list(range(301))
    assert seen["stitched"] == (seen["placed"] if kind is StitchedSteps else [])


@pytest.mark.parametrize("kind", [Steps, StitchedSteps])
@pytest.mark.parametrize("threads", [1, 5])
@pytest.mark.parametrize(("error", "stored"), [(KeyError, 77), (ParseError, 78)])
def test_failure_stops_every_thread_and_only_a_fault_is_stored(seen, error, stored, threads, kind):
    items, before = iter(range(10**9)), threading.active_count()
    runner = runner_of_steps(lambda: next(items), lambda: kind(seen, error("bad")), threads)
    with pytest.raises(error, match="bad"):
        runner.run_and_close()
    assert seen["placed"] == list(range(77))
    assert sorted(seen["stored"]) == list(range(stored))
    assert threading.active_count() == before


@pytest.mark.parametrize("sequential", [False, True])
@pytest.mark.parametrize("threads", [1, 5])
def test_damage_gives_its_cause_and_pickles(threads, sequential):
    pieces = [*(Loaded(b"a\nb") for _ in range(200)), Broken(DamageError("cut short"))]
    before = threading.active_count()
    with pytest.raises(DamagedTextError) as caught:
        line_runner(pieces, threads, sequential).run_and_close()
    assert threading.active_count() == before
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert type(error) is DamagedTextError
        assert (error.cause, str(error)) == ("cut short", "name: cut short, after line 200")


def test_load_gives_the_damage_of_that_piece_only():
    chunk = Chunk()
    assert chunk.load(Broken(DamageError("bad", corrupt=True))).corrupt
    assert chunk.load(Loaded(b"ab")) is None
    assert (chunk.damage, chunk.text[chunk.start : chunk.stop]) == (None, b"ab")


@pytest.mark.parametrize("unit", [b"\n", b"\r", b"\r\n", b"a\r\n", b"ab\n\r\r\nc"])
def test_lines_are_counted_in_any_range(unit):
    text = unit * 500
    for start in (0, 1, 2, 700):
        for stop in (-1, 0, 1, 2, *range(238, 245), 481, 482, len(text), len(text) + 9):
            expected = len((text[start:stop] + b"x").splitlines()) - 1
            assert count_lines(text, start, stop) == expected
    assert count_lines(b"", 0, 0) == 0
