"""format-spec/folders.md: the files of a folder archive, and the snapshots that they hold."""

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import replace
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

import methods
import recovery
from blocks import Blocks
from copies import StoredBytes
from entries import DELETION, HARDLINK, Contents, Entry
from fields import Fields, Invalid, note, require, signed, xxh3
from records import END, HEADER_SIZE, MANIFEST, RECOVERY, SIGNATURE, header, read_record
from snapshots import LIMIT, Snapshot, check_hard_links, totals

KEY, DATA, CHECKPOINT, SNAPSHOT, NOTE = range(1, 6)
KINDS = {"keys": KEY, "data": DATA, "trees": CHECKPOINT, "snapshots": SNAPSHOT, "notes": NOTE}
NAME = re.compile(r"(keys|trees|snapshots|notes|data(?=/(.)/\2))(?:/.)?/([0-9a-f]{32})\.([0-9])")
HEAD, ITEM = 16, 17
RETIRED, GIVEN_UP, DROPPED, REPEATED = range(1, 5)
NONE, SPAN = bytes(16), 2**44

Opener = Callable[[bytes, bytes], bytes]  # of a box and its associated data


class File(NamedTuple):
    kind: int
    id: bytes
    key: bytes
    head: bytes
    payloads: list[bytes]


class Range(NamedTuple):
    run: bytes
    offset: int
    size: int


def read_copy(data: bytes, kind: int, name: bytes, seen: set[str]) -> File:
    file = Fields(data)
    require(file.take(len(SIGNATURE)) == SIGNATURE, "a file has no signature")
    record, head = read_record(file)
    require(record == HEAD and head[1:2] == b"\0", "a file's head is unsupported")
    require(len(head) == 38 and head[0] == kind and head[18:34] == name, "a file is foreign")
    items = [read_record(file) for _ in range(struct.unpack("<I", head[34:])[0])]
    require(items and all(record == ITEM for record, _ in items), "a file lacks an item")
    end, rest = file.offset, []
    while file.left():
        rest.append(read_record(file))
    parity = list(recovery.payloads(data, 0, end, rest[0][1][16])) if len(rest) > 1 else []
    note(seen, "recovery", parity)
    require(rest == [(RECOVERY, each) for each in parity] + [(END, b"")], "a file ends wrongly")
    return File(kind, name, head[2:18], head, [payload for _, payload in items])


def read_files(folder: Path, seen: set[str]) -> Iterator[File]:
    copies: dict[tuple[int, bytes], dict[str, bytes]] = {}
    for path in sorted(folder.rglob("*")):
        if name := NAME.fullmatch(path.relative_to(folder).as_posix()):
            file = (KINDS[name[1]], bytes.fromhex(name[3]))
            copies.setdefault(file, {})[name[4]] = path.read_bytes()
    for (kind, file_id), found in copies.items():
        whole = [
            data
            for data in found.values()
            if len(data) > HEADER_SIZE and data.endswith(header(len(data) - HEADER_SIZE, END, b""))
        ]
        require(whole or list(found) == ["0"], "a file has no whole copy")
        note(seen, "interrupted", not whole)
        files = [read_copy(data, kind, file_id, seen) for data in whole]
        require(all(file == files[0] for file in files), "copies differ")
        yield from files[:1]


def find_keys(files: list[File], passphrase: bytes | None) -> dict[bytes, Opener]:
    wrapped = [file for file in files if file.kind == KEY]
    require(bool(wrapped) == (passphrase is not None), "the passphrase is missing, or not due")
    if passphrase is None:
        return {NONE: lambda payload, _: payload}
    import encryption  # only this needs PyNaCl

    def opener(key: bytes) -> Opener:
        return lambda box, data: encryption.open_box(Fields(box), key, data, "an item is forged")

    keys = {}
    for file in wrapped:
        key = encryption.unwrap_key(Fields(file.payloads[0]), passphrase)
        key_id = blake2b(b"pps folder key", key=key, digest_size=16).digest()
        require(key_id == file.key, "a key has the wrong id")
        keys[key_id] = opener(key)
    return keys


class RunList:
    def __init__(self, item: Fields) -> None:
        self.runs = [item.take(16) for _ in range(item.varint(2**18 + 1))]
        self.last_end = 0

    def resolve(self, position: int, size: int) -> Range:
        place, offset = divmod(position, SPAN)
        require(place < len(self.runs) and 0 < size < SPAN - offset, "a range lies in no run")
        return Range(self.runs[place], offset, size)

    def take_range(self, item: Fields) -> Range:
        position, size = (self.last_end + signed(item.varint())) % 2**64, item.varint()
        self.last_end = position + size
        return self.resolve(position, size)


class Store:
    """The byte at each address."""

    def __init__(self) -> None:
        self.runs: dict[bytes, dict[int, int]] = {}

    def put(self, where: Range, data: bytes) -> None:
        run = self.runs.setdefault(where.run, {})
        for offset, byte in enumerate(data, where.offset):
            require(run.setdefault(offset, byte) == byte, "an address has two bytes")

    def get(self, where: Range) -> bytes | None:
        run = self.runs.get(where.run, {})
        try:
            return bytes(run[offset] for offset in range(where.offset, where.offset + where.size))
        except KeyError:
            return None


class AddressedBytes(StoredBytes):
    """Lets manifests copy from addresses."""

    def __init__(self, store: Store, runs: RunList) -> None:
        super().__init__()
        self.store, self.runs = store, runs

    def end(self) -> int:
        return LIMIT

    def add_block(self, data: bytes, is_referable: bool, window: int) -> None:
        self.position = LIMIT

    def copy(self, contents: Contents, source: range) -> None:
        data = self.store.get(self.runs.resolve(source.start, source.stop - source.start))
        if data is None:
            raise Invalid("bytes are lost")
        contents.add(source, data)
        contents.has_copy = True


class Summary(NamedTuple):
    id: bytes
    revision: int
    file: bytes
    previous: bytes
    checkpoint: bytes
    snapshot: Snapshot
    rest: list[bytes]


def read_summary(file: bytes, items: list[bytes]) -> Summary:
    item = Fields(items[0])
    own, previous, checkpoint = (item.take(16) for _ in range(3))
    revision, number, entries, files, size, _, _ = (item.varint(LIMIT + 1) for _ in range(7))
    time, label, host = signed(item.varint()), item.string(), item.string()
    require(number and own != NONE and max(len(label), len(host)) <= 255, "a summary is wrong")
    while item.left():
        item.string()
    snapshot = Snapshot(number, time, label, entries, files, size, {})
    return Summary(own, revision, file, previous, checkpoint, snapshot, items[1:])


class Folder:
    """Reads a folder archive's snapshots into `taken`."""

    def __init__(self, folder: Path, passphrase: bytes | None) -> None:
        self.seen = {"folder"}
        self.store = Store()
        files = list(read_files(folder, self.seen))
        keys = find_keys(files, passphrase)
        self.items: dict[int, dict[bytes, list[bytes]]] = {kind: {} for kind in KINDS.values()}
        for file in files:
            if file.kind != KEY:
                require(file.key in keys, "a file is foreign")
                self.items[file.kind][file.id] = [
                    keys[file.key](payload, file.head + struct.pack("<I", number))
                    for number, payload in enumerate(file.payloads)
                ]
        for items in self.items[DATA].values():
            self._blocks(items)
        for items in self.items[DATA].values():
            self._index(Fields(items[1]))
        self.taken = [self._snapshot(summary) for summary in self._summaries()]

    def _blocks(self, items: list[bytes]) -> None:
        table = Fields(items[0])
        runs = RunList(table)
        table.take(16)
        table.varint()
        require(len(items) > 1 and table.varint() == len(items[1]), "an index has the wrong size")
        for packed in items[2:]:
            coding = table.coding()
            is_stated = table.varint() == len(packed) and table.unsigned(8) == xxh3(packed)
            require(is_stated, "a block is not as its table says")
            ranges = [runs.take_range(table) for _ in range(table.varint())]
            size = sum(each.size for each in ranges)
            require(0 < size <= 2**28, "a block's size is out of range")
            note(self.seen, "several-ranges", len(ranges) > 1)
            data = Fields(methods.decode_contents(coding, packed, size, self.seen))
            for each in ranges:
                self.store.put(each, data.take(each.size))
        require(not table.left(), "a table has bytes left over")

    def _index(self, index: Fields) -> None:
        runs = RunList(index)
        while index.left():
            data, digest = self.store.get(runs.take_range(index)), index.take(20)
            is_right = data is None or blake2b(data, digest_size=20).digest() == digest
            require(is_right, "a chunk has the wrong digest")

    def _remarks(self) -> Iterator[tuple[int, bytes, bytes]]:
        for items in self.items[NOTE].values():
            item = Fields(items[0])
            item.varint()
            while item.left():
                kind, subject, other = item.unsigned(1), item.take(16), item.take(16)
                item.varint()
                require(RETIRED <= kind <= REPEATED, "a remark is unsupported")
                self.seen.add(f"remark/{kind}")
                yield kind, subject, other

    def _summaries(self) -> list[Summary]:
        remarks = list(self._remarks())
        dropped = {subject: other for kind, subject, other in remarks if kind == DROPPED}
        excused = {subject for kind, subject, _ in remarks if kind == GIVEN_UP} | {NONE}
        revisions = [read_summary(*file) for file in self.items[SNAPSHOT].items()]
        last = {each.id: each for each in sorted(revisions, key=lambda each: each[:3])}
        note(self.seen, "revisions", len(last) < len(revisions))
        summaries = [each for each in last.values() if each.id not in dropped]
        for each in summaries:
            previous = each.previous
            for _ in dropped:
                previous = dropped.get(previous, previous)
            require(previous in last or previous in excused, "a snapshot is missing")
        return sorted(summaries, key=lambda s: (s.snapshot.number, s.snapshot.time, s.id))

    def _entries(self, items: list[bytes]) -> dict[bytes, Entry]:
        blocks = Blocks(bytes, self.seen)
        blocks.stored = AddressedBytes(self.store, RunList(Fields(items[0])))
        for manifest in items[1:]:
            blocks.read(MANIFEST, Fields(manifest))
        entries = {entry.path: entry for entry in blocks.entries}
        is_plain = len(entries) == len(blocks.entries) and not blocks.distances
        require(is_plain and not blocks.unfinished, "a manifest breaks a folder's rules")
        return entries

    def _snapshot(self, summary: Summary) -> Snapshot:
        require(summary.checkpoint in self.items[CHECKPOINT], "a checkpoint is lost")
        tree = self._entries(self.items[CHECKPOINT][summary.checkpoint])
        tree |= self._entries(summary.rest)
        note(self.seen, "deletion", any(entry.kind == DELETION for entry in tree.values()))
        tree = {path: entry for path, entry in tree.items() if entry.kind != DELETION}
        for path, link in tree.items():
            if link.kind == HARDLINK and link.target in tree:
                tree[path] = replace(link, contents=tree[link.target].contents)
        check_hard_links(tree)
        snapshot = replace(summary.snapshot, tree=tree)
        is_counted = totals(tree) == (snapshot.entries, snapshot.files, snapshot.size)
        require(is_counted, "a snapshot's totals are wrong")
        return snapshot
