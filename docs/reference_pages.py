"""A Sphinx extension that writes docs/reference from the public names and the commands' help."""

import importlib
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import strandline
from strandline.cli import main

PACKAGES = ("pairs", "vgp", "spqr", "sqg", "nwka")
# What these bases give is described with them, and not again with each subclass.
BASES = "object, tuple, Mapping, Sequence, Table, ValueError, Exception, BaseException, UserWarning"


def _title(text: str, line: str) -> str:
    return f"{text}\n{line * len(text)}\n"


def _entry(name: str, value: Any) -> str:
    if not inspect.isclass(value):
        return f".. autofunction:: {name}\n"
    kind = "exception" if issubclass(value, BaseException) else "class"
    bases = ", ".join(base for base in BASES.split(", ") if base != name)
    return f".. auto{kind}:: {name}\n   :members:\n   :inherited-members: {bases}\n"


def _module_page(name: str) -> Iterator[str]:
    module = importlib.import_module(name)
    yield _title(name, "=")
    yield f".. automodule:: {name}\n"
    values = {each: getattr(module, each) for each in module.__all__}
    if module is strandline:
        homes = {
            each: package
            for package in PACKAGES
            for each in getattr(strandline, package).__all__
            if each in values
        }
        links = ", ".join(f"`~strandline.{home}.{each}`" for each, home in homes.items())
        yield f"It also has these names of the five packages: {links}.\n"
        values = {each: value for each, value in values.items() if each not in homes}
    for title, belongs in (("Functions", inspect.isroutine), ("Classes", inspect.isclass)):
        names = [each for each, value in values.items() if belongs(value)]
        yield _title(title, "-")
        yield ".. autosummary::\n   :nosignatures:\n\n" + "".join(f"   {each}\n" for each in names)
        yield from (_entry(each, values[each]) for each in names)


def _help(command: click.Command, name: str, parent: click.Context | None) -> Iterator[str]:
    settings = {**command.context_settings, "terminal_width": 88}
    context = click.Context(command, parent, name, **settings)
    is_group = isinstance(command, click.Group)
    yield _title(context.command_path, "-" if is_group else "~")
    lines = command.get_help(context).splitlines()
    yield ".. code-block:: text\n\n" + "".join(f"   {line}\n" for line in lines)
    if isinstance(command, click.Group):
        for each in command.list_commands(context):
            yield from _help(command.get_command(context, each), each, context)


def write_pages(app: Any) -> None:
    modules = ["strandline", *(f"strandline.{package}" for package in PACKAGES)]
    pages = {name: list(_module_page(name)) for name in modules}
    pages["commands"] = [_title("Commands", "="), *_help(main, "strandline", None)]
    folder = Path(app.srcdir, "reference")
    folder.mkdir(exist_ok=True)
    for name, parts in pages.items():
        (folder / f"{name}.rst").write_text("\n".join(parts))


def link_across_packages(app: Any, environment: Any, link: Any, text: Any) -> Any:
    """Docstrings write `read_pairs` or `Table.write`, wherever those are described."""
    if link["refdomain"] != "py":
        return None
    domain, name = environment.get_domain("py"), link["reftarget"].removeprefix("strandline.")
    for home in ("strandline", *(f"strandline.{package}" for package in PACKAGES)):
        if (target := f"{home}.{name}") in domain.objects:
            return domain.resolve_xref(
                environment, link["refdoc"], app.builder, "obj", target, link, text
            )
    return None


def setup(app: Any) -> None:
    app.connect("missing-reference", link_across_packages)
    app.connect("builder-inited", write_pages)
