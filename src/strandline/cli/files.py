"""The commands that work on a file of any format: at the top, and under each format's name."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import click

from strandline.cli import shell, verb_help
from strandline.cli.help import AnyFormatCommand, Group, examples
from strandline.cli.options import takes
from strandline.errors import redact_urls
from strandline.formats import detect
from strandline.options import SPELLINGS, Options, is_for
from strandline.streams.input.paths import expanded
from strandline.streams.input.source import Input, open_input
from strandline.streams.input.urls.address import is_url
from strandline.streams.output.destination import file_path
from strandline.streams.output.suffixes import name_parts
from strandline.table.interop.pictures import save_figure
from strandline.table.interop.preview import printable


def _flat(item: object) -> str:
    if isinstance(item, dict):
        return ", ".join(f"{key} {value}" for key, value in item.items() if value)
    return str(item)


def _lines_of(facts: dict[str, Any]) -> Iterator[str]:
    if "dtypes" in facts:
        facts = {**facts, "columns": facts["dtypes"], "dtypes": None}
    width = max(map(len, facts)) + 2
    for key, value in facts.items():
        lines = [value]
        if isinstance(value, dict):
            name_width = max(map(len, value), default=0) + 2
            lines = [f"{name:<{name_width}}{_flat(item)}" for name, item in value.items()]
        elif isinstance(value, list):
            lines = list(map(_flat, value))
        label = key.replace("_", " ")
        for line in lines:
            if line is not None:
                yield f"{label:<{width}}{printable(str(line))}"
                label = ""


def _open(
    file: str, options: dict[str, Any], output: str | None = None
) -> AbstractContextManager[Input]:
    """The file, or a glob's first match. The others are added to the options."""
    first, *further = expanded(file, output)
    options["further_files"] = further or None
    return open_input(
        str(first.source),
        progress=shell.wants_progress(output) and not further,
        allow_truncated=bool(options["allow_truncated"]),
    )


def info(package: str | None, file: str, as_json: bool, **options: Any) -> None:
    with _open(file, options) as stream:
        found = detect(stream, options, package)
        codec = stream.codec or "none"
        name = redact_urls(file if options["further_files"] else stream.name or "")
        facts: dict[str, Any] = {"file": name, "format": found.variant, "compression": codec}
        facts |= found.format.info(stream, Options(**options))
    shell.echo(json.dumps(facts, indent=2) if as_json else "\n".join(_lines_of(facts)))


def view(package: str | None, file: str, output: str, **options: Any) -> None:
    with _open(file, options, output) as stream:
        detect(stream, options, package).format.view(stream, output, Options(**options))


def validate(package: str | None, file: str, **options: Any) -> None:
    with _open(file, options) as stream:
        found = detect(stream, options, package)
        problems = found.format.validate(stream, Options(**options))
    shell.report(problems, file, err=False)
    shell.echo(printable(f"{redact_urls(file)}: valid {found.variant}"))


def _reject_likely_input(file: str, out: str) -> None:
    """Protect the second match of an unquoted glob, which the shell puts in the place of OUT."""
    if file != "-" and not is_url(file) and (path := file_path(out)) and os.path.exists(path):
        if name_parts(file) == name_parts(out):
            raise click.UsageError(
                f"{out} exists and has the suffix of {file}, so it may be a second input; "
                f"to replace it give -o {out}, or to read several files quote the glob"
            )


def convert(
    package: str | None, file: str, out: str | None, output: str | None, **options: Any
) -> None:
    if (out is None) == (output is None):
        raise click.UsageError("name the output once, as OUT or with -o")
    name = out or output or ""
    if out is not None:
        _reject_likely_input(file, out)
    with _open(file, options, name) as stream:
        chosen = Options(command=shell.command_line(), **options)
        detect(stream, options, package).format.convert(stream, name, chosen)


def plot(package: str | None, file: str, output: str, **options: Any) -> None:
    with _open(file, options) as stream:
        found = detect(stream, options, package).format
        save_figure(lambda: found.plot(stream, Options(**options)), output)


_VERBS: tuple[Callable[..., None], ...] = (info, view, validate, convert, plot)


def _outputs(verb: Any) -> list[click.Parameter]:
    if verb is convert:
        same = click.Option(["-o", "--output"], metavar="OUT", help="The same as giving OUT.")
        return [click.Argument(["out"], required=False), same]
    if verb is plot:
        kinds = "The picture: x.png, x.svg or x.pdf."
        return [click.Option(["-o", "--output"], required=True, metavar="OUT", help=kinds)]
    return []


def _command(verb: Callable[..., None], package: str | None) -> click.Command:
    description, *lines = verb_help.COMMANDS[package][verb.__name__]
    command = (click.Command if package else AnyFormatCommand)(
        verb.__name__, callback=partial(verb, package), help=description, epilog=examples(*lines)
    )
    takes("file")(command)
    command.params += _outputs(verb)
    own = {"info": ["as_json"], "view": ["output"]}.get(verb.__name__, [])
    for name in (*own, *SPELLINGS):
        is_taken = name in own or verb.__name__ in SPELLINGS[name].verbs.split()
        if is_taken and (package is None or is_for(name, package)):
            option = takes(name)(command).params[-1]
            if isinstance(option, click.Option) and (package, name) in verb_help.OPTIONS:
                option.metavar, option.help = verb_help.OPTIONS[package or "", name]
    return command


def add_verbs(group: click.Group, package: str | None = None) -> None:
    """Under a package's name they read only its formats, and have only its options."""
    for verb in _VERBS:
        if verb.__name__ in verb_help.COMMANDS[package]:  # ONEcode has a view of its own.
            group.add_command(_command(verb, package))


def format_group(package: str, description: str) -> click.Group:
    example = verb_help.COMMANDS[package]["info"][1]
    group = Group(package, help=description, epilog=examples(example))
    add_verbs(group, package)
    return group
