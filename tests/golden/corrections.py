"""Writes the recipes of format-spec/unwrap.md from scripts that name each decision.

A script is words such as `REST+` or `LISTED-`: the next decision of that model is yes, or no. The
words are used in order, and all other decisions are yes. `number` and `bits` spell values.
"""

import re
from contextlib import suppress

from compose import varints
from deflate_blocks import LOOKAHEAD, Rebuilder, SegmentKind
from deflate_decisions import VALUES, Decisions
from deflate_stream import SEGMENT_SIZE
from fields import Invalid


def bits(n: int, value: int) -> str:
    return "".join(" bits-" if value >> bit & 1 else " bits+" for bit in reversed(range(n)))


def number(model: str, value: int) -> str:
    n = (value + 1).bit_length() - 1
    script = f" {model}-" * n + f" {model}+" * (n < 8)
    if n:
        script += f" {model}-" if value + 1 >> n - 1 & 1 else f" {model}+"
    return script + bits(max(0, n - 1), value + 1)


def parameters(**values: int) -> bytes:
    """The start of a recipe."""
    flags = sum(1 << bit for bit, name in enumerate(VALUES) if name in values)
    return bytes([flags]) + varints(*(values[name] for name in VALUES if name in values))


class Script(Decisions):
    """Answers as its words say, and range-codes the answers."""

    def begin(self, script: str) -> None:
        self.words = re.findall(r"[\w.]+[+-]", script)[::-1]
        self.low, self.range, self.size = 0, 2**64 - 1, 8

    def decide(self, name: str | int, chance: int) -> bool:
        is_scripted = self.words and self.words[-1][:-1] == name
        yes = not is_scripted or self.words.pop()[-1] == "+"
        split = self.range // 65536 * chance
        self.low, self.range = (self.low, split) if yes else (self.low + split, self.range - split)
        if self.range < 2**32:
            self.low, self.range, self.size = self.low << 32, self.range << 32, self.size + 4
        return yes

    def coded(self) -> bytes:
        assert not self.words, f"never decided: {self.words[-1]}"
        return self.low.to_bytes(self.size, "big").rstrip(b"\0")


def write_recipes(
    plain: bytes, segments: list[tuple[bytes, str]], ending: SegmentKind = "last"
) -> tuple[list[bytes], bytes]:
    """Takes each segment's parameters and script. Gives the recipes, and the stream that they make.

    If a script breaks a rule, the stream is as much as had been made by then.
    """
    script, recipes, stream = Script(), [], b""
    rebuilder = Rebuilder(script, set())
    for k, (start, words) in enumerate(segments, 1):
        script.begin(words)
        with suppress(Invalid):
            if k < len(segments):
                rebuilder.segment("inner", plain[: k * SEGMENT_SIZE + LOOKAHEAD], start)
            else:
                rebuilder.segment(ending, plain, start)
        recipes.append(start + script.coded())
        stream += rebuilder.given
    return recipes, stream
