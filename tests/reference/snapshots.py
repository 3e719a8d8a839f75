"""format-spec/snapshots.md: snapshot records, their trees, and the index."""

from dataclasses import dataclass
from hashlib import blake2b

from blocks import Blocks
from entries import DELETION, DIRECTORY, FILE, HARDLINK, Entry
from fields import Fields, note, require, signed
from records import DATA, INDEX, MANIFEST, SNAPSHOT

ORDER = (DATA, INDEX, MANIFEST, SNAPSHOT)
LIMIT = 2**62

Tree = dict[bytes, Entry]


@dataclass
class Snapshot:
    number: int
    time: int
    label: bytes
    entries: int
    files: int
    size: int
    tree: Tree


def totals(tree: Tree) -> tuple[int, int, int]:
    """The fields entries, files and size."""
    files = [entry for entry in tree.values() if entry.kind != DIRECTORY]
    size = sum(entry.contents.size() for entry in files if entry.kind == FILE and entry.contents)
    return len(tree), len(files), min(size, LIMIT)


def check_hard_links(tree: Tree) -> None:
    for link in tree.values():
        if link.kind != HARDLINK:
            continue
        target = tree.get(link.target or b"")
        require(target and target.kind not in (DIRECTORY, HARDLINK), "a hard link has no target")
        if target and target.contents:
            is_same = link.contents and link.contents.with_holes() == target.contents.with_holes()
            require(is_same, "a hard link does not have its target's contents")


class Snapshots:
    """Reads the records of snapshots into `taken`."""

    def __init__(self, blocks: Blocks, seen: set[str]) -> None:
        self.blocks, self.seen = blocks, seen
        self.taken: list[Snapshot] = []
        self.last_kind = SNAPSHOT
        self.first = 0  # the number of the next snapshot's first entry
        self.checkpoint = 0  # that of the last checkpoint's
        self.indexed = 0  # where the last chunk ends

    def is_between_two(self) -> bool:
        return self.last_kind == SNAPSHOT

    def read(self, kind: int, payload: Fields) -> None:
        is_in_order = self.is_between_two() or ORDER.index(kind) >= ORDER.index(self.last_kind)
        require(is_in_order, "a snapshot's records are out of order")
        self.last_kind = kind
        if kind == INDEX:
            self._index(payload)
        elif kind == SNAPSHOT:
            self._snapshot(payload)
        else:
            self.blocks.read(kind, payload)

    def _index(self, payload: Fields) -> None:
        self.seen.add("index")
        start, stored = payload.varint(LIMIT + 1), self.blocks.stored.data
        require(start >= self.indexed, "chunks overlap")
        while payload.left():
            self.indexed = start + payload.varint(2**28 + 1)
            require(start < self.indexed <= len(stored), "a chunk is outside the stored bytes")
            digest = blake2b(stored[start : self.indexed], digest_size=20).digest()
            require(payload.take(20) == digest, "a chunk has the wrong digest")
            start = self.indexed

    def _snapshot(self, payload: Fields) -> None:
        number, base, first, count, position, entries, files, size = (
            payload.varint(LIMIT + 1) for _ in range(8)
        )
        time, label = signed(payload.varint()), payload.string()
        require(len(label) <= 255 and not payload.left(), "a snapshot's label is wrong")
        before = self.taken[-1].number if self.taken else 0
        require(number > before, "a snapshot's number does not grow")
        require(base in (0, before), "a snapshot's base is not the one before")
        is_counted = first == self.first and first + count == len(self.blocks.entries)
        require(is_counted, "a snapshot miscounts its entries")
        require(position == len(self.blocks.stored.data), "a snapshot's position is wrong")
        note(self.seen, "later-checkpoint", before and not base)
        note(self.seen, "snapshot-gap", number > before + 1)
        tree = self._tree(base)
        require(totals(tree) == (entries, files, size), "a snapshot's totals are wrong")
        self.taken.append(Snapshot(number, time, label, entries, files, size, tree))
        self.first += count

    def _tree(self, base: int) -> Tree:
        tree = dict(self.taken[-1].tree) if base else {}
        if not base:
            self.checkpoint = self.first
        for number, entry in enumerate(self.blocks.entries[self.first :], self.first):
            original = number - self.blocks.distances.get(number, 0)
            require(original >= self.checkpoint, "a reference leads before the last checkpoint")
            if entry.kind == DELETION:
                self.seen.add("deletion")
                tree.pop(entry.path, None)
            else:
                tree[entry.path] = entry
        check_hard_links(tree)
        return tree
