"""Measures a folder archive at sizes that would take too long to fill with real backups.

usage: PYTHONPATH=tests/reference python3 -B bench/folder_scale.py PPS WORK terabyte|nights

`terabyte` writes the tables and indexes of 1 TB of noise into sparse data files, which take about
400 MB, and then runs nights under --memory=256M. `nights` runs 1,000 nights with pruning.
"""

import os
import random
import struct
import subprocess
import sys
import time
from pathlib import Path

from records import END, HEADER_SIZE, SIGNATURE, header

DATA, CHECKPOINT, SNAPSHOT, HEAD, ITEM = 2, 3, 4, 16, 17
BLOCK, BLOCKS, CHUNK = 8 << 20, 3, 256 << 10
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


def write_terabyte(archive: Path) -> None:
    run, size = chance.randbytes(16), 0
    runs = varint(1) + run

    def ranges(count: int, each: int) -> list[bytes]:
        return [varint(0 if i else 2 * size) + varint(each) for i in range(count)]

    while size < 10**12:
        chunks = ranges(BLOCKS * BLOCK // CHUNK, CHUNK)
        index = runs + b"".join(chunk + chance.randbytes(20) for chunk in chunks)
        table = runs + run + varint(0) + varint(len(index))
        for block in ranges(BLOCKS, BLOCK):
            table += bytes(4) + varint(BLOCK) + chance.randbytes(8) + varint(1) + block
        write_file(archive, DATA, [table, index], BLOCKS)
        size += BLOCKS * BLOCK
    columns = [varint(0x400), b"\0disk\0", varint(size), b"", bytes(4), b"\2\0", varint(2**63 - 1)]
    manifest = b"\0\0\1\0" + varint(2**62) + b"\0"
    manifest += b"".join(varint(2 * len(column)) + column for column in columns)
    checkpoint = write_file(archive, CHECKPOINT, [runs, manifest])
    counts = b"".join(map(varint, (0, 1, 1, 1, size, size, 0, 0)))
    write_file(archive, SNAPSHOT, [run + NONE + checkpoint + counts + b"\0other\0disk\0", b"\0"])


def run(*commands: list[str]) -> str:
    """Gives the CPU time of the commands together, and the most memory that one has taken."""
    seconds, memory = 0.0, 0
    for command in commands:
        process = subprocess.Popen([sys.argv[1], *command], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"pps {command[0]} has failed")
        seconds += usage.ru_utime + usage.ru_stime
        memory = max(memory, usage.ru_maxrss)
    return f"{seconds:.3f} s of CPU time, {memory >> 10} MiB"


def night(number: int, *options: str, grace: str = "12h") -> str:
    for name in chance.sample(range(2000), 20) if number else range(2000):
        Path(f"tree/{name}").write_text(" ".join(str(chance.random()) for _ in range(50)))
    time.sleep(0.02)
    return run(
        ["snapshot", "-q", "--trust-mtime", *options, "archive/", "tree"],
        ["prune", "-q", "--keep-last=5", f"--grace={grace}", *options, "archive/"],
    )


def main() -> None:
    sys.argv[1] = os.path.abspath(sys.argv[1])
    (Path(sys.argv[2]) / "tree").mkdir(parents=True)
    os.chdir(sys.argv[2])
    os.environ["XDG_CACHE_HOME"] = os.path.abspath("cache")
    if sys.argv[3] == "terabyte":
        write_terabyte(Path("archive"))
        for number in range(3):
            print(f"night {number}: {night(number, '--memory=256M')}")
        return
    for number in range(1001):
        cost = night(number, grace="0")
        if 10 <= number < 15 or number > 995:
            history, listing = run(["history", "archive"]), run(["list", "archive"])
            print(f"night {number}: {cost}; history: {history}; list: {listing}")


if __name__ == "__main__":
    main()
