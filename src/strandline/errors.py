"""What strandline raises, warns of and reports, and the wording that they share."""

import importlib
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType
from typing import Any, Literal

Severity = Literal["error", "warning"]
NUL_FOUND = "found a NUL byte: the file is damaged or is not text, or the step that wrote it failed"
TRUNCATION_HINT = "to read what is there, give allow_truncated=True (--allow-truncated)"
_PACKAGE = os.path.dirname(__file__) + os.sep
_QUOTED_BYTES = 40
_INSTALLED_AS = {"dask": "'dask[dataframe]'", "Bio": "biopython"}


def _redact_url(match: re.Match[str]) -> str:
    # After `user:`, a password may hold a slash or a question mark that is not escaped.
    url = re.sub(r"://(?:[^/?:]*:(?![\d:]*/|:)\S*|[^/?]*)@", "://***@", match[0])
    address, question_mark, query = url.partition("?")
    query = re.sub(r"([^&=]*=)?[^&]+", lambda parameter: f"{parameter[1] or ''}***", query)
    return address + question_mark + query


def redact_urls(text: str) -> str:
    """Replace the userinfo and the query values of each URL in `text` with stars.

    Either may be a credential, so every URL passes through here before it is printed or stored.
    """
    # Punctuation at the end belongs to the surrounding message.
    return re.sub(r"""://\S*[^\s:,;'")]""", _redact_url, text) if "://" in text else text


class ParseError(ValueError):
    """A fault in the input, which cannot be loaded as it stands. It is a ``ValueError``.

    It prints as ``path:line:column: message``. Of several faults, the earliest is reported.

    Attributes
    ----------
    message : str
        The cause, without the place.
    path : str or None
        The file, or None for an input without a name.
    line, column : int or None
        Counted from 1; the column counts bytes. None where the fault has no such place.

    Examples
    --------
    >>> import io, strandline
    >>> text = b"r1 chr1 7 chr2 1204 + -\\nr2 chr1 12x4 chr2 90 + -\\n"
    >>> try:
    ...     strandline.read_pairs(io.BytesIO(text))
    ... except strandline.ParseError as error:
    ...     print(error.line, error.column, error.message)
    2 11 pos1 must be a whole number, found '12x4'
    """

    def __init__(
        self,
        message: str,
        path: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        message = redact_urls(message)
        path = redact_urls(path) if isinstance(path, str) else path
        super().__init__(message, path, line, column)
        self.message = message
        self.path = path
        self.line = line
        self.column = column

    def __str__(self) -> str:
        place = [self.path or "<stream>", self.line, self.column]
        return ":".join(str(part) for part in place if part is not None) + f": {self.message}"


class ArgumentError(ValueError):
    """A call that is refused on purpose, as its arguments do not allow it.

    To users it is a ValueError. The command line reports it as bad usage, and so must be able to
    tell it from a ValueError that a fault of ours or of a library raises.
    """


class FormatWarning(UserWarning):
    """Something in the input was skipped or repaired, or a call is likely to mislead.

    For a file it is given once for each kind of thing, with a count. To make these warnings
    errors, call ``warnings.simplefilter("error", strandline.FormatWarning)``.
    """


@dataclass(frozen=True)
class Problem:
    """One finding of a ``validate`` function or method.

    It prints as ``severity: place: message [rule]``.

    Attributes
    ----------
    severity : str
        ``"error"`` or ``"warning"``.
    rule : str
        The name of the check, such as ``"sorted"``. It stays the same in later releases.
    place : str
        Where it was found, such as ``"line 7"`` or ``"row 3"``.
    message : str
        What is wrong. The wording may change between releases.

    Examples
    --------
    >>> import strandline
    >>> [problem] = strandline.pairs.validate(strandline.example("pairs"))
    >>> problem.severity, problem.rule, problem.place
    ('warning', 'repeats', 'line 19962')
    """

    severity: Severity
    rule: str
    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.severity}: {self.place}: {self.message} [{self.rule}]"


class Tally:
    """How often one thing happened in a file, and on which line it first did."""

    def __init__(self, count: int = 0, first_line: int = 0) -> None:
        self.count, self.first_line = count, first_line

    def add(self, count: int, line: int, chunk_line: int = 0) -> None:
        """In any order. A kernel's line, from 0, comes with its chunk's first."""
        if count:
            line += chunk_line
            self.first_line = min(self.first_line, line) if self.count else line
            self.count += count

    def __bool__(self) -> bool:
        return self.count > 0

    def describe(self, message: str, noun: str, with_line: bool = True) -> str:
        """With ``{}`` as ``2 rows``. The first line follows it, before any advice after a ``;``."""
        fact, mark, advice = message.format(counted(self.count, noun)).partition(";")
        return fact + f", first on line {self.first_line}" * with_line + mark + advice


def warn(path: str | None, message: str) -> None:
    """Give a FormatWarning that points at the caller's code, not at ours."""
    level = 1
    frame: FrameType | None = sys._getframe()  # noqa: SLF001  It is documented.
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    text = redact_urls(f"{path}: {message}" if path else message)
    warnings.warn(text, FormatWarning, stacklevel=level)


def quote(found: bytes | bytearray | memoryview) -> str:
    """Bytes from a file as they appear in a message: quoted, escaped and shortened."""
    shown = repr(bytes(found[:_QUOTED_BYTES]).decode(errors="replace"))
    return shown + "..." if len(found) > _QUOTED_BYTES else shown


def counted(count: int, noun: str) -> str:
    """``1 row``, ``2,500 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_count(message: str, count: int, noun: str) -> str:
    """A validator tells of each kind of fault once."""
    return f"{message} ({counted(count, f'such {noun}')})" if count > 1 else message


def over_limit(what: str, size: int) -> str:
    return f"{what} is over the limit of {size >> 20} MiB"


@contextmanager
def blaming(path: str | None, lead: str = "") -> Iterator[None]:
    """What an operation refuses is then a fault of the data, not of the caller."""
    try:
        yield
    except (ArgumentError, KeyError) as error:
        raise ParseError(f"{lead}{error.args[0]}", path) from None


def _allow_imports_at_exit() -> None:
    """pandas and cooler import two modules that cannot be loaded once the main thread has ended.

    All that fails is their hook for joining their pools at that moment, which is past.
    """
    threading: Any = sys.modules.get("threading")
    if getattr(threading, "_SHUTTING_DOWN", False):
        hook = vars(threading)["_register_atexit"]
        vars(threading)["_register_atexit"] = lambda *_: None
        try:
            for name in ("thread", "process"):
                importlib.import_module(f"concurrent.futures.{name}")
        finally:
            vars(threading)["_register_atexit"] = hook


def require(module: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    _allow_imports_at_exit()
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        install = _INSTALLED_AS.get(package, package)
        raise ImportError(f"{purpose} needs {package}: pip install {install}") from error
    except ImportError as error:  # As when `ulimit -v` leaves no room for its shared libraries.
        cause = " ".join(str(error).split())
        message = f"{purpose} needs {package}, which is installed but failed to load: {cause}"
        raise ImportError(message) from error
