"""format-spec/samples.md, "Pixels"."""

from collections import defaultdict
from typing import NamedTuple

from samples_decisions import (COLOUR, DRAWN, Decisions, Regression, Symbol, bits, clamp, pair,
                               wrapped)

ORDERS = {1: (0,), 2: (0, 1), 3: (1, 0, 2), 4: (3, 1, 0, 2)}


class Pixel(NamedTuple):
    colour: int
    errors: tuple[int, ...] = (0, 0, 0, 0)


class Near(NamedTuple):
    """The neighbours' colours, and the errors of W, N, NW and NE."""

    w: int
    n: int
    nw: int
    ne: int
    ww: int
    nn: int
    www: int
    nne: int
    nww: int
    nee: int
    errors: list[tuple[int, ...]]


def size(x: int) -> int:
    return sum(limit <= abs(x) for limit in (1, 2, 3, 4, 6, 9, 14, 22, 40))


def signed(x: int) -> int:
    return size(x) + 16 * (x < 0)


def part(colour: int, k: int) -> int:
    return colour >> 8 * k & 255


class Pixels:
    def __init__(self, decisions: Decisions, seen: set[str]) -> None:
        self.decisions, self.seen = decisions, seen
        self.far: dict[int, int] = defaultdict(int)
        self.close: dict[int, int] = defaultdict(int)
        self.regressions = [Regression(7 + 4 * min(k, 2), 8, 4) for k in range(4)]
        self.chances = [63 << 18] * 22
        self.outcomes = self.run = self.channels = 0
        self.indexed = False

    def stays_flat(self, near: Near) -> bool:
        number = 2 * min(self.run, 1023).bit_length() + (near.nee == near.n)
        chance = self.chances[number]
        yes = self.decisions.coder.decide(chance >> 8 | 1)
        self.chances[number] += 2**24 - chance >> 8 if yes else -(chance >> 8)
        return yes

    def choose(self, near: Near, candidates: list[int], flat: bool, far: int,
               close: int) -> int | None:
        w, n, nw, ne = near[:4]
        pattern = bits(w == n, n == nw, w == nw, n == ne, w == near.ww, n == near.nn)
        noisy = self.outcomes % 4096 == 4095 and pattern == 0
        errors = 16 * size(near.errors[0][0]) + size(near.errors[1][0])
        for j, x in enumerate(candidates):
            if (flat and j == 0) or (noisy and j > 0) or x in candidates[:j]:
                continue
            kind = 16 * j + bits(x == candidates[1], x == w, x == n, x == ne)
            distance = sum(size(part(x, k) - part(w, k) - part(n, k) + part(nw, k))
                           for k in range(3))
            contexts = [
                pair(kind, pattern + 64 * (self.outcomes % 64)),
                pair(0, distance) if noisy else pair(far, x),
                pair(0, errors) if noisy else pair(close, x),
                pair(kind, 16 * distance + self.outcomes % 16),
                pair(w + j, x),
                pair(n + j, x),
                pair(kind, 256 * distance + errors),
                pair(64 * kind + pattern, x),
            ]
            if self.decisions.flag(contexts, 4 * kind + self.outcomes % 4, DRAWN):
                return j
        return None

    def decode_index(self, near: Near) -> Pixel:
        w, n, nw, ne = near[:4]
        parts = (0, w, n, ne, 256 * w + n, 256 * w + near.ww, 256 * n + ne, nw)
        return Pixel(Symbol(self.decisions, [pair(x, 320) for x in parts], 320, DRAWN).modelled(8))

    def decode_part(self, near: Near, k: int, known: int, errors: list[int]) -> int:
        w, n, nw, ne = near[:4]
        role = k + (self.channels < 4)
        own = (n, nw, ne, near.ww, near.nn, near.nne, near.nww)
        t = [256 * (part(x, k) - part(w, k)) for x in own]
        t += [256 * (part(x, o) - part(w, o))
              for o in range(max(k - 2, 0), k) for x in (known, n, nw, ne)]
        fine = clamp(4 * part(w, k) + 2 + (self.regressions[k].regress(t) >> 26), 0, 1023)
        guess = fine // 4
        e_w, e_n, e_nw, e_ne = (theirs[k] for theirs in near.errors)
        spread = 2 * (abs(e_w) + abs(e_n)) + abs(e_nw) + abs(e_ne)
        busy = size(spread // 2)
        last, earlier = (signed(errors[o]) if o >= 0 else 0 for o in (k - 1, k - 2))
        from_w, from_n = part(w, k) - guess, part(n, k) - guess
        if role > 1:
            from_w += part(known, k - 1) - part(w, k - 1)
            from_n += part(known, k - 1) - part(n, k - 1)
        seen = pair(known, guess)
        texture = size(abs(t[0]) + abs(t[1]) + abs(t[2] - t[0]) >> 9)
        parts = [1024 * busy + 32 * last + earlier, 16 * from_w + busy, 16 * from_n + busy, seen,
                 pair(seen, w), 1024 * signed(e_w) + 32 * signed(e_n) + last,
                 1024 * from_w ^ from_n,
                 4096 * (fine % 4) + 256 * (last % 16) + 16 * texture + busy]
        contexts = [pair(x, 256 + role) for x in parts]
        symbol = Symbol(self.decisions, contexts, 256 + 16 * role + busy, COLOUR)
        errors[k] = wrapped(symbol.residual(8), 8)
        value = (guess + errors[k]) % 256
        divisor = (spread + 6 * abs(value - guess)) // 4 + 2
        self.regressions[k].train(t + [256 * (value - part(w, k))], divisor)
        return value

    def decode_colour(self, near: Near) -> Pixel:
        known, errors = 0, [0] * 4
        for k in range(self.channels):
            known |= self.decode_part(near, k, known, errors) << 8 * k
        return Pixel(known, tuple(errors))

    def decode_pixel(self, near: Near) -> Pixel:
        flat = len(set(near[:7])) == 1 and self.outcomes % 256 == 0
        if flat and self.stays_flat(near):
            self.seen.add("samples: flat pixel")
            self.run += 1
            return Pixel(near.w)
        self.run = 0
        close = pair(pair(near.w, near.n), near.nw)
        far = pair(pair(pair(close, near.ne), pair(near.ww, near.nn)), near.www)
        shift, colours = 29 - self.decisions.table_bits, 1 << 8 * self.channels
        candidates = [near.w if flat else self.far[far >> shift] % colours,
                      self.close[close >> shift] % colours, near.w, near.n]
        j = self.choose(near, candidates, flat, far, close)
        if j is None:
            pixel = self.decode_index(near) if self.indexed else self.decode_colour(near)
        else:
            pixel = Pixel(candidates[j])
        self.outcomes = (4 * self.outcomes + (3 if j is None else min(j, 2))) % 2**32
        self.far[far >> shift] = self.close[close >> shift] = pixel.colour
        return pixel

    def decode(self, total: int, row: int, channels: int, indexed: bool) -> bytes:
        self.seen.add("samples: indices" if indexed else "samples: colours")
        self.outcomes = self.run = 0
        self.channels, self.indexed = channels, indexed
        top = above = [Pixel(0)] * (row + 6)
        plain = bytearray()
        while len(plain) < total:
            end = min(len(plain) + row, total)
            here = [above[3]] * 3
            while len(plain) < end:
                x = len(here)
                pixels = (here[-1], above[x], above[x - 1], above[x + 1], here[-2], top[x],
                          here[-3], top[x + 1], above[x - 2], above[x + 2])
                w, n, nw, ne, ww, nn, www, nne, nww, nee = (pixel.colour for pixel in pixels)
                errors = [pixel.errors for pixel in pixels[:4]]
                near = Near(w, n, nw, ne, ww, nn, www, nne, nww, nee, errors)
                here.append(self.decode_pixel(near))
                plain += bytes(part(here[-1].colour, ORDERS[channels].index(i))
                               for i in range(channels))
            del plain[end:]
            top, above = above, here + [here[-1]] * 3
        return bytes(plain)
