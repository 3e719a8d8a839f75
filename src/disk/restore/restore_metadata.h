/* Giving a file its owner, mode, attributes and time. */
#ifndef PPS_DISK_RESTORE_RESTORE_METADATA_H
#define PPS_DISK_RESTORE_RESTORE_METADATA_H

#include "disk/restore/restorer.h"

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
