"""select, merge, sample and split."""

import gzip
import os
import random
import subprocess
import sys
from functools import partial
from io import BytesIO

import pytest
from plain_pairs import body, by_block, by_position, contacts, lane, spell
from plain_steps import crowded, lines_of, sam_record, text_of, with_sam
from support import BGZF_END, Trickle, run

from strandline import FormatWarning, ParseError, pairs, read_pairs
from strandline.pairs._steps import declarations, merging, splitting
from strandline.pairs._write import lines

ROWS = crowded(random.Random(0), 400)
TEXT = text_of(ROWS, "cell")


def made(step, source, *arguments, **options):
    step(
        BytesIO(source) if isinstance(source, bytes) else source,
        out := BytesIO(),
        *arguments,
        **options,
    )
    return out.getvalue()


def header_of(text):
    return pairs.read_header(BytesIO(text))


@pytest.fixture(params=[700, 1 << 20], ids=["small chunks", "one chunk"])
def chunked(request, monkeypatch):
    for module in (lines, merging, splitting):
        monkeypatch.setattr(module, "WORK_BYTES", request.param)
    monkeypatch.setattr(splitting, "CHUNK_BYTES", request.param)


@pytest.mark.usefixtures("chunked")
@pytest.mark.parametrize(
    ("condition", "passes"),
    [
        ("True", lambda row: True),
        ("False", lambda row: False),
        ("pos1 > 130 and strand1 != strand2", lambda row: row[2] > 130 and row[5] != row[6]),
        ("cell == 'AC' or chrom1 != chrom2", lambda row: row[8] == "AC" or row[1] != row[3]),
        (
            "wildcard_match(COLS[0], 'r1*') and pair_type < 'UU'",
            lambda row: row[0][1] == "1" and row[7] < "UU",
        ),
    ],
)
def test_select_parts_the_rows(condition, passes):
    chosen = made(pairs.select, TEXT, condition, output_rest=(rest := BytesIO()))
    assert chosen == made(pairs.select, TEXT, condition) == text_of(filter(passes, ROWS), "cell")
    assert rest.getvalue() == text_of((row for row in ROWS if not passes(row)), "cell")


@pytest.mark.parametrize("has_rest", [False, True])
@pytest.mark.parametrize("form", ["pairs", "spaces", "reordered", "parquet"])
def test_select_keeps_the_bytes_of_a_column_that_it_casts_and_removes_others(
    form, has_rest, tmp_path
):
    rows = [[*ROWS[-1][:8], number, "x"] for number in ("007", "9", "100", ".")]
    source = text = text_of(rows, "n junk")
    if form == "spaces":
        source = text[: text.index(b"#columns")] + text[text.index(b"#columns") :].replace(
            b"\t", b" "
        )
    elif form == "reordered":
        source = text_of([[row[8], *row[:8], "x"] for row in rows]).replace(b"readID", b"n readID")
        source = source.replace(b"pair_type", b"pair_type junk")
    elif form == "parquet":
        pairs.convert(BytesIO(text), source := tmp_path / "x.parquet")
    options = {"dtypes": {"n": int}, "remove_columns": ["junk", "pair_type"]}
    options["output_rest"] = BytesIO() if has_rest else None
    chosen = made(pairs.select, source, "n < 50 and junk == 'x'", **options)
    assert body(chosen) == lines_of([*row[:7], row[8]] for row in rows[:2])
    assert header_of(chosen).columns[6:] == ["strand2", "n"]


@pytest.mark.parametrize(
    "listing", ["chr10\n", "chr10\t900000\nother\t5\n", "chr10\t0\t900000\n", "chr10\tnote\n"]
)
def test_a_subset_of_chromosomes(listing, tmp_path):
    (tmp_path / "names").write_text(listing)
    options = {"chrom_subset": tmp_path / "names", "output_rest": (rest := BytesIO())}
    chosen = made(pairs.select, TEXT, **options)
    assert body(chosen) == lines_of(row for row in ROWS if row[1] == row[3] == "chr10")
    assert header_of(chosen).chromsizes == {"chr10": 900_000}
    for text in (chosen, rest.getvalue()):
        assert {each.rule for each in pairs.validate(BytesIO(text))} <= {"repeats"}


def test_select_warns_and_refuses(tmp_path):
    for options, message in (
        ({"chrom_subset": BytesIO(b"chr2\t50\t1000\n")}, ":1: this looks like BED"),
        ({"chrom_subset": BytesIO(b"chr2\t0\t1000\n")}, "900000 in the header, but 1000"),
        ({"chrom_subset": ["chr10", "2"]}, "has '2', but the pairs have 'chr2'"),
        ({"chrom_subset": ["other"]}, "lists none of the chromosomes"),
        ({"remove_columns": "sam"}, "no column 'sam' for remove_columns"),
        ({"dtypes": {"sell": int}}, "no column 'sell'"),
    ):
        with pytest.raises(ValueError, match=message):
            made(pairs.select, TEXT, **options)
    assert run("pairs", "select", "True", "-r", "sam", input=TEXT).exit_code == 2
    with pytest.warns(FormatWarning, match="go by field numbers"):
        made(pairs.select, TEXT, remove_columns="readID")
    with pytest.raises(ValueError, match="pairs need the column pos1"):
        made(pairs.select, TEXT, remove_columns="pos1")
    with pytest.raises(ValueError, match="cannot both go to"):
        pairs.select(BytesIO(TEXT), tmp_path / "x", output_rest=f"{tmp_path}/./x")
    with pytest.raises(ParseError, match=":410:"):
        pairs.select(
            BytesIO(TEXT + b"r\tchr2\tx\tchr2\t1\n"), tmp_path / "x", output_rest=tmp_path / "y"
        )
    assert os.listdir(tmp_path) == []


def test_interval_from_zero_is_no_chromosome_without_a_header():
    text = b"r\tchr1\t100\tchr1\t1500\t+\t-\n"
    with pytest.raises(ValueError, match="ends chr1 at 1000, but line 1 has pos2 1500"):
        made(pairs.select, text, chrom_subset=BytesIO(b"chr1\t0\t1000\n"))
    assert body(made(pairs.select, text, chrom_subset={"chr1": 1500})) == body(text)


def test_the_select_command(tmp_path):
    text = text_of([[*ROWS[-1][:8], number] for number in (9, 100)], "n")
    flags = [
        "-t",
        "n",
        "int",
        "-r",
        "n",
        "--nproc-out",
        3,
        "--output-rest",
        tmp_path / "rest.pairs.gz",
    ]
    result = run("pairs", "select", "n > 50", *flags, input=text)
    assert (
        result.stdout_bytes
        == gzip.decompress((tmp_path / "rest.pairs.gz").read_bytes())
        == text_of([ROWS[-1][:8]])
    )


@pytest.mark.usefixtures("chunked")
@pytest.mark.parametrize(
    ("order", "key"), [("chr1-chr2-pos1-pos2", by_block), ("chr1-pos1", by_position)]
)
@pytest.mark.parametrize(("files", "at_once"), [(1, 64), (5, 64), (11, 2)])
def test_merge(files, at_once, order, key, monkeypatch):
    monkeypatch.setattr(merging, "_AT_ONCE", at_once)
    rng = random.Random(files)

    def in_order(rows):
        return sorted(rows, key=lambda row: (key(row), lines_of([row])))

    names = ("chr2", "chr10", "Zz", "!", "chr1_a_name_that_no_header_lists", "chr1")
    lanes = [
        in_order(contacts(rng, rng.choice([0, 1, 150, 150]), names=names)) for _ in range(files)
    ]
    merged = made(pairs.merge, [BytesIO(spell(rows)) for rows in lanes], order=order)
    assert body(merged) == lines_of(in_order(row for rows in lanes for row in rows))
    assert header_of(merged).sorted == order


@pytest.mark.usefixtures("chunked")
@pytest.mark.parametrize("place", [1, 7, 200, 399])
def test_merge_names_the_row_that_is_out_of_order(place, tmp_path):
    rows = [["r", "chr2", 10 * at + 10, "chr2", 9000, "+", "+", "UU"] for at in range(400)]
    (tmp_path / "a.pairs").write_bytes(text_of(rows))
    rows[place][2] = 1
    (tmp_path / "b.pairs").write_bytes(text_of(rows))
    with pytest.raises(ParseError, match=rf"b.pairs:{10 + place}: chr2 1 chr2 9000 belongs before"):
        pairs.merge(tmp_path / "?.pairs", tmp_path / "out.pairs")
    assert sorted(os.listdir(tmp_path)) == ["a.pairs", "b.pairs"]


def test_merge_refuses_blocks_in_the_genome_s_order():
    rows = [["r", name, 1, name, 2, "+", "+", "UU"] for name in ("chr2", "chr10")]
    with pytest.raises(ParseError, match=":11: chr10 1 chr10 2 belongs before"):
        made(pairs.merge, text_of(rows))


def test_merged_headers():
    def merged(*texts, **options):
        return header_of(made(pairs.merge, list(map(BytesIO, texts)), **options))

    both = merged(lane(1), b"", lane(2), allow_truncated=True)
    chains = [line.split("\t")[1] for line in both.samheader if line.startswith("@PG")]
    assert [each.partition("-")[0] for each in chains] == ["ID:bwa", "ID:parse", "ID:sort"] * 2
    assert (len(set(chains)), both.shape) == (6, "upper triangle")
    assert merged(lane(1), lane(2), keep_first_header=True) == header_of(lane(1))
    assert merged(lane(1), lane(2), concatenate=True).sorted == "none"
    sizes = b"#chromsize: chr2 900000\n", b"#chromsize: chr10 900000\n"
    assert merged(TEXT, TEXT.replace(sizes[0] + sizes[1], sizes[1] + sizes[0])).shape is None
    with pytest.raises(ParseError, match="its columns are"):
        merged(TEXT, text_of([]))
    with pytest.raises(ParseError, match="its assembly is other"):
        merged(lane(1), lane(2).replace(b"toy", b"other"))


def test_merge_of_many_files_with_few_descriptors(tmp_path):
    for number in range(1, 601):
        (tmp_path / f"{number}.gz").write_bytes(gzip.compress(lane(number)))
    script = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (200, 200));"
    script += "from strandline.cli import main; main()"
    flags = "--nproc 2 --max-nmerge 8 --memory 1G --compress-program lz4c".split()
    words = [sys.executable, "-c", script, "pairs", "merge", *flags, tmp_path / "*.gz"]
    table = read_pairs(BytesIO(subprocess.run(words, capture_output=True, check=True).stdout))
    assert table["pos1"].tolist() == sorted([10] * 600 + [20 * number for number in range(1, 601)])
    assert run("pairs", "merge", tmp_path / "1.gz", tmp_path / "absent.gz").exit_code == 2


@pytest.mark.usefixtures("chunked")
@pytest.mark.parametrize("seed", [0, 7, -7, 2**70])
@pytest.mark.parametrize("fraction", [0, 0.3, 1])
def test_sample_draws_as_python_does(fraction, seed):
    rng = random.Random(seed)
    expected = [row for row in ROWS if rng.random() <= fraction]
    assert made(pairs.sample, TEXT, fraction, seed=seed) == text_of(expected, "cell")


@pytest.mark.usefixtures("chunked")
@pytest.mark.parametrize("count", [0, 1, 123, 400])
def test_an_exact_count_takes_the_lowest_draws(count, tmp_path):
    rng = random.Random(3)
    lowest = sorted(sorted(range(len(ROWS)), key=lambda _: rng.random())[:count])
    (tmp_path / "x.pairs").write_bytes(TEXT)
    for source in (tmp_path / "x.pairs", Trickle(TEXT, 999)):
        assert body(made(pairs.sample, source, count=count, seed=3)) == lines_of(
            ROWS[at] for at in lowest
        )


def test_the_sample_command(tmp_path):
    (tmp_path / "x.pairs").write_bytes(TEXT)
    assert run("pairs", "sample", 0.5, "-s", 1, input=TEXT).stdout_bytes == made(
        pairs.sample, TEXT, 0.5, seed=1
    )
    one, other = (
        run("pairs", "sample", "-n", "0.2k", tmp_path / "x.pairs").stdout_bytes for _ in "ab"
    )
    assert (len(body(one)), len(body(other)), one == other) == (200, 200, False)
    result = run("pairs", "sample", "--count", 401, input=TEXT)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "cannot take 401 of its 400 rows" in result.stderr
    for words in (["20"], ["nan"], [tmp_path / "x.pairs"], [], ["0.5", "-n", "3"]):
        assert run("pairs", "sample", *words, input=TEXT).exit_code == 2


def records_of(rows):
    cells = (cell for row in rows for cell in row[8:10] if cell != ".")
    return [each.replace("\x19", "\t") for cell in cells for each in cell.split("\x19NEXT_SAM\x19")]


@pytest.mark.usefixtures("chunked")
def test_split_takes_out_the_alignments(tmp_path):
    rows = [[*row, "007"] for row in with_sam(ROWS)]
    text = text_of(rows, "sam1 sam2 n")
    assert made(pairs.split, text, output_sam=(sam := BytesIO())) == text_of(
        [[*row[:8], "007"] for row in rows], "n"
    )
    expected = header_of(text).samheader + records_of(rows)
    assert sam.getvalue().decode().splitlines() == expected
    pairs.split(BytesIO(text), output_sam=tmp_path / "x.bam")
    with pytest.importorskip("pysam").AlignmentFile(tmp_path / "x.bam") as file:
        assert (file.is_bam, [each.to_string() for each in file]) == (True, records_of(rows))


@pytest.mark.parametrize("repeats", [1, 30])
def test_a_bad_record_leaves_neither_output(repeats, tmp_path):
    pytest.importorskip("pysam")
    text = text_of(with_sam(ROWS * repeats), "sam1 sam2").replace(b"4M", b"5M", 1)
    with pytest.raises(OSError, match=r"cannot write .*x.bam: .*CIGAR"):
        pairs.split(BytesIO(text), tmp_path / "x.pairs", output_sam=tmp_path / "x.bam")
    assert os.listdir(tmp_path) == []


def test_the_split_command(tmp_path):
    text = text_of(with_sam(ROWS), "sam1 sam2")
    result = run(
        "pairs", "split", "--output-pairs", tmp_path / "x.pairs", "--output-sam", "-", input=text
    )
    assert result.stdout.splitlines()[3:] == records_of(with_sam(ROWS))
    assert (tmp_path / "x.pairs").read_bytes() == text_of(row[:8] for row in ROWS)
    assert run("pairs", "split", "-o", "-", input=TEXT).stdout_bytes == TEXT
    result = run("pairs", "split", "--output-sam", "-", input=TEXT)
    assert (result.exit_code, "no columns sam1 and sam2" in result.stderr) == (1, True)
    assert run("pairs", "split", "-o", "-", input=text_of(ROWS, "sam1")).exit_code == 1
    for words in ([], ["-o", "-", "--output-sam", "-"], ["--by", "cell", "-o", tmp_path / "x"]):
        assert run("pairs", "split", *words, input=TEXT).exit_code == 2


@pytest.mark.usefixtures("chunked")
@pytest.mark.parametrize("suffix", ["", ".gz", ".zst"])
def test_a_file_for_each_value(suffix, tmp_path):
    names = {"AC-1": "AC-1", "../up": "%2E.%2Fup", "": "%", "%": "%25", "é f": "%C3%A9%20f"}
    rng = random.Random(1)
    rows = [[*row[:8], rng.choice(list(names))] for row in ROWS]
    pairs.split(
        BytesIO(text_of(rows, "cell")), tmp_path / "cells" / f"{{}}.pairs{suffix}", by="cell"
    )
    assert len(list(tmp_path.rglob("*"))) == 1 + len(names)
    for value, name in names.items():
        path = tmp_path / "cells" / f"{name}.pairs{suffix}"
        assert made(pairs.select, path) == text_of((row for row in rows if row[8] == value), "cell")
        assert path.read_bytes().count(BGZF_END) == (suffix == ".gz")


@pytest.mark.usefixtures("chunked")
@pytest.mark.parametrize("pattern", ["{}.pairs", "cells/{}/x.pairs"])
def test_a_late_fault_leaves_no_file_of_any_value(pattern, tmp_path, monkeypatch):
    monkeypatch.setattr(declarations, "LOOKAHEAD_ROWS", 1)
    with pytest.raises(ParseError):
        pairs.split(BytesIO(TEXT + b"r\tchr2\tx\n"), tmp_path / pattern, by="chrom2")
    assert os.listdir(tmp_path) == []


def test_value_cannot_supply_a_suffix(tmp_path):
    rows = [[*ROWS[-1][:8], value] for value in ("x.gz", "x.csv", "x.1")]
    pairs.split(BytesIO(text_of(rows, "cell")), tmp_path / "{}", by="cell")
    assert sorted(os.listdir(tmp_path)) == ["x%2Ecsv", "x%2Egz", "x.1"]


def test_values_that_differ_in_case_need_a_case_sensitive_file_system(tmp_path, monkeypatch):
    text = text_of([[*ROWS[-1][:8], value] for value in "Aa"], "cell")

    def exists_in_any_case(path):
        directory, name = os.path.split(path)
        return name.lower() in map(str.lower, os.listdir(directory))

    monkeypatch.setattr(os.path, "exists", exists_in_any_case)
    with pytest.raises(OSError, match="are one name in this file system"):
        pairs.split(BytesIO(text), tmp_path / "cells" / "{}.pairs", by="cell")
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("sam_values", "message"),
    [
        ([], "this row lacks sam1"),
        (["."], "this row lacks sam2"),
        ([".", "a65chr1100604M"], "sam2 has a SAM record with fewer than 11 fields"),
        ([sam_record("a", 65) + "\x19NEXT_SAM\x19a", "."], "sam1 has a SAM record with fewer"),
        ([sam_record("a", "x"), "."], "sam1 has a SAM record whose FLAG"),
        ([sam_record("a", 65).replace("4M", "4Q"), "."], "sam1 has a SAM record whose CIGAR"),
    ],
)
def test_split_names_the_line_of_invalid_sam(sam_values, message):
    text = text_of([*with_sam(ROWS[-1:]), [*ROWS[-1][:8], *sam_values]], "sam1 sam2")
    with pytest.raises(ParseError, match=f":11: {message}"):
        pairs.split(BytesIO(text), output_sam=BytesIO())
    assert body(made(pairs.split, text)) == lines_of([ROWS[-1][:8]] * 2)


def test_sam_output_starts_with_hd():
    text = text_of([], "sam1 sam2").replace(b"#columns", b"#samheader: @HD\tVN:1.6\n#columns")
    pairs.split(BytesIO(text), output_sam=(sam := BytesIO()))
    assert sam.getvalue().startswith(b"@HD\tVN:1.6\n@SQ\tSN:chr2")


STREAMING_STEPS = {
    "select": pairs.select,
    "sample": partial(pairs.sample, fraction=1),
    "split": pairs.split,
    "concatenate": partial(pairs.merge, concatenate=True),
    "merge": pairs.merge,
    "dedup": partial(pairs.dedup, output_unmapped="-"),
}


@pytest.mark.usefixtures("chunked")
@pytest.mark.parametrize(
    ("step", "key"),
    [
        *((step, "shape") for step in STREAMING_STEPS if step != "dedup"),
        *((step, "sorted") for step in STREAMING_STEPS if step != "merge"),
    ],
)
def test_false_declaration_is_removed_or_an_error(step, key, monkeypatch):
    rows = [["r", "chr2", 10 * index, "chr2", 9000, "+", "+", "UU"] for index in range(1, 51)]
    if key == "sorted":
        rows += [["u", "!", 0, "!", 0, "-", "-", "NN"]]
        rows.insert(0, rows[-1])
    else:
        rows += [["r", "chr2", 9001, "chr2", 9000, "+", "+", "UU"]]
    output = made(STREAMING_STEPS[step], text_of(rows))
    assert getattr(header_of(output), key) in (None, "none")
    assert getattr(header_of(output), "shape" if key == "sorted" else "sorted") is not None
    assert {problem.rule for problem in pairs.validate(BytesIO(output))} <= {"repeats"}
    monkeypatch.setattr(declarations, "LOOKAHEAD_ROWS", 20)
    with pytest.raises(ParseError, match=f":{9 + len(rows)}: .*contradicts '#{key}: "):
        made(STREAMING_STEPS[step], text_of(rows))


def test_concatenation_takes_no_order():
    with pytest.raises(ValueError, match="has no effect with concatenate"):
        made(pairs.merge, TEXT, concatenate=True, order="chr1-pos1")


@pytest.mark.parametrize(
    "command",
    [
        "select True a.pairs -o out.pairs --output-rest a.pairs",
        "select True *.pairs -o out.gz --output-rest b.pairs",
        "select True a.pairs --chrom-subset names -o names",
        "select True a.pairs --chrom-subset names -o out.gz --output-rest names",
        "flip a.pairs -c names -o names",
        "dedup a.pairs -o out.gz --output-dups a.pairs",
        "dedup a.pairs -o out.gz --output-unmapped a.pairs",
        "dedup in.txt -o out.gz --output-stats in.txt",
        "split a.pairs -o a.pairs",
        "split in.txt --output-sam in.txt",
        "split a.pairs --by readID -o {}.pairs",
        "split *.pairs --by readID -o {}.pairs",
        "sort a.pairs b.pairs -o b.pairs",
        "flip *.pairs -o b.pairs",
        "merge a.pairs b.pairs -o b.pairs",
        "sample 1 a.pairs b.pairs -o b.pairs",
        "query a.pairs chr2 -o a.pairs",
        "query a.pairs -L names -o names",
    ],
)
def test_no_output_replaces_an_input(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = text_of(with_sam([["a", *ROWS[-1][1:]]]), "sam1 sam2")
    contents = dict.fromkeys(["a.pairs", "b.pairs", "in.txt"], text) | {"names": b"chr2\n"}
    for name, data in contents.items():
        (tmp_path / name).write_bytes(data)
    result = run("pairs", *command.split())
    assert (result.exit_code, "output" in result.stderr) == (2, True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == contents
