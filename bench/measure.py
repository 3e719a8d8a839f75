"""Runs a tool's round trip on one input."""

import filecmp
import os
import shutil
import subprocess
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tools import ARCHIVE, DATA, Tool

TAR = "data.tar"
NOWHERE = Path(os.devnull)


class BenchError(Exception):
    """A command failed, or did not give back its input."""


@dataclass(frozen=True)
class Cost:
    seconds: float  # of CPU time, user and system
    peak: int  # resident bytes

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.peak, other.peak))


@dataclass(frozen=True)
class Result:
    size: int = 0
    pack: Cost = Cost(0, 0)
    unpack: Cost = Cost(0, 0)

    def __add__(self, other: "Result") -> "Result":
        return Result(self.size + other.size, self.pack + other.pack, self.unpack + other.unpack)


def run(command: list[str], folder: Path, source: Path = NOWHERE, sink: Path = NOWHERE) -> Cost:
    with source.open("rb") as stdin, sink.open("wb") as stdout, tempfile.TemporaryFile() as stderr:
        process = subprocess.Popen(command, cwd=folder, stdin=stdin, stdout=stdout, stderr=stderr)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            stderr.seek(0)
            message = stderr.read().decode(errors="replace").strip()
            raise BenchError(f"{' '.join(command)}: status {process.returncode}: {message}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def memory_floor() -> int:
    """A child's peak starts at this process's own, so no smaller one can be seen."""
    return run(["true"], Path()).peak


def regular_files(path: Path) -> list[Path]:
    """The regular files at or under a path, relative to it."""
    if not path.is_dir():
        return [Path()] if path.is_file() else []
    found = (Path(folder, name) for folder, _, names in os.walk(path) for name in names)
    return sorted(f.relative_to(path) for f in found if f.is_file() and not f.is_symlink())


def stage(source: Path, folder: Path) -> int:
    """Copies an input's regular files, the one kind that all the tools keep. Returns their size."""
    files = regular_files(source)
    if not files:
        raise BenchError(f"{source}: found no regular file")
    for file in files:
        copy = folder / DATA / file
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source / file, copy)
    if source.is_dir():
        with tarfile.open(folder / TAR, "w", format=tarfile.GNU_FORMAT) as tar:
            tar.add(folder / DATA, DATA)
    return sum((folder / DATA / file).stat().st_size for file in files)


def same_files(original: Path, copy: Path) -> bool:
    filecmp.clear_cache()
    files = regular_files(original)
    return files == regular_files(copy) and all(
        filecmp.cmp(original / file, copy / file, shallow=False) for file in files
    )


def round_trip(tool: Tool, folder: Path) -> Result:
    """Packs and unpacks what stage() left in the folder."""
    original, archive = folder / DATA, folder / ARCHIVE
    archive.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as name:
        out = Path(name)
        if tool.is_filter:
            original = folder / TAR if original.is_dir() else original
            pack = run(tool.pack, folder, original, archive)
            unpack = run(tool.unpack, out, archive, out / DATA)
        else:
            pack = run(tool.pack, folder)
            unpack = run(tool.unpack, out)
        if not same_files(original, out / DATA):
            raise BenchError(f"{tool.name} did not give back its input")
    return Result(archive.stat().st_size, pack, unpack)


def best_of(runs: int, tool: Tool, folder: Path) -> Result:
    results = [round_trip(tool, folder) for _ in range(runs)]
    return Result(
        results[0].size,
        min((result.pack for result in results), key=lambda cost: cost.seconds),
        min((result.unpack for result in results), key=lambda cost: cost.seconds),
    )
