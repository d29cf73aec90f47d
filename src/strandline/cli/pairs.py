"""``strandline pairs``: its group, and the work of pairix."""

import os
from contextlib import ExitStack
from typing import Any

import click

from strandline import pairs as library
from strandline.cli import counting, shell, steps
from strandline.cli.files import format_group
from strandline.cli.help import examples
from strandline.cli.options import WITHOUT_SHORT_HELP, takes
from strandline.pairs._index.query import formats_of_rows
from strandline.pairs.header import without_values
from strandline.scan.text.strings import encoded
from strandline.streams.output.destination import open_output
from strandline.streams.output.suffixes import output_format
from strandline.streams.overwrite_guard import record_input

_METADATA_FLAGS = ("header_only", "list_blocks", "line_count", "print_separator")
_ROW_FLAGS = ("autoflip", "from_files", "with_header")

group = format_group(
    "pairs",
    "Hi-C pairs: sort, filter, deduplicate, index, count and bin them.\n\n"
    "An output whose name ends in .gz is written as BGZF.",
)


for command in (*steps.COMMANDS, *counting.COMMANDS):
    group.add_command(command)


@group.command(epilog=examples("pairs index sample.pairs.gz"))
@takes("file")
@click.option(
    "--kind",
    type=click.Choice(["pairix", "tabix", "csi"]),
    help="Default: pairix. For a file sorted by chr1-pos1 it is tabix, or csi if need be.",
)
@click.option(
    "-w",
    "--separator",
    metavar="CHARACTER",
    help="What stands between the sides of a region. Default: |",
)
@click.option(
    "-f",
    "--force",
    is_flag=True,
    expose_value=False,
    help="Accepted; an old index is always replaced.",
)
@takes("names", "allow_truncated", "threads")
def index(file: str, **options: Any) -> None:
    """Index a sorted BGZF file, for queries.

    The index is FILE.px2, FILE.tbi or FILE.csi.
    """
    library.index(file, progress=shell.wants_progress(), **options)


def _check_query_flags(regions: tuple[str, ...], flags: dict[str, Any]) -> None:
    """Raise UsageError for an option that the other arguments would leave without effect."""
    modes = [name for name in _METADATA_FLAGS if flags[name]]
    if not modes:
        if not regions:
            raise click.UsageError("give a REGION")
        return
    unused = [*modes[1:], *(name for name in _ROW_FLAGS if flags[name])]
    conflicts = ["a REGION"] * bool(regions) + [f"--{name.replace('_', '-')}" for name in unused]
    if conflicts or flags["both"] is not None:
        conflict = next(iter(conflicts), "--both or --no-both")
        hint = "; -h prints the header and the rows" * (modes[0] == "header_only" and bool(regions))
        raise click.UsageError(
            f"--{modes[0].replace('_', '-')} cannot be combined with {conflict}{hint}"
        )


@group.command(
    context_settings=WITHOUT_SHORT_HELP,
    epilog=examples("pairs query sample.pairs.gz 'chr1:1-100,000|chr2'"),
)
@takes("file")
@click.argument("regions", metavar="[REGION]...", nargs=-1)
@click.option(
    "-a", "--autoflip", is_flag=True, help="Swap the sides if the file has no such block."
)
@click.option(
    "--both/--no-both",
    default=None,
    help="Whether to add rows that match with their sides swapped; needed if there may be any.",
)
@click.option("-L", "--from-files", is_flag=True, help="Each REGION is a file that lists regions.")
@click.option("-h", "--with-header", is_flag=True, help="Print the header too.")
@click.option("-H", "--header-only", is_flag=True, help="Print only the header.")
@click.option("-l", "--list-blocks", is_flag=True, help="Print the index's pairs of names.")
@click.option(
    "-n", "--line-count", is_flag=True, help="Print the file's lines, as the index counts them."
)
@click.option("-W", "--print-separator", is_flag=True, help="Print the index's region separator.")
@takes("names", "allow_truncated", "output", "threads")
def query(
    file: str, regions: tuple[str, ...], output: str, names: Any, threads: Any, **flags: Any
) -> None:
    """Print the rows of each REGION, such as 'chr1:1-1000|chr2:1-500' or 'chr1'.

    Positions count from 1, and both ends are included. Without an index the file is scanned.
    """
    _check_query_flags(regions, flags)
    wanted: list[Any] = list(regions)
    if flags["from_files"]:
        wanted = []
        for path in regions:
            with click.open_file(path, errors="surrogateescape") as listing:
                if path != "-":
                    record_input(os.stat(path), is_side_file=True)
                wanted += filter(None, map(str.strip, listing))
    with ExitStack() as stack:
        indexed = stack.enter_context(
            library.open_indexed(
                file, names=names, threads=threads, allow_truncated=flags["allow_truncated"]
            )
        )
        output_format(output, formats_of_rows(indexed))
        out = stack.enter_context(open_output(output, threads))
        # The rows of several regions are not in the order of the file.
        header = without_values(indexed.header, "sorted") if len(wanted) > 1 else indexed.header
        lines = header.lines if flags["with_header"] or flags["header_only"] else []
        if flags["list_blocks"]:
            lines = indexed.blocks
        elif flags["print_separator"]:
            lines = [indexed.separator]
        elif flags["line_count"]:
            lines = [str(indexed.line_count)]
        out.write(encoded("".join(f"{line}\n" for line in lines)))
        if regions:
            for block in indexed.lines(wanted, both=flags["both"], autoflip=flags["autoflip"]):
                out.write(block)
