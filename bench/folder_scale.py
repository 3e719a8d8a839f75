"""Measures nightly backups into a folder archive, beside restic and borg, and prints tables.

  night     an encrypted snapshot and a prune after a day's work, for two weeks
  index     what an archive of one large file of noise holds besides the file
  terabyte  nights beside a synthetic index of 1 TB, in 1 GB of TMPDIR
  ageing    what a night and the listings cost after many nights, and after ten
"""

import argparse
import contextlib
import multiprocessing
import os
import random
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from backup_tools import ARCHIVE, TOOLS, TREE, BackupTool
from measure import BenchError, Cost, regular_files
from terabyte import FILLERS

MB = 10**6
NIGHTS, EDITS, SMALL_FILES = 14, 20, 2000
EARLY, SAMPLED = 10, 5  # the early figures start at that night, and each is of so many nights
SETTLING = 0.03  # seconds, after which a file's times can be trusted

Figures = dict[str, str]


def make_tool(name: str, settings: argparse.Namespace, has_passphrase: bool) -> BackupTool:
    tool = TOOLS[name](settings.pps if name == "pps" else name, has_passphrase)
    tool.start()
    return tool


def back_up(tool: BackupTool, number: int) -> Cost:
    time.sleep(SETTLING)
    return tool.snapshot(number) + tool.prune()


def archive_files() -> set[tuple[Path, int, int]]:
    """The name, size and time of each, by which a tool that copies them tells what has changed."""
    statuses = {name: (ARCHIVE / name).stat() for name in regular_files(ARCHIVE)}
    return {(name, status.st_size, status.st_mtime_ns) for name, status in statuses.items()}


def total_size(files: set[tuple[Path, int, int]]) -> int:
    return sum(size for _, size, _ in files)


def bytes_read() -> int:
    """By this process, and by the children that it has waited for."""
    return int(Path("/proc/self/io").read_text().split()[1])


def night(name: str, settings: argparse.Namespace) -> Figures:
    tool, chance = make_tool(name, settings, has_passphrase=True), random.Random(1)
    shutil.copytree(settings.tree, TREE, symlinks=True)
    texts = regular_files(TREE)
    for number in range(settings.noise):
        (TREE / f"noise-{number}").write_bytes(chance.randbytes(MB))
    back_up(tool, 0)
    sent, read, cost = 0, 0, Cost(0, 0)
    for number in range(1, NIGHTS + 1):
        for text in chance.sample(texts, min(EDITS, len(texts))):
            lines = (TREE / text).read_bytes().splitlines(keepends=True)
            lines.insert(len(lines) // 2, b"added on day %d\n" % number)
            (TREE / text).write_bytes(b"".join(lines))
        (TREE / f"new-{number}").write_bytes(chance.randbytes(50_000))
        (TREE / f"noise-{number}").unlink(missing_ok=True)
        before, read_before = archive_files(), bytes_read()
        cost += back_up(tool, number)
        read += bytes_read() - read_before
        sent += total_size(archive_files() - before)
    return {
        "bytes to send off site, a night": f"{sent // NIGHTS:,}",
        "bytes read, a night": f"{read // NIGHTS:,}",
        "CPU time, a night": f"{cost.seconds / NIGHTS:.2f} s",
        "bytes at the end": f"{total_size(archive_files()):,}",
        "files at the end": f"{len(archive_files())}",
    }


def index(name: str, settings: argparse.Namespace) -> Figures:
    tool, chance = make_tool(name, settings, has_passphrase=True), random.Random(1)
    TREE.mkdir()
    with open(TREE / "noise", "wb") as file:
        file.writelines(chance.randbytes(MB) for _ in range(settings.noise))
    tool.snapshot(0)
    extra = total_size(archive_files()) - settings.noise * MB
    return {
        "bytes besides the file's": f"{extra:,}",
        "their share": f"{extra / (settings.noise * MB):.4%}",
    }


def change_small_files(number: int) -> None:
    """Night 0 writes them all."""
    chance = random.Random(number)
    TREE.mkdir(exist_ok=True)
    for name in chance.sample(range(SMALL_FILES), EDITS if number else SMALL_FILES):
        (TREE / str(name)).write_text(" ".join(str(chance.random()) for _ in range(50)))


def terabyte(name: str, settings: argparse.Namespace) -> Figures:
    tool = make_tool(name, settings, has_passphrase=False)
    tool.memory_limit = "256M"
    # A child's peak of memory starts at its parent's, which must therefore stay small.
    with multiprocessing.Pool(1) as pool:
        pool.apply(FILLERS[name], [ARCHIVE, settings.indexed * 1000 * MB])
    costs = []
    for number in range(7):  # until prune drops snapshots
        change_small_files(number)
        costs.append(back_up(tool, number))
    return {
        f"{label} night": f"{cost.seconds:.1f} s, {cost.peak >> 20} MiB"
        for label, cost in (("first", costs[0]), ("seventh", costs[-1]))
    }


def first_and_last(seconds: list[float]) -> str:
    ends = seconds[:SAMPLED], seconds[-SAMPLED:]
    return ", ".join(f"{statistics.median(end):.3f} s" for end in ends)


def ageing(name: str, settings: argparse.Namespace) -> Figures:
    tool = make_tool(name, settings, has_passphrase=False)
    tool.frees_at_once = True
    nights, histories, listings, sizes = [], [], [], []
    for number in range(settings.nights + 1):
        change_small_files(number)
        nights.append(back_up(tool, number).seconds)
        if EARLY <= number < EARLY + SAMPLED or number > settings.nights - SAMPLED:
            histories.append(tool.history().seconds)
            listings.append(tool.list(number).seconds)
            sizes.append(total_size(archive_files()))
    mean, most = statistics.mean(nights[1:]), max(nights[1:])
    return {
        "nights": f"{settings.nights:,}",
        "a night": first_and_last(nights[EARLY:]),
        "listing the snapshots": first_and_last(histories),
        "listing the files": first_and_last(listings),
        "the mean night, and the dearest": f"{mean:.3f} s, {most:.2f} s",
        "bytes": f"{sizes[0]:,}, {sizes[-1]:,}",
    }


PARTS: dict[str, Callable[[str, argparse.Namespace], Figures]] = {
    part.__name__: part for part in (night, index, terabyte, ageing)
}


def print_table(part: str, settings: argparse.Namespace) -> None:
    columns = []
    for name in settings.tool:
        with tempfile.TemporaryDirectory() as work, contextlib.chdir(work):
            os.environ["XDG_CACHE_HOME"] = os.path.abspath("cache")
            columns.append(PARTS[part](name, settings))
    print(f"| {part} | {' | '.join(settings.tool)} |\n|---|{'--:|' * len(columns)}")
    for label in columns[0]:
        print(f"| {label} | {' | '.join(column[label] for column in columns)} |")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--pps", required=True)
    parser.add_argument("--tree", required=True, help="the texts of `night`")
    parser.add_argument("--part", action="append", choices=PARTS, help="by default all")
    parser.add_argument("--tool", action="append", choices=TOOLS, help="by default all")
    parser.add_argument("--noise", type=int, default=400, help="MB of it, in `night` and `index`")
    parser.add_argument("--indexed", type=int, default=1000, help="GB, in `terabyte`")
    parser.add_argument("--nights", type=int, default=1000, help="of `ageing`")
    settings = parser.parse_args()
    settings.pps, settings.tree = os.path.abspath(settings.pps), os.path.abspath(settings.tree)
    settings.tool = settings.tool or list(TOOLS)
    if settings.noise < 1 or settings.nights < EARLY + 2 * SAMPLED:
        parser.error(f"--noise takes at least 1, and --nights {EARLY + 2 * SAMPLED}")
    for name in settings.tool:
        if name != "pps" and not shutil.which(name):
            parser.error(f"{name} is not installed; --tool chooses among the tools")
    try:
        for part in settings.part or PARTS:
            print_table(part, settings)
    except (BenchError, OSError) as error:
        sys.exit(f"folder_scale.py: {error}")


if __name__ == "__main__":
    main()
