/* Reads the volume descriptors of an ISO 9660 image, and the names in its Joliet folders. */
#include "interop/import/probe.h"

#include "util/endian.h"

#include <string.h>

enum {
    SECTOR_SIZE = 2048,
    FIRST_DESCRIPTOR = 16,
    MAX_DESCRIPTORS = 64,
    MAX_UDF_DESCRIPTORS = 3,
    BOOT_RECORD = 0,
    PRIMARY = 1,
    SUPPLEMENTARY = 2,
    TERMINATOR = 255,
    BLOCKS_AT = 80,
    ESCAPES_AT = 88,
    SET_SIZE_AT = 120,
    BLOCK_SIZE_AT = 128,
    ROOT_AT = 156,
    RECORD_EXTENT_AT = 2,
    RECORD_SIZE_AT = 10,
    RECORD_FLAGS_AT = 25,
    RECORD_NAME_SIZE_AT = 32,
    RECORD_NAME_AT = 33,
    RECORD_IS_FOLDER = 2
};

struct iso_extent {
    uint32_t sector, size;
};

typedef ARRAY(struct iso_extent) extent_array;

bool probe_sees_iso(struct import_input *input)
{
    static const char magic[] = "CD001";
    const size_t at = (size_t)FIRST_DESCRIPTOR * SECTOR_SIZE;
    return import_input_peek(input, at + SECTOR_SIZE) >= at + SECTOR_SIZE &&
           memcmp(import_input_data(input) + at + 1, magic, strlen(magic)) == 0;
}

static void add_folder(struct probe *self, extent_array *folders, const uint8_t *record)
{
    struct iso_extent extent = {load_le32(record + RECORD_EXTENT_AT),
                                load_le32(record + RECORD_SIZE_AT)};
    self->lacks_memory |= !ARRAY_PUSH(folders, extent);
}

static void read_records(struct probe *self, const uint8_t *sector, extent_array *folders)
{
    static const uint8_t version[] = {0, ';', 0, '1'};
    for (size_t at = 0; at + RECORD_NAME_AT < SECTOR_SIZE && sector[at] > RECORD_NAME_AT;
         at += sector[at]) {
        const uint8_t *record = sector + at, *name = record + RECORD_NAME_AT;
        size_t size = record[RECORD_NAME_SIZE_AT];
        /* "." and ".." have names of one byte. */
        if (size < sizeof(uint16_t) || at + RECORD_NAME_AT + size > SECTOR_SIZE)
            continue;
        if (size > sizeof version &&
            memcmp(name + size - sizeof version, version, sizeof version) == 0)
            size -= sizeof version;
        spellings_add_utf16(&self->spellings, name, size);
        if (record[RECORD_FLAGS_AT] & RECORD_IS_FOLDER)
            add_folder(self, folders, record);
    }
}

/* No more sectors are read than the image has, so a loop of folders ends too. */
static void read_joliet(struct probe *self, struct import_input *input, const uint8_t *root)
{
    extent_array folders = {0};
    uint8_t sector[SECTOR_SIZE];
    uint64_t allowance = import_input_size(input) / SECTOR_SIZE;
    add_folder(self, &folders, root);
    for (size_t next = 0; next < folders.count; next++) {
        const struct iso_extent extent = folders.items[next];
        uint64_t start = (uint64_t)extent.sector * SECTOR_SIZE;
        for (uint64_t at = 0; at < extent.size && allowance > 0 &&
                              import_input_read_at(input, start + at, sector, sizeof sector);
             at += SECTOR_SIZE, allowance--)
            read_records(self, sector, &folders);
    }
    ARRAY_FREE(&folders);
}

/* UDF announces itself in the descriptors after those of ISO 9660. */
static bool has_udf(struct import_input *input, uint64_t sector)
{
    static const char magic[] = "NSR0";
    char start[1 + sizeof magic];
    for (uint64_t end = sector + MAX_UDF_DESCRIPTORS;
         sector < end && import_input_read_at(input, sector * SECTOR_SIZE, start, sizeof start);
         sector++)
        if (memcmp(start + 1, magic, strlen(magic)) == 0)
            return true;
    return false;
}

pps_status probe_iso(struct probe *self, struct import_source *source)
{
    uint8_t descriptor[SECTOR_SIZE];
    for (uint64_t i = FIRST_DESCRIPTOR; i < FIRST_DESCRIPTOR + MAX_DESCRIPTORS; i++) {
        if (!import_input_read_at(&source->input, i * SECTOR_SIZE, descriptor, sizeof descriptor))
            break;
        if (descriptor[0] == TERMINATOR && has_udf(&source->input, i + 1))
            observer_report(source->observer, SEVERITY_WARNING, source->name,
                            "also has a UDF file system; any file that is only there is left out");
        if (descriptor[0] == TERMINATOR)
            break;
        if (descriptor[0] == BOOT_RECORD)
            observer_report(source->observer, SEVERITY_NOTE, source->name,
                            "its boot record is left out, as is any boot image that is no file");
        if (descriptor[0] == PRIMARY && load_le16(descriptor + SET_SIZE_AT) > 1)
            return import_source_refuse_volume(source);
        if (descriptor[0] == PRIMARY)
            self->end =
                (uint64_t)load_le32(descriptor + BLOCKS_AT) * load_le16(descriptor + BLOCK_SIZE_AT);
        if (descriptor[0] == SUPPLEMENTARY && memcmp(descriptor + ESCAPES_AT, "%/", 2) == 0)
            read_joliet(self, &source->input, descriptor + ROOT_AT);
    }
    return PPS_OK;
}
