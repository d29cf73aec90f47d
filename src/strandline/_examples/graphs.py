"""A made-up pangenome: a chain of variant sites between shared segments, and its SPQR trees."""

from collections import Counter
from functools import cache
from io import BytesIO
from itertools import pairwise
from typing import NamedTuple

from numpy.random import RandomState

from strandline.sqg import read_gfa

_HAPLOTYPES = ("ref#0", "alpha#1", "alpha#2", "beta#1")
_KINDS = ("snp", "indel", "snp", "nested", "snp", "alleles", "indel", "snp")


class _Kind(NamedTuple):
    """Of a site. The nodes a and z are its flanks, and each route leads from one to the other."""

    lengths: dict[str, int]  # The most bases of each inner node.
    routes: tuple[str, ...]  # That of each haplotype.
    tree: tuple[tuple[str, str, str], ...]  # Each tree node's type, nodes and edges.


# Where a site has several tree nodes, the first is a P node, and the others hang from it.
_SITES = {
    "snp": _Kind({"b": 1, "c": 1}, ("abz", "acz", "abz", "abz"), (("S", "abzc", "ab bz ac cz"),)),
    "indel": _Kind({"b": 12}, ("abz", "abz", "az", "az"), (("S", "abz", "ab bz az"),)),
    "alleles": _Kind(
        {"b": 9, "c": 9, "d": 9},
        ("abz", "acz", "adz", "abz"),
        (("P", "az", ""), ("S", "abz", "ab bz"), ("S", "acz", "ac cz"), ("S", "adz", "ad dz")),
    ),
    "nested": _Kind(  # An insertion that has a SNP of its own.
        {"b": 40, "c": 1, "d": 1, "e": 40},
        ("az", "abcez", "abdez", "abcez"),
        (("P", "be", ""), ("S", "abez", "ab ez az"), ("S", "bce", "bc ce"), ("S", "bde", "bd de")),
    ),
}


@cache
def _chain() -> tuple[list[str], list[tuple[_Kind, dict[str, int]]]]:
    """The sequences, and each site with the numbers of its nodes, which count from 1."""
    rng = RandomState(3)

    def bases(least: int, most: int) -> str:
        return "".join(rng.choice(list("ACGT"), rng.randint(least, most + 1)))

    sequences, sites = [bases(60, 300)], []
    for kind in (_SITES[name] for name in _KINDS):
        numbers = {node: len(sequences) + at for at, node in enumerate(["a", *kind.lengths, "z"])}
        letters = iter(rng.permutation(list("ACGT")))  # So that no two alleles are equal.
        sequences += [next(letters) + bases(most // 3, most - 1) for most in kind.lengths.values()]
        sequences.append(bases(60, 300))
        sites.append((kind, numbers))
    return sequences, sites


def _paths() -> list[list[int]]:
    return [
        [
            1,
            *(
                numbers[node]
                for kind, numbers in _chain()[1]
                for node in kind.routes[haplotype][1:]
            ),
        ]
        for haplotype in range(len(_HAPLOTYPES))
    ]


def reads() -> bytes:
    """Of 100 bases, without errors, from any haplotype and either strand."""
    rng, lines = RandomState(7), []
    haplotypes = ["".join(_chain()[0][node - 1] for node in path) for path in _paths()]
    for number in range(1, 21):
        haplotype = haplotypes[rng.randint(len(haplotypes))]
        read = haplotype[rng.randint(len(haplotype) - 100) :][:100]
        if rng.randint(2):
            read = read[::-1].translate(str.maketrans("ACGT", "TGCA"))
        lines.append(f">read{number}\n{read}\n")
    return "".join(lines).encode()


def gfa() -> bytes:
    sequences, paths = _chain()[0], _paths()
    depths = Counter(node for path in paths for node in path)
    links = sorted({link for path in paths for link in pairwise(path)})
    lines = ["H\tVN:Z:1.0"]
    lines += [f"S\t{node}\t{text}\tDP:i:{depths[node]}" for node, text in enumerate(sequences, 1)]
    lines += [f"L\t{one}\t+\t{other}\t+\t0M" for one, other in links]
    for name, path in zip(_HAPLOTYPES, paths, strict=True):
        lines.append(f"P\t{name}#chr1\t{','.join(f'{node}+' for node in path)}\t*")
    return "\n".join([*lines, ""]).encode()


def sqg() -> bytes:
    read_gfa(BytesIO(gfa())).write(text := BytesIO(), variant="sqg")
    return text.getvalue()


def spqr() -> bytes:
    """Each site is a block, and each segment between two sites a cut node."""
    sequences, sites = _chain()
    lines = ["H v0.4 https://github.com/sebschmi/SPQR-tree-file-format"]
    lines.append(f"G G0 {' '.join(str(node + 1) for node in range(len(sequences)))}")
    lines += [f"N {node} length:i:{len(text)}" for node, text in enumerate(sequences, 1)]
    lines += [f"B B{n} G0 {' '.join(map(str, each.values()))}" for n, (_, each) in enumerate(sites)]
    lines += [f"C {each['z']} B{n} B{n + 1}" for n, (_, each) in enumerate(sites[:-1])]
    used: Counter[str] = Counter()

    def declare(letter: str, *words: object) -> str:
        name = f"{letter}{used[letter]}"
        used[letter] += 1
        lines.append(" ".join(map(str, [letter, name, *words])))
        return name

    for block, (kind, numbers) in enumerate(sites):
        names = [declare(t, f"B{block}", *map(numbers.get, nodes)) for t, nodes, _ in kind.tree]
        for name in names[1:]:
            declare("V", names[0], name, *map(numbers.get, kind.tree[0][1]))
        for name, (_, _, edges) in zip(names, kind.tree, strict=True):
            for edge in edges.split():
                declare("E", name, *map(numbers.get, edge))
    return "\n".join([*lines, ""]).encode()
