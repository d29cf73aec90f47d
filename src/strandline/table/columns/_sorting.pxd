# The keys of a sort. Each is an int64, or a name's code with a table that gives each code's rank.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from strandline.scan.machine cimport load64


cdef enum:
    MOST_KEYS = 5


cdef struct Key:
    const uint8_t* values  # int64, or int32 codes if there are ranks.
    Py_ssize_t step
    const int32_t* ranks  # For code -1 too.
    Py_ssize_t n_ranks


cdef struct Keys:
    Key at[MOST_KEYS]
    Py_ssize_t count


cdef inline int64_t stored(const Key* key, Py_ssize_t row) noexcept nogil:
    """A row's key as its column has it: the number, or the code."""
    cdef int32_t code = 0
    if key.ranks == NULL:
        return load64(key.values + row * key.step)
    memcpy(&code, key.values + row * key.step, 4)
    return code


cdef inline int64_t ranked(const Key* key, int64_t value) noexcept nogil:
    return value if key.ranks == NULL else key.ranks[value + 1]


cdef inline int check_code(const Key* key, int64_t value) except -1 nogil:
    """For ``ranked``, which reads ranks[value + 1]."""
    if key.ranks != NULL and not -1 <= value < key.n_ranks - 1:
        with gil:
            raise IndexError(f"code {value} has no rank")
    return 0


cdef Keys keys_of(list columns, list ranks, Py_ssize_t rows) except *
