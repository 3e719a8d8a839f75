/* Renaming with sed's s/PATTERN/REPLACEMENT/FLAGS, as GNU tar's --transform does it. */
#ifndef PPS_DISK_COMMON_TRANSFORM_H
#define PPS_DISK_COMMON_TRANSFORM_H

#include <stdbool.h>

enum transform_scope {
    TRANSFORM_NAME = 1 << 0,
    TRANSFORM_SYMLINK = 1 << 1,  /* a symbolic link's target */
    TRANSFORM_HARD_LINK = 1 << 2 /* a hard link's target */
};

struct transform;

struct transform_problem {
    char text[160];
};

/* Null where memory has run out. */
struct transform *transform_new(void);
void transform_free(struct transform *transform);

/* Adds expressions, separated by semicolons, after the earlier ones. "flags=..." among them sets
 * the scope of all that follow. LC_CTYPE must not change afterwards. */
bool transform_add(struct transform *transform, const char *expressions,
                   struct transform_problem *problem);

/* The result comes from malloc, and is null where memory has run out. It may be empty or absolute,
 * or hold "..". A null `transform` changes nothing. A folder's name has no slash at its end. */
char *transform_apply(const struct transform *transform, enum transform_scope scope,
                      const char *text);

#endif
