"""Prints rows of columns as delimited lines."""

# Each column is described once, as a Field of one of three kinds: integers, text with a cell for
# each row, or codes that pick cells of a text. Reals are first made text by ``print_reals``.
#
# Room is reserved once for each row, as if all its cells were short. Only a cell that is copied at
# its exact size reserves again.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.memory.buffers cimport Buffer, Buffers, append, extend, reserve, to_array
from strandline.scan.memory.checks cimport address_of
from strandline.scan.memory.packed cimport real_cell
from strandline.scan.machine cimport likely, load64, unlikely
from strandline.scan.text.printing cimport LONGEST_REAL, print_real, print_signed, print_unsigned

import numpy as np


cdef enum:
    SHORT = 48  # Text up to this size is copied in a fixed size, and then partly overwritten.


cdef struct Field:
    const uint8_t* numbers  # Integers; or with ``text``, the codes of its cells, if any.
    Py_ssize_t step
    int width
    bint is_signed
    const uint8_t* text
    const int64_t* offsets
    const uint8_t* missing
    Py_ssize_t text_size
    Py_ssize_t cells
    const uint8_t* after
    Py_ssize_t after_size


cdef Field describe(numbers, text, offsets, missing, bytes after, Py_ssize_t rows) except *:
    """Check a column's arrays and borrow them; the caller keeps them alive.

    Codes and offsets are checked later, by ``print_row``, as each is used.
    """
    cdef Field field = Field(NULL, 0, 0, False, NULL, NULL, NULL, 0, 0, after, len(after))
    if numbers is not None:
        if numbers.ndim != 1 or len(numbers) < rows or not (  # number_at reads each row.
            numbers.dtype.kind in "biu" and numbers.dtype.isnative
        ):
            raise ValueError(f"expected at least {rows} whole numbers")
        field.numbers = <const uint8_t*><size_t>numbers.__array_interface__["data"][0]
        field.step, field.width = numbers.strides[0], numbers.itemsize
        field.is_signed = numbers.dtype.kind == "i"
    if numbers is None or text is not None:
        field.text, field.text_size = address_of(text, "uint8", 0), len(text)
        field.offsets = <const int64_t*>address_of(offsets, "int64", 1)
        field.cells = len(offsets) - 1
    if missing is not None:
        field.missing = address_of(missing, "bool", rows)
    return field


cdef inline int64_t number_at(const Field* field, Py_ssize_t row) noexcept nogil:
    cdef const uint8_t* address = field.numbers + row * field.step
    cdef uint64_t value = 0
    cdef int spare = 64 - 8 * field.width
    if field.width == 8:
        return load64(address)
    if field.width == 4:
        memcpy(&value, address, 4)
    elif field.width == 2:
        memcpy(&value, address, 2)
    else:
        value = address[0]
    # Shifting up and back down spreads the sign bit.
    return <int64_t>(value << spare) >> spare if field.is_signed else <int64_t>value


cdef inline uint8_t* print_row(
    const Field* fields, Py_ssize_t width, Py_ssize_t row, Buffer* buffer, uint8_t* out,
    Py_ssize_t slack, bint ragged,
) except NULL nogil:
    """Write a row's cells at ``out``, each with its ``after``, and give their end.

    The buffer has ``slack`` bytes of room from the row's start: enough for a row of short cells. It
    may move, so ``filled``, the end of the last cell that is not missing, is an offset.
    """
    cdef const Field* field
    cdef Py_ssize_t index, start, length, used, filled = out - buffer.data
    cdef int64_t cell
    for index in range(width):
        field = fields + index
        cell = number_at(field, row) if field.numbers else row
        if unlikely(field.missing and field.missing[row] or field.text and cell == -1):
            # Take back the separators of the missing cells that end the row.
            if ragged and index + 1 == width:
                out = buffer.data + filled
        elif not field.text:
            out = print_signed(out, cell) if field.is_signed else print_unsigned(out, cell)
            filled = out - buffer.data
        else:
            if unlikely(not 0 <= cell < field.cells or not (
                0 <= field.offsets[cell] <= field.offsets[cell + 1] <= field.text_size
            )):
                with gil:
                    raise ValueError("a code or an offset is out of range")
            start, length = field.offsets[cell], field.offsets[cell + 1] - field.offsets[cell]
            # The text has no padding, so near its end even a short cell is copied exactly.
            if likely(length <= SHORT and start + SHORT <= field.text_size):
                memcpy(out, field.text + start, SHORT)
            else:
                used = out - buffer.data
                # Growing keeps the row so far, although the buffer's size does not count it yet.
                reserve(buffer, used + length + slack)
                out = buffer.data + used
                memcpy(out, field.text + start, length)
            out += length
            filled = out - buffer.data
        # It is usually one byte, which needs no call. An empty one gives its final NUL, for which
        # ``slack`` has a byte to spare.
        out[0] = field.after[0]
        if field.after_size > 1:
            memcpy(out, field.after, field.after_size)
        out += field.after_size
    return out


def print_rows(list columns, Py_ssize_t rows, bytes before, list after, bint ragged):
    if rows >= 1LL << 56:  # The size of ``ends`` would wrap.
        raise ValueError(f"cannot print {rows} rows")
    if len(after) < len(columns):  # The list is indexed unchecked, and ``slack`` is summed over it.
        raise ValueError("each column needs the text that follows it")
    cdef Buffers buffers = Buffers(3)
    cdef Buffer* buffer = buffers.at
    cdef Py_ssize_t row, index, width = len(columns), lead_size = len(before)
    # SHORT also covers an integer, which takes at most LONGEST_INTEGER.
    cdef Py_ssize_t slack = lead_size + sum(map(len, after)) + SHORT * width + 1
    cdef Field* fields = <Field*>extend(buffers.at + 1, width * sizeof(Field))
    cdef int64_t* ends = <int64_t*>extend(buffers.at + 2, 8 * (max(rows, 0) + 1))
    cdef const char* lead = before
    cdef uint8_t* out
    for index, (numbers, text, offsets, missing) in enumerate(columns):
        fields[index] = describe(numbers, text, offsets, missing, after[index], rows)
    ends[0] = 0
    with nogil:
        for row in range(rows):
            reserve(buffer, buffer.size + slack)
            out = buffer.data + buffer.size
            if lead_size:
                memcpy(out, lead, lead_size)
            out = print_row(fields, width, row, buffer, out + lead_size, slack, ragged)
            buffer.size = ends[row + 1] = out - buffer.data
    return to_array(buffer, np.uint8), to_array(buffers.at + 2, np.int64)


def print_reals(const real_cell[:] values, int decimals):
    cdef Buffers out = Buffers(2)
    cdef Py_ssize_t row
    cdef int64_t* offsets = <int64_t*>extend(out.at + 1, 8 * (values.shape[0] + 1))
    offsets[0] = 0
    for row in range(values.shape[0]):
        reserve(out.at, out.at.size + LONGEST_REAL)
        # The fixed form is used only if it loses nothing. It may be long, so it is appended.
        fixed = b"%.*f" % (decimals, values[row]) if decimals >= 0 else None
        if fixed and float(fixed) == values[row]:
            append(out.at, <const char*>fixed, len(fixed))
        else:
            out.at.size = print_real(out.at.data + out.at.size, values[row]) - out.at.data
        offsets[row + 1] = out.at.size
    return to_array(out.at, np.uint8), to_array(out.at + 1, np.int64)
