#include "interop/import/gunzip.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    GZIP_WINDOW_BITS = MAX_WBITS + 16, /* zlib's way to ask for gzip's framing */
    GZIP_FIRST_BYTE = 0x1f
};

struct gunzip {
    z_stream stream;
    struct raw_input raw;
    bool between_members, leaves_tail;
    size_t capacity;
    uint8_t packed[];
};

bool gunzip_recognises(const void *head, size_t size)
{
    static const uint8_t magic[] = {GZIP_FIRST_BYTE, 0x8b, Z_DEFLATED};
    return size >= sizeof magic && memcmp(head, magic, sizeof magic) == 0;
}

bool gunzip_leaves_tail(const struct gunzip *self)
{
    return self->leaves_tail;
}

struct gunzip *gunzip_new(struct raw_input raw, const void *head, size_t size)
{
    struct gunzip *self = calloc(1, sizeof *self + size);
    if (!self || inflateInit2(&self->stream, GZIP_WINDOW_BITS) != Z_OK) {
        free(self);
        return NULL;
    }
    self->raw = raw;
    self->capacity = size;
    self->stream.next_in = memcpy(self->packed, head, size);
    self->stream.avail_in = (uInt)size;
    return self;
}

void gunzip_free(struct gunzip *self)
{
    if (self)
        inflateEnd(&self->stream);
    free(self);
}

static int refill(struct gunzip *self)
{
    size_t size;
    int error = raw_input_read(self->raw, self->packed, self->capacity, &size);
    self->stream.next_in = self->packed;
    self->stream.avail_in = (uInt)size;
    return error;
}

int gunzip_read(struct gunzip *self, void *data, size_t size, size_t *delivered)
{
    z_stream *stream = &self->stream;
    stream->next_out = data;
    stream->avail_out = (uInt)size;
    while (stream->avail_out > 0) {
        int error = stream->avail_in == 0 ? refill(self) : 0;
        if (error)
            return error;
        if (self->between_members) {
            if (stream->avail_in == 0)
                break;
            /* Tapes and pipes pad a member. */
            self->leaves_tail |= *stream->next_in != 0 && *stream->next_in != GZIP_FIRST_BYTE;
            if (self->leaves_tail || *stream->next_in == 0) {
                stream->next_in++;
                stream->avail_in--;
                continue;
            }
            inflateReset(stream);
        }
        int result = inflate(stream, Z_NO_FLUSH);
        if (result != Z_OK && result != Z_STREAM_END)
            return result == Z_MEM_ERROR ? ENOMEM : EBADMSG;
        self->between_members = result == Z_STREAM_END;
    }
    *delivered = size - stream->avail_out;
    return 0;
}
