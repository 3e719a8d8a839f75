/* What a file system has left, and whether its bytes are memory. */
#ifndef PPS_SYS_FREE_SPACE_H
#define PPS_SYS_FREE_SPACE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/vfs.h>

struct free_space {
    uint64_t bytes; /* UINT64_MAX where the system does not tell */
    bool is_memory;
};

static inline struct free_space sys_free_space(int fd)
{
    /* From linux/magic.h, which not every C library brings along. */
    const uint32_t tmpfs = 0x01021994, ramfs = 0x858458F6;
    struct statfs system;
    if (fstatfs(fd, &system) != 0)
        return (struct free_space){UINT64_MAX, false};
    return (struct free_space){
        system.f_blocks > 0 ? (uint64_t)system.f_bavail * (uint64_t)system.f_bsize : UINT64_MAX,
        (uint32_t)system.f_type == tmpfs || (uint32_t)system.f_type == ramfs};
}

#endif
