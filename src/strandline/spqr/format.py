"""SPQR as one of the formats: see `strandline.formats.Format`."""

from collections.abc import Mapping
from typing import Any

from strandline.errors import ArgumentError, Problem
from strandline.options import Options, given
from strandline.spqr import tools
from strandline.spqr._read.preamble import format_of
from strandline.spqr.reader import read_spqr
from strandline.streams.input.source import Input, Source
from strandline.streams.output.destination import Destination, write_blocks
from strandline.streams.output.suffixes import DELIMITED, output_format
from strandline.table.interop.delimited import separator_for

VARIANTS = ("spqr",)
recognise = format_of


def read(source: Source, variant: str, options: Mapping[str, Any]) -> object:
    return read_spqr(source, **options)


def info(stream: Input, options: Options) -> dict[str, Any]:
    return tools.info(stream, threads=options.threads)


def view(stream: Input, destination: Destination, options: Options) -> None:
    if options.header and options.table is not None:
        raise ArgumentError("--header cannot be combined with --table")
    output_format(destination, DELIMITED)
    text = tools.view(
        stream,
        rows=options.rows,
        header=bool(options.header),
        columns=options.columns,
        separator=separator_for(destination),
        threads=options.threads,
        **given(table=options.table),
    )
    write_blocks(text, destination)


def validate(stream: Input, options: Options) -> list[Problem]:
    return tools.validate(
        stream, threads=options.threads, **given(largest_rigid=options.largest_rigid)
    )


def convert(stream: Input, destination: Destination, options: Options) -> None:
    tools.convert(
        stream,
        destination,
        version=options.version,
        block=options.block,
        threads=options.threads,
        **given(table=options.table),
    )


def plot(stream: Input, options: Options) -> Any:
    return tools.plot(stream, block=options.block, threads=options.threads)
