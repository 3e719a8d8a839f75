/* A lock that the command was started with, as under `flock a.pps pps ...`. Its owner waits for
 * the command, so waiting for it would never end. */
#ifndef PPS_CLI_ARCHIVES_INHERITED_LOCK_H
#define PPS_CLI_ARCHIVES_INHERITED_LOCK_H

#include <stdbool.h>

/* For a file that could not be locked through `fd`: whether an inherited descriptor holds the lock.
 * If so, it first waits for other commands that have inherited the same one. */
bool inherited_lock_take(int fd);

#endif
