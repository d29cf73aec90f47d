"""A chance to clean up at the signals that would otherwise end the process at once."""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# A closed terminal, `kill`, and what batch systems send at a limit or shortly before it.
_FATAL = (signal.SIGHUP, signal.SIGTERM, signal.SIGXCPU, signal.SIGUSR1, signal.SIGUSR2)

# signal.getsignal does not see a handler that compiled code set, such as MPI's or faulthandler's.
_handler_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(
    ("PyOS_getsig", ctypes.pythonapi)
)


@contextmanager
def catching_fatal_signals(handler: Callable[[int, object], None]) -> Iterator[None]:
    """Those that someone else handles or ignores, as nohup does, are left alone.

    Only the main thread may set a handler, so on any other this does nothing.
    """
    is_main = threading.current_thread() is threading.main_thread()
    caught = [number for number in _FATAL if is_main and not _handler_address(number)]
    try:
        for number in caught:
            signal.signal(number, handler)
        yield
    finally:
        for number in caught:
            if signal.getsignal(number) is handler:
                signal.signal(number, signal.SIG_DFL)
