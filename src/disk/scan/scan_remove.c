#include "disk/scan/scan_remove.h"

#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/scan/identity.h"
#include "disk/scan/scan_entry.h"
#include "util/array.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    FILE_DIFFERS = -1 /* in place of an errno value */
};

struct folder {
    size_t length; /* of its path */
    uint32_t node;
};

typedef ARRAY(struct folder) folder_array;

/* Removing one of a file's names changes its status time and its count of links. */
static struct key removal_key(const struct scan_context *scan, const struct file_ref *place,
                              struct stat status, bool has_other_names)
{
    if (has_other_names) {
        status.st_nlink = 0;
        status.st_ctim = (struct timespec){0};
    }
    return identity_of(&scan->secret, place, &status, scan->entry).key;
}

struct stored_state scan_stored_state(const struct scan_context *scan, const struct file_ref *place,
                                      const struct stat *status)
{
    if (S_ISDIR(status->st_mode))
        return (struct stored_state){.kind = STORED_FOLDER};
    bool has_other_names = scan_may_be_linked(scan, status);
    return (struct stored_state){.kind = STORED_FILE,
                                 .has_other_names = has_other_names,
                                 .identity = removal_key(scan, place, *status, has_other_names)};
}

/* The contents are read again, since not every write moves a file's times. */
static int compare_with_stored(struct scan_context *scan, const struct stored_state *stored,
                               const struct file_ref *place, const struct stat *status)
{
    if (S_ISSOCK(status->st_mode))
        return FILE_DIFFERS;
    if (scan_describe(scan, status) || entry_find_holes(scan->entry, place->fd, status))
        return ENOMEM;
    int error = S_ISLNK(status->st_mode) ? scan_read_target(scan, place) : 0;
    if (error)
        return error;
    if (!key_equals(removal_key(scan, place, *status, stored->has_other_names), stored->identity))
        return FILE_DIFFERS;
    struct key contents = stored->contents;
    if (place->fd >= 0)
        error = digest_file(&scan->secret, scan->entry, place->fd, &contents);
    return error == ENODATA || !key_equals(contents, stored->contents) ? FILE_DIFFERS : error;
}

static int check_file(struct scan_context *scan, uint32_t index, const struct stored_state *stored,
                      struct file_ref *place)
{
    struct stat before, after;
    bool regular = tree_node(&scan->tree, index)->regular;
    int error = tree_visit(&scan->tree, &scan->path, regular, place, &before);
    if (!error)
        error = compare_with_stored(scan, stored, place, &before);
    if (place->fd >= 0)
        close(place->fd);
    /* Reading took time, in which the file may have changed or its name gone to another. */
    if (!error)
        error = tree_stat(&scan->tree, &scan->path, place, &after);
    return error || status_is_same(&before, &after) ? error : FILE_DIFFERS;
}

/* A followed link leads nowhere once its file has been removed under another name. */
static bool is_orphaned_link(const struct tree_node *node, const struct file_ref *place)
{
    struct stat status;
    return place->follow && node->linked &&
           fstatat(place->folder, place->name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
           S_ISLNK(status.st_mode);
}

static void report_failure(const struct scan_context *scan, int error)
{
    if (error && error != ENOENT)
        observer_errno(scan->observer, SEVERITY_ERROR, scan->path.given, "remove", error);
}

static void remove_file(struct scan_context *scan, uint32_t index,
                        const struct stored_state *stored)
{
    struct tree_node *node = tree_node(&scan->tree, index);
    struct file_ref place;
    int error = check_file(scan, index, stored, &place);
    if (!error || (error == ENOENT && is_orphaned_link(node, &place)))
        error = unlinkat(place.folder, place.name, 0) == 0 ? 0 : errno;
    if (error != FILE_DIFFERS) {
        report_failure(scan, error);
        return;
    }
    node->spared = true;
    observer_report(scan->observer, SEVERITY_WARNING, scan->path.given,
                    "changed after it was stored; not removed");
}

/* Also lists the folders. Going backwards, each is met after all that it holds. */
static bool remove_files(struct scan_context *scan, const struct stored_state *states,
                         folder_array *folders)
{
    for (uint32_t index = tree_node_count(&scan->tree); index-- > 0;) {
        const struct tree_node *node = tree_node(&scan->tree, index);
        if (!tree_spell(&scan->tree, node, &scan->path))
            return false;
        struct folder folder = {scan->path.disk.size, index};
        enum stored_kind kind = states[index].kind;
        bool has_memory = true;
        if (kind != STORED_NONE && node->unreachable)
            observer_report(scan->observer, SEVERITY_NOTE, text_at(&scan->path.disk, 0),
                            "would not come back on extraction; not removed");
        else if (kind == STORED_FILE)
            remove_file(scan, index, &states[index]);
        else if (kind == STORED_FOLDER && !node->spared)
            has_memory = ARRAY_PUSH(folders, folder);
        else if (kind == STORED_NONE && !node->declined)
            observer_report(scan->observer, SEVERITY_NOTE, scan->path.given,
                            "is not stored whole; not removed");
        if (!has_memory)
            return false;
        if (node->spared && node->parent != NO_NODE)
            tree_node(&scan->tree, node->parent)->spared = true;
    }
    return true;
}

/* As in GNU tar, "tree/." and "." after -C stand for the folder itself. */
static void drop_trailing_dots(struct buffer *path)
{
    char *text = (char *)path->data;
    while (path->size > 2 && strcmp(text + path->size - 2, "/.") == 0) {
        text[path->size - 1] = '\0';
        path->size = path_trimmed_length(text);
        text[path->size] = '\0';
    }
}

static bool remove_folder(struct scan_context *scan, uint32_t index)
{
    const struct tree_node *node = tree_node(&scan->tree, index);
    if (!tree_spell(&scan->tree, node, &scan->path))
        return false;
    drop_trailing_dots(&scan->path.disk);
    struct file_ref place;
    int error = tree_locate(&scan->tree, &scan->path, &place);
    if (!error && unlinkat(place.folder, place.name, AT_REMOVEDIR) != 0)
        error = errno;
    if (!tree_spell(&scan->tree, node, &scan->path))
        return false;
    report_failure(scan, error);
    return true;
}

static int compare_longest_first(const void *a, const void *b)
{
    const struct folder *first = a, *second = b;
    if (first->length != second->length)
        return first->length > second->length ? -1 : 1;
    return (first->node > second->node) - (first->node < second->node);
}

pps_status scan_remove_stored(struct scan_context *scan, const struct stored_state *states)
{
    folder_array folders = {0};
    bool done = remove_files(scan, states, &folders);
    /* A folder and one within it may have been named apart, and in either order. */
    ARRAY_SORT(&folders, compare_longest_first);
    for (size_t i = 0; done && i < folders.count; i++)
        done = remove_folder(scan, folders.items[i].node);
    ARRAY_FREE(&folders);
    return done ? PPS_OK : scan_out_of_memory(scan);
}
