"""The ``strandline pairs`` commands that count."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from strandline import pairs as library
from strandline.cli import shell
from strandline.cli.help import examples
from strandline.cli.options import COUNTING, number_type, takes
from strandline.cli.pairtools import many_inputs, optional_path, pairtools_flags, tmpdir_option
from strandline.errors import require
from strandline.options import given
from strandline.pairs._count import jobs, statistics
from strandline.streams.output.suffixes import TABULAR, output_format

_ROW_OPTIONS = ("where", "names", "allow_truncated", "scheduler", "partition_size")


def job_options[Command: Callable[..., Any]](command: Command) -> Command:
    for option in (
        takes("where", "names", "allow_truncated", "output", "threads"),
        click.option(
            "--partition-size",
            metavar="SIZE",
            help="With --scheduler: stored bytes for a task, such as 64M.",
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Count on this Dask cluster."),
        takes("mix_assemblies"),
        many_inputs,
    ):
        command = option(command)
    return command


@contextmanager
def _job(output: str, options: dict[str, Any]) -> Iterator[Any]:
    jobs.reserve_output(output)
    address = options.pop("scheduler")
    chosen = given(**options, progress=shell.wants_progress())
    if address is None:
        yield chosen
        return
    try:
        client = require("distributed", "--scheduler").Client(address)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--scheduler") from None
    with client:
        yield chosen | {"client": client}


def _tell(left_out: dict[str, int]) -> None:
    if reasons := [f"{count:,} {reason}" for reason, count in left_out.items() if count]:
        shell.tell(f"strandline: rows left out: {', '.join(reasons)}")


def _write(result: Any, output: str) -> None:
    result.write(output)
    _tell(result.left_out)


@click.command(epilog=examples("pairs stats sample.pairs.gz -o sample.stats"))
@click.option("--json", "as_json", is_flag=True, default=None, help="Write one flat JSON object.")
@click.option("--merge", is_flag=True, help="Each FILE holds statistics; add them up.")
@job_options
@pairtools_flags("--yaml", "--filter", "--engine", "--startup-code")
def stats(
    inputs: tuple[str, ...], output: str, as_json: bool | None, merge: bool, **options: Any
) -> None:
    """Count the rows by type, chromosome and distance, as pairtools stats does."""
    statistics.is_json_output(output, as_json)
    if merge:
        if unused := [name for name in _ROW_OPTIONS if options[name] is not None]:
            flag = "--" + unused[0].replace("_", "-")
            raise click.UsageError(f"{flag} is for rows, and --merge reads only statistics")
        statistics.added_up(inputs, bool(options["mix_assemblies"])).write(output, as_json=as_json)
        return
    with _job(output, options) as chosen:
        library.stats(inputs, **chosen).write(output, as_json=as_json)


@click.command(
    "bin", epilog=examples("pairs bin sample.pairs.gz -r 100kb,1Mb --balance -o sample.mcool")
)
@click.option(
    "-r",
    "--resolution",
    "--resolutions",
    metavar="BASES",
    help="The size of a bin, such as 10kb. For .mcool and .hic also 10kb,100kb, 10000N or 4DN.",
)
@optional_path("--bins", description="Instead, a BED file of bins that tile each chromosome.")
@click.option("--balance", is_flag=True, help="Have cooler balance each resolution.")
@click.option("--balance-args", metavar="TEXT", help="Balance with these options of cooler's.")
@click.option("--assembly", metavar="NAME", help="The genome's name. Default: the header's.")
@click.option(
    "--memory",
    default="2G",
    show_default=True,
    help="The most for the pixels, such as 64M.",
    metavar="SIZE",
)
@tmpdir_option
@takes(*COUNTING)
@job_options
def bin_contacts(
    inputs: tuple[str, ...], output: str, balance: bool, balance_args: str | None, **options: Any
) -> None:
    """Bin contacts into x.cool, x.mcool or x.hic, or into a table of pixels such as x.parquet."""
    with _job(output, options) as chosen:
        _tell(library.write_matrix(inputs, output, balance=balance_args or balance, **chosen))


@click.command(epilog=examples("pairs scaling sample.pairs.gz --min-mapq 30 -o scaling.tsv"))
@click.option(
    "--bins-per-decade",
    type=number_type(1),
    default=8,
    show_default=True,
    help="How many distances there are for each power of ten.",
)
@takes(*COUNTING)
@job_options
def scaling(inputs: tuple[str, ...], output: str, **options: Any) -> None:
    """Tabulate P(s), the contact probability against distance, by strand orientation."""
    output_format(output, TABULAR)
    with _job(output, options) as chosen:
        _write(library.scaling(inputs, **chosen), output)


@click.command(epilog=examples("pairs coverage sample.pairs.gz -r 100kb -o coverage.bedgraph"))
@click.option(
    "-r", "--resolution", required=True, metavar="BASES", help="The size of a bin, such as 10kb."
)
@takes(*COUNTING)
@job_options
def coverage(inputs: tuple[str, ...], output: str, resolution: str, **options: Any) -> None:
    """Count the ends of contacts in each bin, as a table, x.bed or x.bedgraph."""
    output_format(output, (*TABULAR, "bed", "bedgraph"))
    with _job(output, options) as chosen:
        _write(library.coverage(inputs, resolution, **chosen), output)


COMMANDS = (stats, bin_contacts, scaling, coverage)
