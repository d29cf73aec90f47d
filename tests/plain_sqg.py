"""Graphs by the definitions, in plain Python."""

import warnings
from io import BytesIO
from itertools import pairwise

from support import cells

import strandline
from strandline import Sqg

SAMPLE = """SQG\t0\t1
HISTORY\t2026/01/02_03:04:05\tdrawn for the "tests"
PROPERTY\tdepth\tfloat\tmean depth
PROPERTY\tname\tstring\tclashes with a column
PROPERTY\tseed\tdna_string\tsome bases
PROPERTY\tweak\tflag\tnot trusted
PROPERTY\tCopyNumber\tint\tcopies
PROPERTY\tCircular\tflag\ta ring
SEGMENT\tp\t7\tdepth=2.5;name="x \\"y\\"; z,\\t\\\\"\tgattaca
SEGMENT\tq\t5\tNone\tcaggt
SEGMENT\tr\t4\tseed=acg;CopyNumber=-3\tttac
SEGMENT\tbare\t90
CONNECTION\tp\t>>\tq\t-2\tweak
CONNECTION\tq\t><\tr\t3
CONNECTION\tr\t<>\tp\t0\tCopyNumber=2
WALK\t2>p>>q><r<3
WALK\t1>p>>q><r<1\tCircular
WALK\t6<p<2\tweak
"""


def load(text, quiet=False, **options):
    with warnings.catch_warnings():
        if quiet:
            warnings.simplefilter("ignore")
        return strandline.read(
            BytesIO(text if isinstance(text, bytes) else text.encode()), **options
        )


def make_gfa(lines):
    """Return GFA text. In `lines`, a space is a tab, a bar a line end, and a tilde a space."""
    return (lines.replace(" ", "\t").replace("|", "\n").replace("~", " ") + "\n").encode()


def load_gfa(lines, **options):
    return strandline.read_gfa(BytesIO(make_gfa(lines)), **options)


def contents(graph):
    return [cells(table) for table in (graph.segments, graph.connections, graph.walks)]


def reverse_complement(bases):
    return bases.translate(str.maketrans("acgtACGT", "tgcaTGCA"))[::-1]


def canonical(bases):
    return min(bases, reverse_complement(bases))


class Plain:
    def __init__(self, graph):
        self.bases, self.after = [], [{} for _ in range(2 * len(graph.segments))]
        for bases in graph.segments["sequence"]:
            self.bases += [(bases or "").lower(), reverse_complement((bases or "").lower())]
        columns = cells(graph.connections[["segment1", "join", "segment2", "separation"]])
        for first, join, second, separation in zip(*columns.values(), strict=True):
            one, other = 2 * first + (join[0] == "<"), 2 * second + (join[1] == "<")
            self.after[one][other] = self.after[other ^ 1][one ^ 1] = separation

    def forward(self, step, position):
        return len(self.bases[step]) + 1 - position if step & 1 else position

    def spell(self, start, steps, end):
        text, offset = self.bases[steps[0]], 0
        for one, other in pairwise(steps):
            separation = self.after[one][other]
            offset += len(self.bases[one]) + separation
            text += "N" * separation + self.bases[other][max(-separation, 0) :]
        return text[self.forward(steps[0], start) - 1 : offset + self.forward(steps[-1], end)]

    def matches(self, query):
        found = set()

        def grow(first, steps, text):
            if text.startswith(query):
                last = len(self.bases[steps[-1]]) - len(text) + len(query)
                found.add(
                    (self.forward(steps[0], first), tuple(steps), self.forward(steps[-1], last))
                )
            elif query.startswith(text):
                for step, separation in self.after[steps[-1]].items():
                    if separation <= 0 and (len(steps) > 1 or len(text) > -separation):
                        grow(first, [*steps, step], text + self.bases[step][-separation:])

        for step, bases in enumerate(self.bases):
            for at in range(len(bases) * ("n" not in query)):
                grow(at + 1, [step], bases[at:])
        return found

    def words(self, size):
        """Of a graph without overlaps."""
        found, open_ends = (
            set(),
            [
                (step, bases[at:])
                for step, bases in enumerate(self.bases)
                for at in range(len(bases))
            ],
        )
        while open_ends:
            step, text = open_ends.pop()
            if len(text) >= size:
                found.add(canonical(text[:size]))
            else:
                open_ends += [
                    (each, text + "N" * gap + self.bases[each])
                    for each, gap in self.after[step].items()
                ]
        return found

    def _reach(self, start, barrier):
        seen, todo = {start}, [start]
        while todo:
            if (step := todo.pop()) != barrier:
                todo += self.after[step].keys() - seen
                seen.update(self.after[step])
        return seen

    def _enclosed(self, source, sink):
        inside = self._reach(source, sink)
        if inside != {step ^ 1 for step in self._reach(sink ^ 1, source ^ 1)} or sink not in inside:
            return None
        left = set(inside)
        while ends := {step for step in left if left.isdisjoint(self.after[step])}:
            left -= ends
        return None if left or any(step ^ 1 in inside for step in inside) else inside

    def bubbles(self):
        found, steps = set(), range(len(self.after))
        for source in (step for step in steps if len(self.after[step]) > 1):
            fitting = [
                (inside, sink)
                for sink in steps
                if sink != source and (inside := self._enclosed(source, sink))
            ]
            if fitting:
                inside, sink = min(fitting, key=lambda each: len(each[0]))
                inner = frozenset(inside - {source, sink})
                twin = sink ^ 1, source ^ 1, frozenset(step ^ 1 for step in inner)
                found.add(min((source, sink, inner), twin))
        return found

    def base_classes(self):
        owner = {
            (step >> 1, at): (step >> 1, at)
            for step, bases in enumerate(self.bases)
            for at in range(len(bases))
        }

        def root(step, at):
            place = step >> 1, self.forward(step, at + 1) - 1
            while owner[place] != place:
                place = owner[place]
            return place

        for one, following in enumerate(self.after):
            for other, separation in following.items():
                for at in range(-separation):
                    owner[root(one, len(self.bases[one]) + separation + at)] = root(other, at)
        return sum(place == above for place, above in owner.items())


def build(sequences, links, walks=None):
    """Links are a dict from two steps to a separation, and may hold twins."""
    links = {min((a, b), (b ^ 1, a ^ 1)): separation for (a, b), separation in links.items()}
    connections = {
        "segment1": [a >> 1 for a, _ in links],
        "join": ["><"[a & 1] + "><"[b & 1] for a, b in links],
        "segment2": [b >> 1 for _, b in links],
        "separation": list(links.values()),
    }
    return Sqg({"sequence": sequences}, connections, walks)
