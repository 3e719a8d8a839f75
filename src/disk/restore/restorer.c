#include "disk/restore/restorer.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "sys/names.h"
#include "sys/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* The top-level folder is the user's to name, like the destination, so it may be a link. */
static size_t trusted_length(const struct restore_options *options)
{
    if (options->keep_folder_links || options->dereference)
        return SIZE_MAX;
    struct buffer top = {0};
    if (options->naming.top_level)
        path_confine(&top, options->naming.top_level, 0);
    size_t length = top.size;
    pps_buffer_free(&top);
    return length;
}

bool restorer_init(struct restorer *self, pps_reader *reader, const struct restore_options *options,
                   const struct observer *observer, int root, mode_t user_umask)
{
    bool keeps = old_files_are_kept(options->old_files);
    struct folders folders = {
        .root = root, .follow_inside = keeps, .own_links = options->own_links};
    *self = (struct restorer){
        .reader = reader,
        .options = options,
        .observer = observer,
        .umask = options->same_permissions ? 0 : user_umask,
        .owner_last = options->same_owner && !sys_overrides_owners(),
        .trusted = trusted_length(options),
        .folders = folders,
        .sources = folders,
        .hash = XXH3_createState(),
        .owners = {.numeric = options->numeric_owner},
        .attributes = {.observer = observer,
                       .owners = &self->owners,
                       .xattrs = options->xattrs,
                       .acls = options->acls,
                       .capabilities = options->special_bits},
    };
    self->folders.create = true;
    if (keeps || options->old_files == OLD_FILES_NO_OVERWRITE_DIR)
        self->folders.created = &self->new_folders;
    return self->hash != NULL;
}

void restorer_free(struct restorer *self)
{
    folders_close(&self->folders);
    folders_close(&self->sources);
    owners_free(&self->owners);
    attributes_free(&self->attributes);
    restored_files_free(&self->restored);
    pps_buffer_free(&self->path);
    pps_buffer_free(&self->scratch[0]);
    pps_buffer_free(&self->scratch[1]);
    key_map_free(&self->new_folders);
    key_map_free(&self->shared_files);
    XXH3_freeState(self->hash);
}

pps_status restorer_refuse(const struct restorer *self, const char *reason)
{
    observer_report(self->observer, SEVERITY_ERROR, entry_path(self->entry), "not extracted: %s",
                    reason);
    return PPS_OK;
}

pps_status restorer_fail_with(const struct restorer *self, const char *action, int error,
                              const char *advice)
{
    if (error == ERROR_OWN_ARCHIVE)
        return restorer_refuse(self, "it would replace the archive that is being read");
    observer_report(self->observer, SEVERITY_ERROR, entry_path(self->entry), "cannot %s: %s%s%s",
                    action, strerror(error), advice ? "; " : "", advice ? advice : "");
    if (error == ENOMEM)
        return PPS_ERROR_MEMORY;
    return error == ENOSPC || error == EDQUOT ? PPS_ERROR_IO : PPS_OK;
}

pps_status restorer_fail(const struct restorer *self, const char *action, int error)
{
    return restorer_fail_with(self, action, error, NULL);
}

static bool could_overwrite(const struct restorer *self)
{
    struct stat status;
    return self->options->old_files != OLD_FILES_OVERWRITE && entry_has_contents(self->entry) &&
           fstatat(self->folder, self->leaf, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
           S_ISREG(status.st_mode) && faccessat(self->folder, self->leaf, W_OK, AT_EACCESS) == 0;
}

pps_status restorer_fail_to_create(const struct restorer *self, int error)
{
    bool mounted = error == EBUSY || error == EXDEV;
    bool fixed = error == EACCES || error == EPERM || error == EROFS;
    if (!(mounted || fixed) || !could_overwrite(self))
        return restorer_fail(self, "create", error);
    const char *action = mounted                            ? "replace a file that is a mount point"
                         : sys_is_append_only(self->folder) ? "replace it in an append-only folder"
                                                            : "replace it in its folder";
    return restorer_fail_with(self, action, error,
                              "--overwrite writes into the file itself, though not atomically");
}

pps_status restorer_record(struct restorer *self, struct restored_file record)
{
    struct buffer *name = &self->scratch[0];
    if (S_ISLNK(record.type))
        own_links_add(self->options->own_links, self->folder, self->leaf);
    record.absent = false;
    record.index = entry_index(self->entry);
    bool noted =
        path_confine(name, entry_path(self->entry), 0) == PATH_INSIDE &&
        restored_files_add(&self->restored, record, text_at(name, 0), text_at(&self->path, 0));
    return noted ? PPS_OK : restorer_fail(self, "create", ENOMEM);
}

bool restorer_is_archive(const struct restorer *self, const struct stat *status)
{
    return self->options->own_archive && own_archive_has(self->options->own_archive, status);
}

/* A folder gives way only where it is empty. */
static int replace(struct restorer *self, struct temporary *made)
{
    struct stat old;
    if (fstatat(self->folder, self->leaf, &old, AT_SYMLINK_NOFOLLOW) != 0) {
        if (errno != ENOENT)
            return errno;
    } else if (restorer_is_archive(self, &old)) {
        return ERROR_OWN_ARCHIVE;
    }
    if (self->trusted > 0)
        self->folders_stale = true;
    int error = temporary_replace(made, self->leaf);
    if (error != EISDIR)
        return error;
    if (unlinkat(self->folder, self->leaf, AT_REMOVEDIR) != 0)
        return errno;
    self->folders_stale = true;
    return temporary_replace(made, self->leaf);
}

int restorer_place(struct restorer *self, struct temporary *made)
{
    int error = temporary_place(made, self->leaf);
    if (error == EEXIST && !old_files_are_kept(self->options->old_files))
        error = replace(self, made);
    struct member_path left = temporary_abandon(made);
    if (*left.text)
        observer_report(self->observer, SEVERITY_WARNING, entry_path(self->entry),
                        "its temporary file %s cannot be removed, and stays beside it", left.text);
    return error;
}

int restorer_open(struct restorer *self, const char *path, int flags, int *fd)
{
    int folder, error = folders_open_parent(&self->sources, path, self->trusted, &folder);
    if (error)
        return error;
    flags |= O_NOFOLLOW | O_CLOEXEC;
    if (self->options->dereference)
        return symlinks_open(self->options->own_links, folder, path_leaf(path), flags, fd);
    *fd = descriptor_open(folder, path_leaf(path), flags);
    return *fd < 0 ? errno : 0;
}

int restorer_make(struct restorer *self, struct temporary *made, temporary_make_fn make,
                  const void *context)
{
    int error = temporary_make(made, self->folder, make, context);
    if (error != EPERM || !sys_is_append_only(self->folder))
        return error;
    return make(context, self->folder, self->leaf);
}
