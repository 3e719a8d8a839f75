"""A plain archive, of entries or of snapshots. The first broken rule stops it."""

from blocks import Blocks
from fields import Fields, require
from parts import Parts
from records import CONTENTS, DATA, ENTRIES, FIRST_SKIPPABLE, INDEX, MANIFEST, MAPPED, SIGNATURE
from records import SNAPSHOT, read_record
from snapshots import Snapshots


class Archive(Parts):
    """Reads a whole archive into `blocks` and `snapshots`."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.blocks = Blocks(self._contents, self.seen)
        self.snapshots = Snapshots(self.blocks, self.seen)
        self.has_entries = self.has_snapshots = False
        self.possible_ends = {len(SIGNATURE)}  # the offsets at which a part could end
        self.read_parts()

    def _contents(self) -> bytes:
        kind, payload = read_record(self.file)
        require(kind == CONTENTS, "a block lacks its contents")
        return payload

    def take(self, kind: int, payload: Fields) -> bool:
        can_carry = kind in (ENTRIES, MAPPED, MANIFEST)
        require(can_carry or not self.blocks.unfinished, "an entry is left unfinished")
        self.has_entries |= kind in (ENTRIES, MAPPED)
        self.has_snapshots |= kind in (DATA, MANIFEST, SNAPSHOT)
        is_mixed = self.has_entries and self.has_snapshots
        require(not is_mixed, "an archive has both entries and snapshots")
        is_known = can_carry or kind in (DATA, SNAPSHOT) or kind == INDEX and self.has_snapshots
        if not is_known:
            require(kind >= FIRST_SKIPPABLE, "a record is out of place")
            self.seen.add("skippable")
        elif self.has_snapshots:
            self.snapshots.read(kind, payload)
        else:
            self.blocks.read(kind, payload)
        if not self.blocks.unfinished and self.snapshots.is_between_two():
            self.possible_ends.add(self.file.offset)
        return is_known

    def check_part_can_end(self) -> None:
        require(not self.blocks.unfinished, "an entry is left unfinished")
        require(self.snapshots.is_between_two(), "a snapshot has no snapshot record")
