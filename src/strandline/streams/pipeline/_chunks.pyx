"""Takes each piece of a file through its five steps: load, stitch, parse, place and store.

`StepTask.work` is the only place that knows their order, the two gates, and what follows a fault.
Its subclasses supply the steps. `_LineTask` makes chunks of complete lines for a parser that Python
calls, `_NogilLineTask` does so for a `NogilParser`, and `FormatTask` calls the steps of a format
whose unit is not the line. Each thread has one task, and the tasks of a file share their `Gates`.

A chunk's memory holds HEADROOM bytes, the piece, one spare byte and PADDING zeros. Stitching copies
the start of the first line into the headroom, so that the piece itself seldom has to move.
"""

cimport cython
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.object cimport PyTypeObject
from libc.stdint cimport uint64_t
from libc.string cimport memchr, memcpy, memset

from strandline.scan.memory.buffers cimport append, release
from strandline.scan.memory.views cimport start_of
from strandline.scan.machine cimport PADDING
from strandline.streams.input._pieces cimport Extent, check_size
from strandline.streams.pipeline._pool cimport Gate, Task

from strandline.errors import ParseError
from strandline.streams.input.pieces import TRUNCATED_END, DamageError


cdef extern from "Python.h" nogil:  # It only reads, and the objects' types do not change.
    bint is_of_type "PyObject_TypeCheck"(PyObject*, PyTypeObject*)


cdef enum:
    HEADROOM = 4096  # Padding, and the start of a line that began in an earlier piece.


cdef Py_ssize_t count_line_ends(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    """LF, CRLF and CR count once each. Nothing beyond ``size`` is read."""
    cdef Py_ssize_t block, index, lines = 0
    cdef uint8_t found
    # A count of one byte lets the compiler keep it in vector lanes. A block of 240 bytes cannot
    # overflow it, and is a multiple of their width. The last byte has no next one to look at.
    for block in range(0, size - 1, 240):
        found = 0
        for index in range(block, min(block + 240, size - 1)):
            found += (text[index] == c"\n") | (text[index] == c"\r") & (text[index + 1] != c"\n")
        lines += found
    return lines + (size > 0 and text[size - 1] in b"\r\n")


def count_lines(const uint8_t[::1] text not None, Py_ssize_t start, Py_ssize_t stop):
    start, stop, _ = slice(start, stop).indices(text.shape[0])
    return count_line_ends(start_of(text) + start, stop - start) if start < stop else 0


cdef Py_ssize_t after_last(
    const uint8_t* text, Py_ssize_t start, Py_ssize_t stop, uint8_t byte
) noexcept nogil:
    """The offset that follows the last such byte; 0 if there is none."""
    cdef Py_ssize_t size
    while start < stop:
        # macOS has no memrchr, so memchr looks at blocks from the end. The inner loop cannot leave
        # a block in which it found the byte.
        size = min(stop - start, 1024)
        if memchr(text + stop - size, byte, size):
            while text[stop - 1] != byte:
                stop -= 1
            return stop
        stop -= size
    return 0


cdef Py_ssize_t start_of_last_line(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    """The offset that follows the last LF or CR; 0 if there is none."""
    cdef Py_ssize_t after_lf = after_last(text, 0, size, c"\n")
    return max(after_lf, after_last(text, after_lf, size, c"\r"))


cdef int trim(Chunk chunk, Py_ssize_t skipped, Py_ssize_t dropped) except -1 nogil:
    """Leave out a piece's first and last bytes, which belong to another range of the file.

    The counts are checked, since ``stitch`` and the parsers read all from start to stop.
    """
    if not 0 <= skipped <= chunk.stop - chunk.start or not (
        0 <= dropped <= chunk.stop - chunk.start - skipped
    ):
        with gil:
            raise ValueError("a piece cannot skip or drop bytes that it does not have")
    chunk.start, chunk.stop = chunk.start + skipped, chunk.stop - dropped
    return 0


cdef bint fill_quickly(Chunk chunk, PyObject* piece) except -1 nogil:
    """False if it takes Python: to read the piece, to word its damage, or to clear older damage."""
    if chunk.damage is not None or not is_of_type(piece, <PyTypeObject*>Extent):
        return False
    chunk.make_room((<Extent>piece).size)  # An extent writes no more than its size.
    if not (<Extent>piece).fill_quickly(chunk.data + HEADROOM):
        return False
    trim(chunk, (<Extent>piece).skipped, (<Extent>piece).dropped)
    return True


cdef object fill_slowly(Chunk chunk, piece):
    """Gives the piece's DamageError, or None. With one, the chunk holds only the sound bytes."""
    chunk.damage = None
    chunk.make_room(piece.size)
    trim(chunk, getattr(piece, "skipped", 0), getattr(piece, "dropped", 0))
    try:
        piece.fill(memoryview(chunk.text)[<int>HEADROOM:])
    except DamageError as damage:
        if damage.good > piece.size:  # It becomes the end of what is read.
            raise ValueError("a piece cannot have more sound bytes than bytes") from damage
        chunk.stop, chunk.damage = max(<int>HEADROOM + damage.good, chunk.start), str(damage)
        return damage
    return None


@cython.final
cdef class Chunk:
    def __cinit__(self):
        self.text = bytearray()

    @staticmethod
    def holding(text, Py_ssize_t first_line=0):
        cdef Chunk chunk = Chunk()
        chunk.text = bytearray().join([bytes(<int>PADDING), text, bytes(<int>PADDING)])
        chunk.data, chunk.capacity, chunk.first_line = chunk.text, len(chunk.text), first_line
        chunk.start, chunk.stop = PADDING, chunk.capacity - PADDING
        return chunk

    def locate(self, Py_ssize_t offset):
        before = max(self.text.rfind(b"\n", self.start, offset), self.start - 1)
        before = max(self.text.rfind(b"\r", self.start, offset), before)
        return self.first_line + count_lines(self.text, self.start, offset), offset - before

    def load(self, piece):
        cdef bint filled
        with nogil:
            filled = fill_quickly(self, <PyObject*>piece)
        return None if filled else fill_slowly(self, piece)

    cdef int renew(self, Py_ssize_t capacity, Py_ssize_t kept_at) except -1 with gil:
        """New memory, with the text moved to that offset. A parser may still view the old.

        The caller sees to it that ``kept_at``, the text and PADDING fit into ``capacity``.
        """
        cdef bytearray text = PyByteArray_FromStringAndSize(NULL, capacity)
        cdef uint8_t* data = text
        cdef Py_ssize_t size = self.stop - self.start
        memset(data, 0, min(kept_at, HEADROOM))
        if size:
            memcpy(data + kept_at, self.data + self.start, size)
        self.text, self.data, self.capacity = text, data, capacity
        self.start, self.stop = kept_at, kept_at + size
        return 0

    cdef int make_room(self, Py_ssize_t size) except -1 nogil:
        """Empty the chunk, and make it span ``size`` unset bytes after the headroom."""
        check_size(size)
        # The spare byte is for ``Piece.fill``, and for the line end that a last line may lack.
        cdef Py_ssize_t needed = HEADROOM + size + 1 + PADDING
        self.start = self.stop = HEADROOM
        # Memory that a long line left behind is given back. An eighth more than is needed saves
        # renewing it for each piece that is a little larger than the last.
        if not needed <= self.capacity <= max(4 * needed, 8 << 20):
            self.renew(needed + (needed >> 3), HEADROOM)
        memset(self.data + HEADROOM + size, 0, 1 + PADDING)
        self.stop += size
        self.overlong = self.unterminated = False
        return 0

    cdef int take_in(self, PyObject* piece) except -1 nogil:
        if not fill_quickly(self, piece):
            self.take_in_slowly(piece)
        return 0

    cdef int take_in_slowly(self, PyObject* piece) except -1 with gil:
        fill_slowly(self, <object>piece)
        return 0

    cdef int stitch(self, Buffer* carried, bint last, Py_ssize_t longest) except -1 nogil:
        """Put the unfinished line of the pieces before in front, and carry that of this piece."""
        if last and carried.size:
            self.unterminated = carried.data[carried.size - 1] != c"\r"
            self.data[self.stop] = c"\n"  # At most the spare byte that ``make_room`` left.
            self.stop += 1
        cdef Py_ssize_t rest, cut = after_last(self.data, self.start, self.stop, c"\n")
        if not cut:  # A CR at the very end may be half of a CRLF.
            cut = after_last(self.data, self.start, self.stop - 1, c"\r")
        if not cut:  # All of the piece lies within one line.
            append(carried, self.data + self.start, self.stop - self.start)
            self.stop, self.overlong = self.start, carried.size > longest
            if self.overlong:
                release(carried)
            return 0
        rest = self.stop - cut
        # Either way the carried bytes then fit before ``start``, with PADDING before them. New
        # memory has just PADDING bytes after the text, and those are cleared.
        if carried.size > self.start - PADDING:
            self.renew(carried.size + self.stop - self.start + 2 * PADDING, PADDING + carried.size)
            memset(self.data + self.stop, 0, PADDING)
        self.start, self.stop = self.start - carried.size, self.stop - rest
        if carried.size:
            memcpy(self.data + self.start, carried.data, carried.size)
        if carried.capacity > 64 << 20:  # One huge line must not hold its memory to the end.
            release(carried)
        carried.size = 0
        return append(carried, self.data + self.stop, rest)


cdef class NogilParser:
    cdef int parse(self, Chunk chunk) except -1 nogil:
        return 0

    cdef Py_ssize_t place(self, Chunk chunk) except -1 nogil:
        """In file order. Gives the chunk's number of lines, and sets ``has_fault`` to stop."""
        return 0

    cdef void store(self) noexcept nogil:
        pass


cdef class Gates:
    cdef readonly Gate stitching, placing
    cdef uint64_t tickets  # Those handed out for ``placing``. Only a thread that stitches uses it.

    def __cinit__(self, *_):
        self.stitching, self.placing = Gate(), Gate()


@cython.final
cdef class Sequence(Gates):
    # The stitching gate guards ``carried`` and ``part``, and the placing gate ``lines`` and
    # ``offset``.
    cdef readonly Py_ssize_t lines, offset
    cdef Py_ssize_t longest_line, part
    cdef Buffer carried
    cdef object end_part

    def __cinit__(self, lines, offset, longest_line, end_part=None):
        self.lines, self.offset, self.longest_line = lines, offset, longest_line
        self.end_part = end_part

    def __dealloc__(self):
        release(&self.carried)


cdef class StepTask(Task):
    cdef Gates gates
    cdef bint stitches
    cdef object fault  # The ParseError of the place step, until the store step is over.

    def __cinit__(self, Gates gates not None, *_):
        self.gates = gates

    cdef int work(self, uint64_t ticket, PyObject* item) except -1 nogil:
        """An exception leaves its gate shut, so no later item passes before the pool stops."""
        cdef bint has_work
        self.load(item)
        if self.stitches:
            self.gates.stitching.wait_for(ticket)
            has_work = self.stitch()
            # A piece within a long line takes no turn at the second gate, so its thread can go on
            # to the line's end while another still parses the line before.
            ticket = self.gates.tickets
            self.gates.tickets += has_work
            self.gates.stitching.pass_on()
            if not has_work:
                return 0
        self.parse()
        self.gates.placing.wait_for(ticket)
        if not self.place():
            # The rows before the fault have their places, and a reader that works in chunks still
            # gives them out, so they must be filled.
            self.store()
            return self.raise_fault()
        self.gates.placing.pass_on()
        return self.store()

    cdef int load(self, PyObject* item) except -1 nogil:
        return 0

    cdef bint stitch(self) except -1 nogil:
        """In file order, and only if ``stitches``. False if that leaves nothing to do."""
        return True

    cdef int parse(self) except -1 nogil:
        return 0

    cdef bint place(self) except -1 nogil:
        """In file order. False if there is a fault."""
        with gil:
            self.keep_fault_of_placing()
        return self.fault is None

    cdef int store(self) except -1 nogil:
        return 0

    cdef int place_in_python(self) except -1:
        return 0

    cdef int keep_fault_of_placing(self) except -1:
        try:
            self.place_in_python()
        except ParseError as fault:
            self.fault = fault
        return 0

    cdef int raise_fault(self) except -1 with gil:
        fault, self.fault = self.fault, None
        raise fault


@cython.final
cdef class FormatTask(StepTask):
    cdef object steps

    def __cinit__(self, gates, steps):
        self.steps, self.stitches = steps, hasattr(steps, "stitch")

    cdef int load(self, PyObject* item) except -1 nogil:
        with gil:
            self.steps.load(<object>item)
        return 0

    cdef bint stitch(self) except -1 nogil:
        with gil:
            self.steps.stitch()
        return True

    cdef int parse(self) except -1 nogil:
        with gil:
            self.steps.parse()
        return 0

    cdef int place_in_python(self) except -1:
        self.steps.place()
        return 0

    cdef int store(self) except -1 nogil:
        with gil:
            self.steps.store()
        return 0


cdef class _LineTask(StepTask):
    cdef Sequence sequence
    cdef Chunk chunk
    cdef object parser, place_chunk, end, truncated_end
    cdef bint is_last, is_truncated_end

    def __cinit__(self, Sequence sequence not None, parser, place, end):
        self.sequence, self.parser, self.place_chunk, self.end = sequence, parser, place, end
        self.chunk, self.stitches = Chunk(), True
        self.truncated_end = TRUNCATED_END

    cdef int load(self, PyObject* piece) except -1 nogil:
        self.is_last = piece == <PyObject*>self.end
        self.is_truncated_end = piece == <PyObject*>self.truncated_end
        return self.chunk.take_in(piece)

    cdef bint stitch(self) except -1 nogil:
        cdef Buffer* carried = &self.sequence.carried
        if self.is_truncated_end:  # Drop the partial line. Complete ones here can only end in CR.
            carried.size = after_last(carried.data, 0, carried.size, c"\r")
        self.chunk.stitch(carried, self.is_last, self.sequence.longest_line)
        self.chunk.part = self.sequence.part
        self.sequence.part += self.ends_part()
        return self.chunk.start < self.chunk.stop or self.is_cut_short() or self.ends_part()

    cdef int parse(self) except -1 nogil:
        with gil:
            self.parser.parse(self.chunk.text, self.chunk.start, self.chunk.stop)
        return 0

    cdef int place_in_python(self) except -1:
        self.number_chunk()
        return self.count_chunk(self.place_chunk(self.parser, self.chunk))

    cdef int store(self) except -1 nogil:
        with gil:
            self.parser.store()
        return 0

    cdef bint is_cut_short(self) noexcept nogil:
        """Such a chunk is placed even if it is empty, since that step reports the fault."""
        return self.chunk.overlong or self.chunk.damage is not None

    cdef bint ends_part(self) noexcept nogil:
        return self.is_last and self.sequence.end_part is not None

    cdef void number_chunk(self) noexcept nogil:
        self.chunk.first_line = self.sequence.lines + 1
        self.chunk.first_offset = self.sequence.offset

    cdef int count_chunk(self, Py_ssize_t lines) except -1 nogil:
        self.sequence.lines += lines
        self.sequence.offset += self.chunk.stop - self.chunk.start - self.chunk.unterminated
        if self.ends_part():
            with gil:
                self.sequence.lines = self.sequence.end_part()
        return 0


@cython.final
cdef class _NogilLineTask(_LineTask):
    cdef NogilParser kernel

    def __cinit__(self, sequence, NogilParser parser not None, place, end):
        self.kernel = parser

    cdef int parse(self) except -1 nogil:
        return self.kernel.parse(self.chunk)

    cdef bint place(self) except -1 nogil:
        self.number_chunk()
        self.kernel.lines = self.kernel.place(self.chunk)
        if self.kernel.has_fault or self.is_cut_short():
            return False
        self.count_chunk(self.kernel.lines)
        return True

    cdef int store(self) except -1 nogil:
        self.kernel.store()
        return 0

    cdef int raise_fault(self) except -1 with gil:
        """The kernel has placed the chunk itself, so Python's place step only words the fault."""
        self.place_chunk(self.parser, self.chunk)
        raise AssertionError("a fault was not worded")


def line_task(sequence, parser, place, end):
    kind = _NogilLineTask if isinstance(parser, NogilParser) else _LineTask
    return kind(sequence, parser, place, end)
