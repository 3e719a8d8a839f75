"""format-spec/zstd.md: method 18. The frame itself is left to libzstd."""

import ctypes
import ctypes.util
from functools import cache

from fields import Coding, Fields, require

ZSTD = 18
MAGIC = bytes.fromhex("28 B5 2F FD")
RLE_BLOCK = 1


@cache
def library() -> ctypes.CDLL:
    zstd = ctypes.CDLL(ctypes.util.find_library("zstd") or "libzstd.so.1")
    zstd.ZSTD_decompress.argtypes = [ctypes.c_char_p, ctypes.c_size_t] * 2
    zstd.ZSTD_decompress.restype = ctypes.c_size_t
    return zstd


def check_outline(frame: Fields, size: int) -> None:
    """Follows the frame's header, and those of its blocks, to its end."""
    require(frame.take(4) == MAGIC, "a frame has the wrong magic number")
    descriptor = frame.unsigned(1)
    single_segment, has_checksum = descriptor >> 5 & 1, descriptor >> 2 & 1
    frame.take(1 - single_segment)
    require(frame.unsigned((0, 1, 2, 4)[descriptor & 3]) == 0, "a frame needs a dictionary")
    width = (single_segment, 2, 4, 8)[descriptor >> 6]
    stated = frame.unsigned(width) + (256 if width == 2 else 0)
    require(stated == size, "a frame does not state the block's size")
    last = 0
    while not last:
        header = frame.unsigned(3)
        last = header & 1
        frame.take(1 if header >> 1 & 3 == RLE_BLOCK else header >> 3)
    frame.take(4 * has_checksum)
    require(frame.left() == 0, "bytes follow a frame")


def decode(coding: Coding, data: bytes, size: int, seen: set[str]) -> bytes:
    require(coding in [(ZSTD, 0, effort, 0) for effort in (1, 2, 3)], "unsupported coding")
    seen.add("zstd")
    check_outline(Fields(data), size)
    block = ctypes.create_string_buffer(size)
    require(library().ZSTD_decompress(block, size, data, len(data)) == size, "a frame is invalid")
    return block.raw
