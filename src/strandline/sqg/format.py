"""Sequence graphs as one of the formats: see `strandline.formats.Format`."""

from collections.abc import Mapping
from typing import Any

from strandline.errors import Problem
from strandline.options import Options, given
from strandline.sqg import read_dot, read_gfa, read_sqg, tools
from strandline.sqg._read.preamble import format_of
from strandline.streams.input.source import Input, Source
from strandline.streams.output.destination import Destination, write_blocks
from strandline.streams.output.suffixes import DELIMITED, output_format
from strandline.table.interop.delimited import separator_for

VARIANTS = ("sqg", "gfa", "dot")
recognise = format_of


def read(source: Source, variant: str, options: Mapping[str, Any]) -> object:
    readers: dict[str, Any] = {"sqg": read_sqg, "gfa": read_gfa, "dot": read_dot}
    return readers[variant](source, **options)


def info(stream: Input, options: Options) -> dict[str, Any]:
    return tools.info(stream, threads=options.threads)


def view(stream: Input, destination: Destination, options: Options) -> None:
    output_format(destination, DELIMITED)
    text = tools.view(
        stream,
        rows=options.rows,
        header=bool(options.header),
        columns=options.columns,
        separator=separator_for(destination),
        threads=options.threads,
        table=options.table,
    )
    write_blocks(text, destination)


def validate(stream: Input, options: Options) -> list[Problem]:
    return tools.validate(stream, threads=options.threads)


def convert(stream: Input, destination: Destination, options: Options) -> None:
    tools.convert(
        stream,
        destination,
        variant=options.variant,
        threads=options.threads,
        table=options.table,
        assume_overlaps=bool(options.assume_overlaps),
        allow_loss=bool(options.allow_loss),
    )


def plot(stream: Input, options: Options) -> Any:
    chosen = given(radius=options.radius, component=options.component, depth=options.depth)
    return tools.plot(stream, segment=options.segment, threads=options.threads, **chosen)
