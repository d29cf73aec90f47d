"""The reader against a plain Python one, on generated files."""

from io import BytesIO

import plain_pairs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import pairs_files, scale_examples, sizes
from support import CODECS, Trickle, cells

from strandline import ParseError, iter_pairs, read_pairs

pytestmark = pytest.mark.filterwarnings("ignore::strandline.FormatWarning")


def check(table, data):
    columns, chromosomes = plain_pairs.read(data)
    assert cells(table) == columns
    assert table["chrom1"].categories == table["chrom2"].categories == chromosomes


@pytest.mark.usefixtures("simd")
@given(
    data=pairs_files(sizes(0, 2, 40, 2500)),
    threads=st.integers(1, 6),
    chunk_size=sizes(200, 2000, 40_000),
)
def test_any_dialect_threads_and_chunk_size(data, threads, chunk_size, tmp_path_factory):
    path = tmp_path_factory.mktemp("dialect") / "file"
    path.write_bytes(data)
    check(read_pairs(path), data)
    check(read_pairs(path, threads=threads, chunk_size=chunk_size), data)


@pytest.mark.parametrize("threads", [1, 3])
@given(data=pairs_files(st.integers(1, 6)), chunk_size=st.sampled_from([1, 2, 3, 63, 64, 65]))
def test_chunks_down_to_a_byte(data, chunk_size, threads):
    check(read_pairs(BytesIO(data), threads=threads, chunk_size=chunk_size), data)


@pytest.mark.parametrize("codec", CODECS)
@scale_examples(0.2)
@given(data=pairs_files(sizes(1, 900)))
def test_any_codec_and_source(codec, data, tmp_path_factory):
    stored = CODECS[codec](data)
    path = tmp_path_factory.mktemp("codec") / "misleading.txt"
    path.write_bytes(stored)
    check(read_pairs(path, threads=3, chunk_size=3000), data)
    check(read_pairs(BytesIO(stored), threads=1), data)
    check(read_pairs(Trickle(stored, 501), threads=2, chunk_size=777), data)


@scale_examples(0.5)
@given(data=pairs_files(sizes(1, 500)), choices=st.data())
def test_selected_columns_equal_those_of_a_full_load(data, choices):
    columns, _ = plain_pairs.read(data)
    names = st.sampled_from(list(columns))
    chosen = choices.draw(st.lists(names, min_size=1, max_size=4, unique=True), label="columns")
    table = read_pairs(BytesIO(data), columns=chosen, chunk_size=9000)
    assert table.columns == [name for name in columns if name in chosen]
    assert cells(table) == {name: columns[name] for name in chosen}


@scale_examples(0.5)
@given(data=pairs_files(sizes(1, 700)), size=sizes(1, 9, 50, 800))
def test_chunks_add_up_and_do_not_depend_on_threads(data, size):
    columns, chromosomes = plain_pairs.read(data)
    chunks = list(iter_pairs(BytesIO(data), chunk_rows=size, threads=4, chunk_size=1500))
    assert [len(chunk) for chunk in chunks[:-1]] == [size] * (len(chunks) - 1)
    parts = [cells(chunk) for chunk in chunks]
    assert {name: [cell for part in parts for cell in part[name]] for name in columns} == columns
    for chunk, other in zip(chunks, iter_pairs(BytesIO(data), chunk_rows=size), strict=True):
        categories = chunk["chrom1"].categories
        assert categories == other["chrom1"].categories == chromosomes[: len(categories)]
        assert chunk.records.tobytes() == other.records.tobytes()


@given(original=pairs_files(sizes(1, 400)), chunk_size=st.integers(30, 900), choices=st.data())
def test_mutations_give_the_same_result_or_error_on_every_path(original, chunk_size, choices):
    def outcome(**options):
        try:
            return cells(read_pairs(BytesIO(data), **options))
        except ParseError as error:
            return str(error)

    data = bytearray(original)
    mutations = st.tuples(sizes(0, len(data) - 1), st.sampled_from(b"\t\t\n\r #x-.\0\xff9"))
    for index, byte in choices.draw(st.lists(mutations, min_size=1, max_size=4), label="mutations"):
        data[index] = byte
    expected = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STRANDLINE_SIMD", "portable")
        assert outcome(threads=4, chunk_size=chunk_size) == expected
