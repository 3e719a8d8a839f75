/* Fuzzes how import recognises, probes and reads all formats and layers of compression. An ISO
 * image is given without its leading zeros, and RAR 5's headers get sound CRCs. */
#include <string.h>

#include "fuzz/imports.h"
#include "util/checksum.h"
#include "util/compiler.h"
#include "util/endian.h"

enum {
    ISO_SYSTEM_AREA = 32768,
    RAR5_SIGNATURE_SIZE = 8,
    RAR5_CRC_SIZE = 4,
    RAR5_HAS_EXTRA = 1,
    RAR5_HAS_DATA = 2
};

const unsigned fuzz_mutants = 20;

static bool starts_with(const uint8_t *input, size_t size, const char *magic)
{
    return size >= strlen(magic) && memcmp(input, magic, strlen(magic)) == 0;
}

static void seal_rar5(struct buffer *rar)
{
    struct cursor rest = {rar->data, rar->size, false};
    pps_cursor_take(&rest, RAR5_SIGNATURE_SIZE);
    while (pps_cursor_take(&rest, RAR5_CRC_SIZE) && !rest.failed) {
        const size_t start = rar->size - rest.left, size = (size_t)pps_cursor_varint(&rest);
        struct cursor header = {pps_cursor_take(&rest, size), size, false};
        if (rest.failed)
            return;
        store_le32(rar->data + start - RAR5_CRC_SIZE,
                   pps_crc32(0, rar->data + start, rar->size - rest.left - start));
        pps_cursor_varint(&header); /* the type */
        const uint64_t flags = pps_cursor_varint(&header);
        if (flags & RAR5_HAS_EXTRA)
            pps_cursor_varint(&header);
        if (flags & RAR5_HAS_DATA)
            pps_cursor_take(&rest, pps_cursor_varint(&header));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    struct buffer foreign = {0};
    if (starts_with(input, size, "\1CD001"))
        fuzz_require(pps_buffer_pad(&foreign, ISO_SYSTEM_AREA), "there is memory");
    pps_buffer_append(&foreign, input, size);
    fuzz_require(!foreign.failed, "there is memory");
    if (starts_with(input, size, "Rar!\x1a\7\1"))
        seal_rar5(&foreign);
    fuzz_import(&foreign);
    pps_buffer_free(&foreign);
    return 0;
}

/* `make fuzz` adds the samples of tests/support/foreign.py, which has the formats that libarchive
 * does not write. */
void fuzz_seeds(seed_fn take)
{
    static const struct {
        const char *format, *filter;
    } kinds[] = {{"zip", NULL},     {"7zip", NULL},     {"newc", NULL}, {"odc", NULL},
                 {"arbsd", NULL},   {"xar", NULL},      {"warc", NULL}, {"iso9660", NULL},
                 {"ustar", "gzip"}, {"newc", "bzip2"},  {"zip", "xz"},  {"odc", "compress"},
                 {"warc", "zstd"},  {"odc", "uuencode"}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        struct buffer archive = fuzz_foreign_archive(kinds[i].format, kinds[i].filter);
        const size_t skipped = strcmp(kinds[i].format, "iso9660") == 0 ? ISO_SYSTEM_AREA : 0;
        if (archive.size > skipped)
            take(&(struct buffer){.data = archive.data + skipped, .size = archive.size - skipped});
        pps_buffer_free(&archive);
    }
}
