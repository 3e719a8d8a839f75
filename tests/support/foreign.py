"""Writes archives of other formats that no common program makes on request.

usage: foreign.py [SAMPLE...], which writes the files of those names, or else all
"""

import base64
import gzip
import hashlib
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


def newc(members: list[tuple[str, int, int, bytes]], mode: int = 0o100644) -> bytes:
    """Each member is a name, an inode number, a count of links and contents."""
    result = bytearray()
    for name, inode, links, contents in [*members, ("TRAILER!!!", 0, 1, b"")]:
        kind = mode if inode else 0
        fields = [inode, kind, 0, 0, links, 1000, len(contents), 0, 0, 0, 0, len(name) + 1]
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


def rar4(
    name: bytes,
    file_flags: int = 0,
    main_flags: int = 0,
    data: bytes = b"x",
    mode: int = 0o100644,
    service: bytes = b"",
) -> bytes:
    def block(kind: int, flags: int, rest: bytes) -> bytes:
        body = struct.pack("<BHH", kind, flags, 7 + len(rest)) + rest
        return struct.pack("<H", zlib.crc32(body) & 0xFFFF) + body

    def stored(kind: int, name: bytes) -> bytes:
        fields = len(data), len(data), 3, zlib.crc32(data), 0x50210000, 29, 0x30, len(name), mode
        return block(kind, 0x8000 | file_flags, struct.pack("<IIBIIBBHI", *fields) + name) + data

    files = stored(0x74, name) + (stored(0x7A, service) if service else b"")
    return b"Rar!\x1a\7\0" + block(0x73, main_flags, bytes(6)) + files + block(0x7B, 0x4000, b"")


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


def rar5(
    name: bytes,
    extra: bytes = b"",
    main_flags: int = 0,
    data: bytes = b"x",
    service: bytes = b"",
    has_crc: bool = True,
) -> bytes:
    def block(body: bytes) -> bytes:
        sized = bytes([len(body)]) + body
        return struct.pack("<I", zlib.crc32(sized)) + sized

    def stored(kind: int, name: bytes) -> bytes:
        start = bytes([kind, 3, len(extra), len(data)] if extra else [kind, 2, len(data)])
        facts = bytes([6 if has_crc else 2, len(data)]) + b"\xa4\x83\2" + struct.pack("<I", 1000)
        facts += struct.pack("<I", zlib.crc32(data)) if has_crc else b""
        return block(start + facts + bytes([0, 1, len(name)]) + name + extra) + data

    files = stored(2, name) + (stored(3, service) if service else b"")
    return b"Rar!\x1a\7\1\0" + block(bytes([1, 0, main_flags])) + files + block(b"\5\0\0")


@sample
def rar5_decomposed() -> bytes:
    return rar5(DECOMPOSED.encode())


@sample
def rar5_encrypted() -> bytes:
    return rar5(b"f", extra=bytes([36, 1]) + bytes(35))


@sample
def rar5_volume() -> bytes:
    return rar5(b"f", main_flags=1)


@sample
def rar4_streams() -> bytes:
    return rar4(b"f", service=b"STM")


@sample
def rar5_streams() -> bytes:
    return rar5(b"f", service=b"STM")


@sample
def rar5_comment() -> bytes:
    return rar5(b"f", service=b"CMT")


@sample
def rar5_blake2() -> bytes:
    return rar5(b"f", extra=bytes([34, 2, 0]) + bytes(32), has_crc=False)


# Each sample named sum_* holds GUARDED as it is, under a checksum.
GUARDED = b"guarded"
SAMPLES |= {
    "sum_newc_link": lambda: newc([("f", 1, 1, GUARDED)], 0o120777),
    "sum_newc_long_name": lambda: newc([("d/" * 50000 + "f", 1, 1, GUARDED)]),
    "sum_rar4": lambda: rar4(b"f", data=GUARDED),
    "sum_rar4_link": lambda: rar4(b"f", data=GUARDED, mode=0o120777),
    "sum_rar5": lambda: rar5(b"f", data=GUARDED),
    "sum_rar5_after_program": lambda: b"MZ Rar!\x1a\7\1\0".ljust(5001) + rar5(b"f", data=GUARDED),
}


def seven_zip(data: bytes, header: bytes) -> bytes:
    start = struct.pack("<QQI", len(data), len(header), zlib.crc32(header))
    return b"7z\xbc\xaf\x27\x1c\0\4" + struct.pack("<I", zlib.crc32(start)) + start + data + header


def seven_zip_files(names: str, properties: bytes = b"") -> bytes:
    """Each character is a name."""
    times = bytes([20, 2 + 8 * len(names), 1, 0]) + struct.pack("<Q", 1 << 57) * len(names)
    texts = "".join(name + "\0" for name in names).encode("utf-16-le")
    return bytes([5, len(names)]) + properties + times + bytes([17, len(texts) + 1, 0]) + texts


@sample
def sum_7z_folder() -> bytes:
    """The CRC is that of the folder. An empty file comes first, and takes no stream."""
    size = len(GUARDED)
    packed = bytes([6, 0, 1, 9, size, 0])
    folder = bytes([7, 11, 1, 0, 1, 1, 0, 12, size, 10, 1]) + struct.pack("<I", zlib.crc32(GUARDED))
    files = seven_zip_files("ef", bytes([14, 1, 0x80, 15, 1, 0x80]))
    return seven_zip(GUARDED, b"\1\4" + packed + folder + b"\0\10\0\0" + files + b"\0\0")


@sample
def seven_zip_deletion() -> bytes:
    files = seven_zip_files("kd", bytes([14, 1, 0xC0, 15, 1, 0xC0, 16, 1, 0x40]))
    return seven_zip(b"", b"\1" + files + b"\0\0")


@sample
def sum_xar_sha256() -> bytes:
    digest = f'style="sha256">{hashlib.sha256(GUARDED).hexdigest()}'
    table = f"""<?xml version="1.0"?><xar><toc><file id="1"><name>f</name><type>file</type>
        <mode>0644</mode><mtime>2020-01-01T00:00:00Z</mtime>
        <data><offset>0</offset><length>7</length><size>7</size>
        <encoding style="application/octet-stream"/>
        <archived-checksum {digest}</archived-checksum></data></file></toc></xar>""".encode()
    packed = zlib.compress(table)
    return struct.pack(">4sHHQQI", b"xar!", 28, 1, len(packed), len(table), 0) + packed + GUARDED


def rpm_header(tags: list[tuple[int, int, bytes]]) -> bytes:
    """Each tag is a number, a type and a value."""
    index = store = b""
    for number, kind, value in tags:
        index += struct.pack(">4I", number, kind, len(store), len(value) if kind == 7 else 1)
        store += value
    return struct.pack(">4s3I", b"\x8e\xad\xe8\1", 0, len(tags), len(store)) + index + store


def rpm(digest: str, payload: bytes, name: bytes = b"package") -> bytes:
    """The package states that one digest, or none."""

    def text(algorithm: str, data: bytes) -> bytes:
        return hashlib.new(algorithm, data).hexdigest().encode() + b"\0"

    own = [(5092, 8, text("sha256", payload))] if digest == "payload" else []
    header = rpm_header([(1000, 6, name + b"\0"), *own])
    stated = {
        "md5": [(1004, 7, hashlib.md5(header + payload).digest())],
        "sha1": [(269, 6, text("sha1", header))],
        "sha256": [(273, 6, text("sha256", header))],
    }
    size = struct.pack(">I", len(header + payload))
    signature = rpm_header([(1000, 4, size), *stated.get(digest, [])])
    lead = b"\xed\xab\xee\xdb\3".ljust(96, b"\0")
    return lead + signature + bytes(-len(signature) % 8) + header + payload


def unguarded_cpio(contents: bytes) -> bytes:
    return newc([("f", 1, 1, contents)]).replace(b"070702", b"070701")


SAMPLES |= {
    "sum_rpm_gzip": lambda: rpm("", gzip.compress(unguarded_cpio(GUARDED), 0)),
    "sum_rpm_md5": lambda: rpm("md5", unguarded_cpio(GUARDED)),
    "sum_rpm_payload": lambda: rpm("payload", unguarded_cpio(GUARDED)),
    "sum_rpm_header_sha1": lambda: rpm("sha1", unguarded_cpio(b"x"), GUARDED),
    "sum_rpm_header_sha256": lambda: rpm("sha256", unguarded_cpio(b"x"), GUARDED),
}


def warc(kind: str, uri: str, block: bytes, *fields: str) -> bytes:
    lines = ["WARC/1.1", f"WARC-Type: {kind}", "WARC-Date: 2001-09-09T01:46:40.25Z", *fields]
    lines += [f"WARC-Target-URI: {uri}"] if uri else []
    lines += [f"Content-Length: {len(block)}", "", ""]
    return "\r\n".join(lines).encode() + block + b"\r\n\r\n"


@sample
def sum_warc_block() -> bytes:
    digest = base64.b32encode(hashlib.sha1(GUARDED).digest()).decode()
    return warc("resource", "file://f", GUARDED, f"WARC-Block-Digest: sha1:{digest}")


@sample
def sum_warc_payload() -> bytes:
    digest = f"WARC-Payload-Digest: SHA-256:{hashlib.sha256(GUARDED).hexdigest()}"
    block = b"HTTP/1.1 200 OK\r\n\r\n" + GUARDED
    return warc("response", "http://a.example/f", block, digest, "Content-Type: application/http")


@sample
def warc_pages() -> bytes:
    """Each block is the name that the page gets. The many headers straddle the input's pieces."""
    pages = {"http://a.example": "index.html", "<https://a.example/blog/>": "blog/index.html"}
    pages |= {"dns:a.example": "dns:a.example"}
    pages |= {f"http://a.example/{i}": str(i) for i in range(1000)}
    crawl = warc("warcinfo", "", b"about") + warc("request", "http://a.example/asked", b"GET")
    return crawl + b"".join(warc("response", uri, name.encode()) for uri, name in pages.items())


@sample
def warc_losses() -> bytes:
    return (
        warc("response", "http://a.example/twice", b"a")
        + warc("response", "http://b.example/twice", b"b")
        + warc("conversion", "http://a.example/converted", b"c")
        + warc("resource", "file://unchecked", b"d", "WARC-Block-Digest: whirlpool:00")
    )


def zip_with_crc(name: str) -> bytes:
    """An entry without contents, whose CRC is not 0 in either header."""
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        archive.writestr(name, "")
    data = bytearray(result.getvalue())
    data[14] = data[data.index(b"PK\1\2") + 16] = 1
    return bytes(data)


SAMPLES |= {
    "bad_zip_empty": lambda: zip_with_crc("f"),
    "bad_zip_folder": lambda: zip_with_crc("f/"),
    "bad_newc_empty": lambda: newc([("f", 1, 1, b"")]).replace(b"0f\0", b"1f\0"),
    "bad_newc_folder": lambda: newc([("f", 1, 1, b"")], 0o40755).replace(b"0f\0", b"1f\0"),
    "bad_warc_empty": lambda: warc("resource", "file://f", b"", f"WARC-Block-Digest: md5:{0:032}"),
    "zip_folder_with_contents": lambda: zip_of([zipfile.ZipInfo("f/")]),
    "newc_folder_with_contents": lambda: newc([("f", 1, 1, b"text")], 0o40755),
    "newc_link_without_target": lambda: newc([("l", 1, 1, b""), ("kept", 2, 1, b"x")], 0o120777),
}


@sample
def zip_times() -> bytes:
    """Each name is the time that the entry's extra fields state."""

    def field(number: int, data: bytes) -> bytes:
        return struct.pack("<HH", number, len(data)) + data

    def ntfs(ticks: int) -> bytes:
        return field(0x000A, bytes(4) + field(1, struct.pack("<3Q", ticks, 0, 0)))

    def extended(seconds: int) -> bytes:
        return field(0x5455, struct.pack("<BI", 1, seconds % (1 << 32)))

    epoch = 116444736000000000
    extras = {
        "1001.5000001": ntfs(epoch + 10015000001) + extended(1001),
        "-1002.0000000": ntfs(epoch - 10020000000),
        "1003.0000000": extended(1003) + ntfs(0),
        "-1004.0000000": extended(-1004),
        "4102444801.0000000": extended(4102444801),
        "1005.0000000": field(0x000D, struct.pack("<IIHH", 7, 1005, 0, 0)),
        "1006.0000000": field(0x5855, struct.pack("<II", 7, 1006)),
    }
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name, extra in extras.items():
            for is_local in True, False:
                year = 2100 if name.startswith("4") else 1980
                member = zipfile.ZipInfo(f"{is_local}/{name}", (year, 1, 1, 0, 0, 0))
                member.extra = extra if is_local else b""
                archive.writestr(member, "")
                member.extra = b"" if is_local else extra
    return result.getvalue()


@sample
def lha_whole() -> bytes:
    header = b"-lh0-" + struct.pack("<IIIBBB", 0, 0, 0x50210000, 0x20, 0, 1) + b"f\0\0"
    return bytes([len(header), sum(header) % 256]) + header + b"\0"


def tar_of(*members: tuple[bytes, str, str]) -> bytes:
    """Each member is a type, a name and a target. A file called "kept" follows them."""
    result = io.BytesIO()
    with tarfile.open(fileobj=result, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for kind, name, target in *members, (tarfile.REGTYPE, "kept", ""):
            member = tarfile.TarInfo(name)
            member.type, member.linkname, member.mode = kind, target, 0o755
            archive.addfile(member)
    return result.getvalue()


FILE, FOLDER, SOFT, HARD = tarfile.REGTYPE, tarfile.DIRTYPE, tarfile.SYMTYPE, tarfile.LNKTYPE
TOO_LONG = "x" * ((1 << 20) + 1)
SAMPLES |= {
    "tar_file_over_folder": lambda: tar_of((FILE, "a/f", ""), (FILE, "./a", "")),
    "tar_through_link": lambda: tar_of((SOFT, "a", "."), (FILE, "a/b/f", "")),
    "tar_through_file": lambda: tar_of((FILE, "a", ""), (FOLDER, "a/d", "")),
    "tar_parent": lambda: tar_of((FILE, "a/../f", "")),
    "tar_long_part": lambda: tar_of((FILE, "n" * 256, "")),
    "tar_long_target": lambda: tar_of((SOFT, "l", "t" * 4096)),
    "tar_link_to_folder": lambda: tar_of((FOLDER, "d", ""), (HARD, "l", "d")),
    "tar_link_ahead": lambda: tar_of((HARD, "l", "kept")),
    "tar_no_targets": lambda: tar_of((SOFT, "soft", ""), (HARD, "hard", "")),
    "tar_replacements": lambda: tar_of(
        (FOLDER, "a", ""), (SOFT, "a", "."), (FOLDER, "a", ""), (FILE, "a/f", ""), (FOLDER, "a", "")
    ),
    "limit_name": lambda: pax({TOO_LONG: {}}),
    "limit_target": lambda: tar_of((SOFT, "f", TOO_LONG)),
    "limit_hard_target": lambda: tar_of((HARD, "f", TOO_LONG)),
    "limit_user": lambda: pax({"f": {"uname": TOO_LONG}}),
    "limit_acl": lambda: pax({"f": {"SCHILY.acl.access": f"user:{TOO_LONG}:r--"}}),
    "limit_attribute": lambda: pax({"f": {"SCHILY.xattr.user.big": TOO_LONG}}),
    "limit_attributes": lambda: pax({"f": {f"SCHILY.xattr.{i}": TOO_LONG[1:] for i in range(8)}}),
}


@sample
def limit_metadata() -> bytes:
    """Each text is within its own limit."""
    keywords = ["uname", "gname", *(f"SCHILY.xattr.{i}" for i in range(7))]
    return pax({"f": dict.fromkeys(keywords, TOO_LONG[1:])})


@sample
def limit_device() -> bytes:
    member = tarfile.TarInfo("f")
    member.type, member.devmajor = tarfile.CHRTYPE, 1 << 32
    return member.tobuf(tarfile.GNU_FORMAT) + bytes(1024)


@sample
def limit_holes() -> bytes:
    stretches = ",".join(f"{2 * i + 1},1" for i in range((1 << 20) + 1))
    return pax({"f": {"GNU.sparse.size": str(1 << 22), "GNU.sparse.map": stretches}})


if __name__ == "__main__":
    for wanted in sys.argv[1:] or SAMPLES:
        with open(wanted, "wb") as output:
            output.write(SAMPLES[wanted]())
