"""The fuzz targets by name, each with its seeds."""

import warnings
import zlib
from functools import partial

import fuzz_operations as operations
import fuzz_readers as readers
import vgp_samples
from samples import load, sample
from support import bgzf, written

import strandline
from strandline import sqg, vgp

_TREES = [
    b"((a:1,b[&k=1]:2)90:1,(c:1,(d:0):3)'x y',e:1);((a,b),(c,d),e);",
    b"Iteration\tpsi\tx\n0\t((a:{w,1:d,2},b:1),c);\t5\n",
    b"(a,((b,#H1:::0.2):3,(c)#H1:1));, with -loglik 2\n",
    b'# note\n2 1\n(a:1[&&NHX:k="\\x3a"],b:2)[&&NHX:!TreeName=t];\n',
]
_MATRIX = (
    b"#NEXUS begin data; dimensions ntax=2 nchar=2; matrix a A{CG} 'b' AC; end;\n"
    b"begin trees; translate x a[&!k=1]; tree t = (x,2)\nend; begin figtree; set a=1; end;"
)
_GRAPH = bytes([7, 90, 200, 13, 140, 66, 0, 2, 62, 6, 120, 4, 4, 6, 198, 9, 6, 10])
_CLOSE_ROWS = sample("pairs").replace(b"r2\t", b"d\tchr1\t9\tchr1\t100002\t+\t-\tUU\t1\t0\nr2\t")
_CONDITIONS = [
    b"(chrom1 == chrom2) and abs(pos1 - pos2) < 1e6 or not pair_type in ('UU', \"UR\")",
    b"0 <= mapq1 * pos1 // 7 % 3 < 2**1 + pos2 / 2.5 and COLS[0] != 'a\\'b' and mapq2 is not None",
    b"csv_match(strand1, '+,-') | ~wildcard_match(`readID`, 'r*[0-9]') & (len(chr1) in [4])",
]


def _onecode_seeds(binary):
    texts = (vgp_samples.ALIGNMENTS, vgp_samples.READS, vgp_samples.SCAFFOLDS)
    seeds = [
        written(load(text.encode()), binary=True) if binary else text.encode() for text in texts
    ]
    if binary:  # Enough for its lists to be Huffman-coded.
        schema, lists = vgp.Schema("P 3 tst\nO T 1 8 INT_LIST\n"), [[1, 2, 1, 1] * 800] * 40
        seeds.append(written(strandline.Vgp(schema, {"T": {"field1": lists}}), binary=True))
    return seeds


def _deflated_seeds():
    """With codes of their own, with the fixed codes, and stored."""
    texts = sample("pairs") * 3, b"ab" * 900 + sample("gfa"), b"a short one"
    return [zlib.compress(text, level)[2:-4] for text in texts for level in (0, 1, 9)]


def _pairs_seeds():
    sheet = b'title\n"","chr1","pos1","chr2","pos2"\n"1","a",1e+05,"b",2.0\n'
    return [sample("pairs"), sheet, b"0 a 1 0 16 b 2 1\n", b"r\ta\t1\t+\tb\t2\t-\t300\n"]


TARGETS = {
    "pairs": (_pairs_seeds, readers.read_pairs),
    "vgp": (partial(_onecode_seeds, False), readers.read_vgp),
    "onecode": (partial(_onecode_seeds, True), readers.read_vgp),
    "spqr": (lambda: [sample("spqr"), sample("spqr").replace(b"v0.4", b"v0.1")], readers.read_spqr),
    "nwka": (lambda: [sample("nwka"), *_TREES], readers.read_trees),
    "nexus": (lambda: [sample("nexus"), _MATRIX], readers.read_trees),
    "sqg": (lambda: [sample("sqg")], partial(readers.read_graph, strandline.read_sqg)),
    "gfa": (lambda: [sample("gfa")], partial(readers.read_graph, strandline.read_gfa)),
    "dot": (lambda: [sample("dot")], partial(readers.read_graph, sqg.read_dot)),
    "bgzf": (lambda: [bgzf(sample("pairs"), 150), bgzf(sample("gfa"))], readers.read_any),
    "inflate": (_deflated_seeds, readers.inflate),
    "index": (operations.index_seeds, operations.read_index),
    "reshaping": (
        lambda: [bytes([first]) + _TREES[0] for first in range(24, 32)],
        operations.reshape_trees,
    ),
    "cleaning": (
        lambda: [bytes([first]) + _GRAPH for first in range(16, 24)],
        operations.reshape_graph,
    ),
    "sizes": (
        lambda: [b"chr1\t900000\nnom_2\t5000\n", b"chrom,length\r\nnom_2,5e3\r\n"],
        operations.read_sizes,
    ),
    "order": (
        lambda: [bytes([first]) + _CLOSE_ROWS for first in (0, 1, 5, 50, 59)],
        operations.order_pairs,
    ),
    "condition": (lambda: _CONDITIONS, operations.read_condition),
    "region": (
        lambda: [b"chr1:1-50,000|nom_2", b"*|chr1:5", b"chr1^nom_2:3-"],
        operations.read_region,
    ),
}


def attempt(target, data):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", strandline.FormatWarning)
        TARGETS[target][1](data)
