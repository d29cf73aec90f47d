"""Huffman codes as a binary footer stores them, and how the writer chooses one."""

import struct

from strandline.vgp._codes._huffman import Code

_LONGEST = 12
_HEAD = struct.Struct("<Bii")  # Big-endian flag, the escape's byte value or -1, its length.


def load_code(stored: bytes) -> Code:
    """ValueError if it is damaged."""
    codewords, escape, at = {}, None, _HEAD.size
    try:
        big_endian, escape_byte, escape_length = _HEAD.unpack_from(stored)
        for byte in range(256):
            length, at = stored[at], at + 1
            if length or byte == escape_byte:
                (word,), at = struct.unpack_from("<H", stored, at), at + 2
                if byte == escape_byte:
                    escape = word, escape_length
                else:
                    codewords[byte] = word, length
    except IndexError, struct.error:
        raise ValueError("it is cut short") from None
    if big_endian or at != len(stored) or not -1 <= escape_byte < 256:
        raise ValueError("its layout is wrong")
    return Code(codewords, escape)


def _limited_lengths(weights: dict[int, int]) -> dict[int, int]:
    """The best codeword lengths of at most 12 bits, by package-merge."""
    leaves = sorted((weight, [byte]) for byte, weight in weights.items())
    level = leaves
    for _ in range(_LONGEST - 1):
        pairs = zip(level[::2], level[1::2], strict=False)
        level = sorted([*leaves, *((a[0] + b[0], a[1] + b[1]) for a, b in pairs)])
    lengths = dict.fromkeys(weights, 0)
    for _, members in level[: 2 * len(weights) - 2]:
        for byte in members:
            lengths[byte] += 1
    return lengths


def train_code(histogram: list[int]) -> bytes:
    """The stored form of a code for these byte counts. The lowest unseen byte is the escape."""
    escape = histogram.index(0) if 0 in histogram else -1
    lengths = _limited_lengths({b: n for b, n in enumerate(histogram) if n or b == escape})
    words, next_word = {}, 0
    for byte in sorted(lengths, key=lambda byte: (lengths[byte], byte)):
        words[byte] = next_word >> _LONGEST - lengths[byte]
        next_word += 1 << _LONGEST - lengths[byte]
    entries = (
        struct.pack("<BH", 0 if byte == escape else lengths[byte], words[byte])
        if byte in words
        else b"\0"
        for byte in range(256)
    )
    return _HEAD.pack(0, escape, lengths.get(escape, 0)) + b"".join(entries)
