"""format-spec/unwrap.md: the streams of PNG's chunks, of escapes and of ASCII85."""

import zlib
from base64 import a85encode
from collections.abc import Callable

from fields import Fields, require

Give = Callable[[bytes], None]


class Lines:
    def __init__(self, form: Fields, give: Give) -> None:
        self.length, self.column = form.varint(), form.varint()
        self.ending = form.take(form.varint())
        is_in_range = self.column <= self.length < 2**32 and len(self.ending) <= 16
        require(is_in_range, "a base64 stream's lines are out of range")
        self.give = give

    def write(self, characters: bytes) -> None:
        text = bytearray()
        for character in characters:
            if self.length:
                if self.column == self.length:
                    text += self.ending
                    self.column = 0
                self.column += 1
            text.append(character)
        self.give(bytes(text))


class Ascii85Stream:
    def __init__(self, form: Fields, give: Give) -> None:
        self.lines = Lines(form, give)
        self.left_over = b""

    def write(self, data: bytes) -> None:
        data = self.left_over + data
        whole = len(data) // 4 * 4
        self.left_over = data[whole:]
        self.lines.write(a85encode(data[:whole]))

    def end(self) -> None:
        self.lines.write(a85encode(self.left_over))


class EscapeStream:
    def __init__(self, form: Fields, give: Give) -> None:
        self.give = give
        self.spellings: dict[int, bytes] = {}
        count = form.varint()
        require(count <= 8, "escapes are out of range")
        for _ in range(count):
            character, spelling = form.varint(), form.take(form.varint())
            is_new = character < 256 and character not in self.spellings
            require(is_new and 1 <= len(spelling) <= 8, "escapes are out of range")
            self.spellings[character] = spelling

    def write(self, data: bytes) -> None:
        self.give(b"".join(self.spellings.get(byte, bytes([byte])) for byte in data))

    def end(self) -> None:
        pass


class ChunkStream:
    def __init__(self, form: Fields, give: Give) -> None:
        form.take(13)
        self.give = give
        self.usual = self.left = form.varint()
        require(0 < self.usual < 2**31, "a chunk's size is out of range")
        self.number = self.last_sized = 0
        self.waiting: dict[int, int] = {}
        self.crc = zlib.crc32(b"IDAT")

    def add_size(self, passed: int, size: int) -> None:
        self.last_sized += 1 + passed
        require(size < 2**31, "a chunk's size is out of range")
        require(self.number < self.last_sized < 2**32, "a size is for no chunk to come")
        require(len(self.waiting) < 32768, "too many sizes wait")
        self.waiting[self.last_sized] = size

    def write(self, data: bytes) -> None:
        at = 0
        while at < len(data):
            if self.left == 0:
                self._begin_chunk()
            part = data[at : at + self.left]
            self.give(part)
            self.crc = zlib.crc32(part, self.crc)
            self.left -= len(part)
            at += len(part)

    def _begin_chunk(self) -> None:
        self.number += 1
        require(self.number < 2**32, "there are too many chunks")
        self.left = self.waiting.pop(self.number, self.usual)
        self.usual = self.left or self.usual
        self.give(self.crc.to_bytes(4, "big") + self.left.to_bytes(4, "big") + b"IDAT")
        self.crc = zlib.crc32(b"IDAT")

    def end(self) -> None:
        require(not self.waiting, "a chunk's size still waits")

    def end_with_trailer(self) -> None:
        self.end()
        require(self.left == 0, "a chunk is not full")
        self.give(self.crc.to_bytes(4, "big"))
