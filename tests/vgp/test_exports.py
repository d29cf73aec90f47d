from io import BytesIO

import pytest
import vgp_samples as samples
from support import cells

from strandline import FormatWarning, ParseError, iter_vgp, read_vgp, vgp


def exported(write, text, **options):
    out = BytesIO()
    write(BytesIO(text.encode()), out, **options)
    return out.getvalue().decode()


def test_paf_has_scaffold_names_and_coordinates():
    assert exported(vgp.write_paf, samples.ALIGNMENTS) == samples.PAF
    data = read_vgp(BytesIO(samples.ALIGNMENTS.encode()))
    assert list(vgp.alignments(data.select("A", 1))[0].values()) == (
        ["chr1", 1315, 1015, 1115, "+", "s1", 400, 20, 120, 0]
    )
    assert len(vgp.alignments(data.select("A", []))) == 0


@pytest.mark.parametrize("progress", [False, True])
def test_alignments_and_paf_show_progress_if_asked(tmp_path, capsys, progress):
    path = tmp_path / "x.aln"
    path.write_text(samples.ALIGNMENTS)
    table = vgp.alignments(path, progress=progress)
    assert ("x.aln: 100%" in capsys.readouterr().err) == progress
    assert len(table) == samples.PAF.count("\n")
    vgp.write_paf(path, tmp_path / "x.paf", progress=progress)
    assert ("x.aln: 100%" in capsys.readouterr().err) == progress
    assert (tmp_path / "x.paf").read_text() == samples.PAF


def test_genomes_come_from_their_own_files_if_need_be(tmp_path):
    path = tmp_path / "x.1aln"
    read_vgp(BytesIO(samples.ALIGNMENTS.encode())).select("g", []).write(path)
    with pytest.raises(ParseError, match=r"no \.1gdb for 'a\.fa\.gz'.*genomes="):
        vgp.alignments(path)
    for name, lines in (("a.1gdb", samples.GENOME_A), ("b.1gdb", samples.GENOME_B)):
        (tmp_path / name).write_text("1 3 gdb 2 1\n" + samples.SKELETON_SCHEMA + lines)
    vgp.write_paf(path, tmp_path / "x.paf")
    assert (tmp_path / "x.paf").read_text() == samples.PAF
    with pytest.raises(ParseError, match="A line 1: side b does not lie within a contig"):
        vgp.alignments(path, genomes=[tmp_path / "a.1gdb"])


def test_reads_get_their_runs_back():
    assert exported(vgp.write_fastq, samples.READS) == (
        "@r1 lane 1\ncNNat\n+\nABCDE\n@2\ngR\n+\n!!\n"
    )
    assert exported(vgp.write_fasta, samples.READS) == ">r1 lane 1\ncNNat\n>2\ngR\n"


def test_scaffolds_are_joined():
    assert exported(vgp.write_fasta, samples.SCAFFOLDS) == ">x\nt\n>s1\nncYNNNgg\n>s2\na\n"
    assert exported(vgp.write_fasta, samples.SEQUENCES) == ""


@pytest.mark.parametrize(
    ("write", "text", "message"),
    [
        (vgp.write_fastq, samples.SCAFFOLDS, "record 1 has no quality"),
        (vgp.write_fasta, samples.READS + "N 1 N 2\n", "N line 3: the run lies outside"),
        (vgp.write_fasta, samples.ALIGNMENTS, "expected sequences"),
        (vgp.write_paf, samples.READS, "expected FastGA alignments"),
    ],
)
def test_what_cannot_be_exported(write, text, message):
    with pytest.raises(ParseError, match=message):
        exported(write, text)


def test_parts_that_would_mislead_are_refused():
    with pytest.raises(ValueError, match="would move them"):
        read_vgp(BytesIO(samples.ALIGNMENTS.encode())).select("S", [1, 2])
    with pytest.raises(ValueError, match="whole='s'"):
        list(map(vgp.sequences, iter_vgp(BytesIO(samples.SCAFFOLDS.encode()), chunk_lines=2)))


GDB_HEADER = "1 3 gdb 2 1\n" + samples.SKELETON_SCHEMA
GDB = GDB_HEADER + "S 7 a first\nG 2\nC 5\nG 1\nC 4\nS 1 e\nS 5 b\tx y\nC 2\nC 1\nG 3\n"
BASES = bytes([0b11100100, 0b01, 0b00011011, 0b1011, 0b10])  # acgtc, tgca, tg, g
FASTA = ">a first\nnnacgtcntgca\n>e\n\n>b\tx y\ntggnnn\n"


@pytest.fixture
def genome(tmp_path):
    read_vgp(BytesIO(GDB.encode())).write(tmp_path / "x.v1.1gdb")
    (tmp_path / ".x.v1.bps").write_bytes(BASES)
    return tmp_path / "x.v1.1gdb"


@pytest.mark.parametrize("name", ["x.v1.1gdb", "x.v1.gdb", "x.v1.gdb.gz"])
def test_genome_takes_its_bases_from_the_hidden_file(genome, name):
    read_vgp(genome).write(path := genome.with_name(name))
    assert cells(vgp.sequences(path)) == {
        "name": ["a", "e", "b"],
        "description": ["first", None, "x y"],
        "sequence": ["nnacgtcntgca", "", "tggnnn"],
        "quality": [None] * 3,
    }
    for source, options in ((path, {}), (path, {"chunk_lines": 1}), (read_vgp(path), {})):
        vgp.write_fasta(source, out := BytesIO(), **options)
        assert out.getvalue().decode() == FASTA


def test_genome_in_several_batches(tmp_path):
    size = 3 << 20
    scaffolds = "".join(f"S 1 {name}\nC {size + 1}\nG 2\n" for name in "acgt")
    (tmp_path / "x.gdb").write_text(GDB_HEADER + scaffolds)
    packed = [bytes([0x55 * code]) * (size // 4) + bytes([code]) for code in range(4)]
    (tmp_path / ".x.bps").write_bytes(b"".join(packed))
    found = vgp.sequences(tmp_path / "x.gdb")["sequence"].tolist()
    assert [each == base * (size + 1) + "nn" for each, base in zip(found, "acgt", strict=True)] == [
        True
    ] * 4


@pytest.mark.parametrize(
    ("text", "bases", "message"),
    [
        (GDB, None, r"hidden file .*\.x\.bps, which is missing"),
        (GDB, BASES[:-1], "take 5 bytes, but .* has 4"),
        (GDB, BASES + b"\0", "take 5 bytes, but .* has 6"),
        (GDB + "G -1\n", BASES, "G line 4: the length is negative"),
        (GDB + f"G {2**63 - 1}\n", BASES, "G line 4: .* beyond any genome's"),
        (GDB_HEADER + "C 4\nS 1 a\nC 4\n", b"ab", "C line 1: it belongs to no scaffold"),
        ("1 3 gdb 2 1\n~ O S 1 3 INT\nS 1\n", b"", "has other lines"),
    ],
)
def test_genome_that_does_not_fit_its_bases(tmp_path, text, bases, message):
    (tmp_path / "x.gdb").write_text(text)
    if bases is not None:
        (tmp_path / ".x.bps").write_bytes(bases)
    with pytest.raises(ParseError, match=message):
        vgp.write_fasta(tmp_path / "x.gdb", tmp_path / "x.fa")
    assert not (tmp_path / "x.fa").exists()


def test_genome_needs_its_path_and_all_its_lines(genome):
    with pytest.raises(ParseError, match="give its path"):
        exported(vgp.write_fasta, GDB)
    with pytest.raises(ParseError, match="no qualities"):
        vgp.write_fastq(genome, BytesIO())
    with pytest.raises(ValueError, match="needs the G lines"):
        vgp.sequences(genome, lines="SC")
    with vgp.open_indexed(genome) as indexed, pytest.raises(ParseError, match="take 2 bytes"):
        vgp.sequences(indexed.objects("S", [2]))
    assert exported(vgp.write_fasta, GDB_HEADER) == ""


def test_scaffolds_of_a_genome_cannot_be_dropped_in_part(genome):
    assert bytes(read_vgp(genome).select("S", slice(None)).order) == b"SGCGCSSCCG"
    old = b"1 3 gdb 2 0\n~ G S 2 3 INT 6 STRING\n~ O C 1 3 INT\nS 2 1 a\nC 4\nC 4\n"
    for data, letter, rows in (
        (read_vgp(genome), "S", [2]),
        (read_vgp(BytesIO(old)), "C", [1]),
        (next(iter_vgp(genome, chunk_lines=1)), "S", []),
        (next(iter_vgp(BytesIO(samples.ALIGNMENTS.encode()), chunk_lines=3)), "S", []),
        (read_vgp(BytesIO(samples.ANNOTATIONS.encode())), "S", [1]),
    ):
        with pytest.raises(ValueError, match="would move them"):
            data.select(letter, rows)
    with vgp.open_indexed(genome) as indexed:
        last = indexed.objects("S", [2])
    assert last["C"]["length"].tolist() == [2, 1]
    with pytest.raises(ValueError, match="would move them"):
        last.select("S", [0]).write(genome)


@pytest.mark.parametrize("name", ["y.gdb", "y.1gdb", "y.gdb.gz", "x.v1.gdb", "x.v1.1gdb"])
def test_genome_takes_its_bases_along(genome, name):
    path = genome.with_name(name)
    for write in (lambda: vgp.convert(genome, path), lambda: read_vgp(genome).write(path)):
        genome.with_name(".y.bps").write_bytes(b"stale")
        write()
        vgp.write_fasta(path, out := BytesIO())
        assert out.getvalue().decode() == FASTA


def test_genome_that_no_longer_fits_its_bases_is_not_written(genome):
    data = read_vgp(genome)
    data["C"]["length"] = [50, 4, 2, 1]
    with pytest.raises(ValueError, match=r"\.x\.v1\.bps take 5"):
        data.write(genome.with_name("y.1gdb"))
    assert sorted(path.name for path in genome.parent.iterdir()) == [".x.v1.bps", "x.v1.1gdb"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (
            "S 1 a\nG 2\nC 5\nM 6 4 5 0 2 1 3\nG 1\nC 4\nS 1 b\nC 2\nC 1\nM 2 0 1\n",
            ">a\nNNacgTcNTGCA\n>b\nTGg\n",
        ),
        ("u\nS 1 a\nC 5\nG 1\nC 4\nC 2\nC 1\n", ">a\nACGTCNTGCATGG\n"),
        ("S 1 a\nC 5\nG 1\nC 4\nC 2\nC 1\n", ">a\nacgtcntgcatgg\n"),
    ],
)
@pytest.mark.parametrize("chunk_lines", [1, None])
def test_masks_of_a_genome_set_the_case(tmp_path, body, expected, chunk_lines):
    schema = f"~ D u 0\n{samples.SKELETON_SCHEMA}~ D M 1 8 INT_LIST\n"
    (tmp_path / "x.gdb").write_text(f"1 3 gdb 2 1\n{schema}{body}")
    (tmp_path / ".x.bps").write_bytes(BASES)
    vgp.write_fasta(tmp_path / "x.gdb", out := BytesIO(), chunk_lines=chunk_lines)
    assert out.getvalue().decode() == expected


WITH_RUNS = samples.SEQUENCES + "~ D M 1 8 INT_LIST\n~ D H 2 3 INT 8 INT_LIST\n"


def test_masks_of_sequences_set_the_case():
    body = "S 2 ac\ns 7 1 x\nS 4 acga\nN 3 n 1\nM 2 1 3\ng 1\nS 2 tt\n"
    expected = ">1\nAC\n>x\nAcgNNTT\n"
    assert exported(vgp.write_fasta, WITH_RUNS + body) == expected
    assert exported(vgp.write_fasta, WITH_RUNS + "# M 1\n" + body, chunk_lines=1) == expected
    with pytest.raises(ParseError, match="declare the counts"):
        exported(vgp.write_fasta, WITH_RUNS + body, chunk_lines=1)


def test_homopolymer_runs_are_expanded():
    body = "S 4 acgt\nH 7 4 1 2 1 3\nS 2 ca\nS 0 \nH 0 0\nS 3 gat\nN 1 N 1\nH 6 3 2 5 6\n"
    records = vgp.sequences(BytesIO((WITH_RUNS + body).encode()))
    assert records["sequence"].tolist() == ["accgttt", "ca", "", "ggNNNt"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("H 9 2 1 2", "H line 1: the runs must be positive and add up"),
        ("H 3 2 4 -1", "H line 1: the runs must be positive and add up"),
        ("H 3 1 3", "H line 1: it needs a run for each base"),
        ("H 3 2 1 2\nM 2 0 1", "H line 1: its sequence has a mask too"),
        ("M 2 0 3", "M line 1: the mask lies outside its contig"),
        ("M 1 0", "M line 1: the mask is no list of begin, end pairs"),
        ("s 0 1 x\nM 0", "M line 1: the mask follows no contig"),
    ],
)
def test_runs_and_masks_that_do_not_fit(lines, message):
    with pytest.raises(ParseError, match=message):
        exported(vgp.write_fasta, f"{WITH_RUNS}S 2 ac\n{lines}\n")


@pytest.mark.parametrize(
    ("write", "text"),
    [(vgp.write_paf, samples.ALIGNMENTS), (vgp.write_fasta, samples.READS)],
    ids=["paf", "fasta"],
)
def test_export_may_not_replace_its_input(tmp_path, write, text):
    (path := tmp_path / "x.txt").write_text(text)
    with pytest.raises(ValueError, match="also an input"):
        write(path, path)
    assert path.read_text() == text


def converted(text, path, **options):
    vgp.convert(BytesIO(text.encode()), path, **options)
    return path.read_text()


def test_annotations_become_bed(tmp_path):
    assert converted(samples.ANNOTATIONS, tmp_path / "x.bed") == samples.BED
    assert converted(samples.ANNOTATIONS, tmp_path / "x.csv", table="annotations") == (
        "chrom,start,end,name,score,strand\ns2,60,500,a gene,7,-\ns1,0,400,,,+\ns1,9,9,,3,+\n"
    )
    assert converted(samples.ANNOTATIONS.partition("M 1")[0], tmp_path / "x.bed") == ""
    with pytest.warns(FormatWarning, match="no column for the partitions of 1 P line"):
        assert converted(samples.ANNOTATIONS + "P 1 9\n", tmp_path / "x.bed") == samples.BED
    text = converted(samples.ANNOTATIONS + "P 1 9\n", tmp_path / "x.csv", table="annotations")
    assert text.splitlines()[::3] == [
        "chrom,start,end,name,score,strand,partition",
        "s1,9,9,,3,+,9",
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("M 2 0 1", "M line 4: it does not lie within a scaffold"),
        ("M 0 401 1", "M line 4: it does not lie within a scaffold"),
        ("X 4", "X line 3: its M line already has one"),
    ],
)
def test_annotations_that_bed_would_misplace(tmp_path, lines, message):
    with pytest.raises(ParseError, match=message):
        converted(f"{samples.ANNOTATIONS}{lines}\n", tmp_path / "x.bed")
