"""Several sources in one argument: a list, any other iterable, or a glob."""

import errno
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from strandline.errors import ArgumentError, redact_urls
from strandline.streams.input.source import Source
from strandline.streams.input.urls.address import StorageOptions, is_http, is_url, url_of

type Sources = Source | Iterable[Source | Named]


class Named(NamedTuple):
    source: Source
    label: str  # The path as it was given or matched, or what stands for a stream.


def is_path(source: object) -> bool:
    """Of this machine's file system."""
    return isinstance(source, (str, os.PathLike)) and source != "-" and not is_url(source)


def can_reopen(source: Any) -> bool:
    return is_url(source) or (is_path(source) and os.path.isfile(source))


def _matches(source: Any, output: Any) -> Iterator[Named]:
    """A file that has the very name comes first, so ``a[1].pairs`` needs no escapes."""
    given = os.fsdecode(source)
    if os.path.lexists(given):
        yield Named(source, given)
    elif os.path.lexists(path := os.path.expanduser(given)) or not set(path) & set("*?["):
        yield Named(path, given)
    else:
        from glob import glob

        found = sorted(each for each in glob(path, recursive=True) if not os.path.isdir(each))
        if not found:
            raise FileNotFoundError(errno.ENOENT, "No file matches", given)
        if is_path(output) and os.path.realpath(output) in map(os.path.realpath, found):
            message = f"the output {os.fsdecode(output)} is among the files that {given} matches"
            raise ArgumentError(f"{message}; remove it, or write elsewhere")
        yield from (Named(each, each) for each in found)


def _url_matches(url: str) -> Iterator[Named]:
    """In HTTP only a star in the path makes a glob, as a question mark begins the query."""
    if "*" in url.partition("?")[0] if is_http(url) else set(url) & set("*?["):
        from strandline.streams.input.urls.filesystems import matching

        yield from (Named(each, redact_urls(str(each))) for each in matching(url))
    else:
        yield Named(url, redact_urls(str(url)))


def _is_collection(source: object) -> bool:
    """Files, text and tables can be iterated too, but not over sources."""
    return isinstance(source, Iterable) and not (
        isinstance(source, (str, bytes, bytearray, memoryview, os.PathLike, Mapping, Named))
        or hasattr(source, "read")
        or hasattr(source, "columns")
    )


def _disambiguate_url_labels(sources: list[Named]) -> list[Named]:
    """Number the labels of URLs that differ only in what is redacted, such as a query value."""
    urls_by_label: dict[str, dict[Source, int]] = {}
    relabelled = []
    for source, label in sources:
        if is_url(source):
            numbers = urls_by_label.setdefault(label, {})
            if (number := numbers.setdefault(source, len(numbers) + 1)) > 1:
                label = f"{label} ({number})"
        relabelled.append(Named(source, label))
    return relabelled


def expanded(sources: Any, output: object = None) -> list[Named]:
    """One or more, in the order given. The matches of a glob, and a set, go by their names.

    A glob may not match the ``output``, or a second run would take in the rows of the first.
    """
    given = list(sources) if _is_collection(sources) else [sources]
    if isinstance(sources, (set, frozenset)):
        given.sort(key=str)
    found: list[Named] = []
    for source in given:
        if isinstance(source, Named):
            found.append(source)
        elif is_path(source):
            found += _matches(source, output)
        elif is_url(source):
            found += _url_matches(source)
        else:
            name = source if isinstance(source, str) else getattr(source, "name", None)
            is_named = isinstance(name, str) and name
            found.append(Named(source, str(name) if is_named else f"<stream {len(found) + 1}>"))
    if not found:
        raise ArgumentError("there are no files to read")
    found = _disambiguate_url_labels(found)
    # Two readers of one stream would each get some of its bytes.
    streams = [each for each, _ in found if not is_path(each) and not is_url(each)]
    if len({each if isinstance(each, str) else id(each) for each in streams}) < len(streams):
        raise ArgumentError("a stream can be read only once, and is given twice")
    return found


def with_options(sources: Any, storage_options: StorageOptions) -> Any:
    """The same sources, whose URLs now carry these options."""
    if storage_options is None:
        return sources
    if not _is_collection(sources):
        url = url_of(sources if is_url(sources) else "", storage_options)
        return url or sources
    given = sorted(sources, key=str) if isinstance(sources, (set, frozenset)) else sources
    return [with_options(each, storage_options) for each in given]


def only_source(sources: Any, purpose: str) -> Source:
    first, *others = expanded(sources)
    if others:
        raise ArgumentError(f"{purpose} takes one file, but there are {1 + len(others):,}")
    return first.source
