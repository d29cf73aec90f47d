"""A header is immutable, and `with_chromsizes` is the one way to other sizes."""

import copy
import json
import operator
import pickle
from io import BytesIO

import pandas as pd
import pytest

from strandline import pairs, read_pairs

TEXT = b"""## pairs format v1.0
#chromsize: chr1 1000
#chromsize: chr2 500
#samheader: @HD\tVN:1.6
#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2
r1\tchr1\t100\tchr2\t400\t+\t-
"""


@pytest.mark.parametrize("name", ["chromsizes", "chromosomes", "lines", "sorted", "other"])
def test_attributes_cannot_be_set_or_deleted(name):
    header = pairs.read_header(BytesIO(TEXT))
    with pytest.raises(AttributeError, match="with_chromsizes"):
        setattr(header, name, {"chr1": 5})
    with pytest.raises(AttributeError, match="immutable"):
        delattr(header, name)


@pytest.mark.parametrize(
    "mutate",
    [
        lambda header: operator.setitem(header.chromsizes, "chr1", 5),
        lambda header: operator.ior(header.chromsizes, {"chr1": 5}),
        lambda header: header.chromsizes.update(chr3=5),
        lambda header: header.chromsizes.pop("chr1"),
        lambda header: header.chromosomes.reverse(),
        lambda header: header.lines.append("#chromsize: chr3 5"),
        lambda header: header.columns.append("count"),
        lambda header: header.samheader.clear(),
    ],
)
def test_containers_cannot_be_mutated(mutate):
    header = pairs.read_header(BytesIO(TEXT))
    assert (header.chromsizes, header.chromosomes) == (
        {"chr1": 1000, "chr2": 500},
        ["chr1", "chr2"],
    )
    for each in (header, pickle.loads(pickle.dumps(header)), copy.deepcopy(header)):
        assert (each, hash(each)) == (header, hash(header))
        with pytest.raises(TypeError, match="with_chromsizes"):
            mutate(each)


def test_chromsizes_works_as_a_dict():
    sizes = pairs.read_header(BytesIO(TEXT)).chromsizes
    assert json.loads(json.dumps(sizes)) == pd.Series(sizes).to_dict() == sizes
    assert type(sizes.copy()) is type(copy.copy(sizes)) is type(sizes | {}) is dict


def test_replaced_sizes_are_used_for_binning_and_written():
    table = read_pairs(BytesIO(TEXT))
    original = table.header
    table.header = original.with_chromsizes({"chr2": 600, "chr1": 2000})
    table.write(output := BytesIO())
    written = pairs.read_header(BytesIO(output.getvalue()))
    assert list(written.chromsizes.items()) == [("chr2", 600), ("chr1", 2000)]
    assert len(pairs.bin_contacts(table, 100).bins) == 26
    assert original.chromsizes == {"chr1": 1000, "chr2": 500}


@pytest.mark.parametrize("sizes", [{"chr1": 0}, {"chr1": 1.5}, {"a b": 5}, ["chr1"]])
def test_invalid_sizes_are_rejected(sizes):
    with pytest.raises((ValueError, TypeError), match=r"size|name"):
        pairs.Header().with_chromsizes(sizes)
