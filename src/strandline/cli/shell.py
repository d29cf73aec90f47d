"""What all commands share: opening files, messages and exit codes."""

import errno
import importlib
import os
import shlex
import sys
import warnings
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import click

from strandline.cli.help import Group
from strandline.errors import ArgumentError, FormatWarning, ParseError, Problem, redact_urls
from strandline.formats import PACKAGES
from strandline.scan.text.strings import encoded
from strandline.streams.input.source import Input, open_input
from strandline.streams.output.signals import catching_fatal_signals
from strandline.streams.output.sinks import StdoutClosedError, standard_output, stdout_is_a_file
from strandline.streams.overwrite_guard import protect_inputs
from strandline.streams.progress import status_hidden, status_line
from strandline.table.interop.preview import printable

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_OTHER_NAMES = {"gfa": "sqg", "newick": "nwka"}


def command_line() -> str:
    """Return the command as it was typed, without credentials, for the provenance of a file."""
    arguments = click.get_current_context().meta["arguments"]
    return shlex.join(["strandline", *map(redact_urls, arguments)])


def echo(text: str) -> None:
    """A result, on standard output. Printing it as text would not notice a short write."""
    with standard_output() as out:
        out.write(encoded(text + "\n"))


def tell(message: str) -> None:
    """A remark, on standard error."""
    with status_hidden():
        click.echo(redact_urls(message), err=True)


def report(problems: list[Problem], file: str, *, err: bool) -> None:
    """Print a validator's findings, and exit 1 if any is an error."""
    lines = [printable(redact_urls(f"{file}: {problem}")) for problem in problems]
    if err and lines:
        tell("\n".join(lines))
    elif lines:
        with suppress(StdoutClosedError):  # The verdict holds, however much of it was read.
            echo("\n".join(lines))
    if any(problem.severity == "error" for problem in problems):
        click.get_current_context().exit(1)


def wants_progress(*outputs: str | None) -> bool:
    """Whether someone is watching. Of the commands in a pipeline, only the last has the line."""
    is_piped = "-" in outputs and not stdout_is_a_file()
    return not is_piped and sys.stderr is not None and sys.stderr.isatty()


def _status() -> AbstractContextManager[None]:
    if not wants_progress():
        return nullcontext()
    return status_line(always=stdout_is_a_file() or os.isatty(1))


def open_file(
    file: str, *outputs: str | None, allow_truncated: bool = False
) -> AbstractContextManager[Input]:
    return open_input(file, progress=wants_progress(*outputs), allow_truncated=allow_truncated)


def _show_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: object
) -> None:
    """Print a FormatWarning as ours. Any other keeps Python's format, which names its origin."""
    if issubclass(category, FormatWarning):
        tell(f"strandline: warning: {message}")
    else:
        tell(warnings.formatwarning(message, category, filename, lineno).rstrip())


def _unwinding_on_termination() -> AbstractContextManager[None]:
    """A hang-up or a scheduler's signal then removes temporary files, as Ctrl-C does."""
    received: list[int] = []

    def unwind(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:  # A closed terminal sends two; the second would stop the clean-up.
            sys.exit(128 + number)

    return catching_fatal_signals(unwind)


def _abandon_unwritable_output() -> None:
    """Otherwise Python tries it again at exit, complains, and changes the exit status."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _group_of(package: str) -> click.Group:
    group: click.Group = importlib.import_module(f"strandline.cli.{package}").group
    return group


class Commands(Group):
    """Exit 1 with one line for bad data, 2 for bad usage, and 0 when stdout's reader leaves."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands, *sorted(PACKAGES)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """A format's commands are imported only when they are asked for."""
        package = _OTHER_NAMES.get(cmd_name, cmd_name)
        return _group_of(package) if package in PACKAGES else self.commands.get(cmd_name)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name = args[0]
        if not ctx.resilient_parsing and self.get_command(ctx, name) is None:
            homes = [each for each in sorted(PACKAGES) if name in _group_of(each).commands]
            if homes:
                meant = " or ".join(f"'strandline {each} {name}'" for each in homes)
                ctx.fail(f"No such command {name!r}. Did you mean {meant}?")
        return super().resolve_command(ctx, args)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with (
                warnings.catch_warnings(),
                _unwinding_on_termination(),
                _status(),
                protect_inputs(),
            ):
                warnings.simplefilter("always", FormatWarning)
                warnings.showwarning = _show_warning  # type: ignore[assignment]
                return super().invoke(ctx)
        except StdoutClosedError:
            ctx.exit(0)
        except KeyboardInterrupt:
            ctx.exit(130)
        except (ParseError, OSError, ImportError, MemoryError) as error:
            message = str(error) or "out of memory"
            if isinstance(error, OSError) and error.filename:
                message = f"{error.filename}: {error.strerror}"
            elif isinstance(error, OSError) and error.errno in _NO_ROOM:  # An output has a name.
                message = f"a temporary file, beside the output or in TMPDIR: {error.strerror}"
            tell(f"strandline: error: {message}")
            ctx.exit(1)
        except ArgumentError as error:
            raise click.UsageError(redact_urls(str(error))) from None
        finally:
            _abandon_unwritable_output()
