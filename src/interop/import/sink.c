#include "interop/import/sink.h"

#include "interop/common/names.h"

/* A file's number is the index of its entry, shifted left to make room for a flag. */
enum {
    FILE_IS_REGULAR = 1,
    FILE_FLAG_BITS = 1
};

uint64_t sink_find(const struct sink *self, const char *path)
{
    uint64_t file;
    return key_map_get(&self->names, name_key(path, 0), &file) ? file : SINK_NO_FILE;
}

static bool is_regular(uint64_t file)
{
    return file != SINK_NO_FILE && file & FILE_IS_REGULAR;
}

/* Adds a name of `file`, with the contents of the entry `original` unless that is this one. */
static pps_status add_name(struct sink *self, const pps_entry *entry, uint64_t file,
                           uint64_t original)
{
    if (!key_map_put(&self->names, name_key(entry_path(entry), 0), file) ||
        !restorable_add(&self->restorable, entry, self->source->observer))
        return import_source_check_memory(self->source, false);
    observer_started(self->source->observer, entry);
    pps_status status = original == self->written
                            ? pps_writer_add(self->writer, entry)
                            : pps_writer_add_duplicate(self->writer, entry, original);
    self->written++;
    if (status != PPS_ERROR_LIMIT)
        return observer_writer(self->source->observer, self->writer, status);
    observer_report(self->source->observer, SEVERITY_ERROR, entry_path(entry), "cannot import: %s",
                    pps_writer_message(self->writer));
    return status;
}

static pps_status add_new_file(struct sink *self, const pps_entry *entry, uint64_t original)
{
    uint64_t file = self->written << FILE_FLAG_BITS;
    if (entry_type(entry) == PPS_TYPE_FILE)
        file |= FILE_IS_REGULAR;
    return add_name(self, entry, file, original);
}

static pps_status write_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    const struct sink *self = context;
    (void)offset;
    return observer_writer(self->source->observer, self->writer,
                           pps_writer_write(self->writer, data, (size_t)size));
}

static pps_status load_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    struct sink *self = context;
    (void)offset;
    pps_buffer_append(&self->loaded, data, (size_t)size);
    return import_source_check_memory(self->source, !self->loaded.failed);
}

static bool can_have_duplicate(const pps_entry *entry)
{
    return entry_size(entry) > 0 && entry_size(entry) <= DUPLICATE_SPOOL_MAX_FILE_SIZE &&
           !entry_is_sparse(entry);
}

/* Loads the contents, and finds the first entry that has them: perhaps the next to be added. */
static pps_status find_original(struct sink *self, struct member_data contents, uint64_t *original)
{
    buffer_clear(&self->loaded);
    pps_status status = contents.read(contents.state, load_piece, self);
    if (!status)
        *original = duplicate_spool_find(&self->duplicates, self->loaded.data, self->loaded.size,
                                         self->written);
    return status;
}

static pps_status add_loaded(struct sink *self, const pps_entry *entry, uint64_t original)
{
    bool is_new = original == self->written;
    if (!is_new && !key_map_put(&self->originals, (struct key){self->written, 0}, original))
        return import_source_check_memory(self->source, false);
    pps_status status = add_new_file(self, entry, original);
    return status || !is_new ? status : write_piece(self, 0, self->loaded.data, self->loaded.size);
}

pps_status sink_add(struct sink *self, pps_entry *entry, struct member_data contents)
{
    uint64_t original = self->written;
    if (!can_have_duplicate(entry)) {
        pps_status status = add_new_file(self, entry, original);
        return status || entry_size(entry) == 0 ? status
                                                : contents.read(contents.state, write_piece, self);
    }
    pps_status status = find_original(self, contents, &original);
    return status ? status : add_loaded(self, entry, original);
}

static pps_status add_link(struct sink *self, pps_entry *entry, const char *target, uint64_t file)
{
    pps_status status = import_source_set_text(self->source, entry, PPS_TEXT_TARGET, target);
    if (status)
        return status;
    status = pps_entry_set_number(entry, PPS_NUMBER_TYPE, PPS_TYPE_HARDLINK);
    if (!status)
        status = pps_entry_set_number(entry, PPS_NUMBER_SIZE, 0);
    if (status)
        return observer_status(self->source->observer, entry_path(entry), status);
    if (file == SINK_NO_FILE) {
        observer_report(self->source->observer, SEVERITY_WARNING, entry_path(entry),
                        "is a hard link to a file that was not imported before it: %s", target);
        return add_new_file(self, entry, self->written);
    }
    return add_name(self, entry, file, is_regular(file) ? file >> FILE_FLAG_BITS : self->written);
}

static pps_status add_link_with_contents(struct sink *self, pps_entry *entry, const char *target,
                                         uint64_t file, struct member_data contents)
{
    uint64_t original = self->written, theirs = file >> FILE_FLAG_BITS;
    bool compares = can_have_duplicate(entry);
    pps_status status = compares ? find_original(self, contents, &original) : PPS_OK;
    if (status)
        return status;
    key_map_get(&self->originals, (struct key){theirs, 0}, &theirs);
    if (original == theirs)
        return add_link(self, entry, target, file);
    observer_report(self->source->observer, SEVERITY_WARNING, entry_path(entry),
                    "is a hard link to %s, but has contents of its own; imported as another file",
                    target);
    return compares ? add_loaded(self, entry, original) : sink_add(self, entry, contents);
}

pps_status sink_add_link(struct sink *self, pps_entry *entry, const char *target,
                         struct member_data contents)
{
    uint64_t file = sink_find(self, target);
    if (entry_size(entry) <= 0)
        return add_link(self, entry, target, file);
    return is_regular(file) ? add_link_with_contents(self, entry, target, file, contents)
                            : sink_add(self, entry, contents);
}

pps_status sink_add_copy(struct sink *self, pps_entry *entry, const char *target)
{
    uint64_t file = sink_find(self, target);
    return is_regular(file) ? add_new_file(self, entry, file >> FILE_FLAG_BITS)
                            : add_link(self, entry, target, file);
}

pps_status sink_add_name(struct sink *self, pps_entry *entry, const char *target, uint64_t file)
{
    if (file == SINK_NO_FILE || file == sink_find(self, target))
        return add_link(self, entry, target, file);
    return add_new_file(self, entry, is_regular(file) ? file >> FILE_FLAG_BITS : self->written);
}

void sink_free(struct sink *self)
{
    key_map_free(&self->names);
    key_map_free(&self->originals);
    duplicate_spool_free(&self->duplicates);
    restorable_free(&self->restorable);
    pps_buffer_free(&self->loaded);
}
