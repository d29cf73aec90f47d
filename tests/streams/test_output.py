import os
import random

import pytest

from strandline.streams.input.source import open_input
from strandline.streams.output.compress import SUFFIXES
from strandline.streams.output.destination import open_output


def test_failure_leaves_the_earlier_file_and_nothing_else(tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"earlier")

    def interrupted():
        with open_output(path) as out:
            out.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert (os.listdir(tmp_path), path.read_bytes()) == (["out"], b"earlier")


def test_success_keeps_the_link_and_the_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    with open_output(link) as out:
        out.write(b"new")
        assert real.read_bytes() == b""
    assert (real.read_bytes(), real.stat().st_mode & 0o777, link.is_symlink()) == (
        b"new",
        0o600,
        True,
    )


def test_error_names_the_destination(tmp_path):
    with (
        pytest.raises(FileNotFoundError, match="nowhere/out'"),
        open_output(tmp_path / "nowhere/out"),
    ):
        pass


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_name_gives_the_compression(tmp_path, suffix):
    text = random.Random(1).randbytes(100_000) + b"row\n" * 700_000
    with open_output(tmp_path / f"out{suffix}", threads=2) as out:
        for at in range(0, len(text), 70_001):
            out.write(text[at : at + 70_001])
    with open_input(tmp_path / f"out{suffix}") as stream:
        assert (stream.codec, stream.peek(len(text) + 1) == text) == (SUFFIXES[suffix], True)
