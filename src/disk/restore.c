/* Deciding where each entry goes, and restoring links and special files. */
#include "disk/entry.h"
#include "disk/path.h"
#include "disk/restorer.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum {
    MOST_EXPECTED = 1 << 25
};

struct restore_options restore_defaults(void)
{
    bool root = geteuid() == 0;
    return (struct restore_options){
        .destination = ".",
        .same_permissions = root,
        .same_owner = root,
        .special_bits = root,
        .devices = root,
        .max_output = UINT64_MAX,
    };
}

static pps_status refuse(const struct restorer *self, const char *reason)
{
    observer_report(self->observer, SEVERITY_ERROR, entry_path(self->entry), "not extracted: %s",
                    reason);
    return PPS_OK;
}

pps_status restorer_fail(const struct restorer *self, const char *action, int error)
{
    observer_errno(self->observer, SEVERITY_ERROR, entry_path(self->entry), action, error);
    if (error == ENOMEM)
        return PPS_ERROR_MEMORY;
    return error == ENOSPC || error == EDQUOT ? PPS_ERROR_IO : PPS_OK;
}

/* A folder gives way only where it is empty. */
static int replace(struct restorer *self, struct temporary *made)
{
    int error = temporary_replace(made, self->leaf);
    if (error != EISDIR)
        return error;
    if (unlinkat(self->folder, self->leaf, AT_REMOVEDIR) != 0)
        return errno;
    self->folder_removed = true;
    return temporary_replace(made, self->leaf);
}

pps_status restorer_place(struct restorer *self, struct temporary *made, bool *placed)
{
    int error = temporary_place(made, self->leaf);
    if (error == EEXIST && !self->options->keep_old_files)
        error = replace(self, made);
    temporary_discard(made);
    if (!error && !ledger_add(&self->ledger, entry_index(self->entry), text_at(&self->path, 0)))
        error = ENOMEM;
    *placed = !error;
    return error ? restorer_fail(self, "create", error) : PPS_OK;
}

static int make_special(const void *context, int folder, const char *name)
{
    const pps_entry *entry = context;
    if (entry_type(entry) == PPS_TYPE_SYMLINK)
        return symlinkat(pps_entry_text(entry, PPS_TEXT_TARGET), folder, name) == 0 ? 0 : errno;
    int64_t high = pps_entry_number(entry, PPS_NUMBER_DEVICE_MAJOR);
    int64_t low = pps_entry_number(entry, PPS_NUMBER_DEVICE_MINOR);
    if (high > UINT32_MAX || low > UINT32_MAX)
        return EOVERFLOW;
    mode_t mode = mode_of_type(entry_type(entry)) | S_IRUSR | S_IWUSR;
    return mknodat(folder, name, mode, makedev((unsigned)high, (unsigned)low)) == 0 ? 0 : errno;
}

static pps_status restore_special(struct restorer *self)
{
    if (entry_is_device(self->entry) && !self->options->devices) {
        observer_report(self->observer, SEVERITY_WARNING, entry_path(self->entry),
                        "not extracted: a device needs root or --allow-devices");
        return PPS_OK;
    }
    struct temporary made;
    int error = temporary_make(&made, self->folder, make_special, self->entry);
    if (error)
        return restorer_fail(self, "create", error);
    struct metadata metadata = metadata_of_entry(self);
    struct place place = {.fd = -1, .folder = self->folder, .name = temporary_name(&made)};
    metadata_apply(self, &place, &metadata, self->entry);
    bool placed;
    return restorer_place(self, &made, &placed);
}

static int make_link(const void *context, int folder, const char *name)
{
    const struct place *source = context;
    return linkat(source->folder, source->name, folder, name, 0) == 0 ? 0 : errno;
}

static bool is_linked_already(const struct restorer *self, const struct place *source)
{
    struct stat first, second;
    return fstatat(self->folder, self->leaf, &first, AT_SYMLINK_NOFOLLOW) == 0 &&
           fstatat(source->folder, source->name, &second, AT_SYMLINK_NOFOLLOW) == 0 &&
           first.st_ino == second.st_ino && first.st_dev == second.st_dev;
}

/* A link that cannot be made, or whose target was not extracted, gets the contents. */
static pps_status restore_lone_link(struct restorer *self)
{
    bool placed = false;
    pps_status status = restore_file(self, &placed);
    if (placed && !ledger_stand_in(&self->ledger, entry_original(self->entry)))
        return restorer_fail(self, "create", ENOMEM);
    return status;
}

static pps_status link_to(struct restorer *self, const char *path)
{
    struct place source = {.name = path_leaf(path)};
    struct temporary made;
    bool placed;
    int error = folders_open_parent(&self->sources, path, 0, &source.folder);
    /* Renaming one link over another to the same file does nothing, and would leave both. */
    if (!error && is_linked_already(self, &source))
        return ledger_add(&self->ledger, entry_index(self->entry), text_at(&self->path, 0))
                   ? PPS_OK
                   : restorer_fail(self, "link", ENOMEM);
    if (!error)
        error = temporary_make(&made, self->folder, make_link, &source);
    if (!error)
        return restorer_place(self, &made, &placed);
    if (!entry_has_contents(self->entry))
        return restorer_fail(self, "link", error);
    observer_report(self->observer, SEVERITY_WARNING, entry_path(self->entry),
                    "cannot link: %s; making a copy", strerror(error));
    return restore_lone_link(self);
}

/* Only what this extraction made is ever linked to. */
static pps_status restore_link(struct restorer *self)
{
    const char *name = pps_entry_text(self->entry, PPS_TEXT_TARGET);
    enum path_verdict verdict = path_confine(&self->target, name, self->options->strip_components);
    if (verdict == PATH_NO_MEMORY)
        return restorer_fail(self, "link", ENOMEM);
    if (verdict == PATH_ESCAPES)
        return refuse(self, "it is a hard link to a path with '..'");
    const char *path = NULL;
    if (entry_shares_contents(self->entry))
        path = ledger_find_index(&self->ledger, entry_original(self->entry));
    else if (verdict == PATH_INSIDE)
        path = ledger_find_path(&self->ledger, text_at(&self->target, 0));
    if (path)
        return link_to(self, path);
    if (!entry_has_contents(self->entry))
        return refuse(self, "it is a hard link to a file that was not extracted");
    return restore_lone_link(self);
}

static pps_status restore_in_folder(struct restorer *self)
{
    pps_type type = entry_type(self->entry);
    if (type == PPS_TYPE_DIRECTORY)
        return restore_folder(self);
    if (self->path.size == 0)
        return refuse(self, "it would replace the destination");
    struct stat status;
    if (self->options->keep_old_files &&
        fstatat(self->folder, self->leaf, &status, AT_SYMLINK_NOFOLLOW) == 0)
        return self->options->skip_silently ? PPS_OK : refuse(self, "the file exists, and is kept");
    bool placed;
    if (type == PPS_TYPE_FILE)
        return restore_file(self, &placed);
    return type == PPS_TYPE_HARDLINK ? restore_link(self) : restore_special(self);
}

static int enter_parent(struct restorer *self)
{
    if (self->folder_removed) {
        folders_close(&self->folders);
        folders_close(&self->sources);
        self->folder_removed = false;
    }
    self->leaf = path_leaf(text_at(&self->path, 0));
    return folders_open_parent(&self->folders, text_at(&self->path, 0), 0, &self->folder);
}

static pps_status restore_entry(void *context, const pps_entry *entry)
{
    struct restorer *self = context;
    self->entry = entry;
    const char *path = entry_path(entry);
    enum path_verdict verdict = path_confine(&self->path, path, self->options->strip_components);
    if (verdict == PATH_STRIPPED)
        return PPS_OK;
    if (verdict == PATH_ESCAPES)
        return refuse(self, "a name with '..' could lead outside the destination");
    if (*path == '/' && !self->noted_slash) {
        observer_report(self->observer, SEVERITY_NOTE, path, "extracted without the leading '/'");
        self->noted_slash = true;
    }
    observer_started(self->observer, entry);
    int error = verdict == PATH_NO_MEMORY ? ENOMEM : enter_parent(self);
    if (error == ELOOP)
        return refuse(self, "its path leads through a symbolic link");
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
    ledger_free(&self->ledger);
    pps_buffer_free(&self->late_folders);
    pps_buffer_free(&self->late_paths);
    pps_buffer_free(&self->expected);
    pps_buffer_free(&self->path);
    pps_buffer_free(&self->target);
}

static mode_t current_umask(void)
{
    mode_t mask = umask(S_IRWXG | S_IRWXO);
    umask(mask);
    return mask;
}

pps_status restore_archive(pps_reader *reader, const struct restore_options *options,
                           const struct observer *observer)
{
    int root, error = folders_open_root(options->destination, true, &root);
    if (error) {
        observer_errno(observer, SEVERITY_ERROR, options->destination, "enter the folder", error);
        return PPS_ERROR_IO;
    }
    struct restorer self = {
        .reader = reader,
        .options = options,
        .observer = observer,
        .umask = options->same_permissions ? 0 : current_umask(),
        .allowance = options->max_output,
        .folders = {.root = root, .create = true},
        .sources = {.root = root},
        .owners = {.numeric = options->numeric_owner},
        .attributes = {.observer = observer,
                       .owners = &self.owners,
                       .xattrs = options->xattrs,
                       .acls = options->acls,
                       .capabilities = options->special_bits},
    };
    pps_reader_expect(reader, will_read, &self);
    pps_status status = visit_entries(reader, options->selection, restore_entry, &self, observer);
    folders_close(&self.folders);
    restore_finish_folders(&self);
    free_restorer(&self);
    close(root);
    return status;
}
