from typing_extensions import disjoint_base

from strandline.vgp._read._build import Stage

@disjoint_base
class TextParser(Stage):
    def parse(self, text: bytearray, start: int, stop: int) -> None:
        """Convert the lines of the padded ``text[start:stop]``, up to the first fault."""

    @property
    def lines(self) -> int:
        """The lines of text that were consumed."""

    @property
    def last_filled(self) -> int:
        """The last of them, from 0, that held data; or -1."""

    @property
    def oddities(self) -> tuple[tuple[int, int], tuple[int, int], tuple[int, int]]:
        """(count, first line) of blank lines, header lines, and strings with a line break."""
