"""The start of a file's records, by which its format is told."""

from strandline.streams.input.source import Input


def first_text(stream: Input, size: int) -> tuple[bytes, int]:
    """So many bytes from the first record on, and its offset."""
    at = stream.first_record()
    return bytes(stream.peek(at + size)[at : at + size]), at
