"""Checks that pps reads each archive in a folder as a file of expectations records it.

usage: python3 -B check.py PPS listing|contents|pipe|attributes FOLDER EXPECTED [OPTION...]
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
from typing import Any, NamedTuple

Entry = dict[str, Any]

LISTED = "path type size mode mtime mtime_nsec uid gid user group target major minor crc32".split()
ATTRIBUTES = ("xattrs", "access_acl", "default_acl")
IS_TYPE = {"directory": stat.S_ISDIR, "symlink": stat.S_ISLNK, "fifo": stat.S_ISFIFO}


class Tree(NamedTuple):
    """The entries of an archive, or of one of its snapshots."""

    archive: Path
    snapshot: Entry | None
    entries: list[Entry]

    def choice(self) -> list[str]:
        return [f"--snapshot={self.snapshot['snapshot']}"] if self.snapshot else []


def pps(*arguments: str | Path, stdin: bytes = b"") -> bytes:
    return subprocess.check_output([sys.argv[1], *arguments, *sys.argv[5:]], input=stdin)


def same(where: object, actual: object, wanted: object) -> None:
    if actual != wanted:
        sys.exit(f"{where}: got {actual!r}, not {wanted!r}")


def expectations(folder: Path, expected: Path) -> list[Tree]:
    trees: list[Tree] = []
    for line in map(json.loads, expected.read_text().splitlines()):
        if "archive" in line:
            trees.append(Tree(folder / line["archive"], None, []))
        elif "snapshot" in line:
            before = trees[-1] if trees[-1].snapshot else trees.pop()
            trees.append(Tree(before.archive, line, []))
        else:
            trees[-1].entries.append(line)
    same("the archives", set(folder.glob("*.pps")), {tree.archive for tree in trees})
    return trees


def as_listed(entry: Entry) -> Entry:
    return {name: entry[name] for name in LISTED if entry.get(name) is not None}


def json_lines(*arguments: str | Path) -> list[Entry]:
    return [json.loads(line) for line in pps(*arguments, "--json").splitlines()]


def check_listing(tree: Tree) -> None:
    listed = [as_listed(entry) for entry in json_lines("list", *tree.choice(), tree.archive)]
    if tree.snapshot:
        listed.sort(key=lambda entry: os.fsencode(entry["path"]))
        history = {line["number"]: line for line in json_lines("history", tree.archive)}
        line = history[tree.snapshot["snapshot"]] | {"snapshot": tree.snapshot["snapshot"]}
        same(tree.archive, {name: line[name] for name in tree.snapshot}, tree.snapshot)
    same(tree.archive, listed, [{"size": 0, **as_listed(entry)} for entry in tree.entries])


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


def check_extraction(tree: Tree, source: str | Path, stdin: bytes = b"") -> None:
    """Devices are left out, as they need privileges."""
    with tempfile.TemporaryDirectory(prefix=tree.archive.name) as folder:
        options = ["--no-same-owner", "--exclude=dev", *tree.choice()]
        pps("extract", *options, "-C", folder, source, stdin=stdin)
        last = {entry["path"]: entry for entry in tree.entries if "major" not in entry}
        for entry in last.values():
            check_extracted(Path(folder), entry)


def check_contents(tree: Tree) -> None:
    pps("verify", tree.archive)
    check_extraction(tree, tree.archive)


def check_pipe(tree: Tree) -> None:
    check_extraction(tree, "-", tree.archive.read_bytes())


def check_attributes(tree: Tree) -> None:
    """Goes through pax, as not every file system has attributes."""
    if not any(name in entry for entry in tree.entries for name in ATTRIBUTES):
        return
    with tarfile.open(fileobj=io.BytesIO(pps("export", tree.archive, "-"))) as tar:
        for member, entry in zip(tar, tree.entries, strict=True):
            headers = member.pax_headers
            xattrs = {
                name.removeprefix("SCHILY.xattr."): value.encode().hex()
                for name, value in headers.items()
                if name.startswith("SCHILY.xattr.")
            }
            same(member.name, xattrs, entry.get("xattrs", {}))
            for kind in "access", "default":
                same(member.name, headers.get(f"SCHILY.acl.{kind}"), entry.get(f"{kind}_acl"))


CHECKS = {
    "listing": check_listing,
    "contents": check_contents,
    "pipe": check_pipe,
    "attributes": check_attributes,
}

if __name__ == "__main__":
    for golden in expectations(Path(sys.argv[3]), Path(sys.argv[4])):
        CHECKS[sys.argv[2]](golden)
