"""The notation of format-spec/container.md: fields, checksums and broken rules."""

import ctypes
import ctypes.util
from typing import NamedTuple

_xxhash = ctypes.CDLL(ctypes.util.find_library("xxhash") or "libxxhash.so.0")
_xxhash.XXH3_64bits.argtypes = [ctypes.c_char_p, ctypes.c_size_t]
_xxhash.XXH3_64bits.restype = ctypes.c_uint64

MAX_STRING = 1 << 20


class Invalid(Exception):
    """The archive is damaged, truncated or unsupported."""


def require(holds: object, fault: str) -> None:
    if not holds:
        raise Invalid(fault)


def xxh3(data: bytes) -> int:
    return int(_xxhash.XXH3_64bits(data, len(data)))


def signed(z: int) -> int:
    return -((z + 1) // 2) if z % 2 else z // 2


def note(seen: set[str], feature: str, occurs: object) -> None:
    if occurs:
        seen.add(feature)


class Coding(NamedTuple):
    method: int
    order: int
    effort: int
    memory: int


class Fields:
    """Takes fields from the front of some bytes."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.offset = 0

    def left(self) -> int:
        return len(self.data) - self.offset

    def take(self, size: int) -> bytes:
        require(size <= self.left(), "a field is cut short")
        self.offset += size
        return self.data[self.offset - size : self.offset]

    def rest(self) -> bytes:
        return self.take(self.left())

    def unsigned(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def varint(self, below: int = 1 << 64) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self.unsigned(1)
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                require(value < below, "a number is out of range")
                return value
        raise Invalid("a varint is too long")

    def string(self) -> bytes:
        size = self.data.find(0, self.offset) - self.offset
        require(0 <= size <= MAX_STRING, "a string has no end")
        return self.take(size + 1)[:-1]

    def coding(self) -> Coding:
        return Coding(*self.take(4))
