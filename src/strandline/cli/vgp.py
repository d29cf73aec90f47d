"""``strandline vgp``: the work of ONEstat and ONEview, under their flags."""

import re
from typing import Any

import click
import numpy as np

from strandline import vgp as library
from strandline.cli import shell
from strandline.cli.files import format_group
from strandline.cli.help import examples
from strandline.cli.options import WITHOUT_SHORT_HELP, takes
from strandline.errors import ArgumentError
from strandline.options import given
from strandline.scan.text.strings import encoded
from strandline.streams.output.destination import open_output
from strandline.streams.output.suffixes import ONECODE_TEXT, output_format
from strandline.vgp._check.report import compare_schema
from strandline.vgp._check.report import usage as line_usage
from strandline.vgp._write.writer import text_blocks, wants_binary
from strandline.vgp.conversion import header_text, peek_header, rewrite

verbose_option = click.option("-v", "--verbose", is_flag=True, help="Report on standard error.")


group = format_group("vgp", "ONEcode and VGP 1-code, such as the alignments of FastGA.")


@group.command(epilog=examples("vgp stat genomes.aln -H"))
@takes("file")
@click.option("-H", "--header", is_flag=True, help="Print a header with the data's own counts.")
@click.option("-u", "--usage", is_flag=True, help="Print the bytes that each line type takes.")
@click.option("-C", "--check", metavar="TEXT", help="Compare the schema with this schema text.")
@takes("schema", "type", "output")
@verbose_option
@takes("allow_truncated", "threads")
def stat(
    file: str,
    header: bool,
    usage: bool,
    check: str | None,
    output: str,
    verbose: bool,
    allow_truncated: bool | None,
    **options: Any,
) -> None:
    """Check a file in constant memory, with the flags of ONEstat.

    It prints nothing if all is well, and the exit status is 1 if not.
    """
    if usage and (header or verbose or check is not None):
        raise click.UsageError("-u checks nothing, so it cannot be combined with -H, -C or -v")
    if output != "-" and not (header or usage):
        raise click.UsageError("-o needs -H or -u; problems are printed on standard error")
    options = given(**options)
    output_format(output, (), own=ONECODE_TEXT)
    with shell.open_file(file, allow_truncated=bool(allow_truncated)) as stream:
        if usage:
            sizes = line_usage(stream, **options)
            with open_output(output) as out:
                out.write(
                    "".join(f"usage line type {k} bytes {n}\n" for k, n in sizes.items()).encode()
                )
            return
        report = library.stat(stream, **options)
    if header:
        with open_output(output) as out:
            out.write(report.rebuilt_header)
    if verbose:
        shell.tell(f"read {report.counts['count'].sum()} lines of type {report.header.type}")
    problems = report.problems + (compare_schema(report.header.schema, check) if check else [])
    shell.report(problems, file, err=True)


def _ordinals(text: str, count: int) -> tuple[Any, bool]:
    """Row numbers, and whether ordinal 0 is among them."""
    ordinals = []
    for part in text.split(","):
        if not (match := re.fullmatch(r"(\d+)(?:-(\d+))?", part.strip())):
            raise ArgumentError(f"objects are listed as 3,7-10; found {part!r}")
        first = int(match[1])
        stop = first + 1 if match[2] is None else int(match[2])
        if stop <= first:
            raise ArgumentError(f"the range {part} is empty: its end is excluded")
        if stop > count + 1:
            raise ArgumentError(f"there are {count} such objects, so {part} is out of range")
        ordinals.append(np.arange(first, stop))
    rows = np.concatenate(ordinals) - 1
    return rows[rows >= 0], bool((rows < 0).any())


@group.command(
    context_settings=WITHOUT_SHORT_HELP, epilog=examples("vgp view genomes.aln -h -i A 1-3")
)
@takes("file")
@click.option(
    "-b", "--binary", is_flag=True, help="Write binary; so does -o with a name like x.1aln."
)
@click.option("-h", "--no-header", is_flag=True, help="Print only the data.")
@click.option("-H", "--header-only", is_flag=True, help="Print only the header, as declared.")
@click.option("-s", "--schema-only", is_flag=True, help="Print only the schema.")
@click.option(
    "-i",
    "--index",
    nargs=2,
    metavar="LETTER LIST",
    help="Only these objects, such as A 3,7-10: from 1, the end excluded; 0 is what precedes them.",
)
@takes("schema", "type", "output")
@verbose_option
@takes("allow_truncated", "threads")
def view(
    file: str,
    binary: bool,
    no_header: bool,
    header_only: bool,
    schema_only: bool,
    index: tuple[str, str] | None,
    output: str,
    verbose: bool,
    allow_truncated: bool | None,
    **options: Any,
) -> None:
    """Print a file as ASCII or write it as binary, with the flags of ONEview."""
    if binary + no_header + header_only + schema_only > 1:
        raise click.UsageError("choose only one of -b, -h, -H and -s")
    if index and (header_only or schema_only):
        raise click.UsageError("-i selects data, so it cannot be combined with -H or -s")
    options, command = given(**options), shell.command_line()
    with shell.open_file(file, output, allow_truncated=bool(allow_truncated)) as stream:
        header = peek_header(stream, **options)
        binary = binary or wants_binary(output, header, otherwise=False)
        chunks: Any = None
        if index:
            with library.open_indexed(stream, **options) as indexed:
                rows, preamble = _ordinals(index[1], indexed.count(index[0]))
                chunks = [indexed.objects(index[0], rows, preamble=preamble)]
        if header_only or schema_only or no_header:
            output_format(output, (), own=[f".{header.type.lower()}"])
            with open_output(output) as out:
                if no_header:
                    for block in text_blocks(chunks or library.iter_vgp(stream, **options)):
                        out.write(block)
                else:
                    text = encoded(str(header.schema))
                    out.write(text if schema_only else header_text(stream, **options))
        elif chunks:
            library.write_chunks(chunks, output, binary=binary, command=command)
        else:
            rewrite(stream, output, binary=binary, command=command, **options)
    if verbose:
        shell.tell(f"read {'binary' if header.binary else 'ASCII'} {header.type} from {file}")
