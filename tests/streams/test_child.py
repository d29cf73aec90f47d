"""A writer in a process of its own."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from child_writers import copy_input, fail

from strandline.streams.output.child import call_in_child, fed_child


def test_it_gets_its_arguments_and_all_the_data(tmp_path):
    with fed_child("x", copy_input, str(tmp_path / "x"), "y" * 300_000) as pipe:
        pipe.write(b"\n\0" * 100_000)
    assert (tmp_path / "x").read_bytes() == b"y" * 300_000 + b"\n\0" * 100_000


@pytest.mark.parametrize("size", [0, 10**7])
def test_its_failure_is_an_error(size):
    with pytest.raises(OSError, match="cannot write x: no good"), fed_child("x", fail) as pipe:
        pipe.write(bytes(size))


def test_a_call_returns_its_result():
    assert call_in_child("x", os.path.splitext, "a.b") == ["a", ".b"]


def test_a_killed_child_is_an_error_that_names_the_signal():
    with pytest.raises(OSError, match=r"cannot write x: its process stopped \(Killed"):
        call_in_child("x", signal.raise_signal, signal.SIGKILL)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def wait_for(condition):
    while not condition():
        time.sleep(0.05)


@pytest.mark.skipif(not os.path.exists("/proc/self/stat"), reason="needs /proc")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_and_leaves_nothing(number, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    script = f"""
import signal, sys
sys.path[:] = {sys.path!r}
signal.signal(signal.SIGINT, signal.default_int_handler)
from child_writers import linger
from strandline.streams.output.child import fed_child
from strandline.streams.output.temporary import scratch_folder
with scratch_folder({str(scratch)!r}) as folder, fed_child("x", linger, folder):
    pass
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.DEVNULL) as parent:
        wait_for(lambda: list(scratch.glob("*/*")) or parent.poll() is not None)
        [mark] = scratch.glob("*/*")
        parent.send_signal(number)
    wait_for(lambda: not any(map(is_running, mark.name.split())))
    assert (parent.returncode, os.listdir(scratch)) == (-number, [])
