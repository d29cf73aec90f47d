"""Random ONEcode schemas and data as plain Python values, and their ASCII text."""

import struct
from string import ascii_letters

FIXED = ("INT", "REAL", "CHAR")
LISTS = ("STRING", "DNA", "INT_LIST", "REAL_LIST", "STRING_LIST")


def make_schema(rng):
    """Definitions (kind, letter, fields), and each letter's direct owner."""
    definitions, owners, holder = [], {}, None
    for letter in rng.sample(ascii_letters, rng.randint(1, 9)):
        fields = rng.choices(FIXED, k=rng.randrange(4))
        if rng.random() < 0.7:
            fields.insert(rng.randint(0, len(fields)), rng.choice(LISTS))
        if rng.random() < 0.35:
            if holder and rng.random() < 0.7:
                definitions.append(("G", letter, []))
                owners[letter] = holder
            definitions.append(("O", holder := letter, fields))
        else:
            definitions.append(("D", letter, fields))
            owners[letter] = holder
    return definitions, owners


def make_value(rng, kind, awkward):
    size = rng.choice([0, 1, 2, 3, 9, 40, 300])
    letters = "ab  c1:é\udcfe" + "\n\r\t" * awkward
    if kind == "INT":
        bits = rng.choice([3, 6, 7, 13, 14, 16, 24, 27, 32, 56, 63])
        return rng.choice([rng.randrange(-(2**bits), 2**bits), 2**bits - 1, -(2**bits)])
    if kind == "REAL":
        [value] = struct.unpack("d", rng.randbytes(8))
        return rng.choice([value if value == value else 0.0, 1e-9, -0.0, 0.1, float("inf")])
    if kind == "CHAR":
        return rng.choice(letters.replace("é", "").replace("\r", ""))
    if kind in ("STRING", "DNA"):
        return "".join(rng.choices("acgt" if kind == "DNA" else letters, k=size))
    if kind == "INT_LIST" and rng.random() < 0.7:
        return rng.choices([100, 100, 100, 100, 99, 101, rng.randrange(300)], k=size)
    return [make_value(rng, kind[:-5], awkward) for _ in range(min(size, 40))]


def spell(kind, value):
    if kind in ("STRING", "DNA"):
        return f"{len(value.encode('utf-8', 'surrogateescape'))} {value}"
    if kind.endswith("LIST"):
        return " ".join([str(len(value)), *(spell(kind[:-5], item) for item in value)])
    return value if kind == "CHAR" else repr(value)


def make(rng, count, awkward=False):
    """Header text, data text, and by letter the rows, each with its owner's row at the end."""
    definitions, owners = make_schema(rng)
    fields = {letter: kinds for kind, letter, kinds in definitions if kind != "G"}
    objects = {letter for kind, letter, _ in definitions if kind == "O"}
    header = "1 3 tst 2 1\n" + "".join(
        f"~ {kind} {letter} {spell('STRING_LIST', kinds)}\n" for kind, letter, kinds in definitions
    )

    def holds(holder, letter):
        owner = owners.get(letter)
        return owner is not None and (owner == holder or holds(holder, owner))

    rows, stack, lines = {letter: [] for letter in fields}, [], []
    for letter in rng.choices(list(fields), k=count):
        values = [make_value(rng, kind, awkward) for kind in fields[letter]]
        words = [letter, *map(spell, fields[letter], values, strict=True)]
        lines.append(" ".join(words + ["a  comment 7"] * (rng.random() < 0.1)))
        if rng.random() < 0.02:
            lines.append(rng.choice([".", ". remark"]))
        while stack and not holds(stack[-1], letter):
            stack.pop()
        if owner := owners.get(letter):
            values.append(len(rows[owner]) - 1 if owner in stack else -1)
        if letter in objects:
            stack.append(letter)
        rows[letter].append(tuple(values))
    body = "".join(f"{line}\n" for line in lines)
    if awkward:  # A line break in a string is accepted only under true counts.
        header += "".join(f"# {letter} {len(own)}\n" for letter, own in rows.items())
    return header.encode(), body.encode("utf-8", "surrogateescape"), rows


def rows_of(data):
    return {
        letter: list(zip(*(table[name].tolist() for name in table), strict=True))
        if table.columns
        else [()] * len(table)
        for letter, table in data.tables.items()
    }


def body_of(text):
    """What follows the header of an ASCII file that strandline wrote."""
    return text.split(b"\n~ ", 1)[1].split(b"\n.\n", 1)[1].split(b".\n", 1)[1]
