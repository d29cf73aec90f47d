"""Kernels refuse arguments that would take them out of bounds, or into an endless loop."""

import dataclasses
import struct
from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pytest
from samples import load, sample
from support import run, written

import strandline
from strandline import Table
from strandline.errors import ArgumentError
from strandline.nwka._read._build import new_batch, new_forest
from strandline.nwka._read._parse import Translation, TreeParser
from strandline.nwka._read._split import Splitter
from strandline.nwka._write._print import Printer, Style, spell_names
from strandline.pairs._count._loops import bin_numbers, tally_rows
from strandline.pairs._order._runs import Merger, gather_lines
from strandline.pairs._read._build import RowBuilder
from strandline.pairs._read._columns import Columns, Kind
from strandline.pairs._read.index._offsets import find_blocks, find_range, spell_blocks
from strandline.pairs._read.plan import PlannedColumn
from strandline.pairs._steps._link import link_close_rows
from strandline.pairs._steps._merge import LineMerger
from strandline.pairs._write import _fields
from strandline.pairs._write._lines import (
    flipped_lines,
    split_mismatches,
    with_plain_integers,
    with_tabs,
)
from strandline.scan import machine
from strandline.scan.text.names import Names
from strandline.scan.text.rows import RowSplitter
from strandline.spqr._read._parse import Decomposition
from strandline.sqg._links import Links
from strandline.sqg._ops import _cleaning, _pieces
from strandline.sqg._ops._windows import Windows, find_chains
from strandline.sqg._read._directory import Directory
from strandline.streams.input._pieces import Extent
from strandline.streams.input.pieces import DamageError, Loaded
from strandline.streams.pipeline._chunks import Chunk
from strandline.streams.pipeline._pool import WorkQueue
from strandline.table import Lists, Text
from strandline.table.columns._ragged import group
from strandline.table.columns._sorting import sort_rows, text_ranks
from strandline.table.internal import text_of
from strandline.table.interop._delimited import print_rows
from strandline.vgp import Schema
from strandline.vgp._nesting import GroupMaxima, enclosing_rows
from strandline.vgp._read._build import FieldType, LineBuilder
from strandline.vgp._read._decode import BinaryParser
from strandline.vgp._write._print import LineWriter

# Each difference is positive once it has wrapped.
WRAPPING = [0, 2**63 - 1, -2]


def i64(*values):
    return np.array(values, np.int64)


def i32(*values):
    return np.array(values, np.int32)


def u32(*values):
    return np.array(values, np.uint32)


def u8(text):
    return np.frombuffer(text, np.uint8)


# scan and streams


def test_an_unknown_simd_path_is_bad_usage(tmp_path, monkeypatch):
    (path := tmp_path / "x.pairs").write_bytes(sample("pairs"))
    monkeypatch.setenv("STRANDLINE_SIMD", "avx9")
    result = run("pairs", "stats", path)
    assert result.exit_code == 2
    assert "STRANDLINE_SIMD must be" in result.output


def test_avx2_is_refused_where_there_is_none(monkeypatch):
    monkeypatch.delenv("STRANDLINE_SIMD", raising=False)
    if machine.simd_path() == "avx2":
        pytest.skip("this CPU has AVX2")
    monkeypatch.setenv("STRANDLINE_SIMD", "avx2")
    with pytest.raises(ArgumentError, match="no AVX2"):
        machine.simd_path()


@pytest.mark.parametrize("separator", b"\0\n\r")
def test_a_separator_is_no_line_end(separator):
    with pytest.raises(ValueError, match="cannot separate"):
        RowSplitter(separator, 4, 4, False)


def test_a_row_has_a_bounded_width():
    with pytest.raises(ValueError, match="fewer than"):
        RowSplitter(9, 2**61, 4, False)


@pytest.mark.parametrize("threads", [2**50, 2**57])
def test_too_many_threads_are_not_made_room_for(tmp_path, threads):
    (path := tmp_path / "x.pairs").write_bytes(sample("pairs") + b"r\ta\t1\ta\t2\n" * 200)
    assert len(strandline.read_pairs(path, threads=threads, chunk_size=16)) == 203
    with pytest.raises(ArgumentError, match="too many threads"):
        WorkQueue(threads, 0)


@pytest.mark.parametrize("partners", [[1, 1, 2], [1, 2, 0], [0, 1, 3], [-1, 1, 2]])
def test_a_flip_needs_columns_that_are_each_other_s_partners(partners):
    lines, swap = Text(["long name\tb\tc"]), np.ones(1, bool)
    with pytest.raises(ValueError, match="partner of its partner"):
        flipped_lines(lines.data, lines.offsets, swap, np.array(partners), -1, -1)


def test_edits_to_lines_check_their_offsets():
    data, offsets = Text(["a b"]).data, np.array([0, 9])
    for edit in (
        lambda: with_tabs(data, offsets),
        lambda: with_plain_integers(data, offsets, 0, np.zeros(1, np.int64)),
        lambda: flipped_lines(data, offsets, np.ones(1, bool), np.arange(2), -1, -1),
        lambda: split_mismatches(data, offsets),
        lambda: text_ranks(data, offsets),
        lambda: _fields.without_fields(data, offsets, np.ones(1, bool)),
        lambda: _fields.with_field(data, offsets, 0, data, i64(0, 1), True),
        lambda: _fields.with_field(data, i64(0, 1), 0, data, offsets, True),
        lambda: _fields.marked_sam(data, offsets),
        lambda: _fields.sam_records(data, i64(0, 1), data, offsets),
    ):
        with pytest.raises(ValueError, match="offsets"):
            edit()


@pytest.mark.parametrize(("nodes", "limit"), [([0], 3), ([0, 2], 3), ([-1, 0], 3), ([0, 1], 2**62)])
def test_links_stay_within_the_forest(nodes, limit):
    with pytest.raises(ValueError, match=r"differ in length|out of range"):
        link_close_rows(*[i64(1, 1)] * 4, i64(*nodes), 2, limit, False, True)


@pytest.mark.parametrize(
    ("index", "text"),
    [(2, b"r\ta\t1\ta\t2\n"), (0, b"r\ta\t1\ta\t2\n"), (1, b"r\ta\t1\ta\t2"), (1, b"r\n")],
)
def test_a_merge_takes_whole_lines_for_an_input_that_is_spent(index, text):
    merger = LineMerger(2, -1, True)
    merger.give(0, u8(b"r\ta\t1\ta\t2\n"))
    with pytest.raises(ValueError, match=r"needs no text|a line end|two whole positions"):
        merger.give(index, u8(text))


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("in_file", (0, 0, -1)),
        ("in_file", (0, 0, 2**63 - 1)),
        ("deflated", (b"x", -1)),
        ("deflated_in_file", (0, 0, -1, 1)),
        ("deflated_in_file", (0, 0, 1, -1)),
    ],
)
def test_an_extent_has_a_size(method, arguments):
    with pytest.raises(ValueError, match="a piece cannot have"):
        getattr(Extent(), method)(*arguments)


def test_any_other_piece_has_a_size():
    with pytest.raises(ValueError, match="cannot have -9999 bytes"):
        Chunk().load(SimpleNamespace(size=-9999))


@pytest.mark.parametrize("make", [lambda: Loaded(b"abcd"), lambda: SimpleNamespace(size=4)])
@pytest.mark.parametrize(("skipped", "dropped"), [(-1, 0), (0, -1), (5, 0), (2, 3)])
def test_a_piece_is_trimmed_within_its_text(make, skipped, dropped):
    piece = make()
    piece.skipped, piece.dropped = skipped, dropped
    with pytest.raises(ValueError, match="skip or drop"):
        Chunk().load(piece)


def test_damage_lies_within_its_piece():
    def fill(out):
        raise DamageError("cut", good=5)

    with pytest.raises(ValueError, match="sound bytes"):
        Chunk().load(SimpleNamespace(size=4, fill=fill))


# table


def test_groups_are_not_negative_in_number():
    with pytest.raises(ValueError, match="-2 groups"):
        group([], -2)


def test_printed_numbers_have_one_dimension():
    with pytest.raises(ValueError, match="whole numbers"):
        print_rows([(np.empty((3, 0), int), None, None, None)], 3, b"", [b"\n"], False)


def test_printed_offsets_have_one_dimension():
    with pytest.raises(ValueError, match="cells of int64"):
        print_rows([(None, u8(b"a"), np.empty((3, 0), int), None)], 1, b"", [b"\n"], False)


def test_printed_rows_are_bounded():
    with pytest.raises(ValueError, match="cannot print"):
        print_rows([], 2**61, b"", [], False)


def test_each_printed_column_has_a_separator():
    column = (i64(1, 2, 3), None, None, None)
    with pytest.raises(ValueError, match="text that follows"):
        print_rows([column, column], 3, b"", [b"\t"], False)


# pairs


@pytest.mark.parametrize(
    ("bounds", "offsets", "message"),
    [
        ([], 3, "expected offsets"),
        ([0, 3], 3, "must rise"),
        ([-1, 2], 3, "must rise"),
        ([0, 2, 1], 3, "must rise"),
        ([0, 0, 2], 3, "needs a window"),
        ([0, 2], 2, "two offsets"),
    ],
)
def test_index_blocks_lie_within_their_windows(bounds, offsets, message):
    with pytest.raises(ValueError, match=message):
        spell_blocks(i64(*bounds), i64(0, 1), np.arange(offsets))


def test_an_index_is_read_within_its_bytes():
    block = spell_blocks(i64(0, 2), i64(0, 1), i64(10, 20, 30))
    assert find_range(block, 0, 0, 1, False) == (10, 30)
    for size in range(len(block)):
        with pytest.raises(ValueError, match="within the index"):
            find_range(block[:size], 0, 0, 1, False)
    for at in (-4, len(block), 2**63 - 1):
        assert find_blocks(block, at, 1, False) is None
        with pytest.raises(ValueError, match="within the index"):
            find_range(block, at, 0, 1, False)
    with pytest.raises(ValueError, match="negative"):
        find_range(block, 0, -1, 1, False)


def test_counting_needs_edges_and_offsets():
    sides = [0], [1], [0], [2], u8(b"\0"), np.zeros(1, np.int8)
    with pytest.raises(ValueError, match="need an edge"):
        tally_rows(*sides, -2, i64(), np.zeros((5, 0), np.int64))
    with pytest.raises(ValueError, match="need an offset"):
        bin_numbers(i32(0), i64(0), i64(), 10)


@pytest.mark.parametrize(
    ("field", "kind", "dtype", "number", "message"),
    [
        (0, Kind.REAL, "float16", -1, "cannot fill"),
        (0, Kind.INTEGER, "S3", -1, "cannot fill"),
        (0, Kind.CATEGORY, "int64", 0, "cannot fill"),
        (0, Kind.NUMERIC_STRAND, "int16", 0, "cannot fill"),
        (-1, Kind.LINE_OFFSET, "int32", -1, "cannot fill"),
        (0, 99, "int64", -1, "cannot fill"),
        (0, Kind.CATEGORY, "int32", -1, "no group"),
        (0, Kind.CATEGORY, "int32", 1, "no group"),
        (0, Kind.LINE_NUMBER, "int64", -1, "cannot have a field"),
    ],
)
def test_a_column_plan_fits_its_record(field, kind, dtype, number, message):
    column = PlannedColumn("x", field, kind, dtype, number)
    with pytest.raises(ValueError, match=message):
        Columns([column], np.dtype([("x", dtype)]), 1)


def test_each_group_has_names():
    with pytest.raises(TypeError, match="needs a Names"):
        RowBuilder(Columns([], np.dtype([]), 1), [None], 1)


@pytest.mark.parametrize(
    ("columns", "ranks", "message"),
    [
        ([], [None], "needs a key"),
        ([i64(1, 0)], [], "needs a key"),
        ([i64(1, 0)], [None, None], "needs a column"),
        ([i64(1, 0)] * 6, [None] * 6, "at most 5"),
        ([i32(1, 0)], [None], "of int64"),
        ([np.zeros(2, np.int16)], [i32(-1, 0)], "of int32"),
        ([np.zeros((2, 0), np.int64)], [None], "of int64"),
        ([i64(0, 0), i64(1)], [None, None], "needs 2 cells"),
    ],
)
def test_sort_keys_are_whole_columns(columns, ranks, message):
    with pytest.raises(ValueError, match=message):
        sort_rows(columns, ranks)


@pytest.mark.parametrize("code", [-2, 1])
def test_each_sorted_code_has_a_rank(code):
    with pytest.raises(IndexError, match=f"code {code} has no rank"):
        sort_rows([i64(0, 0), i32(0, code)], [None, i32(-1, 0)])


def test_too_many_rows_to_sort_are_bad_usage():
    with pytest.raises(ArgumentError, match="as a file"):
        sort_rows([np.broadcast_to(np.int64(0), 2**32)], [None])


def test_gathered_lines_lie_within_their_text():
    data, offsets = u8(b"abc"), i64(0, 1, 9)
    assert gather_lines(data, offsets, u32(0), [], []).tobytes() == b"a\n"
    with pytest.raises(ValueError, match="must rise"):
        gather_lines(data, offsets, u32(1), [], [])
    with pytest.raises(IndexError, match="row 2"):
        gather_lines(data, offsets, u32(0, 2), [], [])
    with pytest.raises(ValueError, match="needs 2 cells"):
        gather_lines(data, offsets, u32(0), [i64(0)], [None])
    with pytest.raises(ValueError, match="needs a column"):
        gather_lines(data, offsets, u32(0), None, [None])


def test_gathered_codes_need_no_rank():
    spilled = gather_lines(u8(b"a"), i64(0, 1), u32(0), [i32(7)], [i32(-1)])
    assert spilled.tobytes() == struct.pack("<qq", 7, 2) + b"a\n"


@pytest.mark.parametrize(
    ("code", "size", "span", "error", "message"),
    [
        (1, 2, (0, 18), IndexError, "code 1 has no rank"),
        (-2, 2, (0, 18), IndexError, "code -2 has no rank"),
        (0, -20, (0, 18), ValueError, "within its run"),
        (0, 3, (0, 18), ValueError, "within its run"),
        (0, 2, (1, 0), ValueError, "before it starts"),
    ],
)
def test_a_spill_is_checked_as_it_is_merged(tmp_path, code, size, span, error, message):
    (path := tmp_path / "spill").write_bytes(struct.pack("<qq", code, size) + b"a\n")
    with path.open("rb") as file, pytest.raises(error, match=message):
        Merger(file.fileno(), [span], [i32(-1, 0)], 64)


# vgp

SCHEMA = "P 1 x\nO S 1 6 STRING\n"


def test_an_edited_schema_has_one_list_in_a_line():
    schema = Schema(SCHEMA)
    schema.lines["S"] = dataclasses.replace(
        schema.lines["S"], fields=("STRING_LIST", "INT_LIST"), names=("a", "b")
    )
    with pytest.raises(ValueError, match="at most one list"):
        strandline.read_vgp(BytesIO(b"1 1 x 2 1\nS 1 1 a 1 5\n"), schema=schema)


@pytest.mark.parametrize("letter", ["\0", "/", "\u4e00"])
def test_lines_and_owners_are_letters(letter):
    schema = Schema(SCHEMA)
    assert schema._nesting.any()  # It is cached, so the kernel is the first to see the edits.
    schema._owners["S"] = [letter]
    with pytest.raises(ValueError, match="named by a letter"):
        LineBuilder(schema, "", 1)
    schema.lines = {letter: schema.lines["S"]}
    with pytest.raises(ValueError, match="named by a letter"):
        LineBuilder(schema, "", 1)


def test_a_line_has_room_for_its_owners():
    schema = Schema(SCHEMA)
    schema._owners["S"] = ["S"] * 53
    with pytest.raises(ValueError, match="at most 52 owners"):
        LineBuilder(schema, "", 1)


def test_a_code_is_not_none():
    with pytest.raises(TypeError, match="must be a Code"):
        BinaryParser(LineBuilder(Schema(SCHEMA), "", 1), b"", {"S": None}, False)


@pytest.mark.parametrize("nesting", [None, np.zeros((2, 128), "u8"), np.zeros((3, 64), "u8")])
def test_the_nesting_has_every_letter(nesting):
    with pytest.raises(ValueError, match="128 letters"):
        enclosing_rows(u8(b"S"), nesting, ord("S"))
    with pytest.raises(ValueError, match="128 letters"):
        GroupMaxima(nesting)


@pytest.mark.parametrize(
    ("letter", "fields", "ends", "string_ends", "message"),
    [
        ("S", [(FieldType.INT, i64(1))], None, None, "2 cells of int64"),
        ("S", [(FieldType.REAL, np.zeros(2, "f4"))], None, None, "2 cells of float64"),
        ("S", [(FieldType.CHAR, u8(b"a"))], None, None, "2 cells of uint8"),
        ("S", [(FieldType.INT, i64(1, 2))] * 33, None, None, "at most 32"),
        ("S", [(9, i64(1, 2))], None, None, "no field type"),
        ("S", [(FieldType.STRING, u8(b"ab"))], None, None, "expected offsets"),
        ("S", [(FieldType.DNA, u8(b"ac"))], i64(0, 1), None, "expected offsets"),
        ("S", [(FieldType.INT_LIST, i64(1))], i64(0, 1, 2), None, "must rise"),
        ("S", [(FieldType.STRING_LIST, u8(b"a"))], i64(0, 1, 1), None, "expected offsets"),
        ("S", [(FieldType.STRING_LIST, u8(b"a"))], i64(0, 1, 1), i64(0, 2), "must rise"),
        ("S", [(FieldType.STRING_LIST, u8(b"a"))], i64(0, 1, 2), i64(0, 1), "must rise"),
        ("/", [], None, None, "one STRING"),
    ],
)
def test_written_fields_have_every_row(letter, fields, ends, string_ends, message):
    with pytest.raises(ValueError, match=message):
        LineWriter({}, "").start(u8(b"SS"), i64(), {letter: (2, fields, ends, string_ends)})


@pytest.mark.parametrize("binary", [False, True])
def test_edited_strings_are_not_written(binary):
    data = strandline.Vgp(SCHEMA, {"S": {"x": ["a", "b", "c"]}})
    column = data["S"][data["S"].columns[0]]
    column.offsets[:3] = WRAPPING
    with pytest.raises(ValueError, match="must rise"):
        written(data, binary=binary)
    column.offsets = i64(0, 3)
    with pytest.raises(ValueError, match="offsets for 3 cells"):
        written(data, binary=binary)


def test_lines_without_a_table_are_bad_usage_to_write():
    data = load(sample("vgp"))
    del data.tables["I"]
    with pytest.raises(ArgumentError, match="too many I lines"):
        written(data)


# spqr


@pytest.mark.parametrize("stream", [31, 1000])
def test_a_stream_exists(stream):
    with pytest.raises(ValueError, match="no stream"):
        Decomposition(False, 1).take(stream, np.uint8)


# sqg


@pytest.mark.parametrize(
    "call",
    [
        lambda: _cleaning.find_tips(None, 1),
        lambda: _cleaning.find_bubbles(None, 1, 1),
        lambda: _cleaning.collapse(None, Lists([], np.int32), np.zeros(0), True, b"", b""),
        lambda: _pieces.carried_cuts(None, i64(0), i64()),
        lambda: Windows(None, 1, 1),
        lambda: find_chains(None),
    ],
)
def test_links_are_not_none(call):
    with pytest.raises(TypeError, match="links"):
        call()


def test_edited_sequences_are_not_indexed():
    segments = strandline.Table({"sequence": ["ac", "g", "t"], "length": [2, 1, 1]})
    segments["sequence"].offsets[:3] = WRAPPING
    segments["length"][:] = np.diff(segments["sequence"].offsets)
    with pytest.raises(ValueError, match="must rise"):
        Links(segments, i32(), i32(), i64())


def test_each_segment_has_a_sequence():
    segments = strandline.Table({"sequence": ["ac", "ac"], "length": [2, 2]})
    segments["sequence"].offsets = i64(0, 2)
    with pytest.raises(ValueError, match="a length and a sequence"):
        Links(segments, i32(), i32(), i64())


def test_each_connection_has_a_separation():
    segments = strandline.Sqg({"sequence": ["ac"]}).segments
    with pytest.raises(ValueError, match="a separation"):
        Links(segments, i32(0), i32(0), i64())


@pytest.mark.parametrize("edges", [u32(), u32(0, 3), u32(2, 1), u32(1, 1)])
def test_words_lie_within_their_padded_text(edges):
    text = u8(b" a" + bytes(8))
    with pytest.raises(ValueError, match="edges of words"):
        Directory(i32(-2), [(0, 1, text, edges)], b"")
    with pytest.raises(ValueError, match="edges of words"):
        Directory(i32(0), [], b"").resolve(i32(-2), text, edges)


def test_words_and_names_agree_in_number():
    text = u8(b" a" + bytes(8))
    with pytest.raises(ValueError, match="more words"):
        Directory(i32(0), [(0, 1, text, u32(0, 2))], b"")
    with pytest.raises(ValueError, match="fewer words"):
        Directory(i32(0), [], b"").resolve(i32(-2, -2), text, u32(0, 2))


def loop_of(length):
    segments = Table({"length": [length], "sequence": Text([None])})
    return Links(segments, i32(0), i32(0), i64(0))


@pytest.mark.parametrize(("length", "k"), [(0, 1), (2**62, 1), (4, 0), (4, 2**62)])
def test_windows_have_bases(length, k):
    with pytest.raises(ValueError, match="from 1 to"):
        Windows(loop_of(length), k, 100)


@pytest.mark.parametrize(
    ("steps", "low", "high", "ring", "message"),
    [
        ([], 0, 0, False, "needs a step"),
        ([0], 0, 4, True, "first step again"),
        ([0], 0, 99, False, "within its steps"),
        ([0], -1, 4, False, "within its steps"),
        ([0, 0], 0, -9, True, "within its steps"),
    ],
)
def test_a_mapped_walk_lies_within_its_steps(steps, low, high, ring, message):
    windows = Windows(loop_of(4), 2, 100)
    with pytest.raises(ValueError, match=message):
        windows.map_walks(Lists([steps], np.int32), i64(low), i64(high), np.array([ring]))


# nwka


def tree_parser():
    return TreeParser(False, False, b"support", False)


@pytest.mark.parametrize(
    "call",
    [
        lambda: new_batch(None),
        lambda: new_batch(tree_parser()).place(None),
        lambda: new_batch(tree_parser()).store(None),
        lambda: Splitter(None, 0, 1, False),
        lambda: Splitter(tree_parser(), 0, 1, False).hand_over(None),
    ],
)
def test_parsers_and_forests_are_not_none(call):
    with pytest.raises(TypeError, match="NoneType"):
        call()


def test_thinning_does_not_divide_by_zero():
    with pytest.raises(ValueError, match="at least 1"):
        Splitter(tree_parser(), 0, 0, False)


def test_a_batch_is_stored_where_it_was_placed():
    splitter, batch = Splitter(tree_parser(), 0, 1, False), new_batch(tree_parser())
    forest = new_forest(1)
    for _ in range(2):  # The first batch is moved, and claims nothing.
        splitter.feed(b"(a,b);")
        splitter.scan(True)
        splitter.hand_over(batch)
        batch.parse()
        batch.place(forest)
    with pytest.raises(ValueError, match="placed in"):
        batch.store(new_forest(1))


def test_translated_names_lie_within_their_text():
    with pytest.raises(ValueError, match="must rise"):
        Translation(Names(["1"]), u8(b"a"), i64(0, 2), False)


def test_edited_names_are_not_written():
    data = load(b"(a,b)c;")
    data.nodes["name"] = names = data.nodes["name"][[2, 0, 1]]  # The table's view is read-only.
    names.offsets[:3] = WRAPPING
    with pytest.raises(ValueError, match="must rise"):
        written(data)
    names.offsets[:] = 0, 1, 2, 3
    data.nodes["name"] = names
    names.offsets = i64(0, 3)
    with pytest.raises(ValueError, match="offsets for 3 cells"):
        written(data)


def test_each_name_is_missing_or_not():
    with pytest.raises(ValueError, match="one entry for each"):
        spell_names(text_of(u8(b"ab"), i64(0, 1, 2), np.ones(1, bool)), Style.NWKA, True)


def nodes_of(parent, lengths=2):
    return {"parent": i32(*parent), "length": np.zeros(lengths), "support": np.zeros(2)}


def attributes_of(code, values):
    return {"key": SimpleNamespace(codes=i32(code)), "value": Text(values)}


@pytest.mark.parametrize(
    ("changed", "error", "message"),
    [
        ({"nodes": nodes_of([-1, 1])}, ValueError, "preorder"),
        ({"nodes": nodes_of([-1, 0], 1)}, ValueError, "a length and a support"),
        ({"attributes": attributes_of(1, ["v"])}, IndexError, "key 1"),
        ({"attributes": attributes_of(-1, ["v"])}, IndexError, "key -1"),
        ({"attributes": attributes_of(0, [])}, ValueError, "expected offsets"),
        ({"root_entries": Text()}, ValueError, "expected offsets"),
        ({"keys": Text()}, ValueError, "expected offsets"),
        ({"roles": i32()}, IndexError, "key 0"),
        ({"items": (i64(1), i64(0, 0, 1))}, IndexError, "attribute 1"),
        ({"items": (i64(0), i64(0, 0, 2))}, ValueError, "must rise"),
        ({"items": (i64(0), i64(0, 1))}, ValueError, "expected offsets"),
    ],
)
def test_the_parts_of_printed_trees_agree(changed, error, message):
    parts = {
        "nodes": nodes_of([-1, 0]),
        "names": Text(["a", "b"]),
        "heads": Text([""]),
        "root_entries": Text([""]),
        "attributes": attributes_of(0, ["v"]),
        "keys": Text(["k="]),
        "roles": i32(0),
        "items": (i64(0), i64(0, 0, 1)),
    }
    assert b"k=v" in Printer(Style.NWKA, **parts).next_text(99).tobytes()
    with pytest.raises(error, match=message):
        Printer(Style.NWKA, **parts | changed)
