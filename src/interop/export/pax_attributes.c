#include "interop/export/pax_attributes.h"

#include "disk/common/entry_access.h"
#include "interop/common/pax_record.h"
#include "interop/common/tar_header.h"

#include <stdio.h>
#include <string.h>

static void append_keyword(struct buffer *keyword, const struct pax_record *record)
{
    struct buffer plain = {0};
    pax_unescape(&plain, record->keyword, record->keyword_size, true);
    for (size_t i = 0; i < plain.size; i++) {
        uint8_t byte = plain.data[i];
        if (byte == '%' || byte == '=')
            pps_buffer_append(keyword, byte == '%' ? "%25" : "%3D", strlen("%XX"));
        else
            pps_buffer_append_byte(keyword, byte);
    }
    keyword->failed |= plain.failed;
    pps_buffer_free(&plain);
}

static void append_attribute(struct buffer *result, const struct pax_record *record)
{
    struct buffer keyword = {0};
    append_keyword(&keyword, record);
    char length[sizeof "18446744073709551615 "];
    size_t rest = keyword.size + strlen("=\n") + record->value_size, digits = 0;
    /* The length counts its own digits. */
    while ((size_t)snprintf(length, sizeof length, "%zu ", rest + digits) != digits)
        digits++;
    pps_buffer_append(result, length, digits);
    pps_buffer_append(result, keyword.data, keyword.size);
    pps_buffer_append(result, record->value - 1, record->value_size + strlen("=\n"));
    result->failed |= keyword.failed;
    pps_buffer_free(&keyword);
}

void pax_attributes_respell(const struct buffer *headers, struct buffer *result)
{
    const struct tar_header *header = (const struct tar_header *)headers->data;
    int64_t stated;
    buffer_clear(result);
    if (headers->size < TAR_BLOCK || header->type != 'x' ||
        !tar_number(header->size, sizeof header->size, &stated) ||
        (uint64_t)stated > headers->size - TAR_BLOCK) {
        pps_buffer_append(result, headers->data, headers->size);
        return;
    }
    pps_buffer_append(result, header, TAR_BLOCK);
    size_t end = TAR_BLOCK + (size_t)stated;
    struct pax_record record;
    for (size_t at = TAR_BLOCK;
         pax_record_parse((const char *)headers->data + at, end - at, &record);
         at += record.length) {
        if (pax_record_starts_with(&record, PAX_STAR_ATTRIBUTE))
            append_attribute(result, &record);
        else
            pps_buffer_append(result, record.start, record.length);
    }
    if (!result->failed)
        tar_header_resize((struct tar_header *)result->data, result->size - TAR_BLOCK);
    pps_buffer_append(result, entry_zeros(), -result->size % TAR_BLOCK);
    end = at_most(end + -end % TAR_BLOCK, headers->size);
    pps_buffer_append(result, headers->data + end, headers->size - end);
}
