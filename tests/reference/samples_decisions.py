"""format-spec/samples.md: the notation, "Decisions" and "Regressions"."""

from collections import defaultdict
from collections.abc import Sequence
from math import isqrt
from operator import mul
from typing import NamedTuple

from cm1_decisions import SQUASH, moved, stretch
from rangecoder import RangeDecoder


class Pace(NamedTuple):
    learning: int
    slowest: int


STEADY, DRAWN, COLOUR = Pace(40, 256), Pace(128, 1024), Pace(256, 1536)
Cell = tuple[int, int, int]  # the context, the slot, and the node, which is 0 for a flag


def clamp(x: int, low: int, high: int) -> int:
    return max(low, min(x, high))


def within(x: int, limit: int) -> int:
    return clamp(x, -limit, limit)


def wrapped(x: int, width: int) -> int:
    half = 1 << width - 1
    return (x + half) % (2 * half) - half


def toward_zero(x: int, divisor: int) -> int:
    return -(-x // divisor) if x < 0 else x // divisor


def pair(a: int, b: int) -> int:
    h = (a * 0x2C1B3C6D + b * 0x9E3779B1) % 2**32
    return h ^ h >> 15


def bits(*flags: bool) -> int:
    return sum(flag << i for i, flag in enumerate(flags))


def slot(x: int, width: int) -> int:
    return x * 0x9E3779B1 % 2**32 >> 32 - width


class Mixer:
    def __init__(self, coder: RangeDecoder) -> None:
        self.coder = coder
        self.count = 0

    def decide(
        self, counters: dict[object, int], cells: Sequence[object], w: list[int], pace: Pace
    ) -> bool:
        x = [stretch(counters[cell]) for cell in cells] + [0]
        total = sum(w[i] * x[i] + w[i + 1] * x[i + 1] >> 6 for i in range(0, len(cells), 2))
        p = SQUASH[within(total >> 10, 3071) + 3071]
        yes = self.coder.decide(p)
        delta = (65536 * yes - p) * pace.learning + 2048 >> 12
        for i, cell in enumerate(cells):
            w[i] = clamp(w[i] + (x[i] * delta + 16384 >> 15), -32768, 32767)
            counters[cell] = moved(counters[cell], yes, pace.slowest, self.count)
        self.count += 1
        return yes


class Decisions:
    def __init__(self, code: bytes, block_size: int) -> None:
        self.coder = RangeDecoder(code)
        self.table_bits = clamp(block_size.bit_length() - 5, 10, 14)
        self.counters: dict[object, int] = defaultdict(int)
        self.weights: dict[tuple[int, int], list[int]] = defaultdict(lambda: [6000] * 8)
        self.mixer = Mixer(self.coder)

    def uniform(self, count: int) -> int:
        return self.coder.step([1] * count)

    def raw(self, count: int) -> int:
        number = 0
        while count:
            k = min(count, 16)
            number = number << k | self.uniform(1 << k)
            count -= k
        return number

    def decide(self, cells: list[Cell], row: int, depth: int, pace: Pace) -> bool:
        return self.mixer.decide(self.counters, cells, self.weights[row, min(depth, 15)], pace)

    def flag(self, contexts: list[int], row: int, pace: Pace) -> bool:
        cells = [(i, slot(c, self.table_bits + 3), 0) for i, c in enumerate(contexts)]
        return self.decide(cells, row, 0, pace)


class Symbol:
    def __init__(self, decisions: Decisions, contexts: list[int], row: int, pace: Pace) -> None:
        self.decisions, self.contexts, self.row, self.pace = decisions, contexts, row, pace
        self.depth = self.path = self.node = 0
        self.buckets: list[int] = []

    def decide(self) -> bool:
        if self.depth % 4 == 0:
            salt = (16 * self.path + self.depth) * 0x85EBCA6B
            self.buckets = [slot(c + salt, self.decisions.table_bits) for c in self.contexts]
            self.node = 1
        cells = [(i, bucket, self.node) for i, bucket in enumerate(self.buckets)]
        yes = self.decisions.decide(cells, self.row, self.depth, self.pace)
        self.path = (2 * self.path + yes) % 2**32
        self.node = 2 * self.node + yes
        self.depth += 1
        return yes

    def modelled(self, count: int) -> int:
        number = 0
        for _ in range(count):
            number = 2 * number + self.decide()
        return number

    def residual(self, most: int) -> int:
        if self.decide():
            return 0
        negative = self.decide()
        n = 1
        while n < most and self.decide():
            n += 1
        size = (1 << n - 1) + (self.modelled(n - 1) if n <= 8 else self.decisions.raw(n - 1))
        return -size if negative else size


class Regression:
    def __init__(self, features: int, period: int, fading: int) -> None:
        self.period, self.fading = period, fading
        self.weights = [0] * features
        self.moments = [[0] * (i + 1) for i in range(features + 1)]
        self.batch: list[list[int]] = []
        self.batches = 0

    def regress(self, terms: list[int]) -> int:
        return sum(w * t for w, t in zip(self.weights, terms))

    def train(self, terms: list[int], divisor: int) -> None:
        sizes = 0
        for term in terms:
            sizes |= abs(term)
        factor = 2**32 // (max(divisor, sizes >> 13) + 1)
        self.batch.append([within(term * factor + 2**31 >> 32, 8191) for term in terms])
        if len(self.batch) < 32:
            return
        self.batches += 1
        due = self.batches % self.period == 0
        columns = list(zip(*self.batch))
        for i, row in enumerate(self.moments):
            for j, moment in enumerate(row):
                kept = moment - (moment >> self.fading) if due else moment
                row[j] = kept + sum(map(mul, columns[i], columns[j]))
        self.batch = []
        if due or self.batches < 8:
            self.solve()

    def solve(self) -> None:
        count = len(self.weights)
        scale = 1 << 56 - max(row[-1] + 256 for row in self.moments).bit_length()
        lower: list[list[int]] = [[] for _ in self.moments]
        for j in range(count):
            for i in range(j, count + 1):
                left = (self.moments[i][j] + 256 * (i == j)) * scale
                left -= sum(map(mul, lower[i], lower[j]))
                if i == j:
                    lower[j].append(isqrt(max(left, 2**24)))
                else:
                    lower[i].append(within(toward_zero(left, lower[j][j]), 2**28))
        for j in reversed(range(count)):
            left = lower[count][j] << 20
            left -= sum(lower[i][j] * self.weights[i] for i in range(j + 1, count))
            self.weights[j] = within(toward_zero(left, lower[j][j]), 2**26)
