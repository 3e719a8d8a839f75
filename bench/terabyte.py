"""Gives an archive the index of a great deal of noise, without the bytes, which no night reads.

Each tool gets as many chunks as it cuts that much noise into, and a snapshot of another host that
needs them all. The data files of pps and restic are sparse. borg is told to cut tiny chunks.
"""

import hashlib
import json
import os
import random
import struct
from pathlib import Path

import restic_files
from measure import run
from records import END, HEADER_SIZE, SIGNATURE, header

DATA, CHECKPOINT, SNAPSHOT, HEAD, ITEM = 2, 3, 4, 16, 17
BLOCK, BLOCKS, CHUNK = 8 << 20, 3, 256 << 10
RESTIC_CHUNK, CHUNKS_IN_PACK, PACKS_IN_INDEX = 3 << 19, 11, 4000
BORG_CHUNK, TINY_CHUNK = 5 << 19, 64
NONE = bytes(16)
chance = random.Random(1)


def varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + varint(value >> 7)


def write_file(archive: Path, kind: int, items: list[bytes], holes: int = 0) -> bytes:
    """Each hole stands for the record of a block, which no night reads."""
    name = chance.randbytes(16)
    folder = {DATA: f"data/{name.hex()[0]}", CHECKPOINT: "trees", SNAPSHOT: "snapshots"}[kind]
    head = bytes([kind, 0]) + NONE + name + struct.pack("<I", len(items) + holes)
    start = SIGNATURE + header(len(SIGNATURE), HEAD, head) + head
    for item in items:
        start += header(len(start), ITEM, item) + item
    (archive / folder).mkdir(parents=True, exist_ok=True)
    with open(archive / folder / f"{name.hex()}.0", "wb") as file:
        file.write(start)
        file.write(header(file.seek(holes * (HEADER_SIZE + BLOCK), os.SEEK_CUR), END, b""))
    return name


def fill_pps(archive: Path, total: int) -> None:
    writer, size = chance.randbytes(16), 0
    runs = varint(1) + writer

    def ranges(count: int, each: int) -> list[bytes]:
        return [varint(0 if i else 2 * size) + varint(each) for i in range(count)]

    while size < total:
        chunks = ranges(BLOCKS * BLOCK // CHUNK, CHUNK)
        index = runs + b"".join(chunk + chance.randbytes(20) for chunk in chunks)
        table = runs + writer + varint(0) + varint(len(index))
        for block in ranges(BLOCKS, BLOCK):
            table += bytes(4) + varint(BLOCK) + chance.randbytes(8) + varint(1) + block
        write_file(archive, DATA, [table, index], BLOCKS)
        size += BLOCKS * BLOCK
    columns = [varint(0x400), b"\0disk\0", varint(size), b"", bytes(4), b"\2\0", varint(2**63 - 1)]
    manifest = b"\0\0\1\0" + varint(2**62) + b"\0"
    manifest += b"".join(varint(2 * len(column)) + column for column in columns)
    checkpoint = write_file(archive, CHECKPOINT, [runs, manifest])
    counts = b"".join(map(varint, (0, 1, 1, 1, size, size, 0, 0)))
    summary = writer + checkpoint + b"\0" + counts + b"\0other\0disk\0"
    write_file(archive, SNAPSHOT, [summary, b"\0"])


def restic_pack(archive: Path, kind: str, ids: list[str], each: int, start: bytes = b"") -> object:
    """Returns the pack's entry for an index."""
    name = chance.randbytes(32).hex()
    with open(archive / "data" / name[:2] / name, "wb") as file:
        file.write(start)
        file.truncate(restic_files.pack_size(len(ids), each))
    blobs = [
        {"id": blob, "type": kind, "offset": place * each, "length": each}
        for place, blob in enumerate(ids)
    ]
    return {"id": name, "blobs": blobs}


def fill_restic(archive: Path, total: int) -> None:
    key = restic_files.master_key(archive)
    ids = [chance.randbytes(32).hex() for _ in range(total // RESTIC_CHUNK)]
    node = {"name": "disk", "type": "file", "size": total, "content": ids}
    tree = json.dumps({"nodes": [node]}).encode()
    tree_id, sealed = hashlib.sha256(tree).hexdigest(), restic_files.seal(key, tree)
    packs = [restic_pack(archive, "tree", [tree_id], len(sealed), sealed)]
    for at in range(0, len(ids), CHUNKS_IN_PACK):
        packs.append(restic_pack(archive, "data", ids[at : at + CHUNKS_IN_PACK], RESTIC_CHUNK))
    for at in range(0, len(packs), PACKS_IN_INDEX):
        restic_files.save(archive / "index", key, {"packs": packs[at : at + PACKS_IN_INDEX]})
    when = "2020-01-01T00:00:00Z"
    snapshot = {"time": when, "hostname": "other", "paths": ["/disk"], "tree": tree_id}
    restic_files.save(archive / "snapshots", key, snapshot)


def fill_borg(archive: Path, total: int) -> None:
    disk = archive.with_name("disk")
    disk.write_bytes(chance.randbytes(total // BORG_CHUNK * TINY_CHUNK))
    chunker = f"--chunker-params=fixed,{TINY_CHUNK}"
    run(["borg", "create", chunker, f"{archive}::other", str(disk)], Path())


FILLERS = {"pps": fill_pps, "restic": fill_restic, "borg": fill_borg}
