"""format-spec/rangecoder.md: the range decoder."""

from fields import require


class RangeDecoder:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.offset = 0
        self.code = self._read(8)
        self.range = 2**64 - 1

    def _read(self, size: int) -> int:
        self.offset += size
        return int.from_bytes(self.data[self.offset - size : self.offset].ljust(size, b"\0"), "big")

    def _narrow(self, offset: int, width: int) -> None:
        self.code -= offset
        self.range = width
        if self.range < 2**32:
            self.code = (self.code * 2**32 + self._read(4)) % 2**64
            self.range *= 2**32

    def decide(self, chance: int) -> bool:
        split = self.range // 65536 * chance
        if self.code < split:
            self._narrow(0, split)
            return True
        self._narrow(split, self.range - split)
        return False

    def step(self, counts: list[int]) -> int:
        """Gives the index of an item. The items take their units in order."""
        total = sum(counts)
        require(total, "there is nothing to choose from")
        width = self.range // total
        unit = min(self.code // width, total - 1)
        item = start = 0
        while start + counts[item] <= unit:
            start += counts[item]
            item += 1
        self._narrow(width * start, width * counts[item])
        return item
