"""Tells the layout of a file without a header from its first rows."""

from strandline.pairs._read.layout import (
    STRANDS,
    Layout,
    Rows,
    UnknownLayoutError,
    has_two_intervals,
    holds_strands,
    is_integer,
    is_real,
    is_title_row,
    names_are_doubtful,
    numbered,
    standard_layout,
    width_of,
)
from strandline.pairs.column_names import REQUIRED, RESERVED, canonical

_JUICER_SHORT = "strand1 chrom1 pos1 frag1 strand2 chrom2 pos2 frag2"
_JUICER_LONG = f"{_JUICER_SHORT} mapq1 cigar1 seq1 mapq2 cigar2 seq2"
_JUICER = {
    8: ("Juicer short", _JUICER_SHORT),
    9: ("Juicer short", f"{_JUICER_SHORT} score"),
    11: ("Juicer medium", f"readID {_JUICER_SHORT} mapq1 mapq2"),
    14: ("Juicer long", _JUICER_LONG),
    15: ("Juicer long", f"{_JUICER_LONG} readID"),
    16: ("Juicer long", f"{_JUICER_LONG} readID readID2"),
}
_JUICER_STRANDS = {b"0", b"1", b"16", b"+", b"-"}
# The SAM flags of secondary and supplementary alignments occur as strands too.
_JUICER_FLAGS = _JUICER_STRANDS | {b"256", b"272", b"2048", b"2064"}
_JUICER_TYPES = {"strand1": "numeric_strand", "strand2": "numeric_strand", "score": "float64"}


def _lacking_in_title(row: list[bytes]) -> list[str]:
    """The required columns that a row of names lacks, if it has some of them and no number."""
    meanings = {canonical(cell.decode("latin-1")) for cell in row if len(cell) < 20}
    is_title = {"pos1", "pos2"} & meanings and len(meanings & set(RESERVED)) > 1
    if not is_title or any(map(is_real, row)):
        return []
    return [name for name in REQUIRED if name not in meanings]


def could_be_contact(row: list[bytes]) -> bool:
    """Loosely, so that a first row with one bad field gets the reader's own message."""
    if is_title_row(row) or _lacking_in_title(row):
        return True
    if len(row) >= 12 and row[4] in (b"+", b"-"):  # PAF.
        return False
    if _is_stranded(row):
        return True
    if len(row) > 3 and len(row[0]) == 1 and row[0].isalpha() and all(map(is_integer, row[1:])):
        return len(row) == 4 and row[0] in b"XYM"  # Else a ONEcode line.
    return (
        len(row) >= 4
        and sum(cell[:1].isdigit() and bool(is_integer(cell)) for cell in row[1:8]) >= 2
    )


def _is_stranded(row: list[bytes]) -> bool:
    """As pairs and HiC-Pro's rows are."""
    return len(row) >= 7 and row[6] in STRANDS and (row[5] in STRANDS or row[3] in STRANDS)


def _juicer(count: int, rows: Rows) -> Layout | None:
    title, spaced = _JUICER[count]
    cells = dict(zip(spaced.split(), rows[0], strict=False))
    if not all(is_integer(cells[name]) or cells[name] in STRANDS for name in RESERVED[5:]):
        return None
    if all(is_integer(cells[name]) for name in ("frag1", "frag2")):
        return Layout(title, spaced.split(), dict(_JUICER_TYPES))
    # As HiC-Pro exports it, with its own names for the fragments.
    layout = Layout(title, spaced.replace("frag", "frag_name").split(), dict(_JUICER_TYPES))
    has_strands = _JUICER_STRANDS.issuperset(_cells(layout, rows, "strand1", "strand2"))
    return layout if has_strands and _has_positions(layout, rows) else None


def _is_super_short(rows: Rows, count: int) -> bool:
    """``chrom1 pos1 chrom2 pos2 [score]``, as against the first five fields of pairs."""
    rows = [row for row in rows if len(row) >= count]
    first = rows[0]
    if not (is_integer(first[1]) and is_integer(first[3]) and (count == 4 or is_real(first[4]))):
        return False
    if count == 4 or not (is_integer(first[2]) and is_integer(first[4])):
        return True
    # All numbers. Most contacts are cis, so the two name fields are those that tend to be equal.
    lead = sum((row[0] == row[2]) - (row[1] == row[3]) for row in rows)
    if lead == 0 and (is_integer(first[0]) or first[0] in (b"X", b"Y", b"M", b"MT")):
        raise UnknownLayoutError(
            "no header, and these five fields could be pairs or Juicer's layout"
        )
    return lead > 0


def _likeliest(rows: Rows) -> Layout:
    """By the number of fields and the look of the first row."""
    first, count = rows[0], width_of(rows[:1])
    if _is_stranded(first[:count]) or (count == 6 and first[5] in STRANDS):
        return standard_layout(rows)
    if count in _JUICER and (layout := _juicer(count, rows)):
        return layout
    if count in (4, 5) and _is_super_short(rows, count):
        return Layout("Juicer super short", [*REQUIRED, "score"][:count], {"score": "float64"})
    numbers_throughout = count > 5 and all(
        len(row) > 4
        and all(map(is_integer, (row[2], row[4])))
        and any(map(is_integer, (row[1], row[3])))
        for row in rows
    )
    if numbers_throughout:
        raise UnknownLayoutError(f"no header, and no known layout has these {count} fields")
    return standard_layout(rows)


def _bare_list(rows: Rows) -> Layout | None:
    """Without a read ID: with a strand after each position, as in cooler's samples, or not."""
    sided = "chrom1 pos1 strand1 chrom2 pos2 strand2".split()
    strands = RESERVED[5:] if holds_strands(rows, 4) and holds_strands(rows, 5) else ()
    layouts = (
        Layout("contact list", numbered(names, width_of(rows)))
        for names in (sided, [*REQUIRED, *strands])
    )
    return next((layout for layout in layouts if _is_borne_out(layout, rows)), None)


def _cells(layout: Layout, rows: Rows, *names: str) -> list[bytes]:
    places = [layout.names.index(name) for name in names if name in layout.names]
    return [row[place] for row in rows for place in places if place < len(row)]


def _has_positions(layout: Layout, rows: Rows) -> bool:
    """In the first row: a bad one further on is the reader's to report."""
    cells = _cells(layout, rows[:1], "pos1", "pos2")
    return len(cells) == 2 and all(map(is_integer, cells))


def _is_borne_out(layout: Layout, rows: Rows) -> bool:
    """Beyond making sense, it has sound strands, and the two sides' names look alike."""
    if not _has_positions(layout, rows) or _makes_nonsense(layout, rows):
        return False
    if not all(cell in STRANDS for cell in _cells(layout, rows[:1], "strand1", "strand2")):
        return False
    one, other = (set(_cells(layout, rows, name)) for name in ("chrom1", "chrom2"))
    names = one | other
    are_alike = one & other or len({name[:2] for name in names}) == 1 or max(map(len, names)) < 3
    return bool(are_alike) and not names_are_doubtful(layout.names, rows)


def _makes_nonsense(layout: Layout, rows: Rows) -> bool:
    """Whether a field that it takes for chromosomes plainly holds something else."""
    one, other = layout.names.index("chrom1"), layout.names.index("chrom2")
    rows = [row for row in rows if len(row) > max(one, other)]
    if any(row[one] == row[other] for row in rows):
        return False
    if not rows or {rows[0][one], rows[0][other]} & {b"+", b"-"}:
        return bool(rows)
    if all(len(row) > 7 and {row[0], row[4]} <= _JUICER_STRANDS for row in rows):
        return True  # Juicer's strands, in a layout with some other number of fields.
    # No contact is cis. That is nonsense if the partner of a name stands in another field, with a
    # position after it; short numbers are equal too often to show anything.
    return any(
        cell in (row[one], row[other]) and not cell.isdigit() and is_integer(row[place + 1])
        for row in rows
        for place, cell in enumerate(row[:-1])
        if place not in (one, other)
    )


def reject_bedpe(layout: Layout, rows: Rows) -> None:
    """Raise UnknownLayoutError if `rows` are pairs of intervals, which `layout` would misread.

    With numbers as chromosome names, Juicer's rows can have the same shape by chance.
    """
    is_juicer = (
        "strand1" in layout.types
        and _JUICER_FLAGS.issuperset(_cells(layout, rows, "strand1", "strand2"))
        and not names_are_doubtful(layout.names, rows)
    )
    if not is_juicer and has_two_intervals(rows):
        raise UnknownLayoutError(
            "the rows look like BEDPE, with a start and an end on each side and not one position"
        )


def guessed_layout(rows: Rows) -> Layout:
    """The layout of a file whose header says nothing: pairs, HiC-Pro, Juicer or a bare list."""
    if not rows:
        return standard_layout(rows)
    if lacking := _lacking_in_title(rows[0]):
        raise UnknownLayoutError(f"the row of names has no {' or '.join(lacking)}")
    layout = _likeliest(rows)
    # Strands in their places vouch for a layout, whatever its names look like.
    is_vouched_for = _is_stranded(rows[0]) or "strand1" in layout.types
    is_nonsense = not is_vouched_for and (
        names_are_doubtful(layout.names, rows) or _makes_nonsense(layout, rows)
    )
    if (is_nonsense or not _has_positions(layout, rows)) and (other := _bare_list(rows)):
        layout = other
    elif is_nonsense:
        raise UnknownLayoutError("no header, and the rows do not look like contacts")
    reject_bedpe(layout, rows)
    layout.guessed = True
    return layout


def is_certain_contact(row: list[bytes]) -> bool:
    """Whether `row` is a contact, as opposed to a title with numbers such as ``Run 3 of 12``."""
    if not could_be_contact(row):
        return False
    try:
        layout = guessed_layout([row])
    except UnknownLayoutError:
        return False
    return "strand1" in layout.types or _is_borne_out(layout, [row])
