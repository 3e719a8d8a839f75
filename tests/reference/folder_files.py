"""format-spec/folders.md, "Files" and "Keys": from the names in a folder to each file's items."""

import re
import struct
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from fields import Fields, Invalid, note, require
from parts import Parts
from records import END, HEAD, HEADER_SIZE, ITEM, SIGNATURE, header, read_record

ID_SIZE = 16
NO_ID = bytes(ID_SIZE)
HEAD_FORMAT = struct.Struct("<BB16s16sI")


class Kind(IntEnum):
    """Each has the name of its folder."""

    KEYS = 1
    DATA = 2
    TREES = 3
    SNAPSHOTS = 4
    NOTES = 5


class Name(NamedTuple):
    kind: Kind
    id: bytes

    def path(self, copy: int) -> str:
        digits = self.id.hex()
        fan = f"{digits[0]}/" if self.kind == Kind.DATA else ""
        return f"{self.kind.name.lower()}/{fan}{digits}.{copy}"


@dataclass
class File:
    name: Name
    head: bytes
    key_id: bytes
    payloads: list[bytes]
    is_interrupted: bool = False


def check_features(head: bytes) -> None:
    require(not any(head[1:2]), "unsupported features")


class Copy(Parts):
    """Reads the records of one whole copy."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.head = b""
        self.payloads: list[bytes] = []
        self.read_parts()
        require(self.seen <= {"recovery"}, "a file is not one plain part")

    def take(self, kind: int, payload: Fields) -> bool:
        require(kind == (ITEM if self.head else HEAD), "a record is out of place")
        if kind == ITEM:
            self.payloads.append(payload.data)
        else:
            check_features(payload.data)
            require(len(payload.data) == HEAD_FORMAT.size, "a head has the wrong size")
            self.head = payload.data
        return True

    def check_part_can_end(self) -> None:
        require(self.head, "a file has no head")


def list_copies(folder: Path) -> dict[Name, dict[int, bytes]]:
    """Gives the bytes of each file's copies by their numbers, and passes over other names."""
    copies: dict[Name, dict[int, bytes]] = defaultdict(dict)
    for kind in Kind:
        for path in sorted((folder / kind.name.lower()).rglob("*")):
            if match := re.fullmatch(r"([0-9a-f]{32})\.([0-9])", path.name):
                name, number = Name(kind, bytes.fromhex(match[1])), int(match[2])
                if path == folder / name.path(number):
                    copies[name][number] = path.read_bytes()
    return copies


def is_whole(copy: bytes) -> bool:
    offset = len(copy) - HEADER_SIZE
    return offset >= 0 and copy[offset:] == header(offset, END, b"")


def read_file(name: Name, copies: dict[int, bytes], seen: set[str]) -> File:
    """A copy that is cut short beside a whole one is what a killed writer leaves."""
    whole = [Copy(data) for data in copies.values() if is_whole(data)]
    require(whole, "no copy of a file is whole")
    head, payloads = whole[0].head, whole[0].payloads
    for copy in whole:
        require((copy.head, copy.payloads) == (head, payloads), "copies differ")
        seen |= copy.seen
    kind, _, key_id, file_id, count = HEAD_FORMAT.unpack(head)
    require((kind, file_id) == name, "a head does not match its name")
    require(count == len(payloads), "a head miscounts its items")
    return File(name, head, key_id, payloads)


def read_cut_copy(name: Name, copy: bytes) -> File | None:
    """Takes records for as long as they hold. Gives None unless they start with the right head."""
    file, records = Fields(copy), []
    with suppress(Invalid):
        require(file.take(len(SIGNATURE)) == SIGNATURE, "not an archive of format 1")
        while True:
            records.append(read_record(file))
    if not records or records[0][0] != HEAD:
        return None
    head = records[0][1]
    check_features(head)
    if len(head) != HEAD_FORMAT.size:
        return None
    kind, _, key_id, file_id, _ = HEAD_FORMAT.unpack(head)
    payloads = [payload for record_type, payload in records if record_type == ITEM]
    return File(name, head, key_id, payloads, True) if (kind, file_id) == name else None


def read_files(folder: Path, seen: set[str]) -> list[File]:
    """Of the interrupted files, it gives only those of data."""
    files = []
    for name, copies in list_copies(folder).items():
        cut = [read_cut_copy(name, copy) for copy in copies.values() if not is_whole(copy)]
        if set(copies) != {0} or not cut:
            files.append(read_file(name, copies, seen))
            continue
        seen.add("interrupted")
        if cut[0] and name.kind == Kind.DATA:
            files.append(cut[0])
    return files


def id_of_key(key: bytes) -> bytes:
    return blake2b(b"pps folder key", key=key, digest_size=ID_SIZE).digest()


def unwrap_keys(key_files: list[File], passphrase: bytes) -> dict[bytes, bytes]:
    """Gives the keys that the passphrase opens, by their ids."""
    import encryption  # only this needs PyNaCl

    keys = {}
    for file in key_files:
        require(len(file.payloads) == 1, "a key file does not have one item")
        try:
            key = encryption.unwrap_key(Fields(file.payloads[0]), passphrase)
        except encryption.NotAuthentic:
            continue
        require(file.key_id == id_of_key(key), "a key has the wrong id")
        keys[file.key_id] = key
    require(keys, "the passphrase is wrong")
    return keys


def open_items(file: File, keys: dict[bytes, bytes]) -> list[bytes]:
    if file.key_id == NO_ID:
        require(not keys, "a file of an encrypted archive has no key")
        return file.payloads
    require(file.key_id in keys, "a file has an unknown key")
    import encryption

    items = []
    for number, payload in enumerate(file.payloads):
        associated = file.head + struct.pack("<I", number)
        fault = "an item is not authentic"
        items.append(encryption.open_box(Fields(payload), keys[file.key_id], associated, fault))
    return items


def find_keys(files: list[File], passphrase: bytes | None) -> dict[bytes, bytes]:
    key_files = [file for file in files if file.name.kind == Kind.KEYS]
    is_encrypted = key_files or files and all(file.key_id != NO_ID for file in files)
    if passphrase is None:
        require(not is_encrypted, "the archive needs a passphrase")
        return {}
    require(is_encrypted, "the archive is not encrypted")
    require(key_files, "the archive has lost its key")
    return unwrap_keys(key_files, passphrase)


def read_items(
    folder: Path, passphrase: bytes | None, seen: set[str]
) -> tuple[dict[Kind, dict[bytes, list[bytes]]], list[list[bytes]]]:
    """Gives the items of whole files by kind and file id, and those of interrupted data files."""
    files = read_files(folder, seen)
    keys = find_keys(files, passphrase)
    note(seen, "several-keys", len(keys) > 1)
    items: dict[Kind, dict[bytes, list[bytes]]] = {kind: {} for kind in Kind}
    interrupted = []
    for file in files:
        if file.is_interrupted:
            with suppress(Invalid):
                interrupted.append(open_items(file, keys))
        elif file.name.kind != Kind.KEYS:
            items[file.name.kind][file.name.id] = open_items(file, keys)
    return items, interrupted
