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
    /* Only between two snapshots. */
    DIFFERENCE_LINKING,
    DIFFERENCE_ADDED,
    DIFFERENCE_DELETED,
    DIFFERENCE_COUNT
};

/* The words that follow a name, such as "contents differ". */
const char *difference_text(enum difference difference);

#endif
