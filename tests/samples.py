"""A small file of each format, and a way to compare what any reader gives."""

from io import BytesIO

import plain_sqg
import vgp_samples
from support import cells, written

import strandline
from strandline import Table

PAIRS = """## pairs format v1.0
#sorted: chr1-chr2-pos1-pos2
#chromsize: chr1 900000
#chromsize: NAME 5000
#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type mapq1 prob
r1\tchr1\t7\tchr1\t100000\t+\t-\tUU\t60\t0.5
r2\tchr1\t40000\tNAME\t12\t-\t-\tUR\t3\t1e-05
r3\tNAME\t9\tNAME\t4000\t+\t+\tUU\t.\t2.0
"""
SPQR = """H v0.4 url k:i:1
G G0 a b NAME d
N a w:f:0.5 s:s:3:x y z:b64:QQ==
B B0 G0 a b NAME
B B1 G0 NAME d
C NAME B0 B1
P P0 B0 a b
S S0 B0 a b NAME
V V0 P0 S0 a b
E e0 P0 a b a:d:+ b:d:-
E e1 P0 a b
E e2 S0 b NAME
E e3 S0 NAME a
E e4 B1 NAME d
"""
NEWICK = """[&R] ((NAME[&r=1.5,h={1,2}]:1,'b c':2e-3)95/100:0.5,(#H1:::0.4,(d)#H1)n[&&NHX:S=x y]);
t2 (A/b/1:1,"q":2[98]);
"""
NEXUS = """#NEXUS
begin taxa; taxlabels NAME 'b c'; end;
begin trees; [note]
translate 1 NAME, 2 'b c';
tree one [&lnP=-1] = [&U] (1:[&rate=0.5]2,2[&set={"a","b"}]:1);
end;
"""
GFA = """H\tVN:Z:1.2
S\t1\tACGTAC\tKC:i:4
S\tNAME\tACGG\tdp:f:1.5
S\t3\tT
S\t4\tGGA
L\t1\t+\tNAME\t+\t2M
L\t1\t+\t3\t-\t0M
L\tNAME\t+\t4\t+\t2M
L\t3\t-\t4\t+\t*
J\t4\t+\t1\t+\t5
P\tp\t1+,NAME+,4+;1+\t*
W\ts\t0\tc\t0\t9\t>1<3
"""
TEXTS = {
    "pairs": PAIRS,
    "vgp": vgp_samples.READS.replace("I 2 r1", "I 2 r1\nS 1 a\nI 5 NAME"),
    "spqr": SPQR,
    "nwka": NEWICK,
    "nexus": NEXUS,
    "sqg": plain_sqg.SAMPLE.replace("z,", "NAME"),
    "gfa": GFA,
}


def sample(kind, name=b"nom_2"):
    """``name``, of five bytes, stands somewhere in it."""
    if kind == "dot":
        return written(load(sample("gfa", name)), variant="dot")
    return TEXTS[kind].encode().replace(b"NAME", name)


KINDS = (*TEXTS, "dot")


def load(data, **options):
    return strandline.read(BytesIO(data), **options)


def tables_of(data):
    if isinstance(data, Table):
        return [data]
    if isinstance(data, strandline.Vgp):
        return [data[letter] for letter in data.counts["line"]]
    return [table for table in vars(data).values() if isinstance(table, Table)]


def contents(data):
    found = [cells(table) for table in tables_of(data)]
    assert found
    return found, data.header.lines if isinstance(data, Table) else None
