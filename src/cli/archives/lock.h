/* Keeps two commands from changing one archive at once. Functions here wait for a lock and say so,
 * and end the program where they fail. */
#ifndef PPS_CLI_ARCHIVES_LOCK_H
#define PPS_CLI_ARCHIVES_LOCK_H

#include "cli/options/arguments.h"

/* Heeds --lock-timeout, which bounds all of the command's waiting together. */
void lock_configure(const struct arguments *arguments);

/* Locks the archive that the command names first, and returns a descriptor for reading and writing
 * it, which the caller closes. On a file system without locks that takes --force. */
int lock_archive(const struct arguments *arguments);
/* Likewise, but gives -1 where the archive does not exist. */
int lock_archive_if_present(const struct arguments *arguments);

/* For a file that is about to be replaced. Does nothing where `path` is no regular file that can be
 * written, or is locked by this command already. The lack of locks is only noted. */
void lock_if_present(const char *path);
/* Whether `path` still names the file that this command has locked. */
bool lock_covers(const char *path);

/* Keeps other commands from giving a new archive this name, where the folder allows that. The
 * caller then looks again at what has the name. Locking an archive ends this lock. */
void lock_name(const char *path);

/* Ends both locks, that of the archive as soon as its descriptors are closed too. */
void lock_release(void);

#endif
