"""A made-up outbreak: one annotated tree, and a posterior sample around it as BEAST writes one."""

from functools import cache
from io import BytesIO
from typing import NamedTuple

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from strandline.nwka import Nwka, from_text

_HOSTS = {"duck": 6, "swine": 5, "human": 5}
_TAXA = [f"{host}_{n + 1}" for host, count in _HOSTS.items() for n in range(count)]
_SAMPLES = 200


class _Clade(NamedTuple):
    leaves: frozenset[int]
    height: float = 0
    children: tuple[_Clade, ...] = ()

    def descendants(self) -> list[_Clade]:
        return [self, *(each for child in self.children for each in child.descendants())]

    @property
    def host(self) -> str:
        """That of its first leaf, which makes the ducks the source."""
        return _TAXA[min(self.leaves)].partition("_")[0]


def _clustered(gaps: NDArray[np.float64], first: int = 0) -> _Clade:
    """The tree in which each taxon meets the next at that height."""
    leaves = frozenset(range(first, first + len(gaps) + 1))
    if not len(gaps):
        return _Clade(leaves)
    cut = int(gaps.argmax())
    sides = _clustered(gaps[:cut], first), _clustered(gaps[cut + 1 :], first + cut + 1)
    return _Clade(leaves, gaps[cut], sides)


@cache
def _trees() -> tuple[_Clade, list[_Clade]]:
    """The true tree, and a sample whose noise dies down over its first trees."""
    rng = RandomState(4)
    gaps = rng.uniform(0.3, 3, len(_TAXA) - 1)
    gaps[np.cumsum(list(_HOSTS.values()))[:-1] - 1] = 7, 4.5
    spreads = 0.15 + np.exp(-np.arange(_SAMPLES) / 5)
    return _clustered(gaps), [_clustered(gaps * rng.lognormal(0, s, len(gaps))) for s in spreads]


def _newick(clade: _Clade, labels: dict[frozenset[int], str], top: float | None = None) -> str:
    below = ",".join(_newick(child, labels, clade.height) for child in clade.children)
    length = "" if top is None else f":{top - clade.height:.4f}"
    return f"({below})" * bool(below) + labels[clade.leaves] + length


def annotated() -> bytes:
    """Each support is the clade's frequency in the sample."""
    (tree, sample), rng = _trees(), RandomState(5)
    seen = [each.leaves for root in sample for each in root.descendants()]
    labels = {}
    for clade in tree.descendants():
        support = f"{seen.count(clade.leaves) / _SAMPLES:.2f}"
        label = support if clade.children else _TAXA[min(clade.leaves)]
        labels[clade.leaves] = f"{label}[&host={clade.host},rate={rng.lognormal(0, 0.2):.3f}]"
    return f"[&R] {_newick(tree, labels)};\n".encode()


def plain() -> bytes:
    tree = from_text(annotated().decode())
    bare = Nwka(tree.nodes[["parent", "name", "length", "support"]])
    bare.write(text := BytesIO(), variant="newick")
    return text.getvalue()


def posterior() -> bytes:
    rng = RandomState(6)
    lines = ["#NEXUS", "Begin taxa;", f"\tDimensions ntax={len(_TAXA)};"]
    lines += [f"\tTaxlabels {' '.join(_TAXA)};", "End;", "Begin trees;", "\tTranslate"]
    lines += [",\n".join(f"\t\t{n} {name}" for n, name in enumerate(_TAXA, 1)), ";"]
    for number, tree in enumerate(_trees()[1]):
        labels = {
            clade.leaves: f"{'' if clade.children else min(clade.leaves) + 1}"
            f"[&rate={rng.lognormal(0, 0.2):.3f}]"
            for clade in tree.descendants()
        }
        likelihood = rng.normal(-4200 - 900 * np.exp(-number / 5), 4)
        head = f"tree STATE_{1000 * number} [&lnP={likelihood:.2f}] = [&R]"
        lines.append(f"{head} {_newick(tree, labels)};")
    return "\n".join([*lines, "End;", ""]).encode()
