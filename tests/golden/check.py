"""Checks that pps reads each archive in a folder as a file of expectations records it.

usage: python3 -B check.py PPS listing|contents|attributes FOLDER EXPECTED
"""

import io
import json
import os
import stat
import subprocess
import sys
import tarfile
import tempfile
from hashlib import sha256
from pathlib import Path
from typing import Any

Entry = dict[str, Any]

UNLISTED = ("sha256", "xattrs", "access_acl", "default_acl")
LISTED_ONLY = ("method", "packed", "path_base64")
IS_TYPE = {"directory": stat.S_ISDIR, "symlink": stat.S_ISLNK, "fifo": stat.S_ISFIFO}


def pps(*arguments: str | Path) -> bytes:
    return subprocess.check_output([sys.argv[1], *arguments])


def same(where: object, actual: object, wanted: object) -> None:
    if actual != wanted:
        sys.exit(f"{where}: got {actual!r}, not {wanted!r}")


def expectations(folder: Path, expected: Path) -> dict[Path, list[Entry]]:
    archives: dict[Path, list[Entry]] = {}
    for line in map(json.loads, expected.read_text().splitlines()):
        if "archive" in line:
            entries = archives[folder / line["archive"]] = []
        else:
            entries.append(line)
    same("the archives", sorted(folder.glob("*.pps")), sorted(archives))
    return archives


def without(entry: Entry, names: tuple[str, ...]) -> Entry:
    return {name: value for name, value in entry.items() if value is not None and name not in names}


def check_listing(archive: Path, entries: list[Entry]) -> None:
    listed = map(json.loads, pps("list", "--json", archive).splitlines())
    wanted = [{"size": 0, **without(entry, UNLISTED)} for entry in entries]
    same(archive, [without(entry, LISTED_ONLY) for entry in listed], wanted)


def check_extracted(folder: Path, entry: Entry) -> None:
    path = folder / entry["path"]
    if "sha256" in entry:
        same(path, sha256(path.read_bytes()).hexdigest(), entry["sha256"])
    else:
        same(path, IS_TYPE[entry["type"]](path.lstat().st_mode), True)
    if entry["type"] == "symlink":
        same(path, os.readlink(path), entry["target"])
    elif entry["type"] == "hardlink":
        same(path, path.samefile(folder / entry["target"]), True)


def check_contents(archive: Path, entries: list[Entry]) -> None:
    """Devices are left out, as they need privileges."""
    pps("verify", archive)
    with tempfile.TemporaryDirectory(prefix=archive.name) as folder:
        pps("extract", "--no-same-owner", "--exclude=dev", "-C", folder, archive)
        for entry in {entry["path"]: entry for entry in entries if "major" not in entry}.values():
            check_extracted(Path(folder), entry)


def check_attributes(archive: Path, entries: list[Entry]) -> None:
    """Goes through pax, as not every file system has attributes."""
    if not any(name in entry for entry in entries for name in UNLISTED[1:]):
        return
    with tarfile.open(fileobj=io.BytesIO(pps("export", archive, "-"))) as tar:
        for member, entry in zip(tar, entries, strict=True):
            headers = member.pax_headers
            xattrs = {
                name.removeprefix("SCHILY.xattr."): value.encode().hex()
                for name, value in headers.items()
                if name.startswith("SCHILY.xattr.")
            }
            same(member.name, xattrs, entry.get("xattrs", {}))
            for kind in "access", "default":
                same(member.name, headers.get(f"SCHILY.acl.{kind}"), entry.get(f"{kind}_acl"))


if __name__ == "__main__":
    checks = {"listing": check_listing, "contents": check_contents, "attributes": check_attributes}
    for golden, recorded in expectations(Path(sys.argv[3]), Path(sys.argv[4])).items():
        checks[sys.argv[2]](golden, recorded)
