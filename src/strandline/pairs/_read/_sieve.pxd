cimport cython

from strandline.pairs._read._convert cimport Converter
from strandline.scan.memory.buffers cimport Buffer
from strandline.table.conditions._evaluate cimport Evaluator


@cython.final
cdef class Sieve:
    cdef Converter converter
    cdef Evaluator evaluator
    cdef Buffer passed

    cdef int sift(self) except -1 nogil
