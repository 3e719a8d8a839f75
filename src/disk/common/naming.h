/* Where an archive's names lie on disk. As in GNU tar a name is transformed, then stripped, and
 * then put under the top-level folder. */
#ifndef PPS_DISK_COMMON_NAMING_H
#define PPS_DISK_COMMON_NAMING_H

#include "disk/common/path.h"
#include "disk/common/transform.h"

/* All zeros leaves names as they are. */
struct naming {
    const struct transform *transform;
    unsigned strip_components;
    const char *top_level; /* relative and without "..", or null */
};

/* As path_confine. What the transformation itself puts before a ".." is dropped. */
enum path_verdict naming_place(const struct naming *self, enum transform_scope scope,
                               const char *name, struct buffer *result);

#endif
