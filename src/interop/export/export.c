/* A .pps archive has its entries in the order that compresses best, and export needs tree order.
 * So it works in two passes. The first stores every entry's metadata, and builds the order. The
 * second decodes the contents once, in the archive's order. Contents that come at their turn go
 * straight to the encoder; the others wait in a spool. A reader that cannot seek has no second
 * pass, so there the first pass spools all contents. */
#include "interop/export/export.h"

#include "disk/common/entry_access.h"
#include "interop/common/entry_store.h"
#include "interop/common/names.h"
#include "interop/export/encoder.h"
#include "interop/export/order.h"
#include "util/array.h"

#include <errno.h>

/* A selected entry. Hard links share their `file` and their `contents`. Duplicates share only
 * their `contents`. */
struct item {
    uint64_t own;     /* its place in the store */
    uint64_t file;    /* that of the entry which describes its file: for a hard link, the target */
    int64_t contents; /* the index of the entry that has them, or PPS_UNKNOWN */
};

struct exporter {
    pps_reader *reader;
    const struct export_options *options;
    const struct observer *observer;
    struct encoder encoder;
    struct entry_store store;
    ARRAY(struct item) listed;
    struct order order;
    uint32_t next;          /* the item to write next */
    struct key_map files;   /* from a name and its contents to `file` */
    struct key_map sharers; /* from the index of a duplicate or hard link to `contents` */
    struct key_map readers; /* from `contents` to the index of the entry that reads them */
    struct key_map shared;  /* `contents` that several items have */
    struct key_map unused;  /* `contents` of a superseded item that no other item has */
    struct key_map spooled; /* from `contents` to their place in `spool` */
    struct key_map sizes;   /* from `contents` in `spool` to their size, with holes */
    struct key_map written; /* from `file` to `own` of the item that later names link to */
    struct spool spool;
    uint64_t spooled_size; /* of the contents that are being spooled */
    bool lacks_memory;     /* a table could not grow */
    pps_entry *entry, *other;
};

static struct key key_of_number(uint64_t number)
{
    return (struct key){number, 0};
}

static const struct item *item_at(const struct exporter *self, uint32_t number)
{
    return &self->listed.items[number];
}

static pps_status check_memory(const struct exporter *self, bool succeeded)
{
    return observer_status(self->observer, self->options->name,
                           succeeded && !self->lacks_memory ? PPS_OK : PPS_ERROR_MEMORY);
}

static pps_status check_spool(const struct exporter *self, int error)
{
    if (!error || error == ENOMEM)
        return check_memory(self, !error);
    observer_errno(self->observer, SEVERITY_ERROR, self->options->name,
                   "use a temporary file in TMPDIR", error);
    return PPS_ERROR_IO;
}

/* The original of a hard link may itself be a duplicate. */
static int64_t contents_of(struct exporter *self, const pps_entry *entry)
{
    if (!entry_shares_contents(entry))
        return entry_type(entry) == PPS_TYPE_FILE ? entry_index(entry) : PPS_UNKNOWN;
    uint64_t contents = (uint64_t)entry_original(entry);
    key_map_get(&self->sharers, key_of_number(contents), &contents);
    self->lacks_memory |=
        !key_map_put(&self->sharers, key_of_number((uint64_t)entry_index(entry)), contents);
    return (int64_t)contents;
}

/* Shared contents are decoded once, for the first selected entry that has them. */
static bool will_read(void *context, const pps_entry *entry)
{
    struct exporter *self = context;
    struct key contents = key_of_number((uint64_t)contents_of(self, entry));
    uint64_t index = (uint64_t)entry_index(entry), reader;
    if (!entry_has_contents(entry) || !selection_takes(self->options->selection, entry) ||
        key_map_get(&self->unused, contents, NULL))
        return false;
    if (key_map_get(&self->readers, contents, &reader) && reader <= index)
        return reader == index;
    self->lacks_memory |= !key_map_put(&self->readers, contents, index);
    return true;
}

static pps_status spool_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    struct exporter *self = context;
    self->spooled_size = offset + size;
    return data ? check_spool(self, spool_append(&self->spool, data, (size_t)size)) : PPS_OK;
}

static pps_status spool_contents(struct exporter *self, const pps_entry *entry)
{
    struct key contents = key_of_number((uint64_t)contents_of(self, entry));
    uint64_t place = spool_size(&self->spool);
    self->spooled_size = 0;
    pps_status status = visit_contents(self->reader, entry, spool_piece, self, self->observer);
    return status ? status
                  : check_memory(self, key_map_put(&self->spooled, contents, place) &&
                                           key_map_put(&self->sizes, contents, self->spooled_size));
}

/* Writes the contents of `self->entry` from the spool. */
static pps_status write_spooled(struct exporter *self, uint64_t place)
{
    uint8_t piece[ZEROS_SIZE];
    uint64_t at = 0, start, end;
    pps_status status = PPS_OK;
    for (size_t i = 0; !status && entry_stretch(self->entry, i, &start, &end); i++) {
        status = encoder_write(&self->encoder, at, NULL, start - at);
        for (at = start; !status && at < end;) {
            size_t size = at_most(end - at, sizeof piece);
            status = check_spool(self, spool_read(&self->spool, place, piece, size));
            if (!status)
                status = encoder_write(&self->encoder, at, piece, size);
            at += size;
            place += size;
        }
    }
    return status;
}

static pps_status load(struct exporter *self, uint64_t place, pps_entry *entry)
{
    return check_spool(self, entry_store_get(&self->store, place, entry));
}

static pps_status write_link(struct exporter *self, const struct item *item, uint64_t target)
{
    pps_status status = load(self, item->own, self->entry);
    if (!status)
        status = load(self, target, self->other);
    if (!status)
        status = check_memory(self, !entry_make_hard_link(self->entry, entry_path(self->other)));
    if (status)
        return status;
    observer_started(self->observer, self->entry);
    return encoder_add(&self->encoder, self->entry);
}

/* Makes `self->entry` the item's file, under the item's name. */
static pps_status describe_file(struct exporter *self, const struct item *item)
{
    pps_status status = load(self, item->file, self->entry);
    if (!status && item->own != item->file) {
        status = load(self, item->own, self->other);
        if (!status)
            status = check_memory(
                self, !pps_entry_set_text(self->entry, PPS_TEXT_PATH, entry_path(self->other)));
    }
    if (status || item->contents == PPS_UNKNOWN)
        return status;
    uint64_t size;
    status = pps_entry_set_number(self->entry, PPS_NUMBER_TYPE, PPS_TYPE_FILE);
    if (!status && key_map_get(&self->sizes, key_of_number((uint64_t)item->contents), &size))
        status = pps_entry_set_number(self->entry, PPS_NUMBER_SIZE, (int64_t)size);
    return observer_status(self->observer, entry_path(self->entry), status);
}

/* The contents come from the reader's entry `current`, or where that is null from the spool. */
static pps_status write_file(struct exporter *self, const struct item *item, bool is_copy,
                             const pps_entry *current)
{
    pps_status status = describe_file(self, item);
    if (status)
        return status;
    const char *path = entry_path(self->entry);
    observer_started(self->observer, self->entry);
    if (is_copy)
        encoder_tell_loss(&self->encoder, path, FEATURE_HARD_LINKS);
    if (entry_type(self->entry) == PPS_TYPE_HARDLINK &&
        !format_holds(self->encoder.format, FEATURE_HARD_LINKS)) {
        observer_report(self->observer, SEVERITY_WARNING, path,
                        "has no contents to copy; left out");
        return PPS_END;
    }
    uint64_t place;
    status = encoder_add(&self->encoder, self->entry);
    if (!status && current)
        return visit_contents(self->reader, current, encoder_write, &self->encoder, self->observer);
    if (!status && key_map_get(&self->spooled, key_of_number((uint64_t)item->contents), &place))
        return write_spooled(self, place);
    return status;
}

/* Whether the item is left out because the format can hold only the last version of each name. */
static bool is_superseded(const struct exporter *self, uint32_t number)
{
    return !format_holds(self->encoder.format, FEATURE_VERSIONS) &&
           (order_is_replaced(&self->order, number) || order_is_displaced(&self->order, number));
}

/* Makes `next` the first item to be written, from `number` on. */
static void advance(struct exporter *self, uint32_t number)
{
    while (number != ORDER_END && is_superseded(self, number))
        number = order_next(&self->order, number);
    self->next = number;
}

/* Tells the user, and keeps the item's contents from being decoded for nothing. */
static pps_status leave_out(struct exporter *self, uint32_t number)
{
    const struct item *item = item_at(self, number);
    pps_status status = load(self, item->own, self->entry);
    if (status)
        return status;
    const char *path = entry_path(self->entry);
    if (!order_is_replaced(&self->order, number))
        observer_report(self->observer, SEVERITY_WARNING, path,
                        "%s cannot hold a folder and a file of one name, and this belongs to the "
                        "earlier of the two; left out",
                        self->encoder.format->name);
    else if (entry_type(self->entry) != PPS_TYPE_DIRECTORY)
        encoder_tell_loss(&self->encoder, path, FEATURE_VERSIONS);
    struct key contents = key_of_number((uint64_t)item->contents);
    return check_memory(self, key_map_get(&self->shared, contents, NULL) ||
                                  key_map_put(&self->unused, contents, 0));
}

/* A file's first name in tree order is written with the contents, and its other names as hard
 * links to that one. A name that a later entry replaces is never a link's target. */
static pps_status write_next(struct exporter *self, const pps_entry *current)
{
    const struct item *item = item_at(self, self->next);
    bool replaced = order_is_replaced(&self->order, self->next);
    advance(self, order_next(&self->order, self->next));
    uint64_t target;
    bool known = key_map_get(&self->written, key_of_number(item->file), &target);
    pps_status status = known && format_holds(self->encoder.format, FEATURE_HARD_LINKS)
                            ? write_link(self, item, target)
                            : write_file(self, item, known, current);
    if (!status && !known && !replaced)
        return check_memory(self,
                            key_map_put(&self->written, key_of_number(item->file), item->own));
    return status == PPS_END ? PPS_OK : status;
}

static bool is_ready(const struct exporter *self, const struct item *item)
{
    return item->contents == PPS_UNKNOWN ||
           key_map_get(&self->spooled, key_of_number((uint64_t)item->contents), NULL) ||
           (format_holds(self->encoder.format, FEATURE_HARD_LINKS) &&
            key_map_get(&self->written, key_of_number(item->file), NULL));
}

static pps_status write_what_is_ready(struct exporter *self)
{
    pps_status status = PPS_OK;
    while (!status && self->next != ORDER_END && is_ready(self, item_at(self, self->next)))
        status = write_next(self, NULL);
    return status;
}

/* Sets the item's `file`. For a hard link, that is the latest entry with the target's name and
 * the link's contents. */
static bool identify_file(struct exporter *self, const pps_entry *entry, struct item *item)
{
    uint64_t contents = (uint64_t)item->contents;
    item->file = item->own;
    if (entry_type(entry) == PPS_TYPE_DIRECTORY)
        return true;
    if (entry_type(entry) == PPS_TYPE_HARDLINK) {
        struct key target = name_key(pps_entry_text(entry, PPS_TEXT_TARGET), contents);
        if (!key_map_get(&self->files, target, &item->file) && item->contents != PPS_UNKNOWN &&
            !key_map_put(&self->files, target, item->file))
            return false;
    }
    return key_map_put(&self->files, name_key(entry_path(entry), contents), item->file);
}

/* Sees every entry, since a selected hard link may name one that is not. */
static pps_status gather(void *context, const pps_entry *entry)
{
    struct exporter *self = context;
    struct item item = {.contents = contents_of(self, entry)};
    pps_status status = check_spool(self, entry_store_put(&self->store, entry, &item.own));
    if (!status)
        status = check_memory(self, identify_file(self, entry, &item));
    if (status || !selection_takes(self->options->selection, entry))
        return status;
    bool is_folder = entry_type(entry) == PPS_TYPE_DIRECTORY;
    if (!ARRAY_PUSH(&self->listed, item) || !order_add(&self->order, entry_path(entry), is_folder))
        return check_memory(self, false);
    if (item.contents == PPS_UNKNOWN)
        return PPS_OK;
    if (!will_read(self, entry))
        return check_memory(self,
                            key_map_put(&self->shared, key_of_number((uint64_t)item.contents), 0));
    return self->options->seeks ? PPS_OK : spool_contents(self, entry);
}

/* Contents that come at their turn, and are needed only then, bypass the spool. */
static pps_status take_contents(struct exporter *self, const pps_entry *entry)
{
    int64_t contents = contents_of(self, entry);
    bool direct = item_at(self, self->next)->contents == contents &&
                  entry_size(entry) != PPS_UNKNOWN &&
                  !key_map_get(&self->shared, key_of_number((uint64_t)contents), NULL);
    pps_status status = direct ? write_next(self, entry) : spool_contents(self, entry);
    return status ? status : write_what_is_ready(self);
}

/* The second pass. The first has reported the entries that are lost to damage. */
static pps_status read_contents(struct exporter *self)
{
    pps_reader_expect(self->reader, will_read, self);
    pps_status status = pps_reader_seek(self->reader, 0);
    while (!visit_pass_over(status) && self->next != ORDER_END) {
        const pps_entry *entry;
        status = pps_reader_next(self->reader, &entry);
        if (status == PPS_ERROR_UNSUPPORTED)
            break;
        pps_status taken = !status && will_read(self, entry) ? take_contents(self, entry) : PPS_OK;
        if (taken)
            return taken;
    }
    if (status != PPS_END)
        return observer_reader(self->observer, self->reader, NULL, status);
    observer_report(self->observer, SEVERITY_ERROR, NULL, "changed while it was read");
    return PPS_ERROR_DAMAGED;
}

static pps_status write_archive(struct exporter *self)
{
    if (!self->options->seeks)
        pps_reader_expect(self->reader, will_read, self);
    pps_status status =
        visit_entries(self->reader, (struct selection){0}, gather, self, self->observer);
    if (status)
        return status;
    key_map_free(&self->files);
    advance(self, order_finish(&self->order));
    for (uint32_t i = 0; !status && i < self->listed.count; i++)
        if (is_superseded(self, i))
            status = leave_out(self, i);
    if (!status)
        status = write_what_is_ready(self);
    if (!status && self->next != ORDER_END)
        status = read_contents(self);
    return status ? status : encoder_finish(&self->encoder);
}

static void free_exporter(struct exporter *self)
{
    encoder_free(&self->encoder);
    entry_store_free(&self->store);
    ARRAY_FREE(&self->listed);
    order_free(&self->order);
    key_map_free(&self->files);
    key_map_free(&self->sharers);
    key_map_free(&self->readers);
    key_map_free(&self->shared);
    key_map_free(&self->unused);
    key_map_free(&self->spooled);
    key_map_free(&self->sizes);
    key_map_free(&self->written);
    spool_free(&self->spool);
    pps_entry_free(self->entry);
    pps_entry_free(self->other);
}

pps_status export_archive(pps_reader *reader, int fd, const struct export_options *options,
                          const struct observer *observer)
{
    struct packaging packaging;
    if (!packaging_choose(options->name, options->format, &packaging)) {
        observer_report(observer, SEVERITY_ERROR, options->name, "unknown format '%s'",
                        options->format);
        return PPS_ERROR_USAGE;
    }
    if (options->is_secret && packaging.format->code == ARCHIVE_FORMAT_7ZIP) {
        observer_report(observer, SEVERITY_ERROR, options->name,
                        "libarchive builds 7z in TMPDIR, unencrypted; choose another format, or "
                        "allow that with --force");
        return PPS_ERROR_USAGE;
    }
    const char *ending = options->format ? NULL : packaging_unwritten_ending(options->name);
    if (ending)
        observer_report(observer, SEVERITY_NOTE, options->name,
                        "pps cannot write .%s files, so this is a tar archive; "
                        "--format chooses another format",
                        ending);
    struct exporter self = {
        .reader = reader,
        .options = options,
        .observer = observer,
        .entry = pps_entry_new(),
        .other = pps_entry_new(),
    };
    pps_status status = check_memory(&self, self.entry && self.other);
    if (!status)
        status = encoder_open(&self.encoder, fd, options->name, packaging, observer);
    if (!status)
        status = write_archive(&self);
    free_exporter(&self);
    return status;
}
