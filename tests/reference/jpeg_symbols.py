"""format-spec/jpeg-model.md, "Decisions": rows, symbols, features and predictors."""

from collections import defaultdict

from rangecoder import RangeDecoder

Contexts = list[tuple[object, ...]]


def divide(dividend: int, divisor: int) -> int:
    return dividend // divisor if dividend >= 0 else -(-dividend // divisor)


def within(value: int, low: int, high: int) -> int:
    return max(low, min(value, high))


def clamp(value: int, limit: int) -> int:
    return within(value, -limit, limit)


def signed16(value: int) -> int:
    return (value + 32768) % 65536 - 32768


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


def make_chances() -> dict[int, int]:
    chances, odds = {}, 2**32
    for logit in range(3072):
        chances[logit] = 2**48 // (2**32 + odds)
        chances[-logit] = 65536 - chances[logit]
        odds = odds * 4283353945 >> 32
    return chances


CHANCES = make_chances()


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
        self.coder = coder
        self.dither = 0
        # Each lane is its term and its slowing.
        self.lanes: defaultdict[object, list[int]] = defaultdict(lambda: [0, 0])
        self.used: list[tuple[list[int], int]] = []

    def _decide(self, name: str, contexts: Contexts, lane: int) -> bool:
        lanes = [self.lanes[name, line, context, lane] for line, context in enumerate(contexts)]
        chance = CHANCES[clamp(signed16(sum(one[0] for one in lanes)) >> 2, 3071)]
        yes = self.coder.decide(chance)
        self.used += [(one, divide(65536 * yes - chance, 32) * 16) for one in lanes]
        return yes

    def _train(self) -> None:
        self.dither = (self.dither + 79) % 128
        for lane, error in self.used:
            rate = 16384 - lane[1]
            step = (rate * error + 16384) >> 15
            lane[0] = signed16(lane[0] + ((step + self.dither) >> 7))
            lane[1] += abs(step) * rate >> 18
        self.used = []

    def bits(self, name: str, contexts: Contexts, count: int = 3) -> int:
        lane = 1
        for _ in range(count):
            bit = self._decide(name, contexts, lane) if lane < 16 else self.coder.decide(32768)
            lane = 2 * lane + bit
        self._train()
        return lane - (1 << count)

    def signed(self, name: str, contexts: Contexts, magnitude: int) -> int:
        negative = self._decide(name, contexts, int(magnitude > 1))
        self._train()
        return -magnitude if negative else magnitude

    def magnitude(self, name: str, contexts: Contexts, plane: int, index: int, guess: int) -> int:
        n = 0
        while n < 12 and self._decide(name, contexts, 15 if n == 11 else n):
            n += 1
        top = n if n < 2 else 2 + self._decide(name, contexts, 11 + min(n - 2, 3))
        self._train()
        if n <= 2:
            return top
        count = n - 2
        side = within((guess >> count) - 2 * top + 4, 0, 9)
        low: Contexts = [(index == 0, count, side), (plane, index, count, top)]
        return top << count | self.bits("low bits", low, count)
