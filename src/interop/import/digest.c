/* libarchive has all these algorithms, but offers them only through its writer of mtree files,
 * which lists the digests of each file that it is given. So a check gives that writer one file, and
 * reads the digest from the listing. */
#include "interop/import/digest.h"

#include "disk/common/entry_access.h"
#include "interop/common/library.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_LISTING_SIZE = 512
};

static const struct {
    const char *name; /* also mtree's keyword */
    size_t size;
} algorithms[DIGEST_KINDS] = {
    [DIGEST_MD5] = {"md5", 16},       [DIGEST_SHA1] = {"sha1", 20},
    [DIGEST_SHA256] = {"sha256", 32}, [DIGEST_SHA384] = {"sha384", 48},
    [DIGEST_SHA512] = {"sha512", 64},
};

struct digest_check {
    struct digest stated;
    struct archive *writer;
    bool failed;
    size_t listed;
    char listing[MAX_LISTING_SIZE + 1];
};

static bool is_name(const char *known, const char *name, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (name[i] != '-' && (!*known || tolower((uint8_t)name[i]) != *known++))
            return false;
    return !*known;
}

enum digest_kind digest_kind_by_name(const char *name, size_t length)
{
    enum digest_kind kind = DIGEST_MD5;
    while (kind < DIGEST_KINDS && !is_name(algorithms[kind].name, name, length))
        kind++;
    return kind;
}

/* Decodes exactly `size` bytes from digits of `width` bits each. */
static bool decode(const char *digits, unsigned width, const char *text, size_t length,
                   uint8_t *value, size_t size)
{
    if (length != (size * 8 + width - 1) / width)
        return false;
    unsigned held = 0, count = 0;
    for (size_t i = 0; i < length; i++) {
        const char *digit = memchr(digits, tolower((uint8_t)text[i]), (size_t)1 << width);
        if (!digit)
            return false;
        held = held << width | (unsigned)(digit - digits);
        count += width;
        if (count >= 8) {
            count -= 8;
            *value++ = (uint8_t)(held >> count);
        }
    }
    return true;
}

bool digest_parse(struct digest *self, enum digest_kind kind, const char *text, size_t length)
{
    if (kind == DIGEST_KINDS)
        return false;
    self->kind = kind;
    while (length > 0 && text[length - 1] == '=')
        length--;
    size_t size = algorithms[kind].size;
    return decode("0123456789abcdef", 4, text, length, self->value, size) ||
           decode("abcdefghijklmnopqrstuvwxyz234567", 5, text, length, self->value, size);
}

static bool start_file(struct archive *writer)
{
    struct archive_entry *entry = archive_entry_new();
    if (!entry)
        return false;
    archive_entry_copy_pathname(entry, "f");
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, INT64_MAX); /* the writer takes no more than this */
    bool started = archive_write_header(writer, entry) == ARCHIVE_OK;
    archive_entry_free(entry);
    return started;
}

struct digest_check *digest_check_start(const struct digest *stated)
{
    struct digest_check *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->stated = *stated;
    struct archive *writer = self->writer = archive_write_new();
    const char *keyword = algorithms[stated->kind].name;
    self->failed = !writer || archive_write_set_format_mtree(writer) != ARCHIVE_OK ||
                   archive_write_set_format_option(writer, NULL, "all", NULL) != ARCHIVE_OK ||
                   archive_write_set_format_option(writer, NULL, keyword, "1") != ARCHIVE_OK ||
                   archive_write_set_bytes_per_block(writer, 0) != ARCHIVE_OK ||
                   archive_write_open_memory(writer, self->listing, MAX_LISTING_SIZE,
                                             &self->listed) != ARCHIVE_OK ||
                   !start_file(writer);
    return self;
}

void digest_check_add(struct digest_check *self, const void *data, size_t size)
{
    if (self && !self->failed && size > 0)
        self->failed = archive_write_data(self->writer, data, size) != (la_ssize_t)size;
}

static enum digest_verdict compare(struct digest_check *self)
{
    static const char label[] = "digest=";
    if (self->failed || archive_write_close(self->writer) != ARCHIVE_OK)
        return DIGEST_UNCHECKED;
    const char *text = strstr(self->listing, label);
    if (!text)
        return DIGEST_UNCHECKED;
    text += strlen(label);
    struct digest computed;
    if (!digest_parse(&computed, self->stated.kind, text, strcspn(text, " \n")))
        return DIGEST_UNCHECKED;
    return memcmp(computed.value, self->stated.value, algorithms[computed.kind].size) == 0
               ? DIGEST_MATCHES
               : DIGEST_DIFFERS;
}

enum digest_verdict digest_check_finish(struct digest_check *self)
{
    if (!self)
        return DIGEST_UNCHECKED;
    enum digest_verdict verdict = compare(self);
    archive_write_free(self->writer);
    free(self);
    return verdict;
}

enum digest_verdict digest_check_range(const struct digest *stated, struct import_input *input,
                                       uint64_t position, uint64_t size)
{
    struct digest_check *check = digest_check_start(stated);
    uint8_t piece[IMPORT_INPUT_PIECE_SIZE];
    for (size_t step; (step = at_most(size, sizeof piece)) > 0 &&
                      import_input_read_at(input, position, piece, step);
         position += step, size -= step)
        digest_check_add(check, piece, step);
    enum digest_verdict verdict = digest_check_finish(check);
    return size > 0 ? DIGEST_DIFFERS : verdict;
}
