#include "interop/import/inodes.h"

#include "disk/common/path.h"

#include <errno.h>
#include <xxhash.h>

#define NONE SIZE_MAX

struct linked_file {
    struct key number;
    uint64_t names_left;
    uint64_t stored; /* the sink's number for it, or SINK_NO_FILE */
    size_t name;     /* the one that others link to, in `names` */
    size_t first_waiting, last_waiting;
    bool has_contents; /* they have come, though perhaps with a name that is not selected */
};

struct waiting_name {
    uint64_t place;
    size_t next;
};

/* Contents that are hashed as they pass, and perhaps held back until the hash is known. */
struct hashed {
    const struct import_source *source;
    struct member_data contents;
    XXH3_state_t *state;
    piece_fn piece;
    void *context;
    struct spool held;
};

static struct linked_file *file_at(const struct inodes *self, uint64_t index)
{
    return &self->files.items[index];
}

static struct waiting_name *waiting_at(const struct inodes *self, size_t index)
{
    return &self->waiting.items[index];
}

static pps_status check(const struct import_source *source, int error)
{
    if (error)
        observer_errno(source->observer, SEVERITY_ERROR, source->name, "set hard links aside",
                       error);
    return error ? PPS_ERROR_IO : PPS_OK;
}

static pps_status hash_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    struct hashed *self = context;
    XXH3_128bits_update(self->state, data, (size_t)size);
    return self->piece ? self->piece(self->context, offset, data, size)
                       : check(self->source, spool_append(&self->held, data, (size_t)size));
}

/* Without `piece`, it holds the contents back. */
static pps_status read_hashed(void *state, piece_fn piece, void *context)
{
    struct hashed *self = state;
    self->piece = piece;
    self->context = context;
    return self->contents.read(self->contents.state, hash_piece, self);
}

static pps_status read_held(void *state, piece_fn piece, void *context)
{
    const struct hashed *self = state;
    uint8_t data[ZEROS_SIZE];
    pps_status status = PPS_OK;
    for (uint64_t at = 0; !status && at < spool_size(&self->held); at += sizeof data) {
        size_t size = at_most(spool_size(&self->held) - at, sizeof data);
        status = check(self->source, spool_read(&self->held, at, data, size));
        if (!status)
            status = piece(context, at, data, size);
    }
    return status;
}

static struct key key_with_contents(struct key metadata, const struct hashed *hashed)
{
    XXH128_hash_t hash = XXH3_128bits_digest(hashed->state);
    struct key parts[] = {metadata, {hash.low64, hash.high64}};
    return key_of_bytes(parts, sizeof parts, 0);
}

static struct key key_of_metadata(const struct member *member)
{
    struct {
        struct key number, target;
        int64_t numbers[PPS_NUMBER_DEVICE_MINOR + 1];
    } all = {member->inode, key_of_text(pps_entry_text(member->entry, PPS_TEXT_TARGET)), {0}};
    for (pps_number field = PPS_NUMBER_TYPE; field <= PPS_NUMBER_DEVICE_MINOR; field++)
        all.numbers[field] = pps_entry_number(member->entry, field);
    if (member->link_kind == LINK_KIND_INODE_SHARED)
        all.numbers[PPS_NUMBER_SIZE] = 0;
    return key_of_bytes(&all, sizeof all, 0);
}

/* Finds a file that still lacks names or contents. Once it has them all, its inode number may be
 * reused by another file. */
static bool find_open(const struct inodes *self, const struct key_map *map, struct key key,
                      uint64_t *index)
{
    return key_map_get(map, key, index) &&
           (file_at(self, *index)->names_left > 0 || !file_at(self, *index)->has_contents);
}

static pps_status start_file(struct inodes *self, const struct member *member, struct key metadata,
                             uint64_t *index)
{
    struct linked_file file = {member->inode, member->names, SINK_NO_FILE, NONE, NONE, NONE, false};
    *index = self->files.count;
    return import_source_check_memory(self->sink->source,
                                      ARRAY_PUSH(&self->files, file) &&
                                          key_map_put(&self->by_metadata, metadata, *index));
}

static pps_status make_wait(struct inodes *self, struct linked_file *file, const pps_entry *entry)
{
    struct waiting_name waiting = {.next = NONE};
    size_t index = self->waiting.count;
    int error = entry_store_put(&self->store, entry, &waiting.place);
    if (error || !ARRAY_PUSH(&self->waiting, waiting))
        return check(self->sink->source, error ? error : ENOMEM);
    if (file->first_waiting == NONE)
        file->first_waiting = index;
    else
        waiting_at(self, file->last_waiting)->next = index;
    file->last_waiting = index;
    return PPS_OK;
}

static pps_status take_waiting(struct inodes *self, struct linked_file *file, pps_entry *entry)
{
    const struct waiting_name *waiting = waiting_at(self, file->first_waiting);
    file->first_waiting = waiting->next;
    return check(self->sink->source, entry_store_get(&self->store, waiting->place, entry));
}

static pps_status name_file(struct inodes *self, struct linked_file *file, const pps_entry *entry,
                            bool stored)
{
    file->stored = stored ? sink_find(self->sink, entry_path(entry)) : SINK_NO_FILE;
    file->name = text_keep(&self->names, entry_path(entry));
    return import_source_check_memory(self->sink->source, !self->names.failed);
}

static pps_status add_name(struct inodes *self, const struct linked_file *file, pps_entry *entry)
{
    return sink_add_name(self->sink, entry, text_at(&self->names, file->name), file->stored);
}

/* Adds the names that wait in `list` as names of `file`. */
static pps_status release(struct inodes *self, struct linked_file *list,
                          const struct linked_file *file, pps_entry *entry)
{
    pps_status status = PPS_OK;
    while (!status && list->first_waiting != NONE) {
        status = take_waiting(self, list, entry);
        if (!status)
            status = add_name(self, file, entry);
    }
    return status;
}

/* Stores the contents under the entry's name. If that is not selected, a deferred name
 * gets them. */
static pps_status store(struct inodes *self, struct linked_file *file, pps_entry *entry,
                        bool selected, struct member_data contents)
{
    int64_t size = entry_size(entry);
    file->has_contents = true;
    if (!selected && file->first_waiting == NONE)
        return name_file(self, file, entry, false);
    pps_status status = selected ? PPS_OK : take_waiting(self, file, entry);
    if (!status)
        status = pps_entry_set_number(entry, PPS_NUMBER_SIZE, size);
    if (!status)
        status = sink_add(self->sink, entry, contents);
    if (!status)
        status = name_file(self, file, entry, true);
    return status ? status : release(self, file, file, entry);
}

static void count_name(struct linked_file *file)
{
    file->names_left -= file->names_left > 0;
}

static pps_status add_with_contents(struct inodes *self, struct member *member, bool selected,
                                    struct hashed *hashed)
{
    struct key metadata = key_of_metadata(member);
    struct member_data contents = {read_hashed, hashed};
    uint64_t index;
    pps_status status = PPS_OK;
    bool known = key_map_get(&self->by_metadata, metadata, &index);
    bool awaited = known && !file_at(self, index)->has_contents;
    if (known && !awaited && selected) {
        status = entry_size(member->entry) > 0 ? read_hashed(hashed, NULL, NULL) : PPS_OK;
        if (!status &&
            find_open(self, &self->by_contents, key_with_contents(metadata, hashed), &index)) {
            count_name(file_at(self, index));
            return add_name(self, file_at(self, index), member->entry);
        }
        contents.read = read_held;
    } else if (known && !awaited) {
        return PPS_OK;
    }
    if (!status && !awaited)
        status = start_file(self, member, metadata, &index);
    if (status)
        return status;
    struct linked_file *file = file_at(self, index);
    count_name(file);
    status = store(self, file, member->entry, selected, contents);
    bool noted = key_map_put(&self->by_number, member->inode, index) &&
                 (file->stored == SINK_NO_FILE ||
                  key_map_put(&self->by_contents, key_with_contents(metadata, hashed), index));
    return status ? status : import_source_check_memory(self->sink->source, noted);
}

static pps_status add_without_contents(struct inodes *self, struct member *member, bool selected)
{
    struct key metadata = key_of_metadata(member);
    uint64_t index;
    pps_status status = find_open(self, &self->by_metadata, metadata, &index)
                            ? PPS_OK
                            : start_file(self, member, metadata, &index);
    if (status)
        return status;
    struct linked_file *file = file_at(self, index);
    count_name(file);
    if (!selected)
        return PPS_OK;
    return file->has_contents ? add_name(self, file, member->entry)
                              : make_wait(self, file, member->entry);
}

pps_status inodes_add(struct inodes *self, struct member *member, bool selected,
                      struct member_data contents)
{
    if (member->link_kind == LINK_KIND_INODE_SHARED && entry_size(member->entry) == 0)
        return add_without_contents(self, member, selected);
    struct hashed hashed = {self->sink->source, contents, .state = XXH3_createState()};
    pps_status status = hashed.state && XXH3_128bits_reset(hashed.state) == XXH_OK
                            ? add_with_contents(self, member, selected, &hashed)
                            : import_source_check_memory(hashed.source, false);
    XXH3_freeState(hashed.state);
    spool_free(&hashed.held);
    return status;
}

/* A file whose contents never came is empty. But where some of its names are missing too, it may
 * be one with the same number, whose metadata changed while the archive was made. */
static pps_status finish_file(struct inodes *self, struct linked_file *file, pps_entry *entry)
{
    pps_status status = take_waiting(self, file, entry);
    uint64_t index;
    if (status)
        return status;
    if (file->names_left == 0 || !key_map_get(&self->by_number, file->number, &index))
        return store(self, file, entry, true, (struct member_data){0});
    const struct linked_file *other = file_at(self, index);
    observer_report(self->sink->source->observer, SEVERITY_WARNING, entry_path(entry),
                    "is taken for a hard link to %s by its inode number alone",
                    text_at(&self->names, other->name));
    status = add_name(self, other, entry);
    return status ? status : release(self, file, other, entry);
}

pps_status inodes_finish(struct inodes *self, pps_entry *entry)
{
    pps_status status = PPS_OK;
    for (size_t i = 0; !status && i < self->files.count; i++)
        if (file_at(self, i)->first_waiting != NONE)
            status = finish_file(self, file_at(self, i), entry);
    return status;
}

void inodes_free(struct inodes *self)
{
    ARRAY_FREE(&self->files);
    ARRAY_FREE(&self->waiting);
    pps_buffer_free(&self->names);
    key_map_free(&self->by_metadata);
    key_map_free(&self->by_contents);
    key_map_free(&self->by_number);
    entry_store_free(&self->store);
}
