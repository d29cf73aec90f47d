"""Loads up to a block of a column's cells into a register, from a table or from a parser's tile."""

from libc.stdint cimport int8_t, int16_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from strandline.scan.machine cimport load64, width_t
from strandline.scan.memory.checks cimport address_of, check_span
from strandline.scan.memory.views cimport start_of
from strandline.scan.text.names cimport Names
from strandline.table.conditions._arithmetic cimport BLOCK, excess, widen


cdef inline uint64_t load_of_width(
    width_t* _, const Source* source, Py_ssize_t start, Py_ssize_t count, int64_t* out
) noexcept nogil:
    """Gives 0 if all may be kept narrow."""
    cdef const uint8_t* cell = source.data + start * source.step
    cdef Py_ssize_t row, step = source.step
    cdef width_t value
    cdef uint64_t beyond = 0, own_bits = <uint64_t>-1
    if source.storage == UNSIGNED:  # Clear what the sign has spread to.
        own_bits >>= 64 - 8 * sizeof(width_t)
    for row in range(count):
        memcpy(&value, cell + row * step, sizeof(width_t))
        out[row] = <int64_t>(<uint64_t>value & own_bits)
        if sizeof(width_t) == 8:
            beyond |= excess(value)
    return beyond


cdef void load_integers(
    const Source* source, Py_ssize_t start, Py_ssize_t count, Register* out
) noexcept nogil:
    cdef Py_ssize_t row
    cdef uint64_t beyond = (
        load_of_width(<int64_t*>NULL, source, start, count, out.narrow) if source.width == 8
        else load_of_width(<int8_t*>NULL, source, start, count, out.narrow) if source.width == 1
        else load_of_width(<int32_t*>NULL, source, start, count, out.narrow) if source.width == 4
        else load_of_width(<int16_t*>NULL, source, start, count, out.narrow)
    )
    out.is_narrow = True
    if source.storage == UNSIGNED and source.width == 8:
        out.is_narrow = False
        for row in range(count):
            out.integers[row] = <uint64_t>out.narrow[row]
    elif beyond:
        widen(out, count)
    memset(out.missing, 0, count)
    for row in range(count if source.missing else 0):
        out.missing[row] = source.missing[start + row] != 0


cdef void load_reals(
    const Source* source, Py_ssize_t start, Py_ssize_t count, Register* out
) noexcept nogil:
    cdef const uint8_t* cell = source.data + start * source.step
    cdef Py_ssize_t row
    cdef float narrow
    for row in range(count):
        if source.width == 8:
            memcpy(&out.reals[row], cell + row * source.step, 8)
        else:
            memcpy(&narrow, cell + row * source.step, 4)
            out.reals[row] = narrow


cdef inline bint codes_of_width(
    width_t* _, const Source* source, Py_ssize_t start, Py_ssize_t count, int32_t* codes
) noexcept nogil:
    cdef const uint8_t* cell = source.data + start * source.step
    cdef Py_ssize_t row, step = source.step
    cdef uint64_t highest = 0
    cdef width_t code
    for row in range(count):
        memcpy(&code, cell + row * step, sizeof(width_t))
        codes[row], highest = <int32_t>code, max(highest, <uint64_t>code + 1)
    return highest <= <uint64_t>(<Names>source.names).count


cdef int load_codes(
    const Source* source, Py_ssize_t start, Py_ssize_t count, int32_t* codes
) except -1 nogil:
    """Afterwards each is -1 or a code of the source's names."""
    if not (
        codes_of_width(<int32_t*>NULL, source, start, count, codes) if source.width == 4
        else codes_of_width(<int8_t*>NULL, source, start, count, codes) if source.width == 1
        else codes_of_width(<int16_t*>NULL, source, start, count, codes) if source.width == 2
        else codes_of_width(<int64_t*>NULL, source, start, count, codes)
    ):
        with gil:
            raise ValueError("a code is not that of any category")
    return 0


cdef int load_texts(
    const Source* source, Py_ssize_t start, Py_ssize_t count, Register* out
) except -1 nogil:
    cdef int32_t codes[BLOCK]
    cdef const uint32_t* span
    cdef Py_ssize_t row
    cdef int64_t first, stop
    if source.storage == CODES:
        load_codes(source, start, count, codes)
    for row in range(count):
        out.lengths[row] = -1
        if source.storage == CODES:
            if codes[row] >= 0:
                out.texts[row] = (<Names>source.names).name(codes[row], &out.lengths[row])
        elif not (source.missing and source.missing[start + row]):
            if source.storage == SPANS:
                span = <const uint32_t*>source.data + 2 * (start + row)
                first, stop = span[0], <int64_t>span[0] + span[1]
            else:
                first = load64(source.data + 8 * (start + row))
                stop = load64(source.data + 8 * (start + row + 1))
            check_span(first, stop, source.text_size)
            out.texts[row], out.lengths[row] = source.text + first, stop - first
    return 0


cdef int point_at(Source* source, dtype, cells, Py_ssize_t rows) except -1:
    """Check one operand's arrays, and describe them. The caller keeps them alive.

    Codes and offsets are checked on use.
    """
    values, missing, beside = cells
    if dtype == "text":
        source.storage = OFFSETS
        source.data = address_of(values, "int64", rows + 1)
        source.text = start_of(beside)
        source.text_size = len(beside)
    else:
        kind = values.dtype.kind
        if values.shape != (rows,) or not values.dtype.isnative or (
            kind != "i" if dtype == "category" else values.dtype != dtype or kind not in "biuf"
        ) or values.itemsize not in ([4, 8] if kind == "f" else [1, 2, 4, 8]):
            raise ValueError(f"expected {rows} cells of {dtype}")
        source.storage = FLOATING if kind == "f" else SIGNED if kind == "i" else UNSIGNED
        source.data = <const uint8_t*><size_t>values.__array_interface__["data"][0]
        source.step, source.width = values.strides[0], values.itemsize
        if dtype == "category":
            source.storage, source.names = CODES, <void*><Names?>beside
    if missing is not None:
        source.missing = address_of(missing, "bool", rows)
    return 0
