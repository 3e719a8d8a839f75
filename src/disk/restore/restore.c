#include "disk/restore/restore.h"

#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/restore/restore_file.h"
#include "disk/restore/restore_folder.h"
#include "disk/restore/restore_link.h"
#include "disk/restore/restore_special.h"
#include "util/array.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_EXPECTED = 1 << 25
};

struct extraction {
    struct restorer restorer;
    struct late_folders late_folders;
    ARRAY(bool) expected; /* a flag for each index that is to be extracted */
    bool noted_slash;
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

static pps_status restore_in_folder(struct restorer *self, struct late_folders *late_folders)
{
    pps_type type = entry_type(self->entry);
    report_displaced_entry(self);
    if (type == PPS_TYPE_DIRECTORY)
        return restore_folder(self, late_folders);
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

static int enter_parent(struct restorer *self, struct late_folders *late_folders)
{
    if (self->folders_stale) {
        folders_close(&self->folders);
        folders_close(&self->sources);
        self->folders_stale = false;
    }
    if (!restore_folders_above(self, late_folders))
        return ENOMEM;
    const char *path = text_at(&self->path, 0);
    self->leaf = path_leaf(path);
    return folders_open_parent(&self->folders, path, self->trusted, &self->folder);
}

/* A snapshot gives its folders before all that is in them. A plain archive is extracted as tar
 * would. */
static pps_status pass_over_unselected(struct restorer *self, struct late_folders *late_folders)
{
    if (entry_type(self->entry) != PPS_TYPE_DIRECTORY || !pps_reader_snapshot(self->reader, 0))
        return restore_pass_over(self);
    const enum path_verdict verdict =
        naming_place(&self->options->naming, TRANSFORM_NAME, entry_path(self->entry), &self->path);
    if (verdict == PATH_NO_MEMORY ||
        (verdict == PATH_INSIDE && !restore_remember_folder(self, late_folders)))
        return observer_status(self->observer, NULL, PPS_ERROR_MEMORY);
    return restore_pass_over(self);
}

static pps_status restore_entry(void *context, const pps_entry *entry)
{
    struct extraction *extraction = context;
    struct restorer *self = &extraction->restorer;
    self->entry = entry;
    if (!selection_takes(self->options->selection, entry))
        return pass_over_unselected(self, &extraction->late_folders);
    const char *path = entry_path(entry);
    enum path_verdict verdict =
        naming_place(&self->options->naming, TRANSFORM_NAME, path, &self->path);
    if (verdict == PATH_STRIPPED)
        return restore_pass_over(self);
    if (verdict == PATH_ESCAPES)
        return restorer_refuse(self, "a name with '..' could lead outside the destination");
    if (*path == '/' && !extraction->noted_slash) {
        observer_report(self->observer, SEVERITY_NOTE, path, "extracted without the leading '/'");
        extraction->noted_slash = true;
    }
    observer_started(self->observer, entry);
    int error = verdict == PATH_NO_MEMORY ? ENOMEM : enter_parent(self, &extraction->late_folders);
    if (error == ELOOP)
        return restorer_refuse(
            self, self->trusted == SIZE_MAX
                      ? THROUGH_A_LINK
                      : "its path leads through a symbolic link; "
                        "--keep-directory-symlink follows those that were there before");
    return error ? restorer_fail(self, "open its folder", error)
                 : restore_in_folder(self, &extraction->late_folders);
}

static bool is_expected(const struct extraction *self, int64_t index)
{
    return index >= 0 && (uint64_t)index < self->expected.count && self->expected.items[index];
}

/* Links and duplicates whose original will be on disk need no decoding. This is only a hint, so
 * it may go without the entries that do not fit in `expected`. */
static bool will_read(void *context, const pps_entry *entry)
{
    struct extraction *self = context;
    if (!selection_takes(self->restorer.options->selection, entry))
        return false;
    uint64_t index = (uint64_t)entry_index(entry);
    if (index < MAX_EXPECTED && ARRAY_PAD(&self->expected, (size_t)index + 1))
        self->expected.items[index] = true;
    return !is_expected(self, entry_original(entry));
}

static pps_status restore_with_umask(pps_reader *reader, const struct restore_options *options,
                                     const struct observer *observer, mode_t user_umask)
{
    int root, error = folders_open_root(options->destination, true, options->own_links, &root);
    if (error) {
        observer_errno(observer, SEVERITY_ERROR, options->destination, "enter the folder", error);
        return PPS_ERROR_IO;
    }
    struct extraction self = {0};
    bool ready = restorer_init(&self.restorer, reader, options, observer, root, user_umask);
    pps_reader_expect(reader, will_read, &self);
    /* Entries that are not selected are seen too, since a selected hard link may need one. */
    pps_status status =
        ready ? visit_entries(reader, (struct selection){0}, restore_entry, &self, observer)
              : observer_status(observer, NULL, PPS_ERROR_MEMORY);
    restore_finish_folders(&self.restorer, &self.late_folders);
    ARRAY_FREE(&self.expected);
    restorer_free(&self.restorer);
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
