# The registers of the evaluator, and Python's arithmetic on them.
#
# Whole numbers have 128 bits and stay below 2**126 in size, so no sum or difference of two can
# wrap. A result beyond that is an error. Dividing by zero gives a missing cell.
#
# Nearly all are far smaller, and nearly all work on them is sums and ranges. So a block whose
# numbers are all below 2**61 in size is kept in 64 bits, where those loops are vectorized, until
# some other step needs it wide.

from libc.math cimport NAN, fabs, fmod, isnan, round, trunc
from libc.stdint cimport int64_t, uint8_t, uint64_t

from strandline.scan.machine cimport unlikely


cdef extern from *:
    # Cython takes it for 64 bits, which matters only if one is converted to or from Python.
    ctypedef long long wide "__int128"
    const wide LIMIT "((__int128)1 << 126)"
    const int64_t NARROW_LIMIT "((int64_t)1 << 61)"


cdef enum:
    BLOCK = 256  # Rows at a time: enough to hide the dispatch, and few enough for the L1 cache.


cdef enum Operation:
    ADD, SUBTRACT, MULTIPLY, DIVIDE, FLOOR_DIVIDE, MODULO, LEAST, GREATEST


cdef enum:
    LESS = 1
    EQUAL = 2
    GREATER = 4


# A value for each row of a block. Only the arrays of its type are in use.
cdef struct Register:
    wide integers[BLOCK]
    int64_t narrow[BLOCK]  # In their place, if ``is_narrow``.
    bint is_narrow
    uint8_t missing[BLOCK]  # Of integers: 0 or 1. A missing one still has a value within the limit.
    double reals[BLOCK]  # NaN is missing.
    const uint8_t* texts[BLOCK]
    Py_ssize_t lengths[BLOCK]  # -1 is missing.
    uint8_t truths[BLOCK]  # 0 or 1.


cdef inline uint64_t excess(int64_t value) noexcept nogil:
    """0 if it may be kept narrow. Results are joined by OR, which spares a branch for each."""
    return (<uint64_t>value + NARROW_LIMIT) >> 62


cdef inline void widen(Register* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(count if values.is_narrow else 0):
        values.integers[row] = values.narrow[row]
    values.is_narrow = False


cdef inline void add_narrow(
    Register* left, const Register* right, bint subtracts, Py_ssize_t count
) noexcept nogil:
    """The sum of two narrow numbers fits in 64 bits, even if it is not narrow itself."""
    cdef Py_ssize_t row
    cdef uint64_t beyond = 0
    for row in range(count):
        left.narrow[row] += -right.narrow[row] if subtracts else right.narrow[row]
        beyond |= excess(left.narrow[row])
    for row in range(count):
        left.missing[row] |= right.missing[row]
    if beyond:
        widen(left, count)


cdef inline bint is_small(wide value) noexcept nogil:
    return value == <int64_t>value


cdef inline wide floored(wide a, wide b, bint remainder) noexcept nogil:
    """C rounds a quotient towards zero, and Python down. ``b`` is not 0."""
    cdef wide quotient
    # The CPU divides 64 bits itself, where 128 take a call. The least int64 over -1 would trap.
    if is_small(a) and is_small(b) and b > 0:
        quotient = <int64_t>a // <int64_t>b
    else:
        quotient = a // b
    cdef wide rest = a - quotient * b
    if rest and (rest < 0) != (b < 0):
        quotient, rest = quotient - 1, rest + b
    return rest if remainder else quotient


cdef inline bint combine_integers(
    Operation operation, Register* left, Register* right, Py_ssize_t count
) noexcept nogil:
    """The result replaces ``left``. False if it is too large."""
    cdef Py_ssize_t row
    cdef wide a, b
    if left.is_narrow and right.is_narrow and (operation == ADD or operation == SUBTRACT):
        add_narrow(left, right, operation == SUBTRACT, count)
        return True
    widen(left, count)
    widen(right, count)
    for row in range(count):
        a, b = left.integers[row], right.integers[row]
        left.missing[row] |= right.missing[row]
        if unlikely(left.missing[row]):
            a = 0
        elif operation == SUBTRACT:
            a -= b
        elif operation == ADD:
            a += b
        elif operation == MULTIPLY:
            # The estimate is good to 2**-51, so a product that passes is well within 128 bits.
            if not (is_small(a) and is_small(b)) and fabs(<double>a * <double>b) > 1.1 * 2.0 ** 126:
                return False
            a *= b
        elif operation == LEAST or operation == GREATEST:
            a = b if (b < a) == (operation == LEAST) else a
        elif b == 0:
            left.missing[row] = 1
        else:
            a = floored(a, b, operation == MODULO)
        if unlikely(not is_small(a)) and not -LIMIT < a < LIMIT:
            return False
        left.integers[row] = a
    return True


cdef inline double floored_real(double a, double b, bint remainder) noexcept nogil:
    """From the exact remainder, since ``floor(a / b)`` can be one too high. ``b`` is not 0."""
    cdef double rest = fmod(a, b)
    cdef double quotient = round((a - rest) / b)
    if rest and (rest < 0) != (b < 0):
        quotient, rest = quotient - 1, rest + b
    return rest if remainder else quotient


cdef inline void combine_reals(
    Operation operation, Register* left, const Register* right, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t row
    cdef double a, b
    for row in range(count):
        a, b = left.reals[row], right.reals[row]
        if operation == SUBTRACT:
            a -= b
        elif operation == ADD:
            a += b
        elif operation == MULTIPLY:
            a *= b
        elif isnan(a) or isnan(b):
            a = NAN
        elif operation == LEAST or operation == GREATEST:
            a = b if (b < a) == (operation == LEAST) else a
        elif b == 0:
            a = NAN
        else:
            a = a / b if operation == DIVIDE else floored_real(a, b, operation == MODULO)
        left.reals[row] = a


cdef inline bint truncate_reals(Register* values, Py_ssize_t count) noexcept nogil:
    """False if one is too large."""
    cdef Py_ssize_t row
    values.is_narrow = False
    for row in range(count):
        if fabs(values.reals[row]) >= 2.0 ** 126:
            return False
        values.missing[row] = isnan(values.reals[row]) != 0
        values.integers[row] = 0 if values.missing[row] else <wide>trunc(values.reals[row])
    return True


cdef inline int order_of_reals(double a, double b) noexcept nogil:
    """0 if either is missing."""
    return (a < b) * LESS | (a == b) * EQUAL | (a > b) * GREATER


cdef inline int order_of_integers(wide a, wide b) noexcept nogil:
    return (a < b) * LESS | (a == b) * EQUAL | (a > b) * GREATER


cdef inline int order_of_mixed(wide a, double b) noexcept nogil:
    """Exactly. Rounding ``a`` keeps its order to ``b``, unless it makes them equal; and then ``b``
    is a whole number of at most 2**126."""
    cdef int order = order_of_reals(<double>a, b)
    return order_of_integers(a, <wide>b) if order == EQUAL else order
