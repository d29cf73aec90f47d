"""Gives a new file the access rights of another, and never wider ones."""

import errno
import os
import stat
from contextlib import suppress

_ACL_ATTRIBUTE = "system.posix_acl_access"


def _copy_acl(template_path: str, path: str) -> bool:
    """Replace the ACL that `path` inherited from its directory. Return False if that fails."""
    if not hasattr(os, "getxattr"):  # Only Linux has POSIX ACLs as extended attributes.
        return True
    with suppress(OSError):
        os.removexattr(path, _ACL_ATTRIBUTE)
    try:
        os.setxattr(path, _ACL_ATTRIBUTE, os.getxattr(template_path, _ACL_ATTRIBUTE))
    except OSError as error:
        return error.errno in (errno.ENODATA, errno.ENOTSUP)
    return True


def set_mode(path: str, mode: int) -> None:
    with suppress(OSError):  # SMB shares, FAT and many FUSE mounts have no modes to set.
        os.chmod(path, mode)


def copy_permissions(template_path: str, template: os.stat_result, path: str, mode: int) -> None:
    """Give `path` the owner, group and ACL of `template`, and the permission bits `mode`."""
    for owner in (template.st_uid, -1):  # Only root may change the owner.
        with suppress(OSError):
            os.chown(path, owner, template.st_gid)
            break
    if os.stat(path).st_gid != template.st_gid or not _copy_acl(template_path, path):
        # The group's bits would apply to other users, so both classes get what both had.
        shared_bits = mode >> 3 & mode & stat.S_IRWXO
        mode = mode & ~(stat.S_IRWXG | stat.S_IRWXO) | shared_bits << 3 | shared_bits
    set_mode(path, mode)
