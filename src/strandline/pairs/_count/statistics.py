"""The statistics of ``pairtools stats``, under its keys."""

import copy
import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, ParseError
from strandline.pairs._count import jobs
from strandline.pairs._count.saved_statistics import (
    CUTOFFS,
    TOTALS,
    SavedStatisticsError,
    saved_counts,
)
from strandline.pairs._count.summaries import complexity, convergence, share
from strandline.pairs._count.tallies import Tallies
from strandline.scan.text.strings import decoded
from strandline.streams.input.paths import expanded
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import Source, open_side_file
from strandline.streams.output.destination import Destination, write_blocks
from strandline.streams.output.suffixes import DELIMITED, output_format
from strandline.table import Categorical, Table, Text
from strandline.table.internal import categorical_of
from strandline.table.interop.delimited import joined_cells, separator_for, table_text

FORMATS = ("json", *DELIMITED)


def is_json_output(destination: Destination, as_json: bool | None) -> bool:
    """Raise ArgumentError if the name means another format, or contradicts `as_json`."""
    kind = output_format(destination, FORMATS)
    if as_json is not None and kind is not None and as_json != (kind == "json"):
        option = "as_json=True (--json)" if as_json else "as_json=False"
        raise ArgumentError(f"{option} contradicts the name {destination}, which means {kind}")
    return kind == "json" if as_json is None else as_json


class Stats(Mapping[str, Any]):
    """A mapping with the keys of ``pairtools stats``, such as ``"cis"`` or ``"pair_types/UU"``.

    `stats` and `Stats.read` make one. ``a + b`` and ``sum(parts)`` give the statistics of all
    their rows, or a ValueError if a chromosome has two sizes. Where their ranges of distances
    differ, the sum has the edges that they share.

    Parameters
    ----------
    chromsizes : mapping, optional
        The sizes to list. The new statistics are those of no rows.

    Examples
    --------
    >>> import strandline
    >>> lanes = [strandline.pairs.stats(strandline.example(name)) for name in ("lane1", "lane2")]
    >>> sum(lanes)["total"]
    200000
    """

    def __init__(self, chromsizes: Mapping[str, int] | None = None) -> None:
        self._tallies = Tallies(chromsizes)
        self._flat: dict[str, Any] | None = None

    @classmethod
    def _of(cls, tallies: Tallies) -> Stats:
        stats = cls()
        stats._tallies = tallies
        return stats

    def __add__(self, other: Stats | int) -> Stats:
        if not isinstance(other, Stats):
            return copy.deepcopy(self) if other == 0 else NotImplemented
        if clash := self._tallies.clash(other._tallies):
            raise ArgumentError(clash)
        total = copy.deepcopy(self._tallies)
        total.merge(other._tallies)
        return self._of(total)

    __radd__ = __add__

    @property
    def chrom_freq(self) -> Table:
        """A table of ``chrom1``, ``chrom2`` and ``count`` for the pairs that occur, most first."""
        names, (first, second, counts) = list(self._tallies.codes), self._tallies.blocks.items()
        ranks = np.argsort(np.argsort(np.array(names, object)))
        order = np.lexsort((ranks[second], ranks[first], -counts))
        sides = {"chrom1": first, "chrom2": second}
        columns = {
            side: categorical_of(codes[order].astype(np.int32), names)
            for side, codes in sides.items()
        }
        return Table({**columns, "count": counts[order]})

    def _around_chrom_freq(self) -> tuple[dict[str, Any], dict[str, Any]]:
        totals = self._tallies.totals
        types = sorted(self._tallies.types.items(), key=lambda item: (-item[1], item[0]))
        before = {
            **{key: totals[key] for key in TOTALS},
            **{f"pair_types/{name}": n for name, n in types},
            **{key: totals[key] for key in CUTOFFS},
            **{
                f"summary/frac_{key}": share(totals[key], totals["total_nodups"])
                for key in ("cis", *CUTOFFS)
            },
            "summary/frac_dups": share(totals["total_dups"], totals["total_mapped"]),
            "summary/complexity_naive": complexity(totals["total_mapped"], totals["total_nodups"]),
            **{
                f"summary/dist_freq_convergence/{key}": value
                for key, value in convergence(
                    self._tallies.distances, self._tallies.edges, totals
                ).items()
            },
        }
        after = self._tallies.get_distance_counts()
        return before, after | {
            f"chromsizes/{name}": size for name, size in self._tallies.sizes.items()
        }

    def _chrom_freq_keys(self) -> tuple[Text, NDArray[np.int64]]:
        """With their counts. Where names hold a slash, two pairs of them may have one key."""
        blocks = self.chrom_freq
        keys = joined_cells([b"chrom_freq/", blocks["chrom1"], b"/", blocks["chrom2"]])
        if not any("/" in name for name in self._tallies.codes):
            return keys, blocks["count"]
        distinct = Categorical.from_values(keys)
        counts = np.zeros(len(distinct.categories), np.int64)
        np.add.at(counts, distinct.codes, blocks["count"])
        order = np.argsort(-counts, kind="stable")
        return Text(distinct.categories)[order], counts[order]

    def _as_dict(self) -> dict[str, Any]:
        if self._flat is None:
            (before, after), (keys, counts) = self._around_chrom_freq(), self._chrom_freq_keys()
            self._flat = before | dict(zip(keys, counts.tolist(), strict=True)) | after
        return self._flat

    def __getitem__(self, key: str) -> Any:
        return self._tallies.totals[key] if key in self._tallies.totals else self._as_dict()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._as_dict())

    def __len__(self) -> int:
        return len(self._as_dict())

    def __repr__(self) -> str:
        shown = ", ".join(
            f"{key} {self._tallies.totals[key]:,}" for key in ("total", "cis", "trans")
        )
        return f"<Stats: {shown}; table: chrom_freq>"

    def write(self, destination: Destination, *, as_json: bool | None = None) -> None:
        """Write the statistics in pairtools' text layout, or as one flat JSON object.

        Parameters
        ----------
        destination : path, ``"-"`` or binary file
            A ``.csv`` name gets commas in place of the tabs.
        as_json : bool, optional
            Write JSON, with null for NaN. By default a name that ends in ``.json`` asks for it.

        Raises
        ------
        ValueError
            If the name means a format other than TSV, CSV or JSON, or contradicts ``as_json``.
        """
        write_blocks(self._text(destination, as_json), destination)

    def _text(self, destination: Destination, as_json: bool | None) -> Iterable[bytes | memoryview]:
        if is_json_output(destination, as_json):
            plain = {key: value if value == value else None for key, value in self.items()}
            return [json.dumps(plain, indent=1).encode() + b"\n"]
        before, after = (
            Table({"key": list(part), "value": list(map(str, part.values()))})
            for part in self._around_chrom_freq()
        )
        blocks = Table(dict(zip(("key", "value"), self._chrom_freq_keys(), strict=True)))
        separator = separator_for(destination)
        texts = (
            table_text(each, None, False, separator, quoting=False)
            for each in (before, blocks, after)
        )
        return chain.from_iterable(texts)

    @classmethod
    def read(cls, source: Source) -> Stats:
        """Read what `Stats.write` or ``pairtools stats`` wrote, so that it can be added to others.

        Parameters
        ----------
        source : path, URL, ``"-"`` or binary file
            As text, JSON or pairtools' YAML, with any number of distances a decade.

        Returns
        -------
        Stats

        Raises
        ------
        ParseError
            If the file has no such statistics, or has those of several filters.
        """
        return cls._of(_read(source))


def text_of_tallies(tallies: Tallies, destination: Destination) -> Iterable[bytes | memoryview]:
    """What `Stats.write` would write there, for an output that is open already."""
    return Stats._of(tallies)._text(destination, None)


def _read(source: Source) -> Tallies:
    with open_side_file(source) as stream:
        refuse_other_formats(stream, "the statistics of pairs", "statistics")
        text = decoded(b"".join(stream.texts()))
    try:
        return Tallies.from_rows(saved_counts(text))
    except SavedStatisticsError as error:
        message = f"cannot read this as the statistics of pairs: {error.cause}"
        raise ParseError(message, stream.name, error.line) from None


def stats(source: jobs.Data, **options: Unpack[jobs.JobOptions]) -> Stats:
    """Work out the statistics of ``pairtools stats``, in bounded memory.

    A side is mapped unless it is on ``!``, and a duplicate is a row of the type ``DD``. ``cis``,
    ``trans`` and the distances count only the mapped rows that are not duplicates.

    Parameters
    ----------
    source : Pairs, or files as in `read_pairs`
        The contacts, in any order.
    client : dask.distributed.Client, optional
        Count on its workers, which read the files for themselves.
    partition_size : int or str, default "64M"
        About how many stored bytes each task reads. It needs ``client``.
    **options
        ``where``, ``names``, ``mix_assemblies``, ``allow_truncated``, ``threads``, ``progress`` and
        ``storage_options``, as in `read_pairs`. A table is always counted in this process.

    Returns
    -------
    Stats

    Raises
    ------
    ParseError, ValueError
        As in `read_pairs`.

    Examples
    --------
    >>> import strandline
    >>> found = strandline.pairs.stats(strandline.example("pairs"))
    >>> found["total"], found["cis"], found["trans"]
    (200000, 166770, 13287)
    """
    return Stats._of(
        jobs.count(source, lambda survey: Tallies(survey.header.chromsizes), **options)
    )


def added_up(sources: Iterable[Source], mix_assemblies: bool) -> Stats:
    """The sum of the statistics in some files."""
    total = None
    for source, label in expanded(sources):
        part = _read(source)
        if total is None:
            total = part
        elif not mix_assemblies and (clash := total.clash(part)):
            raise ParseError(f"{clash}; to add them anyway, give --mix-assemblies", label)
        else:
            total.merge(part)
    return Stats._of(total or Tallies())
