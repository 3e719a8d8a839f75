"""Spells out the records of format-spec/copies.md and snapshots.md. It checks no rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from zlib import crc32

from blocks import CARRIES, HAS_DISTANCE, HAS_HOLES, IS_MAPPED, REFERABLE, UNFINISHED
from by_hand import Record
from copies import COPY, MARK, NEW_BYTES
from entries import FILE
from records import CONTENTS, ENTRIES, MAPPED

STORE = bytes(4)

# The contents of an archive's files by their paths, in each snapshot or else once.
Holdings = list[dict[str, bytes]]


class Sample(NamedTuple):
    archive: bytes
    holds: Holdings


class Item(NamedTuple):
    kind: int
    n: int = 0
    position: int = 0


def new(size: int) -> Item:
    return Item(NEW_BYTES, size)


def copy(position: int, size: int) -> Item:
    """The size 0 stands for the entry's length."""
    return Item(COPY, size, position)


THE_MARK = Item(MARK)


@dataclass
class Member:
    """An entry, or the part of one that a block has. It is mapped if it has runs."""

    path: str
    contents: bytes = b""  # all of them
    runs: Sequence[Item] | None = None
    wrappers: int = 0
    length: int | None = None  # if not that of the contents
    kind: int = FILE
    distance: int = 0
    target: str | None = None
    hole: tuple[int, int] | None = None
    mode: int | None = None

    def stated_length(self) -> int:
        return len(self.contents) if self.length is None else self.length

    def crc(self) -> bytes:
        return crc32(self.contents).to_bytes(4, "little")


def varints(*values: int) -> bytes:
    data = bytearray()
    for value in values:
        while value >= 0x80:
            data.append(value & 0x7F | 0x80)
            value >>= 7
        data.append(value)
    return bytes(data)


def zigzag(value: int) -> int:
    return 2 * value if value >= 0 else -2 * value - 1


def columns(*each: bytes) -> bytes:
    return b"".join(varints(2 * len(column)) + column for column in each)


def entry_columns(members: Sequence[Member], is_unfinished: bool) -> bytes:
    shapes = names = sizes = plain = b""
    for member in members:
        shape = member.kind | HAS_DISTANCE * bool(member.distance) | HAS_HOLES * bool(member.hole)
        shape |= IS_MAPPED * (member.runs is not None)
        shapes += varints(shape) if member.mode is None else varints(shape | 0x10, member.mode)
        strings = [text for text in (member.path, member.target) if text is not None]
        names += b"\0" + b"".join(text.encode() + b"\0" for text in strings)
        if member.distance:
            sizes += varints(member.distance)
        elif member.kind == FILE:
            sizes += varints(member.stated_length())
            plain += varints(1, *member.hole) if member.hole else b""
            if member.stated_length() and not (is_unfinished and member is members[-1]):
                plain += member.crc()
    return columns(shapes, names, sizes, b"", plain) if members else b""


def run_columns(lists: list[tuple[Member, int]], expected: int) -> bytes:
    """Each member comes with the number that ends its list."""
    runs = sources = b""
    for member, wrappers in lists:
        for item in member.runs or ():
            runs += varints(4 * item.n + item.kind)
            if item.kind == COPY:
                sources += varints(zigzag(item.position - expected))
                expected = item.position + (item.n or member.stated_length())
            else:
                expected += item.n
        runs += varints(4 * wrappers)
    return columns(runs, sources)


def block(
    *members: Member,
    stored: bytes = b"",
    first: int = 0,
    position: int = 0,
    window: int = 0,
    flags: int = REFERABLE,
    carried: Member | None = None,
    kind: int = MAPPED,
) -> list[Record]:
    """In an entries record, `carried` has one run of new bytes."""
    is_unfinished = bool(flags & UNFINISHED)
    ending = carried if members or not is_unfinished else None
    payload = bytes([flags | CARRIES * bool(carried)]) + varints(first, len(members), len(stored))
    payload += STORE if stored else b""
    if kind != ENTRIES:
        payload += varints(position, window)
        payload += varints(ending.stated_length(), ending.wrappers) if ending else b""
    elif carried and carried.runs:
        payload += varints(carried.runs[0].n)
    payload += (ending.crc() if ending else b"") + entry_columns(members, is_unfinished)
    if kind != ENTRIES:
        lists = [(carried, 0)] if carried else []
        lists += [(member, member.wrappers) for member in members if member.runs is not None]
        payload += run_columns(lists, position)
    return [(kind, payload)] + [(CONTENTS, stored)] * bool(stored)
