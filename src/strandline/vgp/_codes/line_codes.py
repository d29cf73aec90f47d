"""A binary line starts with the byte ``0x80 | place << 1 | coded``. These give the places."""

from string import ascii_lowercase, ascii_uppercase

_LETTERS = ascii_uppercase + ascii_lowercase
_TAKEN_IN_2022 = dict(zip("oqsuw", ";&*/.", strict=True))


def line_codes(version: tuple[int, int], letters_in_use: str = "") -> str:
    """Until March 2024, version 1.1 put its special lines in the places of five letters."""
    if version == (2, 1):
        return _LETTERS + ";&/."
    taken = {
        ord(letter): special
        for letter, special in _TAKEN_IN_2022.items()
        if version == (1, 1) and letter not in letters_in_use
    }
    return (_LETTERS + ";&*/.").translate(taken)


FIRST_BYTES = {code: 0x80 | place << 1 for place, code in enumerate(line_codes((2, 1)))}
