/* The disk as a sink of entries. Nothing outside the destination is made or changed, and a file
 * takes its name only once its CRC holds. */
#ifndef PPS_DISK_RESTORE_H
#define PPS_DISK_RESTORE_H

#include "disk/visit.h"

struct restore_options {
    const char *destination; /* made where it is missing */
    struct selection selection;
    unsigned strip_components;
    bool keep_old_files;   /* a name that exists is left alone, and is an error as in tar */
    bool skip_silently;    /* with keep_old_files: it is no error */
    bool same_permissions; /* ignore the umask */
    bool same_owner;
    bool numeric_owner;
    bool special_bits; /* restore setuid and setgid bits of files */
    bool devices;
    bool xattrs;
    bool acls;
    uint64_t max_output; /* bytes of contents in all, holes included */
};

/* Everything into ".", without limit. Owners, setuid bits and devices are on for root alone. */
struct restore_options restore_defaults(void);

/* Calls pps_reader_expect itself. */
pps_status restore_archive(pps_reader *reader, const struct restore_options *options,
                           const struct observer *observer);

#endif
