"""How many CPUs this process may use."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache


def _lines(path: str) -> list[str]:
    with suppress(OSError), open(path, errors="replace") as file:
        return file.read().splitlines()
    return []


def _cgroup_folders(proc: str) -> Iterator[str]:
    """Those of this process's groups that may limit its CPU time, and of all groups above them."""
    groups = {}
    for line in _lines(f"{proc}/cgroup"):  # As 0::/path in version 2, and 4:cpu,cpuacct:/path in 1.
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    for line in _lines(f"{proc}/mountinfo"):
        mount, _, system = line.partition(" - ")
        if (path := groups.get(system.partition(" ")[0], "")) and mount.count(" ") > 4:
            root, folder = mount.split(" ")[3:5]  # In a container the root is its own group.
            yield folder
            below = os.path.relpath(path, root).split("/")
            for name in () if below[0] in (".", "..") else below:
                yield (folder := f"{folder}/{name}")


@cache
def cgroup_quota(proc: str = "/proc/self") -> int | None:
    """The tightest quota, in whole CPUs rounded up, as ``docker --cpus`` and Kubernetes set it."""
    quotas = []
    for folder in _cgroup_folders(proc):
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        words = [word for name in names for word in " ".join(_lines(f"{folder}/{name}")).split()]
        # Without a limit the first is "max" or -1.
        if len(words) > 1 and words[0].isdecimal() and words[1].isdecimal() and int(words[1]):
            quotas.append(max(-(-int(words[0]) // int(words[1])), 1))
    return min(quotas, default=None)


def usable_cpus() -> int:
    """The least of the CPUs that it may run on, its quota, and what SLURM gave its task."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    slurm = os.environ.get("SLURM_CPUS_PER_TASK", "").strip()
    limits = allowed, cgroup_quota(), int(slurm) if slurm.isdecimal() else None
    return min(filter(None, limits), default=1)
