"""Dispatches one SQG record."""

# read_sqg_line checks the number of words, so the readers of each kind of record index their fixed
# fields freely. They write only through the helpers of _streams.pxd, and give False for a fault,
# which they have noted in the Records.

from libc.stdint cimport int64_t

from strandline.sqg._read._streams cimport (
    BAD_JOIN, BAD_NAME, BAD_PROPERTY, BAD_STEPS, BARE, FLAG, OF_CONNECTION, OF_SEGMENT, OF_WALK,
    QUOTED, STEPS, TOO_FEW_FIELDS, TOO_MANY_FIELDS, UNKNOWN_RECORD, WRONG_LENGTH, Form, Place,
    add_connection, add_segment, add_walk, is_text, next_arrow, put_name,
)


cdef Py_ssize_t read_properties(
    Records out, int table, const Word* words, Py_ssize_t count, Py_ssize_t most_left
) except -2 nogil:
    """Read a field such as ``a=1;b="x y";c``. Gives how many words follow it, or -1 for a fault.

    A quoted value may hold blanks, so this reads the line's text and not its words. More than
    ``most_left`` words after the field are a fault.
    """
    if not count:
        return 0
    cdef Place cursor = words.start
    cdef Place stop = words[count - 1].stop
    cdef Word key, value
    cdef Form form
    while cursor < stop and cursor[0] not in b" \t":
        key.start = cursor
        while cursor < stop and cursor[0] not in b"=;, \t":
            cursor += 1
        key.stop, value, form = cursor, Word(cursor, cursor), FLAG
        if cursor < stop and cursor[0] == c"=":
            form = QUOTED if cursor[1] == c'"' else BARE
            cursor += 1 + (form == QUOTED)
            value.start = cursor
            while cursor < stop and (
                cursor[0] != c'"' if form == QUOTED else cursor[0] not in b";, \t"
            ):
                cursor += 1 + (cursor[0] == c"\\" and form == QUOTED)
            value.stop, cursor = cursor, cursor + (form == QUOTED)
        # A quote that is never closed leaves the cursor beyond `stop`. Nothing is read there.
        if key.start == key.stop or cursor > stop or cursor < stop and cursor[0] not in b";, \t":
            return out.fail(BAD_PROPERTY, Word(key.start, stop)) - 1
        # None stands for no properties, where a sequence follows.
        if form != FLAG or not is_text(key, b"None"):
            out.add_item(table, key, value, form)
        cursor += cursor < stop and cursor[0] in b";,"
    while count and words.start < cursor:
        words, count = words + 1, count - 1
    return count if count <= most_left else out.fail(TOO_MANY_FIELDS, words[most_left]) - 1


cdef bint read_segment(Records out, const Word* words, Py_ssize_t count) except -1 nogil:
    cdef int64_t length = 0
    cdef Word sequence = Word(NULL, NULL)
    if next_arrow(words[1].start, words[1].stop) < words[1].stop:
        return out.fail(BAD_NAME, words[1])
    if not out.read_number(words[2], False, &length):
        return False
    cdef Py_ssize_t left = read_properties(out, OF_SEGMENT, words + 3, count - 3, 1)
    if left < 0:
        return False
    if left:
        sequence = words[count - 1]
        if sequence.stop - sequence.start != length:
            return out.fail(WRONG_LENGTH, sequence)
    add_segment(out, words[1], length, sequence)
    return True


cdef bint read_connection(Records out, const Word* words, Py_ssize_t count) except -1 nogil:
    cdef int64_t separation = 0
    cdef Place join = words[2].start
    if words[2].stop - join != 2 or join[0] not in b"<>" or join[1] not in b"<>":
        return out.fail(BAD_JOIN, words[2])
    if not out.read_number(words[4], True, &separation):
        return False
    if read_properties(out, OF_CONNECTION, words + 5, count - 5, 0) < 0:
        return False
    add_connection(out, words[1], join[0] == c"<", words[3], join[1] == c"<", separation)
    return True


cdef bint read_walk(Records out, const Word* words, Py_ssize_t count) except -1 nogil:
    """Read a walk such as ``3>a><b<5``, in which each name has its arrow on both sides."""
    cdef Py_ssize_t before = out.at[<int>STEPS].size
    cdef Place end, stop = words[1].stop
    cdef Place cursor = next_arrow(words[1].start, stop)
    cdef int64_t first = 0, last = 0
    if cursor == stop or not out.read_number(Word(words[1].start, cursor), False, &first):
        return out.fail(BAD_STEPS, words[1])
    while cursor < stop and cursor[0] in b"<>":
        end = next_arrow(cursor + 1, stop)
        if end == stop or end == cursor + 1 or end[0] != cursor[0]:
            return out.fail(BAD_STEPS, Word(cursor, stop))
        put_name(out, STEPS, Word(cursor + 1, end), cursor[0] == c"<")
        cursor = end + 1
    if not out.read_number(Word(cursor, stop), False, &last):
        return out.fail(BAD_STEPS, Word(cursor - 1, stop))
    if read_properties(out, OF_WALK, words + 2, count - 2, 0) < 0:
        return False
    add_walk(out, before, first, last)
    return True


cdef bint read_sqg_line(Records out, const Word* words, Py_ssize_t count) except -1 nogil:
    """No word is empty. False for a fault."""
    cdef Word kind = words[0]
    if is_text(kind, b"SEGMENT"):
        return read_segment(out, words, count) if count > 2 else out.fail(TOO_FEW_FIELDS, kind)
    if is_text(kind, b"CONNECTION"):
        return read_connection(out, words, count) if count > 4 else out.fail(TOO_FEW_FIELDS, kind)
    if is_text(kind, b"WALK"):
        return read_walk(out, words, count) if count > 1 else out.fail(TOO_FEW_FIELDS, kind)
    if is_text(kind, b"SQG") or is_text(kind, b"HISTORY") or is_text(kind, b"PROPERTY"):
        # add_other gives 0, so this is True.
        return out.add_other(Word(kind.start, words[count - 1].stop)) + 1
    return kind.start[0] == c"#" or out.fail(UNKNOWN_RECORD, kind)
