def collect_cells(
    lines: bytes, separator: int, field_count: int, cells_by_field: dict[int, set[bytes]]
) -> None:
    """Add to each set the cells of its field that are not missing, up to the first invalid row."""

def infer_number_format(
    cells: set[bytes], is_whole_input: bool
) -> tuple[str, bool, int, int] | None:
    """Return the fields of an InferredType, or None if numbers would lose something."""
