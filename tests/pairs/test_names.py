"""Names get the right codes through every mode of the threads' caches, and between them."""

import random
from io import BytesIO

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from strategies import scale_examples, seeds

from strandline import read_pairs

KINDS = {
    "one byte": list("123XY"),
    "short": [f"chr{number}" for number in range(1, 23)],
    "accessions": [f"NC_{number:06}.11" for number in range(1, 25)],
    "one prefix": ["scaffold" + "_123456789012345678"[:size] for size in range(19)],
    "very long": [f"{'n' * 30}{number}" for number in range(9)],
    "thousands": [f"s{number}" for number in range(5000)],
}


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("is_sorted", [True, False])
@scale_examples(0.15)
@given(
    seed=seeds,
    kind_order=st.permutations(list(KINDS)),
    rows_per_kind=st.integers(50, 25_000),
    has_chromsizes=st.booleans(),
    threads=st.integers(1, 2),
)
@example(seed=0, kind_order=list(KINDS), rows_per_kind=25_000, has_chromsizes=False, threads=1)
def test_stretches_of_each_kind_of_name(
    seed, kind_order, rows_per_kind, has_chromsizes, threads, is_sorted
):
    rng, kinds, names = random.Random(seed), [KINDS[name] for name in kind_order], []
    for kind in kinds:
        stretch = rng.choices(kind, k=rows_per_kind)
        names += sorted(stretch) if is_sorted else stretch
    for row in rng.sample(range(len(names)), 300):
        names[row] = rng.choice(rng.choice(kinds))
    listed = [name for kind in kinds for name in kind] if has_chromsizes else []
    lines = [f"#chromsize: {name} 9" for name in listed] + ["#columns: chrom1 pos1 chrom2 pos2"]
    lines += [f"{one}\t1\t{other}\t2" for one, other in zip(names, names[::-1], strict=True)]
    text = "\n".join([*lines, ""]).encode()
    table = read_pairs(BytesIO(text), threads=threads)
    assert (table["chrom1"].tolist(), table["chrom2"].tolist()) == (names, names[::-1])
    selected = [kind[-1] for kind in kinds]
    found = read_pairs(BytesIO(text), where=f"chrom1 in {selected}")["chrom1"].tolist()
    assert found == [name for name in names if name in selected]


def test_a_missing_cell_within_a_run_of_one_name():
    rows = ["UU\t1\tUU\t2\t+\t-\tUU"] * 99
    rows[40], rows[50] = "UU\t1\tUU\t2\t+\t-", "UU\t1\tUU\t2\t+\t-\t"
    text = "\n".join(["#columns: chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type", *rows, ""])
    found = read_pairs(BytesIO(text.encode()))["pair_type"].tolist()
    assert found == [None if row in (40, 50) else "UU" for row in range(99)]
