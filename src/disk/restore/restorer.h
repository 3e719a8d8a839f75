/* What all parts of an extraction work on: the destination, and the entry at hand with
 * its place. */
#ifndef PPS_DISK_RESTORE_RESTORER_H
#define PPS_DISK_RESTORE_RESTORER_H

#include "disk/files/folders.h"
#include "disk/files/readback.h"
#include "disk/files/temporary.h"
#include "disk/metadata/attributes.h"
#include "disk/restore/restore_options.h"
#include "disk/restore/restored_files.h"

#define THROUGH_A_LINK "its path leads through a symbolic link from the archive, or a loop of links"

enum {
    ERROR_OWN_ARCHIVE = -1 /* in place of an errno value: the name is the archive's */
};

struct restorer {
    pps_reader *reader;
    const struct restore_options *options;
    const struct observer *observer;
    mode_t umask;
    size_t trusted;     /* for folders_open_parent */
    bool owner_last;    /* a file that is given away can no longer be changed or linked to */
    bool folders_stale; /* a folder or a link to one may have gone */

    struct folders folders;
    struct folders sources; /* for what links and duplicates are made from */
    struct owners owners;
    struct attributes attributes;
    struct restored_files restored;
    XXH3_state_t *hash;
    struct key_map new_folders;  /* by inode, where old ones are treated differently */
    struct key_map shared_files; /* see restore_overwrite.c */

    /* The entry at hand, and where it goes. */
    const pps_entry *entry;
    struct buffer path;
    struct buffer scratch[2];
    int folder;
    const char *leaf;
};

/* `root` is the destination, and stays the caller's. `self` must not move, and must be freed even
 * where this returns false, which means that memory ran out. */
bool restorer_init(struct restorer *self, pps_reader *reader, const struct restore_options *options,
                   const struct observer *observer, int root, mode_t user_umask);
void restorer_free(struct restorer *self);

/* These report that the entry at hand failed. Only a full disk or memory stops the extraction. */
pps_status restorer_refuse(const struct restorer *self, const char *reason);
pps_status restorer_fail(const struct restorer *self, const char *action, int error);
pps_status restorer_fail_with(const struct restorer *self, const char *action, int error,
                              const char *advice);
/* The same where nothing could be made under the entry's name, with advice where some applies. */
pps_status restorer_fail_to_create(const struct restorer *self, int error);
/* Notes that the entry is now what `record` describes. */
pps_status restorer_record(struct restorer *self, struct restored_file record);
/* Gives the entry's name to `made`, which it then discards. Returns 0 or an errno value. */
int restorer_place(struct restorer *self, struct temporary *made);
/* Whether the file is the archive that is being read. */
bool restorer_is_archive(const struct restorer *self, const struct stat *status);
/* Opens what was extracted to `path`, through `sources`. Returns 0 or an errno value. */
int restorer_open(struct restorer *self, const char *path, int flags, int *fd);

/* As temporary_make in the entry's folder. An append-only folder gets the entry's own name at once,
 * since no name there can be changed; `made` then has none. */
int restorer_make(struct restorer *self, struct temporary *made, temporary_make_fn make,
                  const void *context);

#endif
