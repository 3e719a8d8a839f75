#include "sys/descriptor_links.h"

#include <sys/stat.h>
#include <sys/vfs.h>

enum {
    PROC_FILE_SYSTEM = 0x9fa0 /* PROC_SUPER_MAGIC in statfs(2) */
};

bool sys_has_descriptor_links(int folder)
{
    struct statfs system;
    return fstatfs(folder, &system) == 0 && system.f_type == PROC_FILE_SYSTEM;
}

static bool is_folder(int folder, const char *path)
{
    struct stat held, named;
    return fstat(folder, &held) == 0 && stat(path, &named) == 0 && held.st_dev == named.st_dev &&
           held.st_ino == named.st_ino;
}

bool sys_lists_own_descriptors(int folder)
{
    return is_folder(folder, "/proc/self/fd") || is_folder(folder, "/proc/thread-self/fd");
}
