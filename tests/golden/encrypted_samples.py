"""Does for the encrypted archives what samples.py does for the plain ones.

usage: PYTHONPATH=../reference python3 -B encrypted_samples.py FOLDER [PPS]
"""

from functools import partial
from pathlib import Path

import by_hand_encryption
import encryption
import inputs
import recorded
import samples
from by_hand_encryption import PASSPHRASE, PASSPHRASE_FILE
from compose import Holdings
from recorded import ARCHIVE, FIXED, QUICK, Pps, Recipe


def encrypting(pps: Pps, passphrase_file: Path = PASSPHRASE_FILE) -> Pps:
    def run(command: str, *arguments: str) -> None:
        first = () if Path(ARCHIVE).exists() else ("--encrypt", "--recovery=5")
        pps(command, f"--passphrase-file={passphrase_file}", *first, *arguments)

    return run


def appended(pps: Pps) -> Holdings:
    (old,) = recorded.create(encrypting(pps), {"noise": inputs.noise(5000), "replaced": b"old\n"})
    new = {"replaced": b"new\n", "a.gz": recorded.gzipped(inputs.text(3000))}
    recorded.put(new)
    encrypting(pps)("append", *QUICK, *FIXED, ARCHIVE, *new)
    return [old | new]


def history(pps: Pps) -> Holdings:
    return recorded.history(encrypting(pps))


def rekeyed(pps: Pps) -> Holdings:
    old = Path("old-passphrase")
    old.write_text("another\n")
    holds = recorded.pruned(encrypting(pps, old))
    encrypting(pps, old)("rekey", f"--new-passphrase-file={PASSPHRASE_FILE}", ARCHIVE)
    return holds


if __name__ == "__main__":
    recipes: dict[str, Recipe] = {"appended": appended, "history": history, "rekeyed": rekeyed}
    samples.main([by_hand_encryption], recipes, partial(encryption.decrypt, passphrase=PASSPHRASE))
