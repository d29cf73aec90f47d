from typing import final

from strandline.vgp._codes._huffman import Code
from strandline.vgp._read._build import LineBuilder
from strandline.vgp._read._parse import TextParser

def read_varint(data: bytes) -> tuple[int, int]:
    """The value and size of the varint that ``data`` begins with, or ValueError."""

@final
class BinaryParser(TextParser):
    def __new__(
        cls, builder: LineBuilder, letters: bytes, codes: dict[str, Code], first_base_high: bool
    ) -> BinaryParser:
        """``letters`` gives the letter for each first byte, less 0x80."""

    def decode(self, text: bytearray, start: int, stop: int, open_ended: bool) -> None:
        """As ``parse``. With ``open_ended``, ``stop`` need not be the end of a line."""

    @property
    def high_bits_used(self) -> bool:
        """Whether any last byte of DNA had bits set above those that its bases need."""

    @property
    def low_bits_used(self) -> bool: ...
