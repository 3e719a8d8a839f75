"""format-spec/numbers.md: "The own part" and "Decoding a number"."""

from collections.abc import Iterable

import split
from fields import Coding, Fields, note, require
from numbers_decisions import Decision, Mixer, rel
from numbers_state import Number, Sources, State, bits, unit
from numbers_tracker import LOG, PLAIN, Segment, Site, Tracker, pair
from rangecoder import RangeDecoder

FORMS = "plain", "table", "nested", "log"


def mask(conditions: Iterable[bool]) -> int:
    return sum(condition << i for i, condition in enumerate(conditions))


class Prediction:
    def __init__(self, sources: Sources, e: int, changes: int, refuted: int) -> None:
        x = sources.slot.errors[e] // 16
        self.centre = sources.estimates[e] + sources.slot.resolution // 2
        self.width = ((16 + x % 16) << min(x // 16, 56)) // 16
        c = changes % 16 if e == 0 else 0
        self.context = pair(sources.site.slot, 32 * c + 2 * e + (refuted >> e & 1))
        self.low, self.high = -(2**30), 2**30
        self.model = sources.numbers[0 if e == 8 else e]

    def share(self, v: int) -> int:
        d = abs(v - self.centre)
        z = bits((d + self.width) >> 31)
        size = (d >> z) * (2**30 - 1) // max((d + self.width) >> z, 1)
        return -size if v < self.centre else size

    def vote(self, m: int) -> int:
        a, b = abs(self.high - m), abs(m - self.low)
        size = abs(a - b) * 32700 // (a + b + 2)
        return -size if a < b else size


class Speller:
    def __init__(self, mixer: Mixer, sources: Sources, changes: int, refuted: int) -> None:
        self.mixer = mixer
        self.slot = sources.slot
        self.site = sources.site
        nearest = min(sources.found[1:], key=self.slot.errors.__getitem__)
        self.predictions = [Prediction(sources, e, changes, refuted) for e in (0, nearest, 8)]

    def _decide(self, decision: Decision, v: int, votes: bool) -> bool:
        if not votes:
            return self.mixer.decide(self.slot, decision)
        shares = [(p, p.share(v)) for p in self.predictions]
        answer = self.mixer.decide(self.slot, decision, [p.vote(m) for p, m in shares])
        for p, m in shares:
            p.low, p.high = (m, p.high) if answer else (p.low, m)
        return answer

    def _shape(self, node: int, v: int, votes: bool) -> bool:
        relative = []
        for p in self.predictions:
            widths = min(bits(2 * abs(p.centre - v) // p.width), 7)
            relative.append(rel(p.context, node, 2 * widths + (p.centre >= v)))
        state = mask(p.centre >= v for p in self.predictions)
        return self._decide(Decision(1, node, node, state, relative), v, votes)

    def _sign_and_whole(self) -> tuple[bool, int]:
        self.mixer.enter(0, 0, 15)
        negative = not self._shape(1, 0, True)
        if negative:
            self.mixer.enter(1, 1, 15)
            for p in self.predictions:
                p.centre = 2 * (self.slot.resolution // 2) - p.centre
                p.low, p.high = p.share(0), 2**30
        whole, votes = self.slot.min_whole, not self.slot.padded
        if whole > 1 and not self._shape(2, unit(whole, 0), False):
            whole = 1
        while whole < 24 and self._shape(3 + whole % 12, 10 * unit(whole, 0), votes):
            whole += 1
        return negative, whole

    def _more(self, whole: int, digits: list[int], equal: list[bool]) -> bool:
        j = len(digits)
        more = [len(p.model.digits) - p.model.whole > j - whole for p in self.predictions]
        relative = [
            rel(self.predictions[i].context, 64 + 24 + j - whole, 2 * equal[i] + more[i])
            for i in (0, 1)
        ]
        relative.append(rel(self.site.slot, 64, 2 * j + (digits[-1] == 0)))
        decision = Decision(2, 10, min(j - whole, 15), mask(equal + more), relative)
        return self.mixer.decide(self.slot, decision)

    def _digit(self, whole: int, j: int, start: int, equal: list[bool]) -> int:
        u = unit(whole, j)
        if u:
            guesses = [max(-6, min((p.centre - start) // u, 16)) for p in self.predictions]
        else:
            guesses = [p.model.digit(j) if e else 16 for p, e in zip(self.predictions, equal)]
        inside = mask(0 <= g <= 9 for g in guesses)
        votes = 6 * u > min(p.width for p in self.predictions)
        if votes:
            lowest = start + u * (j == 0 and whole > 1 and not self.slot.padded)
            for p in self.predictions:
                p.low, p.high = p.share(lowest), p.share(start + 10 * u)
        a, b, depth = 0, 10, 0
        while b - a > 1:
            t = (a + b) // 2
            relative = [
                rel(p.context, 128 + 24 + j - whole, 32 * min(depth, 2) + 15 + g - t)
                for p, g in zip(self.predictions, guesses)
            ]
            decision = Decision(3, t, min(j, 15), 16 * depth + 8 * votes + inside, relative)
            a, b = (t, b) if self._decide(decision, start + t * u, votes) else (a, t)
            depth += 1
        return a

    def spell(self) -> Number:
        negative, whole = self._sign_and_whole()
        start, path, live, fraction = 0, 2 * whole + negative, 15, 0
        equal = [p.model.whole == whole for p in self.predictions]
        digits: list[int] = []
        for j in range(24):
            if j == whole:
                fraction = bits(start // 10**6)
            self.mixer.enter(path, fraction if j >= whole + 2 else path, live)
            live = self.mixer.known | 3
            if j >= whole and not self._more(whole, digits, equal):
                break
            d = self._digit(whole, j, start, equal)
            digits.append(d)
            equal = [e and p.model.digit(j) == d for p, e in zip(self.predictions, equal)]
            start += d * unit(whole, j)
            path, fraction = pair(path, d), pair(fraction, d)
        return Number(negative, whole, tuple(digits))


def ask_repeat(mixer: Mixer, sources: Sources, changes: int) -> tuple[Number | None, int]:
    """The number if it is a repeat, and the mask of the refuted sources."""
    site, slot = sources.site, sources.slot
    s = max(sources.found, key=slot.hit_rates.__getitem__)
    if slot.hit_rates[s] < 24000:
        return None, 0
    h = sources.numbers[s].hash
    agreeing = mask(number.hash == h for number in sources.numbers)
    a = agreeing & 1
    mixer.enter(h, pair(site.record + site.slot, a), 15)
    relative = [
        rel(site.slot, sum(1 << source for source in sources.found), agreeing),
        rel(site.slot + 1, changes, a),
        rel(site.slot + 2, slot.changes, 2 * (changes % 4) + a),
    ]
    votes = slot.hit_rates[s] - 32768, 0, 0
    same = mixer.decide(slot, Decision(0, 15, s, agreeing, relative), votes)
    return sources.numbers[s] if same else None, agreeing


def decode_number(state: State, mixer: Mixer, site: Site) -> Number:
    sources = state.sources(site)
    latest = bits(abs(state.value(state.n - 1)))
    mixer.contexts = [site.slot, 1, pair(site.slot + 2, latest), pair(site.nearby + 3, site.label)]
    repeat, refuted = ask_repeat(mixer, sources, state.changes)
    number = repeat or Speller(mixer, sources, state.changes, refuted).spell()
    state.learn(sources, number, repeat is None)
    return number


def read_segments(fields: Fields, size: int) -> list[Segment]:
    segments = []
    while size:
        length, form = fields.varint(size + 1), fields.unsigned(1)
        require(length > 0 and form <= LOG, "a segment is malformed")
        segments.append(Segment(length, form, *fields.take(0 if form == PLAIN else 3)))
        size -= length
    return segments


def decode(coding: Coding, data: bytes, size: int, seen: set[str]) -> bytes:
    seen.add("numbers")
    skeleton, own = split.decode(coding, data, size, seen)
    fields = Fields(own)
    mark = fields.unsigned(1)
    segments = read_segments(fields, size)
    state = State(size)
    mixer = Mixer(RangeDecoder(fields.rest()), state.shift)
    block, i = bytearray(), 0
    for segment in segments:
        seen.add(f"numbers {FORMS[segment.form]}")
        note(seen, "numbers decimal comma", segment.point == ord(","))
        tracker, end = Tracker(skeleton, segment), len(block) + segment.size
        while len(block) < end:
            require(i < len(skeleton), "the skeleton ends early")
            if segment.form != PLAIN and skeleton[i] == mark:
                block += decode_number(state, mixer, tracker.site(i)).spell(segment.point)
            else:
                block.append(skeleton[i])
                if segment.form != PLAIN:
                    tracker.follow(skeleton[i])
            i += 1
        require(len(block) == end, "a number passes its segment's end")
    require(i == len(skeleton), "some of the skeleton is left over")
    return bytes(block)
