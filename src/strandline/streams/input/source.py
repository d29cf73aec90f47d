"""Opens a source of any kind and codec as one stream of pieces."""

import io
import os
import stat
import sys
from codecs import BOM_UTF8
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import chain
from typing import Any, cast

from strandline.arguments import whole_number
from strandline.errors import TRUNCATION_HINT, ArgumentError, ParseError, over_limit, redact_urls
from strandline.scan.text.comments import skip_comments
from strandline.streams.input import sniff
from strandline.streams.input.bgzf import bgzf_file_pieces, bgzf_pieces
from strandline.streams.input.codecs import framed_pieces, gzip_pieces
from strandline.streams.input.encodings import transcoded, wide_encoding
from strandline.streams.input.pieces import (
    TRUNCATED_END,
    Broken,
    DamageError,
    FileView,
    Loaded,
    LocalFile,
    Piece,
    Readable,
    Stored,
    StoredFile,
    TruncationError,
    file_pieces,
    piece_bytes,
    remote_pieces,
    stream_pieces,
)
from strandline.streams.input.urls.address import is_url
from strandline.streams.overwrite_guard import record_input
from strandline.streams.progress import Bar, progress_bar

# Just under 1 MiB: the text of 16 BGZF blocks, which the inflater takes four at a time.
CHUNK_SIZE = 16 * 0xFF00
LARGEST_HEAD = 256 << 20
_LARGEST_CHUNK = 1 << 30
_CHECKSUM_REACH = 64 << 20


def _regular_span(file: Readable) -> tuple[int, int, int] | None:
    """Descriptor, position and size, if the object is no more than a view of a regular file."""
    if type(file.raw if type(file) is io.BufferedReader else file) is not io.FileIO:
        return None
    assert isinstance(file, io.IOBase)
    status = os.fstat(file.fileno())
    if not stat.S_ISREG(status.st_mode) or not status.st_size:  # Files in /proc claim no size.
        return None
    return file.fileno(), file.tell(), status.st_size


def _raise_on_iteration(error: Exception) -> Iterator[Piece]:
    raise error
    yield


class Input:
    """The decoded text of a source: ``peek`` at the start of it, then take it piece by piece.

    Attributes
    ----------
    name : str or None
        For messages. Of a URL it has no credentials.
    url : str or None
    allow_truncated : bool
        Whether the reader is to give the complete records of input that ends early.
    codec : str or None
    stored_size : int or None
        Known for regular files, and for most URLs.
    file : StoredFile or None
        If it was opened by a path or a URL, and can be read by offset.
    text_span : (descriptor, start, stop) or None
        Where the text lies, if a regular file holds it as it is.
    path : str or None
        If it was opened from the path of a regular file. That file is then at ``descriptor``.
    version : tuple or None
        Of a URL: what tells this file from any other that the server may come to hold there.
    resources : ExitStack
        For what is to stay open for as long as the stream.
    sequential : bool
        Whether ``next_piece`` may block or has to decode, so that its pieces hold their text.
    """

    def __init__(
        self,
        file: Readable,
        name: str | None,
        chunk_size: int,
        is_remote: bool = False,
        allow_truncated: bool = False,
        is_side_file: bool = False,
    ) -> None:
        self.name = redact_urls(name) if name and is_remote else name
        self.url = name if is_remote else None
        self.allow_truncated = allow_truncated
        self._hint = "" if is_side_file else f"; {TRUNCATION_HINT}"
        self._truncation: TruncationError | None = None  # One that was met, and is allowed.
        self._is_end_sent = False
        self.chunk_size = chunk_size
        self.path: str | None = None
        self.file: StoredFile | None = None
        self.version: tuple[Any, ...] | None = None
        self.resources = ExitStack()
        self._bar: Bar | None = None
        self._shown = 0
        self._returned: deque[Piece] = deque()
        self._head = bytearray()
        self._head_sent = self.consumed = 0
        self._damage: DamageError | None = None

        span = _regular_span(file)
        self.descriptor = span[0] if span else -1
        self.text_span = None
        self.transcoded = False
        self._passed_comments: dict[tuple[int, bool], int] = {}
        if span and isinstance(file, io.IOBase):
            file.seek(span[2])  # As if it had been read, which is done by offset.
        self._stored = stored = Stored(FileView(*span[:2]) if span else file, is_remote)
        stored.unread(first := stored.read(sniff.SNIFFED_BYTES))
        self.codec = codec = sniff.codec_of(first)
        self.stored_size = span and span[2] - span[1]
        self.sequential = span is None or codec not in (None, "bgzf")
        if codec == "bgzf" and span:
            self._pieces = bgzf_file_pieces(stored, *span[:2], chunk_size)
        elif codec == "bgzf":
            self._pieces = bgzf_pieces(stored, chunk_size)
        elif codec == "gzip":
            self._pieces = gzip_pieces(stored, chunk_size)
        elif codec:
            self._pieces = framed_pieces(codec, stored, chunk_size)
        elif span:
            self.text_span = span
            self._pieces = file_pieces(stored, *span, chunk_size)
        else:
            self._pieces = (remote_pieces if is_remote else stream_pieces)(stored, chunk_size)
        if self.peek(12).startswith(BOM_UTF8):
            self.consume(len(BOM_UTF8))
        elif encoding := wide_encoding(self._head):
            self.recode(lambda pieces: transcoded(pieces, encoding))

    def recode(self, change: Callable[[Iterator[Piece]], Iterator[Piece]]) -> None:
        """From here on, give the text that ``change`` makes of what is not yet consumed."""
        rest = self._pieces if self._damage is None else iter([Broken(self._damage)])
        if self._truncation:
            rest, self._truncation = _raise_on_iteration(self._truncation), None
        self._pieces = change(chain([Loaded(self._head)], rest))
        self._head, self._damage, self.sequential = bytearray(), None, True
        self.text_span, self.transcoded, self._passed_comments = None, True, {}

    def _pull(self) -> Piece | None:
        if self._damage is None:
            try:
                piece = next(self._pieces, None)
            except TruncationError as error:
                if self.allow_truncated:
                    self._truncation = error
                    return None
                self._damage = DamageError(f"{error}{self._hint}")
            except DamageError as damage:
                self._damage = damage
            else:
                self.show_position(self._stored.position)
                return piece
        return Broken(self._damage)

    def show_position(self, position: int) -> None:
        if self._bar is not None and position > self._shown:
            self._bar.update(position - self._shown)
            self._shown = position

    def peek(self, size: int) -> bytearray:
        """The unconsumed text read so far: ``size`` bytes or more, unless it ends or is damaged."""
        head = self._head
        while len(head) < size and (piece := self._pull()):
            text, damage = piece_bytes(piece)
            head += text
            if damage:
                self._damage = damage
                break
        return head

    def first_record(self, *, indented: bool = True) -> int:
        """The offset of the first line below any comments, or else the size of the text.

        With ``indented``, blanks may precede ``#``. Every format asks, so the answer is kept.
        """
        key = self.consumed, indented
        at, wanted = self._passed_comments.get(key, 0), 1 << 13
        while True:
            text = self.peek(wanted)
            at, found = skip_comments(text, at, indented)
            self._passed_comments[key] = at
            if found or len(text) < wanted:
                return at if found else len(text)
            if len(text) > LARGEST_HEAD:
                raise ParseError(over_limit("the header", LARGEST_HEAD), self.name)
            wanted = min(2 * len(text), LARGEST_HEAD + 1)

    def consume(self, size: int) -> bytes:
        taken = bytes(memoryview(self.peek(size))[:size])
        del self._head[:size]
        self.consumed += len(taken)
        return taken

    def next_piece(self) -> Piece | None:
        """None at the end. Damage comes as a piece that cannot be filled."""
        if self._returned:
            return self._returned.popleft()
        if self._head_sent < len(self._head):
            start, self._head_sent = self._head_sent, self._head_sent + 2 * self.chunk_size
            return Loaded(memoryview(self._head)[start : self._head_sent])
        if (piece := self._pull()) is None and self._truncation and not self._is_end_sent:
            self._is_end_sent = True
            return TRUNCATED_END
        return piece

    def put_back(self, pieces: deque[Piece]) -> None:
        """The latest that `next_piece` gave. It will give them again."""
        self._returned = pieces

    def texts(self) -> Iterator[memoryview]:
        """The rest, a piece at a time."""
        while piece := self.next_piece():
            text, damage = piece_bytes(piece)
            if damage:
                raise ParseError(str(damage), self.name)
            yield text

    @property
    def damaged(self) -> bool:
        """Whether the text ends in damage at the end of what has been peeked."""
        return self._damage is not None

    @property
    def is_truncated(self) -> bool:
        """Whether the compressed stream was found to end early, which `allow_truncated` permits."""
        return self._truncation is not None

    def require_content(self) -> None:
        """Raise ParseError for zero bytes of text, which is what a failed program leaves."""
        if not (self.allow_truncated or self.peek(1) or self.damaged):
            cause = "the input is empty, so it may be truncated, or the step that wrote it failed"
            raise ParseError(cause + self._hint, self.name)

    def raise_if_damaged(self) -> None:
        if self._damage is not None:
            raise ParseError(str(self._damage), self.name)

    def describe_binary(self) -> str | None:
        return sniff.describe_binary(bytes(self.peek(sniff.SNIFFED_BYTES)[: sniff.SNIFFED_BYTES]))

    def is_arrow_file(self) -> bool:
        """Parquet, or Arrow IPC."""
        return self.describe_binary() in ("a Parquet file", "an Arrow file")

    def require_text(self, expected: str) -> None:
        if found := self.describe_binary():
            raise ParseError(f"expected {expected}, but this is {found}", self.name)

    def check_for_corruption(self) -> None:
        """A checksum follows its text, so a bad line may be the first sign of corruption."""
        if self.codec not in (None, "bgzf") and self.stored_size:
            reach = _CHECKSUM_REACH
            while reach > 0 and not self.damaged and (piece := self._pull()):
                reach -= piece.size
        if self.codec != "bgzf" and self._damage is not None and self._damage.corrupt:
            raise ParseError(str(self._damage), self.name) from None

    def show_progress(self, bar: Bar) -> None:
        """On a `progress_bar`, which other streams may share."""
        self._bar = bar
        self.show_position(self._stored.position)


type Source = str | os.PathLike[str] | Readable | Input


def open_file(
    source: str | os.PathLike[str] | Readable, stack: ExitStack
) -> tuple[Readable, str | None]:
    if isinstance(source, str) and source == "-":
        return sys.stdin.buffer, "<stdin>"
    if is_url(source):
        from strandline.streams.input.urls.remote import open_remote

        return stack.enter_context(open_remote(cast(str, source))), cast(str, source)
    if isinstance(source, (str, os.PathLike)):
        return stack.enter_context(open(source, "rb", buffering=0)), os.fsdecode(source)
    if isinstance(source, io.TextIOBase):
        raise TypeError("the source must be opened in binary mode")
    if not hasattr(source, "read"):
        raise TypeError(
            f"the source must be a path, '-' or a binary file, got {type(source).__name__}"
        )
    name = getattr(source, "name", None)
    return source, name if isinstance(name, str) and name else None


def open_stored(path: str, stack: ExitStack) -> StoredFile:
    """A path or a URL, to read by offset."""
    file: Any = open_file(path, stack)[0]
    return file.file if is_url(path) else LocalFile(file.fileno())


@contextmanager
def open_input(
    source: Source,
    chunk_size: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
    *,
    is_side_file: bool = False,
) -> Iterator[Input]:
    """Open a source; an Input passes through. A file object is left open.

    With `allow_truncated`, a compressed stream that ends early gives its complete lines, and the
    input may be empty.
    """
    if isinstance(source, Input):
        yield source
        return
    chunk_size = CHUNK_SIZE if chunk_size is None else whole_number("chunk_size", chunk_size)
    if not 1 <= chunk_size <= _LARGEST_CHUNK:
        raise ArgumentError(f"chunk_size must be from 1 to {_LARGEST_CHUNK}, got {chunk_size}")
    with ExitStack() as stack:
        file, name = open_file(source, stack)
        stream = Input(file, name, chunk_size, is_url(source), allow_truncated, is_side_file)
        stack.enter_context(stream.resources)
        record_input(os.fstat(stream.descriptor) if stream.stored_size else None, is_side_file)
        stream.require_content()
        if is_url(source):
            remote = cast(Any, file).file
            stream.stored_size, stream.file = remote.size, remote if remote.has_ranges else None
            stream.version = remote.version
        elif stream.stored_size and isinstance(source, (str, os.PathLike)) and source != "-":
            stream.path, stream.file = stream.name, LocalFile(stream.descriptor)
        if progress:
            label = os.path.basename(stream.name or "")
            stream.show_progress(stack.enter_context(progress_bar(label, stream.stored_size)))
        try:
            yield stream
        except ParseError:
            stream.check_for_corruption()
            raise


def open_side_file(source: Source) -> AbstractContextManager[Input]:
    """Open an input that describes the data, such as chromosome sizes, a schema or an index."""
    return open_input(source, is_side_file=True)
