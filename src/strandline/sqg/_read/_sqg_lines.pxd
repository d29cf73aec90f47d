from strandline.sqg._read._streams cimport Records, Word


cdef bint read_sqg_line(Records out, const Word* words, Py_ssize_t count) except -1 nogil
