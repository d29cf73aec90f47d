"""The ``strandline`` command: argument parsing and printing, over calls into the library."""

import click

from strandline import __version__
from strandline.cli.example import example
from strandline.cli.files import add_verbs
from strandline.cli.help import examples
from strandline.cli.shell import Commands


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples("example -o .", "info sample.pairs.gz", "pairs --help"),
)
@click.version_option(__version__, prog_name="strandline")
def main() -> None:
    """Read, check, convert and process Hi-C pairs, ONEcode, SPQR trees, sequence graphs and trees.

    The first five commands tell a file's format from its bytes. Each format has further commands
    under its name. A FILE may be compressed, a URL, or - for standard input.
    """


add_verbs(main)
main.add_command(example)
