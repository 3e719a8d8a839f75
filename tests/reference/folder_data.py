"""format-spec/folders.md, "Addresses" and "Data files": which byte each address has."""

from collections import defaultdict
from hashlib import blake2b
from typing import NamedTuple

import methods
from fields import Fields, note, require, signed, xxh3
from folder_files import ID_SIZE

RUN_SIZE, MAX_RUNS, MAX_BLOCK = 2**44, 2**18, 2**28


class Span(NamedTuple):
    """Addresses in a row."""

    run: bytes
    offset: int
    size: int


class RunList:
    """Turns the positions of the items that follow a run list into addresses."""

    def __init__(self, item: Fields) -> None:
        self.runs = [item.take(ID_SIZE) for _ in range(item.varint(MAX_RUNS + 1))]
        self.range_end = 0

    def span(self, position: int, size: int) -> Span:
        place, offset = divmod(position, RUN_SIZE)
        require(0 <= place < len(self.runs), "a position lies in no run")
        require(offset + size < RUN_SIZE, "a range does not end below 2^44")
        return Span(self.runs[place], offset, size)

    def read_range(self, item: Fields) -> Span:
        position, size = self.range_end + signed(item.varint()), item.varint()
        require(size, "a range is empty")
        self.range_end = position + size
        return self.span(position, size)


class Data:
    """Reads all data files, given as their items. An interrupted one lacks its last items."""

    def __init__(
        self, files: list[list[bytes]], interrupted: list[list[bytes]], seen: set[str]
    ) -> None:
        self.seen = seen
        self.runs: dict[bytes, dict[int, int]] = defaultdict(dict)  # each byte by its offset
        held = [self._blocks(items, is_whole=True) for items in files]
        for items in interrupted:
            if len(items) > 2:
                seen.add("interrupted-block")
                self._blocks(items, is_whole=False)
        # A chunk may go on in another file.
        for items, spans in zip(files, held):
            self._index(Fields(items[1]), spans)

    def read(self, span: Span) -> bytes | None:
        """Gives None unless the archive has all of them."""
        run, offsets = self.runs[span.run], range(span.offset, span.offset + span.size)
        if not all(offset in run for offset in offsets):
            return None
        return bytes(run[offset] for offset in offsets)

    def _blocks(self, items: list[bytes], is_whole: bool) -> list[Span]:
        """Gives the addresses that the file holds."""
        require(len(items) >= 2, "a data file lacks its table or its index")
        table = Fields(items[0])
        runs = RunList(table)
        table.take(ID_SIZE)  # the writer and the time serve only a prune
        table.varint()
        require(table.varint() == len(items[1]), "a table has the wrong size of the index")
        held = []
        for coded in items[2:]:
            require(table.left(), "a table lacks a block")
            held += self._block(table, runs, coded)
        require(not is_whole or not table.left(), "a table has bytes left over")
        return held

    def _block(self, table: Fields, runs: RunList, coded: bytes) -> list[Span]:
        coding = table.coding()
        require(table.varint() == len(coded), "a table has the wrong size of a block")
        require(table.unsigned(8) == xxh3(coded), "a table has the wrong hash of a block")
        spans = [runs.read_range(table) for _ in range(table.varint())]
        size = sum(span.size for span in spans)
        require(1 <= size <= MAX_BLOCK, "a block's size is out of range")
        note(self.seen, "several-ranges", len(spans) > 1)
        decoded = Fields(methods.decode_contents(coding, coded, size, self.seen))
        for span in spans:
            run = self.runs[span.run]
            for offset, byte in enumerate(decoded.take(span.size), span.offset):
                require(run.setdefault(offset, byte) == byte, "an address has two bytes")
        return spans

    def _index(self, index: Fields, held: list[Span]) -> None:
        runs = RunList(index)
        while index.left():
            chunk, digest = runs.read_range(index), index.take(20)
            require(chunk.size <= MAX_BLOCK, "a chunk is too large")
            begins_here = any(
                span.run == chunk.run and 0 <= chunk.offset - span.offset < span.size
                for span in held
            )
            require(begins_here, "a chunk does not begin in its file")
            if stored := self.read(chunk):
                is_right = digest == blake2b(stored, digest_size=20).digest()
                require(is_right, "a chunk has the wrong digest")
