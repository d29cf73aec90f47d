"""The options of the verbs that every format has. A new one is declared here alone.

Each field says which formats and verbs take it, and how it is spelled on the command line. None
means that it was not given, so that its default stands only in the function that uses it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from strandline.errors import ArgumentError

VERBS = "info view validate convert plot"


class Spelling(NamedTuple):
    """Without ``formats`` it is for all of them; without ``flags`` it is not on the command line.

    A value of ``"number"`` is at least ``least``, and one of ``"choice"`` is in ``among``. A value
    of ``"share"`` is a count, a fraction or a percentage, and ``"files"`` may be given repeatedly.
    ``"types"`` are ``infer`` or pairs of a name and a type.
    """

    flags: str = ""
    formats: str = ""
    verbs: str = ""
    description: str = ""
    value: Literal[
        "text", "flag", "number", "choice", "list", "share", "types", "file", "files"
    ] = "text"
    least: int = 0
    among: str = ""
    metavar: str = "NAME"  # What the help calls a value of "text".
    names_its_format: bool = False  # It describes a file that cannot be told by its bytes.


def _option(*spelling: Any, **more: Any) -> Any:
    return field(default=None, metadata={"spelling": Spelling(*spelling, **more)})


def _of_trees(flag: str, description: str, value: str = "flag", **more: Any) -> Any:
    return _option(flag, "nwka", VERBS, description, value, **more)


@dataclass(frozen=True)
class Options:
    rows: int | None = _option("-n --rows", "", "view", "Stop after this many rows.", "number")
    header: bool | None = _option(
        "-H --header", "", "view", "Print only the file's header.", "flag"
    )
    columns: Sequence[str] | None = _option(
        "-c --columns", "", "view", "Print only these columns.", "list"
    )
    table: str | None = _option(
        "--table",
        "vgp spqr sqg nwka",
        "view convert",
        "Which table, in a format that has several.",
    )
    variant: str | None = _option(
        "--to",
        "sqg nwka",
        "convert",
        "The format of trees or of a graph, if the name OUT does not say.",
        "choice",
        among="nwka newick nhx nexus sqg gfa dot",
    )
    command: str | None = _option()  # For the provenance of what is written.

    names: Sequence[str] | None = _option(
        "--names",
        "pairs",
        VERBS,
        "The name of every field of a row.",
        "list",
        names_its_format=True,
    )
    where: str | None = _option(
        "--where",
        "pairs",
        "view convert plot",
        "Only the rows that pass, such as 'mapq1 >= 30 and chrom1 == chrom2'.",
        metavar="CONDITION",
    )
    further_files: Sequence[Any] | None = _option(formats="pairs")  # That a glob has matched.
    file_column: str | None = _option(formats="pairs")
    mix_assemblies: bool | None = _option(
        "--mix-assemblies",
        "pairs",
        "info view plot",
        "Take files together even if their assemblies differ.",
        "flag",
    )
    dtypes: Mapping[str, Any] | Literal["infer"] | None = _option(
        "--dtypes",
        "pairs",
        "info view convert",
        "Types by column, such as n=int32,score=float64. Default: inferred.",
        "types",
    )
    chromosomes: str | None = _option(
        "-c --sizes --chromosomes --chroms-path",
        "pairs",
        "convert",
        "A file of the chromosomes in order, with their sizes or without.",
        "file",
    )
    kind: str | None = _option(
        "--kind",
        "pairs",
        "plot",
        "A contact map, which is the default, or P(s).",
        "choice",
        among="map scaling",
    )
    region: str | None = _option(
        "--region",
        "pairs",
        "plot",
        "Draw only this, such as chr1, chr1:1-5Mb or 'chr1|chr2'.",
        metavar="REGION",
    )
    resolution: str | None = _option(
        "-r --resolution",
        "pairs",
        "plot",
        "The size of a bin, such as 10kb.",
        metavar="BASES",
    )
    sizes: str | None = _option(
        "-c --sizes", "pairs", "plot", "The chromosomes' sizes. Default: the header's.", "file"
    )
    min_mapq: int | None = _option(
        "--min-mapq", "pairs", "plot", "Count only rows whose two sides reach this mapq.", "number"
    )
    pair_types: Sequence[str] | None = _option(
        "--pair-types", "pairs", "plot", "Count only these types, such as UU,UR,RU.", "list"
    )
    keep_duplicates: bool | None = _option(
        "--keep-duplicates", "pairs", "plot", "Count the rows of the type DD too.", "flag"
    )
    weight: str | None = _option(
        "--weight",
        "pairs",
        "plot",
        "Sum this column, or count rows with 'none'. Default: a count column, if there is one.",
        metavar="COLUMN",
    )
    skip_out_of_range: bool | None = _option(
        "--skip-out-of-range",
        "pairs",
        "plot",
        "Leave out positions beyond their chromosome.",
        "flag",
    )
    zero_based: bool | None = _option(
        "-0 --zero-based", "pairs", "plot", "The first base has the position 0.", "flag"
    )

    schema: str | None = _option(
        "-S --schema",
        "vgp",
        VERBS,
        "A schema for the data.",
        "file",
        names_its_format=True,
    )
    type: str | None = _option(
        "-t --type",
        "vgp",
        VERBS,
        "The type of data without a header.",
        names_its_format=True,
    )
    lines: str | None = _option(formats="vgp")
    genomes: Sequence[str] | None = _option(
        "--genome",
        "vgp",
        "convert plot",
        "The .1gdb of an aligned genome. Give it once or twice.",
        "files",
    )

    block: str | None = _option("--block", "spqr", "convert plot", "Take the tree of this block.")
    version: str | None = _option(
        "--to-version",
        "spqr",
        "convert",
        "Write this version. Default: that of FILE.",
        "choice",
        among="v0.1 v0.3 v0.4",
    )
    largest_rigid: int | None = _option(
        "--largest-rigid",
        "spqr",
        "validate",
        "The most nodes of an R node that is tested for 3-connectivity.",
        "number",
    )

    segment: str | None = _option(
        "--segment", "sqg", "plot", "Draw the neighbourhood of this segment."
    )
    radius: int | None = _option(
        "--radius", "sqg", "plot", "How many connections that reaches. Default: 3.", "number"
    )
    component: str | None = _option(
        "--component", "sqg", "plot", "Draw the component that has this segment."
    )
    depth: str | None = _option("--depth", "sqg", "plot", "The property for the colours.")
    assume_overlaps: bool | None = _option(
        "--assume-overlaps",
        "sqg",
        "convert",
        "Take * as 0, the first of conflicting overlaps, and the earlier bases of an inexact one.",
        "flag",
    )
    allow_loss: bool | None = _option(
        "--allow-loss", "sqg", "convert", "Leave out what the output cannot store.", "flag"
    )

    burnin: float | None = _of_trees("--burnin", "Skip the first trees: 100, 0.1 or 10%.", "share")
    thin: int | None = _of_trees("--thin", "Keep every Nth tree.", "number", least=1)
    literal: bool | None = _of_trees(
        "--literal", "Follow the NWKA specification to the letter, and accept likely misreadings."
    )
    inner_names: bool | None = _of_trees("--inner-names", "Take every inner label for a name.")
    support_key: str | None = _of_trees(
        "--support-key", "The attribute that holds the supports.", "text"
    )
    underscores_as_blanks: bool | None = _of_trees(
        "--underscores-as-blanks", "Read _ as a blank in names without quotes."
    )
    translate: bool | None = _option(
        "--translate", "nwka", "convert", "Number the leaves in NEXUS.", "flag"
    )
    tree: int | None = _option(
        "--tree", "nwka", "plot", "Which tree to draw, counted from 1.", "number", least=1
    )
    color: str | None = _option(
        "--color", "nwka", "plot", "Colour the branches by this attribute, or by support."
    )

    allow_truncated: bool | None = _option(
        "--allow-truncated",
        "",
        VERBS,
        "Read the complete records of a file that ends early.",
        "flag",
    )
    threads: int | None = _option(
        "--threads", "", VERBS, "The most threads. Default: one for each CPU.", "number", least=1
    )


SPELLINGS: dict[str, Spelling] = {each.name: each.metadata["spelling"] for each in fields(Options)}


def given(**options: Any) -> dict[str, Any]:
    """As keywords that leave the other defaults alone."""
    return {name: value for name, value in options.items() if value is not None}


def is_for(option: str, package: str) -> bool:
    """One that is not listed here is for its reader to judge."""
    formats = SPELLINGS.get(option, Spelling()).formats.split()
    return not formats or package in formats


def refuse_foreign(options: Sequence[str], package: str, variant: str) -> None:
    for option in options:
        if not is_for(option, package):
            *others, last = sorted(SPELLINGS[option].formats.split())
            owner = f"{', '.join(others)} and {last}" if others else last
            option = "reading several at once" if option == "further_files" else option
            raise ArgumentError(f"{option} is for {owner} files, and this is {variant}")
