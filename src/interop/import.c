#include "interop/import.h"

#include "disk/entry.h"
#include "disk/path.h"
#include "interop/contents.h"
#include "interop/convert.h"
#include "interop/foreign.h"
#include "interop/pax_time.h"
#include "interop/twins.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_WAITING = 1 << 12
};

/* What a hard link needs to know of the entry that it names: its index, and these flags below. */
enum {
    NAMED_FILE = 1,
    NAMED_EMPTY = 2,
    NAMED_BITS = 2
};

struct importer {
    const struct import_options *options;
    const struct observer *observer;
    pps_writer *writer;
    uint64_t written; /* entries so far */
    pps_entry *entry;
    struct buffer path, contents;
    struct table names;
    struct twins twins;
    /* cpio's newc sends a file's contents with the last of its names, so the others wait. */
    struct archive_entry *waiting[MOST_WAITING];
    size_t waiting_count;
    struct foreign input;
};

pps_status import_prepare(pps_options *options)
{
    return pps_options_set(options, PPS_OPTION_DUPLICATES, true);
}

static pps_status out_of_memory(const struct importer *self)
{
    return observer_status(self->observer, self->options->name, PPS_ERROR_MEMORY);
}

static bool is_family(const struct importer *self, int family)
{
    return (archive_format(self->input.archive) & ARCHIVE_FORMAT_BASE_MASK) == family;
}

/* Adds the entry, with the contents of the entry `original` unless that is this one. */
static pps_status add_entry(struct importer *self, uint64_t original)
{
    const pps_entry *entry = self->entry;
    bool is_own = original == self->written;
    uint64_t named = self->written << NAMED_BITS;
    if (entry_type(entry) == PPS_TYPE_FILE)
        named |= NAMED_FILE | (entry_size(entry) == 0 ? NAMED_EMPTY : 0);
    else if (!is_own)
        named = original << NAMED_BITS | NAMED_FILE;
    if (!table_put(&self->names, key_of_text(entry_path(entry)), named))
        return out_of_memory(self);
    self->written++;
    observer_started(self->observer, entry);
    pps_status status = is_own ? pps_writer_add(self->writer, entry)
                               : pps_writer_add_duplicate(self->writer, entry, original);
    return observer_writer(self->observer, self->writer, status);
}

static pps_status add_file(struct importer *self)
{
    int64_t size = entry_size(self->entry);
    uint64_t index = self->written;
    if (size <= 0 || size > TWINS_LARGEST_FILE || entry_is_sparse(self->entry)) {
        pps_status status = add_entry(self, index);
        return status || size == 0
                   ? status
                   : contents_write(&self->input, self->entry, self->writer, self->observer);
    }
    struct buffer *contents = &self->contents;
    pps_status status = contents_load(&self->input, self->entry, contents, self->observer);
    if (status)
        return status;
    uint64_t original = twins_find(&self->twins, contents->data, contents->size, index);
    status = add_entry(self, original);
    if (status || original != index)
        return status;
    return observer_writer(self->observer, self->writer,
                           pps_writer_write(self->writer, contents->data, contents->size));
}

static pps_status add_link(struct importer *self, const char *target)
{
    uint64_t named = 0;
    bool known = table_get(&self->names, key_of_text(target), &named);
    /* Some formats repeat the contents with each name. */
    if (entry_size(self->entry) > 0 && (!(named & NAMED_FILE) || named & NAMED_EMPTY))
        return add_file(self);
    pps_status status = entry_make_hard_link(self->entry, target);
    if (!status)
        status = pps_entry_set_number(self->entry, PPS_NUMBER_SIZE, 0);
    if (status)
        return observer_status(self->observer, entry_path(self->entry), status);
    if (!known && self->options->selection.select)
        observer_report(self->observer, SEVERITY_WARNING, entry_path(self->entry),
                        "is a hard link to a file that was not imported");
    return add_entry(self, named & NAMED_FILE ? named >> NAMED_BITS : self->written);
}

/* PPS_END means that the entry is left out. */
static pps_status describe(struct importer *self, struct archive_entry *from)
{
    const char *name = archive_entry_pathname(from);
    if (!name) {
        observer_report(self->observer, SEVERITY_ERROR, self->options->name,
                        "cannot decode an entry's name; try --charset");
        return PPS_ERROR_UNSUPPORTED;
    }
    pps_type type = PPS_TYPE_FILE;
    mode_t bits = archive_entry_filetype(from);
    if (bits && !type_of_mode(bits, &type)) {
        observer_report(self->observer, SEVERITY_NOTE, name, "is a socket; left out");
        return PPS_END;
    }
    /* ar keeps its tables of symbols and of long names as members. */
    if (*name == '/' && is_family(self, ARCHIVE_FORMAT_AR) &&
        (!name[strspn(name, "/")] || strcmp(name, "/SYM64/") == 0))
        return PPS_END;
    if (strcmp(name, "/") == 0)
        name = ".";
    buffer_clear(&self->path);
    if (!path_append(&self->path, name, path_trimmed_length(name)))
        return out_of_memory(self);
    return convert_from_library(from, text_at(&self->path, 0), type, self->entry, self->observer);
}

/* `target`, unless null, overrides the name that `from` is a hard link to. */
static pps_status import_entry(struct importer *self, struct archive_entry *from,
                               const char *target)
{
    locale_t outer = uselocale(self->input.locale);
    pps_status status = describe(self, from);
    if (!target)
        target = archive_entry_hardlink(from);
    uselocale(outer);
    if (status || !selection_takes(self->options->selection, self->entry))
        return status == PPS_END ? PPS_OK : status;
    if (target && *target)
        return add_link(self, target);
    return entry_type(self->entry) == PPS_TYPE_FILE ? add_file(self)
                                                    : add_entry(self, self->written);
}

static bool is_same_file(struct archive_entry *a, struct archive_entry *b)
{
    return archive_entry_ino64(a) == archive_entry_ino64(b) &&
           archive_entry_dev(a) == archive_entry_dev(b);
}

/* Adds the names that waited for `holder`, as links to it; or where that is null, all of them. */
static pps_status release_waiting(struct importer *self, struct archive_entry *holder)
{
    pps_status status = PPS_OK;
    size_t left = 0;
    for (size_t i = 0; i < self->waiting_count; i++) {
        struct archive_entry *entry = self->waiting[i];
        if (status || (holder && !is_same_file(entry, holder))) {
            self->waiting[left++] = entry;
            continue;
        }
        status = import_entry(self, entry, holder ? archive_entry_pathname(holder) : NULL);
        archive_entry_free(entry);
    }
    self->waiting_count = left;
    return status;
}

static pps_status take_entry(struct importer *self, struct archive_entry *from)
{
    if (is_family(self, ARCHIVE_FORMAT_TAR))
        pax_time_after_reading(from);
    if (!is_family(self, ARCHIVE_FORMAT_CPIO) || archive_entry_filetype(from) != AE_IFREG ||
        archive_entry_nlink(from) < 2)
        return import_entry(self, from, NULL);
    if (archive_entry_size(from) > 0) {
        pps_status status = import_entry(self, from, NULL);
        return status ? status : release_waiting(self, from);
    }
    pps_status status = self->waiting_count == MOST_WAITING ? release_waiting(self, NULL) : PPS_OK;
    if (status)
        return status;
    self->waiting[self->waiting_count] = archive_entry_clone(from);
    if (!self->waiting[self->waiting_count])
        return out_of_memory(self);
    self->waiting_count++;
    return PPS_OK;
}

static pps_status next_entry(struct importer *self, struct archive_entry **entry)
{
    struct archive *archive = self->input.archive;
    locale_t outer = uselocale(self->input.locale);
    int result = archive_read_next_header(archive, entry);
    uselocale(outer);
    if (result == ARCHIVE_OK || result == ARCHIVE_EOF)
        return result == ARCHIVE_OK ? PPS_OK : PPS_END;
    if (result != ARCHIVE_WARN) {
        observer_report(self->observer, SEVERITY_ERROR, self->options->name, "cannot import: %s",
                        foreign_message(&self->input));
        return PPS_ERROR_DAMAGED;
    }
    const char *path = archive_entry_pathname(*entry);
    if (self->options->charset || !library_kept_bytes(archive))
        observer_report(self->observer, SEVERITY_WARNING, path ? path : self->options->name, "%s",
                        library_message(archive));
    return PPS_OK;
}

/* libarchive takes a cut between two entries for the end. Some writers do leave out the zeros. */
static void check_end_of_tar(const struct importer *self)
{
    struct archive *archive = self->input.archive;
    if (is_family(self, ARCHIVE_FORMAT_TAR) &&
        archive_filter_bytes(archive, 0) == archive_read_header_position(archive))
        observer_report(self->observer, SEVERITY_WARNING, self->options->name,
                        "lacks the zeros that end a tar archive, and may be cut short");
}

static pps_status import_entries(struct importer *self)
{
    struct archive_entry *entry;
    pps_status status;
    while ((status = next_entry(self, &entry)) == PPS_OK)
        if ((status = take_entry(self, entry)) != PPS_OK)
            return status;
    if (status != PPS_END)
        return status;
    check_end_of_tar(self);
    return release_waiting(self, NULL);
}

pps_status import_archive(int fd, pps_writer *writer, const struct import_options *options,
                          const struct observer *observer)
{
    struct importer *self = calloc(1, sizeof *self);
    if (!self)
        return observer_status(observer, options->name, PPS_ERROR_MEMORY);
    self->options = options;
    self->observer = observer;
    self->writer = writer;
    self->entry = pps_entry_new();
    pps_status status =
        self->entry ? foreign_open(&self->input, fd, options->name, options->charset, observer)
                    : out_of_memory(self);
    if (!status)
        status = import_entries(self);
    if (!status)
        status = foreign_finish(&self->input, options->name, observer);

    foreign_close(&self->input);
    for (size_t i = 0; i < self->waiting_count; i++)
        archive_entry_free(self->waiting[i]);
    twins_free(&self->twins);
    table_free(&self->names);
    pps_buffer_free(&self->contents);
    pps_buffer_free(&self->path);
    pps_entry_free(self->entry);
    free(self);
    return status;
}
