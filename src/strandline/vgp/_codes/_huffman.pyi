from typing import final

@final
class Code:
    def __new__(cls, codewords: dict[int, tuple[int, int]], escape: tuple[int, int] | None) -> Code:
        """Each codeword is (value, bits). ValueError unless they form a prefix code."""
