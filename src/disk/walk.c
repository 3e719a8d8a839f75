/* Finding the files. */
#include "disk/entry.h"
#include "disk/path.h"
#include "disk/walk_state.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

/* A name that was listed and is yet to be looked at. */
struct pending {
    size_t name;
    uint32_t parent;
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
    if (walk)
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
    free(walk->turns);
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

pps_status walk_warn(const struct walk *walk, const char *action, int error)
{
    if (error == ENOMEM)
        return walk_out_of_memory(walk);
    observer_errno(walk->observer, SEVERITY_WARNING, walk->path.given, action, error);
    return PPS_OK;
}

pps_status walk_describe(struct walk *walk, const struct stat *status)
{
    const struct walk_options *options = &walk->options;
    bool clamped = options->clamp_times && status->st_mtim.tv_sec >= options->latest_time;
    struct entry_facts facts = {
        .size = status->st_size,
        .mode = status->st_mode,
        .seconds = clamped ? options->latest_time : status->st_mtim.tv_sec,
        .nanoseconds = clamped ? 0 : status->st_mtim.tv_nsec,
        .uid = options->reproducible ? 0 : status->st_uid,
        .gid = options->reproducible ? 0 : status->st_gid,
        .major = major(status->st_rdev),
        .minor = minor(status->st_rdev),
    };
    type_of_mode(status->st_mode, &facts.type);
    return entry_describe(walk->entry, walk->path.stored, &facts, walk->observer);
}

static void avoid(struct walk *walk, const struct stat *status)
{
    struct key file = key_of_file(status);
    if (S_ISREG(status->st_mode))
        pps_buffer_append(&walk->avoided.files, &file, sizeof file);
}

void walk_avoid_descriptor(struct walk *walk, int fd)
{
    struct stat status;
    if (fstat(fd, &status) == 0)
        avoid(walk, &status);
}

void walk_avoid_path(struct walk *walk, const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0) {
        avoid(walk, &status);
        return;
    }
    struct buffer *leaf = &walk->avoided.leaf;
    buffer_clear(leaf);
    if (!path_append(leaf, path, path_folder_length(path)) || !path_append(leaf, ".", 1))
        return;
    if (stat(text_at(leaf, 0), &status) == 0)
        walk->avoided.folder = key_of_file(&status);
    buffer_clear(leaf);
    text_keep(leaf, path_leaf(path));
}

static bool is_avoided(const struct walk *walk, const struct stat *status)
{
    const struct key *files = (const void *)walk->avoided.files.data;
    for (size_t i = 0; i < walk->avoided.files.size / sizeof *files; i++)
        if (key_equals(files[i], key_of_file(status)))
            return true;
    return false;
}

static void note(const struct walk *walk, const char *text)
{
    observer_report(walk->observer, SEVERITY_NOTE, walk->path.given, "%s", text);
}

static void note_archive(struct walk *walk)
{
    if (!walk->avoided.noted)
        note(walk, "is the archive itself; left out");
    walk->avoided.noted = true;
}

/* The archive has no name until it is whole, but its absence deserves the note all the same. */
static bool is_future_archive(const struct walk *walk, const struct node *node)
{
    return node->parent != NO_NODE && node->name == walk->avoided.listed_name;
}

static int compare_pending(const void *a, const void *b, void *names)
{
    const struct pending *first = a, *second = b;
    /* Descending, since the stack is taken from its end. */
    return strcmp(text_at(names, second->name), text_at(names, first->name));
}

static size_t push_name(struct walk *walk, uint32_t parent, const char *name)
{
    struct pending pending = {text_keep(&walk->tree.names, name), parent};
    pps_buffer_append(&walk->pending, &pending, sizeof pending);
    return pending.name;
}

static int push_names(struct walk *walk, uint32_t node)
{
    struct place place;
    int error = tree_open(&walk->tree, &walk->path, O_RDONLY | O_DIRECTORY, &place);
    if (error)
        return error;
    DIR *folder = fdopendir(place.fd);
    if (!folder) {
        error = errno;
        close(place.fd);
        return error;
    }
    const struct dirent *item;
    while (errno = 0, (item = readdir(folder)) != NULL)
        if (strcmp(item->d_name, ".") != 0 && strcmp(item->d_name, "..") != 0)
            push_name(walk, node, item->d_name);
    error = errno;
    closedir(folder);
    return error;
}

static pps_status list_folder(struct walk *walk, uint32_t node, const struct stat *status)
{
    struct ancestor ancestor = {node, status->st_dev, status->st_ino};
    pps_buffer_append(&walk->ancestors, &ancestor, sizeof ancestor);
    size_t start = walk->pending.size;
    int error = push_names(walk, node);
    struct avoided *avoided = &walk->avoided;
    if (avoided->leaf.size > 0 && key_equals(avoided->folder, key_of_file(status)))
        avoided->listed_name = push_name(walk, node, text_at(&avoided->leaf, 0));
    if (walk->ancestors.failed || walk->pending.failed || walk->tree.names.failed)
        return walk_out_of_memory(walk);
    if (walk->pending.size > start)
        qsort_r(walk->pending.data + start, (walk->pending.size - start) / sizeof(struct pending),
                sizeof(struct pending), compare_pending, &walk->tree.names);
    return error ? walk_warn(walk, "read the folder", error) : PPS_OK;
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

static pps_status descend(struct walk *walk, uint32_t index, const struct stat *status)
{
    size_t count = trim_ancestors(walk, tree_node(&walk->tree, index));
    const struct ancestor *ancestors = (const void *)walk->ancestors.data;
    if (count > 0 && walk->options.one_file_system && ancestors[0].device != status->st_dev) {
        note(walk, "is on another file system; its contents are left out");
        return PPS_OK;
    }
    for (size_t i = 0; i < count; i++) {
        if (ancestors[i].inode == status->st_ino && ancestors[i].device == status->st_dev) {
            observer_report(walk->observer, SEVERITY_WARNING, walk->path.given,
                            "leads back to a folder above it; not followed round the loop");
            return PPS_OK;
        }
    }
    return list_folder(walk, index, status);
}

static pps_status count_entry(struct walk *walk, struct node *node, const struct stat *status)
{
    if (walk->options.wanted) {
        pps_status result = walk_describe(walk, status);
        if (result)
            return result;
        node->declined = !walk->options.wanted(walk->options.context, walk->entry);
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
    walk->entry_count++;
    walk->has_links |= first != index;
    walk->total_size += first == index ? node->size : 0;
    return PPS_OK;
}

static pps_status keep_node(struct walk *walk, struct node *node, const struct stat *status)
{
    uint32_t index = tree_node_count(&walk->tree);
    if (index == NO_NODE)
        return observer_status(walk->observer, walk->path.given, PPS_ERROR_LIMIT);
    pps_status result = count_entry(walk, node, status);
    if (result)
        return result;
    pps_buffer_append(&walk->tree.nodes, node, sizeof *node);
    if (walk->tree.nodes.failed)
        return walk_out_of_memory(walk);
    bool enter = S_ISDIR(status->st_mode) && !walk->no_recursion;
    return enter ? descend(walk, index, status) : PPS_OK;
}

static pps_status look_at(struct walk *walk, struct pending pending, uint32_t root)
{
    struct node node = {.name = pending.name, .parent = pending.parent, .root = root};
    if (!tree_spell(&walk->tree, &node, &walk->path))
        return walk_out_of_memory(walk);
    if (walk->options.excluded && walk->options.excluded(walk->options.context, walk->path.given))
        return PPS_OK;

    struct place place;
    struct stat status;
    int error = tree_stat(&walk->tree, &walk->path, &place, &status);
    if (is_future_archive(walk, &node) || (!error && is_avoided(walk, &status))) {
        note_archive(walk);
        return PPS_OK;
    }
    if (error && error != EACCES && node.parent == NO_NODE) {
        observer_errno(walk->observer, SEVERITY_ERROR, walk->path.given, "read", error);
        return PPS_ERROR_IO;
    }
    if (error)
        return walk_warn(walk, "read", error);
    if (S_ISSOCK(status.st_mode)) {
        note(walk, "is a socket; left out");
        return PPS_OK;
    }
    return keep_node(walk, &node, &status);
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
    push_name(walk, NO_NODE, text_at(disk, 0));
    return !walk->tree.roots.failed && !walk->tree.names.failed && !walk->pending.failed &&
           !walk->avoided.files.failed && !walk->avoided.leaf.failed;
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
