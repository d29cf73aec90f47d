"""The first stage of parsing: where the separators and line ends are."""

# Finding all delimiters first, 64 bytes at a time, spares the second stage a branch for each byte.
# It is done a tile at a time, so that the text and its index are still in the cache when the cells
# are converted. Places are 32-bit offsets from the start of the chunk's memory.

from libc.stdint cimport UINT32_MAX
from libc.string cimport memchr

from strandline.scan.memory.buffers cimport reserve


cdef extern from "delimiters.h" nogil:
    void sl_delimiters_init()
    size_t sl_index_portable(const uint8_t*, size_t, size_t, uint8_t, uint32_t*, size_t*)
    size_t sl_index_avx2(const uint8_t*, size_t, size_t, uint8_t, uint32_t*, size_t*)


cdef enum:
    TILE_BYTES = 16 << 10  # With its index and its output, about the size of an L1 cache.

sl_delimiters_init()


cdef int index_tile(
    const uint8_t* text, Py_ssize_t start, Py_ssize_t stop, uint8_t separator, bint avx2,
    Buffer* storage, Tile* tile,
) except -1 nogil:
    """Index the first lines of the padded ``text[start:stop]``, which ends with a line end.

    The tile ends at the first LF after TILE_BYTES, or else at ``stop``. Its places live in
    ``storage``, until the next call.
    """
    cdef const uint8_t* line_end
    cdef size_t others
    if stop > UINT32_MAX:
        with gil:
            raise ValueError("a chunk of text must be under 4 GiB")
    if stop - start > TILE_BYTES:
        line_end = <const uint8_t*>memchr(
            text + start + TILE_BYTES, c"\n", stop - start - TILE_BYTES
        )
        if line_end != NULL:
            stop = line_end + 1 - text
    # Every byte may be a delimiter. The 16 more cover places[-1], and the 8 that the last store may
    # write beyond the count.
    reserve(storage, (stop - start + 16) * sizeof(uint32_t))
    cdef uint32_t* places = <uint32_t*>storage.data + 1
    (places - 1)[0] = start - 1
    if avx2:
        tile.count = sl_index_avx2(text, start, stop, separator, places, &others)
    else:
        tile.count = sl_index_portable(text, start, stop, separator, places, &others)
    tile.start, tile.stop, tile.places, tile.others = start, stop, places, others
    return 0
