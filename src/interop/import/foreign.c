#include "interop/import/foreign.h"

#include "interop/import/foreign_entry.h"
#include "interop/import/foreign_sum.h"
#include "util/compiler.h"

#include <string.h>

enum {
    MAX_CPIO_TRAILER_SIZE = 124
};

/* Zip is enabled apart, once the probe has found it. mtree is never enabled: it holds no contents,
 * and libarchive mistakes much plain text for it. */
static int (*const formats[])(struct archive *) = {
    archive_read_support_format_cpio, archive_read_support_format_7zip,
    archive_read_support_format_ar,   archive_read_support_format_cab,
    archive_read_support_format_lha,  archive_read_support_format_iso9660,
    archive_read_support_format_rar,  archive_read_support_format_rar5,
    archive_read_support_format_xar,
};

static la_ssize_t read_piece(struct archive *archive, void *context, const void **data)
{
    struct foreign *self = context;
    struct import_input *input = &self->source->input;
    uint64_t limit = self->probe.limit ? self->probe.limit : UINT64_MAX;
    size_t size = 0;
    (void)archive;
    *data = import_input_position(input) < limit
                ? import_input_take(input, limit - import_input_position(input), &size)
                : NULL;
    if (self->probe.kind == KIND_CPIO)
        cpio_sum_see_input(&self->sum, import_input_position(input) - size, *data, size);
    return input->error ? ARCHIVE_FATAL : (la_ssize_t)size;
}

static la_int64_t seek(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    const struct foreign *self = context;
    struct import_input *input = &self->source->input;
    uint64_t start = self->probe.start;
    (void)archive;
    /* libarchive skips contents this way, and would take the file's end for the archive's. */
    if (whence == SEEK_CUR && offset > 0)
        return import_input_skip(input, (uint64_t)offset)
                   ? (la_int64_t)(import_input_position(input) - start)
                   : ARCHIVE_FATAL;
    uint64_t position = (uint64_t)offset;
    if (whence == SEEK_CUR)
        position += import_input_position(input);
    else if (whence == SEEK_END)
        position += self->probe.limit ? self->probe.limit : import_input_size(input);
    else
        position += start;
    return position >= start && import_input_move(input, position) ? (la_int64_t)(position - start)
                                                                   : ARCHIVE_FATAL;
}

/* `path` is null where the failure is not one entry's. */
static pps_status refuse(const struct foreign *self, const char *path)
{
    const char *message = library_message(self->archive);
    if (strcasestr(message, "encrypt") || strcasestr(message, "passphrase"))
        return import_source_refuse_encrypted(self->source, path);
    if (strcasestr(message, "multivolume") || strcasestr(message, "multi-volume"))
        return import_source_refuse_volume(self->source);
    if (strcasestr(message, "truncated") || strcasestr(message, "premature"))
        message = "it is cut short, or is one volume of several";
    return import_source_refuse(self->source, path, message);
}

/* Formats with names in UTF-16 need UTF-8. For zip the probe has the names, and under ASCII
 * libarchive leaves the targets of links as they are. */
static bool configure(struct foreign *self)
{
    bool is_zip = self->probe.kind == KIND_ZIP;
    struct archive *archive = self->archive = archive_read_new();
    self->locale = library_locale(!is_zip);
    if (!archive || !self->locale)
        return false;
    archive_read_set_callback_data(archive, self);
    archive_read_set_read_callback(archive, read_piece);
    if (import_input_seeks(&self->source->input))
        archive_read_set_seek_callback(archive, seek);
    if (is_zip)
        return archive_read_support_format_zip_seekable(archive) == ARCHIVE_OK;
    /* With no other format to detect, libarchive reads no further ahead than cpio needs. So what
     * follows the archive in a pipe can still be read. */
    if (self->probe.kind == KIND_CPIO)
        return archive_read_support_format_cpio(archive) == ARCHIVE_OK;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i](archive) == ARCHIVE_FATAL)
            return false;
    archive_clear_error(archive);
    return true;
}

static bool set_charset(const struct foreign *self)
{
    const char *charset = self->source->charset;
    if (!charset || self->probe.kind == KIND_ZIP)
        return true;
    locale_t outer = uselocale(self->locale);
    int result = archive_read_set_format_option(self->archive, NULL, "hdrcharset", charset);
    uselocale(outer);
    return result == ARCHIVE_OK;
}

pps_status foreign_open(struct foreign *self)
{
    struct import_input *input = &self->source->input;
    pps_status status = probe_run(&self->probe, self->source);
    if (status || (self->probe.has_names && self->probe.names.count == 0))
        return status;
    if (!configure(self))
        return import_source_check_memory(self->source, false);
    if (!set_charset(self) || !import_input_move(input, self->probe.start))
        return refuse(self, NULL);
    if (archive_read_open1(self->archive) == ARCHIVE_OK)
        return PPS_OK;
    if (self->probe.kind != KIND_UNKNOWN || !(input->gunzip || input->decompressor))
        return refuse(self, NULL);
    return import_source_refuse(self->source, NULL,
                                "what it expands to is no archive; "
                                "if it is one compressed file, expand it into 'pps compress'");
}

static pps_status finish(struct foreign *self)
{
    const struct probe *probe = &self->probe;
    struct import_input *input = &self->source->input;
    if (probe->has_names && self->count != probe->names.count)
        return import_source_refuse(self->source, NULL,
                                    "its directory lists entries that overlap, or are missing");
    uint64_t end = probe->end;
    if (end == 0)
        end = (uint64_t)archive_filter_bytes(self->archive, 0);
    /* libarchive warns where it skips to the next sound header, unless that is the trailer. */
    if (probe->kind == KIND_CPIO &&
        end - (uint64_t)archive_read_header_position(self->archive) > MAX_CPIO_TRAILER_SIZE)
        observer_report(self->source->observer, SEVERITY_WARNING, self->source->name,
                        "the last entry before its trailer is damaged, and is left out");
    if (!import_input_move(input, end) && !input->error)
        observer_report(self->source->observer, SEVERITY_WARNING, self->source->name,
                        "cannot tell in a pipe whether anything follows the archive's end");
    /* libarchive takes the end of the input for the zero byte that ends an LHA archive. */
    if (self->count > 0 && foreign_is(self, ARCHIVE_FORMAT_LHA) && !import_input_peek(input, 1) &&
        !input->error)
        observer_report(self->source->observer, SEVERITY_WARNING, self->source->name,
                        "lacks the zero that ends an LHA archive, and may be cut short");
    return input->error ? refuse(self, NULL) : PPS_END;
}

/* Whether libarchive's warning is about a name whose bytes are kept all the same. */
static bool is_harmless(const struct foreign *self)
{
    return (self->probe.has_names || !self->source->charset) && library_kept_bytes(self->archive);
}

/* PPS_OK with a null `self->entry` means that the entry is left out. */
static pps_status take_header(struct foreign *self, struct member *member)
{
    struct archive_entry *from;
    int result = self->archive ? archive_read_next_header(self->archive, &from) : ARCHIVE_EOF;
    if (result == ARCHIVE_EOF)
        return finish(self);
    if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
        return refuse(self, NULL);
    pps_status status = foreign_entry_describe(self, from, member);
    if (!status)
        status = import_source_check_memory(self->source, !self->sum.recent.failed);
    if (!status)
        foreign_sum_start(self, from, member);
    self->count++;
    self->entry = status ? NULL : member->entry;
    if (result == ARCHIVE_WARN && !is_harmless(self))
        observer_report(self->source->observer, SEVERITY_WARNING,
                        status ? self->source->name : entry_path(member->entry), "%s",
                        library_message(self->archive));
    return status == PPS_END ? PPS_OK : status;
}

pps_status foreign_next(void *state, struct member *member)
{
    struct foreign *self = state;
    locale_t outer = uselocale(self->locale);
    pps_status status;
    do
        status = take_header(self, member);
    while (!status && !self->entry);
    uselocale(outer);
    return status;
}

static pps_status pass_zeros(uint64_t from, uint64_t to, piece_fn piece, void *context)
{
    pps_status status = PPS_OK;
    for (; !status && from < to; from += ZEROS_SIZE)
        status = piece(context, from, entry_zeros(), at_most(to - from, ZEROS_SIZE));
    return status;
}

pps_status foreign_read(void *state, piece_fn piece, void *context)
{
    struct foreign *self = state;
    const char *path = entry_path(self->entry);
    uint64_t position = 0, limit = (uint64_t)entry_size(self->entry);
    for (;;) {
        const void *data;
        size_t size;
        la_int64_t offset;
        int result = archive_read_data_block(self->archive, &data, &size, &offset);
        if (result == ARCHIVE_EOF)
            break;
        /* A wrong checksum is only a warning to libarchive. */
        if (result != ARCHIVE_OK)
            return refuse(self, path);
        if (size == 0)
            continue;
        if (offset < 0 || (uint64_t)offset < position || (uint64_t)offset + size > limit)
            return import_source_refuse(self->source, path, "its contents do not fit its header");
        pps_status status = pass_zeros(position, (uint64_t)offset, piece, context);
        if (!status)
            status = piece(context, (uint64_t)offset, data, size);
        if (status)
            return status;
        foreign_sum_add(self, data, size);
        position = (uint64_t)offset + size;
    }
    if (!foreign_sum_holds(self))
        return import_source_refuse_checksum(self->source, path);
    if (entry_size(self->entry) == PPS_UNKNOWN || position == limit)
        return PPS_OK;
    /* zisofs stores nothing for a block of zeros, and libarchive gives none for the last ones. */
    if (foreign_is(self, ARCHIVE_FORMAT_ISO9660) && !self->source->input.error)
        return pass_zeros(position, limit, piece, context);
    return import_source_refuse(self->source, path,
                                "its contents are shorter than its header says");
}

void foreign_close(struct foreign *self)
{
    archive_read_free(self->archive);
    library_free_locale(self->locale);
    cpio_sum_free(&self->sum);
    probe_free(&self->probe);
    pps_buffer_free(&self->name);
}
