"""Converts the rows of a tile, one column at a time, into one thread's own buffers."""

# Fixed-width columns become records as the table will have them. Of a text cell only its span in
# the chunk is noted.
#
# A converter handles the usual cells of a column in a tight loop, which lists the rows that it
# could not do; those get the full rules afterwards. Since columns go one after another, faults are
# not met in the order of the file. So the tile is always finished, and the earliest is kept.

cimport cython
from libc.math cimport NAN, isinf
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from strandline.pairs._read._columns cimport (
    CATEGORY, FILE_NAME, INTEGER, LINE_NUMBER, NUMERIC_STRAND, REAL, TEXT, VACANT,
)
from strandline.pairs._read._inference cimport NumberFormat, is_missing_number, matches_format
from strandline.scan.machine cimport Cells, cell_length, cell_start, put, unlikely
from strandline.scan.memory.buffers cimport append, extend, pad_to, reserve
from strandline.scan.text.name_cache cimport NameCache
from strandline.scan.text.names cimport Names
from strandline.scan.text.numbers cimport (
    NOT_A_NUMBER, NUMBER_OK, OUT_OF_RANGE, NumberStatus, Integer, convert_digits, parse_real,
    parse_integer, parse_integer_as_real,
)


# The buffers of ``work``. The last three are sized once, so pointers into them last.
cdef enum:
    RECORDS, LISTED_ROWS, DICTIONARIES, CACHES, TEXT_SIZES, WORK_BUFFERS


cdef inline const uint8_t* trimmed(
    const Cells* cells, Py_ssize_t row, Py_ssize_t* length
) noexcept nogil:
    """A number or a name, without spaces around it."""
    cdef const uint8_t* text = cells.text + cell_start(cells, row)
    length[0] = cell_length(cells, row)
    while length[0] > 0 and text[length[0] - 1] == c" ":
        length[0] -= 1
    while length[0] > 0 and text[0] == c" ":
        text, length[0] = text + 1, length[0] - 1
    return text


cdef Cell locate(
    Converter self, Py_ssize_t index, const Cells* cells, Py_ssize_t row
) noexcept nogil:
    cdef Py_ssize_t length
    cdef const uint8_t* text = trimmed(cells, row, &length)
    return Cell(Span(text - cells.text, max(length, 0)), self.rows + row, index)


cdef int mark_missing(
    Converter self, Py_ssize_t index, const Cells* cells, Py_ssize_t row
) except -1 nogil:
    """Only integers and text need a mask: a missing real is NaN, and a missing name code -1."""
    if self.columns[index].required:
        self.fail(MISSING, locate(self, index, cells, row), 0)
    elif self.columns[index].kind == INTEGER or self.columns[index].kind == TEXT:
        # To the end of the tile, which covers this row.
        pad_to(&self.missing.at[index], self.rows + cells.count)
        self.missing.at[index].data[self.rows + row] = 1
    return 0


cdef int convert_integers(
    Converter self, Py_ssize_t index, const Cells* cells, const Target* out
) except -1 nogil:
    cdef int32_t* irregular = <int32_t*>self.work.at[LISTED_ROWS].data
    cdef uint64_t largest = self.columns[index].largest
    for i in range(convert_digits(cells, out, largest, self.splitter.avx2, irregular)):
        convert_irregular_integer(self, index, cells, irregular[i], out)
    return 0


cdef int convert_irregular_integer(
    Converter self, Py_ssize_t index, const Cells* cells, Py_ssize_t row, const Target* out
) except -1 nogil:
    """A cell that is signed, very long, missing or wrong."""
    cdef const Column* column = &self.columns[index]
    cdef Py_ssize_t length
    cdef const uint8_t* text = trimmed(cells, row, &length)
    cdef Integer integer
    if is_missing_number(text, length):
        put(out, row, 0)
        return mark_missing(self, index, cells, row)
    if column.is_inferred and not matches_format(text, length, &column.number_format):
        self.fail(LOSSY_NUMBER, locate(self, index, cells, row), 0)
    cdef NumberStatus status = parse_integer(text, length, &integer)
    if status == NOT_A_NUMBER:
        status, self.met_reals = parse_integer_as_real(text, length, &integer), True
    if status == NOT_A_NUMBER:
        self.fail(NOT_INTEGER, locate(self, index, cells, row), integer.bad_byte)
    elif status == OUT_OF_RANGE or integer.magnitude > (
        column.most_negative if integer.negative else column.largest
    ):
        self.fail(DOES_NOT_FIT, locate(self, index, cells, row), 0)
    else:
        put(out, row, 0 - integer.magnitude if integer.negative else integer.magnitude)
    return 0


cdef int convert_reals(
    Converter self, Py_ssize_t index, const Cells* cells, const Target* out
) except -1 nogil:
    cdef const Column* column = &self.columns[index]
    cdef const uint8_t* text
    cdef Py_ssize_t row, length
    cdef NumberStatus status
    cdef double value
    cdef float narrow
    cdef Integer integer
    for row in range(cells.count):
        text = trimmed(cells, row, &length)
        if unlikely(is_missing_number(text, length)):
            value = NAN
            mark_missing(self, index, cells, row)
            status = NUMBER_OK
        else:
            status = parse_real(text, length, &value)
        if status == NUMBER_OK and column.width == 4:
            narrow = <float>value
            if isinf(narrow) and not isinf(value):
                status = OUT_OF_RANGE
            value = narrow
            memcpy(out.data + row * out.step, &narrow, 4)
        elif status == NUMBER_OK:
            memcpy(out.data + row * out.step, &value, 8)
        # The range is tested first, since converting a larger double is undefined.
        if column.exact and parse_integer(text, length, &integer) == NUMBER_OK and (
            abs(value) >= 2.0 ** 64 or <uint64_t>abs(value) != integer.magnitude
        ):
            status = OUT_OF_RANGE
        if unlikely(status != NUMBER_OK):
            self.fail(
                NOT_REAL if status == NOT_A_NUMBER else DOES_NOT_FIT,
                locate(self, index, cells, row), 0,
            )
    return 0


cdef void check_number_format(Converter self, Py_ssize_t index, const Cells* cells) noexcept nogil:
    cdef const NumberFormat* number_format = &self.columns[index].number_format
    cdef const uint8_t* text
    cdef Py_ssize_t row, length
    for row in range(cells.count):
        # An integer of digits alone can only have a leading zero. Any other is an irregular one.
        if number_format.is_integer and not (
            (cells.text[cell_start(cells, row)] == c"0") & (cell_length(cells, row) > 1)
        ):
            continue
        text = trimmed(cells, row, &length)
        if not (is_missing_number(text, length) or matches_format(text, length, number_format)):
            self.fail(LOSSY_NUMBER, locate(self, index, cells, row), 0)
            return


cdef int convert_numeric_strands(
    Converter self, Py_ssize_t index, const Cells* cells, const Target* out
) except -1 nogil:
    cdef int32_t* irregular = <int32_t*>self.work.at[LISTED_ROWS].data
    cdef Py_ssize_t i, row, length, n_irregular = convert_digits(
        cells, out, 255, self.splitter.avx2, irregular
    )
    cdef const uint8_t* text
    cdef Integer integer
    # Codes 0 and 1 are "+" and "-". The listed rows hold rubbish here, and are redone below.
    for row in range(cells.count):
        out.data[row * out.step] = out.data[row * out.step] != 0
    for i in range(n_irregular):
        row = irregular[i]
        text = trimmed(cells, row, &length)
        if is_missing_number(text, length):
            put(out, row, -1)
        elif length == 1 and text[0] in b"+-":
            put(out, row, text[0] == c"-")
        elif parse_integer(text, length, &integer) == NUMBER_OK:
            put(out, row, integer.magnitude != 0)
        else:
            self.fail(NOT_INTEGER, locate(self, index, cells, row), integer.bad_byte)
    return 0


cdef int convert_names(
    Converter self, Py_ssize_t index, const Cells* cells, const Target* out
) except -1 nogil:
    """An unknown cell gets code -1 for now. That is final if it is empty, and else patched."""
    cdef int32_t* unknown = <int32_t*>self.work.at[LISTED_ROWS].data
    cdef Cell cell
    cdef void* names = self.dictionaries[self.columns[index].group]
    for i in range((<NameCache>self.column_caches[index]).find_cells(
        <Names>names, cells, out, unknown
    )):
        cell = locate(self, index, cells, unknown[i])
        if not cell.span.length:
            mark_missing(self, index, cells, unknown[i])
        elif self.owns_names:
            put(out, unknown[i], (<Names>names).add(cells.text + cell.span.start, cell.span.length))
        else:
            note_new_name(self, cell)
    return 0


cdef int note_new_name(Converter self, Cell cell) except -1 nogil:
    """Remember the cell: its code depends on the chunks before this one."""
    cdef Py_ssize_t group = self.columns[cell.column].group
    cdef Buffer* seen = &self.new_names.at[group]
    cdef NewName name
    name.first = cell
    name.code = (<Names>self.dictionaries[self.n_groups + group]).add(
        self.splitter.text + cell.span.start, cell.span.length
    )
    # ``seen`` has an entry for each code so far, so the code is the next one or within it. A
    # name may turn up on an earlier row when a later column of its group is converted.
    if name.code * sizeof(NewName) == <size_t>seen.size:
        append(seen, &name, sizeof(NewName))
    elif cell.span.start < (<NewName*>seen.data)[name.code].first.span.start:
        (<NewName*>seen.data)[name.code] = name
    cdef Patch patch = Patch(cell.row, name.code)
    return append(&self.patches.at[cell.column], &patch, sizeof(Patch))


cdef int convert_text(Converter self, Py_ssize_t index, const Cells* column) except -1 nogil:
    """Only note where the cells are. Their bytes are copied once, by ``store_text``."""
    cdef Cells cells = column[0]
    cdef Span* spans = <Span*>extend(&self.spans.at[index], cells.count * sizeof(Span))
    cdef Py_ssize_t row, length, size = 0
    for row in range(cells.count):
        length = cell_length(&cells, row)
        if unlikely(length < 0):
            length = 0
            mark_missing(self, index, column, row)
        spans[row] = Span(cell_start(&cells, row), length)
        size += length
    self.text_sizes[index] += size
    return 0


cdef void check_vacant(Converter self, Py_ssize_t index, const Cells* cells) noexcept nogil:
    for row in range(cells.count):
        if cell_length(cells, row) > 0:
            self.fail(NOT_VACANT, locate(self, index, cells, row), 0)


@cython.final
cdef class Converter:
    def __cinit__(
        self, Columns columns not None, RowSplitter splitter not None, list names, bint owns_names
    ):
        cdef Py_ssize_t index, count = columns.count, groups = columns.n_groups
        self.splitter, self.owner, self.columns = splitter, columns, columns.at
        self.n_columns, self.n_groups, self.record_size = count, groups, columns.record_size
        self.work, self.new_names = Buffers(WORK_BUFFERS), Buffers(groups)
        self.spans, self.patches, self.missing = Buffers(count), Buffers(count), Buffers(count)
        self.records, self.owns_names, self.caches = &self.work.at[RECORDS], owns_names, []
        self.fresh = [Names() for _ in range(groups)]
        self.dictionaries = <void**>extend(&self.work.at[DICTIONARIES], 2 * groups * sizeof(void*))
        self.column_caches = <void**>extend(&self.work.at[CACHES], count * sizeof(void*))
        self.text_sizes = <Py_ssize_t*>extend(&self.work.at[TEXT_SIZES], count * sizeof(Py_ssize_t))
        for index in range(count):
            # Or ``line_cells`` would read a list that is empty.
            if self.columns[index].field < 0 and not splitter.keeps_lines:
                raise ValueError("a column of whole lines needs a splitter that keeps them")
            if self.columns[index].kind == CATEGORY:
                self.caches.append(cache := NameCache())
                self.column_caches[index] = <void*>cache
                # Codes that are entered at once are not checked against their field.
                if owns_names and self.columns[index].width < 4:
                    raise ValueError("a converter's own names need codes of 4 bytes")
        self.use_names(names)

    cdef int use_names(self, list names) except -1:
        """The list is copied, so that it keeps a dictionary alive while this thread reads it, even
        if another has replaced it."""
        if len(names) != self.n_groups:
            raise TypeError("each group needs a Names")
        self.known = list(names)
        for index, each in enumerate(self.known + self.fresh):
            self.dictionaries[<Py_ssize_t>index] = <void*><Names?>each
        return 0

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t index
        for index in range(self.n_groups):
            self.new_names.at[index].size = 0
            if (<Names>self.dictionaries[self.n_groups + index]).count:
                (<Names>self.dictionaries[self.n_groups + index]).clear()
        for index in range(self.n_columns):
            self.spans.at[index].size = self.patches.at[index].size = 0
            self.missing.at[index].size = self.text_sizes[index] = 0
        self.rows, self.fault = 0, NONE
        return 0

    cdef int convert_tile(self) except -1 nogil:
        """Add the splitter's current rows to the records."""
        cdef Py_ssize_t index, row, count = self.splitter.rows
        cdef const Column* column
        cdef Target out
        cdef Cells cells
        cdef uint32_t[2] nowhere = [0, 0]
        # These two are the bounds for every converter: each writes one field of ``count`` records,
        # and lists at most ``count`` rows.
        reserve(self.records, (self.rows + count) * self.record_size)
        reserve(&self.work.at[LISTED_ROWS], count * sizeof(int32_t))
        for index in range(self.n_columns):
            column = &self.columns[index]
            out = self.target(index, self.rows)
            if column.field < 0:
                self.splitter.line_cells(&cells)
            elif column.field < self.splitter.present:
                self.splitter.cells(column.field, &cells)
            else:
                # No row of the tile has this field. With stride 0, all share one absent cell.
                cells = Cells(self.splitter.text, &nowhere[0], 0, count)
            if column.is_inferred:
                check_number_format(self, index, &cells)
            if column.kind == INTEGER:
                convert_integers(self, index, &cells, &out)
            elif column.kind == CATEGORY:
                convert_names(self, index, &cells, &out)
            elif column.kind == TEXT:
                convert_text(self, index, &cells)
            elif column.kind == REAL:
                convert_reals(self, index, &cells, &out)
            elif column.kind == NUMERIC_STRAND:
                convert_numeric_strands(self, index, &cells, &out)
            elif column.kind == VACANT:
                check_vacant(self, index, &cells)
            elif column.kind == FILE_NAME:
                for row in range(count):
                    put(&out, row, self.file_code)
            else:
                # The line's number in the chunk, or the offset of the byte before the line.
                # ``store`` makes them the file's.
                for row in range(count):
                    put(&out, row, cells.edges[3 * row + 2 * (column.kind == LINE_NUMBER)])
        self.rows += count
        return 0

    cdef Target target(self, Py_ssize_t index, Py_ssize_t row) noexcept nogil:
        """A column's fields from that row on. Reserving more records voids it."""
        cdef uint8_t* record = self.records.data + row * self.record_size
        return Target(
            record + self.columns[index].offset, self.record_size, self.columns[index].width
        )

    cdef void fail(self, Fault fault, Cell cell, Py_ssize_t bad_byte) noexcept nogil:
        """Keep the fault if it is the earliest so far. ``bad_byte`` counts within the cell."""
        if not self.fault or cell.span.start + bad_byte < self.fault_offset:
            self.fault, self.fault_cell, self.fault_offset = fault, cell, cell.span.start + bad_byte
