"""Archives that pps does not write: odd ones that are good, and bad ones that break one rule each.

All their checksums hold, unless that is the rule, so a reader reaches the rule itself.
"""

from zlib import crc32

from records import CONTENTS, END, ENTRIES, JOINT, SIGNATURE, header

Record = tuple[int, bytes]


def archive(*records: Record, closer: int = END, signature: bytes = SIGNATURE) -> bytes:
    data = signature
    for kind, payload in (*records, (closer, b"")):
        data += header(len(data), kind, payload) + payload
    return data


def block(
    head: str = "04 00 03 03",
    coding: str = "00 00 00 00",
    shapes: str = "31 ED 03 10 A4 03 08",
    names: str = "00 64 00 01 2F 61 00 02 62 00",
    sizes: str = "03 01",
    times: str = "C8 01 00",
    plain: str = "C2 41 24 35",
    contents: str = "61 62 63",
) -> tuple[Record, Record]:
    """The example of format-spec/container.md, but for the fields given."""
    payload = bytes.fromhex(head + coding)
    for column in map(bytes.fromhex, (shapes, names, sizes, times, plain)):
        payload += bytes([2 * len(column)]) + column
    return (ENTRIES, payload), (CONTENTS, bytes.fromhex(contents))


def zstd_block(frame: str) -> tuple[Record, Record]:
    """The file holds 100 times the letter a."""
    crc = crc32(b"a" * 100).to_bytes(4, "little").hex()
    contents = "28 B5 2F FD" + frame
    return block("04 00 03 64", "12 00 01 00", sizes="64 01", plain=crc, contents=contents)


GOOD = {
    "zstd-example": archive(*zstd_block("20 64 23 03 00 61")),
    "example": archive(*block()),
    "skippable": archive((0x80, b"before"), *block(), (0xFF, b"after")),
    "empty": archive(),
}
BAD = {
    "version": archive(*block(), signature=SIGNATURE[:8] + b"\x02\xfd"),
    "record-type": archive(*block(), (0x7F, b"")),
    "no-end": archive(*block(), closer=JOINT),
    "after-end": archive(*block()) + b"\0",
    "no-contents": archive(block()[0]),
    "flags": archive(*block(head="0C 00 03 03")),
    "first": archive(*block(head="04 01 03 03")),
    "unfinished": archive(
        *block(head="02 00 01 03", shapes="00", names="00 61 00", sizes="00", times="", plain="")
    ),
    "block-size": archive(*block(head="04 00 03 81 80 80 80 01")),
    "method": archive(*block(coding="12 00 00 00", contents="00")),
    "effort": archive(*block(coding="02 00 04 01", contents="00")),
    "depth": archive(*block(coding="01 02 01 01", contents="03 00")),
    "repeat": archive(*block(coding="02 00 01 01", contents="07 01")),
    "zstd-size": archive(*zstd_block("00 00 23 03 00 61")),
    "zstd-frames": archive(*zstd_block("20 64 23 03 00 61 28 B5 2F FD 20 00 01 00 00")),
    "entry-type": archive(*block(shapes="37 ED 03 10 A4 03 08")),
    "mode": archive(*block(shapes="31 80 20 10 A4 03 08")),
    "prefix": archive(*block(names="00 64 00 02 2F 61 00 02 62 00")),
    "nanoseconds": archive(*block(times="C8 01 80 94 EB DC 03")),
    "distance": archive(*block(sizes="03 03")),
    "left-over": archive(*block(sizes="03 01 00")),
    "hole": archive(*block(shapes="31 ED 03 90 01 A4 03 08", plain="01 04 01 C2 41 24 35")),
    "crc": archive(*block(plain="C2 41 24 36")),
}
