"""format-spec/ppm.md: methods 3 to 16."""

from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

from fields import Coding, require
from rangecoder import RangeDecoder
from trie import UNBOUNDED, Node, Trie


class Method(NamedTuple):
    name: str
    escape: str
    update: str
    scale: int
    threshold: int
    also: str = ""


METHODS = {
    3: Method("ppm-a", "A", "visited", 1, 65000),
    4: Method("ppm-b", "B", "visited", 1, 65000),
    5: Method("ppm-c", "C", "visited", 1, 65000),
    6: Method("ppm-d", "D", "visited", 1, 65000),
    7: Method("ppm-c-lazy", "C", "visited", 1, 65000, "lazy"),
    8: Method("ppm-1", "C", "visited", 1, 16383),
    9: Method("ppm-2", "D", "visited", 3, 16383, "recency"),
    10: Method("ppm-3", "D", "visited", 3, 16383, "recency, rivals"),
    11: Method("star-c", "C", "all", 1, 65000),
    12: Method("star-1", "C", "all", 2, 65000),
    13: Method("star-2", "C", "partial", 1, 65000),
    14: Method("star-3", "C", "partial", 3, 65000),
    15: Method("star-4", "C", "partial", 3, 65000, "recency"),
    16: Method("effros", "E", "deterministic", 1, 65000),
}
LAST_BOUNDED = 10

# Picks an index among weights, given the byte that each stands for, or None for an escape.
Chooser = Callable[[list[int], list[int | None]], int]
BYTES: list[int | None] = list(range(256))


def logarithm(x: int) -> int:
    exponent = x.bit_length() - 1
    y = (256 * x >> exponent) << 22
    fraction = 0
    for _ in range(8):
        y = y * y >> 30
        fraction *= 2
        if y >= 2**31:
            y //= 2
            fraction += 1
    return 256 * exponent + fraction


def cost(weights: list[int], item: int) -> int:
    return logarithm(sum(weights)) - logarithm(weights[item])


def is_deterministic(node: Node) -> bool:
    return len(node.edges) == 1


class Ppm:
    def __init__(self, coding: Coding, data: bytes) -> None:
        self.method = METHODS[coding.method]
        self.bounded = coding.method <= LAST_BOUNDED
        self.coder = RangeDecoder(data)
        limit = coding.memory << 23
        if "rivals" in self.method.also:
            limit = limit // 24 * 16
        self.trie = Trie(coding.order if self.bounded else UNBOUNDED, limit, 1, False, False)

    def next_byte(self) -> int:
        chain = list(self.trie.chain())
        if "rivals" in self.method.also and chain:
            byte, coding_node = self._decode_with_rivals(chain)
        else:
            byte, coding_node = self._walk(chain, lambda weights, _: self.coder.step(weights))
        for node in self._to_increment([node for node in chain if node.find(byte)], coding_node):
            node.edge(byte).count += 1
            node.recent = byte
            if sum(edge.count for edge in node.edges) > self.method.threshold:
                node.halve()
        self.trie.learn(byte, 1)
        if self.bounded and self.trie.split:
            for edge in self.trie.split.edges:
                edge.count = min(edge.count, 2 if self.method.escape == "B" else 1)
            self.trie.split.recent = self.trie.split.edges[-1].symbol
        return byte

    def _weigh(self, node: Node, excluded: set[int]) -> list[int]:
        """The edges' weights, and then the escape's."""
        method, q = self.method, len(node.edges)
        weights = []
        for edge in node.edges:
            base = {"B": edge.count - 1, "D": 2 * edge.count - 1}.get(method.escape, edge.count)
            factor = 10
            if q == 1 and edge.count >= 2:
                factor = 10 * method.scale
            elif "recency" in method.also and q > 1 and edge.symbol == node.recent:
                factor = 11
            weights.append(0 if edge.symbol in excluded else base * factor)
        still_open = sum(edge.symbol not in excluded for edge in node.edges)
        return weights + [10 * {"A": 1, "E": still_open}.get(method.escape, q)]

    def _walk(self, chain: list[Node], choose: Chooser) -> tuple[int, Node | None]:
        run = 0 if self.bounded else len(list(takewhile(is_deterministic, chain)))
        excluded: set[int] = set()
        for node in chain[max(min(run, 256) - 1, 0) :]:
            weights = self._weigh(node, excluded)
            if not any(weights[:-1]):
                continue
            item = choose(weights, [*(edge.symbol for edge in node.edges), None])
            if item < len(node.edges):
                return node.edges[item].symbol, node
            if "lazy" not in self.method.also:
                excluded.update(edge.symbol for edge, weight in zip(node.edges, weights) if weight)
            elif node.suffix:
                for _ in range(node.length - node.suffix.length - 1):
                    require(self.coder.step([1, 1]) == 1, "a shorter context does not escape")
        return choose([int(byte not in excluded) for byte in range(256)], BYTES), None

    def _decode_with_rivals(self, chain: list[Node]) -> tuple[int, Node | None]:
        leads = chain[0].leads
        rivals = [[1] * 256, [1] * 256]
        for edge in chain[0].edges:
            rivals[0][edge.symbol] = 2 * edge.count - 1
        leader = int(leads[1] > leads[0])
        known = self.coder.step(rivals[leader]) if leads[leader] > 2048 else None
        costs = []

        def choose(weights: list[int], symbols: list[int | None]) -> int:
            if known is None:
                item = self.coder.step(weights)
            elif known in symbols and weights[symbols.index(known)]:
                item = symbols.index(known)
            else:
                item = len(weights) - 1
            costs.append(cost(weights, item))
            return item

        byte, coding_node = self._walk(chain, choose)
        for i, weights in enumerate(rivals):
            leads[i] = max(-(2**30), min(leads[i] + sum(costs) - cost(weights, byte), 2**30))
        return byte, coding_node

    def _to_increment(self, holders: list[Node], coding_node: Node | None) -> list[Node]:
        if self.method.update == "visited":
            return holders[: holders.index(coding_node) + 1] if coding_node else holders
        run = len(list(takewhile(is_deterministic, holders)))
        count = {"all": len(holders), "partial": run + 1, "deterministic": max(run, 1)}
        return holders[: min(count[self.method.update], 256)]


def decode(coding: Coding, data: bytes, size: int, seen: set[str]) -> bytes:
    orders = range(1, 65) if coding.method <= LAST_BOUNDED else range(1)
    known = coding.method in METHODS and coding.order in orders
    require(known and coding.effort == 0 and coding.memory, "unsupported coding")
    model = Ppm(coding, data)
    seen.add(model.method.name)
    block = bytes(model.next_byte() for _ in range(size))
    if model.trie.was_reset:
        seen.add("trie-reset")
    return block
