"""format-spec/cm1.md, from "Binary decisions" on: the probability of each answer."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from cm1_state import G64, Effort, State, quantize, pair, signed
from rangecoder import RangeDecoder

HINT, BITWISE = 10, 13  # kinds of decision
MAX_LOGIT = 3071
AGE_RATES = (102, 73, 51, 37, 26, 18, 13, 0)
BUCKET = 6  # buckets keep their counters after the six SSE tables


def make_squash() -> list[int]:
    """Indexed by the logit plus MAX_LOGIT."""
    rising, q = [], 2**32
    for _ in range(MAX_LOGIT + 1):
        rising.append(2**48 // (2**32 + q))
        q = q * 4283353945 // 2**32
    return [65536 - p for p in rising[:0:-1]] + rising


SQUASH = make_squash()


def moved(counter: int, answer: bool, slowest: int, decisions: int) -> int:
    age = counter & 7
    u = counter - age
    r = max(256 * AGE_RATES[age], slowest)
    move = (32767 - u) * r >> 16 if answer else -((u + 32768) * r >> 16)
    return max(-32768, min(u + decisions % 8 + move, 32767)) & ~7 | min(age + 1, 7)


def saturated(values: list[int]) -> list[int]:
    if -32768 <= min(values) and max(values) <= 32767:
        return values
    return [max(-32768, min(value, 32767)) for value in values]


def share_bin(x: int) -> int:
    return (x + 32768) >> 12


@cache
def stretch(value: int) -> int:
    a = abs(value)
    over = [max(a - threshold, 0) for threshold in (24576, 30720, 32256, 32640)]
    size = (a >> 4) + (over[0] >> 3) + (over[1] >> 1) + 2 * over[2] + 8 * over[3]
    return -size if value < 0 else size


class Decision(NamedTuple):
    kind: int
    symbol: int
    key: int
    order: int
    share: int
    suffix_share: int
    sse_contexts: tuple[int, int, int]


class Predictor:
    """Decodes decisions from the range code, and learns from the answers."""

    def __init__(self, coder: RangeDecoder, effort: Effort, state: State) -> None:
        self.coder = coder
        self.effort = effort
        self.state = state
        self.cells: dict[tuple[int, int], int] = defaultdict(int)  # by table and number
        self.weights: dict[tuple[int, int, int], list[int]] = {}  # by data type, set and row
        self.buckets: list[tuple[int, int]] = []  # number and multiplier
        self.mixed = 0

    def pick_buckets(self, keys: list[int]) -> None:
        count, shift = self.effort.buckets, 64 - self.effort.bucket_bits
        hashes = [(key + i * G64) * G64 % 2**64 for i, key in enumerate(keys[:count])]
        self.buckets = [(h >> shift, (h >> 16) % 2**32 | 1) for h in hashes]

    def pick_buckets_anew(self, known: int) -> None:
        self.pick_buckets([pair(known, multiplier) for _, multiplier in self.buckets])

    def decide(self, decision: Decision, excluded: set[int]) -> bool:
        match = self.state.match
        verdict = length = miss_probability = 0
        if match.distance:
            predicted = match.predicted()
            verdict = 3 if predicted in excluded else 2 if predicted == decision.symbol else 1
            length, miss_probability = quantize(match.length), match.miss_probability()
        kind, judged = decision.kind << 12, decision.kind << 12 | verdict << 10
        by_selector = decision.kind == BITWISE and self.state.stride > 1
        context = self.state.selector() if by_selector else self.state.data.back(1)
        numbers = [
            kind | decision.sse_contexts[0],
            context << 8 | decision.symbol & 255,
            judged | length << 6 | (self.state.successes & 3) << 4 | decision.order,
            judged | miss_probability >> 11 << 4 | share_bin(decision.share),
            kind | decision.sse_contexts[1],
            kind | decision.sse_contexts[2],
        ]
        cells = list(enumerate(numbers[: self.effort.sse_tables]))
        if not self.effort.inputs:
            return self._sum(decision, cells)
        for bucket, multiplier in self.buckets:
            cells.append((BUCKET, 32 * bucket + (decision.key * multiplier % 2**32 >> 27)))
        trust = 32767 - miss_probability // 2
        vote = trust if verdict == 2 else -trust if verdict == 1 and decision.symbol < 256 else 0
        others = [decision.suffix_share, 12000] if self.effort.inputs == 32 else []
        rows = self._rows(decision, verdict, length)
        return self._mix(cells, others + [vote, decision.share], rows)

    def _decode_at(self, logit: int) -> tuple[bool, int]:
        """The answer and the delta."""
        p = SQUASH[max(-MAX_LOGIT, min(logit, MAX_LOGIT)) + MAX_LOGIT]
        answer = self.coder.decide(p)
        final = self.effort.final_rate
        rate = final + 512 * final // (len(self.state.data) // 256 + 128)
        return answer, ((65536 * answer - p) * rate + 32768) >> 16

    def _sum(self, decision: Decision, cells: list[tuple[int, int]]) -> bool:
        y = bisect_left(SQUASH, 256 * ((decision.share + 32768) >> 8) + 128) - MAX_LOGIT
        correction = sum(self.cells[cell] for cell in cells) >> 3
        answer, delta = self._decode_at((3 * y >> 2) + correction)
        for cell in cells:
            self.cells[cell] = signed(self.cells[cell] + delta * (2 if cell[0] == 1 else 1), 16)
        return answer

    def _rows(self, decision: Decision, verdict: int, length: int) -> list[list[int]]:
        state = self.state
        numbers = [
            decision.kind << 4 | decision.order,
            decision.symbol & 255,
            decision.kind << 4 | verdict << 2 | length >> 2,
            state.selector(),
            state.data.back(1),
            (state.successes & 15) << 4 | verdict,
            decision.sse_contexts[0] & 255,
            state.data.back(2),
        ]
        return [self._row(i, number) for i, number in enumerate(numbers[: self.effort.sets])]

    def _row(self, weight_set: int, number: int) -> list[int]:
        place = self.state.data_type, weight_set, number
        if place not in self.weights:
            row = self.weights[place] = [0] * self.effort.inputs
            if weight_set == 0:
                counters = self.effort.sse_tables + self.effort.buckets
                row[:counters] = [29500 // counters] * counters
                row[-1] = 4900
                if self.effort.inputs == 32:
                    row[28] = 4900
        return self.weights[place]

    def _mix(self, cells: list[tuple[int, int]], last: list[int], rows: list[list[int]]) -> bool:
        counters = [self.cells[cell] for cell in cells]
        unused = [0] * (self.effort.inputs - len(counters) - len(last))
        x = [stretch(value) for value in counters + unused + last]
        w = rows[0]
        for row in rows[1:]:
            w = saturated([a + b for a, b in zip(w, row)])
        total = sum((w[i] * x[i] + w[i + 1] * x[i + 1]) >> 6 for i in range(0, len(x), 2))
        answer, delta = self._decode_at(total >> 10)
        changes = [(value * delta + 16384) >> 15 for value in x]
        for row in rows:
            row[:] = saturated([a + b for a, b in zip(row, changes)])
        for cell, value in zip(cells, counters):
            slowest = 6500 if cell[0] in (1, BUCKET) else 683
            self.cells[cell] = moved(value, answer, slowest, self.mixed)
        self.mixed += 1
        return answer
