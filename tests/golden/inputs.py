"""The contents of the golden archives: seeded, and in integers alone, so the same everywhere."""

import struct
from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")

WORDS = """the of and a to in is that it for on with as by at from every block byte context model
archive file keeps reads learns predicts counts longer shorter first next Trie Order 16 256 naïve
""".split()


class Dice:
    """A 64-bit linear congruential generator. Python's own may change between versions."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def below(self, limit: int) -> int:
        self.state = (self.state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (self.state >> 32) % limit

    def pick(self, items: Sequence[T]) -> T:
        """Favours the first items."""
        return items[self.below(1 + self.below(len(items)))]


def noise(size: int, seed: int = 1) -> bytes:
    dice = Dice(seed)
    return bytes(dice.below(256) for _ in range(size))


def text(size: int, seed: int = 2) -> bytes:
    """Lines of words with brackets. Some lines recur, which makes matches."""
    dice = Dice(seed)
    lines: list[str] = []
    while sum(map(len, lines)) < size:
        words = [dice.pick(WORDS) for _ in range(3 + dice.below(7))]
        words[1] = dice.pick(["%s", "%s,", "(%s)", "[%s]", "<{%s}>"]) % words[1]
        recurs = lines and dice.below(4) == 0
        lines.append(dice.pick(lines) if recurs else " ".join(words).capitalize() + ".\n")
    return "".join(lines).encode()[:size]


def phrases(count: int) -> bytes:
    """Unlike phrases, and then the same backwards, so that each is looked up long after."""
    made = [noise(10, seed).hex().encode() for seed in range(count)]
    return b" ".join(made + made[::-1])


def edited_copies(length: int, size: int) -> bytes:
    """Copies of a text, each with a change: quick to decode, yet with no repeat to take out."""
    dice = Dice(4)
    copy = bytearray(text(length, seed=4))
    result = bytearray()
    while len(result) < size:
        copy[length // 2 + dice.below(length // 4)] ^= 1 + dice.below(31)
        result += copy
    return bytes(result[:size])


def counting(count: int) -> bytes:
    """Numbers in base 2. They code to little, yet no long match keeps them from the trie."""
    return "".join(f"{number:b} " for number in range(count)).encode()


def tosses(size: int) -> bytes:
    """A biased coin. Each toss makes long contexts that are new."""
    dice = Dice(12)
    return bytes(b"ab"[dice.below(8) == 0] for _ in range(size))


def binary(size: int) -> bytes:
    dice = Dice(3)
    tokens = [noise(1 + dice.below(7), seed) + bytes([dice.below(8)]) for seed in range(24)]
    return b"".join(dice.pick(tokens) for _ in range(size))[:size]


def x86(size: int) -> bytes:
    """Calls, jumps and RIP-relative loads of a few addresses, among other instructions."""
    dice, code = Dice(4), b""
    while len(code) < size:
        code += bytes.fromhex(dice.pick(["4889df", "31c0", "85c07405", "5b5dc3", "4883ec18", "55"]))
        code += bytes.fromhex(dice.pick(["e8", "e8", "488b05", "e9", "4c8d3d"]))
        code += struct.pack("<i", dice.pick([64, 70000, 400, -3000]) - len(code) - 4)
    return code[:size]


def arm64(size: int) -> bytes:
    """BL and ADRP of a few addresses, among other instructions."""
    dice, words = Dice(5), []
    for i in range(size // 4):
        call = 0x94000000 | (dice.pick([16, 9000, 100, -700]) - i) % 2**26
        page = (dice.pick([3, 18, -2]) - i // 1024) % 2**21
        adrp = 0x90000000 | (page & 3) << 29 | page >> 2 << 5 | dice.below(2)
        words.append(dice.pick([call, 0xAA1303E0, adrp, 0xF9400260, 0xD65F03C0, 0xA9BF7BFD]))
    return struct.pack(f"<{len(words)}I", *words)


def records(size: int, width: int = 24) -> bytes:
    """Each is the one before, with three bytes changed."""
    dice, record, table = Dice(6), bytearray(noise(width)), b""
    while len(table) < size:
        for _ in range(3):
            record[dice.below(width)] = dice.below(256)
        table += record
    return table[:size]


def wave(count: int, stiffness: int, seed: int) -> list[int]:
    """A swinging spring, with a little noise."""
    dice, place, speed, samples = Dice(seed), 9000, 0, []
    for _ in range(count):
        speed -= place * stiffness // 1024
        place += speed
        samples.append(place + dice.below(16))
    return samples


def pack_samples(samples: list[int]) -> bytes:
    return struct.pack(f"<{len(samples)}h", *samples)


def mono(size: int) -> bytes:
    return pack_samples(wave(size // 2, 3, 7))


def stereo(size: int) -> bytes:
    frames = zip(wave(size // 4, 3, 8), wave(size // 4, 7, 9))
    return pack_samples([sample for frame in frames for sample in frame])


def image(size: int, width: int = 24) -> bytes:
    """Rows of 16-bit pixels, each much like the one above."""
    dice, across = Dice(10), wave(width, 400, 11)
    pixels = [across[i % width] + 9 * (i // width) + dice.below(16) for i in range(size // 2)]
    return pack_samples(pixels)
