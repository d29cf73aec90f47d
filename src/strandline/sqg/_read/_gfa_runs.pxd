from strandline.scan.text.delimiters cimport Tile
from strandline.sqg._read._streams cimport Records


cdef Py_ssize_t read_segments(Records out, const Tile* tile, Py_ssize_t index) except -1 nogil
cdef Py_ssize_t read_links(Records out, const Tile* tile, Py_ssize_t index) except -1 nogil
