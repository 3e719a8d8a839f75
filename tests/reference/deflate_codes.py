"""Huffman codes and symbols: RFC 1951, and format-spec/unwrap.md, "Huffman code lengths"."""

from dataclasses import dataclass
from typing import NamedTuple

from deflate_tokens import Token
from fields import require

END_OF_BLOCK, DISTANCES = 256, 288
FIXED_LENGTHS = [8] * 144 + [9] * 112 + [7] * 24 + [8] * 8 + [5] * 32


class Symbol(NamedTuple):
    symbol: int
    extra: int = 0
    extra_bits: int = 0


def logarithmic(value: int, first: int, precision: int) -> Symbol:
    """RFC 1951 gives each doubling 4 length symbols, or 2 distance symbols."""
    extra_bits = max(0, value.bit_length() - 1 - precision)
    symbol = first + (extra_bits << precision) + (value >> extra_bits)
    return Symbol(symbol, value % (1 << extra_bits), extra_bits)


def symbols_of(token: Token) -> list[Symbol]:
    if not token.distance:
        return [Symbol(token.literal)]
    is_285 = token.length == 258 and not token.is_unusual_258
    length = Symbol(285) if is_285 else logarithmic(token.length - 3, 257, 2)
    return [length, logarithmic(token.distance - 1, DISTANCES, 1)]


def canonical(lengths: list[int]) -> list[str]:
    """Each symbol's code as a string of bits, which is empty if it has none."""
    codes, code = [""] * len(lengths), 0
    for length in range(1, 16):
        for symbol in (s for s, own in enumerate(lengths) if own == length):
            require(code < 1 << length, "a code is over-subscribed")
            codes[symbol] = f"{code:0{length}b}"
            code += 1
        code *= 2
    return codes


def low_bit_first(value: int, n: int) -> str:
    return "".join(str(value >> bit & 1) for bit in range(n))


def spell(symbols: list[Symbol], codes: list[str]) -> str:
    require(all(codes[each.symbol] for each in symbols), "a symbol has no code")
    return "".join(codes[symbol] + low_bit_first(extra, n) for symbol, extra, n in symbols)


@dataclass
class Node:
    weight: int
    height: int
    symbol: int | None
    parent: "Node | None" = None
    length: int = 0

    def is_no_greater(self, other: "Node") -> bool:
        return (self.weight, self.height) <= (other.weight, other.height)


def sift(heap: list[Node], i: int) -> None:
    """The page's H[i] is heap[i - 1]."""
    while (j := 2 * i) <= len(heap):
        if j < len(heap) and heap[j].is_no_greater(heap[j - 1]):
            j += 1
        if heap[i - 1].is_no_greater(heap[j - 1]):
            return
        heap[i - 1], heap[j - 1], i = heap[j - 1], heap[i - 1], j


def join(counts: list[int]) -> list[Node]:
    """Steps 1 to 4, which give the list `joined`."""
    heap = [Node(count, 0, symbol) for symbol, count in enumerate(counts) if count]
    while len(heap) < 2:
        h = max((node.symbol + 1 for node in heap if node.symbol is not None), default=0)
        heap.append(Node(1, 0, h if h <= 2 else 0))
    for i in range(len(heap) // 2, 0, -1):
        sift(heap, i)
    joined = []
    while len(heap) >= 2:
        a = heap[0]
        heap[0] = heap.pop()
        sift(heap, 1)
        b = heap[0]
        joined += [a, b]
        heap[0] = a.parent = b.parent = Node(a.weight + b.weight, max(a.height, b.height) + 1, None)
        sift(heap, 1)
    return joined


def huffman(counts: list[int], longest: int, seen: set[str]) -> list[int]:
    joined, excess = join(counts), 0
    for node in reversed(joined):
        assert node.parent
        node.length = min(node.parent.length + 1, longest)
        excess += node.parent.length == longest
    symbols = [node.symbol for node in joined if node.symbol is not None]
    given = [node.length for node in joined if node.symbol is not None]
    if excess:
        seen.add(f"deflate/limit-{longest}")
        leaves = [given.count(length) for length in range(longest + 1)]
        for _ in range(excess, 0, -2):
            shorter = max(length for length in range(longest) if leaves[length])
            leaves[shorter] -= 1
            leaves[shorter + 1] += 2
            leaves[longest] -= 1
        given = [length for length in range(longest, 0, -1) for _ in range(leaves[length])]
    lengths = dict(zip(symbols, given, strict=True))
    return [lengths.get(symbol, 0) for symbol in range(len(counts))]
