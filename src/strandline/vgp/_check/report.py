"""What ONEstat does: counts and checks of a whole file, in constant memory."""

import re
from dataclasses import dataclass
from typing import Any

from strandline.errors import Problem
from strandline.streams.input.source import Source
from strandline.table import Table
from strandline.vgp._check.validate import Validator
from strandline.vgp._read.loader import open_streaming
from strandline.vgp._write.writer import (
    header_figures,
    line_sizes,
)
from strandline.vgp.header import Header, spell_header
from strandline.vgp.schema import Schema, is_old
from strandline.vgp.tokens import spell_string


@dataclass
class Report:
    """What `stat` finds in a file.

    Attributes
    ----------
    header : Header
        The header as the file has it.
    counts, group_maxima : Table
        The figures of the data, as in `Vgp.counts` and `Vgp.group_maxima`.
    problems : list of Problem
        As `Vgp.validate` gives them.
    rebuilt_header : bytes
        An ASCII header of version 2.1 with the true figures.
    """

    header: Header
    counts: Table
    group_maxima: Table
    problems: list[Problem]
    rebuilt_header: bytes


def stat(source: Source, **options: Any) -> Report:
    """Count and validate the lines of a ONEcode file in constant memory, as ONEstat does.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_vgp`.
    **options
        ``schema``, ``type``, ``allow_truncated``, ``threads`` and ``progress``, as in `read_vgp`.

    Returns
    -------
    Report
        Fewer lines than the file declares are an error among its ``problems``.

    Raises
    ------
    ParseError
        If the file cannot be loaded.

    Examples
    --------
    >>> import strandline
    >>> report = strandline.vgp.stat(strandline.example("vgp"))
    >>> report.counts[2], report.problems
    ({'line': 'S', 'count': 4, 'max': 10, 'total': 28}, [])
    """
    return build_report(source, checks_counts=False, **options)


def build_report(source: Source, **options: Any) -> Report:
    """See `stat`. Options are those of `open_streaming`."""
    with open_streaming(source, **options) as loader:
        header = loader.header
        validator = Validator(header)
        modern = header_figures(header) if is_old(header.schema) else None
        for chunk in loader.chunks():
            validator.add(chunk)
            if modern:
                modern.add(chunk)
    figures = validator.figures
    rebuilt = spell_header(header, (modern or figures).declaration())
    problems = validator.problems()
    if loader.allow_truncated and loader.describe_missing_lines():
        problems = [problem for problem in problems if problem.rule != "counts"]
    return Report(header, figures.counts(), figures.group_maxima(), problems, rebuilt)


def compare_schema(schema: Schema, text: str) -> list[Problem]:
    """The lines of a schema text, with or without its P line, that the file does not have so."""
    text = text.replace("\\n", "\n")
    named = (
        text if re.search("^P ", text, re.MULTILINE) else f"P {spell_string(schema.type)}\n{text}"
    )
    return [
        Problem("error", "schema", "header", f"line {letter} is not defined as in the given schema")
        for letter, line in Schema(named, schema.type).lines.items()
        if line != schema.lines.get(letter)
    ]


def usage(source: Source, **options: Any) -> dict[str, int]:
    """The bytes that each letter's lines take when written in the form that the file has."""
    with open_streaming(source, **options) as loader:
        return line_sizes(loader.chunks(), loader.header)
