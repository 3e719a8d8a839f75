/* Reads the header and the list of files of a cabinet. */
#include "interop/import/probe.h"

#include "util/endian.h"

enum {
    HEADER_SIZE = 36,
    SIZE_AT = 8,
    FILES_AT = 16,
    FILE_COUNT_AT = 28,
    FLAGS_AT = 30,
    HAS_NEIGHBOURS = 3,
    FILE_SIZE = 16, /* without its name */
    FILE_ATTRIBUTES_AT = 14,
    NAME_IS_UTF8 = 0x80,
    MAX_NAME_SIZE = 256
};

static bool read_file(struct probe *self, struct import_input *input, uint64_t *position)
{
    uint8_t file[FILE_SIZE];
    char name[MAX_NAME_SIZE + 1];
    if (!import_input_read_at(input, *position, file, sizeof file))
        return false;
    *position += sizeof file;
    for (size_t size = 0;
         size < sizeof name && import_input_read_at(input, (*position)++, name + size, 1); size++) {
        if (name[size])
            continue;
        if (file[FILE_ATTRIBUTES_AT] & NAME_IS_UTF8)
            spellings_add(&self->spellings, name, size);
        return true;
    }
    return false;
}

pps_status probe_cab(struct probe *self, struct import_source *source)
{
    uint8_t header[HEADER_SIZE];
    if (!import_input_read_at(&source->input, 0, header, sizeof header))
        return import_source_refuse(source, NULL, "it is cut short");
    if (header[FLAGS_AT] & HAS_NEIGHBOURS)
        return import_source_refuse_volume(source);
    self->end = load_le32(header + SIZE_AT);
    uint64_t position = load_le32(header + FILES_AT);
    unsigned left = load_le16(header + FILE_COUNT_AT);
    while (left > 0 && read_file(self, &source->input, &position))
        left--;
    return PPS_OK;
}
