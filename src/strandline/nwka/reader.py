"""Loading trees."""

import dataclasses
import io
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, TypedDict, Unpack

from strandline.arguments import count_or_share, whole_number, wrong
from strandline.errors import ParseError
from strandline.nwka._ops import export
from strandline.nwka._read.assembly import take_trees
from strandline.nwka._read.loader import Loader, Rules
from strandline.nwka.model import Nwka
from strandline.scan.text.strings import encoded
from strandline.streams.input.seekable import seekable_text
from strandline.streams.input.source import Input, Source, open_input
from strandline.streams.pipeline.pool import streaming_threads, thread_count

_NEVER = 1 << 62


class Options(TypedDict, total=False):
    burnin: int | float | str
    thin: int
    allow_truncated: bool
    literal: bool
    inner_names: bool
    support_key: str
    underscores_as_blanks: bool
    threads: int | None
    progress: bool
    chunk_size: int | None


def _count_trees(stream: Input, rules: Rules, threads: int) -> int:
    with closing(Loader(stream, dataclasses.replace(rules, burnin=_NEVER), threads)) as loader:
        return loader.count_trees()


@contextmanager
def _open(source: Source, options: Options, streaming: bool) -> Iterator[Loader]:
    given: dict[str, Any] = dict(options)
    if unknown := given.keys() - Options.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    threads = (streaming_threads if streaming else thread_count)(given.pop("threads", None))
    reading = given.pop("chunk_size", None), given.pop("progress", False)
    burnin, rules = count_or_share("burnin", given.pop("burnin", 0)), Rules(**given)
    rules = dataclasses.replace(rules, thin=min(whole_number("thin", rules.thin, least=1), _NEVER))
    with ExitStack() as stack:
        stream = stack.enter_context(open_input(source, *reading, rules.allow_truncated))
        if isinstance(burnin, float) and burnin:
            seekable = stack.enter_context(seekable_text(stream))
            burnin = round(burnin * _count_trees(seekable.from_start(), rules, threads), 6)
            stream = seekable.from_start()
        rules = dataclasses.replace(rules, burnin=min(int(burnin), _NEVER))
        yield stack.enter_context(closing(Loader(stream, rules, threads)))


def read_nwka(source: Source, **options: Unpack[Options]) -> Nwka:
    """Load the trees of a Newick, NWKA, NHX or NEXUS file.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        It may be compressed. Its dialect is told from its bytes.
    **options
        Any of the keywords below.
    burnin : int, float or str, default 0
        Pass over so many trees at the start, or over a share of them, such as 0.1 or ``"10%"``.
        A share is rounded down, and takes a first pass to count the trees.
    thin : int, default 1
        Of the remaining trees, keep the first and every nth after it.
    allow_truncated : bool, default False
        Read the complete trees of a file that ends early or is empty. Ignore the count of trees
        in PAML's first line.
    literal : bool, default False
        Follow the specification to the letter, which cuts names at each slash. Text that is
        otherwise rejected as a likely misreading, such as ``A:0,5``, is read as it stands.
    inner_names : bool, default False
        Take the label of every inner node as its name, even if it is a number.
    support_key : str, optional
        The attribute that holds the supports, such as ``"posterior"``. It wins over a number in
        the label. Without it, ``prob`` gives a node its support if it has none.
    underscores_as_blanks : bool, default False
        Read each underscore of an unquoted name as a blank.
    threads, progress, chunk_size
        As in `read_pairs`.

    Returns
    -------
    Nwka

    Raises
    ------
    ParseError
        If a tree is malformed or likely to be misread, or the file is truncated. It gives the
        line, the column and the tree's number.
    ValueError
        If ``burnin`` or ``thin`` is out of range, ``burnin`` leaves no tree, or no node has the
        ``support_key``.

    Examples
    --------
    >>> import strandline
    >>> tree = strandline.read_nwka(strandline.example("nwka"))
    >>> len(tree.nodes), tree.keys
    (31, ['host', 'rate'])
    >>> len(strandline.read_nwka(strandline.example("nexus"), burnin="10%", thin=2))
    90
    """
    with _open(source, options, streaming=False) as loader:
        loader.run()
        return take_trees(loader, Nwka)


def from_text(text: str | bytes, **options: Unpack[Options]) -> Nwka:
    """Read trees from a string.

    Parameters
    ----------
    text : str or bytes
        Anything that a file for `read_nwka` may hold.
    **options
        ``burnin``, ``thin``, ``allow_truncated``, ``literal``, ``inner_names``, ``support_key``,
        ``underscores_as_blanks``, ``threads``, ``progress`` and ``chunk_size``, as in `read_nwka`.

    Returns
    -------
    Nwka

    Raises
    ------
    ParseError
        If a tree is malformed.

    Examples
    --------
    >>> import strandline
    >>> strandline.nwka.from_text("((A,B)95,C);").nodes["parent"].tolist()
    [-1, 0, 1, 1, 0]
    """
    if not isinstance(text, (str, bytes)):
        raise wrong("text", "a str or bytes", text)
    return read_nwka(io.BytesIO(encoded(text) if isinstance(text, str) else text), **options)


def from_dendropy(trees: Any, *, inner_names: bool = False) -> Nwka:
    """Convert trees of DendroPy. Their annotations become attributes.

    Parameters
    ----------
    trees : dendropy.Tree, dendropy.TreeList or iterable of trees
    inner_names : bool, default False
        Keep the label of every inner node as its name. By default a number becomes the support.

    Returns
    -------
    Nwka
    """
    return export.from_dendropy(Nwka, trees, inner_names)


def batches(source: Source, options: Any) -> Generator[Nwka]:
    """Some MB of trees at a time. The last batch, which may be empty, knows all of the file."""
    with _open(source, options, streaming=True) as loader:
        more = True
        while more:
            try:
                more = loader.run(1)
            except ParseError:
                if len(loader.forest):
                    yield take_trees(loader, Nwka)
                raise
            yield take_trees(loader, Nwka)


def iter_nwka(
    source: Source, *, chunk_trees: int = 100, **options: Unpack[Options]
) -> Generator[Nwka]:
    """Read the trees of a file a few at a time, in bounded memory.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_nwka`.
    chunk_trees : int, default 100
        The number of trees in each chunk but the last.
    **options
        ``burnin``, ``thin``, ``allow_truncated``, ``literal``, ``inner_names``, ``support_key``,
        ``underscores_as_blanks``, ``threads``, ``progress`` and ``chunk_size``, as in `read_nwka`.

    Yields
    ------
    Nwka
        Rows count from 0 in each chunk, while ``trees["number"]`` counts through the file.

    Raises
    ------
    ParseError
        If a tree is malformed. The trees before it are yielded first.

    Examples
    --------
    >>> import strandline
    >>> [len(chunk) for chunk in strandline.iter_nwka(strandline.example("nexus"), burnin=20)]
    [100, 80]
    """
    return _chunks(source, whole_number("chunk_trees", chunk_trees, least=1), options)


def _chunks(source: Source, size: int, options: Options) -> Generator[Nwka]:
    with _open(source, options, streaming=True) as loader:
        held, more, fault = take_trees(loader, Nwka), True, None
        while more:
            try:
                more = loader.run(size - len(held))
            except ParseError as error:
                more, fault = False, error
            fresh = take_trees(loader, Nwka)
            first = -len(held) % size
            if len(held):
                yield Nwka.concat([held, fresh[:first]])
            stop = len(fresh) - (len(fresh) - first) % size if more else len(fresh)
            for start in range(first, stop, size):
                yield fresh[start : start + size]
            held = fresh[stop:]
        if fault:
            raise fault
