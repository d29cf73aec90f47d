"""Passes over the comments and blank lines that start a file."""

from libc.stdint cimport uint8_t


def skip_comments(const uint8_t[::1] data, Py_ssize_t at, bint indented):
    # ``at`` is always the start of a line. With ``indented``, blanks may come before a ``#``. The
    # data has no padding, so each read is tested against ``stop``.
    cdef Py_ssize_t first_nonblank, end, stop = data.shape[0]
    cdef const uint8_t* text = &data[0] if stop else NULL
    while 0 <= at < stop:
        first_nonblank = at
        while first_nonblank < stop and text[first_nonblank] in b" \t":
            first_nonblank += 1
        if first_nonblank < stop and text[first_nonblank] not in b"\r\n" and (
            text[first_nonblank if indented else at] != c"#"
        ):
            return at, True
        end = first_nonblank
        while end < stop and text[end] not in b"\r\n":
            end += 1
        # An unfinished line is not passed, so that the caller can come back with more data.
        if end == stop:
            break
        at = end + 1
    return at, False
