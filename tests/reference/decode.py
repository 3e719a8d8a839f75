"""A slow, plain decoder of .pps archives, written from format-spec alone.

usage: python3 -B decode.py ARCHIVE...

For each archive it prints a line of JSON with the features that it uses, and then one for each
entry. It holds everything in memory, and exits 2 at the first broken rule.
"""

import json
import sys
from hashlib import sha256
from pathlib import Path
from zlib import crc32

from container import Archive, Entry
from fields import Invalid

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
        fields.update(sha256=sha256(whole).hexdigest())
    return {name: value for name, value in fields.items() if value is not None}


def main() -> int:
    for path in map(Path, sys.argv[1:]):
        try:
            archive = Archive(path.read_bytes())
        except (Invalid, OSError) as fault:
            print(f"{path}: {fault}", file=sys.stderr)
            return 2
        print(json.dumps({"archive": path.name, "uses": sorted(archive.seen)}))
        for entry in archive.entries:
            print(json.dumps(describe(entry), separators=(",", ":")))
    return 0


if __name__ == "__main__":
    sys.exit(main())
