"""Compiles every .pyx under src/. The rest of the packaging is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("src")
HEADERS = sorted(SOURCE.rglob("*.h"))
# Cython's own support code, above all for memoryviews, is larger than most of our modules. It is
# generated and compiled once, as this module, which the others import.
SHARED = "strandline.scan._runtime"

# No -march flag: the AVX2 routines carry their own target and are chosen at run time.
CHECKED = ["-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FLAGS = {
    "release": ["-O3", "-g0"],
    "quick": ["-O0", "-g0"],
    "sanitize": CHECKED,
    "races": ["-O1", "-g1", "-fsanitize=thread"],
    "fuzz": [*CHECKED, "-fsanitize=fuzzer-no-link", "-D__SANITIZE_ADDRESS__"],
}
BUILD = os.environ.get("STRANDLINE_BUILD", "release")
IS_CHECKED = BUILD in ("sanitize", "fuzz")
# Cython's shortcuts for calls and integers only speed up Python code, of which little runs here,
# and each is compiled into every place that might use it.
NO_SHORTCUTS = ["UNPACK_METHODS", "USE_PYLONG_INTERNALS", "USE_DICT_VERSIONS", "USE_TYPE_SLOTS"]


def extension(name: str, sources: list[str]) -> Extension:
    # Loading gains from -O3. Elsewhere it mostly costs time, on the code that talks to Python.
    loading = (".scan.", ".streams.", "._read.", ".conditions.")
    is_loading = name != SHARED and any(each in name for each in loading)
    plain = ["-O2", "-ftree-vectorize"] * (BUILD == "release" and not is_loading)
    return Extension(
        name,
        sources,
        include_dirs=sorted({str(header.parent) for header in HEADERS}),
        depends=list(map(str, HEADERS)),
        define_macros=[(f"CYTHON_{name}", "0") for name in NO_SHORTCUTS],
        extra_compile_args=FLAGS[BUILD] + plain,
    )


extensions = [
    extension(SHARED, []),
    *(
        extension(".".join(path.relative_to(SOURCE).with_suffix("").parts), [str(path)])
        for path in sorted(SOURCE.rglob("*.pyx"))
    ),
]

if __name__ == "__main__":  # Cython's worker processes may import this file.
    setup(
        ext_modules=cythonize(
            extensions,
            build_dir="build/cython-checked" if IS_CHECKED else "build/cython",
            include_path=[str(SOURCE)],
            shared_utility_qualified_name=SHARED,
            nthreads=os.cpu_count(),
            quiet=True,
            compiler_directives={
                "language_level": 3,
                "boundscheck": IS_CHECKED,
                "wraparound": False,
                "cdivision": True,
                "initializedcheck": False,
                "auto_pickle": False,
                "show_performance_hints": False,
            },
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
