"""format-spec/unwrap.md: the data and commands of an unwrapped form, and base64 streams."""

from base64 import b64encode
from collections.abc import Callable

from deflate_stream import DeflateStream
from fields import Fields, Invalid, note, require
from filters import Ascii85Stream, ChunkStream, EscapeStream, Lines

MARKER = bytes.fromhex("F5 C0 FB")
LITERAL_MARKER, OPEN_BASE64, OPEN_RAW, OPEN_GZIP, OPEN_ZLIB = range(5)
RECIPE, END, END_WITH_TRAILER, CUT, ABANDON = range(5, 10)
OPEN_PNG, CHUNK_SIZE, OPEN_ESCAPES, OPEN_ASCII85 = range(11, 15)
TRAILERS = {OPEN_RAW: "raw", OPEN_GZIP: "gzip", OPEN_ZLIB: "zlib"}


def string(form: Fields) -> bytes:
    return form.take(form.varint())


class Base64Stream:
    def __init__(self, form: Fields, give: Callable[[bytes], None]) -> None:
        self.lines = Lines(form, give)
        self.left_over = b""

    def write(self, data: bytes) -> None:
        data = self.left_over + data
        whole = len(data) // 3 * 3
        self.left_over = data[whole:]
        self.lines.write(b64encode(data[:whole]))

    def end(self) -> None:
        self.lines.write(b64encode(self.left_over))


Stream = Base64Stream | DeflateStream | ChunkStream | EscapeStream | Ascii85Stream


class Rewrapper:
    def __init__(self, seen: set[str]) -> None:
        self.seen = seen
        self.streams: list[Stream] = []
        self.output = b""

    def _output(self, data: bytes) -> None:
        self.output += data

    def innermost(self) -> Callable[[bytes], None]:
        return self.streams[-1].write if self.streams else self._output

    def obey(self, form: Fields) -> None:
        code = form.unsigned(1)
        if code == LITERAL_MARKER:
            self.seen.add("literal-marker")
            self.innermost()(MARKER)
        elif code == OPEN_BASE64:
            self.seen.add("base64")
            self._open(Base64Stream(form, self.innermost()))
        elif code in TRAILERS:
            self.seen.add(f"deflate-{TRAILERS[code]}")
            self._open(DeflateStream(TRAILERS[code], string(form), self.innermost(), self.seen))
        elif code == OPEN_PNG:
            self.seen.add("png")
            require(not self._chunks(), "two streams of chunks are open")
            self._open(ChunkStream(form, self.innermost()))
        elif code == CHUNK_SIZE:
            self.seen.add("chunk-size")
            require(self._chunks(), "a command needs a stream of chunks")
            self._chunks()[0].add_size(form.varint(), form.varint())
        elif code == OPEN_ESCAPES:
            self.seen.add("escapes")
            self._open(EscapeStream(form, self.innermost()))
        elif code == OPEN_ASCII85:
            self.seen.add("ascii85")
            self._open(Ascii85Stream(form, self.innermost()))
        elif code == RECIPE:
            self.seen.add("later-recipe")
            self._deflate(form.varint()).add_recipe(form.varint(), string(form))
        elif code in (END, END_WITH_TRAILER, CUT, ABANDON):
            self._close(code)
        else:
            raise Invalid("unsupported command")

    def _open(self, stream: Stream) -> None:
        note(self.seen, "nesting", self.streams)
        self.streams.append(stream)
        deflates = sum(isinstance(each, DeflateStream) for each in self.streams)
        require(len(self.streams) <= 6 and deflates <= 4, "too many streams are open")

    def _chunks(self) -> list[ChunkStream]:
        return [stream for stream in self.streams if isinstance(stream, ChunkStream)]

    def _deflate(self, place: int) -> DeflateStream:
        stream = self.streams[place] if place < len(self.streams) else None
        if not isinstance(stream, DeflateStream):
            raise Invalid("a command needs a deflate stream")
        return stream

    def _close(self, code: int) -> None:
        require(self.streams, "a command needs an open stream")
        innermost = self.streams[-1]
        if code == END:
            innermost.end()
        elif code == END_WITH_TRAILER and isinstance(innermost, ChunkStream):
            innermost.end_with_trailer()
        else:
            stream = self._deflate(len(self.streams) - 1)
            actions = {END_WITH_TRAILER: stream.end_with_trailer, CUT: stream.cut}
            actions.get(code, stream.abandon)()
        self.streams.pop()


def rewrap(data: bytes, seen: set[str]) -> bytes:
    form, rewrapper = Fields(data), Rewrapper(seen)
    while (marker := data.find(MARKER, form.offset)) >= 0:
        rewrapper.innermost()(form.take(marker - form.offset))
        form.take(len(MARKER))
        rewrapper.obey(form)
    require(not rewrapper.streams, "a form ends in an open stream")
    return rewrapper.output + form.rest()
