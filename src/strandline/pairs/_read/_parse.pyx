"""One thread's parser of pairs rows: it takes a chunk of text into the table."""

# A chunk goes through three steps. ``parse`` runs on all threads at once, and writes only to the
# buffers of the parser's own Converter. ``place`` runs in file order, and does what depends on the
# chunks before: it gives new names their codes, and claims room in the table. ``store`` runs on all
# threads again. It patches those codes in, and copies the records and the text.

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from strandline.pairs._read._build cimport RowBuilder
from strandline.pairs._read._columns cimport (
    LINE_NUMBER, LINE_OFFSET, TEXT, VACANT, Column, Columns,
)
from strandline.pairs._read._convert cimport (
    HEADER_CONFLICT, NONE, NUL, SHORT_ROW, SURPLUS_FIELDS, TOO_MANY_NAMES, TRUNCATED_ROW, Cell,
    Converter, NewName, Patch, Span,
)
from strandline.pairs._read._sieve cimport Sieve
from strandline.scan.machine cimport (
    Target, likely, load64, load_acquire, prefetch, put, store64, store_count, store_release,
)
from strandline.scan.memory.buffers cimport (
    Allocation, Buffer, Buffers, append, extend, pad_to, reserve,
)
from strandline.scan.text.names cimport Names
from strandline.scan.text.rows cimport NUL_BYTE, TOO_MANY_FIELDS, RowSplitter
from strandline.scan.text.tally cimport add_tally
from strandline.streams.pipeline._chunks cimport Chunk, NogilParser

from strandline.pairs._read import _convert


cdef enum:
    MOST_EXPECTED = 8 << 20  # A larger buffer grows without a copy.


# For a text column: its bytes in this chunk, and the room that ``place`` claimed in the table.
cdef struct Progress:
    Py_ssize_t text_size
    Allocation text
    Allocation offsets


cdef int earlier_first(const void* a, const void* b) noexcept nogil:
    """For qsort. Different names start at different bytes, so there are no ties."""
    return -1 if (<NewName*>a).first.span.start < (<NewName*>b).first.span.start else 1


cdef int check_alike(Columns own, Columns table) except -1:
    """Records are copied whole, and text goes to the table's buffer of the same number."""
    cdef Py_ssize_t index
    cdef bint alike = own.record_size == table.record_size and own.count >= table.count
    for index in range(own.count if alike else 0):
        if index < table.count:
            alike &= (own.at[index].kind == TEXT) == (table.at[index].kind == TEXT)
        else:
            alike &= own.at[index].kind == VACANT
    if not alike:
        raise ValueError("a parser's columns must be those of its table")
    return 0


@cython.final
cdef class RowParser(NogilParser):
    """Only ``store`` writes to the table, text straight from the chunk."""

    cdef RowBuilder builder
    cdef RowSplitter splitter
    cdef Converter own
    cdef Sieve sieve
    cdef const int32_t[::1] file_codes
    cdef const Column* columns
    cdef Py_ssize_t n_columns, n_groups, record_size
    cdef Buffers new_codes  # By group.
    cdef Buffers memory  # That of ``progress``.
    cdef Progress* progress
    cdef int32_t generation  # Of the builder's dictionaries, when the converter was given them.
    cdef Allocation records_allocation
    cdef Py_ssize_t first_line, text_offset
    cdef bint allow_truncated
    cdef object check_hash_lines

    def __cinit__(
        self, RowBuilder builder not None, Columns columns not None, RowSplitter splitter not None,
        Sieve sieve, const int32_t[::1] file_codes not None, bint allow_truncated=False,
        check_hash_lines=None,
    ):
        check_alike(columns, builder.columns)
        if sieve is not None and sieve.converter.splitter is not splitter:
            raise ValueError("a sieve must narrow the parser's own tiles")
        self.builder, self.splitter, self.sieve = builder, splitter, sieve
        self.allow_truncated, self.check_hash_lines = allow_truncated, check_hash_lines
        self.generation, self.file_codes = builder.generation, file_codes
        self.own = Converter(columns, splitter, builder.names, False)
        self.columns, self.n_columns = columns.at, builder.columns.count
        self.record_size, self.n_groups = columns.record_size, columns.n_groups
        self.new_codes, self.memory = Buffers(self.n_groups), Buffers(1)
        self.progress = <Progress*>extend(self.memory.at, self.n_columns * sizeof(Progress))

    cdef int take_dictionaries(self) except -1 with gil:
        """Follow the builder to its current dictionaries.

        An outdated one only lacks some names, and ``place`` looks those up again.
        """
        self.generation = self.builder.generation
        return self.own.use_names(self.builder.names)

    cdef int parse(self, Chunk chunk) except -1 nogil:
        cdef Span conflict
        self.parse_rows(chunk, chunk.stop)
        if self.splitter.comments.count and self.find_header_conflict(chunk, &conflict):
            if not self.own.fault or conflict.start < self.own.fault_offset:
                self.parse_rows(chunk, conflict.start)  # Only the rows before it may be stored.
                self.own.fail(HEADER_CONFLICT, Cell(conflict, self.own.rows, -1), 0)
        return 0

    cdef bint find_header_conflict(self, Chunk chunk, Span* conflict) except -1 with gil:
        """Also leave the lines of repeated headers out of the splitter's tally of comments."""
        if self.check_hash_lines is None:
            return False
        offset, length, self.splitter.comments.count, self.splitter.comments.first_line = (
            self.check_hash_lines(chunk.data[chunk.start:chunk.stop], chunk.part)
        )
        conflict[0] = Span(chunk.start + max(offset, 0), length)
        return offset >= 0

    cdef int parse_rows(self, Chunk chunk, Py_ssize_t stop) except -1 nogil:
        """`stop` is the start of a line, or the end of the chunk."""
        cdef Cell cell
        cdef Py_ssize_t bad_byte
        if self.generation != load_acquire(&self.builder.generation):
            self.take_dictionaries()
        self.own.begin()
        self.own.file_code = (
            self.file_codes[chunk.part] if chunk.part < self.file_codes.shape[0] else -1
        )
        self.splitter.begin(chunk.data, chunk.start, stop)
        while not self.own.fault and self.splitter.advance():
            if self.sieve is not None:
                self.sieve.converter.file_code = self.own.file_code
                self.sieve.sift()
            if self.splitter.rows:
                self.own.convert_tile()
            # The sieve leaves only the rows before its fault, so one among them is the earlier.
            if self.sieve is not None and self.sieve.converter.fault and not self.own.fault:
                cell = self.sieve.converter.fault_cell
                cell.row, cell.column = self.own.rows, self.own.n_columns + cell.column
                bad_byte = self.sieve.converter.fault_offset - cell.span.start
                self.own.fail(self.sieve.converter.fault, cell, bad_byte)
        # And so does the splitter.
        if self.splitter.fault and not self.own.fault:
            self.own.fail(
                NUL if self.splitter.fault == NUL_BYTE
                else SURPLUS_FIELDS if self.splitter.fault == TOO_MANY_FIELDS else SHORT_ROW,
                Cell(
                    Span(self.splitter.fault_offset, self.splitter.fault_length), self.own.rows, -1
                ),
                0,
            )
        return 0

    cdef Py_ssize_t place(self, Chunk chunk) except -1 nogil:
        """Claim the chunk's room in the table, and give its number of lines.

        Chunks come here one at a time and in file order, so the builder needs no lock.
        """
        cdef Py_ssize_t index, row, marked, fields = self.splitter.last_fields
        cdef Buffer* missing
        cdef Progress* progress
        self.first_line, self.text_offset = chunk.first_line, chunk.first_offset - chunk.start
        if chunk.unterminated:
            self.check_last_line(chunk)
        for index in range(self.n_groups):
            if self.own.new_names.at[index].size:
                self.share_new_names(index)
        if self.own.fault:
            # The rows before the fault are still stored.
            self.own.rows = self.own.fault_cell.row
        if self.builder.expected_text and chunk.stop > chunk.start:
            self.make_room(<double>self.builder.expected_text / (chunk.stop - chunk.start))
        self.builder.output.allocate(0, self.own.rows * self.record_size, &self.records_allocation)
        for index in range(self.n_columns):
            missing, progress = &self.own.missing.at[index], &self.progress[index]
            if missing.size:
                pad_to(&self.builder.missing.at[index], self.builder.count)
                marked = min(missing.size, self.own.rows)
                append(&self.builder.missing.at[index], missing.data, marked)
            if self.columns[index].kind == TEXT:
                progress.text_size = self.own.text_sizes[index]
                # Leave out the rows from a fault on, so that the claim is just what is stored.
                for row in range(self.own.rows, self.own.spans.at[index].size // <int>sizeof(Span)):
                    progress.text_size -= (<Span*>self.own.spans.at[index].data)[row].length
                self.builder.output.allocate(1 + 2 * index, progress.text_size, &progress.text)
                self.builder.output.allocate(2 + 2 * index, 8 * self.own.rows, &progress.offsets)
        store_count(&self.builder.count, self.builder.count + self.own.rows)
        self.builder.met_reals |= self.own.met_reals
        add_tally(&self.builder.comments, self.splitter.comments, self.first_line)
        self.builder.last_fields = fields or self.builder.last_fields
        self.has_fault = self.own.fault != NONE
        return self.splitter.lines

    cdef int check_last_line(self, Chunk chunk) except -1 nogil:
        """Reject or drop a last line without a line end, if it is invalid or lacks fields.

        Such a line is a chunk of its own, unless the file mixes LF and CR.
        """
        cdef Py_ssize_t expected_field_count = self.builder.last_fields or self.splitter.width
        if not self.own.fault and 0 < self.splitter.last_fields < expected_field_count:
            self.own.fail(TRUNCATED_ROW, Cell(Span(0, 0), 0, -1), chunk.stop - 1)
        if self.own.fault and self.allow_truncated and self.splitter.lines <= 1:
            self.own.begin()
        return 0

    cdef int make_room(self, double chunks) except -1 nogil:
        """Once, for so many chunks like this one.

        While a buffer is small it grows by copying, in small pages. For a file of a few megabytes
        that takes a third of the time, and holds up all threads.
        """
        cdef Py_ssize_t index, size
        self.builder.expected_text = 0
        for index in range(1 + 2 * self.n_columns):
            if index == 0:
                size = self.own.rows * self.record_size
            elif self.columns[(index - 1) // 2].kind == TEXT:
                size = self.own.text_sizes[index // 2] if index % 2 else 8 * self.own.rows
            else:
                continue
            self.builder.output.make_room(index, <Py_ssize_t>min(size * chunks, MOST_EXPECTED))
        return 0

    cdef int share_new_names(self, Py_ssize_t group) except -1 with gil:
        """Give the chunk's new names their codes, in order of first appearance."""
        cdef Names fresh = self.own.fresh[group]
        cdef Names shared = self.builder.names[group]
        # Other threads are reading the dictionary, so it must not move while names are added. If it
        # would, a copy takes its place, and ``generation`` tells them at their next chunk.
        shared = shared.with_room(fresh.count, fresh.text.size)
        cdef NewName* names = <NewName*>self.own.new_names.at[group].data
        cdef Py_ssize_t index, length
        cdef const uint8_t* text
        if shared is not self.builder.names[group]:
            self.builder.names[group] = shared
            store_release(&self.builder.generation, self.builder.generation + 1)
        # ``names`` has an entry for each of ``fresh``, and their codes are 0 to its count less one.
        reserve(&self.new_codes.at[group], fresh.count * sizeof(int32_t))
        cdef int32_t* codes = <int32_t*>self.new_codes.at[group].data
        qsort(names, fresh.count, sizeof(NewName), earlier_first)
        for index in range(fresh.count):
            text = fresh.name(names[index].code, &length)
            codes[names[index].code] = code = shared.add(text, length)
            if <uint64_t>code > self.columns[names[index].first.column].largest:
                self.own.fail(TOO_MANY_NAMES, names[index].first, 0)
        return 0

    cdef void store(self) noexcept nogil:
        cdef Py_ssize_t index
        for index in range(self.n_columns):
            if self.own.patches.at[index].size:
                self.patch_codes(index)
            elif self.columns[index].kind == LINE_NUMBER:
                self.shift_numbers(index, self.first_line)
            elif self.columns[index].kind == LINE_OFFSET:
                self.shift_numbers(index, self.text_offset + 1)
        # Until ``end_writing`` no buffer of the table moves. ``place`` claimed these very sizes.
        self.builder.output.begin_writing()
        if self.own.rows:
            memcpy(
                self.builder.output.allocated(0, &self.records_allocation),
                self.own.records.data,
                self.own.rows * self.record_size,
            )
            for index in range(self.n_columns):
                if self.columns[index].kind == TEXT:
                    self.store_text(index)
        self.builder.output.end_writing()

    cdef void shift_numbers(self, Py_ssize_t index, Py_ssize_t shift) noexcept nogil:
        cdef Target out = self.own.target(index, 0)
        cdef Py_ssize_t row
        for row in range(self.own.rows):
            put(&out, row, load64(out.data + row * out.step) + shift)

    cdef void patch_codes(self, Py_ssize_t index) noexcept nogil:
        """A patch may be for a row after a fault. Its record was reserved with its tile all the
        same.
        """
        cdef const Column* column = &self.columns[index]
        cdef const Patch* patches = <Patch*>self.own.patches.at[index].data
        cdef const int32_t* codes = <int32_t*>self.new_codes.at[column.group].data
        cdef Target out = self.own.target(index, 0)
        for i in range(self.own.patches.at[index].size // sizeof(Patch)):
            put(&out, patches[i].row, codes[patches[i].new_name])

    cdef void store_text(self, Py_ssize_t index) noexcept nogil:
        """Copy a column's cells from the chunk to the table, and write the offset of each one's
        end.

        ``offset`` counts from the start of the table's buffer, and ``out`` is that start.
        """
        cdef Progress* progress = &self.progress[index]
        cdef uint8_t* offsets = self.builder.output.allocated(2 + 2 * index, &progress.offsets)
        cdef Py_ssize_t row, offset = progress.text.start
        cdef uint8_t* out = self.builder.output.allocated(1 + 2 * index, &progress.text) - offset
        cdef Py_ssize_t last_wide_start = offset + progress.text_size - 48
        cdef const Span* spans = <Span*>self.own.spans.at[index].data
        cdef const uint8_t* text = self.splitter.text
        cdef Span span
        for row in range(self.own.rows):
            span = spans[row]
            # The table's memory is fresh, and the CPU is slow to see writes as a stream. A prefetch
            # cannot fault.
            prefetch(<const void*>(<size_t>out + offset + 1024))
            # A fixed-size copy is a few instructions; the next cell overwrites its excess. It reads
            # within the chunk's padding. It must not write beyond this chunk's claim, where another
            # thread may have stored already, so the last cells are copied exactly.
            if likely(span.length <= 48) and likely(offset <= last_wide_start):
                memcpy(out + offset, text + span.start, 48)
            else:
                memcpy(out + offset, text + span.start, span.length)
            offset += span.length
            store64(offsets + 8 * row, offset)

    @property
    def problem(self):
        cdef Cell cell = self.own.fault_cell
        found = self.splitter.text[cell.span.start:cell.span.start + cell.span.length]
        fault = _convert.Fault(self.own.fault)
        return fault, self.own.fault_offset, cell.column, found, self.splitter.fault_fields
