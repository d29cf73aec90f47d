from strandline.nwka._read._lex cimport Place


cdef Place command_end(Place cursor, Place stop, bint final) noexcept nogil
