/* Reads the table of contents of a xar archive, which is compressed XML. */
#include "interop/import/probe.h"

#include "interop/common/big_endian.h"
#include "interop/common/names.h"
#include "interop/import/digest.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <zlib.h>

enum {
    HEADER_SIZE = 24,
    HEADER_SIZE_AT = 4,
    PACKED_SIZE_AT = 8,
    SIZE_AT = 16,
    MAX_TABLE_SIZE = 1 << 28
};

/* Adds the text of each element that starts with `tag`. */
static void add_texts(struct spellings *spellings, const char *table, const char *tag)
{
    struct buffer decoded = {0};
    for (const char *next = table, *text; (next = strstr(next, tag)) && (text = strchr(next, '>'));
         next = text) {
        size_t size = strcspn(++text, "<");
        buffer_clear(&decoded);
        if (memmem(next, (size_t)(text - next), "base64", strlen("base64")))
            name_append_base64(&decoded, text, size);
        else
            pps_buffer_append(&decoded, text, size);
        spellings->failed |= decoded.failed;
        spellings_add(spellings, (const char *)decoded.data, decoded.size);
    }
    pps_buffer_free(&decoded);
}

static uint64_t find_number(const char *element, size_t size, const char *tag)
{
    const char *found = memmem(element, size, tag, strlen(tag));
    return found ? strtoull(found + strlen(tag), NULL, 10) : 0;
}

/* Checks the bytes in the heap that `element` describes. Of the digests, libarchive checks MD5 and
 * SHA-1, and ignores the others. */
static enum digest_verdict check_element(struct import_input *input, uint64_t heap,
                                         const char *element, size_t size)
{
    static const char tag[] = "<archived-checksum style=";
    const char *style = memmem(element, size, tag, strlen(tag));
    const char *text = style ? strchr(style, '>') : NULL;
    if (!text)
        return DIGEST_MATCHES;
    style += strlen(tag) + 1; /* and the quotation mark */
    size_t length = strcspn(style, "\"'>");
    enum digest_kind kind = digest_kind_by_name(style, length);
    if (kind == DIGEST_MD5 || kind == DIGEST_SHA1 || strncasecmp(style, "none", length) == 0)
        return DIGEST_MATCHES;
    struct digest stated;
    if (!digest_parse(&stated, kind, text + 1, strcspn(text + 1, "<")))
        return DIGEST_UNCHECKED;
    return digest_check_range(&stated, input, heap + find_number(element, size, "<offset>"),
                              find_number(element, size, "<length>"));
}

/* The heap follows the table, and holds the contents of these elements. This checks them, and notes
 * where they end. */
static pps_status read_heap(struct probe *self, struct import_source *source, const char *table,
                            uint64_t heap)
{
    static const struct {
        const char *start, *end, *size;
    } elements[] = {{"<data>", "</data>", "<length>"},
                    {"<ea ", "</ea>", "<length>"},
                    {"<checksum", "</checksum>", "<size>"}};
    self->end = heap;
    for (size_t i = 0; i < COUNT_OF(elements); i++) {
        const char *end = table;
        for (const char *start;
             (start = strstr(end, elements[i].start)) && (end = strstr(start, elements[i].end));) {
            size_t size = (size_t)(end - start);
            uint64_t last = heap + find_number(start, size, "<offset>") +
                            find_number(start, size, elements[i].size);
            self->end = last > self->end ? last : self->end;
            enum digest_verdict verdict = check_element(&source->input, heap, start, size);
            if (verdict == DIGEST_DIFFERS)
                return import_source_refuse_checksum(source, NULL);
            if (verdict == DIGEST_UNCHECKED)
                import_source_warn_unchecked(source, source->name);
        }
    }
    return PPS_OK;
}

pps_status probe_xar(struct probe *self, struct import_source *source)
{
    uint8_t header[HEADER_SIZE];
    if (!import_input_read_at(&source->input, 0, header, sizeof header))
        return import_source_refuse(source, NULL, "it is cut short");
    uint64_t start = load_big_endian(header + HEADER_SIZE_AT, sizeof(uint16_t));
    uint64_t packed_size = load_big_endian(header + PACKED_SIZE_AT, sizeof(uint64_t));
    uint64_t stated = load_big_endian(header + SIZE_AT, sizeof(uint64_t));
    struct buffer packed = {0}, table = {0};
    pps_status status = PPS_OK;
    uLongf size = (uLongf)stated;
    if (packed_size <= MAX_TABLE_SIZE && stated <= MAX_TABLE_SIZE &&
        pps_buffer_reserve(&packed, (size_t)packed_size) && pps_buffer_reserve(&table, size + 1) &&
        import_input_read_at(&source->input, start, packed.data, (size_t)packed_size) &&
        uncompress(table.data, &size, packed.data, (uLong)packed_size) == Z_OK) {
        table.data[size] = '\0';
        add_texts(&self->spellings, (const char *)table.data, "<name");
        add_texts(&self->spellings, (const char *)table.data, "<link");
        status = read_heap(self, source, (const char *)table.data, start + packed_size);
    }
    pps_buffer_free(&packed);
    pps_buffer_free(&table);
    return status;
}
