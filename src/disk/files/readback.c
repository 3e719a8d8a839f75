#include "disk/files/readback.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "sys/extents.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum {
    PIECE_SIZE = 1 << 17
};

/* Holes on disk equal zeros without being read. */
static uint64_t skip_hole(int fd, uint64_t offset)
{
    off_t data = sys_seek_data(fd, (off_t)offset);
    if (data < 0)
        return errno == ENXIO ? UINT64_MAX : offset;
    return (uint64_t)data;
}

int readback_compare(int fd, uint64_t start, const void *data, uint64_t size, bool *equal)
{
    uint8_t found[ZEROS_SIZE];
    *equal = true;
    for (uint64_t offset = start, end = start + size; offset < end && *equal;) {
        if (!data && (offset = skip_hole(fd, offset)) >= end)
            break;
        size_t step = at_most(end - offset, sizeof found), delivered;
        const void *wanted = data ? (const uint8_t *)data + (offset - start) : entry_zeros();
        int error = pps_descriptor_read_at(fd, found, step, offset, &delivered);
        if (error)
            return error;
        *equal = delivered == step && memcmp(found, wanted, step) == 0;
        offset += step;
    }
    return 0;
}

static int copy_stretch(int from, int to, uint64_t start, uint64_t end, XXH3_state_t *hash)
{
    uint8_t piece[PIECE_SIZE];
    for (uint64_t offset = start; offset < end; offset += PIECE_SIZE) {
        size_t size = at_most(end - offset, PIECE_SIZE), delivered;
        int error = pps_descriptor_read_at(from, piece, size, offset, &delivered);
        if (!error && delivered < size)
            error = EIO;
        if (!error && to >= 0)
            error = pps_descriptor_write_at(to, piece, size, offset);
        if (error)
            return error;
        if (hash)
            XXH3_128bits_update(hash, piece, size);
    }
    return 0;
}

int readback_copy(int from, int to, const pps_entry *layout, uint64_t size, XXH3_state_t *hash)
{
    uint64_t start = 0, hole_offset, hole_size;
    for (size_t i = 0; pps_entry_hole(layout, i, &hole_offset, &hole_size); i++) {
        int error = copy_stretch(from, to, start, hole_offset, hash);
        if (error)
            return error;
        start = hole_offset + hole_size;
    }
    return copy_stretch(from, to, start, size, hash);
}

bool readback_has_holes(int fd, const pps_entry *layout)
{
    uint64_t offset, size;
    bool equal = true;
    for (size_t i = 0; equal && pps_entry_hole(layout, i, &offset, &size); i++)
        if (readback_compare(fd, offset, NULL, size, &equal) != 0)
            return false;
    return equal;
}
