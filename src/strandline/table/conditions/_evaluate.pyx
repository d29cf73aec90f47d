"""Runs a condition over columns, a block of rows at a time and without the GIL."""

# The terms become steps for a stack machine. Each step is a tight loop over the block, which takes
# its arguments from the top registers and leaves its result in the lowest of them.
#
# A test of a column of categories is made once for each name, and then looked up by code.

cimport cython
from libc.math cimport NAN, fabs, isnan
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from strandline.scan.machine cimport unlikely
from strandline.scan.memory.buffers cimport Buffer, append, extend, pad_to
from strandline.scan.memory.checks cimport check_span
from strandline.scan.text.names cimport Names
from strandline.table.conditions._arithmetic cimport (
    ADD, BLOCK, DIVIDE, EQUAL, FLOOR_DIVIDE, GREATER, GREATEST, LEAST, LESS, MODULO, MULTIPLY,
    NARROW_LIMIT, SUBTRACT, Operation, Register, combine_integers, combine_reals,
    order_of_integers, order_of_mixed, order_of_reals, truncate_reals, wide, widen,
)
from strandline.table.conditions._matching cimport Matcher
from strandline.table.conditions._operands cimport (
    load_codes, load_integers, load_reals, load_texts, point_at,
)

from strandline.errors import ArgumentError
from strandline.scan.text.strings import encoded


cdef enum Action:
    COLUMN, CONSTANT, COMBINE, ABSOLUTE, CONVERT, LENGTH
    COMPARE, COMPARE_CODES, WITHIN, AMONG, TEST, TEST_CODES, IS_MISSING, AND, OR, NOT


cdef enum Type:
    INTEGER, REAL, TEXT, TRUTH


cdef struct Step:
    wide low, high  # A whole constant, or the ends of a range.
    double real
    const uint8_t* text  # A constant's bytes, or the sorted numbers of AMONG.
    Py_ssize_t length
    void* matcher
    Action action
    Operation operation
    Type type, first_type, last_type  # Of the result, and of the first and the last argument.
    Py_ssize_t register
    Py_ssize_t source, other_source
    int outcomes
    bint negated


cdef enum:
    STEPS, SOURCES, REGISTERS, MEMORY_BUFFERS


cdef enum:
    UNTESTED = 0  # A verdict is otherwise the truth plus one.


cdef dict TYPES = {"integer": INTEGER, "real": REAL, "text": TEXT, "truth": TRUTH}
cdef dict ACTIONS = {
    "column": COLUMN, "constant": CONSTANT, "abs": ABSOLUTE, "convert": CONVERT, "len": LENGTH,
    "compare": COMPARE, "within": WITHIN, "among": AMONG, "test": TEST, "missing": IS_MISSING,
    "and": AND, "or": OR, "not": NOT,
}
cdef dict OPERATIONS = {
    "+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE, "//": FLOOR_DIVIDE, "%": MODULO,
    "min": LEAST, "max": GREATEST,
}


cdef bytes wide_bytes(value):
    return value.to_bytes(16, "little", signed=True)


cdef wide as_wide(bytes value) noexcept:
    cdef wide result
    memcpy(&result, <const char*>value, 16)
    return result


cdef bint is_category(term) except -1:
    return term.kind == "column" and term.value.dtype == "category"


cdef Py_ssize_t add_steps(Evaluator self, term, dict sources, Py_ssize_t register) except -1:
    """Those that leave a term's value in that register. Gives how many registers they need."""
    cdef Step step
    cdef Py_ssize_t needed = register + 2
    memset(&step, 0, sizeof(Step))
    kind, parts, value = term.kind, term.parts, term.value
    step.register, step.negated, step.type = register, term.negated, TYPES[term.type]
    if kind in OPERATIONS:
        step.action, step.operation = COMBINE, OPERATIONS[kind]
    else:
        step.action = ACTIONS[kind]
    if parts:
        step.first_type, step.last_type = TYPES[parts[0].type], TYPES[parts[len(parts) - 1].type]

    if step.action == COLUMN:
        step.source = sources[value]
    elif step.action == CONSTANT and step.type == REAL:
        step.real = value
    elif step.action == CONSTANT and step.type != TEXT:
        step.low = as_wide(wide_bytes(int(value)))
    elif step.action == CONSTANT or step.action == AMONG:
        text = encoded(value) if step.action == CONSTANT else b"".join(map(wide_bytes, value))
        self.kept.append(text)
        step.text, step.length = <bytes>text, len(text)
    elif step.action == WITHIN:
        step.low, step.high = as_wide(wide_bytes(value[0])), as_wide(wide_bytes(value[1]))
    elif step.action == COMPARE:
        step.outcomes = value
        if value in (EQUAL, LESS | GREATER) and is_category(parts[0]) and is_category(parts[1]):
            step.source, step.other_source = sources[parts[0].value], sources[parts[1].value]
            step.action, parts = COMPARE_CODES, ()
    elif step.action == TEST:
        self.kept.append(matcher := Matcher(value))
        step.matcher = <void*>matcher
        if is_category(parts[0]):
            step.action, step.source, parts = TEST_CODES, sources[parts[0].value], ()

    for index, part in enumerate(parts):
        needed = max(needed, add_steps(self, part, sources, register + (index > 0)))
        if 0 < index < len(parts) - 1:  # A run of "and" or "or" goes two at a time.
            append(&self.memory.at[STEPS], &step, sizeof(Step))
    append(&self.memory.at[STEPS], &step, sizeof(Step))
    return needed


cdef void fill_constant(const Step* step, Py_ssize_t count, Register* out) noexcept nogil:
    cdef Py_ssize_t row
    if step.type == TRUTH:
        memset(out.truths, <int>step.low, count)
    elif step.type == INTEGER:
        out.is_narrow = -NARROW_LIMIT <= step.low < NARROW_LIMIT
        memset(out.missing, 0, count)
        for row in range(count):
            if out.is_narrow:
                out.narrow[row] = <int64_t>step.low
            else:
                out.integers[row] = step.low
    elif step.type == REAL:
        for row in range(count):
            out.reals[row] = step.real
    else:
        for row in range(count):
            out.texts[row], out.lengths[row] = step.text, step.length


cdef bint convert(const Step* step, Py_ssize_t count, Register* values) noexcept nogil:
    """False if a result is too large."""
    cdef Py_ssize_t row
    if step.first_type == REAL:
        return truncate_reals(values, count)
    if step.first_type == INTEGER:
        widen(values, count)
    values.is_narrow = False
    for row in range(count):
        if step.first_type == TRUTH:
            values.integers[row], values.missing[row] = values.truths[row], 0
        else:
            values.reals[row] = NAN if values.missing[row] else <double>values.integers[row]
    return True


cdef void count_characters(Py_ssize_t count, Register* values) noexcept nogil:
    cdef Py_ssize_t row, index, characters
    values.is_narrow = True
    for row in range(count):
        characters = 0
        for index in range(values.lengths[row]):
            characters += values.texts[row][index] & 0xC0 != 0x80  # Such a byte continues one.
        values.narrow[row], values.missing[row] = characters, values.lengths[row] < 0


cdef inline int order_of_texts(
    const Register* left, const Register* right, Py_ssize_t row
) noexcept nogil:
    """By their bytes, which in UTF-8 is also by their characters. 0 if either is missing."""
    cdef Py_ssize_t a = left.lengths[row], b = right.lengths[row]
    if a < 0 or b < 0:
        return 0
    cdef int order = memcmp(left.texts[row], right.texts[row], min(a, b)) if min(a, b) else 0
    return order_of_integers(order, 0) if order else order_of_integers(a, b)


cdef void compare(const Step* step, Py_ssize_t count, Register* left) noexcept nogil:
    cdef Register* right = left + 1
    cdef Py_ssize_t row
    cdef int order
    if step.first_type == INTEGER:
        widen(left, count)
    if step.last_type == INTEGER:
        widen(right, count)
    for row in range(count):
        if step.first_type == TEXT:
            order = order_of_texts(left, right, row)
        elif step.first_type == REAL:
            order = order_of_reals(left.reals[row], right.reals[row])
        elif left.missing[row]:
            order = 0
        elif step.last_type == REAL:
            order = order_of_mixed(left.integers[row], right.reals[row])
        elif right.missing[row]:
            order = 0
        else:
            order = order_of_integers(left.integers[row], right.integers[row])
        left.truths[row] = order & step.outcomes != 0


cdef int compare_codes(
    const Step* step, const Source* sources, Py_ssize_t start, Py_ssize_t count, Register* out
) except -1 nogil:
    """Codes can stand for their names only if the two columns share them."""
    cdef const Source* one = sources + step.source
    cdef const Source* other = sources + step.other_source
    cdef int32_t left[BLOCK]
    cdef int32_t right[BLOCK]
    cdef Py_ssize_t row
    cdef bint same = step.outcomes == EQUAL
    if one.names != other.names:
        load_texts(one, start, count, out)
        load_texts(other, start, count, out + 1)
        compare(step, count, out)
        return 0
    load_codes(one, start, count, left)
    load_codes(other, start, count, right)
    for row in range(count):
        out.truths[row] = ((left[row] == right[row]) == same) & (left[row] | right[row] >= 0)
    return 0


cdef void find_within(const Step* step, Py_ssize_t count, Register* values) noexcept nogil:
    cdef wide low = step.low, high = step.high
    cdef Py_ssize_t row
    cdef uint8_t wanted = not step.negated
    # Ends beyond all narrow numbers move in, to where the differences below cannot wrap.
    cdef int64_t least = <int64_t>min(max(low, -2 * NARROW_LIMIT), 2 * NARROW_LIMIT)
    cdef int64_t most = <int64_t>min(max(high, -2 * NARROW_LIMIT), 2 * NARROW_LIMIT)
    if values.is_narrow:  # By signs, as the baseline CPU has no vector comparison of 64 bits.
        for row in range(count):
            values.truths[row] = (
                <uint64_t>(values.narrow[row] - least | most - values.narrow[row]) >> 63
            )
    else:
        for row in range(count):
            values.truths[row] = not low <= values.integers[row] <= high
    for row in range(count):
        values.truths[row] = (values.truths[row] ^ wanted) & (values.missing[row] ^ 1)


cdef void take_absolute(Py_ssize_t count, Register* values) noexcept nogil:
    """That of the least narrow number is just beyond the others, and within their sums' room."""
    cdef Py_ssize_t row
    if values.is_narrow:
        for row in range(count):
            values.narrow[row] = max(values.narrow[row], -values.narrow[row])
    else:
        for row in range(count):
            values.integers[row] = max(values.integers[row], -values.integers[row])


cdef void find_among(const Step* step, Py_ssize_t count, Register* values) noexcept nogil:
    cdef Py_ssize_t row, low, high, middle
    cdef wide member
    cdef bint found
    widen(values, count)
    for row in range(count):
        low, high, found = 0, step.length // 16, False
        while low < high and not found:
            middle = (low + high) // 2
            memcpy(&member, step.text + 16 * middle, 16)
            found = member == values.integers[row]
            if member < values.integers[row]:
                low = middle + 1
            else:
                high = middle
        values.truths[row] = found != step.negated and not values.missing[row]


cdef int test_codes(
    const Step* step, const Source* source, Buffer* verdicts, Py_ssize_t start, Py_ssize_t count,
    Register* out,
) except -1 nogil:
    cdef int32_t codes[BLOCK]
    cdef const uint8_t* name
    cdef Py_ssize_t row, length
    load_codes(source, start, count, codes)
    # One for each code and, first, one for a missing cell: the bound for ``known`` below.
    pad_to(verdicts, (<Names>source.names).count + 1)
    cdef uint8_t* known = verdicts.data + 1
    (known - 1)[0] = 1
    for row in range(count):
        if unlikely(known[codes[row]] == UNTESTED):
            name = (<Names>source.names).name(codes[row], &length)
            known[codes[row]] = 1 + ((<Matcher>step.matcher).matches(name, length) != step.negated)
        out.truths[row] = known[codes[row]] - 1
    return 0


cdef int run_step(
    Evaluator self, Py_ssize_t index, Py_ssize_t start, Py_ssize_t count
) except -1 nogil:
    cdef const Step* step = <const Step*>self.memory.at[STEPS].data + index
    cdef const Source* source = self.sources + step.source
    cdef Register* top = <Register*>self.memory.at[REGISTERS].data + step.register
    cdef Py_ssize_t row
    cdef bint fits = True
    if step.action == COLUMN and step.type == INTEGER:
        load_integers(source, start, count, top)
    elif step.action == COLUMN and step.type == REAL:
        load_reals(source, start, count, top)
    elif step.action == COLUMN:
        load_texts(source, start, count, top)
    elif step.action == CONSTANT:
        fill_constant(step, count, top)
    elif step.action == COMBINE and step.type == INTEGER:
        fits = combine_integers(step.operation, top, top + 1, count)
    elif step.action == COMBINE:
        combine_reals(step.operation, top, top + 1, count)
    elif step.action == ABSOLUTE and step.type == INTEGER:
        take_absolute(count, top)
    elif step.action == ABSOLUTE:
        for row in range(count):
            top.reals[row] = fabs(top.reals[row])
    elif step.action == CONVERT:
        fits = convert(step, count, top)
    elif step.action == LENGTH:
        count_characters(count, top)
    elif step.action == COMPARE:
        compare(step, count, top)
    elif step.action == COMPARE_CODES:
        compare_codes(step, self.sources, start, count, top)
    elif step.action == WITHIN:
        find_within(step, count, top)
    elif step.action == AMONG:
        find_among(step, count, top)
    elif step.action == TEST_CODES:
        test_codes(step, source, &self.verdicts.at[index], start, count, top)
    elif step.action == TEST:
        for row in range(count):
            top.truths[row] = top.lengths[row] >= 0 and step.negated != (
                (<Matcher>step.matcher).matches(top.texts[row], top.lengths[row])
            )
    elif step.action == IS_MISSING:
        for row in range(count):
            top.truths[row] = (
                top.missing[row] if step.first_type == INTEGER
                else isnan(top.reals[row]) != 0 if step.first_type == REAL
                else top.lengths[row] < 0
            )
    elif step.action == AND:
        for row in range(count):
            top.truths[row] &= top[1].truths[row]
    elif step.action == OR:
        for row in range(count):
            top.truths[row] |= top[1].truths[row]
    else:
        for row in range(count):
            top.truths[row] ^= 1
    if not fits:
        with gil:
            raise ArgumentError("a whole number in the condition has reached 2**126; use float()")
    return 0


@cython.final
cdef class Evaluator:
    """For one thread. The terms must be well typed, as ``bind`` makes them."""

    def __cinit__(self, term, operands):
        self.memory, self.kept, self.n_sources = Buffers(MEMORY_BUFFERS), [], len(operands)
        sources = {operand: index for index, operand in enumerate(operands)}
        cdef Py_ssize_t registers = add_steps(self, term, sources, 0)
        self.n_steps = self.memory.at[STEPS].size // sizeof(Step)
        self.verdicts = Buffers(self.n_steps)
        extend(&self.memory.at[REGISTERS], registers * sizeof(Register))
        # One more, as a step without a source still computes the address of the first.
        pad_to(&self.memory.at[SOURCES], (self.n_sources + 1) * sizeof(Source))
        self.sources = <Source*>self.memory.at[SOURCES].data

    cdef int evaluate(self, Py_ssize_t start, Py_ssize_t stop, uint8_t* passed) except -1 nogil:
        """Set ``passed[start:stop]`` to 0 or 1. Every source must have those rows."""
        cdef Py_ssize_t index, count
        while start < stop:
            count = min(<Py_ssize_t>BLOCK, stop - start)
            for index in range(self.n_steps):
                run_step(self, index, start, count)
            memcpy(passed + start, (<Register*>self.memory.at[REGISTERS].data).truths, count)
            start += count
        return 0


def mark_rows(term, dict operands, uint8_t[::1] passed, Py_ssize_t start, Py_ssize_t stop):
    cdef Evaluator evaluator = Evaluator(term, operands)
    cdef Py_ssize_t index
    check_span(start, stop, passed.shape[0])
    for index, (operand, cells) in enumerate(operands.items()):
        point_at(evaluator.sources + index, operand.dtype, cells, passed.shape[0])
    if start < stop:
        with nogil:
            evaluator.evaluate(start, stop, &passed[0])
