#include "disk/restore/restore_folder.h"

#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/restore/restore_metadata.h"
#include "sys/file_status.h"
#include "sys/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct late_folder {
    size_t path; /* offset in the list's paths; later entries have larger ones */
    struct file_metadata metadata;
    pps_entry *extras; /* null where there are no attributes or ACLs to set */
    bool mode_alone;   /* an old folder is only to get its own mode back */
    bool is_tried;     /* of one that was passed over: it has been made, or found to exist */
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

/* Adds the path and the extras of the entry at hand. */
static int describe(struct restorer *self, struct late_folders *list, struct late_folder *late)
{
    late->path = text_keep(&list->paths, text_at(&self->path, 0));
    if (list->paths.failed)
        return ENOMEM;
    if ((self->options->xattrs && entry_has_attributes(self->entry)) ||
        (self->options->acls && entry_has_acl(self->entry))) {
        late->extras = pps_entry_new();
        if (!late->extras || copy_extras(self->entry, late->extras) != PPS_OK) {
            pps_entry_free(late->extras);
            return ENOMEM;
        }
    }
    return 0;
}

static int defer(struct restorer *self, struct late_folders *list, struct late_folder late)
{
    const int error = ARRAY_RESERVE(&list->folders, 1) ? describe(self, list, &late) : ENOMEM;
    if (!error)
        ARRAY_PUT(&list->folders, late);
    return error;
}

static int make_folder(struct restorer *self, struct late_folders *list)
{
    struct late_folder late = {.metadata = metadata_of_entry(self)};
    int error = folders_make(&self->folders, self->folder, self->leaf,
                             metadata_first_mode(self, &late.metadata));
    return error ? error : defer(self, list, late);
}

/* Lets the owner fill the folder. Where this fails, each entry below says so. */
static bool unlock(const struct file_ref *place, const struct stat *status)
{
    return (status->st_mode & S_IRWXU) != S_IRWXU &&
           sys_change_mode(place, (status->st_mode & ALLPERMS) | S_IRWXU) == 0;
}

/* A folder that this extraction made, for an entry below it, does not count as old. */
static int reuse_folder(struct restorer *self, struct late_folders *list,
                        const struct file_ref *place, const struct stat *status)
{
    enum old_files old_files = self->options->old_files;
    bool is_old = !key_map_get(&self->new_folders, key_of_inode(status), NULL);
    if (is_old && old_files_are_kept(old_files))
        return 0;
    bool unlocked = unlock(place, status);
    if (!is_old || old_files != OLD_FILES_NO_OVERWRITE_DIR)
        return defer(self, list, (struct late_folder){.metadata = metadata_of_entry(self)});
    struct late_folder late = {.metadata.mode = status->st_mode, .mode_alone = true};
    return unlocked ? defer(self, list, late) : 0;
}

/* ENOTDIR means that the link leads to no folder. */
static int use_link(struct restorer *self, struct late_folders *list)
{
    struct link_end end;
    int error = symlinks_resolve(self->options->own_links, self->folder, self->leaf, &end);
    if (error)
        return error == ENOENT ? ENOTDIR : error;
    struct stat status;
    if (fstatat(end.folder, end.name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
        !S_ISDIR(status.st_mode))
        error = ENOTDIR;
    else if (!self->options->keep_folder_links)
        error = reuse_folder(self, list,
                             &(struct file_ref){.fd = -1, .folder = end.folder, .name = end.name},
                             &status);
    close(end.folder);
    return error;
}

static int meet_old_name(struct restorer *self, struct late_folders *list)
{
    const struct restore_options *options = self->options;
    struct stat status;
    if (fstatat(self->folder, self->leaf, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return errno;
    if (S_ISDIR(status.st_mode))
        return reuse_folder(
            self, list, &(struct file_ref){.fd = -1, .folder = self->folder, .name = self->leaf},
            &status);
    if (old_files_are_kept(options->old_files)) {
        observer_warn(self->observer, WARNING_EXISTING_FILE, SEVERITY_NOTE, entry_path(self->entry),
                      "skipped, since something other than a folder has the name");
        return 0;
    }
    if (S_ISLNK(status.st_mode) && self->trusted == SIZE_MAX &&
        !own_links_have(options->own_links, self->leaf, &status)) {
        int error = use_link(self, list);
        if (error != ENOTDIR)
            return error;
    }
    if (restorer_is_archive(self, &status))
        return ERROR_OWN_ARCHIVE;
    self->folders_stale = true;
    return unlinkat(self->folder, self->leaf, 0) == 0 ? make_folder(self, list) : errno;
}

pps_status restore_folder(struct restorer *self, struct late_folders *list)
{
    int error = make_folder(self, list);
    if (error == EEXIST)
        error = meet_old_name(self, list);
    if (error == ELOOP)
        return restorer_refuse(self, THROUGH_A_LINK);
    return error ? restorer_fail(self, "create the folder", error) : PPS_OK;
}

bool restore_remember_folder(struct restorer *self, struct late_folders *list)
{
    struct late_folder late = {.metadata = metadata_of_entry(self)};
    if (!ARRAY_RESERVE(&list->passed, 1) || describe(self, list, &late) != 0)
        return false;
    ARRAY_PUT(&list->passed, late);
    const char *path = text_at(&self->path, 0);
    return key_map_put(&list->passed_by_path, key_of_bytes(path, strlen(path), 0),
                       list->passed.count - 1);
}

/* A failure is left for the entry below to meet and report. False when out of memory. */
static bool make_passed_folder(struct restorer *self, struct late_folders *list,
                               struct late_folder *late)
{
    const char *path = text_at(&list->paths, late->path);
    int parent;
    late->is_tried = true;
    if (!ARRAY_RESERVE(&list->folders, 1))
        return false;
    if (folders_open_parent(&self->folders, path, self->trusted, &parent) == 0 &&
        folders_make(&self->folders, parent, path_leaf(path),
                     metadata_first_mode(self, &late->metadata)) == 0) {
        ARRAY_PUT(&list->folders, *late);
        late->extras = NULL;
    }
    return true;
}

bool restore_folders_above(struct restorer *self, struct late_folders *list)
{
    const char *path = text_at(&self->path, 0);
    for (const char *slash = strchr(path, '/'); slash && list->passed.count > 0;
         slash = strchr(slash + 1, '/')) {
        uint64_t number;
        if (key_map_get(&list->passed_by_path, key_of_bytes(path, (size_t)(slash - path), 0),
                        &number) &&
            !list->passed.items[number].is_tried &&
            !make_passed_folder(self, list, &list->passed.items[number]))
            return false;
    }
    return true;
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
    int fd, error = restorer_open(self, path, O_RDONLY | O_DIRECTORY, &fd);
    if (error)
        return error;
    if (late->mode_alone)
        error = fchmod(fd, late->metadata.mode & ALLPERMS) == 0 ? 0 : errno;
    else
        metadata_apply(self, &(struct file_ref){.fd = fd}, &late->metadata, extras);
    close(fd);
    return error;
}

void restore_finish_folders(struct restorer *self, struct late_folders *list)
{
    struct late_folder *folders = list->folders.items;
    size_t count = list->folders.count;
    folders_close(&self->folders);
    folders_close(&self->sources);
    if (count > 0)
        qsort_r(folders, count, sizeof *folders, compare_late, &list->paths);
    pps_entry *blank = count > 0 ? pps_entry_new() : NULL;
    for (size_t i = 0; i < count; i++) {
        const char *path = text_at(&list->paths, folders[i].path);
        bool superseded = i > 0 && strcmp(path, text_at(&list->paths, folders[i - 1].path)) == 0;
        int error = superseded ? 0 : finish_folder(self, &folders[i], path, blank);
        /* These two mean that a later entry took the folder's place. */
        if (error && error != ENOTDIR && error != ELOOP)
            observer_errno(self->observer, SEVERITY_ERROR, path, "finish the folder", error);
        pps_entry_free(folders[i].extras);
    }
    pps_entry_free(blank);
    for (size_t i = 0; i < list->passed.count; i++)
        pps_entry_free(list->passed.items[i].extras);
    ARRAY_FREE(&list->passed);
    key_map_free(&list->passed_by_path);
    ARRAY_FREE(&list->folders);
    pps_buffer_free(&list->paths);
}
