"""SAM text, which becomes BAM if the name asks for it."""

from collections.abc import Iterator
from contextlib import contextmanager

from strandline.errors import require
from strandline.streams.output.child import fed_child
from strandline.streams.output.compress import Writable
from strandline.streams.output.destination import Destination, open_output
from strandline.streams.output.suffixes import output_format
from strandline.streams.output.temporary import output_by_path
from strandline.streams.pipeline.pool import thread_count


def _run_samtools(path: str, threads: int) -> None:
    """From a pipe, the text needs no room on disk, where it may be hundreds of GB."""
    flags = "-b", "--no-PG", "-@", str(threads - 1), "-o", path
    require("pysam", "writing BAM").view(*flags, "-", catch_stdout=False)


@contextmanager
def sam_output(destination: Destination, threads: int | None) -> Iterator[Writable]:
    if output_format(destination, ("sam", "bam")) != "bam":
        with open_output(destination, threads) as out:
            yield out
        return
    require("pysam", "writing BAM")
    # For htslib, the name of an index follows this mark in a path.
    with (
        output_by_path(destination, "##idx##") as path,
        fed_child(str(destination), _run_samtools, path, thread_count(threads)) as out,
    ):
        yield out
