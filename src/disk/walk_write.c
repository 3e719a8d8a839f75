/* Reading what was found, into a writer. */
#include "disk/descriptor.h"
#include "disk/entry.h"
#include "disk/identical.h"
#include "disk/walk_state.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    PIECE_SIZE = 1 << 18
};

struct packing {
    struct walk *walk;
    pps_writer *writer;
    uint32_t written; /* entries so far */
    struct owners owners;
    struct attributes attributes;
    struct table links; /* from a file to where its first name was stored */
    struct spelling link_path;
    struct identical identical;
    uint8_t piece[PIECE_SIZE];
};

/* The file at hand. */
struct source {
    uint32_t node;
    struct place place;
    struct stat status;
    size_t head_size; /* how much of its start `piece` holds */
    bool cut_short;
};

static void warn(const struct walk *walk, const char *text)
{
    observer_report(walk->observer, SEVERITY_WARNING, walk->path.given, "%s", text);
}

static pps_status set_owner(struct packing *self, pps_text field, enum owner_kind kind, uint32_t id)
{
    const char *name = owners_name(&self->owners, kind, id);
    return name ? pps_entry_set_text(self->walk->entry, field, name) : PPS_ERROR_MEMORY;
}

/* Holes that are missed, or past the format's limit, are merely stored as zeros. */
static pps_status find_holes(pps_entry *entry, int fd, const struct stat *status)
{
    off_t size = status->st_size;
    if (fd < 0 || status->st_blocks >= (size + S_BLKSIZE - 1) / S_BLKSIZE)
        return PPS_OK;
    for (off_t data = 0, hole; data < size;) {
        hole = lseek(fd, data, SEEK_HOLE);
        if (hole < 0 || hole >= size)
            break;
        data = lseek(fd, hole, SEEK_DATA);
        if (data > size || (data < 0 && errno == ENXIO))
            data = size;
        if (data <= hole)
            break;
        pps_status result = pps_entry_add_hole(entry, (uint64_t)hole, (uint64_t)(data - hole));
        if (result)
            return result == PPS_ERROR_LIMIT ? PPS_OK : result;
    }
    return PPS_OK;
}

static pps_status describe(struct packing *self, const struct source *file, const char *target)
{
    struct walk *walk = self->walk;
    pps_status status = walk_describe(walk, &file->status);
    if (status)
        return status;
    status = pps_entry_set_text(walk->entry, PPS_TEXT_TARGET, target);
    if (!status)
        status = set_owner(self, PPS_TEXT_USER, OWNER_USER, file->status.st_uid);
    if (!status)
        status = set_owner(self, PPS_TEXT_GROUP, OWNER_GROUP, file->status.st_gid);
    if (!status)
        status = attributes_read(&self->attributes, &file->place, walk->path.given, walk->entry);
    if (!status)
        status = find_holes(walk->entry, file->place.fd, &file->status);
    return observer_status(walk->observer, walk->path.given, status);
}

/* Adds the walk's entry, with the contents of the entry `original` unless that is this one. */
static pps_status add_entry(struct packing *self, uint32_t original)
{
    const struct walk *walk = self->walk;
    observer_started(walk->observer, walk->entry);
    pps_status status = original == self->written
                            ? pps_writer_add(self->writer, walk->entry)
                            : pps_writer_add_duplicate(self->writer, walk->entry, original);
    self->written++;
    return observer_writer(walk->observer, self->writer, status);
}

/* The size is in the archive already, so zeros make up for what cannot be read. */
static void read_piece(struct packing *self, struct source *file, uint64_t offset, size_t size)
{
    size_t delivered = 0;
    if (!file->cut_short) {
        int error = descriptor_read_at(file->place.fd, self->piece, size, offset, &delivered);
        file->cut_short = delivered < size;
        if (error)
            observer_report(self->walk->observer, SEVERITY_WARNING, self->walk->path.given,
                            "cannot read: %s; the rest is stored as zeros", strerror(error));
        else if (file->cut_short)
            warn(self->walk, "shrank while it was read; the rest is stored as zeros");
    }
    memset(self->piece + delivered, 0, size - delivered);
}

static pps_status copy_contents(struct packing *self, struct source *file)
{
    uint64_t offset, end;
    for (size_t i = 0; entry_stretch(self->walk->entry, i, &offset, &end); i++) {
        while (offset < end) {
            size_t size = at_most(end - offset, PIECE_SIZE);
            if (offset >= file->head_size)
                read_piece(self, file, offset, size);
            pps_status status = pps_writer_write(self->writer, self->piece, size);
            if (status)
                return observer_writer(self->walk->observer, self->writer, status);
            offset += size;
        }
    }
    return PPS_OK;
}

static void check_unchanged(const struct walk *walk, const struct source *file)
{
    struct stat now;
    const struct stat *before = &file->status;
    if (file->cut_short || fstat(file->place.fd, &now) != 0)
        return;
    if (now.st_size > before->st_size)
        warn(walk, "grew while it was read; what was added is not stored");
    else if (now.st_size != before->st_size || now.st_mtim.tv_sec != before->st_mtim.tv_sec ||
             now.st_mtim.tv_nsec != before->st_mtim.tv_nsec)
        warn(walk, "changed while it was read");
    else if (now.st_nlink == 0 && before->st_nlink > 0)
        warn(walk, "was removed while it was read");
}

static pps_status add_file(struct packing *self, struct source *file)
{
    struct walk *walk = self->walk;
    struct node *node = tree_node(&walk->tree, file->node);
    struct stored stored = {file->node, self->written};
    node->size = (uint64_t)file->status.st_size;
    node->stamp = identical_stamp(&file->status);
    if (node->size_shared && node->size > 0 && !entry_is_sparse(walk->entry)) {
        file->head_size = at_most(node->size, PIECE_SIZE);
        read_piece(self, file, 0, file->head_size);
        struct candidate candidate = {file->place.fd, node->size, self->piece, file->head_size};
        if (!file->cut_short && !identical_find(&self->identical, &candidate, &stored))
            return walk_out_of_memory(walk);
    }
    pps_status status = add_entry(self, stored.index);
    if (!status && stored.node == file->node)
        status = copy_contents(self, file);
    if (!status)
        check_unchanged(walk, file);
    return status;
}

/* A file that changed since its first name was stored is stored anew. */
static bool find_first_name(const struct packing *self, const struct source *file,
                            struct stored *first)
{
    uint64_t packed;
    if (!table_get(&self->links, key_of_file(&file->status), &packed))
        return false;
    *first = stored_unpack(packed);
    return file->place.fd < 0 ||
           tree_node(&self->walk->tree, first->node)->stamp == identical_stamp(&file->status);
}

static pps_status add_link(struct packing *self, const struct source *file, struct stored first)
{
    struct walk *walk = self->walk;
    if (!tree_spell(&walk->tree, tree_node(&walk->tree, first.node), &self->link_path) ||
        entry_make_hard_link(walk->entry, self->link_path.stored) != PPS_OK)
        return walk_out_of_memory(walk);
    return add_entry(self, file->place.fd >= 0 ? first.index : self->written);
}

static pps_status add_source(struct packing *self, struct source *file)
{
    struct walk *walk = self->walk;
    char target[PATH_MAX];
    ssize_t length = 0;
    if (S_ISLNK(file->status.st_mode))
        length = readlinkat(file->place.folder, file->place.name, target, sizeof target - 1);
    if (length < 0)
        return walk_warn(walk, "read the link", errno);
    target[length] = '\0';
    pps_status status = describe(self, file, target);
    if (status)
        return status;

    bool linked = walk->has_links && walk_may_be_linked(walk, &file->status);
    struct stored stored;
    if (linked && find_first_name(self, file, &stored))
        return add_link(self, file, stored);
    stored = (struct stored){file->node, self->written};
    status = file->place.fd >= 0 ? add_file(self, file) : add_entry(self, stored.index);
    if (!status && linked &&
        !table_put(&self->links, key_of_file(&file->status), stored_pack(stored)))
        return walk_out_of_memory(walk);
    return status;
}

static int open_source(struct walk *walk, bool regular, struct source *file)
{
    if (!regular)
        return tree_stat(&walk->tree, &walk->path, &file->place, &file->status);
    int error = tree_open(&walk->tree, &walk->path, O_RDONLY, &file->place);
    return error || fstat(file->place.fd, &file->status) == 0 ? error : errno;
}

static pps_status write_node(struct packing *self, uint32_t index)
{
    struct walk *walk = self->walk;
    const struct node *node = tree_node(&walk->tree, index);
    if (!tree_spell(&walk->tree, node, &walk->path))
        return walk_out_of_memory(walk);
    struct source file = {.node = index};
    pps_status status = PPS_OK;
    int error = open_source(walk, node->regular, &file);
    if (error == ENOENT)
        warn(walk, "vanished before it was read");
    else if (error)
        status = walk_warn(walk, "read", error);
    else if (S_ISREG(file.status.st_mode) != node->regular || S_ISSOCK(file.status.st_mode))
        warn(walk, "changed its type before it was read; left out");
    else
        status = add_source(self, &file);
    if (file.place.fd >= 0)
        close(file.place.fd);
    return status;
}

pps_status walk_write(struct walk *walk, pps_writer *writer)
{
    struct packing *self = calloc(1, sizeof *self);
    if (!self)
        return walk_out_of_memory(walk);
    self->walk = walk;
    self->writer = writer;
    self->owners.numeric = walk->options.numeric_owner || walk->options.reproducible;
    self->attributes = (struct attributes){.observer = walk->observer,
                                           .owners = &self->owners,
                                           .xattrs = walk->options.xattrs,
                                           .acls = walk->options.acls};
    self->identical.tree = &walk->tree;

    pps_status status = PPS_OK;
    for (uint32_t i = 0; !status && i < walk->entry_count; i++)
        status = write_node(self, walk->turns[i].node);

    identical_free(&self->identical);
    pps_buffer_free(&self->link_path.disk);
    table_free(&self->links);
    attributes_free(&self->attributes);
    owners_free(&self->owners);
    free(self);
    return status;
}
