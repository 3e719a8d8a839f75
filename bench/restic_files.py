"""Writes single files of a restic repository, as its design document gives them."""

import base64
import hashlib
import json
import os
import subprocess
from pathlib import Path

PASSPHRASE = "a passphrase"
HEADER_ENTRY, HEADER_REST = 37, 36


def output_of(*command: str, given: bytes = b"") -> bytes:
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout


def pack_size(blobs: int, each: int) -> int:
    return blobs * (each + HEADER_ENTRY) + HEADER_REST


def master_key_json(archive: Path) -> bytes:
    return output_of("restic", "-q", f"--repo={archive}", "cat", "masterkey")


def master_key(archive: Path) -> bytes:
    """The key of AES-256, and then the two of Poly1305-AES."""
    key = json.loads(master_key_json(archive))
    return b"".join(map(base64.b64decode, (key["encrypt"], key["mac"]["k"], key["mac"]["r"])))


def seal(key: bytes, plain: bytes) -> bytes:
    nonce = os.urandom(16)
    encrypt = ("openssl", "enc", "-nopad", "-K")
    hidden = output_of(*encrypt, key[:32].hex(), "-aes-256-ctr", "-iv", nonce.hex(), given=plain)
    mask = output_of(*encrypt, key[32:48].hex(), "-aes-128-ecb", given=nonce)
    mac_key = f"hexkey:{(key[48:] + mask).hex()}"
    tag = output_of("openssl", "mac", "-binary", "-macopt", mac_key, "POLY1305", given=hidden)
    return nonce + hidden + tag


def store(folder: Path, contents: bytes) -> None:
    (folder / hashlib.sha256(contents).hexdigest()).write_bytes(contents)


def save(folder: Path, key: bytes, value: object) -> None:
    store(folder, seal(key, json.dumps(value).encode()))


def make_key_cheap(archive: Path) -> None:
    """restic always encrypts. This takes away the cost of deriving the key."""
    salt = os.urandom(64)
    derived = hashlib.scrypt(PASSPHRASE.encode(), salt=salt, n=2, r=1, p=1, dklen=64)
    data = seal(derived, master_key_json(archive))
    for old in (archive / "keys").iterdir():
        old.unlink()
    fields = {"salt": base64.b64encode(salt).decode(), "data": base64.b64encode(data).decode()}
    key = {"kdf": "scrypt", "N": 2, "r": 1, "p": 1, **fields}
    store(archive / "keys", json.dumps(key).encode())
