"""A file that is written beside its final name, and takes that name only when it is whole."""

import errno
import os
import shutil
import signal
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import product

from strandline.streams.output.permissions import copy_permissions, set_mode
from strandline.streams.output.signals import catching_fatal_signals
from strandline.streams.overwrite_guard import record_output

_INDEX_SUFFIXES = (".px2", ".tbi", ".csi")


@dataclass
class _OutputGroup:
    """Files that are renamed together. Those with one parent share a private directory."""

    stack: ExitStack
    private_directories: dict[str, str] = field(default_factory=dict)
    file_count: int = 0

    def make_partial_path(self, path: str) -> str:
        if (parent := os.path.dirname(path)) not in self.private_directories:
            directory = self.stack.enter_context(_make_private_directory(path))
            self.private_directories[parent] = directory
        self.file_count += 1
        return os.path.join(self.private_directories[parent], f"output{self.file_count}.part")


_waiting: ContextVar[_OutputGroup | None] = ContextVar("waiting", default=None)
_unfinished: set[str] = set()
os.register_at_fork(after_in_child=_unfinished.clear)  # They are the parent's to finish.


def _remove_and_die(number: int, _frame: object) -> None:
    for path in list(_unfinished):
        with suppress(OSError):
            shutil.rmtree(path)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def removed_at_a_signal(path: str) -> Iterator[None]:
    """The signal still ends the process, as it would have."""
    _unfinished.add(path)
    try:
        with catching_fatal_signals(_remove_and_die):
            yield
    finally:
        _unfinished.discard(path)


def _sync(path: str) -> None:
    descriptor = os.open(path, os.O_WRONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            error.filename = path
            raise
    finally:
        os.close(descriptor)


def _earlier_file(destination: str | os.PathLike[str]) -> os.stat_result | None:
    """A rename asks only the folder, so a file's own protection is honoured here; for root too."""
    try:
        status = os.stat(destination)
    except FileNotFoundError:
        return None
    if not status.st_mode & 0o222 or not os.access(destination, os.W_OK, effective_ids=True):
        raise PermissionError(errno.EACCES, "the file is write-protected", os.fspath(destination))
    return status


def _remove_indexes(*paths: str) -> None:
    """Remove the indexes of a file that is about to be replaced, since they would be stale."""
    for path, suffix in product(set(paths), _INDEX_SUFFIXES):
        if os.path.lexists(path + suffix):
            os.unlink(path + suffix)


@contextmanager
def _make_private_directory(path: str) -> Iterator[str]:
    """Yield a directory beside `path` that only its owner can enter.

    It hides the partial file whatever mode a library gives it, and takes that library's own
    temporary files with it when it is removed.
    """
    parent, name = os.path.split(path)
    directory = tempfile.mkdtemp(".part", f".{name[:50]}.", parent)
    with removed_at_a_signal(directory):
        try:
            yield directory
        finally:
            shutil.rmtree(directory, ignore_errors=True)


@contextmanager
def _replacing(
    destination: str, permissions_from: str | None, group: _OutputGroup
) -> Iterator[str]:
    earlier = _earlier_file(destination)
    path = os.path.realpath(destination)
    if earlier:
        record_output(earlier, destination)
    template = os.stat(permissions_from) if permissions_from else earlier
    # It starts with no more permissions than the template, in case they cannot be set later.
    initial_mode = template.st_mode & 0o777 | 0o600 if template else 0o666
    partial = None
    try:
        partial = group.make_partial_path(path)
        os.close(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, initial_mode))
        mode = stat.S_IMODE((earlier or os.stat(partial)).st_mode)
        if permissions_from:
            mode &= initial_mode & ~0o111
        set_mode(partial, 0o600)
        yield partial
        # A rename may reach the disk before the data, and a crash then loses both versions.
        # The earlier one may be the input, even if it was loaded long ago, so any gets this.
        if earlier and earlier.st_size:
            _sync(partial)
        if template:
            copy_permissions(permissions_from or path, template, partial, mode)
        else:
            set_mode(partial, mode)
        _remove_indexes(destination, path)
        os.replace(partial, path)
    except OSError as error:
        if partial is None or error.filename == partial:
            error.filename = destination
        raise


@contextmanager
def replacing(
    destination: str | os.PathLike[str], permissions_from: str | None = None
) -> Iterator[str]:
    """Yield the path of a new empty file, which on success replaces `destination`.

    It gets the permissions of the file that it replaces, limited to those of `permissions_from`.
    """
    with ExitStack() as own:
        group = _waiting.get() or _OutputGroup(own)
        yield group.stack.enter_context(_replacing(os.fspath(destination), permissions_from, group))


@contextmanager
def replacing_together() -> Iterator[None]:
    """Files that are begun within it get their names only at its end, when all are whole."""
    with ExitStack() as stack:
        token = _waiting.set(_OutputGroup(stack))
        try:
            yield
        finally:
            _waiting.reset(token)
