"""The header of a pairs file."""

import copy
import re
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import NoReturn

from strandline.arguments import bases, wrong
from strandline.errors import ArgumentError
from strandline.pairs._header import scan_header
from strandline.pairs.immutable import IMMUTABLE_HEADER, ImmutableDict, ImmutableList
from strandline.scan.text.strings import decoded, encoded

_SIZE_LINE = re.compile(
    r"^#[ \t]*(?:chromsize|chromosome)[ \t]*:[ \t]*(\S+)[ \t]+(\d+)[ \t]*$", re.I | re.M
)


def _lines_of(key: str) -> re.Pattern[str]:
    return re.compile(rf"^#[ \t]*(?:{key})[ \t]*:.*\n", re.I | re.M)


class Header:
    """The leading ``#`` lines of a pairs file, kept as written and parsed.

    No line is required, and keys match in any letter case. `sorted` and `shape` are the file's
    claims, which are often stale. Two headers are equal if their lines are.

    A header is immutable, as are its lists and its dict. `with_chromsizes` returns a new one.

    Parameters
    ----------
    lines : iterable of str
        The lines, each of which begins with ``#``.

    Raises
    ------
    ValueError
        If a line does not begin with ``#``, or has a line break within it.

    Examples
    --------
    >>> from strandline import pairs
    >>> header = pairs.Header(["## pairs format v1.0", "#chromsize: chr1 900", "# Sorted: none"])
    >>> header.version, header.chromsizes, header.sorted
    ('1.0', {'chr1': 900}, 'none')
    """

    _text: bytes
    _sizes: dict[str, int | None]
    _sizeless: int
    _resized: int
    _entries: dict[str, list[str]]

    def __init__(self, lines: Iterable[str] = ()) -> None:
        if isinstance(lines, str):
            raise TypeError("lines must be a list of strings, not one string")
        spelled = [encoded(line).rstrip(b"\r\n") for line in lines]
        for line in spelled:
            if not line.startswith(b"#") or b"\n" in line or b"\r" in line:
                raise ArgumentError(
                    f"a header line is one line that starts with '#', found {line!r}"
                )
        self._parse(b"\n".join(spelled))

    def _parse(self, text: bytes) -> None:
        sizes, sizeless, resized, entries = scan_header(text)
        vars(self).update(
            _text=text, _sizes=sizes, _sizeless=sizeless, _resized=resized, _entries=entries
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"cannot set {name}: {IMMUTABLE_HEADER}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"cannot delete {name}: {IMMUTABLE_HEADER}")

    def with_chromsizes(self, sizes: Mapping[str, int]) -> Header:
        """Return a header whose size lines are those of ``sizes``, and whose others are unchanged.

        Parameters
        ----------
        sizes : mapping
            The size of each chromosome, in order. Chromosomes that it lacks are no longer listed.

        Returns
        -------
        Header

        Raises
        ------
        ValueError
            If a size is not a positive integer, or a name is empty or contains whitespace.

        Examples
        --------
        >>> import strandline
        >>> contacts = strandline.read_pairs(strandline.example("pairs"))
        >>> sizes = contacts.header.chromsizes | {"chrY": 500_000}
        >>> contacts.header = contacts.header.with_chromsizes(sizes)
        >>> contacts.header.chromosomes
        ['chr1', 'chr2', 'chrX', 'chrY']
        """
        if not hasattr(sizes, "items"):
            raise wrong("sizes", "a mapping from chromosome name to size", sizes)
        return with_size_lines(
            self, {str(name): bases(f"the size of {name}", size, 1) for name, size in sizes.items()}
        )

    @cached_property
    def lines(self) -> list[str]:
        """The lines as written, in a list, without their line ends."""
        lines = decoded(self._text).replace("\r", "\n").split("\n")
        return ImmutableList([line for line in lines if line.startswith("#")])

    def values(self, key: str) -> list[str]:
        """Give the value of every ``#key:`` line.

        Parameters
        ----------
        key : str
            Such as ``"command"``, in any letter case. Size lines are in `chromsizes` instead.

        Returns
        -------
        list of str
            In the order of the lines; empty if there is none.
        """
        return list(self._entries.get(key.lower(), ()))

    def _last(self, key: str) -> str | None:
        values = self._entries.get(key)
        return values[-1] if values else None

    @property
    def version(self) -> str | None:
        """What follows ``## pairs format`` on the first line, without a ``v``; or None."""
        words = self._text[:200].lstrip().lstrip(b"#").lower().split(None, 3)
        if words[:2] != [b"pairs", b"format"] or len(words) < 3 or words[2].startswith(b"#"):
            return None
        return words[2].removeprefix(b"v").decode(errors="replace")

    @property
    def sorted(self) -> str | None:
        """The order that the last ``#sorted`` line claims, such as ``"chr1-pos1"``; or None."""
        return self._last("sorted")

    @property
    def shape(self) -> str | None:
        """What the last ``#shape`` line claims, such as ``"upper triangle"``; or None."""
        return self._last("shape")

    @property
    def genome_assembly(self) -> str | None:
        """The name in the last ``#genome_assembly`` line, or None."""
        return self._last("genome_assembly")

    @property
    def columns(self) -> list[str]:
        """The names in the last ``#columns`` line, as a list and spelled as they are there."""
        return ImmutableList((self._last("columns") or "").split())

    @property
    def samheader(self) -> list[str]:
        """The lines of the SAM header, as a list and without ``#samheader:``."""
        return ImmutableList(self._entries["samheader"])

    @cached_property
    def chromsizes(self) -> dict[str, int]:
        """A dict of the sizes in the ``#chromsize`` or ``#chromosome`` lines, in their order."""
        return ImmutableDict({name: size for name, size in self._sizes.items() if size is not None})

    @cached_property
    def chromosomes(self) -> list[str]:
        """The names of the chromosomes, as a list in the order of the size lines.

        The list of ``#chromosomes`` is taken instead if it keeps that order and only adds names.
        """
        listed = " ".join(self.values("chromosomes")).split()
        names = list(dict.fromkeys(name for name in listed if name != ":"))
        sized = list(self._sizes)
        keeps_order = [name for name in names if name in self._sizes] == sized
        return ImmutableList(names if keeps_order else sized)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Header) and self.lines == other.lines

    def __hash__(self) -> int:
        return hash(tuple(self.lines))

    def __repr__(self) -> str:
        return f"<Header: {len(self.lines):,} lines, {len(self.chromosomes):,} chromosomes>"


def parsed_header(text: bytes) -> Header:
    """Of lines that all begin with ``#``, or are blank."""
    header = Header.__new__(Header)
    header._parse(text)
    return header


def header_text(header: Header) -> str:
    return "\n".join([*header.lines, ""])


def has_same_genome(one: Header, other: Header) -> bool:
    """The same assembly, names and sizes, in any order. That is sooner told than a difference."""
    keys = ("genome_assembly", "chromosomes")
    has_same_sizes = one._sizes is other._sizes or one._sizes == other._sizes
    return has_same_sizes and all(one.values(key) == other.values(key) for key in keys)


def has_same_order(one: Header, other: Header) -> bool:
    """Of the chromosomes. Headers with the same size lines may share their parse."""
    is_shared = one._sizes is other._sizes and one.values("chromosomes") == other.values(
        "chromosomes"
    )
    return is_shared or one.chromosomes == other.chromosomes


def later_lines(header: Header, earlier: Header) -> list[str]:
    """Its lines from the first ``@PG`` record on, if all before are the other's too; else all.

    The files of one experiment share hundreds of lines in that way.
    """
    stop = header._text.find(b"@PG")
    shared = header._text[: max(header._text.rfind(b"\n", 0, stop if stop >= 0 else None), 0)]
    if not earlier._text.startswith(shared + b"\n"):
        return header.lines
    return parsed_header(header._text[len(shared) :]).lines


def odd_size_lines(header: Header) -> tuple[int, int]:
    """How many have no size, and how many give a name a second one."""
    return header._sizeless, header._resized


def find_second_size(header: Header) -> tuple[str, int]:
    """Return the name and size on the first size line that contradicts an earlier one."""
    for line in header.lines:
        for name, size in parsed_header(encoded(line)).chromsizes.items():
            if header._sizes[name] != size:
                return name, size
    raise ValueError("no chromosome has two sizes")


@lru_cache(maxsize=4)  # Each chunk of a file asks for the same, and a header may be very long.
def _with_values(text: bytes, values: tuple[tuple[str, str], ...]) -> Header:
    header = parsed_header(text)
    lines = header_text(header)
    for key, value in reversed(values):
        first = _lines_of(key).search(lines)
        at = first.start() if first else lines.index("\n") + 1 if header.version else 0
        lines = f"{lines[:at]}#{key}: {value}\n{_lines_of(key).sub('', lines[at:])}"
    return parsed_header(encoded(lines))


def with_values(header: Header, **values: str) -> Header:
    """With one line for a key such as ``sorted``: in the place of its first, or near the top."""
    changed = copy.copy(_with_values(header._text, tuple(values.items())))
    # The very same names, which a chunk's categories are compared with far sooner than equal ones.
    vars(changed)["chromosomes"] = header.chromosomes
    return changed


def without_values(header: Header, *keys: str) -> Header:
    return parsed_header(encoded(_lines_of("|".join(keys)).sub("", header_text(header))))


def with_size_lines(header: Header, sizes: Mapping[str, int | None]) -> Header:
    """With these names in this order. If one has no size, ``#chromosomes`` gives the order."""
    if odd := [name for name in sizes if name.split() != [name]]:
        raise ArgumentError(f"a chromosome's name in the header may not hold blanks: {odd[0]!r}")
    text = _lines_of("chromosomes?|chromsize").sub("", header_text(header))
    sized = [f"#chromsize: {name} {size}\n" for name, size in sizes.items() if size is not None]
    listed = f"#chromosomes: {' '.join(sizes)}\n" * (len(sized) < len(sizes))
    return parsed_header(encoded(text + listed + "".join(sized)))


def spelled(header: Header, columns: Iterable[str]) -> bytes:
    """As every reader takes it: the format line first, single spaces, ``#columns`` last."""
    text = _lines_of("columns").sub("", _SIZE_LINE.sub(r"#chromsize: \1 \2", header_text(header)))
    if not text.startswith("## pairs format v"):
        text = "## pairs format v1.0\n" + (text.partition("\n")[2] if header.version else text)
    return encoded(f"{text}#columns: {' '.join(columns)}\n")
