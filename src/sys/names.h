/* Giving files names. Functions that return int give 0 or an errno value. */
#ifndef PPS_SYS_NAMES_H
#define PPS_SYS_NAMES_H

#include <fcntl.h>
#include <stdbool.h>

enum {
    /* Opens a folder only to start paths from it, which needs no permission to read it. */
    SYS_OPEN_FOR_SEARCH = O_PATH
};

/* Names a file from sys_open_nameless. */
int sys_link_nameless(int fd, int folder, const char *name);

/* EEXIST where `to` is taken. Some file systems and sandboxes refuse the call. */
int sys_rename_no_replace(int folder, const char *from, const char *to);

/* Whether the folder takes new names but gives none up, as after chattr +a. */
bool sys_is_append_only(int folder);

#endif
