"""format-spec/samples.md, "Numbers"."""

from typing import NamedTuple

from fields import note
from samples_decisions import (DRAWN, STEADY, Decisions, Regression, Symbol, bits, clamp, pair,
                               toward_zero, within, wrapped)

UNSIGNED, SIGNED, FLOAT = range(3)
AROUND = [(1, 1, 0, 1), (1, 0, 1, 1), (1, -1, 1, 0), (0, 2, 0, 1), (2, 0, 1, 0), (2, 1, 1, 1),
          (2, -1, 1, -1), (1, 2, 1, 1), (1, -2, 1, -1), (0, 3, 0, 2), (2, 2, 1, 2), (2, -2, 1, -2),
          (1, 3, 1, 2), (1, -3, 1, -2), (0, 4, 0, 3), (2, 3, 1, 3), (2, -3, 1, -3)]


class Expectation(NamedTuple):
    near: int
    wide: int
    expected: int


def log(x: int) -> int:
    w = (x + 1).bit_length() - 1
    return 8 * w + (8 * (x + 1) >> w) % 8


def features_of(step: int, row: int) -> list[tuple[int, int]]:
    others = min(step - 1, 3)
    if not row:
        own = 19 if others else 31
        places = [k * step for k in range(1, own + 1)]
        places += [k // others * step + k % others + 1 for k in range(31 - own)]
        return [(a, a + step) for a in places]
    around = [(y * row + x * step, v * row + u * step) for y, x, v, u in AROUND]
    features = around[:12] if others else around
    for o in range(1, others + 1):
        features += [(o, o + step)] + [(a + o, b + o) for a, b in around[:3]]
    return features


class Channel:
    def __init__(self, index: int, scale: int, regression: Regression) -> None:
        self.index, self.scale, self.regression = index, scale, regression
        self.fast = self.medium = self.slow = 0
        self.repeats = [0, 0]
        self.echo_weights = [0] * 256


class Numbers:
    def __init__(self, decisions: Decisions, kind: int, width: int, channels: int, row: int,
                 seen: set[str]) -> None:
        self.decisions, self.seen = decisions, seen
        self.floats = kind == FLOAT
        self.exponent_bits = (8 if width == 4 else 11) if self.floats else 0
        total = 8 * width if self.floats else min(8 * width, 32)
        self.zero_bits = decisions.uniform(total - self.exponent_bits)
        self.bits = total - self.zero_bits
        self.mantissa_bits = self.bits - 1 - self.exponent_bits
        self.bias = 1 << self.bits - 1 if kind == SIGNED else 0
        self.step = channels
        self.row = row // width if row // width >= 4 * channels else 0
        self.features = features_of(self.step, self.row)
        schedule = (8, 4) if self.row else (2, 3)
        self.channels = [
            Channel(i, decisions.uniform(1 << self.exponent_bits) if self.floats else 0,
                    Regression(len(self.features), *schedule))
            for i in range(channels)
        ]
        self.samples: list[int] = []
        self.values: list[int] = []
        self.errors: list[int] = []
        self.echo_inputs = [0] * 256
        self.surprise = 0
        seen.add("samples: rows of numbers" if self.row else "samples: series")
        note(seen, "samples: floats", self.floats)
        note(seen, "samples: zero bits", self.zero_bits)

    def value(self, back: int) -> int:
        return self.values[max(len(self.values) - back, 0)] if self.values else 0

    def error(self, back: int) -> int:
        return self.errors[-back] if back <= len(self.errors) else 0

    def value_of(self, sample: int, scale: int) -> int | None:
        if not self.floats:
            return (sample ^ self.bias) * 4096
        p = self.mantissa_bits
        exponent = (sample >> p) % (1 << self.exponent_bits)
        if exponent > scale:
            return None
        m = (1 << p) + sample % (1 << p) << 52 - p >> scale - exponent if exponent else 0
        return -m - 1 if sample >> self.bits - 1 else m

    def expect(self, channel: Channel) -> Expectation:
        s, r, e = self.step, self.row, self.error
        if not r:
            expected = (channel.fast + 5 * channel.medium + 2 * channel.slow) // 8
            return Expectation(channel.fast, channel.medium, expected)
        corners = e(r + s) + e(r - s)
        further = sum(map(e, (r + 2 * s, r - 2 * s, r - 3 * s, 2 * r, 2 * r + s, 2 * r - s)))
        near = (3 * (e(s) + e(r)) + corners) // 8
        wide = (3 * channel.fast + 4 * channel.medium + e(r) + corners + further) // 16
        return Expectation(near, wide, (near + 3 * wide) // 4)

    def is_repeat(self, channel: Channel, j: int, candidate: int) -> bool:
        s, u, v = self.step, max(self.row, 1), self.value
        q = bits(v(s) == v(u), v(u) == v(u + s), v(s) == v(u + s),
                 self.row > 0 and v(u) == v(u - s))
        own, other = channel.repeats[j], channel.repeats[1 - j]
        h = pair(candidate >> 32, candidate % 2**32)
        parts = [q, own, own % 16 * 256 + q, own % 64 * 64 + other % 64, own.bit_count() * 256 + q,
                 own % 4 * 4096 + other % 16 * 256 + q, h if own else 0, h + q if own else 1]
        return self.decisions.flag([pair(x, 336 + j) for x in parts], 336 + 4 * j + own % 4, DRAWN)

    def sample_in(self, bucket: int, shift: int, scale: int) -> int:
        if not self.floats:
            whole = (bucket << shift - 12) + self.decisions.raw(shift - 12)
            return whole % (1 << self.bits) ^ self.bias
        top, p = -bucket - 1 if bucket < 0 else bucket, self.mantissa_bits
        e = scale - 53 + shift + top.bit_length()
        if top == 0:
            contexts = [pair(376, 0), pair(376, e + 1)] * 4
            e += Symbol(self.decisions, contexts, 376, DRAWN).residual(12)
        missing = p - max(top.bit_length() - 1, 0)
        m = top >> -missing if missing < 0 else (top << missing) + self.decisions.raw(missing)
        return (bucket < 0) << self.bits - 1 | e % (1 << self.exponent_bits) << p | m % (1 << p)

    def decode_near(self, channel: Channel, errors: Expectation, asked: int, prediction: int,
                    linear: int, activity: int) -> int:
        length = abs(prediction).bit_length()
        finest = max(0, length - 1 - self.mantissa_bits) if self.floats else 12
        shift = max(finest, errors.expected.bit_length() - 2)
        aim = prediction if self.floats else prediction + 2048
        centre = aim >> shift

        def level(x: int) -> int:
            return clamp(log(x) - 8 * shift + 64, 0, 255)

        def offset(x: int) -> int:
            return within((x >> shift) - centre, 15) + 15

        near, wide, usual = map(level, errors)
        f = (8 * aim >> shift) % 8 if usual < 72 else 8
        kind = (shift == finest) + 2 * asked
        parts = [
            (usual, f),
            (near // 4 * 256 + wide // 2, f // 4),
            (wide // 2 * 256 + level(channel.slow) // 2, f // 4),
            (usual // 4 * 256 + within(self.surprise, 8) + 8, channel.index),
            (usual // 4 * 256 + offset(self.value(self.step)), f // 2),
            (usual // 4 * 256 + offset(self.value(self.row) if self.row else linear), f // 2),
            (centre, shift),
            (usual // 2 * 256 + level(activity) // 4, f // 4),
        ]
        symbol = Symbol(self.decisions, [pair(a, 256 * (344 + kind) + b) for a, b in parts],
                        344 + 4 * kind + clamp(usual // 8, 6, 9) - 6, STEADY)
        return self.sample_in(centre + symbol.residual(60), shift, channel.scale)

    def predicted(self, channel: Channel, errors: Expectation, asked: int) -> tuple[int, int, int]:
        """Gives the sample, and the value and the error that it leaves."""
        left, unit = self.value(self.step), channel.slow // 128 + 1
        features = [self.value(a) - self.value(b) for a, b in self.features]
        activity = sum(abs(feature) for feature in features)
        down = max(0, (activity + errors.expected).bit_length() - 28)
        terms = [feature >> down for feature in features]
        change = within(channel.regression.regress(terms) >> 20, 2**30)
        prediction = linear = within(left + (change << down), 2**53)
        if not self.row:
            echo = sum((w >> 16) * x for w, x in zip(channel.echo_weights, self.echo_inputs))
            correction = unit * within(wrapped(echo, 32) >> 10, 2**14) >> 4
            prediction = within(linear + correction, 2**53)
        sample = self.decode_near(channel, errors, asked, prediction, linear, activity)
        value = self.value_of(sample, channel.scale)
        if value is None:
            self.seen.add("samples: float without a value")
            return sample, left, channel.fast

        error = abs(value - prediction)
        channel.regression.train(terms + [within(value - left >> down, 2**30)],
                                 errors.expected + (error // 2 if self.row else 0) >> down + 6)
        if not self.row:
            gain = 6 * within(toward_zero(value - prediction, unit), 256)
            channel.echo_weights = [wrapped(w + gain * x, 32)
                                    for w, x in zip(channel.echo_weights, self.echo_inputs)]
            newest = within(toward_zero(value - linear, unit), 2047)
            self.echo_inputs = [newest] + self.echo_inputs[:-1]
        self.surprise = log(error) - log(errors.expected) >> 2
        channel.fast = (3 * channel.fast + error) // 4
        channel.medium = (15 * channel.medium + error) // 16
        channel.slow = (63 * channel.slow + error) // 64
        return sample, value, error

    def decode_sample(self, channel: Channel) -> None:
        errors = self.expect(channel)
        places = (self.step, max(self.row, 1))
        candidates = [self.samples[-k] if k <= len(self.samples) else 0 for k in places]
        asked = 0
        for j, own in enumerate(channel.repeats):
            often = own.bit_count() >= 7 and errors.expected >= 8192
            worth_asking = self.floats or own == 65535 or often
            if (asked and candidates[0] == candidates[1]) or not worth_asking:
                continue
            asked += 1 << j
            if self.is_repeat(channel, j, candidates[j]):
                self.seen.add("samples: repeat")
                sample, value, error = candidates[j], self.value(places[j]), channel.fast
                break
        else:
            sample, value, error = self.predicted(channel, errors, asked)
        if not self.samples:
            error = channel.fast = channel.medium = channel.slow = 0
        channel.repeats = [(2 * own + (sample == candidate)) % 65536
                           for own, candidate in zip(channel.repeats, candidates)]
        self.samples.append(sample)
        self.values.append(value)
        self.errors.append(error)

    def decode(self, count: int) -> list[int]:
        for i in range(count):
            self.decode_sample(self.channels[i % self.step])
        return [sample << self.zero_bits for sample in self.samples]
