/* Restoring folders. Their metadata comes last, since filling a folder changes its time and needs
 * the right to write. */
#include "disk/entry.h"
#include "disk/path.h"
#include "disk/restorer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct late_folder {
    size_t path; /* offset in late_paths; later entries have larger ones */
    struct metadata metadata;
    pps_entry *extras; /* null where there are no attributes or ACLs to set */
};

static pps_status copy_extras(const pps_entry *from, pps_entry *to)
{
    pps_status status = pps_entry_set_text(to, PPS_TEXT_ACL, pps_entry_text(from, PPS_TEXT_ACL));
    if (!status)
        status = pps_entry_set_text(to, PPS_TEXT_DEFAULT_ACL,
                                    pps_entry_text(from, PPS_TEXT_DEFAULT_ACL));
    const char *name;
    const void *value;
    size_t size;
    for (size_t i = 0; !status && pps_entry_attribute(from, i, &name, &value, &size); i++)
        status = pps_entry_add_attribute(to, name, value, size);
    return status;
}

static bool defer(struct restorer *self)
{
    struct late_folder late = {
        .path = text_keep(&self->late_paths, text_at(&self->path, 0)),
        .metadata = metadata_of_entry(self),
    };
    if (self->late_paths.failed || !pps_buffer_reserve(&self->late_folders, sizeof late))
        return false;
    if ((self->options->xattrs && entry_has_attributes(self->entry)) ||
        (self->options->acls && entry_has_acl(self->entry))) {
        late.extras = pps_entry_new();
        if (!late.extras || copy_extras(self->entry, late.extras) != PPS_OK) {
            pps_entry_free(late.extras);
            return false;
        }
    }
    pps_buffer_append(&self->late_folders, &late, sizeof late);
    return true;
}

/* Until the end a new folder is its owner's alone. EEXIST means that an old one is kept as is. */
static int make_folder(const struct restorer *self)
{
    if (mkdirat(self->folder, self->leaf, S_IRWXU) == 0)
        return 0;
    struct stat status;
    if (errno != EEXIST || fstatat(self->folder, self->leaf, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return errno;
    if (self->options->keep_old_files)
        return S_ISDIR(status.st_mode) ? EEXIST : ENOTDIR;
    if (!S_ISDIR(status.st_mode)) {
        bool made = unlinkat(self->folder, self->leaf, 0) == 0 &&
                    mkdirat(self->folder, self->leaf, S_IRWXU) == 0;
        return made ? 0 : errno;
    }
    /* Where this fails, each entry below says so. */
    if ((status.st_mode & S_IRWXU) != S_IRWXU)
        fchmodat(self->folder, self->leaf, (status.st_mode & ALLPERMS) | S_IRWXU,
                 AT_SYMLINK_NOFOLLOW);
    return 0;
}

pps_status restore_folder(struct restorer *self)
{
    int error = make_folder(self);
    if (!error && !defer(self))
        error = ENOMEM;
    return error && error != EEXIST ? restorer_fail(self, "create the folder", error) : PPS_OK;
}

/* Each folder before the one that holds it, and the last entry of a name first. */
static int compare_late(const void *a, const void *b, void *paths)
{
    const struct late_folder *first = a, *second = b;
    int order = strcmp(text_at(paths, second->path), text_at(paths, first->path));
    return order ? order : (second->path > first->path) - (second->path < first->path);
}

static int finish_folder(struct restorer *self, const struct late_folder *late, const char *path,
                         pps_entry *blank)
{
    pps_entry *extras = late->extras ? late->extras : blank;
    if (!extras || pps_entry_set_number(extras, PPS_NUMBER_TYPE, PPS_TYPE_DIRECTORY) ||
        pps_entry_set_text(extras, PPS_TEXT_PATH, *path ? path : "."))
        return ENOMEM;
    int parent, error = folders_open_parent(&self->sources, path, 0, &parent);
    if (error)
        return error;
    int fd = openat(parent, path_leaf(path), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0)
        return errno;
    metadata_apply(self, &(struct place){.fd = fd}, &late->metadata, extras);
    close(fd);
    return 0;
}

void restore_finish_folders(struct restorer *self)
{
    struct late_folder *folders = (void *)self->late_folders.data;
    size_t count = self->late_folders.size / sizeof *folders;
    if (count == 0)
        return;
    qsort_r(folders, count, sizeof *folders, compare_late, &self->late_paths);
    pps_entry *blank = pps_entry_new();
    for (size_t i = 0; i < count; i++) {
        const char *path = text_at(&self->late_paths, folders[i].path);
        bool superseded =
            i > 0 && strcmp(path, text_at(&self->late_paths, folders[i - 1].path)) == 0;
        int error = superseded ? 0 : finish_folder(self, &folders[i], path, blank);
        /* These two mean that a later entry took the folder's place. */
        if (error && error != ENOTDIR && error != ELOOP)
            observer_errno(self->observer, SEVERITY_ERROR, path, "finish the folder", error);
        pps_entry_free(folders[i].extras);
    }
    pps_entry_free(blank);
}
