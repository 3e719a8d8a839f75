"""format-spec/unwrap.md, "Parameters" and "Decisions": what a recipe says."""

from dataclasses import dataclass
from typing import NamedTuple

from fields import Fields, require
from rangecoder import RangeDecoder

Model = tuple[str | int, ...]  # a name, and the values in its brackets


class Level(NamedTuple):
    lazy: bool
    good: int
    long: int
    nice: int
    depth: int
    short: int


LEVELS = [
    Level(False, 0, 258, 0, 0, 0),
    Level(False, 0, 4, 8, 4, 0),
    Level(False, 0, 5, 16, 8, 0),
    Level(False, 0, 6, 32, 32, 0),
    Level(True, 4, 4, 16, 16, 3),
    Level(True, 8, 16, 32, 32, 3),
    Level(True, 8, 16, 128, 128, 3),
    Level(True, 8, 32, 128, 256, 3),
    Level(True, 32, 128, 258, 1024, 3),
    Level(True, 32, 258, 258, 4096, 3),
    Level(False, 0, 258, 258, 1, 0),
    Level(False, 0, 258, 32, 2, 0),
    Level(True, 0, 65, 65, 35, 3),
    Level(True, 0, 258, 258, 600, 3),
    Level(True, 258, 16, 128, 128, 4),
]
# In the order of their flags.
VALUES = {
    "level": range(15),
    "window": range(9, 17),
    "hash": range(8, 18),
    "shortest": range(3, 9),
    "block_tokens": range(2**32),
    "early_ends": range(2),
    "interval": range(32768, 2**32),
    "refills": range(2),
}


@dataclass
class Parameters:
    level: int = 6
    window: int = 15
    hash: int = 15
    shortest: int = 3
    block_tokens: int = 16383
    early_ends: int = 0
    interval: int = 0
    refills: int = 0

    def update(self, recipe: Fields, seen: set[str]) -> None:
        flags = recipe.unsigned(1) if recipe.left() else 0
        for bit, (name, values) in enumerate(VALUES.items()):
            if flags >> bit & 1:
                value = recipe.varint()
                is_allowed = value in values or (name, value) == ("interval", 0)
                require(is_allowed, "a parameter is out of range")
                setattr(self, name, value)
                seen.add(f"deflate/{name}")
        seen.add(f"deflate/{self.level}")

    def reach(self) -> int:
        if self.level == 10:
            return 1
        return 32768 if self.window == 16 else (1 << self.window) - 262


class Decisions:
    def __init__(self) -> None:
        self.models: dict[Model, tuple[int, int]] = {}
        self.decoder = RangeDecoder(b"")

    def start(self, coded: bytes) -> None:
        self.decoder = RangeDecoder(coded)

    def decide(self, name: str | int, chance: int) -> bool:
        """The name serves the subclass that writes the golden archives' recipes."""
        return self.decoder.decide(chance)

    def bit(self, *model: str | int) -> bool:
        chance, uses = self.models.get(model, (2**23, 0))
        yes = self.decide(model[0], chance // 256 | 1)
        shift = (uses + 2).bit_length() - 1
        chance += (2**24 - chance) >> shift if yes else -(chance >> shift)
        self.models[model] = chance, uses + (shift < 7)
        return yes

    def flag(self, model: Model, predicted: bool) -> bool:
        return predicted == self.bit(*model, predicted)

    def bits(self, n: int) -> int:
        value = 0
        for _ in range(n):
            value = 2 * value + (not self.decide("bits", 32768))
        return value

    def field(self, name: str, n: int, predicted: int) -> int:
        return predicted if self.bit(name) else self.bits(n)

    def number(self, *model: str | int) -> int:
        n = 0
        while n < 8 and not self.bit(*model, "STOP", n):
            n += 1
        if n == 0:
            return 0
        top = 2 if self.bit(*model, "TOP", n) else 3
        return (top << n - 1) + self.bits(n - 1) - 1
