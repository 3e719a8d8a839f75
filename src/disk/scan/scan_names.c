#include "disk/scan/scan_names.h"

#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/scan/identity.h"
#include "disk/scan/scan_entry.h"
#include "sys/file_handle.h"

#include <string.h>
#include <unistd.h>

struct names {
    struct scan_context *scan;
    struct key_map last_nodes;  /* from each name to the last node that has it */
    struct key_map parents;     /* the names that have others below them */
    struct key_map folders;     /* the names that a folder has */
    struct key_map old_parents; /* these two: of the entries that the archive has already */
    struct key_map old_leaves;  /* those that are no folders */
    struct buffer name;         /* of the node at hand, as extraction places it */
    struct node_path other;
};

static struct key key_of_start(const struct buffer *name, size_t length)
{
    return key_of_bytes(name->data, length, 0);
}

static struct key key_of_name(const struct buffer *name)
{
    return key_of_start(name, name->size);
}

/* From the longest to the shortest, so that it can stop at one that is known. */
static bool add_parents(struct key_map *parents, const struct buffer *name)
{
    for (size_t length = name->size; length-- > 0;) {
        if (name->data[length] != '/')
            continue;
        struct key parent = key_of_start(name, length);
        if (key_map_get(parents, parent, NULL))
            break;
        if (!key_map_put(parents, parent, 0))
            return false;
    }
    return true;
}

static bool note_old_entries(struct names *self)
{
    const struct scan_options *options = &self->scan->options;
    const char *name;
    bool is_folder;
    for (size_t i = 0;
         options->old_entry && (name = options->old_entry(options->context, i, &is_folder)); i++) {
        enum path_verdict verdict = path_confine(&self->name, name, 0);
        if (verdict == PATH_ESCAPES)
            continue;
        if (verdict == PATH_NO_MEMORY || !add_parents(&self->old_parents, &self->name) ||
            (!is_folder && !key_map_put(&self->old_leaves, key_of_name(&self->name), 0)))
            return false;
    }
    return true;
}

/* Makes it the node at hand. */
static enum path_verdict take_node(struct names *self, const struct tree_node *node)
{
    struct scan_context *scan = self->scan;
    const char *name = tree_spell(&scan->tree, node, &scan->path)
                           ? scan_rename(scan, TRANSFORM_NAME, scan->path.stored)
                           : NULL;
    return name ? path_confine(&self->name, name, 0) : PATH_NO_MEMORY;
}

static bool note_node(struct names *self, uint32_t index)
{
    struct tree_node *node = tree_node(&self->scan->tree, index);
    enum path_verdict verdict = take_node(self, node);
    if (verdict != PATH_INSIDE)
        return verdict != PATH_NO_MEMORY;
    struct key name = key_of_name(&self->name);
    node->repeated = key_map_get(&self->last_nodes, name, NULL);
    return key_map_put(&self->last_nodes, name, index) &&
           add_parents(&self->parents, &self->name) &&
           (!node->folder || key_map_put(&self->folders, name, 0));
}

/* Without a file handle, the inode number needs the support of the status and the contents. */
static bool key_of_opened(struct scan_context *scan, const struct file_ref *place,
                          const struct stat *status, struct key *key)
{
    uint8_t handle[SYS_HANDLE_SIZE];
    size_t handle_size = sys_file_handle(place, handle);
    if (handle_size > 0) {
        *key = key_of_bytes(handle, handle_size, status->st_dev);
        return true;
    }
    struct key contents = {0};
    if (S_ISSOCK(status->st_mode) || scan_describe(scan, status) != PPS_OK ||
        (S_ISLNK(status->st_mode) && scan_read_target(scan, place) != 0) ||
        (place->fd >= 0 && digest_file(&scan->secret, scan->entry, place->fd, &contents) != 0))
        return false;
    *key = identity_of(&scan->secret, place, status, scan->entry).key;
    key->low ^= contents.low;
    key->high ^= contents.high;
    return true;
}

/* A key that only the names of one file share. False where the file cannot be read. */
static bool find_file_key(struct scan_context *scan, const struct tree_node *node,
                          const struct node_path *path, struct key *key)
{
    struct file_ref place;
    struct stat status;
    bool found = tree_visit(&scan->tree, path, node->regular, &place, &status) == 0 &&
                 key_of_opened(scan, &place, &status, key);
    if (place.fd >= 0)
        close(place.fd);
    return found;
}

/* `node` is at hand, and `last` is spelt in `other`. */
static bool is_same_file(struct names *self, const struct tree_node *node,
                         const struct tree_node *last)
{
    struct scan_context *scan = self->scan;
    struct key first, second;
    return strcmp(text_at(&scan->path.disk, 0), text_at(&self->other.disk, 0)) == 0 ||
           (find_file_key(scan, node, &scan->path, &first) &&
            find_file_key(scan, last, &self->other, &second) && key_equals(first, second));
}

static void leave_out(struct tree_node *node)
{
    node->declined = node->spared = true;
}

static void mark_unreachable(struct tree_node *node)
{
    node->unreachable = node->spared = true;
}

/* The paths in messages include the folders of -C, without which two of them could be alike. */
static const char *path_at_hand(const struct names *self)
{
    return text_at(&self->scan->path.disk, 0);
}

static bool yield_to_last(struct names *self, struct tree_node *node, const struct tree_node *last)
{
    struct scan_context *scan = self->scan;
    if (node == last || (node->folder && last->folder))
        return true;
    if (!tree_spell(&scan->tree, last, &self->other))
        return false;
    if (is_same_file(self, node, last))
        return true;
    bool stored = !scan->options.for_snapshot;
    observer_report(scan->observer,
                    stored && !scan->options.removable ? SEVERITY_NOTE : SEVERITY_WARNING,
                    path_at_hand(self), "has the same name in the archive as %s, %s",
                    text_at(&self->other.disk, 0),
                    stored ? "which replaces it on extraction" : "and is left out");
    if (stored)
        mark_unreachable(node);
    else
        leave_out(node);
    return true;
}

/* A new folder replaces an old file or link on extraction, and so makes room. */
static bool lies_below_old_leaf(const struct names *self)
{
    for (size_t length = 0; !key_map_is_empty(&self->old_leaves) && length < self->name.size;
         length++) {
        if (self->name.data[length] != '/')
            continue;
        struct key parent = key_of_start(&self->name, length);
        if (key_map_get(&self->old_leaves, parent, NULL) &&
            !key_map_get(&self->folders, parent, NULL))
            return true;
    }
    return false;
}

/* It is the file's current version, so it is stored all the same. */
static void check_against_old(const struct names *self, struct tree_node *node)
{
    bool covers = !node->folder && key_map_get(&self->old_parents, key_of_name(&self->name), NULL);
    if (!covers && !lies_below_old_leaf(self))
        return;
    observer_report(self->scan->observer, SEVERITY_WARNING, path_at_hand(self),
                    "%s, so the two cannot be extracted together",
                    covers ? "is no folder, but the archive has entries below its name"
                           : "lies below a name that the archive has as a file or a link");
    mark_unreachable(node);
}

/* Whether only a folder can have this name. The empty name is the destination's. */
static bool needs_folder(const struct names *self)
{
    return self->name.size == 0 || key_map_get(&self->parents, key_of_name(&self->name), NULL);
}

static bool judge_node(struct names *self, uint32_t index)
{
    struct scan_context *scan = self->scan;
    struct tree_node *node = tree_node(&scan->tree, index);
    enum path_verdict verdict = take_node(self, node);
    if (verdict == PATH_NO_MEMORY)
        return false;
    uint64_t last = index;
    if (verdict == PATH_ESCAPES) {
        observer_report(scan->observer, SEVERITY_WARNING, path_at_hand(self),
                        "gets a name with '..', which extract refuses");
        mark_unreachable(node);
        return true;
    }
    if (!needs_folder(self)) {
        key_map_get(&self->last_nodes, key_of_name(&self->name), &last);
    } else if (!node->folder) {
        observer_report(scan->observer, SEVERITY_WARNING, path_at_hand(self),
                        "is no folder, but other paths lie below its name in the archive, '%s'; "
                        "left out",
                        self->name.size > 0 ? text_at(&self->name, 0) : ".");
        leave_out(node);
    }
    if (!yield_to_last(self, node, tree_node(&scan->tree, (uint32_t)last)))
        return false;
    if (!node->spared)
        check_against_old(self, node);
    return true;
}

pps_status scan_settle_names(struct scan_context *scan, const struct write_slot *slots,
                             uint32_t count)
{
    if (tree_root_count(&scan->tree) <= 1 && !scan->options.transform && !scan->options.old_entry)
        return PPS_OK;
    struct names self = {.scan = scan};
    bool done = note_old_entries(&self);
    for (uint32_t i = 0; done && i < count; i++)
        done = note_node(&self, slots[i].node);
    for (uint32_t i = 0; done && i < count; i++)
        done = judge_node(&self, slots[i].node);
    key_map_free(&self.last_nodes);
    key_map_free(&self.parents);
    key_map_free(&self.folders);
    key_map_free(&self.old_parents);
    key_map_free(&self.old_leaves);
    pps_buffer_free(&self.name);
    pps_buffer_free(&self.other.disk);
    return done ? PPS_OK : scan_out_of_memory(scan);
}
