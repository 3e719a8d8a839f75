"""Archives for each rule of format-spec/encryption.md, good and bad.

Keys, salts and nonces are fixed, so that the bytes can be made again. No real writer may do that.
"""

import struct
from hashlib import sha256
from pathlib import Path

from nacl.bindings import crypto_aead_xchacha20poly1305_ietf_encrypt as encrypt

import by_hand
import by_hand_snapshots
import inputs
import recovery
from by_hand import Record, archive
from by_hand_repair import LOSS_MARK, REPAIR_PART, with_cover, with_part
from compose import Member, Sample, block
from encryption import NONCE_SIZE, derive
from records import END, ENTRIES, HEADER_SIZE, JOINT, KEY, LAST_SEALED, PENDING_END, RECOVERY
from records import COVER, OUTER_COVER, SEALED, SIGNATURE

PASSPHRASE_FILE = Path(__file__).resolve().parent / "encrypted" / "passphrase"
PASSPHRASE = PASSPHRASE_FILE.read_bytes().rstrip(b"\n")
ARCHIVE_KEY, SALT = bytes(range(32)), bytes(range(16))
A_JOINT = (JOINT, b"")


def box(text: bytes, key: bytes, associated: bytes) -> bytes:
    nonce = sha256(associated + text).digest()[:NONCE_SIZE]
    return nonce + encrypt(text, associated, nonce, key)


def key_record(passphrase: bytes = PASSPHRASE, passes: int = 1, memory: int = 8) -> Record:
    start = struct.pack("<BII", 1, passes, memory) + SALT
    return KEY, start + box(ARCHIVE_KEY, derive(passphrase, SALT, passes, memory), start)


def sealed(
    text: bytes,
    offset: int = 10,
    batch: tuple[int, int, int] = (1, 0xA1, 0),
    kind: int = LAST_SEALED,
    key: bytes = ARCHIVE_KEY,
) -> Record:
    """`batch` is the number, the id and the previous id."""
    start = struct.pack("<QIQQ", offset, *batch)
    return kind, start + box(text, key, start + bytes([kind]))


def texts(*records: Record) -> bytes:
    """An inner archive without its signature and its end."""
    return archive(*records)[len(SIGNATURE) : -HEADER_SIZE]


def protected(*records: Record) -> list[Record]:
    data = archive(*records)[:-HEADER_SIZE]
    return [*records, *((RECOVERY, each) for each in recovery.payloads(data, 0, len(data), 10))]


def changed(record: Record, offset: int, data: bytes) -> Record:
    kind, payload = record
    return kind, payload[:offset] + data + payload[offset + len(data) :]


K = key_record()
BLOCKS = [*by_hand.block(), *block(Member("e", b"de"), stored=b"de", first=3, kind=ENTRIES)]
ONE, TWO = texts(*BLOCKS[:2]), texts(*BLOCKS)[80:]
HOLDS = {"d/a": b"abc", "d/b": b"abc"}
FIRST = [K, sealed(ONE), K]
SECOND = sealed(TWO, 90, (2, 0xB2, 0xA1))
TWO_PARTS = with_part(with_part([], FIRST), [SECOND, K])
HEAD, TAIL = sealed(ONE[:30], kind=SEALED), sealed(ONE[30:], 40)


def long_texts(last: list[Record]) -> Sample:
    """A key record follows the text that reaches 4,096, and `last` the last, which is empty."""
    contents = inputs.text(4200)
    inner = texts(*block(Member("text", contents), stored=contents, kind=ENTRIES))
    records = [K, sealed(inner[:4085], kind=SEALED), sealed(inner[4085:4086], 4095, kind=SEALED), K]
    records += [sealed(inner[4086:], 4096, kind=SEALED), sealed(b"", 10 + len(inner))]
    return Sample(archive(*records, *last), [{"text": contents}])


def good() -> dict[str, Sample]:
    costly = key_record(passes=3, memory=21)
    both = [{**HOLDS, "e": b"de"}]
    snapshot = texts(*by_hand_snapshots.FIRST)
    return {
        "example": Sample(archive(*FIRST), [HOLDS]),
        "empty": Sample(archive(K, sealed(b""), K), [{}]),
        "costs": Sample(archive(costly, HEAD, TAIL, costly), [HOLDS]),
        "texts": long_texts([K]),
        "appended": Sample(archive(*protected(*FIRST), A_JOINT, SECOND, K), both),
        "batches": Sample(archive(*protected(*FIRST, SECOND, K)), both),
        "cover": Sample(archive(*with_cover(TWO_PARTS, OUTER_COVER)), both),
        "pending": Sample(archive(*FIRST, (PENDING_END, b""), SECOND, K), [HOLDS]),
        "snapshot": Sample(archive(K, sealed(snapshot), K), [{"a": b"abc"}]),
    }


def keyed(key: Record) -> bytes:
    return archive(key, sealed(ONE), key)


def holding(text: bytes) -> bytes:
    return archive(K, sealed(text), K)


def then(record: Record) -> bytes:
    return archive(*FIRST, A_JOINT, record, K)


def bad() -> dict[str, bytes]:
    wrong_parity = protected(*FIRST)
    wrong_parity[-1] = changed(wrong_parity[-1], len(wrong_parity[-1][1]) - 8, b"forgery!")
    return {
        "plain": archive(*by_hand.block()),
        "plain-empty": archive(),
        "plain-appended": archive(*FIRST, A_JOINT, *BLOCKS[2:]),
        "skippable": archive(*FIRST, (0x80, b"unsealed")),
        "parity": archive(*wrong_parity),
        "cover-plain": archive(*with_cover(TWO_PARTS, COVER)),
        "loss-mark": archive(*FIRST, A_JOINT, LOSS_MARK, *REPAIR_PART),
        "repair-record": archive(*FIRST, *REPAIR_PART),
        "key-passphrase": keyed(key_record(b"another")),
        "key-scheme": keyed((KEY, b"\x02")),
        "key-size": keyed((KEY, K[1] + b"\0")),
        "key-no-passes": keyed(changed(K, 1, struct.pack("<I", 0))),
        "key-little-memory": keyed(changed(K, 5, struct.pack("<I", 7))),
        "key-much-memory": keyed(changed(K, 5, struct.pack("<I", 2**20 + 1))),
        "key-work": keyed(changed(K, 1, struct.pack("<I", 2**19 + 1))),
        "key-differs": archive(K, sealed(ONE), key_record(passes=2)),
        "key-no-first": archive(sealed(ONE), K),
        "key-no-second": archive(K, sealed(ONE)),
        "key-no-last": long_texts([]).archive,
        "key-spare": archive(K, HEAD, K, TAIL, K),
        "forged-text": archive(K, changed(sealed(ONE), 60, b"forgery!"), K),
        "forged-id": archive(K, changed(sealed(ONE), 12, b"\xa2"), K),
        "forged-type": archive(K, (LAST_SEALED, sealed(ONE, kind=SEALED)[1]), K),
        "forged-key": then(sealed(TWO, 90, (2, 0xB2, 0xA1), key=bytes(32))),
        "text-empty": archive(K, sealed(b"", kind=SEALED), sealed(ONE), K),
        "text-dropped": archive(K, TAIL, K),
        "text-repeated": archive(K, HEAD, HEAD, TAIL, K),
        "batch-cut": archive(K, sealed(ONE, kind=SEALED)),
        "batch-mixed": archive(K, HEAD, sealed(ONE[30:], 40, (1, 0xA2, 0)), K),
        "batch-number": then(sealed(TWO, 90, (3, 0xB2, 0xA1))),
        "batch-previous": then(sealed(TWO, 90, (2, 0xB2, 0xA2))),
        "batch-none": archive(*FIRST, A_JOINT),
        "batch-end": archive(K, sealed(ONE[:30]), K, sealed(ONE[30:], 40, (2, 0xB2, 0xA1)), K),
        "inner-end": holding(texts(*by_hand.block(), (END, b""))),
        "inner-joint": holding(texts(*by_hand.block(), A_JOINT)),
        "inner-key": holding(texts(*by_hand.block(), K)),
    }
