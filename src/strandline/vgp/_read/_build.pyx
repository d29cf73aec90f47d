"""The growing tables of one file, and what each parser thread holds until its turn.

A ``LineBuilder`` has the order (one byte for each line) and four buffers for each letter:

    RECORDS      a packed record for each line: the fixed fields, then the rows of its owners
    VALUES       the bytes or items of all its lists, end to end
    ENDS         int64 offsets from 0, one more than its lines: into VALUES, counted in items,
                 or for a STRING_LIST into STRING_ENDS
    STRING_ENDS  for a STRING_LIST, int64 offsets from 0 of the strings in VALUES

These are the layouts of a Table's columns, so ``take`` hands them over as they are. Comments are
stored like a line "/" with a STRING, whose record is the number of the line that has the comment.

Each thread parses into the same set of buffers in its own ``Stage``, where offsets count from the
start of the chunk. Only ``place``, which sets the owners and claims room, has to run in file order.
``store`` then copies, and adds to the offsets what came before.
"""

cimport cython
from libc.string cimport memcpy, memset

from strandline.scan.memory.buffers cimport Allocation, pad_to, take_front, take_offsets

import numpy as np

from strandline.vgp.schema import nesting_of


cdef uint8_t slot_of(str letter) except 0:
    """It indexes the types and the buffers, whose other slots hold the order and the comments."""
    if not (len(letter) == 1 and letter.isascii() and letter.isalpha()):
        raise ValueError(f"a line is named by a letter, found {letter!r}")
    return ord(letter)


@cython.final
cdef class LineBuilder:
    def __cinit__(self, schema, str loaded, Py_ssize_t threads):
        cdef LineType* line
        bits, holders, stays_open = nesting_of(schema)
        # Users can edit a schema, so this loop checks all that a LineType's arrays assume.
        for letter, definition in schema.lines.items():
            line = &self.types[slot_of(letter)]
            if len(definition.fields) > MOST_FIELDS:
                raise ValueError(f"a line has at most {MOST_FIELDS} fields")
            line.defined, line.loaded = True, letter in loaded
            for name in definition.fields:
                kind = FieldType[name]
                line.fields[line.n_fields] = kind
                line.n_fields += 1
                if kind >= STRING:
                    if line.list_type != INT:  # A letter's buffers are sized for one list.
                        raise ValueError("a line has at most one list, string or DNA field")
                    line.list_type = kind
                else:
                    line.record_size += 2 if kind == CHAR else 8  # A CHAR becomes an int16 code.
            for owner in schema.owners(letter):
                if line.n_owners == sizeof(line.owners):  # The next is written there.
                    raise ValueError(f"a line has at most {sizeof(line.owners)} owners")
                line.owners[line.n_owners] = slot_of(owner)
                line.n_owners += 1
                line.record_size += 8
        for code in range(SLOTS):
            line = &self.types[code]
            line.bit, line.holders, line.stays_open = bits[code], holders[code], stays_open[code]
        self.types[<int>c"."].defined, self.types[<int>c"."].loaded = True, "." in loaded
        self.types[<int>c"/"].record_size, self.types[<int>c"/"].list_type = 8, STRING
        self.stored = "".join([each for each in schema.lines if each in loaded]).encode() + b"/"
        self.output = SharedBuffers(4 * SLOTS, threads)
        for code in self.stored:  # Offsets begin with a 0.
            pad_to(&self.output.at[4 * code + ENDS], 8)
            pad_to(&self.output.at[4 * code + STRING_ENDS], 8)

    @property
    def lines(self):
        return self.output.at[ORDER].size

    @property
    def nbytes(self):
        cdef Py_ssize_t index, size = 0
        for index in range(4 * SLOTS):
            size += self.output.at[index].size
        return size

    def get_line_count(self, str letter):
        return self.rows[slot_of(letter)]

    def find_cuts(self, Py_ssize_t lines, Py_ssize_t nbytes, uint64_t kept_whole, bint pairs):
        # No parser is running, so every line of the order is stored: its letter is below SLOTS, and
        # if it is loaded and has a list, ENDS has its two offsets.
        cdef const uint8_t* order = self.output.at[ORDER].data
        cdef const LineType* line
        cdef const Buffer* out
        cdef Py_ssize_t index, start, stop, first = 0, size = 0, reads_due = 0
        cdef uint64_t open_objects = self.open_at_front, would_part
        cdef int64_t rows[SLOTS]
        memset(rows, 0, sizeof(rows))
        cuts = []
        for index in range(self.output.at[ORDER].size):
            line, out = &self.types[order[index]], self.output.at + 4 * order[index]
            open_objects &= line.stays_open
            # A cut before this line would part it from the objects that are still open. That is
            # allowed only if it is an object itself, and none of those is to be kept whole.
            would_part = open_objects & kept_whole if line.bit else open_objects
            if pairs and order[index] == c"P":  # It begins a pair, though it may be no object.
                would_part, reads_due = open_objects & kept_whole, 2
            elif reads_due:
                would_part, reads_due = 1, reads_due - (order[index] == c"S")
            if (index - first >= lines or size >= nbytes) and index > first and not would_part:
                cuts.append(index)
                first, size = index, 0
            open_objects |= line.bit
            size += 1 + line.record_size * line.loaded
            if line.loaded and line.list_type != INT:
                start = (<int64_t*>out[ENDS].data)[rows[order[index]]]
                stop = (<int64_t*>out[ENDS].data)[rows[order[index]] + 1]
                size += 8 + (stop - start << item_shift(line))
                if line.list_type == STRING_LIST:
                    size += (<int64_t*>out[STRING_ENDS].data)[stop]
                    size -= (<int64_t*>out[STRING_ENDS].data)[start]
                rows[order[index]] += 1
        return cuts

    def take(self, Py_ssize_t lines):
        cdef Buffer* out = self.output.at + ORDER
        cdef const LineType* line
        cdef Py_ssize_t index, count
        cdef uint8_t code
        cdef int64_t rows[SLOTS]
        if not 0 <= lines <= out.size:
            raise ValueError(f"cannot take {lines} of {out.size} lines")
        # A full load takes all lines at once, and their counts are known without a pass. Nothing is
        # cut after that, so ``open_at_front`` is not needed either.
        memcpy(rows, self.rows, sizeof(rows))
        if lines < out.size or self.lines_taken:
            memset(rows, 0, sizeof(rows))
            for index in range(lines):
                line = &self.types[out.data[index]]
                rows[out.data[index]] += 1
                self.open_at_front = self.open_at_front & line.stays_open | line.bit
        order = take_front(out, lines, np.uint8)
        self.lines_taken += lines
        # Comments are not in the order. Count those whose lines have now been taken.
        out, count = self.output.at + 4 * <int>c"/", 0
        while 8 * count < out.size and (<int64_t*>out.data)[count] < self.lines_taken:
            count += 1
        rows[<int>c"/"] = count

        # Each line that was counted has its record, its offset and its values in these buffers, so
        # none is asked for more than it holds.
        parts = {}
        for code in self.stored:
            line, out, count = &self.types[code], self.output.at + 4 * code, rows[code]
            records = take_front(out + RECORDS, count * line.record_size, np.uint8)
            values = ends = string_ends = None
            if line.list_type != INT:
                ends = take_offsets(out + ENDS, count)
                size = int(ends[count]) << item_shift(line)
                if line.list_type == STRING_LIST:
                    string_ends = take_offsets(out + STRING_ENDS, ends[count])
                    size = string_ends[ends[count]]
                values = take_front(out + VALUES, size, np.uint8)
            parts[chr(code)] = count, records, values, ends, string_ends
        return order, parts


cdef void copy_shifted(uint8_t* out, const Buffer* numbers, int64_t shift) noexcept nogil:
    """Add ``shift`` to each int64. ``out`` needs ``numbers.size`` bytes, and may be their own."""
    cdef Py_ssize_t index
    cdef const int64_t* values = <int64_t*>numbers.data
    for index in range(numbers.size // 8):
        (<int64_t*>out)[index] = values[index] + shift


cdef class Stage:
    """One thread's lines. For each chunk: parse, then in file order ``place``, then ``store``."""

    def __cinit__(self, LineBuilder builder not None, *_):
        self.builder, self.types = builder, builder.types
        self.local, self.allocations = Buffers(4 * SLOTS), Buffers(1)
        pad_to(self.allocations.at, 4 * SLOTS * sizeof(Allocation))

    cdef void begin(self) noexcept nogil:
        self.local.clear()
        self.fault, self.fault_field, self.needed = NONE, -1, 0

    def discard(self):
        self.begin()

    cdef void set_owners(self) noexcept nogil:
        """Write each line's owners into its record: the row of the open object, or else -1.

        That depends on all earlier lines of the file, which is why the parsers leave it out.
        """
        cdef Py_ssize_t index, column
        # The open objects always form a chain, so a set of bits serves as their stack.
        cdef const uint8_t* order = self.local.at[ORDER].data
        cdef const LineType* line
        cdef int64_t* rows = self.builder.rows
        cdef uint64_t open_objects = self.builder.open_objects
        cdef uint8_t* record_end[SLOTS]
        cdef uint8_t letter, owner
        for letter in range(SLOTS):
            record_end[letter] = buffers_of(self, letter)[RECORDS].data
        for index in range(self.local.at[ORDER].size):
            letter = order[index]
            line = &self.types[letter]
            open_objects &= line.stays_open
            if line.loaded and line.n_owners:
                # ``commit_line`` added one record for each loaded line of the order, and
                # ``record_size`` includes the 8 bytes of each owner, which come last.
                record_end[letter] += line.record_size
                for column in range(line.n_owners):
                    owner = line.owners[column]
                    store64(
                        record_end[letter] - 8 * (line.n_owners - column),
                        (rows[owner] if open_objects & self.types[owner].bit else 0) - 1,
                    )
            open_objects |= line.bit
            rows[letter] += 1
        self.builder.open_objects = open_objects

    def place(self):
        cdef Allocation* allocations = <Allocation*>self.allocations.at.data
        cdef Buffer* positions = buffers_of(self, c"/") + RECORDS
        cdef uint8_t code
        cdef Py_ssize_t index, before = self.builder.lines_taken + self.builder.lines
        with nogil:
            self.set_owners()
            copy_shifted(positions.data, positions, before)
        # No other local buffer holds anything, as ``commit_line`` skips letters not loaded.
        self.builder.output.allocate(ORDER, self.local.at[ORDER].size, allocations + ORDER)
        for code in self.builder.stored:
            for index in range(4 * code, 4 * code + 4):
                self.builder.output.allocate(index, self.local.at[index].size, allocations + index)

    def store(self):
        # Each copy fills exactly the room that ``place`` claimed for that buffer. So a caller must
        # place or discard what it has parsed before it stores, and parse nothing in between.
        cdef const Allocation* allocations = <Allocation*>self.allocations.at.data
        cdef const LineType* line
        cdef const Buffer* local
        cdef Py_ssize_t index, first
        cdef uint8_t* out
        with nogil:
            self.builder.output.begin_writing()
            for index in range(4 * SLOTS):
                local, line, first = self.local.at + index, self.types + index // 4, index & ~3
                if not local.size:
                    continue
                out = self.builder.output.allocated(index, allocations + index)
                if index % 4 == STRING_ENDS:
                    copy_shifted(out, local, allocations[first + VALUES].start)
                elif index % 4 == ENDS and line.list_type == STRING_LIST:
                    # The strings before this chunk are one fewer than their offsets.
                    copy_shifted(out, local, allocations[first + STRING_ENDS].start // 8 - 1)
                elif index % 4 == ENDS:
                    copy_shifted(out, local, allocations[first + VALUES].start >> item_shift(line))
                else:
                    memcpy(out, local.data, local.size)
            self.builder.output.end_writing()
