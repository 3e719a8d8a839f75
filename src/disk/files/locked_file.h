/* The one archive that this process has locked. On SMB a lock is mandatory: it bars reading and
 * writing through every other open file, even those of its holder. So whatever may be that archive
 * is opened here, and gets a duplicate of the descriptor that holds the lock. */
#ifndef PPS_DISK_FILES_LOCKED_FILE_H
#define PPS_DISK_FILES_LOCKED_FILE_H

#include <stdbool.h>
#include <sys/stat.h>

/* Takes over the descriptor that holds the lock, and closes the one before. -1: none does. */
void locked_file_set(int fd);
/* Whether `file`, which has just been looked at, is that archive. */
bool locked_file_is(const struct stat *file);

/* Returns a descriptor for it, at its start, or -1 and errno. All such share one position. */
int locked_file_duplicate(void);
/* As open(2) for a file that exists. The descriptor closes on exec, and may be such a duplicate. */
int locked_file_open(const char *path, int flags);

#endif
