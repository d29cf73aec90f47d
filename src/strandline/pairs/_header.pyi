def scan_header(data: bytes) -> tuple[dict[str, int | None], int, int, dict[str, list[str]]]:
    """Sizes by name; counts of size lines with none and with a second; other values by key."""
