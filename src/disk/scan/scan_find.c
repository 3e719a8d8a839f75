#include "disk/scan/scan_find.h"

#include "disk/common/path.h"
#include "disk/files/resolved_path.h"
#include "disk/scan/scan_entry.h"
#include "disk/scan/scan_list.h"
#include "disk/scan/scan_report.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A folder on the way from the root to the node at hand. */
struct ancestor {
    uint32_t node;
    dev_t device;
    ino_t inode;
};

struct finder {
    struct scan_context *scan;
    const struct avoided *avoided;
    struct found_totals *totals;
    struct buffer base; /* the folder that paths start from */
    pending_stack pending;
    ARRAY(struct ancestor) ancestors;
    ARRAY(struct exclusion_tag) tags;
    bool lost_tag;         /* for lack of memory; the next path fails for it */
    struct key_map linked; /* from each file that may have further names to its first node */
    bool no_recursion;
    bool noted_archive, noted_slash, noted_parent;
};

struct finder *finder_new(struct scan_context *scan, const struct avoided *avoided,
                          struct found_totals *totals)
{
    struct finder *self = malloc(sizeof *self);
    if (self)
        *self = (struct finder){.scan = scan, .avoided = avoided, .totals = totals};
    return self;
}

void finder_free(struct finder *self)
{
    if (!self)
        return;
    pps_buffer_free(&self->base);
    ARRAY_FREE(&self->pending);
    ARRAY_FREE(&self->ancestors);
    ARRAY_FREE(&self->tags);
    key_map_free(&self->linked);
    free(self);
}

static void note(const struct scan_context *scan, enum warning kind, const char *text)
{
    observer_warn(scan->observer, kind, SEVERITY_NOTE, scan->path.given, "%s", text);
}

static void note_tag(const struct scan_context *scan, const struct exclusion_tag *tag)
{
    observer_warn(scan->observer, WARNING_CACHEDIR, SEVERITY_NOTE, scan->path.given,
                  "has the tag %s; %s left out", tag->name,
                  tag->effect == TAG_KEEPS_NOTHING ? "it is" : "its contents are");
}

static pps_status report_no_status(struct scan_context *scan, const struct tree_node *node,
                                   int error)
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
static bool names_descriptor(const struct scan_context *scan)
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
static void report_named_pipe(const struct scan_context *scan, struct tree_node *node, mode_t mode)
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

/* Drops the folders that the scan has left, and returns how many lie above `node`. */
static size_t trim_ancestors(struct finder *self, const struct tree_node *node)
{
    const struct ancestor *ancestors = self->ancestors.items;
    size_t count = self->ancestors.count;
    while (count > 0 && ancestors[count - 1].node != node->parent)
        count--;
    self->ancestors.count = count;
    return count;
}

/* Only a followed link can make a loop. Without -h, a repeated inode number is a coincidence. */
static bool may_enter(struct finder *self, uint32_t index, const struct stat *status)
{
    struct scan_context *scan = self->scan;
    size_t count = trim_ancestors(self, tree_node(&scan->tree, index));
    const struct ancestor *ancestors = self->ancestors.items;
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
static pps_status descend(struct finder *self, uint32_t index, const struct stat *status,
                          const struct exclusion_tag *tag)
{
    struct scan_context *scan = self->scan;
    if (!may_enter(self, index, status))
        return PPS_OK;
    if (!ARRAY_PUSH(&self->ancestors, (struct ancestor){index, status->st_dev, status->st_ino}))
        return scan_out_of_memory(scan);
    if (tag)
        note_tag(scan, tag);
    if (tag && tag->effect == TAG_KEEPS_TAG &&
        !scan_push(scan, &self->pending, tag->name,
                   (struct pending){.parent = index, .is_tag = true}))
        return scan_out_of_memory(scan);
    return tag ? PPS_OK
               : scan_list(scan, &self->pending, index, avoided_future_name(self->avoided, status));
}

/* An equal inode number is only a hint of a hard link, which is checked when the file
 * is written. */
static pps_status count_entry(struct finder *self, struct tree_node *node,
                              const struct stat *status)
{
    struct scan_context *scan = self->scan;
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
        !key_map_get(&self->linked, key_of_inode(status), &first) &&
        !key_map_put(&self->linked, key_of_inode(status), index))
        return scan_out_of_memory(scan);
    node->first_name = (uint32_t)first;
    node->regular = S_ISREG(status->st_mode);
    node->folder = S_ISDIR(status->st_mode);
    node->size = node->regular ? (uint64_t)status->st_size : 0;
    if (first != index)
        self->totals->has_links = node->linked = tree_node(&scan->tree, node->first_name)->linked =
            true;
    int64_t time = overrides_apply(&scan->options.overrides, status).st_mtim.tv_sec;
    if (time > self->totals->newest_time)
        self->totals->newest_time = time;
    self->totals->entry_count++;
    return PPS_OK;
}

static pps_status keep_node(struct finder *self, struct tree_node *node, const struct stat *status)
{
    struct scan_context *scan = self->scan;
    if (tree_node_count(&scan->tree) == NO_NODE)
        return observer_status(scan->observer, scan->path.given, PPS_ERROR_LIMIT);
    pps_status result = count_entry(self, node, status);
    if (result)
        return result;
    return ARRAY_PUSH(&scan->tree.nodes, *node) ? PPS_OK : scan_out_of_memory(scan);
}

static pps_status look_at_folder(struct finder *self, struct tree_node *node,
                                 const struct stat *status)
{
    struct scan_context *scan = self->scan;
    const struct exclusion_tag *tag = scan_find_tag(scan, self->tags.items, self->tags.count);
    if (tag && tag->effect == TAG_KEEPS_NOTHING) {
        note_tag(scan, tag);
        return PPS_OK;
    }
    uint32_t index = tree_node_count(&scan->tree);
    pps_status result = keep_node(self, node, status);
    return result || self->no_recursion ? result : descend(self, index, status, tag);
}

/* Whether the name at hand is the archive's, which gets a note. `status` is null where it
 * has none. */
static bool meets_archive(struct finder *self, struct pending pending, const struct stat *status)
{
    if (!pending.is_future_archive &&
        !(status && avoided_has(self->avoided, self->scan->path.given, status)))
        return false;
    if (!self->noted_archive)
        note(self->scan, WARNING_IGNORE_ARCHIVE, "is the archive itself; left out");
    self->noted_archive = true;
    return true;
}

static pps_status look_at(struct finder *self, struct pending pending, uint32_t root)
{
    struct scan_context *scan = self->scan;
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
    if (meets_archive(self, pending, error ? NULL : &status))
        return PPS_OK;
    if (error)
        return report_no_status(scan, &node, error);
    if (node.parent != NO_NODE && options->cache &&
        file_cache_is_folder(options->cache, scan->path.given, &status))
        return PPS_OK;
    if (S_ISDIR(status.st_mode))
        return look_at_folder(self, &node, &status);
    if (node.parent == NO_NODE)
        report_named_pipe(scan, &node, status.st_mode);
    if (!age_is_within(&options->age_limit, status.st_mtim, status.st_ctim))
        note(scan, WARNING_FILE_UNCHANGED, "is older than the date given; left out");
    else if (S_ISSOCK(status.st_mode))
        note(scan, WARNING_FILE_IGNORED, "is a socket; left out");
    else
        return keep_node(self, &node, &status);
    return PPS_OK;
}

/* Puts the base folder and `path` into `result`. */
static bool join_base(const struct finder *self, const char *path, struct buffer *result)
{
    buffer_clear(result);
    if (*path != '/')
        pps_buffer_append(result, self->base.data, self->base.size);
    return path_append(result, path, path_trimmed_length(path));
}

pps_status finder_change_folder(struct finder *self, const char *folder)
{
    struct scan_context *scan = self->scan;
    struct buffer base = {0};
    int fd, error = ENOMEM;
    if (join_base(self, folder, &base) && path_append(&base, "", 0))
        error = folders_open_parent(&scan->tree.folders, text_at(&base, 0), SIZE_MAX, &fd);
    pps_buffer_free(&self->base);
    self->base = base;
    if (error)
        observer_errno(scan->observer, SEVERITY_ERROR, folder, "enter the folder", error);
    return error ? PPS_ERROR_IO : PPS_OK;
}

void finder_stop_recursion(struct finder *self)
{
    self->no_recursion = true;
}

void finder_add_tag(struct finder *self, struct exclusion_tag tag)
{
    self->lost_tag |= !ARRAY_PUSH(&self->tags, tag);
}

static void note_stripping(struct finder *self, const char *path, size_t length)
{
    struct scan_context *scan = self->scan;
    bool slashes = length == strspn(path, "/");
    bool *noted = slashes ? &self->noted_slash : &self->noted_parent;
    if (length == 0 || *noted)
        return;
    *noted = true;
    observer_report(scan->observer, SEVERITY_NOTE, path, "stored without the leading '%.*s'",
                    (int)length, path);
}

static bool push_root(struct finder *self, const char *path)
{
    struct scan_context *scan = self->scan;
    struct buffer *disk = &scan->path.disk;
    if (!join_base(self, path, disk) || disk->size >= UINT32_MAX)
        return false;
    size_t given_at = disk->size - path_trimmed_length(path);
    struct root root = {
        .node = tree_node_count(&scan->tree),
        .given_at = (uint32_t)given_at,
        .stored_at = (uint32_t)(given_at + path_unsafe_length(text_at(disk, given_at))),
        .length = (uint32_t)disk->size,
    };
    return !avoided_failed(self->avoided) && !self->lost_tag &&
           ARRAY_PUSH(&scan->tree.roots, root) &&
           scan_push(scan, &self->pending, text_at(disk, 0), (struct pending){.parent = NO_NODE});
}

pps_status finder_add(struct finder *self, const char *path)
{
    struct scan_context *scan = self->scan;
    if (!*path) {
        observer_report(scan->observer, SEVERITY_ERROR, path, "an empty name is no file's");
        return PPS_ERROR_USAGE;
    }
    uint32_t root = tree_root_count(&scan->tree), first_node = tree_node_count(&scan->tree);
    if (!push_root(self, path))
        return scan_out_of_memory(scan);
    pps_status status = PPS_OK;
    while (!status && self->pending.count > 0)
        status = look_at(self, self->pending.items[--self->pending.count], root);
    if (tree_node_count(&scan->tree) > first_node)
        note_stripping(self, path, path_unsafe_length(path));
    else
        scan->tree.roots.count--;
    return status;
}
