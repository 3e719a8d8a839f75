#include "interop/import/decompressor.h"

#include "interop/common/library.h"
#include "util/compiler.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct decompressor {
    struct archive *archive;
    struct raw_input raw;
    int error;
    bool opened, ended;
    size_t waiting, capacity;
    int64_t total, unpadded; /* bytes read so far, with and without the zeros at their end */
    uint8_t input[];
};

enum {
    MIN_INPUT_SIZE = 1 << 16
};

typedef int (*filter_fn)(struct archive *archive);

/* Those with the weakest signatures come last. */
static const filter_fn filters[] = {
    archive_read_support_filter_bzip2, archive_read_support_filter_compress,
    archive_read_support_filter_grzip, archive_read_support_filter_lrzip,
    archive_read_support_filter_lz4,   archive_read_support_filter_lzip,
    archive_read_support_filter_lzop,  archive_read_support_filter_xz,
    archive_read_support_filter_zstd,  archive_read_support_filter_lzma,
    archive_read_support_filter_uu,
};

/* Null when memory runs out. */
static struct archive *new_reader(filter_fn filter)
{
    struct archive *archive = archive_read_new();
    if (archive && filter(archive) != ARCHIVE_FATAL &&
        archive_read_support_format_raw(archive) == ARCHIVE_OK) {
        archive_clear_error(archive); /* a filter may have said that it runs a program */
        return archive;
    }
    archive_read_free(archive);
    return NULL;
}

/* A filter that fails on these first bytes has still recognised them. Null where none does. */
static filter_fn find_filter(const uint8_t *start, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(filters) && size > 0; i++) {
        struct archive *archive = new_reader(filters[i]);
        bool recognised =
            archive && (archive_read_open_memory(archive, start, size) != ARCHIVE_OK ||
                        archive_filter_count(archive) > 1);
        archive_read_free(archive);
        if (recognised)
            return filters[i];
    }
    return NULL;
}

bool decompressor_recognises(const uint8_t *start, size_t size)
{
    return find_filter(start, size) != NULL;
}

struct decompressor *decompressor_new(struct raw_input raw, const uint8_t *start, size_t size)
{
    size_t capacity = size > MIN_INPUT_SIZE ? size : MIN_INPUT_SIZE;
    struct decompressor *self = malloc(sizeof *self + capacity);
    if (!self)
        return NULL;
    filter_fn filter = find_filter(start, size);
    *self = (struct decompressor){filter ? new_reader(filter) : NULL, raw, .waiting = size,
                                  .capacity = capacity};
    memcpy(self->input, start, size);
    if (self->archive)
        return self;
    decompressor_free(self);
    return NULL;
}

static la_ssize_t read_input(struct archive *archive, void *context, const void **data)
{
    struct decompressor *self = context;
    (void)archive;
    size_t size = self->waiting;
    self->waiting = 0;
    if (size == 0 && !self->error)
        self->error = raw_input_read(self->raw, self->input, self->capacity, &size);
    size_t unpadded = self->error ? 0 : size;
    while (unpadded > 0 && self->input[unpadded - 1] == 0)
        unpadded--;
    if (unpadded > 0)
        self->unpadded = self->total + (int64_t)unpadded;
    self->total += (int64_t)size;
    *data = self->input;
    return self->error ? ARCHIVE_FATAL : (la_ssize_t)size;
}

static bool open_once(struct decompressor *self)
{
    struct archive_entry *entry;
    if (!self->opened)
        self->opened =
            archive_read_open(self->archive, self, NULL, read_input, NULL) == ARCHIVE_OK &&
            archive_read_next_header(self->archive, &entry) == ARCHIVE_OK;
    return self->opened;
}

int decompressor_read(struct decompressor *self, void *data, size_t capacity, size_t *size)
{
    *size = 0;
    if (self->ended)
        return self->error;
    la_ssize_t got = open_once(self) ? archive_read_data(self->archive, data, capacity) : -1;
    if (got < 0)
        return self->error ? self->error : EBADMSG;
    *size = (size_t)got;
    self->ended = got == 0;
    /* Reads any padding, so that a pipe's writer gets no SIGPIPE. */
    const void *padding;
    for (bool more = self->ended; more;)
        more = read_input(self->archive, self, &padding) > 0;
    return self->error;
}

bool decompressor_leaves_tail(const struct decompressor *self)
{
    return self->ended && self->unpadded > archive_filter_bytes(self->archive, -1);
}

const char *decompressor_message(const struct decompressor *self)
{
    return library_message(self->archive);
}

void decompressor_free(struct decompressor *self)
{
    if (self)
        archive_read_free(self->archive);
    free(self);
}
