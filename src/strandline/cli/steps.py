"""The ``strandline pairs`` commands that take the place of pairtools' own."""

from typing import Any

import click

from strandline import pairs as library
from strandline.cli import shell
from strandline.cli.help import examples
from strandline.cli.options import bases_type, takes
from strandline.cli.pairtools import (
    KEY_COLUMNS,
    files_or_stdin,
    many_inputs,
    one_input,
    optional_path,
    pairtools_flags,
    threads_option,
    tmpdir_option,
)
from strandline.errors import ArgumentError
from strandline.pairs._check.order import BY_BLOCK, BY_POSITION

_CASTS = {"int": "int64", "float": "float64", "str": "text"}

order_option = click.option(
    "--order",
    "--by",
    type=click.Choice([BY_BLOCK, BY_POSITION]),
    default=BY_BLOCK,
    show_default=True,
    help="The keys of the order.",
)


@click.command(epilog=examples("pairs sort lane1.pairs.gz lane2.pairs.gz -o sorted.pairs.gz"))
@many_inputs
@order_option
@click.option(
    "--memory",
    default="2G",
    show_default=True,
    help="The most for the rows, such as 64M.",
    metavar="SIZE",
)
@tmpdir_option
@takes("names", "allow_truncated", "output")
@threads_option
@pairtools_flags("--compress-program")
def sort(inputs: tuple[str, ...], output: str, **options: Any) -> None:
    """Sort one file, or several into one.

    The default order is that of pairtools sort. Files of any size are sorted within --memory.
    """
    library.sort(inputs, output or "-", progress=shell.wants_progress(output or "-"), **options)


@click.command(epilog=examples("pairs flip lane1.pairs.gz --shape lower -o lower.pairs.gz"))
@one_input
@click.option(
    "--shape",
    type=click.Choice(["upper", "lower"]),
    default="upper",
    show_default=True,
    help="The triangle.",
)
@takes("chromosomes", "names", "allow_truncated", "output", "threads")
@pairtools_flags()
def flip(file: str, output: str, **options: Any) -> None:
    """Put the contacts into one triangle, swapping every sided column."""
    library.flip(file, output or "-", progress=shell.wants_progress(output or "-"), **options)


@click.command(
    epilog=examples("pairs select 'mapq1 >= 30 and mapq2 >= 30' sample.pairs.gz -o good.pairs.gz")
)
@click.argument("condition")
@many_inputs
@takes("output")
@optional_path("--output-rest", description="Write the other rows here.")
@optional_path("--chrom-subset", description="Both sides must be on chromosomes that it names.")
@click.option(
    "-t",
    "--type-cast",
    nargs=2,
    multiple=True,
    metavar="COLUMN TYPE",
    help="For the condition: int, float or str. May be repeated.",
)
@click.option(
    "-r", "--remove-columns", default="", metavar="A,B,...", help="Leave these columns out."
)
@takes("names", "allow_truncated", "threads")
@pairtools_flags("--startup-code")
def select(
    condition: str,
    inputs: tuple[str, ...],
    output: str,
    type_cast: tuple[tuple[str, str], ...],
    remove_columns: str,
    **options: Any,
) -> None:
    """Keep the rows that pass a CONDITION, such as 'mapq1 >= 30 and pair_type == "UU"'."""
    library.select(
        inputs,
        output or "-",
        condition,
        dtypes={name: _CASTS.get(kind, kind) for name, kind in type_cast},
        remove_columns=remove_columns.replace(",", " ").split(),
        progress=shell.wants_progress(output or "-"),
        **options,
    )


@click.command(
    epilog=examples("pairs dedup sample.pairs.gz -o unique.pairs.gz --output-stats sample.stats")
)
@one_input
@takes("output")
@optional_path("--output-dups", description="Write duplicates here; - is the main output.")
@optional_path("--output-unmapped", description="Write the rows with an unmapped side here.")
@optional_path("--output-stats", description="Write the statistics of all rows here.")
@click.option(
    "--max-mismatch",
    type=bases_type(0),
    default=3,
    show_default=True,
    help="The most that a duplicate may be shifted.",
)
@click.option(
    "--method",
    type=click.Choice(["max", "sum"]),
    default="max",
    show_default=True,
    help="The larger shift of the two sides counts, or their sum.",
)
@click.option(
    "--backend",
    type=click.Choice(["scipy", "sklearn", "cython"]),
    default="scipy",
    show_default=True,
    help="A chain of close rows keeps one; with cython, each that is close to no kept one.",
)
@click.option(
    "--extra-col-pair",
    "extra_col_pairs",
    nargs=2,
    multiple=True,
    metavar="A B",
    help="Duplicates must be equal in column A, and in column B. May be repeated.",
)
@click.option(
    "--mark-dups/--no-mark-dups",
    default=True,
    show_default=True,
    help="Give duplicates the type DD, and their SAM records the flag 1024.",
)
@click.option(
    "--keep-parent-id", is_flag=True, help="Add the column parent_readID to --output-dups."
)
@tmpdir_option
@takes("names", "allow_truncated", "threads")
@click.option("--no-yaml", is_flag=True, hidden=True, expose_value=False)
@pairtools_flags(
    *("--chunksize", "--carryover", "-p --n-proc", "--output-bytile-stats", "--send-header-to"),
    *("--yaml", "--filter", "--engine", "--chrom-subset", "--startup-code", "-t --type-cast"),
    *("--sep", "--unmapped-chrom", *KEY_COLUMNS),
)
def dedup(file: str, output: str, **options: Any) -> None:
    """Remove the duplicates, and the unmapped rows, of a flipped and sorted file."""
    library.dedup(file, output or "-", progress=shell.wants_progress(output or "-"), **options)


@click.command(
    epilog=examples(
        "pairs sort lane1.pairs.gz -o sorted1.pairs.gz",
        "pairs sort lane2.pairs.gz -o sorted2.pairs.gz",
        "pairs merge sorted1.pairs.gz sorted2.pairs.gz -o merged.pairs.gz",
    )
)
@takes("inputs", "output")
@order_option
@click.option("--concatenate/--no-concatenate", help="Only join the rows, file after file.")
@click.option("--keep-first-header/--no-keep-first-header", help="Add nothing from later headers.")
@tmpdir_option
@takes("names", "allow_truncated")
@threads_option
@pairtools_flags("--max-nmerge", "--memory", "--compress-program")
def merge(inputs: tuple[str, ...], output: str, **options: Any) -> None:
    """Merge sorted files into one, checking their order.

    A FILE may be a glob in quotes.
    """
    library.merge(inputs, output or "-", progress=shell.wants_progress(output or "-"), **options)


@click.command(epilog=examples("pairs sample 0.1 sample.pairs.gz --seed 1 -o tenth.pairs.gz"))
@click.argument("arguments", metavar="[FRACTION] [FILE]...", nargs=-1)
@click.option(
    "-n", "--count", type=bases_type(0), metavar="ROWS", help="Keep exactly so many, such as 5M."
)
@click.option("-s", "--seed", type=int, metavar="N", help="The same seed gives the same rows.")
@tmpdir_option
@takes("names", "allow_truncated", "output", "threads")
@pairtools_flags()
def sample(arguments: tuple[str, ...], count: int | None, output: str, **options: Any) -> None:
    """Keep each row with the chance FRACTION, or keep --count rows."""
    fraction = None
    if count is None:
        try:
            fraction, arguments = float(arguments[0]), arguments[1:]
        except IndexError, ValueError:
            raise ArgumentError("give a FRACTION such as 0.1 before the FILE, or --count") from None
    inputs = files_or_stdin(arguments)
    progress = shell.wants_progress(output or "-")
    library.sample(inputs, output or "-", fraction, count=count, progress=progress, **options)


@click.command(epilog=examples("pairs split sample.pairs.gz --by pair_type -o 'types/{}.pairs.gz'"))
@many_inputs
@optional_path(
    "-o", "--output-pairs", "--output", "output", description="The pairs; - is standard output."
)
@optional_path("--output-sam", description="The records of sam1 and sam2, as x.sam, x.bam or -.")
@click.option("--by", metavar="COLUMN", help="One file for each value: -o 'cells/{}.pairs.gz'.")
@takes("names", "allow_truncated", "threads")
@pairtools_flags()
def split(inputs: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Split a .pairsam into pairs and alignments, or any file by the values of a column."""
    progress = shell.wants_progress(output, options["output_sam"])
    library.split(inputs, output, progress=progress, **options)


COMMANDS = (sort, flip, select, dedup, merge, sample, split)
