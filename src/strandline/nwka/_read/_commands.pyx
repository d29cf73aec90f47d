"""The NEXUS commands that are not trees: where each ends, and its words.

Programs disagree on whether a backslash in quotes is an escape, and other blocks hold stray
apostrophes. So each quoted word is judged by itself, and a mark that opens no proper word is text.
"""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr

from strandline.nwka._read._lex cimport (
    bracket_end, is_alphanumeric, is_blank, is_quote, previous, quoted_end, skip_blanks,
    skip_comments, unquote,
)
from strandline.scan.memory.buffers cimport (
    Buffer, Buffers, append, append64, extend, pad_to, reserve, to_array,
)

import numpy as np


cdef Place word_end(Place cursor, Place stop, bint final, bint* plain) noexcept nogil:
    """Past the quoted word that opens here; ``cursor`` if none does; NULL if more text must tell.

    Backslashes are escapes if the word then closes properly on its line, or where it would anyway.
    """
    cdef Place end = quoted_end(cursor, stop, False)
    cdef Place inside = cursor
    while inside < (end if end else stop) and inside[0] not in b"\r\n":
        inside += 1
    if inside == stop and not final:
        return NULL
    plain[0] = inside != end or end < stop and is_alphanumeric(end[0])
    if plain[0]:
        inside, end = end, quoted_end(cursor, stop, True)
        plain[0] = end != inside
        if (end == NULL or end == stop) and not final:
            return NULL
    return cursor if end == NULL or end < stop and is_alphanumeric(end[0]) else end


cdef Place command_end(Place cursor, Place stop, bint final) noexcept nogil:
    """Past the semicolon that is in no quote or bracket; NULL if the text runs out first."""
    cdef Place end, start = cursor
    cdef bint plain = False
    while cursor < stop and cursor[0] != c";":
        end = cursor + 1
        if cursor[0] == c"[":
            end = bracket_end(cursor, stop, True, NULL)
        elif is_quote(cursor[0], False) and cursor > start and (
            is_blank(previous(cursor)) or previous(cursor) in b",=]"
        ):
            end = word_end(cursor, stop, final, &plain)
        if end == NULL:
            return NULL
        cursor = max(end, cursor + 1)
    return cursor + 1 if cursor < stop else NULL


# The buffers of ``words_of``.
cdef enum:
    TEXT, ENDS, KINDS, STARTS, BRACKETS, BRACKET_ENDS, OUTPUTS


cdef Place bare_word(
    Place cursor, Place stop, bint underscores, bint joins, Buffer* out
) except NULL nogil:
    """Copy an unquoted word. With ``joins``, a comment within it is passed over."""
    cdef Place end
    while cursor < stop and cursor[0] != c"," and not is_blank(cursor[0]):
        if cursor[0] == c"[":
            end = bracket_end(cursor, stop, True, NULL) if joins and cursor[1] != c"&" else NULL
            if end == NULL or is_quote(end[0], False):
                break
            cursor = end
        else:
            extend(out, 1)[0] = c" " if underscores and cursor[0] == c"_" else cursor[0]
            cursor += 1
    return cursor


def words_of(bytes command, bint underscores, bint joins=True):
    cdef Buffers out = Buffers(OUTPUTS)
    padded = command + bytes(32)  # For ``next_punctuation``.
    cdef Place end, start = padded
    cdef Place stop = start + len(command)
    cdef Place cursor = skip_comments(start, stop, True)
    cdef Buffer* text = out.at + TEXT
    cdef uint8_t kind
    cdef bint plain = False
    pad_to(out.at + ENDS, 8)
    pad_to(out.at + BRACKET_ENDS, 8)
    while cursor < stop:
        append64(out.at + STARTS, cursor - start)
        end = word_end(cursor, stop, True, &plain) if is_quote(cursor[0], False) else cursor
        if end > cursor:
            reserve(text, text.size + (end - cursor))
            text.size = unquote(cursor, end, plain, text.data + text.size) - text.data
            kind, cursor = c"w", end
        elif cursor[0] in b",[":
            kind, cursor = cursor[0], cursor + 1
        else:
            kind = c"'" if is_quote(cursor[0], False) else c"w"
            cursor = bare_word(cursor, stop, underscores, joins, text)
        cursor = skip_blanks(cursor, stop)
        while cursor[0] == c"[":
            end = bracket_end(cursor, stop, True, NULL)
            if end == NULL:
                break
            if cursor[1] == c"&":
                append(out.at + BRACKETS, cursor, end - cursor)
            cursor = skip_blanks(end, stop)
        extend(out.at + KINDS, 1)[0] = kind
        append64(out.at + ENDS, text.size)
        append64(out.at + BRACKET_ENDS, out.at[BRACKETS].size)
    return (
        (to_array(text, np.uint8), to_array(out.at + ENDS, np.int64)),
        (to_array(out.at + BRACKETS, np.uint8), to_array(out.at + BRACKET_ENDS, np.int64)),
        to_array(out.at + KINDS, np.uint8), to_array(out.at + STARTS, np.int64),
    )


cdef Place skip_states(Place cursor, Place stop, int64_t count, bint words) noexcept nogil:
    """Past so many states of a matrix, or NULL. A set such as {AG} or (01) is one."""
    cdef uint8_t closer
    while count:
        cursor = skip_comments(cursor, stop, True)
        if cursor == stop:
            return NULL
        if cursor[0] in b"{(":
            closer = c"}" if cursor[0] == c"{" else c")"
            cursor = <Place>memchr(cursor, closer, stop - cursor)
            if cursor == NULL:
                return NULL
        while words and cursor + 1 < stop and not is_blank(cursor[1]):
            cursor += 1
        cursor, count = cursor + 1, count - 1
    return cursor


def row_labels(bytes matrix, int64_t states, bint words):
    cdef Buffers out = Buffers(2)
    padded = matrix + bytes(32)  # For ``next_punctuation``.
    cdef Place end, cursor = padded
    cdef Place stop = cursor + len(matrix)
    cdef bint plain = False
    cursor = skip_comments(cursor, stop, True)
    while cursor < stop:
        end = word_end(cursor, stop, True, &plain) if is_quote(cursor[0], False) else cursor
        if end == cursor:
            end = bare_word(cursor, stop, False, False, out.at + 1)
        if end == cursor:
            return None
        append(out.at, cursor, end - cursor)
        extend(out.at, 1)[0] = c"\n"
        if states > 0:
            end = skip_states(end, stop, states, words)
            if end == NULL or end < stop and not (is_blank(end[0]) or end[0] == c"["):
                return None
        while states <= 0 and end < stop and end[0] not in b"\r\n":
            cursor = bracket_end(end, stop, True, NULL) if end[0] == c"[" else NULL
            end = cursor if cursor else end + 1
        cursor = skip_comments(end, stop, True)
    return to_array(out.at, np.uint8).tobytes()
