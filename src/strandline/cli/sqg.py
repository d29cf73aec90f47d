"""The ``strandline sqg`` commands."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import click
import numpy as np

from strandline.cli import shell
from strandline.cli.files import format_group
from strandline.cli.help import examples
from strandline.cli.options import bases_type, file_type, flag, number_type, percentage_type, takes
from strandline.errors import blaming, counted
from strandline.options import given
from strandline.sqg import Sqg, read_queries, tools
from strandline.sqg._ops.cleaning import check_weight_options
from strandline.sqg._ops.matching import MOST_HITS
from strandline.sqg._ops.subgraph import evaluate_condition
from strandline.sqg._write.fasta import check_fasta_options
from strandline.sqg._write.writer import VARIANTS
from strandline.sqg.data import sizes_text
from strandline.streams.output.suffixes import TABULAR, output_format
from strandline.table import Table

drop_option = flag("--drop-walks", "Drop the walks that would stand in the way.")
limit_option = click.option("--limit", type=number_type(1), help="Stop beyond this size.")
largest_option = click.option(
    "--max-segments", type=number_type(0), help="Only bubbles with at most N segments inside."
)


group = format_group(
    "sqg",
    "Sequence graphs: GFA, SQG and dot (also called gfa).\n\n"
    "A graph is written in the format that the output's name says, or else in that of FILE.",
)


def graph_command(name: str, *lines: str) -> Callable[[Callable[..., None]], click.Command]:
    """``lines`` are its examples."""
    command = group.command(name, epilog=examples(*lines))
    return lambda body: command(takes("file", "output", "allow_truncated", "threads")(body))


@contextmanager
def _graph(file: str, threads: int | None, options: dict[str, Any]) -> Iterator[Sqg]:
    """Load the graph. The options that concern loading are removed from `options`."""
    allow_truncated = bool(options.pop("allow_truncated"))
    with shell.open_file(file, allow_truncated=allow_truncated) as stream:
        graph = tools.read(stream, threads=threads)
    with blaming(stream.name):
        yield graph.assume_overlaps() if options.pop("assume_overlaps", None) else graph


def _transform(
    operation: Callable[..., Sqg],
    file: str,
    output: str,
    threads: int | None,
    allow_loss: bool | None,
    **options: Any,
) -> None:
    output_format(output, VARIANTS)
    with _graph(file, threads, options) as graph:
        result = operation(graph, **given(**options))
        tools.write_result(result, output, allow_loss=bool(allow_loss), threads=threads)
    shell.tell(f"strandline: {sizes_text(graph)} became {sizes_text(result)}")


@group.command(epilog=examples("sqg stats pangenome.gfa -x 75"))
@takes("file")
@click.option("-x", "--nx", multiple=True, type=percentage_type, help="Give this Nx too.")
@flag("--walks", "Give each Nx of the walks too.")
@flag("--skip-unknown", "Leave out the segments and walks whose length is unknown.")
@takes("assume_overlaps", "as_json", "allow_truncated", "threads")
def stats(
    file: str,
    nx: tuple[float, ...],
    walks: bool,
    skip_unknown: bool | None,
    as_json: bool,
    threads: int | None,
    **options: Any,
) -> None:
    """Print the N50 and other figures."""
    if options["assume_overlaps"] and not walks:
        raise click.UsageError("--assume-overlaps has no effect without --walks")
    with _graph(file, threads, options) as graph:
        compute_nx = partial(graph.nx, skip_unknown=bool(skip_unknown))
        figures = graph.summary(skip_unknown=bool(skip_unknown))
        figures |= {f"n{x:g}": compute_nx(x) for x in nx}
        if walks:
            figures |= {f"walk_n{x:g}": compute_nx(x, table="walks") for x in (50, 90, *nx)}
    lines = (f"{key}\t{value}" for key, value in figures.items())
    shell.echo(json.dumps(figures, indent=2) if as_json else "\n".join(lines))


@graph_command("spell", "sqg spell pangenome.gfa -o haplotypes.fasta")
@click.option("--skip-unspellable", is_flag=True, help="Leave out walks that cannot be spelled.")
@click.option(
    "--table",
    type=click.Choice(["walks", "segments"]),
    help="What to spell. Default: walks, if any.",
)
@click.option(
    "--gap-length", type=bases_type(0), help="The Ns for a gap of unknown size. Default: 100."
)
@takes("assume_overlaps")
def spell(file: str, output: str, threads: int | None, **options: Any) -> None:
    """Write the walks' sequences as FASTA, or the segments if there are no walks."""
    output_format(output, ("fasta",))
    check_fasta_options(options["table"], options["gap_length"])
    if options["assume_overlaps"] and options["table"] == "segments":
        raise click.UsageError("--assume-overlaps has no effect with --table segments")
    with _graph(file, threads, options) as graph:
        graph.write_fasta(output, **given(**options))


@graph_command("dot", "sqg dot pangenome.gfa -o graph.dot")
@takes("allow_loss")
def dot(file: str, output: str, threads: int | None, **options: Any) -> None:
    """Write the graph as dot for Graphviz, which convert takes back."""
    output_format(output, ("dot",))
    with _graph(file, threads, options) as graph:
        graph.write(output, variant="dot", allow_loss=bool(options["allow_loss"]), threads=threads)


@graph_command("remove-tips", "sqg remove-tips pangenome.gfa -l 100 -o trimmed.gfa")
@click.option(
    "-l", "--max-length", required=True, type=bases_type(0), help="The longest tip that goes."
)
@flag("--repeat", "Repeat until no more go.")
@drop_option
@takes("assume_overlaps", "allow_loss")
def remove_tips(**options: Any) -> None:
    """Remove short dead-end branches."""
    _transform(Sqg.remove_tips, **options)


@graph_command("bubbles", "sqg bubbles pangenome.gfa")
@largest_option
@limit_option
def bubbles(file: str, output: str, threads: int | None, **options: Any) -> None:
    """List the superbubbles, with steps as in a GFA path."""
    output_format(output, TABULAR)
    with _graph(file, threads, options) as graph:
        tools.named_bubbles(graph, **options).write(output)


@graph_command(
    "collapse-bubbles",
    "sqg collapse-bubbles pangenome.gfa --weight DP --mean --drop-walks -o linear.gfa",
)
@click.option("--weight", metavar="PROPERTY", help="Keep the path with its greatest sum.")
@flag("--mean", "Go by its mean over the bases, as for a depth.")
@drop_option
@largest_option
@limit_option
@takes("assume_overlaps", "allow_loss")
def collapse_bubbles(**options: Any) -> None:
    """Keep one path through each bubble, by default the longest."""
    check_weight_options(options["weight"], options["mean"])
    _transform(Sqg.collapse_bubbles, **options)


@graph_command("remove-overlaps", "sqg remove-overlaps pangenome.gfa -o blunt.gfa")
@takes("assume_overlaps", "allow_loss")
def remove_overlaps(**options: Any) -> None:
    """Keep one copy of the bases that overlaps align."""
    _transform(Sqg.remove_overlaps, **options)


@graph_command("standardise-overlaps", "sqg standardise-overlaps pangenome.gfa -k 15 -o k15.gfa")
@click.option(
    "-k", "--overlap", "k", required=True, type=bases_type(1), help="The length of every overlap."
)
@drop_option
@limit_option
@takes("assume_overlaps", "allow_loss")
def standardise_overlaps(**options: Any) -> None:
    """Make every overlap k bases."""
    _transform(Sqg.standardise_overlaps, **options)


@graph_command("neighbourhood", "sqg neighbourhood pangenome.gfa --segment 11 -o part.gfa")
@click.option("--segment", required=True, metavar="NAME", help="The segment in the middle.")
@click.option("--radius", type=number_type(0), help="How many connections it reaches. Default: 3.")
@takes("allow_loss")
def neighbourhood(**options: Any) -> None:
    """Keep the part of the graph around a segment."""
    _transform(Sqg.neighbourhood, **options)


@graph_command("subgraph", "sqg subgraph pangenome.gfa --where 'length > 1' -o part.gfa")
@click.option("--where", required=True, metavar="CONDITION", help="Such as 'length >= 1000'.")
@takes("assume_overlaps", "allow_loss")
def subgraph(where: str, **options: Any) -> None:
    """Keep the segments that pass a condition, and the stretches of the walks on them."""
    _transform(lambda graph: graph.subgraph(evaluate_condition(graph, where)), **options)


@graph_command("match", "sqg match pangenome.gfa reads.fasta -o hits.sam")
@click.argument("queries", type=file_type)
@click.option(
    "--limit",
    type=number_type(1, 1 << 62),
    default=MOST_HITS,
    help=f"Stop if a query has more hits. Default: {MOST_HITS}.",
)
@takes("assume_overlaps", "allow_loss")
def match(
    file: str, queries: str, output: str, threads: int | None, limit: int, **options: Any
) -> None:
    """Find the walks that spell the sequences of QUERIES, a FASTA or FASTQ file.

    The output's name chooses x.sam, x.bam, the graph with those walks (x.sqg, x.gfa), or a table.
    """
    kind = output_format(output, ("sam", "bam", *VARIANTS, *TABULAR))
    allow_loss = bool(options["allow_loss"])
    if allow_loss and kind not in VARIANTS:
        raise click.UsageError("--allow-loss has no effect unless the output is a graph")
    reads = read_queries(queries, allow_truncated=bool(options["allow_truncated"]))
    with _graph(file, threads, options) as graph:
        hits = graph.match(reads, limit=limit, threads=threads)
        if kind in ("sam", "bam"):
            graph.write_alignments(output, hits)
        elif kind in VARIANTS:
            tools.write_result(
                graph.with_walks(hits), output, allow_loss=allow_loss, threads=threads
            )
        else:
            Table({"query": hits["ReadAlignment"], "walk": graph.walk_specs(hits)}).write(output)
    found = f"{counted(len(hits), 'hit')} for {len(np.unique(hits['query'])):,}"
    shell.tell(f"strandline: {found} of {counted(len(reads), 'sequence')}")


@graph_command(
    "add-walks",
    "sqg match pangenome.gfa reads.fasta -o hits.sam",
    "sqg add-walks pangenome.gfa hits.sam -o placed.gfa",
)
@click.argument("alignments", type=file_type)
@takes("assume_overlaps", "allow_loss")
def add_walks(file: str, alignments: str, output: str, threads: int | None, **options: Any) -> None:
    """Add the walks of ALIGNMENTS, a SAM or BAM file that match wrote."""
    output_format(output, VARIANTS)
    allow_truncated, allow_loss = bool(options["allow_truncated"]), bool(options["allow_loss"])
    with _graph(file, threads, options) as graph:
        walks = graph.read_alignments(alignments, allow_truncated=allow_truncated)
        tools.write_result(graph.with_walks(walks), output, allow_loss=allow_loss, threads=threads)
