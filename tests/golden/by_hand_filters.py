"""Archives for the rules of format-spec/unwrap.md on PNG's chunks, escapes and ASCII85."""

import zlib

from by_hand_forms import EXAMPLE, File, alone, command, pack
from compose import Sample, varints
from unwrap import CHUNK_SIZE, CUT, END, END_WITH_TRAILER, OPEN_ASCII85, OPEN_ESCAPES, OPEN_PNG

PNG, ASCII85, ESCAPES = 16, 32, 64


def open_png(size: int) -> bytes:
    return command(OPEN_PNG) + bytes(13) + varints(size)


def chunks(*parts: bytes) -> bytes:
    """From the first one's data to the last one's CRC."""
    whole = [len(part).to_bytes(4, "big") + b"IDAT" + part for part in parts]
    return b"".join(chunk + zlib.crc32(chunk[4:]).to_bytes(4, "big") for chunk in whole)[8:]


def good() -> dict[str, Sample]:
    sizes = command(CHUNK_SIZE, 1, 0) + command(CHUNK_SIZE, 1, 1)
    zlib_stream = EXAMPLE.contents
    files = {
        "sizes": File(
            open_png(3) + b"ab" + sizes + b"cdefghijk" + command(END_WITH_TRAILER),
            chunks(b"abc", b"def", b"", b"ghi", b"j", b"k"),
            PNG,
        ),
        "short": File(open_png(3) + b"abcd" + command(END), chunks(b"abc", b"d..")[:-6], PNG),
        "deflated": File(
            open_png(4) + EXAMPLE.form + command(CHUNK_SIZE, 2, 1) + b"+-" + command(END),
            chunks(zlib_stream[:4], zlib_stream[4:8], zlib_stream[8:] + b"+", b"-")[:-4],
            PNG,
        ),
        "escapes": File(
            command(OPEN_ESCAPES, 2, ord("/"), b"\\/", 13, b"&#13;") + b"a/\r\n" + command(END),
            b"a\\/&#13;\n",
            ESCAPES,
        ),
        "ascii85": File(
            command(OPEN_ASCII85, 4, 1, b"\n") + b"Man " + bytes(6) + command(END),
            b"9jq\no^z!\n!!",
            ASCII85,
        ),
    }
    return {"form-filters": pack(files)}


def bad() -> dict[str, bytes]:
    forms = {
        "chunk-empty": open_png(0) + command(END),
        "chunk-nested": open_png(1) + open_png(1) + command(END) * 2,
        "chunk-no-stream": command(CHUNK_SIZE, 0, 1),
        "chunk-late": open_png(1) + b"ab" + command(CHUNK_SIZE, 0, 1) + command(END),
        "chunk-waits": open_png(1) + b"a" + command(CHUNK_SIZE, 0, 1) + command(END),
        "chunk-trailer": open_png(2) + b"a" + command(END_WITH_TRAILER),
        "chunk-cut": open_png(1) + b"a" + command(CUT),
        "escape-empty": command(OPEN_ESCAPES, 1, 47, b"") + command(END),
        "escape-twice": command(OPEN_ESCAPES, 2, 47, b"a", 47, b"b") + command(END),
    }
    return {name: alone(b"x" + form, bytes(100)) for name, form in forms.items()}
