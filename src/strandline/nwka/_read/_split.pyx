"""Finds where each tree ends, so that threads can parse some and pass over the others.

This is the stitch step of trees. It runs in file order, so it does as little as it can: a tree ends
at the next semicolon, unless quotes, backslashes or open brackets leave a doubt. A closer scan
settles most of those, and a trial by the parser the rest.

TEXT holds what has been fed and not handed over, always followed by PADDING zeros. STATEMENTS has
the range of each wanted tree in it. ``searched`` and ``consumed`` never exceed the text's size.
"""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memset

from strandline.nwka._read._commands cimport command_end
from strandline.nwka._read._entries cimport NO_SEMICOLON
from strandline.nwka._read._head cimport NEWICK, NEXUS, NOTES, TABLE
from strandline.nwka._read._lex cimport (
    Span, bracket_end, hides_nothing, is_alphanumeric, is_blank, is_word, line_end,
    next_punctuation, previous, quoted_end, skip_blanks, skip_comments,
)
from strandline.nwka._read._parse cimport end_of_block
from strandline.scan.memory.buffers cimport Buffer, append, reserve
from strandline.scan.machine cimport PADDING
from strandline.scan.memory.views cimport start_of


cdef enum:
    MOST_BYTES = 1 << 30  # Of one tree. The parser keeps offsets into it in 32 bits.

LONGEST = MOST_BYTES


cdef bint starts_label(Place start, Place cursor) noexcept nogil:
    """Whether a label could begin here, where both readings take a quote mark to open one."""
    while cursor > start and is_blank(previous(cursor)):
        cursor -= 1
    return cursor > start and previous(cursor) in b"(,)"


cdef Place certain_end(Place start, Place cleared, Place stop) noexcept nogil:
    """Past the semicolon, if both readings of the tree agree on it; else NULL."""
    cdef Place bad, inside, cursor = start
    cdef Place end = <Place>memchr(cleared, c";", stop - cleared)
    if end == NULL or hides_nothing(cleared, end):
        return end + 1 if end else NULL
    while cursor < stop and cursor[0] != c";":
        end = cursor + 1
        if cursor[0] == c"[":
            end = bracket_end(cursor, stop, True, NULL)
            if end and bracket_end(cursor, end, False, &bad) != end:
                return NULL
        elif cursor[0] in b"'\"" and not (cursor > start and is_alphanumeric(previous(cursor))):
            end = quoted_end(cursor, stop, True) if starts_label(start, cursor) else NULL
            inside = cursor + 1
            while end and inside < end:
                if inside[0] == c"\\" or cursor[0] == c'"' and inside[0] in b";'[]":
                    return NULL
                inside += 1
        elif cursor[0] == c"\\":
            return NULL
        if end == NULL:
            return NULL
        cursor = next_punctuation(end)
    return cursor + 1 if cursor < stop else NULL


cdef bint is_remark(Place cursor, Place end) noexcept nogil:
    """Whether a line that starts with "#" is a comment, and no tree whose name starts so."""
    if not memchr(cursor, c";", end - cursor):
        return True
    while cursor[0] not in b"([:;" and not is_blank(cursor[0]):  # The semicolon ends both loops.
        cursor += 1
    return skip_blanks(cursor, end)[0] not in b"([:;"


@cython.final
cdef class Splitter:
    def __cinit__(
        self, TreeParser trial not None, int64_t burnin, int64_t thin, bint allow_truncated
    ):
        if thin < 1:  # take_tree divides by it.
            raise ValueError(f"thin must be at least 1, got {thin}")
        self.held, self.trial, self.translations = Buffers(2), trial, []
        self.burnin, self.thin, self.allow_truncated = burnin, thin, allow_truncated
        self.reads_trees, self.most_trees = True, -1
        trial.rejects_ambiguity = False  # An ambiguous tree still has a definite end.

    def __len__(self):
        return self.held.at[TEXT].size

    def translate(self, Translation translation):
        self.translation = translation
        self.translations.append(translation)  # Statements in other threads point to it.

    def text(self, Py_ssize_t start, Py_ssize_t stop):
        stop = min(max(stop, 0), self.held.at[TEXT].size)
        return self.held.at[TEXT].data[min(max(start, 0), stop):stop] if stop else b""

    def feed(self, const uint8_t[::1] more):
        cdef Buffer* text = self.held.at + TEXT
        cdef Place start = start_of(more)
        with nogil:
            # One reserve covers the append and the zeros.
            reserve(text, text.size + more.shape[0] + PADDING)
            append(text, start, more.shape[0])
            memset(text.data + text.size, 0, PADDING)

    def scan(self, bint final):
        cdef Buffer* text = self.held.at + TEXT
        if self.header_size > 0:
            if text.size < self.header_size and not final:
                return None
            self.searched = self.consumed = min(self.header_size, text.size)
            self.header_size = 0
        cdef Py_ssize_t start, rest = text.size - self.consumed
        cdef Place end
        self.wanted_size = min(self.wanted_size, MOST_BYTES + 1)
        # Without a new semicolon nothing can have ended. The search goes on where it stopped, so a
        # huge tree that comes in many pieces takes linear time.
        if self.stopped or not final and (
            rest < self.wanted_size
            or not memchr(text.data + self.searched, c";", text.size - self.searched)
        ):
            if rest >= self.wanted_size and not self.stopped:
                # The pieces of a huge tree are looked through now, while they are in the cache.
                if self.searched == max(self.cleared, self.consumed):
                    if hides_nothing(text.data + self.searched, text.data + text.size):
                        self.cleared = text.size
                self.searched = text.size
            return None
        self.wanted_size = 0
        with nogil:
            end = self.next_command(final)
        if end:
            start, self.consumed = self.consumed, end - text.data
            return start, self.consumed
        # A semicolon that settled nothing may be one of many, so wait for twice the text.
        rest, self.searched = text.size - self.consumed, self.consumed
        if memchr(text.data + self.consumed, c";", rest):
            self.wanted_size = 2 * rest
        return None

    cdef Place next_command(self, bint final) except? NULL nogil:
        """Take trees up to another command, and give its end; NULL if the text runs out first."""
        cdef Place cursor, end, text = self.held.at[TEXT].data
        cdef Place stop = text + self.held.at[TEXT].size
        cdef Span word
        cdef bint has_comment
        while not self.stopped:
            cursor = skip_blanks(text + self.consumed, stop)
            if self.layout in (TABLE, NOTES) and cursor < stop:
                if self.take_line(cursor, final):
                    continue
                break
            end = skip_comments(cursor, stop, self.layout == NEXUS)
            has_comment, cursor = end > cursor, end
            if cursor == stop:
                if final:
                    self.consumed = stop - text
                    self.skipped_comments |= has_comment
                break
            if 0 <= self.most_trees <= self.trees:
                if self.is_past_end_marker or cursor[0] != c"(":
                    if self.skip_paml_note(cursor, final):
                        continue
                    break
                if not self.allow_truncated:
                    self.consumed = cursor - text
                    self.has_undeclared_tree = self.stopped = True
                    break
            if cursor[0] == c"[" and self.layout == NEXUS:
                break
            word = Span(cursor, cursor + 1)
            while word.stop < stop and is_alphanumeric(word.stop[0]):
                word.stop += 1
            # The next piece may continue the word.
            if word.stop == stop and not final and cursor[0] != c";":
                break
            if cursor[0] == c";":
                self.consumed = cursor + 1 - text
            elif is_word(word, b"#nexus") and (self.layout == NEXUS or not self.started):
                self.consumed, self.layout = word.stop - text, NEXUS
            elif self.layout == NEWICK:
                if cursor[0] == c"#" and cursor == skip_blanks(text + self.consumed, stop):
                    end = line_end(cursor, stop)
                    if end == stop and not final:
                        break
                    if is_remark(cursor, end):
                        self.consumed, self.skipped_comments = end - text, True
                        continue
                    if not self.trial.lexer.literal:
                        self.consumed = cursor - text
                        self.has_tree_after_hash = self.stopped = True
                        break
                if not self.take_tree(skip_blanks(text + self.consumed, stop), final):
                    break
                has_comment = False  # The tree keeps it.
            elif self.reads_trees and (
                is_word(word, b"tree") or is_word(word, b"utree") or is_word(word, b"network")
            ):
                if not self.take_tree(word.stop, final):
                    break
            else:
                end = command_end(cursor, stop, final)
                self.gap_start = self.consumed
                self.consumed = cursor - text if end or final else self.consumed
                return end
            self.started = True
            self.skipped_comments |= has_comment
        return NULL

    cdef bint skip_paml_note(self, Place start, bint final) noexcept nogil:
        """Pass a line of the free text after the declared trees. False if it may be incomplete."""
        cdef Place text = self.held.at[TEXT].data
        cdef Place stop = text + self.held.at[TEXT].size
        cdef Place end = line_end(start, stop)
        if not final and (end == stop or start[0] == c"["):
            return False
        self.is_past_end_marker |= start[0] == start[1] == c"/"
        self.consumed, self.skipped_comments = end - text, True
        return True

    cdef Statement statement_at(self, Place start) noexcept nogil:
        """For the next tree, with all the text from there on."""
        cdef Statement statement = Statement(
            start - self.held.at[TEXT].data, self.held.at[TEXT].size, self.trees + 1, self.layout,
            False, False,
            self.trees >= self.burnin and (self.trees - self.burnin) % self.thin == 0, NULL,
        )
        if self.translation is not None:
            statement.translation = <PyObject*>self.translation
        return statement

    cdef bint take(self, const Statement* statement) except -1 nogil:
        if statement.stop - statement.start > MOST_BYTES:
            self.stopped = False
            return False
        if statement.wanted:
            append(self.held.at + STATEMENTS, statement, sizeof(Statement))
        self.consumed, self.trees = statement.stop, self.trees + 1
        return True

    cdef bint take_line(self, Place start, bint final) except -1 nogil:
        """As ``take_tree``, where a tree is a line. ``start`` is after its blanks."""
        cdef Place text = self.held.at[TEXT].data
        cdef Place end = line_end(start, text + self.held.at[TEXT].size)
        cdef bint is_whole = end < text + self.held.at[TEXT].size
        if not (is_whole or final):
            return False
        if start[0] == c"#" or self.layout == NOTES and start[0] not in b"([":
            self.consumed, self.skipped_comments = end - text, True
            return True
        while start > text + self.consumed and previous(start) == c"\t":  # Empty cells.
            start -= 1
        cdef Statement statement = self.statement_at(start)
        statement.stop, statement.is_whole = end - text, is_whole
        statement.may_lack_semicolon = is_whole
        if not is_whole and statement.stop - statement.start <= MOST_BYTES:
            if self.trial.parse(text, &statement, True) < 0:  # Burn-in may not hide a cut.
                statement.wanted = self.stopped = True
            self.trial.clear()
            if self.layout == TABLE and not self.stopped and previous(end) != c";":
                return False  # The last cell may be truncated, which the loader reports.
        return self.take(&statement)

    cdef bint take_tree(self, Place start, bint final) except -1 nogil:
        """Pass a tree, and list it if it is wanted. False if its end is not in sight.

        A faulty tree is passed on with all the text after it, for its parser to report.
        """
        cdef Place text = self.held.at[TEXT].data
        cdef Py_ssize_t size, stop = self.held.at[TEXT].size
        cdef Place end = certain_end(start, max(start, text + self.cleared), text + stop)
        cdef bint is_over
        cdef Statement statement = self.statement_at(start)
        statement.may_lack_semicolon = final and not (self.layout == NEXUS or self.allow_truncated)
        if end:
            statement.stop = end - text
        elif not final and not memchr(start, c";", text + stop - start):
            return False
        elif not final and MOST_BYTES - MOST_BYTES // 8 < stop - statement.start <= MOST_BYTES:
            return False  # A trial takes as much memory again, and the limit is about to decide.
        else:
            # At the limit, the second reading still gets its chance of finding a nearer end.
            is_over = stop - statement.start > MOST_BYTES
            statement.stop = statement.start + MOST_BYTES // 16 if is_over else stop
            size = self.trial.parse(text, &statement, final or is_over)
            if size < 0 and self.trial.lexer.fault == NO_SEMICOLON:
                end = self.trial.lexer.fault_place + 1
                size = end - start
            self.trial.clear()
            if size >= 0:
                statement.stop = statement.start + size
            elif self.trial.ran_out and (is_over or not final):
                return False
            else:
                statement.wanted = self.stopped = True
        # HyPhy writes no semicolon between its tree and the END of the block.
        end = end_of_block(start, end - 1) if end and self.layout == NEXUS else NULL
        if end:
            statement.stop = end - text
            statement.may_lack_semicolon = statement.is_whole = True
        return self.take(&statement)

    def hand_over(self, Buffers batch not None):
        """Move the text before ``consumed``, and the statements in it, to the first two buffers."""
        cdef Buffer* text = self.held.at + TEXT
        cdef Buffer* taken = batch.at + TEXT
        if batch.count < 2:
            raise ValueError("a batch has two buffers")
        batch.clear()
        if self.consumed:
            # The buffers are swapped, so only the unfinished rest is copied. The batch keeps that
            # rest and the zeros beyond its size, as the padding that the parser needs.
            text[0], taken[0] = taken[0], text[0]
            text[STATEMENTS], taken[STATEMENTS] = taken[STATEMENTS], text[STATEMENTS]
            reserve(text, taken.size - self.consumed + PADDING)
            append(text, taken.data + self.consumed, taken.size - self.consumed)
            memset(text.data + text.size, 0, PADDING)
            self.searched = max(self.searched - self.consumed, 0)
            self.cleared = max(self.cleared - self.consumed, 0)
            taken.size, self.consumed = self.consumed, 0
