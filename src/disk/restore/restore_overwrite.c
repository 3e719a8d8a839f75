#include "disk/restore/restore_overwrite.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "sys/extents.h"
#include "sys/file_status.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum {
    NO_PATH = 0
};

static uint64_t claim_of_path(const struct restorer *self)
{
    return key_of_text(text_at(&self->path, 0)).low >> 2 | 1;
}

static bool is_claimed_by_another(const struct restorer *self, const struct stat *status)
{
    uint64_t claim;
    return status->st_nlink > 1 && key_map_get(&self->shared_files, key_of_inode(status), &claim) &&
           claim != claim_of_path(self);
}

int overwrite_forbid(struct restorer *self, const struct stat *status)
{
    if (self->options->old_files != OLD_FILES_OVERWRITE)
        return 0;
    return key_map_put(&self->shared_files, key_of_inode(status), NO_PATH) ? 0 : ENOMEM;
}

static int follow_old_link(struct restorer *self, struct link_end *end, struct stat *status)
{
    int error = symlinks_resolve(self->options->own_links, self->folder, self->leaf, end);
    if (error) {
        end->folder = -1;
        return error == ENOENT ? ENOTDIR : error; /* a folder on the way is missing */
    }
    self->folder = end->folder;
    self->leaf = end->name;
    return fstatat(self->folder, self->leaf, status, AT_SYMLINK_NOFOLLOW) == 0 ? 0 : errno;
}

int overwrite_open(struct restorer *self, struct link_end *end, int *fd)
{
    const struct restore_options *options = self->options;
    bool is_file = entry_type(self->entry) == PPS_TYPE_FILE; /* a hard link replaces anything */
    struct stat status;
    *fd = end->folder = -1;
    if (options->old_files != OLD_FILES_OVERWRITE)
        return 0;
    int error = fstatat(self->folder, self->leaf, &status, AT_SYMLINK_NOFOLLOW) == 0 ? 0 : errno;
    if (!error && is_file && S_ISLNK(status.st_mode) && options->dereference &&
        !own_links_have(options->own_links, self->leaf, &status))
        error = follow_old_link(self, end, &status);
    if (error)
        return error == ENOENT ? 0 : error;
    if (restorer_is_archive(self, &status))
        return ERROR_OWN_ARCHIVE;
    if (S_ISLNK(status.st_mode) || is_claimed_by_another(self, &status))
        return 0;
    if (!S_ISREG(status.st_mode))
        return !is_file ? 0 : S_ISDIR(status.st_mode) ? EISDIR : EEXIST;
    if (status.st_nlink > 1 &&
        !key_map_put(&self->shared_files, key_of_inode(&status), claim_of_path(self)))
        return ENOMEM;
    *fd = descriptor_open(self->folder, self->leaf, O_WRONLY | O_NOFOLLOW);
    return *fd < 0 && is_file ? errno : 0;
}

int overwrite_reserve(const struct restorer *self, int fd, uint64_t size)
{
    if (size == 0 || entry_is_sparse(self->entry))
        return 0;
    int error = sys_reserve(fd, (off_t)size);
    return error == ENOSPC || error == EDQUOT || error == EFBIG ? error : 0;
}

int overwrite_copy(struct restorer *self, int from, int to, uint64_t size)
{
    struct stat status;
    if (fstat(to, &status) != 0)
        return errno;
    /* New contents must not run with the old setuid bits. The kernel drops them, but not
     * for root. */
    if (status.st_mode & (S_ISUID | S_ISGID))
        fchmod(to, status.st_mode & ACCESSPERMS);
    if (entry_is_sparse(self->entry) && ftruncate(to, 0) != 0)
        return errno;
    int error = readback_copy(from, to, self->entry, size, NULL);
    return error || ftruncate(to, (off_t)size) == 0 ? error : errno;
}
