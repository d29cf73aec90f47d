"""Several files as one: the header that is true of all."""

import re

from strandline.errors import ParseError
from strandline.pairs import samheader
from strandline.pairs.genomes import Genome, add_mixing_hint
from strandline.pairs.header import (
    Header,
    has_same_genome,
    has_same_order,
    later_lines,
    with_size_lines,
    with_values,
    without_values,
)

_ONCE_ONLY = re.compile(r"##|#\s*(chromsize|chromosomes?|columns|sorted|shape)\s*:", re.IGNORECASE)
_ASSEMBLY = re.compile(r"#\s*genome_assembly\s*:", re.IGNORECASE)


class JointHeader:
    """The first header's lines, and those of later ones that it lacks. Each costs its own size.

    ``mix_assemblies`` is None where files of different assemblies can never go together.
    """

    def __init__(self, mix_assemblies: bool | None = None) -> None:
        self._mix_assemblies = mix_assemblies
        self._first, self._count, self._files = Header(), 0, 0
        self._lines: list[str] = []
        self._seen: set[str] = set()
        self._genome = Genome()
        self._shapes: set[str | None] = set()
        self._places: dict[str, int] = {}

    def add(self, other: Header, path: str | None) -> list[str]:
        """Returns the names of chromosomes that it adds."""
        self._shapes.add(other.shape)
        self._files += 1
        is_known = self._count > 0 and has_same_genome(other, self._first)
        if conflict := not is_known and self._genome.conflict(other):
            if self._mix_assemblies:
                return []
            raise ParseError(add_mixing_hint(conflict, self._mix_assemblies), path)
        self._count += 1
        if self._count == 1:
            self._first = other
        else:
            if self._count == 2:  # A single file's lines are never looked at.
                self._add_lines(self._first.lines, 1)
            self._add_lines(later_lines(other, self._first), self._count)
        added = [] if is_known else self._genome.add(other)
        self._places.update((name, place) for place, name in enumerate(added, len(self._places)))
        if self._count > 1 and not has_same_order(other, self._first):
            # Its triangle goes by its own order of the names, which may not be the joint one.
            places = [self._places.get(name, -1) for name in other.chromosomes]
            if not (places and self._first.chromosomes) or places != sorted(places):
                self._shapes.add(None)
        return added

    def _add_lines(self, lines: list[str], number: int) -> None:
        for line in lines:
            if number > 1 and _ONCE_ONLY.match(line):
                continue
            line = samheader.numbered(line, number)
            key = "assembly" if _ASSEMBLY.match(line) else samheader.identity(line)
            if number == 1 or key is None or key not in self._seen:
                self._lines.append(line)
                self._seen.add(key or line)

    def header(self) -> Header:
        first, assembly, sizes = self._first, self._genome.assembly, self._genome.sizes
        if self._count < 2:
            return first
        header = Header(samheader.move_hd_first(self._lines))
        if assembly and assembly != header.genome_assembly:
            header = with_values(header, genome_assembly=assembly)
        sized = sum(size is not None for size in sizes.values())
        if (len(sizes), sized) == (len(first.chromosomes), len(first.chromsizes)):
            return header
        return with_size_lines(header, sizes)

    def header_of_rows(self) -> Header:
        """For the rows of all files, one file after another."""
        if self._files < 2:
            return self._first
        return without_values(self.header(), "sorted", *["shape"] * (len(self._shapes) > 1))
