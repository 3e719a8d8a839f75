"""format-spec/learned.md, from "Questions" on: the probability of each answer."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from coder import RangeDecoder
from learned_state import G64, Effort, State, level, pair, signed

HINT, SPELLING = 10, 13  # kinds of question
MOST_LOGIT = 3071
AGE_RATES = (102, 73, 51, 37, 26, 18, 13, 0)
LINE = 6  # lines keep their counters after the six tables


def make_squash() -> list[int]:
    """Indexed by the logit plus MOST_LOGIT."""
    rising, q = [], 2**32
    for _ in range(MOST_LOGIT + 1):
        rising.append(2**48 // (2**32 + q))
        q = q * 4283353945 // 2**32
    return [65536 - p for p in rising[:0:-1]] + rising


SQUASH = make_squash()


def saturated(values: list[int]) -> list[int]:
    if -32768 <= min(values) and max(values) <= 32767:
        return values
    return [max(-32768, min(value, 32767)) for value in values]


def slice_of(x: int) -> int:
    return (x + 32768) >> 12


@cache
def input_of(value: int) -> int:
    a = abs(value)
    over = [max(a - threshold, 0) for threshold in (24576, 30720, 32256, 32640)]
    size = (a >> 4) + (over[0] >> 3) + (over[1] >> 1) + 2 * over[2] + 8 * over[3]
    return -size if value < 0 else size


class Question(NamedTuple):
    kind: int
    symbol: int
    key: int
    order: int
    own: int
    shorter: int
    facts: tuple[int, int, int]


class Oracle:
    """Answers questions from the range code, and learns from the answers."""

    def __init__(self, coder: RangeDecoder, effort: Effort, state: State) -> None:
        self.coder = coder
        self.effort = effort
        self.state = state
        self.cells: dict[tuple[int, int], int] = defaultdict(int)  # by table and number
        self.weights: dict[tuple[int, int, int], list[int]] = {}  # by texture, set and row
        self.lines: list[tuple[int, int]] = []  # number and scatter
        self.mixed = 0

    def pick_lines(self, keys: list[int]) -> None:
        hashes = [(key + i * G64) * G64 % 2**64 for i, key in enumerate(keys[: self.effort.lines])]
        self.lines = [(h >> (64 - self.effort.line_bits), (h >> 16) % 2**32 | 1) for h in hashes]

    def pick_lines_anew(self, known: int) -> None:
        self.pick_lines([pair(known, scatter) for _, scatter in self.lines])

    def ask(self, question: Question, excluded: set[int]) -> bool:
        match = self.state.match
        verdict = length = risk = 0
        if match.distance:
            predicted = match.predicted()
            verdict = 3 if predicted in excluded else 2 if predicted == question.symbol else 1
            length, risk = level(match.length), match.risk()
        kind, judged = question.kind << 12, question.kind << 12 | verdict << 10
        by_setting = question.kind == SPELLING and self.state.stride > 1
        context = self.state.setting() if by_setting else self.state.data.back(1)
        numbers = [
            kind | question.facts[0],
            context << 8 | question.symbol & 255,
            judged | length << 6 | (self.state.successes & 3) << 4 | question.order,
            judged | risk >> 11 << 4 | slice_of(question.own),
            kind | question.facts[1],
            kind | question.facts[2],
        ]
        cells = list(enumerate(numbers[: self.effort.tables]))
        if not self.effort.lanes:
            return self._sum(question, cells)
        for line, scatter in self.lines:
            cells.append((LINE, 32 * line + (question.key * scatter % 2**32 >> 27)))
        trust = 32767 - risk // 2
        vote = trust if verdict == 2 else -trust if verdict == 1 and question.symbol < 256 else 0
        others = [question.shorter, 12000] if self.effort.lanes == 32 else []
        rows = self._rows(question, verdict, length)
        return self._mix(cells, others + [vote, question.own], rows)

    def _decide(self, logit: int) -> tuple[bool, int]:
        """The answer and the step."""
        p = SQUASH[max(-MOST_LOGIT, min(logit, MOST_LOGIT)) + MOST_LOGIT]
        answer = self.coder.decide(p)
        final = self.effort.final_rate
        rate = final + 512 * final // (len(self.state.data) // 256 + 128)
        return answer, ((65536 * answer - p) * rate + 32768) >> 16

    def _sum(self, question: Question, cells: list[tuple[int, int]]) -> bool:
        y = bisect_left(SQUASH, 256 * ((question.own + 32768) >> 8) + 128) - MOST_LOGIT
        answer, step = self._decide((3 * y >> 2) + (sum(self.cells[cell] for cell in cells) >> 3))
        for cell in cells:
            self.cells[cell] = signed(self.cells[cell] + step * (2 if cell[0] == 1 else 1), 16)
        return answer

    def _rows(self, question: Question, verdict: int, length: int) -> list[list[int]]:
        state = self.state
        numbers = [
            question.kind << 4 | question.order,
            question.symbol & 255,
            question.kind << 4 | verdict << 2 | length >> 2,
            state.setting(),
            state.data.back(1),
            (state.successes & 15) << 4 | verdict,
            question.facts[0] & 255,
            state.data.back(2),
        ]
        return [self._row(i, number) for i, number in enumerate(numbers[: self.effort.sets])]

    def _row(self, weight_set: int, number: int) -> list[int]:
        place = self.state.texture, weight_set, number
        if place not in self.weights:
            row = self.weights[place] = [0] * self.effort.lanes
            if weight_set == 0:
                counters = self.effort.tables + self.effort.lines
                row[:counters] = [29500 // counters] * counters
                row[-1] = 4900
                if self.effort.lanes == 32:
                    row[28] = 4900
        return self.weights[place]

    def _mix(self, cells: list[tuple[int, int]], last: list[int], rows: list[list[int]]) -> bool:
        counters = [self.cells[cell] for cell in cells]
        unused = [0] * (self.effort.lanes - len(counters) - len(last))
        x = [input_of(value) for value in counters + unused + last]
        w = rows[0]
        for row in rows[1:]:
            w = saturated([a + b for a, b in zip(w, row)])
        total = sum((w[i] * x[i] + w[i + 1] * x[i + 1]) >> 6 for i in range(0, len(x), 2))
        answer, step = self._decide(total >> 10)
        changes = [(value * step + 16384) >> 15 for value in x]
        for row in rows:
            row[:] = saturated([a + b for a, b in zip(row, changes)])
        for cell, value in zip(cells, counters):
            self.cells[cell] = self._moved(value, answer, 6500 if cell[0] in (1, LINE) else 683)
        self.mixed += 1
        return answer

    def _moved(self, counter: int, answer: bool, slowest: int) -> int:
        age = counter & 7
        u = counter - age
        r = max(256 * AGE_RATES[age], slowest)
        move = (32767 - u) * r >> 16 if answer else -((u + 32768) * r >> 16)
        return max(-32768, min(u + self.mixed % 8 + move, 32767)) & ~7 | min(age + 1, 7)
