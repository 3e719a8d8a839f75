"""format-spec/samples.md: "The plan" and "An array"."""

from typing import Literal, NamedTuple

from fields import Fields, note, require
from samples_decisions import Decisions
from samples_numbers import FLOAT, UNSIGNED, Numbers
from samples_pixels import Pixels

SAMPLES = 21
COLOURS, INDICES = 3, 4
# For each type, its widths and its most channels.
FRAMES = [((1, 2, 3, 4), 32), ((1, 2, 3, 4), 32), ((4, 8), 32), ((1,), 4), ((1,), 1)]


class Array(NamedTuple):
    type: int
    order: Literal["little", "big"]
    filtered: bool
    width: int
    channels: int
    row: int
    lead: int
    extents: list[tuple[int, int]]
    size: int


def read_array(fields: Fields, count: int) -> Array:
    flags, frame = fields.take(2)
    row, lead = fields.varint(2**32), fields.varint(2**32)
    extents = [(fields.varint(2**32), fields.varint(2**32)) for _ in range(count)]
    array = Array(flags % 8, "big" if flags & 8 else "little", bool(flags & 16), frame % 8 + 1,
                  frame // 8 + 1, row, lead, extents, lead + sum(size for _, size in extents))
    require(flags < 32 and array.type < len(FRAMES), "an array has unknown flags")
    widths, most_channels = FRAMES[array.type]
    require(array.width in widths and array.channels <= most_channels,
            "a frame does not suit its type")
    require(all(size for _, size in extents), "an extent is empty")
    require(array.size >= 16 * array.channels, "an array is too short")
    require(row % array.width == 0 and row <= min(array.size, 2**18), "a row has a wrong length")
    require(row or not (array.filtered or array.type > FLOAT), "an array lacks its rows")
    return array


def guess(kind: int, a: int, b: int, c: int) -> int:
    nearest = min((a, b, c), key=lambda x: abs(a + b - c - x))
    return {1: a, 2: b, 3: (a + b) // 2, 4: nearest}.get(kind, 0)


class Arrays:
    def __init__(self, code: bytes, block_size: int, seen: set[str]) -> None:
        self.decisions = Decisions(code, block_size)
        self.pixels = Pixels(self.decisions, seen)
        self.counts = [[0] * 6 for _ in range(6)]
        self.seen = seen

    def filter_types(self, rows: int) -> list[int]:
        types, item = [], 0
        for _ in range(rows):
            counts = self.counts[item]
            units = [count + 1 for count in counts]
            item = self.decisions.coder.step(units)
            counts[item] += 8
            if sum(units) > 1024:
                counts[:] = [count // 2 for count in counts]
            types.append(item if item < 5 else self.decisions.uniform(256))
        return types

    def plain(self, array: Array, size: int) -> bytes:
        if array.type > FLOAT:
            return self.pixels.decode(size, array.row, array.channels, array.type == INDICES)
        count = size // array.width
        left_over = bytes(self.decisions.uniform(256) for _ in range(size % array.width))
        entries = self.decisions.uniform(min(count, 65536) + 1)
        table: list[int] = []
        if entries:
            self.seen.add("samples: table")
            series = Numbers(self.decisions, array.type, array.width, 1, 0, self.seen)
            table = series.decode(entries)
        samples = Numbers(self.decisions, UNSIGNED if entries else array.type, array.width,
                          array.channels, array.row, self.seen).decode(count)
        if entries:
            require(max(samples) < entries, "a sample is not in its table")
            samples = [table[index] for index in samples]
        return b"".join(sample.to_bytes(array.width, array.order) for sample in samples) + left_over

    def decode(self, array: Array) -> bytes:
        if not array.filtered:
            return self.plain(array, array.size)
        self.seen.add("samples: filters")
        types = self.filter_types(-(-array.size // (array.row + 1)))
        plain = self.plain(array, array.size - len(types))
        margin = bytes(array.width * array.channels)
        rows, above = bytearray(), margin + bytes(array.row)
        for y, kind in enumerate(types):
            here = margin + plain[y * array.row : (y + 1) * array.row]
            rows.append(kind)
            places = zip(here[len(margin) :], here, above[len(margin) :], above)
            rows += bytes((byte - guess(kind, a, b, c)) % 256 for byte, a, b, c in places)
            above = here
        return bytes(rows)


def join(part: bytes, rest: bytes, size: int, seen: set[str]) -> bytes:
    """Gives the block from the method's own part and the decoded rest."""
    fields, plan = Fields(part), []
    while count := fields.varint(2**32):
        plan.append(read_array(fields, count))
    require(sum(array.lead for array in plan) <= min(size, 2**19 + 2), "the leads are too long")
    require(sum(array.size - array.lead for array in plan) + len(rest) == size,
            "the parts do not add up")
    arrays, others, block = Arrays(fields.rest(), size, seen), Fields(rest), bytearray()
    for array in plan:
        note(seen, "samples: lead", array.lead)
        note(seen, "samples: several extents", len(array.extents) > 1)
        own = Fields(arrays.decode(array)[array.lead :])
        for gap, length in array.extents:
            block += others.take(gap) + own.take(length)
    return bytes(block) + others.rest()
