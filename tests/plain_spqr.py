"""Random valid decompositions, grown from their skeletons, as plain Python values and as text."""

import itertools


class Decomposition:
    def __init__(self, rng, components=2, blocks=6, tree_nodes=7):
        self.rng, self._numbers = rng, itertools.count()
        self._style = rng.choice(["{}", "node_with_a_long_name_{}", "{}:é|x"])
        self.lines = {letter: [] for letter in "GBCTVE"}
        self.blocks_of = {}
        for _ in range(components):
            self._component(rng.randint(0, blocks), tree_nodes)

    def _name(self, prefix):
        return f"{prefix}{next(self._numbers)}"

    def _node(self):
        self._nodes.append(self._style.format(next(self._numbers)))
        return self._nodes[-1]

    def _shuffled(self, items):
        return self.rng.sample(list(items), len(items))

    def _component(self, blocks, tree_nodes):
        name, self._nodes = self._name("G"), []
        self._node()
        for _ in range(blocks):
            block, first = self._name("B"), len(self._nodes)
            ends = self.rng.choice(self._nodes), self._node()
            if self.rng.random() < 0.3:
                self.lines["E"] += [
                    ["E", self._name("E"), block, *ends] for _ in range(self.rng.randint(1, 2))
                ]
            else:
                self._budget = self.rng.randint(0, tree_nodes)
                self._tree_node(block, ends, None, self.rng.choice("SR"))
            members = [ends[0], *self._nodes[first:]]
            self.lines["B"].append(["B", block, name, *self._shuffled(members)])
            for node in members:
                self.blocks_of.setdefault(node, []).append(block)
        self.lines["G"].append(["G", name, *self._nodes])
        shared = (node for node in self._nodes if len(self.blocks_of.get(node, ())) > 1)
        self.lines["C"] += [["C", node, *self.blocks_of[node]] for node in shared]
        self.lines["E"].append(["E", self._name("E"), name, self._nodes[0], self._nodes[0]])

    def _tree_node(self, block, ends, parent, kind):
        rng, name = self.rng, self._name(kind)
        nodes = [*ends, *(self._node() for _ in range({"P": 0, "S": 1, "R": 2}[kind]))]
        nodes += [self._node() for _ in range(rng.randrange(4) * (kind != "P"))]
        if kind == "P":
            edges = [ends] * rng.randint(3, 4)
        elif kind == "S":
            edges = list(itertools.pairwise([*nodes, nodes[0]]))
        else:  # A wheel.
            rim = itertools.pairwise([*nodes[1:], nodes[1]])
            edges = [*((nodes[0], node) for node in nodes[1:]), *rim]
        self.lines["T"].append([kind, name, block, *self._shuffled(nodes)])
        if parent:
            self.lines["V"].append(["V", self._name("V"), parent, name, *edges.pop(0)])
        for edge in self._shuffled(edges):
            if self._budget and rng.random() < 0.5:
                self._budget -= 1
                self._tree_node(block, edge, name, rng.choice("SPR".replace(kind, "R")))
            else:
                self.lines["E"].append(["E", self._name("E"), name, *edge])

    def text(self, shuffled=False):
        rows = [row for rows in self.lines.values() for row in rows]
        if shuffled:  # Lines of one kind stay in their order, so row numbers do too.
            queues = {letter: iter(rows) for letter, rows in self.lines.items()}
            letters = [letter for letter, rows in self.lines.items() for _ in rows]
            rows = [next(queues[letter]) for letter in self._shuffled(letters)]
        return "".join(" ".join(row) + "\n" for row in [["H", "v0.4", "url"], *rows]).encode()
