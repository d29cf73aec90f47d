"""UTF-16 and UTF-32 text, as some Windows programs save it, turned into UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator

from strandline.streams.input.pieces import DamageError, Loaded, Piece, piece_bytes

_STARTS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (rb"(?:[\t\n\r -~]\0){6}", "utf-16-le"),
    (rb"(?:\0[\t\n\r -~]){6}", "utf-16-be"),
)


def wide_encoding(head: bytes | bytearray) -> str | None:
    """Without a mark, a start of ASCII tells by its NULs."""
    return next((encoding for start, encoding in _STARTS if re.match(start, head)), None)


def transcoded(pieces: Iterable[Piece], encoding: str) -> Iterator[Piece]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for piece in pieces:
            text, damage = piece_bytes(piece)
            yield Loaded(decoder.decode(text).encode())
            if damage:
                raise DamageError(str(damage), corrupt=damage.corrupt)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        raise DamageError(f"bad {encoding.upper()} text: {error.reason}") from None
