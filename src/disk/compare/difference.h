/* The ways in which a file can differ from an entry, or one entry from another. */
#ifndef PPS_DISK_COMPARE_DIFFERENCE_H
#define PPS_DISK_COMPARE_DIFFERENCE_H

enum difference {
    DIFFERENCE_MISSING,
    DIFFERENCE_TYPE,
    DIFFERENCE_SIZE,
    DIFFERENCE_CONTENTS,
    DIFFERENCE_TARGET,
    DIFFERENCE_LINK,
    DIFFERENCE_DEVICE,
    DIFFERENCE_MODE,
    DIFFERENCE_TIME,
    DIFFERENCE_USER,
    DIFFERENCE_GROUP,
    DIFFERENCE_XATTRS,
    DIFFERENCE_ACLS,
    DIFFERENCE_SURPLUS, /* the file has no entry */
    /* Only between two snapshots. */
    DIFFERENCE_LINKING,
    DIFFERENCE_ADDED,
    DIFFERENCE_DELETED,
    DIFFERENCE_COUNT
};

/* A bit for each difference that concerns neither what a name holds nor whether it exists. */
enum {
    METADATA_DIFFERENCES = 1 << DIFFERENCE_MODE | 1 << DIFFERENCE_TIME | 1 << DIFFERENCE_USER |
                           1 << DIFFERENCE_GROUP | 1 << DIFFERENCE_XATTRS | 1 << DIFFERENCE_ACLS
};

/* One word, for scripts. */
const char *difference_keyword(enum difference difference);
/* The words that follow a name, such as "contents differ". */
const char *difference_text(enum difference difference);

#endif
