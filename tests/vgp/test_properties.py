"""Random schemas and data, against plain Python values."""

import random
from io import BytesIO

import numpy as np
import plain_vgp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_vgp import body_of, rows_of
from strategies import scale_examples, seeds, sizes
from support import CODECS, Trickle, written

from strandline import ParseError, Vgp, iter_vgp, read_vgp, vgp


@st.composite
def ascii_files(draw, line_counts):
    """The header, body and rows of a file with a random schema, as from `plain_vgp.make`."""
    rng = random.Random(draw(seeds))
    return plain_vgp.make(rng, draw(line_counts), awkward=draw(st.booleans()))


@given(
    file=ascii_files(sizes(0, 1, 60, 1500)),
    threads=st.integers(1, 4),
    chunk_size=st.sampled_from([None, 50, 3000]),
)
def test_ascii_to_binary_to_ascii(file, threads, chunk_size):
    header, body, rows = file
    # Each chunk costs a context switch on a loaded machine, so a file has at most 300.
    options = {"threads": threads, "chunk_size": chunk_size and max(chunk_size, len(body) // 300)}
    first = read_vgp(BytesIO(header + body), **options)
    assert rows_of(first) == rows
    second = read_vgp(BytesIO(written(first, binary=True)), **options)
    assert rows_of(second) == rows
    assert body_of(written(second, binary=False)) == body
    for data in (second, read_vgp(BytesIO(written(first)))):
        assert [problem for problem in data.validate() if problem.rule == "counts"] == []
        assert data.schema == first.schema


@scale_examples(0.15)
@given(seed=seeds, has_control_characters=st.booleans())
def test_lists_past_the_training_size_are_coded(seed, has_control_characters):
    header, body, rows = plain_vgp.make(random.Random(seed), 30_000, has_control_characters)
    stored = written(read_vgp(BytesIO(header + body)), binary=True)
    assert rows_of(read_vgp(BytesIO(stored), threads=3, chunk_size=100_000)) == rows


@scale_examples(0.5)
@given(file=ascii_files(sizes(1, 8)), chunk_size=st.sampled_from([1, 2, 17]))
def test_chunks_down_to_a_byte(file, chunk_size):
    header, body, rows = file
    data = read_vgp(BytesIO(header + body), chunk_size=chunk_size, threads=3)
    stored = BytesIO(written(data, binary=True))
    assert rows_of(data) == rows_of(read_vgp(stored, chunk_size=chunk_size, threads=3)) == rows


@pytest.mark.parametrize("codec", ["gzip", "bgzf", "zstd"])
def test_compressed_pipes(codec):
    header, body, rows = plain_vgp.make(random.Random(5), 300)
    for text in (header + body, written(read_vgp(BytesIO(header + body)), binary=True)):
        assert rows_of(read_vgp(Trickle(CODECS[codec](text), 99))) == rows


@scale_examples(0.6)
@given(
    file=ascii_files(sizes(1, 400)),
    binary=st.booleans(),
    size=st.sampled_from([1, 30, 1000]),
    choices=st.data(),
)
def test_chunks_and_chosen_letters_add_up(file, binary, size, choices):
    header, body, rows = file
    whole = read_vgp(BytesIO(header + body))
    stored = written(whole, binary=binary)
    letters = choices.draw(st.lists(st.sampled_from(list(rows)), min_size=1, unique=True))
    assert rows_of(read_vgp(BytesIO(stored), lines=letters)) == {k: rows[k] for k in letters}

    chunks = list(iter_vgp(BytesIO(stored), chunk_lines=size, chunk_size=900, threads=3))
    at_once = list(iter_vgp(BytesIO(stored), chunk_lines=size))
    assert [bytes(chunk.order) for chunk in chunks] == [bytes(chunk.order) for chunk in at_once]
    seen = {letter: [] for letter in rows}
    for chunk in chunks:
        assert chunk.first_rows == {letter: len(seen[letter]) for letter in rows}
        for letter, part in rows_of(chunk).items():
            seen[letter] += part
    assert seen == rows
    out = BytesIO()
    vgp.write_chunks(iter(chunks), out, binary=False)
    assert body_of(out.getvalue()) == body
    assert vgp.read_header(BytesIO(out.getvalue())).declared == (
        vgp.read_header(BytesIO(written(whole))).declared
    )


@scale_examples(0.6)
@given(file=ascii_files(sizes(1, 400)), mask_seed=seeds, preamble=st.booleans())
def test_indexed_objects_equal_those_of_a_full_load(file, mask_seed, preamble):
    (header, body, _), rng = file, random.Random(mask_seed)
    binary = written(read_vgp(BytesIO(header + body)), binary=True)
    with (
        vgp.open_indexed(BytesIO(binary)) as fast,
        vgp.open_indexed(BytesIO(header + body)) as slow,
    ):
        assert fast.header.schema == slow.header.schema
        for letter in fast.header.schema.objects:
            mask = np.array([rng.random() < 0.4 for _ in range(slow.count(letter))], bool)
            found, expected = (
                each.objects(letter, mask, preamble=preamble) for each in (fast, slow)
            )
            assert rows_of(found) == rows_of(expected)
            assert body_of(written(found, binary=False)) == body_of(written(expected))
            assert len(found[letter]) == mask.sum()


@scale_examples(0.6)
@given(file=ascii_files(sizes(1, 200)))
def test_tables_with_their_order_rebuild_the_file(file):
    header, body, _ = file
    data = read_vgp(BytesIO(header + body))
    rebuilt = Vgp(data.header, data.tables, order=data.order, comments=data.comments)
    assert body_of(written(rebuilt)) == body


def read_outcome(text, **options):
    """Return the rows and problems as a repr, in which NaN equals NaN; None for a ParseError."""
    try:
        data = read_vgp(BytesIO(text), **options)
    except ParseError:
        return None
    return repr((rows_of(data), data.validate()))


def encode_file(header, body, binary):
    return written(read_vgp(BytesIO(header + body)), binary=True) if binary else header + body


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@pytest.mark.parametrize("binary", [False, True])
@scale_examples(3)
@given(file=ascii_files(sizes(1, 25)), choices=st.data())
def test_mutations_give_a_result_or_a_parse_error(file, binary, choices):
    text = bytearray(encode_file(*file[:2], binary))
    mutations = st.tuples(sizes(0, len(text) - 1), st.sampled_from(b"9 \a") | st.integers(0, 255))
    for index, byte in choices.draw(st.lists(mutations, min_size=1, max_size=3), label="mutations"):
        text[index] = byte
    chunked, whole = read_outcome(text, chunk_size=64), read_outcome(text)
    # Only a read in several chunks uses a binary file's index, and so detects that it is wrong.
    assert chunked == whole or (binary and chunked is None)


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@pytest.mark.parametrize("binary", [False, True])
def test_some_mutations_give_a_parse_error(binary):
    header, body, _ = plain_vgp.make(random.Random(0), 25)
    text = encode_file(header, body, binary)
    assert read_outcome(text) is not None
    indexes = range(len(text) // 2, len(text), len(text) // 40)
    assert None in [read_outcome(text[:index] + b"\a" + text[index + 1 :]) for index in indexes]
