#include "disk/files/write_log.h"

#include "disk/common/descriptor.h"
#include "util/checksum.h"
#include "util/numbers.h"

enum {
    /* Writes that follow each other are joined up to this size. */
    MAX_JOINED_SIZE = 1 << 20,
    PIECE_SIZE = 1 << 16
};

struct logged_write {
    uint64_t start, end;
    size_t number; /* in the order of writing */
    uint32_t crc;
};

bool write_log_note(struct write_log *log, uint64_t offset, const void *data, size_t size,
                    bool joins)
{
    struct logged_write *last = joins && log->writes.count > 0 ? ARRAY_LAST(&log->writes) : NULL;
    if (!last || last->end != offset || last->end - last->start >= MAX_JOINED_SIZE)
        return ARRAY_PUSH(&log->writes,
                          (struct logged_write){offset, offset + size, log->writes.count,
                                                pps_crc32(0, data, size)});
    last->end += size;
    last->crc = pps_crc32(last->crc, data, size);
    return true;
}

static int check_write(const struct logged_write *logged, int fd, bool *holds)
{
    uint8_t piece[PIECE_SIZE];
    uint64_t offset = logged->start;
    uint32_t crc = 0;
    for (size_t size = 1; offset < logged->end && size > 0; offset += size) {
        const int error = pps_descriptor_read_at(
            fd, piece, at_most(logged->end - offset, sizeof piece), offset, &size);
        if (error)
            return error;
        crc = pps_crc32(crc, piece, size);
    }
    *holds = offset == logged->end && crc == logged->crc;
    return 0;
}

static int compare_starts(const void *a, const void *b)
{
    const struct logged_write *left = a, *right = b;
    const int order = compare_u64(left->start, right->start);
    return order != 0 ? order : compare_u64(left->number, right->number);
}

int write_log_check(struct write_log *log, int fd, bool *holds)
{
    ARRAY_SORT(&log->writes, compare_starts);
    const struct logged_write *writes = log->writes.items;
    uint64_t reach = 0;
    int error = 0;
    *holds = true;
    for (size_t i = 0; i < log->writes.count && *holds && !error; i++) {
        const struct logged_write *next = i + 1 < log->writes.count ? &writes[i + 1] : NULL;
        if (next && next->start == writes[i].start && next->end == writes[i].end)
            continue;
        const bool overlaps = writes[i].start < reach || (next && next->start < writes[i].end);
        reach = max_u64(reach, writes[i].end);
        if (!overlaps)
            error = check_write(&writes[i], fd, holds);
    }
    return error;
}

void write_log_free(struct write_log *log)
{
    ARRAY_FREE(&log->writes);
}
