"""Makes the golden archives that a folder lacks. It replaces none, since a release may have it.

usage: PYTHONPATH=../reference python3 -B recipes.py PPS FOLDER [LEFT_OUT...]

A recipe is a function of the archive's path. It runs in an empty folder.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import by_hand
import inputs
from records import HEADER_SIZE, PENDING_END, header

Recipe = Callable[[Path], object]

TIME = 1_000_000_000
LEVELS = {"fast": "--fast", "default": "-6", "best": "--best"}
PUBLISHED = """ppm-a ppm-b ppm-c ppm-d ppm-c-lazy ppm-1 ppm-2 ppm-3
star-c star-1 star-2 star-3 star-4 effros bw""".split()


def pps(*arguments: str | Path, stdin: bytes = b"") -> bytes:
    return subprocess.check_output([PROGRAM, *arguments], input=stdin)


def pack(files: dict[str, bytes], options: str, archive: Path, command: str = "create") -> None:
    for name, data in files.items():
        Path(name).write_bytes(data)
        os.chmod(name, 0o644)
        os.utime(name, (TIME, TIME))
    pps(command, "--reproducible", *options.split(), archive, *files)


def member(name: str, data: bytes = b"", /, **fields: object) -> tuple[tarfile.TarInfo, bytes]:
    info = tarfile.TarInfo(name)
    info.size, info.mtime = len(data), TIME
    for field, value in fields.items():
        setattr(info, field, value)
    return info, data


def convert(members: list[tuple[tarfile.TarInfo, bytes]], options: str, archive: Path) -> None:
    with tarfile.open("in.tar", "w", format=tarfile.PAX_FORMAT, encoding="utf-8") as tar:
        for info, data in members:
            tar.addfile(info, io.BytesIO(data))
    pps("import", *options.split(), archive, "in.tar")


def entries(archive: Path) -> None:
    owner = {"uid": 1000, "gid": 3_000_000, "uname": "user", "gname": "staff"}
    members = [
        member("d", type=tarfile.DIRTYPE, mode=0o1755),
        member("d/file", inputs.text(200), mode=0o600, **owner),
        member("d/file-copy", inputs.text(200), pax_headers={"mtime": "5000000000.123456789"}),
        member("d/file-link", type=tarfile.LNKTYPE, linkname="d/file", mode=0o600, **owner),
        member("d/empty", mtime=-86400),
        member("d/symlink", type=tarfile.SYMTYPE, linkname="file", mode=0o777),
        member("d/not-utf-8-\udcff", b"odd name\n"),
        member("d/fifo", type=tarfile.FIFOTYPE),
        member("dev/character", type=tarfile.CHRTYPE, devmajor=1, devminor=3),
        member("dev/block", type=tarfile.BLKTYPE, devmajor=259, devminor=70000),
    ]
    convert(members, "", archive)


def attributes(archive: Path) -> None:
    xattrs = {"SCHILY.xattr.user.colour": "blue", "SCHILY.xattr.user.raw": "\0\1"}
    acl = "user::rwx,group::r-x,other::r-x,user:1000:r--,mask::r-x"
    acls = {"SCHILY.acl.access": acl, "SCHILY.acl.default": "user::rwx,group::r-x,other::---"}
    members = [
        member("d", type=tarfile.DIRTYPE, mode=0o755, pax_headers=acls),
        member("d/stated", b"1", pax_headers=xattrs),
        member("d/kept", b"2", pax_headers=xattrs),
        member("d/none", b"3"),
    ]
    convert(members, "", archive)


def holes(archive: Path) -> None:
    """GNU's sparse format 0.1 states the holes, so no file system has a say in them."""
    sparse = {"size": "300000", "numblocks": "2", "map": "65536,512,196608,512"}
    headers = {f"GNU.sparse.{name}": value for name, value in sparse.items()}
    convert([member("sparse", inputs.text(1024), pax_headers=headers)], "--fast", archive)


def columns(archive: Path) -> None:
    members = [
        member(f"{i % 7}/{i}.txt", b"x" * (i == 0), mode=0o600 + i % 2 * 0o44, mtime=TIME + i)
        for i in range(100)
    ]
    convert(members, "--fast", archive)


def spanning(archive: Path) -> None:
    long = inputs.text(300) * 500
    files = {"first": inputs.text(100), "long": long, "last": b"end\n", "copy": inputs.text(100)}
    pack(files, "--fast --block-size=64K", archive)


def stream(archive: Path) -> None:
    data = inputs.text(300) * 500
    archive.write_bytes(pps("compress", "--fast", "--compat=1.0", "--block-size=64K", stdin=data))


def appended(archive: Path) -> None:
    pack({"kept": inputs.text(300), "replaced": b"old\n"}, "--fast --recovery=10", archive)
    pack({"replaced": b"new\n"}, "--fast --recovery=50", archive, "append")


def pending(archive: Path) -> None:
    """What an append leaves if it stops before its last step."""
    pack({"kept": b"kept\n"}, "", archive)
    end = archive.stat().st_size - HEADER_SIZE
    pack({"lost": b"lost\n"}, "", archive, "append")
    data = archive.read_bytes()
    archive.write_bytes(data[:end] + header(end, PENDING_END, b"") + data[end + HEADER_SIZE :])


def write(data: bytes, archive: Path) -> None:
    archive.write_bytes(data)


def cm1_recipes() -> dict[str, Recipe]:
    prose = {"text": inputs.text(1200) + b"ab" * 400 + inputs.text(300, seed=3)}
    binaries = {
        "binary": inputs.binary(1024),
        "x86": inputs.x86(1024),
        "arm64": inputs.arm64(1024),
        "records": inputs.records(1024),
    }
    samples = {
        "mono": inputs.mono(1024),
        "stereo": inputs.stereo(1024),
        "image": inputs.image(1024),
    }
    recipes: dict[str, Recipe] = {}
    for name, level in LEVELS.items():
        for method in "bounded", "star":
            recipes[f"{method}-{name}"] = partial(pack, prose, f"--method={method} {level}")
        apart = f"--method=bounded --no-solid {level}"
        recipes[f"textures-{name}"] = partial(pack, binaries, apart)
        recipes[f"samples-{name}"] = partial(pack, samples, apart)
    # Each kind fills one window of the encoder's classifier, mostly with repeats.
    windows = {name: data * 32 for name, data in {**binaries, **samples}.items()}
    recipes["pieces"] = partial(pack, {"mixed": b"".join(windows.values())}, "--method=bounded")
    recipes["stored-piece"] = partial(pack, {"twice": inputs.noise(2048) * 2}, "--fast")
    full = {"noise": inputs.noise(2048) + inputs.text(500)}
    recipes["full-root"] = partial(pack, full, "--method=star --fast")
    recipes["order-2"] = partial(pack, prose, "--method=bounded --order=2")
    recipes["order-4"] = partial(pack, prose, "--fast --order=4")
    wide = {"wide": inputs.text(600).decode().encode("utf-16-le")}
    recipes["wide-text"] = partial(pack, wide, "--method=star")
    # Enough to give every hashed table its greatest size.
    roomy = {"text": inputs.phrases(300) + inputs.edited_copies(300, 119_400)}
    for name in "fast", "default":
        recipes[f"tables-{name}"] = partial(pack, roomy, f"--method=bounded {LEVELS[name]}")
    return recipes


def ppm_recipes() -> dict[str, Recipe]:
    # The run is longer than the 256 nodes that an unbounded method looks at.
    data = {"text": inputs.text(900) + b"a" * 300 + inputs.noise(100) + inputs.text(200)}
    recipes: dict[str, Recipe] = {}
    for name in PUBLISHED:
        recipes[name] = partial(pack, data, f"--method={name}")
    run = {"run": b"ab" + b"a" * 17000 + inputs.text(100)}
    recipes["halving"] = partial(pack, run, "--method=ppm-2 --order=1")
    noisy = {"noisy": inputs.noise(1200) + inputs.text(1200)}
    recipes["rivals"] = partial(pack, noisy, "--method=ppm-3")
    return recipes


def bwcm_recipes() -> dict[str, Recipe]:
    # Three strands, every byte value, and repeats of which one overlaps its source.
    text = inputs.text(9000)
    data = text + bytes(range(256)) + b"a" * 3000 + inputs.noise(300) + text[2000:2200]
    # Words that are common enough to be pairs, and so repeat.
    pairs = inputs.text(1000) + "th\u00e9 ".encode() * 5000 + b"the end"
    return {
        "bw-cm": partial(pack, {"text": data}, "--method=bw-cm"),
        "bw-cm-pairs": partial(pack, {"text": pairs}, "--method=bw-cm"),
        "bw-cm-leaf": partial(pack, {"run": b"z" * 45}, "--method=bw-cm"),
    }


def zstd_recipes() -> dict[str, Recipe]:
    data = {"text": inputs.text(1500) + b"a" * 300 + inputs.noise(100)}
    return {
        f"zstd-{name}": partial(pack, data, f"--method=zstd {level}")
        for name, level in LEVELS.items()
    }


CONTAINER_RECIPES = entries, attributes, holes, columns, spanning, stream, appended, pending
RECIPES: dict[str, Recipe] = {
    **cm1_recipes(),
    **ppm_recipes(),
    **bwcm_recipes(),
    **zstd_recipes(),
    **{recipe.__name__: recipe for recipe in CONTAINER_RECIPES},
    "store": partial(pack, {"text": inputs.text(100)}, "--method=store"),
    "recovery": partial(pack, {"text": inputs.text(2000)}, "--method=store --recovery=20"),
    **{name: partial(write, data) for name, data in by_hand.GOOD.items()},
}


def fill_trie(make: Callable[[], bytes], options: str, archive: Path) -> None:
    """The memory limit leaves the trie its smallest size, 8 MiB."""
    pack({"data": make()}, f"{options} --block-size=1M --memory=19M", archive)


def stripes(archive: Path) -> None:
    """A group needs more than 200 sectors of 16 KiB to have a second stripe."""
    pack({"data": inputs.noise(61) * 54_000}, "--method=store --compat=1.0 --recovery=1", archive)


LARGE_RECIPES: dict[str, Recipe] = {
    "reset-star": partial(fill_trie, lambda: inputs.counting(20_000), "--method=star"),
    "reset-star-4": partial(fill_trie, lambda: inputs.text(6000) * 95, "--method=star-4"),
    "reset-ppm-3": partial(fill_trie, lambda: inputs.tosses(200_000), "--method=ppm-3 --order=64"),
    "stripes": stripes,
}


def make_all(folder: Path, left_out: list[str]) -> None:
    for kind in "good", "large", "bad":
        (folder / kind).mkdir(parents=True, exist_ok=True)
    for name, data in by_hand.BAD.items():
        if not (path := folder / "bad" / f"{name}.pps").exists():
            write(data, path)
    for kind, recipes in ("good", RECIPES), ("large", LARGE_RECIPES):
        for name in recipes.keys() - left_out:
            path = folder / kind / f"{name}.pps"
            if path.exists() or path.with_suffix(".pps.gz").exists():
                continue
            with tempfile.TemporaryDirectory() as scratch:
                os.chdir(scratch)
                recipes[name](path)
                os.chdir(folder)


if __name__ == "__main__":
    PROGRAM = Path(sys.argv[1]).resolve()
    os.environ["SOURCE_DATE_EPOCH"] = str(TIME)
    make_all(Path(sys.argv[2]).resolve(), sys.argv[3:])
