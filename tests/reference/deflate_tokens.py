"""format-spec/unwrap.md, "Hash chains" and "Tokens": each token, predicted and corrected."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from deflate_decisions import LEVELS, Decisions, Model, Parameters
from fields import require


class Match(NamedTuple):
    length: int
    distance: int


NONE = Match(0, 0)


class Token(NamedTuple):
    """A literal has the length 1 and the distance 0."""

    length: int
    distance: int
    literal: int = 0
    is_unusual_258: bool = False


class Tokens:
    def __init__(self, parameters: Parameters, decisions: Decisions) -> None:
        self.parameters, self.decisions = parameters, decisions
        self.text = b""  # the first `size` plain bytes
        self.floor = 1
        self.skipped: set[int] = set()
        self.deferred = NONE
        self.unrest = 0
        self.positions: dict[int, list[int]] = {}  # by their hash
        self.hashed = 0

    def refill(self) -> None:
        self.skipped, self.deferred = set(), NONE

    def rehash(self) -> None:
        self.positions, self.hashed = {}, 0

    def drop_deferred(self) -> None:
        self.deferred = NONE

    def forget(self, p: int) -> None:
        self.floor, self.deferred = p + 1, NONE

    def _hash(self, q: int) -> int:
        text, b = self.text, self.parameters.hash
        if b == 17:
            return int.from_bytes(text[q : q + 4], "little") * 0x1E35A7BD % 2**32 >> 16
        s = (b + 2) // 3
        return (text[q] << 2 * s ^ text[q + 1] << s ^ text[q + 2]) % (1 << b)

    def _chain(self, q: int) -> Iterator[int]:
        if q + (4 if self.parameters.hash == 17 else 3) > len(self.text):
            return
        for c in range(self.hashed, q):
            self.positions.setdefault(self._hash(c), []).append(c)
        self.hashed = max(self.hashed, q)
        for c in reversed(self.positions.get(self._hash(q), [])):
            if c < self.floor or q - c > 32768:
                return
            if c < q and c not in self.skipped:
                yield c

    def _agree(self, c: int, q: int, length: int) -> bool:
        return self.text[c : c + length] == self.text[q : q + length]

    def _search(self, q: int, end: int, best: int, tries: int) -> Match:
        longest, match, reach = min(258, end - q), NONE, self.parameters.reach()
        if best >= longest:
            return NONE
        for tried, c in enumerate(islice(self._chain(q), tries)):
            if q - c > reach or q - c == reach and tried:
                break
            while best < longest and self._agree(c, q, best + 1):
                best += 1
                match = Match(best, q - c)
            if match.length >= LEVELS[self.parameters.level].nice:
                break
        return match

    def _predict(self, p: int) -> tuple[int, Match, Match]:
        """Gives kind, found and next."""
        level, interval = LEVELS[self.parameters.level], self.parameters.interval
        end = min(len(self.text), (p // interval + 1) * interval) if interval else len(self.text)
        found = self.deferred if self.deferred != NONE else self._search(p, end, 2, level.depth)
        is_poor = found.length <= level.short and found.distance > 4096
        if found.length < self.parameters.shortest or is_poor:
            return int(found != NONE), found, NONE
        after = NONE
        if level.lazy and found.length < level.long:
            if self.parameters.level in (12, 13):
                after = self._search(p + 1, end, found.length - 1, level.depth // 2)
                gain = 4 * (after.length - found.length)
                if gain + found.distance.bit_length() - after.distance.bit_length() <= 2:
                    after = NONE
            else:
                tries = level.depth // 4 if found.length >= level.good else level.depth
                after = self._search(p + 1, end, found.length, tries)
        return 3 if after == NONE else 2, found, after

    def _length(self, kind: int, found: Match, length_class: int) -> int:
        decisions = self.decisions
        if found == NONE:
            return 3 + decisions.number("EXCESS", 0)
        if decisions.bit("SAME_LENGTH", kind, length_class):
            return found.length
        if decisions.bit("SHORTER", length_class):
            return found.length - 1 - decisions.number("SHORTFALL", length_class)
        return found.length + 1 + decisions.number("EXCESS", 1)

    def _distance(self, p: int, kind: int, found: Match, length: int) -> int:
        if not self.decisions.bit("LISTED", length > found.length):
            return 1 + self.decisions.bits(15)
        r = 2 if kind == 3 and length == found.length else int(length < found.length)
        rank = self.decisions.number("RANK", r)
        listed = [c for c in islice(self._chain(p), 4096) if self._agree(c, p, length)]
        require(rank < min(64, len(listed)), "a rank has no position")
        return p - listed[rank]

    def _correct(self, p: int, kind: int, found: Match) -> Match:
        """Gives the real match, or none for a literal."""
        length_class = bisect_left((3, 4, 5, 7, 15, 31), found.length)
        far = bisect_left((256, 4096), found.distance)
        hit: Model = ("HIT", kind, length_class, far, self.unrest == 255)
        if self.decisions.bit(*hit) if self.unrest else self.decisions.bit("REST"):
            self.unrest = max(0, self.unrest - 1)
            return found if kind == 3 else NONE
        self.unrest = 255
        if kind == 3 and self.decisions.bit("LITERAL", length_class):
            return NONE
        length = self._length(kind, found, length_class)
        require(3 <= length <= min(258, len(self.text) - p), "a match's length is out of range")
        return Match(length, self._distance(p, kind, found, length))

    def decode(self, p: int) -> Token:
        kind, found, after = self._predict(p)
        match = self._correct(p, kind, found)
        if match == NONE:
            self.deferred = after
            return Token(1, 0, self.text[p])
        self.deferred = NONE
        level = LEVELS[self.parameters.level]
        if not level.lazy and match.length > level.long:
            self.skipped.update(range(p + 1, p + match.length))
        is_unusual = match.length == 258 and not self.decisions.bit("USUAL_258")
        return Token(match.length, match.distance, is_unusual_258=is_unusual)
