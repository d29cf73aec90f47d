"""What the columns of pairs files are called and what they hold."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strandline.table.conditions.syntax import Condition

MOST_COLUMNS = 4096
REQUIRED = ("chrom1", "pos1", "chrom2", "pos2")
RESERVED = ("readID", *REQUIRED, "strand1", "strand2")

_SPELLINGS = (
    (r"(?:chr|chrom|chromosome)_?([1-9])", r"chrom\1"),
    (r"(?:pos|position)_?([1-9])", r"pos\1"),
    (r"p([12])", r"pos\1"),
    (r"(?:str|strand)_?([1-9])", r"strand\1"),
    (r"read_?id", "readID"),
)

_MAPQ = r"mapq[1-9]?"

# A numpy type, or the name of a set of categories that the matching columns share.
_TYPES = (
    (r"chrom[12]", "chrom"),
    (r"chrom[3-9]", "later_chrom"),
    (r"strand[1-9]", "strand"),
    (r"phase[012]", "phase"),
    (r"pair_type", "pair_type"),
    (r"pos[1-9]|pos[53][12]|rfrag_(start|end)[12]|insert_size", "int64"),
    (_MAPQ, "int16"),
    (r"r?frag[1-9]|walk_pair_index|align[12]_idx|distance_on_read", "int32"),
    (r"(read_len|matched_bp|algn_ref_span|algn_read_span|dist_to_[53])[12]", "int32"),
    (r"(read_side|algn_idx|same_side_algn_count)[12]", "int32"),
    (r"n_neighbors|n_contained|n_nei_corner|loop_r|loop_n", "int32"),
    (r"phase_prob[01][01]|prob|exp_count|loop_q", "float64"),
)

# Identifiers, sequences and SAM's string tags. They are text even if the first rows are all digits.
_TEXT_COLUMNS = (
    r"(parent_)?readID2?|(sam|cigar|seq|mismatches|mismatch_str|frag_name|MD|RG)[1-9]?"
    r"|walk_pair_type|allele"
)

CHROMOSOME_TYPES = ("chrom", "later_chrom")
CODE_TYPES = {
    "chrom": "int32",
    "later_chrom": "int32",
    "strand": "int8",
    "phase": "int8",
    "pair_type": "int16",
}


@lru_cache(maxsize=4 * MOST_COLUMNS)
def canonical(name: str) -> str:
    """One spelling for all of a column's: ``chr1`` and ``Chrom1`` give ``chrom1``."""
    for pattern, spelling in _SPELLINGS:
        if match := re.fullmatch(pattern, name, re.IGNORECASE):
            return match.expand(spelling)
    return (
        name.lower() if any(re.fullmatch(pattern, name.lower()) for pattern, _ in _TYPES) else name
    )


@lru_cache(maxsize=4 * MOST_COLUMNS)
def default_type(name: str) -> str:
    """A numpy type's name, a key of ``CODE_TYPES``, or ``"text"``."""
    name = canonical(name)
    return next((kind for pattern, kind in _TYPES if re.fullmatch(pattern, name)), "text")


def is_known_column(name: str) -> bool:
    """Whether `name` implies the type of its column."""
    return default_type(name) != "text" or bool(re.fullmatch(_TEXT_COLUMNS, canonical(name)))


def widen_stored_type(name: str, dtype: str) -> str:
    """Return the type for a column that Parquet or Arrow stores as `dtype`.

    Arithmetic on an unsigned or 8-bit mapq wraps around, so that is widened to a signed type.
    """
    if not re.fullmatch(_MAPQ, canonical(name)):
        return dtype
    return {"int8": "int16", "uint8": "int16", "uint16": "int32", "uint32": "int64"}.get(
        dtype, dtype
    )


def resolve(name: str, names: Collection[str]) -> str:
    """The one of ``names`` that ``name`` means; ``name`` itself if none does."""
    if name in names:
        return name
    # Without a header, field 8 is known as pair_type by what it holds, and answers to its number.
    meaning = "pair_type" if name == "column8" else canonical(name)
    return next((known for known in names if canonical(known) == meaning), name)


def check_spellings(condition: Condition, names: Collection[str]) -> None:
    """``chrom1 == chr1`` has most likely lost its quotes to a shell, and would hold for any row."""
    for compared in condition.compared_names():
        nodes = [node for node in compared if resolve(node.value, names).startswith("chrom")]
        short = [node for node in nodes if re.fullmatch(r"chr\d", node.value)]
        if 0 < len(short) < len(nodes) and (name := short[0].value) not in names:
            meant = f"'{name}' in quotes for the chromosome, or {canonical(name)} for the column"
            raise condition.refusal(short[0].at, f"write {meant}")
