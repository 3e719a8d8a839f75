#include "archive/upkeep/volume_headers.h"

#include "util/numbers.h"

enum {
    SEARCH_STEP = 1 << 16
};

static bool load(const uint8_t *header, uint64_t origin, uint64_t at, struct record *record)
{
    struct record loaded;
    if (!pps_record_load(&loaded, header, at - origin) ||
        loaded.size > pps_record_size_limit(loaded.type))
        return false;
    *record = loaded;
    record->found_at = at;
    return true;
}

bool pps_volumes_load_header(const struct volume_table *table, uint64_t origin, uint64_t at,
                             struct record *record)
{
    uint8_t header[RECORD_HEADER_SIZE];
    return pps_volumes_read(table, at, header, sizeof header) == 0 &&
           load(header, origin, at, record);
}

/* Any bytes hold for some offset, but hardly ever for one that is whole volumes away. */
static void check_place(struct volume_table *table, const uint8_t *header, uint64_t at)
{
    const uint64_t limit = (table->listed + 1) * table->volume_size;
    const size_t number = volume_of(table, at);
    for (uint64_t high = 0; high <= limit >> 32 && volume_is_present(table, number); high++) {
        const uint64_t offset = pps_record_solve(header, (uint32_t)high);
        if (offset < limit && offset != at &&
            offset % table->volume_size == at % table->volume_size) {
            volume_at(table, number)->state = VOLUME_MISPLACED;
            volume_at(table, number)->right_number = volume_of(table, offset);
        }
    }
}

static bool search_volume(struct volume_table *table, uint64_t origin, uint64_t from, uint64_t to,
                          bool judges, struct record *record)
{
    uint8_t bytes[SEARCH_STEP + RECORD_HEADER_SIZE];
    for (; from < to && volume_is_present(table, volume_of(table, from)); from += SEARCH_STEP) {
        const size_t starts = at_most(SEARCH_STEP, to - from);
        /* What cannot be read gives zeros, which hold no header. */
        (void)pps_volumes_read(table, from, bytes, starts + RECORD_HEADER_SIZE);
        for (const uint8_t *header = bytes;
             (header = pps_record_find_marker(header, starts - (size_t)(header - bytes)));
             header++) {
            const uint64_t at = from + (size_t)(header - bytes);
            if (load(header, origin, at, record))
                return true;
            if (judges && pps_record_is_plausible(header))
                check_place(table, header, at);
        }
    }
    return false;
}

bool pps_volumes_find_header(struct volume_table *table, uint64_t origin, uint64_t from,
                             uint64_t to, bool judges, struct record *record)
{
    for (size_t number = volume_of(table, from); number <= table->listed && from < to; number++) {
        const uint64_t base = (number - 1) * table->volume_size;
        const uint64_t end = base + min_u64(volume_at(table, number)->size, table->volume_size);
        if (search_volume(table, origin, from, min_u64(end, to), judges, record))
            return true;
        from = base + table->volume_size;
    }
    return false;
}

bool pps_volume_has_signature(const struct volume_table *table, size_t number)
{
    uint8_t bytes[SIGNATURE_SIZE];
    return pps_volume_read(table, number, 0, bytes, sizeof bytes) == 0 &&
           pps_signature_load(bytes, sizeof bytes, NULL) != SIGNATURE_MISSING;
}

uint64_t pps_volume_size_from_end(const struct volume_table *table, size_t number)
{
    uint8_t header[RECORD_HEADER_SIZE];
    const uint64_t size = volume_at(table, number)->size;
    struct record end;
    /* Beyond 4 GiB there are many answers, and the sizes of the files must do. */
    if (number < 2 || size < sizeof header ||
        pps_volume_read(table, number, size - sizeof header, header, sizeof header) != 0 ||
        !pps_record_load(&end, header, pps_record_solve(header, 0)) || end.type != RECORD_END)
        return 0;
    const uint64_t total = end.offset + sizeof header;
    const uint64_t before = total - min_u64(total, size);
    return before % (number - 1) == 0 && before / (number - 1) >= size ? before / (number - 1) : 0;
}
