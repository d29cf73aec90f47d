"""Tells whether headers describe one genome."""

from collections.abc import Iterable, Iterator

from strandline.errors import ArgumentError
from strandline.pairs.header import Header, find_second_size, has_same_genome, odd_size_lines

_UNKNOWN_ASSEMBLIES = {None, "", "unknown"}


class Genome:
    """The assembly and the sizes that some headers give between them."""

    def __init__(self) -> None:
        self.assembly: str | None = None
        self.sizes: dict[str, int | None] = {}

    def conflict(self, other: Header) -> str | None:
        if len({self.assembly, other.genome_assembly} - _UNKNOWN_ASSEMBLIES) > 1:
            return f"its assembly is {other.genome_assembly}, not {self.assembly}"
        for name, size in other.chromsizes.items():
            if self.sizes.get(name) not in (None, size):
                return f"its {name} has the size {size}, not {self.sizes[name]}"
        return None

    def add(self, other: Header) -> list[str]:
        """Returns the names of chromosomes that it adds."""
        if self.assembly in _UNKNOWN_ASSEMBLIES:
            self.assembly = other.genome_assembly or self.assembly
        added = [name for name in other.chromosomes if name not in self.sizes]
        self.sizes |= dict.fromkeys(added)
        self.sizes |= other.chromsizes
        return added


def add_mixing_hint(conflict: str, mix_assemblies: bool | None) -> str:
    """`mix_assemblies` is None for the functions that have no such option."""
    if mix_assemblies is None:
        return conflict
    return f"{conflict}; to take such files together, give mix_assemblies=True (--mix-assemblies)"


def find_internal_conflict(header: Header) -> str | None:
    """Describe a second assembly in `header`, or a second size for one chromosome."""
    assemblies = sorted(set(header.values("genome_assembly")) - _UNKNOWN_ASSEMBLIES)
    if len(assemblies) > 1:
        return f"the header names two assemblies, {assemblies[0]} and {assemblies[1]}"
    if odd_size_lines(header)[1]:
        name, size = find_second_size(header)
        return f"the header gives {name} two sizes, {header.chromsizes.get(name)} and {size}"
    return None


def find_conflict_or_addition(first: Header, later: Header) -> str | None:
    """Describe what `later` says of the genome and `first` contradicts or does not confirm."""
    if conflict := find_internal_conflict(later):
        return conflict
    for assembly in set(later.values("genome_assembly")) - _UNKNOWN_ASSEMBLIES:
        if first.genome_assembly not in (assembly, *_UNKNOWN_ASSEMBLIES):
            return f"its assembly is {assembly}, not {first.genome_assembly}"
        if first.genome_assembly != assembly and not first.chromsizes:
            return f"its assembly is {assembly}, and the first has neither an assembly nor sizes"
    if differing := later.chromsizes.items() - first.chromsizes.items():
        name, size = min(differing)
        if name in first.chromsizes:
            return f"its {name} has the size {size}, not {first.chromsizes[name]}"
        return f"it has a size for {name}, which the first lacks"
    return None


def require_one_genome[Part](tables: Iterable[Part]) -> Iterator[Part]:
    """Yield `tables`, and raise ArgumentError at one whose header conflicts with earlier ones."""
    genome, last = Genome(), Header()
    for number, table in enumerate(tables, 1):
        header = getattr(table, "header", None)
        # The chunks of a file have one header, which may be far longer than each of them.
        if isinstance(header, Header) and not has_same_genome(header, last):
            if conflict := genome.conflict(header):
                raise ArgumentError(
                    f"table {number} is of another genome than those before it: {conflict}; to "
                    "combine them regardless, give all one header with Pairs(table, header)"
                )
            genome.add(last := header)
        yield table
