/* What is stored in place of a file's own time, owners and mode. */
#ifndef PPS_DISK_SCAN_OVERRIDES_H
#define PPS_DISK_SCAN_OVERRIDES_H

#include "disk/metadata/owners.h"

#include <sys/stat.h>

enum time_rule {
    TIME_KEEP,
    TIME_SET,
    TIME_CLAMP /* only later times are replaced */
};

struct owner_override {
    bool has_id;
    uint32_t id;
    const char *name; /* null: the name that the number has */
};

/* All zeros changes nothing. */
struct overrides {
    enum time_rule time_rule;
    struct timespec time;
    struct owner_override owners[OWNER_KINDS];
    const char *mode; /* a valid change for mode_change_apply, or null */
    mode_t umask;
};

struct stat overrides_apply(const struct overrides *self, const struct stat *status);

#endif
