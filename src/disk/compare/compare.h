/* Compares an archive with the disk. Of several entries with one name, the last counts. */
#ifndef PPS_DISK_COMPARE_COMPARE_H
#define PPS_DISK_COMPARE_COMPARE_H

#include "disk/common/naming.h"
#include "disk/common/visit.h"
#include "disk/compare/difference.h"

struct compare_options {
    const char *folder; /* null: the current one */
    struct selection selection;
    struct naming naming;
    bool dereference; /* compare with what a symbolic link on disk leads to */
    bool contents_only;
    bool ignore_owners;
    bool numeric_owner;
    bool xattrs;
    bool acls;

    void *context;
    /* Told of each difference. These are the result, and do not go to the observer. */
    void (*differs)(void *context, const char *path, enum difference difference);
    /* Told of every entry, selected or not. May be null. */
    void (*passes)(void *context, const pps_entry *entry);
};

/* Calls pps_reader_expect itself. */
pps_status compare_archive(pps_reader *reader, const struct compare_options *options,
                           const struct observer *observer);

#endif
