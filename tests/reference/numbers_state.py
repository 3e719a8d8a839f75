"""format-spec/numbers.md: "Numbers", "State" and "Learning"."""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import NamedTuple

from numbers_tracker import Site, pair

RING = 65536


def bits(x: int) -> int:
    return max(x.bit_length(), 1)


def log(x: int) -> int:
    return 16 * (bits(x) - 2) + (16 * x >> bits(x) - 1)


def unit(whole: int, j: int) -> int:
    exponent = min(whole + 6, 18) - 1 - j
    return int(10**exponent) if exponent >= 0 else 0


def approach(mean: int, x: int, count: int, limit: int) -> int:
    return mean + (x - mean >> min(bits(count + 1) - 1, limit))


@dataclass(frozen=True)
class Number:
    negative: bool
    whole: int
    digits: tuple[int, ...]

    @cached_property
    def value(self) -> int:
        size = sum(digit * unit(self.whole, j) for j, digit in enumerate(self.digits))
        return -size if self.negative else size

    @cached_property
    def hash(self) -> int:
        h = reduce(lambda h, digit: 11 * h + digit + 1, self.digits, 0)
        return pair(h, 2 * self.whole + self.negative)

    def digit(self, j: int) -> int:
        return self.digits[j] if j < len(self.digits) else 0

    def spell(self, point: int) -> bytes:
        text = bytearray(48 + digit for digit in self.digits)
        if len(text) > self.whole:
            text.insert(self.whole, point)
        return b"-" * self.negative + text


class Place(NamedTuple):
    number: Number
    previous: int
    slot: int


@dataclass
class Slot:
    check: int = 0
    last: int = 0
    count: int = 0
    misses: int = 0
    resolution: int = 10**6
    near_lag: int = 1
    trend_lag: int = 1
    min_whole: int = 24
    padded: bool = False
    changes: int = 0
    hit_rates: list[int] = field(default_factory=lambda: [0] * 8)
    errors: list[int] = field(default_factory=lambda: [0] * 9)
    weights: list[list[int]] = field(default_factory=lambda: [[0] * 16 for _ in range(4)])


class Sources(NamedTuple):
    site: Site
    slot: Slot
    keys: list[int]  # of sources 2 to 7
    found: list[int]
    numbers: list[Number]
    estimates: list[int]


class State:
    def __init__(self, size: int) -> None:
        self.shift = 32 - max(10, min(bits(size // 2), 18))
        self.history = dict.fromkeys(range(1025), Place(Number(False, 1, (0,)), 0, 0))
        self.n = 1025
        self.recalls: dict[int, tuple[int, int]] = {}
        self.slots: dict[int, Slot] = {}
        self.changes = 0

    def number(self, place: int) -> Number:
        return self.history[place % RING].number

    def value(self, place: int) -> int:
        return self.number(place).value

    def _recall(self, key: int) -> int | None:
        check, place = self.recalls.get(key >> self.shift, (0, 0))
        return place if check == key % 65536 | 1 else None

    def _slot(self, site: Site) -> Slot:
        slot = self.slots.get(site.slot % 16384)
        if slot and slot.check == site.slot | 1:
            return slot
        place = self._recall(pair(site.label, 0))
        slot = Slot() if place is None else deepcopy(self.slots[self.history[place].slot])
        slot.last = (self.n - 1) % RING if place is None else place
        slot.check, slot.count, slot.misses = site.slot | 1, 0, 0
        self.slots[site.slot % 16384] = slot
        return slot

    def sources(self, site: Site) -> Sources:
        slot = self._slot(site)
        keys = [
            pair(site.label, 0),
            pair(site.slot + 1, site.before),
            pair(site.slot + 2, site.record),
            pair(site.slot + 3, site.tail),
            pair(site.label + 4, self.number(self.n - 1).hash),
            pair(site.slot + 5, self.number(slot.last).hash),
        ]
        places = [slot.last, self.n - slot.near_lag, *map(self._recall, keys)]
        found = [source for source, place in enumerate(places) if place is not None]
        numbers = [self.number(slot.last if place is None else place) for place in places]
        step = self.value(self.n - slot.trend_lag) - self.value(slot.last - slot.trend_lag)
        estimates = [number.value for number in numbers] + [numbers[0].value + step]
        return Sources(site, slot, keys, found, numbers, estimates)

    def learn(self, sources: Sources, number: Number, spelled: bool) -> None:
        slot = sources.slot
        if spelled:
            finest = max(unit(number.whole, len(number.digits) - 1), 1)
            slot.resolution = min(slot.resolution, finest)
            slot.min_whole = min(slot.min_whole, number.whole)
            slot.padded |= number.whole > 1 and number.digits[0] == 0
            for e, estimate in enumerate(sources.estimates):
                error = 16 * log(abs(number.value - estimate) + slot.resolution // 4 + 1)
                slot.errors[e] = approach(slot.errors[e], error, slot.misses, 4)
            slot.misses += 1
        for s in sources.found:
            hit = 65535 * (sources.numbers[s].hash == number.hash)
            slot.hit_rates[s] = approach(slot.hit_rates[s], hit, slot.count + 1, 6)
        for key in sources.keys:
            self.recalls[key >> self.shift] = key % 65536 | 1, self.n
        step = number.value - sources.estimates[0]
        change = 0 if step == 0 else 1 if step == slot.resolution else 2 if step > 0 else 3
        self.changes = (4 * self.changes + change) % 256
        slot.changes = (4 * slot.changes + change) % 256
        self.history[self.n] = Place(number, slot.last, sources.site.slot % 16384)
        slot.last, self.n = self.n, (self.n + 1) % RING
        slot.count += 1
        if spelled and (slot.misses in (8, 32, 128, 512) or slot.misses % 2048 == 0):
            self._review(slot)

    def _review(self, slot: Slot) -> None:
        lags = range(1, min(8 * slot.misses, 1024) + 1)
        near = {lag: bits(lag) for lag in lags}
        trend = dict(near)
        p, f = slot.last, slot.resolution // 2
        for _ in range(min(slot.count - 1, 64)):
            q = self.history[p].previous
            for lag in lags:
                gap = self.value(p) - self.value(p - lag)
                near[lag] += bits(abs(gap) + f)
                trend[lag] += bits(abs(gap - self.value(q) + self.value(q - lag)) + f)
            p = q
        near.pop((slot.last - self.history[slot.last].previous) % RING, 0)
        slot.near_lag = min(near, key=near.__getitem__)
        slot.trend_lag = min(trend, key=trend.__getitem__)
