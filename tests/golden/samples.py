"""Makes the golden archives that come with a statement of what they hold.

usage: PYTHONPATH=../reference python3 -B samples.py FOLDER [PPS]

Without PPS it makes those that are spelled out by hand. With it, it makes the recorded ones that
FOLDER lacks. It writes a good archive only if the reference decoder finds just the stated contents.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import by_hand_copies
import by_hand_forms
import by_hand_repair
import by_hand_snapshots
import recorded
from compose import Holdings, Sample
from container import Archive
from recorded import Recipe

Reader = Callable[[bytes], Archive]


def holdings(archive: Archive) -> Holdings:
    trees = [list(snapshot.tree.values()) for snapshot in archive.snapshots.taken]
    return [
        {entry.path.decode(): entry.contents.with_holes() for entry in tree if entry.contents}
        for tree in trees or [archive.blocks.entries]
    ]


def write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)


def write_good(path: Path, sample: Sample, read: Reader) -> None:
    if holdings(read(sample.archive)) != sample.holds:
        sys.exit(f"{path.name} does not hold what was put in")
    write(path, sample.archive)


def make_by_hand(folder: Path, pages: list[ModuleType], read: Reader) -> None:
    for page in pages:
        for name, sample in page.good().items():
            write_good(folder / "good" / f"{name}.pps", sample, read)
        for name, data in page.bad().items():
            write(folder / "bad" / f"{name}.pps", data)


def make_recorded(folder: Path, program: Path, recipes: dict[str, Recipe], read: Reader) -> None:
    def pps(*arguments: str) -> None:
        subprocess.run([program, *arguments, "--quiet"], check=True)

    os.environ["SOURCE_DATE_EPOCH"] = str(recorded.TIME)
    for name, recipe in recipes.items():
        if (path := folder / "good" / f"recorded-{name}.pps").exists():
            continue
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            holds = recipe(pps)
            write_good(path, Sample(Path(recorded.ARCHIVE).read_bytes(), holds), read)
            os.chdir(folder)


def main(pages: list[ModuleType], recipes: dict[str, Recipe], read: Reader) -> None:
    folder = Path(sys.argv[1]).resolve()
    if len(sys.argv) > 2:
        make_recorded(folder, Path(sys.argv[2]).resolve(), recipes, read)
    else:
        make_by_hand(folder, pages, read)


if __name__ == "__main__":
    by_hand_pages = [by_hand_copies, by_hand_snapshots, by_hand_forms, by_hand_repair]
    main(by_hand_pages, recorded.RECIPES, Archive)
