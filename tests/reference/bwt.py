"""format-spec/bwt.md: method 17."""

from collections import defaultdict

from fields import Coding, require
from rangecoder import RangeDecoder

BW = 17


class NumberModel:
    def __init__(self, coder: RangeDecoder, greatest_exponent: int) -> None:
        self.coder = coder
        self.greatest_exponent = greatest_exponent
        self.exponent = [32768] * 28
        self.mantissa: dict[int, list[int]] = defaultdict(lambda: [32768] * 8)

    def _bit(self, chances: list[int], i: int) -> bool:
        yes = self.coder.decide(chances[i])
        chances[i] += (65536 - chances[i]) // 32 if yes else -(chances[i] // 32)
        return yes

    def number(self) -> int:
        e = 0
        while e < self.greatest_exponent and self._bit(self.exponent, e):
            e += 1
        number = 1
        for _ in range(e):
            number = 2 * number + self._bit(self.mantissa[e], number if number < 8 else 0)
        return number


def decode_column(coder: RangeDecoder, size: int) -> bytearray:
    runs = [NumberModel(coder, 28) for _ in range(4)]
    ranks = [[NumberModel(coder, 7) for _ in range(2)] for _ in range(4)]
    recent, k, column = list(range(256)), 0, bytearray()
    while len(column) < size:
        run = runs[k].number() - 1
        require(len(column) + run <= size, "a run passes the end of the block")
        column += bytes(recent[:1]) * run
        if len(column) < size:
            rank = ranks[k][run > 0].number()
            recent.insert(0, recent.pop(rank))
            column.append(recent[0])
            k = min(rank.bit_length() - 1, 3)
    return column


def invert(column: bytearray, primary: int) -> tuple[bytes, list[int]]:
    """The block, and the row of each of its suffixes."""
    size, before = len(column), column[:primary] + b"\0" + column[primary:]
    following = [0] + sorted((i for i in range(size + 1) if i != primary), key=lambda i: before[i])
    row, block, rows = primary, bytearray(), []
    for _ in range(size):
        require(row, "the sorted rows end early")
        rows.append(row)
        row = following[row]
        block.append(before[row])
    return bytes(block), rows


def decode(coding: Coding, data: bytes, size: int, seen: set[str]) -> bytes:
    require(coding == (BW, 0, 0, 0), "unsupported coding")
    seen.add("bw")
    coder = RangeDecoder(data)
    primary = coder.step([1] * size) + 1
    return invert(decode_column(coder, size), primary)[0]
