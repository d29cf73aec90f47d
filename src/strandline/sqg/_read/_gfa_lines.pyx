"""Dispatches one GFA1 line. What SQG has no field for becomes an item, labelled ``key:type``."""

# read_gfa_line checks the number of fields, so the readers of each kind of line index their fixed
# fields freely. A field is followed by a blank or a line end, and the chunk by 64 bytes of padding,
# so the first byte of even an empty field can be read. A reader gives False for a fault, which it
# has noted in the Records.
#
# A line is also kept as text, unless the writer is sure to spell its row in the very same way.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memchr, strlen

from strandline.scan.text.characters cimport is_digit, is_letter
from strandline.scan.memory.buffers cimport Buffer, reserve
from strandline.scan.machine cimport load64, trailing_zeros, unlikely
from strandline.scan.text.numbers cimport NUMBER_OK, eight_digits, parse_int64
from strandline.sqg._read._streams cimport (
    BAD_NAME, BAD_OVERLAP, BAD_SIGN, BAD_STEPS, BAD_TAG, BARE, CONTAINMENT, EMPTY_PATH,
    FALSE_LENGTH, FLAG, NO_LENGTH, OF_CONNECTION, OF_SEGMENT, OF_WALK, SECOND_VERSION,
    SPACE_IN_SEQUENCE, STEPS, TOO_FEW_FIELDS, UNKNOWN_LINE, UNKNOWN_RECORD, Place, add_connection,
    add_segment, add_walk, is_text, next_arrow, put_name,
)


cdef inline bint is_absent(Word word) noexcept nogil:
    return word.start == word.stop or is_text(word, b"*")


cdef bint is_plain_number(Word word) noexcept nogil:
    """Whether it is what printing its value would give."""
    cdef Place cursor = word.start
    while cursor < word.stop and is_digit(cursor[0]):
        cursor += 1
    return cursor == word.stop and 0 < cursor - word.start < 19 and (
        word.start[0] != c"0" or cursor - word.start == 1
    )


cdef int add_flag(Records out, const char* label) except -1 nogil:
    cdef Word key = Word(<Place>label, <Place>label + strlen(label))
    return out.add_item(OF_CONNECTION, key, Word(key.stop, key.stop), FLAG)


cdef int add_field(Records out, int table, const char* label, Word value) except -1 nogil:
    """Keep a fixed field as if it were a tag with this label."""
    return out.add_item(table, Word(<Place>label, <Place>label + strlen(label)), value, BARE)


cdef int read_tags(
    Records out, int table, const Word* tags, Py_ssize_t count, Word* length
) except -1 nogil:
    """Add each field of the form XX:t:value as an item. ``count`` may be negative, for none.

    Unless ``length`` is NULL, it gets the value of LN, which is then no item.
    """
    cdef Py_ssize_t index
    cdef Place tag
    for index in range(count):
        tag = tags[index].start
        if tags[index].stop - tag < 5 or tag[2] != c":" or tag[4] != c":" or not (
            is_letter(tag[0]) and (is_letter(tag[1]) or is_digit(tag[1])) and is_letter(tag[3])
        ):
            if tag < tags[index].stop:
                out.repaired(BAD_TAG)
        elif length and is_text(Word(tag, tag + 4), b"LN:i"):
            length[0] = Word(tag + 5, tags[index].stop)
        else:
            out.add_item(table, Word(tag, tag + 4), Word(tag + 5, tags[index].stop), BARE)
    return 0


cdef bint read_segment(Records out, const Word* words, Py_ssize_t count) except -1 nogil:
    cdef Word sequence = words[2], stated = Word(NULL, NULL)
    cdef int64_t length = sequence.stop - sequence.start, claim = -1
    if words[1].start == words[1].stop:
        return out.fail(BAD_NAME, words[1])
    # GFA2 has a length where GFA1 has the sequence.
    if length and is_digit(sequence.start[0]):
        return out.fail(SECOND_VERSION, sequence)
    # Graphs of variants have many segments of one base, which are not worth a call.
    if memchr(sequence.start, c" ", length) != NULL if length != 1 else sequence.start[0] == c" ":
        return out.fail(SPACE_IN_SEQUENCE, sequence)
    if unlikely(count > 3 or is_absent(sequence)):
        read_tags(out, OF_SEGMENT, words + 3, count - 3, &stated)
        if stated.start and (
            parse_int64(stated.start, stated.stop - stated.start, &claim) != NUMBER_OK
            or not 0 <= claim <= 1LL << 48
        ):
            claim = -1
        # Of a segment only what follows its bases is kept, as those may be gigabytes.
        out.keep(sequence.start if is_absent(sequence) else sequence.stop, words[count - 1].stop)
        if is_absent(sequence):
            # With a stated length of 0 its bases are known: there are none.
            sequence = Word(NULL, NULL) if claim else Word(sequence.start, sequence.start)
            length = max(claim, 0)
            if claim < 0:
                out.repaired(NO_LENGTH)
        elif stated.start and claim != length:
            out.repaired(FALSE_LENGTH)
    add_segment(out, words[1], length, sequence)
    return True


cdef bint read_overlap(Records out, Word cigar, int64_t* separation) except -1 nogil:
    """Subtract from ``separation`` the bases of the second segment that a CIGAR aligns.

    The CIGAR itself is kept unless it is one run of M, which the separation says in full. Each
    number is at most 2**48 and the sum is checked before each is taken, so it cannot wrap.
    """
    cdef Place start, cursor = cigar.start
    cdef int64_t size = 0
    cdef bint simple = True
    while cursor < cigar.stop:
        start = cursor
        while cursor < cigar.stop and is_digit(cursor[0]):
            cursor += 1
        if cursor == cigar.stop or cursor[0] not in b"MIDNSHPX=" or (
            separation[0] < -(1LL << 48) or not out.read_number(Word(start, cursor), False, &size)
        ):
            return out.fail(BAD_OVERLAP, cigar)
        separation[0] -= size if cursor[0] in b"MI=X" else 0
        simple, cursor = start == cigar.start and cursor[0] == c"M", cursor + 1
    if not simple:
        add_field(out, OF_CONNECTION, b"gfa_cigar:Z", cigar)
    return True


cdef bint read_link(Records out, const Word* words, Py_ssize_t count) except -1 nogil:
    cdef int64_t separation = 0
    cdef Py_ssize_t side
    cdef bint is_jump = words.start[0] == c"J", is_plain = count == 6 and not is_jump
    for side in range(2, 5, 2):
        if words[side].stop - words[side].start != 1 or words[side].start[0] not in b"+-":
            return out.fail(BAD_SIGN, words[side])
    if count == 5 or is_absent(words[5]):
        is_plain = False
    elif is_jump:
        if not out.read_number(words[5], True, &separation):
            return False
        if not separation:
            add_flag(out, b"gfa_abuts:!")
    # The usual overlap, 0M, needs no parsing.
    elif words[5].stop - words[5].start != 2 or not is_text(words[5], b"0M"):
        if not read_overlap(out, words[5], &separation):
            return False
        # A line that is merged with its twin is written from its separation, so any other CIGAR
        # than one run of M is kept.
        is_plain &= (words[5].stop - 1)[0] == c"M" and is_plain_number(
            Word(words[5].start, words[5].stop - 1)
        )
    if is_jump:
        add_flag(out, b"gfa_jump:!")
    if not is_plain:
        out.keep(words.start, words[count - 1].stop)
    if count > 6:
        read_tags(out, OF_CONNECTION, words + 6, count - 6, NULL)
    add_connection(
        out, words[1], words[2].start[0] == c"-", words[3], words[4].start[0] == c"-", separation
    )
    return True


cdef bint read_signed_steps(Records out, Place cursor, Place stop, bint* is_plain) except -1 nogil:
    """Read the steps of a P line, such as ``1+,2-``.

    A comma or a semicolon ends a step only after a sign, so names may hold all of those. The inner
    loop takes the usual step, of 1 to 8 digits, a sign and a comma, from one load. Any other step
    goes through put_name, which gives the same number for the same name. A semicolon clears
    ``is_plain``.
    """
    cdef Place end
    cdef uint64_t word, non_digits
    cdef int size
    cdef Buffer* steps = out.at + <int>STEPS
    cdef int32_t* step
    while cursor < stop:
        # The inner loop writes 4 bytes for every 3 or more that it consumes. It cannot pass `stop`,
        # where there is a blank or a line end and so no digit, sign or comma. put_name may move the
        # buffer, which is why `step` is set again in each round.
        reserve(steps, steps.size + 2 * (stop - cursor))
        step = <int32_t*>(steps.data + steps.size)
        while not out.prefix_size:
            # The XOR makes digits 0 to 9. Any other byte then has a high half, or gets one when 6
            # is added. A carry can only spoil bytes after the first such byte.
            word = load64(cursor) ^ 0x3030303030303030ULL
            non_digits = (word | word + 0x0606060606060606ULL) & 0xF0F0F0F0F0F0F0F0ULL
            size = trailing_zeros(non_digits) >> 3 if non_digits else 8
            if unlikely(not size or cursor[0] == c"0" or cursor[size + 1] != c","):
                break
            if unlikely((cursor[size] - c"+") & ~2):  # Neither + nor -, which is + plus 2.
                break
            # The shift drops what follows the digits, and gives them leading zeros. Bit 2 is set in
            # '-' and not in '+'.
            step[0] = 2 * eight_digits(word << 64 - 8 * size) + (cursor[size] >> 2 & 1)
            cursor, step = cursor + size + 2, step + 1
        steps.size = <Place>step - steps.data
        if cursor >= stop:
            break
        end = cursor + 1
        while end < stop and not (end[0] in b"+-" and (end + 1 == stop or end[1] in b",;")):
            end += 1
        if end >= stop:
            return out.fail(BAD_STEPS, Word(cursor, stop))
        put_name(out, STEPS, Word(cursor, end), end[0] == c"-")
        is_plain[0] &= end[1] != c";"
        cursor = end + 2
    return True


cdef bint read_arrowed_steps(Records out, Place cursor, Place stop) except -1 nogil:
    """Read the steps of a W line, such as ``>1<2``."""
    cdef Place end
    while cursor < stop:
        end = next_arrow(cursor + 1, stop)
        if cursor[0] not in b"<>" or end == cursor + 1:
            return out.fail(BAD_STEPS, Word(cursor, stop))
        put_name(out, STEPS, Word(cursor + 1, end), cursor[0] == c"<")
        cursor = end
    return True


cdef bint read_path(Records out, const Word* words, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t before = out.at[<int>STEPS].size, tags = 7
    cdef bint is_walk = words.start[0] == c"W", is_plain = words[1].start < words[1].stop
    cdef Word steps = words[6 if is_walk else 2]
    if is_absent(steps):
        out.repaired(EMPTY_PATH)
        out.keep(words.start, words[count - 1].stop)
        return True
    if is_walk:
        if not read_arrowed_steps(out, steps.start, steps.stop):
            return False
        add_field(out, OF_WALK, b"gfa_sample:Z", words[1])
        add_field(out, OF_WALK, b"gfa_haplotype:i", words[2])
        add_field(out, OF_WALK, b"gfa_sequence:Z", words[3])
        if not is_absent(words[4]):
            add_field(out, OF_WALK, b"gfa_start:i", words[4])
        if not is_absent(words[5]):
            add_field(out, OF_WALK, b"gfa_end:i", words[5])
        is_plain &= count == 7 and words[3].start < words[3].stop and (
            is_plain_number(words[2]) and is_plain_number(words[4]) and is_plain_number(words[5])
        )
    else:
        if not read_signed_steps(out, steps.start, steps.stop, &is_plain):
            return False
        add_field(out, OF_WALK, b"gfa_name:Z", words[1])
        # Some writers leave out the overlaps, and go straight on to the tags.
        tags = 4 - (count > 3 and words[3].start[0] != c"*" and is_letter(words[3].start[0]))
        is_plain &= count == 4 and is_text(words[3], b"*") and (steps.stop - 1)[0] != c","
    if not is_plain:
        out.keep(words.start, words[count - 1].stop)
    read_tags(out, OF_WALK, words + tags, count - tags, NULL)
    add_walk(out, before, -1, -1)
    return True


cdef bint read_gfa_line(Records out, const Word* words, Py_ssize_t count) except -1 nogil:
    """The fields between tabs, of which some may be empty. False for a fault."""
    cdef Word kind = words[0]
    cdef unsigned char letter = kind.start[0] if kind.stop - kind.start == 1 else 0
    cdef Place cursor = kind.start
    if count < (3 if letter in b"SP" else 5 if letter in b"LJ" else 7 if letter == c"W" else 0):
        return out.fail(TOO_FEW_FIELDS, kind)
    if letter == c"S":
        return read_segment(out, words, count)
    if letter in b"LJ":
        return read_link(out, words, count)
    if letter in b"PW":
        return read_path(out, words, count)
    if letter == c"H" or kind.start[0] == c"H" and kind.start[1] == c" ":
        # add_other gives 0, so this is True.
        return out.add_other(Word(kind.start, words[count - 1].stop)) + 1
    while cursor < words[count - 1].stop and cursor[0] in b" \t":
        cursor += 1
    if cursor == words[count - 1].stop:
        return True
    if cursor[0] in b"SLJPW" and cursor[1] in b" \t":  # It would be lost for the sake of a blank.
        return out.fail(UNKNOWN_RECORD, Word(kind.start, words[count - 1].stop))
    if cursor[0] != c"#":
        out.repaired(CONTAINMENT if letter == c"C" else UNKNOWN_LINE)
    out.keep(kind.start, words[count - 1].stop)
    return True
