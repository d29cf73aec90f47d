"""Another library's writer, run in a process of its own and fed through a pipe.

That is for one that takes over the standard streams, starts a process pool, or cannot be stopped by
a signal while it works. The child leads a process group, so that its workers can be ended with it.
"""

import importlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from strandline.streams.output.compress import Writable
from strandline.streams.output.sinks import Sink
from strandline.streams.output.temporary import scratch_folder
from strandline.streams.workers import start_thread

# The call is the first line of the input, as it may be too long for a command line. That line is
# read byte by byte, so that compiled code finds all the rest.
_START = (
    "import json, sys; sys.path[:], *call = json.loads(sys.stdin.buffer.raw.readline());"
    f"from {__name__} import serve; serve(*call)"
)


def _exit_with_error(error: BaseException | None) -> NoReturn:
    """Skip the destructors, in which a library that has failed to write may crash."""
    try:
        print(str(error) or type(error).__name__, file=sys.stderr, flush=True)
    finally:
        os._exit(1)


def serve(parent: int, module: str, function: str, arguments: list[Any]) -> None:
    """What the child does. It does not outlive its parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.killpg(os.getpid(), signal.SIGTERM)
        os._exit(1)

    start_thread(watch)
    # An error in a destructor may be a failed write, which must not end with status 0.
    sys.unraisablehook = lambda unraisable: _exit_with_error(unraisable.exc_value)
    try:
        getattr(importlib.import_module(module), function)(*arguments)
    except Exception as error:
        _exit_with_error(error)
    sys.unraisablehook = sys.__unraisablehook__


def _terminate_workers(child: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGTERM)


def _describe_exit(return_code: int) -> str:
    cause = signal.strsignal(-return_code) if return_code < 0 else f"status {return_code}"
    return f"its process stopped ({cause})"


@contextmanager
def fed_child(name: str, write: Callable[..., None], *arguments: Any) -> Iterator[Writable]:
    """``write(*arguments)`` runs in the child, and finds the data on its standard input.

    The arguments must be JSON. A failure is an OSError about ``name``.
    """
    call = [list(map(str, sys.path)), os.getpid(), write.__module__, write.__name__, arguments]
    command, is_cut = [sys.executable, "-I", "-c", _START], False
    with tempfile.TemporaryFile() as messages:
        streams: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": messages, "stderr": messages}
        with subprocess.Popen(command, bufsize=0, process_group=0, **streams) as child:
            assert child.stdin is not None
            try:
                (pipe := Sink(child.stdin, name)).write(json.dumps(call).encode() + b"\n")
                yield pipe
                child.stdin.close()
                child.wait()
            except BaseException as error:
                is_cut = isinstance(error, BrokenPipeError) and error.filename == name
                if not is_cut:
                    child.kill()
                    child.wait()
                    _terminate_workers(child)
                    raise
        if child.returncode or is_cut:
            _terminate_workers(child)
            messages.seek(0)
            said = " ".join(messages.read(2000).decode(errors="replace").split())
            raise OSError(f"cannot write {name}: {said or _describe_exit(child.returncode)}")


def _store_result(path: str, module: str, function: str, arguments: list[Any]) -> None:
    result = getattr(importlib.import_module(module), function)(*arguments)
    Path(path).write_text(json.dumps(result))


def call_in_child(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Return ``function(*arguments)``, which must be JSON too. Failures are as in `fed_child`."""
    with scratch_folder() as directory:
        path = os.path.join(directory, "result.json")
        with fed_child(
            name, _store_result, path, function.__module__, function.__name__, arguments
        ):
            pass
        return json.loads(Path(path).read_text())
