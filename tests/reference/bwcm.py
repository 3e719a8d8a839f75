"""format-spec/bwcm.md: method 19."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import bwt
from fields import Coding, require
from rangecoder import RangeDecoder

BW_CM = 19
ODDS = list(accumulate(range(2047), lambda odds, _: odds * 65182 // 65536, initial=2**32))

Name = tuple[str | int, ...]


class Fork(NamedTuple):
    low: int
    number: int
    high: int
    children: "tuple[Fork | int, Fork | int]"  # a leaf is its byte


def squash(x: int) -> int:
    return 2**48 // (2**32 + ODDS[x]) if x >= 0 else 65536 - squash(-x)


def uniform(coder: RangeDecoder, count: int) -> int:
    return coder.step([1] * count)


def decode_node(coder: RangeDecoder, low: int, high: int) -> Fork | int:
    if high - low == 1 or coder.decide(32768):
        return low + uniform(coder, high - low)
    f = low + 1 + uniform(coder, high - low - 1)
    return Fork(low, f, high, (decode_node(coder, low, f), decode_node(coder, f, high)))


class Column:
    def __init__(self, coder: RangeDecoder) -> None:
        self.coder = coder
        self.root = decode_node(coder, 0, 256)
        self.weights: dict[Name, int] = defaultdict(int)
        self.averages: dict[Name, int] = defaultdict(int)
        self.last = self.former = self.run = 0

    def _decide(self, rates: dict[Name, int], average: Name) -> bool:
        total = (sum(self.weights[name] for name in rates) + 2**31) % 2**32 - 2**31
        chance = squash(max(-2047, min(total // 65536, 2047)))
        yes = self.coder.decide(chance)
        for name, rate in rates.items():
            self.weights[name] += (65536 * yes - chance) * rate
        self.averages[average] += (65535 * yes - self.averages[average]) // 8
        return yes

    def _repeats(self) -> bool:
        average = "repeat_average", self.last
        rates: dict[Name, int] = {
            ("repeat_by_byte", self.last, min(self.run, 3)): 12,
            ("repeat_by_average", self.run, self.averages[average] // 2048): 6,
        }
        return self._decide(rates, average)

    def _child(self, fork: Fork) -> Fork | int:
        if self.last in fork.children:
            return fork.children[1 - fork.children.index(self.last)]
        side = 1 + (self.last >= fork.number) if fork.low <= self.last < fork.high else 0
        average = "fork_average", fork.number
        rates: dict[Name, int] = {
            ("fork_by_average", side, self.averages[average] // 2048): 4,
            ("fork_by_last", self.last, fork.number): 18,
            ("fork_by_former", self.former, fork.number): 12,
        }
        return fork.children[self._decide(rates, average)]

    def next_byte(self) -> int:
        if self._repeats():
            self.run = min(self.run + 1, 15)
            return self.last
        node = self.root
        while isinstance(node, Fork):
            node = self._child(node)
        self.former, self.last, self.run = self.last, node, 0
        return node


def decode_residue(coder: RangeDecoder, size: int) -> bytes:
    length = size // 16 + 4160
    stated = [uniform(coder, size) + 1 for _ in range(0, size, length)]
    model = Column(coder)
    residue, rows = bwt.invert(bytearray(model.next_byte() for _ in range(size)), stated[0])
    require(rows[::length] == stated, "a strand starts at the wrong row")
    return residue


def take_count(rest: Iterator[int]) -> int:
    count, byte = 0, 255
    while byte == 255:
        byte = next(rest, -1)
        require(byte >= 0, "the residue ends within a count")
        count += byte
    return count


def expand(residue: bytes, escape: int, shortest: int, size: int, seen: set[str]) -> bytes:
    block, rest = bytearray(), iter(residue)
    table: dict[int, int] = defaultdict(int)
    for byte in rest:
        context = int.from_bytes(block[-4:].rjust(4, b"\0"), "little")
        slot = context * 0x9E3779B1 % 2**32 // 2**14
        source, table[slot] = table[slot], len(block)
        count = take_count(rest) if byte == escape else 0
        if count == 0:
            block.append(byte)
            seen.update(["bw-cm escape as data"] if byte == escape else [])
            continue
        seen.add("bw-cm repeat")
        length = count - 1 + shortest
        require(0 < len(block) <= size - length, "a repeat lies outside the spelling")
        for position in range(source, source + length):
            block.append(block[position])
    require(len(block) == size, "the residue gives a wrong size")
    return bytes(block)


def decode_spelling(coder: RangeDecoder, size: int, seen: set[str]) -> bytes:
    residue_size = uniform(coder, size) + 1
    if residue_size == size:
        return decode_residue(coder, size)
    escape, shortest = uniform(coder, 256), uniform(coder, 256) + 4
    return expand(decode_residue(coder, residue_size), escape, shortest, size, seen)


def decode_symbol(coder: RangeDecoder) -> bytes:
    first, second = uniform(coder, 256), uniform(coder, 257)
    return bytes([first] if second == 256 else [first, second])


def decode(coding: Coding, data: bytes, size: int, seen: set[str]) -> bytes:
    require(coding == (BW_CM, 0, 0, 0), "unsupported coding")
    seen.add("bw-cm")
    coder = RangeDecoder(data)
    spelling_size = uniform(coder, size) + 1
    if spelling_size == size:
        return decode_spelling(coder, size, seen)
    seen.add("bw-cm pairs")
    symbols = [decode_symbol(coder) for _ in range(uniform(coder, 256) + 1)]
    spelling = decode_spelling(coder, spelling_size, seen)
    require(max(spelling) < len(symbols), "an index has no symbol")
    block = b"".join(symbols[index] for index in spelling)
    require(len(block) == size, "the spelling gives a wrong size")
    return block
