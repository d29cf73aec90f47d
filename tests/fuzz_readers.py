"""Fuzz targets for the parsers. Each may give a result or a clear error, and nothing else."""

import contextlib
import zlib
from functools import partial
from io import BytesIO

from samples import tables_of
from support import framed, inflated, written

import strandline
from strandline import ParseError, Table, pairs, sqg
from strandline.errors import ArgumentError
from strandline.scan.machine import simd_path

# Checking and writing a result takes ten times as long as loading it, so the fuzzer raises this.
USE_ONE_IN = 1
_MAX_CHUNK_COUNT = 100
_LONGEST_WALK = 100_000


def _limit_chunk_count(data, chunk_size):
    """Return `chunk_size`, or more if `data` would take thousands of chunks and so seconds."""
    return max(chunk_size, len(data) // _MAX_CHUNK_COUNT)


def loaded(read, data):
    """How it is cut into chunks follows from its size."""
    try:
        return read(
            BytesIO(data),
            threads=1,
            chunk_size=_limit_chunk_count(data, (4096, 61, 4096, 16, 4096)[len(data) % 5]),
        )
    except ParseError:
        return None


def _to_use(read, data):
    """The result, if it is among those to go on with. Threads must not change it."""
    if (found := loaded(read, data)) is None or zlib.crc32(data) % USE_ONE_IN:
        return None
    again = read(BytesIO(data), threads=3, chunk_size=_limit_chunk_count(data, 23))
    assert all(map(Table.equals, tables_of(found), tables_of(again), strict=True))
    return found


def call_unless_refused(function, *arguments, **options):
    """Return the result of `function`, or None if it raises ArgumentError.

    Any other ValueError is a fault, and so is an ArgumentError from a call on the result.
    """
    try:
        return function(*arguments, **options)
    except ArgumentError:
        return None


def _check_usable(data):
    for table in tables_of(data):
        repr(table[:3])
    data.validate()


def _check_rewrite(data, read, **options):
    """The writer may refuse `data`, but `read` must accept whatever it writes."""
    if (text := call_unless_refused(written, data, **options)) is None:
        return
    try:
        read(BytesIO(text))
    except ParseError as error:
        raise AssertionError(f"wrote what does not read: {text[:400]}") from error


def read_pairs(data):
    if (found := _to_use(strandline.read_pairs, data)) is None:
        return
    _check_usable(found)
    _check_rewrite(found, strandline.read_pairs)
    pairs.stats(found)
    # These parse `data` again, and refuse rows that `read_pairs` accepts.
    with contextlib.suppress(ParseError, ArgumentError):
        (pairs.flip if len(data) % 2 else pairs.sort)(BytesIO(data), BytesIO(), threads=1)


def read_vgp(data):
    if (found := _to_use(strandline.read_vgp, data)) is not None:
        _check_usable(found)
        _check_rewrite(found, strandline.read_vgp, binary=bool(len(data) % 2))


def read_spqr(data):
    if (found := _to_use(strandline.read_spqr, data)) is not None:
        _check_usable(found)
        _check_rewrite(found, strandline.read_spqr)


def read_trees(data):
    options = {"literal": len(data) % 5 == 0, "thin": 1 + (len(data) % 7 == 0)}
    if (found := _to_use(partial(strandline.read_nwka, **options), data)) is not None:
        variant = ("nwka", "nhx", "nexus", "nwka")[len(data) % 4]
        _check_usable(found)
        _check_rewrite(found, strandline.read_nwka, variant=variant)
        found.to_table()


def read_graph(read, data):
    if (found := _to_use(read, data)) is None:
        return
    readers = {"sqg": sqg.read_sqg, "gfa": sqg.read_gfa, "dot": sqg.read_dot, None: read}
    variant = [*readers][len(data) % 4]
    _check_usable(found)
    _check_rewrite(found, readers[variant], variant=variant)
    if found.segments["length"].sum() + abs(found.connections["separation"]).sum() < _LONGEST_WALK:
        _run_graph_operation(found, len(data) % 5)


def _run_graph_operation(graph, choice):
    match choice:
        case 0:
            call_unless_refused(graph.walk_sequences)
        case 1:
            if (result := call_unless_refused(graph.remove_tips, 9)) is not None:
                call_unless_refused(result.collapse_bubbles, drop_walks=True)
        case 2:
            if (result := call_unless_refused(graph.remove_overlaps)) is not None:
                result.walk_sequences()
        case 3:
            result = call_unless_refused(graph.standardise_overlaps, 3, limit=2000, drop_walks=True)
            if result is not None:
                result.validate()
        case 4:
            call_unless_refused(graph.match, ["acgt", "t"], limit=99, threads=1)


def read_any(data):
    loaded(strandline.read, data)


def inflate(data):
    """Our inflater takes four blocks side by side. It may refuse, but never differ from zlib."""
    if simd_path() != "avx2" or len(data) > 60_000:
        return
    inflater = zlib.decompressobj(-15)
    try:
        text = inflater.decompress(data, 60_000)
    except zlib.error:
        text = bytes(len(data))
    sound = b"acgt" * (len(data) % 97)
    other, before = framed(zlib.compress(sound)[2:-4], sound), len(data) % 4
    found = inflated(
        other * before + framed(data, text) * 2 + other, len(sound) * (before + 1) + 2 * len(text)
    )
    assert found is None or (inflater.eof and found == sound * before + text * 2 + sound)
