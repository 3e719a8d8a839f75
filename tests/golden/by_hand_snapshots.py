"""Archives for each rule of format-spec/snapshots.md, good and bad."""

from dataclasses import replace
from hashlib import blake2b

from blocks import UNFINISHED
from by_hand import Record, archive
from compose import STORE, THE_MARK, Member, Sample, block, copy, new, varints, zigzag
from entries import DELETION, DIRECTORY, HARDLINK, SYMLINK
from records import CONTENTS, DATA, ENTRIES, INDEX, JOINT, MANIFEST, SNAPSHOT

A = Member("a", b"abc", [copy(0, 0)])
B = Member("b", b"bcd", [copy(1, 0)])
A_JOINT = (JOINT, b"")


def data(stored: bytes, position: int = 0, flags: int = 0) -> list[Record]:
    head = varints(flags, 0, 0, len(stored)) + (STORE if stored else b"") + varints(position, 0)
    return [(DATA, head)] + [(CONTENTS, stored)] * bool(stored)


def index(position: int, *chunks: bytes) -> Record:
    fields = (varints(len(chunk)) + blake2b(chunk, digest_size=20).digest() for chunk in chunks)
    return INDEX, varints(position) + b"".join(fields)


def manifest(*members: Member, first: int = 0, position: int = 4) -> Record:
    return block(*members, first=first, position=position, flags=0, kind=MANIFEST)[0]


def snapshot(
    number: int = 1,
    base: int = 0,
    first: int = 0,
    count: int = 1,
    position: int = 4,
    totals: tuple[int, int, int] = (1, 1, 3),
    time: int = 100,
    label: bytes = b"",
) -> Record:
    numbers = varints(number, base, first, count, position, *totals, zigzag(time))
    return SNAPSHOT, numbers + label + b"\0"


def deletion(path: str) -> Member:
    return Member(path, kind=DELETION)


def link(path: str, target: str, distance: int) -> Member:
    return Member(path, kind=HARDLINK, target=target, distance=distance)


ABCD = data(b"abcd")
FIRST = [*ABCD, manifest(A), snapshot()]


def example() -> Sample:
    records = [*ABCD, index(0, b"abcd"), manifest(A), snapshot(), A_JOINT]
    records += [manifest(deletion("a"), B, first=1), snapshot(2, 1, 1, 2, time=200, label=b"new")]
    return Sample(archive(*records), [{"a": b"abc"}, {"b": b"bcd"}])


def trees() -> Sample:
    """Entries that replace, delete and refer; then no change, a checkpoint and an empty tree."""
    folder = Member("d", kind=DIRECTORY, mode=0o755)
    inner, empty = replace(A, path="d/a", mode=0o600), Member("empty")
    records = [*ABCD, manifest(folder, inner, empty, B), snapshot(3, count=4, totals=(4, 3, 6))]
    # `twin` keeps the mode from before the deletions, and its original leaves the tree.
    changes = [replace(A, path="b", mode=0o640), deletion("d"), deletion("absent")]
    changes += [Member("twin", distance=4), Member("empty", kind=SYMLINK, target="b")]
    records += [manifest(*changes, first=4), snapshot(4, 3, 4, 5, totals=(4, 4, 9), time=-5)]
    records += [snapshot(9, 4, 9, 0, totals=(4, 4, 9), label=b"x" * 255)]
    records += [manifest(B, first=9), snapshot(10, 0, 9), snapshot(11, 0, 10, 0, totals=(0, 0, 0))]
    changed = {"d/a": b"abc", "b": b"abc", "twin": b"bcd"}
    first = {"d/a": b"abc", "empty": b"", "b": b"bcd"}
    return Sample(archive(*records), [first, changed, changed, {"b": b"bcd"}, {}])


def links() -> Sample:
    """A link is added to a file of an earlier snapshot, and recorded anew when that changes."""
    records = [*FIRST, manifest(link("0", "a", 1), first=1), snapshot(2, 1, 1, totals=(2, 2, 3))]
    records += [manifest(replace(B, path="a"), link("0", "a", 1), first=2)]
    records += [snapshot(3, 2, 2, 2, totals=(2, 2, 3))]
    holds = [{"a": b"abc"}, {"a": b"abc", "0": b"abc"}, {"a": b"bcd", "0": b"bcd"}]
    return Sample(archive(*records), holds)


def spanning() -> Sample:
    """An unwrapped entry spans manifests, and copies from two data records."""
    form = bytes.fromhex("F5 C0 FB 01 00 00 00 F5 C0 FB 06")
    start = Member("text", b"dYWJj", [copy(3, 1), THE_MARK, copy(4, 7)])
    end = replace(start, runs=[copy(0, 3), copy(11, 4)], wrappers=8)
    records = [*ABCD, *data(form, 4), index(1, b"bc", b"d" + form[:2]), index(9, form[5:])]
    records += block(start, position=15, flags=UNFINISHED, kind=MANIFEST)
    records += block(A, carried=end, first=1, position=15, flags=0, kind=MANIFEST)
    records += [snapshot(count=2, position=15, totals=(2, 2, 8))]
    return Sample(archive(*records), [{"text": start.contents, "a": b"abc"}])


def good() -> dict[str, Sample]:
    return {
        "snapshots-example": example(),
        "snapshots-trees": trees(),
        "snapshots-links": links(),
        "snapshots-spanning": spanning(),
    }


def tree_of(*members: Member, size: int) -> bytes:
    count = len(members)
    return archive(*ABCD, manifest(*members), snapshot(count=count, totals=(count, count, size)))


ENTRIES_BLOCK = block(Member("e"), kind=ENTRIES, flags=0)
OWN_BYTES = block(Member("a", b"abc", [new(3)]), stored=b"abc", flags=0, kind=MANIFEST)
UNFINISHED_A = block(replace(A, runs=[copy(0, 2)]), position=4, flags=UNFINISHED, kind=MANIFEST)
STALE_LINK = [*ABCD, manifest(A, link("l", "a", 1)), snapshot(count=2, totals=(2, 2, 3))]
STALE_LINK += [manifest(replace(B, path="a"), first=2), snapshot(2, 1, 2, totals=(2, 2, 3))]


def bad() -> dict[str, bytes]:
    return {
        "snapshot-after-entries": archive(*ENTRIES_BLOCK, snapshot(1, 0, 1, 0, 0, (0, 0, 0))),
        "snapshot-before-entries": archive(*FIRST, *block(Member("e"), first=1, kind=ENTRIES)),
        "snapshot-missing": archive(*FIRST, manifest(B, first=1)),
        "snapshot-order": archive(*ABCD, manifest(A), *data(b"e", 4), snapshot(position=5)),
        "snapshot-number": archive(*FIRST, snapshot(1, 0, 1, 0, totals=(0, 0, 0))),
        "snapshot-base": archive(*FIRST, snapshot(3, 2, 1, 0)),
        "snapshot-first": archive(*FIRST, snapshot(2, 1, 0, 1)),
        "snapshot-count": archive(*ABCD, manifest(A), snapshot(count=2)),
        "snapshot-position": archive(*ABCD, manifest(A), snapshot(position=5)),
        "snapshot-label": archive(*ABCD, manifest(A), snapshot(label=b"x" * 256)),
        "data-empty": archive(*data(b""), *FIRST),
        "data-unfinished": archive(*data(b"abcd", flags=UNFINISHED), manifest(A), snapshot()),
        "data-position": archive(*data(b"abcd", 1), manifest(A), snapshot()),
        "manifest-size": archive(*OWN_BYTES, snapshot(position=3)),
        "manifest-position": archive(*ABCD, manifest(A, position=3), snapshot()),
        "manifest-ahead": tree_of(Member("a", b"cde", [copy(2, 0)]), size=3),
        "manifest-unfinished": archive(*ABCD, *UNFINISHED_A, snapshot()),
        "deletion-shape": archive(
            *FIRST, manifest(replace(deletion("b"), mode=0), first=1), snapshot(2, 1, 1)
        ),
        "checkpoint-reference": archive(
            *FIRST, manifest(Member("b", distance=1), first=1), snapshot(2, 0, 1)
        ),
        "link-no-target": tree_of(A, link("l", "absent", 1), size=3),
        "link-to-folder": archive(
            *ABCD,
            manifest(Member("d", kind=DIRECTORY), link("l", "d", 1)),
            snapshot(count=2, totals=(2, 1, 0)),
        ),
        "link-to-link": tree_of(A, link("l", "a", 1), link("m", "l", 2), size=3),
        "link-stale": archive(*STALE_LINK),
        "index-digest": archive(*ABCD, index(0, b"abce"), manifest(A), snapshot()),
        "index-overlap": archive(*ABCD, index(0, b"ab"), index(1, b"bc"), manifest(A), snapshot()),
        "index-ahead": archive(*ABCD, index(2, b"cde"), manifest(A), snapshot()),
    }
