"""Archives with copies, snapshots and unwrapped forms that pps itself writes.

Their bytes depend on the encoder's choices and on the versions of zlib, gzip and libzstd, so each
is made once and then only read. A recipe runs in an empty folder, and gives what it put in.
"""

import base64
import gzip
import io
import os
import struct
import subprocess
import zipfile
import zlib
from collections.abc import Callable
from itertools import accumulate, pairwise
from pathlib import Path

import inputs
from compose import Holdings

Pps = Callable[..., None]
Recipe = Callable[[Pps], Holdings]

ARCHIVE, TIME = "made.pps", 1_000_000_000
GOOD = Path(__file__).resolve().parent / "good"
# zstd keeps the reference decoder quick.
QUICK = ("--method=zstd", "--recompress")
# Encryption rules out --reproducible.
FIXED = ("--owner=0", "--group=0", "--numeric-owner", "--mode=go=u-w", f"--mtime=@{TIME}")


def put(files: dict[str, bytes]) -> None:
    for name, data in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(data)
        os.chmod(name, 0o644)
        os.utime(name, (TIME, TIME))


def create(pps: Pps, files: dict[str, bytes], *options: str) -> Holdings:
    put(files)
    pps("create", *QUICK, *FIXED, *options, ARCHIVE, *files)
    return [files]


def deflate(data: bytes, level: int = 6, window: int = 15, memory: int = 8, how: int = 0) -> bytes:
    compressor = zlib.compressobj(level, zlib.DEFLATED, window, memory, how)
    return compressor.compress(data) + compressor.flush()


def flushed(data: bytes, step: int, mode: int, level: int = 6) -> bytes:
    compressor = zlib.compressobj(level)
    starts = range(0, len(data), step)
    parts = [compressor.compress(data[i : i + step]) + compressor.flush(mode) for i in starts]
    return b"".join(parts) + compressor.flush()


def zipped(members: dict[str, bytes]) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as file:
        for name, data in members.items():
            file.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return result.getvalue()


def gzipped(data: bytes) -> bytes:
    return gzip.compress(data, mtime=0)


def mail(attachment: bytes) -> bytes:
    text = base64.encodebytes(attachment).replace(b"\n", b"\r\n")
    return b"Content-Transfer-Encoding: base64\r\n\r\n" + text + b"\r\n--end--\r\n"


def copies(pps: Pps) -> Holdings:
    long = inputs.text(70_000)
    files = {"first": long, "edited": long[:30_000] + b"an edit" + long[30_000:], "twice": long * 2}
    return create(pps, files, "--block-size=64K")


def wrappers(pps: Pps) -> Holdings:
    text = inputs.text(3000)
    files = {
        "a.gz": gzipped(text) + gzipped(text[:2000]),
        "a.zip": zipped({"one": text, "two": text[500:]}),
        "a.pdf": b"%PDF-1.4\n<</Filter/FlateDecode>>stream\n" + deflate(text) + b"\nendstream\n",
        "a.eml": mail(text),
        "nested.eml": mail(zipped({"inner.gz": gzipped(text)})),
        "cut.gz": gzipped(inputs.text(6000))[:-200],
    }
    return create(pps, files)


def png(width: int, height: int, sizes: list[int]) -> bytes:
    """The last chunk takes what `sizes` leaves."""

    def chunk(name: bytes, data: bytes) -> bytes:
        crc = struct.pack(">I", zlib.crc32(name + data))
        return struct.pack(">I", len(data)) + name + data + crc

    steps = bytes(byte % 5 for byte in inputs.noise(3 * width * height))
    stream = deflate(b"".join(bytes([y % 5]) + steps[y::height] for y in range(height)))
    ends = [*accumulate([0, *sizes]), len(stream)]
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    pixels = b"".join(chunk(b"IDAT", stream[start:end]) for start, end in pairwise(ends))
    return b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")


def pictures(pps: Pps) -> Holdings:
    packed = deflate(inputs.text(3000))
    files = {
        "even.png": png(24, 20, [256, 256]),
        "odd.png": png(25, 21, [1, 0, 300, 3]),
        "a.json": b'{"a":"' + base64.b64encode(packed).replace(b"/", b"\\/") + b'"}',
        "a.pdf": b"%PDF-1.4\nstream\n" + base64.a85encode(packed, wrapcol=72) + b"~>\nendstream\n",
    }
    put(files)
    pps("create", "--method=samples", *FIXED, ARCHIVE, *files)
    return [files]


def mixed_pictures(pps: Pps) -> Holdings:
    """The JPEG files are those of split-jpeg.pps."""
    pps("extract", str(GOOD / "split-jpeg.pps"), "-C", "album")
    album = sorted(filter(Path.is_file, Path("album").rglob("*")))[0].read_bytes()
    files = {"document": album + png(30, 30, [512, 512])}
    put(files)
    pps("create", "--method=jpeg", *FIXED, ARCHIVE, *files)
    return [files]


def deflaters(pps: Pps) -> Holdings:
    text = inputs.text(2500) + b"a" * 600
    files = {f"level-{level}": deflate(text, level) for level in range(10)}
    for name in "FILTERED", "HUFFMAN_ONLY", "RLE", "FIXED":
        files[name.lower()] = deflate(text, how=getattr(zlib, f"Z_{name}"))
    for name in "PARTIAL", "SYNC", "FULL":
        files[f"{name.lower()}-flush"] = flushed(text, 1100, getattr(zlib, f"Z_{name}_FLUSH"))
    files["small-tables"] = deflate(text, window=9, memory=1)
    long = inputs.edited_copies(2000, 140_000)
    files["intervals"] = flushed(long, 32768, zlib.Z_SYNC_FLUSH, level=3)
    files["gzip"] = subprocess.check_output(["gzip", "-n"], input=inputs.noise(3000) + long)
    return create(pps, files)


def history(pps: Pps) -> Holdings:
    """A hard link, an edit, a deletion, a rename, a change of type, and no change."""
    long, packed = inputs.text(20_000), gzipped(inputs.text(3000, seed=3))
    holds: Holdings = []

    def take(*options: str) -> None:
        pps("snapshot", *QUICK, *FIXED, *options, ARCHIVE, "d")
        files = filter(Path.is_file, Path("d").iterdir())
        holds.append({str(path): path.read_bytes() for path in files})

    put({"d/long": long, "d/gone": b"gone\n", "d/a.gz": packed, "d/linked": b"old\n"})
    os.link("d/linked", "d/link")
    take("--label=first")
    put({"d/long": long + b"more\n", "d/linked": b"new\n", "d/twin": packed})
    os.remove("d/gone")
    take()
    os.rename("d/long", "d/renamed")
    os.mkdir("d/long")
    take()
    take("--label=same")
    return holds


def pruned(pps: Pps) -> Holdings:
    holds = history(pps)
    pps("prune", "--keep-last=3", ARCHIVE)
    return holds[-3:]


RECIPES: dict[str, Recipe] = {
    recipe.__name__.replace("_", "-"): recipe
    for recipe in (copies, wrappers, pictures, mixed_pictures, deflaters, history, pruned)
}
