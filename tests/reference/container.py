"""format-spec/container.md: an archive, part by part. The first broken rule stops it."""

import recovery
from blocks import Blocks
from fields import Fields, note, require
from records import CONTENTS, DATA, END, ENTRIES, FIRST_SKIPPABLE, INDEX, JOINT, MANIFEST, MAPPED
from records import PENDING_END, RECOVERY, SIGNATURE, SNAPSHOT, read_record
from snapshots import Snapshots


class Archive:
    """Reads a whole archive into `blocks` and `snapshots`, and notes its features in `seen`."""

    def __init__(self, data: bytes) -> None:
        self.file = Fields(data)
        self.seen: set[str] = set()
        self.blocks = Blocks(self._contents, self.seen)
        self.snapshots = Snapshots(self.blocks, self.seen)
        self.kinds: set[int] = set()
        require(self.file.take(len(SIGNATURE)) == SIGNATURE, "not an archive of format 1")
        start = 0
        while (closer := self._part(start)) == JOINT:
            self.seen.add("joint")
            start = self.file.offset
        note(self.seen, "pending-end", closer == PENDING_END)
        require(closer == PENDING_END or not self.file.left(), "bytes follow the end")

    def _contents(self) -> bytes:
        kind, payload = read_record(self.file)
        require(kind == CONTENTS, "a block lacks its contents")
        return payload

    def _part(self, start: int) -> int:
        """Gives the type of the record that closes it."""
        protection: list[bytes] = []
        end = start
        while True:
            end = end if protection else self.file.offset
            kind, payload = read_record(self.file)
            can_carry = kind in (ENTRIES, MAPPED, MANIFEST)
            require(can_carry or not self.blocks.unfinished, "an entry is left unfinished")
            if can_carry or kind in (DATA, SNAPSHOT) or kind == INDEX and self._has_snapshots():
                require(not protection, "a block follows recovery records")
                self._read(kind, Fields(payload))
            elif kind == RECOVERY:
                protection.append(payload)
            elif kind >= FIRST_SKIPPABLE:
                self.seen.add("skippable")
            else:
                break
        require(kind in (END, PENDING_END, JOINT) and not payload, "a record is out of place")
        require(self.snapshots.is_between_two(), "a snapshot has no snapshot record")
        if protection:
            self._check_parity(protection, start, end)
        return kind

    def _has_snapshots(self) -> bool:
        return bool(self.kinds & {DATA, MANIFEST, SNAPSHOT})

    def _read(self, kind: int, payload: Fields) -> None:
        self.kinds.add(kind)
        is_mixed = self.kinds & {ENTRIES, MAPPED} and self._has_snapshots()
        require(not is_mixed, "an archive has both entries and snapshots")
        if self._has_snapshots():
            self.snapshots.read(kind, payload)
        else:
            self.blocks.read(kind, payload)

    def _check_parity(self, protection: list[bytes], start: int, end: int) -> None:
        self.seen.add("recovery")
        percent = int.from_bytes(protection[0][16:17], "little")
        require(1 <= percent <= 100 and start < end, "recovery records protect nothing")
        wanted = list(recovery.payloads(self.file.data, start, end, percent))
        require(protection == wanted, "the parity is wrong")
