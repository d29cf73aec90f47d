"""Exit status 0, or a return without an error, means that the whole output arrived."""

import errno
import faulthandler
import fcntl
import gzip
import io
import os
import random
import signal
import stat
import subprocess
import sys
import threading

import pytest
from plain_pairs import body, contacts, spell
from samples import KINDS, load, sample
from support import run, written

from strandline import pairs, read_pairs
from strandline.streams.output.destination import open_output

COMMAND = [sys.executable, "-m", "strandline"]
UNBUFFERED = os.environ | {"PYTHONUNBUFFERED": "1"}
BUFFERED = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
LIMITED = """
import resource, sys
from strandline.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
main(sys.argv[2:])
"""


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Far more than a pipe holds."""
    path = tmp_path_factory.mktemp("large") / "in.pairs"
    path.write_bytes(spell(contacts(random.Random(1), 20_000)))
    return path


class Sipping(io.RawIOBase):
    """Takes a few bytes at a time, and none once it is full."""

    def __init__(self, room=1 << 30):
        self.taken, self._room = bytearray(), room

    def write(self, data):
        self.taken += (part := data[: min(7, self._room - len(self.taken))])
        return len(part)


@pytest.mark.parametrize("kind", KINDS)
def test_a_raw_file_gets_every_byte_or_there_is_an_error(kind):
    data, raw = load(sample(kind)), Sipping()
    data.write(raw)
    assert (len(raw.taken), raw.taken[-60:]) == (len(written(data)), written(data)[-60:])
    with pytest.raises(OSError, match="takes no more"):
        data.write(Sipping(room=20))


@pytest.mark.parametrize("operation", [pairs.sort, pairs.flip, pairs.convert])
def test_tools_for_pairs_finish_short_writes(operation):
    raw, whole = Sipping(), io.BytesIO()
    for out in (raw, whole):
        operation(io.BytesIO(sample("pairs").replace(b"mapq1", b"mapq")), out)
    assert raw.taken == whole.getvalue()


def test_an_object_that_gives_no_count_is_written_once():
    class Collector(list):
        write = list.append

    load(sample("gfa")).write(parts := Collector())
    assert b"".join(parts) == written(load(sample("gfa")))


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_pipe_that_does_not_block_is_waited_for(buffering, large):
    table, (reading, writing), found = read_pairs(large), os.pipe(), []
    fcntl.fcntl(writing, fcntl.F_SETFL, os.O_NONBLOCK)
    with open(reading, "rb") as source:
        reader = threading.Thread(target=lambda: found.append(source.read()))
        reader.start()
        with open(writing, "wb", buffering) as out:
            table.write(out)
            os.set_blocking(writing, True)
        reader.join()
    assert found == [written(table)]


@pytest.mark.parametrize("environment", [UNBUFFERED, BUFFERED], ids=["unbuffered", "buffered"])
@pytest.mark.parametrize("words", ["pairs sort", "view", "pairs stats", "info", "validate"])
def test_a_full_standard_output_is_an_error(words, environment, large, tmp_path):
    with open(tmp_path / "out", "wb") as out:
        command = [sys.executable, "-B", "-c", LIMITED, "30", *words.split(), large]
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, env=environment)
    message = f"strandline: error: <stdout>: {os.strerror(errno.EFBIG)}\n"
    assert (done.returncode, done.stderr.decode()) == (1, message)


def test_stopping_and_resuming_loses_no_row(large):
    command, found = [*COMMAND, "pairs", "sort", large], b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=UNBUFFERED, bufsize=0) as child:
        while part := child.stdout.read(30_000):
            found += part
            if len(found) < 300_000:  # It has far more to write, so it is still there.
                child.send_signal(signal.SIGSTOP)
                os.waitpid(child.pid, os.WUNTRACED)
                child.send_signal(signal.SIGCONT)
    assert (child.returncode, body(found)) == (0, body(written(read_pairs(large).sort())))


@pytest.mark.parametrize("mode", ["ab", "wb"])
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/stderr", "/dev/fd/{}", "link"])
def test_the_name_of_a_descriptor_is_a_stream(name, mode, tmp_path):
    (tmp_path / "link").symlink_to("/dev/stdout")
    (tmp_path / "in").write_bytes(sample("pairs"))
    with open(tmp_path / "log", mode, buffering=0) as log:
        log.write(b"before\n")
        command = [*COMMAND, "convert", "in", name.format(log.fileno())]
        subprocess.run(
            command, cwd=tmp_path, stdout=log, stderr=log, pass_fds=[log.fileno()], check=True
        )
        log.write(b"after\n")
    expected = run("convert", tmp_path / "in", "-").stdout_bytes
    assert (tmp_path / "log").read_bytes() == b"before\n" + expected + b"after\n"


def test_a_descriptor_that_is_open_for_reading_keeps_its_file(tmp_path):
    (path := tmp_path / "in").write_bytes(sample("gfa"))
    with open(path, "rb") as file, pytest.raises(OSError, match="/dev/fd/"):
        load(sample("sqg")).write(f"/dev/fd/{file.fileno()}")
    assert path.read_bytes() == sample("gfa")


@pytest.mark.parametrize(("name", "status"), [("-", 0), ("/dev/stdout", 0), ("fifo", 1), ("fd", 1)])
def test_only_standard_output_may_lose_its_reader(name, status, large, tmp_path):
    os.mkfifo(tmp_path / "fifo")
    reading, writing = os.pipe()
    output = f"/dev/fd/{writing}" if name == "fd" else name
    with subprocess.Popen(
        [*COMMAND, "pairs", "sort", large, "-o", output],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL if status else writing,
        stderr=subprocess.PIPE,
        pass_fds=[writing],
    ) as child:
        os.close(writing)
        with open(tmp_path / "fifo" if name == "fifo" else reading, "rb") as source:
            assert source.read(2) == b"##"
        message = child.stderr.read().decode()
    expected = f"strandline: error: {output}: {os.strerror(errno.EPIPE)}\n"
    assert (child.returncode, message) == (status, expected * status)


def test_the_verdict_does_not_depend_on_a_reader():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "validate", "-"], input=b"r a 1 a 2 + +\n", stdout=writing)
    os.close(writing)
    assert done.returncode == 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_write_protected_file_stays(kind, tmp_path):
    (path := tmp_path / "out").write_text("earlier")
    path.chmod(0o444)
    result = run("convert", "-", path, input=sample(kind))
    assert (result.exit_code, result.stderr) == (
        1,
        f"strandline: error: {path}: the file is write-protected\n",
    )
    assert (os.listdir(tmp_path), path.read_text()) == (["out"], "earlier")


def test_data_reaches_the_disk_before_it_replaces_a_file(tmp_path, monkeypatch):
    (path := tmp_path / "in").write_bytes(sample("pairs"))
    events, replace = [], os.replace
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(os.fstat(descriptor).st_size))
    monkeypatch.setattr(os, "replace", lambda *paths: (events.append("rename"), replace(*paths)))
    pairs.sort(path, tmp_path / "new")
    pairs.sort(path, path)
    assert events == ["rename", path.stat().st_size, "rename"]


def test_writing_works_where_modes_cannot_be_set(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, os.strerror(errno.EPERM))

    (path := tmp_path / "private").touch(0o600)
    monkeypatch.setattr(os, "chmod", refuse)
    with open_output(path) as out:
        out.write(b"new")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o600)


LATE = """
import atexit, sys, threading
import strandline

def work():
    if sys.argv[2] == "thread":
        threading.main_thread().join()
    strandline.pairs.flip(sys.argv[1], "flipped.gz", threads=2)
    strandline.pairs.convert(sys.argv[1], "out.parquet")
    strandline.pairs.bin_contacts(sys.argv[1], 10**6).write("out.cool")
    strandline.read_pairs(sys.argv[1], threads=2, chunk_size=9000).write("out.gz", threads=2)

atexit.register(work) if sys.argv[2] == "atexit" else threading.Thread(target=work).start()
"""


@pytest.mark.parametrize("when", ["atexit", "thread"])
def test_writing_after_the_main_thread_has_ended(when, large, tmp_path):
    pytest.importorskip("cooler")
    done = subprocess.run(
        [sys.executable, "-c", LATE, large, when], cwd=tmp_path, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == written(read_pairs(large))
    assert sorted(os.listdir(tmp_path)) == ["flipped.gz", "out.cool", "out.gz", "out.parquet"]
    assert len(read_pairs(tmp_path / "flipped.gz")) == 20_000


@pytest.mark.parametrize(
    ("program", "status", "left"),
    [
        ("main(['pairs', 'flip', '-', '-o', 'out'])", 128 + signal.SIGHUP, []),
        ("pairs.flip('-', 'out')", -signal.SIGHUP, []),
        ("signal(SIGHUP, SIG_IGN); main(['pairs', 'flip', '-', '-o', 'out'])", 0, ["out"]),
    ],
)
def test_a_hang_up_leaves_no_partial_file(program, status, left, large, tmp_path):
    start = "from signal import *; from strandline import pairs; from strandline.cli import main"
    command = [sys.executable, "-c", f"{start}; signal(SIGHUP, SIG_DFL); {program}"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE) as child:
        child.stdin.write(large.read_bytes())  # Returns only when most of it has been read.
        child.stdin.flush()
        assert [name[-5:] for name in os.listdir(tmp_path)] == [".part"]
        child.send_signal(signal.SIGHUP)
    assert (child.returncode, os.listdir(tmp_path)) == (status, left)


def test_signal_handlers_are_put_back_or_left_alone(tmp_path):
    before = signal.getsignal(signal.SIGTERM)
    with open(tmp_path / "log", "w") as log:
        faulthandler.register(signal.SIGUSR1, log, all_threads=False)
        load(sample("gfa")).write(tmp_path / "out")
        signal.raise_signal(signal.SIGUSR1)
        faulthandler.unregister(signal.SIGUSR1)
    assert "most recent call first" in (tmp_path / "log").read_text()
    assert signal.getsignal(signal.SIGTERM) == before
