"""``strandline example``."""

import errno
from collections.abc import Sequence
from pathlib import Path

import click

import strandline
from strandline.cli import shell
from strandline.cli.help import examples
from strandline.formats import detect
from strandline.options import Options
from strandline.streams.input.source import open_input
from strandline.streams.output.destination import open_uncompressed, write_blocks
from strandline.streams.output.suffixes import output_format, refuse_url


def _copy_into(folder: Path, names: Sequence[str], paths: list[Path]) -> list[Path]:
    """The user has not chosen these names, so no file of theirs is replaced."""
    from strandline._examples.catalogue import holds

    copies = [folder / path.name for path in paths]
    for name, copy in zip(names, copies, strict=True):
        if copy.exists() and not holds(copy, name):
            raise FileExistsError(errno.EEXIST, "another file has that name", str(copy))
    folder.mkdir(parents=True, exist_ok=True)
    for path, copy in zip(paths, copies, strict=True):
        if not copy.exists():
            with open_uncompressed(copy) as out:
                out.write(path.read_bytes())
    return copies


def _write_as(output: str, path: Path) -> None:
    if path.suffix == ".fasta":  # It is none of the five formats.
        output_format(output, ("fasta",))
        write_blocks([path.read_bytes()], output)
        return
    with open_input(path) as stream:
        detect(stream, {}).format.convert(stream, output, Options(command=shell.command_line()))


@click.command(epilog=examples("example", "example pairs -o first.pairs", "example -o ."))
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="A folder to copy them into. For one NAME also a file, as convert would write it.",
)
def example(names: tuple[str, ...], output: str | None) -> None:
    """Make a small file of a format to try, and print its path.

    NAME is pairs, lane1, lane2, vgp, gfa, sqg, reads, spqr, nwka, newick or nexus. Without one,
    all are made and described. The data is generated, and is the same on every machine.
    """
    from strandline._examples.catalogue import EXAMPLES

    refuse_url(output)
    paths = list(map(strandline.example, names or EXAMPLES))
    if output and (output.endswith("/") or Path(output).is_dir()):
        paths = _copy_into(Path(output), names or list(EXAMPLES), paths)
    elif output and len(paths) > 1:
        raise click.UsageError("several examples need a folder, such as '-o examples/'")
    elif output:
        _write_as(output, paths[0])
        return
    lines, width = list(map(str, paths)), max(len(str(path)) for path in paths)
    if not names:
        lines = [
            f"{name:<7} {line:<{width}}  {each.description}"
            for line, (name, each) in zip(lines, EXAMPLES.items(), strict=True)
        ]
    shell.echo("\n".join(lines))
