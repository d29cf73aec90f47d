"""What is wrong or doubtful in trees that could be loaded."""

import collections
import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np

from strandline.errors import Problem, Severity, with_count
from strandline.nwka._ops._walks import first_misplaced, in_or_below_cycles
from strandline.nwka._ops.networks import edges, find_hybrids
from strandline.nwka.attribute_rows import rows_with
from strandline.nwka.data import NwkaData, origin_of
from strandline.scan.text.names import Names
from strandline.table.internal import name_codes


def _repeated_leaves(data: NwkaData) -> Any:
    nodes = data.nodes
    rows = np.flatnonzero(nodes["is_leaf"] & (nodes["name"].lengths > 0))
    keys = nodes["tree"][rows].astype(np.int64) << 32 | name_codes(
        nodes["name"][rows], Names(), True
    )
    return np.delete(rows, np.unique(keys, return_index=True)[1])


def _findings(data: NwkaData) -> list[tuple[Severity, str, Any, str]]:
    nodes, hybrids = data.nodes, find_hybrids(data)
    length, is_leaf, tree = nodes["length"], nodes["is_leaf"], nodes["tree"]
    measured = np.bincount(tree[~np.isnan(length)], minlength=len(data)) > 0
    unread = [
        data.attributes["node"][rows][np.isnan(nodes[key][data.attributes["node"][rows]])]
        for key in ("length", "support")
        for rows in [rows_with(data.attributes, key)]
    ]
    found: list[tuple[Severity, str, Any, str]] = [
        ("error", "number", np.concatenate(unread), "Length or Support is not a number"),
        ("error", "length", np.flatnonzero(np.isinf(length)), "the length is infinite"),
        ("warning", "length", np.flatnonzero(length < 0), "the length is negative"),
        (
            "warning",
            "length",
            np.flatnonzero(np.isnan(length) & measured[tree] & (nodes["parent"] >= 0)),
            "the length is missing, though others of its tree have one",
        ),
        (
            "warning",
            "name",
            np.flatnonzero(is_leaf & (nodes["name"].lengths == 0)),
            "a leaf has no name",
        ),
        (
            "warning",
            "name",
            np.setdiff1d(_repeated_leaves(data), hybrids.rows),
            "another leaf of its tree has this name",
        ),
    ]
    if len(hybrids.rows):
        branches, rows = edges(data), hybrids.rows
        cyclic = in_or_below_cycles(len(nodes), branches["parent"], branches["child"])
        second = ~is_leaf[rows] & (hybrids.joined != rows)
        found += [
            ("warning", "hybrid", rows[hybrids.counts == 1], "a hybrid tag occurs only once"),
            ("error", "hybrid", rows[second], "a hybrid has children at two occurrences"),
            ("error", "hybrid", rows[cyclic[rows]], "a hybrid lies on or below a cycle"),
        ]
    return found


def _place(data: NwkaData, row: int) -> str:
    node = data.nodes[row]
    tree = data.trees[node["tree"]]
    name = f" ({node['name'][:60]!r})" if node["name"] else ""
    return f"tree {tree['number']}, node {row - tree['root']}{name}"


def problems(parts: Iterable[NwkaData]) -> list[Problem]:
    """One for each kind, at its first place. The last part knows what the reader has counted."""
    first: dict[int, Problem] = {}
    counts: collections.Counter[int] = collections.Counter()
    for data in parts:
        if (row := first_misplaced(data.nodes["parent"])) >= 0:
            message = "the parents are not those of a preorder"
            return [Problem("error", "order", f"row {row}", message)]
        for kind, (severity, rule, rows, message) in enumerate(_findings(data)):
            if len(rows) and kind not in first:
                first[kind] = Problem(severity, rule, _place(data, int(rows.min())), message)
            counts[kind] += len(rows)
        tallies = origin_of(data).tallies
    found = [
        dataclasses.replace(problem, message=with_count(problem.message, counts[kind], "node"))
        for kind, problem in sorted(first.items())
    ]
    of_file: tuple[tuple[Severity, str, str], ...] = (
        ("error", "lacked_semicolon", "the last tree has no semicolon"),
        (
            "warning",
            "decimal_commas",
            "a leaf may be the decimals of a length with a decimal comma",
        ),
        ("warning", "odd_fields", "a field after a colon may be part of a name"),
        ("warning", "open_block", "the last block has no END, so a chain may be unfinished"),
    )
    found += [
        Problem(severity, "syntax", "file", message)
        for severity, tally, message in of_file
        if tallies.get(tally)
    ]
    return found
