"""Files that a release wrote open, whole, in every later one.

Each folder of tests/stored holds what one version of the writers made. Its expected*.json have
the tables that the files were made from, and headers.json has their headers. Nothing there is ever
rewritten: when the writers change what they write, add a folder.
"""

import json
import re
from io import BytesIO
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from support import cells

import strandline
from strandline import Table, pairs, vgp

STORED = Path(__file__).parent / "stored"
FOLDERS = sorted(STORED.iterdir())
FIRST = STORED / "0.1"
INDEXED = [FIRST, STORED / "0.2"]  # The others hold no index and no statistics.
TABLES = {
    f"{folder.name}/{name}": group["tables"]
    for folder in FOLDERS
    for listing in sorted(folder.glob("expected*.json"))
    for group in json.loads(listing.read_text())
    for name in group["files"]
}
HEADERS = {
    f"{folder.name}/{name}": header
    for folder in FOLDERS
    for name, header in json.loads((folder / "headers.json").read_text()).items()
}

# A checkout keeps no times.


def opened(path):
    """The tables and the header, by the way that the manual gives for such a file."""
    if path.suffix in (".sam", ".bam"):
        walks = strandline.read(path.with_name("x.sqg")).read_alignments(path)
        return {"walks": walks}, sam_header(path)
    if path.suffix in (".parquet", ".arrow"):
        if path.stem != "x":  # Only pairs convert back.
            table = pq.read_table(path)
            facts = {key.decode(): value.decode() for key, value in table.schema.metadata.items()}
            return {"table": Table(table)}, facts
        pairs.convert(path, path := BytesIO())
        path.seek(0)
    data = strandline.read(path)
    return {"pairs": data} if isinstance(data, Table) else data.tables, header_of(data)


def sam_header(path):
    with pytest.importorskip("pysam").AlignmentFile(path) as file:
        return {"lines": str(file.header).splitlines()}


def header_of(data):
    if isinstance(data, strandline.Pairs):
        names = "lines version chromosomes chromsizes columns genome_assembly samheader"
        names += " sorted shape"
        return {name: getattr(data.header, name) for name in names.split()}
    if isinstance(data, strandline.Vgp):
        names = "type subtype version binary provenance references forward_references declared"
        found = {name: getattr(data.header, name) for name in [*names.split(), "remarks"]}
        return found | {"schema": str(data.schema), "comments": cells(data.comments)}
    if isinstance(data, strandline.Spqr):
        return {"version": data.version, "header": cells(data.header)}
    if isinstance(data, strandline.Sqg):
        found = {"properties": cells(data.properties), "history": cells(data.history)}
        return found | {"variant": data.variant}
    return {"variant": data.variant}


def assert_same(found, expected):
    """As JSON, which tells 1 from 1.0 and from true. A later release may find more."""
    assert json.dumps({key: found[key] for key in expected}) == json.dumps(expected)


@pytest.mark.parametrize("name", TABLES)
def test_tables(name):
    found, _ = opened(STORED / name)
    for title, table in TABLES[name].items():
        assert_same(cells(found[title]), table)


@pytest.mark.parametrize("name", sorted({*TABLES, *HEADERS}))
def test_header(name):
    assert_same(opened(STORED / name)[1], HEADERS[name])


@pytest.mark.parametrize(
    "name", [name for name in TABLES if re.search(r"/(x|groups|checked)\.(parquet|arrow)", name)]
)
def test_pairs_in_parquet_or_arrow_are_a_source(name):
    [table] = TABLES[name].values()
    assert_same(cells(strandline.read(STORED / name)), table)


@pytest.mark.parametrize("name", ["0.3/nwka.parquet", "0.4/nwka.parquet"])
def test_missing_reals_open_from_nan_and_from_null(name):
    stored = pq.read_table(STORED / name)
    assert (stored["support"].null_count > 0) == name.startswith("0.4")
    assert None in Table(stored).to_arrow()["support"].to_pylist()


def test_no_file_is_left_unopened():
    by_other_tests = (
        "*.json",
        "x.stats*",
        "x.pairs.gz.px2",
        "0.1/*.tbi",
        "*.*cool",
        "*.hic",
        "0.6/*",
        "0.8/*",
        "0.9/*",
    )
    files = [path for path in STORED.glob("*/*") if not any(map(path.match, by_other_tests))]
    assert {path.relative_to(STORED).as_posix() for path in files} == {*TABLES, "0.1/coded.1aln"}


@pytest.mark.parametrize("folder", INDEXED, ids=[folder.name for folder in INDEXED])
def test_index_and_statistics(folder):
    with pairs.open_indexed(folder / "x.pairs.gz") as indexed:
        assert indexed.index_path == str(folder / "x.pairs.gz.px2")
        assert indexed.blocks == ["chr1|chr1", "chr1|nom_2", "nom_2|nom_2"]
        assert indexed.query("chr1|nom_2")["pos1"].tolist() == [40000]
    saved = json.loads((folder / "x.json").read_text())
    for path in (folder / "x.json", *folder.glob("x.stats*")):
        stats = pairs.Stats.read(path)
        assert (stats["cis"], stats["trans"], stats["dist_freq/74989-100000/+-"]) == (2, 1, 1)
        assert {key: stats[key] if stats[key] == stats[key] else None for key in saved} == saved


def test_csi_index():
    with pairs.open_indexed(STORED / "0.8" / "x.pairs.gz") as indexed:
        assert indexed.index_path == str(STORED / "0.8" / "x.pairs.gz.csi")
        assert indexed.query("a:2999999999-3000000000|*", both=False)["readID"].tolist() == ["r2"]
        assert indexed.query("b|*", both=False)["readID"].tolist() == ["r3"]


def test_tabix_index():
    with pairs.open_indexed(FIRST / "tabix.pairs.gz") as indexed:
        assert indexed.index_path == str(FIRST / "tabix.pairs.gz.tbi")
        assert indexed.query("chr1:30000-50000|*", both=False)["readID"].tolist() == ["r2"]
        assert indexed.query("nom_2|*", both=False)["readID"].tolist() == ["r3"]


@pytest.mark.parametrize("name", ["joins.gfa", "joins.sqg"])
def test_a_path_s_own_joins(name):
    spelled = strandline.read(STORED / "0.6" / name).walk_sequences().tolist()
    expected = ["ACGTTGCAGGAT", "TGCAGGATACGTTGCA"]
    assert spelled == (expected if name == "joins.gfa" else list(map(str.lower, expected)))


def test_free_text_of_an_edge():
    other = strandline.read(STORED / "0.6" / "free.spqr").other_items
    assert other["item"].tolist() == ["some free text"]


def test_hic():
    stored = pytest.importorskip("hictkpy").File(str(STORED / "0.5" / "x.hic"), 100_000)
    assert stored.fetch().to_df().to_numpy().tolist() == [[0, 0, 1], [0, 9, 1], [9, 9, 1]]


@pytest.mark.parametrize("name", ["0.1/x.cool", "0.5/x.cool", "0.5/x.mcool::/resolutions/100000"])
def test_cool(name):
    stored = pytest.importorskip("cooler").Cooler(f"{STORED}/{name}")
    assert (stored.binsize, stored.info["genome-assembly"]) == (100_000, "toy1")
    assert stored.chromsizes.to_dict() == {"chr1": 900_000, "nom_2": 5000}
    pixels = {"bin1_id": [0, 0, 9], "bin2_id": [0, 9, 9], "count": [1, 1, 1]}
    assert stored.pixels()[:].to_dict("list") == pixels
    matrix = pairs.bin_contacts(FIRST / "x.pairs.gz", 100_000)
    assert stored.bins()[:].to_dict("list") == cells(matrix.bins)


def test_huffman_coded_lists():
    """The writer trains its code on the first 100,000 bytes of lists, and codes those after."""
    traces = [[100 + (step % 7 == 0) for step in range(n)] for n in (100_001, 500, 501, 502)]
    path = FIRST / "coded.1aln"
    assert path.stat().st_size < sum(map(len, traces))  # Without a code, a step takes a byte.
    data = strandline.read(path)
    assert data["T"]["b_steps"].tolist() == traces
    assert data["A"]["b_end"].tolist() == list(map(sum, traces))
    assert data.validate() == []
    with vgp.open_indexed(path) as indexed:
        assert indexed.objects("A", [2])["T"]["b_steps"].tolist() == [traces[2]]


def test_the_header_in_parquet_of_onecode_is_a_header():
    text = pq.read_schema(FIRST / "vgp.parquet").metadata[b"strandline.vgp.header"]
    assert vgp.read_header(BytesIO(text)).schema == vgp.read_header(FIRST / "x.1aln").schema
