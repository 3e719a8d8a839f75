/* Keeping the archive out of itself. */
#include "disk/common/path.h"
#include "disk/scan/identity.h"
#include "disk/scan/scan_state.h"

static void avoid(struct disk_scan *scan, const struct stat *status)
{
    if (S_ISREG(status->st_mode))
        pps_buffer_append(&scan->avoided.files, status, sizeof *status);
}

void scan_avoid_descriptor(struct disk_scan *scan, int fd)
{
    struct stat status;
    if (fstat(fd, &status) == 0)
        avoid(scan, &status);
}

void scan_avoid_path(struct disk_scan *scan, const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0) {
        avoid(scan, &status);
        return;
    }
    struct buffer *leaf = &scan->avoided.leaf;
    buffer_clear(leaf);
    if (!path_append(leaf, path, path_folder_length(path)) || !path_append(leaf, ".", 1))
        return;
    if (stat(text_at(leaf, 0), &status) == 0)
        scan->avoided.folder = key_of_file(&status);
    buffer_clear(leaf);
    text_keep(leaf, path_leaf(path));
}

/* Nothing is written while files are being found, so the archive's status stays as it was. */
static bool is_avoided(const struct disk_scan *scan, const struct stat *status)
{
    const struct stat *files = (const void *)scan->avoided.files.data;
    for (size_t i = 0; i < scan->avoided.files.size / sizeof *files; i++)
        if (status_is_same(&files[i], status))
            return true;
    return false;
}

bool scan_meets_archive(struct disk_scan *scan, struct pending pending, const struct stat *status)
{
    if (!pending.is_future_archive && !(status && is_avoided(scan, status)))
        return false;
    if (!scan->avoided.noted)
        observer_warn(scan->observer, WARNING_IGNORE_ARCHIVE, SEVERITY_NOTE, scan->path.given,
                      "is the archive itself; left out");
    scan->avoided.noted = true;
    return true;
}
