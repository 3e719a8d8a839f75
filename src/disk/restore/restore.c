/* Deciding where each entry goes, and giving it its name. */
#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/restore/restorer.h"
#include "sys/names.h"
#include "sys/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_EXPECTED = 1 << 25
};

struct restore_options restore_defaults(struct own_links *own_links, uint64_t *allowance)
{
    bool root = geteuid() == 0;
    return (struct restore_options){
        .destination = ".",
        .own_links = own_links,
        .same_permissions = root,
        .same_owner = root,
        .special_bits = root,
        .devices = root,
        .allowance = allowance,
    };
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

static pps_status keep_old_file(struct restorer *self)
{
    if (self->options->old_files == OLD_FILES_KEEP)
        restorer_refuse(self, "the file exists, and is kept");
    else
        observer_warn(self->observer, WARNING_EXISTING_FILE, SEVERITY_NOTE, entry_path(self->entry),
                      "skipped, since the file exists");
    return restore_note_kept(self);
}

/* A later version of a name replaces an earlier one in silence. Another name does not. */
static void report_displaced_entry(struct restorer *self)
{
    const char *path = text_at(&self->path, 0);
    const struct restored_file *earlier = restored_files_find_twin(&self->restored, path);
    if (!earlier || earlier->absent)
        return;
    const char *other = text_at(&self->restored.texts, earlier->path);
    const char *outcome =
        old_files_are_kept(self->options->old_files) ? "gives way to" : "replaces";
    struct buffer *name = &self->scratch[0];
    if (strcmp(path, other) != 0) {
        if (case_twins_coincide(&self->sources, self->trusted, path, other))
            observer_report(self->observer, SEVERITY_WARNING, entry_path(self->entry),
                            "%s %s, since this file system does not tell the two names apart",
                            outcome, other);
    } else if (path_confine(name, entry_path(self->entry), 0) == PATH_INSIDE &&
               restored_files_find_name(&self->restored, text_at(name, 0)) != earlier) {
        observer_report(self->observer, SEVERITY_NOTE, entry_path(self->entry),
                        "%s another entry that was extracted as %s", outcome, path);
    }
}

static pps_status restore_in_folder(struct restorer *self)
{
    pps_type type = entry_type(self->entry);
    report_displaced_entry(self);
    if (type == PPS_TYPE_DIRECTORY)
        return restore_folder(self);
    if (self->path.size == 0)
        return restorer_refuse(self, "it would replace the destination");
    struct stat status;
    if (old_files_are_kept(self->options->old_files) &&
        fstatat(self->folder, self->leaf, &status, AT_SYMLINK_NOFOLLOW) == 0)
        return keep_old_file(self);
    bool placed;
    if (type == PPS_TYPE_FILE)
        return restore_file(self, &placed);
    return type == PPS_TYPE_HARDLINK ? restore_link(self) : restore_special(self);
}

static int enter_parent(struct restorer *self)
{
    if (self->folders_stale) {
        folders_close(&self->folders);
        folders_close(&self->sources);
        self->folders_stale = false;
    }
    const char *path = text_at(&self->path, 0);
    self->leaf = path_leaf(path);
    return folders_open_parent(&self->folders, path, self->trusted, &self->folder);
}

static pps_status restore_entry(void *context, const pps_entry *entry)
{
    struct restorer *self = context;
    self->entry = entry;
    if (!selection_takes(self->options->selection, entry))
        return restore_pass_over(self);
    const char *path = entry_path(entry);
    enum path_verdict verdict =
        naming_place(&self->options->naming, TRANSFORM_NAME, path, &self->path);
    if (verdict == PATH_STRIPPED)
        return restore_pass_over(self);
    if (verdict == PATH_ESCAPES)
        return restorer_refuse(self, "a name with '..' could lead outside the destination");
    if (*path == '/' && !self->noted_slash) {
        observer_report(self->observer, SEVERITY_NOTE, path, "extracted without the leading '/'");
        self->noted_slash = true;
    }
    observer_started(self->observer, entry);
    int error = verdict == PATH_NO_MEMORY ? ENOMEM : enter_parent(self);
    if (error == ELOOP)
        return restorer_refuse(
            self, self->trusted == SIZE_MAX
                      ? THROUGH_A_LINK
                      : "its path leads through a symbolic link; "
                        "--keep-directory-symlink follows those that were there before");
    return error ? restorer_fail(self, "open its folder", error) : restore_in_folder(self);
}

static bool is_expected(const struct restorer *self, int64_t index)
{
    return index >= 0 && (uint64_t)index < self->expected.size && self->expected.data[index];
}

/* Links and duplicates whose original will be on disk need no decoding. This is only a hint, so
 * it may go without the entries that do not fit in `expected`. */
static bool will_read(void *context, const pps_entry *entry)
{
    struct restorer *self = context;
    if (!selection_takes(self->options->selection, entry))
        return false;
    struct buffer *expected = &self->expected;
    uint64_t index = (uint64_t)entry_index(entry);
    if (index >= expected->size && index < MOST_EXPECTED) {
        size_t extra = (size_t)index + 1 - expected->size;
        if (pps_buffer_reserve(expected, extra)) {
            memset(expected->data + expected->size, false, extra);
            expected->size += extra;
        }
    }
    if (index < expected->size)
        expected->data[index] = true;
    return !is_expected(self, entry_original(entry));
}

static void free_restorer(struct restorer *self)
{
    folders_close(&self->folders);
    folders_close(&self->sources);
    owners_free(&self->owners);
    attributes_free(&self->attributes);
    restored_files_free(&self->restored);
    pps_buffer_free(&self->late_folders);
    pps_buffer_free(&self->late_paths);
    pps_buffer_free(&self->expected);
    pps_buffer_free(&self->path);
    pps_buffer_free(&self->scratch[0]);
    pps_buffer_free(&self->scratch[1]);
    hash_table_free(&self->new_folders);
    hash_table_free(&self->shared_files);
    XXH3_freeState(self->hash);
}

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

static pps_status restore_with_umask(pps_reader *reader, const struct restore_options *options,
                                     const struct observer *observer, mode_t user_umask)
{
    int root, error = folders_open_root(options->destination, true, options->own_links, &root);
    if (error) {
        observer_errno(observer, SEVERITY_ERROR, options->destination, "enter the folder", error);
        return PPS_ERROR_IO;
    }
    bool keeps = old_files_are_kept(options->old_files);
    struct folders folders = {
        .root = root, .follow_inside = keeps, .own_links = options->own_links};
    struct restorer self = {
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
                       .owners = &self.owners,
                       .xattrs = options->xattrs,
                       .acls = options->acls,
                       .capabilities = options->special_bits},
    };
    self.folders.create = true;
    if (keeps || options->old_files == OLD_FILES_NO_OVERWRITE_DIR)
        self.folders.created = &self.new_folders;
    pps_reader_expect(reader, will_read, &self);
    pps_status status =
        self.hash ? visit_entries(reader, (struct selection){0}, restore_entry, &self, observer)
                  : observer_status(observer, NULL, PPS_ERROR_MEMORY);
    folders_close(&self.folders);
    folders_close(&self.sources);
    restore_finish_folders(&self);
    free_restorer(&self);
    close(root);
    return status;
}

/* The owner must be able to fill what it makes, so that part of the umask is applied afterwards. */
pps_status restore_archive(pps_reader *reader, const struct restore_options *options,
                           const struct observer *observer)
{
    mode_t user_umask = umask(S_IRWXG | S_IRWXO);
    umask(user_umask & ~(mode_t)S_IRWXU);
    pps_status status = restore_with_umask(reader, options, observer, user_umask);
    umask(user_umask);
    return status;
}
