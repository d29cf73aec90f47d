"""Small ONEcode files in the layouts of FastGA and seqconvert."""

SKELETON_SCHEMA = "~ O S 1 6 STRING\n~ D G 1 3 INT\n~ D C 1 3 INT\n"
GENOME_A = "S 8 chr1 one\nG 5\nC 1000\nG 10\nC 300\n"
GENOME_B = "S 2 s1\nC 400\nS 2 s2\nC 50\nG 7\nC 500\nG 3\n"
ALIGNMENTS = f"""1 3 aln 2 1
< 7 a.fa.gz 1
< 6 b.1gdb 2
< 1 . 3
~ D t 1 3 INT
~ O g 0
~ G S 0
{SKELETON_SCHEMA}~ O A 6 3 INT 3 INT 3 INT 3 INT 3 INT 3 INT
~ D R 0
~ D D 1 3 INT
~ D T 1 8 INT_LIST
~ D X 1 8 INT_LIST
t 100
g
{GENOME_A}g
{GENOME_B}A 0 50 150 2 10 112
R
D 4
T 2 50 52
X 2 1 3
A 1 0 100 0 20 120
D 0
T 1 100
X 1 0
"""
PAF = (
    "chr1\t1315\t55\t155\t-\ts2\t560\t445\t547\t99\t101\t255\tdv:f:0.0100\tdf:i:4\n"
    "chr1\t1315\t1015\t1115\t+\ts1\t400\t20\t120\t100\t100\t255\tdv:f:0.0000\tdf:i:0\n"
)
ANNOTATIONS = f"""1 3 ano 2 1
~ O g 0
~ G S 0
{SKELETON_SCHEMA}~ O M 3 3 INT 3 INT 3 INT
~ D L 1 6 STRING
~ D X 1 3 INT
~ D P 1 8 INT_LIST
g
{GENOME_B.replace("2 s2", "6 s2 two")}M 1 500 60
L 6 a gene
X 7
M 0 0 400
M 0 9 9
X 3
"""
BED = "s2\t60\t500\ta gene\t7\t-\ns1\t0\t400\t.\t0\t+\ns1\t9\t9\t.\t3\t+\n"

SEQUENCES = """1 3 seq 2 1
~ O s 2 3 INT 6 STRING
~ D g 1 3 INT
~ D n 2 4 CHAR 3 INT
~ G S 0
~ O S 1 3 DNA
~ D I 1 6 STRING
~ D Q 1 6 STRING
~ D N 3 3 INT 4 CHAR 3 INT
"""
READS = SEQUENCES + "S 5 caaat\nI 2 r1 lane 1\nQ 5 ABCDE\nN 1 N 2\nS 2 ga\nQ 2 !!\nN 1 R 1\n"
SCAFFOLDS = (
    SEQUENCES + "S 1 t\nI 1 x\ns 8 2 s1\ng 1\nS 2 ca\nN 1 Y 1\nn N 3\nS 2 gg\ns 1 2 s2\nS 1 a\n"
)
