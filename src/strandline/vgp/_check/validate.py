"""Strict checks of a 1-code file, whole or chunk by chunk."""

from strandline.errors import TRUNCATION_HINT, Problem
from strandline.vgp._check import rules
from strandline.vgp.data import VgpData
from strandline.vgp.figures import Figures
from strandline.vgp.header import Header

_NAMES = {"#": "count", "@": "max", "+": "total", "%": "group maximum"}


class Validator:
    def __init__(self, header: Header) -> None:
        self._header = header
        self.figures = Figures(header.schema, nested=True)
        self._rules = rules.Rules(header)

    def add(self, data: VgpData) -> None:
        self.figures.add(data)
        self._rules.add(data)

    def problems(self) -> list[Problem]:
        declared, problems = self._header.declared, []
        for key, (stated, found) in self.figures.mismatches(declared).items():
            message = (
                f"{_NAMES[key[0]]} mismatch: '{key}' is declared as {stated}, the data has {found}"
            )
            if key[0] == "#" and found < stated:
                message += f", so the file may be truncated; {TRUNCATION_HINT}"
            # The reference's own writer lets comments close objects, so its '%' can be too small.
            problems.append(
                Problem("warning" if key[0] == "%" else "error", "counts", "header", message)
            )
        true = self.figures.declaration()
        absent = [key for key in true if key[0] != "%" and true[key] and key not in declared]
        if declared and absent:
            message = "not declared: " + ", ".join(f"'{key} {true[key]}'" for key in absent)
            problems.append(Problem("warning", "counts", "header", message))
        for group in self.figures.groups:
            if mismatch := group.mismatch():
                problems.append(Problem("error", "group-size", *mismatch))
        return problems + self._rules.problems()
