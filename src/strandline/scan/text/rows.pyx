"""Delimited lines as a grid of cells, a tile at a time, so that columns convert in tight loops."""

# A caller calls ``begin`` for a chunk, then ``advance`` for each tile, and takes the tile's columns
# with ``cells``. Those point into the splitter's buffers, and last until the next ``advance``.
#
# The grid is an array of edges, in one of two layouts. In a regular tile it is the delimiter index
# itself, where neighbouring cells share an edge and nothing is copied. Otherwise it is ``ragged``,
# with two edges for each of ``width`` cells in a row. ``stride`` and ``field_step`` hide the
# difference from the converters.

cimport cython
from libc.string cimport memchr, memcpy, memmove

from strandline.scan.memory.buffers cimport append, extend, release, reserve
from strandline.scan.text.delimiters cimport index_tile
from strandline.scan.machine cimport use_avx2
from strandline.scan.text.tally cimport note


@cython.final
cdef class RowSplitter:
    """Splits lines into rows of ``fewest`` to ``width`` fields.

    A space as the separator stands for any run of spaces and tabs. Blank lines and ``#`` lines
    are skipped. Any field beyond ``width`` must be blank. Lines end with LF, CRLF or CR.
    """

    def __cinit__(self, uint8_t separator, Py_ssize_t width, Py_ssize_t fewest, bint keeps_lines):
        if not 1 <= fewest <= width:
            raise ValueError("a row must have a field")
        if width >> 32:  # The size of the grid that split_general writes would wrap.
            raise ValueError("a row must have fewer than 2**32 fields")
        if separator in b"\0\n\r":  # With a line end, split_general would never move on.
            raise ValueError("a line end or a NUL cannot separate fields")
        self.separator, self.width, self.fewest = separator, width, fewest
        self.avx2, self.keeps_lines = use_avx2(), keeps_lines

    def __dealloc__(self):
        release(&self.index)
        release(&self.ragged)
        release(&self.narrowed)
        release(&self.whole_lines)

    cdef void begin(self, const uint8_t* text, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """``text[start:stop]`` must be padded and, unless it is empty, end with a line end."""
        self.text, self.at, self.stop = text, start, stop
        self.lines = self.last_fields = self.comments.count = self.fault_length = 0
        self.fault = NO_ROW_FAULT

    cdef int advance(self) except -1 nogil:
        """Move to the next run of rows. 0 at the end, or after the run that a fault cut short."""
        cdef Tile tile
        if self.at == self.stop or self.fault:
            return 0
        index_tile(self.text, self.at, self.stop, self.separator, self.avx2, &self.index, &tile)
        self.whole_lines.size = 0
        if not self.split_regular(&tile):
            self.split_general(&tile)
        self.at = tile.stop
        return 1

    cdef void cells(self, Py_ssize_t field, Cells* cells) noexcept nogil:
        """One column of the current run; ``field`` is below ``present``."""
        cells.text, cells.stride, cells.count = self.text, self.stride, self.rows
        cells.edges = self.first_cell + field * self.field_step

    cdef void line_cells(self, Cells* cells) noexcept nogil:
        """With ``keeps_lines``: each row's whole line. After its edges comes its line number."""
        cells[0] = Cells(self.text, <uint32_t*>self.whole_lines.data, 3, self.rows)

    cdef int keep(self, const uint8_t* wanted, Py_ssize_t count) except -1 nogil:
        """Narrow the current run to those of its first ``count`` rows whose byte is 1, not 0."""
        # In either layout these are all the edges that a row's cells have.
        cdef Py_ssize_t edges = self.present * self.field_step + (self.field_step == 1)
        cdef Py_ssize_t row = 0, kept = 0
        cdef const uint8_t* found
        if count == self.rows and not memchr(wanted, 0, count):
            return 0
        reserve(&self.narrowed, count * edges * sizeof(uint32_t))
        cdef uint32_t* grid = <uint32_t*>self.narrowed.data
        while row < count:
            if not wanted[row]:
                found = <const uint8_t*>memchr(wanted + row, 1, count - row)
                if found == NULL:
                    break
                row = found - wanted
            memcpy(grid + kept * edges, self.first_cell + row * self.stride, 4 * edges)
            if self.keeps_lines:
                memmove(self.whole_lines.data + 12 * kept, self.whole_lines.data + 12 * row, 12)
            row, kept = row + 1, kept + 1
        self.first_cell, self.stride, self.rows = grid, edges, kept
        return 0

    cdef int split_regular(self, const Tile* tile) except -1 nogil:
        """If every line has the shape of the first, the index is the grid as it stands.

        False leaves the tile to ``split_general``. The separators are never looked at: if each row
        ends in its LF or CRLF, and the tile has no more ``others`` than those, all the remaining
        places must be separators.
        """
        cdef const uint8_t* text = self.text
        cdef const uint32_t* row = tile.places
        cdef Py_ssize_t i, fields = 1
        # A tile ends with a line end, so it has at least one place.
        while fields < tile.count and text[row[fields - 1]] == self.separator:
            fields += 1
        cdef Py_ssize_t crlf = text[row[fields - 1]] == c"\r"
        cdef Py_ssize_t stride = fields + crlf, rows = tile.count // stride
        # From here on, ``rows`` steps of ``stride`` cover the index exactly, which bounds every
        # read.
        if rows == 0 or rows * stride != tile.count or tile.others != rows * (1 + crlf):
            return False

        # Fields from ``kept`` on must be empty: a trailing separator, or the gap in CRLF.
        cdef Py_ssize_t kept = min(fields, self.width)
        if self.separator == c" ":
            while kept > 1 and row[kept - 1] - row[kept - 2] == 1:
                kept -= 1
        if kept < self.fewest:
            return False
        cdef uint32_t tail = stride - kept
        cdef uint8_t first
        for _ in range(rows):
            # A line that may be a comment, blank or indented needs the general rules.
            first = text[(row - 1)[0] + 1]
            if text[row[stride - 1]] != c"\n" or first == c"#" or first <= c" ":
                return False
            # The last ``tail`` fields are empty just if their delimiters are adjacent bytes.
            if tail and (
                row[stride - 1] - row[kept - 1] != tail or crlf and text[row[stride - 2]] != c"\r"
            ):
                return False
            row += stride

        # A run of spaces is one separator, which the index cannot express. So the only adjacent
        # delimiters may be those of the tails.
        cdef uint32_t empty = 0
        if self.separator == c" ":
            for i in range(tile.count):
                empty += tile.places[i] - tile.places[i - 1] == 1
            if empty != rows * tail:
                return False

        cdef uint32_t* line
        if self.keeps_lines:
            line, row = <uint32_t*>extend(&self.whole_lines, 12 * rows), tile.places - 1
            for i in range(rows):
                line[0], line[1], line[2] = row[0], row[stride - crlf], self.lines + i
                line, row = line + 3, row + stride

        self.rows, self.present, self.last_fields = rows, kept, kept
        self.first_cell, self.stride, self.field_step = tile.places - 1, stride, 1
        self.lines += rows
        return True

    cdef int split_general(self, const Tile* tile) except -1 nogil:
        """Any lines at all: write out both ends of every cell.

        ``before`` is the delimiter in front of the current field. A line's cells are written before
        it is known to be a row; if it is not, the next line overwrites them.
        """
        cdef const uint8_t* text = self.text
        cdef Py_ssize_t width = self.width, field, fields, filled, i = 0
        cdef uint32_t place = 0, surplus_start = 0, line_start, before = tile.start - 1
        cdef uint32_t* row
        cdef uint32_t line[3]
        cdef uint8_t byte
        cdef bint runs = self.separator == c" ", empty
        self.rows = self.present = 0
        while i < tile.count and not self.fault:
            # Room for this row's ``width`` cells. Further fields are counted, but not written.
            reserve(&self.ragged, (self.rows + 1) * 2 * width * sizeof(uint32_t))
            row = <uint32_t*>self.ragged.data + self.rows * 2 * width
            line_start = before + 1
            fields = filled = 0  # ``filled`` counts up to the last field that is not empty.
            byte = self.separator
            while i < tile.count and byte != c"\n" and byte != c"\r":
                place = tile.places[i]
                byte = text[place]
                i += 1
                if byte == 0:
                    self.fault, self.fault_offset = NUL_BYTE, place
                    break
                # The index also has the other control bytes, which are part of their field.
                if byte != self.separator and byte not in b"\n\r" and not (runs and byte == c"\t"):
                    continue
                empty = place == before + 1
                # Even among spaces, two tabs have an empty field between them.
                if not (runs and empty) or (fields and byte == text[before] == c"\t"):
                    if fields < width:
                        row[2 * fields], row[2 * fields + 1] = before, place
                    elif fields == width:
                        surplus_start = before + 1
                    fields += 1
                    if not empty:
                        filled = fields
                before = place
            if self.fault:
                break
            # The LF of a CRLF is the next place in the index.
            if byte == c"\r" and before + 1 < tile.stop and text[before + 1] == c"\n":
                before += 1
                i += 1

            if text[line_start] == c"#":
                note(&self.comments, self.lines)
            elif filled > width and not only_blanks(text, surplus_start, place):
                self.fault, self.fault_fields = TOO_MANY_FIELDS, filled
                self.fault_offset, self.fault_length = surplus_start, place - surplus_start
            elif filled and fields >= self.fewest:
                # Equal edges mark the cells that the row does not have.
                for field in range(fields, width):
                    row[2 * field] = row[2 * field + 1] = place
                self.last_fields = min(fields, width)
                self.present = max(self.present, self.last_fields)
                self.rows += 1
                if self.keeps_lines:
                    line[0], line[1], line[2] = line_start - 1, place, self.lines
                    append(&self.whole_lines, line, 12)
            elif filled and not only_blanks(text, line_start, place):
                self.fault, self.fault_offset, self.fault_fields = TOO_FEW_FIELDS, place, fields
            self.lines += 1
        self.first_cell, self.stride, self.field_step = <uint32_t*>self.ragged.data, 2 * width, 2
        return 0


cdef bint only_blanks(const uint8_t* text, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    while start < stop and text[start] in b" \t":
        start += 1
    return start == stop
