"""A file of one format, given to the reader or the commands of another, is named as what it is."""

from io import BytesIO

import pytest
from samples import sample
from support import run

import strandline
from strandline import ParseError, pairs, sqg

FILES = {
    "pairs": (sample("pairs"), "a pairs file"),
    "bare pairs": (b"r1\tchr1\t7\tchr2\t9\t+\t-\n", "a pairs file"),
    "Juicer": (b"0 chr1 100 0 16 chr1 5000 1\n", "a pairs file"),
    "vgp": (sample("vgp"), "a ONEcode file"),
    "spqr": (sample("spqr"), "an SPQR file"),
    "sqg": (sample("sqg"), "SQG"),
    "gfa": (sample("gfa"), "GFA"),
    "dot": (b'digraph {\n a [length="4"];\n}\n', "a dot graph"),
    "nwka": (sample("nwka"), "a file of trees"),
    "nexus": (sample("nexus"), "a file of trees"),
    "fasta": (b">chr1 (draft)\nACGT\n", "FASTA"),
    "fastq": (b"@r1\nACGT\n+\nIIII\n", "FASTQ"),
    "sam": (b"@HD\tVN:1.6\nr\t0\tchr1\t5\t60\t4M\t*\t0\t0\tACGT\t*\n", "SAM"),
    "vcf": (b"##fileformat=VCFv4.2\n1\t10\t7\t20\tA\n", "VCF"),
}
READERS = {
    "a pairs file": [strandline.read_pairs, pairs.read_header, pairs.stats, pairs.open_indexed],
    "a ONEcode file": [strandline.read_vgp],
    "an SPQR file": [strandline.read_spqr],
    "SQG": [strandline.read_sqg],
    "GFA": [strandline.read_gfa],
    "a dot graph": [sqg.read_dot],
    "a file of trees": [strandline.read_nwka],
    "statistics": [pairs.Stats.read],
    "sizes": [lambda file: pairs.flip(BytesIO(sample("pairs")), BytesIO(), chromosomes=file)],
}
COMMANDS = {
    "pairs sort": ["a pairs file"],
    "pairs info": ["a pairs file"],
    "vgp stat": ["a ONEcode file"],
    "spqr validate": ["an SPQR file"],
    "sqg stats": ["SQG", "GFA", "a dot graph"],
    "nwka view": ["a file of trees"],
}


@pytest.mark.parametrize("kind", FILES)
def test_readers_and_commands(kind):
    text, called = FILES[kind]
    for own, readers in READERS.items():
        for read in readers * (own != called):
            with pytest.raises(ParseError, match=f"but this is {called}"):
                read(BytesIO(text))
    for words, own in COMMANDS.items():
        if called not in own:
            result = run(*words.split(), "-", input=text)
            assert (result.exit_code, f"but this is {called}" in result.stderr) == (1, True)


@pytest.mark.parametrize("row", ["1 1 X 5 3", "S\tchr1\t7\tchr2\t5\t+\t-", "(a,b) c 1 c 5 + -"])
def test_contacts_that_look_a_little_like_another_format(row):
    assert strandline.read_pairs(BytesIO(row.encode()))["pos2"].tolist() == [5]
