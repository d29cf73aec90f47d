# Blanks, quotes, escapes and brackets, as every part of the tree reader sees them.
#
# With ``plain``, the second reading of a tree that failed, a backslash and a double quote are
# ordinary characters, and quotes mean nothing inside brackets.
#
# Nothing here writes, except ``unquote``. ``next_punctuation`` takes no ``stop``, which spares it a
# test for each 16 bytes: it counts NUL as punctuation, and the splitter and ``words_of`` both put
# zeros after their text. Its result may lie beyond ``stop``, so loops test ``cursor < stop``.

from libc.stdint cimport uint8_t
from libc.string cimport memchr

from strandline.scan.text.characters cimport is_digit, is_letter

ctypedef const uint8_t* Place


cdef extern from "words.h" nogil:
    # Text must be followed by a NUL or other punctuation, and by 15 more bytes.
    Place next_punctuation "sl_next_punctuation"(Place cursor)
    bint hides_nothing "sl_hides_nothing"(Place cursor, Place stop)


cdef struct Span:
    Place start  # NULL if there is none, as against an empty one.
    Place stop


cdef inline uint8_t previous(Place cursor) noexcept nogil:
    """The caller knows that a byte of the text comes before."""
    return (cursor - 1)[0]


cdef inline bint is_blank(uint8_t byte) noexcept nogil:
    return byte == c" " or c"\t" <= byte <= c"\r"


cdef inline int lower_case(uint8_t byte) noexcept nogil:
    return byte | (0x20 if c"A" <= byte <= c"Z" else 0)


cdef inline bint is_alphanumeric(uint8_t byte) noexcept nogil:
    return is_digit(byte) or is_letter(byte)


cdef inline bint is_quote(uint8_t byte, bint plain) noexcept nogil:
    return byte == c"'" or byte == c'"' and not plain


cdef inline bint is_escape(Place cursor, Place stop, bint plain) noexcept nogil:
    """Outside quotes: a backslash before a byte that would otherwise have a meaning."""
    return cursor[0] == c"\\" and not plain and cursor + 1 < stop and (
        cursor[1] in b" \t:/,;()[]='\"\\"
    )


cdef inline Place skip_blanks(Place cursor, Place stop) noexcept nogil:
    while cursor < stop and is_blank(cursor[0]):
        cursor += 1
    return cursor


cdef inline Place skip_breaks(Place cursor, Place stop) noexcept nogil:
    """A file may be wrapped at any byte, so line breaks within a word mean nothing."""
    while cursor < stop and cursor[0] in b"\r\n":
        cursor += 1
    return cursor


cdef inline Place line_end(Place cursor, Place stop) noexcept nogil:
    """The first CR or LF, or ``stop``. Short stretches keep the search for the absent one short."""
    cdef Place found, until
    while cursor < stop:
        until = cursor + min(stop - cursor, 4096)
        found = <Place>memchr(cursor, c"\n", until - cursor)
        cursor = <Place>memchr(cursor, c"\r", (found if found else until) - cursor)
        if cursor or found:
            return cursor if cursor else found
        cursor = until
    return stop


cdef inline Span trimmed(Place start, Place stop) noexcept nogil:
    start = skip_blanks(start, stop)
    while stop > start and is_blank(previous(stop)):
        stop -= 1
    return Span(start, stop)


cdef inline bint is_word(Span text, const char* word) noexcept nogil:
    """In any case. ``word`` is in lower case."""
    cdef Place cursor = text.start
    while cursor < text.stop and word[0] and lower_case(cursor[0]) == word[0]:
        cursor, word = cursor + 1, word + 1
    return cursor == text.stop and not word[0]


cdef inline Place after_wrapped(Place cursor, Place stop, const char* word) noexcept nogil:
    """Past a word in any case, and past line breaks in and after it; NULL if it is not there."""
    cursor = skip_breaks(cursor, stop)
    while word[0]:
        if cursor == stop or lower_case(cursor[0]) != word[0]:
            return NULL
        cursor, word = skip_breaks(cursor + 1, stop), word + 1
    return cursor


cdef inline bint is_quoted_pair(Place cursor, Place stop, uint8_t mark, bint plain) noexcept nogil:
    """Whether two bytes inside quotes stand for the second."""
    return cursor + 1 < stop and (
        cursor[1] == mark if cursor[0] == mark
        else cursor[0] == c"\\" and not plain and cursor[1] in b"'\"\\"
    )


cdef inline Place quoted_end(Place cursor, Place stop, bint plain) noexcept nogil:
    """From an opening mark to past the closing one; NULL if there is none."""
    cdef uint8_t mark = cursor[0]
    cursor += 1
    # A mark that never closes would otherwise cost a slow pass over all the rest of the text.
    if cursor >= stop or not memchr(cursor, mark, stop - cursor):
        return NULL
    while cursor < stop:
        if is_quoted_pair(cursor, stop, mark, plain):
            cursor += 1
        elif cursor[0] == mark:
            return cursor + 1
        cursor += 1
    return NULL


cdef inline uint8_t* unquote(Place cursor, Place end, bint plain, uint8_t* out) noexcept nogil:
    """Write what stands between the marks, and give the end of what was written.

    ``out`` needs room for ``end - cursor - 2`` bytes, as each byte written uses up one or two.
    """
    cdef uint8_t mark = cursor[0]
    cursor += 1
    while cursor < end - 1:
        cursor += is_quoted_pair(cursor, end - 1, mark, plain)
        out[0] = cursor[0]
        cursor, out = cursor + 1, out + 1
    return out


cdef inline bint opens_in_bracket(Place cursor) noexcept nogil:
    """Whether a quote mark starts a key or a value, and so is no apostrophe within a word.

    It must lie inside a bracket, whose ``[`` ends the walk backwards at the latest.
    """
    cursor -= 1
    while is_blank(cursor[0]):
        cursor -= 1
    return cursor[0] in b"[=,{:/"


cdef inline Place bracket_end(
    Place cursor, Place stop, bint plain, Place* bad_quote
) noexcept nogil:
    """From a ``[`` to past its ``]``, or NULL.

    ``bad_quote`` gets the mark of a quote that is never closed, or the letter after a closing one.
    With ``plain`` it is not written, and may be NULL.
    """
    cdef Py_ssize_t depth = 0
    cdef Place end
    while cursor < stop:
        if cursor[0] == c"[":
            depth += 1
        elif cursor[0] == c"]":
            depth -= 1
            if not depth:
                return cursor + 1
        elif cursor[0] in b"'\"\\" and not plain:
            if cursor[0] == c"\\":
                cursor += is_escape(cursor, stop, False)
            elif opens_in_bracket(cursor):
                end = quoted_end(cursor, stop, False)
                if end == NULL or end < stop and is_alphanumeric(end[0]):
                    bad_quote[0] = end if end else cursor
                    return NULL
                cursor = end - 1
        cursor = next_punctuation(cursor + 1)
    return NULL


cdef inline Place skip_comments(Place cursor, Place stop, bint plain) noexcept nogil:
    """Past blanks and brackets, of which only ``[&`` has quotes. Stops at one that never closes."""
    cdef Place end, bad
    cursor = skip_blanks(cursor, stop)
    while cursor < stop and cursor[0] == c"[":
        end = bracket_end(cursor, stop, plain or cursor[1] != c"&", &bad)
        if end == NULL:
            break
        cursor = skip_blanks(end, stop)
    return cursor
