"""Narrows each tile to the rows that pass a condition, before their other columns are converted."""

# The condition's columns are converted into scratch records, which the next tile overwrites. Their
# names get codes of this thread's own at once, where those of the table have to wait for the chunks
# before. So the table's categories hear only of the rows that are kept.

cimport cython
from libc.stdint cimport uint8_t

from strandline.pairs._read._columns cimport INTEGER, REAL, TEXT, Column, Columns
from strandline.scan.memory.buffers cimport release, reserve
from strandline.table.conditions._operands cimport (
    CODES, FLOATING, SIGNED, SPANS, UNSIGNED, Source,
)


@cython.final
cdef class Sieve:
    def __cinit__(self, Columns columns not None, splitter, names, Evaluator evaluator not None):
        cdef Py_ssize_t index
        cdef const Column* column
        cdef Source* source
        if columns.count != evaluator.n_sources:
            raise ValueError("each operand needs a column")
        self.converter, self.evaluator = Converter(columns, splitter, names, True), evaluator
        for index in range(columns.count):
            column, source = columns.at + index, evaluator.sources + index
            source.step, source.width = columns.record_size, column.width
            if column.kind == INTEGER:
                source.storage = SIGNED if column.most_negative else UNSIGNED
            elif column.kind == REAL or column.kind == TEXT:
                source.storage = FLOATING if column.kind == REAL else SPANS
            elif 0 <= column.group < columns.n_groups:
                source.storage, source.names = CODES, self.converter.dictionaries[column.group]
            else:
                raise ValueError("a condition cannot test such a column")

    def __dealloc__(self):
        release(&self.passed)

    cdef int sift(self) except -1 nogil:
        """At a fault in the condition's columns, that row and the later ones are dropped too."""
        cdef Py_ssize_t index
        cdef Source* source
        cdef Buffer* missing
        self.converter.begin()
        self.converter.convert_tile()
        for index in range(self.converter.n_columns):
            source, missing = self.evaluator.sources + index, &self.converter.missing.at[index]
            # A mask covers all of a tile, or is empty.
            source.missing = missing.data if missing.size else NULL
            source.text = self.converter.splitter.text
            source.text_size = self.converter.splitter.stop
            source.data = (
                self.converter.spans.at[index].data if source.storage == SPANS
                else self.converter.target(index, 0).data
            )
        cdef Py_ssize_t rows = (
            self.converter.fault_cell.row if self.converter.fault else self.converter.rows
        )
        reserve(&self.passed, rows)
        self.evaluator.evaluate(0, rows, <uint8_t*>self.passed.data)
        return self.converter.splitter.keep(self.passed.data, rows)
