#include "interop/unpack.h"

#include "disk/descriptor.h"
#include "interop/library.h"
#include "util/compiler.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct unpack {
    struct archive *archive;
    int fd, error;
    bool opened, ended;
    size_t waiting, capacity;
    uint8_t input[];
};

enum {
    LEAST_INPUT = 1 << 16
};

bool unpack_recognises(const uint8_t *start, size_t size)
{
    /* xz, lz4, zstd, pzstd, bzip2 and lzip: those with checksums. */
    static const char *const magics[] = {"\3757zXZ", "\4\"M\30", "(\265/\375",
                                         "P*M\30",   "BZh",      "LZIP"};
    for (size_t i = 0; i < COUNT_OF(magics); i++)
        if (size >= strlen(magics[i]) && memcmp(start, magics[i], strlen(magics[i])) == 0)
            return true;
    return false;
}

struct unpack *unpack_new(int fd, const uint8_t *start, size_t size)
{
    size_t capacity = size > LEAST_INPUT ? size : LEAST_INPUT;
    struct unpack *self = malloc(sizeof *self + capacity);
    if (!self)
        return NULL;
    *self = (struct unpack){archive_read_new(), fd, .waiting = size, .capacity = capacity};
    memcpy(self->input, start, size);
    if (self->archive && archive_read_support_filter_all(self->archive) != ARCHIVE_FATAL &&
        archive_read_support_format_raw(self->archive) == ARCHIVE_OK)
        return self;
    unpack_free(self);
    return NULL;
}

static la_ssize_t read_input(struct archive *archive, void *context, const void **data)
{
    struct unpack *self = context;
    (void)archive;
    size_t size = self->waiting;
    self->waiting = 0;
    if (size == 0 && !self->error)
        self->error = descriptor_read(self->fd, self->input, self->capacity, &size);
    *data = self->input;
    return self->error ? ARCHIVE_FATAL : (la_ssize_t)size;
}

static bool open_once(struct unpack *self)
{
    struct archive_entry *entry;
    if (!self->opened)
        self->opened =
            archive_read_open(self->archive, self, NULL, read_input, NULL) == ARCHIVE_OK &&
            archive_read_next_header(self->archive, &entry) == ARCHIVE_OK;
    return self->opened;
}

int unpack_read(struct unpack *self, void *data, size_t capacity, size_t *size)
{
    *size = 0;
    if (self->ended)
        return self->error;
    la_ssize_t got = open_once(self) ? archive_read_data(self->archive, data, capacity) : -1;
    if (got < 0)
        return self->error ? self->error : EBADMSG;
    *size = (size_t)got;
    self->ended = got == 0;
    /* A pipe's writer may still hold padding. */
    const void *padding;
    for (bool more = self->ended; more;)
        more = read_input(self->archive, self, &padding) > 0;
    return self->error;
}

const char *unpack_message(const struct unpack *self)
{
    return library_message(self->archive);
}

void unpack_free(struct unpack *self)
{
    if (self)
        archive_read_free(self->archive);
    free(self);
}
