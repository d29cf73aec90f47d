cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport uint64_t


cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_mutex_t:
        pass

    ctypedef struct pthread_cond_t:
        pass


cdef enum:
    CONDITIONS = 64  # So that a turn wakes its own thread, and seldom another.


@cython.final
cdef class Gate:
    cdef pthread_mutex_t lock
    cdef pthread_cond_t conditions[CONDITIONS]
    cdef uint64_t turn  # The ticket that may pass. It changes only under the lock.
    cdef bint closed
    cdef double entered
    cdef readonly double seconds_held  # By all tickets together: the work that is not parallel.

    cdef int wait_for(self, uint64_t ticket) except -1 nogil
    cdef void pass_on(self) noexcept nogil


cdef class Task:
    cdef int work(self, uint64_t ticket, PyObject* item) except -1 nogil
