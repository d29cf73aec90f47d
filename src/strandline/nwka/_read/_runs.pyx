"""Finds the shape of a stretch of plain Newick without a branch that depends on it.

Whether a parenthesis or a comma comes next is all but random, so the general parser mispredicts
about once for each node. Here every parenthesis and comma takes the same steps, and the tails are
sorted into those of leaves and of inner nodes, which the caller then reads in two regular loops.
"""

from strandline.scan.machine cimport store64, unlikely


cdef extern from "parentheses.h" nogil:
    size_t list_parentheses "sl_list_parentheses"(Place text, size_t size, uint16_t* places)


cdef inline Py_ssize_t choose(Py_ssize_t wanted, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
    """``wanted`` is 1 or 0. The compiler might make a branch of a conditional expression."""
    return other ^ (one ^ other) & -wanted


cdef bint find_run(
    Place text, Py_ssize_t size, Node* nodes, int32_t tree, Position* position, Run* run
) noexcept nogil:
    """Give rows, with their tree and parent, to the nodes that begin before the last comma in
    sight.

    A node must begin at ``text``, and ``nodes`` needs room for all that begin within ``size`` or
    RUN_BYTES. The run ends before the root or an UNSEEN parent closes. False if that leaves no
    comma; ``position`` and the earlier rows are then unchanged.
    """
    cdef Py_ssize_t count = list_parentheses(text, min(size, <Py_ssize_t>RUN_BYTES), run.places)
    cdef Py_ssize_t reached
    while True:
        while count and text[run.places[count - 1]] != c",":
            count -= 1
        reached = follow(text, count, nodes, tree, position, run)
        if reached == count:
            return count > 0
        count = reached


cdef Py_ssize_t follow(
    Place text, Py_ssize_t count, Node* nodes, int32_t tree, Position* position, Run* run
) noexcept nogil:
    """Gives how many places it could take. Only if that is all of them does ``position`` move."""
    cdef uint64_t spare = 0
    cdef Py_ssize_t rows = position.rows, parent = position.parent, row, place, opens, closes
    cdef Py_ssize_t index, start = 0, closed = 0
    cdef Py_ssize_t begins = 1  # A node begins after "(" and ",", and after ")" one goes on.
    cdef Tail* inner = run.tails[0]
    cdef Tail* leaves = run.tails[1]
    for index in range(count):
        place = run.places[index]
        opens, closes = text[place] == c"(", text[place] & 1  # Of the three only ")" is odd.
        if unlikely(parent < 0) and (closes or parent != UNSEEN):
            return index
        # Each write is made in any case. It goes nowhere, or is kept only if its count then grows.
        store64(
            <void*>choose(begins, <Py_ssize_t>(nodes + rows), <Py_ssize_t>&spare),
            tree | <uint64_t>parent << 32,
        )
        row = choose(begins, rows, closed)
        inner[0] = leaves[0] = tail_of(row, start, place)
        rows, leaves, inner = rows + begins, leaves + (begins - opens), inner + (1 - begins)
        closed, start, begins = parent, place + 1, closes ^ 1
        parent = choose(opens, row, choose(closes, nodes[max(parent, 0)].parent, parent))
    run.size, run.counts[0], run.counts[1] = start, inner - run.tails[0], leaves - run.tails[1]
    # Every new row that is no leaf has opened a parenthesis, and every inner tail follows one.
    position.depth += rows - position.rows - run.counts[1] - run.counts[0]
    position.rows, position.parent = rows, parent
    return count
