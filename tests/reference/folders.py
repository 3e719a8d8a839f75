"""format-spec/folders.md: the summaries and the notes, which say what snapshots a folder has."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from fields import Fields, note, require, signed
from folder_data import Data
from folder_files import ID_SIZE, NO_ID, Kind, read_items
from folder_trees import make_tree, read_entries
from snapshots import LIMIT, Snapshot, Tree, totals

RETIRED, GIVEN_UP, DROPPED, REPEATED = range(1, 5)
MAX_TEXT, MAX_PATHS = 255, 100


@dataclass
class Summary:
    file: bytes
    id: bytes
    previous: bytes
    checkpoint: bytes
    revision: int
    number: int
    totals: tuple[int, int, int]
    time: int
    label: bytes
    paths: list[bytes]


def read_summary(file: bytes, items: list[bytes]) -> Summary:
    require(items, "a snapshot lacks its summary")
    item = Fields(items[0])
    snapshot, previous, checkpoint = (item.take(ID_SIZE) for _ in range(3))
    revision = item.varint()
    number, entries, files, size = (item.varint(LIMIT + 1) for _ in range(4))
    require(number, "a snapshot has the number 0")
    item.varint()  # added and spent serve only listings and writers
    item.varint()
    time, label, host = signed(item.varint()), item.string(), item.string()
    require(max(len(label), len(host)) <= MAX_TEXT, "a label or a host is too long")
    paths = []
    while item.left():
        paths.append(item.string())
    stated = entries, files, size
    return Summary(
        file, snapshot, previous, checkpoint, revision, number, stated, time, label, paths
    )


def check_paths(paths: list[bytes], tree: Tree) -> None:
    tops = {path for path in tree if path.rpartition(b"/")[0] not in tree}
    is_right = len(paths) == len(tops.intersection(paths)) == min(len(tops), MAX_PATHS)
    require(is_right, "a snapshot's paths are wrong")


class Notes:
    """What all notes say to a reader, for whom retiring changes nothing."""

    def __init__(self, files: list[list[bytes]], seen: set[str]) -> None:
        self.dropped: dict[bytes, set[bytes]] = defaultdict(set)  # with those in their place
        self.given_up: set[bytes] = set()
        for items in files:
            require(len(items) == 1, "a note does not have one item")
            item = Fields(items[0])
            item.varint()  # its time
            while item.left():
                seen.add(f"remark/{self._remark(item)}")

    def _remark(self, item: Fields) -> int:
        """Gives its type."""
        kind = item.unsigned(1)
        require(RETIRED <= kind <= REPEATED, "unsupported remark")
        subject, other = item.take(ID_SIZE), item.take(ID_SIZE)
        item.varint()  # its deadline
        require(kind == DROPPED or other == NO_ID, "a remark has an id that its type lacks")
        if kind == DROPPED:
            self.dropped[subject].add(other)
        elif kind == GIVEN_UP:
            self.given_up.add(subject)
        return kind

    def expected(self, previous: set[bytes]) -> set[bytes]:
        """Gives the snapshots that must be there if these are named as previous ones."""
        named, waiting = set(), set(previous)
        while waiting:
            snapshot = waiting.pop()
            named.add(snapshot)
            waiting |= self.dropped.get(snapshot, set()) - named
        return named - set(self.dropped) - self.given_up - {NO_ID}


class Folder:
    """Reads a whole folder archive into `taken`, and notes in `seen` which features it uses."""

    def __init__(self, folder: Path, passphrase: bytes | None) -> None:
        self.seen = {"folder"}
        self.items = read_items(folder, passphrase, self.seen)
        self.data = Data(list(self.items[Kind.DATA].values()), self.seen)
        notes = Notes(list(self.items[Kind.NOTES].values()), self.seen)
        summaries = [each for each in self._last_revisions() if each.id not in notes.dropped]
        expected = notes.expected({each.previous for each in summaries})
        require(expected <= {each.id for each in summaries}, "a snapshot is missing")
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
