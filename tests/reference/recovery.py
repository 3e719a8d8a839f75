"""format-spec/container.md, "Recovery records" and "Cover records": what they must hold."""

import struct
from collections.abc import Iterator
from functools import cache
from zlib import crc32


def ceil(a: int, b: int) -> int:
    return -(-a // b)


def multiply(a: int, b: int) -> int:
    product = 0
    for bit in range(8):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ (0x11D if a & 0x80 else 0)
    return product


@cache
def quotients(divisor: int) -> bytes:
    """Each byte value times the divisor's inverse."""
    inverse = next(x for x in range(256) if multiply(x, divisor) == 1)
    return bytes(multiply(x, inverse) for x in range(256))


def parity(sectors: list[bytes], j: int) -> bytes:
    total = 0
    for r, sector in enumerate(sectors):
        total ^= int.from_bytes(sector.translate(quotients((len(sectors) + j) ^ r)), "little")
    return total.to_bytes(len(sectors[0]), "little")


def payloads(
    archive: bytes, start: int, end: int, percent: int, cover_at: int | None = None
) -> Iterator[bytes]:
    """With the offset of a cover's first record, these are the payloads of that cover."""
    groups = ceil(end - start, 2**25 * 100 // percent)
    group_size = ceil(end - start, groups)
    rows = 255 * percent // (100 + percent) * 100 // percent
    stripes = ceil(group_size, rows * 16384)
    size = 64 * ceil(max(ceil(group_size, rows * stripes), min(4096, ceil(group_size, 16))), 64)
    data_sectors = ceil(group_size, stripes * size)
    parities = max(2, ceil(data_sectors * percent, 100))
    head = struct.pack("<QQB", start, end, percent)
    if cover_at is not None:
        head += struct.pack("<Q", cover_at)
        record_size = 44 + 4 * data_sectors + size
        worst = min(ceil(4096, size) + 2, data_sectors + ceil(4096, record_size) + 1)
        parities = max(parities, worst) if stripes == 1 else parities
    for g in range(groups):
        group = archive[start:end][g * group_size : (g + 1) * group_size]
        group = group.ljust(data_sectors * stripes * size, b"\0")
        for j in range(parities):
            for s in range(stripes):
                sectors = []
                for r in range(data_sectors):
                    place = r * stripes + (s + r * r * 2654435761 % 2**32 // 65536) % stripes
                    sectors.append(group[place * size : (place + 1) * size])
                checks = b"".join(struct.pack("<I", crc32(sector)) for sector in sectors)
                yield head + checks + parity(sectors, j)
