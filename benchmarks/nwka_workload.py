"""Seeded trees for the benchmarks."""

import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pairs_workload import DATA


def _joined(parts: list[str], rng: random.Random, tail: Callable[[], str]) -> str:
    """Joins two random subtrees until one is left, as a coalescent does."""
    while len(parts) > 1:
        pair = []
        for _ in range(2):
            at = rng.randrange(len(parts))
            parts[at], parts[-1] = parts[-1], parts[at]
            pair.append(parts.pop() + tail())
        parts.append(f"({pair[0]},{pair[1]})")
    return parts[0] + ";\n"


def _kept(name: str, make: Callable[[], str]) -> Path:
    if not (path := DATA / name).exists():
        DATA.mkdir(parents=True, exist_ok=True)
        (part := path.with_suffix(".part")).write_text(make())
        part.rename(path)
    return path


def one_tree(leaves: int) -> Path:
    def make() -> str:
        rng = random.Random(7)
        names = [f"t{number}" for number in range(leaves)]
        return _joined(names, rng, lambda: f":{rng.expovariate(20):.8f}")

    return _kept(f"{leaves}-leaves.nwk", make)


def ladder(depth: int) -> Path:
    return _kept(f"{depth}-deep.nwk", lambda: "(" * depth + "a:1" + ",b:0.25):0.5" * depth + ";\n")


def posterior(trees: int, leaves: int = 200) -> Path:
    """As BEAST logs it, with a rate on every branch. A smaller one is the start of a larger."""

    def make() -> str:
        rng, keys = random.Random(8), [str(number + 1) for number in range(leaves)]
        table = ",\n".join(f"\t\t{key} taxon{key}" for key in keys)
        lines = [f"#NEXUS\n\nBegin trees;\n\tTranslate\n{table}\n\t\t;\n"]
        for state in range(trees):
            lines.append(f"tree STATE_{state * 1000} [&lnP={rng.gauss(-15000, 9)}] = [&R] ")
            lines.append(
                _joined(keys[:], rng, lambda: f":[&rate={rng.random() / 100}]{rng.expovariate(1)}")
            )
        return "".join([*lines, "End;\n"])

    return _kept(f"{trees}-states.trees", make)


def chain(trees: int, leaves: int = 200) -> Path:
    """As a converged chain: each tree is the same one, with a tenth of its branches rearranged."""

    def make() -> str:
        rng = random.Random(9)
        parts: list[Any] = [f"taxon{number + 1}" for number in range(leaves)]
        while len(parts) > 1:
            parts.append(tuple(parts.pop(rng.randrange(len(parts))) for _ in range(2)))

        def spelled(node: Any) -> str:
            if isinstance(node, tuple):
                one, other = node if rng.random() < 0.5 else node[::-1]
                if isinstance(one, tuple) and rng.random() < 0.1:
                    one, other = (one[0], other), one[1]
                node = f"({spelled(one)},{spelled(other)})"
            return f"{node}:{rng.expovariate(20):.6f}"

        return "".join(f"[&R] {spelled(parts[0])};\n" for _ in range(trees))

    return _kept(f"{trees}-chain.trees", make)
