"""format-spec/unwrap.md, "Headers": a Huffman block's codes, predicted and corrected."""

from collections import Counter

from deflate_codes import DISTANCES, END_OF_BLOCK, FIXED_LENGTHS, Symbol, canonical, huffman
from deflate_codes import low_bit_first, spell
from deflate_decisions import Decisions
from fields import require

PRECODE_ORDER = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
EXTRA_BITS = {16: 2, 17: 3, 18: 7}
SHORTEST_RUN = {16: 3, 17: 3, 18: 11}


def least(lengths: list[int], minimum: int) -> int:
    return max([minimum] + [place + 1 for place, length in enumerate(lengths) if length])


def in_order(precode: list[int]) -> list[int]:
    return [precode[symbol] for symbol in PRECODE_ORDER]


def count(symbols: list[Symbol], alphabet: int) -> list[int]:
    counts = Counter(each.symbol for each in symbols)
    return [counts[symbol] for symbol in range(alphabet)]


def repeat(symbol: int, times: int) -> Symbol:
    return Symbol(symbol, times - SHORTEST_RUN[symbol], EXTRA_BITS[symbol])


def usual_run(part: list[int], place: int) -> Symbol:
    v = part[place]
    r = next((n for n, length in enumerate(part[place:]) if length != v), len(part) - place)
    if v == 0 and r >= 11:
        return repeat(18, min(r, 138))
    if v == 0 and r >= 3:
        return repeat(17, r)
    if r >= 3 and place > 0 and part[place - 1] == v:
        return repeat(16, min(r, 6))
    return Symbol(v)


def corrected(decisions: Decisions, name: str, predicted: list[int], longest: int) -> list[int]:
    if decisions.bit(f"{name}.ALL"):
        return predicted
    lengths, same = [], True
    for v in predicted:
        same = decisions.bit(f"{name}.SAME", v == 0, same)
        if same:
            lengths.append(v)
        elif v == 0:
            lengths.append(1 + decisions.number(f"{name}.UNEXPECTED"))
        else:
            sign = 1 if decisions.bit(f"{name}.LONGER") else -1
            lengths.append(v + sign * (1 + decisions.number(f"{name}.DIFFERENCE")))
        require(0 <= lengths[-1] <= longest, "a code length is out of range")
    return lengths


def read_count(decisions: Decisions, name: str, n: int, lengths: list[int], minimum: int) -> int:
    """HLIT, HDIST or HCLEN."""
    value = minimum + decisions.field(name, n, least(lengths, minimum) - minimum)
    require(value >= least(lengths, minimum), "a header leaves out a code length")
    return value


def read_runs(decisions: Decisions, first: list[int], second: list[int]) -> list[Symbol]:
    all_usual = decisions.bit("ALL_RUNS")
    lengths, place, runs = first + second, 0, []
    while place < len(lengths):
        part, start = (first, 0) if place < len(first) else (second, len(first))
        run = usual_run(part, place - start)
        if not all_usual and not decisions.bit("RUN", run.symbol >= 16):
            x = decisions.bits(2)
            n = EXTRA_BITS.get(15 + x, 0)
            run = Symbol(15 + x, decisions.bits(n), n) if x else Symbol(lengths[place])
        runs.append(run)
        place += SHORTEST_RUN.get(run.symbol, 1) + run.extra
    require(place == len(lengths), "the runs pass the list's end")
    return runs


def dynamic(decisions: Decisions, predicted: list[int], seen: set[str]) -> tuple[str, list[int]]:
    """Gives the header's bits after the first three, and the code lengths."""
    lengths = corrected(decisions, "MAIN", predicted, 15)
    hlit = read_count(decisions, "LITLEN_COUNT", 5, lengths[:DISTANCES], 257)
    hdist = read_count(decisions, "DISTANCE_COUNT", 5, lengths[DISTANCES:], 1)
    runs = read_runs(decisions, lengths[:hlit], lengths[DISTANCES:][:hdist])
    precode = corrected(decisions, "PRECODE", huffman(count(runs, 19), 7, seen), 7)
    hclen = read_count(decisions, "PRECODE_COUNT", 4, in_order(precode), 4)
    fields = [(hlit - 257, 5), (hdist - 1, 5), (hclen - 4, 4)]
    fields += [(length, 3) for length in in_order(precode)[:hclen]]
    bits = "".join(low_bit_first(value, n) for value, n in fields)
    return bits + spell(runs, canonical(precode)), lengths


def read_header(decisions: Decisions, held: list[Symbol], seen: set[str]) -> tuple[str, list[str]]:
    """Gives the header's bits after the first, and the codes of all 320 symbols."""
    symbols = held + [Symbol(END_OF_BLOCK)]
    counts = count(symbols, 320)
    predicted = huffman(counts[:DISTANCES], 15, seen) + huffman(counts[DISTANCES:], 15, seen)
    # Decisions without coded bytes say that everything is as predicted.
    usual_header, _ = dynamic(Decisions(), predicted, seen)
    d = 3 + len(usual_header) + sum(predicted[symbol] + n for symbol, _, n in symbols)
    f = 3 + sum(FIXED_LENGTHS[symbol] + n for symbol, _, n in symbols)
    if decisions.flag(("FIXED",), (f + 7) // 8 <= (d + 7) // 8):
        seen.add("deflate/fixed")
        bits, lengths = low_bit_first(1, 2), FIXED_LENGTHS
    else:
        seen.add("deflate/dynamic")
        bits, lengths = dynamic(decisions, predicted, seen)
        bits = low_bit_first(2, 2) + bits
    return bits, canonical(lengths[:DISTANCES]) + canonical(lengths[DISTANCES:])
