"""format-spec/trie.md: the context trie."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(eq=False)
class Edge:
    symbol: int
    count: int
    target: Node | int  # a number is a leaf


@dataclass(eq=False)
class Node:
    length: int
    suffix: Node | None
    recent: int
    edges: list[Edge]
    leads: list[int] = field(default_factory=lambda: [0, 0])

    def find(self, symbol: int) -> Edge | None:
        for edge in self.edges:
            if edge.symbol == symbol:
                return edge
        return None

    def edge(self, symbol: int) -> Edge:
        edge = self.find(symbol)
        assert edge
        return edge

    def promote(self, edge: Edge) -> None:
        place = self.edges.index(edge)
        del self.edges[place]
        while place > 0 and self.edges[place - 1].count <= edge.count:
            place -= 1
        self.edges.insert(place, edge)

    def halve(self) -> None:
        for edge in self.edges:
            edge.count = (edge.count + 1) // 2

    def size(self) -> int:
        return 16 << (len(self.edges).bit_length() - 1)


def suffixes(node: Node | None) -> Iterator[Node]:
    while node:
        yield node
        node = node.suffix


UNBOUNDED = 2**24 - 2


@dataclass
class Trie:
    depth: int
    limit: int
    first_count: int
    is_sorted: bool
    is_damped: bool
    text: bytearray = field(default_factory=bytearray)
    root: Node | None = None
    context: Node | None = None
    used: int = 0
    was_reset: bool = False
    split: Node | None = None  # the node that the latest byte split off, if any

    def chain(self) -> Iterator[Node]:
        return suffixes(self.context)

    def holder(self, symbol: int) -> Node | None:
        return next((node for node in self.chain() if node.find(symbol)), None)

    def learn(self, symbol: int, count: int) -> None:
        self.split = None
        self.text.append(symbol)
        if self.root:
            self.context = self._extend(symbol, count)
        else:
            self.root = self.context = self._make(0, None, symbol, [Edge(symbol, count, 1)])
        if self.used > self.limit:
            self.text.clear()
            self.root = self.context = None
            self.used = 0
            self.was_reset = True

    def _make(self, length: int, suffix: Node | None, recent: int, edges: list[Edge]) -> Node:
        node = Node(length, suffix, recent, edges)
        self.used += node.size()
        return node

    def _extend(self, symbol: int, count: int) -> Node | None:
        for node in self.chain():
            edge = node.find(symbol)
            if not edge:
                self._append(node, Edge(symbol, count, len(self.text)))
                continue
            if node.length == self.depth and isinstance(edge.target, int):
                if node.suffix and node.suffix.length == self.depth - 1:
                    edge.target = self._follow(node.suffix, symbol)
                    return edge.target
            return self._follow(node, symbol)
        return self.root

    def _append(self, node: Node, edge: Edge) -> None:
        old_size = node.size()
        node.edges.append(edge)
        node.recent = edge.symbol
        if self.is_sorted:
            node.promote(edge)
        if node.size() != old_size:
            self.used += node.size()

    def _follow(self, node: Node, symbol: int) -> Node:
        target = node.edge(symbol).target
        length = min(node.length + 1, self.depth)
        if isinstance(target, int):
            only = Edge(self.text[target], self.first_count, target + 1)
            new = self._make(length, None, only.symbol, [only])
            new.suffix = self._redirect(node, symbol, new)
            return new
        if target.length <= length:
            return target
        edges = [Edge(edge.symbol, edge.count, edge.target) for edge in target.edges]
        if self.is_damped and len(edges) > 1:
            for edge in edges:
                edge.count = min(edge.count, (edge.count + self.first_count) // 2)
        new = self._make(length, target.suffix, target.recent, edges)
        self.split = target.suffix = new
        self._redirect(node, symbol, new)
        return new

    def _redirect(self, start: Node, symbol: int, new: Node) -> Node | None:
        """Gives the target of the first edge that stays, or else the root."""
        old = start.edge(symbol).target
        for node in suffixes(start):
            edge = node.edge(symbol)
            if edge.target != old:
                assert isinstance(edge.target, Node)
                return edge.target
            edge.target = new
        return self.root
