/* Extended attributes and ACLs, between files and entries. */
#ifndef PPS_DISK_METADATA_ATTRIBUTES_H
#define PPS_DISK_METADATA_ATTRIBUTES_H

#include "disk/common/observer.h"
#include "disk/metadata/owners.h"
#include "sys/file_ref.h"
#include "util/array.h"

/* Starts as all zeros but for the first five fields. */
struct attributes {
    const struct observer *observer;
    struct owners *owners;
    bool xattrs;
    bool acls;
    bool capabilities; /* may be set; they grant what a setuid bit does */
    struct buffer names, value, text;
    ARRAY(const char *) sorted; /* they point into `names` */
};

/* Adds a file's to `entry`, sorted by name. What cannot be read is a warning about `path`. */
pps_status attributes_read(struct attributes *self, const struct file_ref *place, const char *path,
                           pps_entry *entry);
/* What cannot be set is a warning. */
void attributes_set_xattrs(struct attributes *self, const struct file_ref *place,
                           const pps_entry *entry);
/* Sets a file's capabilities again, after a change of owner has cleared them. */
void attributes_renew_capabilities(struct attributes *self, const struct file_ref *place,
                                   const pps_entry *entry);
void attributes_set_acls(struct attributes *self, const struct file_ref *place,
                         const pps_entry *entry);

/* Gives the file on `fd` the access ACL of the one at `path`, or none where that has none. Returns
 * an errno, or 0. */
int attributes_copy_acl(const char *path, int fd);

/* Whether the folder is known to have no default ACL, which would take the umask's place. */
bool attributes_umask_applies(int folder);

bool attributes_same_xattrs(const pps_entry *a, const pps_entry *b);
bool attributes_same_acls(struct attributes *self, const pps_entry *a, const pps_entry *b);

void attributes_free(struct attributes *self);

#endif
