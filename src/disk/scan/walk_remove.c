/* Removing the files that the archive holds whole, and that are still as it holds them. */
#include "disk/common/entry.h"
#include "disk/common/path.h"
#include "disk/scan/identity.h"
#include "disk/scan/walk_state.h"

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

/* Removing one of a file's names changes its status time and its count of links. */
static struct key removal_key(const struct walk *walk, const struct place *place,
                              struct stat status, bool has_other_names)
{
    if (has_other_names) {
        status.st_nlink = 0;
        status.st_ctim = (struct timespec){0};
    }
    return identity_of(&walk->secret, place, &status, walk->entry).key;
}

struct receipt walk_make_receipt(const struct walk *walk, const struct place *place,
                                 const struct stat *status)
{
    if (S_ISDIR(status->st_mode))
        return (struct receipt){.kind = RECEIPT_FOLDER};
    bool has_other_names = walk_may_be_linked(walk, status);
    return (struct receipt){.kind = RECEIPT_FILE,
                            .has_other_names = has_other_names,
                            .identity = removal_key(walk, place, *status, has_other_names)};
}

/* The contents are read again, since not every write moves a file's times. */
static int compare_with_receipt(struct walk *walk, const struct receipt *receipt,
                                const struct place *place, const struct stat *status)
{
    if (S_ISSOCK(status->st_mode))
        return FILE_DIFFERS;
    if (walk_describe(walk, status) || entry_find_holes(walk->entry, place->fd, status))
        return ENOMEM;
    int error = S_ISLNK(status->st_mode) ? walk_read_target(walk, place) : 0;
    if (error)
        return error;
    if (!key_equals(removal_key(walk, place, *status, receipt->has_other_names), receipt->identity))
        return FILE_DIFFERS;
    struct key contents = receipt->contents;
    if (place->fd >= 0)
        error = digest_file(&walk->secret, walk->entry, place->fd, &contents);
    return error == ENODATA || !key_equals(contents, receipt->contents) ? FILE_DIFFERS : error;
}

static int check_file(struct walk *walk, uint32_t index, struct place *place)
{
    struct stat before, after;
    bool regular = tree_node(&walk->tree, index)->regular;
    int error = tree_visit(&walk->tree, &walk->path, regular, place, &before);
    if (!error)
        error = compare_with_receipt(walk, &walk->receipts[index], place, &before);
    if (place->fd >= 0)
        close(place->fd);
    /* Reading took time, in which the file may have changed or its name gone to another. */
    if (!error)
        error = tree_stat(&walk->tree, &walk->path, place, &after);
    return error || status_is_same(&before, &after) ? error : FILE_DIFFERS;
}

/* A followed link leads nowhere once its file has been removed under another name. */
static bool is_spent_link(const struct node *node, const struct place *place)
{
    struct stat status;
    return place->follow && node->linked &&
           fstatat(place->folder, place->name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
           S_ISLNK(status.st_mode);
}

static void report_failure(const struct walk *walk, int error)
{
    if (error && error != ENOENT)
        observer_errno(walk->observer, SEVERITY_ERROR, walk->path.given, "remove", error);
}

static void remove_file(struct walk *walk, uint32_t index)
{
    struct node *node = tree_node(&walk->tree, index);
    struct place place;
    int error = check_file(walk, index, &place);
    if (!error || (error == ENOENT && is_spent_link(node, &place)))
        error = unlinkat(place.folder, place.name, 0) == 0 ? 0 : errno;
    if (error != FILE_DIFFERS) {
        report_failure(walk, error);
        return;
    }
    node->spared = true;
    observer_report(walk->observer, SEVERITY_WARNING, walk->path.given,
                    "changed after it was stored; not removed");
}

/* Also lists the folders. Going backwards, each is met after all that it holds. */
static bool remove_files(struct walk *walk, struct buffer *folders)
{
    for (uint32_t index = tree_node_count(&walk->tree); index-- > 0;) {
        const struct node *node = tree_node(&walk->tree, index);
        if (!tree_spell(&walk->tree, node, &walk->path))
            return false;
        struct folder folder = {walk->path.disk.size, index};
        enum receipt_kind kind = walk->receipts[index].kind;
        if (kind == RECEIPT_FILE)
            remove_file(walk, index);
        else if (kind == RECEIPT_FOLDER && !node->spared)
            pps_buffer_append(folders, &folder, sizeof folder);
        else if (kind == RECEIPT_NONE && !node->declined)
            observer_report(walk->observer, SEVERITY_NOTE, walk->path.given,
                            "is not stored whole; not removed");
        if (node->spared && node->parent != NO_NODE)
            tree_node(&walk->tree, node->parent)->spared = true;
    }
    return !folders->failed;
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

static bool remove_folder(struct walk *walk, uint32_t index)
{
    const struct node *node = tree_node(&walk->tree, index);
    if (!tree_spell(&walk->tree, node, &walk->path))
        return false;
    drop_trailing_dots(&walk->path.disk);
    struct place place;
    int error = tree_locate(&walk->tree, &walk->path, &place);
    if (!error && unlinkat(place.folder, place.name, AT_REMOVEDIR) != 0)
        error = errno;
    if (!tree_spell(&walk->tree, node, &walk->path))
        return false;
    report_failure(walk, error);
    return true;
}

static int compare_longest_first(const void *a, const void *b)
{
    const struct folder *first = a, *second = b;
    if (first->length != second->length)
        return first->length > second->length ? -1 : 1;
    return (first->node > second->node) - (first->node < second->node);
}

pps_status walk_remove(struct walk *walk)
{
    struct buffer list = {0};
    bool done = remove_files(walk, &list);
    struct folder *folders = (void *)list.data;
    size_t count = list.size / sizeof *folders;
    /* A folder and one within it may have been named apart, and in either order. */
    if (count > 0)
        qsort(folders, count, sizeof *folders, compare_longest_first);
    for (size_t i = 0; done && i < count; i++)
        done = remove_folder(walk, folders[i].node);
    pps_buffer_free(&list);
    return done ? PPS_OK : walk_out_of_memory(walk);
}
