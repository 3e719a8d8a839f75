"""format-spec/container.md, "Layout": the parts of any archive, plain or encrypted."""

import struct
from abc import ABC, abstractmethod

import recovery
from fields import Fields, note, require
from records import CONTENTS, COVER, END, JOINT, PENDING_END, RECOVERY, REPAIR, SIGNATURE
from records import read_record

CLOSERS = (END, PENDING_END, JOINT)


class Parts(ABC):
    """Reads a whole archive, and notes in `seen` which features it uses."""

    cover_type = COVER

    def __init__(self, data: bytes) -> None:
        self.file = Fields(data)
        self.seen: set[str] = set()
        self.coverable = [0]  # where each part since the last cover starts

    @abstractmethod
    def take(self, kind: int, payload: Fields) -> bool:
        """Gets each record but those that protect or close a part. False if it passes over it."""

    @abstractmethod
    def check_part_can_end(self) -> None:
        """Is called before recovery records, a joint or an end."""

    def begin_part(self) -> None:
        """Is called before a part's first record."""

    def check_repair_record(self) -> None:
        """Is called for each repair record."""

    def read_parts(self) -> None:
        require(self.file.take(len(SIGNATURE)) == SIGNATURE, "not an archive of format 1")
        start = 0
        while (closer := self._part(start)) == JOINT:
            self.seen.add("joint")
            start = self.file.offset
            self.coverable.append(start)
        note(self.seen, "pending-end", closer == PENDING_END)
        require(closer == PENDING_END or not self.file.left(), "bytes follow the end")

    def _part(self, start: int) -> int:
        """Gives the type of the record that closes it."""
        protection: list[bytes] = []
        end = start
        self.begin_part()
        while True:
            end = end if protection else self.file.offset
            kind, payload = read_record(self.file)
            require(kind != CONTENTS or payload, "a loss mark says that records are lost")
            if kind in (self.cover_type, REPAIR):
                require(end == start and not protection, "a record lacks a part of its own")
                return self._repair(payload) if kind == REPAIR else self._cover(payload, start)
            if kind not in (RECOVERY, *CLOSERS):
                is_taken = self.take(kind, Fields(payload))
                require(not is_taken or not protection, "a record follows recovery records")
                continue
            self.check_part_can_end()
            if kind != RECOVERY:
                break
            protection.append(payload)
        require(not payload, "a record is out of place")
        if protection:
            self._check_parity(protection, start, end)
        return kind

    def _closer(self) -> int:
        kind, payload = read_record(self.file)
        require(kind in CLOSERS and not payload, "a record is out of place")
        return kind

    def _repair(self, payload: bytes) -> int:
        """Every checksum has held so far, and later damage is not this record's."""
        self.check_repair_record()
        self.seen.add("repair")
        require(payload == bytes(8), "a repair record names other damage")
        return self._closer()

    def _cover(self, first: bytes, at: int) -> int:
        self.seen.add("cover")
        start, end, percent = struct.unpack("<QQB", Fields(first).take(17))
        is_whole = start in self.coverable and end in self.coverable and start < end
        require(is_whole and 1 <= percent <= 100, "a cover does not protect whole parts")
        wanted = recovery.payloads(self.file.data, start, end, percent, at)
        require(first == next(wanted), "the cover is wrong")
        for payload in wanted:
            require(read_record(self.file) == (self.cover_type, payload), "the cover is wrong")
        self.coverable = []
        return self._closer()

    def _check_parity(self, protection: list[bytes], start: int, end: int) -> None:
        self.seen.add("recovery")
        percent = int.from_bytes(protection[0][16:17], "little")
        require(1 <= percent <= 100 and start < end, "recovery records protect nothing")
        wanted = list(recovery.payloads(self.file.data, start, end, percent))
        require(protection == wanted, "the parity is wrong")
