/* Keeps two commands from changing one archive at once. The lock is flock(2)'s, and lasts until
 * its descriptor is closed. Functions here wait for it, and end the program where they fail. */
#ifndef PPS_CLI_ARCHIVES_LOCK_H
#define PPS_CLI_ARCHIVES_LOCK_H

#include "cli/options/arguments.h"

/* Returns the archive that the command names first, open for reading and writing. On a file system
 * without locks that takes --force. */
int lock_archive(const struct arguments *arguments);

/* Likewise, but where no archive exists it sets `missing` and returns its folder instead, locked
 * against others who would create it; or -1 where the folder cannot be opened. */
int lock_for_append(const struct arguments *arguments, bool *missing);

/* For a file that is about to be replaced. Gives -1 where `path` is no regular file that can be
 * written, or is locked by this command already. The lack of locks is only noted. */
int lock_if_present(const char *path);

/* Whether `path` still names the file that this command locked last. */
bool lock_covers(const char *path);

#endif
