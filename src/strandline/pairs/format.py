"""Pairs as one of the formats: see `strandline.formats.Format`."""

from collections.abc import Mapping
from typing import Any

from strandline.errors import ArgumentError, Problem
from strandline.options import Options, given
from strandline.pairs import tools
from strandline.pairs._read.preamble import format_of
from strandline.pairs.reader import read_pairs
from strandline.streams.input.paths import Sources
from strandline.streams.input.source import Input
from strandline.streams.output.destination import Destination, write_blocks
from strandline.streams.output.suffixes import DELIMITED, output_format
from strandline.table.interop.delimited import separator_for

VARIANTS = ("pairs",)
recognise = format_of


def _sources(stream: Input, options: Options) -> Sources:
    return [stream, *(options.further_files or ())]


def read(source: Sources, variant: str, options: Mapping[str, Any]) -> object:
    return read_pairs(source, **options)


def info(stream: Input, options: Options) -> dict[str, Any]:
    return tools.info(
        _sources(stream, options),
        names=options.names,
        threads=options.threads,
        allow_truncated=bool(options.allow_truncated),
        mix_assemblies=bool(options.mix_assemblies),
        dtypes=options.dtypes,
    )


def view(stream: Input, destination: Destination, options: Options) -> None:
    row_options = {
        "--rows": options.rows,
        "--columns": options.columns,
        "--where": options.where,
        "--dtypes": options.dtypes,
    }
    if options.header and (unused := given(**row_options)):
        raise ArgumentError(f"{' and '.join(unused)} would have no effect with --header")
    output_format(destination, ("pairs",) if options.header else DELIMITED)
    text = tools.view(
        _sources(stream, options),
        where=options.where,
        mix_assemblies=bool(options.mix_assemblies),
        rows=options.rows,
        header=bool(options.header),
        columns=options.columns,
        dtypes=options.dtypes,
        separator=separator_for(destination),
        names=options.names,
        threads=options.threads,
        allow_truncated=bool(options.allow_truncated),
    )
    write_blocks(text, destination)


def validate(stream: Input, options: Options) -> list[Problem]:
    return tools.validate(
        _sources(stream, options),
        names=options.names,
        threads=options.threads,
        allow_truncated=bool(options.allow_truncated),
    )


def convert(stream: Input, destination: Destination, options: Options) -> None:
    tools.convert(
        _sources(stream, options),
        destination,
        where=options.where,
        dtypes=options.dtypes,
        chromosomes=options.chromosomes,
        names=options.names,
        threads=options.threads,
        allow_truncated=bool(options.allow_truncated),
    )


def plot(stream: Input, options: Options) -> Any:
    return tools.plot(
        _sources(stream, options),
        where=options.where,
        mix_assemblies=bool(options.mix_assemblies),
        names=options.names,
        threads=options.threads,
        allow_truncated=bool(options.allow_truncated),
        sizes=options.sizes,
        min_mapq=options.min_mapq,
        pair_types=options.pair_types,
        keep_duplicates=bool(options.keep_duplicates),
        weight=options.weight,
        skip_out_of_range=bool(options.skip_out_of_range),
        zero_based=bool(options.zero_based),
        **given(kind=options.kind, region=options.region, resolution=options.resolution),
    )
