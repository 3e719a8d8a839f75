/* File handles. Unlike an inode number, a handle is never given out twice. */
#ifndef PPS_SYS_FILE_HANDLE_H
#define PPS_SYS_FILE_HANDLE_H

#include "sys/file_ref.h"

#include <stddef.h>
#include <stdint.h>

enum {
    SYS_HANDLE_SIZE = 136
};

/* Returns the handle's size, or 0 where the file has none that is the same under all its names. */
size_t sys_file_handle(const struct file_ref *file, uint8_t bytes[SYS_HANDLE_SIZE]);

#endif
