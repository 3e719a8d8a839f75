#include "disk/scan/scan_avoid.h"

#include "disk/common/path.h"
#include "disk/files/symlinks.h"
#include "disk/scan/identity.h"

#include <stdlib.h>
#include <string.h>

static void avoid(struct avoided *self, const struct stat *status)
{
    if ((S_ISREG(status->st_mode) || S_ISDIR(status->st_mode)) &&
        !ARRAY_PUSH(&self->files, *status))
        self->lacks_memory = true;
}

void avoided_add_descriptor(struct avoided *self, int fd)
{
    struct stat status;
    if (fstat(fd, &status) == 0)
        avoid(self, &status);
}

void avoided_add_path(struct avoided *self, const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0) {
        if (S_ISDIR(status.st_mode) && !self->folder_path)
            self->folder_path = realpath(path, NULL);
        avoid(self, &status);
        return;
    }
    if (*path && path[strlen(path) - 1] == '/')
        return; /* a new folder archive is made only after the files have been found */
    struct buffer *leaf = &self->leaf;
    buffer_clear(leaf);
    if (!path_append(leaf, path, path_folder_length(path)) || !path_append(leaf, ".", 1))
        return;
    if (stat(text_at(leaf, 0), &status) == 0)
        self->folder = key_of_inode(&status);
    buffer_clear(leaf);
    text_keep(leaf, path_leaf(path));
}

/* Nothing is written while files are being found, so the archive's status stays as it was. To a
 * folder archive other hosts may write, so it is known by its number and its name. */
bool avoided_has(const struct avoided *self, const char *path, const struct stat *status)
{
    if (S_ISDIR(status->st_mode) &&
        !(self->folder_path && path_has_leaf(path, path_leaf(self->folder_path))))
        return false;
    for (size_t i = 0; i < self->files.count; i++)
        if (S_ISDIR(status->st_mode)
                ? key_equals(key_of_inode(&self->files.items[i]), key_of_inode(status))
                : status_is_same(&self->files.items[i], status))
            return true;
    return false;
}

bool avoided_failed(const struct avoided *self)
{
    return self->lacks_memory || self->leaf.failed;
}

const char *avoided_future_name(const struct avoided *self, const struct stat *folder)
{
    bool is_here = self->leaf.size > 0 && key_equals(self->folder, key_of_inode(folder));
    return is_here ? text_at(&self->leaf, 0) : NULL;
}

void avoided_free(struct avoided *self)
{
    ARRAY_FREE(&self->files);
    free(self->folder_path);
    pps_buffer_free(&self->leaf);
}
