"""Trees as one of the formats: see `strandline.formats.Format`."""

from collections.abc import Mapping
from typing import Any

from strandline.errors import Problem
from strandline.nwka import tools
from strandline.nwka._read.preamble import format_of
from strandline.nwka.reader import read_nwka
from strandline.options import Options, given
from strandline.streams.input.source import Input, Source
from strandline.streams.output.destination import Destination, write_blocks
from strandline.streams.output.suffixes import DELIMITED, output_format
from strandline.table.interop.delimited import separator_for

VARIANTS = ("nwka",)
recognise = format_of


def read(source: Source, variant: str, options: Mapping[str, Any]) -> object:
    return read_nwka(source, **options)


def _reading(options: Options) -> dict[str, Any]:
    return given(
        burnin=options.burnin,
        thin=options.thin,
        allow_truncated=options.allow_truncated,
        literal=options.literal,
        inner_names=options.inner_names,
        support_key=options.support_key,
        underscores_as_blanks=options.underscores_as_blanks,
        threads=options.threads,
    )


def info(stream: Input, options: Options) -> dict[str, Any]:
    return tools.info(stream, **_reading(options))


def view(stream: Input, destination: Destination, options: Options) -> None:
    output_format(destination, DELIMITED)
    text = tools.view(
        stream,
        rows=options.rows,
        header=bool(options.header),
        columns=options.columns,
        separator=separator_for(destination),
        **_reading(options),
        **given(table=options.table),
    )
    write_blocks(text, destination)


def validate(stream: Input, options: Options) -> list[Problem]:
    return tools.validate(stream, **_reading(options))


def convert(stream: Input, destination: Destination, options: Options) -> None:
    tools.convert(
        stream,
        destination,
        variant=options.variant,
        translate=bool(options.translate),
        **_reading(options),
        **given(table=options.table),
    )


def plot(stream: Input, options: Options) -> Any:
    return tools.plot(stream, **_reading(options), **given(tree=options.tree, color=options.color))
