/* Keeps two commands from changing one archive at once. The lock is flock(2)'s, and lasts until
 * its descriptor is closed. Functions here wait for it, and end the program where they fail. */
#ifndef PPS_CLI_LOCK_H
#define PPS_CLI_LOCK_H

#include <stdbool.h>

/* Returns the archive, open for reading and writing. */
int lock_archive(const char *path);

/* Likewise, but where no archive exists it sets `missing` and returns its folder instead, locked
 * against others who would create it; or -1 where the folder cannot be opened. */
int lock_archive_or_folder(const char *path, bool *missing);

#endif
