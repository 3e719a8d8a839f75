"""Puts results into Markdown tables, and those into a page."""

from collections.abc import Callable
from pathlib import Path

from measure import BenchError, Result, memory_floor

MIB = 1 << 20
COLUMNS = ("bytes", "of input", "compress, s", "decompress, s", "compress, MiB", "decompress, MiB")
START, END = "<!-- make bench-docs: start -->\n", "<!-- make bench-docs: end -->\n"

Results = dict[str, Result]  # by program


def markdown(columns: list[str], rows: list[list[str]], first: str = "program") -> str:
    head = [[first, *columns], ["---", *("---:" for _ in columns)]]
    return "\n".join(f"| {' | '.join(row)} |" for row in head + rows)


def table(results: Results, input_size: int) -> str:
    floor = memory_floor() // MIB + 1
    rows = []
    for name, result in results.items():
        costs = (result.pack, result.unpack)
        rows.append(
            [name, f"{result.size:,}", f"{result.size / input_size:.2%}"]
            + [f"{cost.seconds:.2f}" for cost in costs]
            + [f"{c.peak / MIB:.0f}" if c.peak >= floor * MIB else f"< {floor}" for c in costs]
        )
    return markdown(list(COLUMNS), rows)


def by_input(inputs: list[tuple[str, Results]]) -> str:
    """A table of sizes and one of times, each with a column for every input."""

    def of(cell: Callable[[Result], str]) -> str:
        rows = [[name, *(cell(results[name]) for _, results in inputs)] for name in inputs[0][1]]
        return markdown([name for name, _ in inputs], rows)

    sizes = of(lambda result: f"{result.size:,}")
    times = of(lambda result: f"{result.pack.seconds:.2f} / {result.unpack.seconds:.2f}")
    return (
        f"Compressed bytes for each input:\n\n{sizes}\n\n"
        f"CPU seconds to compress / decompress each input:\n\n{times}"
    )


def around_tables(page: Path) -> tuple[str, str]:
    """What a page has before and after its measured part, marks included."""
    before, start, rest = page.read_text(encoding="utf-8").partition(START)
    _, end, after = rest.partition(END)
    if not end:
        raise BenchError(f"{page}: found no lines {START.strip()} and {END.strip()}")
    return before + start, end + after


def renew(page: Path, tables: str) -> None:
    before, after = around_tables(page)
    page.write_text(f"{before}\n{tables}\n\n{after}", encoding="utf-8")
