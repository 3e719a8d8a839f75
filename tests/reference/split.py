"""format-spec/split.md: the frame of a block whose method models only part of it."""

from collections.abc import Callable

import cm1
from fields import Coding, Fields, require

JPEG, SAMPLES, NUMBERS = 20, 21, 22
Decoder = Callable[[Coding, bytes, int, set[str]], bytes]


def decode(
    coding: Coding, data: bytes, size: int, seen: set[str], numbers: Decoder | None = None
) -> tuple[bytes, bytes]:
    """The rest, and the method's own part. `numbers` is given where the rest may have that method."""
    known = 1 <= coding.order <= 64 and 1 <= coding.effort <= 3 and coding.memory >= 1
    require(known, "unsupported coding")
    fields = Fields(data)
    method = fields.unsigned(1)
    rest_size = fields.varint(size + 1)
    coded = fields.take(fields.varint())
    if method == 0:
        require(len(coded) == rest_size, "a stored rest has the wrong size")
        return coded, fields.rest()
    nests = method == NUMBERS and numbers is not None
    require(nests or method in (cm1.BOUNDED, cm1.STAR), "the rest has an unknown method")
    require(len(coded) < rest_size, "the coded rest is not shorter than it decodes to")
    if numbers and nests:
        seen.add("numbers in a rest")
        return numbers(coding._replace(method=method), coded, rest_size, seen), fields.rest()
    inner = coding._replace(method=method, order=coding.order if method == cm1.BOUNDED else 0)
    return cm1.decode(inner, coded, rest_size, seen), fields.rest()
