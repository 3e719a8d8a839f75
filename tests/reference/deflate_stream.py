"""format-spec/unwrap.md, "Segments and recipes": when each segment is rebuilt, and from what."""

import struct
from collections.abc import Callable
from zlib import adler32, crc32

from deflate_blocks import LOOKAHEAD, Rebuilder, SegmentKind
from deflate_decisions import Decisions
from fields import require

SEGMENT_SIZE = 65536


class DeflateStream:
    def __init__(
        self, trailer: str, recipe: bytes, give: Callable[[bytes], None], seen: set[str]
    ) -> None:
        self.trailer, self.give, self.seen = trailer, give, seen
        self.rebuilder = Rebuilder(Decisions(), seen)
        self.plain = b""
        self.segment = 0  # the first that is not yet rebuilt
        self.waiting: dict[int, bytes] = {}
        self.last_with_recipe = -1
        self.add_recipe(0, recipe)

    def add_recipe(self, passed: int, recipe: bytes) -> None:
        self.last_with_recipe += 1 + passed
        is_ahead = self.segment <= self.last_with_recipe < 2**48 - 1
        require(is_ahead, "a recipe's segment is out of range")
        require(len(recipe) <= 65536, "a recipe is too long")
        self.waiting[self.last_with_recipe] = recipe
        size = sum(map(len, self.waiting.values()))
        require(len(self.waiting) <= 64 and size <= 262144, "too many recipes wait")

    def _rebuild(self, kind: SegmentKind, size: int) -> None:
        self.seen.add(f"deflate/{kind}")
        recipe = self.waiting.pop(self.segment, b"")
        self.segment += 1
        self.give(self.rebuilder.segment(kind, self.plain[:size], recipe))

    def write(self, data: bytes) -> None:
        self.plain += data
        while len(self.plain) >= (size := (self.segment + 1) * SEGMENT_SIZE + LOOKAHEAD):
            self._rebuild("inner", size)

    def _close(self) -> None:
        require(not self.waiting, "a recipe waits for a closed stream")

    def end(self) -> None:
        self._rebuild("last", len(self.plain))
        self._close()

    def end_with_trailer(self) -> None:
        require(self.trailer != "raw", "a stream has no trailer to add")
        self.end()
        if self.trailer == "gzip":
            self.give(struct.pack("<II", crc32(self.plain), len(self.plain) % 2**32))
        else:
            self.give(struct.pack(">I", adler32(self.plain)))

    def cut(self) -> None:
        self._rebuild("cut", len(self.plain))
        self._close()

    def abandon(self) -> None:
        self.seen.add("deflate/abandoned")
        self._close()
