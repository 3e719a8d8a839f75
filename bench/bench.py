"""Compares pps's three levels with the other compressors that are installed, on one thread.

Each input becomes an archive of its own. The table sums their sizes and CPU times, and gives the
highest peak of memory. Only regular files count. xz, zstd and bzip3 get a folder as a tar file,
whose making is not timed. Every round trip is checked. The work is done under $TMPDIR.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import plot
from measure import BenchError, Result, best_of, memory_floor, stage
from tools import Tool, peers, pps_levels

MIB = 1 << 20
COLUMNS = ("bytes", "of input", "compress, s", "decompress, s", "compress, MiB", "decompress, MiB")


def table(results: dict[str, Result], input_size: int) -> str:
    floor = memory_floor() // MIB + 1
    rows = [["program", *COLUMNS], ["---", *("---:" for _ in COLUMNS)]]
    for name, result in results.items():
        costs = (result.pack, result.unpack)
        rows.append(
            [name, f"{result.size:,}", f"{result.size / input_size:.2%}"]
            + [f"{cost.seconds:.2f}" for cost in costs]
            + [f"{c.peak / MIB:.0f}" if c.peak >= floor * MIB else f"< {floor}" for c in costs]
        )
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def note(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr)


def installed(tools: list[Tool]) -> list[Tool]:
    found = [tool for tool in tools if shutil.which(tool.pack[0])]
    for tool in tools:
        if tool not in found:
            note(f"leaving out {tool.name}, which is not installed")
    return found


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pps", type=Path, required=True, help="the program to measure")
    parser.add_argument("--plot", type=Path, help="draw size against time into this SVG file")
    parser.add_argument("--runs", type=int, default=1, help="take the fastest of so many runs")
    parser.add_argument("--each", action="store_true", help="also print a table for each input")
    parser.add_argument("inputs", type=Path, nargs="+", metavar="INPUT", help="a file or folder")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    for path in arguments.inputs:
        if not path.exists():
            parser.error(f"{path}: no such file or folder in {Path.cwd()}")
    return arguments


def measure_input(path: Path, tools: list[Tool], runs: int) -> tuple[dict[str, Result], int]:
    results = {}
    with tempfile.TemporaryDirectory(prefix="pps-bench-") as folder:
        size = stage(path, Path(folder))
        for tool in tools:
            note(f"{path}: {tool.name}")
            results[tool.name] = best_of(runs, tool, Path(folder))
    return results, size


def main() -> None:
    arguments = parse_arguments()
    tools = pps_levels(str(arguments.pps.resolve())) + installed(peers())
    totals = {tool.name: Result() for tool in tools}
    total_size = 0
    for path in arguments.inputs:
        results, size = measure_input(path, tools, arguments.runs)
        totals = {name: total + results[name] for name, total in totals.items()}
        total_size += size
        if arguments.each and size > 0:
            print(f"{path.name}, {size:,} bytes:\n\n{table(results, size)}\n", flush=True)
    if total_size == 0:
        raise BenchError("the inputs are empty")
    print(f"CPU time and peak memory on one thread, for {total_size:,} bytes in all:\n")
    print(table(totals, total_size))
    if arguments.plot:
        arguments.plot.write_text(plot.draw(totals, total_size), encoding="utf-8")
        note(f"drew {arguments.plot.resolve()}")


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"bench: {error}")
