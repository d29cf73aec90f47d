"""The usual ways to name one chromosome: ``X``, ``chrX`` and ``ChrX``, or ``MT`` and ``chrM``."""


def _remove_prefix(name: str) -> str:
    return name[3:] if name[:3].lower() == "chr" else name


def normalize_chromosome(name: str) -> str:
    """Return a string that is the same for all styles of `name`."""
    stem = _remove_prefix(name).upper()
    return "M" if stem == "MT" else stem


def list_other_styles(name: str) -> list[str]:
    stem = _remove_prefix(name)
    stems = ("M", "MT") if stem.upper() in ("M", "MT") else (stem, stem.upper())
    styles = (prefix + stem for stem in stems for prefix in ("chr", "", "Chr"))
    return [style for style in styles if style != name]
