"""format-spec/cm1.md, "Decoding a byte" and "The walk": which decisions are coded."""

from typing import NamedTuple

from cm1_decisions import HINT, BITWISE, Predictor, Decision, share_bin
from cm1_state import SAMPLES, State, effort_of, quantize
from fields import Coding
from rangecoder import RangeDecoder
from trie import Edge, Node, Trie


def share_of(a: int, b: int) -> int:
    return a * 65536 // b - 32768


def bins(a: int, b: int, c: int) -> int:
    return quantize(a) << 8 | quantize(b) << 4 | quantize(c)


def order_of(node: Node) -> int:
    return node.length if node.length < 8 else min(quantize(node.length) + 1, 15)


class Found(NamedTuple):
    edge: Edge
    total: int


class Model:
    def __init__(self, coder: RangeDecoder, coding: Coding, depth: int, size: int) -> None:
        self.coder = coder
        self.effort = effort_of(coding.effort, size)
        self.state = State(self.effort)
        self.predictor = Predictor(coder, self.effort, self.state)
        factor = 1 if depth > 4 else 2 if depth == 4 else 4
        self.bypass_threshold = self.effort.bypass_threshold * factor
        self.trie = Trie(depth, coding.memory << 23, 4, self.effort.is_sorted, True)
        self.trie_position = 0
        # These three belong to the byte.
        self.excluded: set[int] = set()
        self.decisions = 0
        self.expected = 0

    def next_byte(self) -> int:
        state, match = self.state, self.state.match
        self.excluded = set()
        if match.distance and match.miss_probability() < self.bypass_threshold:
            byte = match.predicted()
            if not self.coder.decide(match.miss_probability() | 1):
                state.pass_byte(byte)
                return byte
            self.excluded.add(byte)
        byte = self._decode_in_full()
        state.pass_byte(byte)
        match.search()
        return byte

    def _decode_in_full(self) -> int:
        state, pos = self.state, len(self.state.data)
        self.decisions = 0
        self.expected = state.lms.expect(state.column) if state.data_type == SAMPLES else 0
        self.predictor.pick_buckets(state.keys())
        missed = min(pos - self.trie_position, self.effort.replay, self.trie.depth)
        for byte in state.data[pos - missed :]:
            self._learn(byte, 2)
        found, is_bitwise = self._walk()
        if found:
            byte, count = found.edge.symbol, 2 + 8 * found.edge.count // found.total
        else:
            byte, count = self._decode_bitwise() if is_bitwise else self._novel_byte(), 2
        state.successes = (state.successes << 1 | bool(found and not self.excluded)) & 15
        self._learn(byte, count)
        self.trie_position = pos + 1
        return byte

    def _learn(self, byte: int, count: int) -> None:
        holder = self.trie.holder(byte)
        if holder:
            self._count(holder, holder.edge(byte))
        self.trie.learn(byte, count)

    def _count(self, node: Node, edge: Edge) -> None:
        edge.count += 4
        if len(node.edges) == 1:
            edge.count = min(edge.count, 250)
            return
        node.recent = edge.symbol
        if edge.count > 250:
            node.halve()
        if self.effort.is_sorted:
            node.promote(edge)
        elif node.edges[0].count <= edge.count:
            place = node.edges.index(edge)
            node.edges[0], node.edges[place] = edge, node.edges[0]

    def _open(self, node: Node) -> tuple[list[Edge], int]:
        edges = [edge for edge in node.edges if edge.symbol not in self.excluded]
        return edges, sum(edge.count for edge in edges)

    def _is_likely(self, first: Edge, total: int, bitwise: bool) -> bool:
        if bitwise:
            return 5 * first.count >= total
        effort = self.effort
        return self.decisions < effort.most_decisions and first.count * effort.flatness >= total

    def _walk(self) -> tuple[Found | None, bool]:
        """What was found, or else whether the byte is to be decoded bitwise."""
        bitwise = self.state.data_type >= self.effort.bitwise_from
        predicted = self.state.match.predicted()
        for node in self.trie.chain():
            fresh = True
            edges, total = self._open(node)
            while edges:
                m, first = len(edges), edges[0]
                if first in node.edges[:32] and (m == 1 or self._is_likely(first, total, bitwise)):
                    if self._decide_candidate(node, first, self._kind(len(node.edges), m, fresh)):
                        return Found(first, total + len(node.edges)), False
                elif (hint := node.find(predicted)) and hint in edges:
                    if self._decide_candidate(node, hint, HINT):
                        return Found(hint, total + len(node.edges)), False
                elif bitwise:
                    return None, True
                elif len(node.edges) == 256 or self._decide_presence(node, fresh):
                    edge = edges[self.coder.step([edge.count for edge in edges])]
                    return Found(edge, total + 4 * m), False
                fresh = False
                edges, total = self._open(node)
        return None, False

    def _kind(self, n: int, m: int, fresh: bool) -> int:
        if not fresh:
            return 4 if m == 1 else 6 + min(self.decisions - 1, 3)
        if n == 1:
            return 1 if self.excluded else 0
        if not self.excluded:
            return 2
        return 3 if m == 1 else 5

    def _decide_candidate(self, node: Node, edge: Edge, kind: int) -> bool:
        s, c, n, suffix = edge.symbol, edge.count, len(node.edges), node.suffix or node
        _, total = self._open(node)
        wider, wider_total = self._open(suffix)
        suffix_share = share_of(suffix.edge(s).count + 1, wider_total + 2 + len(wider) // 2)
        gap = min(node.length - suffix.length, 4) % 4
        flags = (self.state.data.back(1) >= 64) << 2 | (s >= 64) << 1 | (s == node.recent)
        sse_contexts = (
            bins(c, total - c, n),
            (self.state.successes & 7) << 9 | gap << 7 | flags << 4 | quantize(len(wider)),
            share_bin(suffix_share) << 8 | bins(0, c, len(wider) if n == 1 else total - c),
        )
        key, share = (s - self.expected) % 256 + 1, share_of(c, total + 1 + n)
        decision = Decision(kind, s, key, order_of(node), share, suffix_share, sse_contexts)
        return self._decide_about(decision, [edge])

    def _decide_presence(self, node: Node, fresh: bool) -> bool:
        edges, total = self._open(node)
        n, m, wider = len(node.edges), len(edges), len(self._open(node.suffix or node)[0])
        sse_contexts = (
            bins(total // 4, m, n),
            bins(m, wider - m, 0) | order_of(node),
            bins(total // m, wider - m, n),
        )
        kind, symbol, key = (11, 384, 257) if fresh else (12, 385, 258)
        share, suffix_share = share_of(total, total + 4 * m), share_of(m, wider + 1)
        decision = Decision(kind, symbol, key, order_of(node), share, suffix_share, sse_contexts)
        return self._decide_about(decision, edges)

    def _decide_about(self, decision: Decision, about: list[Edge]) -> bool:
        answer = self.predictor.decide(decision, self.excluded)
        self.decisions += 1
        if not answer:
            self.excluded.update(edge.symbol for edge in about)
        return answer

    def _novel_byte(self) -> int:
        units = [int(byte not in self.excluded) for byte in range(256)]
        return self.coder.step(units) if any(units) else 0

    def _decode_bitwise(self) -> int:
        known = key = 1
        lows = min(self.decisions, 15), self.state.column % 16, self.state.data.back(1) >> 4
        for bit in range(7, -1, -1):
            if bit in (7, 3):
                key = 1
                self.predictor.pick_buckets_anew(known)
            sse_contexts = known << 4 | lows[0], known << 4 | lows[1], known << 4 | lows[2]
            decision = Decision(BITWISE, 256 + known, key, bit, 0, 0, sse_contexts)
            answer = self.predictor.decide(decision, self.excluded)
            known, key = 2 * known + answer, 2 * key + answer
        return (known + self.expected) % 256
