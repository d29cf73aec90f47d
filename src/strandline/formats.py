"""The formats side by side: what ``read`` and the commands for any file choose between."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from strandline.errors import ParseError, Problem
from strandline.options import SPELLINGS, Options, given, refuse_foreign
from strandline.streams.input.paths import Sources, expanded, with_options
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import Input, open_input
from strandline.streams.output.destination import Destination

PACKAGES = ("vgp", "spqr", "sqg", "nwka", "pairs")  # In the order in which they are tried.


class Format(Protocol):
    """What the module ``format`` of each package implements."""

    @property
    def VARIANTS(self) -> tuple[str, ...]:  # noqa: N802  In a module it is a constant.
        """Those that it reads, the package's own name first."""

    def recognise(self, stream: Input) -> str | None:
        """The variant that the stream begins as, if any. Consumes nothing."""

    def read(self, source: Any, variant: str, options: Mapping[str, Any]) -> object:
        """Of a Source, or several if it takes the option ``further_files``."""

    def info(self, stream: Input, options: Options) -> dict[str, Any]: ...
    def view(self, stream: Input, destination: Destination, options: Options) -> None: ...
    def validate(self, stream: Input, options: Options) -> list[Problem]: ...
    def convert(self, stream: Input, destination: Destination, options: Options) -> None: ...

    def plot(self, stream: Input, options: Options) -> Any:
        """Returns matplotlib axes."""


def format_in(package: str) -> Format:
    """Each is imported on use, so that a short process pays only for those that it tries."""
    if package == "pairs":
        from strandline.pairs import format as pairs

        return pairs
    if package == "vgp":
        from strandline.vgp import format as vgp

        return vgp
    if package == "spqr":
        from strandline.spqr import format as spqr

        return spqr
    if package == "sqg":
        from strandline.sqg import format as sqg

        return sqg
    from strandline.nwka import format as nwka

    return nwka


class Detected(NamedTuple):
    package: str
    variant: str

    @property
    def format(self) -> Format:
        return format_in(self.package)


def _recognise(stream: Input) -> Detected:
    if stream.peek(16).startswith(b"## pairs format"):  # That spares importing the others.
        return Detected("pairs", "pairs")
    for package in PACKAGES:
        if variant := format_in(package).recognise(stream):
            return Detected(package, variant)
    from strandline.vgp._read.preamble import headerless_advice

    names = sorted(variant for package in PACKAGES for variant in format_in(package).VARIANTS)
    expected = f"one of {', '.join(names)}"
    refuse_other_formats(stream, expected, *names)
    stream.raise_if_damaged()
    if not stream.peek(1):
        raise ParseError(f"expected {expected}, but it is empty", stream.name)
    message = f"expected {expected}, but it has no known header or layout"
    advice = headerless_advice(stream.peek(256)[:256])
    raise ParseError(f"{message}; {advice}" if advice else message, stream.name, 1)


def detect(stream: Input, options: Mapping[str, object], package: str | None = None) -> Detected:
    """The stream's format, within ``package`` if that is given. It must take the options."""
    names = sorted(given(**options))
    naming = {
        SPELLINGS[name].formats
        for name in names
        if name in SPELLINGS and SPELLINGS[name].names_its_format
    }
    if package := package or next((each for each in PACKAGES if each in naming), None):
        own = format_in(package)
        variant = own.recognise(stream) if len(own.VARIANTS) > 1 else None
        found = Detected(package, variant or package)
    else:
        found = _recognise(stream)
    refuse_foreign(names, *found)
    return found


def read_any(sources: Sources, options: Mapping[str, Any]) -> Any:
    options = dict(options)
    sources = with_options(sources, options.pop("storage_options", None))
    if options.get("region") is not None:  # Only pairs have regions, and the index needs the path.
        return format_in("pairs").read(sources, "pairs", options)
    first, *further = expanded(sources)
    progress = options.get("progress", False) and not further
    with open_input(
        first.source, options.get("chunk_size"), progress, options.get("allow_truncated", False)
    ) as stream:
        found = detect(stream, {**options, "further_files": further or None})
        own = [first._replace(source=stream), *further] if found.package == "pairs" else stream
        return found.format.read(own, found.variant, options)
