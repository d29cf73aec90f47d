"""What test_child.py runs in other processes."""

import os
import subprocess
import sys
import time
from pathlib import Path


def copy_input(path, start):
    Path(path).write_bytes(start.encode() + sys.stdin.buffer.read())


def fail():
    raise RuntimeError("no good")


def linger(folder):
    sys.stdin.buffer.read()
    worker = subprocess.Popen(["sleep", "600"])
    Path(folder, f"{os.getpid()} {worker.pid}").touch()
    time.sleep(60)
