"""The line of progress, on a real terminal."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import sys
import termios
from contextlib import contextmanager, suppress

import pytest

ROWS = b"r\tchr1\t7\tchr1\t9\t+\t-\n" * 100_000


@contextmanager
def on_a_terminal(*words, delay, stdout=None, size=(24, 80)):
    """Gives the process, and a call that reads the terminal until some text, or to its end."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", *size, 0, 0))
    script = f"from strandline import cli, streams; streams.progress.DELAY = {delay}; cli.main()"
    process = subprocess.Popen(
        [sys.executable, "-c", script, *map(str, words)],
        stdin=subprocess.PIPE,
        stdout=stdout or theirs,
        stderr=theirs,
    )
    os.close(theirs)
    seen = bytearray()

    def shown(until=None):
        with suppress(OSError):  # Linux has an error for the end.
            while not (until and until in seen) and select.select([ours], [], [], 120)[0]:
                if not (text := os.read(ours, 1 << 16)):
                    break
                seen.extend(text)
        return bytes(seen)

    with process:
        yield process, shown
    os.close(ours)


def test_quick_work_shows_nothing(tmp_path):
    (path := tmp_path / "x.pairs").write_bytes(ROWS)
    with on_a_terminal("info", path, delay=600) as (_, shown):
        assert shown().startswith(b"file ")


@pytest.mark.parametrize(("command", "result"), [("info", b"file "), ("pairs stats", b"total\t")])
def test_slow_work_on_a_small_file_shows_a_bar_that_gives_way(command, result):
    with on_a_terminal(*command.split(), "-", delay=0.01) as (process, shown):
        process.stdin.write(ROWS)
        assert b"<stdin>: " in shown(until=b"B/s]")
        process.stdin.close()
        before, _, after = shown().partition(b"\r" + result)
    assert after
    assert b"B/s" not in after
    assert not before.rpartition(b"\r")[2].strip()


def test_a_terminal_that_gives_no_size_shows_the_bar():
    with on_a_terminal("info", "-", delay=0.01, size=(0, 0)) as (process, shown):
        process.stdin.write(ROWS)
        assert b"<stdin>: " in shown(until=b"B/s]")
        process.stdin.close()
        assert b"\rfile " in shown()


def test_a_command_within_a_pipeline_shows_nothing():
    words = "pairs", "select", "pos1 > 0"
    with on_a_terminal(*words, delay=0, stdout=subprocess.PIPE) as (process, shown):
        assert process.communicate(ROWS)[0].endswith(ROWS)
        assert shown() == b""
