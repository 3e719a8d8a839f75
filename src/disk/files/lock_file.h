/* A hidden, empty file that carries the lock for a name which has no file yet. It lies in that
 * name's folder, and whoever holds its lock removes it. The process holds at most one. */
#ifndef PPS_DISK_FILES_LOCK_FILE_H
#define PPS_DISK_FILES_LOCK_FILE_H

#include <stdbool.h>

/* Opens the lock file for `path`, and makes it if need be. The descriptor stays this module's.
 * Gives -1 where the folder allows no such file, or would never let it go. */
int lock_file_open(const char *path);
/* Whether the open file still has its name. If not, a lock on it excludes nobody. */
bool lock_file_is_current(void);
/* Takes on the duty to remove it. */
void lock_file_claim(void);
/* Removes the file if it was claimed, and then closes it. Does nothing where none is open. */
void lock_file_close(void);

/* Only removes it. Safe in a signal handler, which must then end the process. */
void lock_file_remove(void);

#endif
