"""format-spec/cm1.md, "The block": pieces and filters."""

from typing import NamedTuple

from cm1_state import ARM64, RECORDS, SAMPLES, X86
from cm1_walk import Model
from fields import Coding, Fields, require
from rangecoder import RangeDecoder
from trie import UNBOUNDED

BOUNDED, STAR = 1, 2
STORED, REPEAT = 6, 7
TAG_NAMES = ("text", "binary", "x86", "arm64", "records", "samples", "stored", "repeat")


class Piece(NamedTuple):
    tag: int
    size: int
    stride: int = 1
    column: int = 0
    distance: int = 0
    stored: bytes = b""

    def name(self) -> str:
        if self.tag == SAMPLES:
            return {2: "mono", 4: "stereo"}.get(self.stride, "image")
        return TAG_NAMES[self.tag]


def read_piece(fields: Fields, offset: int, left: int) -> Piece:
    size, tag = divmod(fields.varint(), 8)
    require(size <= left, "a piece passes the end of the block")
    size = size or left
    if tag == STORED:
        return Piece(tag, size, stored=fields.take(size))
    if tag == REPEAT:
        distance = fields.varint()
        require(1 <= distance <= offset, "a repeat starts outside the block")
        return Piece(tag, size, distance=distance)
    if tag < ARM64:
        return Piece(tag, size)
    stride = fields.varint(65537)
    allowed = {
        ARM64: stride == 4,
        RECORDS: stride >= 2,
        SAMPLES: stride in (2, 4) or (stride >= 16 and stride % 2 == 0),
    }
    require(allowed[tag], "a stride does not suit its data type")
    return Piece(tag, size, stride, fields.varint(stride))


def unfilter_x86(b: bytearray, offset: int) -> None:
    for i in range(1, len(b) - 3):
        is_branch = b[i - 1] in (0xE8, 0xE9)
        is_load = i >= 3 and (b[i - 1] & 0xC7, b[i - 2] & 0xF9, b[i - 3] & 0xFB) == (5, 0x89, 0x48)
        if b[i + 3] in (0x00, 0xFF) and (is_branch or is_load):
            absolute = (b[i + 3] & 1) << 24 | int.from_bytes(b[i : i + 3], "big")
            v = (absolute - offset - i) % 2**25
            b[i : i + 3] = (v % 2**24).to_bytes(3, "little")
            b[i + 3] = 0xFF if v >= 2**24 else 0x00


def unfilter_arm64(b: bytearray, offset: int, column: int) -> None:
    for i in range(-column % 4, len(b) - 3, 4):
        w = int.from_bytes(b[i : i + 4], "little")
        if w >> 26 == 0x25:
            w = 0x25 << 26 | (w - (offset + i) // 4) % 2**26
        elif w & 0x9F000000 == 0x90000000:
            page = (((w >> 5 & 0x7FFFF) << 2 | w >> 29 & 3) - (offset + i) // 4096) % 2**21
            w = w & 0x9F00001F | (page & 3) << 29 | page >> 2 << 5
        b[i : i + 4] = w.to_bytes(4, "little")


def decode_modelled(model: Model, piece: Piece, offset: int) -> bytearray:
    model.state.start_piece(piece.tag, piece.stride, piece.column)
    data = bytearray(model.next_byte() for _ in range(piece.size))
    if piece.tag == X86:
        unfilter_x86(data, offset)
    elif piece.tag == ARM64:
        unfilter_arm64(data, offset, piece.column)
    return data


def decode(coding: Coding, data: bytes, size: int, seen: set[str]) -> bytes:
    orders = range(1, 65) if coding.method == BOUNDED else range(1)
    known = coding.order in orders and 1 <= coding.effort <= 3 and coding.memory
    require(known, "unsupported coding")
    seen.add(f"{'bounded' if coding.method == BOUNDED else 'star'}/{coding.effort}")
    fields = Fields(data)
    depth = UNBOUNDED
    if coding.method == BOUNDED:
        depth = fields.unsigned(1)
        require(1 <= depth <= coding.order, "the depth is out of range")
    pieces: list[Piece] = []
    offset = 0
    while offset < size:
        pieces.append(read_piece(fields, offset, size - offset))
        offset += pieces[-1].size
    modelled = sum(piece.size for piece in pieces if piece.tag < STORED)
    model = Model(RangeDecoder(fields.rest()), coding, depth, modelled)
    block = bytearray()
    for piece in pieces:
        seen.add(piece.name())
        if piece.tag == STORED:
            block += piece.stored
        elif piece.tag == REPEAT:
            for _ in range(piece.size):
                block.append(block[-piece.distance])
        else:
            block += decode_modelled(model, piece, len(block))
    if model.trie.was_reset:
        seen.add("trie-reset")
    return bytes(block)
