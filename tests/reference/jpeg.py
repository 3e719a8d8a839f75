"""format-spec/jpeg.md: the plan, and the scans that are written from the coefficients."""

from collections.abc import Iterator
from typing import NamedTuple

from fields import Coding, Fields, note, require
from jpeg_headers import ZIGZAG, Codes, Headers, Scan
from jpeg_model import Model, Plane
from rangecoder import RangeDecoder

JPEG = 20


class PlannedScan(NamedTuple):
    gap: int
    mcus: int
    size: int


def ceiling(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


class Choices:
    def __init__(self, coder: RangeDecoder, seen: set[str]) -> None:
        self.coder, self.seen = coder, seen
        self.chances = dict.fromkeys((1, 2, 3, 4), 32768)

    def ask(self, question: int) -> bool:
        chance = self.chances[question]
        yes = self.coder.decide(chance)
        self.chances[question] += (65536 - chance) // 16 if yes else -(chance // 16)
        self.seen.add(f"jpeg question {question} {'yes' if yes else 'no'}")
        return yes

    def uniform(self, count: int) -> int:
        return self.coder.step([1] * count)


class Picture:
    def __init__(self, headers: Headers, bands: int) -> None:
        self.headers, self.bands = headers, bands
        self.mcu_width = 8 * max(one.across for one in headers.components)
        self.mcu_height = 8 * max(one.down for one in headers.components)
        self.columns = ceiling(headers.width, self.mcu_width)
        require(1 <= bands <= ceiling(headers.height, self.mcu_height), "no such number of bands")
        self.planes = [
            Plane(one, self.columns * one.across, headers.quantizers.get(one.slot, [1] * 64))
            for one in headers.components
        ]

    def blocks(self, max_rows: int = 1 << 32) -> int:
        return sum(one.width * min(self.bands * one.down, max_rows) for one in self.planes)

    def mcus(self, scan: Scan) -> list[list[tuple[int, int, int]]]:
        """The component, column and row of each block of each MCU."""
        if len(scan.components) > 1:
            return [
                [
                    (number, column * plane.across + x, band * plane.down + y)
                    for number, plane in ((n, self.planes[n]) for n in scan.components)
                    for y in range(plane.down)
                    for x in range(plane.across)
                ]
                for band in range(self.bands)
                for column in range(self.columns)
            ]
        (number,) = scan.components
        plane = self.planes[number]
        columns = ceiling(self.headers.width * plane.across, self.mcu_width)
        rows = ceiling(self.headers.height * plane.down, self.mcu_height)
        rows = min(rows, self.bands * plane.down)
        return [[(number, x, y)] for y in range(rows) for x in range(columns)]


class ScanWriter:
    def __init__(self, picture: Picture, scan: Scan, count: int, choices: Choices) -> None:
        self.picture, self.scan, self.choices = picture, scan, choices
        self.interval = picture.headers.interval
        self.mcus = picture.mcus(scan)[:count]
        require(len(self.mcus) == count, "a scan has fewer MCUs than planned")
        self.output = bytearray()
        self.bits = ""
        self.done = self.run = 0
        self.previous: dict[int, int] = {}

    def put(self, bits: str) -> None:
        self.bits += bits
        while len(self.bits) >= 8:
            byte, self.bits = int(self.bits[:8], 2), self.bits[8:]
            self.output += b"\xff\0" if byte == 0xFF else bytes([byte])

    def put_low(self, number: int, count: int) -> None:
        self.put("".join(str(number >> bit & 1) for bit in reversed(range(count))))

    def put_symbol(self, codes: Codes, symbol: int) -> None:
        require(symbol in codes, "a symbol has no code")
        self.put(codes[symbol])

    def put_value(self, codes: Codes, zeros: int, value: int) -> None:
        self.put_symbol(codes, 16 * zeros + value.bit_length())
        self.put_low(value - (value < 0), value.bit_length())

    def pad(self) -> None:
        count = -len(self.bits) % 8
        if count and self.choices.ask(1):
            self.put("1" * count)
        elif count:
            self.put_low(0 if self.choices.ask(2) else self.choices.uniform(1 << count), count)

    def values(self, number: int, x: int, y: int) -> list[int]:
        """The AC part's coefficients, without the bits that the scan leaves out."""
        block = self.picture.planes[number].rows[y][x].values
        whole = (block[k] for k in ZIGZAG[max(self.scan.first, 1) : self.scan.last + 1])
        return [(abs(value) >> self.scan.shift) * (-1 if value < 0 else 1) for value in whole]

    def is_known(self, value: int) -> bool:
        return self.scan.refines and abs(value) > 1

    def fresh_end(self, values: list[int]) -> int:
        return max((i + 1 for i, v in enumerate(values) if v and not self.is_known(v)), default=0)

    def choose_run(self) -> int:
        longest = 1
        while self.picture.headers.progressive and longest < 32767:
            at = self.done + longest
            if at == len(self.mcus) or (self.interval and at % self.interval == 0):
                break
            if self.fresh_end(self.values(*self.mcus[at][0])):
                break
            longest += 1
        if longest == 1 or self.choices.ask(3):
            return longest
        return 1 if self.choices.ask(4) else self.choices.uniform(longest) + 1

    def put_ac(self, codes: Codes, values: list[int]) -> None:
        end = self.fresh_end(values)
        held, zeros = "", 0
        for value in values[:end]:
            if self.is_known(value):
                held += str(value & 1)
            elif value or zeros == 15:
                self.put_value(codes, zeros, value)
                self.put(held)
                held, zeros = "", 0
            else:
                zeros += 1
        if end == len(values):
            return
        if not self.run:
            self.run = self.choose_run()
            self.put_symbol(codes, 16 * (self.run.bit_length() - 1))
            self.put_low(self.run, self.run.bit_length() - 1)
        self.put("".join(str(value & 1) for value in values[end:] if self.is_known(value)))
        self.run -= 1

    def put_block(self, number: int, x: int, y: int) -> None:
        dc_codes, ac_codes = self.scan.components[number]
        dc = self.picture.planes[number].rows[y][x].values[0] >> self.scan.shift
        if self.scan.first == 0 and self.scan.refines:
            self.put_low(dc, 1)
        elif self.scan.first == 0:
            self.put_value(dc_codes, 0, dc - self.previous.get(number, 0))
            self.previous[number] = dc
        if self.scan.last:
            self.put_ac(ac_codes, self.values(number, x, y))

    def write(self, end: int) -> None:
        for mcu in self.mcus[self.done : end]:
            if self.interval and self.done and self.done % self.interval == 0:
                self.pad()
                self.output += bytes([0xFF, 0xD0 + (self.done // self.interval - 1) % 8])
                self.previous = {}
            for block in mcu:
                self.put_block(*block)
            self.done += 1


def rebuild(
    bands: int, plan: list[PlannedScan], rest: Fields, memory: int, model: Model, choices: Choices
) -> Iterator[bytes]:
    headers, picture = Headers(), None
    scan_bytes = sum(planned.size for planned in plan)
    for planned in plan:
        start = rest.offset
        rest.take(planned.gap)
        scan = headers.read_to_scan(rest)
        yield rest.data[start : rest.offset]
        new_bands, streams = 0, False
        if not picture:
            picture, new_bands = Picture(headers, bands), bands
            streams = not headers.progressive and len(scan.components) == len(picture.planes)
            require(not streams or len(plan) == 1, "a picture that streams has a second scan")
            require(picture.blocks() <= 16 * scan_bytes, "a picture has too many blocks")
            require(sum(one.mcus for one in plan) <= 64 * scan_bytes, "a picture has too many MCUs")
            kept = picture.blocks(8) if streams else picture.blocks()
            require(kept <= 65536 * memory, "a picture takes too much memory")
            model.spare_values = 4 * scan_bytes
            choices.seen.add("jpeg streams" if streams else "jpeg kept whole")
        writer = ScanWriter(picture, scan, planned.mcus, choices)
        for band in range(new_bands):
            model.decode_band(picture.planes)
            if streams:
                writer.write((band + 1) * picture.columns)
        writer.write(planned.mcus)
        writer.pad()
        require(len(writer.output) == planned.size, "a scan has another size than planned")
        note(choices.seen, "jpeg refinement", scan.refines)
        note(choices.seen, "jpeg restarts", headers.interval)
        yield bytes(writer.output)


def join(coding: Coding, part: bytes, rest: bytes, size: int, seen: set[str]) -> bytes:
    fields, others = Fields(part), Fields(rest)
    insertions = []
    while length := fields.varint():
        insertions.append((fields.varint(), others.take(length)))
    require(sum(gap + len(one) for gap, one in insertions) <= size, "an insertion is too far")
    note(seen, "jpeg insertions", insertions)
    pictures = []
    while count := fields.varint(65):
        bands = fields.varint(1 << 32)
        scans = [PlannedScan(*(fields.varint(1 << 32) for _ in range(3))) for _ in range(count)]
        pictures.append((bands, scans))
    planned = sum(scan.size for _, scans in pictures for scan in scans)
    require(planned + len(rest) == size, "the scans and the rest do not make up the block")
    coder = RangeDecoder(fields.rest())
    model, choices = Model(coder, thorough=coding.effort == 3), Choices(coder, seen)
    seen.add("jpeg thorough" if model.thorough else "jpeg")
    output = bytearray()
    for bands, scans in pictures:
        output += b"".join(rebuild(bands, scans, others, coding.memory, model, choices))
    joined = Fields(bytes(output) + others.rest())
    return b"".join(joined.take(gap) + one for gap, one in insertions) + joined.rest()
