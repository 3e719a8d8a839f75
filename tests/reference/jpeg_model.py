"""format-spec/jpeg-model.md: a block's surroundings, its counts and its coefficients."""

from collections import defaultdict
from dataclasses import dataclass, field

from fields import require
from jpeg_headers import ZIGZAG, Component
from jpeg_symbols import (
    Contexts,
    Predictor,
    Symbols,
    clamp,
    divide,
    fine_level,
    level,
    octave,
    sgn,
    signed_level,
    signed_octave,
    within,
)
from rangecoder import RangeDecoder

INNER, TOP, LEFT = range(3)  # zones, and the last two also borders
ZONES = [[k for k in ZIGZAG if k > 8 and k % 8], list(range(1, 8)), list(range(8, 64, 8))]
FLAT = (256, 355, 334, 301, 256, 201, 139, 71)
SLOPED = (256, 374, 403, 431, 435, 396, 304, 166)
LINES = range(1, 8)
H = 0x9E3779B1

Way = tuple[int, ...]


@dataclass
class Block:
    values: list[int] = field(default_factory=lambda: [0] * 64)
    counts: list[int] = field(default_factory=lambda: [0] * 3)
    hash: int = 0
    matched: bool = False
    error: int = 0

    def __getitem__(self, index: int) -> int:
        return self.values[index % 64]


class Plane:
    def __init__(self, component: Component, width: int, steps: list[int]) -> None:
        self.across, self.down = component.across, component.down
        self.width, self.steps = width, steps
        self.rows: list[list[Block]] = []


class Model:
    def __init__(self, coder: RangeDecoder, thorough: bool) -> None:
        self.symbols = Symbols(coder)
        self.thorough = thorough
        self.predictors: defaultdict[object, Predictor] = defaultdict(Predictor)
        self.matches: dict[int, tuple[int, Block, int]] = {}
        self.spare_values = 0

    def decode_band(self, planes: list[Plane]) -> None:
        for number, plane in enumerate(planes):
            for _ in range(plane.down):
                plane.rows.append([])
                for x in range(plane.width):
                    site = Site(self, planes, number, x, len(plane.rows) - 1)
                    plane.rows[-1].append(site.decode())


def size(value: int) -> int:
    return min(abs(value), 511)


def at(border: int, line: int, depth: int) -> int:
    return 8 * depth + line if border == TOP else 8 * line + depth


class Site:
    def __init__(self, model: Model, planes: list[Plane], number: int, x: int, y: int) -> None:
        own = planes[number]
        rows = own.rows
        self.model, self.symbols, self.x, self.y = model, model.symbols, x, y
        self.plane, self.steps = min(number, 2), own.steps
        self.b = Block()
        self.w = rows[y][x - 1] if x else rows[y - 1][x] if y else Block()
        self.n = rows[y - 1][x] if y else self.w
        self.nw = rows[y - 1][x - 1] if x and y else self.n
        self.ne = rows[y - 1][x + 1] if y and x + 1 < own.width else self.n
        self.nn = rows[y - 2][x] if y > 1 else self.n
        self.ww = rows[y][x - 2] if x > 1 else self.w
        self.p = self.w
        if number:
            prior = planes[number - 1]
            self.p = prior.rows[y * prior.down // own.down][x * prior.across // own.across]
        self.weighted = list(
            zip((5, 5, 2, 2, 1, 1), (self.n, self.w, self.nw, self.ne, self.nn, self.ww))
        )
        means = [sum(w * size(block[k]) for w, block in self.weighted) for k in range(1, 64)]
        self.around = [0, *means] + [0] * 8
        self.decoded: list[int] = []
        self.key = (self.w.hash + 2 * self.p.hash + number + 1) * H % 2**32
        key, self.m, self.match_step = model.matches.get(self.key >> 18, (0, Block(), 0))
        self.trust = 1 + self.w.matched + self.n.matched
        self.expect(key == self.key)

    @property
    def state(self) -> tuple[int, int]:
        return self.plane, self.trust

    def expect(self, holds: bool) -> None:
        if not holds:
            self.trust, self.m = 0, Block()

    def choose(self, contexts: Contexts, thorough: Contexts) -> Contexts:
        return contexts + thorough if self.model.thorough else contexts

    def coarseness(self, index: int) -> int:
        return level(self.steps[index], 16)

    def weight(self, border: int, way: Way, line: int, depth: int) -> int:
        step, first = self.steps[at(border, line, depth)], self.steps[at(border, line, 0)]
        return min(way[depth] * step // first, 16383)

    def raw(self, border: int, way: Way, line: int) -> int:
        beyond = self.n if border == TOP else self.w
        return sum(
            self.weight(border, way, line, depth) * ((1 - depth % 2 * 2) * beyond[k] - self.b[k])
            for depth, k in ((depth, at(border, line, depth)) for depth in range(8))
        )

    def misfit(self, border: int, way: Way, line: int) -> int:
        return (self.raw(border, way, line) + 32) >> 6

    def decode(self) -> Block:
        for zone, indices in enumerate(ZONES):
            left = self.b.counts[zone] = self.edge_count(zone) if zone else self.inner_count()
            self.model.spare_values -= left
            require(self.model.spare_values >= 0, "a picture has too many coefficients")
            self.expect(left == self.m.counts[zone])
            for done, k in enumerate(indices):
                if left:
                    self.b.values[k] = self.ac(zone, indices[done:], left)
                    self.decoded.append(k)
                    left -= self.b[k] != 0
        self.b.hash = sum(v * pow(H, k, 2**32) for k, v in enumerate(self.b.values) if v) % 2**32
        self.b.matched = bool(self.trust and self.b.hash)
        self.dc()
        self.model.matches[self.key >> 18] = self.key, self.b, self.b[0] - self.w[0]
        return self.b

    def inner_digit(self, h: int) -> int:
        n, w, nw, ne, nn, ww = (block.counts[INNER] for _, block in self.weighted)
        kind, m = (self.plane, h), self.m.counts[INNER]
        hint = 8 if not self.trust else m // 8 if h == 8 else m % 8 if h == m // 8 else 8
        contexts = self.choose(
            [
                (kind, (5 * (n + w) + 2 * (nw + ne) + nn + ww + 8) // 16),
                (kind, level(sum(self.around) // 8, 24)),
                (kind, level(self.p.counts[INNER], 12), level((n + w + 1) // 2, 12)),
                (self.trust, h == 8, hint),
            ],
            [(kind, level(a, 12), level(b, 12)) for a, b in ((n, w), (nw, ne), (nn, ww))],
        )
        return self.symbols.bits("inner count", contexts, self.state)

    def inner_count(self) -> int:
        high = self.inner_digit(8)
        return min(8 * high + self.inner_digit(high), 49)

    def edge_count(self, zone: int) -> int:
        kind, inner = (self.plane, zone), level(self.b.counts[INNER], 12)
        misfit = sum(min(abs(self.misfit(zone, SLOPED, line)), 8) for line in LINES)
        around = sum(min(self.around[at(zone, line, 0)], 16) for line in LINES)
        used = [line for line in LINES for depth in LINES if self.b[at(zone, line, depth)]]
        contexts = self.choose(
            [
                (kind, misfit // 2, inner),
                (kind, around // 4, self.p.counts[zone]),
                (kind, max(used, default=0), sum(self.b[at(zone, i, 1)] != 0 for i in LINES)),
                (self.trust, self.m.counts[zone]),
            ],
            [
                (kind, self.n.counts[zone], self.w.counts[zone]),
                (kind, self.b.counts[TOP], (self.n.counts[TOP] + self.w.counts[TOP] + 1) // 2),
                (kind, self.coarseness(at(zone, 4, 0)), inner),
            ],
        )
        return self.symbols.bits("edge count", contexts, self.state)

    def ac(self, zone: int, places: list[int], left: int) -> int:
        k, n, w, p, around = places[0], self.n, self.w, self.p, self.around
        row, column = divmod(k, 8)
        kind, spot = (self.plane, zone), (self.plane, k)
        dx, dy = 1 if zone == LEFT else -1, 1 if zone == TOP else -1

        def v(i: int, j: int) -> int:
            inside = 0 <= column + i < 8 and 0 <= row + j < 8
            return clamp(self.b[k + i + 8 * j], 511) if inside else 0

        def z(i: int, j: int) -> int:
            return abs(v(i, j)) + abs(v(-i, -j))

        seen = sum(size(self.b[j]) for j in self.decoded)
        expected = sum(around[j] for j in self.decoded)
        agreement = sum(clamp(self.b[j], 511) * sgn(p[j]) for j in self.decoded)
        if zone == INNER:
            a, b = self.misfit(TOP, SLOPED, column), self.misfit(LEFT, SLOPED, row)
        else:
            a, b = (self.misfit(zone, way, row + column) for way in (SLOPED, FLAT))
        value = divide(a + b, 8 if zone == INNER else 2)
        later, near = around[k + 1] + around[k + 8], z(1, 0) + z(0, 1)
        far = z(2, 0) + z(0, 2) + z(1, 1) + z(-1, 1)
        scaled = min(around[k] * (16 * seen + 64) // (expected + 64), 65535)
        extent = (3 * scaled + 2 * around[k] + later + 16 * near + 8 * far) // 12
        of_value, of_size = (self.model.predictors[name, spot] for name in ("value", "size"))
        if self.model.thorough:
            prior = sum(size(p[j]) for j in self.decoded)
            own = [v(dx, 0), v(0, dy), v(2 * dx, 0), v(0, 2 * dy)]
            value += of_value.predict(
                [a, b]
                + [4 * x for x in (*own, n[k], w[k], self.nw[k], self.ne[k], p[k])]
                + [divide(4 * clamp(p[k], 511) * agreement, prior + 16)]
                + [4 * x for x in (n[k + 8], n[k + 16], w[k + 1], w[k + 2])]
            )
            extent += of_size.predict(
                [scaled // 2, around[k] // 2, later // 4, around[k - 1] // 2]
                + [8 * z(1, 0), 8 * z(0, 1), 4 * z(2, 0), 4 * z(0, 2), 4 * z(1, 1), 4 * z(-1, 1)]
                + [8 * size(p[k]), 8 * size(n[k]), 8 * size(w[k]), 4 * abs(value)]
                + [(abs(a) + abs(b)) // 2, 16 * left // len(places) + 2]
            )
        e = max(extent, 0)
        share = 32 * left * (min(around[k], 16) + 2) // sum(min(around[j], 16) + 2 for j in places)
        contexts = self.choose(
            [
                (kind, fine_level(e)),
                (spot, level(left, 12)),
                (kind, level(value, 20), level(e // 2, 16)),
                (spot, level(self.b.counts[INNER], 12)),
                (kind, level(p[k], 12), octave(around[k] // 4, 8)),
                (self.trust, level(self.m[k], 20)),
            ],
            [
                (level(share, 14), level(left, 12), octave(around[k] // 4, 8)),
                (spot, self.coarseness(k)),
                (spot, level(e, 20)),
                (spot, octave(z(2, 0), 4), octave(z(0, 2), 4)),
                (kind, octave(a, 10), octave(b, 10)),
                (kind, level(near, 12), level(scaled // 2, 16)),
                (kind, self.coarseness(k), level(e, 20)),
            ],
        )
        guess = e // 8 if zone == INNER else abs(value) // 2
        result = self.symbols.magnitude("AC magnitude", contexts, self.state, k, guess)
        self.expect(result == abs(self.m[k]))
        if result:
            corners = [v(d * dx, 0) * v(0, d * dy) * v(d * dx, d * dy) for d in (1, 2)]
            contexts = self.choose(
                [
                    (kind, signed_level(value, 16), octave(e // 4, 8)),
                    (spot, signed_octave(divide(a, 2), 8)),
                    (spot, signed_octave(divide(b, 2), 8)),
                    (spot, sgn(n[k]), sgn(w[k])),
                    (kind, signed_octave(p[k], 6), signed_octave(agreement, 6)),
                    (self.trust, sgn(self.m[k])),
                ],
                [
                    (spot, signed_octave(v(2 * dx, 0), 3), signed_octave(v(0, 2 * dy), 3)),
                    *((kind, signed_octave(corner, 8)) for corner in corners),
                ],
            )
            result = self.symbols.signed("AC sign", contexts, self.state, result)
            self.expect(result == self.m[k])
        if self.model.thorough:
            of_value.train(4 * result - value)
            of_size.train(16 * abs(result) - extent)
        return result

    def dc(self) -> None:
        b, n, w, plane = self.b, self.n, self.w, self.plane
        borders = TOP if self.y else LEFT, LEFT if self.x else TOP
        ft, fl, st, sl = (self.raw(one, way, 0) >> 5 for way in (FLAT, SLOPED) for one in borders)
        rt, rl = (
            min(sum(abs(self.misfit(border, SLOPED, line)) for line in LINES), 4095)
            for border in (TOP, LEFT)
        )
        d = within(st - sl, -32768, 32767)
        fine = sl + divide(d * (rl + 16), rt + rl + 32)
        predictor = self.model.predictors["value", (plane, 0)]
        if self.model.thorough:
            ends = [(b, TOP, 1), (b, LEFT, 1), (b, TOP, 2), (b, LEFT, 2), (n, TOP, 1), (w, LEFT, 1)]
            fine += predictor.predict(
                [d, ft - fine, fl - fine]
                + [8 * block[0] - fine for block in (n, w, self.nw, self.ne)]
                + [8 * block.error for block in (self.p, n, self.ne)]
                + [x[at(side, 0, i)] * self.weight(side, SLOPED, 0, i) >> 5 for x, side, i in ends]
            )
        p = within((fine + 4) >> 3, -2048, 2047)
        flat, gradient = divide(ft + fl, 2) - 8 * p, n[0] + w[0] - self.nw[0] - p
        repeat = w[0] + self.match_step - p if self.trust else 0
        errors = sum(abs(block.error) for block in (n, w, self.nw, self.ne))
        contexts = self.choose(
            [
                (plane, level(divide(flat, 4), 16), level(divide(d, 4), 16)),
                (plane, level(n[0] - p, 14), level(w[0] - p, 14)),
                (plane, level(errors, 16), self.coarseness(0)),
                (plane, level(rt // 2, 18), level(rl // 2, 18)),
                (self.trust, level(repeat, 20), octave(sum(b.counts), 4)),
            ],
            [
                (plane, level(b.counts[INNER], 12), b.counts[TOP] + b.counts[LEFT]),
                (plane, level(gradient, 16), fine % 8),
                (plane, level(self.p.error, 14), self.coarseness(0)),
            ],
        )
        b.error = self.symbols.magnitude("DC magnitude", contexts, self.state, 0, abs(d) // 8)
        if b.error:
            contexts = [
                (plane, signed_level(divide(flat, 2), 16), octave(b.counts[INNER], 7)),
                (plane, signed_octave(gradient, 8), signed_octave(self.p.error, 6)),
                (plane, signed_octave(divide(d, 4), 8), fine % 8),
                (plane, signed_octave(n[0] - p, 8), signed_octave(w[0] - p, 8)),
                (self.trust, sgn(repeat), abs(repeat) == b.error),
            ]
            b.error = self.symbols.signed("DC sign", contexts, self.state, b.error)
        b.values[0] = within(p + b.error, -2048, 2047)
        if self.model.thorough:
            predictor.train(8 * b[0] - fine)
