"""Folder archives for each rule of format-spec/folders.md, good and bad.

usage: PYTHONPATH=../reference python3 -B by_hand_folders.py FOLDER

Ids are fixed, so that the bytes can be made again. Most files have only their first copy, which
is no damage. A folder whose name starts with `sealed` is read with the golden passphrase.
"""

import struct
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from hashlib import blake2b
from pathlib import Path

from blocks import UNFINISHED
from by_hand import Record, archive
from by_hand_encryption import ARCHIVE_KEY, PASSPHRASE, SALT, box, key_record
from by_hand_snapshots import deletion
from compose import STORE, Holdings, Member, block, copy, varints, zigzag
from encryption import derive
from entries import HARDLINK
from fields import xxh3
from folder_data import RUN_SIZE
from folder_files import HEAD_FORMAT, NO_ID, Kind, Name, id_of_key
from folder_trees import MANIFEST_POSITION
from folders import DROPPED, GIVEN_UP, NAMED, REPEATED, RETIRED, Folder
from records import HEAD, HEADER_SIZE, ITEM, JOINT, MANIFEST, SIGNATURE
from samples import write

Files = dict[str, bytes]  # by their paths in the folder
Range = tuple[int, int]  # a position and a size


def an_id(number: int) -> bytes:
    return bytes([number]) * 16


RUN, OTHER_RUN, FIRST, SECOND, THIRD, FOURTH = map(an_id, (0xA1, 0xA2, 1, 2, 3, 4))
OTHER_KEY = bytes(32)


@dataclass(frozen=True)
class File:
    kind: Kind
    number: int  # gives its id
    items: Sequence[bytes]
    key: bytes | None = None
    features: int = 0
    count: int | None = None  # if not that of the items

    def path(self, copy_number: int = 0) -> str:
        return Name(self.kind, an_id(self.number)).path(copy_number)

    def records(self) -> list[Record]:
        key_id = id_of_key(self.key) if self.key else NO_ID
        count = len(self.items) if self.count is None else self.count
        head = HEAD_FORMAT.pack(self.kind, self.features, key_id, an_id(self.number), count)
        records = [(HEAD, head)]
        for number, item in enumerate(self.items):
            if self.key and self.kind != Kind.KEYS:
                item = box(item, self.key, head + struct.pack("<I", number))
            records.append((ITEM, item))
        return records

    def data(self) -> bytes:
        return archive(*self.records())


def folder(*files: File) -> Files:
    """A file takes the place of an earlier one with its name."""
    return {file.path(): file.data() for file in files}


def run_list(*runs: bytes) -> bytes:
    return varints(len(runs)) + b"".join(runs)


def data_file(
    *blocks: tuple[bytes, Sequence[Range]],
    number: int = 0xD1,
    runs: Sequence[bytes] = (RUN,),
    index: bytes = run_list(),
    index_size: int | None = None,
    coding: bytes = STORE,
    packed: int | None = None,
    hashed: bytes | None = None,
    writer: bytes = FIRST,
) -> File:
    table = run_list(*runs) + writer + varints(zigzag(100), index_size or len(index))
    end = 0
    for coded, ranges in blocks:
        table += coding + varints(packed or len(coded))
        table += struct.pack("<Q", xxh3(hashed or coded)) + varints(len(ranges))
        for position, size in ranges:
            table += varints(zigzag(position - end), size)
            end = position + size
    return File(Kind.DATA, number, [table, index, *(coded for coded, _ in blocks)])


def index_of(position: int, chunk: bytes) -> bytes:
    digest = blake2b(chunk, digest_size=20).digest()
    return run_list(RUN) + varints(zigzag(position), len(chunk)) + digest


def manifest(
    *members: Member,
    first: int = 0,
    position: int = MANIFEST_POSITION,
    flags: int = 0,
    carried: Member | None = None,
) -> bytes:
    (record,) = block(
        *members, first=first, position=position, flags=flags, carried=carried, kind=MANIFEST
    )
    return record[1]


def checkpoint(*manifests: bytes, runs: Sequence[bytes] = (RUN,)) -> File:
    return File(Kind.TREES, 0xC1, [run_list(*runs), *manifests])


def snapshot(
    *manifests: bytes,
    file: int = 0x51,
    own_id: bytes = FIRST,
    previous: Sequence[bytes] = (),
    revision: int = 0,
    number: int = 1,
    totals: tuple[int, int, int] = (1, 1, 3),
    time: int = 100,
    label: bytes = b"",
    host: bytes = b"golden",
    paths: bytes = b"a\0",
) -> File:
    summary = own_id + an_id(0xC1) + bytes([len(previous)]) + b"".join(previous)
    summary += varints(revision, number, *totals, 0, 0, zigzag(time))
    summary += label + b"\0" + host + b"\0" + paths
    return File(Kind.SNAPSHOTS, file, [summary, run_list(RUN), *manifests])


def remark(kind: int, subject: bytes) -> bytes:
    return bytes([kind]) + subject + varints(9 if kind == NAMED else zigzag(200))


def a_note(*remarks: bytes) -> File:
    return File(Kind.NOTES, 0xE1, [varints(zigzag(100)) + b"".join(remarks)])


def key_file(key: bytes, number: int, passphrase: bytes = PASSPHRASE) -> File:
    start = key_record()[1][:25]
    wrapped = start + box(key, derive(passphrase, SALT, 1, 8), start)
    return File(Kind.KEYS, number, [wrapped], key)


def file_a(position: int, contents: bytes = b"abc") -> Member:
    return Member("a", contents, [copy(position, 0)])


A, A_ANEW = file_a(0), file_a(1, b"bcd")
ABCD = b"abcd", [(0, 4)]
DATA = data_file(ABCD, index=index_of(0, b"abcd"))
TREE, SNAPSHOT = checkpoint(manifest(A)), snapshot()
KEY = key_file(ARCHIVE_KEY, 0xB1)
HOLDS = {"a": b"abc"}


def plain(*changed: File) -> Files:
    """The folder `example`, but for these files."""
    return folder(DATA, TREE, SNAPSHOT, *changed)


def seal(file: File, key: bytes = ARCHIVE_KEY) -> File:
    return replace(file, key=key)


def sealed(*changed: File) -> Files:
    return folder(KEY, seal(DATA), seal(TREE), seal(SNAPSHOT), *changed)


def without(files: Files, file: File) -> Files:
    return {path: data for path, data in files.items() if path != file.path()}


def copies() -> tuple[Files, Holdings]:
    """What killed writers and other tools leave."""
    files = without(plain(), TREE) | {TREE.path(3): TREE.data(), TREE.path(9): TREE.data()}
    files[SNAPSHOT.path(1)] = SNAPSHOT.data()[:-1]
    files[replace(SNAPSHOT, number=0x52).path()] = b""
    files[KEY.path()] = KEY.data()[:-1]
    others = SNAPSHOT.path() + ".partial", SNAPSHOT.path(10), DATA.path().replace("/d/", "/e/")
    return files | {path: b"passed over" for path in others}, [HOLDS]


def addresses() -> tuple[Files, Holdings]:
    """Two runs in either order, the last address, and blocks that share one."""
    last = 2 * RUN_SIZE - 3
    moved = data_file((b"XYef", [(last, 2), (4, 2)]), (b"d", [(3, 1)]), runs=(RUN, OTHER_RUN))
    a = Member("a", b"cdefXY", [copy(RUN_SIZE + 2, 4), copy(RUN_SIZE - 3, 2)])
    tree = checkpoint(manifest(a), runs=(OTHER_RUN, RUN))
    return plain(replace(moved, number=0xD2), tree, snapshot(totals=(1, 1, 6))), [{"a": b"cdefXY"}]


def differences() -> tuple[Files, Holdings]:
    """An entry that spans manifests, one whose bytes are freed, and a link whose target changes."""
    freed, link = Member("freed", b"xyz", [copy(100, 0)]), Member("b", kind=HARDLINK, target="a")
    start, rest = replace(A, runs=[copy(0, 1)]), replace(A, runs=[copy(1, 2)])
    manifests = manifest(start, flags=UNFINISHED), manifest(link, freed, first=1, carried=rest)
    of_two = partial(snapshot, totals=(2, 2, 3), paths=b"a\0b\0")
    first = of_two(manifest(deletion("freed")))
    second = of_two(manifest(A_ANEW, deletion("freed")), file=0x52, own_id=SECOND, number=2)
    holds = [{"a": b"abc", "b": b"abc"}, {"a": b"bcd", "b": b"bcd"}]
    return plain(checkpoint(*manifests), first, second), holds


def revisions() -> tuple[Files, Holdings]:
    """The highest revision counts before the highest file id, and time before a snapshot's id."""
    earlier = partial(snapshot, own_id=SECOND, time=99)
    superseded = earlier(file=0x54), earlier(file=0x52, revision=1)
    counts = earlier(manifest(A_ANEW), file=0x53, revision=1)
    return plain(*superseded, counts), [{"a": b"bcd"}, HOLDS]


def notes() -> tuple[Files, Holdings]:
    """Each way for a named snapshot not to be missing, and a retired file that is needed."""
    dropped = snapshot(manifest(A_ANEW), file=0x52, own_id=THIRD, previous=[an_id(9)], number=3)
    last = snapshot(own_id=FOURTH, previous=[FIRST, SECOND, THIRD], number=4)
    remarks = [remark(GIVEN_UP, FIRST), remark(DROPPED, SECOND), remark(DROPPED, THIRD)]
    remarks += [remark(NAMED, FOURTH), remark(NAMED, SECOND)]
    remarks += [remark(RETIRED, an_id(0xD1)), remark(REPEATED, an_id(0xE0))]
    return plain(dropped, last, a_note(*remarks)), [HOLDS]


def interrupted() -> tuple[Files, Holdings]:
    """The only data file stops within its second block."""
    cut = data_file(ABCD, (b"efgh", [(4, 4)]), writer=bytes(16)).data()[: -HEADER_SIZE - 1]
    return plain() | {DATA.path(): cut}, [HOLDS]


def good() -> dict[str, tuple[Files, Holdings]]:
    more_keys = key_file(OTHER_KEY, 0xB2), key_file(ARCHIVE_KEY, 0xB0, b"another")
    return {
        "example": (plain(), [HOLDS]),
        "copies": copies(),
        "interrupted": interrupted(),
        "addresses": addresses(),
        "differences": differences(),
        "revisions": revisions(),
        "notes": notes(),
        "sealed": (sealed(), [HOLDS]),
        "sealed-keys": (sealed(*more_keys, seal(DATA, OTHER_KEY)), [HOLDS]),
    }


def rewritten(files: Files, file: File, *records: Record) -> Files:
    return files | {file.path(): archive(*records)}


def bad_files() -> dict[str, Files]:
    head, *items = SNAPSHOT.records()
    cut, later = SNAPSHOT.data()[:-40], SIGNATURE[:8] + bytes([2, 253])
    unknown = replace(SNAPSHOT, number=0x52, features=1)
    return {
        "version": plain() | {TREE.path(): archive(*TREE.records(), signature=later)},
        "features-snapshot": plain(replace(SNAPSHOT, features=1)),
        "features-data": plain(replace(DATA, features=0x80)),
        "features-tree": plain(replace(TREE, features=1)),
        "features-note": plain(replace(a_note(), features=1)),
        "features-long-head": rewritten(plain(), SNAPSHOT, (HEAD, b"\4\1" + bytes(60)), *items),
        "features-interrupted": plain() | {unknown.path(): unknown.data()[:-1]},
        "head-size": rewritten(plain(), SNAPSHOT, (HEAD, head[1] + b"\0"), *items),
        "head-id": rewritten(plain(), SNAPSHOT, *replace(SNAPSHOT, number=0x52).records()),
        "head-kind": rewritten(plain(), TREE, *replace(TREE, kind=Kind.NOTES).records()),
        "head-key": plain(seal(TREE)),
        "head-count-high": plain(replace(TREE, count=3)),
        "head-count-low": plain(replace(snapshot(manifest(A_ANEW)), count=2)),
        "head-none": rewritten(plain(), SNAPSHOT, *items),
        "record-type": rewritten(plain(), SNAPSHOT, head, items[0], (MANIFEST, items[1][1])),
        "record-joint": rewritten(plain(), SNAPSHOT, head, *items, (JOINT, b"")),
        "copies-cut": plain() | {SNAPSHOT.path(): cut, SNAPSHOT.path(1): cut},
        "copies-differ": plain() | {SNAPSHOT.path(1): snapshot(time=101).data()},
    }


def bad_data() -> dict[str, Files]:
    table, index, coded = DATA.items

    def beside(*ranges: Range) -> Files:
        """The snapshot needs only the first range."""
        return plain(data_file((b"abcd", [(0, 3), *ranges])))

    return {
        "data-missing": without(plain(), DATA),
        "data-no-index": plain(replace(DATA, items=[table])),
        "data-no-block": plain(replace(DATA, items=[table, index])),
        "data-spare-block": plain(replace(DATA, items=[table, index, coded, coded])),
        "data-disagrees": plain(data_file((b"X", [(3, 1)]), number=0xD2)),
        "table-cut": plain(replace(DATA, items=[table[:-1], index, coded])),
        "table-runs": plain(replace(DATA, items=[varints(2**18 + 1) + table[1:], index, coded])),
        "table-index-size": plain(data_file(ABCD, index_size=2)),
        "table-packed": plain(data_file(ABCD, packed=3)),
        "table-hash": plain(data_file(ABCD, hashed=b"abcX")),
        "table-method": plain(data_file((b"abc", [(0, 4)]), coding=bytes([200, 0, 0, 0]))),
        "table-not-shorter": plain(data_file(ABCD, coding=bytes([17, 0, 0, 0]))),
        "table-stored-size": beside((3, 2)),
        "table-no-range": plain(data_file(ABCD, (b"", []))),
        "table-block-size": beside((3, 2**28 - 2)),
        "range-empty": beside((3, 1), (9, 0)),
        "range-negative": beside((-5, 1)),
        "range-no-run": beside((RUN_SIZE, 1)),
        "range-end": beside((RUN_SIZE - 1, 1)),
        "index-digest": plain(data_file(ABCD, index=index_of(0, b"abcX"))),
        "index-cut": plain(data_file(ABCD, index=index[:-1])),
        "index-elsewhere": plain(data_file(ABCD, index=index_of(4, b"efgh"))),
    }


def bad_snapshots() -> dict[str, Files]:
    summary = SNAPSHOT.items[0]
    twin, link = Member("b", distance=1), Member("b", kind=HARDLINK, target="c")
    two = snapshot(totals=(2, 2, 6), paths=b"a\0b\0")
    unfinished = manifest(replace(A, runs=[copy(0, 1)]), flags=UNFINISHED)
    return {
        "checkpoint-missing": without(plain(), TREE),
        "runs-none": plain(replace(SNAPSHOT, items=[summary])),
        "runs-left-over": plain(replace(SNAPSHOT, items=[summary, run_list(RUN) + b"\0"])),
        "manifest-position": plain(checkpoint(manifest(A, position=4))),
        "manifest-first": plain(snapshot(manifest(A_ANEW, first=1))),
        "manifest-distance": plain(checkpoint(manifest(A, twin)), two),
        "manifest-path-twice": plain(checkpoint(manifest(A, A_ANEW))),
        "manifest-unfinished": plain(snapshot(unfinished)),
        "copy-no-run": plain(checkpoint(manifest(file_a(RUN_SIZE)))),
        "copy-end": plain(checkpoint(manifest(file_a(RUN_SIZE - 2)), runs=(RUN, RUN))),
        "copy-no-bytes": plain(checkpoint(manifest(file_a(2)))),
        "copy-crc": plain(checkpoint(manifest(file_a(1)))),
        "link-no-target": plain(snapshot(manifest(link), totals=(2, 2, 3), paths=b"a\0b\0")),
        "summary-cut": plain(snapshot(paths=b"a")),
        "summary-no-id": plain(snapshot(own_id=NO_ID)),
        "summary-number-0": plain(snapshot(number=0)),
        "summary-number-high": plain(snapshot(number=2**62 + 1)),
        "summary-revision": plain(snapshot(revision=2**62 + 1)),
        "summary-label": plain(snapshot(label=b"l" * 256)),
        "summary-host": plain(snapshot(host=b"h" * 256)),
        "summary-totals": plain(snapshot(totals=(1, 1, 4))),
        "summary-paths": plain(snapshot(paths=b"b\0")),
    }


def bad_notes() -> dict[str, Files]:
    second = snapshot(own_id=SECOND, previous=[FIRST], number=2)
    third = snapshot(file=0x52, own_id=THIRD, previous=[FIRST, SECOND], number=3)
    return {
        "missing-previous": plain(second),
        "missing-of-two": plain(third),
        "missing-named": plain(a_note(remark(NAMED, SECOND))),
        "missing-retired": plain(second, a_note(remark(RETIRED, FIRST))),
        "remark-type-0": plain(a_note(remark(0, SECOND))),
        "remark-type-6": plain(a_note(b"\6")),
        "remark-cut": plain(a_note(remark(DROPPED, FIRST)[:-1])),
        "note-items": plain(replace(a_note(), items=[*a_note().items] * 2)),
    }


def bad_sealed() -> dict[str, Files]:
    changes = seal(snapshot(manifest(A_ANEW)))
    head, summary, runs, entries = changes.records()
    renamed = replace(changes, number=0x52)
    new_head = renamed.records()[0]
    short_head = replace(changes, count=2).records()[0]
    other_entries = seal(snapshot(manifest(A), file=0x52)).records()[3]
    wrapped = KEY.items[0]
    return {
        "sealed-not": plain(),
        "sealed-plain-snapshot": sealed(snapshot(file=0x52, own_id=SECOND, number=2)),
        "sealed-plain-data": sealed(DATA),
        "sealed-plain-note": sealed(a_note(remark(DROPPED, FIRST))),
        "sealed-foreign": sealed(seal(TREE, OTHER_KEY)),
        "sealed-renamed": rewritten(sealed(), renamed, new_head, summary, runs, entries),
        "sealed-item-order": rewritten(sealed(), changes, head, summary, entries, runs),
        "sealed-item-dropped": rewritten(sealed(), changes, short_head, summary, runs),
        "sealed-item-swapped": rewritten(sealed(), changes, head, summary, runs, other_entries),
        "sealed-item-short": rewritten(sealed(), changes, head, summary, runs, (ITEM, bytes(39))),
        "sealed-key-missing": without(sealed(), KEY),
        "sealed-key-passphrase": sealed(key_file(ARCHIVE_KEY, 0xB1, b"another")),
        "sealed-key-id": sealed(replace(key_file(OTHER_KEY, 0xB1), key=ARCHIVE_KEY)),
        "sealed-key-items": sealed(replace(KEY, items=[wrapped, wrapped])),
        "sealed-key-scheme": sealed(replace(KEY, items=[b"\2"])),
        "sealed-key-costs": sealed(replace(KEY, items=[wrapped[:1] + bytes(4) + wrapped[5:]])),
        "sealed-key-features": sealed(replace(KEY, features=1)),
    }


def write_folder(path: Path, files: Files) -> None:
    for name, data in files.items():
        write(path / name, data)


def holdings(path: Path) -> Holdings:
    taken = Folder(path, PASSPHRASE if path.name.startswith("sealed") else None).taken
    return [
        {name.decode(): entry.contents.data for name, entry in each.tree.items() if entry.contents}
        for each in taken
    ]


def main(root: Path) -> None:
    for name, (files, holds) in good().items():
        write_folder(root / "good" / name, files)
        if holdings(root / "good" / name) != holds:
            sys.exit(f"{name} does not hold what was put in")
    for group in bad_files, bad_data, bad_snapshots, bad_notes, bad_sealed:
        for name, files in group().items():
            write_folder(root / "bad" / name, files)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
