#include "interop/foreign.h"

#include "disk/temporary.h"
#include "util/compiler.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    TAR_MAGIC_AT = 257
};

/* All but mtree, which holds no contents and takes much plain text for its own, and "empty". */
static int (*const formats[])(struct archive *) = {
    archive_read_support_format_tar,  archive_read_support_format_cpio,
    archive_read_support_format_zip,  archive_read_support_format_7zip,
    archive_read_support_format_ar,   archive_read_support_format_cab,
    archive_read_support_format_lha,  archive_read_support_format_iso9660,
    archive_read_support_format_rar,  archive_read_support_format_rar5,
    archive_read_support_format_warc, archive_read_support_format_xar,
};

static int look_ahead(struct foreign *self)
{
    if (self->unpack)
        return unpack_read(self->unpack, self->piece, sizeof self->piece, &self->waiting);
    if (self->gunzip)
        return gunzip_read(self->gunzip, self->piece, sizeof self->piece, &self->waiting);
    return descriptor_read(self->file.fd, self->piece, sizeof self->piece, &self->waiting);
}

static const char *explain(const struct foreign *self, int error)
{
    if (error == ESPIPE)
        return "it is cut short";
    if (error == EBADMSG && self->unpack)
        return unpack_message(self->unpack);
    return error == EBADMSG ? "its gzip data is damaged or cut short" : strerror(error);
}

static pps_status check(const struct foreign *self, const struct observer *observer,
                        const char *name, int error)
{
    if (error)
        observer_report(observer, SEVERITY_ERROR, name, "cannot import: %s", explain(self, error));
    return error ? PPS_ERROR_IO : PPS_OK;
}

/* libarchive may put words of its own over those that a callback gives it. */
const char *foreign_message(const struct foreign *self)
{
    return self->error ? explain(self, self->error) : library_message(self->archive);
}

static la_ssize_t read_piece(struct archive *archive, void *context, const void **data)
{
    struct foreign *self = context;
    (void)archive;
    if (self->waiting == 0 && !self->error)
        self->error = look_ahead(self);
    la_ssize_t size = self->error ? ARCHIVE_FATAL : (la_ssize_t)self->waiting;
    self->waiting = 0;
    *data = self->piece;
    return size;
}

static bool is_past_end(const struct descriptor_stream *file, uint64_t position)
{
    struct stat facts;
    return fstat(file->fd, &facts) == 0 && S_ISREG(facts.st_mode) &&
           position + (uint64_t)file->start > (uint64_t)facts.st_size;
}

static la_int64_t seek(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    struct foreign *self = context;
    uint64_t position;
    (void)archive;
    self->waiting = 0;
    if (descriptor_seek(&self->file, offset, whence, &position) != 0)
        return ARCHIVE_FATAL;
    /* libarchive skips contents this way, and would take the file's end for the archive's. */
    if (whence == SEEK_CUR && is_past_end(&self->file, position)) {
        self->error = ESPIPE;
        return ARCHIVE_FATAL;
    }
    return (la_int64_t)position;
}

static bool starts_with(const struct foreign *self, size_t offset, const char *magic)
{
    size_t length = strlen(magic);
    return self->waiting >= offset + length && memcmp(self->piece + offset, magic, length) == 0;
}

/* 7z keeps its index at the end, and zip its modes and links, so a pipe of either is copied. */
static int spool(struct foreign *self)
{
    int copy, error = temporary_scratch(&copy);
    if (error)
        return error;
    for (uint64_t offset = 0; !error && self->waiting > 0;) {
        error = descriptor_write_at(copy, self->piece, self->waiting, offset);
        offset += self->waiting;
        if (!error)
            error = look_ahead(self);
    }
    self->file = (struct descriptor_stream){.fd = copy};
    self->spooled = true;
    gunzip_free(self->gunzip);
    self->gunzip = NULL;
    unpack_free(self->unpack);
    self->unpack = NULL;
    return error ? error : look_ahead(self);
}

static int start_gunzip(struct foreign *self)
{
    self->gunzip = gunzip_new(self->file.fd, self->piece, self->waiting);
    self->file.start = -1;
    return self->gunzip ? look_ahead(self) : ENOMEM;
}

static int start_unpack(struct foreign *self)
{
    self->unpack = unpack_new(self->file.fd, self->piece, self->waiting);
    self->file.start = -1;
    return self->unpack ? look_ahead(self) : ENOMEM;
}

static pps_status use_locale(struct foreign *self, bool utf8)
{
    library_free_locale(self->locale);
    self->locale = library_locale(utf8);
    return self->locale ? PPS_OK : PPS_ERROR_MEMORY;
}

static pps_status configure(struct foreign *self, const char *charset)
{
    struct archive *archive = self->archive = archive_read_new();
    if (!archive || use_locale(self, true) != PPS_OK ||
        archive_read_support_filter_all(archive) == ARCHIVE_FATAL)
        return PPS_ERROR_MEMORY;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i](archive) == ARCHIVE_FATAL)
            return PPS_ERROR_MEMORY;
    archive_clear_error(archive);
    archive_read_set_callback_data(archive, self);
    archive_read_set_read_callback(archive, read_piece);
    if (self->file.start >= 0)
        archive_read_set_seek_callback(archive, seek);
    if (!charset)
        return PPS_OK;
    locale_t outer = uselocale(self->locale);
    int result = archive_read_set_format_option(archive, NULL, "hdrcharset", charset);
    uselocale(outer);
    return result == ARCHIVE_OK ? PPS_OK : PPS_ERROR_USAGE;
}

/* Under UTF-8 libarchive would compose the accents of pax names, and under ASCII it passes them
 * on untouched. Formats with names in UTF-16 need UTF-8. It tells the format only after the first
 * name, so tar is known by its magic, or by being compressed and no format that can encrypt. */
static bool is_tar(const struct foreign *self, bool has_magic)
{
    bool compressed = self->unpack || archive_filter_count(self->archive) > 1;
    return has_magic || (compressed && archive_read_format_capabilities(self->archive) == 0);
}

static pps_status start_reading(struct foreign *self, const char *name, const char *charset,
                                const struct observer *observer)
{
    bool has_magic = starts_with(self, TAR_MAGIC_AT, "ustar");
    if (archive_read_open1(self->archive) != ARCHIVE_OK) {
        bool expands = (self->gunzip || self->unpack) && !self->error;
        observer_report(
            observer, SEVERITY_ERROR, name, "cannot import: %s%s", foreign_message(self),
            expands ? "; if it is one compressed file, expand it into 'pps compress'" : "");
        return PPS_ERROR_FOREIGN;
    }
    if (charset || !is_tar(self, has_magic))
        return PPS_OK;
    return observer_status(observer, name, use_locale(self, false));
}

pps_status foreign_open(struct foreign *self, int fd, const char *name, const char *charset,
                        const struct observer *observer)
{
    self->file = (struct descriptor_stream){.fd = fd, .start = descriptor_position(fd)};
    int error = look_ahead(self);
    if (!error && starts_with(self, 0, "\x1f\x8b\x08"))
        error = start_gunzip(self);
    else if (!error && unpack_recognises(self->piece, self->waiting))
        error = start_unpack(self);
    if (error)
        return check(self, observer, name, error);
    bool needs_seeking = starts_with(self, 0, "PK\3\4") || starts_with(self, 0, "7z\xbc\xaf");
    error = needs_seeking && self->file.start < 0 ? spool(self) : 0;
    if (error) {
        observer_errno(observer, SEVERITY_ERROR, name, "copy it to a temporary file", error);
        return PPS_ERROR_IO;
    }
    if (self->waiting == 0) {
        observer_report(observer, SEVERITY_ERROR, name, "cannot import: it is empty");
        return PPS_ERROR_FOREIGN;
    }
    pps_status status = configure(self, charset);
    if (status == PPS_ERROR_USAGE) {
        observer_report(observer, SEVERITY_ERROR, name,
                        "unknown character set '%s'; 'iconv -l' lists them", charset);
        return status;
    }
    return status ? observer_status(observer, name, status)
                  : start_reading(self, name, charset, observer);
}

pps_status foreign_finish(struct foreign *self, const char *name, const struct observer *observer)
{
    for (bool more = self->file.start < 0; more && !self->error; more = self->waiting > 0)
        self->error = look_ahead(self);
    return check(self, observer, name, self->error);
}

void foreign_close(struct foreign *self)
{
    archive_read_free(self->archive);
    gunzip_free(self->gunzip);
    unpack_free(self->unpack);
    library_free_locale(self->locale);
    if (self->spooled)
        close(self->file.fd);
}
