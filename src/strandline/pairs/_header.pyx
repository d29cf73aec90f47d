"""Scans header lines, of which an assembly of many scaffolds has hundreds of thousands."""

# A line is ``#key: value``; any other is passed over. Chromosome sizes, which are nearly all of
# such a header, go straight into a dict, with no string made for the line or its key. Everything
# else is given back by key, for Python to interpret. The data has no padding, so every scan is
# tested against the end of its line.

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr

from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64


cdef extern from "<strings.h>" nogil:
    int strncasecmp(const char*, const char*, size_t)


cdef inline Py_ssize_t line_end(
    const uint8_t* text, Py_ssize_t at, Py_ssize_t stop, bint has_cr
) noexcept:
    cdef const uint8_t* found
    if not has_cr:
        found = <const uint8_t*>memchr(text + at, c"\n", stop - at)
        return stop if found == NULL else found - text
    while at < stop and text[at] != c"\n" and text[at] != c"\r":
        at += 1
    return at


cdef inline Py_ssize_t skip_blanks(const uint8_t* text, Py_ssize_t at, Py_ssize_t stop) noexcept:
    while at < stop and text[at] in b" \t":
        at += 1
    return at


cdef inline Py_ssize_t skip_word(const uint8_t* text, Py_ssize_t at, Py_ssize_t stop) noexcept:
    while at < stop and text[at] not in b" \t":
        at += 1
    return at


cdef inline str decode(const uint8_t* text, Py_ssize_t start, Py_ssize_t stop):
    return PyUnicode_DecodeUTF8(<const char*>text + start, stop - start, "surrogateescape")


cdef inline bint is_key(const uint8_t* text, Py_ssize_t start, Py_ssize_t stop, bytes key):
    """In either case. The lengths are compared first, so strncasecmp stays within the text."""
    return stop - start == len(key) and strncasecmp(<const char*>text + start, key, len(key)) == 0


def scan_header(bytes data):
    cdef const uint8_t* text = data
    cdef Py_ssize_t line = 0, end, key, key_end, colon, name, name_end, size_start, stop = len(data)
    cdef int64_t value
    cdef dict sizes = {}
    cdef list samheader = []
    cdef dict entries = {"samheader": samheader}
    cdef bint has_cr = b"\r" in data
    cdef Py_ssize_t sizeless = 0, resized = 0
    while line < stop:
        end = line_end(text, line, stop, has_cr)
        key = colon = skip_blanks(text, line + 1, end)
        while colon < end and text[colon] != c":":
            colon += 1
        if text[line] == c"#" and colon < end:
            key_end = colon
            while key_end > key and text[key_end - 1] in b" \t":
                key_end -= 1
            name = skip_blanks(text, colon + 1, end)
            if is_key(text, key, key_end, b"chromsize") or is_key(
                text, key, key_end, b"chromosome"
            ):
                name_end = skip_word(text, name, end)
                size_start = skip_blanks(text, name_end, end)
                if parse_int64(
                    text + size_start, skip_word(text, size_start, end) - size_start, &value
                ) == NUMBER_OK:
                    # A name's first size stands. A different one later is only counted.
                    resized += sizes.setdefault(decode(text, name, name_end), value) != value
                else:
                    sizeless += 1
                    if name < name_end:
                        sizes.setdefault(decode(text, name, name_end), None)
            elif is_key(text, key, key_end, b"samheader"):
                samheader.append(decode(text, name, end))
            else:
                title = decode(text, key, key_end).lower()
                entries.setdefault(title, []).append(decode(text, name, end).strip())
        # The LF of a CRLF is then an empty line, which has no colon.
        line = end + 1
    return sizes, sizeless, resized, entries
