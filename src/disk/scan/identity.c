#include "disk/scan/identity.h"

#include "sys/file_handle.h"

#include <string.h>

enum {
    FACT_COUNT = 12
};

struct facts {
    int64_t numbers[FACT_COUNT];
};

static struct facts facts_of(const struct stat *status)
{
    return (struct facts){{(int64_t)status->st_dev, (int64_t)status->st_ino, status->st_mode,
                           (int64_t)status->st_nlink, status->st_uid, status->st_gid,
                           (int64_t)status->st_rdev, status->st_size, status->st_mtim.tv_sec,
                           status->st_mtim.tv_nsec, status->st_ctim.tv_sec,
                           status->st_ctim.tv_nsec}};
}

bool status_is_same(const struct stat *a, const struct stat *b)
{
    struct facts first = facts_of(a), second = facts_of(b);
    return memcmp(&first, &second, sizeof first) == 0;
}

struct identity identity_of(const struct digest_secret *secret, const struct file_ref *place,
                            const struct stat *status, const pps_entry *entry)
{
    struct digest digest;
    struct facts facts = facts_of(status);
    const char *target = pps_entry_text(entry, PPS_TEXT_TARGET);
    digest_start(&digest, secret, entry);
    digest_add(&digest, &facts, sizeof facts);
    digest_add(&digest, target, strlen(target) + 1);

    uint8_t handle[SYS_HANDLE_SIZE];
    size_t handle_size = sys_file_handle(place, handle);
    digest_add(&digest, handle, handle_size);
    return (struct identity){digest_finish(&digest), handle_size > 0};
}
