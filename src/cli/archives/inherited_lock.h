/* A lock that the command was started with, as under `flock a.pps pps ...`. Its owner waits for
 * the command, so waiting for it would never end. */
#ifndef PPS_CLI_ARCHIVES_INHERITED_LOCK_H
#define PPS_CLI_ARCHIVES_INHERITED_LOCK_H

#include <stdbool.h>

/* For a file that could not be locked through `fd`: whether an inherited descriptor has its lock.
 */
bool inherited_lock_exists(int fd);
/* Keeps out other commands that have inherited the same lock, until `fd` is closed. Without `wait`
 * it gives false where one of them has its turn. */
bool inherited_lock_take_turn(int fd, bool wait);

#endif
