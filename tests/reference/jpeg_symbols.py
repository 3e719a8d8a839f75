"""format-spec/jpeg-model.md, "Decisions": rows, symbols, features and predictors."""

from collections import defaultdict

from rangecoder import RangeDecoder
from samples_decisions import Mixer, Pace

Contexts = list[tuple[object, ...]]
State = tuple[int, int]  # the plane and the trust
PACE = Pace(192, 1024)


def divide(dividend: int, divisor: int) -> int:
    return dividend // divisor if dividend >= 0 else -(-dividend // divisor)


def within(value: int, low: int, high: int) -> int:
    return max(low, min(value, high))


def clamp(value: int, limit: int) -> int:
    return within(value, -limit, limit)


def sgn(value: int) -> int:
    return (value > 0) - (value < 0)


def level(value: int, limit: int) -> int:
    bits = value.bit_length()
    return bits if bits < 2 else min(2 * bits - 2 + (abs(value) >> (bits - 2) & 1), limit - 1)


def octave(value: int, limit: int) -> int:
    return min(value.bit_length(), limit - 1)


def signed_level(value: int, limit: int) -> int:
    return sgn(value) * level(value, limit)


def signed_octave(value: int, limit: int) -> int:
    return sgn(value) * octave(value, limit)


def fine_level(value: int) -> int:
    bits = value.bit_length()
    return value if value < 16 else min(4 * bits - 8 + (value >> (bits - 3)), 47)


class Predictor:
    def __init__(self) -> None:
        self.weights = [0] * 16
        self.inputs = [0] * 16

    def predict(self, inputs: list[int]) -> int:
        self.inputs = [clamp(x, 2047) for x in inputs]
        return (sum(w * x for w, x in zip(self.weights, self.inputs, strict=True)) + 8192) >> 14

    def train(self, error: int) -> None:
        gain = divide(clamp(error, 2047) * 65536, 512 + sum(x * x for x in self.inputs))
        for i, x in enumerate(self.inputs):
            self.weights[i] = clamp(self.weights[i] + ((gain * x + 128) >> 8), 65535)


class Symbols:
    def __init__(self, coder: RangeDecoder) -> None:
        self.mixer = Mixer(coder)
        self.counters: defaultdict[object, int] = defaultdict(int)
        self.weights: defaultdict[object, list[int]] = defaultdict(lambda: [8192] * 16)

    def _decide(self, name: str, contexts: Contexts, state: State, lane: int) -> bool:
        cells = [(name, line, context, lane) for line, context in enumerate(contexts)]
        return self.mixer.decide(self.counters, cells, self.weights[name, state, lane], PACE)

    def bits(self, name: str, contexts: Contexts, state: State, count: int = 3) -> int:
        lane = 1
        for _ in range(count):
            if lane < 16:
                lane = 2 * lane + self._decide(name, contexts, state, lane)
            else:
                lane = 2 * lane + self.mixer.coder.decide(32768)
        return lane - (1 << count)

    def signed(self, name: str, contexts: Contexts, state: State, magnitude: int) -> int:
        negative = self._decide(name, contexts, state, int(magnitude > 1))
        return -magnitude if negative else magnitude

    def magnitude(self, name: str, contexts: Contexts, state: State, index: int, guess: int) -> int:
        n = 0
        while n < 12 and self._decide(name, contexts, state, 15 if n == 11 else n):
            n += 1
        top = n if n < 2 else 2 + self._decide(name, contexts, state, 11 + min(n - 2, 3))
        if n <= 2:
            return top
        count = n - 2
        side = within((guess >> count) - 2 * top + 4, 0, 9)
        low: Contexts = [(index == 0, count, side), (state[0], index, count, top)]
        return top << count | self.bits("low bits", low, state, count)
