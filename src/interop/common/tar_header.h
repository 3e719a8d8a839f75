/* The block that starts each entry of a tar archive, in all its dialects. */
#ifndef PPS_INTEROP_COMMON_TAR_HEADER_H
#define PPS_INTEROP_COMMON_TAR_HEADER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TAR_BLOCK = 512
};

/* An extent of data in a sparse file. */
struct tar_extent {
    char offset[12], size[12];
};

struct tar_header {
    char name[100], mode[8], uid[8], gid[8], size[12], mtime[12], checksum[8];
    char type, target[100];
    char magic[6], version[2], user[32], group[32], major[8], minor[8];
    union {
        char prefix[155];
        struct {
            char times_and_offset[41];
            struct tar_extent map[4];
            char extended, real_size[12];
        } gnu;
        struct {
            char unused[10], extended;
            struct tar_extent map[4];
            char real_size[12], offset[12], times[32], magic[4];
        } star;
    };
};

/* Continues a sparse file's map. */
struct tar_extension {
    struct tar_extent map[21];
    char extended, unused[7];
};

_Static_assert(sizeof(struct tar_header) == TAR_BLOCK, "a header is a block");
_Static_assert(sizeof(struct tar_extension) == TAR_BLOCK, "an extension is a block");

/* Judges by the checksum, since the oldest tar format has no magic number. */
bool tar_header_is_valid(const uint8_t *bytes, size_t size);
/* Sets the size, and the checksum to match. */
void tar_header_resize(struct tar_header *header, uint64_t size);
bool tar_block_is_zero(const uint8_t *bytes, size_t size);
/* Octal, or base 256 after a high bit. A blank field is 0. False where it is malformed. */
bool tar_number(const char *field, size_t size, int64_t *value);

#endif
