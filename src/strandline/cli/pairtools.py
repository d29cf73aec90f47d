"""The flags of pairtools that pipelines pass, so that a command needs only its name changed."""

import sys
from collections.abc import Callable
from typing import Any

import click

from strandline.cli.options import file_type, number_type
from strandline.options import SPELLINGS

_IGNORED = {
    "--nproc-in": int,
    "--nproc-out": int,
    "-p --n-proc": int,
    "--chunksize": int,
    "--carryover": int,
    "--max-nmerge": int,
    "--memory": str,
    "--compress-program": str,
}
# With how many values each takes, the value that is ours too, and what to do without it.
_REFUSED: dict[str, tuple[int, tuple[str, ...], str]] = {
    "--cmd-in": (1, (), "compression is told by the bytes; pipe any other in"),
    "--cmd-out": (1, (), "the name chooses the compression; pipe out for any other"),
    "--startup-code": (1, (), "a condition is never run as code"),
    "--yaml": (0, (), "a name that ends in .json gives the same keys as JSON"),
    "--filter": (1, (), "'strandline pairs stats --where' counts the rows that pass"),
    "--engine": (1, (), "it is for --filter"),
    "--chrom-subset": (1, (), "'strandline pairs select' has it"),
    "-t --type-cast": (2, (), "it is for --filter"),
    "--output-bytile-stats": (1, (), "--keep-parent-id gives each duplicate's parent"),
    "--send-header-to": (1, ("both",), "every output gets its header"),
    "--sep": (1, ("\t", r"\t"), "the separator is found from the rows"),
    "--unmapped-chrom": (1, ("!",), "an unmapped side is called !"),
    **{
        f"--{name[0]}{side}": (1, (f"{name}{side}",), "name the fields with --names")
        for name in ("chrom", "pos", "strand")
        for side in "12"
    },
}
_IN_ALL = ("--nproc-in", "--nproc-out", "--cmd-in", "--cmd-out")
KEY_COLUMNS = ("--c1", "--c2", "--p1", "--p2", "--s1", "--s2")


def _refusing[Command: Callable[..., Any]](flags: str) -> Callable[[Command], Command]:
    count, usual, advice = _REFUSED[flags]

    def refuse(_context: click.Context, _option: click.Parameter, values: Any) -> None:
        if any(value not in usual for value in values):
            raise click.UsageError(f"strandline lacks pairtools' {flags.split()[-1]}: {advice}")

    shape: dict[str, Any] = {"nargs": count} if count else {"is_flag": True}
    return click.option(
        *flags.split(), multiple=True, hidden=True, expose_value=False, callback=refuse, **shape
    )


def pairtools_flags[Command: Callable[..., Any]](*more: str) -> Callable[[Command], Command]:
    """Those that only tune pairtools are ignored. Any that would change a result is refused."""

    def decorate(command: Command) -> Command:
        for flags in (*_IN_ALL, *more):
            if flags in _REFUSED:
                command = _refusing(flags)(command)
            else:
                ignored: dict[str, Any] = {
                    "type": _IGNORED[flags],
                    "hidden": True,
                    "expose_value": False,
                }
                command = click.option(*flags.split(), **ignored)(command)
        return command

    return decorate


def files_or_stdin(given: tuple[str, ...]) -> tuple[str, ...]:
    """As in pairtools; but at a terminal, a forgotten file should not look like a long job."""
    if not given and (sys.stdin is None or sys.stdin.isatty()):
        raise click.UsageError("give a FILE, or pipe one in")
    return tuple(file_type.convert(each, None, None) for each in given) or ("-",)


def _or_stdin(_context: click.Context, _argument: click.Parameter, value: Any) -> Any:
    return value or (files_or_stdin(()) if value == () else files_or_stdin(())[0])


def _or_none(_context: click.Context, _option: click.Parameter, value: str | None) -> str | None:
    return value or None


def optional_path[Command: Callable[..., Any]](
    *flags: str, description: str, metavar: str = "FILE"
) -> Callable[[Command], Command]:
    """In pairtools an empty one is the same as none."""
    return click.option(*flags, metavar=metavar, callback=_or_none, help=description)


one_input = click.argument("file", required=False, type=file_type, callback=_or_stdin)
many_inputs = click.argument(
    "inputs", metavar="[FILE]...", nargs=-1, type=file_type, callback=_or_stdin
)
tmpdir_option = optional_path(
    "--tmpdir", metavar="FOLDER", description="For what does not fit in memory. Default: $TMPDIR."
)
threads_option = click.option(
    "--threads",
    "--nproc",
    type=number_type(1),
    help=SPELLINGS["threads"].description,
)
