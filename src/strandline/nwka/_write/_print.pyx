"""Prints trees without recursion, quoting whatever would read back as something else.

Rows are in preorder, so the next row's parent tells all: if it is this row, a parenthesis opens;
else this row is a leaf, and parentheses close up to that parent. So the state between two blocks of
text does not grow with the depth.

Output grows through ``append`` and ``extend``, except in `put_real`. Reads are unchecked, so the
constructors check every offset and index first.
"""

cimport cython
from libc.math cimport NAN, isfinite, isnan, signbit
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr, strlen

from strandline.nwka._read._lex cimport Place, Span, is_alphanumeric, previous
from strandline.nwka._read._tail cimport (
    ends_in_integer_field, is_name_suffix, is_support_then_length, read_number,
)
from strandline.scan.memory.buffers cimport (
    Buffer, Buffers, append, extend, pad_to, reserve, to_array,
)
from strandline.scan.memory.checks cimport check_offsets
from strandline.scan.memory.packed cimport real_cell
from strandline.scan.machine cimport store64
from strandline.scan.text.printing cimport LONGEST_REAL, print_real
from strandline.scan.memory.views cimport start_of
from strandline.scan.text.characters cimport is_digit

import numpy as np

from strandline.nwka._ops._walks import first_misplaced


cpdef enum Style:
    NWKA
    NEWICK
    NHX
    NEXUS


# What a key stands for, if it is not written in a bracket. Support2 is 2, Support3 is 3, and so on.
cpdef enum Role:
    ORDINARY = 0
    RIVAL_SUPPORT = 1
    SECOND_LENGTH = -2
    THIRD_LENGTH = -3
    PROBABILITY = -4  # It gives a support by itself.


@cython.final
cdef class _Cells:
    """A Text column as spans, with NULL for a missing cell."""

    cdef const uint8_t[::1] data
    cdef const int64_t[::1] offsets
    cdef const uint8_t[::1] missing
    cdef Place start

    def __cinit__(self, text, Py_ssize_t rows):
        """``cell`` can then be asked for each of so many rows."""
        self.data, self.offsets, self.missing = text.data, text.offsets, text.missing.view(np.uint8)
        self.start = start_of(self.data)
        check_offsets(self.offsets, rows, self.data.shape[0])
        if self.missing.shape[0] < rows:
            raise ValueError("missing must have one entry for each cell")

    cdef inline Span cell(self, Py_ssize_t row) noexcept nogil:
        if self.missing[row]:
            return Span(NULL, NULL)
        return Span(self.start + self.offsets[row], self.start + self.offsets[row + 1])


cdef inline int put(Buffer* out, const char* text) except -1 nogil:
    return append(out, text, strlen(text))


cdef inline int put_span(Buffer* out, Span text) except -1 nogil:
    return append(out, text.start, text.stop - text.start)


cdef inline Span format_real(uint8_t* out, double value, bint with_point) noexcept nogil:
    """Without a final ``.0``, unless that is asked for.

    ``out`` needs LONGEST_REAL bytes. The printer never gives a lone 0, so the look two bytes back
    stays within the number.
    """
    cdef uint8_t* end = print_real(out, value)
    if not with_point and previous(end) == c"0" and previous(end - 1) == c".":
        end -= 2
    return Span(out, end)


cdef int put_real(Buffer* out, double value, bint with_point=False) except -1 nogil:
    reserve(out, out.size + LONGEST_REAL)
    out.size = format_real(out.data + out.size, value, with_point).stop - <Place>out.data
    return 0


cdef int put_quoted(Buffer* out, Span text, uint8_t mark, Style style) except -1 nogil:
    """Other programs take a backslash as text, so NEXUS doubles only those that must be.

    ETE cuts NHX at ``:``, ``=`` and ``]`` even in quotes, so there a value has codes for those.
    """
    cdef Place cursor = text.start
    extend(out, 1)[0] = mark
    while cursor < text.stop:
        if style == NHX and mark == c'"' and cursor[0] in b":=[]":
            put(out, b"\\x")
            extend(out, 1)[0] = c"0" + (cursor[0] >> 4)
            extend(out, 1)[0] = c"a" + (cursor[0] & 15) - 10
            cursor += 1
            continue
        if cursor[0] == mark:
            extend(out, 1)[0] = mark if mark == c"'" else c"\\"
        elif cursor[0] == c"\\" and style != NEWICK:
            if style != NEXUS or cursor + 1 == text.stop or cursor[1] in b"'\"\\":
                put(out, b"\\")
        extend(out, 1)[0] = cursor[0]
        cursor += 1
    extend(out, 1)[0] = mark
    return 0


cdef int put_name(Buffer* out, Span name, bint is_leaf, Style style) except -1 nogil:
    """Quoted if it is empty, holds punctuation, or on an inner node could read as a support."""
    cdef Place cursor = name.start
    cdef bint plain = cursor < name.stop and (is_leaf or not is_digit(cursor[0]))
    while plain and cursor < name.stop:
        if style == NEXUS:
            plain = is_alphanumeric(cursor[0]) or cursor[0] in b"_.|#@" or cursor[0] > 127
        else:
            plain = cursor[0] > c" " and cursor[0] not in b"()[]{}:;,='\"\\" and (
                is_leaf or cursor[0] != c"/"
            )
        cursor += 1
    return put_span(out, name) if plain else put_quoted(out, name, c"'", style)


cdef bint is_simple_list(Span text, Style style) noexcept nogil:
    """Balanced braces, with nothing in them that the reader could take for more than text."""
    cdef Place cursor = text.start
    cdef Py_ssize_t depth = 0
    cdef bint quoted = False
    while cursor < text.stop and cursor[0] not in b"[]\\'":
        if style == NHX and cursor[0] in b":=":
            return False
        if cursor[0] == c'"':
            if (
                (cursor + 1 == text.stop or cursor[1] not in b",}") if quoted
                else previous(cursor) not in b",{"
            ):
                return False
            quoted = not quoted
        elif not quoted:
            depth += (cursor[0] == c"{") - (cursor[0] == c"}")
        cursor += 1
        if not depth:
            return cursor == text.stop
    return False


cdef int put_value(Buffer* out, Span value, Style style) except -1 nogil:
    """Quoted only where it must be, since other programs read bare values and lists best."""
    cdef Place cursor = value.start
    if cursor < value.stop and cursor[0] == c"{" and is_simple_list(value, style):
        return put_span(out, value)
    while cursor < value.stop and cursor[0] >= c" " and cursor[0] not in b"()[]{}:;,/='\"\\" and (
        cursor[0] != c" " or style == NHX and value.start < cursor < value.stop - 1
    ):
        cursor += 1
    if cursor == value.stop:
        return put_span(out, value)
    return put_quoted(out, value, c'"', NHX if style == NHX else NWKA)


def spell_names(names, Style style, bint are_leaves):
    cdef _Cells cells = _Cells(names, len(names))
    cdef Buffers out = Buffers(2)
    cdef Py_ssize_t row
    pad_to(out.at + 1, 8)
    for row in range(len(names)):
        if not cells.missing[row]:
            put_name(out.at, cells.cell(row), are_leaves, style)
        store64(extend(out.at + 1, 8), out.at.size)
    return to_array(out.at, np.uint8), to_array(out.at + 1, np.int64)


def spell_values(values, Style style):
    cdef _Cells cells = _Cells(values, len(values))
    cdef Buffers out = Buffers(2)
    cdef Py_ssize_t row
    pad_to(out.at + 1, 8)
    for row in range(len(values)):
        put_value(out.at, cells.cell(row), style)
        store64(extend(out.at + 1, 8), out.at.size)
    return to_array(out.at, np.uint8), to_array(out.at + 1, np.int64)


ctypedef fused index_t:
    int32_t
    int64_t


cdef int check_indexes(const index_t[::1] indexes, Py_ssize_t size, str what) except -1:
    """So that each of them can index an array of ``size`` items."""
    cdef Py_ssize_t index
    for index in range(indexes.shape[0]):
        if not 0 <= indexes[index] < size:
            raise IndexError(f"{what} {indexes[index]} is out of range")
    return 0


@cython.final
cdef class Printer:
    cdef Style style
    cdef const int32_t[::1] parent, key_codes, roles
    cdef const real_cell[:] length, support
    cdef const int64_t[::1] items, item_ends
    cdef _Cells names, heads, root_entries, keys, values
    cdef Py_ssize_t row, tree, root
    cdef bint follows_integer_field, has_comma_candidate  # See ``resembles_decimals``.
    cdef uint8_t[::1] label_mask
    cdef readonly Py_ssize_t dropped_supports

    def __cinit__(
        self, Style style, nodes, names, heads, root_entries, attributes, keys, roles, items
    ):
        # The parents and the key codes are copied, which makes them contiguous, and keeps them as
        # they were when they were checked.
        self.style, self.parent = style, np.array(nodes["parent"])
        self.length, self.support = nodes["length"], nodes["support"]
        cdef Py_ssize_t count = self.parent.shape[0]
        self.names, self.heads = _Cells(names, count), _Cells(heads, len(heads))
        self.root_entries = _Cells(root_entries, len(heads))
        self.key_codes = np.array(attributes["key"].codes, np.int32)
        self.values, self.roles = _Cells(attributes["value"], self.key_codes.shape[0]), roles
        self.keys = _Cells(keys, self.roles.shape[0])
        self.items, self.item_ends = items
        if len(heads) != np.count_nonzero(nodes["parent"] < 0):
            raise ValueError("each root needs a row among the trees")
        if first_misplaced(self.parent) >= 0:  # next_text climbs until it meets the next parent.
            raise ValueError("the nodes are not in preorder")
        if not self.length.shape[0] == self.support.shape[0] == count:  # put_tail reads them.
            raise ValueError("each node needs a length and a support")
        # A node's items are rows of the attributes, whose codes index the keys and the roles.
        check_offsets(self.item_ends, count, self.items.shape[0])
        check_indexes(self.items, self.key_codes.shape[0], "attribute")
        check_indexes(self.key_codes, self.roles.shape[0], "key")
        self.label_mask = np.zeros(self.key_codes.shape[0] if style == NEWICK else 0, np.uint8)

    @property
    def is_in_label(self):
        return np.asarray(self.label_mask).view(np.bool_)

    def next_text(self, Py_ssize_t size):
        cdef Buffers buffers = Buffers(1)
        cdef Buffer* out = buffers.at
        cdef Py_ssize_t row, start, count = self.parent.shape[0]
        cdef int32_t following
        while self.row < count and out.size < size:
            row, self.row = self.row, self.row + 1
            following = self.parent[row + 1] if row + 1 < count else -1
            if self.parent[row] < 0:
                put_span(out, self.heads.cell(self.tree))  # There is a head for each root.
                self.tree, self.root, self.has_comma_candidate = self.tree + 1, row, False
            if following == row:
                put(out, b"(")
                self.follows_integer_field = False
                continue
            # Empty parentheses make a leaf, where it would otherwise vanish or join a tree's name.
            if self.parent[row] < 0 and (self.names.missing[row] or self.style != NEXUS and (
                self.heads.offsets[self.tree] > self.heads.offsets[self.tree - 1]
            )):
                put(out, b"()")
            start = out.size
            self.put_tail(out, row, True)
            # An only child that printed nothing needs them too, or its parent reads as the leaf.
            if out.size == start and self.parent[row] == row - 1 != following and row:
                put(out, b"()")
            while self.parent[row] != following:
                row = self.parent[row]
                put(out, b")")
                self.put_tail(out, row, False)
            self.follows_integer_field = (
                following >= 0 and isnan(self.length[self.row])
                and ends_in_integer_field(out.data, out.data + out.size)
            )
            put(out, <const char*>b"," if following >= 0 else <const char*>b";\n")
        return to_array(out, np.uint8)

    cdef Span find(self, Py_ssize_t row, int role) noexcept:
        """The node's attribute of that role, if it is a number."""
        cdef Py_ssize_t index
        cdef double number = 0
        cdef Span value
        for index in range(self.item_ends[row], self.item_ends[row + 1]):
            if self.roles[self.key_codes[self.items[index]]] == role:
                value = self.values.cell(self.items[index])
                if role == RIVAL_SUPPORT or read_number(value, False, &number):
                    return value
        return Span(NULL, NULL)

    cdef bint resembles_decimals(self, Span name) noexcept:
        """Whether a leaf's name needs quotes, or the reader would take ``A:1,5`` for a length.

        The reader accepts one such leaf in a tree whose leaves are all numbers.
        """
        cdef double number = 0
        cdef Py_ssize_t row, count = self.parent.shape[0]
        if not (self.follows_integer_field and read_number(name, False, &number)):
            return False
        if self.has_comma_candidate or self.style == NEXUS:
            return True
        self.has_comma_candidate = True
        for row in range(self.root + 1, count):
            if self.parent[row] < 0:
                break
            if row + 1 == count or self.parent[row + 1] != row:
                if not read_number(self.names.cell(row), False, &number):
                    return True
        return False

    cdef bint is_second_field_ambiguous(
        self, Buffer* out, Py_ssize_t row, bint is_leaf, Span second, Span third
    ) except -1:
        """Whether the reader would reject ``:length:second``. It uses the spare capacity of out."""
        if isnan(self.length[row]):
            return False
        reserve(out, out.size + LONGEST_REAL)
        cdef Span first = format_real(out.data + out.size, self.length[row], False)
        if is_leaf:
            return is_name_suffix(self.names.cell(row), first)
        return not third.start and is_support_then_length(first, second)

    cdef int put_supports(self, Buffer* out, Py_ssize_t row) except -1:
        """Write the support and any further ones, as in 95/0.9, and return their count."""
        cdef int count = 1
        cdef Py_ssize_t index
        put_real(out, self.support[row], self.style == NEXUS)  # There an integer means a taxon.
        while self.find(row, count + 1).start:
            count += 1
            put(out, b"/")
            put_span(out, self.find(row, count))
        if self.style == NEWICK:
            for index in range(self.item_ends[row], self.item_ends[row + 1]):
                if 2 <= self.roles[self.key_codes[self.items[index]]] <= count:
                    self.label_mask[self.items[index]] = True
        return count

    cdef int put_tail(self, Buffer* out, Py_ssize_t row, bint is_leaf) except -1:
        """The label, the colon fields and the bracket. NHX has its bracket last, the others before
        the colon.

        ``supports`` counts those that went into the label, as in 95/0.9.
        """
        cdef Span name = self.names.cell(row), second = Span(NULL, NULL), third = second
        cdef double support = self.support[row], probability = NAN
        cdef int supports = 1
        cdef Py_ssize_t start = out.size
        cdef bint needs_bracket
        if self.style != NHX:  # ETE takes one field.
            second, third = self.find(row, SECOND_LENGTH), self.find(row, THIRD_LENGTH)
            if second.start and self.is_second_field_ambiguous(out, row, is_leaf, second, third):
                second = Span(NULL, NULL)  # It goes into the bracket.
        if self.style == NEXUS and read_number(self.find(row, PROBABILITY), False, &probability):
            if support == probability and not (
                self.find(row, 2).start or self.find(row, RIVAL_SUPPORT).start
            ):
                support = NAN
        if name.start < name.stop and self.parent[row] < 0 and is_leaf and not (
            is_alphanumeric(name.start[0])  # It could begin the file, as #NEXUS does.
        ):
            put_quoted(out, name, c"'", self.style)
        elif is_leaf and self.resembles_decimals(name):
            put_quoted(out, name, c"'", self.style)
        elif name.start:
            put_name(out, name, is_leaf, self.style)
        if is_leaf or not isfinite(support) or signbit(support):
            pass
        elif not name.start:
            supports, support = self.put_supports(out, row), NAN
        elif self.style == NEWICK:
            # IQ-TREE's Node1/95. Other programs take nothing after a quote or a hybrid tag, so
            # there it is RAxML's [95].
            needs_bracket = out.data[start] == c"'" or (
                memchr(name.start, c"#", name.stop - name.start) != NULL
            )
            put(out, <const char*>b"[" if needs_bracket else <const char*>b"/")
            supports, support = self.put_supports(out, row), NAN
            put(out, <const char*>b"]" if needs_bracket else <const char*>b"")
        if self.style == NEWICK:
            self.dropped_supports += not isnan(support)
        elif self.style != NHX:
            self.put_bracket(out, row, support, supports, second, third)
        if not isnan(self.length[row]) or second.start or third.start:
            put(out, b":")
        if not isnan(self.length[row]):
            put_real(out, self.length[row])
        if second.start or third.start:
            put(out, b":")
            put_span(out, second)
        if third.start:
            put(out, b":")
            put_span(out, third)
        if self.style == NHX:
            self.put_bracket(out, row, support, supports, second, third)
        return 0

    cdef int put_bracket(
        self, Buffer* out, Py_ssize_t row, double support, int supports, Span second, Span third
    ) except -1:
        """All that the label and the colon fields do not hold."""
        cdef const char* lead = b"[&"
        cdef const char* between = b","
        if self.style == NHX:
            lead, between = b"[&&NHX:", b":"
        cdef Py_ssize_t index, item
        cdef int role
        cdef bint is_rivalled
        if not isnan(support):
            is_rivalled = isfinite(support) and self.find(row, RIVAL_SUPPORT).start != NULL
            if is_rivalled and self.style != NHX:
                put(out, b"[/")  # Only a bare support leaves the key to the attribute.
                put_real(out, support)
                put(out, b"]")
            else:
                put(out, lead)
                put(out, <const char*>b"!" if is_rivalled else <const char*>b"")
                put(out, b"Support=")
                put_real(out, support)
                lead = between
        for index in range(self.item_ends[row], self.item_ends[row + 1]):
            item = self.items[index]
            role = self.roles[self.key_codes[item]]
            if 2 <= role <= supports or role == SECOND_LENGTH and second.start or (
                role == THIRD_LENGTH and third.start
            ):
                continue
            put(out, lead)
            put_span(out, self.keys.cell(self.key_codes[item]))
            put_value(out, self.values.cell(item), self.style)
            lead = between
        cdef Span of_tree = self.root_entries.cell(self.tree - 1)
        if self.parent[row] < 0 and of_tree.start < of_tree.stop:
            put(out, lead)
            put_span(out, of_tree)
            lead = between
        return put(out, b"]") if lead == between else 0
