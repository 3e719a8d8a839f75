/* Which entries an extraction makes, where, and with what metadata. */
#ifndef PPS_DISK_RESTORE_RESTORE_OPTIONS_H
#define PPS_DISK_RESTORE_RESTORE_OPTIONS_H

#include "disk/common/naming.h"
#include "disk/common/visit.h"
#include "disk/files/symlinks.h"
#include "disk/restore/own_archive.h"

/* What becomes of a name that exists. Each has the meaning of the option in GNU tar. */
enum old_files {
    OLD_FILES_REPLACE,
    OLD_FILES_OVERWRITE,        /* a regular file is written in place */
    OLD_FILES_NO_OVERWRITE_DIR, /* a folder keeps its metadata */
    OLD_FILES_KEEP,             /* it is left alone, and that is an error */
    OLD_FILES_SKIP              /* it is left alone */
};

struct restore_options {
    const char *destination; /* made where it is missing */
    struct selection selection;
    struct naming naming;
    struct own_links *own_links;           /* shared by all the destinations of one command */
    const struct own_archive *own_archive; /* may be null */
    enum old_files old_files;
    bool keep_folder_links; /* an old symbolic link to a folder is followed */
    bool dereference;       /* the same, and the folder gets the entry's metadata */
    bool touch;             /* times are not restored */
    bool same_permissions;  /* ignore the umask */
    bool plain_modes;       /* drop the setuid, setgid and sticky bits of everything */
    bool same_owner;
    bool numeric_owner;
    bool special_bits; /* restore setuid and setgid bits of files */
    bool devices;
    bool xattrs;
    bool acls;
    uint64_t *allowance; /* the bytes of contents that may still be written, holes included */
};

static inline bool old_files_are_kept(enum old_files old_files)
{
    return old_files == OLD_FILES_KEEP || old_files == OLD_FILES_SKIP;
}

#endif
