"""Draws size against time as SVG, in one panel for each direction."""

import math
from dataclasses import dataclass
from html import escape

from measure import Result

WIDTH, HEIGHT = 900, 420
TOP, BOTTOM = 62, 362
PANEL_LEFTS, PANEL_WIDTH = (70, 490), 390
FONT_SIZE, LETTER_WIDTH, DOT_RADIUS = 12, 6.8, 4.5
SHORTEST_SECONDS = 0.001
# The plot brings its own background, so that it reads alike on light and dark pages.
PAPER, GRID, INK, PEER, OURS = "#fbfbfa", "#e0e2e5", "#24292f", "#57606a", "#c2410c"


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    right: float
    bottom: float

    def overlap(self, other: "Box") -> float:
        width = min(self.right, other.right) - max(self.left, other.left)
        height = min(self.bottom, other.bottom) - max(self.top, other.top)
        return max(width, 0) * max(height, 0)


@dataclass(frozen=True)
class Axis:
    """Maps the span from the first tick to the last onto pixels."""

    ticks: list[float]
    start: float
    end: float

    def place(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.start + share * (self.end - self.start)


def round_ticks(low: float, high: float) -> list[float]:
    margin = max(high - low, high / 100) / 20
    low, high = max(low - margin, 0), high + margin
    unit = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = next(unit * n for n in (1, 2, 5, 10) if unit * n * 7 >= high - low)
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'


def line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}"/>'


def label_box(name: str, x: float, y: float, frame: Box, taken: list[Box]) -> Box:
    """The nearest place beside a dot that covers least of what is already drawn."""
    width, gap = len(name) * LETTER_WIDTH, 2 * DOT_RADIUS
    boxes = [
        Box(left, y + (row - 0.5) * FONT_SIZE, left + width, y + (row + 0.5) * FONT_SIZE)
        for row in (0, -1, 1, -2, 2, -3, 3)
        for left in (x + gap, x - gap - width)
    ]
    return min(boxes, key=lambda box: round(sum(map(box.overlap, taken)) - box.overlap(frame)))


def dots(points: dict[str, tuple[float, float]], frame: Box) -> list[str]:
    r = DOT_RADIUS
    taken = [Box(x - r, y - r, x + r, y + r) for x, y in points.values()]
    parts = []
    for name, (x, y) in points.items():
        colour = OURS if name.startswith("pps") else PEER
        box = label_box(name, x, y, frame, taken)
        taken.append(box)
        edge, anchor = (box.left, "start") if box.left > x else (box.right, "end")
        if not box.top < y < box.bottom:
            parts.append(line(x, y, edge, (box.top + box.bottom) / 2, colour))
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{r}" fill="{colour}"/>')
        parts.append(text(edge, box.bottom - 2, name, f'fill="{colour}" text-anchor="{anchor}"'))
    return parts


def panel(title: str, left: float, seconds: dict[str, float], sizes: dict[str, float]) -> list[str]:
    frame = Box(left, TOP, left + PANEL_WIDTH, BOTTOM)
    powers = {name: math.log10(max(time, SHORTEST_SECONDS)) for name, time in seconds.items()}
    decades = range(math.floor(min(powers.values())), math.floor(max(powers.values())) + 2)
    across = Axis(list(decades), frame.left, frame.right)
    up = Axis(round_ticks(min(sizes.values()), max(sizes.values())), BOTTOM, TOP)
    parts = [text(left + PANEL_WIDTH / 2, BOTTOM + 40, title, 'text-anchor="middle"')]
    for tick in across.ticks:
        x = across.place(tick)
        parts.append(line(x, TOP, x, BOTTOM, GRID))
        parts.append(text(x, BOTTOM + 18, f"{10.0**tick:g}", 'text-anchor="middle"'))
    for tick in up.ticks:
        y = up.place(tick)
        parts.append(line(frame.left, y, frame.right, y, GRID))
        if left == PANEL_LEFTS[0]:
            parts.append(text(left - 8, y + 4, f"{tick:g}%", 'text-anchor="end"'))
    points = {name: (across.place(powers[name]), up.place(sizes[name])) for name in sizes}
    return parts + dots(points, frame)


def draw(results: dict[str, Result], input_size: int) -> str:
    sizes = {name: 100 * result.size / input_size for name, result in results.items()}
    packing = {name: result.pack.seconds for name, result in results.items()}
    unpacking = {name: result.unpack.seconds for name, result in results.items()}
    title = f"Compressed size, as a share of {input_size:,} bytes, against time"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" role="img"'
        f' width="{WIDTH}" font-family="sans-serif" font-size="{FONT_SIZE}" fill="{INK}">',
        f"<title>{title}</title>",
        f'<rect width="{WIDTH}" height="{HEIGHT}" rx="8" fill="{PAPER}"/>',
        text(PANEL_LEFTS[0], 26, title, 'font-size="15" font-weight="bold"'),
        text(PANEL_LEFTS[0], 45, "One thread. Lower and further left is better."),
        *panel("CPU seconds to compress", PANEL_LEFTS[0], packing, sizes),
        *panel("CPU seconds to decompress", PANEL_LEFTS[1], unpacking, sizes),
        "</svg>\n",
    ]
    return "\n".join(parts)
