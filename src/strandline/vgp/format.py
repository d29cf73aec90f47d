"""ONEcode as one of the formats: see `strandline.formats.Format`."""

from collections.abc import Mapping
from typing import Any

from strandline.errors import ArgumentError, Problem
from strandline.options import Options, given
from strandline.streams.input.source import Input, Source
from strandline.streams.output.destination import Destination, write_blocks
from strandline.streams.output.suffixes import DELIMITED, ONECODE_TEXT, output_format
from strandline.table.interop.delimited import separator_for, table_text
from strandline.vgp import tools
from strandline.vgp._read.preamble import format_of
from strandline.vgp.reader import read_vgp

VARIANTS = ("vgp",)
recognise = format_of


def read(source: Source, variant: str, options: Mapping[str, Any]) -> object:
    return read_vgp(source, **options)


def _reading(options: Options) -> dict[str, Any]:
    return given(schema=options.schema, type=options.type, threads=options.threads)


def info(stream: Input, options: Options) -> dict[str, Any]:
    return tools.info(stream, **_reading(options))


def view(stream: Input, destination: Destination, options: Options) -> None:
    if options.header and given(table=options.table, columns=options.columns, rows=options.rows):
        raise ArgumentError("--header cannot be combined with --table, --columns or --rows")
    if options.table in tools.JOINED_TABLES:
        output_format(destination, DELIMITED)
        table = tools.JOINED_TABLES[options.table](stream, **_reading(options))[: options.rows]
        separator = separator_for(destination)
        write_blocks(table_text(table, options.columns, separator=separator), destination)
        return
    if options.columns is not None:
        output_format(destination, DELIMITED)
        choice = options.columns, options.table, options.rows, separator_for(destination)
        write_blocks(tools.view_columns(stream, *choice, **_reading(options)), destination)
        return
    output_format(destination, (), own=ONECODE_TEXT)
    text = tools.view(
        stream,
        rows=options.rows,
        header=bool(options.header),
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
        genomes=options.genomes,
        table=options.table,
        **_reading(options),
        **given(command=options.command),
    )


def plot(stream: Input, options: Options) -> Any:
    return tools.plot(stream, genomes=options.genomes, **_reading(options))
