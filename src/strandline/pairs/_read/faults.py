"""Words what the parser finds."""

import re

from strandline.errors import NUL_FOUND, ParseError, quote
from strandline.pairs._read._convert import Fault
from strandline.pairs._read._parse import RowParser
from strandline.pairs._read.inference import InferredTypeError
from strandline.pairs._read.layout import NAMES_HINT, is_real
from strandline.pairs._read.plan import PlannedColumn
from strandline.pairs._read.preamble import Preamble
from strandline.pairs._read.repeated_headers import describe_conflict_at
from strandline.streams.pipeline._chunks import Chunk
from strandline.streams.pipeline.chunks import fault_in

_MESSAGES = {
    Fault.SHORT_ROW: "too few fields: a row needs at least {fewest}, found {fields} (no {absent})",
    Fault.NUL: NUL_FOUND,
    Fault.TRUNCATED_ROW: "the row lacks its last fields",
    Fault.MISSING: "{name} may not be missing, found {found}",
    Fault.NOT_INTEGER: "{name} must be a whole number, found {found}",
    Fault.NOT_REAL: "{name} must be a number, found {found}",
    Fault.DOES_NOT_FIT: "{name} is out of range: {found} does not fit in {dtype}",
    Fault.TOO_MANY_NAMES: (
        "{name} has more distinct values than {dtype} codes allow, at {found}; "
        "give it the dtype 'category' or 'text'"
    ),
    Fault.NOT_VACANT: "field {field} has no name and is empty in the first rows, found {found}",
    Fault.SURPLUS_FIELDS: (
        "the row has {fields} fields, but there are {width} columns; the surplus is {found}; "
        "name every field with names= (--names)"
    ),
}


def _is_retyped(column: PlannedColumn, preamble: Preamble) -> bool:
    """Whether it holds numbers only by the caller's choice."""
    return preamble.layout.type_of(preamble.layout.names[column.field]) == "text"


def _make_inferred_type_error(
    column: PlannedColumn, found: bytes, chunk: Chunk, offset: int, path: str | None
) -> InferredTypeError:
    name = column.title or column.name
    message = (
        f"{name} was inferred as {column.dtype} from the first rows, but {quote(found)} does not "
        f"fit that without loss; give it a type such as {'float64' if is_real(found) else 'text'} "
        "with dtypes= (--dtypes)"
    )
    error = InferredTypeError(*fault_in(chunk, offset, message, path).args)
    error.column_name = name
    return error


def fault_of(
    parser: RowParser,
    chunk: Chunk,
    columns: list[PlannedColumn],
    preamble: Preamble,
    path: str | None,
) -> ParseError:
    fault, offset, index, found, fields = parser.problem
    layout = preamble.layout
    if fault == Fault.HEADER_CONFLICT:
        return fault_in(chunk, offset, describe_conflict_at(found, preamble), path)
    if index >= 0 and columns[index].inferred:
        return _make_inferred_type_error(columns[index], found, chunk, offset, path)
    facts: dict[str, object] = {"found": quote(found), "fields": fields, "width": len(layout.names)}
    if index >= 0:
        column = columns[index]
        facts |= {
            "name": column.title or column.name,
            "dtype": column.dtype,
            "field": column.field + 1,
        }
    elif fault == Fault.SHORT_ROW:
        absent = ", ".join(layout.names[fields : layout.fewest_fields])
        facts |= {"fewest": layout.fewest_fields, "absent": absent}
    message = _MESSAGES[fault].format_map(facts)
    if fault == Fault.NOT_INTEGER and re.fullmatch(rb"\d{1,3}([.,' ]\d{3})+", found):
        message += "; if its digits are grouped, save it without that, or choose another "
        message += "type with dtypes="
    elif layout.guessed and chunk.locate(offset)[0] == preamble.lines + 1:
        message += f"; {NAMES_HINT}"
    elif fault == Fault.DOES_NOT_FIT and column.dtype not in ("int64", "float64"):
        message += "; choose a wider type with dtypes="
    elif fault in (Fault.NOT_INTEGER, Fault.NOT_REAL) and _is_retyped(column, preamble):
        wider = "float64" if is_real(found) else "text"
        message += f"; give it a type such as {wider} with dtypes= (--dtypes)"
    return fault_in(chunk, offset, message, path)
