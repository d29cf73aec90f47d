"""Parses one tree at a time into rows in preorder, without recursion.

A node gets its row when its text begins, and the rows' parents serve as the stack of open
parentheses. An inner node's name comes only after all below it, so names are first collected in the
order of the text, and copied into the order of the rows when the tree is complete.

A tree is read with escapes and double quotes. If that fails, the outputs are cut back and it is
read again as plain Newick, in which those are ordinary characters.

The text has no padding in front. After its end come at least PADDING bytes, which cover the look
one byte ahead and the loads of 16 bytes.
"""

cimport cython
from libc.math cimport NAN, floor, isnan
from libc.stdint cimport INT32_MAX, uint64_t
from libc.string cimport memchr, memcpy, memset

from strandline.nwka._read._attributes cimport VALUE_ENDS
from strandline.nwka._read._entries cimport (
    AFTER_TREE, AMBIGUOUS_COLON, AMBIGUOUS_COMMA, AMBIGUOUS_FIELD_ORDER, AMBIGUOUS_LABEL, ENDED,
    LEFT_OPEN, NO_SEMICOLON, NONE, OPEN_BRACKET, STRAY_CLOSE, STRAY_COMMA, STRAY_OPEN, TOO_DEEP,
    TOO_LARGE, Entry, Fault, fail, skip_bracket,
)
from strandline.nwka._read._head cimport NEXUS, NOTES, TABLE, Tree
from strandline.nwka._read._lex cimport is_word, next_punctuation, previous, skip_blanks, trimmed
from strandline.nwka._read._runs cimport RUN_BYTES, UNSEEN, Node, find_run, row_of, text_of
from strandline.nwka._read._tail cimport (
    DECIMAL_COMMAS, LACKED_SEMICOLON, ODD_FIELDS, SUPPORTS_FIRST, TWO_FIELDS, ZERO_PADDED_LABELS,
    Tallies, ends_in_integer_field, read_number, tally,
)
from strandline.scan.memory.buffers cimport append, extend, pad_to, reserve
from strandline.scan.memory.checks cimport check_offsets
from strandline.scan.machine cimport likely, unlikely
from strandline.scan.text.numbers cimport digits_ending_at, scan_real
from strandline.scan.text.characters cimport is_digit


cdef enum:
    MOST_NESTED = 1 << 24

DEEPEST = MOST_NESTED


@cython.final
cdef class Translation:
    def __cinit__(self, Names keys, text, offsets, Py_ssize_t for_inner_nodes):
        if len(offsets) != len(keys) + 1:
            raise ValueError("each key needs a name")
        self.keys, self.text, self.offsets = keys, text, offsets
        self.for_inner_nodes = for_inner_nodes
        check_offsets(self.offsets, keys.count, self.text.shape[0])  # set_name copies a name.


cdef inline Node* node_at(TreeParser parser, Py_ssize_t row) noexcept nogil:
    """``read_nodes`` adds a Node and a Slot for each row, before anything asks for either."""
    return <Node*>parser.nodes.data + row


cdef inline Slot* slot_at(TreeParser parser, Py_ssize_t row) noexcept nogil:
    return <Slot*>parser.slots.data + row + 1  # After the leading 0.


cdef double TENS[15]
TENS[:] = [10 ** power for power in list(range(15))]


cdef inline Py_ssize_t scan_length(
    Place first, Place cursor, Place end, Place stop, double* out
) noexcept nogil:
    """As ``scan_real``. The usual 0.123 stops at ``end``, which is found first, so that the parser
    can go on to the next node while the digits are still being converted.
    """
    cdef size_t decimals = end - cursor - 2
    cdef uint64_t digits
    # ``decimals`` is unsigned, so a field too short for a digit and a point fails its test too. The
    # 16 bytes before ``end`` are loaded, and must lie within the tree, which starts at ``first``.
    # With at most 15 digits the numerator is below 2**53, and one division rounds correctly.
    if likely(cursor[1] == c"." and decimals < 15 and is_digit(cursor[0]) and end - first >= 16):
        if decimals <= 8:  # Half the work; and a file seldom mixes both.
            digits = digits_ending_at(end, decimals, 8)
        else:
            digits = digits_ending_at(end, decimals, 16)
        if likely(digits >> 60 == 0):  # Else a byte was no digit.
            out[0] = ((cursor[0] - c"0") * TENS[decimals] + <int64_t>digits) / TENS[decimals]
            return end - cursor
    return scan_real(cursor, stop - cursor, out)


cdef inline Place label_end(TreeParser parser, Place cursor, bint is_leaf) noexcept nogil:
    """The search for punctuation tests a few wide ranges, and so also stops at bytes of a name."""
    cdef Place end = next_punctuation(cursor)
    while unlikely(end[0] not in b":,)") and (
        end[0] in b"!#$%&*+<{|}" or end[0] == c"/" and is_leaf and not parser.lexer.literal
    ):
        end = next_punctuation(end + 1)
    return end


cdef void check_decimal_comma(TreeParser parser, Place cursor, Py_ssize_t size) noexcept nogil:
    """In ``A:0,125`` the decimals are a leaf that is a number, right after a whole length."""
    cdef double number = 0
    cdef Py_ssize_t number_size
    if cursor > parser.text and previous(cursor) == c",":
        if ends_in_integer_field(parser.text, cursor - 1):
            number_size = scan_real(cursor, size, &number)
            if number_size == size or cursor[number_size] == c"[":
                tally(&parser.tails.tallies, DECIMAL_COMMAS, cursor - 1)


cdef bint has_decimal_commas(
    TreeParser parser, Py_ssize_t text_size, Py_ssize_t candidate_count
) noexcept nogil:
    """Whether the leaves that ``check_decimal_comma`` counted in this tree are decimals.

    They are not if a length has a decimal point. Otherwise they are if other leaves have text
    names, or if they follow most lengths and no other leaf lacks a length.
    """
    cdef Py_ssize_t row, length_count = 0, leaves_without_length = 0
    cdef bint has_fraction = False, has_text_name = False, has_number_without_length = False
    cdef bint is_number
    cdef double number = 0
    cdef Node* node
    cdef Slot slot
    cdef Place name
    for row in range(parser.tails.root, parser.out.at[NODES].size // <Py_ssize_t>sizeof(Node)):
        node, slot = node_at(parser, row), slot_at(parser, row)[0]
        has_fraction |= node.length > floor(node.length)
        length_count += not isnan(node.length)
        leaves_without_length += node.is_leaf != 0 and isnan(node.length)
        if node.is_leaf and slot.second > 1:
            name = parser.names.data + slot.first
            is_number = read_number(Span(name, name + slot.second - 1), False, &number)
            has_text_name |= not is_number
            has_number_without_length |= is_number and isnan(node.length)
    if has_fraction and memchr(parser.text, c".", text_size):  # 1E-5 is a fraction without one.
        return False
    return has_text_name and has_number_without_length or (
        leaves_without_length == candidate_count > max(length_count // 2, 1)
    )


cdef void check_ambiguity(
    TreeParser parser, Py_ssize_t text_size, const Tallies* before
) noexcept nogil:
    """Set a fault if the last tree is likely to be misread. ``before`` precedes that tree."""
    cdef Py_ssize_t* counts = parser.tails.tallies.counts
    cdef Place* locations = parser.tails.tallies.first
    cdef Py_ssize_t comma_count = counts[<int>DECIMAL_COMMAS] - before.counts[<int>DECIMAL_COMMAS]
    if comma_count and not has_decimal_commas(parser, text_size, comma_count):
        counts[<int>DECIMAL_COMMAS] -= comma_count
    if not parser.rejects_ambiguity:
        pass
    elif counts[<int>DECIMAL_COMMAS]:
        fail(&parser.lexer, AMBIGUOUS_COMMA, locations[<int>DECIMAL_COMMAS])
    elif counts[<int>ODD_FIELDS]:
        fail(&parser.lexer, AMBIGUOUS_COLON, locations[<int>ODD_FIELDS])
    # In Rich Newick some lengths may look like supports, but hardly most of them.
    elif 2 * counts[<int>SUPPORTS_FIRST] > counts[<int>TWO_FIELDS]:
        fail(&parser.lexer, AMBIGUOUS_FIELD_ORDER, locations[<int>SUPPORTS_FIRST])
    elif counts[<int>ZERO_PADDED_LABELS]:
        fail(&parser.lexer, AMBIGUOUS_LABEL, locations[<int>ZERO_PADDED_LABELS])
    counts[<int>SUPPORTS_FIRST] = counts[<int>TWO_FIELDS] = 0


cdef inline bint is_zero_padded(Place number) noexcept nogil:
    return is_digit(number[1]) & (number[0] == c"0")


cdef Py_ssize_t read_plain_tails(
    TreeParser parser, Place text, Tail* tails, Py_ssize_t count, bint are_leaves
) except -1 nogil:
    """Those of a run that are no more than a simple label and a length.

    The others move to the front of the list, and their number is returned.
    """
    cdef Py_ssize_t index, left = 0
    cdef Place cursor, stop, end
    cdef Node* node
    cdef Slot* slot
    cdef double number = 0
    cdef bint is_plain, are_supports = not (are_leaves or parser.tails.inner_names)
    for index in range(count):
        cursor, stop = text_of(tails[index], text).start, text_of(tails[index], text).stop
        node, slot = node_at(parser, row_of(tails[index])), slot_at(parser, row_of(tails[index]))
        node.length, node.support, node.is_leaf = NAN, NAN, are_leaves
        end = cursor if cursor[0] == c":" else label_end(parser, cursor, are_leaves)
        is_plain = slot.first == slot.second  # No bracket came before its parenthesis.
        if likely(end[0] == c":"):
            is_plain &= 0 < scan_length(parser.text, end + 1, stop, stop, &number) == stop - end - 1
            node.length = number
        else:
            is_plain &= end == stop
            if are_leaves and is_plain and is_digit(cursor[0]):
                check_decimal_comma(parser, cursor, stop - cursor)
        if are_supports and end > cursor and is_digit(cursor[0]):
            is_plain &= scan_real(cursor, end - cursor, &number) == end - cursor
            is_plain &= not is_zero_padded(cursor)
            node.support, end = number, cursor
        if likely(is_plain):
            slot[0] = Slot(0, 0)
            if end == cursor or parser.set_name(
                row_of(tails[index]), Span(cursor, end), False, are_leaves
            ):
                continue
        tails[left] = tails[index]
        left += 1
    return left


cdef inline Py_ssize_t read_tail(
    TreeParser parser, Span before, Place cursor, int32_t row, bint is_leaf
) except -2 nogil:
    """A simple label and a length are read here; all else goes to the tail reader.

    ``before`` holds the brackets ahead of the node's parenthesis. Gives the tail's size, or -1. The
    quick path changes no output until it has seen the tail end, so it can give up at any point.
    """
    cdef Place end = label_end(parser, cursor, is_leaf)
    cdef Place stop = parser.lexer.stop
    cdef Span name = Span(NULL, NULL)
    # Were both results filled through pointers, the compiler would copy them as one vector, and
    # that load would wait for the division before it.
    cdef double number = 0, length = NAN, support = NAN
    cdef Py_ssize_t size = 0
    cdef bint quoted = False, simple = before.start == before.stop, has_groups = False
    cdef bint has_label = end > cursor
    if has_label:
        name = Span(cursor, end)
        if not is_leaf and is_digit(cursor[0]) and not parser.tails.inner_names:
            name.start = NULL
            simple = simple and scan_real(cursor, end - cursor, &number) == end - cursor
            simple &= not is_zero_padded(cursor)
            support = number
    if unlikely(end[0] == c"["):
        end, has_groups = parser.tails.set_aside(end, not has_label, True), True
    if end[0] == c":":
        end += 1
        if unlikely(end[0] == c"["):
            end, has_groups = parser.tails.set_aside(end, False, not has_groups), True
        size = scan_length(parser.text, end, next_punctuation(end), stop, &number)
        end, length, simple = end + size, number, simple and size > 0
        if unlikely(end[0] == c"["):
            end, has_groups = parser.tails.set_aside(end, False, not has_groups), True
    simple = simple and end < stop and end[0] in b",);"
    if likely(simple and not has_groups):
        size = end - cursor
    else:
        # Resolved text is never longer than the tree's. The rest is for the loads of 8 bytes from a
        # key and 16 from a name. Reserving it all now keeps the spans into it valid.
        reserve(parser.scratch.at + RESOLVED, stop - parser.text + 64)
        parser.lexer.out = parser.scratch.at[RESOLVED].data
        if simple:
            parser.tails.begin(row, is_leaf, has_label)
            parser.tails.name, parser.tails.positions = name, size > 0
            parser.tails.length, parser.tails.support = length, support
            parser.tails.finish()
            size = end - cursor
        else:
            size = parser.tails.read(before, cursor, row, is_leaf)
            if size < 0:
                return -1
        name, quoted = parser.tails.name, parser.tails.name_is_quoted
        length, support = parser.tails.length, parser.tails.support
    if unlikely(isnan(length)) and is_leaf and is_digit(cursor[0]):
        check_decimal_comma(parser, cursor, size)
    cdef Node* node = node_at(parser, row)
    node.length, node.support, node.is_leaf = length, support, is_leaf
    slot_at(parser, row)[0] = Slot(0, 0)
    if name.start and not parser.set_name(row, name, quoted, is_leaf):
        fail(&parser.lexer, TOO_LARGE, cursor)
        return -1
    return size


cdef Place end_of_block(Place start, Place semicolon) noexcept nogil:
    """Where NEXUS's END starts, if it is the last line before this semicolon; else NULL."""
    cdef Place cursor = trimmed(start, semicolon).stop
    while cursor > start and previous(cursor) not in b"\r\n" and semicolon - cursor < 256:
        cursor -= 1
    cdef Span word = trimmed(cursor, semicolon)
    if cursor > start and (is_word(word, b"end") or is_word(word, b"endblock")):
        return word.start
    return NULL


@cython.final
cdef class TreeParser:
    """Text must end in a semicolon or a line end or be followed by one, a tab or a NUL, and have
    padding after that.
    """

    def __cinit__(
        self, bint literal, bint inner_names, bytes support_key, bint underscores,
        header=b"", tree_column=0,
    ):
        self.out, self.scratch = Buffers(OUTPUTS), Buffers(SCRATCH_BUFFERS)
        self.nodes, self.slots = self.out.at + NODES, self.out.at + NAME_ENDS
        self.names = self.scratch.at + NAMES
        self.tails = TailReader(inner_names, support_key)
        self.head = HeadReader(header, tree_column)
        self.tails.lexer = self.head.lexer = &self.lexer
        self.tails.attributes.out = self.out.at + OF_NODES
        self.head.attributes.out = self.out.at + OF_TREES
        self.head.titles.out = self.out.at + TITLES
        self.lexer.literal, self.underscores = literal, underscores
        self.rejects_ambiguity = not literal
        self.clear()

    def share_large_trees(self, read_ahead, Py_ssize_t size):
        self.read_ahead, self.large_size = read_ahead, size

    cdef int clear(self) except -1 nogil:
        """Empty the outputs, but for the leading 0 of each buffer of ends."""
        self.out.clear()
        pad_to(self.out.at + NAME_ENDS, 8)
        pad_to(self.out.at + OF_NODES + VALUE_ENDS, 8)
        pad_to(self.out.at + OF_TREES + VALUE_ENDS, 8)
        pad_to(self.out.at + TITLES + VALUE_ENDS, 8)
        memset(&self.tails.tallies, 0, sizeof(Tallies))
        self.lexer.fault = NONE
        return 0

    cdef Py_ssize_t parse(self, Place text, const Statement* statement, bint final) except -2 nogil:
        """Gives the size of the tree's text, or -1 and the fault of the first reading.

        ``ran_out`` then says if more text could change that. Without ``final`` there may be more.
        """
        self.text, self.translation = text + statement.start, statement.translation
        cdef Py_ssize_t size = self.attempt(statement, False)
        if size >= 0 or self.ran_out and not final or self.lexer.fault >= AMBIGUOUS_COLON:
            return size
        cdef Fault fault = self.lexer.fault
        cdef Place place = self.lexer.fault_place
        cdef Py_ssize_t depth = self.depth
        cdef bint ran_out = self.ran_out
        size = self.attempt(statement, True)
        if size < 0 and self.lexer.fault < AMBIGUOUS_COLON:
            fail(&self.lexer, fault, place)
            self.depth, self.ran_out = depth, self.ran_out or ran_out
        return size

    cdef Py_ssize_t attempt(self, const Statement* statement, bint plain) except -2 nogil:
        """One reading of a tree. One that fails leaves no rows behind."""
        cdef Py_ssize_t sizes[OUTPUTS]
        cdef Py_ssize_t index
        cdef Tallies tallies = self.tails.tallies
        for index in range(OUTPUTS):
            sizes[index] = self.out.at[index].size
        self.lexer.plain, self.lexer.fault, self.depth = plain, NONE, 0
        self.lexer.tail_reached_stop = False
        self.lexer.stop = self.text + (statement.stop - statement.start)
        self.scratch.clear()
        self.tails.of_tree.clear()
        self.tails.root = sizes[NODES] // sizeof(Node)
        self.head.begin(
            Tree(statement.number, self.tails.root, 0, 0, -1, NAN), sizes[TREES] // sizeof(Tree)
        )
        cdef Py_ssize_t size = self.read_statement(statement)
        self.ran_out = self.lexer.fault != NONE and (
            self.lexer.fault <= OPEN_BRACKET or self.lexer.tail_reached_stop
        )
        if not self.lexer.fault:
            check_ambiguity(self, size, &tallies)
        if self.lexer.fault:
            for index in range(OUTPUTS):
                self.out.at[index].size = sizes[index]
            self.tails.tallies = tallies
            return -1
        # The root's tail was the last, so the text of its entries is still in place.
        for index in range(self.tails.of_tree.at.size // <Py_ssize_t>sizeof(Entry)):
            self.head.add_entry(<Entry*>self.tails.of_tree.at.data + index)
        self.head.tree.nodes = (self.out.at[NODES].size - sizes[NODES]) // sizeof(Node)
        append(self.out.at + TREES, &self.head.tree, sizeof(Tree))
        self.lay_out_names(self.tails.root)
        return size

    cdef Py_ssize_t read_statement(self, const Statement* statement) except -2 nogil:
        """The tree and what stands around it. Gives their size, unless the lexer has a fault."""
        cdef Place cursor = self.text
        cdef Py_ssize_t size = 0
        if statement.layout == TABLE:
            size = self.head.read_cells(cursor, statement.is_whole)
        if size >= 0:
            cursor += size
            size = self.head.read(cursor, statement.layout == NEXUS)
        if size >= 0:
            cursor += size
            size = self.read_nodes(cursor, statement.may_lack_semicolon)
        if size < 0:
            return -1
        cdef Span rest = Span(cursor + size, self.lexer.stop)
        if statement.layout == NOTES:
            self.head.add_remark(rest)
        elif statement.layout == TABLE:
            if skip_blanks(rest.start, rest.stop) < rest.stop:
                fail(&self.lexer, AFTER_TREE, rest.start)
        else:
            if statement.layout == NEXUS and previous(rest.start) == c";":
                if end_of_block(cursor, rest.start - 1):  # It would be taken for a label.
                    fail(&self.lexer, NO_SEMICOLON, rest.start - 1)
            return rest.start - self.text
        return statement.stop - statement.start

    cdef Py_ssize_t read_run(self, Place start, Span text, Position* position) except -2 nogil:
        """Some thousand bytes of plain Newick. Gives their size; 0 if there are none, or -1.

        ``start`` is where the tree's nodes start.
        """
        cdef Run* run = &self.run
        cdef Place cursor = text.start
        cdef Py_ssize_t index, rows = position.rows
        cdef Py_ssize_t left[2]
        cdef bint is_leaf
        cdef Tail tail
        cdef Slot slot
        if rows >= INT32_MAX - 2 * RUN_BYTES or position.depth >= MOST_NESTED - RUN_BYTES:
            return 0  # The general loop sees to the limits.
        reserve(self.out.at + NODES, (rows + RUN_BYTES + 1) * sizeof(Node))
        if not find_run(
            cursor, text.stop - cursor, node_at(self, 0), self.head.attributes.owner,
            position, run,
        ):
            return 0
        self.out.at[NODES].size = position.rows * sizeof(Node)
        pad_to(self.out.at + NAME_ENDS, 8 * (position.rows + 1))
        self.head.tree.leaves += run.counts[1]
        for index in range(2):
            left[index] = read_plain_tails(self, cursor, run.tails[index], run.counts[index], index)
        # The others may add attributes, so the two lists are merged into the order of the text.
        run.counts[0] = run.counts[1] = 0
        while run.counts[0] < left[0] or run.counts[1] < left[1]:
            is_leaf = run.counts[0] == left[0] or run.counts[1] < left[1] and (
                run.tails[1][run.counts[1]] < run.tails[0][run.counts[0]]
            )
            tail = run.tails[is_leaf][run.counts[is_leaf]]
            run.counts[is_leaf] += 1
            slot = slot_at(self, row_of(tail))[0]
            if read_tail(
                self, Span(start + slot.first, start + slot.second), text_of(tail, cursor).start,
                row_of(tail), is_leaf,
            ) < 0:
                return -1
        return run.size

    cdef void take_over(
        self, const Stretch* stretch, const int32_t* orphans, Position* position
    ) noexcept nogil:
        """Go on from the end of a stretch, as if this parser had read it."""
        cdef Py_ssize_t index
        for index in range(stretch.orphans):
            node_at(self, orphans[index]).parent = position.parent
        position.rows, position.depth = stretch.end.rows, position.depth + stretch.end.depth
        position.parent = position.parent if stretch.end.parent == UNSEEN else stretch.end.parent
        self.nodes.size, self.slots.size = position.rows * sizeof(Node), 8 * (position.rows + 1)
        self.head.tree.leaves += stretch.leaves

    cdef Py_ssize_t read_nodes(self, Place cursor, bint may_lack_semicolon) except -2 nogil:
        """The nodes and the semicolon. Gives their size, or -1.

        Each round of the outer loop begins a node. If that is a leaf, the inner loop reads its
        tail, and then that of each parent whose parenthesis closes there. Wherever the text is
        plain, ``read_run`` does many such rounds at once.
        """
        cdef Place ahead, start = cursor, next_run = cursor
        cdef Position position
        cdef Place stop = self.lexer.stop
        cdef int32_t row, parent = -1, tree = self.head.attributes.owner
        cdef Py_ssize_t size, rows = self.tails.root
        cdef Node* node
        cdef Slot slot
        cdef Span before
        cdef bint is_leaf
        if 0 < self.large_size < stop - cursor and not (self.translation or self.lexer.plain):
            with gil:
                self.read_ahead(self, cursor - self.text)
        cdef const Stretch* stretch = <Stretch*>self.scratch.at[STRETCHES].data
        cdef const int32_t* orphans = <int32_t*>self.scratch.at[ORPHANS].data
        cdef Py_ssize_t stretches = self.scratch.at[STRETCHES].size // sizeof(Stretch)
        while cursor < stop:
            if unlikely(stretches and cursor >= stretch.start):
                # It was read on the guess that a node begins there, and with that row.
                if cursor == stretch.start and rows == stretch.first_row and parent >= 0:
                    position = Position(rows, parent, self.depth)
                    self.take_over(stretch, orphans, &position)
                    rows, parent, self.depth = position.rows, position.parent, position.depth
                    cursor = next_run = stretch.stop
                stretch, orphans, stretches = stretch + 1, orphans + stretch.orphans, stretches - 1
                continue
            if cursor >= next_run and parent >= 0:
                position = Position(rows, parent, self.depth)
                ahead = <Place>stretch.start if stretches else stop
                size = self.read_run(start, Span(cursor, ahead), &position)
                if size < 0:
                    return -1
                # A short run ended at something odd, and more of that is likely to follow.
                cursor += size
                next_run = cursor if size > RUN_BYTES // 8 else min(cursor + RUN_BYTES, stop)
                rows, parent, self.depth = position.rows, position.parent, position.depth
                continue
            if unlikely(rows == INT32_MAX or self.depth > MOST_NESTED):
                fail(&self.lexer, TOO_LARGE if rows == INT32_MAX else TOO_DEEP, cursor)
                return -1
            node = <Node*>extend(self.out.at + NODES, sizeof(Node))
            extend(self.out.at + NAME_ENDS, 8)
            node.tree, node.parent, row, rows = tree, parent, rows, rows + 1
            before = Span(cursor, cursor)
            # Brackets before a parenthesis belong to that inner node, whose tail is read much
            # later. Before anything else they are part of a leaf's tail.
            if unlikely(cursor[0] <= c" " or cursor[0] == c"["):
                ahead = cursor = skip_blanks(cursor, stop)
                while ahead < stop and ahead[0] == c"[":
                    ahead = skip_bracket(&self.lexer, ahead)
                    if ahead == NULL:
                        return -1
                    ahead = skip_blanks(ahead, stop)
                if ahead == stop:
                    break
                if ahead[0] == c"(":
                    before, cursor = Span(cursor, ahead), ahead
            if cursor[0] == c"(":
                cursor += 1
                if unlikely(cursor[0] <= c" "):
                    cursor = skip_blanks(cursor, stop)
                if likely(cursor[0] != c")"):  # Empty parentheses make a leaf.
                    slot_at(self, row)[0] = Slot(before.start - start, before.stop - start)
                    parent = row
                    self.depth += 1
                    continue
                cursor += 1
            self.head.tree.leaves += 1
            is_leaf = True
            while True:
                size = read_tail(self, before, cursor, row, is_leaf)
                if unlikely(size < 0):
                    return -1
                cursor += size
                if cursor == stop or cursor[0] != c")" or parent < 0:
                    break
                row, slot, is_leaf, cursor = parent, slot_at(self, parent)[0], False, cursor + 1
                parent = node_at(self, row).parent
                before = Span(start + slot.first, start + slot.second)
                self.depth -= 1
            if cursor == stop:
                if may_lack_semicolon and parent < 0 and start[0] == c"(":
                    tally(&self.tails.tallies, LACKED_SEMICOLON, NULL)
                    return cursor - start
                break
            if likely(cursor[0] == c"," and parent >= 0):
                cursor += 1
            elif cursor[0] == c";" and parent < 0:
                return cursor + 1 - start
            else:
                fail(&self.lexer, (
                    STRAY_COMMA if cursor[0] == c"," else LEFT_OPEN if cursor[0] == c";"
                    else STRAY_OPEN if cursor[0] == c"(" else STRAY_CLOSE
                ), cursor)
                return -1
        fail(&self.lexer, ENDED, stop)
        return -1

    cdef int set_name(self, int32_t row, Span name, bint quoted, bint is_leaf) except -1 nogil:
        """False if the names of one tree are too long."""
        cdef Buffer* names = self.names
        cdef Py_ssize_t index, offset, size = name.stop - name.start
        cdef int32_t code = -1
        if self.translation and (is_leaf or not self.tails.inner_names):
            code = (<Translation>self.translation).keys.find(name.start, size)
            if not is_leaf and code >= (<Translation>self.translation).for_inner_nodes:
                code = -1
        if code >= 0:
            offset = (<Translation>self.translation).offsets[code]
            size = (<Translation>self.translation).offsets[code + 1] - offset
            quoted = True  # The table's underscores have been dealt with.
            if size:
                name.start = &(<Translation>self.translation).text[offset]
        if unlikely(names.size + size >= INT32_MAX):
            return False
        # A copy of a fixed 16 bytes is one load and one store, where another size is a call. There
        # is room for it here, and the tree's text and the resolved text both have 16 bytes to spare
        # after a name. A translation's text has none.
        reserve(names, names.size + size + 16)
        cdef uint8_t* out = names.data + names.size
        if size <= 16 and code < 0:
            memcpy(out, name.start, 16)
        else:
            memcpy(out, name.start, size)
        if unlikely(self.underscores and not quoted):
            for index in range(size):
                out[index] = c" " if out[index] == c"_" else out[index]
        slot_at(self, row)[0] = Slot(names.size, size + 1)
        names.size += size
        return True

    cdef int lay_out_names(self, Py_ssize_t first) except -1 nogil:
        """Copy the tree's names in the order of its rows, and turn each Slot into an end offset."""
        cdef Buffer* text = self.out.at + NAME_TEXT
        cdef uint8_t* nameless = extend(self.out.at + NAMELESS, self.head.tree.nodes)
        cdef Slot* slots = slot_at(self, first)
        cdef uint64_t size, end = text.size
        cdef Py_ssize_t row
        # Each name is copied once, so they add up to the size of NAMES. A short copy takes 16
        # bytes: ``set_name`` left that many after each name, and a nameless row reads the first 16.
        # The excess is overwritten by the next name, or lies beyond the text's size.
        reserve(self.scratch.at + NAMES, 16)
        reserve(text, end + self.scratch.at[NAMES].size + 16)
        cdef Place names = self.scratch.at[NAMES].data
        cdef uint8_t* out = text.data
        for row in range(self.head.tree.nodes):
            nameless[row] = not slots[row].second
            size = slots[row].second - (slots[row].second != 0)
            if size <= 16:
                memcpy(out + end, names + slots[row].first, 16)
            else:
                memcpy(out + end, names + slots[row].first, size)
            end += size
            memcpy(slots + row, &end, 8)
        text.size = end
        return 0
