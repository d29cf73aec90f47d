"""Decimal text to numbers: never wrapped, and for reals bit for bit what ``float()`` gives."""

# Integers have two paths. ``convert_digits`` does a column of plain digits (digits.h), and lists
# the cells that are anything else; the caller gives those to ``parse_integer``. Only the first
# needs padded text. All the ``parse_`` and ``scan_`` functions read just the bytes they are given.
#
# A real is read as an integer of up to 19 digits and a power of ten. ``scale`` rounds their product
# where 64-bit arithmetic proves the result, and the rare rest goes to Python, with the GIL.

from libc.math cimport isinf
from libc.stdint cimport INT64_MAX, UINT64_MAX, int8_t, int16_t, uint32_t
from libc.string cimport memcpy

from strandline.scan.text.characters cimport is_digit
from strandline.scan.machine cimport (
    leading_zeros, likely, load64, multiply_high, trailing_zeros, unlikely, width_t,
)


cdef extern from "digits.h" nogil:
    size_t sl_digits_avx2(
        const uint8_t*, const uint32_t*, size_t, size_t, uint8_t*, size_t, size_t, uint64_t
    )


cdef inline Py_ssize_t convert_one_by_one(
    width_t* _, Cells cells, Target target, uint64_t largest, Py_ssize_t first, int32_t* other_rows
) noexcept nogil:
    """``convert_digits`` from row ``first`` on.

    The structs come by value, so the compiler knows that no store to the target changes them.
    """
    cdef const uint32_t* edges = cells.edges + first * cells.stride
    cdef Py_ssize_t row, others = 0
    cdef uint64_t value
    for row in range(first, cells.count):
        # No value of 1 or 2 bytes needs more than 8 digits, which saves the second word.
        value = digits_ending_at(
            cells.text + edges[1], <size_t>edges[1] - edges[0] - 1, 8 if sizeof(width_t) < 4 else 16
        )
        if unlikely(value > largest):
            other_rows[others] = row
            others += 1
        memcpy(target.data + row * target.step, &value, sizeof(width_t))
        edges += cells.stride
    return others


cdef Py_ssize_t convert_digits(
    const Cells* cells, const Target* target, uint64_t largest, bint avx2, int32_t* other_rows
) noexcept nogil:
    """Store the cells that are plain digits up to ``largest``; list and count the others.

    ``largest`` is a power of two less one. The target and ``other_rows`` need room for
    ``cells.count`` rows. The fields of the listed rows hold rubbish, for the caller to replace.
    """
    cdef Py_ssize_t done = 0
    # Now the mark for "not digits", 2**64 - 1, is too large for any column, and one test does for
    # both. No number of 16 digits is lost by it.
    largest &= INT64_MAX
    if avx2:
        done = sl_digits_avx2(
            cells.text, cells.edges, cells.stride, cells.count,
            target.data, target.step, target.width, largest,
        )
    if target.width == 8:
        return convert_one_by_one(<int64_t*>NULL, cells[0], target[0], largest, done, other_rows)
    if target.width == 4:
        return convert_one_by_one(<int32_t*>NULL, cells[0], target[0], largest, done, other_rows)
    if target.width == 2:
        return convert_one_by_one(<int16_t*>NULL, cells[0], target[0], largest, done, other_rows)
    return convert_one_by_one(<int8_t*>NULL, cells[0], target[0], largest, done, other_rows)


cdef NumberStatus parse_integer(
    const uint8_t* text, Py_ssize_t length, Integer* out
) noexcept nogil:
    """An optional sign and any number of digits."""
    cdef Py_ssize_t index, first = length > 1 and (text[0] == c"-" or text[0] == c"+")
    cdef uint64_t value = 0
    cdef uint8_t digit
    cdef bint too_large = False
    out.bad_byte = 0
    if length <= 0:
        return NOT_A_NUMBER
    for index in range(first, length):
        digit = text[index] - c"0"  # Bytes below '0' wrap to above 9.
        if digit > 9:
            out.bad_byte = index
            return NOT_A_NUMBER
        # The loop goes on after an overflow, since a later letter makes it no number at all.
        too_large |= value > (UINT64_MAX - digit) // 10
        value = value * 10 + digit
    out.magnitude = value
    out.negative = text[0] == c"-" and value != 0
    return OUT_OF_RANGE if too_large else NUMBER_OK


cdef NumberStatus parse_int64(const uint8_t* text, Py_ssize_t length, int64_t* out) noexcept nogil:
    cdef Integer integer
    cdef NumberStatus status = parse_integer(text, length, &integer)
    if status != NUMBER_OK:
        return status
    # The range reaches one further below zero than above.
    if integer.magnitude > <uint64_t>INT64_MAX + integer.negative:
        return OUT_OF_RANGE
    out[0] = <int64_t>(0 - integer.magnitude if integer.negative else integer.magnitude)
    return NUMBER_OK


cdef enum:
    EXACT_POWERS = 22  # 10**22 is the last power of ten that a double holds exactly.
    WIDE_POWERS = 80

cdef uint64_t integer_power[8]
integer_power[:] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000]
cdef double exact_power[EXACT_POWERS + 1]
# 10**(i - WIDE_POWERS) is wide_power[i] * 2**wide_exponent[i], rounded down to 64 bits.
cdef uint64_t wide_power[2 * WIDE_POWERS + 1]
cdef int wide_exponent[2 * WIDE_POWERS + 1]


cdef int fill_powers() except -1:
    """With Python's exact integers. Shifted by 400 bits, even 10**-80 keeps more than 64."""
    cdef object ten = 10, one = 1
    cdef int power
    for power in range(EXACT_POWERS + 1):
        exact_power[power] = ten ** power
    for power in range(-WIDE_POWERS, WIDE_POWERS + 1):
        scaled = (ten ** max(power, 0) << 400) // ten ** max(-power, 0)
        spare = scaled.bit_length() - 64
        wide_power[power + WIDE_POWERS] = scaled // (one << spare)
        wide_exponent[power + WIDE_POWERS] = spare - 400
    return 0


fill_powers()


cdef inline bint scale(uint64_t digits, int64_t power, double* out) noexcept nogil:
    """``digits * 10**power``, correctly rounded, or False if that takes longer arithmetic.

    The first way is Clinger's; the second is Eisel and Lemire's, with a single multiplication.
    Within WIDE_POWERS no result is subnormal or infinite, so neither case needs handling.
    """
    if digits == 0:
        out[0] = 0
        return True
    if digits >> 53 == 0 and -EXACT_POWERS <= power <= EXACT_POWERS:
        # Both operands are exact, so the one rounding is the right one.
        out[0] = digits / exact_power[-power] if power < 0 else digits * exact_power[power]
        return True
    if not -WIDE_POWERS <= power <= WIDE_POWERS:
        return False
    # Both factors have their top bit set, so ``high`` has 63 or 64 bits. The mantissa is the first
    # 53, and the ``spare`` others decide the rounding.
    cdef int shift = leading_zeros(digits)
    cdef uint64_t high = multiply_high(digits << shift, wide_power[power + WIDE_POWERS])
    cdef int spare = 10 + (high >> 63)
    cdef uint64_t half = <uint64_t>1 << (spare - 1), rest = high & (2 * half - 1)
    # The power was rounded down and the product's low half dropped, and each loses less than 1. So
    # the true product lies in [high, high + 2): give up if a halfway point may lie there too.
    if rest == half or rest == half - 1:
        return False
    cdef uint64_t exponent = wide_exponent[power + WIDE_POWERS] + 64 - shift + spare + 1074
    # The mantissa's leading bit, and a carry out of it, both add to the exponent field.
    cdef uint64_t bits = (exponent << 52) + (high >> spare) + (rest > half)
    memcpy(out, &bits, 8)
    return True


cdef inline const uint8_t* add_digits(
    const uint8_t* cursor, const uint8_t* stop, uint64_t* digits
) noexcept nogil:
    """Append a run of digits, eight at a time, and give its end. The value may wrap."""
    cdef uint64_t word, others
    cdef int count
    while stop - cursor >= 8:
        # As in digits.h: digits become 0 to 9, and any other byte gets a bit in its high half.
        word = load64(cursor) ^ 0x3030303030303030ULL
        others = (word | word + 0x0606060606060606ULL) & 0xF0F0F0F0F0F0F0F0ULL
        if others:
            count = trailing_zeros(others) >> 3
            # ``count`` is 0 to 7. Moving those digits to the top puts zeros before them. It takes
            # two shifts, since a shift by 64 is undefined.
            digits[0] = digits[0] * integer_power[count] + eight_digits(word << 8 << 56 - 8 * count)
            return cursor + count
        digits[0], cursor = digits[0] * 100_000_000 + eight_digits(word), cursor + 8
    while cursor < stop and is_digit(cursor[0]):
        digits[0], cursor = digits[0] * 10 + (cursor[0] - c"0"), cursor + 1
    return cursor


cdef bint scale_long(
    const uint8_t* cursor, const uint8_t* stop, int64_t power, double* out
) noexcept nogil:
    """As ``scale``, if it does not matter what follows the first 19 significant digits.

    The number lies between those digits and one more. If both round alike, so does it.
    """
    cdef uint64_t digits = 0
    cdef double above = 0
    cdef bint cut = False
    while cursor < stop:
        if cursor[0] == c".":
            pass
        elif digits < 1_000_000_000_000_000_000ULL:
            digits = digits * 10 + (cursor[0] - c"0")
        else:
            cut, power = cut or cursor[0] != c"0", power + 1
        cursor += 1
    return scale(digits, power, out) and (
        not cut or scale(digits + 1, power, &above) and above == out[0]
    )


cdef Py_ssize_t scan_real(const uint8_t* text, Py_ssize_t length, double* out) noexcept nogil:
    """Read the decimal number that starts the text, and give its size: 0 if there is none.

    One that overflows is infinite.
    """
    cdef const uint8_t* stop = text + length
    cdef const uint8_t* first = text + (length > 0 and text[0] in b"+-")
    cdef const uint8_t* cursor = first
    cdef const uint8_t* end
    cdef uint64_t digits = 0
    cdef int64_t power = 0, exponent = 0
    while cursor < stop and is_digit(cursor[0]):
        digits, cursor = digits * 10 + (cursor[0] - c"0"), cursor + 1
    cdef Py_ssize_t count = cursor - first
    if cursor < stop and cursor[0] == c".":
        end = add_digits(cursor + 1, stop, &digits)
        power, count, cursor = cursor + 1 - end, count + (end - cursor - 1), end
    if not count:
        return 0
    end = cursor
    if unlikely(cursor + 1 < stop and cursor[0] | 0x20 == c"e"):
        cursor += 1 + (cursor[1] in b"+-")
        if cursor == stop or not is_digit(cursor[0]):
            cursor = end
        while end < cursor < stop and is_digit(cursor[0]):
            # The cap keeps it from wrapping, and is far beyond what any digits could offset.
            exponent, cursor = min(exponent * 10 + (cursor[0] - c"0"), 1LL << 50), cursor + 1
        power += -exponent if end[1] == c"-" else exponent
    # 19 digits always fit 64 bits. With more, ``digits`` may have wrapped, so they are read again.
    if likely(scale(digits, power, out) if count <= 19 else scale_long(first, end, power, out)):
        out[0] = -out[0] if text[0] == c"-" else out[0]
    else:
        parse_real_slowly(text, cursor - text, out)
    return cursor - text


cdef NumberStatus parse_real(const uint8_t* text, Py_ssize_t length, double* out) noexcept nogil:
    """A decimal number, ``nan``, ``inf`` or ``infinity``. OUT_OF_RANGE if it overflows."""
    cdef Py_ssize_t first = length > 0 and text[0] in b"+-"
    if likely(length > 0 and scan_real(text, length, out) == length):
        return OUT_OF_RANGE if isinf(out[0]) else NUMBER_OK
    # Only what has the length and first letter of nan, inf or infinity is worth taking the GIL for.
    if length - first in (3, 8) and text[first] | 0x20 in b"in":
        return parse_real_slowly(text, length, out)
    return NOT_A_NUMBER


cdef NumberStatus parse_real_slowly(
    const uint8_t* text, Py_ssize_t length, double* out
) noexcept with gil:
    # Python's own conversion, since strtod depends on the locale.
    try:
        out[0] = float(text[:length])
    except ValueError:
        return NOT_A_NUMBER
    return NUMBER_OK


cdef NumberStatus parse_integer_as_real(
    const uint8_t* text, Py_ssize_t length, Integer* out
) noexcept nogil:
    """An integer as R or pandas may write it: 1e+05, or 100000.0. Exact, with no float.

    1.000 is not taken, since in much of the world it is a thousand. The text must not be empty.
    """
    cdef double value = 0
    cdef Py_ssize_t index, point, end = 0, first = text[0] in b"+-"
    cdef int64_t exponent = 0, power
    cdef uint64_t magnitude = 0
    # This settles the syntax for the loops below. A letter at the end means nan or inf.
    if parse_real(text, length, &value) == NOT_A_NUMBER or text[length - 1] > c"9":
        return NOT_A_NUMBER
    while end < length and text[end] | 0x20 != c"e":
        end += 1
    point = first
    while point < end and text[point] != c".":
        point += 1
    if end == length and end - point == 4 and point - first <= 3 and text[first] != c"0":
        return NOT_A_NUMBER
    if end < length and parse_int64(text + end + 1, length - end - 1, &exponent) != NUMBER_OK:
        return NOT_A_NUMBER
    # Below 1e19 the magnitude fits 64 bits, so it cannot wrap, and the last loop is short.
    if abs(value) >= 1e19:
        return OUT_OF_RANGE
    power = max(min(exponent, 1LL << 40), -(1LL << 40)) + point - first  # Digits before the point.
    for index in range(first, end):
        if index != point:
            if power > 0:
                magnitude = 10 * magnitude + (text[index] - c"0")
            elif text[index] != c"0":
                return NOT_A_NUMBER
            power -= 1
    while power > 0 and magnitude:
        magnitude, power = 10 * magnitude, power - 1
    out.magnitude, out.negative = magnitude, text[0] == c"-" and magnitude != 0
    return NUMBER_OK
