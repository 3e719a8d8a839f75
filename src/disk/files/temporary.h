/* Files that have no name yet, or one that must not outlive the process. Functions that return
 * int give 0 or an errno value. */
#ifndef PPS_DISK_FILES_TEMPORARY_H
#define PPS_DISK_FILES_TEMPORARY_H

#include "crypto/scratch.h"

#include <stdbool.h>
#include <sys/types.h>

struct temporary_name;

struct temporary {
    int folder;
    int fd;                      /* -1 for what is not a regular file */
    struct temporary_name *name; /* null where there is none */
};

/* Makes something called `name` in `folder`, or fails with EEXIST. */
typedef int (*temporary_make_fn)(const void *context, int folder, const char *name);

/* One that makes a hard link to the struct file_ref at `source`. */
int temporary_link(const void *source, int folder, const char *name);

/* A regular file, open for reading and writing, and without a name where the system allows. */
int temporary_open(struct temporary *self, int folder, mode_t mode);
/* Anything else, under a fresh name. An append-only folder gives EPERM. */
int temporary_make(struct temporary *self, int folder, temporary_make_fn make, const void *context);
const char *temporary_name(const struct temporary *self);
/* Whether this or another process may have chosen the name. */
bool is_temporary_name(const char *name);

struct member_path {
    char text[64];
};

/* A private folder for files that are numbered from 1, and are removed with it. */
int temporary_open_folder(struct temporary *self, int folder);
/* Tells the highest number, before that file is made. */
void temporary_set_members(struct temporary *self, size_t count);
/* The path of one of those files, from the folder that the temporary one is in. */
struct member_path temporary_member(const struct temporary *self, size_t number);

/* Closes the file and gives it `name` in one step. Fails with EEXIST where the name is taken, and
 * can then be followed by temporary_replace, which may itself be repeated. */
int temporary_place(struct temporary *self, const char *name);
int temporary_replace(struct temporary *self, const char *name);
/* Removes what was not placed. */
void temporary_discard(struct temporary *self);
/* The same, and gives the name that could not be removed, or else the empty text. */
struct member_path temporary_abandon(struct temporary *self);

/* A pps_temporary_file that is encrypted under a throw-away key: for what may be the contents of an
 * archive. */
int temporary_secret(struct scratch **scratch);

/* Whether an errno value says that a step is not allowed or not possible in this place, rather
 * than that it went wrong. */
bool is_refusal(int error);

/* Removes every temporary name, of output files and of extraction. For a signal handler, which
 * must then end the process. */
void temporary_remove_all(void);

#endif
