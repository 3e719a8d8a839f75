/* Comparing the times of files. */
#ifndef PPS_DISK_COMMON_AGE_H
#define PPS_DISK_COMMON_AGE_H

#include <stdbool.h>
#include <time.h>

static inline bool time_is_before(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec < b.tv_sec : a.tv_nsec < b.tv_nsec;
}

static inline bool time_equals(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

/* tar's --newer and --newer-mtime. All zeros lets everything pass. */
struct age_limit {
    enum {
        AGE_ANY,
        AGE_MODIFIED, /* the contents, at `since` or later */
        AGE_CHANGED   /* the contents or the status */
    } test;
    struct timespec since;
};

static inline bool age_is_within(const struct age_limit *limit, struct timespec modified,
                                 struct timespec changed)
{
    return limit->test == AGE_ANY || !time_is_before(modified, limit->since) ||
           (limit->test == AGE_CHANGED && !time_is_before(changed, limit->since));
}

#endif
