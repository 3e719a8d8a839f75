"""Archives for the covers, loss marks and repair records of format-spec/container.md."""

import recovery
from by_hand import Record, archive
from by_hand_snapshots import A_JOINT, ABCD, FIRST, A, B, data, deletion, manifest, snapshot
from compose import Member, Sample, block, copy
from records import CONTENTS, COVER, ENTRIES, HEADER_SIZE, RECOVERY, REPAIR

LOSS_MARK = (CONTENTS, b"")
REPAIR_PART = [A_JOINT, (REPAIR, bytes(8))]
SECOND = [manifest(deletion("a"), B, first=1), snapshot(2, 1, 1, 2)]


def size(records: list[Record]) -> int:
    return len(archive(*records)) - HEADER_SIZE


def with_part(before: list[Record], part: list[Record]) -> list[Record]:
    """Adds the part, its recovery records and a joint."""
    records = [*before, *part]
    parity = recovery.payloads(archive(*records), size(before) if before else 0, size(records), 10)
    return [*records, *((RECOVERY, each) for each in parity), A_JOINT]


def with_cover(records: list[Record], kind: int = COVER, start: int = 0) -> list[Record]:
    """The records end with a joint."""
    parity = recovery.payloads(archive(*records), start, size(records), 10, size(records))
    return [*records, *((kind, each) for each in parity)]


TWO_PARTS = with_part(with_part([], FIRST), SECOND)


def good() -> dict[str, Sample]:
    covered = [*with_cover(TWO_PARTS), A_JOINT]
    third = with_part(covered, [snapshot(3, 2, 3, 0)])
    holds = [{"a": b"abc"}, {"b": b"bcd"}, {"b": b"bcd"}]
    return {
        "covers": Sample(archive(*with_cover(third, start=size(covered))), holds),
        "repair-record": Sample(archive(*FIRST, *REPAIR_PART, A_JOINT, *SECOND), holds[:2]),
    }


def plain(name: str, first: int) -> list[Record]:
    return block(Member(name, b"abc"), stored=b"abc", first=first, kind=ENTRIES)


def bad() -> dict[str, bytes]:
    *covered, (kind, last) = with_cover(TWO_PARTS)
    after_gap = Member("c", b"xyz", [copy(9, 0)])
    resumed = [LOSS_MARK, *data(b"xyz", 9), manifest(after_gap, first=3, position=12)]
    resumed += [snapshot(3, 0, 3, position=12)]
    lost_tail = [*FIRST, A_JOINT, LOSS_MARK, *REPAIR_PART]
    lost_file = Member("lost", b"abc", [copy(0, 0)])
    lost_bytes = [LOSS_MARK, *data(b"xyz", 9), manifest(lost_file, after_gap, position=12)]
    lost_bytes += [snapshot(count=2, position=12, totals=(2, 2, 6))]
    return {
        "cover-percent": archive(*covered, (kind, last[:16] + b"\0" + last[17:])),
        "cover-parity": archive(*covered, (kind, last[:-8] + b"forgery!")),
        "loss-entries": archive(*plain("a", 0), LOSS_MARK, *plain("c", 2), *REPAIR_PART),
        "loss-tail": archive(*lost_tail),
        "loss-resumed": archive(*lost_tail, A_JOINT, *resumed),
        "loss-bytes": archive(*lost_bytes, *REPAIR_PART),
        "loss-manifest": archive(*ABCD, manifest(A), snapshot(count=2), *REPAIR_PART),
    }
