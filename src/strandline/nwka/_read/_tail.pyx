"""Says what each entry of a node means. docs/nwka-format.md gives the rules.

A node is read in three passes: its label and colon fields, then its brackets, and last the keys
Name, Length and Support, which fill their columns only if no bare value has. The name, length and
support stay in the reader for the parser to fetch; all else goes to ``attributes``.

Spans point into the file's text or the lexer's resolved text, and neither moves while a node is
read. The buffers here grow only through ``extend``.
"""

cimport cython
from libc.math cimport NAN, isnan
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcmp

from strandline.nwka._read._attributes cimport LENGTH_KEY, NAME_KEY, SUPPORT_KEY, UNKNOWN_KEY
from strandline.nwka._read._entries cimport (
    AFTER_QUOTE, AMPERSAND, NHX, PROSE, Kind, fail, kind_of, map_end, next_entry, split_tail,
)
from strandline.nwka._read._lex cimport (
    bracket_end, is_blank, is_word, previous, skip_blanks, trimmed,
)
from strandline.scan.memory.buffers cimport append, extend, reserve
from strandline.scan.text.numbers cimport NOT_A_NUMBER, parse_real, scan_real
from strandline.scan.text.characters cimport is_digit
from strandline.scan.text.printing cimport LONGEST_REAL, print_real


cdef enum:
    ENTRIES  # Those outside brackets. ``split_tail`` always makes the first.
    GROUPS  # The brackets, before the node and in its tail.
    WAITING  # Entries with a standard key, until it is known whether they have a bare rival.
    PRINTED  # Room for one number.


cdef bint read_number(Span text, bint words, double* out) noexcept nogil:
    """With ``words``, nan and inf count too."""
    cdef Py_ssize_t size = text.stop - text.start
    if words:
        return size and parse_real(text.start, size, out) != NOT_A_NUMBER
    return size and scan_real(text.start, size, out) == size


cdef inline bint is_empty(const Entry* entry) noexcept nogil:
    return entry.value.start == entry.value.stop and not entry.key.start and not entry.quoted


cdef inline bint is_standard(Span key) noexcept nogil:
    return is_word(key, b"name") or is_word(key, b"length") or is_word(key, b"support")


cdef inline Py_ssize_t decimals_of(Span number) noexcept nogil:
    cdef Place point = <Place>memchr(number.start, c".", number.stop - number.start)
    return number.stop - point - 1 if point else 0


cdef bint is_support_then_length(Span first, Span second) noexcept nogil:
    """As Biopython once wrote them: ``:95.00:0.05000``. Rich Newick has the other order."""
    cdef double support = 0, length = 0
    cdef Py_ssize_t decimals = decimals_of(second)
    read_number(first, True, &support)
    read_number(second, True, &length)
    return 0 <= support <= 100 and decimals_of(first) < decimals and (
        support > length or decimals > 3
    )


cdef bint is_multidigit_integer(Span text) noexcept nogil:
    cdef Place cursor = text.start
    while cursor < text.stop and is_digit(cursor[0]):
        cursor += 1
    return cursor == text.stop and text.stop - text.start > 1


cdef bint is_name_suffix(Span name, Span field) noexcept nogil:
    """Whether the first of a leaf's several numeric fields may belong to its name, as in
    ``chr1:100:0.5``. Rich Newick has several fields on a leaf only if that is a hybrid.
    """
    return name.start < name.stop and is_multidigit_integer(field) and (
        memchr(name.start, c"#", name.stop - name.start) == NULL
    )


cdef bint ends_in_integer_field(Place start, Place stop) noexcept nogil:
    """Whether the text ends like ``:12`` or ``:[&rate=1]12``."""
    if stop <= start or not is_digit(previous(stop)):
        return False
    while stop > start and previous(stop) in b"-0123456789":
        stop -= 1
    return stop > start and previous(stop) in b":]"


cdef int32_t code_of(Attributes attributes, bytes key) except -1:
    padded = key + bytes(8)
    cdef Place text = padded
    return attributes.code(Span(text, text + len(key)))


@cython.final
cdef class TailReader:
    """``lexer`` must be set before use."""

    def __cinit__(self, bint inner_names, bytes support_key):
        self.attributes, self.scratch, self.inner_names = Attributes(), Buffers(4), inner_names
        self.key_wins, self.of_tree = support_key is not None, Buffers(1)
        self.is_field_order_known = self.key_wins and support_key.lower() in (b"length", b"length2")
        self.map_code = code_of(self.attributes, b"map")
        self.support_kind = self.attributes.kind(
            code_of(self.attributes, support_key if self.key_wins else b"prob")
        )

    cdef Py_ssize_t read(
        self, Span before, Place cursor, int32_t node, bint is_leaf
    ) except -2 nogil:
        """``before`` holds the brackets ahead of the node. Gives the tail's size, or -1."""
        cdef Py_ssize_t index, labels = 1
        cdef Place label = self.lexer.out
        cdef double number = 0
        self.scratch.clear()
        while before.start < before.stop:
            before.start = skip_blanks(self.set_aside(before.start, True, False), before.stop)
        cdef Py_ssize_t size = split_tail(
            self.lexer, cursor, self.scratch.at + ENTRIES, self.scratch.at + GROUPS
        )
        if size < 0:
            return -1
        cdef Entry* entries = <Entry*>self.scratch.at[ENTRIES].data
        cdef Py_ssize_t count = self.scratch.at[ENTRIES].size // sizeof(Entry)
        if count > 1 and entries[1].separator == c"'":
            if entries[1].key.start or not read_number(entries[1].value, False, &number):
                fail(self.lexer, AFTER_QUOTE, entries[1].source)
                return -1
        while labels < count and entries[labels].separator != c":":
            labels += 1

        self.begin(node, is_leaf, labels > 1 or not is_empty(entries))
        # ``read_label`` needs the start of the resolved label, and no message needs this source.
        entries[0].source = label
        for index in range(self.read_label(entries, labels) if self.has_label else 1, count):
            self.read_field(
                entries + index, index + 1 == count or entries[index + 1].separator == c":"
            )
        if not (is_leaf or self.name.start or entries[0].key.start):
            if is_multidigit_integer(entries[0].value) and entries[0].value.start[0] == c"0":
                tally(&self.tallies, ZERO_PADDED_LABELS, cursor)
        self.finish()
        return size

    cdef Place set_aside(self, Place cursor, bint leads, bint first) except NULL nogil:
        """Keep the brackets that start here for ``finish``. Stops at one that is faulty.

        ``first`` forgets those of the node before, for the parser's quick path, which bypasses
        ``read``.
        """
        cdef Place end, bad
        if first:
            self.scratch.at[GROUPS].size = 0
        while cursor[0] == c"[":
            end = bracket_end(cursor, self.lexer.stop, self.lexer.plain, &bad)
            if end == NULL:
                break
            (<Group*>extend(self.scratch.at + GROUPS, sizeof(Group)))[0] = Group(
                Span(cursor + 1, end - 1), leads
            )
            cursor = end
        return cursor

    cdef void begin(self, int32_t node, bint is_leaf, bint has_label) noexcept nogil:
        self.attributes.begin(node)
        self.name = self.spare_name = Span(NULL, NULL)
        self.length = self.support = self.offered_support = NAN
        self.is_leaf, self.has_label, self.has_entry = is_leaf, has_label, False
        self.positions = self.numbers = self.scratch.at[WAITING].size = 0
        self.name_is_quoted = False

    cdef int finish(self) except -1 nogil:
        """The brackets, and then the keys that had to wait."""
        cdef Py_ssize_t index
        cdef const Entry* entries
        for index in range(self.scratch.at[GROUPS].size // <Py_ssize_t>sizeof(Group)):
            self.read_group((<Group*>self.scratch.at[GROUPS].data)[index])
        # Nothing may wait a second time, so this buffer does not move during the loop.
        entries = <Entry*>self.scratch.at[WAITING].data
        for index in range(self.scratch.at[WAITING].size // <Py_ssize_t>sizeof(Entry)):
            self.add_keyed(entries + index, False)
        if not self.name.start:
            self.name = self.spare_name
        if self.positions == self.numbers >= 2 and not self.is_field_order_known:
            if self.is_leaf:
                if is_name_suffix(self.name, self.fields[0].value):
                    tally(&self.tallies, ODD_FIELDS, self.fields[0].source)
            elif self.numbers == 2:
                tally(&self.tallies, TWO_FIELDS, NULL)
                if is_support_then_length(self.fields[0].value, self.fields[1].value):
                    tally(&self.tallies, SUPPORTS_FIRST, self.fields[0].source)
        if not isnan(self.offered_support):
            self.take_offer()
        return 0

    cdef int take_offer(self) except -1 nogil:
        """A support that gives way to the user's key is kept, as Support2."""
        cdef double offered = self.offered_support
        cdef uint8_t* end
        tally(&self.tallies, KEYED_SUPPORTS, NULL)
        if not isnan(self.support):
            if not self.key_wins or self.support == offered:
                return 0
            reserve(self.scratch.at + PRINTED, LONGEST_REAL)
            end = print_real(self.scratch.at[PRINTED].data, self.support)
            end -= 2 if memcmp(end - 2, b".0", 2) == 0 else 0  # It prints 3 bytes or more.
            self.attributes.add(SUPPORT_KEY, Span(self.scratch.at[PRINTED].data, end), True)
        self.support = offered
        return 0

    cdef Py_ssize_t read_label(self, Entry* entries, Py_ssize_t count) except -1 nogil:
        """Of the pieces between slashes, gives how many are dealt with.

        A slash may part supports, as in 95/0.9, or belong to a name, as in A/Perth/16/2009.
        ``joined`` counts the pieces that make the name. The first one's ``source`` is where the
        resolved label starts.
        """
        cdef Entry head = entries[0]
        cdef Py_ssize_t index, joined = 1
        cdef double number = 0
        cdef bint verbatim = self.inner_names and not self.is_leaf
        if head.quoted and not (verbatim and head.key.start):
            verbatim = False
        elif verbatim:
            joined = count
        elif self.lexer.literal:
            pass
        elif self.is_leaf:
            while joined < count and not is_standard(entries[joined].key):
                joined += 1
        else:
            for index in range(1, count):
                if not (entries[index].key.start or is_empty(entries + index)):
                    if not read_number(entries[index].value, False, &number):
                        joined, verbatim = count, True
        cdef Span label = Span(head.source, entries[joined - 1].stop)
        if verbatim:
            self.name = label
        elif head.key.start:
            if joined > 1:
                head.value.start = head.value.start if head.value.start else head.stop
                head.value.stop = label.stop
            self.add_keyed(&head, True)
            if self.is_leaf and not is_standard(head.key):
                self.spare_name = label
        elif joined > 1:
            self.name = label
        elif is_empty(&head):
            pass
        elif self.is_name(&head, True):
            self.name, self.name_is_quoted = head.value, head.quoted
        elif self.lexer.literal or read_number(head.value, False, &number):
            self.add_after(&head)
        else:
            self.name = head.value
        return joined

    cdef bint is_name(self, const Entry* entry, bint first) noexcept nogil:
        """By the specification's rule. The entry has no key and is not empty."""
        return entry.quoted or first and self.is_leaf or not is_digit(entry.value.start[0])

    cdef int read_field(self, const Entry* entry, bint alone) except -1 nogil:
        """``alone`` says that no slash follows."""
        cdef double number = 0
        cdef Place start = entry.key.start if entry.key.start else entry.value.start
        cdef Span text = Span(start, entry.stop)
        cdef Py_ssize_t size = 0
        cdef Entry part
        cdef bint is_odd_field = False
        if is_empty(entry):
            if entry.separator == c":" and alone and not (entry.has_bracket or self.lexer.literal):
                self.positions += 1
            return 0
        if entry.separator == c":":
            size = scan_real(text.start, text.stop - text.start, &number)
        # A length may have a mark after it: jplace's {edge}, or PAML's #1 and $1.
        if 0 < size < text.stop - text.start and (
            text.start[size] in b"{#$" or is_blank(text.start[size])
        ):
            part = entry[0]
            part.value, text = Span(start, start + size), trimmed(start + size, text.stop)
            self.add_after(&part)
            self.keep(UNKNOWN_KEY, text, False)
            is_odd_field = text.start < text.stop and text.start[0] not in b"{#$"
        elif entry.key.start:
            self.add_keyed(entry, True)
        elif entry.separator == c":" and not (self.positions or entry.quoted) and (
            text.start[0] == c"{" and map_end(text.start, text.stop, &number) == text.stop
        ):
            self.length, self.positions = number, 1
            self.keep(self.map_code, text, False)
        else:
            is_odd_field = not self.add_after(entry) and entry.separator == c":"
        if is_odd_field:
            tally(&self.tallies, ODD_FIELDS, entry.source)
        return 0

    cdef int add_after(self, const Entry* entry) except -1 nogil:
        """A bare value that is no name: a length after a colon, else a support. 1 for a number."""
        cdef double number = 0
        if not read_number(entry.value, entry.separator == c":", &number):
            self.keep(UNKNOWN_KEY, entry.value, False)
            return 0
        if entry.separator == c":":
            self.positions += 1
            if self.numbers < 2:
                self.fields[self.numbers] = entry[0]
            self.numbers += 1
            if self.positions == 1:
                self.length = number
            elif self.positions == 2 and self.support_kind == LENGTH_KEY:
                self.offered_support, self.length = self.length, number
            else:
                self.keep(self.attributes.numbered(LENGTH_KEY, self.positions), entry.value, False)
        elif isnan(self.support):
            self.support = number
        else:
            self.keep(SUPPORT_KEY, entry.value, True)
        return 1

    cdef int read_group(self, Group group) except -1 nogil:
        """A bare value can be a name, length or support only where the rules allow it."""
        cdef Kind kind = kind_of(&group.text, self.lexer.plain)
        cdef Place cursor = group.text.start
        cdef Entry entry
        cdef bint first
        tally(&self.tallies, NHX_GROUPS if kind == NHX else OTHER_GROUPS, NULL)
        if kind == PROSE:
            self.has_entry = True
            return self.keep(UNKNOWN_KEY, trimmed(cursor, group.text.stop), False)
        entry.separator = c"["
        while cursor < group.text.stop:
            cursor = next_entry(self.lexer, cursor, group.text.stop, kind, &entry)
            if not is_empty(&entry):
                first, self.has_entry = group.leads and not self.has_entry, True
                if entry.key.start:
                    self.add_keyed(&entry, True)
                elif entry.separator in b":/" and kind != NHX:
                    self.add_after(&entry)
                elif kind == NHX or kind == AMPERSAND and not (
                    self.lexer.literal and entry.separator == c","
                ):
                    self.keep(UNKNOWN_KEY, entry.value, False)
                elif (first or entry.separator == c",") and self.is_name(&entry, first) and not (
                    self.has_label or self.name.start
                ):
                    self.name, self.name_is_quoted = entry.value, entry.quoted
                else:
                    self.add_after(&entry)
            entry.separator, cursor = cursor[0], cursor + 1
        return 0

    cdef int add_keyed(self, const Entry* entry, bint may_wait) except -1 nogil:
        """Fill the column that a standard key names, if it is empty; else add an attribute.

        A key that fills its column is used up, so that a repeat of it gets a suffix. ``!Support``
        is not: the writer spells it so for a node that has an attribute of that name too.
        """
        cdef Span key = entry.key
        if entry.marked and self.attributes.owner == self.root and key.stop - key.start > 5:
            if memcmp(key.start, b"Tree", 4) == 0:
                return append(self.of_tree.at, entry, sizeof(Entry))
        cdef int32_t code = self.attributes.code(key)
        cdef int32_t kind = self.attributes.kind(code)
        cdef double* column = &self.length if kind == LENGTH_KEY else &self.support
        cdef double number = 0
        # An empty value is still a value, while a name that starts at NULL would be none.
        cdef Span value = entry.value if entry.value.start else Span(key.stop, key.stop)
        if not self.name.start if kind == NAME_KEY else kind < UNKNOWN_KEY and isnan(column[0]):
            if may_wait:
                return append(self.scratch.at + WAITING, entry, sizeof(Entry))
            if kind == NAME_KEY:
                self.name, self.name_is_quoted = value, entry.quoted
                return self.attributes.take(code)
            if read_number(value, True, &number):
                column[0] = number
                return isnan(number) or entry.marked or self.attributes.take(code)
        self.keep(code, value, False)
        if entry.marked:
            tally(&self.tallies, MARKED_KEYS, NULL)
            self.attributes.mark_last(code)
        return 0

    cdef int keep(self, int32_t code, Span value, bint with_suffix) except -1 nogil:
        """Add an attribute, which may be the one that gives the support."""
        cdef double number = 0
        code = self.attributes.add(code, value, with_suffix)
        if self.attributes.kind(code) == self.support_kind and isnan(self.offered_support):
            if read_number(value, False, &number):
                self.offered_support = number
        return 0
