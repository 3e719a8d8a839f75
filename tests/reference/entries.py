"""format-spec/container.md, "Entries": their fields and their contents."""

from dataclasses import dataclass, field, replace
from zlib import crc32

import unwrap
from fields import MAX_STRING, Fields, require, signed

FILE, DIRECTORY, SYMLINK, HARDLINK, FIFO, CHARACTER_DEVICE, BLOCK_DEVICE, DELETION = range(8)


@dataclass
class Contents:
    """An owner's contents, which grow run by run until `finish` checks them."""

    holes: tuple[tuple[int, int], ...] = ()
    stated_length: int = 0
    data: bytes = b""
    form: bytes | None = None  # the bytes after the mark, once there has been one
    wrappers: int = 0
    has_copy: bool = False
    lacks_bytes: bool = False  # only in a folder archive, and then nothing vouches for `data`
    sources: list[range] = field(default_factory=list)  # the positions of the runs

    def add(self, source: range, data: bytes) -> None:
        self.sources.append(source)
        if self.form is None:
            self.data += data
        else:
            self.form += data

    def check_unfinished(self) -> None:
        has_room = self.form is not None or len(self.data) < self.stated_length
        require(has_room or not self.stated_length, "an unfinished entry has reached its length")

    def finish(self, crc: int, wrappers: int, seen: set[str]) -> None:
        require(bool(wrappers) == (self.form is not None), "the wrappers and the mark disagree")
        self.wrappers = wrappers
        if self.lacks_bytes:
            return
        if self.form is not None:
            self.data += unwrap.rewrap(self.form, seen)
            require(self.data, "unwrapped contents are empty")
        require(self.stated_length in (0, len(self.data)), "contents have the wrong length")
        require(crc32(self.data) == crc, "contents have the wrong CRC")
        require(sum(gap for gap, _ in self.holes) <= len(self.data), "a hole is past the contents")
        require(self.size() < 2**63, "a file is too large")

    def size(self) -> int:
        return len(self.data) + sum(size for _, size in self.holes)

    def with_holes(self) -> bytes:
        data = Fields(self.data)
        return b"".join(data.take(gap) + bytes(size) for gap, size in self.holes) + data.rest()


@dataclass
class Entry:
    kind: int = FILE
    path: bytes = b""
    mode: int = 0o644
    uid: int = 0
    gid: int = 0
    user: bytes = b""
    group: bytes = b""
    seconds: int = 0
    nanoseconds: int = 0
    attributes: tuple[tuple[bytes, bytes], ...] = ()
    access_acl: bytes = b""
    default_acl: bytes = b""
    target: bytes | None = None
    major: int | None = None
    minor: int | None = None
    contents: Contents | None = None


def read_shapes(entry: Entry, shape: int, shapes: Fields) -> None:
    if shape & 0x10:
        entry.mode = shapes.varint(0o10000)
    if shape & 0x40:
        entry.uid, entry.gid = shapes.varint(2**63), shapes.varint(2**63)
        entry.user, entry.group = shapes.string(), shapes.string()
    if entry.kind in (CHARACTER_DEVICE, BLOCK_DEVICE):
        entry.major, entry.minor = shapes.varint(2**32), shapes.varint(2**32)
    if shape & 0x100:
        start, entry.attributes = shapes.offset, ()
        while name := shapes.string():
            entry.attributes += ((name, shapes.take(shapes.varint(MAX_STRING + 1))),)
        require(shapes.offset - start <= 8 << 20, "attributes are too large")
    if shape & 0x200:
        entry.access_acl, entry.default_acl = shapes.string(), shapes.string()


def read_metadata(before: Entry, shape: int, shapes: Fields, names: Fields, times: Fields) -> Entry:
    entry = replace(before, kind=shape & 7, target=None, major=None, minor=None, contents=None)
    read_shapes(entry, shape, shapes)
    entry.path = before.path[: names.varint(len(before.path) + 1)] + names.string()
    require(len(entry.path) <= MAX_STRING, "a path is too long")
    if entry.kind in (SYMLINK, HARDLINK):
        entry.target = names.string()
    if shape & 0x20:
        entry.seconds = (entry.seconds + signed(times.varint()) + 2**63) % 2**64 - 2**63
        entry.nanoseconds = times.varint(10**9)
    return entry


def read_holes(plain: Fields) -> tuple[tuple[int, int], ...]:
    holes = tuple((plain.varint(), plain.varint()) for _ in range(plain.varint(2**20 + 1)))
    require(holes and all(size for _, size in holes), "a hole is empty")
    return holes
