/* Changes to a file's mode, written as for chmod(1). */
#ifndef PPS_DISK_METADATA_MODE_CHANGE_H
#define PPS_DISK_METADATA_MODE_CHANGE_H

#include <stdbool.h>
#include <sys/types.h>

/* Applies `change`, such as "644" or "go-w,a+rX", to `*mode`, which includes the file's type.
 * `mask` is the umask, which limits the clauses that name nobody. False where `change` is
 * malformed, which does not depend on the mode. */
bool mode_change_apply(const char *change, mode_t mask, mode_t *mode);

#endif
