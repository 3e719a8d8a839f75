#include "disk/scan/scan_write.h"

#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/files/pseudo_file.h"
#include "disk/scan/hard_links.h"
#include "disk/scan/identity.h"
#include "disk/scan/scan_entry.h"
#include "disk/scan/scan_read.h"
#include "disk/scan/scan_report.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    /* Not every write moves a file's times, so it is read again under each further name. Above
     * this size that costs too much, and the file handle is trusted where there is one. */
    MAX_REREAD_SIZE = 4 << 20
};

struct packing {
    struct scan_context *scan;
    struct write_order *order;
    bool has_links;
    struct stored_state *stored_states;
    pps_writer *writer;
    uint32_t written; /* entries so far */
    struct owners owners;
    struct attributes attributes;
    struct observer attribute_observer;
    struct hard_links links;
    struct node_path link_path;
    struct buffer plain_name;
    struct duplicate_index duplicates;
    struct buffer pseudo_contents;

    uint32_t node; /* at hand */
    struct input_file file;
    struct identity identity; /* of a file that may have other names */
    uint8_t piece[READ_PIECE_SIZE];
};

static void report_lost_attribute(void *context, enum severity severity, const char *path,
                                  const char *cause)
{
    struct packing *self = context;
    (void)severity;
    (void)path;
    self->file.incomplete = true;
    scan_failed_read(self->scan, "%s", cause);
}

static pps_status set_owner(struct packing *self, pps_text field, enum owner_kind kind, uint32_t id)
{
    const char *name = self->scan->options.overrides.owners[kind].name;
    if (!name)
        name = owners_name(&self->owners, kind, id);
    return name ? pps_entry_set_text(self->scan->entry, field, name) : PPS_ERROR_MEMORY;
}

static pps_status describe(struct packing *self)
{
    struct scan_context *scan = self->scan;
    const struct input_file *file = &self->file;
    struct stat stored = overrides_apply(&scan->options.overrides, &file->status);
    pps_status status = scan_describe(scan, &stored);
    if (status)
        return status;
    status = set_owner(self, PPS_TEXT_USER, OWNER_USER, stored.st_uid);
    if (!status)
        status = set_owner(self, PPS_TEXT_GROUP, OWNER_GROUP, stored.st_gid);
    if (!status)
        status = attributes_read(&self->attributes, &file->place, scan->path.given, scan->entry);
    if (!status && !file->is_pseudo)
        status = entry_find_holes(scan->entry, file->place.fd, &file->status);
    return observer_status(scan->observer, scan->path.given, status);
}

/* Adds the scan's entry, with the contents of the entry `original` unless that is this one. */
static pps_status add_entry(struct packing *self, uint32_t original)
{
    struct scan_context *scan = self->scan;
    pps_status status = scan_announce(scan);
    if (status)
        return status;
    status = original == self->written
                 ? pps_writer_add(self->writer, scan->entry)
                 : pps_writer_add_duplicate(self->writer, scan->entry, original);
    self->written++;
    return observer_writer(scan->observer, self->writer, status);
}

static bool is_linked(const struct packing *self)
{
    return self->file.node->linked && !self->scan->options.split_hard_links;
}

static bool has_bytes(const struct input_file *file)
{
    return file->node->regular && file->status.st_size > 0;
}

static bool is_known_by_contents(const struct packing *self)
{
    return is_linked(self) && has_bytes(&self->file) &&
           (!self->identity.certain ||
            (self->file.status.st_size <= MAX_REREAD_SIZE && !self->scan->options.trust_mtime));
}

/* The key that all names of the file share. False where its digest is needed and missing. */
static bool find_file_key(const struct packing *self, struct key *key)
{
    *key = self->identity.key;
    if (!is_known_by_contents(self))
        return true;
    key->low ^= self->file.digest.low;
    key->high ^= self->file.digest.high;
    return self->file.has_digest;
}

/* A key that paths share if they are extracted to one place. False where memory has run out. */
static bool find_name_key(struct packing *self, const struct node_path *path, struct key *key)
{
    const char *name = scan_rename(self->scan, TRANSFORM_NAME, path->stored);
    enum path_verdict verdict = name ? path_confine(&self->plain_name, name, 0) : PATH_NO_MEMORY;
    if (verdict == PATH_NO_MEMORY)
        return false;
    *key = key_of_text(verdict == PATH_INSIDE ? text_at(&self->plain_name, 0) : name);
    return true;
}

/* Sets `first->node` to NO_NODE where no link is possible. Otherwise it spells `link_path`. */
static pps_status find_first_name(struct packing *self, struct first_name *first)
{
    struct scan_context *scan = self->scan;
    struct key file, name;
    if (is_linked(self) && find_file_key(self, &file) &&
        hard_links_find(&self->links, file, first)) {
        if (!tree_spell(&scan->tree, tree_node(&scan->tree, first->node), &self->link_path) ||
            !find_name_key(self, &self->link_path, &name))
            return scan_out_of_memory(scan);
        if (hard_links_still_holds(&self->links, name, first->node))
            return PPS_OK;
    }
    first->node = NO_NODE;
    return PPS_OK;
}

static pps_status add_link(struct packing *self, struct first_name first)
{
    struct scan_context *scan = self->scan;
    const char *target = scan_rename(scan, TRANSFORM_HARD_LINK, self->link_path.stored);
    pps_status status = target ? entry_make_hard_link(scan->entry, target) : PPS_ERROR_MEMORY;
    if (status)
        return observer_status(scan->observer, scan->path.given, status);
    if (self->stored_states)
        self->file.digest = self->stored_states[first.node].contents;
    return add_entry(self, self->file.node->regular ? first.entry : self->written);
}

/* `status` is that of an attempt to add the file with the contents of its last version. */
static pps_status count_if_added(struct packing *self, pps_status status)
{
    if (status || !self->file.node->unchanged)
        return observer_writer(self->scan->observer, self->writer, status);
    self->written++;
    return scan_announce(self->scan);
}

/* A time that an option has replaced tells nothing about the file. */
static pps_status add_if_unchanged(struct packing *self)
{
    struct scan_context *scan = self->scan;
    const struct stat *found = &self->file.status;
    if (!scan->options.trust_mtime ||
        !time_equals(overrides_apply(&scan->options.overrides, found).st_mtim, found->st_mtim) ||
        !file_cache_knows_state(scan->options.cache, entry_path(scan->entry), found))
        return PPS_OK;
    return count_if_added(
        self, pps_writer_add_unchanged(self->writer, scan->entry, &self->file.node->unchanged));
}

/* Unwrapping a file takes far longer than reading it twice. */
static pps_status add_if_same_contents(struct packing *self)
{
    struct scan_context *scan = self->scan;
    struct input_file *file = &self->file;
    if (!file->has_digest)
        file->has_digest =
            digest_file(&scan->secret, scan->entry, file->place.fd, &file->digest) == 0;
    if (!file->has_digest ||
        !file_cache_knows_contents(scan->options.cache, entry_path(scan->entry), file->digest))
        return PPS_OK;
    return count_if_added(
        self, pps_writer_add_same_contents(self->writer, scan->entry, &file->node->unchanged));
}

/* Follows each entry that is added. */
static void tell_cache(const struct packing *self)
{
    const struct input_file *file = &self->file;
    const bool is_whole = file->node->regular && !file->incomplete;
    if (self->scan->options.cache && !file->node->folder)
        file_cache_note(self->scan->options.cache, entry_path(self->scan->entry),
                        is_whole ? &file->status : NULL,
                        is_whole && file->may_unwrap && file->has_digest ? &file->digest : NULL);
}

static pps_status keep_last_version(struct packing *self, const char *name)
{
    return observer_writer(self->scan->observer, self->writer, pps_writer_keep(self->writer, name));
}

static pps_status add_file(struct packing *self)
{
    struct scan_context *scan = self->scan;
    struct input_file *file = &self->file;
    bool may_repeat = file->node->size_shared && has_bytes(file) && !entry_is_sparse(scan->entry);
    bool examined = is_known_by_contents(self);
    pps_status status = add_if_unchanged(self);
    if (status || file->node->unchanged)
        return status;
    const pps_unwrapping unwrapping = scan->options.cache && has_bytes(file)
                                          ? pps_writer_foresee_unwrapping(self->writer, scan->entry)
                                          : PPS_UNWRAPPING_UNLIKELY;
    file->may_unwrap = unwrapping != PPS_UNWRAPPING_UNLIKELY;
    if (may_repeat && !examined)
        status = scan_examine(scan, file, &self->duplicates);
    if (!status && unwrapping == PPS_UNWRAPPING_REPEATED && !file->cut_short)
        status = add_if_same_contents(self);
    if (status || file->node->unchanged)
        return status;
    uint32_t index = self->written, original;
    if (may_repeat && file->has_digest &&
        duplicate_index_find(&self->duplicates, file->digest, &original))
        return add_entry(self, original);

    status = add_entry(self, index);
    if (!status)
        status = scan_copy(scan, file, self->writer,
                           may_repeat || examined || file->may_unwrap || self->stored_states);
    if (!status && may_repeat && !duplicate_index_remember(&self->duplicates, file->digest, index))
        return scan_out_of_memory(scan);
    return status;
}

/* Records which file has the entry's name now, and lets its later names become links. */
static pps_status remember_name(struct packing *self, struct first_name first)
{
    struct scan_context *scan = self->scan;
    struct key file, name;
    if (!self->has_links)
        return PPS_OK;
    bool is_target = first.node == self->node && is_linked(self) && !self->file.incomplete &&
                     find_file_key(self, &file);
    bool done = find_name_key(self, &scan->path, &name) &&
                (is_target ? hard_links_add(&self->links, file, name, first)
                           : hard_links_note_name(&self->links, name, first.node));
    return done ? PPS_OK : scan_out_of_memory(scan);
}

static pps_status add_described(struct packing *self)
{
    struct scan_context *scan = self->scan;
    struct input_file *file = &self->file;
    if (scan->options.cache && file->node->regular)
        file_cache_settle(scan->options.cache, &file->status);
    if (is_linked(self))
        self->identity = identity_of(&scan->secret, &file->place, &file->status, scan->entry);
    struct first_name first;
    pps_status status = PPS_OK;
    if (is_known_by_contents(self))
        status = scan_examine(scan, file, &self->duplicates);
    if (!status)
        status = find_first_name(self, &first);
    if (status)
        return status;

    if (first.node != NO_NODE) {
        status = add_link(self, first);
    } else {
        first = (struct first_name){self->node, self->written};
        status = file->node->regular ? add_file(self) : add_entry(self, self->written);
    }
    if (!status && scan_gives_up(scan, file))
        return keep_last_version(self, entry_path(scan->entry));
    if (!status && file->node->regular)
        scan_check_unchanged(scan, file);
    tell_cache(self);
    return status ? status : remember_name(self, first);
}

/* Another reading would give other bytes, so it is neither linked to nor removed. */
static pps_status add_pseudo_file(struct packing *self)
{
    const struct buffer *contents = &self->pseudo_contents;
    struct first_name first = {self->node, self->written};
    self->file.status.st_size = (off_t)contents->size;
    self->file.incomplete = self->file.node->spared = true;
    pps_status status = describe(self);
    if (!status)
        status = add_entry(self, self->written);
    if (!status)
        status = observer_writer(self->scan->observer, self->writer,
                                 pps_writer_write(self->writer, contents->data, contents->size));
    tell_cache(self);
    return status ? status : remember_name(self, first);
}

static pps_status add_opened(struct packing *self)
{
    struct scan_context *scan = self->scan;
    struct input_file *file = &self->file;
    int error = may_be_pseudo_file(&file->status)
                    ? pseudo_file_read(file->place.fd, &file->status, &self->pseudo_contents,
                                       &file->is_pseudo)
                    : 0;
    if (error)
        return scan_warn(
            scan, error == EFBIG ? "read over 64M from a file of unknown size" : "read", error);
    if (file->is_pseudo)
        return add_pseudo_file(self);
    pps_status status = describe(self);
    if (status)
        return status;
    error = S_ISLNK(file->status.st_mode) ? scan_read_target(scan, &file->place) : 0;
    if (error)
        return scan_warn(scan, "read the link", error);
    struct stored_state stored = {0};
    if (self->stored_states)
        stored = scan_stored_state(scan, &file->place, &file->status);
    status = add_described(self);
    if (self->stored_states && !status && !file->incomplete) {
        stored.contents = file->digest;
        self->stored_states[self->node] = stored;
    }
    return status;
}

/* Makes it the node at hand. False where memory has run out. */
static bool take_node(struct packing *self, uint32_t index)
{
    struct tree_node *node = tree_node(&self->scan->tree, index);
    self->node = index;
    self->file = (struct input_file){.node = node, .piece = self->piece};
    return tree_spell(&self->scan->tree, node, &self->scan->path);
}

/* Adds the file without opening it, if its size and time show it unchanged. Hard links, repeated
 * names and failures are left to write_node. */
static pps_status add_node_if_unchanged(struct packing *self, uint32_t index)
{
    struct scan_context *scan = self->scan;
    struct input_file *file = &self->file;
    if (!take_node(self, index))
        return scan_out_of_memory(scan);
    if (!file->node->regular || file->node->linked || file->node->repeated ||
        tree_stat(&scan->tree, &scan->path, &file->place, &file->status) != 0 ||
        !S_ISREG(file->status.st_mode) || may_be_pseudo_file(&file->status))
        return PPS_OK;
    pps_status status = describe(self);
    if (!status)
        status = add_if_unchanged(self);
    if (file->node->unchanged)
        tell_cache(self);
    return status;
}

/* The nodes below a folder were found already, and must not be stored below a link. */
static bool has_changed_type(const struct tree_node *node, mode_t mode)
{
    return S_ISREG(mode) != node->regular || S_ISDIR(mode) != node->folder || S_ISSOCK(mode);
}

static pps_status write_node(struct packing *self, uint32_t index)
{
    struct scan_context *scan = self->scan;
    struct tree_node *node = tree_node(&scan->tree, index);
    struct input_file *file = &self->file;
    if (node->unchanged)
        return PPS_OK;
    if (!take_node(self, index))
        return scan_out_of_memory(scan);
    pps_status status = PPS_OK;
    int error = tree_visit(&scan->tree, &scan->path, node->regular, &file->place, &file->status);
    if (error == ENOENT) {
        observer_warn(scan->observer, WARNING_FILE_REMOVED, SEVERITY_WARNING, scan->path.given,
                      "vanished before it was read");
        status = scan_keep(scan);
    } else if (error) {
        status = scan_warn(scan, "read", error);
    } else if (has_changed_type(node, file->status.st_mode)) {
        node->spared = true;
        observer_report(scan->observer, SEVERITY_WARNING, scan->path.given,
                        "changed its type before it was read; left out");
        status = scan_keep(scan);
    } else {
        status = add_opened(self);
    }
    if (file->place.fd >= 0)
        close(file->place.fd);
    return status;
}

static pps_status load_cache(struct packing *self)
{
    struct scan_context *scan = self->scan;
    uint8_t secret[PPS_CACHE_SECRET_SIZE];
    if (self->order->count > 0 && !take_node(self, self->order->slots[0].node))
        return scan_out_of_memory(scan);
    /* The stamp is that of the last snapshot of these paths. */
    const char *path =
        self->order->count > 0 ? scan_rename(scan, TRANSFORM_NAME, scan->path.stored) : "";
    pps_status status = pps_writer_expect_path(self->writer, path ? path : "");
    if (!status)
        status = pps_writer_cache_secret(self->writer, secret);
    if (!status)
        file_cache_load(scan->options.cache, secret, pps_writer_tree_stamp(self->writer),
                        &scan->secret);
    sodium_memzero(secret, sizeof secret);
    return observer_writer(scan->observer, self->writer, status);
}

static pps_status write_nodes(struct packing *self)
{
    struct scan_context *scan = self->scan;
    pps_status status = scan->options.cache ? load_cache(self) : PPS_OK;
    for (uint32_t i = 0; scan->options.trust_mtime && !status && i < self->order->count; i++)
        status = add_node_if_unchanged(self, self->order->slots[i].node);
    if (scan->options.trust_mtime && !status)
        status = write_order_group(self->order, scan);
    for (uint32_t i = 0; !status && i < self->order->count; i++)
        status = write_node(self, self->order->slots[i].node);
    return status ? status
                  : observer_writer(scan->observer, self->writer,
                                    kept_names_hand_over(scan->unread, scan->options.excluded,
                                                         scan->options.context, self->writer));
}

pps_status scan_write_entries(struct scan_context *scan, struct write_order *order, bool has_links,
                              struct stored_state *stored_states, pps_writer *writer)
{
    struct packing *self = calloc(1, sizeof *self);
    if (!self)
        return scan_out_of_memory(scan);
    self->scan = scan;
    self->order = order;
    self->has_links = has_links;
    self->stored_states = stored_states;
    self->writer = writer;
    self->owners.numeric = scan->options.numeric_owner;
    self->attribute_observer = (struct observer){.context = self, .report = report_lost_attribute};
    self->attributes = (struct attributes){.observer = &self->attribute_observer,
                                           .owners = &self->owners,
                                           .xattrs = scan->options.xattrs,
                                           .acls = scan->options.acls};

    pps_status status = write_nodes(self);

    duplicate_index_free(&self->duplicates);
    pps_buffer_free(&self->link_path.disk);
    pps_buffer_free(&self->pseudo_contents);
    pps_buffer_free(&self->plain_name);
    hard_links_free(&self->links);
    attributes_free(&self->attributes);
    owners_free(&self->owners);
    free(self);
    return status;
}
