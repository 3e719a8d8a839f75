"""Archives for each rule of format-spec/unwrap.md, good and bad.

Where a recipe makes a stream that no library here writes, the reference decoder supplies the file,
and zlib must inflate that to the plain bytes.
"""

import struct
import zlib
from base64 import b64encode
from typing import NamedTuple

import inputs
from by_hand import archive
from compose import THE_MARK, Member, Sample, block, copy, new, varints
from corrections import bits, number, parameters, write_recipes
from unwrap import ABANDON, CUT, END, END_WITH_TRAILER, LITERAL_MARKER, MARKER, OPEN_BASE64
from unwrap import OPEN_GZIP, OPEN_RAW, OPEN_ZLIB, RECIPE

GZIP, ZIP, ZLIB, BASE64 = 1, 2, 4, 8
USUAL = parameters()
TEN, TEN_DEFLATED = b"a" * 10, bytes.fromhex("4B 4C 84 01 00")


class File(NamedTuple):
    form: bytes
    contents: bytes
    wrappers: int = ZIP


def command(code: int, *operands: int | bytes) -> bytes:
    fields = (varints(len(x)) + x if isinstance(x, bytes) else varints(x) for x in operands)
    return MARKER + bytes([code]) + b"".join(fields)


def pack(files: dict[str, File], unit: bytes = b"") -> Sample:
    """`unit` is stored once, as a file, and the forms copy it wherever they have it."""
    members, stored = [Member("unit", unit)] * bool(unit), unit
    for path, file in files.items():
        runs = [THE_MARK]
        for piece in file.form.split(unit) if unit else [file.form]:
            runs += [new(len(piece))] * bool(piece) + [copy(0, len(unit))]
            stored += piece
        members.append(Member(path, file.contents, runs[:-1], file.wrappers))
    records = block(*members, stored=stored, flags=0)
    return Sample(archive(*records), [{member.path: member.contents for member in members}])


def scripted(plain: bytes, *segments: tuple[bytes, str]) -> File:
    """A deflate stream without a trailer. Every recipe comes before the plain bytes."""
    recipes, stream = write_recipes(plain, list(segments))
    later = b"".join(command(RECIPE, 0, 0, recipe) for recipe in recipes[1:])
    return File(command(OPEN_RAW, recipes[0]) + later + plain + command(END), stream)


def sound(plain: bytes, *segments: tuple[bytes, str]) -> File:
    file = scripted(plain, *segments)
    assert zlib.decompress(file.contents, -15) == plain
    return file


def corrected(plain: bytes, script: str) -> File:
    return sound(plain, (USUAL, script))


def in_base64(inner: File) -> File:
    form = command(OPEN_BASE64, 0, 0, b"") + inner.form + command(END)
    return File(form, b64encode(inner.contents), inner.wrappers | BASE64)


def in_deflate(inner: File) -> File:
    stream = corrected(inner.contents, "").contents
    return File(command(OPEN_RAW, b"") + inner.form + command(END), stream, inner.wrappers | ZIP)


def nested(kinds: str) -> File:
    """From the inside out, with b for base64 and d for deflate."""
    file = File(TEN, TEN, 0)
    for kind in kinds:
        file = in_base64(file) if kind == "b" else in_deflate(file)
    return file


EXAMPLE = File(
    b"\x78\x9c" + command(OPEN_ZLIB, b"") + TEN + command(END_WITH_TRAILER),
    bytes.fromhex("78 9C 4B 4C 84 01 00 14 E1 03 CB"),
    ZLIB,
)


def commands() -> dict[str, File]:
    gzip, trailer = command(OPEN_GZIP, b"") + TEN, struct.pack("<II", zlib.crc32(TEN), 10)
    lines = command(OPEN_BASE64, 5, 3, b"\r\n") + b"abcdefg" + command(END)
    # The marker has no meaning in an operand, and the first character starts a line.
    ending = command(OPEN_BASE64, 3, 3, MARKER) + command(LITERAL_MARKER) + b"ab" + command(END)
    part = MARKER[:2]
    return {
        "marker": File(part + command(LITERAL_MARKER) + part, part + MARKER + part),
        "trailer": File(gzip + command(END_WITH_TRAILER), TEN_DEFLATED + trailer, GZIP),
        "no-trailer": File(gzip + command(END) + b"other", TEN_DEFLATED + b"other", GZIP),
        "empty": File(command(OPEN_RAW, b"") + command(END), b"\x03\x00"),
        # The header and three tokens have 31 bits, and the first bit says "not final".
        "cut": File(gzip + command(CUT) + b"rest", b"\x4a\x4c\x84rest", GZIP),
        "lines": File(lines, b"YW\r\nJjZGV\r\nmZw==", BASE64),
        "ending": File(ending, MARKER.join([b"", b"9cD", b"7YW", b"I="]), BASE64),
        "deepest": nested("dbddbd"),
    }


def levels() -> Sample:
    """Every row of the table and every other parameter of the search, with no corrections."""
    plain = inputs.text(700) + inputs.tosses(700) + b"a" * 600 + inputs.text(100, seed=3)
    choices = {f"level-{level}": parameters(level=level) for level in range(15)}
    choices["window-9"] = parameters(window=9, hash=8)
    choices["hash-17"] = parameters(window=16, hash=17, shortest=5)
    choices["block-tokens"] = parameters(block_tokens=100)
    return pack({path: sound(plain, (start, "")) for path, start in choices.items()}, plain)


# Its tokens are predicted as six literals, (4, 5), a literal, (4, 5), a literal, (3, 5), a literal.
WORDS = b"-abcd+abcd;abcd.abc!"
NINTH_IS_OTHER_MATCH = "REST+ " * 8 + "REST- LITERAL- "
SECOND_IS_MATCH = "REST+ REST- "
DYNAMIC = "FIXED- "  # for short texts, of which the fixed code is predicted


def distance(value: int) -> str:
    return " LISTED-" + bits(15, value - 1)


def stored(size: int) -> str:
    """A stored block where a Huffman block is predicted."""
    return " STORED- STORED_SIZE- EMPTY-" + bits(16, size)


def tokens() -> dict[str, File]:
    # Position 0 is in no chain, so the match that is found at the second "abcdef" is a short one.
    longer = "REST+ " * 11 + "REST- LITERAL- SAME_LENGTH- SHORTER-" + number("EXCESS", 2)
    return {
        "literal": corrected(WORDS, "REST+ " * 6 + "REST- LITERAL+ HIT+ HIT+ HIT- LITERAL+"),
        "rank": corrected(WORDS, NINTH_IS_OTHER_MATCH + "SAME_LENGTH+" + number("RANK", 1)),
        "shorter": corrected(WORDS, NINTH_IS_OTHER_MATCH + "SAME_LENGTH- SHORTER+"),
        "longer": sound(b"abcdef-abc+abcdef", (parameters(level=1), longer + distance(11))),
        "not-found": corrected(TEN, SECOND_IS_MATCH + number("EXCESS", 6) + distance(1)),
        "258": corrected(b"a" * 600, "USUAL_258- USUAL_258+"),
    }


def blocks() -> dict[str, File]:
    six = "ENDS+ " * 6 + "ENDS- "
    flush = six + "STORED- STORED_SIZE+ STORED+ "
    padding = "PADDING-" + bits(5, 21)
    return {
        "stored": corrected(WORDS, stored(8) + padding),
        "stored-then-huffman": corrected(WORDS, stored(6) + "STORED-"),
        "early-end": corrected(WORDS, "ENDS- " + six),
        "flush": corrected(WORDS, flush + "FORGETS+"),
        "full-flush": corrected(WORDS, flush + "FORGETS-"),
        "empty-last-block": corrected(WORDS, "FINAL- STORED- PADDING+ PADDING+"),
        "padding": corrected(TEN, "PADDING-" + bits(2, 3)),
    }


def same_lengths(name: str, count: int) -> str:
    return f" {name}.SAME+" * count + f" {name}.SAME- "


def headers() -> dict[str, File]:
    """The lengths predicted for TEN are 1 for "a", 2 for 256 and 262, and 1 for 288 and 289."""
    unexpected = same_lengths("MAIN", 0) + number("MAIN.UNEXPECTED", 1)
    lengths = unexpected + same_lengths("MAIN", 96) + "MAIN.LONGER+" + number("MAIN.DIFFERENCE", 0)
    counts = "LITLEN_COUNT-" + bits(5, 20) + "DISTANCE_COUNT-" + bits(5, 9)
    runs = "RUN-" + bits(2, 0) + "RUN-" + bits(2, 1) + bits(2, 3)
    runs += "RUN-" + bits(2, 2) + bits(3, 7) + "RUN-" + bits(2, 3) + bits(7, 9)
    # The symbols 2, 17 and 18 of the precode get the lengths 3, 3 and 1 instead of 2.
    precode = same_lengths("PRECODE", 2) + same_lengths("PRECODE", 14) + same_lengths("PRECODE", 0)
    precode += "PRECODE.LONGER-"
    return {
        "deep": deep_codes(),
        "dynamic": corrected(TEN, DYNAMIC),
        "fixed": corrected(inputs.text(700), "FIXED-"),
        "lengths": corrected(TEN, DYNAMIC + "MAIN.ALL-" + lengths),
        "counts": corrected(TEN, DYNAMIC + counts + "PRECODE_COUNT-" + bits(4, 15)),
        "runs": corrected(TEN, DYNAMIC + "ALL_RUNS-" + runs),
        "precode": corrected(TEN, DYNAMIC + "PRECODE.ALL-" + precode),
    }


def segments() -> Sample:
    """The rules that apply only to many plain bytes."""
    unit = inputs.text(1500) + inputs.noise(500)
    plain, fast = unit * 70, parameters(level=1, interval=32768)
    files = {
        "flushes": sound(plain, (fast, ""), (parameters(refills=1), ""), (parameters(level=9), "")),
        "rehash": sound(unit * 34, (parameters(level=2), ""), (parameters(hash=9), "")),
        "stored": sound(unit * 34, (USUAL, stored(34000)), (USUAL, "")),
        "long-block": sound(unit * 17, (parameters(level=0, block_tokens=40000), "")),
    }
    # The recipe of segment 2 comes from within an inner stream, and passes over segment 1.
    (_, _, recipe), stream = write_recipes(plain, [(b"", ""), (b"", ""), (USUAL, "FIXED-")])
    inner = command(OPEN_BASE64, 0, 0, b"") + command(RECIPE, 0, 1, recipe) + command(END)
    files["passed"] = File(command(OPEN_RAW, b"") + unit + inner + unit * 69 + command(END), stream)
    # Abandoning keeps what the inner segment gave.
    start = command(OPEN_RAW, parameters(block_tokens=100))
    given = write_recipes(plain[:65800], [(parameters(block_tokens=100), "")], "inner")[1]
    files["abandoned"] = File(start + unit * 33 + command(ABANDON), given)
    return pack(files, unit)


def deep_codes() -> File:
    """Counts that grow like Fibonacci's numbers make a code that must be cut to 15 bits."""
    counts = [1, 2]
    while len(counts) < 16:
        counts.append(counts[-2] + counts[-1])
    plain = b"".join(bytes([65 + 3 * i]) * count for i, count in enumerate(counts))
    return sound(plain, (parameters(level=0), ""))


def alone(form: bytes, contents: bytes = TEN_DEFLATED) -> bytes:
    """The contents are what a decoder would give if it overlooked the fault."""
    return pack({"bad": File(form, contents)}).archive


def ten(*commands: bytes, recipe: bytes = b"", ending: int = END) -> bytes:
    return alone(command(OPEN_RAW, recipe) + b"".join(commands) + TEN + command(ending))


def lines(length: int, column: int, ending: bytes) -> bytes:
    return alone(command(OPEN_BASE64, length, column, ending) + b"abc" + command(END), b"YWJj")


def hostile(plain: bytes, script: str) -> bytes:
    """The stated length leaves room, so a decoder meets the fault before it has given too much."""
    file = scripted(plain, (USUAL, script))
    return alone(file.form, file.contents.ljust(400, b"\0"))


def good() -> dict[str, Sample]:
    return {
        "form-example": pack({"a": EXAMPLE}),
        "form-commands": pack(commands()),
        "form-levels": levels(),
        "form-tokens": pack(tokens()),
        "form-blocks": pack(blocks()),
        "form-headers": pack(headers()),
        "form-segments": segments(),
    }


def bad_commands() -> dict[str, bytes]:
    base64 = command(OPEN_BASE64, 0, 0, b"") + b"abc"
    return {
        "form-command": alone(b"abc" + command(10), b"abc"),
        "form-unfinished": alone(b"abc" + MARKER, b"abc"),
        "form-open": alone(base64, b"YWJj"),
        "form-no-stream": alone(b"abc" + command(END), b"abc"),
        "form-streams": pack({"bad": nested("bbbbbbb")}).archive,
        "form-deflates": pack({"bad": nested("ddddd")}).archive,
        "form-cut-base64": alone(base64 + command(CUT), b"YWJj"),
        "form-trailer": ten(ending=END_WITH_TRAILER),
        "form-column": lines(8, 9, b"\n"),
        "form-line-ending": lines(8, 0, b"\n" * 17),
        "form-crc": alone(EXAMPLE.form, EXAMPLE.contents[:-1] + b"\0"),
        "form-too-long": alone(EXAMPLE.form, EXAMPLE.contents[:-1]),
        "recipe-stream": ten(command(RECIPE, 1, 0, USUAL)),
        "recipe-segment": ten(command(RECIPE, 0, 2**48, USUAL)),
        "recipe-waits": ten(command(RECIPE, 0, 0, USUAL)),
        "recipe-abandoned": alone(command(OPEN_RAW, b"") + command(ABANDON) + b"abc", b"abc"),
        "recipe-many": ten(*[command(RECIPE, 0, 0, USUAL)] * 64),
        "recipe-level": ten(recipe=parameters(level=15)),
        "recipe-window": ten(recipe=parameters(window=17)),
        "recipe-hash": ten(recipe=parameters(hash=18)),
        "recipe-interval": ten(recipe=parameters(interval=32767)),
    }


def bad_corrections() -> dict[str, bytes]:
    changed = DYNAMIC + "MAIN.ALL-" + same_lengths("MAIN", 97)
    unexpected = DYNAMIC + "MAIN.ALL-" + same_lengths("MAIN", 0)
    scripts = {
        "match-length": (TEN, SECOND_IS_MATCH + number("EXCESS", 7)),
        "match-short": (WORDS, NINTH_IS_OTHER_MATCH + "SAME_LENGTH-" + number("SHORTFALL", 1)),
        "rank": (WORDS, NINTH_IS_OTHER_MATCH + "SAME_LENGTH+" + number("RANK", 2)),
        "token-past-end": (TEN, "ENDS+ " * 3 + "ENDS-"),
        "stored-past-end": (TEN, stored(11)),
        "final-early": (TEN, "ENDS+ ENDS- FINAL-"),
        "code-length": (TEN, unexpected + number("MAIN.UNEXPECTED", 15)),
        "over-subscribed": (TEN, unexpected + number("MAIN.UNEXPECTED", 0)),
        "no-code": (TEN, changed + "MAIN.LONGER-"),
        "endless": (TEN, "STORED- " * 65537),
        "hlit": (TEN, DYNAMIC + "LITLEN_COUNT-" + bits(5, 5)),
        "runs": (TEN, DYNAMIC + "ALL_RUNS- RUN+ RUN+" + ("RUN-" + bits(9, 511)) * 2),
    }
    return {f"recipe-{name}": hostile(*script) for name, script in scripts.items()}


def bad() -> dict[str, bytes]:
    return {**bad_commands(), **bad_corrections()}
