"""Writes archives of other formats that no common program makes on request.

usage: foreign.py SAMPLE, which writes the file of that name
"""

import io
import struct
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable

DECOMPOSED = "cafe\u0301"
COMPOSED = "caf\u00e9"
SAMPLES: dict[str, Callable[[], bytes]] = {}


def sample(make: Callable[[], bytes]) -> Callable[[], bytes]:
    SAMPLES[make.__name__] = make
    return make


def pax(members: dict[str, dict[str, str]], shared: dict[str, str] | None = None) -> bytes:
    """Empty files of mode 4750, each with its own pax records."""
    result = io.BytesIO()
    with tarfile.open(
        fileobj=result, mode="w", format=tarfile.PAX_FORMAT, pax_headers=shared or {}
    ) as archive:
        for name, records in members.items():
            member = tarfile.TarInfo(name)
            member.mode, member.pax_headers = 0o4750, records
            archive.addfile(member)
    return result.getvalue()


@sample
def pax_global() -> bytes:
    shared = {"uname": "backup", "mtime": "1500000000.5", "comment": "a commit"}
    return pax({"plain": {}, "own": {"uname": "ann", "mtime": "-0.25"}, "last": {}}, shared)


@sample
def pax_acls() -> bytes:
    access = "user::rwx\ngroup::---\ngroup:dom\u00e4ne:rw- #effective:r--\nmask::r-x\nother::---\n"
    default = "user::rwx,group::r-x,other::---"
    return pax(
        {"access": {"SCHILY.acl.access": access}, "default": {"SCHILY.acl.default": default}}
    )


@sample
def pax_losses() -> bytes:
    return pax({"f": {"VENDOR.colour": "red", "SCHILY.acl.ace": "owner@:rwx::allow"}})


@sample
def pax_bad_length() -> bytes:
    return pax({"f": {"comment": "x"}}).replace(b"13 comment", b"99 comment")


@sample
def pax_bad_number() -> bytes:
    return pax({"f": {"size": "99999999999999999999"}})


@sample
def pax_bad_map() -> bytes:
    """The map promises five bytes, and none are stored."""
    return pax({"f": {"GNU.sparse.size": "10", "GNU.sparse.map": "0,5"}})


@sample
def pax_later_map() -> bytes:
    return pax({"f": {"GNU.sparse.realsize": "10", "GNU.sparse.major": "2"}})


@sample
def pax_zero_in_name() -> bytes:
    return pax({"f": {"path": "cut\0here"}})


def tar_member(kind: bytes, size: int, contents: bytes) -> bytes:
    member = tarfile.TarInfo("f")
    member.type, member.size = kind, size
    return member.tobuf(tarfile.GNU_FORMAT) + contents.ljust(1536, b"\0")


@sample
def tar_huge_header() -> bytes:
    return tar_member(tarfile.XHDTYPE, 1 << 32, b"")


@sample
def tar_unknown_type() -> bytes:
    return tar_member(b"Q", 4, b"text")


@sample
def tar_fifo_with_contents() -> bytes:
    return tar_member(tarfile.FIFOTYPE, 4, b"text")


@sample
def star_sparse() -> bytes:
    """8192 bytes, with 512 times "x" in the middle."""

    def number(value: int, width: int = 12) -> bytes:
        return b"%0*o " % (width - 1, value)

    header = bytearray(512)
    fields = {0: b"f", 100: number(0o644, 8), 124: number(1024), 148: b" " * 8, 156: b"S"}
    fields |= {257: b"ustar", 263: b"00", 452: number(8192), 508: b"tar"}
    fields |= {476: number(1), 488: number(1)}
    for place, value in fields.items():
        header[place : place + len(value)] = value
    header[148:156] = number(sum(header), 8)
    stretches = b"".join(map(number, [4096, 512, 8192, 0]))
    return bytes(header) + stretches.ljust(512, b"\0") + b"x" * 512 + bytes(1024)


def newc(members: list[tuple[str, int, int, bytes]], device: int = 0) -> bytes:
    """Each member is a name, an inode number, a count of links and contents."""
    result = bytearray()
    for name, inode, links, contents in [*members, ("TRAILER!!!", 0, 1, b"")]:
        fields = [inode, 0o100644, 0, 0, links, 1000, len(contents), 0, device, 0, 0, len(name) + 1]
        result += b"070702" + b"".join(b"%08X" % field for field in [*fields, sum(contents)])
        for part in name.encode() + b"\0", contents:
            result += part
            result += bytes(-len(result) % 4)
    return bytes(result)


@sample
def newc_many_links() -> bytes:
    numbers = range(1, 4201)
    return newc(
        [(f"first/{i}", i, 2, b"") for i in numbers]
        + [(f"last/{i}", i, 2, b"%d\n" % i) for i in numbers]
    )


@sample
def newc_same_inode() -> bytes:
    """Four files with one inode number. Each name starts with the letter that its file holds."""
    names = [("a1", b""), ("a2", b"a"), ("b1", b""), ("b2", b"b")]
    names += [("c1", b"c"), ("d1", b"d"), ("c2", b"c"), ("d2", b"d")]
    return newc([(name, 7, 2, contents) for name, contents in names])


@sample
def newc_joined() -> bytes:
    """The empty file's other name is outside the archive, and its number comes again."""
    return newc([("empty", 7, 2, b"")]) + bytes(100) + newc([("x", 7, 2, b""), ("y", 7, 2, b"y")])


def zip_of(members: list[zipfile.ZipInfo]) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for member in members:
            archive.writestr(member, "text")
    return result.getvalue()


@sample
def zip_unicode_path() -> bytes:
    legacy, real = b"\x80.txt", "\u20ac.txt".encode()
    member = zipfile.ZipInfo("@.txt")
    member.extra = struct.pack("<HHBI", 0x7075, 5 + len(real), 1, zlib.crc32(legacy)) + real
    return zip_of([member]).replace(b"@.txt", legacy)


@sample
def zip_from_windows() -> bytes:
    member = zipfile.ZipInfo("folder\\file")
    member.create_system = 0
    return zip_of([member])


def cabinet(names: list[str], flags: int = 0) -> bytes:
    files = b"".join(
        struct.pack("<IIHHHH", 1, i, 0, 0x5021, 0, 0x80) + name.encode() + b"\0"
        for i, name in enumerate(names)
    )
    data = struct.pack("<IHH", 0, len(names), len(names)) + b"x" * len(names)
    size = 44 + len(files) + len(data)
    header = struct.pack("<4s5I2B5H", b"MSCF", 0, size, 0, 44, 0, 3, 1, 1, len(names), flags, 0, 0)
    return header + struct.pack("<IHH", 44 + len(files), 1, 0) + files + data


@sample
def cab_decomposed() -> bytes:
    return cabinet([DECOMPOSED])


@sample
def cab_both_spellings() -> bytes:
    return cabinet([DECOMPOSED, COMPOSED])


@sample
def cab_volume() -> bytes:
    return cabinet(["f"], flags=2)


def rar4(name: bytes, file_flags: int = 0, main_flags: int = 0) -> bytes:
    def block(kind: int, flags: int, rest: bytes) -> bytes:
        body = struct.pack("<BHH", kind, flags, 7 + len(rest)) + rest
        return struct.pack("<H", zlib.crc32(body) & 0xFFFF) + body

    fields = 1, 1, 3, zlib.crc32(b"x"), 0x50210000, 29, 0x30, len(name), 0o100644
    file = block(0x74, 0x8000 | file_flags, struct.pack("<IIBIIBBHI", *fields) + name) + b"x"
    return b"Rar!\x1a\7\0" + block(0x73, main_flags, bytes(6)) + file + block(0x7B, 0x4000, b"")


@sample
def rar4_decomposed() -> bytes:
    """Four characters from the legacy name, then U+0301 under the common high byte."""
    return rar4(b"cafe_\0\x03\xd0\x02\x01", file_flags=0x200)


@sample
def rar4_encrypted() -> bytes:
    return rar4(b"f", file_flags=4)


@sample
def rar4_volume() -> bytes:
    return rar4(b"f", main_flags=1)


def rar5(name: bytes, extra: bytes = b"", main_flags: int = 0) -> bytes:
    def block(body: bytes) -> bytes:
        sized = bytes([len(body)]) + body
        return struct.pack("<I", zlib.crc32(sized)) + sized

    start = bytes([2, 3, len(extra), 1] if extra else [2, 2, 1])
    facts = b"\6\1\xa4\x83\2" + struct.pack("<II", 1000, zlib.crc32(b"x")) + b"\0\1"
    file = block(start + facts + bytes([len(name)]) + name + extra) + b"x"
    return b"Rar!\x1a\7\1\0" + block(bytes([1, 0, main_flags])) + file + block(b"\5\0\0")


@sample
def rar5_decomposed() -> bytes:
    return rar5(DECOMPOSED.encode())


@sample
def rar5_encrypted() -> bytes:
    return rar5(b"f", extra=bytes([36, 1]) + bytes(35))


@sample
def rar5_volume() -> bytes:
    return rar5(b"f", main_flags=1)


if __name__ == "__main__":
    with open(sys.argv[1], "wb") as output:
        output.write(SAMPLES[sys.argv[1]]())
