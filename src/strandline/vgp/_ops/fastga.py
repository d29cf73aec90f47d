"""FastGA's alignments and annotations in scaffold names and coordinates; alignments as PAF."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, ParseError
from strandline.streams.input.source import Source, open_side_file
from strandline.table import Categorical, Table
from strandline.table.internal import no_text, spread
from strandline.table.interop.delimited import print_columns
from strandline.vgp._ops.skeleton import Genome, SkeletonReader
from strandline.vgp._read.loader import load_file
from strandline.vgp.data import VgpData, path_of, refuse_lines, require_loaded

ALIGNMENT_LETTERS = "gSCGARD"
ANNOTATION_LETTERS = "gSCGMLXP"


def _genomes_in(data: VgpData) -> list[Genome]:
    reader = SkeletonReader()
    reader.add(data)
    return reader.genomes()


def _referenced_genomes(data: VgpData) -> list[Source]:
    """The .1gdb files of roles 1 and 2: beside the file, or where FastGA ran (role 3)."""
    files = {number: file for file, number in data.header.references}
    here = os.path.dirname(path_of(data) or "")
    found: list[Source] = []
    for role in (1, 2) if 2 in files else (1,):
        stem = files.get(role, "").removesuffix(".gz")
        stem = (
            os.path.splitext(stem)[0]
            if stem.endswith((".1gdb", ".gdb", ".fa", ".fna", ".fasta"))
            else stem
        )
        places = [os.path.join(here, files.get(3, ""), stem), os.path.join(here, stem)]
        path = next(
            (p + end for p in places for end in (".1gdb", ".gdb") if os.path.isfile(p + end)), None
        )
        if path is None:
            raise ParseError(
                f"these lines have no scaffold names, and there is no .1gdb for "
                f"{files.get(role)!r}; "
                "give the genomes' .1gdb files with genomes= (--genome), or from an index take "
                "preamble=True",
                path_of(data),
            )
        found.append(path)
    return found


def _load_genome(source: Source) -> VgpData:
    with open_side_file(source) as stream:
        return load_file(stream)


def _genomes(data: VgpData, given: Sequence[Source | VgpData] | None) -> list[Genome]:
    if given is None and (embedded := _genomes_in(data)):
        return embedded
    if isinstance(given, (str, os.PathLike)) or not 1 <= len(given or [0]) <= 2:
        raise ArgumentError("genomes must be a list of one .1gdb file, or of two")
    genomes = []
    for source in given or _referenced_genomes(data):
        genome = source if isinstance(source, VgpData) else _load_genome(source)
        if not (found := _genomes_in(genome)):
            raise ParseError(
                f"expected a genome, but this {genome.type} file has no scaffolds", path_of(genome)
            )
        genomes.append(found[0])
    return genomes


def alignment_table(data: VgpData, genomes: Sequence[Source | VgpData] | None) -> Table:
    """See `vgp.alignments`."""
    schema = data.schema
    if "A" not in schema.lines or "a_start" not in schema.lines["A"].names:
        raise ParseError(
            f"expected FastGA alignments, but this {data.type} file has none", path_of(data)
        )
    require_loaded(data, ALIGNMENT_LETTERS, "alignments")
    lines, first = data["A"], data.first_rows["A"]
    reverse = np.zeros(len(lines), bool)
    diffs: Any = np.ma.MaskedArray(np.zeros(len(lines), np.int64), True)
    if "R" in data and schema.owners("R") == ("A",):
        owners = data["R"]["owner"]
        reverse[owners[owners >= first] - first] = True
    if "D" in data and "diffs" in data["D"] and schema.owners("D") == ("A",):
        owned = data["D"][data["D"]["owner"] >= first]
        diffs[owned["owner"] - first] = owned["diffs"]

    found = _genomes(data, genomes)
    columns: dict[str, Any] = {}
    for side, genome in (("a", found[0]), ("b", found[-1])):
        contig, start, end = lines[side], lines[f"{side}_start"], lines[f"{side}_end"]
        outside = genome.outside_contigs(contig, start, end)
        refuse_lines(data, "A", outside, f"side {side} does not lie within a contig of its genome")
        if side == "b":
            columns["strand"] = Categorical(reverse.astype(np.int8), ["+", "-"])
            length = genome.contig_lengths[contig]
            start, end = (
                np.where(reverse, length - end, start),
                np.where(reverse, length - start, end),
            )
        scaffold, offset = genome.contig_scaffolds[contig], genome.contig_starts[contig]
        columns[f"{side}_name"] = Categorical.from_values(genome.names)[scaffold]
        columns[f"{side}_length"] = genome.scaffold_lengths[scaffold]
        columns[f"{side}_start"], columns[f"{side}_end"] = offset + start, offset + end
    return Table(columns | {"diffs": diffs})


def paf_blocks(data: VgpData, genomes: Sequence[Source | VgpData] | None) -> Iterator[memoryview]:
    """The lines of PAF. Whatever is wrong with the data is raised before any block is made."""
    table = alignment_table(data, genomes)
    if np.ma.is_masked(table["diffs"]):
        place = f"A line {int(table['diffs'].mask.argmax()) + 1}"
        raise ParseError(
            f"{place} has no D line, from which PAF's matches are estimated", path_of(data)
        )
    a_span = table["a_end"] - table["a_start"]
    both_spans = a_span + table["b_end"] - table["b_start"]
    matches = (both_spans - table["diffs"]) // 2
    divergence = (10_000 + 10_000 * (a_span - matches) // np.maximum(a_span, 1)) % 10_000
    columns = {name: table[name] for name in table.columns[:-1]}
    columns |= {"matches": matches, "block": both_spans // 2}
    columns["dv"] = Categorical(divergence, [f"{step:04}" for step in range(10_000)])
    after = [b"\t"] * 10 + [b"\t255\tdv:f:0.", b"\tdf:i:", b"\n"]
    blocks = print_columns([*columns.values(), table["diffs"]], after)
    return (block.data for block in blocks)


def _of_each_interval(data: VgpData, letter: str, name: str, otherwise: Any) -> Any:
    """A column of optional lines, by the M line that they follow."""
    if letter not in data or name not in data[letter] or data.schema.owners(letter) != ("M",):
        return otherwise
    owners = data[letter]["owner"]
    refuse_lines(data, letter, owners < 0, "it follows no M line")
    refuse_lines(data, letter, np.diff(owners, prepend=-1) == 0, "its M line already has one")
    return spread(data[letter][name], owners, len(data["M"]))


def annotation_table(data: VgpData, genomes: Sequence[Source | VgpData] | None) -> Table:
    """The M lines of a whole .1ano in the columns of BED. A name or a score may be missing."""
    if "M" not in data or data["M"].columns[:3] != ["scaffold", "start", "end"]:
        raise ParseError(
            f"expected FastGA annotations, but this {data.type} file has none", path_of(data)
        )
    if isinstance(genomes, (list, tuple)) and len(genomes) > 1:
        raise ArgumentError(f"annotations take one genome (--genome), got {len(genomes)}")
    genome, count = _genomes(data, genomes)[0], len(data["M"])
    scaffold, first, second = (data["M"][name] for name in ("scaffold", "start", "end"))
    outside = genome.outside_scaffolds(scaffold, first, second)
    refuse_lines(data, "M", outside, "it does not lie within a scaffold")
    no_scores = np.ma.MaskedArray(np.zeros(count, np.int64), True)
    columns = {
        "chrom": Categorical.from_values(genome.names)[scaffold],
        "start": np.minimum(first, second),
        "end": np.maximum(first, second),
        "name": _of_each_interval(data, "L", "label", no_text(count)),
        "score": _of_each_interval(data, "X", "score", no_scores),
        "strand": Categorical((first > second).astype(np.int8), ["+", "-"]),
    }
    if "P" in data and len(data["P"]):
        if (partitions := _of_each_interval(data, "P", "partition", None)) is not None:
            columns["partition"] = partitions
    return Table(columns)
