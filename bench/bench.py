"""Compares pps's main levels with the other compressors that are installed, on one thread.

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
import report
from measure import BenchError, Result, best_of, stage
from tools import Tool, has_level_0, peers, pps_levels


def note(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr)


def installed(tools: list[Tool]) -> list[Tool]:
    found = [tool for tool in tools if shutil.which(tool.pack[0])]
    for tool in tools:
        if tool not in found:
            note(f"leaving out {tool.name}, which is not installed")
    return found


def levels(pps: str) -> list[Tool]:
    flags: list[list[str]] = [["--fast"], [], ["--best"]]
    if has_level_0(pps):
        return pps_levels(pps, [["-0"], *flags])
    note("leaving out level 0, which this pps lacks")
    return pps_levels(pps, flags)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pps", type=Path, required=True, help="the program to measure")
    parser.add_argument("--plot", type=Path, help="draw size against time into this SVG file")
    parser.add_argument("--page", type=Path, help="renew the tables in this Markdown page")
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
    if arguments.page:
        report.around_tables(arguments.page)  # fails now, and not after the measurements
    tools = levels(str(arguments.pps.resolve())) + installed(peers())
    inputs = []
    totals = {tool.name: Result() for tool in tools}
    total_size = 0
    for path in arguments.inputs:
        results, size = measure_input(path, tools, arguments.runs)
        totals = {name: total + results[name] for name, total in totals.items()}
        total_size += size
        inputs.append((path.name, results))
        if arguments.each and size > 0:
            print(f"{path.name}, {size:,} bytes:\n\n{report.table(results, size)}\n", flush=True)
    if total_size == 0:
        raise BenchError("the inputs are empty")
    summary = f"CPU time and peak memory on one thread, for {total_size:,} bytes in all:\n\n"
    summary += report.table(totals, total_size)
    print(summary)
    if arguments.page:
        report.renew(arguments.page, f"{summary}\n\n{report.by_input(inputs)}")
        note(f"renewed {arguments.page.resolve()}")
    if arguments.plot:
        arguments.plot.write_text(plot.draw(totals, total_size), encoding="utf-8")
        note(f"drew {arguments.plot.resolve()}")


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"bench: {error}")
