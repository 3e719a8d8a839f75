"""format-spec/container.md, "Layout": the parts of any archive, plain or encrypted."""

from abc import ABC, abstractmethod

import recovery
from fields import Fields, note, require
from records import END, JOINT, PENDING_END, RECOVERY, SIGNATURE, read_record


class Parts(ABC):
    """Reads a whole archive, and notes in `seen` which features it uses."""

    def __init__(self, data: bytes) -> None:
        self.file = Fields(data)
        self.seen: set[str] = set()

    @abstractmethod
    def take(self, kind: int, payload: Fields) -> bool:
        """Gets each record but those that protect or close a part. False if it passes over it."""

    @abstractmethod
    def check_part_can_end(self) -> None:
        """Is called before recovery records, a joint or an end."""

    def begin_part(self) -> None:
        """Is called before a part's first record."""

    def read_parts(self) -> None:
        require(self.file.take(len(SIGNATURE)) == SIGNATURE, "not an archive of format 1")
        start = 0
        while (closer := self._part(start)) == JOINT:
            self.seen.add("joint")
            start = self.file.offset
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
            if kind not in (RECOVERY, END, PENDING_END, JOINT):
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

    def _check_parity(self, protection: list[bytes], start: int, end: int) -> None:
        self.seen.add("recovery")
        percent = int.from_bytes(protection[0][16:17], "little")
        require(1 <= percent <= 100 and start < end, "recovery records protect nothing")
        wanted = list(recovery.payloads(self.file.data, start, end, percent))
        require(protection == wanted, "the parity is wrong")
