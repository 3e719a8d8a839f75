/* Finding the files. */
#include "disk/common/path.h"
#include "disk/files/resolved_path.h"
#include "disk/scan/scan_state.h"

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

struct disk_scan *scan_new(const struct scan_options *options, const struct observer *observer)
{
    struct disk_scan *scan = calloc(1, sizeof *scan);
    if (scan && digest_choose_secret(&scan->secret))
        scan->entry = pps_entry_new();
    if (!scan || !scan->entry) {
        free(scan);
        observer_status(observer, NULL, PPS_ERROR_MEMORY);
        return NULL;
    }
    scan->options = *options;
    scan->observer = observer;
    scan->tree.follow_links = options->follow_links;
    scan->tree.folders.root = AT_FDCWD;
    return scan;
}

void scan_free(struct disk_scan *scan)
{
    if (!scan)
        return;
    tree_free(&scan->tree);
    pps_buffer_free(&scan->path.disk);
    pps_entry_free(scan->entry);
    pps_buffer_free(&scan->base);
    pps_buffer_free(&scan->pending);
    pps_buffer_free(&scan->ancestors);
    hash_table_free(&scan->linked);
    pps_buffer_free(&scan->avoided.files);
    pps_buffer_free(&scan->avoided.leaf);
    pps_buffer_free(&scan->unread);
    pps_buffer_free(&scan->tags);
    pps_buffer_free(&scan->plain_name);
    free(scan->renamed);
    free(scan->slots);
    free(scan->stored_states);
    free(scan);
}

uint64_t scan_entry_count(const struct disk_scan *scan)
{
    return scan->entry_count;
}

uint64_t scan_total_size(const struct disk_scan *scan)
{
    return scan->total_size;
}

int64_t scan_newest_time(const struct disk_scan *scan)
{
    return scan->newest_time;
}

pps_status scan_out_of_memory(const struct disk_scan *scan)
{
    observer_status(scan->observer, NULL, PPS_ERROR_MEMORY);
    return PPS_ERROR_MEMORY;
}

void scan_failed_read(const struct disk_scan *scan, const char *format, ...)
{
    char cause[CAUSE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm of clang-tidy 14
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (scan->options.ignore_failed_read)
        observer_warn(scan->observer, WARNING_FAILED_READ, SEVERITY_NOTE, scan->path.given, "%s",
                      cause);
    else
        observer_report(scan->observer, SEVERITY_WARNING, scan->path.given, "%s", cause);
}

static bool keep_name(struct disk_scan *scan, const char *stored)
{
    const char *name = scan_rename(scan, TRANSFORM_NAME, stored);
    if (name)
        text_keep(&scan->unread, name);
    return name && !scan->unread.failed;
}

/* An expression such as s,^old/,new/, renames what is in a folder, but not the folder. */
static bool keep_renamed_contents(struct disk_scan *scan)
{
    struct buffer folder = {0};
    bool kept = path_append(&folder, scan->path.stored, strlen(scan->path.stored)) &&
                path_append(&folder, "", 0) && keep_name(scan, text_at(&folder, 0));
    pps_buffer_free(&folder);
    return kept;
}

pps_status scan_keep(struct disk_scan *scan)
{
    const char *given = scan->path.given;
    if (!scan->options.for_snapshot)
        return PPS_OK;
    /* What lies in "/" or ".." is stored under no common name that could be kept. */
    if (path_unsafe_length(given) == strlen(given)) {
        observer_report(scan->observer, SEVERITY_ERROR, given, "no snapshot is taken without it");
        return PPS_ERROR_IO;
    }
    bool kept = keep_name(scan, scan->path.stored) &&
                (!scan->options.transform || keep_renamed_contents(scan));
    return kept ? PPS_OK : scan_out_of_memory(scan);
}

pps_status scan_warn(struct disk_scan *scan, const char *action, int error)
{
    if (error == ENOMEM)
        return scan_out_of_memory(scan);
    scan_failed_read(scan, "cannot %s: %s", action, strerror(error));
    return scan_keep(scan);
}

static void note(const struct disk_scan *scan, enum warning kind, const char *text)
{
    observer_warn(scan->observer, kind, SEVERITY_NOTE, scan->path.given, "%s", text);
}

static void note_tag(const struct disk_scan *scan, const struct exclusion_tag *tag)
{
    observer_warn(scan->observer, WARNING_CACHEDIR, SEVERITY_NOTE, scan->path.given,
                  "has the tag %s; %s left out", tag->name,
                  tag->effect == TAG_KEEPS_NOTHING ? "it is" : "its contents are");
}

/* Drops the folders that the scan has left, and returns how many lie above `node`. */
static size_t trim_ancestors(struct disk_scan *scan, const struct tree_node *node)
{
    const struct ancestor *ancestors = (const void *)scan->ancestors.data;
    size_t count = scan->ancestors.size / sizeof *ancestors;
    while (count > 0 && ancestors[count - 1].node != node->parent)
        count--;
    scan->ancestors.size = count * sizeof *ancestors;
    return count;
}

/* Only a followed link can make a loop. Otherwise an equal number is another folder's. */
static bool may_enter(struct disk_scan *scan, uint32_t index, const struct stat *status)
{
    size_t count = trim_ancestors(scan, tree_node(&scan->tree, index));
    const struct ancestor *ancestors = (const void *)scan->ancestors.data;
    if (count > 0 && scan->options.one_file_system && ancestors[0].device != status->st_dev) {
        note(scan, WARNING_XDEV, "is on another file system; its contents are left out");
        return false;
    }
    for (size_t i = 0; scan->options.follow_links && i < count; i++) {
        if (ancestors[i].inode == status->st_ino && ancestors[i].device == status->st_dev) {
            observer_report(scan->observer, SEVERITY_WARNING, scan->path.given,
                            "leads back to a folder above it; not followed round the loop");
            return false;
        }
    }
    return true;
}

/* `tag` is the one in the folder, or null. */
static pps_status descend(struct disk_scan *scan, uint32_t index, const struct stat *status,
                          const struct exclusion_tag *tag)
{
    if (!may_enter(scan, index, status))
        return PPS_OK;
    struct ancestor ancestor = {index, status->st_dev, status->st_ino};
    pps_buffer_append(&scan->ancestors, &ancestor, sizeof ancestor);
    if (tag)
        note_tag(scan, tag);
    if (tag && tag->effect == TAG_KEEPS_TAG)
        scan_push(scan, tag->name, (struct pending){.parent = index, .is_tag = true});
    if (scan->ancestors.failed || scan->pending.failed || scan->tree.names.failed)
        return scan_out_of_memory(scan);
    return tag ? PPS_OK : scan_list(scan, index, status);
}

/* An equal inode number is only a hint of a hard link, which writing puts to the test. */
static pps_status count_entry(struct disk_scan *scan, struct tree_node *node,
                              const struct stat *status)
{
    if (scan->options.wanted) {
        pps_status result = scan_describe(scan, status);
        if (result)
            return result;
        node->declined = !scan->options.wanted(scan->options.context, scan->entry);
        node->spared |= node->declined;
        if (node->declined)
            return PPS_OK;
    }
    uint64_t index = tree_node_count(&scan->tree), first = index;
    if (scan_may_be_linked(scan, status) &&
        !hash_table_get(&scan->linked, key_of_file(status), &first) &&
        !hash_table_put(&scan->linked, key_of_file(status), index))
        return scan_out_of_memory(scan);
    node->first_name = (uint32_t)first;
    node->regular = S_ISREG(status->st_mode);
    node->folder = S_ISDIR(status->st_mode);
    node->size = node->regular ? (uint64_t)status->st_size : 0;
    if (first != index)
        scan->has_links = node->linked = tree_node(&scan->tree, node->first_name)->linked = true;
    int64_t time = overrides_apply(&scan->options.overrides, status).st_mtim.tv_sec;
    if (time > scan->newest_time)
        scan->newest_time = time;
    scan->entry_count++;
    return PPS_OK;
}

static pps_status keep_node(struct disk_scan *scan, struct tree_node *node,
                            const struct stat *status)
{
    if (tree_node_count(&scan->tree) == NO_NODE)
        return observer_status(scan->observer, scan->path.given, PPS_ERROR_LIMIT);
    pps_status result = count_entry(scan, node, status);
    if (result)
        return result;
    pps_buffer_append(&scan->tree.nodes, node, sizeof *node);
    return scan->tree.nodes.failed ? scan_out_of_memory(scan) : PPS_OK;
}

static pps_status look_at_folder(struct disk_scan *scan, struct tree_node *node,
                                 const struct stat *status)
{
    const struct exclusion_tag *tag = scan_find_tag(scan);
    if (tag && tag->effect == TAG_KEEPS_NOTHING) {
        note_tag(scan, tag);
        return PPS_OK;
    }
    uint32_t index = tree_node_count(&scan->tree);
    pps_status result = keep_node(scan, node, status);
    return result || scan->no_recursion ? result : descend(scan, index, status, tag);
}

static pps_status report_no_status(struct disk_scan *scan, const struct tree_node *node, int error)
{
    bool was_given = node->parent == NO_NODE;
    if (was_given && error != EACCES && !scan->options.ignore_failed_read) {
        observer_errno(scan->observer, SEVERITY_ERROR, scan->path.given, "read", error);
        return PPS_ERROR_IO;
    }
    if (was_given || error != ENOENT)
        return scan_warn(scan, "read", error);
    observer_warn(scan->observer, WARNING_FILE_REMOVED, SEVERITY_WARNING, scan->path.given,
                  "cannot read: %s", strerror(error));
    return PPS_OK;
}

/* Whether the path at hand is like /dev/stdin, or leads to a pipe through another process's. */
static bool names_descriptor(const struct disk_scan *scan)
{
    const char *path = text_at(&scan->path.disk, 0);
    struct resolved_path resolved;
    struct stat end;
    resolved_path_find(&resolved, path);
    resolved_path_close(&resolved);
    return resolved.descriptor >= 0 ||
           (resolved.is_open_file && stat(path, &end) == 0 && S_ISFIFO(end.st_mode));
}

/* Whoever names a pipe may expect its data in the archive, and gets only a link or a FIFO. */
static void report_named_pipe(const struct disk_scan *scan, struct tree_node *node, mode_t mode)
{
    static const char advice[] = "save the data to a file first, or send it to 'pps compress'";
    enum fifo_report report = scan->options.named_fifos;
    if (!S_ISREG(mode) && names_descriptor(scan)) {
        node->unreachable = node->spared = true;
        observer_report(scan->observer, SEVERITY_WARNING, scan->path.given,
                        "stands for a pipe or an open file, whose data is not stored; %s", advice);
    } else if (S_ISFIFO(mode) && report != FIFO_SILENT) {
        observer_warn(scan->observer, WARNING_FILE_IGNORED,
                      report == FIFO_NOTE ? SEVERITY_NOTE : SEVERITY_WARNING, scan->path.given,
                      "is stored as a FIFO, without the data that goes through it; %s", advice);
    }
}

static pps_status look_at(struct disk_scan *scan, struct pending pending, uint32_t root)
{
    const struct scan_options *options = &scan->options;
    struct tree_node node = {.name = pending.name, .parent = pending.parent, .root = root};
    if (!tree_spell(&scan->tree, &node, &scan->path))
        return scan_out_of_memory(scan);
    if (!pending.is_tag && options->excluded &&
        options->excluded(options->context, scan->path.given))
        return PPS_OK;

    struct file_ref place;
    struct stat status;
    int error = tree_stat(&scan->tree, &scan->path, &place, &status);
    if (scan_meets_archive(scan, pending, error ? NULL : &status))
        return PPS_OK;
    if (error)
        return report_no_status(scan, &node, error);
    if (S_ISDIR(status.st_mode))
        return look_at_folder(scan, &node, &status);
    if (node.parent == NO_NODE)
        report_named_pipe(scan, &node, status.st_mode);
    if (!age_is_within(&options->age_limit, status.st_mtim, status.st_ctim))
        note(scan, WARNING_FILE_UNCHANGED, "is older than the date given; left out");
    else if (S_ISSOCK(status.st_mode))
        note(scan, WARNING_FILE_IGNORED, "is a socket; left out");
    else
        return keep_node(scan, &node, &status);
    return PPS_OK;
}

/* Puts the base folder and `path` into `result`. */
static bool join_base(const struct disk_scan *scan, const char *path, struct buffer *result)
{
    buffer_clear(result);
    if (*path != '/')
        pps_buffer_append(result, scan->base.data, scan->base.size);
    return path_append(result, path, path_trimmed_length(path));
}

pps_status scan_change_folder(struct disk_scan *scan, const char *folder)
{
    struct buffer base = {0};
    int fd, error = ENOMEM;
    if (join_base(scan, folder, &base) && path_append(&base, "", 0))
        error = folders_open_parent(&scan->tree.folders, text_at(&base, 0), SIZE_MAX, &fd);
    pps_buffer_free(&scan->base);
    scan->base = base;
    if (error)
        observer_errno(scan->observer, SEVERITY_ERROR, folder, "enter the folder", error);
    return error ? PPS_ERROR_IO : PPS_OK;
}

void scan_stop_recursion(struct disk_scan *scan)
{
    scan->no_recursion = true;
}

static void note_stripping(struct disk_scan *scan, const char *path, size_t length)
{
    bool slashes = length == strspn(path, "/");
    bool *noted = slashes ? &scan->noted_slash : &scan->noted_parent;
    if (length == 0 || *noted)
        return;
    *noted = true;
    observer_report(scan->observer, SEVERITY_NOTE, path, "stored without the leading '%.*s'",
                    (int)length, path);
}

static bool push_root(struct disk_scan *scan, const char *path)
{
    struct buffer *disk = &scan->path.disk;
    if (!join_base(scan, path, disk) || disk->size >= UINT32_MAX)
        return false;
    size_t given_at = disk->size - path_trimmed_length(path);
    struct root root = {
        .node = tree_node_count(&scan->tree),
        .given_at = (uint32_t)given_at,
        .stored_at = (uint32_t)(given_at + path_unsafe_length(text_at(disk, given_at))),
        .length = (uint32_t)disk->size,
    };
    pps_buffer_append(&scan->tree.roots, &root, sizeof root);
    scan_push(scan, text_at(disk, 0), (struct pending){.parent = NO_NODE});
    return !scan->tree.roots.failed && !scan->tree.names.failed && !scan->pending.failed &&
           !scan->avoided.files.failed && !scan->avoided.leaf.failed && !scan->tags.failed;
}

pps_status scan_add(struct disk_scan *scan, const char *path)
{
    if (!*path) {
        observer_report(scan->observer, SEVERITY_ERROR, path, "an empty name is no file's");
        return PPS_ERROR_USAGE;
    }
    uint32_t root = tree_root_count(&scan->tree), first_node = tree_node_count(&scan->tree);
    if (!push_root(scan, path))
        return scan_out_of_memory(scan);
    pps_status status = PPS_OK;
    while (!status && scan->pending.size > 0) {
        struct pending pending;
        scan->pending.size -= sizeof pending;
        memcpy(&pending, scan->pending.data + scan->pending.size, sizeof pending);
        status = look_at(scan, pending, root);
    }
    if (tree_node_count(&scan->tree) > first_node)
        note_stripping(scan, path, path_unsafe_length(path));
    else
        scan->tree.roots.size -= sizeof(struct root);
    return status;
}
