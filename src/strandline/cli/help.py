"""How help is laid out: whole summaries, options by format, and examples that can be pasted."""

import click

from strandline.options import SPELLINGS

_HEADINGS = {
    "pairs": "Options for pairs",
    "vgp": "Options for ONEcode",
    "spqr": "Options for SPQR trees",
    "sqg": "Options for sequence graphs",
    "nwka": "Options for trees",
}


def examples(*lines: str) -> str:
    """An epilog. The lines work on the files of ``strandline example``, and the tests run them."""
    heading = "Examples:" if len(lines) > 1 else "Example:"
    return "\n".join(["\b", heading, *(f"  strandline {line}" for line in lines)])  # \b: no wrap.


class Group(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """click would cut each summary off at the end of the line."""
        commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, each.get_short_help_str(999)) for name, each in commands.items() if each]
            )


class AnyFormatCommand(click.Command):
    """It has the options of all five formats, so those of one stand together."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                formats = SPELLINGS[option.name].formats if option.name in SPELLINGS else ""
                sections.setdefault(_HEADINGS.get(formats, "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
