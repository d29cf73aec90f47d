"""Install strandline into new environments outside the checkout, and use it there.

A wheel is built from the sdist, by the interpreter that will install it. Each installation first
runs the main job without any extra. The wheel then gets the libraries of the extras and runs tests.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
# h5py and hictkpy have no wheels for Python 3.15. The test group installs them where they exist.
EXTRAS_WITHOUT_WHEELS = {"cool", "hic"}
# Every format and codec, the README, and at least one test of each extra.
SELECTED_TESTS = [
    "tests/test_contract.py",
    "tests/test_manual.py::test_page[README.md]",
    "tests/test_processes.py::test_iterator_left_open_at_exit_prints_nothing",
    "tests/test_stored.py",
    "tests/nwka/test_properties.py::test_hand_over",
    "tests/pairs/test_entry_points.py::test_dask[bgzf]",
    "tests/pairs/test_drawing.py",
    "tests/pairs/test_scan.py",
    "tests/spqr/test_properties.py",
    "tests/sqg/test_dot_and_sam.py",
    "tests/streams/test_input.py",
    "tests/streams/test_urls.py::test_s3",
    "tests/streams/test_urls.py::test_options_that_only_fsspec_has",
    "tests/table/test_frames.py",
]
MAIN_JOB = """
strandline example -o .
for file in *.aln *.gfa *.nwka *.spqr *.sqg *.trees; do strandline info "$file"; done
strandline pairs dedup sample.pairs.gz -o unique.pairs.zst
strandline pairs bin unique.pairs.zst --resolution 1Mb -o pixels.tsv
python -c 'import strandline, sys; assert strandline.__file__.startswith(sys.prefix)'
"""


def run_command(*arguments, directory):
    subprocess.run(arguments, cwd=directory, check=True)


def run_main_job(environment):
    """Exit with the job's messages if it fails or prints anything on standard error."""
    search_path = f"{environment / 'bin'}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["bash", "-ec", MAIN_JOB],
        cwd=environment.parent,
        env=os.environ | {"PATH": search_path},
        capture_output=True,
        text=True,
    )
    if result.returncode or result.stderr:
        sys.exit(f"the main job exited with status {result.returncode}:\n{result.stderr}")


def build_distribution(method, python, directory):
    """Return what pip is to install for `method`: a wheel, an sdist or a git URL."""
    if method == "git":
        return f"git+{ROOT.as_uri()}"
    build = (sys.executable, "-m", "build", "--quiet", "--sdist", "--outdir", directory, ROOT)
    run_command(*build, directory=directory)
    [sdist] = directory.glob("*.tar.gz")
    if method == "sdist":
        return sdist
    run_command(python, "-m", "pip", "wheel", "--quiet", "--no-deps", sdist, directory=directory)
    [wheel] = directory.glob("*.whl")
    return wheel


def check_installation(method, base_python, tests, directory):
    environment = directory / "environment"
    python = environment / "bin" / "python"
    # Compiling every module of every package would take longer than the tests do.
    install = (python, "-m", "pip", "install", "--quiet", "--no-compile")
    run_command(base_python, "-m", "venv", environment, directory=ROOT)
    distribution = build_distribution(method, python, directory)
    run_command(*install, distribution, directory=directory)
    run_main_job(environment)
    print(f"{method}: installed, and ran the main job", flush=True)
    if method == "wheel":
        extras = ",".join(EXTRAS.keys() - EXTRAS_WITHOUT_WHEELS)
        run_command(*install, f"{distribution}[{extras}]", "--group", "test", directory=ROOT)
        run_command(python, "-m", "pytest", "-n", "auto", *tests, directory=ROOT)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", choices=["wheel", "sdist", "git"])
    parser.add_argument("--python", default=sys.executable, help="the interpreter to install for")
    parser.add_argument("--all-tests", action="store_true", help="run all tests on the wheel")
    options = parser.parse_args()
    os.environ.pop("PYTHONPATH", None)
    tests = ["tests"] if options.all_tests else SELECTED_TESTS
    for method in options.methods or ["wheel"]:
        with tempfile.TemporaryDirectory() as directory:
            check_installation(method, options.python, tests, Path(directory))


if __name__ == "__main__":
    main()
