"""format-spec/encryption.md: the outer archive, and the inner one that it carries."""

from typing import NamedTuple

from nacl import bindings, exceptions, pwhash

from container import Archive
from fields import Fields, Invalid, note, require
from parts import Parts
from records import END, KEY, LAST_SEALED, OUTER_COVER, SEALED, SIGNATURE, header

NONCE_SIZE, TAG_SIZE = 24, 16
KEY_DISTANCE = 4096


class NotAuthentic(Invalid):
    """A box is forged, or is for another key."""


class Place(NamedTuple):
    """The fields before a sealed record's box."""

    offset: int
    number: int
    id: int
    previous: int


def derive(passphrase: bytes, salt: bytes, passes: int, memory: int) -> bytes:
    return pwhash.argon2id.kdf(32, passphrase, salt, passes, 1024 * memory)


def open_box(box: Fields, key: bytes, associated: bytes, fault: str) -> bytes:
    nonce = box.take(NONCE_SIZE)
    require(box.left() >= TAG_SIZE, "a field is cut short")
    try:
        decrypt = bindings.crypto_aead_xchacha20poly1305_ietf_decrypt
        return decrypt(box.rest(), associated, nonce, key)
    except exceptions.CryptoError:
        raise NotAuthentic(fault) from None


def unwrap_key(record: Fields, passphrase: bytes) -> bytes:
    require(record.unsigned(1) == 1, "unsupported scheme")
    require(len(record.data) == 97, "a key record has the wrong size")
    passes, memory, salt = record.unsigned(4), record.unsigned(4), record.take(16)
    is_bounded = passes >= 1 and 8 <= memory <= 2**20 and passes * memory <= 2**22
    require(is_bounded, "a key's costs are out of range")
    key = derive(passphrase, salt, passes, memory)
    return open_box(record, key, record.data[:25], "the passphrase is wrong")


class Outer(Parts):
    """Reads an encrypted archive into `inner`, which lacks its end."""

    cover_type = OUTER_COVER

    def __init__(self, data: bytes, passphrase: bytes) -> None:
        super().__init__(data)
        self.passphrase = passphrase
        self.key = self.key_record = b""
        self.is_key_due = True
        self.inner = SIGNATURE
        self.last = Place(0, 0, 0, 0)
        self.is_in_batch = False
        self.batch_ends: list[int] = []
        self.part_has_batch = False
        self.read_parts()

    def take(self, kind: int, payload: Fields) -> bool:
        is_own = kind in (KEY, SEALED, LAST_SEALED)
        require(is_own or self.key, "the archive is not encrypted")
        require(is_own, "a record is out of place")
        require((kind == KEY) == self.is_key_due, "a key record is missing or out of place")
        if kind == KEY:
            self._key(payload)
        else:
            self._sealed(kind, payload)
        return True

    def _key(self, record: Fields) -> None:
        if not self.key:
            self.key, self.key_record = unwrap_key(record, self.passphrase), record.data
        require(record.data == self.key_record, "key records differ")
        self.is_key_due = False

    def _sealed(self, kind: int, record: Fields) -> None:
        place = Place(*(record.unsigned(size) for size in (8, 4, 8, 8)))
        associated = record.data[:28] + bytes([kind])
        text = open_box(record, self.key, associated, "a sealed record is not authentic")
        require((kind == SEALED) <= len(text) <= 2**20, "a text's size is out of range")
        if self.is_in_batch:
            wanted = self.last._replace(offset=len(self.inner))
        else:
            wanted = Place(len(self.inner), self.last.number + 1, place.id, self.last.id)
        require(place == wanted, "a sealed record does not follow the one before")
        self.inner += text
        self.last, self.is_in_batch = place, kind == SEALED
        self.is_key_due = kind == LAST_SEALED or place.offset < KEY_DISTANCE <= len(self.inner)
        note(self.seen, "several-texts", self.is_in_batch)
        if kind == LAST_SEALED:
            note(self.seen, "batches-in-one-part", self.part_has_batch)
            self.batch_ends.append(len(self.inner))
            self.part_has_batch = True

    def check_part_can_end(self) -> None:
        require(self.key, "the archive is not encrypted")
        require(not self.is_key_due, "a key record is missing or out of place")
        require(not self.is_in_batch, "a batch has no last record")
        require(self.part_has_batch, "a part has no batch")

    def check_repair_record(self) -> None:
        raise Invalid("a repair record says that records are lost")

    def begin_part(self) -> None:
        self.part_has_batch = False


def decrypt(data: bytes, passphrase: bytes) -> Archive:
    outer = Outer(data, passphrase)
    inner = Archive(outer.inner + header(len(outer.inner), END, b""))
    is_one_part = not inner.seen & {"joint", "pending-end", "recovery", "cover", "repair"}
    require(is_one_part, "the inner archive is not one plain part")
    require(inner.possible_ends >= set(outer.batch_ends), "a batch ends where no part could")
    inner.seen |= outer.seen
    return inner
