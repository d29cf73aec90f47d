"""Refuses an output that is one of the same job's inputs.

A job runs within `protect_inputs`. The code that opens a regular file records it here, so the check
covers every input and output of the job, in whichever order they are opened. Files are compared by
device and inode, which sees through links and relative paths.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps

from strandline.errors import ArgumentError

type FileId = tuple[int, int]


@dataclass
class _JobFiles:
    data_inputs: set[FileId] = field(default_factory=set)
    side_inputs: set[FileId] = field(default_factory=set)
    in_place_outputs: set[FileId] = field(default_factory=set)
    output_paths: dict[FileId, str] = field(default_factory=dict)
    data_stream_count: int = 0  # Pipes and URLs, which no output can replace.

    def check_output(self, file_id: FileId) -> None:
        if file_id not in self.output_paths:
            return
        is_only_input = len(self.data_inputs) + self.data_stream_count == 1
        is_rewrite = is_only_input and file_id in self.in_place_outputs
        if file_id in self.side_inputs or (file_id in self.data_inputs and not is_rewrite):
            raise ArgumentError(
                f"the output {self.output_paths[file_id]} is also an input; write to another path"
            )


_job_files: ContextVar[_JobFiles | None] = ContextVar("job_files", default=None)


@contextmanager
def protect_inputs() -> Iterator[None]:
    """Check the outputs that are opened in this context. A nested context joins the outer one."""
    token = _job_files.set(_job_files.get() or _JobFiles())
    try:
        yield
    finally:
        _job_files.reset(token)


def protects_inputs[**Parameters, Result](
    function: Callable[Parameters, Result],
) -> Callable[Parameters, Result]:
    """Run `function` within `protect_inputs`.

    contextlib's own decorator would add a frame, at which warnings would then point.
    """

    @wraps(function)
    def run_protected(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        with protect_inputs():
            return function(*args, **kwargs)

    return run_protected


def _get_file_id(status: os.stat_result) -> FileId:
    return status.st_dev, status.st_ino


def allow_in_place(destination: object) -> None:
    """Let `destination` be the job's input, if that is its only data input.

    Call it for an output that holds the input's own records, in the input's format.
    """
    if (job := _job_files.get()) and isinstance(destination, (str, os.PathLike)):
        with suppress(OSError):
            job.in_place_outputs.add(_get_file_id(os.stat(destination)))


def record_input(status: os.stat_result | None, is_side_file: bool) -> None:
    """Raise ArgumentError if the job writes to this input. `status` is None for a pipe or a URL."""
    if not (job := _job_files.get()):
        return
    if status is not None:
        (job.side_inputs if is_side_file else job.data_inputs).add(_get_file_id(status))
        job.check_output(_get_file_id(status))
    elif not is_side_file:
        job.data_stream_count += 1
    for file_id in job.in_place_outputs:  # It may no longer be the only input.
        job.check_output(file_id)


def record_output(status: os.stat_result, path: str) -> None:
    """Raise ArgumentError if the job reads the existing file that `path` is to replace."""
    if job := _job_files.get():
        job.output_paths[_get_file_id(status)] = path
        job.check_output(_get_file_id(status))
