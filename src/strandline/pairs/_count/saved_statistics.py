"""Reads the keys and counts of saved statistics."""

import csv
import json
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

type Entry = tuple[int | None, str, Any]  # A line number, a key and its value.

TOTALS = (
    "total",
    "total_unmapped",
    "total_single_sided_mapped",
    "total_mapped",
    "total_dups",
    "total_nodups",
    "cis",
    "trans",
)
CUTOFFS = {f"cis_{size}kb+": 1000 * size for size in (1, 2, 4, 10, 20, 40)}

_YAML_ENTRY = re.compile(r"""( *)('(?:[^']|'')*'|"[^"\\]*"|[^ '"].*?):(?: +(.*))?""")
_is_count = re.compile(r"[0-9]{1,19}").fullmatch


class SavedStatisticsError(Exception):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line


def format_distance_ranges(edges: list[int]) -> list[str]:
    return [*(f"{low}-{high}" for low, high in pairwise(edges)), f"{edges[-1]}+"]


def _iter_json_entries(text: str) -> Iterator[Entry]:
    try:
        items = json.loads(text, object_pairs_hook=list, parse_int=str)
    except json.JSONDecodeError as error:
        raise SavedStatisticsError("the JSON is invalid or truncated", error.lineno) from None
    except RecursionError:
        raise SavedStatisticsError("the JSON is not one flat object") from None
    return ((None, key, value) for key, value in items)


def _iter_text_entries(lines: list[tuple[int, str]]) -> Iterator[Entry]:
    has_tabs = bool(lines) and "\t" in lines[0][1]
    for number, line in lines:
        try:
            key, value = line.split("\t") if has_tabs else next(csv.reader([line]))
        except ValueError, csv.Error:
            cause = f"expected a key and a value, found {line[:40]!r}"
            raise SavedStatisticsError(cause, number) from None
        yield number, key, value


def _iter_yaml_leaves(lines: list[tuple[int, str]]) -> Iterator[Entry]:
    """Read the nested mappings of ``pairtools stats --yaml``, under the name of one filter."""
    parents: list[tuple[int, str]] = []
    for number, line in lines[1:]:
        if not (match := _YAML_ENTRY.fullmatch(line.rstrip())):
            cause = f"expected YAML of the form 'key: value', found {line[:40]!r}"
            raise SavedStatisticsError(cause, number)
        indent, key, value = len(match[1]), match[2], match[3]
        if not indent:
            cause = f"{key} starts the statistics of a second filter; give each a file of its own"
            raise SavedStatisticsError(cause, number)
        if key[0] in "'\"":
            key = key[1:-1].replace("''", "'")
        while parents and parents[-1][0] >= indent:
            parents.pop()
        if value is None:
            parents.append((indent, key))
        elif value != "{}" and key != "filter_expression":
            yield number, "/".join([*(name for _, name in parents), key]), value


def _iter_yaml_entries(lines: list[tuple[int, str]]) -> Iterator[Entry]:
    """Convert to the keys of the text layout. YAML omits zero totals and the ends of ranges."""
    leaves = list(_iter_yaml_leaves(lines))
    matches = [re.fullmatch(r"dist_freq/(..)/([0-9]{1,18})", key) for _, key, _ in leaves]
    edges = sorted({0, *(int(match[2]) for match in matches if match)})
    ranges = dict(zip(edges, format_distance_ranges(edges), strict=True))
    for (number, key, value), match in zip(leaves, matches, strict=True):
        yield number, f"dist_freq/{ranges[int(match[2])]}/{match[1]}" if match else key, value
    present = {key for _, key, _ in leaves}
    yield from ((None, key, "0") for key in (*TOTALS, *CUTOFFS) if key not in present)


def _iter_entries(text: str) -> Iterator[Entry]:
    if text.lstrip().startswith("{"):
        return _iter_json_entries(text)
    lines = [(number, line) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1) if line]
    is_yaml = bool(lines) and re.fullmatch(r"[^\t,]+: *", lines[0][1])
    return _iter_yaml_entries(lines) if is_yaml else _iter_text_entries(lines)


def saved_counts(text: str) -> dict[str, int]:
    """From JSON, YAML, or a key and a value on each line; the summaries aside."""
    counts: dict[str, int] = {}
    for line, key, value in _iter_entries(text):
        if key.startswith("summary/"):
            continue
        # Release 0.1 could write a key twice where names hold a slash. Else, files were joined.
        if key in counts and not key.startswith("chrom_freq/"):
            raise SavedStatisticsError(f"{key} stands twice", line)
        if not isinstance(value, str) or not _is_count(value.strip()) or int(value) >> 63:
            cause = f"{key[:80]} must be a whole number from 0, found {value!r:.40}"
            raise SavedStatisticsError(cause, line)
        counts[key] = counts.get(key, 0) + int(value)
    return counts


def _cuts(key: str) -> list[tuple[str, str]]:
    return [(key[:at], key[at + 1 :]) for at, char in enumerate(key) if char == "/"]


def names_in_keys(keys: list[str], listed: Iterable[str]) -> list[str]:
    """The two names of each ``chrom1/chrom2``, end to end.

    Names may hold slashes, as those of PacBio reads do. A key is then cut where that gives the most
    known names: those with a size, and those of keys that leave no doubt. Of equal cuts it takes
    the middle one. A wrong cut changes no key's count, since equal keys are added up on output.
    """
    if all(key.count("/") == 1 for key in keys):
        return "/".join(keys).split("/") if keys else []
    cuts, known = list(map(_cuts, keys)), set(listed)
    if not all(cuts):
        raise SavedStatisticsError("a key of chrom_freq lacks its second name")
    for ways in cuts:
        one, other = ways[len(ways) // 2]
        if len(ways) == 1 or one == other:
            known.update((one, other))

    def fit(names: tuple[str, str]) -> tuple[int, int]:
        return sum(name in known for name in names), -abs(names[0].count("/") - names[1].count("/"))

    return [name for ways in cuts for name in max(ways, key=fit)]
