"""Contenders that are whole processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path


class Command:
    """A call that runs a program of this environment. Its last Path is its output."""

    def __init__(self, name: str, *arguments: object) -> None:
        self._words = [str(Path(sys.executable).with_name(name)), *map(str, arguments)]
        self._output = [each for each in arguments if isinstance(each, Path)][-1]

    def tidy(self) -> None:
        """ext4 writes a file out at once if it replaces another, which would time the disk."""
        self._output.unlink(missing_ok=True)

    def __call__(self) -> None:
        subprocess.run(self._words, check=True, capture_output=True)


class Pipeline:
    """A call that runs lines of shell with this environment's programs, in an empty folder."""

    def __init__(self, folder: Path, *lines: str) -> None:
        self._folder, self._text = folder, "\n".join(["set -eo pipefail", *lines])

    def tidy(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def __call__(self) -> None:
        self._folder.mkdir(exist_ok=True)
        path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        command = ["bash", "-c", self._text]
        subprocess.run(
            command, cwd=self._folder, env=os.environ | path, check=True, capture_output=True
        )


class Script:
    """A call that runs Python text in a new process."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __call__(self) -> None:
        subprocess.run([sys.executable, "-c", self._text], check=True)
