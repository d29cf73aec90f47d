def skip_comments(data: bytes | bytearray, at: int, indented: bool) -> tuple[int, bool]:
    """Pass whole ``#`` and blank lines from ``at``; say whether a record starts there."""
