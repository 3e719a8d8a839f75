"""format-spec/cm1.md, "Efforts", "State" and "Hashed contexts"."""

from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

TEXT, BINARY, X86, ARM64, RECORDS, SAMPLES = range(6)
G32 = 0x9E3779B1
G64 = 0x9E3779B97F4A7C15
BIN_STARTS = (1, 2, 3, 4, 5, 7, 9, 12, 16, 22, 32, 48, 80, 140, 250)


class Effort(NamedTuple):
    inputs: int
    sse_tables: int
    buckets: int
    sets: int
    is_sorted: bool
    bitwise_from: int
    flatness: int
    most_decisions: int
    bypass_threshold: int
    replay: int
    shortest_match: int
    final_rate: int
    bucket_bits: int
    match_bits: int
    bypass_bits: int


def effort_of(number: int, size: int) -> Effort:
    w = max(size.bit_length(), 8)
    if number == 1:
        bits = 0, min(w + 1, 16), min(w + 2, 15)
        return Effort(0, 3, 0, 0, False, 4, 3, 1, 6000, 6, 7, 64, *bits)
    if number == 2:
        bits = min(w, 16), min(w + 1, 18), min(w + 2, 16)
        return Effort(8, 3, 3, 6, True, 1, 12, 16, 3000, 32, 7, 800, *bits)
    bits = min(w + 1, 19), min(w + 1, 22), min(w + 2, 18)
    return Effort(32, 6, 12, 8, True, 1, 16, 32, 300, 64, 6, 300, *bits)


def quantize(x: int) -> int:
    return bisect_right(BIN_STARTS, x)


def signed(x: int, bits: int) -> int:
    half = 1 << (bits - 1)
    return (x + half) % (2 * half) - half


def half_octaves(x: int) -> int:
    k = x.bit_length() - 1
    return x if x < 4 else min(2 * k + (x >> (k - 1) & 1), 31)


def signed_half_octaves(x: int) -> int:
    return half_octaves(x) if x >= 0 else 32 + half_octaves(-x)


def pair(a: int, b: int) -> int:
    return a % 2**32 << 32 | b % 2**32


class History(bytearray):
    """The data so far. Its length is pos."""

    def back(self, distance: int) -> int:
        return self[-distance] if distance <= len(self) else 0

    def last(self) -> int:
        return int.from_bytes(self[-8:], "big")

    def sample(self, distance: int) -> int:
        return self.back(distance) + 256 * self.back(distance - 1)


def class_of(s: int) -> int:
    if s >= 128 or ord("a") <= s <= ord("z"):
        return ord("a")
    if ord("A") <= s <= ord("Z"):
        return ord("A")
    return ord("0") if ord("0") <= s <= ord("9") else s


class Text:
    def __init__(self, data: History) -> None:
        self.data = data
        self.word = self.previous_word = self.older_word = 0
        self.skeleton = self.line_head = self.marks = 0
        self.above = self.start = self.nest = 0
        self.openers = [0] * 16

    def update(self, s: int) -> None:
        if s == 0:
            return
        kind = class_of(s)
        if kind in b"aA":
            self.word = (self.word + s + 32 * (kind == ord("A"))) * G32 % 2**32
        elif self.word:
            self.older_word, self.previous_word, self.word = self.previous_word, self.word, 0
        if self.skeleton & 0xFF != kind:
            self.skeleton = (self.skeleton << 8 | kind) % 2**32
        if self.line_head == 0 and s > 32:
            self.line_head = s
        if kind not in b"aA0 ":
            self.marks = (self.marks << 8 | s) % 2**32
        if s == 10:
            self.above, self.start, self.line_head = self.start, len(self.data), 0
        if s in b"([{<":
            self.nest = (self.nest + 1) % 16
            self.openers[self.nest] = (self.previous_word << 8 | s) % 2**32
        elif s in b")]}>":
            self.nest = (self.nest - 1) % 16

    def up(self, k: int) -> int:
        j = self.above + len(self.data) - self.start + k
        return self.data[j] if j < self.start else 0

    def keys(self, predicted: int) -> list[int]:
        last, c1, opener = self.data.last(), self.data.back(1), self.openers[self.nest]
        return [
            pair(self.word, 0) if self.word else last & 0xFFFFFF,
            pair(self.previous_word, self.word),
            self.up(0) << 16 | min(len(self.data) - self.start, 255) << 8 | c1,
            pair(self.line_head << 8 | opener & 255, self.skeleton % 2**16),
            pair(self.marks, c1),
            pair(predicted, self.skeleton % 2**24),
            pair(opener, self.word + c1),
            last & 0xFFFF,
            last & 0xFFFF00,
            pair(self.older_word, self.word),
            last & 0xFFFFFF,
            self.up(0) << 8 | self.up(1),
        ]


class Match:
    """The match model, its search and the bypass."""

    def __init__(self, data: History, effort: Effort) -> None:
        self.data = data
        self.effort = effort
        self.distance = self.length = self.misses = 0
        self.candidate = self.slot = self.entry = 0
        self.table: dict[int, int] = defaultdict(int)
        self.states: dict[int, int] = defaultdict(int)
        self.miss_probabilities = [[[32768 // (1 + i)] * 64 for i in range(16)] for _ in range(4)]

    def predicted(self) -> int:
        return self.data.back(self.distance) if self.distance else 256

    def _bypass(self) -> tuple[int, list[int]]:
        """The number of the state, and the miss probabilities among which it selects."""
        hashed = (self.data.last() << 8 | self.predicted()) * G32 % 2**32
        cell = hashed >> (32 - self.effort.bypass_bits) ^ (self.length >= 22)
        return cell, self.miss_probabilities[min(self.misses, 3)][quantize(self.length)]

    def miss_probability(self) -> int:
        cell, miss_probabilities = self._bypass()
        return miss_probabilities[self.states[cell]]

    def update_bypass(self, byte: int) -> None:
        cell, miss_probabilities = self._bypass()
        state = self.states[cell]
        if byte == self.predicted():
            miss_probabilities[state] -= (miss_probabilities[state] + len(self.data) % 128) >> 7
            self.states[cell] += 1 if state % 16 < 15 else -24 if state > 15 else 0
            self.length += 1
            return
        miss_probabilities[state] += (65535 - miss_probabilities[state]) >> 7
        self.states[cell] = 16 * min(state // 16 + 1, 3)
        self.misses += 1 - min(self.length // 4, self.misses)
        self.length = 0
        if self.misses > 8:
            self.distance = 0

    def search(self) -> None:
        data, shortest = self.data, self.effort.shortest_match
        if self.candidate and self.length < 14:
            k, most = 0, min(len(data) - self.candidate, 64) // 8 * 8
            while k < most and data.back(k + 1) == data.back(k + 1 + self.candidate):
                k += 1
            if k > self.length and k >= shortest:
                self.distance, self.length, self.misses = self.candidate, k, 0
        e, self.table[self.slot] = self.table[self.slot], self.entry
        self.candidate = (self.entry - e) >> 4
        if e == 0 or (e ^ self.entry) & 15 or self.candidate == self.distance:
            self.candidate = 0
        key = (data.last() << (64 - 8 * shortest)) % 2**64
        h = (key ^ key >> 32) * G64 % 2**64
        self.slot = h >> (64 - self.effort.match_bits)
        self.entry = (len(data) << 4 | h >> 32 & 15) % 2**32


class Lms:
    def __init__(self, data: History, stride: int) -> None:
        self.data = data
        self.stride = stride
        self.weights = [[0] * 8, [0] * 8]
        self.inputs = [0] * 8
        self.offset = self.value = self.at = self.error1 = self.error2 = self.mean_error = 0

    def _learn(self, weights: list[int]) -> None:
        e = signed(self.data.sample(2) - self.value, 16)
        g = abs(e) * 2**27 // (128 + sum(x * x for x in self.inputs)) * (-1 if e < 0 else 1)
        for i, x in enumerate(self.inputs):
            weights[i] = max(-(2**19), min(weights[i] + ((g * x + 32768) >> 16), 2**19))
        self.error2, self.error1 = self.error1, e
        self.mean_error += abs(e) - self.mean_error // 8

    def expect(self, column: int) -> int:
        data, s = self.data, self.stride
        if column % 2:
            return (self.value - data.back(1) + 128) >> 8 & 0xFF
        channel = int(s == 4 and column == 2)
        if self.at + 2 == len(data):
            self._learn(self.weights[1 - channel if s == 4 else channel])
        taps = [s, s - 2, s + 2, 4, 2 * s, s - 4, s + 4, 2 * s - 2]
        if s <= 4:
            taps = [4 if s == 2 else 2, 6, 8, 10, 12, 14, 16, 18]
        base = data.sample(4 if s == 4 else 2)
        self.inputs = [signed(data.sample(tap) - base, 16) for tap in taps]
        self.offset = (32768 + sum(x * w for x, w in zip(self.inputs, self.weights[channel]))) >> 16
        self.value = (base + self.offset) % 65536
        self.at = len(data)
        return self.value & 0xFF

    def keys(self, half: int, predicted: int) -> list[int]:
        last, c1, mean_error = self.data.last(), self.data.back(1), half_octaves(self.mean_error)
        surprise = signed_half_octaves(signed(c1 - self.value, 8))
        tap = [signed_half_octaves(x - self.offset) for x in self.inputs]
        return [
            pair(half, mean_error),
            pair(half, signed_half_octaves(self.offset) << 8 | tap[0]),
            pair(half, signed_half_octaves(self.error1) << 8 | signed_half_octaves(self.error2)),
            pair(half, tap[1] << 8 | tap[2]),
            pair(half, self.value >> 8 * half),
            pair(half * (1 + surprise), half_octaves(self.mean_error // 8)),
            pair(half, mean_error << 8 | tap[3]),
            last & 0xFFFF,
            last & 0xFFFFFF,
            last & 0xFF00,
            pair(self.data.back(self.stride), c1),
            pair(predicted, c1),
        ]


class State:
    def __init__(self, effort: Effort) -> None:
        self.data = History()
        self.text = Text(self.data)
        self.match = Match(self.data, effort)
        self.data_type, self.stride, self.column = TEXT, 1, 0
        self.lms = Lms(self.data, self.stride)
        self.successes = 0

    def start_piece(self, data_type: int, stride: int, column: int) -> None:
        if (data_type, stride) != (self.data_type, self.stride):
            self.lms = Lms(self.data, stride)
        self.data_type, self.stride, self.column = data_type, stride, column

    def pass_byte(self, byte: int) -> None:
        if self.match.distance:
            self.match.update_bypass(byte)
        self.data.append(byte)
        self.column = (self.column + 1) % self.stride
        self.text.update(byte)

    def selector(self) -> int:
        if self.data_type == TEXT:
            return (self.text.skeleton << 8) * G32 % 2**32 >> 24
        if self.data_type == SAMPLES:
            return 2 * half_octaves(self.lms.mean_error) + self.column % 2
        return self.data.back(2) if self.data_type in (BINARY, X86) else self.column % 256

    def keys(self) -> list[int]:
        p, column, back = self.match.predicted(), self.column, self.data.back
        if self.data_type == TEXT:
            return self.text.keys(p)
        if self.data_type == SAMPLES:
            return self.lms.keys(column % 2, p)
        last, c1 = self.data.last(), back(1)
        if self.data_type in (BINARY, X86):
            masks = [0xFFFF, 0xFFFF0000, 0xFF00, 0xF0F0F0F0, 0xFFFF000000]
            more = [0xFF0000, 0xFFFF00, 0xFF00FF, 0xFFFFFF, 0, 0xFF0000FF]
            return [last & mask for mask in masks] + [pair(p, c1)] + [last & mask for mask in more]
        above, higher, beside = back(self.stride), back(2 * self.stride), back(self.stride - 1)
        arm64_and_records = [
            (pair(column, c1), pair(column, above)),
            (pair(column, above), pair(column, c1)),
            (last & 0xFFFF, pair(column, last & 0xFF00)),
            (pair(p, c1), pair(above, c1)),
            (column, column),
            (pair(column, last & 0xFF00), pair(above, higher)),
            (last & 0xFFFFFF, pair(above << 8 | beside >> 6, c1 & 3)),
            (last & 0xFF0000FF, last & 0xFFFF),
            (pair(above, higher), last & 0xFFFF00),
            (last & 0xFFFF000000, pair(above, beside)),
            (last & 0xFF00FF, last & 0xFFFFFF),
            (pair(above, beside), pair(p, c1)),
        ]
        return [row[self.data_type == RECORDS] for row in arm64_and_records]
