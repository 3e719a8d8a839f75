"""A slow, plain decoder of .pps archives, written from format-spec alone.

usage: python3 -B decode.py [--passphrase-file=FILE] ARCHIVE...

For each archive it prints a line of JSON with the features that it uses, and then one for each
entry. Of snapshots, each has a line that its tree follows, sorted by path. The decoder holds
everything in memory. It leaves an archive at the first broken rule, and then exits 2.
"""

import argparse
import json
import sys
from hashlib import sha256
from pathlib import Path
from zlib import crc32

from container import Archive
from entries import Entry
from fields import Invalid
from folders import Folder
from snapshots import Snapshot

TYPES = ("file", "directory", "symlink", "hardlink", "fifo", "character-device", "block-device")


def text(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogateescape")


def describe(entry: Entry) -> dict[str, object]:
    """Uses the names of `pps list --json`, and leaves out what is absent."""
    fields: dict[str, object] = {
        "path": text(entry.path),
        "type": TYPES[entry.kind],
        "mode": entry.mode,
        "mtime": entry.seconds,
        "mtime_nsec": entry.nanoseconds,
        "uid": entry.uid,
        "gid": entry.gid,
        "user": text(entry.user) or None,
        "group": text(entry.group) or None,
        "target": None if entry.target is None else text(entry.target),
        "major": entry.major,
        "minor": entry.minor,
        "xattrs": {text(name): value.hex() for name, value in entry.attributes} or None,
        "access_acl": text(entry.access_acl) or None,
        "default_acl": text(entry.default_acl) or None,
    }
    if entry.contents:
        whole = entry.contents.with_holes()
        fields.update(size=len(whole), crc32=crc32(entry.contents.data))
        fields.update(sha256=sha256(whole).hexdigest(), wrappers=entry.contents.wrappers or None)
    return {name: value for name, value in fields.items() if value is not None}


def describe_snapshot(snapshot: Snapshot) -> dict[str, object]:
    return {
        "snapshot": snapshot.number,
        "time": snapshot.time,
        "label": text(snapshot.label) or None,
        "entries": snapshot.entries,
        "files": snapshot.files,
        "size": snapshot.size,
    }


def describe_all(archive: Archive | Folder) -> list[dict[str, object]]:
    taken = archive.taken if isinstance(archive, Folder) else archive.snapshots.taken
    if isinstance(archive, Archive) and not taken:
        return [describe(entry) for entry in archive.blocks.entries]
    lines = []
    for snapshot in taken:
        lines.append(describe_snapshot(snapshot))
        lines += [describe(snapshot.tree[path]) for path in sorted(snapshot.tree)]
    return lines


def read(path: Path, passphrase_file: Path | None) -> Archive | Folder:
    passphrase = passphrase_file.read_bytes().split(b"\n")[0] if passphrase_file else None
    if path.is_dir():
        return Folder(path, passphrase)
    if passphrase is None:
        return Archive(path.read_bytes())
    import encryption  # only this needs PyNaCl

    return encryption.decrypt(path.read_bytes(), passphrase)


def main() -> int:
    parser = argparse.ArgumentParser(description="Describes .pps archives in lines of JSON.")
    parser.add_argument("--passphrase-file", type=Path, help="its first line is the passphrase")
    parser.add_argument("archives", type=Path, nargs="+")
    arguments = parser.parse_args()
    status = 0
    for path in arguments.archives:
        try:
            archive = read(path, arguments.passphrase_file)
        except (Invalid, OSError) as fault:
            print(f"{path}: {fault}", file=sys.stderr)
            status = 2
            continue
        print(json.dumps({"archive": path.name, "uses": sorted(archive.seen)}))
        for line in describe_all(archive):
            print(json.dumps(line, separators=(",", ":")))
    return status


if __name__ == "__main__":
    sys.exit(main())
