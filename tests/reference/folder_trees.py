"""format-spec/folders.md, "Checkpoints and snapshots": the manifests, and the trees they give."""

from dataclasses import replace

from blocks import Blocks
from copies import StoredBytes
from entries import DELETION, HARDLINK, Contents, Entry
from fields import Fields, note, require
from folder_data import Data, RunList
from records import MANIFEST
from snapshots import Tree, check_hard_links

MANIFEST_POSITION = 2**62


class AddressedBytes(StoredBytes):
    """The stored bytes as the manifests of one file name them. A manifest adds none."""

    def __init__(self, data: Data, runs: RunList) -> None:
        super().__init__()
        self.addressed, self.runs = data, runs
        self.position = MANIFEST_POSITION

    def add_block(self, data: bytes, is_referable: bool, window: int) -> None:
        pass

    def end(self) -> int:
        return MANIFEST_POSITION

    def copy(self, contents: Contents, source: range) -> None:
        """A prune frees the bytes of a checkpoint's entry once no tree has that entry."""
        stored = self.addressed.read(self.runs.span(source.start, source.stop - source.start))
        contents.lacks_bytes |= stored is None
        contents.add(source, stored or b"")


def read_entries(items: list[bytes], data: Data, seen: set[str]) -> list[Entry]:
    """The items are a run list and then manifests."""
    require(items, "a file lacks its run list")
    run_list = Fields(items[0])
    blocks = Blocks(lambda: b"", seen)
    blocks.stored = AddressedBytes(data, RunList(run_list))
    require(not run_list.left(), "a run list has bytes left over")
    for manifest in items[1:]:
        blocks.read(MANIFEST, Fields(manifest))
    require(not blocks.unfinished, "an entry is left unfinished")
    require(not blocks.distances, "an entry has a distance")
    paths = {entry.path for entry in blocks.entries}
    require(len(paths) == len(blocks.entries), "two entries have one path")
    return blocks.entries


def make_tree(checkpoint: list[Entry], difference: list[Entry], seen: set[str]) -> Tree:
    tree: Tree = {}
    for entry in checkpoint + difference:
        note(seen, "deletion", entry.kind == DELETION)
        if entry.kind == DELETION:
            tree.pop(entry.path, None)
        else:
            tree[entry.path] = entry
    for path, entry in tree.items():
        require(not (entry.contents and entry.contents.lacks_bytes), "no block has a file's bytes")
        if entry.kind == HARDLINK and entry.target in tree:
            tree[path] = replace(entry, contents=tree[entry.target].contents)
    check_hard_links(tree)
    return tree
