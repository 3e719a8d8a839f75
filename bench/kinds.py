"""Sets pps, at its default level, beside the usual tool that is smallest on each kind of data.

Every kind is tried with xz and with 7-Zip's PPMd. Where all its files are JPEG, PNG or WAV, it is
also tried with the codec for those, file by file. All run on one thread. The round trips of the
archivers are checked, and the codecs are taken at their word.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import report
from measure import BenchError, Result, regular_files, round_trip, run, stage
from tools import XZ, pps_levels, seven_zip

COLUMNS = ["bytes", "pps", "best usual tool", "its size", "time to pack", "time to unpack"]
CJXL, DJXL = ["cjxl", "--num_threads=0"], ["djxl", "--num_threads=0"]
FLAC = ["flac", "-8", "--no-padding", "--no-seektable"]
PACKED = "packed.bin"
# By suffix: the codec's name, and its two commands. A PNG file is decoded only to its pixels.
CODECS: dict[str, tuple[str, list[str], list[str]]] = {
    ".jpg": ("JPEG XL", [*CJXL, "--lossless_jpeg=1", "{}", PACKED], [*DJXL, PACKED, "out.jpg"]),
    ".png": ("JPEG XL", [*CJXL, "--distance=0", "{}", PACKED], [*DJXL, PACKED]),
    ".wav": ("FLAC", [*FLAC, "-f", "{}", "-o", PACKED], ["flac", "-df", PACKED, "-o", "out.wav"]),
}


def try_codec(path: Path, folder: Path) -> dict[str, Result]:
    files = [path.resolve() / file for file in regular_files(path)]
    suffixes = {file.suffix.lower() for file in files}
    if len(suffixes) > 1 or (suffix := suffixes.pop()) not in CODECS:
        return {}
    name, pack, unpack = CODECS[suffix]
    result = Result()
    for file in files:
        cost = run([str(file) if word == "{}" else word for word in pack], folder)
        result += Result((folder / PACKED).stat().st_size, cost, run(unpack, folder))
    return {name: result}


def row(label: str, path: Path, pps: str) -> list[str]:
    print(f"bench: {label}", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="pps-bench-") as name:
        folder = Path(name)
        size = stage(path, folder)
        if size == 0:
            raise BenchError(f"{path}: it is empty")
        ours = round_trip(pps_levels(pps, [[]])[0], folder)
        peers = (XZ, seven_zip(6, "128m"), seven_zip(32, "1g"))
        others = {tool.name: round_trip(tool, folder) for tool in peers} | try_codec(path, folder)
    best, theirs = min(others.items(), key=lambda item: item[1].size)
    sizes = [f"{size:,}", f"{ours.size / size:.1%}", best, f"{theirs.size / size:.1%}"]
    costs = ((ours.pack, theirs.pack), (ours.unpack, theirs.unpack))
    return [label, *sizes, *(f"{a.seconds:.1f} s / {b.seconds:.1f} s" for a, b in costs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pps", type=Path, required=True, help="the program to measure")
    parser.add_argument("kinds", nargs="+", metavar="LABEL=PATH", help="a file or folder")
    arguments = parser.parse_args()
    kinds = [(label, Path(path)) for label, _, path in (k.partition("=") for k in arguments.kinds)]
    for label, path in kinds:
        if path == Path() or not path.exists():
            parser.error(f"{label}: give a file or folder after an equals sign")
    rows = [row(label, path, str(arguments.pps.resolve())) for label, path in kinds]
    print(report.markdown(COLUMNS, rows, "data"))


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"bench: {error}")
