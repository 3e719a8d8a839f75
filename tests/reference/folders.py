"""format-spec/folders.md: the summaries and the notes, which say what snapshots a folder has."""

from dataclasses import dataclass
from pathlib import Path

from fields import Fields, note, require, signed
from folder_data import Data
from folder_files import ID_SIZE, NO_ID, Kind, read_items
from folder_trees import make_tree, read_entries
from snapshots import LIMIT, Snapshot, Tree, totals

RETIRED, GIVEN_UP, DROPPED, REPEATED, NAMED = range(1, 6)
MAX_TEXT, MAX_PATHS = 255, 100


@dataclass
class Summary:
    file: bytes
    id: bytes
    checkpoint: bytes
    previous: set[bytes]
    revision: int
    number: int
    totals: tuple[int, int, int]
    time: int
    label: bytes
    paths: list[bytes]


def read_summary(file: bytes, items: list[bytes]) -> Summary:
    require(items, "a snapshot lacks its summary")
    item = Fields(items[0])
    snapshot, checkpoint = item.take(ID_SIZE), item.take(ID_SIZE)
    require(snapshot != NO_ID, "a snapshot has no id")
    previous = {item.take(ID_SIZE) for _ in range(item.unsigned(1))}
    revision, number, entries, files, size, _added, _spent = (
        item.varint(LIMIT + 1) for _ in range(7)
    )
    require(number, "a snapshot has the number 0")
    time, label, host = signed(item.varint()), item.string(), item.string()
    require(max(len(label), len(host)) <= MAX_TEXT, "a label or a host is too long")
    paths = []
    while item.left():
        paths.append(item.string())
    stated = entries, files, size
    return Summary(
        file, snapshot, checkpoint, previous, revision, number, stated, time, label, paths
    )


def check_paths(paths: list[bytes], tree: Tree) -> None:
    tops = {path for path in tree if path.rpartition(b"/")[0] not in tree}
    is_right = len(paths) == len(tops.intersection(paths)) == min(len(tops), MAX_PATHS)
    require(is_right, "a snapshot's paths are wrong")


def read_notes(notes: list[list[bytes]], seen: set[str]) -> dict[int, set[bytes]]:
    """Gives the subjects of each type of remark. A reader needs no time, deadline or number."""
    subjects: dict[int, set[bytes]] = {kind: set() for kind in range(RETIRED, NAMED + 1)}
    for items in notes:
        require(len(items) == 1, "a note does not have one item")
        item = Fields(items[0])
        item.varint()
        while item.left():
            kind = item.unsigned(1)
            require(kind in subjects, "unsupported remark")
            seen.add(f"remark/{kind}")
            subjects[kind].add(item.take(ID_SIZE))
            item.varint()
    return subjects


class Folder:
    """Reads a whole folder archive into `taken`, and notes in `seen` which features it uses."""

    def __init__(self, folder: Path, passphrase: bytes | None) -> None:
        self.seen = {"folder"}
        self.items, interrupted_data = read_items(folder, passphrase, self.seen)
        self.data = Data(list(self.items[Kind.DATA].values()), interrupted_data, self.seen)
        subjects = read_notes(list(self.items[Kind.NOTES].values()), self.seen)
        summaries = [each for each in self._last_revisions() if each.id not in subjects[DROPPED]]
        named = subjects[NAMED].union(*(each.previous for each in summaries))
        known = {each.id for each in summaries} | subjects[DROPPED] | subjects[GIVEN_UP]
        require(named <= known, "a snapshot is missing")
        summaries.sort(key=lambda each: (each.number, each.time, each.id))
        self.taken = [self._snapshot(each) for each in summaries]

    def _last_revisions(self) -> list[Summary]:
        summaries = [read_summary(*file) for file in self.items[Kind.SNAPSHOTS].items()]
        summaries.sort(key=lambda each: (each.revision, each.file))
        last = {each.id: each for each in summaries}
        note(self.seen, "revisions", len(last) < len(summaries))
        return list(last.values())

    def _snapshot(self, summary: Summary) -> Snapshot:
        require(summary.checkpoint in self.items[Kind.TREES], "a checkpoint is missing")
        checkpoint = read_entries(self.items[Kind.TREES][summary.checkpoint], self.data, self.seen)
        own = read_entries(self.items[Kind.SNAPSHOTS][summary.file][1:], self.data, self.seen)
        tree = make_tree(checkpoint, own, self.seen)
        require(totals(tree) == summary.totals, "a snapshot's totals are wrong")
        check_paths(summary.paths, tree)
        return Snapshot(summary.number, summary.time, summary.label, *summary.totals, tree)
