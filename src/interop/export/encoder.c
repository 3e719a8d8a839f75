#include "interop/export/encoder.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "interop/common/names.h"
#include "interop/export/convert.h"
#include "interop/export/pax_attributes.h"
#include "interop/export/pax_time.h"

#include <stdio.h>
#include <string.h>

enum {
    ODC_MAX_NUMBER = 0777777,
    TAR_OWNER_SIZE = 32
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
    [FEATURE_VERSIONS] = {"several versions of a file; only the last is exported", SEVERITY_NOTE},
};

/* After a failure nothing more is written, so that the output does not look complete. libarchive
 * is not told of the failure, because its filters leak memory when a write fails as they close. */
static la_ssize_t write_out(struct archive *archive, void *context, const void *data, size_t size)
{
    struct encoder *self = context;
    (void)archive;
    if (!self->abandoned && !self->write_error)
        self->write_error = pps_descriptor_write(self->fd, data, size);
    return (la_ssize_t)size;
}

static la_ssize_t compress(struct archive *archive, void *context, const void *data, size_t size)
{
    struct encoder *self = context;
    (void)archive;
    if (self->holds_back)
        pps_buffer_append(&self->held, data, size);
    else if (!self->abandoned && !self->compressor_failed && size > 0)
        self->compressor_failed =
            archive_write_data(self->compressor, data, size) != (la_ssize_t)size;
    return (la_ssize_t)size;
}

static pps_status check(const struct encoder *self, bool succeeded)
{
    const char *name = self->name;
    succeeded = succeeded && !self->compressor_failed;
    if (self->write_error)
        observer_errno(self->observer, SEVERITY_ERROR, name, "write", self->write_error);
    else if (!succeeded)
        observer_report(
            self->observer, SEVERITY_ERROR, name, "cannot export: %s",
            library_message(self->compressor_failed ? self->compressor : self->archive));
    return succeeded && !self->write_error ? PPS_OK : PPS_ERROR_IO;
}

void encoder_tell_loss(struct encoder *self, const char *path, enum feature feature)
{
    if ((self->format->features | self->told) >> feature & 1)
        return;
    observer_report(self->observer, losses[feature].severity, path, "%s cannot hold %s",
                    self->format->name, losses[feature].what);
    if (losses[feature].severity == SEVERITY_NOTE)
        self->told |= 1U << feature;
}

static void tell_losses(struct encoder *self, const pps_entry *entry)
{
    const bool uses[FEATURES] = {
        [FEATURE_SPECIAL_FILES] = entry_is_special(entry),
        [FEATURE_ATTRIBUTES] = entry_has_attributes(entry) || entry_has_acl(entry),
        [FEATURE_OWNERS] =
            pps_entry_number(entry, PPS_NUMBER_UID) || pps_entry_number(entry, PPS_NUMBER_GID),
        [FEATURE_OWNER_NAMES] =
            *pps_entry_text(entry, PPS_TEXT_USER) || *pps_entry_text(entry, PPS_TEXT_GROUP),
        [FEATURE_NANOSECONDS] = pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS) != 0,
        [FEATURE_HOLES] = entry_is_sparse(entry),
    };
    for (enum feature feature = 0; feature < FEATURES; feature++)
        if (uses[feature])
            encoder_tell_loss(self, entry_path(entry), feature);
}

static void fit_time(const struct encoder *self, const pps_entry *entry)
{
    const struct format *format = self->format;
    int64_t seconds = pps_entry_number(entry, PPS_NUMBER_MTIME);
    if (format->code == ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE &&
        !pax_time_before_writing(self->header))
        observer_warn(self->observer, WARNING_TIMESTAMP, SEVERITY_NOTE, entry_path(entry),
                      "its time, in the last second of 1969, loses its fraction");
    if (seconds >= format->earliest && seconds <= format->latest)
        return;
    observer_warn(self->observer, WARNING_TIMESTAMP, SEVERITY_WARNING, entry_path(entry),
                  "%s cannot hold its time; the nearest one is used", format->name);
    archive_entry_set_mtime(self->header, (time_t)(seconds < 0 ? format->earliest : format->latest),
                            0);
}

/* libarchive silently clamps odc's numbers. False means that the entry is left out. */
static bool fit_odc(const struct encoder *self, const pps_entry *entry)
{
    struct archive_entry *header = self->header;
    if (entry_is_device(entry) && archive_entry_rdev(header) > ODC_MAX_NUMBER) {
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "%s cannot hold its device number; left out", self->format->name);
        return false;
    }
    if (archive_entry_uid(header) > ODC_MAX_NUMBER || archive_entry_gid(header) > ODC_MAX_NUMBER)
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "%s cannot hold its user or group id; %d is used", self->format->name,
                        ODC_MAX_NUMBER);
    /* libarchive renumbers every inode but 0, and fails when odc's numbers run out. Since hard
     * links become copies, 0 will do. */
    if (archive_entry_ino64(header) > ODC_MAX_NUMBER)
        archive_entry_set_ino64(header, 0);
    return true;
}

/* libarchive silently truncates these numbers and names. */
static void fit_owners(const struct encoder *self, const pps_entry *entry)
{
    int code = self->format->code;
    bool has_32_bits = code == ARCHIVE_FORMAT_ZIP || code == ARCHIVE_FORMAT_CPIO_SVR4_NOCRC;
    if (has_32_bits && (archive_entry_uid(self->header) > UINT32_MAX ||
                        archive_entry_gid(self->header) > UINT32_MAX))
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "%s cannot hold its user or group id", self->format->name);
    if (code != ARCHIVE_FORMAT_TAR_GNUTAR && code != ARCHIVE_FORMAT_TAR_USTAR)
        return;
    bool long_user = strlen(pps_entry_text(entry, PPS_TEXT_USER)) >= TAR_OWNER_SIZE;
    bool long_group = strlen(pps_entry_text(entry, PPS_TEXT_GROUP)) >= TAR_OWNER_SIZE;
    if (long_user)
        archive_entry_copy_uname(self->header, "");
    if (long_group)
        archive_entry_copy_gname(self->header, "");
    if (long_user || long_group)
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "%s cannot hold so long a user or group name; the id stands alone",
                        self->format->name);
}

/* 7z has names in UTF-16. Other bytes are escaped, so that distinct names stay distinct. */
static bool fit_7zip_name(struct encoder *self, const char *path)
{
    if (name_is_utf8(path))
        return true;
    buffer_clear(&self->escaped);
    for (const char *next = path; *next;) {
        uint32_t code;
        char escape[sizeof "%FF"];
        size_t length = name_decode(next, &code);
        snprintf(escape, sizeof escape, "%%%02X", (uint8_t)*next);
        pps_buffer_append(&self->escaped, length ? next : escape, length ? length : strlen(escape));
        next += length ? length : 1;
    }
    pps_buffer_append_byte(&self->escaped, '\0');
    if (self->escaped.failed)
        return false;
    archive_entry_copy_pathname(self->header, (const char *)self->escaped.data);
    observer_report(self->observer, SEVERITY_WARNING, path,
                    "7zip cannot hold it exactly: its name is not UTF-8, and becomes %s",
                    (const char *)self->escaped.data);
    return true;
}

/* PPS_END means that the entry is left out. */
static pps_status fill_header(struct encoder *self, const pps_entry *entry)
{
    const char *path = entry_path(entry);
    struct extras extras = {
        .holes = format_holds(self->format, FEATURE_HOLES),
        .attributes = format_holds(self->format, FEATURE_ATTRIBUTES),
    };
    if (!convert_to_library(entry, self->header, extras))
        observer_report(self->observer, SEVERITY_WARNING, path,
                        "its ACL is malformed or not UTF-8, and is not exported whole");
    archive_entry_set_ino64(self->header, ++self->count);
    fit_time(self, entry);
    fit_owners(self, entry);
    if (self->format->code == ARCHIVE_FORMAT_7ZIP && !fit_7zip_name(self, path))
        return observer_status(self->observer, path, PPS_ERROR_MEMORY);
    bool fits = self->format->code != ARCHIVE_FORMAT_CPIO_POSIX || fit_odc(self, entry);
    return fits ? PPS_OK : PPS_END;
}

static pps_status write_header(struct encoder *self, const char *path)
{
    /* Otherwise an earlier entry's message could be reported for this one. */
    archive_clear_error(self->archive);
    int result = archive_write_header(self->archive, self->header);
    bool harmless = library_kept_bytes(self->archive) && self->format->code != ARCHIVE_FORMAT_7ZIP;
    if (result == ARCHIVE_FAILED || (result == ARCHIVE_WARN && !harmless))
        observer_report(self->observer, SEVERITY_WARNING, path, "%s cannot hold it%s: %s",
                        self->format->name, result == ARCHIVE_FAILED ? "; left out" : " exactly",
                        library_message(self->archive));
    return result == ARCHIVE_FAILED ? PPS_END : check(self, result >= ARCHIVE_WARN);
}

static pps_status write_header_with_attributes(struct encoder *self, const char *path)
{
    /* The padding of the entry before must go out first. */
    pps_status status = check(self, archive_write_finish_entry(self->archive) == ARCHIVE_OK);
    if (status)
        return status;
    buffer_clear(&self->held);
    self->holds_back = true;
    status = write_header(self, path);
    self->holds_back = false;
    pax_attributes_respell(&self->held, &self->escaped);
    if (self->held.failed || self->escaped.failed)
        return observer_status(self->observer, path, PPS_ERROR_MEMORY);
    compress(self->archive, self, self->escaped.data, self->escaped.size);
    return status ? status : check(self, true);
}

pps_status encoder_add(struct encoder *self, const pps_entry *entry)
{
    tell_losses(self, entry);
    if (entry_is_special(entry) && !format_holds(self->format, FEATURE_SPECIAL_FILES))
        return PPS_END;
    /* In a UTF-8 locale, libarchive would flag every name in a zip file as UTF-8. */
    bool raw = self->format->code == ARCHIVE_FORMAT_ZIP && !name_is_utf8(entry_path(entry));
    locale_t outer = uselocale(raw ? self->ascii : self->utf8);
    pps_status status = fill_header(self, entry);
    if (!status)
        status = entry_has_attributes(entry) && format_holds(self->format, FEATURE_ATTRIBUTES)
                     ? write_header_with_attributes(self, entry_path(entry))
                     : write_header(self, entry_path(entry));
    uselocale(outer);
    return status;
}

/* libarchive wants the zeros of holes too, and drops them itself. */
pps_status encoder_write(void *context, uint64_t offset, const void *data, uint64_t size)
{
    const struct encoder *self = context;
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

static bool open_compressor(struct encoder *self, int filter)
{
    struct archive *compressor = self->compressor;
    /* Only plain tar is padded. After a compressed stream or a zip file, padding is garbage. */
    bool padded = filter == ARCHIVE_FILTER_NONE && format_holds(self->format, FEATURE_HARD_LINKS);
    if (archive_write_set_format_raw(compressor) != ARCHIVE_OK ||
        archive_write_add_filter(compressor, filter) < ARCHIVE_WARN ||
        archive_write_set_bytes_in_last_block(compressor, padded ? 0 : 1) != ARCHIVE_OK)
        return false;
    if (filter == ARCHIVE_FILTER_GZIP)
        archive_write_set_filter_option(compressor, "gzip", "timestamp", NULL);
    archive_entry_set_filetype(self->header, AE_IFREG);
    return archive_write_open(compressor, self, NULL, write_out, NULL) == ARCHIVE_OK &&
           archive_write_header(compressor, self->header) == ARCHIVE_OK;
}

static pps_status open_archive(struct encoder *self, int filter)
{
    struct archive *archive = self->archive;
    self->compressor_failed = !open_compressor(self, filter);
    return check(self, archive_write_set_format(archive, self->format->code) == ARCHIVE_OK &&
                           archive_write_set_bytes_per_block(archive, 0) == ARCHIVE_OK &&
                           archive_write_open(archive, self, NULL, compress, NULL) == ARCHIVE_OK);
}

pps_status encoder_open(struct encoder *self, int fd, const char *name, struct packaging packaging,
                        const struct observer *observer)
{
    *self = (struct encoder){
        .observer = observer,
        .name = name,
        .format = packaging.format,
        .fd = fd,
        .utf8 = library_locale(true),
        .ascii = library_locale(false),
        .archive = archive_write_new(),
        .compressor = archive_write_new(),
        .header = archive_entry_new(),
    };
    return self->utf8 && self->ascii && self->archive && self->compressor && self->header
               ? open_archive(self, packaging.filter)
               : observer_status(observer, name, PPS_ERROR_MEMORY);
}

pps_status encoder_finish(struct encoder *self)
{
    pps_status status = check(self, archive_write_close(self->archive) == ARCHIVE_OK);
    if (status)
        return status;
    self->compressor_failed = archive_write_close(self->compressor) != ARCHIVE_OK;
    return check(self, true);
}

void encoder_free(struct encoder *self)
{
    self->abandoned = true;
    archive_write_free(self->archive);
    archive_write_free(self->compressor);
    pps_buffer_free(&self->held);
    archive_entry_free(self->header);
    library_free_locale(self->utf8);
    library_free_locale(self->ascii);
    pps_buffer_free(&self->escaped);
}
