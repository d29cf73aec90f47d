"""Runs the examples of a page of the manual, in order and in the current folder.

- A ``pycon`` block is a session, in which each statement must print what stands below it.
- A ``python`` or ``sh`` block must succeed. A ``text`` block right after it is what it prints.
- A block below a comment that begins with ``<!-- not run`` is left out.

``...`` in the output stands for any text. ``python tests/manual.py PAGE...`` writes the true output
into the pages, and copies the pictures that their examples draw to where the pages show them.
"""

import contextlib
import doctest
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"(?P<skipped><!-- not run[^\n]*\n+)?^```(?P<language>pycon|python|sh)\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.M | re.S,
)


def _show_warning(message, kind, *_, **__):
    print(f"{kind.__name__}: {message}")


def _python(code, names, mode="exec"):
    from strandline import FormatWarning

    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", FormatWarning)
        warnings.showwarning = _show_warning
        exec(compile(code, "<page>", mode), names)
    return printed.getvalue()


def shell(code):
    """Gives standard output and error together, as a terminal shows them."""
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", code],
        env=os.environ | path,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, f"{code}\n{done.stdout}"
    return done.stdout


def _kept_if_true(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    if doctest.OutputChecker().check_output(shown, printed, flags):
        return shown
    return re.sub(r" +$", "", printed.expandtabs(), flags=re.M)


def _session(code, names):
    for statement, shown in re.findall(
        r"^(>>> .*\n(?:\.\.\.(?: .*)?\n)*)((?:(?!>>> ).*\n)*)", code, re.M
    ):
        try:
            printed = _python(re.sub(r"^.{3} ?", "", statement, flags=re.M) + "\n", names, "single")
        except Exception as error:
            if not shown.startswith("Traceback"):
                raise
            last = traceback.format_exception_only(error)[-1]
            printed = f"Traceback (most recent call last):\n  ...\n{last}"
        yield statement + _kept_if_true(shown, printed)


def with_true_output(text):
    names = {}

    def run(block):
        if block["skipped"]:
            return block[0]
        if block["language"] == "pycon":
            part, new = "code", "".join(_session(block["code"], names))
        else:
            code = block["code"]
            printed = shell(code) if block["language"] == "sh" else _python(code, names)
            if block["output"] is None:
                assert not re.search("warning:", printed, re.I), f"{code}\n{printed}"
                return block[0]
            part, new = "output", _kept_if_true(block["output"], printed)
        return text[block.start() : block.start(part)] + new + text[block.end(part) : block.end()]

    return BLOCK.sub(run, text)


def pictures_of(page):
    return [page.parent / name for name in re.findall(r"!\[[^]]*\]\(([^)]+)\)", page.read_text())]


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    for page in [Path(name).resolve() for name in sys.argv[1:]]:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            page.write_text(with_true_output(page.read_text()))
            for picture in pictures_of(page):
                if Path(picture.name).exists():
                    picture.parent.mkdir(exist_ok=True)
                    shutil.copy(picture.name, picture)
