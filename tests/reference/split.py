"""format-spec/split.md: the frame of a block whose method models only part of it."""

import cm1
from fields import Coding, Fields, require


def decode(coding: Coding, data: bytes, size: int, seen: set[str]) -> tuple[bytes, bytes]:
    """The rest, and the method's own part."""
    known = 1 <= coding.order <= 64 and 1 <= coding.effort <= 3 and coding.memory >= 1
    require(known, "unsupported coding")
    fields = Fields(data)
    method = fields.unsigned(1)
    rest_size = fields.varint(size + 1)
    coded = fields.take(fields.varint())
    if method == 0:
        require(len(coded) == rest_size, "a stored rest has the wrong size")
        return coded, fields.rest()
    require(method in (cm1.BOUNDED, cm1.STAR), "the rest has an unknown method")
    require(len(coded) < rest_size, "the coded rest is not shorter than it decodes to")
    inner = coding._replace(method=method, order=coding.order if method == cm1.BOUNDED else 0)
    return cm1.decode(inner, coded, rest_size, seen), fields.rest()
