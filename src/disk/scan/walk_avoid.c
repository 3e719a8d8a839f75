/* Keeping the archive out of itself. */
#include "disk/common/path.h"
#include "disk/scan/identity.h"
#include "disk/scan/walk_state.h"

static void avoid(struct walk *walk, const struct stat *status)
{
    if (S_ISREG(status->st_mode))
        pps_buffer_append(&walk->avoided.files, status, sizeof *status);
}

void walk_avoid_descriptor(struct walk *walk, int fd)
{
    struct stat status;
    if (fstat(fd, &status) == 0)
        avoid(walk, &status);
}

void walk_avoid_path(struct walk *walk, const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0) {
        avoid(walk, &status);
        return;
    }
    struct buffer *leaf = &walk->avoided.leaf;
    buffer_clear(leaf);
    if (!path_append(leaf, path, path_folder_length(path)) || !path_append(leaf, ".", 1))
        return;
    if (stat(text_at(leaf, 0), &status) == 0)
        walk->avoided.folder = key_of_file(&status);
    buffer_clear(leaf);
    text_keep(leaf, path_leaf(path));
}

/* Nothing is written while files are being found, so the archive's status stays as it was. */
static bool is_avoided(const struct walk *walk, const struct stat *status)
{
    const struct stat *files = (const void *)walk->avoided.files.data;
    for (size_t i = 0; i < walk->avoided.files.size / sizeof *files; i++)
        if (status_is_same(&files[i], status))
            return true;
    return false;
}

bool walk_meets_archive(struct walk *walk, struct pending pending, const struct stat *status)
{
    if (!pending.is_future_archive && !(status && is_avoided(walk, status)))
        return false;
    if (!walk->avoided.noted)
        observer_warn(walk->observer, WARNING_IGNORE_ARCHIVE, SEVERITY_NOTE, walk->path.given,
                      "is the archive itself; left out");
    walk->avoided.noted = true;
    return true;
}
