"""The line of work and the gates of an ordered pool, which threads use without the GIL.

One thread, which holds the GIL, puts items into a `WorkQueue`. The others take them in that order,
each with the next ticket, and do a `Task`. A `Gate` makes one part of the task run in the order of
the tickets. The lowest unfinished ticket never waits for a higher one, so there is no deadlock.

No thread asks for the GIL while it holds one of the mutexes here, so it is safe to lock them with
the GIL held.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t
from posix.time cimport CLOCK_MONOTONIC, CLOCK_REALTIME, clock_gettime, timespec

from strandline.scan.memory.buffers cimport Buffer, release, reserve
from strandline.scan.machine cimport load_acquire, load_acquire64, store_release, store_release64

from collections import deque

from strandline.errors import ArgumentError


cdef extern from "<pthread.h>" nogil:
    int pthread_mutex_init(pthread_mutex_t*, const void*)
    int pthread_mutex_destroy(pthread_mutex_t*)
    int pthread_mutex_lock(pthread_mutex_t*)
    int pthread_mutex_unlock(pthread_mutex_t*)
    int pthread_cond_init(pthread_cond_t*, const void*)
    int pthread_cond_destroy(pthread_cond_t*)
    int pthread_cond_wait(pthread_cond_t*, pthread_mutex_t*)
    int pthread_cond_timedwait(pthread_cond_t*, pthread_mutex_t*, const timespec*)
    int pthread_cond_signal(pthread_cond_t*)
    int pthread_cond_broadcast(pthread_cond_t*)


cdef extern from "<sched.h>" nogil:
    int sched_yield()


# Waking a thread takes longer than its turn does, so a row of sleepers would set the pace.
cdef double SECONDS_AWAKE = 300e-6


class CancelledError(Exception):
    """Another thread has failed."""


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


@cython.final
cdef class Gate:
    def __cinit__(self):
        pthread_mutex_init(&self.lock, NULL)
        for index in range(CONDITIONS):
            pthread_cond_init(&self.conditions[index], NULL)

    def __dealloc__(self):
        pthread_mutex_destroy(&self.lock)
        for index in range(CONDITIONS):
            pthread_cond_destroy(&self.conditions[index])

    cdef int wait_for(self, uint64_t ticket) except -1 nogil:
        """Return in this ticket's turn, which lasts until ``pass_on``; CancelledError if closed."""
        cdef double start = now()
        # The turn is read without the lock only to end this spin. The test below decides.
        while load_acquire64(&self.turn) != ticket and now() - start < SECONDS_AWAKE:
            sched_yield()
        pthread_mutex_lock(&self.lock)
        while self.turn != ticket and not self.closed:
            pthread_cond_wait(&self.conditions[ticket % CONDITIONS], &self.lock)
        cdef bint closed = self.closed
        self.entered = now()
        pthread_mutex_unlock(&self.lock)
        if closed:
            with gil:
                raise CancelledError
        return 0

    cdef void pass_on(self) noexcept nogil:
        pthread_mutex_lock(&self.lock)
        self.seconds_held += now() - self.entered
        store_release64(&self.turn, self.turn + 1)
        # Tickets that lie CONDITIONS apart share a condition, so a signal could wake the wrong one.
        pthread_cond_broadcast(&self.conditions[self.turn % CONDITIONS])
        pthread_mutex_unlock(&self.lock)

    def close(self):
        pthread_mutex_lock(&self.lock)
        self.closed = True
        for index in range(CONDITIONS):
            pthread_cond_broadcast(&self.conditions[index])
        pthread_mutex_unlock(&self.lock)


cdef class Task:
    cdef int work(self, uint64_t ticket, PyObject* item) except -1 nogil:
        """The item is borrowed: the caller keeps it alive until this returns."""
        return 0

    def __call__(self, uint64_t ticket, item):
        with nogil:
            self.work(ticket, <PyObject*>item)


@cython.final
cdef class _Slot:
    """Takers have no GIL, so it is the putter who lets go of the items that are done."""

    cdef object item
    cdef int32_t is_done

    def __cinit__(self, item):
        self.item = item


@cython.final
cdef class WorkQueue:
    cdef pthread_mutex_t lock
    cdef pthread_cond_t filled, drained
    cdef object slots  # Owns every slot that is not known to be done. Only the putter uses it.
    cdef Buffer ring  # Borrowed pointers to the slots that wait, at their ticket modulo capacity.
    # The tickets from next_taken up to next_put wait. ``unfinished`` also counts those in work.
    cdef uint64_t capacity, next_put, next_taken, unfinished
    cdef bint ended, stopped

    def __cinit__(self, uint64_t capacity, uint64_t first_ticket):
        pthread_mutex_init(&self.lock, NULL)
        pthread_cond_init(&self.filled, NULL)
        pthread_cond_init(&self.drained, NULL)
        if capacity >> 48:  # The ring's size would wrap, and ``put`` would write beyond it.
            raise ArgumentError("there are too many threads")
        self.slots, self.capacity = deque(), capacity or 1
        self.next_put = self.next_taken = first_ticket
        reserve(&self.ring, self.capacity * sizeof(PyObject*))

    def __dealloc__(self):
        pthread_mutex_destroy(&self.lock)
        pthread_cond_destroy(&self.filled)
        pthread_cond_destroy(&self.drained)
        release(&self.ring)

    cdef inline bint is_drained(self) noexcept nogil:
        """Whether the putter may go on. Call it under the lock.

        It sleeps until half the ring is free, so that it wakes once for many items.
        """
        if self.ended:
            return self.stopped or not self.unfinished
        return self.stopped or self.next_put - self.next_taken <= self.capacity // 2

    cdef int wait_until_drained(self) except -1:
        """Wakes now and then for signals, which a sleeping thread would not handle."""
        cdef timespec limit
        cdef bint drained = False
        while not drained:
            with nogil:
                # 50 ms from now, on the clock that a condition uses by default.
                clock_gettime(CLOCK_REALTIME, &limit)
                limit.tv_sec += limit.tv_nsec >= 950_000_000
                limit.tv_nsec = (limit.tv_nsec + 50_000_000) % 1_000_000_000
                pthread_mutex_lock(&self.lock)
                if not self.is_drained():
                    pthread_cond_timedwait(&self.drained, &self.lock, &limit)
                drained = self.is_drained()
                pthread_mutex_unlock(&self.lock)
            PyErr_CheckSignals()
        return 0

    def put(self, item):
        while self.slots and load_acquire(&(<_Slot>self.slots[0]).is_done):
            self.slots.popleft()
        cdef _Slot slot = _Slot(item)
        self.slots.append(slot)
        pthread_mutex_lock(&self.lock)
        cdef bint stopped = self.stopped
        if not stopped:
            # The ring has ``capacity`` cells. This one is free, since the call that fills the ring
            # does not return until there is room again, or the queue has stopped.
            (<PyObject**>self.ring.data)[self.next_put % self.capacity] = <PyObject*>slot
            self.next_put, self.unfinished = self.next_put + 1, self.unfinished + 1
        cdef bint full = self.next_put - self.next_taken == self.capacity
        pthread_mutex_unlock(&self.lock)
        pthread_cond_signal(&self.filled)
        if full:
            self.wait_until_drained()
        return not stopped

    def finish(self):
        pthread_mutex_lock(&self.lock)
        self.ended = True
        pthread_cond_broadcast(&self.filled)
        pthread_mutex_unlock(&self.lock)
        self.wait_until_drained()

    def stop(self):
        pthread_mutex_lock(&self.lock)
        self.stopped = True
        pthread_cond_broadcast(&self.filled)
        pthread_cond_signal(&self.drained)
        pthread_mutex_unlock(&self.lock)

    cdef PyObject* take(self, bint after_another, uint64_t* ticket) noexcept nogil:
        """Wait for the next slot, and give it with its ticket; NULL at the end.

        ``after_another`` reports the thread's last slot as finished, which saves locking twice.
        """
        cdef PyObject* slot = NULL
        pthread_mutex_lock(&self.lock)
        self.unfinished -= after_another
        while self.next_taken == self.next_put and not (self.ended or self.stopped):
            pthread_cond_wait(&self.filled, &self.lock)
        if self.next_taken < self.next_put and not self.stopped:
            ticket[0], self.next_taken = self.next_taken, self.next_taken + 1
            slot = (<PyObject**>self.ring.data)[ticket[0] % self.capacity]
        cdef bint drained = self.is_drained()
        pthread_mutex_unlock(&self.lock)
        if drained:
            pthread_cond_signal(&self.drained)
        return slot

    def serve(self, Task task not None):
        cdef uint64_t ticket = 0
        cdef PyObject* slot
        with nogil:
            slot = self.take(False, &ticket)
            while slot:
                task.work(ticket, <PyObject*>(<_Slot>slot).item)
                # From here on the putter may free the slot, so it is not touched again.
                store_release(&(<_Slot>slot).is_done, True)
                slot = self.take(True, &ticket)
