/* Finding the files. */
#include "disk/common/path.h"
#include "disk/scan/walk_state.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CAUSE_SIZE = 1024
};

/* A folder on the way from the root to the node at hand. */
struct ancestor {
    uint32_t node;
    dev_t device;
    ino_t inode;
};

struct walk *walk_new(const struct walk_options *options, const struct observer *observer)
{
    struct walk *walk = calloc(1, sizeof *walk);
    if (walk && digest_choose_secret(&walk->secret))
        walk->entry = pps_entry_new();
    if (!walk || !walk->entry) {
        free(walk);
        observer_status(observer, NULL, PPS_ERROR_MEMORY);
        return NULL;
    }
    walk->options = *options;
    walk->observer = observer;
    walk->tree.follow_links = options->follow_links;
    walk->tree.folders.root = AT_FDCWD;
    return walk;
}

void walk_free(struct walk *walk)
{
    if (!walk)
        return;
    tree_free(&walk->tree);
    pps_buffer_free(&walk->path.disk);
    pps_entry_free(walk->entry);
    pps_buffer_free(&walk->base);
    pps_buffer_free(&walk->pending);
    pps_buffer_free(&walk->ancestors);
    table_free(&walk->linked);
    pps_buffer_free(&walk->avoided.files);
    pps_buffer_free(&walk->avoided.leaf);
    pps_buffer_free(&walk->tags);
    pps_buffer_free(&walk->plain_name);
    free(walk->renamed);
    free(walk->turns);
    free(walk->receipts);
    free(walk);
}

uint64_t walk_entry_count(const struct walk *walk)
{
    return walk->entry_count;
}

uint64_t walk_total_size(const struct walk *walk)
{
    return walk->total_size;
}

pps_status walk_out_of_memory(const struct walk *walk)
{
    observer_status(walk->observer, NULL, PPS_ERROR_MEMORY);
    return PPS_ERROR_MEMORY;
}

void walk_failed_read(const struct walk *walk, const char *format, ...)
{
    char cause[CAUSE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm of clang-tidy 14
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (walk->options.ignore_failed_read)
        observer_warn(walk->observer, WARNING_FAILED_READ, SEVERITY_NOTE, walk->path.given, "%s",
                      cause);
    else
        observer_report(walk->observer, SEVERITY_WARNING, walk->path.given, "%s", cause);
}

pps_status walk_warn(const struct walk *walk, const char *action, int error)
{
    if (error == ENOMEM)
        return walk_out_of_memory(walk);
    walk_failed_read(walk, "cannot %s: %s", action, strerror(error));
    return PPS_OK;
}

static void note(const struct walk *walk, enum warning kind, const char *text)
{
    observer_warn(walk->observer, kind, SEVERITY_NOTE, walk->path.given, "%s", text);
}

static void note_tag(const struct walk *walk, const struct tag *tag)
{
    observer_warn(walk->observer, WARNING_CACHEDIR, SEVERITY_NOTE, walk->path.given,
                  "has the tag %s; %s left out", tag->name,
                  tag->effect == TAG_KEEPS_NOTHING ? "it is" : "its contents are");
}

/* Drops the folders that the walk has left, and returns how many lie above `node`. */
static size_t trim_ancestors(struct walk *walk, const struct node *node)
{
    const struct ancestor *ancestors = (const void *)walk->ancestors.data;
    size_t count = walk->ancestors.size / sizeof *ancestors;
    while (count > 0 && ancestors[count - 1].node != node->parent)
        count--;
    walk->ancestors.size = count * sizeof *ancestors;
    return count;
}

/* Only a followed link can make a loop. Otherwise an equal number is another folder's. */
static bool may_enter(struct walk *walk, uint32_t index, const struct stat *status)
{
    size_t count = trim_ancestors(walk, tree_node(&walk->tree, index));
    const struct ancestor *ancestors = (const void *)walk->ancestors.data;
    if (count > 0 && walk->options.one_file_system && ancestors[0].device != status->st_dev) {
        note(walk, WARNING_XDEV, "is on another file system; its contents are left out");
        return false;
    }
    for (size_t i = 0; walk->options.follow_links && i < count; i++) {
        if (ancestors[i].inode == status->st_ino && ancestors[i].device == status->st_dev) {
            observer_report(walk->observer, SEVERITY_WARNING, walk->path.given,
                            "leads back to a folder above it; not followed round the loop");
            return false;
        }
    }
    return true;
}

/* `tag` is the one in the folder, or null. */
static pps_status descend(struct walk *walk, uint32_t index, const struct stat *status,
                          const struct tag *tag)
{
    if (!may_enter(walk, index, status))
        return PPS_OK;
    struct ancestor ancestor = {index, status->st_dev, status->st_ino};
    pps_buffer_append(&walk->ancestors, &ancestor, sizeof ancestor);
    if (tag)
        note_tag(walk, tag);
    if (tag && tag->effect == TAG_KEEPS_TAG)
        walk_push(walk, tag->name, (struct pending){.parent = index, .is_tag = true});
    if (walk->ancestors.failed || walk->pending.failed || walk->tree.names.failed)
        return walk_out_of_memory(walk);
    return tag ? PPS_OK : walk_list(walk, index, status);
}

/* An equal inode number is only a hint of a hard link, which writing puts to the test. */
static pps_status count_entry(struct walk *walk, struct node *node, const struct stat *status)
{
    if (walk->options.wanted) {
        pps_status result = walk_describe(walk, status);
        if (result)
            return result;
        node->declined = node->spared = !walk->options.wanted(walk->options.context, walk->entry);
        if (node->declined)
            return PPS_OK;
    }
    uint64_t index = tree_node_count(&walk->tree), first = index;
    if (walk_may_be_linked(walk, status) &&
        !table_get(&walk->linked, key_of_file(status), &first) &&
        !table_put(&walk->linked, key_of_file(status), index))
        return walk_out_of_memory(walk);
    node->first_name = (uint32_t)first;
    node->regular = S_ISREG(status->st_mode);
    node->size = node->regular ? (uint64_t)status->st_size : 0;
    if (first != index)
        walk->has_links = node->linked = tree_node(&walk->tree, node->first_name)->linked = true;
    walk->entry_count++;
    walk->total_size += first == index ? node->size : 0;
    return PPS_OK;
}

static pps_status keep_node(struct walk *walk, struct node *node, const struct stat *status)
{
    if (tree_node_count(&walk->tree) == NO_NODE)
        return observer_status(walk->observer, walk->path.given, PPS_ERROR_LIMIT);
    pps_status result = count_entry(walk, node, status);
    if (result)
        return result;
    pps_buffer_append(&walk->tree.nodes, node, sizeof *node);
    return walk->tree.nodes.failed ? walk_out_of_memory(walk) : PPS_OK;
}

static pps_status look_at_folder(struct walk *walk, struct node *node, const struct stat *status)
{
    const struct tag *tag = walk_find_tag(walk);
    if (tag && tag->effect == TAG_KEEPS_NOTHING) {
        note_tag(walk, tag);
        return PPS_OK;
    }
    uint32_t index = tree_node_count(&walk->tree);
    pps_status result = keep_node(walk, node, status);
    return result || walk->no_recursion ? result : descend(walk, index, status, tag);
}

static pps_status report_no_status(const struct walk *walk, const struct node *node, int error)
{
    bool was_given = node->parent == NO_NODE;
    if (was_given && error != EACCES && !walk->options.ignore_failed_read) {
        observer_errno(walk->observer, SEVERITY_ERROR, walk->path.given, "read", error);
        return PPS_ERROR_IO;
    }
    if (was_given || error != ENOENT)
        return walk_warn(walk, "read", error);
    observer_warn(walk->observer, WARNING_FILE_REMOVED, SEVERITY_WARNING, walk->path.given,
                  "cannot read: %s", strerror(error));
    return PPS_OK;
}

static pps_status look_at(struct walk *walk, struct pending pending, uint32_t root)
{
    const struct walk_options *options = &walk->options;
    struct node node = {.name = pending.name, .parent = pending.parent, .root = root};
    if (!tree_spell(&walk->tree, &node, &walk->path))
        return walk_out_of_memory(walk);
    if (!pending.is_tag && options->excluded &&
        options->excluded(options->context, walk->path.given))
        return PPS_OK;

    struct place place;
    struct stat status;
    int error = tree_stat(&walk->tree, &walk->path, &place, &status);
    if (walk_meets_archive(walk, pending, error ? NULL : &status))
        return PPS_OK;
    if (error)
        return report_no_status(walk, &node, error);
    if (S_ISDIR(status.st_mode))
        return look_at_folder(walk, &node, &status);
    if (!age_is_within(&options->age_limit, status.st_mtim, status.st_ctim))
        note(walk, WARNING_FILE_UNCHANGED, "is older than the date given; left out");
    else if (S_ISSOCK(status.st_mode))
        note(walk, WARNING_FILE_IGNORED, "is a socket; left out");
    else
        return keep_node(walk, &node, &status);
    return PPS_OK;
}

/* Puts the base folder and `path` into `result`. */
static bool join_base(const struct walk *walk, const char *path, struct buffer *result)
{
    buffer_clear(result);
    if (*path != '/')
        pps_buffer_append(result, walk->base.data, walk->base.size);
    return path_append(result, path, path_trimmed_length(path));
}

pps_status walk_change_folder(struct walk *walk, const char *folder)
{
    struct buffer base = {0};
    int fd, error = ENOMEM;
    if (join_base(walk, folder, &base) && path_append(&base, "", 0))
        error = folders_open_parent(&walk->tree.folders, text_at(&base, 0), SIZE_MAX, &fd);
    pps_buffer_free(&walk->base);
    walk->base = base;
    if (error)
        observer_errno(walk->observer, SEVERITY_ERROR, folder, "enter the folder", error);
    return error ? PPS_ERROR_IO : PPS_OK;
}

void walk_stop_recursion(struct walk *walk)
{
    walk->no_recursion = true;
}

static void note_stripping(struct walk *walk, const char *path, size_t length)
{
    bool slashes = length == strspn(path, "/");
    bool *noted = slashes ? &walk->noted_slash : &walk->noted_parent;
    if (length == 0 || *noted)
        return;
    *noted = true;
    observer_report(walk->observer, SEVERITY_NOTE, path, "stored without the leading '%.*s'",
                    (int)length, path);
}

static bool push_root(struct walk *walk, const char *path)
{
    struct buffer *disk = &walk->path.disk;
    if (!join_base(walk, path, disk) || disk->size >= UINT32_MAX)
        return false;
    size_t given_at = disk->size - path_trimmed_length(path);
    struct root root = {
        .node = tree_node_count(&walk->tree),
        .given_at = (uint32_t)given_at,
        .stored_at = (uint32_t)(given_at + path_unsafe_length(text_at(disk, given_at))),
        .length = (uint32_t)disk->size,
    };
    pps_buffer_append(&walk->tree.roots, &root, sizeof root);
    walk_push(walk, text_at(disk, 0), (struct pending){.parent = NO_NODE});
    return !walk->tree.roots.failed && !walk->tree.names.failed && !walk->pending.failed &&
           !walk->avoided.files.failed && !walk->avoided.leaf.failed && !walk->tags.failed;
}

pps_status walk_add(struct walk *walk, const char *path)
{
    if (!*path) {
        observer_report(walk->observer, SEVERITY_ERROR, path, "an empty name is no file's");
        return PPS_ERROR_USAGE;
    }
    uint32_t root = tree_root_count(&walk->tree), first_node = tree_node_count(&walk->tree);
    if (!push_root(walk, path))
        return walk_out_of_memory(walk);
    pps_status status = PPS_OK;
    while (!status && walk->pending.size > 0) {
        struct pending pending;
        walk->pending.size -= sizeof pending;
        memcpy(&pending, walk->pending.data + walk->pending.size, sizeof pending);
        status = look_at(walk, pending, root);
    }
    if (tree_node_count(&walk->tree) > first_node)
        note_stripping(walk, path, path_unsafe_length(path));
    else
        walk->tree.roots.size -= sizeof(struct root);
    return status;
}
