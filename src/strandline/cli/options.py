"""The options that several commands have, as click takes them; see `strandline.options`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from strandline.arguments import bases, count_or_share, whole_number, wrong
from strandline.errors import ArgumentError
from strandline.options import SPELLINGS, Spelling
from strandline.streams.input.paths import expanded
from strandline.streams.input.urls.address import is_url

WITHOUT_SHORT_HELP = {"help_option_names": ["--help"]}  # For the tools in which -h is taken.


class _PathOrUrl(click.Path):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        if is_url(value):
            return value
        try:  # A quoted glob may match more files than a command line can hold.
            super().convert(str(expanded(value)[0].source), param, ctx)
        except FileNotFoundError:
            self.fail(f"No file matches {value!r}.", param, ctx)
        return value


file_type = _PathOrUrl(exists=True, dir_okay=False, allow_dash=True)


def _split(_context: click.Context, _option: click.Parameter, value: str | None) -> Any:
    return None if value is None else value.replace(",", " ").split()


def _or_none(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> Any:
    return values or None


def _checked(name: str, read: Callable[[str], Any]) -> Callable[[Any], Any]:
    """A type whose values the library's own check reads, and refuses in its own words."""

    def convert(value: Any) -> Any:
        try:
            return read(value) if isinstance(value, str) else value
        except ArgumentError as error:
            raise click.BadParameter(str(error)) from None

    convert.__name__ = name  # click shows it in the help.
    return convert


def bases_type(least: int) -> Callable[[Any], Any]:
    return _checked("bases", lambda text: bases("it", text, least))


def number_type(least: int, most: int | None = None) -> Callable[[Any], Any]:
    """Unlike click's own ranges, it prints no inequality in the help."""

    def read(text: str) -> int:
        number = whole_number("it", click.INT(text), least)
        if most is not None and number > most:
            raise wrong("it", f"at most {most}", number, ArgumentError)
        return number

    return _checked("n", read)


def _percentage(text: str) -> float:
    if not 0 <= (number := click.FLOAT(text)) <= 100:
        raise wrong("it", "from 0 to 100", number, ArgumentError)
    return number


percentage_type = _checked("x", _percentage)


def _types(text: str) -> str | dict[str, str]:
    pairs = [each.rpartition("=") for each in text.replace(",", " ").split()]
    if text != "infer" and not (pairs and all(name for name, _, _ in pairs)):
        raise wrong("it", "infer, or types such as count=int32,score=float64", text, ArgumentError)
    return text if text == "infer" else {name: kind for name, _, kind in pairs}


def flag[Command: Callable[..., Any]](name: str, description: str) -> Callable[[Command], Command]:
    """None unless it is given, so that the formats that lack it do not see it."""
    return click.option(name, is_flag=True, default=None, help=description)


def _click_option[Command: Callable[..., Any]](
    name: str, spelling: Spelling
) -> Callable[[Command], Command]:
    kinds: dict[str, dict[str, Any]] = {
        "text": {"metavar": spelling.metavar},
        "flag": {"is_flag": True, "default": None},
        "number": {"type": number_type(spelling.least)},
        "choice": {"type": click.Choice(spelling.among.split())},
        "list": {"metavar": "A,B,...", "callback": _split},
        "share": {"type": _checked("share", partial(count_or_share, "it"))},
        "types": {"type": _checked("types", _types)},
        "file": {"metavar": "FILE"},
        "files": {"metavar": "FILE", "multiple": True, "callback": _or_none},
    }
    return click.option(
        *spelling.flags.split(), name, help=spelling.description, **kinds[spelling.value]
    )


# These are of the command line alone.
_OWN: dict[str, Any] = {
    "file": click.argument("file", type=file_type),
    "inputs": click.argument("inputs", metavar="FILE...", nargs=-1, required=True, type=file_type),
    "output": click.option(
        "-o", "--output", default="-", metavar="FILE", help="Write here, not to standard output."
    ),
    "as_json": click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
}

# Which pairs count, and where.
COUNTING = (
    "sizes",
    "min_mapq",
    "pair_types",
    "skip_out_of_range",
    "zero_based",
    "keep_duplicates",
    "weight",
)


def takes[Command: Callable[..., Any]](*names: str) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for name in reversed(names):
            command = (_OWN.get(name) or _click_option(name, SPELLINGS[name]))(command)
        return command

    return decorate
