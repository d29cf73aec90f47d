"""FastGA's genome skeletons: scaffolds as runs of contigs and gaps."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table import Text
from strandline.vgp.data import VgpData


@dataclass
class Genome:
    titles: list[str | None]  # Whole FASTA headers.
    scaffold_lengths: NDArray[np.int64]
    contig_scaffolds: NDArray[np.int64]
    contig_starts: NDArray[np.int64]
    contig_lengths: NDArray[np.int64]

    @property
    def names(self) -> Text:
        return Text([(title or "").replace("\t", " ").partition(" ")[0] for title in self.titles])

    def outside_contigs(self, contig: Any, start: Any, end: Any) -> NDArray[np.bool_]:
        lengths = np.append(self.contig_lengths, [-1])
        length = lengths[np.clip(contig, -1, len(lengths) - 1)]
        return np.asarray((start < 0) | (start > end) | (end > length))

    def outside_scaffolds(self, scaffold: Any, start: Any, end: Any) -> NDArray[np.bool_]:
        """The two ends may come in either order."""
        lengths = np.append(self.scaffold_lengths, [-1])
        length = lengths[np.clip(scaffold, -1, len(lengths) - 1)]
        return np.asarray((np.minimum(start, end) < 0) | (np.maximum(start, end) > length))


class SkeletonReader:
    """Collects the g, S, C and G lines of a file, which may come in several chunks."""

    def __init__(self) -> None:
        self._letters: list[NDArray[np.uint8]] = []
        self._lengths: list[NDArray[np.int64]] = []
        self._titles: list[str | None] = []
        self._genomes: list[Genome] | None = []

    def add(self, data: VgpData) -> None:
        tables, lines = data.tables, data.schema.lines
        columns = {"S": "name", "C": "length", "G": "length"}
        if "S" not in lines or "C" not in lines:
            return
        if not all(k in tables and name in tables[k] for k, name in columns.items() if k in lines):
            return
        if not any(len(tables[letter]) for letter in "gSCG" if letter in tables):
            return
        letters = data.order[np.isin(data.order, list(b"gSCG"))]
        lengths = np.zeros(len(letters), np.int64)
        for letter in set("CG") & set(tables):
            lengths[letters == ord(letter)] = tables[letter]["length"]
        self._letters.append(letters)
        self._lengths.append(lengths)
        self._titles += tables["S"]["name"].tolist()
        self._genomes = None

    def genomes(self) -> list[Genome]:
        if self._genomes is None:
            letters, lengths = np.concatenate(self._letters), np.concatenate(self._lengths)
            cuts = sorted({0, *np.flatnonzero(letters == ord("g")).tolist(), len(letters)})
            self._genomes, first = [], 0
            for start, stop in pairwise(cuts):
                self._genomes.append(self._genome(letters[start:stop], lengths[start:stop], first))
                first += len(self._genomes[-1].titles)
        return self._genomes

    def _genome(self, letters: NDArray[np.uint8], lengths: NDArray[np.int64], first: int) -> Genome:
        opens = letters == ord("S")
        scaffolds, ends = np.cumsum(opens) - 1, np.cumsum(lengths)
        contigs = letters == ord("C")
        bounds = np.append(ends[opens], ends[-1])
        starts = (ends - lengths - bounds[scaffolds])[contigs]
        # A contig before any scaffold keeps its number, but nothing can lie within it.
        sizes = np.where(scaffolds >= 0, lengths, -1)[contigs]
        titles = self._titles[first : first + int(opens.sum())]
        return Genome(titles, np.diff(bounds), scaffolds[contigs], starts, sizes)
