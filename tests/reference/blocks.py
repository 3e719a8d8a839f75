"""Blocks and their columns: format-spec/container.md, and what copies.md and snapshots.md add."""

from collections.abc import Callable

import methods
from copies import Runs, StoredBytes
from entries import DELETION, FILE, HARDLINK, Contents, Entry, read_holes, read_metadata
from fields import Fields, note, require
from records import DATA, ENTRIES, MANIFEST

CARRIES, UNFINISHED, REFERABLE = 1, 2, 4
HAS_DISTANCE, HAS_HOLES, IS_MAPPED = 0x08, 0x80, 0x400
ENTRY_COLUMNS = ("shapes", "names", "sizes", "times", "plain")
RUN_COLUMNS = ("runs", "sources")


class Blocks:
    """Reads blocks and manifests into `entries` and `stored`."""

    def __init__(self, next_contents: Callable[[], bytes], seen: set[str]) -> None:
        self.next_contents, self.seen = next_contents, seen
        self.entries: list[Entry] = []
        self.distances: dict[int, int] = {}  # by the number of the entry that has one
        self.stored = StoredBytes()
        self.unfinished: Contents | None = None
        # These describe the record that is being read.
        self.kind, self.flags = ENTRIES, 0
        self.columns: dict[str, Fields] = {}
        self.runs: Runs | None = None

    def read(self, kind: int, head: Fields) -> None:
        self.kind, self.flags = kind, head.unsigned(1)
        first, count, size = head.varint(2**62 + 1), head.varint(65537), head.varint(2**28 + 1)
        require(self.flags < 8, "a block's head is wrong")
        require(first == len(self.entries) or kind == DATA, "a block's head is wrong")
        require(bool(self.flags & CARRIES) == bool(self.unfinished), "a block carries out of turn")
        require(not size or kind != MANIFEST, "a manifest has a size")
        self._store(head, size)
        if kind == DATA:
            require(size and not count and not self.flags & UNFINISHED, "a data record is wrong")
            self.stored.next_new += size
        else:
            require(self.unfinished or count, "a block is empty")
            self._carried_and_own(head, count)
        require(not head.left() and not self.stored.left(), "a block has bytes left over")

    def _store(self, head: Fields, size: int) -> None:
        data, window = b"", 0
        if size:
            coding = head.coding()
            data = methods.decode_contents(coding, self.next_contents(), size, self.seen)
        if self.kind != ENTRIES:
            require(head.varint() == self.stored.end(), "a block's position is wrong")
            window = head.varint()
        if self.kind in (DATA, MANIFEST):
            self.stored.add_block(data, True, 0)
        else:
            note(self.seen, "window", window)
            self.stored.add_block(data, bool(self.flags & REFERABLE), window)

    def _carried_and_own(self, head: Fields, count: int) -> None:
        if self.unfinished:
            self.seen.add("carried")
            carry = self._carry_bytes if self.kind == ENTRIES else self._carry_runs
            ends = bool(count or not self.flags & UNFINISHED)
            carry(self.unfinished, head, count, ends)
            if ends:
                self.unfinished = None
        else:
            self._columns(head, count)
        entry = Entry()
        for number in range(count):
            entry = self._entry(entry, bool(self.flags & UNFINISHED) and number == count - 1)
            self.entries.append(entry)
        require(bool(self.flags & UNFINISHED) == bool(self.unfinished), "no entry is unfinished")
        require(not any(map(Fields.left, self.columns.values())), "a column has bytes left over")
        if self.unfinished:
            self.unfinished.check_unfinished()

    def _carry_bytes(self, contents: Contents, head: Fields, count: int, ends: bool) -> None:
        is_plain = not contents.has_copy and contents.form is None
        require(is_plain, "an entry with a copy or a mark goes on in an entries record")
        carried = head.varint()
        require(carried, "a block carries nothing")
        self.stored.take_new(contents, carried)
        if ends:
            contents.finish(head.unsigned(4), 0, self.seen)
        self._columns(head, count)

    def _carry_runs(self, contents: Contents, head: Fields, count: int, ends: bool) -> None:
        self.seen.add("carried-runs")
        if ends:
            length, wrappers, crc = head.varint(2**63), head.varint(2**16), head.unsigned(4)
        self._columns(head, count)
        assert self.runs
        self.runs.read_list(contents, is_whole=False)
        if ends:
            contents.finish(crc, wrappers, self.seen)
            has_length = contents.lacks_bytes or len(contents.data) == length
            require(has_length, "contents have the wrong length")

    def _columns(self, head: Fields, count: int) -> None:
        self.columns, self.runs, room = {}, None, 16 << 20
        for name in ENTRY_COLUMNS * (count > 0) + RUN_COLUMNS * (self.kind != ENTRIES):
            length, coded = divmod(head.varint(), 2)
            room -= length
            require(room >= 0 and not (coded and name == "plain"), "a column is not allowed")
            if coded:
                self.seen.add(f"coded-{name}")
                coding, data = head.coding(), head.take(head.varint())
                self.columns[name] = Fields(methods.decode(coding, data, length, self.seen))
            else:
                self.columns[name] = Fields(head.take(length))
        if self.kind != ENTRIES:
            self.runs = Runs(self.columns["runs"], self.columns["sources"], self.stored, self.seen)

    def _entry(self, before: Entry, is_unfinished: bool) -> Entry:
        shapes, names, sizes, times, plain = (self.columns[name] for name in ENTRY_COLUMNS)
        shape = shapes.varint(0x800 if self.runs else 0x400)
        is_deletion = shape == DELETION and self.kind == MANIFEST
        require(shape & 7 != DELETION or is_deletion, "an entry's type is unknown")
        entry = read_metadata(before, shape, shapes, names, times)
        is_owner = entry.kind == FILE and not shape & HAS_DISTANCE
        require(is_owner or not shape & HAS_HOLES, "holes lack an owner")
        require(is_owner or not shape & IS_MAPPED, "runs lack an owner")
        if shape & HAS_DISTANCE:
            entry.contents = self._original(entry, sizes.varint())
        elif is_owner:
            holes = read_holes(plain) if shape & HAS_HOLES else ()
            note(self.seen, "holes", holes)
            entry.contents = Contents(holes, sizes.varint())
            self._fill(entry.contents, self.runs if shape & IS_MAPPED else None, is_unfinished)
        return entry

    def _fill(self, contents: Contents, runs: Runs | None, is_unfinished: bool) -> None:
        length, wrappers = contents.stated_length, 0
        if runs:
            wrappers = runs.read_list(contents, is_whole=not is_unfinished)
        elif is_unfinished:
            require(self.stored.left(), "an unfinished entry has no bytes")
            self.stored.take_new(contents, self.stored.left())
        else:
            self.stored.take_new(contents, length)
        if is_unfinished:
            note(self.seen, "unknown-length", not length)
            self.unfinished = contents
        else:
            require(length or not runs, "a mapped entry is empty")
            contents.finish(self.columns["plain"].unsigned(4) if length else 0, wrappers, self.seen)

    def _original(self, entry: Entry, distance: int) -> Contents:
        require(entry.kind in (FILE, HARDLINK), "an entry's type allows no reference")
        require(1 <= distance <= len(self.entries), "a reference leads outside the archive")
        note(self.seen, "duplicate", entry.kind == FILE)
        self.distances[len(self.entries)] = distance
        contents = self.entries[-distance].contents or Contents()
        for source in contents.sources:
            self.stored.check_kept(source)
        return contents
