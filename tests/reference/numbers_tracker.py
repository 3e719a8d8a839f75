"""format-spec/numbers.md, "The tracker": the site of each mark."""

from typing import NamedTuple

PLAIN, TABLE, NESTED, LOG = range(4)
LINE_FEED = 10


def pair(a: int, b: int) -> int:
    p = (a * 0x2C9277B5 + b + 1) * 0x9E3779B1 % 2**32
    return p ^ p >> 15


def roll(h: int, *data: int) -> int:
    for byte in data:
        h = (773 * h + byte + 1) % 2**32
    return h


def is_digit(byte: int) -> bool:
    return byte in b"0123456789"


def is_letter(byte: int) -> bool:
    return byte >= 128 or byte == ord("_") or chr(byte).isalpha()


class Segment(NamedTuple):
    size: int
    form: int
    separator: int = 0
    point: int = 0
    group: int = 0


class Site(NamedTuple):
    slot: int
    label: int
    before: int
    record: int
    tail: int
    nearby: int


class Tracker:
    def __init__(self, skeleton: bytes, segment: Segment) -> None:
        self.skeleton = skeleton
        self.segment = segment
        self.previous = LINE_FEED
        self.quote = self.word = self.head = self.ordinal = self.numbers = self.depth = 0
        self.before = self.end = self.record = self.tail = 0
        self.path = self.key = self.column = self.opener = 0
        self.saved = [(0, 0, 0, 0)] * 16

    def _free(self) -> bool:
        return not is_letter(self.previous) and not is_digit(self.previous)

    def _element(self) -> int:
        return min(self.column, 255 if self.opener == ord("(") else 4)

    def _ends_record(self, byte: int) -> bool:
        return byte in (b"})" if self.segment.form == NESTED else b"\n")

    def _table(self, b: int) -> None:
        if b == LINE_FEED:
            self.column = self.ordinal = self.quote = 0
        elif b == self.segment.separator:
            if not self.quote and not (b == 32 and self.previous <= 32):
                self.column += 1
                self.ordinal = 0
        elif b == ord('"'):
            self.quote = b if not self.quote and self._free() else 0

    def _nested(self, b: int) -> None:
        if is_letter(b):
            self.word = roll(self.word, b)
            if not self.quote and self.opener != ord("("):
                self.head = roll(self.head, b)
        elif b == LINE_FEED:
            self.quote = self.word = 0
            if self.previous != ord(","):
                self.head = 0
        elif self.quote:
            if b == self.quote and self.previous != ord("\\"):
                self.quote = 0
        elif b in b"\"'":
            self.quote = b if self._free() else 0
        elif b == ord(":"):
            self.key = self.word
            self.column = self.ordinal = self.word = 0
        elif b == ord(","):
            self.column += 1
            self.ordinal = self.word = 0
        elif b in b"{[(":
            self.saved[self.depth % 16] = self.path, self.key, self.column, self.opener
            self.depth += 1
            x = {"{": self._element(), "[": 0, "(": self.head}[chr(b)]
            self.path = pair(pair(self.path, self.key), x)
            self.opener = b
            self.column = self.ordinal = 0
        elif b in b"}])":
            self.depth -= 1
            self.path, self.key, self.column, self.opener = self.saved[self.depth % 16]

    def _log(self, b: int) -> None:
        if is_letter(b):
            if self.word or self._free():
                self.word = roll(self.word, b)
        elif b == LINE_FEED:
            self.key = self.word = self.head = self.ordinal = self.numbers = 0
        elif self.word:
            self.key = self.word
            self.head = self.head or self.word
            self.word = self.ordinal = 0

    def follow(self, b: int) -> None:
        {TABLE: self._table, NESTED: self._nested, LOG: self._log}[self.segment.form](b)
        self.ordinal += is_digit(b) and not is_digit(self.previous)
        self.before = 0 if self._ends_record(b) else roll(self.before, b)
        self.previous = b

    def site(self, i: int) -> Site:
        text = self.skeleton
        if self.segment.form == TABLE:
            field, scope = min(self.column, 255), 0
        elif self.segment.form == NESTED:
            field, scope = pair(self.key, self._element()), self.path
        else:
            self._log(ord("0"))
            field, scope = self.key, pair(self.head, min(self.numbers, 8))
        label = pair(field, 256 * min(self.ordinal, 8) + self.segment.group)
        if i >= self.end:
            limit = min(i + 256, len(text))
            self.end = next((j for j in range(i + 1, limit) if self._ends_record(text[j])), limit)
            self.record = roll(self.before, *text[i : self.end])
            self.tail = roll(0, *text[max(i, self.end - 10) : self.end])
        nearby = roll(0, *text[max(0, i - 8) : min(self.end, i + 8)])
        self.ordinal += 1
        self.numbers += 1
        self.previous = ord("0")
        return Site(pair(label, scope), label, self.before, self.record, self.tail, nearby)
