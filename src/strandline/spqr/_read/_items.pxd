from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from strandline.scan.memory.buffers cimport Buffer


# Text between two delimiters, by their offsets in the chunk. An array of these is also the edges
# of Cells with a stride of 2, so Names can look the words up where they lie.
cdef struct Word:
    uint32_t before
    uint32_t end


# ITEM_RECORD is the same layout for numpy. A label from 0 up is first the size of "key:type", until
# LineParser.label_items replaces it by a code.
cdef packed struct Item:
    int64_t number  # An integer, a real's bits, or 1 for the sign '-' or for text with a misfit.
    int64_t row
    int32_t label  # Below 0: -1 no item at all; -2 and -3 a d sign of each end; -4 and -5 dgfa.
    int32_t size  # Of its text, which a sign with a label of its own does not keep.
    int32_t value_start  # Within that text. It is 0 for text that is no item.
    uint8_t letter  # Of its line.


cdef int parse_items(
    const uint8_t* text, uint8_t letter, Py_ssize_t row, const Word* last_two, uint32_t stop,
    Buffer* items, Buffer* item_text, Word* bad,
) except -1 nogil
