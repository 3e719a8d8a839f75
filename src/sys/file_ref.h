/* The two ways to tell a system call which file is meant. */
#ifndef PPS_SYS_FILE_REF_H
#define PPS_SYS_FILE_REF_H

#include <stdbool.h>

/* A file on disk: the one open on `fd`, or where that is -1, `name` in `folder`. */
struct file_ref {
    int fd;
    int folder;
    const char *name;
    bool follow; /* `name`, where it is a symbolic link */
};

#endif
