"""format-spec/unwrap.md, "Blocks": the steps that rebuild one segment of a deflate stream."""

from dataclasses import dataclass, field
from typing import Literal

from deflate_codes import END_OF_BLOCK, Symbol, low_bit_first, spell, symbols_of
from deflate_decisions import Decisions, Parameters
from deflate_headers import read_header
from deflate_tokens import Token, Tokens
from fields import Fields, note, require

SegmentKind = Literal["inner", "last", "cut"]

LOOKAHEAD = 264
MAX_HELD = 32768
MAX_GIVEN = 327680


@dataclass
class StoredBlock:
    size: int
    to_come: int


@dataclass
class HuffmanBlock:
    tokens: list[Token] = field(default_factory=list)
    codes: list[str] = field(default_factory=list)

    def meets_gzips_rule(self) -> bool:
        t = len(self.tokens)
        if t % 4096:
            return False
        distances = [symbols_of(token)[1] for token in self.tokens if token.distance]
        d = sum(5 + distance.extra_bits for distance in distances)
        u = sum(token.length for token in self.tokens[:-1])
        return len(distances) < t // 2 and t + d // 8 < (u + 1) // 2


class Rebuilder:
    def __init__(self, decisions: Decisions, seen: set[str]) -> None:
        self.decisions, self.seen = decisions, seen
        self.parameters = Parameters()
        self.tokens = Tokens(self.parameters, decisions)
        self.block: StoredBlock | HuffmanBlock | None = None
        self.p = self.previous = 0
        self.after_empty = self.forgot = self.is_final = False
        self.bits = ""  # those that do not yet fill a byte
        # These describe the segment.
        self.given = bytearray()
        self.is_last = False
        self.size = self.stop = 0

    def segment(self, kind: SegmentKind, text: bytes, recipe: bytes) -> bytes:
        """`text` is the first `size` plain bytes. Gives the bytes that the segment fills."""
        self._start(Fields(recipe))
        self.given, self.tokens.text, self.is_last = bytearray(), text, kind == "last"
        self.size, self.stop = len(text), len(text) - LOOKAHEAD * (kind == "inner")
        while (self.block or not self.is_final) if self.is_last else self.p < self.stop:
            if isinstance(self.block, StoredBlock):
                self._stored_step(self.block)
            elif self.block:
                self._huffman_step(self.block)
            else:
                self._begin_block()
        block = self.block
        if kind == "cut" and isinstance(block, HuffmanBlock) and len(block.tokens) < MAX_HELD:
            self._release(block)
        return bytes(self.given)

    def _start(self, recipe: Fields) -> None:
        before = self.parameters.level, self.parameters.hash
        self.parameters.update(recipe, self.seen)
        if before != (self.parameters.level, self.parameters.hash):
            self.tokens.refill()
            self.tokens.rehash()
        note(self.seen, "deflate/corrections", recipe.left())
        self.decisions.start(recipe.rest())

    def _write(self, bits: str) -> None:
        bits = self.bits + bits
        whole = len(bits) // 8 * 8
        self._give(bytes(int(bits[i : i + 8][::-1], 2) for i in range(0, whole, 8)))
        self.bits = bits[whole:]

    def _give(self, data: bytes) -> None:
        self.given += data
        require(len(self.given) <= MAX_GIVEN, "a segment gives too many bytes")

    def _pad(self) -> None:
        m = -len(self.bits) % 8
        self._write(low_bit_first(self.decisions.field("PADDING", m, 0), m))

    def _at_end(self) -> bool:
        return self.is_last and self.p == self.size

    def _at_flush(self) -> bool:
        interval = self.parameters.interval
        return interval > 0 and self.p > 0 and self.p % interval == 0

    def _filling(self) -> bool:
        return self._at_flush() and bool(self.bits)

    def _follow_flush(self) -> None:
        if self._at_flush() and self.parameters.refills:
            self.tokens.refill()
        if self.after_empty:
            self.forgot = self.decisions.flag(("FORGETS",), self.forgot)
            if self.forgot:
                self.seen.add("deflate/forget")
                self.tokens.forget(self.p)

    def _begin_block(self) -> None:
        decisions = self.decisions
        predicted = len(self.bits) % 2 == 1 if self._filling() else self.previous > 0
        if not decisions.flag(("STORED", self.after_empty or self.p == 0), predicted):
            self.previous, self.block = 0, HuffmanBlock()
            return
        self.seen.add("deflate/stored")
        guess = 0 if self._filling() else self.previous
        if self.is_last:
            guess = min(guess, self.size - self.p)
        n = guess if decisions.bit("STORED_SIZE", guess == 0) else decisions.field("EMPTY", 16, 0)
        self.is_final = decisions.flag(("FINAL",), self.is_last and self.p + n == self.size)
        self._write(low_bit_first(self.is_final, 3))
        self._pad()
        self._write(low_bit_first(n, 16) + low_bit_first(65535 - n, 16))
        self.previous, self.block = n, StoredBlock(n, n)
        self.after_empty |= n == 0

    def _end_block(self) -> None:
        self.block = None
        if self.is_final:
            self._pad()
            require(self._at_end(), "the final block ends early")

    def _stored_step(self, block: StoredBlock) -> None:
        if not block.to_come:
            self._end_block()
            return
        n = min(block.to_come, self.stop - self.p)
        require(n > 0, "a stored block passes the plain bytes")
        if block.to_come == block.size:
            self._follow_flush()
        self._give(self.tokens.text[self.p : self.p + n])
        self.p, block.to_come, self.after_empty = self.p + n, block.to_come - n, False
        self.tokens.drop_deferred()

    def _end_is_predicted(self, block: HuffmanBlock) -> bool:
        if self._at_end():
            return True
        if not block.tokens:
            return self._filling()
        if self._at_flush() or len(block.tokens) == self.parameters.block_tokens:
            return True
        is_early = self.parameters.early_ends == 1 and block.meets_gzips_rule()
        note(self.seen, "deflate/early-end", is_early)
        return is_early

    def _huffman_step(self, block: HuffmanBlock) -> None:
        t = len(block.tokens)
        if self.decisions.flag(("ENDS", t == 0), self._end_is_predicted(block)):
            if t < MAX_HELD:
                self._release(block)
            self._write(spell([Symbol(END_OF_BLOCK)], block.codes))
            self._end_block()
            return
        require(self.p < self.size, "a token passes the plain bytes")
        self._follow_flush()
        token = self.tokens.decode(self.p)
        self.p, self.after_empty = self.p + token.length, False
        block.tokens.append(token)
        if t >= MAX_HELD:
            self.seen.add("deflate/long-block")
            self._write(spell(symbols_of(token), block.codes))
        elif t + 1 == MAX_HELD:
            self._release(block)

    def _release(self, block: HuffmanBlock) -> None:
        self.is_final = self.decisions.flag(("FINAL",), self._at_end())
        held = [symbol for token in block.tokens for symbol in symbols_of(token)]
        header, block.codes = read_header(self.decisions, held, self.seen)
        self._write(low_bit_first(self.is_final, 1) + header + spell(held, block.codes))
