"""The schemas of 2020, which files do not carry, and the field names of all known layouts.

ONEcode fields have no names, and one type name is used with several layouts. So names go by the
type, the letter and the field types together.
"""

from functools import cache

_TYPES = {
    "i": "INT",
    "r": "REAL",
    "c": "CHAR",
    "s": "STRING",
    "d": "DNA",
    "I": "INT_LIST",
    "R": "REAL_LIST",
    "L": "STRING_LIST",
}
FIELD_TYPES = frozenset(_TYPES.values())
FIXED_TYPES = ("INT", "REAL", "CHAR")  # The others vary in length.

# Kind (Group, Object or Data), letter, fields. Lines above the object belong to the group.
_BUILT_IN = {
    "seq": """G g count:i name:s; D P; O S seq:d; D I id:s; D Q qual:s
        D W well:i pulse_start:i pulse_end:i score:r; D N snr_a:r snr_c:r snr_g:r snr_t:r
        D A pulse_widths:s; D C count:i""",
    "rmp": """G r count:i patterns:L; O R length:i sites:I; D E enzymes:I; D I intensity:R
        D N snr:R; D O source:i""",
    "aln": """G g count:i name:s; D T spacing:i; O A a:i b:i
        D I a_start:i a_end:i a_len:i b_start:i b_end:i b_len:i; D Q quality:i; D M matches:i
        D D diffs:i; D C cigar:s; D U a_points:I; D V b_points:I; D W b_steps:I
        D X step_diffs:I""",
    "hit": "O H a:i targets:I; D O offsets:I; D P positions:I",
    "jns": """O J a:i a_pos:i a_dir:c b:i b_pos:i b_dir:c; D G gap_mean:i gap_sd:i; D Q quality:i
        D X evidence:I; D E evidence:I""",
    "brk": "O B seq:i start:i end:i; D Q quality:i; D X evidence:I; D E evidence:I",
    "lis": "O L items:I; D N name:s; D S first:i",
}
SUBTYPES = {
    "seq": ("irp", "10x", "pbr", "ctg", "kmr"),
    "rmp": ("rmm", "rms", "rma"),
    "aln": ("sxs", "rxr", "sxr", "map"),
    "hit": ("k2s", "s2k"),
    "lis": ("lyo", "scf"),
}

_SKELETON = "O S name:s; D C length:i; D G length:i"
_LATER = {
    "seq": """O S seq:s; D N pos:i base:c count:i; D H length:i runs:I; O s length:i name:s
        D g length:i; D n base:c count:i; D M mask:I""",
    "rmp": "G r count:i n_patterns:i patterns:L",
    "gdb": f"D f freq_a:r freq_c:r freq_g:r freq_t:r; {_SKELETON}; D M mask:I; G S count:i name:s",
    "aln": f"""{_SKELETON}; D M mask:I; D t spacing:i; G a count:i; D p a_gap:i b_gap:i
        O A a:i a_start:i a_end:i b:i b_start:i b_end:i; D T b_steps:I; D L a_len:i b_len:i
        D E matches:i; D Z cigar:s; D U unit:i""",
    "ano": f"{_SKELETON}; O M scaffold:i start:i end:i; D L label:s; D X score:i; D P partition:I",
}
KNOWN_NAMES = frozenset([*_BUILT_IN, *_LATER, *(name for row in SUBTYPES.values() for name in row)])


def _rows(table: str) -> list[tuple[str, str, tuple[str, ...], tuple[str, ...]]]:
    """Kind, letter, field types and field names."""
    rows = []
    for row in filter(str.strip, table.replace("\n", ";").split(";")):
        kind, letter, *fields = row.split()
        types = tuple(_TYPES[field[-1]] for field in fields)
        rows.append((kind, letter, types, tuple(field[:-2] for field in fields)))
    return rows


def primary_type(name: str) -> str:
    return next((primary for primary, names in SUBTYPES.items() if name in names), name)


def built_in_lines(name: str) -> list[tuple[str, str, tuple[str, ...]]]:
    """Kind, letter and field types; nothing for a type that is not built in."""
    return [row[:3] for row in _rows(_BUILT_IN.get(name, ""))]


@cache
def _names(name: str) -> dict[tuple[str, tuple[str, ...]], tuple[str, ...]]:
    rows = _rows(f"{_BUILT_IN.get(name, '')};{_LATER.get(name, '')}")
    return {(letter, types): names for _, letter, types, names in rows}


def field_names(name: str, letter: str, types: tuple[str, ...]) -> tuple[str, ...]:
    known = _names(name).get((letter, types)) if name in KNOWN_NAMES else None
    return known or tuple(f"field{place + 1}" for place in range(len(types)))
