"""format-spec/jpeg.md, "Segments": a picture's tables, frame and scan headers."""

from typing import NamedTuple

from fields import Fields, require

ZIGZAG = sorted(range(64), key=lambda k: (k // 8 + k % 8, k // 8 if (k // 8 + k % 8) % 2 else -k))

Codes = dict[int, str]


class Component(NamedTuple):
    id: int
    across: int
    down: int
    slot: int


class Scan(NamedTuple):
    components: dict[int, tuple[Codes, Codes]]  # the DC and AC codes, by number in the frame
    first: int
    last: int
    shift: int
    refines: bool


def number(body: Fields, size: int) -> int:
    return int.from_bytes(body.take(size), "big")


def pair(body: Fields) -> tuple[int, int]:
    return divmod(number(body, 1), 16)


class Headers:
    def __init__(self) -> None:
        self.quantizers: dict[int, list[int]] = {}
        self.codes: dict[tuple[int, int], Codes] = {}
        self.interval = self.width = self.height = 0
        self.progressive = False
        self.components: list[Component] = []

    def read_to_scan(self, rest: Fields) -> Scan:
        scan = None
        while not scan:
            marker = number(rest, 1)
            require(marker == 0xFF, "a segment has no marker")
            while marker == 0xFF:
                marker = number(rest, 1)
            length = number(rest, 2)
            require(length >= 2, "a segment is shorter than its length")
            body = Fields(rest.take(length - 2))
            if marker == 0xDA:
                scan = self._scan(body)
            else:
                self._segment(marker, body)
            require(not body.left(), "a segment is too long")
        return scan

    def _segment(self, marker: int, body: Fields) -> None:
        if marker in (0xDB, 0xC4):
            while body.left():
                kind, slot = pair(body)
                require(kind < 2 and slot < 4, "a table has no such slot")
                if marker == 0xC4:
                    self.codes[kind, slot] = self._codes(body)
                else:
                    steps = {index: number(body, 1 + kind) for index in ZIGZAG}
                    self.quantizers[slot] = [steps[index] or 1 for index in range(64)]
        elif marker == 0xDD:
            self.interval = number(body, 2)
        elif marker in (0xC0, 0xC1, 0xC2):
            self.progressive = marker == 0xC2
            self._frame(body)
        else:
            require(marker >= 0xE0, "a marker is unknown")
            body.rest()

    @staticmethod
    def _codes(body: Fields) -> Codes:
        counts = body.take(16)
        require(sum(counts) <= 256, "a table has too many codes")
        codes: Codes = {}
        code = 0
        for length, count in enumerate(counts, 1):
            for symbol in body.take(count):
                require(code < 1 << length, "a code does not fit its length")
                codes.setdefault(symbol, f"{code:0{length}b}")
                code += 1
            code *= 2
        return codes

    def _frame(self, body: Fields) -> None:
        require(not self.components and number(body, 1) == 8, "a frame is a second or too deep")
        self.height, self.width, count = number(body, 2), number(body, 2), number(body, 1)
        require(self.height and self.width and 1 <= count <= 4, "a frame has no such size")
        for _ in range(count):
            one = Component(number(body, 1), *pair(body), number(body, 1))
            require(1 <= one.across <= 4 and 1 <= one.down <= 4 and one.slot < 4, "a bad component")
            self.components.append(one if count > 1 else one._replace(across=1, down=1))

    def _scan(self, body: Fields) -> Scan:
        named: dict[int, tuple[Codes, Codes]] = {}
        for _ in range(number(body, 1)):
            name, (dc, ac) = number(body, 1), pair(body)
            free = [i for i, one in enumerate(self.components) if one.id == name and i not in named]
            require(free and dc < 4 and ac < 4, "a scan names no such component or table")
            named[free[0]] = self.codes.get((0, dc), {}), self.codes.get((1, ac), {})
        require(named, "a scan has no components")
        first, last, (high, shift) = number(body, 1), number(body, 1), pair(body)
        if not self.progressive:
            return Scan(named, 0, 63, 0, False)
        require(first <= last <= 63 and shift <= 10, "a scan has no such coefficients")
        require(len(named) == 1 if first else last == 0, "a scan mixes what it may not")
        return Scan(named, first, last, shift, high > 0)
