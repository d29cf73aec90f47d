cimport cython
from libc.stdint cimport uint8_t

from strandline.scan.memory.buffers cimport Buffers
from strandline.table.conditions._operands cimport Source


@cython.final
cdef class Evaluator:
    cdef Source* sources  # For the caller to fill: one for each operand of the program.
    cdef Py_ssize_t n_sources, n_steps
    cdef Buffers memory
    cdef Buffers verdicts  # By step: what its test says of each code.
    cdef list kept  # What the steps point to.

    cdef int evaluate(self, Py_ssize_t start, Py_ssize_t stop, uint8_t* passed) except -1 nogil
