#include "interop/export.h"

#include "disk/descriptor.h"
#include "disk/entry.h"
#include "disk/ledger.h"
#include "disk/temporary.h"
#include "interop/convert.h"
#include "interop/formats.h"
#include "interop/pax_time.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    ODC_LARGEST = 0777777
};

/* A loss that changes a file's kind or rights is a warning each time; the others are noted once. */
static const struct loss {
    const char *what;
    enum severity severity;
} losses[FEATURES] = {
    [FEATURE_HARD_LINKS] = {"hard links; they become copies", SEVERITY_WARNING},
    [FEATURE_SPECIAL_FILES] = {"FIFOs or devices; they are left out", SEVERITY_WARNING},
    [FEATURE_ATTRIBUTES] = {"extended attributes or ACLs", SEVERITY_WARNING},
    [FEATURE_OWNERS] = {"owners", SEVERITY_NOTE},
    [FEATURE_OWNER_NAMES] = {"the names of owners", SEVERITY_NOTE},
    [FEATURE_NANOSECONDS] = {"times to the nanosecond", SEVERITY_NOTE},
    [FEATURE_HOLES] = {"holes; they become zeros", SEVERITY_NOTE},
};

struct exporter {
    pps_reader *reader;
    const struct export_options *options;
    const struct observer *observer;
    const struct format *format;
    int fd;
    int write_error;
    bool abandoned;
    locale_t utf8, ascii;
    struct archive *archive;
    struct archive_entry *header;
    struct ledger ledger;
    unsigned told; /* a bit for each feature whose loss was reported */
};

/* After a failure nothing more goes out, so that the output does not look complete. The failure
 * is kept from libarchive, whose filters leak when a write fails as they close. */
static la_ssize_t write_out(struct archive *archive, void *context, const void *data, size_t size)
{
    struct exporter *self = context;
    (void)archive;
    if (!self->abandoned && !self->write_error)
        self->write_error = descriptor_write(self->fd, data, size);
    return (la_ssize_t)size;
}

static pps_status check(const struct exporter *self, bool succeeded)
{
    const char *name = self->options->name;
    if (self->write_error)
        observer_errno(self->observer, SEVERITY_ERROR, name, "write", self->write_error);
    else if (!succeeded)
        observer_report(self->observer, SEVERITY_ERROR, name, "cannot export: %s",
                        library_message(self->archive));
    return succeeded && !self->write_error ? PPS_OK : PPS_ERROR_IO;
}

static void tell_losses(struct exporter *self, const pps_entry *entry)
{
    const bool uses[FEATURES] = {
        [FEATURE_HARD_LINKS] = entry_type(entry) == PPS_TYPE_HARDLINK,
        [FEATURE_SPECIAL_FILES] = entry_is_special(entry),
        [FEATURE_ATTRIBUTES] = entry_has_attributes(entry) || entry_has_acl(entry),
        [FEATURE_OWNERS] =
            pps_entry_number(entry, PPS_NUMBER_UID) || pps_entry_number(entry, PPS_NUMBER_GID),
        [FEATURE_OWNER_NAMES] = *pps_entry_text(entry, PPS_TEXT_USER) != '\0',
        [FEATURE_NANOSECONDS] = pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS) != 0,
        [FEATURE_HOLES] = entry_is_sparse(entry),
    };
    for (unsigned i = 0; i < FEATURES; i++) {
        if (!uses[i] || (self->format->features | self->told) >> i & 1)
            continue;
        observer_report(self->observer, losses[i].severity, entry_path(entry), "%s cannot hold %s",
                        self->format->name, losses[i].what);
        if (losses[i].severity == SEVERITY_NOTE)
            self->told |= 1U << i;
    }
}

static void fit_time(const struct exporter *self, const pps_entry *entry)
{
    const struct format *format = self->format;
    int64_t seconds = pps_entry_number(entry, PPS_NUMBER_MTIME);
    if (format->code == ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE &&
        !pax_time_before_writing(self->header))
        observer_report(self->observer, SEVERITY_NOTE, entry_path(entry),
                        "its time, in the last second of 1969, loses its fraction");
    if (seconds >= format->earliest && seconds <= format->latest)
        return;
    observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                    "%s cannot hold its time; the nearest one is used", format->name);
    archive_entry_set_mtime(self->header, (time_t)(seconds < 0 ? format->earliest : format->latest),
                            0);
}

/* libarchive clamps odc's numbers without a word. False means that the entry is left out. */
static bool fit_odc(const struct exporter *self, const pps_entry *entry)
{
    struct archive_entry *header = self->header;
    if (entry_is_device(entry) && archive_entry_rdev(header) > ODC_LARGEST) {
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "%s cannot hold its device number; left out", self->format->name);
        return false;
    }
    if (archive_entry_uid(header) > ODC_LARGEST || archive_entry_gid(header) > ODC_LARGEST)
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "%s cannot hold its user or group id; %d is used", self->format->name,
                        ODC_LARGEST);
    /* It numbers all inodes but 0 afresh, and gives up when it runs out. No link needs them. */
    if (archive_entry_ino64(header) > ODC_LARGEST)
        archive_entry_set_ino64(header, 0);
    return true;
}

/* `target` makes it a hard link. PPS_END means that the format refuses the entry. */
static pps_status write_header(struct exporter *self, const pps_entry *entry, const char *target,
                               int64_t size)
{
    struct extras extras = {
        .holes = !target && format_holds(self->format, FEATURE_HOLES),
        .attributes = format_holds(self->format, FEATURE_ATTRIBUTES),
    };
    const char *path = entry_path(entry);
    locale_t outer = uselocale(self->utf8);
    bool is_utf8 = mbstowcs(NULL, path, 0) != (size_t)-1;
    /* Under UTF-8 libarchive would mark any name in a zip file as being that. */
    if (self->format->code == ARCHIVE_FORMAT_ZIP && !is_utf8)
        uselocale(self->ascii);
    if (!convert_to_library(entry, self->header, extras))
        observer_report(self->observer, SEVERITY_WARNING, path, "its ACL is malformed");
    fit_time(self, entry);
    archive_entry_set_size(self->header, size);
    if (target)
        archive_entry_copy_hardlink(self->header, target);
    bool fits = self->format->code != ARCHIVE_FORMAT_CPIO_POSIX || fit_odc(self, entry);
    int result = fits ? archive_write_header(self->archive, self->header) : ARCHIVE_FAILED;
    uselocale(outer);
    if (!fits)
        return PPS_END;

    bool is_7zip = self->format->code == ARCHIVE_FORMAT_7ZIP;
    bool harmless = library_kept_bytes(self->archive) && !is_7zip;
    if (result == ARCHIVE_FAILED || (result == ARCHIVE_WARN && !harmless))
        observer_report(self->observer, SEVERITY_WARNING, path, "%s cannot hold it%s: %s",
                        self->format->name, result == ARCHIVE_FAILED ? "; left out" : " exactly",
                        is_7zip && !is_utf8 ? "its name is not UTF-8"
                                            : library_message(self->archive));
    if (result == ARCHIVE_FAILED)
        return PPS_END;
    if (!ledger_add(&self->ledger, entry_index(entry), path))
        return observer_status(self->observer, path, PPS_ERROR_MEMORY);
    return check(self, result >= ARCHIVE_WARN);
}

/* libarchive wants the zeros of holes too, and drops them itself. */
static pps_status write_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    const struct exporter *self = context;
    pps_status status = PPS_OK;
    (void)offset;
    while (!status && size > 0) {
        size_t step = data ? (size_t)size : at_most(size, ZEROS_SIZE);
        la_ssize_t taken = archive_write_data(self->archive, data ? data : entry_zeros(), step);
        status = check(self, taken == (la_ssize_t)step);
        size -= step;
    }
    return status;
}

static pps_status scratch_failure(const struct exporter *self, const pps_entry *entry, int error)
{
    observer_errno(self->observer, SEVERITY_ERROR, entry_path(entry), "use a temporary file",
                   error);
    return PPS_ERROR_IO;
}

static pps_status export_from_scratch(struct exporter *self, const pps_entry *entry, int fd)
{
    pps_status status =
        visit_write_contents(self->reader, entry, fd, "a temporary file", NULL, self->observer);
    if (status)
        return status;
    int64_t total = descriptor_position(fd);
    status =
        total < 0 ? scratch_failure(self, entry, errno) : write_header(self, entry, NULL, total);
    uint8_t piece[ZEROS_SIZE];
    for (uint64_t offset = 0; !status && offset < (uint64_t)total; offset += sizeof piece) {
        size_t size;
        int error = descriptor_read_at(fd, piece, sizeof piece, offset, &size);
        status =
            error ? scratch_failure(self, entry, error) : write_piece(self, offset, piece, size);
    }
    return status;
}

/* A header needs the size, so contents of unknown size go through a scratch file. */
static pps_status export_contents(struct exporter *self, const pps_entry *entry)
{
    if (entry_size(entry) != PPS_UNKNOWN) {
        pps_status status = write_header(self, entry, NULL, entry_size(entry));
        return status ? status
                      : visit_contents(self->reader, entry, write_piece, self, self->observer);
    }
    int fd, error = temporary_scratch(&fd);
    if (error)
        return scratch_failure(self, entry, error);
    pps_status status = export_from_scratch(self, entry, fd);
    close(fd);
    return status;
}

static pps_status export_link(struct exporter *self, const pps_entry *entry)
{
    bool links = format_holds(self->format, FEATURE_HARD_LINKS);
    if (!entry_has_contents(entry)) {
        if (links)
            return write_header(self, entry, pps_entry_text(entry, PPS_TEXT_TARGET), 0);
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "has no contents to copy; left out");
        return PPS_OK;
    }
    const char *target = ledger_find_index(&self->ledger, entry_original(entry));
    if (links && target)
        return write_header(self, entry, target, 0);
    pps_status status = export_contents(self, entry);
    if (!status && !ledger_stand_in(&self->ledger, entry_original(entry)))
        return observer_status(self->observer, entry_path(entry), PPS_ERROR_MEMORY);
    return status;
}

static pps_status export_entry(void *context, const pps_entry *entry)
{
    struct exporter *self = context;
    observer_started(self->observer, entry);
    tell_losses(self, entry);
    pps_status status = PPS_OK;
    if (entry_type(entry) == PPS_TYPE_FILE)
        status = export_contents(self, entry);
    else if (entry_type(entry) == PPS_TYPE_HARDLINK)
        status = export_link(self, entry);
    else if (!entry_is_special(entry) || format_holds(self->format, FEATURE_SPECIAL_FILES))
        status = write_header(self, entry, NULL, 0);
    return status == PPS_END ? PPS_OK : status;
}

static bool will_read(void *context, const pps_entry *entry)
{
    const struct exporter *self = context;
    bool linked = entry_type(entry) == PPS_TYPE_HARDLINK && !self->options->selection.select &&
                  format_holds(self->format, FEATURE_HARD_LINKS);
    return !linked && selection_takes(self->options->selection, entry);
}

static pps_status open_archive(struct exporter *self, int filter)
{
    struct archive *archive = self->archive;
    /* Padding suits tar, but follows a compressed stream or a zip file as garbage. */
    bool padded = filter == ARCHIVE_FILTER_NONE && format_holds(self->format, FEATURE_HARD_LINKS);
    bool opened = archive_write_set_format(archive, self->format->code) == ARCHIVE_OK &&
                  archive_write_add_filter(archive, filter) >= ARCHIVE_WARN &&
                  archive_write_set_bytes_in_last_block(archive, padded ? 0 : 1) == ARCHIVE_OK;
    if (opened && filter == ARCHIVE_FILTER_GZIP)
        archive_write_set_filter_option(archive, "gzip", "timestamp", NULL);
    return check(self,
                 opened && archive_write_open(archive, self, NULL, write_out, NULL) == ARCHIVE_OK);
}

static pps_status write_archive(struct exporter *self, int filter)
{
    pps_status status = open_archive(self, filter);
    if (status)
        return status;
    pps_reader_expect(self->reader, will_read, self);
    status =
        visit_entries(self->reader, self->options->selection, export_entry, self, self->observer);
    return status ? status : check(self, archive_write_close(self->archive) == ARCHIVE_OK);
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
    struct exporter self = {
        .reader = reader,
        .options = options,
        .observer = observer,
        .format = packaging.format,
        .fd = fd,
        .utf8 = library_locale(true),
        .ascii = library_locale(false),
        .archive = archive_write_new(),
        .header = archive_entry_new(),
    };
    pps_status status = self.utf8 && self.ascii && self.archive && self.header
                            ? write_archive(&self, packaging.filter)
                            : observer_status(observer, options->name, PPS_ERROR_MEMORY);
    self.abandoned = true;
    archive_write_free(self.archive);
    archive_entry_free(self.header);
    library_free_locale(self.utf8);
    library_free_locale(self.ascii);
    ledger_free(&self.ledger);
    return status;
}
