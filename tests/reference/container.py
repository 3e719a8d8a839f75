"""format-spec/container.md: records, blocks and entries. The first broken rule stops it."""

import struct
from dataclasses import dataclass, replace
from zlib import crc32

import bwcm
import bwt
import cm1
import ppm
import recovery
import zstd_frame
from fields import MAX_STRING, Coding, Fields, require, xxh3

SIGNATURE = b"\x89PPS\r\n\x1a\n\x01\xfe"
HEADER_SIZE = 19
ENTRIES, CONTENTS, END, PENDING_END, JOINT, RECOVERY = 1, 2, 3, 4, 5, 0x81
CARRIES, UNFINISHED, REFERABLE = 1, 2, 4
FILE, DIRECTORY, SYMLINK, HARDLINK, FIFO, CHARACTER_DEVICE, BLOCK_DEVICE = range(7)
STORE = Coding(0, 0, 0, 0)


def header(offset: int, kind: int, payload: bytes) -> bytes:
    start = b"\xb5\x70" + struct.pack("<BIQ", kind, len(payload), xxh3(payload))
    return start + struct.pack("<I", crc32(struct.pack("<Q", offset) + start))


@dataclass
class Contents:
    data: bytes = b""
    holes: tuple[tuple[int, int], ...] = ()
    stated_length: int = 0
    referable_from: int | None = None  # the only block that may refer to them, or None for any

    def check(self, crc: int) -> None:
        require(self.stated_length in (0, len(self.data)), "contents have the wrong length")
        require(crc32(self.data) == crc, "contents have the wrong CRC")
        require(sum(gap for gap, _ in self.holes) <= len(self.data), "a hole is past the contents")
        require(len(self.data) + sum(size for _, size in self.holes) < 2**63, "a file is too large")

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
    require(entry.kind <= BLOCK_DEVICE, "an entry's type is unknown")
    read_shapes(entry, shape, shapes)
    entry.path = before.path[: names.varint(len(before.path) + 1)] + names.string()
    require(len(entry.path) <= MAX_STRING, "a path is too long")
    if entry.kind in (SYMLINK, HARDLINK):
        entry.target = names.string()
    if shape & 0x20:
        z, entry.nanoseconds = times.varint(), times.varint(10**9)
        entry.seconds += -((z + 1) // 2) if z % 2 else z // 2
        entry.seconds = (entry.seconds + 2**63) % 2**64 - 2**63
    return entry


def read_holes(plain: Fields) -> tuple[tuple[int, int], ...]:
    holes = tuple((plain.varint(), plain.varint()) for _ in range(plain.varint(2**20 + 1)))
    require(holes and all(size for _, size in holes), "a hole is empty")
    return holes


class Archive:
    """Reads a whole archive into `entries`, and notes in `seen` which features it uses."""

    def __init__(self, data: bytes) -> None:
        self.file = Fields(data)
        self.entries: list[Entry] = []
        self.seen: set[str] = set()
        self.unfinished: Contents | None = None
        self.block = 0
        require(self.file.take(len(SIGNATURE)) == SIGNATURE, "not an archive of format 1")
        start = 0
        while (closer := self._part(start)) == JOINT:
            self.seen.add("joint")
            start = self.file.offset
        self._note("pending-end", closer == PENDING_END)
        require(closer == PENDING_END or not self.file.left(), "bytes follow the end")

    def _note(self, feature: str, occurs: object) -> None:
        if occurs:
            self.seen.add(feature)

    def _record(self) -> tuple[int, bytes]:
        offset, found = self.file.offset, self.file.take(HEADER_SIZE)
        kind, size = struct.unpack_from("<BI", found, 2)
        require(size <= (2**28 if kind == CONTENTS else 17 << 20), "a record is too large")
        payload = self.file.take(size)
        require(found == header(offset, kind, payload), "a record's checksum is wrong")
        return kind, payload

    def _part(self, start: int) -> int:
        """Gives the type of the record that closes it."""
        protection: list[bytes] = []
        end = start
        while True:
            end = end if protection else self.file.offset
            kind, payload = self._record()
            require(kind == ENTRIES or not self.unfinished, "an entry is left unfinished")
            if kind == ENTRIES:
                require(not protection, "a block follows recovery records")
                self._block(Fields(payload))
            elif kind == RECOVERY:
                protection.append(payload)
            elif kind >= 0x80:
                self.seen.add("skippable")
            else:
                break
        require(kind in (END, PENDING_END, JOINT) and not payload, "a record is out of place")
        if protection:
            self.seen.add("recovery")
            percent = int.from_bytes(protection[0][16:17], "little")
            require(1 <= percent <= 100 and start < end, "recovery records protect nothing")
            wanted = list(recovery.payloads(self.file.data, start, end, percent))
            require(protection == wanted, "the parity is wrong")
        return kind

    def _decode(self, coding: Coding, data: bytes, size: int) -> bytes:
        require(len(data) < size, "coded bytes are not shorter than they decode to")
        if coding.method in (cm1.BOUNDED, cm1.STAR):
            return cm1.decode(coding, data, size, self.seen)
        if coding.method == bwt.BW:
            return bwt.decode(coding, data, size, self.seen)
        if coding.method == zstd_frame.ZSTD:
            return zstd_frame.decode(coding, data, size, self.seen)
        if coding.method == bwcm.BW_CM:
            return bwcm.decode(coding, data, size, self.seen)
        return ppm.decode(coding, data, size, self.seen)

    def _contents(self, coding: Coding, size: int) -> bytes:
        kind, payload = self._record()
        require(kind == CONTENTS, "a block lacks its contents")
        if coding != STORE:
            return self._decode(coding, payload, size)
        self.seen.add("store")
        require(len(payload) == size, "stored contents have the wrong size")
        return payload

    def _columns(self, head: Fields) -> list[Fields]:
        columns, room = [], 16 << 20
        for name in ("shapes", "names", "sizes", "times", "plain"):
            length, coded = divmod(head.varint(), 2)
            room -= length
            require(room >= 0 and not (coded and name == "plain"), "a column is not allowed")
            if coded:
                self.seen.add(f"coded-{name}")
                coding, data = head.coding(), head.take(head.varint())
                columns.append(Fields(self._decode(coding, data, length)))
            else:
                columns.append(Fields(head.take(length)))
        return columns

    def _block(self, head: Fields) -> None:
        self.block += 1
        flags = head.unsigned(1)
        first, count, size = head.varint(), head.varint(65537), head.varint(2**28 + 1)
        require(flags < 8 and first == len(self.entries), "a block's head is wrong")
        require(bool(flags & CARRIES) == bool(self.unfinished), "a block carries out of turn")
        require(flags & CARRIES or count, "a block is empty")
        data = Fields(self._contents(head.coding(), size) if size else b"")
        if self.unfinished:
            self.seen.add("carried")
            carried = head.varint()
            require(carried, "a block carries nothing")
            self.unfinished.data += data.take(carried)
            if not flags & REFERABLE:
                self.unfinished.referable_from = self.block
            if count or not flags & UNFINISHED:
                self.unfinished.check(head.unsigned(4))
                self.unfinished = None
        if count:
            self._entries(self._columns(head), count, flags, data)
        require(bool(flags & UNFINISHED) == bool(self.unfinished), "no entry is unfinished")
        require(not head.left() and not data.left(), "a block has bytes left over")

    def _entries(self, columns: list[Fields], count: int, flags: int, data: Fields) -> None:
        shapes, names, sizes, times, plain = columns
        entry = Entry()
        for number in range(count):
            shape = shapes.varint(0x400)
            entry = read_metadata(entry, shape, shapes, names, times)
            is_owner = entry.kind == FILE and not shape & 0x08
            require(is_owner or not shape & 0x80, "holes lack an owner")
            if shape & 0x08:
                entry.contents = self._original(entry, sizes.varint())
            elif is_owner:
                holes = read_holes(plain) if shape & 0x80 else ()
                only = None if flags & REFERABLE else self.block
                entry.contents = Contents(b"", holes, sizes.varint(), only)
                self._note("holes", holes)
                self._fill(entry.contents, data, plain, flags & UNFINISHED and number == count - 1)
            self.entries.append(entry)
        require(not any(column.left() for column in columns), "a column has bytes left over")

    def _fill(self, contents: Contents, data: Fields, plain: Fields, is_unfinished: object) -> None:
        if is_unfinished:
            contents.data = data.rest()
            require(contents.data, "an unfinished entry has no bytes")
            self._note("unknown-length", not contents.stated_length)
            self.unfinished = contents
        else:
            contents.data = data.take(contents.stated_length)
            contents.check(plain.unsigned(4) if contents.data else 0)

    def _original(self, entry: Entry, distance: int) -> Contents:
        require(entry.kind in (FILE, HARDLINK), "an entry's type allows no reference")
        require(1 <= distance <= len(self.entries), "a reference leads outside the archive")
        self._note("duplicate", entry.kind == FILE)
        contents = self.entries[-distance].contents or Contents()
        is_kept = not contents.data or contents.referable_from in (None, self.block)
        require(is_kept, "a reference leads to a block that is not referable")
        return contents
