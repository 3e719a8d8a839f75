"""format-spec/numbers.md, "Decisions": the probability of each answer."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cm1_decisions import MAX_LOGIT, SQUASH, moved, saturated, stretch
from numbers_state import Slot, bits
from numbers_tracker import pair
from rangecoder import RangeDecoder

FIRST_WEIGHTS = [6000] * 7 + [0] * 6 + [5000] * 3


def rel(a: int, b: int, c: int) -> int:
    return pair(a, b) % 2**19 + c


class Decision(NamedTuple):
    question: int
    node: int
    place: int
    state: int
    relative: list[int]


class Mixer:
    def __init__(self, coder: RangeDecoder, shift: int) -> None:
        self.coder = coder
        self.shift = shift
        self.table: dict[int, list[int]] = defaultdict(lambda: [0] * 16)  # the check comes first
        self.relative = [0] * (2**19 + 256)
        self.by_place: dict[tuple[int, int], list[int]] = defaultdict(FIRST_WEIGHTS.copy)
        self.by_known: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0] * 16)
        self.by_state: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0] * 16)
        self.contexts: list[int] = []
        self.buckets: list[list[int]] = []
        self.known = self.decisions = 0

    def enter(self, path: int, shared: int, live: int) -> None:
        self.buckets, self.known = [], 0
        for c, context in enumerate(self.contexts):
            key = pair(context, shared if c == 1 else path)
            bucket = self.table[key >> self.shift] if live >> c & 1 else [0] * 16
            if bucket[0] == key % 16384 + 1:
                self.known |= 1 << c
            else:
                bucket[:] = [key % 16384 + 1] + [0] * 15
            self.buckets.append(bucket)

    def decide(self, slot: Slot, decision: Decision, votes: Sequence[int] = (0, 0, 0)) -> bool:
        cells = [(bucket, decision.node, 2500) for bucket in self.buckets]
        cells += [(self.relative, index, 900) for index in decision.relative]
        counters = [table[index] for table, index, _ in cells]
        x = [stretch(value) for value in (*counters, 0, 0, 0, 0, 0, 12000, *reversed(votes))]
        rows = [
            self.by_place[decision.question, decision.place],
            self.by_known[decision.question, self.known],
            self.by_state[decision.question, decision.state],
            slot.weights[decision.question],
        ]
        w = rows[0]
        for row in rows[1:]:
            w = saturated([a + b for a, b in zip(w, row)])
        logit = sum((w[i] * x[i] + w[i + 1] * x[i + 1]) >> 6 for i in range(0, 16, 2)) >> 10
        p = SQUASH[max(-MAX_LOGIT, min(logit, MAX_LOGIT)) + MAX_LOGIT]
        answer = self.coder.decide(p)
        delta = ((65536 * answer - p) * (700 + (10000 >> bits(slot.count // 256))) + 32768) >> 16
        for row in rows:
            row[:] = saturated([a + ((b * delta + 16384) >> 15) for a, b in zip(row, x)])
        for (table, index, slowest), counter in zip(cells, counters):
            table[index] = moved(counter, answer, slowest, self.decisions)
        self.decisions += 1
        return answer
