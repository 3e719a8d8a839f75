/* What the parts of an extraction share.
 *
 * Every path is reached from the destination one part at a time, through no symbolic link. Every
 * file is made anew and then renamed, so that nothing is written through an existing name. */
#ifndef PPS_DISK_RESTORER_H
#define PPS_DISK_RESTORER_H

#include "disk/attributes.h"
#include "disk/folders.h"
#include "disk/ledger.h"
#include "disk/restore.h"
#include "disk/temporary.h"

#include <time.h>

struct restorer {
    pps_reader *reader;
    const struct restore_options *options;
    const struct observer *observer;
    mode_t umask;
    uint64_t allowance;
    bool noted_slash;
    bool folder_removed; /* so the open folders may be stale */

    struct folders folders;
    struct folders sources; /* for what links and duplicates are made from */
    struct owners owners;
    struct attributes attributes;
    struct ledger ledger;
    struct buffer expected;     /* a flag for each index that is to be extracted */
    struct buffer late_folders; /* whose metadata is set last */
    struct buffer late_paths;

    /* The entry at hand, and where it goes. */
    const pps_entry *entry;
    struct buffer path;
    struct buffer target;
    int folder;
    const char *leaf;
};

/* restore.c */

/* Reports that the entry at hand failed. Only a full disk or memory stops the extraction. */
pps_status restorer_fail(const struct restorer *self, const char *action, int error);
/* Gives the entry's name to `made`, which it then discards, and notes it in the ledger. `placed`
 * says whether that went well. */
pps_status restorer_place(struct restorer *self, struct temporary *made, bool *placed);

/* restore_file.c */

pps_status restore_file(struct restorer *self, bool *placed);

/* restore_folder.c */

pps_status restore_folder(struct restorer *self);
void restore_finish_folders(struct restorer *self);

/* restore_metadata.c */

/* An entry's metadata as the options and this system's users make it. */
struct metadata {
    int64_t uid;
    int64_t gid;
    int64_t seconds;
    long nanoseconds;
    mode_t mode; /* with the type */
};

struct metadata metadata_of_entry(struct restorer *self);
/* `extras` has the attributes and ACLs, and the path for warnings. */
void metadata_apply(struct restorer *self, const struct place *place,
                    const struct metadata *metadata, const pps_entry *extras);

#endif
