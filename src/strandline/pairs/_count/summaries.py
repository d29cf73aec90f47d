"""The figures that pairtools derives from its counts."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._count.distances import ORIENTATIONS

_THRESHOLD = 0.05


def share(part: int, whole: int) -> float:
    return part / whole if whole else 0


def complexity(mapped: int, distinct: int) -> float:
    """The library size c at which this many draws are expected to give so many distinct ones."""
    if distinct in (0, mapped):
        return math.nan if distinct else 0
    low, high = 0.0, mapped / distinct  # Of draws per molecule, x: (1 - exp(-x)) / x is the share.
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if -math.expm1(-middle) / middle > distinct / mapped else (low, middle)
        )
    return mapped / high


def convergence(
    distances: NDArray[np.int64], edges: NDArray[np.int64], totals: dict[str, int]
) -> dict[str, Any]:
    """The distance beyond which no orientation strays from their mean by the threshold."""
    counts = {
        strands: distances[ORIENTATIONS.index(strands)] for strands in ("++", "--", "-+", "+-")
    }
    mean = distances[:4].mean(axis=0)
    strays = {
        k: np.flatnonzero(abs(row - mean) / np.where(mean, mean, 1) > _THRESHOLD).max(initial=0)
        for k, row in counts.items()
    }
    worst = max(strays, key=strays.__getitem__)
    stop = int(strays[worst]) + 1
    below = {strands: int(row[:stop].sum()) for strands, row in counts.items()}
    above = int(distances[:4, stop:].sum())
    found: dict[str, Any] = {
        "convergence_dist": int(np.append(edges, [2**63 - 1])[stop]) if stop > 1 else 0,
        "strands_w_max_convergence_dist": worst if stop > 1 else "??",
        "convergence_rel_diff_threshold": _THRESHOLD,
        **{f"n_cis_pairs_below_convergence_dist/{strands}": n for strands, n in below.items()},
        "n_cis_pairs_below_convergence_dist_all_strands": sum(below.values()),
        "n_cis_pairs_above_convergence_dist_all_strands": above,
    }
    for base in ("cis", "total_mapped", "total_nodups"):
        shares = {strands: share(n, totals[base]) for strands, n in below.items()}
        key = f"frac_{base}_in_cis_below_convergence_dist"
        found |= {f"{key}/{strands}": part for strands, part in shares.items()}
        found[f"{key}_all_strands"] = sum(shares.values())
        found[f"frac_{base}_in_cis_above_convergence_dist_all_strands"] = share(above, totals[base])
    return found
