"""Drives the splitter and the parser threads over one file."""

import collections
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from strandline.errors import NUL_FOUND, TRUNCATION_HINT, ArgumentError, ParseError, counted
from strandline.nwka._read._ahead import read_ahead
from strandline.nwka._read._build import Batch, Forest, new_batch, new_forest
from strandline.nwka._read._head import Layout
from strandline.nwka._read._parse import TreeParser
from strandline.nwka._read._split import Splitter
from strandline.nwka._read._tail import Count
from strandline.nwka._read.faults import Stop, describe_fault, may_be_cut, stop_of
from strandline.nwka._read.nexus import Commands
from strandline.nwka._read.preamble import Preamble, read_preamble
from strandline.nwka._read.words import CommandError
from strandline.scan.text.strings import encoded
from strandline.streams.input.pieces import END, DamageError, Piece
from strandline.streams.input.source import Input
from strandline.streams.pipeline._chunks import Chunk, count_lines
from strandline.streams.pipeline.chunks import StepRunner, runner_of_steps
from strandline.streams.pipeline.pool import streaming_threads

_FEWEST_PIECES = 16  # For each run, so that the threads have work.
_LARGE_PIECES = 4  # A tree of so many is shared among threads.


@dataclass(frozen=True)
class Rules:
    """The options that decide what is read."""

    burnin: int = 0
    thin: int = 1
    allow_truncated: bool = False
    literal: bool = False
    inner_names: bool = False
    support_key: str | None = None
    underscores_as_blanks: bool = False

    def parser(self, preamble: Preamble) -> TreeParser:
        key = None if self.support_key is None else encoded(self.support_key)
        table = preamble.header, preamble.tree_column
        return TreeParser(self.literal, self.inner_names, key, self.underscores_as_blanks, *table)


class _TreeSteps:
    """One thread's steps. The splitter does the stitching, and leaves complete trees in a batch."""

    def __init__(
        self,
        batch: Batch,
        forest: Forest,
        split: Callable[[memoryview, bool, DamageError | None, Batch], Stop | None],
        account: Callable[[Batch, Stop | None, bool], None],
    ) -> None:
        self._batch, self._forest, self._split, self._account = batch, forest, split, account
        self._chunk = Chunk()

    def load(self, piece: Piece) -> None:
        chunk = self._chunk
        self._damage, self._is_last = chunk.load(piece), piece is END
        self._size = chunk.stop - chunk.start
        if (nul := chunk.text.find(0, chunk.start, chunk.stop)) >= 0:
            self._size, self._damage = nul - chunk.start, DamageError(NUL_FOUND, corrupt=True)

    def stitch(self) -> None:
        text = memoryview(self._chunk.text)[self._chunk.start :][: self._size]
        self._stop = self._split(text, self._is_last, self._damage, self._batch)

    def parse(self) -> None:
        self._batch.parse()

    def place(self) -> None:
        fits = self._batch.place(self._forest)
        self._account(self._batch, self._stop, fits)

    def store(self) -> None:
        self._batch.store(self._forest)


class Loader:
    """Attributes
    ----------
    tallies : Counter
        Of what the reader accepted and the validator reports.
    """

    def __init__(self, stream: Input, rules: Rules, threads: int) -> None:
        self._stream, self._rules, self._preamble = stream, rules, read_preamble(stream)
        self.path, self.forest, self._threads = stream.name, new_forest(threads), threads
        self.support_key, self.is_paml = rules.support_key, self._preamble.stated_trees is not None
        self.tallies: collections.Counter[str] = collections.Counter()
        self._splitter = splitter = Splitter(
            rules.parser(self._preamble), rules.burnin, rules.thin, rules.allow_truncated
        )
        splitter.layout, splitter.header_size = self._preamble.layout, self._preamble.size
        splitter.most_trees = self._preamble.stated_trees or -1
        self.commands = Commands(splitter, rules.underscores_as_blanks)
        self._runner: StepRunner[Piece] = runner_of_steps(
            self._next_piece, self._steps, threads, END
        )
        self._lines = self._column = 0  # Before the next batch.
        self.is_complete = False  # The end of the input has been reached.

    @property
    def trees_seen(self) -> int:
        return self._splitter.trees - (self.tallies["cut_trees"] > 0)

    @property
    def variant(self) -> str:
        if self._splitter.layout == Layout.NEXUS:
            return "nexus"
        return "nhx" if self.tallies["nhx_groups"] and not self.tallies["other_groups"] else "nwka"

    def _next_piece(self) -> Piece | None:
        return None if self._splitter.stopped else self._stream.next_piece()

    def _steps(self) -> _TreeSteps:
        make_parser = partial(self._rules.parser, self._preamble)
        parser, threads = make_parser(), streaming_threads(self._threads)
        if threads > 1:
            helpers = partial(read_ahead, make_parser, threads)
            parser.share_large_trees(helpers, _LARGE_PIECES * self._stream.chunk_size)
        return _TreeSteps(new_batch(parser), self.forest, self._split, self._account)

    def _split(
        self, text: memoryview, final: bool, damage: DamageError | None, batch: Batch
    ) -> Stop | None:
        stop = self._scan(text, final, damage)
        self._splitter.hand_over(batch)
        return stop

    def _scan(self, text: memoryview, final: bool, damage: DamageError | None) -> Stop | None:
        splitter = self._splitter
        if splitter.stopped:
            return None
        splitter.feed(text)
        try:
            while command := splitter.scan(final or damage is not None):
                self.commands.follow(*command)
        except CommandError as error:
            splitter.stopped = True
            return Stop(error.message, error.offset, b"")
        stop = stop_of(splitter, final, damage)
        if final and not stop and not splitter.trees and not splitter.stopped:
            stop = self.commands.explain_missing_trees()
        splitter.stopped |= stop is not None
        return stop

    def _locate(self, batch: Batch, offset: int, beyond: bytes = b"") -> tuple[int, int]:
        lines, start = batch.locate(offset)
        if more := count_lines(beyond, 0, len(beyond)):
            start = len(batch) + max(beyond.rfind(b"\n"), beyond.rfind(b"\r")) + 1
        return self._lines + lines + more + 1, offset - start + 1 + self._column * (
            not lines + more
        )

    def _account(self, batch: Batch, stop: Stop | None, fits: bool) -> None:
        for number, count in batch.tallies:
            self.tallies[Count(number).name.lower()] += count
        if not fits:
            stop = Stop(
                "the nodes are over the limit of 2**31 for one table; use iter_nwka", 0, b""
            )
        elif batch.fault:
            # A tree that damage cut short is no fault of its own.
            self.tallies["cut_trees"] += 1
            stop = stop if stop and may_be_cut(batch) else describe_fault(batch)
        if stop and not (stop.forgivable and self._rules.allow_truncated):
            line, column = self._locate(batch, stop.offset, stop.beyond)
            hint = f"; {TRUNCATION_HINT}" if stop.forgivable else ""
            raise ParseError(stop.message + hint, self.path, line, column)
        self._lines += batch.lines
        self._column = len(batch) - batch.last_line_start + self._column * (not batch.lines)

    def run(self, enough: int = 0) -> bool:
        """Work until the forest has so many trees or, for 0, to the end. False at the end."""
        pieces = itertools.count()

        def has_enough() -> bool:
            return next(pieces) >= _FEWEST_PIECES and len(self.forest) >= enough

        more = self._runner.run(has_enough if enough else None)
        if not more:
            self.is_complete = True
            self.tallies["open_block"] = self.commands.block is not None
            self.commands.finish_block()
            self._check_options()
        return more

    def count_trees(self) -> int:
        """Read to the end. The burn-in should skip every tree, so that none is parsed."""
        self._runner.run(None)
        return self.trees_seen

    def _check_options(self) -> None:
        """Raise ArgumentError for an option that the whole input shows to be wrong."""
        burnin, key = self._rules.burnin, self._rules.support_key
        prefix = f"{self.path}: " if self.path else ""
        if not self.trees_seen:
            return
        if self.trees_seen <= burnin:
            trees = counted(self.trees_seen, "tree")
            raise ArgumentError(f"{prefix}burnin={burnin} (--burnin) leaves none of the {trees}")
        if self.awaits_support_key:
            raise ArgumentError(
                f"{prefix}no node has a number under support_key={key!r} (--support-key); "
                "'strandline info' lists the keys"
            )

    @property
    def awaits_support_key(self) -> bool:
        """Whether `support_key` is given and no node has had it so far."""
        key = self._rules.support_key
        return key is not None and key.lower() != "support" and not self.tallies["keyed_supports"]

    def list_discarded(self) -> tuple[str, ...]:
        """Describe the parts of the input read so far that no writer reproduces."""
        rules, layout = self._rules, self._preamble.layout
        is_discarded = {
            "the trees that burnin or thin skips": rules.burnin > 0 or rules.thin > 1,
            "whatever allow_truncated skips": rules.allow_truncated,
            "the lines before the trees": self._preamble.size > 0,
            "SNaQ's layout": layout == Layout.NOTES,
            "comments outside the trees": self._splitter.skipped_comments,
        }
        descriptions = (text for text, applies in is_discarded.items() if applies)
        return tuple(dict.fromkeys([*descriptions, *self.commands.discarded]))

    def close(self) -> None:
        self._runner.close()
