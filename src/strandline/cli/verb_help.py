"""What the help says of the five commands that every format has, for any format and for each."""

_TABLES = "A table can be written as x.tsv, x.csv, x.parquet or x.arrow."
_VALIDATE = "strictly, and list the problems.\n\nThe exit status is 1 if any of them is an error."

# For each format, or None for any: each command's description, and then its examples.
COMMANDS: dict[str | None, dict[str, tuple[str, ...]]] = {
    None: {
        "info": ("Parse all of a file, and say what it holds.", "info sample.pairs.gz"),
        "view": (
            "Print a file's data as it was parsed.\n\nA table comes under its column names, with "
            "tabs, or with commas for x.csv. ONEcode comes as lines.",
            "view sample.pairs.gz -n 5",
            "view pangenome.gfa --table connections",
        ),
        "validate": (f"Check a file {_VALIDATE}", "validate pangenome.gfa"),
        "convert": (
            "Write a file in the format and compression that the name OUT asks for.\n\n"
            f"{_TABLES} Each format's own help lists its other names, as in "
            "'strandline nwka convert --help'. A name that means any other format is refused.",
            "convert sample.pairs.gz sample.parquet",
            "convert genomes.aln genomes.paf",
        ),
        "plot": (
            "Draw a file as a contact map, a dot plot, a graph or a tree.",
            "plot sample.pairs.gz --region chr1 -o map.png",
        ),
    },
    "pairs": {
        "info": (
            "Parse all rows, and give their number, the columns and the header's facts.",
            "pairs info sample.pairs.gz",
        ),
        "view": (
            "Print the rows as they were parsed, under their column names.",
            "pairs view sample.pairs.gz -n 5 --where 'chrom1 != chrom2'",
        ),
        "validate": (f"Check the rows and the header {_VALIDATE}", "pairs validate lane1.pairs.gz"),
        "convert": (
            "Write standard pairs, or a table such as Parquet.\n\nFILE may be pairs, a file of "
            f"Juicer or HiC-Pro, Parquet, or a glob in quotes. {_TABLES}",
            "pairs convert 'lane*.pairs.gz' lanes.parquet",
        ),
        "plot": (
            "Draw the contact map, or P(s).",
            "pairs plot sample.pairs.gz --region chr1:1-6Mb -r 50kb -o map.png",
        ),
    },
    "vgp": {
        "info": ("Parse all lines, and count those of each letter.", "vgp info genomes.aln"),
        "validate": (f"Check the lines and the header {_VALIDATE}", "vgp validate genomes.aln"),
        "convert": (
            "Write ASCII or binary ONEcode, PAF, BED, FASTA, FASTQ or a table.\n\nA name such as "
            f"x.aln gives ASCII, and x.1aln binary. {_TABLES}",
            "vgp convert genomes.aln genomes.1aln",
            "vgp convert genomes.aln alignments.tsv --table alignments",
        ),
        "plot": (
            "Draw alignments as a dot plot, sequences by their lengths, or else the lines' counts.",
            "vgp plot genomes.aln -o dots.png",
        ),
    },
    "spqr": {
        "info": ("Parse the file, and count its blocks and trees.", "spqr info pangenome.spqr"),
        "view": ("Print one table, with names.", "spqr view pangenome.spqr --table tree_nodes"),
        "validate": (f"Check the decomposition {_VALIDATE}", "spqr validate pangenome.spqr"),
        "convert": (
            f"Write x.spqr in any version, x.dot for Graphviz, or a table.\n\n{_TABLES}",
            "spqr convert pangenome.spqr tree.dot --block B3",
        ),
        "plot": ("Draw the tree of a block.", "spqr plot pangenome.spqr --block B3 -o tree.png"),
    },
    "sqg": {
        "info": ("Parse the graph, and say what it holds.", "sqg info pangenome.gfa"),
        "view": ("Print one table, with names.", "sqg view pangenome.gfa -c name,length -n 5"),
        "validate": (f"Check the graph and its walks {_VALIDATE}", "sqg validate pangenome.gfa"),
        "convert": (
            "Write the graph as SQG, GFA or dot, its walks as FASTA, SAM or BAM, or a table.\n\n"
            f"The names are x.sqg, x.gfa, x.dot, x.fasta, x.sam and x.bam. {_TABLES}",
            "sqg convert pangenome.gfa graph.sqg",
        ),
        "plot": (
            "Draw a small graph, or a part of a large one.",
            "sqg plot pangenome.gfa --segment 11 -o graph.png",
        ),
    },
    "nwka": {
        "info": ("Parse all trees, and say what they hold.", "nwka info posterior.trees"),
        "view": ("Print one table of the trees.", "nwka view outbreak.nwka -c name,length,host"),
        "validate": (f"Check the trees {_VALIDATE}", "nwka validate posterior.trees"),
        "convert": (
            "Write the trees as NWKA, plain Newick, NHX or NEXUS, or as a table.\n\n"
            f"The names are x.nwka, x.nwk, x.nhx and x.nex. {_TABLES}",
            "nwka convert posterior.trees thinned.nex --burnin 10% --thin 10",
        ),
        "plot": ("Draw a tree as a phylogram.", "nwka plot outbreak.nwka --color host -o tree.png"),
    },
}

# Of the options that several formats share: the value and the description that suit one of them.
OPTIONS = {
    ("vgp", "table"): ("NAME", "A line's letter, or alignments or annotations."),
    ("spqr", "table"): ("NAME", "Which table, such as nodes or blocks. Default: edges."),
    ("sqg", "table"): ("NAME", "Which table, such as connections or walks. Default: segments."),
    ("nwka", "table"): (
        "NAME",
        "Which table, such as trees, or wide for the nodes with their attributes. Default: nodes.",
    ),
    ("sqg", "variant"): ("[sqg|gfa|dot]", "The format, if the name OUT does not say."),
    ("nwka", "variant"): ("[nwka|newick|nhx|nexus]", "The format, if the name OUT does not say."),
}
