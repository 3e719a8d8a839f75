"""format-spec/copies.md: the stored bytes, and the lists of runs that name them."""

from entries import Contents
from fields import Fields, note, require, signed

END_OF_LIST, NEW_BYTES, COPY, MARK = range(4)


class StoredBytes:
    """The contents of all blocks so far. The last block is the one being read."""

    def __init__(self) -> None:
        self.data = b""
        self.position = 0  # of the last block
        self.next_new = 0
        self.is_referable = True
        self.dropped: list[range] = []  # the earlier blocks that are not referable
        self.lowest = 0  # what the windows have promised

    def add_block(self, data: bytes, is_referable: bool, window: int) -> None:
        if not self.is_referable:
            self.dropped.append(range(self.position, len(self.data)))
        self.position, self.is_referable = len(self.data), is_referable
        self.data += data
        if window:
            self.lowest = max(self.lowest, self.position - window)

    def end(self) -> int:
        return len(self.data)

    def left(self) -> int:
        return len(self.data) - self.next_new

    def take_new(self, contents: Contents, size: int) -> None:
        require(size <= self.left(), "new bytes pass the end of their block")
        start, self.next_new = self.next_new, self.next_new + size
        contents.add(range(start, self.next_new), self.data[start : self.next_new])

    def copy(self, contents: Contents, source: range) -> None:
        require(source.stop <= self.next_new, "a copy does not lie before the next new byte")
        self.check_kept(source)
        contents.add(source, self.data[source.start : source.stop])
        contents.has_copy = True

    def check_kept(self, source: range) -> None:
        """Checks that a reader of a pipe would still have these bytes."""
        for block in self.dropped:
            overlap = range(max(block.start, source.start), min(block.stop, source.stop))
            require(not overlap, "bytes come from a block that is not referable")
        require(not source or source.start >= self.lowest, "bytes come from outside the window")


class Runs:
    """The columns `runs` and `sources` of one block."""

    def __init__(self, runs: Fields, sources: Fields, stored: StoredBytes, seen: set[str]) -> None:
        self.runs, self.sources, self.stored, self.seen = runs, sources, stored, seen
        self.expected = stored.position
        self.items = 0

    def read_list(self, contents: Contents, is_whole: bool) -> int:
        """Gives the wrappers. A whole entry is one that begins and ends in this block."""
        items_before = self.items
        while True:
            n, item = divmod(self.runs.varint(), 4)
            if item == END_OF_LIST:
                break
            self.items += 1
            require(self.items <= 2**20, "a block has too many runs")
            if item == NEW_BYTES:
                require(n, "a run is empty")
                self.stored.take_new(contents, n)
                self.expected += n
            elif item == COPY:
                require(n or is_whole, "an entry that spans blocks has a copy of no size")
                note(self.seen, "whole-copy", not n)
                self._copy(contents, n or contents.stated_length)
            else:
                require(not n and contents.form is None, "a mark is not allowed")
                note(self.seen, "late-mark", contents.data)
                contents.form = b""
        require(self.items > items_before, "a list of runs is empty")
        require(n < (2**16 if is_whole else 1), "a list ends with wrong wrappers")
        return n

    def _copy(self, contents: Contents, size: int) -> None:
        require(size, "a run is empty")
        start = (self.expected + signed(self.sources.varint())) % 2**64
        self.expected = start + size
        self.stored.copy(contents, range(start, self.expected))
        note(self.seen, "copy-from-earlier-block", start < self.stored.position)
        note(self.seen, "copy-from-own-block", self.expected > self.stored.position)
