#include "interop/import/zip_time.h"

#include "util/endian.h"

enum {
    EXTRA_NTFS = 0x000a,
    EXTRA_PKWARE_UNIX = 0x000d,
    EXTRA_EXTENDED_TIME = 0x5455,
    EXTRA_INFO_ZIP_UNIX = 0x5855,
    EXTENDED_HAS_MTIME = 1,
    NTFS_RESERVED_SIZE = 4,
    NTFS_ATTRIBUTE_HEADER_SIZE = 4,
    NTFS_TIMES = 1,
    TICKS_PER_SECOND = 10000000,
    NANOSECONDS_PER_TICK = 100,
    DOS_YEAR_SHIFT = 9,
    DOS_YEAR_2038 = 2038 - 1980
};

#define SECONDS_FROM_1601_TO_1970 INT64_C(11644473600)

static void offer(struct zip_time *self, struct zip_time time)
{
    if (time.source >= self->source)
        *self = time;
}

/* The field has attributes, each with a tag and a size. A time of 0 is one that is not set. */
static void offer_ntfs(struct zip_time *self, struct cursor field)
{
    pps_cursor_take(&field, NTFS_RESERVED_SIZE);
    for (const uint8_t *header; (header = pps_cursor_take(&field, NTFS_ATTRIBUTE_HEADER_SIZE));) {
        size_t size = load_le16(header + sizeof(uint16_t));
        const uint8_t *times = pps_cursor_take(&field, size);
        if (!times || load_le16(header) != NTFS_TIMES || size < sizeof(uint64_t))
            continue;
        uint64_t ticks = load_le64(times);
        if (ticks > 0)
            offer(self,
                  (struct zip_time){ZIP_TIME_NTFS,
                                    (int64_t)(ticks / TICKS_PER_SECOND) - SECONDS_FROM_1601_TO_1970,
                                    (int64_t)(ticks % TICKS_PER_SECOND) * NANOSECONDS_PER_TICK});
    }
}

/* 32 bits with the top one set are a time before 1970 or after 2037. The DOS date tells which. */
static void offer_unix(struct zip_time *self, enum zip_time_source source, struct cursor field,
                       uint16_t dos_date)
{
    const uint8_t *bytes = pps_cursor_take(&field, sizeof(uint32_t));
    if (!bytes || field.failed)
        return;
    int64_t seconds = load_le32(bytes);
    if (seconds > INT32_MAX && dos_date >> DOS_YEAR_SHIFT < DOS_YEAR_2038)
        seconds -= INT64_C(1) << 32;
    offer(self, (struct zip_time){source, seconds, 0});
}

void zip_time_offer(struct zip_time *self, unsigned id, struct cursor field, uint16_t dos_date)
{
    if (id == EXTRA_NTFS) {
        offer_ntfs(self, field);
    } else if (id == EXTRA_EXTENDED_TIME) {
        if (pps_cursor_byte(&field) & EXTENDED_HAS_MTIME)
            offer_unix(self, ZIP_TIME_EXTENDED, field, dos_date);
    } else if (id == EXTRA_PKWARE_UNIX || id == EXTRA_INFO_ZIP_UNIX) {
        pps_cursor_take(&field, sizeof(uint32_t)); /* the time of access */
        offer_unix(self, ZIP_TIME_OLD_UNIX, field, dos_date);
    }
}
