#include "util/temporary_file.h"

#include "sys/nameless.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

const char *pps_temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

int pps_temporary_file(int *descriptor)
{
    *descriptor = sys_open_nameless(AT_FDCWD, pps_temporary_folder(), S_IRUSR | S_IWUSR);
    if (*descriptor >= 0)
        return 0;
    /* Not every file system has files without a name. */
    char path[PATH_MAX];
    if ((size_t)snprintf(path, sizeof path, "%s/pps-XXXXXX", pps_temporary_folder()) >= sizeof path)
        return ENAMETOOLONG;
    *descriptor = mkostemp(path, O_CLOEXEC);
    if (*descriptor < 0)
        return errno;
    (void)unlink(path);
    return 0;
}
