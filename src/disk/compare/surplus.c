#include "disk/compare/surplus.h"

#include "disk/common/entry_access.h"
#include "disk/files/folders.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum role {
    ROLE_ENTRY = 1 << 0,
    ROLE_FOLDER = 1 << 1, /* it has an entry as one */
    ROLE_PARENT = 1 << 2  /* there are entries below it */
};

/* Offsets into the texts. */
struct archived_folder {
    size_t name, path;
};

/* The archive's names. */

static uint64_t roles_of(const struct archived_names *names, const char *path, size_t length)
{
    uint64_t roles = 0;
    key_map_get(&names->roles, key_of_bytes(path, length, 0), &roles);
    return roles;
}

static bool add_role(struct archived_names *names, const char *path, size_t length, enum role role)
{
    return key_map_put(&names->roles, key_of_bytes(path, length, 0),
                       roles_of(names, path, length) | role);
}

static size_t parent_length(const char *path, size_t length)
{
    while (length > 0 && path[--length] != '/')
        continue;
    return length;
}

static bool add_name(struct archived_names *names, const char *path, size_t length)
{
    bool added = add_role(names, path, length, ROLE_ENTRY);
    while (added && (length = parent_length(path, length)) > 0 &&
           !(roles_of(names, path, length) & ROLE_PARENT))
        added = add_role(names, path, length, ROLE_PARENT);
    return added;
}

static bool add_folder(struct archived_names *names, const char *name, const char *path)
{
    if (roles_of(names, path, strlen(path)) & ROLE_FOLDER)
        return true;
    struct archived_folder folder = {.name = text_keep(&names->texts, name)};
    folder.path = text_keep(&names->texts, path);
    return !names->texts.failed && ARRAY_PUSH(&names->folders, folder) &&
           add_role(names, path, strlen(path), ROLE_FOLDER);
}

/* A folder whose whole name is stripped stands for the place where its contents land. */
static enum path_verdict place_contents(const struct naming *naming, const char *name,
                                        struct buffer *path)
{
    static const char any[] = "x";
    struct buffer child = {0};
    enum path_verdict verdict = PATH_NO_MEMORY;
    if (path_append(&child, name, strlen(name)) && path_append(&child, any, strlen(any)))
        verdict = naming_place(naming, TRANSFORM_NAME, text_at(&child, 0), path);
    pps_buffer_free(&child);
    if (verdict == PATH_INSIDE)
        path->data[path->size = parent_length(text_at(path, 0), path->size)] = '\0';
    return verdict;
}

bool archived_names_add(struct archived_names *names, const struct naming *naming,
                        const pps_entry *entry)
{
    const bool is_folder = entry_type(entry) == PPS_TYPE_DIRECTORY;
    struct buffer *path = &names->scratch;
    enum path_verdict verdict = naming_place(naming, TRANSFORM_NAME, entry_path(entry), path);
    if (verdict == PATH_STRIPPED && is_folder)
        verdict = place_contents(naming, entry_path(entry), path);
    if (verdict != PATH_INSIDE)
        return verdict != PATH_NO_MEMORY;
    return add_name(names, text_at(path, 0), path->size) &&
           (!is_folder || add_folder(names, entry_path(entry), text_at(path, 0)));
}

void archived_names_free(struct archived_names *names)
{
    key_map_free(&names->roles);
    ARRAY_FREE(&names->folders);
    pps_buffer_free(&names->texts);
    pps_buffer_free(&names->scratch);
    *names = (struct archived_names){0};
}

/* The walk. Functions that return int give 0 or an errno value. */

struct walk {
    const struct archived_names *names;
    const struct surplus_options *options;
    struct folders folders;
    const char *top_name, *top_path; /* of the folder that the walk starts from */
    dev_t top_device;
    ARRAY(char *) pending; /* paths below that, of which the last is next */
    /* The file at hand, as the archive would name it and on disk. */
    struct buffer name, path;
    pps_entry *entry;
};

static bool join(struct buffer *result, const char *folder, const char *rest)
{
    buffer_clear(result);
    return path_append(result, folder, strlen(folder)) &&
           (!*rest || path_append(result, rest, strlen(rest)));
}

static int push(struct walk *self, const char *folder, const char *leaf)
{
    struct buffer path = {0};
    if (join(&path, folder, leaf) && ARRAY_PUSH(&self->pending, (char *)path.data))
        return 0;
    pps_buffer_free(&path);
    return ENOMEM;
}

static int compare_backwards(const void *a, const void *b)
{
    return strcmp(*(char *const *)b, *(char *const *)a);
}

static int push_listing(struct walk *self, const char *below, int folder)
{
    const int fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *listing = fd < 0 ? NULL : fdopendir(fd);
    if (!listing) {
        const int error = errno;
        if (fd >= 0)
            close(fd);
        return error;
    }
    const size_t first = self->pending.count;
    int error = 0;
    while (!error) {
        errno = 0;
        const struct dirent *item = readdir(listing);
        if (!item) {
            error = errno;
            break;
        }
        if (strcmp(item->d_name, ".") != 0 && strcmp(item->d_name, "..") != 0)
            error = push(self, below, item->d_name);
    }
    closedir(listing);
    if (self->pending.count > first)
        qsort((void *)(self->pending.items + first), self->pending.count - first,
              sizeof *self->pending.items, compare_backwards);
    return error;
}

static int report_if_absent(struct walk *self, uint64_t roles, const struct stat *status)
{
    const struct compare_options *compared = self->options->compared;
    const char *name = text_at(&self->name, 0);
    if (roles & ROLE_ENTRY || (roles & ROLE_PARENT && !S_ISREG(status->st_mode)))
        return 0;
    if (pps_entry_set_text(self->entry, PPS_TEXT_PATH, name) != PPS_OK)
        return ENOMEM;
    pps_entry_set_number(self->entry, PPS_NUMBER_MTIME, status->st_mtim.tv_sec);
    pps_entry_set_number(self->entry, PPS_NUMBER_MTIME_NANOSECONDS, status->st_mtim.tv_nsec);
    if (selection_takes(compared->selection, self->entry))
        compared->differs(compared->context, name, DIFFERENCE_SURPLUS);
    return 0;
}

static const struct exclusion_tag *find_tag(const struct surplus_options *options, int folder)
{
    for (size_t i = options->tags.count; i-- > 0;)
        if (tag_is_in(&options->tags.items[i], folder))
            return &options->tags.items[i];
    return NULL;
}

static int look_at_folder(struct walk *self, const char *below, uint64_t roles,
                          const struct stat *status)
{
    int folder = -1;
    const int failure =
        path_append(&self->path, "", 0)
            ? folders_open_parent(&self->folders, text_at(&self->path, 0), SIZE_MAX, &folder)
            : ENOMEM;
    const struct exclusion_tag *tag = failure ? NULL : find_tag(self->options, folder);
    if (tag && tag->effect == TAG_KEEPS_NOTHING)
        return 0;
    const int error = report_if_absent(self, roles, status);
    if (error || (self->options->one_file_system && status->st_dev != self->top_device))
        return error;
    if (tag)
        return tag->effect == TAG_KEEPS_TAG ? push(self, below, tag->name) : 0;
    return failure ? failure : push_listing(self, below, folder);
}

static int look_at(struct walk *self, const char *below)
{
    const struct surplus_options *options = self->options;
    if (!join(&self->name, self->top_name, below) || !join(&self->path, self->top_path, below))
        return ENOMEM;
    if (options->excluded(options->compared->context, text_at(&self->name, 0)))
        return 0;
    const char *path = text_at(&self->path, 0);
    const uint64_t roles = roles_of(self->names, path, self->path.size);
    const bool follows = roles == ROLE_PARENT ||
                         (options->compared->dereference && roles & (ROLE_FOLDER | ROLE_PARENT));
    struct stat status;
    int parent;
    const int error = folders_open_parent(&self->folders, path, SIZE_MAX, &parent);
    if (error)
        return error;
    if (fstatat(parent, path_leaf(path), &status, follows ? 0 : AT_SYMLINK_NOFOLLOW) != 0)
        return errno;
    if (!*below)
        self->top_device = status.st_dev;
    /* No archive can hold a socket, or itself. */
    if (S_ISSOCK(status.st_mode) || key_map_get(&options->own_files, key_of_inode(&status), NULL))
        return 0;
    return S_ISDIR(status.st_mode) ? look_at_folder(self, below, roles, &status)
                                   : report_if_absent(self, roles, &status);
}

static bool is_topmost(const struct archived_names *names, const char *path)
{
    for (size_t length = strlen(path); length > 0;) {
        length = parent_length(path, length);
        if (roles_of(names, path, length) & ROLE_FOLDER)
            return false;
    }
    return true;
}

/* False when out of memory. What is not there is no surplus. */
static bool walk_folder(struct walk *self, const struct observer *observer)
{
    int error = push(self, "", "");
    while (self->pending.count > 0) {
        char *below = self->pending.items[--self->pending.count];
        if (error != ENOMEM)
            error = look_at(self, below);
        if (error && error != ENOMEM && error != ENOENT && error != ENOTDIR)
            observer_errno(observer, SEVERITY_ERROR, text_at(&self->name, 0),
                           "look for further files", error);
        free(below);
    }
    return error != ENOMEM;
}

void surplus_find(const struct archived_names *names, const struct surplus_options *options,
                  const struct observer *observer)
{
    struct walk self = {.names = names, .options = options};
    const char *root = options->compared->folder;
    const int error = folders_open_root(root, false, NULL, &self.folders.root);
    if (error) {
        observer_errno(observer, SEVERITY_ERROR, root, "enter the folder", error);
        return;
    }
    self.entry = pps_entry_new();
    bool fits = self.entry;
    for (size_t i = 0; i < names->folders.count && fits; i++) {
        self.top_name = text_at(&names->texts, names->folders.items[i].name);
        self.top_path = text_at(&names->texts, names->folders.items[i].path);
        fits = !is_topmost(names, self.top_path) || walk_folder(&self, observer);
    }
    observer_status(observer, NULL, fits ? PPS_OK : PPS_ERROR_MEMORY);
    pps_entry_free(self.entry);
    ARRAY_FREE(&self.pending);
    pps_buffer_free(&self.name);
    pps_buffer_free(&self.path);
    folders_close(&self.folders);
    close(self.folders.root);
}
