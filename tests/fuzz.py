"""``fuzz.py TARGET [libFuzzer's flags]``, which ``make fuzz`` runs. Findings go to build/fuzz."""

import gc
import importlib
import inspect
import sys
from functools import partial
from pathlib import Path

import atheris
import fuzz_readers
from fuzz_targets import TARGETS, attempt

# The kernels always guide the fuzzer. Following Python's branches is slow, so it is done only where
# Python itself takes the target's bytes apart.
PARSED_IN = {
    "pairs": "pairs._read.guessing",
    "vgp": "vgp._read.preamble",
    "onecode": "vgp._read.binary",
    "nexus": "nwka._read.nexus",
    "index": "pairs._read.index.index_file",
    "sizes": "pairs._read.chromsizes",
    "condition": "table.conditions.syntax",
    "region": "pairs.regions",
}
DEFAULTS = ["-timeout=60", "-rss_limit_mb=4000", "-entropic=0"]  # That schedule costs a fifth.


def follow(name):
    for value in vars(importlib.import_module(name)).values():
        if getattr(value, "__module__", None) == name:
            members = vars(value).values() if inspect.isclass(value) else [value]
            for function in filter(inspect.isfunction, members):
                atheris.instrument_func(function)


target, *flags = sys.argv[1:]
corpus = Path("build/fuzz/corpus") / target
corpus.mkdir(parents=True, exist_ok=True)
seeds = TARGETS[target][0]()
for number, seed in enumerate(seeds):
    (corpus / f"seed{number}").write_bytes(seed)
    attempt(target, seed)  # This loads the kernels that the target uses.
if target in PARSED_IN:
    follow(f"strandline.{PARSED_IN[target]}")

# Left alone, the fuzzer drifts to long inputs, which take longer and show nothing new.
flags.insert(0, f"-max_len={max(2 * max(map(len, seeds)), 48)}")
fuzz_readers.USE_ONE_IN = 32
gc.freeze()
arguments = [sys.argv[0], str(corpus), f"-artifact_prefix=build/fuzz/{target}-", *DEFAULTS, *flags]
atheris.Setup(arguments, partial(attempt, target))
atheris.Fuzz()
