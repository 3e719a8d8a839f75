"""format-spec/README.md, "Methods": which page decodes a coding."""

import bwcm
import bwt
import cm1
import jpeg
import numbers_block
import ppm
import samples_block
import split
import zstd_frame
from fields import Coding, require

STORE = Coding(0, 0, 0, 0)


def decode(coding: Coding, data: bytes, size: int, seen: set[str]) -> bytes:
    """For every method but `store`."""
    require(len(data) < size, "coded bytes are not shorter than they decode to")
    if coding.method in (cm1.BOUNDED, cm1.STAR):
        return cm1.decode(coding, data, size, seen)
    if coding.method == bwt.BW:
        return bwt.decode(coding, data, size, seen)
    if coding.method == zstd_frame.ZSTD:
        return zstd_frame.decode(coding, data, size, seen)
    if coding.method == bwcm.BW_CM:
        return bwcm.decode(coding, data, size, seen)
    if coding.method == split.JPEG:
        rest, part = split.decode(coding, data, size, seen)
        return jpeg.join(coding, part, rest, size, seen)
    if coding.method == split.SAMPLES:
        seen.add("samples")
        rest, part = split.decode(coding, data, size, seen, numbers_block.decode)
        return samples_block.join(part, rest, size, seen)
    if coding.method == split.NUMBERS:
        return numbers_block.decode(coding, data, size, seen)
    return ppm.decode(coding, data, size, seen)


def decode_contents(coding: Coding, payload: bytes, size: int, seen: set[str]) -> bytes:
    if coding != STORE:
        return decode(coding, payload, size, seen)
    seen.add("store")
    require(len(payload) == size, "stored contents have the wrong size")
    return payload
