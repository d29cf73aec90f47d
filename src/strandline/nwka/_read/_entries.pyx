"""Cuts what follows a node, and what its brackets hold, into entries.

A tail is all between a node's children, if it has any, and the next comma, parenthesis or
semicolon. `split_tail` cuts the part outside brackets, and `next_entry` the inside of one bracket.
What the entries mean is left to `_tail`.

Text with quotes and escapes resolved goes to ``lexer.out``, which only moves forward, so earlier
spans stay valid. Those writes are unchecked. No byte of the source is resolved twice or gives more
than one byte, and the parser reserves as much as the source has: the entire tree for a node's tail,
and the bracket for one of the tree itself.
"""

from libc.string cimport memchr, memset

from strandline.nwka._read._lex cimport (
    after_wrapped, bracket_end, is_blank, is_escape, is_quote, is_quoted_pair, next_punctuation,
    opens_in_bracket, previous, quoted_end, skip_blanks, skip_breaks, trimmed, unquote,
)
from strandline.scan.memory.buffers cimport extend
from strandline.scan.text.characters cimport is_digit, is_letter
from strandline.scan.text.numbers cimport scan_real


cdef Place fail(Lexer* lexer, Fault fault, Place place) noexcept nogil:
    """Gives NULL, so that a function that finds a place can return the call."""
    lexer.fault, lexer.fault_place = fault, place
    return NULL


cdef Place skip_bracket(Lexer* lexer, Place cursor) noexcept nogil:
    cdef Place bad = NULL
    cdef Place end = bracket_end(cursor, lexer.stop, lexer.plain, &bad)
    if bad:
        return fail(lexer, OPEN_QUOTE if is_quote(bad[0], False) else AFTER_QUOTE, bad)
    return end if end else fail(lexer, OPEN_BRACKET, cursor)


cdef Place skip_quoted(Lexer* lexer, Place cursor) noexcept nogil:
    cdef Place end = quoted_end(cursor, lexer.stop, lexer.plain)
    return end if end else fail(lexer, OPEN_QUOTE, cursor)


cdef inline Span without_marks(Span key) noexcept nogil:
    """BEAST writes ``&`` before a key, and FigTree ``!``. Neither is part of it."""
    key.start += key.start < key.stop and key.start[0] == c"&"
    key.start += key.start < key.stop and key.start[0] == c"!"
    return key


cdef inline Entry* new_entry(
    Buffer* entries, uint8_t separator, Place source, Place out
) except NULL nogil:
    """Pointers to earlier entries are void, as the buffer may move."""
    cdef Entry* entry = <Entry*>extend(entries, sizeof(Entry))
    memset(entry, 0, sizeof(Entry))
    entry.separator, entry.source, entry.stop = separator, source, out
    return entry


cdef Place map_end(Place cursor, Place stop, double* total) noexcept nogil:
    """Past SIMMAP's ``{state,time:state,time}``, with the sum of the times; else NULL.

    It is ``stop + 1`` if the text runs out first.
    """
    cdef double time = 0
    cdef Py_ssize_t size
    total[0] = 0
    while True:
        cursor += 1
        while cursor < stop and cursor[0] not in b",:;{}()[]'\"\\":
            cursor += 1
        if cursor < stop and cursor[0] != c",":
            return NULL
        cursor = skip_blanks(min(cursor + 1, stop), stop)
        size = scan_real(cursor, stop - cursor, &time) if cursor < stop else 0
        cursor = skip_blanks(cursor + size, stop)
        if cursor == stop:
            return stop + 1
        if not size or cursor[0] not in b":}":
            return NULL
        total[0] += time
        if cursor[0] == c"}":
            return cursor + 1


cdef Py_ssize_t split_tail(
    Lexer* lexer, Place cursor, Buffer* entries, Buffer* groups
) except -2 nogil:
    """Cut at each ``:`` and ``/``, and set brackets aside. Gives the tail's size, or -1.

    The resolved text keeps the separators, so that the pieces of a label can be joined again.
    """
    cdef Place end, start = cursor
    cdef uint8_t* first = lexer.out
    cdef uint8_t* out = first
    cdef Entry* entry = new_entry(entries, 0, cursor, out)
    cdef bint slash_cuts = lexer.literal  # Otherwise it may be part of a name.
    cdef uint8_t byte
    cdef double total = 0
    while cursor < lexer.stop and cursor[0] not in b",;()":
        byte = cursor[0]
        if byte == c"[":
            end = skip_bracket(lexer, cursor)
            if end == NULL:
                return -1
            (<Group*>extend(groups, sizeof(Group)))[0] = Group(
                Span(cursor + 1, end - 1), out == first
            )
            entry.has_bracket, cursor = True, end
            continue
        if byte == c"]":
            fail(lexer, STRAY_BRACKET, cursor)
            return -1
        if byte in b":/" or is_blank(byte):
            if byte in b":/" or byte not in b"\r\n" and out > first:
                out[0] = byte
                out += 1
            if byte in b":/":
                slash_cuts |= byte == c":" or entry.quoted
                entry = new_entry(entries, byte, cursor + 1, out)
            cursor += 1
            continue
        if byte == c"{" and entry.separator == c":" and not (entry.value.start or entry.key.start):
            end = map_end(cursor, lexer.stop, &total)
            if end > lexer.stop:
                fail(lexer, ENDED, lexer.stop)
                return -1
            if end:  # Its commas and colons cut nothing.
                entry.value.start = out
                while cursor < end:
                    out[0] = cursor[0]
                    cursor, out = cursor + 1, out + (cursor[0] not in b"\r\n")
                entry.value.stop = entry.stop = out
                continue
        # Only a quoted name may have text right after it. That becomes an entry of its own, which
        # the tail reader accepts if it is a number.
        if entry.quoted:
            if entry.separator or entry.key.start:
                fail(lexer, AFTER_QUOTE, cursor)
                return -1
            entry, slash_cuts = new_entry(entries, c"'", cursor, out), True
        elif is_quote(byte, lexer.plain) and not entry.value.start and (
            entry.key.start or entry.separator != c"/" or slash_cuts
        ):
            end = skip_quoted(lexer, cursor)
            if end == NULL:
                return -1
            entry.value.start, entry.quoted = out, True
            out = unquote(cursor, end, lexer.plain, out)
            entry.value.stop = entry.stop = out
            cursor = end
            continue
        if byte == c"=" and not entry.key.start and (
            without_marks(entry.value).start < entry.value.stop
        ):
            entry.key, entry.value = without_marks(entry.value), Span(NULL, NULL)
        else:
            if not entry.value.start:
                entry.value.start = out
            elif previous(cursor) == c"]" and is_digit(byte) and is_digit(previous(out)):
                # A bracket does not end a word, but it never joins two numbers. This blank has no
                # source, and takes the room of the ``]``, which is not written.
                out[0] = c" "
                out += 1
            cursor += is_escape(cursor, lexer.stop, lexer.plain)
            entry.value.stop = out + 1
        out[0] = cursor[0]
        cursor, out = cursor + 1, out + 1
        entry.stop = out
    lexer.out, lexer.tail_reached_stop = out, cursor >= lexer.stop
    return cursor - start


cdef bint is_prose(Span text, bint plain) noexcept nogil:
    """Whether a blank, and no separator, stands between two words of a bracket without keys."""
    cdef Place cursor = text.start
    cdef Py_ssize_t size = text.stop - text.start
    cdef bint after_word = False
    if memchr(cursor, c"=", size) or memchr(cursor, c"&", size):
        return False
    while cursor and cursor < text.stop:
        if not plain and is_quote(cursor[0], False) and opens_in_bracket(cursor):
            cursor, after_word = quoted_end(cursor, text.stop, False), False
            continue
        if not is_blank(cursor[0]):
            if after_word and is_blank(previous(cursor)) and cursor[0] not in b",:/":
                return True
            after_word = cursor[0] not in b",:/"
            cursor += is_escape(cursor, text.stop, plain)
            after_word &= not is_blank(cursor[0])
        cursor += 1
    return False


cdef Kind kind_of(Span* text, bint plain) noexcept nogil:
    """Also moves the start past the marker."""
    cdef Place cursor = skip_blanks(text.start, text.stop)
    if cursor == text.stop or cursor[0] != c"&":
        return PROSE if is_prose(text[0], plain) else OTHER
    cdef Place end = after_wrapped(cursor, text.stop, b"&&nhx")
    if end and (end == text.stop or end[0] == c":"):
        text.start = min(end + 1, text.stop)
        return NHX
    text.start = cursor + 1
    return AMPERSAND


cdef inline bint key_follows(Place cursor, Place stop, bint plain, bint slashes) noexcept nogil:
    """Whether a word and ``=`` come next. With ``slashes`` it may hold those, unless it could be
    the end of a URL.
    """
    cursor = skip_blanks(cursor, stop)
    cdef Place start = cursor
    slashes = slashes and cursor < stop and is_letter(cursor[0])
    while cursor < stop and cursor[0] not in b",:;=[]'\"" and not is_blank(cursor[0]):
        if cursor[0] == c"/" and not slashes:
            return False
        cursor = skip_breaks(cursor + 1 + is_escape(cursor, stop, plain), stop)
    if slashes and memchr(start, c"/", cursor - start) and memchr(start, c"?", cursor - start):
        return False
    return start < cursor < stop and cursor[0] == c"="


cdef inline bint cuts(
    const Lexer* lexer, Place cursor, Place stop, Kind kind, bint has_key
) noexcept nogil:
    """Whether the separator at ``cursor`` ends an entry.

    Values such as URLs and dates hold colons and slashes unquoted, and so do IQ-TREE's keys. Where
    those are in doubt they cut only between an entry's own ``=`` and another key.
    """
    if kind == NHX:
        return cursor[0] == c":" and key_follows(cursor + 1, stop, lexer.plain, True)
    if cursor[0] == c"," or cursor[0] != c";" and (kind == OTHER or lexer.literal):
        return True
    return (has_key or kind == OTHER) and key_follows(cursor + 1, stop, lexer.plain, False)


cdef Span unquoted_nhx(Lexer* lexer, Place cursor, Place end) noexcept nogil:
    """As ``unquote``, with ``\\x3a`` and the like for the four bytes that ETE takes in no value."""
    cdef Span text = Span(lexer.out, NULL)
    cdef uint8_t byte, mark = cursor[0]
    cursor, end = cursor + 1, end - 1
    while cursor < end:
        byte = 0
        if cursor[0] == c"\\" and end - cursor > 3 and cursor[1] == c"x" and cursor[2] in b"35":
            byte = 16 * (cursor[2] - c"0") + cursor[3] - c"a" + 10 if cursor[3] in b"abd" else 0
        if byte in b":=[]":
            cursor += 3
        else:
            cursor += is_quoted_pair(cursor, end, mark, False)
            byte = cursor[0]
        lexer.out[0] = byte
        cursor, lexer.out = cursor + 1, lexer.out + 1
    text.stop = lexer.out
    return text


cdef Span resolved(
    Lexer* lexer, Place cursor, Place stop, bint may_differ, bint in_nhx, bint* quoted
) noexcept nogil:
    """Without blanks around it, quotes, escapes and line breaks.

    ``may_differ`` says that there may be escapes or line breaks. Without it, text that is not
    quoted is used where it lies.
    """
    cdef Span text = trimmed(cursor, stop)
    cdef uint8_t* out = lexer.out
    cursor = text.start
    if cursor == text.stop:
        return text
    if is_quote(cursor[0], False) and quoted_end(cursor, text.stop, lexer.plain) == text.stop:
        quoted[0] = True
        if in_nhx and not lexer.plain:
            return unquoted_nhx(lexer, cursor, text.stop)
        lexer.out = unquote(cursor, text.stop, lexer.plain, out)
        return Span(out, lexer.out)
    if not may_differ:
        return text
    while cursor < text.stop:
        cursor += is_escape(cursor, stop, lexer.plain)
        lexer.out[0] = cursor[0]
        lexer.out += cursor[0] not in b"\r\n"
        cursor += 1
    return Span(out, lexer.out)


cdef Place next_entry(
    Lexer* lexer, Place cursor, Place stop, Kind kind, Entry* entry
) noexcept nogil:
    """Read one entry of a bracket, all but its separator; give the separator that ends it."""
    cdef Place end, equals = NULL
    cdef Place start = skip_blanks(cursor, stop)
    cdef Place key = without_marks(Span(start, stop)).start
    cdef Py_ssize_t depth = 0
    cdef bint may_differ = False, key_is_quoted = False
    cursor = start
    while cursor < stop:
        if cursor[0] in b"=,:/;":
            if depth:
                pass
            elif cursor[0] != c"=":
                if cuts(lexer, cursor, stop, kind, equals != NULL):
                    break
            elif not equals and cursor > key:
                equals = cursor
        elif cursor[0] in b"'\"":
            if not lexer.plain and opens_in_bracket(cursor):
                end = quoted_end(cursor, stop, False)
                cursor = end - 1 if end else cursor
        elif cursor[0] in b"[{":
            # Nothing cuts within a list. A brace opens one only at the start of the entry or after
            # its key; in a bare word it is text.
            depth += cursor[0] == c"[" or depth > 0 or equals != NULL or cursor == start
        elif cursor[0] in b"]}":
            depth -= depth > 0
        elif cursor[0] in b"\\\r\n":
            may_differ = True
            cursor += is_escape(cursor, stop, lexer.plain)
        # This cannot pass ``stop``, where the closing bracket is.
        cursor = next_punctuation(cursor + 1)
    entry.quoted, entry.marked, entry.key, entry.source = False, False, Span(NULL, NULL), start
    if equals:
        entry.key = resolved(lexer, key, equals, may_differ, False, &key_is_quoted)
        entry.marked, start = start[0] == c"!", equals + 1
    # Braces are kept as they stand.
    may_differ = may_differ and skip_blanks(start, cursor)[0] != c"{"
    entry.value = resolved(lexer, start, cursor, may_differ, kind == NHX, &entry.quoted)
    return cursor
