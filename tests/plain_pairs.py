"""A plain Python reader of pairs files with a #columns line, and a maker of awkward ones."""

import re

NAME_COLUMNS = ("chrom1", "chrom2", "strand1", "strand2", "pair_type")
WHOLE_COLUMNS = ("pos1", "pos2", "mapq1", "rfrag1", "pos51")
EXTRAS = ("pair_type", "mapq1", "rfrag1", "pos51", "prob", "sam1", "XA1")


def convert(name, cell):
    if cell is None:
        return None
    if name in WHOLE_COLUMNS or name == "prob":
        return None if cell in ("", ".") else (float if name == "prob" else int)(cell)
    return (cell or None) if name in NAME_COLUMNS else cell


def read(data):
    """Columns by name, and the chromosome categories."""
    names, rows, order, spaces = [], [], [], None
    for line in re.split("\r\n|\r|\n", data.decode("utf-8", "surrogateescape")):
        if line.startswith("#"):
            if not rows and line.startswith("#columns:"):
                names = line.split()[1:]
            elif not rows and line.startswith("#chromsize:"):
                order.append(line.split()[1])
        elif line.strip(" \t"):
            if spaces is None:
                spaces = "\t" not in line
            fields = re.split("[ \t]+", line.strip(" \t")) if spaces else line.split("\t")
            rows.append(fields + [None] * len(names))
            order += [fields[1], fields[3]]
    columns = {name: [convert(name, row[i]) for row in rows] for i, name in enumerate(names)}
    return columns, list(dict.fromkeys(order))


def make(
    rng,
    row_count,
    *,
    extra_columns,
    omitted_field_count,
    separator,
    line_end,
    irregular_rate,
    has_trailing_separator,
    strip_final_line_end,
    chromosome_count,
    listed_fraction,
    max_name_length,
    max_digits,
):
    """A valid file with random cells, in the dialect that the keyword arguments describe.

    `irregular_rate` is the probability of a missing cell, a short row, a different line end and a
    blank or comment line. `listed_fraction` of the chromosomes have a #chromsize line.
    """
    names = ["readID", "chrom1", "pos1", "chrom2", "pos2", "strand1", "strand2", *extra_columns]
    spaces, width = separator == " ", max(len(names) - omitted_field_count, 5)
    tail = separator * has_trailing_separator

    def word(longest, letters="abcXYZ019_|:.#\"'\x19\x01\udce9é"):
        return rng.choice("rs") + "".join(rng.choices(letters, k=rng.randrange(longest)))

    chromosomes = [word(max_name_length, "abcdefgh1234|") for _ in range(chromosome_count)]
    chromosomes = list(dict.fromkeys(chromosomes))

    def cell(name):
        if name.startswith("chrom"):
            return rng.choice(chromosomes)
        if name in ("pos1", "pos2"):
            return str(rng.randrange(10 ** rng.randint(1, max_digits)))
        if name != "readID" and rng.random() < irregular_rate:
            return "." if spaces else rng.choice(["", "."])
        if name.startswith("strand"):
            return rng.choice("+-")
        if name == "pair_type":
            return rng.choice(["UU", "UR", "NN", "Mu"])
        if name == "prob":
            return rng.choice(["%.3f", "%r", "%e"]) % rng.uniform(-5, 5)
        if name in WHOLE_COLUMNS:
            return str(rng.randint(*{"mapq1": (0, 255), "rfrag1": (-1, 50)}.get(name, (0, 2**40))))
        return word(300 if name == "sam1" else 55)

    listed = rng.sample(chromosomes, int(len(chromosomes) * listed_fraction))
    lines = ["## pairs format v1.0", *(f"#chromsize: {name} 99" for name in listed)]
    lines = [line + line_end for line in [*lines, "#columns: " + " ".join(names)]]
    for row in range(row_count):
        count = rng.randint(5, len(names)) if rng.random() < irregular_rate else width
        if strip_final_line_end and row == row_count - 1:
            count = len(names)  # With fewer fields, the file would count as truncated.
        gap = (
            (" " * rng.randint(1, 3) if rng.random() < irregular_rate else " ") if spaces else "\t"
        )
        end = rng.choice(["\n", "\r\n"]) if rng.random() < irregular_rate else line_end
        lines.append(gap.join(map(cell, names[:count])) + tail + end)
        if row and rng.random() < irregular_rate:
            lines.append(rng.choice(["", " ", "\t" * (width - 1), "#" + "\tx" * (width - 1)]) + end)
    text = "".join(lines)
    return (text.rstrip("\r\n") if strip_final_line_end else text).encode(
        "utf-8", "surrogateescape"
    )


CONTACT_HEADER = (
    "## pairs format v1.0\n#chromsize: chr2 {0}\n#chromsize: chr10 {0}\n#chromsize: Zz {0}\n"
    "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type mapq1 mapq2\n"
)


def contacts(rng, count, size=3_000_000, names=("chr2", "chr10", "Zz", "!")):
    """Rows as lists, with many ties, in no order and no triangle."""

    def side():
        name = rng.choice(names)
        edge = (rng.randrange(size >> 14) << 14) + rng.randrange(2) if size >> 14 else 1
        return [name, 0 if name == "!" else max(rng.choice([edge, 5, rng.randint(1, size)]), 1)]

    return [
        [
            f"r{row}",
            *side(),
            *side(),
            *rng.choices("+-", k=2),
            rng.choice(["UU", "UR", "RU"]),
            7,
            60,
        ]
        for row in range(count)
    ]


def spell(rows, size=3_000_000):
    lines = ("\t".join(map(str, row)) + "\n" for row in rows)
    return "".join([CONTACT_HEADER.format(size), *lines]).encode()


def body(text):
    return [line for line in text.decode().splitlines() if not line.startswith("#")]


def by_block(row):
    return row[1], row[3], row[2], row[4], row[7]


def by_position(row):
    return row[1], row[2], row[3], row[4], row[7]


def lane(number):
    """One lane's sorted file, with the header that pairtools gives it."""
    lines = [
        "## pairs format v1.0.0",
        "#sorted: chr1-chr2-pos1-pos2",
        "#shape: upper triangle",
        "#genome_assembly: toy",
        "#chromsize: chr1 1000",
        "#samheader: @HD\tVN:1.6\tSO:unsorted",
        "#samheader: @SQ\tSN:chr1\tLN:1000",
        f"#samheader: @RG\tID:lane{number}",
        f"#samheader: @PG\tID:bwa\tPN:bwa\tCL:bwa mem lane{number}.fq",
        "#samheader: @PG\tID:parse\tPN:pairtools_parse\tCL:pairtools parse\tPP:bwa",
        f"#samheader: @PG\tID:sort\tPN:pairtools_sort\tCL:sort -o lane{number}\tPP:parse",
        "#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type",
        f"a{number}\tchr1\t10\tchr1\t500\t+\t-\tUU",
        f"b{number}\tchr1\t{20 * number}\tchr1\t700\t-\t+\tUU",
    ]
    return "\n".join([*lines, ""]).encode()
