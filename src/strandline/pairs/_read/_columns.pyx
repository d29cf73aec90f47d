"""The columns of a plan, as the kernels have them. They trust these, so they are checked here."""

cimport cython
from libc.stdint cimport UINT64_MAX
from libc.stdlib cimport calloc, free


# The sizes that the parser writes to a record, by the kind of column.
cdef dict WIDTHS = {
    INTEGER: (1, 2, 4, 8), REAL: (4, 8), CATEGORY: (1, 2, 4), NUMERIC_STRAND: (1,),
    LINE_NUMBER: (8,), LINE_OFFSET: (8,), FILE_NAME: (4,), TEXT: (0,), VACANT: (0,),
}


cdef int check_column(const Column* column, name, Py_ssize_t groups) except -1:
    """Refuse what would make a parser write beyond a field, or read beyond a list."""
    if column.width not in WIDTHS.get(column.kind, ()):
        raise ValueError(f"the column {name!r} has a type that its kind cannot fill")
    if column.kind == CATEGORY and not 0 <= column.group < groups:  # It picks a dictionary.
        raise ValueError(f"the column {name!r} has no group of names")
    # These two read three edges for each row, which only the cells of whole lines have.
    if column.kind in (LINE_NUMBER, LINE_OFFSET) and column.field >= 0:
        raise ValueError(f"the column {name!r} is of the line, and cannot have a field")
    return 0


@cython.final
cdef class Columns:
    def __cinit__(self, columns, record, Py_ssize_t groups):
        cdef Py_ssize_t index
        cdef Column* column
        self.at = <Column*>calloc(len(columns) + 1, sizeof(Column))
        if self.at == NULL:
            raise MemoryError
        self.count, self.record_size, self.n_groups = len(columns), record.itemsize, groups
        for index in range(self.count):
            column, planned = &self.at[index], columns[index]
            column.kind, column.field, column.group = planned.kind, planned.field, planned.group
            column.required, column.exact = planned.required, planned.exact
            if (inferred := planned.inferred) is not None:
                column.is_inferred = True
                column.number_format = NumberFormat(
                    column.kind == INTEGER, inferred.allows_plus_sign, inferred.min_decimals,
                    inferred.max_padded_decimals,
                )
            if column.kind not in (TEXT, VACANT):
                # Both come from numpy, so the field lies within a record.
                dtype, column.offset = record.fields[planned.name]
                column.width = dtype.itemsize
            check_column(column, planned.name, groups)
            if column.width:
                column.largest = 1 if dtype.kind == "b" else UINT64_MAX >> (64 - 8 * column.width)
                if dtype.kind == "i":
                    column.largest >>= 1
                    column.most_negative = column.largest + 1

    def __dealloc__(self):
        free(self.at)
