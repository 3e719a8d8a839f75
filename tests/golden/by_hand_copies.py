"""Archives for each rule of format-spec/copies.md, good and bad."""

from dataclasses import replace

from blocks import REFERABLE, UNFINISHED
from by_hand import Record, archive
from compose import THE_MARK, Item, Member, Sample, block, copy, new
from entries import DELETION, DIRECTORY, HARDLINK
from records import ENTRIES, JOINT, MAPPED

LETTERS, DIGITS = b"abcdefgh", b"01234567"
GOES_ON = REFERABLE | UNFINISHED


def letters(flags: int = REFERABLE) -> list[Record]:
    """An entries record that fills the positions from 0 to 7."""
    return block(Member("letters", LETTERS), stored=LETTERS, flags=flags, kind=ENTRIES)


def digits(flags: int = REFERABLE, window: int = 0) -> list[Record]:
    """A mapped one that fills those from 8 to 15."""
    member = Member("digits", DIGITS)
    return block(member, stored=DIGITS, first=1, position=8, flags=flags, window=window)


def sample(records: list[Record], **holds: bytes) -> Sample:
    return Sample(archive(*records), [holds])


def example() -> Sample:
    a = Member("a", b"abcdef")
    b = Member("b", b"cdeXYXYabcdef", [copy(2, 3), new(2), copy(6, 2), copy(0, 6)])
    c = Member("c", b"abc", [copy(0, 0)])
    records = block(a, b, c, stored=b"abcdefXY", flags=0)
    return sample(records, a=a.contents, b=b.contents, c=c.contents)


def across() -> Sample:
    """One copy spans two earlier blocks and its own. A joint does not restart the positions."""
    wide = Member("wide", b"XYgh01234567XYa", [new(2), copy(6, 12), copy(0, 1)])
    whole = Member("whole", b"h0", [copy(7, 0)])
    records = [*letters(), *digits(), (JOINT, b"")]
    records += block(wide, stored=b"XY", first=2, position=16, flags=0)
    records += block(whole, first=3, position=18, flags=0)
    return sample(records, letters=LETTERS, digits=DIGITS, wide=wide.contents, whole=b"h0")


def spanning() -> Sample:
    """`long` begins in an entries record, and has a block of size 0. `next` ends in one."""
    long, following = Member("long", b"abcdbc12ab"), Member("next", b"3456", [new(2)], length=0)
    records = block(long, stored=b"abcd", flags=GOES_ON, kind=ENTRIES)
    records += block(carried=replace(long, runs=[copy(1, 2)]), first=1, position=4, flags=GOES_ON)
    end = replace(long, runs=[new(2), copy(0, 2)])
    records += block(following, carried=end, stored=b"1234", first=1, position=4, flags=GOES_ON)
    records += block(carried=following, stored=b"56", first=2, flags=0, kind=ENTRIES)
    return sample(records, long=long.contents, next=following.contents)


def references() -> Sample:
    """A duplicate and a hard link of a mapped entry that has a hole."""
    sparse = Member("sparse", b"cdXY", [copy(2, 2), new(2)], hole=(3, 5000))
    twin = Member("twin", distance=1)
    link = Member("link", kind=HARDLINK, target="sparse", distance=2)
    records = letters() + block(sparse, stored=b"XY", first=1, position=8)
    records += block(twin, link, first=2, flags=0, kind=ENTRIES)
    whole = b"cdX" + bytes(5000) + b"Y"
    return sample(records, letters=LETTERS, sparse=whole, twin=whole, link=whole)


def windowed(member: Member) -> list[Record]:
    """The window of the second block leaves the positions from 5 on."""
    return letters() + digits(window=3) + block(member, first=2, position=16, flags=0)


def mark() -> Sample:
    """The mark follows a copy, and the form spans blocks and has a copy. 0x8000 is unknown."""
    form = bytes.fromhex("F5 C0 FB 01 00 00 00 F5 C0 FB 06")
    member = Member("text", b"abYWJj", [copy(0, 2), THE_MARK, new(5)])
    end = replace(member, runs=[new(2), copy(0, 3), new(4)], wrappers=0x8008)
    records = letters() + block(member, stored=form[:5], first=1, position=8, flags=UNFINISHED)
    records += block(carried=end, stored=form[5:], first=2, position=13, flags=0)
    return sample(records, letters=LETTERS, text=member.contents)


def good() -> dict[str, Sample]:
    edge = Member("edge", b"fgh0", [copy(5, 4)])
    return {
        "copies-example": example(),
        "copies-across": across(),
        "copies-spanning": spanning(),
        "copies-references": references(),
        "copies-window": sample(windowed(edge), letters=LETTERS, digits=DIGITS, edge=b"fgh0"),
        "copies-mark": mark(),
    }


def second(member: Member, stored: bytes = b"", position: int = 8) -> bytes:
    return archive(*letters(), *block(member, stored=stored, first=1, position=position, flags=0))


def with_runs(contents: bytes, *runs: Item, stored: bytes = b"", wrappers: int = 0) -> bytes:
    return second(Member("bad", contents, runs, wrappers), stored)


def in_two_blocks(start: Member, end: Member, kind: int = MAPPED) -> bytes:
    """The second of them stores XY."""
    records = letters() + block(start, first=1, position=8, flags=UNFINISHED)
    return archive(*records, *block(carried=end, stored=b"XY", first=2, position=8, kind=kind))


def spare_source() -> bytes:
    ((kind, payload),) = block(Member("bad", b"ab", [copy(0, 2)]), first=1, position=8)
    return archive(*letters(), (kind, payload[:-2] + bytes([4, payload[-1], 0])))


START, END = Member("bad", b"abXY", [copy(0, 2)]), Member("bad", b"abXY", [new(2)])
COPIER = block(Member("bad", b"ab", [copy(0, 2)]), first=2, position=16)


def bad() -> dict[str, bytes]:
    return {
        "copy-ahead": with_runs(b"XYXY", copy(8, 2), new(2), stored=b"XY"),
        "copy-overlap": with_runs(b"XXYY", new(1), copy(8, 2), new(1), stored=b"XY"),
        "copy-negative": with_runs(b"ab", copy(-1, 2)),
        "copy-unreferable": archive(*letters(flags=0), *digits(), *COPIER),
        "copy-window": archive(*windowed(Member("bad", b"efgh", [copy(4, 4)]))),
        "copy-whole": in_two_blocks(replace(START, runs=[copy(0, 0)]), END),
        "reference-window": archive(*windowed(Member("bad", distance=2))),
        "position": second(Member("bad", b"ab", [copy(0, 2)]), position=9),
        "run-empty": with_runs(b"ab", new(0), copy(0, 2)),
        "run-past-block": with_runs(b"XYZ", new(3), stored=b"XY"),
        "runs-none": with_runs(b""),
        "runs-length": second(Member("bad", b"ab", [copy(0, 2)], length=3)),
        "runs-unused-bytes": with_runs(b"X", new(1), stored=b"XY"),
        "runs-left-over": spare_source(),
        "runs-no-owner": second(Member("bad", runs=[copy(0, 2)], kind=DIRECTORY)),
        "runs-unmapped": archive(*block(Member("bad", b"X", []), stored=b"X", kind=ENTRIES)),
        "carried-unmapped": in_two_blocks(START, END, ENTRIES),
        "carried-length": in_two_blocks(replace(START, length=0), replace(END, length=5)),
        "carried-other-length": in_two_blocks(replace(START, length=5), END),
        "carried-too-long": in_two_blocks(replace(START, length=2), END),
        "carried-wrappers": in_two_blocks(replace(START, wrappers=1), END),
        "mark-twice": with_runs(b"ab", THE_MARK, THE_MARK, copy(0, 2), wrappers=1),
        "mark-no-wrappers": with_runs(b"ab", THE_MARK, copy(0, 2)),
        "mark-missing": with_runs(b"ab", copy(0, 2), wrappers=1),
        "mark-empty": with_runs(b"", THE_MARK, wrappers=1),
        "deletion-in-block": second(Member("letters", kind=DELETION)),
    }
