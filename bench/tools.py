"""The programs that are compared, each on one thread."""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass

# What the files are called in the folder where a command runs.
DATA = "data"
ARCHIVE = "archive.bin"


@dataclass(frozen=True)
class Tool:
    """An archiver packs DATA into ARCHIVE, and unpacks ../ARCHIVE into its working folder.

    A filter goes from standard input to standard output, and gets a folder as a tar file.
    """

    name: str
    pack: list[str]
    unpack: list[str]
    is_filter: bool = False


XZ = Tool("xz -9", ["xz", "-9", "-T1"], ["xz", "-d", "-T1"], is_filter=True)


def has_level_0(pps: str) -> bool:
    """pps 1.0.0 has none, and can still be measured."""
    with tempfile.TemporaryDirectory() as folder:
        probe = subprocess.run([pps, "compress", "-0"], cwd=folder, input=b"", capture_output=True)
    return probe.returncode == 0


def pps_levels(pps: str, levels: list[list[str]]) -> list[Tool]:
    return [
        Tool(
            " ".join(["pps", *level]),
            [pps, "create", "--threads=1", *level, ARCHIVE, DATA],
            [pps, "extract", "--threads=1", f"../{ARCHIVE}"],
        )
        for level in levels
    ]


def seven_zip(order: int, memory: str) -> Tool:
    program = next(filter(shutil.which, ("7zz", "7z", "7za")), "7zz")
    method = f"-m0=PPMd:o={order}:mem={memory}"
    return Tool(
        f"7-Zip PPMd order {order}",
        [program, "a", "-t7z", "-mmt=1", method, ARCHIVE, DATA],
        [program, "x", "-mmt=1", f"../{ARCHIVE}"],
    )


def peers() -> list[Tool]:
    return [
        seven_zip(6, "128m"),
        seven_zip(32, "1g"),
        XZ,
        Tool("zstd -3", ["zstd", "-3", "--single-thread"], ["zstd", "-d"], is_filter=True),
        Tool("zstd -19", ["zstd", "-19", "--single-thread"], ["zstd", "-d"], is_filter=True),
        Tool("bzip3", ["bzip3", "-e", "-j1"], ["bzip3", "-d", "-j1"], is_filter=True),
        Tool(
            "zpaq -m5",
            ["zpaq", "add", ARCHIVE, DATA, "-m5", "-t1"],
            ["zpaq", "extract", f"../{ARCHIVE}", "-t1"],
        ),
    ]
