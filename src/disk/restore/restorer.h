/* What the parts of an extraction share.
 *
 * Every path is reached from the destination one part at a time. A symbolic link is followed only
 * on request, and only if it was there before. Short of --overwrite every file is made anew and
 * then renamed, so that nothing is written through an existing name. */
#ifndef PPS_DISK_RESTORE_RESTORER_H
#define PPS_DISK_RESTORE_RESTORER_H

#include "disk/files/folders.h"
#include "disk/files/readback.h"
#include "disk/files/temporary.h"
#include "disk/metadata/attributes.h"
#include "disk/restore/restore.h"
#include "disk/restore/restored_files.h"

#include <time.h>

#define THROUGH_A_LINK "its path leads through a symbolic link from the archive, or a loop of links"

enum {
    ERROR_OWN_ARCHIVE = -1 /* in place of an errno value: the name is the archive's */
};

struct restorer {
    pps_reader *reader;
    const struct restore_options *options;
    const struct observer *observer;
    mode_t umask;
    size_t trusted;  /* for folders_open_parent */
    bool owner_last; /* a file that is given away can no longer be changed or linked to */
    bool noted_slash;
    bool folders_stale; /* a folder or a link to one may have gone */

    struct folders folders;
    struct folders sources; /* for what links and duplicates are made from */
    struct owners owners;
    struct attributes attributes;
    struct restored_files restored;
    XXH3_state_t *hash;
    struct hash_table new_folders;  /* by inode, where old ones are treated differently */
    struct hash_table shared_files; /* see restore_overwrite.c */
    struct buffer expected;         /* a flag for each index that is to be extracted */
    struct buffer late_folders;     /* whose metadata is set last */
    struct buffer late_paths;

    /* The entry at hand, and where it goes. */
    const pps_entry *entry;
    struct buffer path;
    struct buffer scratch[2];
    int folder;
    const char *leaf;
};

/* restore.c */

/* Report that the entry at hand failed. Only a full disk or memory stops the extraction. */
pps_status restorer_refuse(const struct restorer *self, const char *reason);
pps_status restorer_fail(const struct restorer *self, const char *action, int error);
pps_status restorer_fail_with(const struct restorer *self, const char *action, int error,
                              const char *advice);
/* The same where nothing could be made under the entry's name, with the way on if there is one. */
pps_status restorer_fail_to_create(const struct restorer *self, int error);
/* Notes that the entry is now what `record` describes. */
pps_status restorer_record(struct restorer *self, struct restored_file record);
/* Gives the entry's name to `made`, which it then discards. Returns 0 or an errno value. */
int restorer_place(struct restorer *self, struct temporary *made);
/* Whether the file is the archive that is being read. */
bool restorer_is_archive(const struct restorer *self, const struct stat *status);
/* Opens what was extracted to `path`, through `sources`. Returns 0 or an errno value. */
int restorer_open(struct restorer *self, const char *path, int flags, int *fd);

/* restore_file.c */

pps_status restore_file(struct restorer *self, bool *placed);
/* Whether `fd` is a file that still holds what `record` says, with the holes of the entry at hand.
 * It is copied to `to` on the way, unless that is -1. */
bool restore_check_file(struct restorer *self, const struct restored_file *record, int fd, int to);

/* restore_overwrite.c; these return 0 or an errno value. */

/* Opens the file that the entry is to overwrite, and changes nothing. `*fd` is -1 where the entry
 * is to be made anew. Where a link is followed the entry's place moves to `end`, whose folder the
 * caller closes unless it is -1. */
int overwrite_open(struct restorer *self, struct link_end *end, int *fd);
/* Makes sure of the room for `size` bytes, where the file system can, and changes none. */
int overwrite_reserve(const struct restorer *self, int fd, uint64_t size);
int overwrite_copy(struct restorer *self, int from, int to, uint64_t size);
/* Keeps the file from being overwritten, now that several entries are links to it. */
int overwrite_forbid(struct restorer *self, const struct stat *status);

/* restore_link.c */

pps_status restore_special(struct restorer *self);
pps_status restore_link(struct restorer *self);
/* For an entry that is not extracted: remembers a special file, for the hard links to it. */
pps_status restore_pass_over(struct restorer *self);
/* The same for one that gives way to an old file, which its other names may then be linked to. */
pps_status restore_note_kept(struct restorer *self);

/* restore_folder.c */

pps_status restore_folder(struct restorer *self);
void restore_finish_folders(struct restorer *self);

/* restore_metadata.c */

/* An entry's metadata as the options and this system's users make it. */
struct file_metadata {
    int64_t uid;
    int64_t gid;
    int64_t seconds;
    long nanoseconds;
    mode_t mode;    /* with the type, and before the umask */
    mode_t lent;    /* rights that the owner has only while the file is filled */
    bool inherited; /* the system has chosen the permissions, by the umask or a default ACL */
};

struct file_metadata metadata_of_entry(struct restorer *self);
/* The permissions to make the entry with. Where it is safe they are the final ones, so that a file
 * system need not be able to change them. */
mode_t metadata_first_mode(const struct restorer *self, struct file_metadata *metadata);
/* `extras` has the attributes and ACLs, and the path for warnings. */
void metadata_apply(struct restorer *self, const struct file_ref *place,
                    const struct file_metadata *metadata, const pps_entry *extras);
/* The same in two steps, between which the file can still be given a name. The second is needed
 * only where the first returns true. */
bool metadata_prepare(struct restorer *self, const struct file_ref *place,
                      const struct file_metadata *metadata, const pps_entry *extras);
void metadata_hand_over(struct restorer *self, const struct file_ref *place,
                        const struct file_metadata *metadata, const pps_entry *extras);

#endif
