"""format-spec/container.md, "Layout": the signature and the records."""

import struct
from zlib import crc32

from fields import Fields, require, xxh3

SIGNATURE = b"\x89PPS\r\n\x1a\n\x01\xfe"
HEADER_SIZE = 19
ENTRIES, CONTENTS, END, PENDING_END, JOINT, MAPPED, DATA, MANIFEST, SNAPSHOT = range(1, 10)
KEY, SEALED, LAST_SEALED, OUTER_COVER = range(10, 14)
HEAD, ITEM = range(16, 18)
FIRST_SKIPPABLE, RECOVERY, INDEX, REPAIR, COVER = range(0x80, 0x85)
MAX_PAYLOADS = {CONTENTS: 2**28, ITEM: 2**28 + 40}


def header(offset: int, kind: int, payload: bytes) -> bytes:
    start = b"\xb5\x70" + struct.pack("<BIQ", kind, len(payload), xxh3(payload))
    return start + struct.pack("<I", crc32(struct.pack("<Q", offset) + start))


def read_record(file: Fields) -> tuple[int, bytes]:
    offset, found = file.offset, file.take(HEADER_SIZE)
    kind, size = struct.unpack_from("<BI", found, 2)
    require(size <= MAX_PAYLOADS.get(kind, 17 << 20), "a record is too large")
    payload = file.take(size)
    require(found == header(offset, kind, payload), "a record's checksum is wrong")
    return kind, payload
