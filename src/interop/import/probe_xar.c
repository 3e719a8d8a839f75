/* Reads the table of contents of a xar archive, which is compressed XML. */
#include "interop/import/probe.h"

#include "interop/common/names.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    HEADER_SIZE = 24,
    HEADER_SIZE_AT = 4,
    PACKED_SIZE_AT = 8,
    SIZE_AT = 16,
    LARGEST_TABLE = 1 << 28
};

static uint64_t load_big_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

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

/* The heap follows the table, and holds the contents of these elements. */
static uint64_t find_heap_size(const char *table)
{
    static const struct {
        const char *start, *end, *size;
    } elements[] = {{"<data>", "</data>", "<length>"},
                    {"<ea ", "</ea>", "<length>"},
                    {"<checksum", "</checksum>", "<size>"}};
    uint64_t heap = 0;
    for (size_t i = 0; i < COUNT_OF(elements); i++) {
        const char *end = table;
        for (const char *start;
             (start = strstr(end, elements[i].start)) && (end = strstr(start, elements[i].end));) {
            size_t size = (size_t)(end - start);
            uint64_t last =
                find_number(start, size, "<offset>") + find_number(start, size, elements[i].size);
            heap = last > heap ? last : heap;
        }
    }
    return heap;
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
    uLongf size = (uLongf)stated;
    if (packed_size <= LARGEST_TABLE && stated <= LARGEST_TABLE &&
        pps_buffer_reserve(&packed, (size_t)packed_size) && pps_buffer_reserve(&table, size + 1) &&
        import_input_read_at(&source->input, start, packed.data, (size_t)packed_size) &&
        uncompress(table.data, &size, packed.data, (uLong)packed_size) == Z_OK) {
        table.data[size] = '\0';
        add_texts(&self->spellings, (const char *)table.data, "<name");
        add_texts(&self->spellings, (const char *)table.data, "<link");
        self->end = start + packed_size + find_heap_size((const char *)table.data);
    }
    pps_buffer_free(&packed);
    pps_buffer_free(&table);
    return PPS_OK;
}
