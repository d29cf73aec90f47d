"""An output is never more readable than the file that it replaces or describes."""

import errno
import os
import stat
import struct
from io import BytesIO
from pathlib import Path

import pytest
from samples import sample

from strandline import pairs
from strandline.streams.output.destination import write_blocks
from strandline.streams.output.temporary import output_by_path

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root may choose any group")


def get_mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


def test_partial_file_is_private_whatever_mode_a_library_gives_it(tmp_path):
    (path := tmp_path / "x.cool").touch(0o600)
    with output_by_path(path) as partial:
        os.unlink(partial)
        Path(partial).touch(0o644)
        Path(f"{partial}.temporary").touch()
        assert get_mode(os.path.dirname(partial)) == 0o700
    assert (get_mode(path), os.listdir(tmp_path)) == (0o600, ["x.cool"])


@needs_root
def test_replaced_file_keeps_its_owner_and_group(tmp_path):
    (path := tmp_path / "x").touch(0o640)
    os.chown(path, 1234, 5678)
    write_blocks([b"new"], path)
    assert (path.stat().st_uid, path.stat().st_gid, get_mode(path)) == (1234, 5678, 0o640)


@needs_root
def test_group_loses_access_if_it_cannot_be_kept(tmp_path, monkeypatch):
    def deny_chown(*_):
        raise PermissionError(errno.EPERM, os.strerror(errno.EPERM))

    (path := tmp_path / "x").touch(0o640)
    os.chown(path, 0, 5678)
    monkeypatch.setattr(os, "chown", deny_chown)
    write_blocks([b"new"], path)
    assert get_mode(path) == 0o600


def test_replaced_file_keeps_its_acl(tmp_path):
    # The owner may write and user 1234 read, but the group may not, although the mode is 0640.
    entries = [(0x01, 6, -1), (0x02, 4, 1234), (0x04, 0, -1), (0x10, 4, -1), (0x20, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    (path := tmp_path / "x").touch()
    try:
        os.setxattr(path, "system.posix_acl_access", acl)
    except AttributeError, OSError:
        pytest.skip("the file system has no POSIX ACLs")
    write_blocks([b"new"], path)
    assert os.getxattr(path, "system.posix_acl_access") == acl


def test_index_has_the_mode_of_its_file_and_goes_with_it(tmp_path):
    pairs.sort(BytesIO(sample("pairs")), path := tmp_path / "x.pairs.gz")
    path.chmod(0o600)
    assert get_mode(pairs.index(path)) == 0o600
    pairs.sort(path, path)
    assert os.listdir(tmp_path) == ["x.pairs.gz"]
