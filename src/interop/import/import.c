/* Import first removes the input's layers of compression, one at a time, so that the checksum of
 * each is read. The first bytes then tell the format, and pick a reader: ours for tar and WARC, and
 * libarchive's for the rest. The reader describes each entry as a member. This file applies the
 * selection, reports what a member loses, and passes it to the sink, which writes it.
 *
 * Nothing may be lost in silence. A checksum that fails stops the import. Whatever is left out or
 * changed gets a warning, or a note where it is no part of the files. */
#include "interop/import/import.h"

#include "disk/common/path.h"
#include "interop/import/foreign.h"
#include "interop/import/inodes.h"
#include "interop/import/rpm.h"
#include "interop/import/tar.h"
#include "interop/import/warc.h"

#include <stdlib.h>

enum {
    MAX_LAYERS = 8 /* of compression or packaging, one inside the other */
};

struct importer {
    const struct import_options *options;
    struct member member;
    struct sink sink;
    struct inodes inodes;
    struct import_source source;
};

/* A reader of one archive. */
struct reader {
    pps_status (*next)(void *state, struct member *member);
    struct member_data contents; /* its state also serves `next` */
};

pps_status import_prepare(pps_options *options)
{
    return pps_options_set(options, PPS_OPTION_DUPLICATES, true);
}

static void warn_of_losses(struct importer *self)
{
    const struct member *member = &self->member;
    const struct observer *observer = self->source.observer;
    const char *path = entry_path(member->entry);
    if (member->caution)
        observer_report(observer, SEVERITY_WARNING, path, "%s", member->caution);
    if (member->has_other_acl)
        observer_report(observer, SEVERITY_WARNING, path, "a .pps archive cannot hold NFSv4 ACLs");
    if (member->flags && *member->flags)
        observer_report(observer, SEVERITY_WARNING, path,
                        "a .pps archive cannot hold file flags (%s)", member->flags);
    if (member->lacks_time && import_source_first_time(&self->source, "no time"))
        observer_warn(observer, WARNING_TIMESTAMP, SEVERITY_WARNING, path,
                      "has no time; it and all others without one get the present time");
}

static pps_status take_member(struct importer *self, struct member_data contents)
{
    struct member *member = &self->member;
    bool selected = selection_takes(self->options->selection, member->entry);
    if (selected && member->is_encrypted)
        return import_source_refuse_encrypted(&self->source, entry_path(member->entry));
    if (selected && member->fails_checksum)
        return import_source_refuse_checksum(&self->source, entry_path(member->entry));
    if (entry_type(member->entry) == PPS_TYPE_SYMLINK && member->link_kind != LINK_KIND_LINK &&
        !*pps_entry_text(member->entry, PPS_TEXT_TARGET)) {
        member->omission = "is a symbolic link without a target; left out";
        member->omission_severity = SEVERITY_WARNING;
    }
    if (selected && member->omission)
        observer_report(self->source.observer, member->omission_severity, entry_path(member->entry),
                        "%s", member->omission);
    if (member->omission)
        return PPS_OK;
    if (selected)
        warn_of_losses(self);
    if (member->link_kind == LINK_KIND_INODE || member->link_kind == LINK_KIND_INODE_SHARED)
        return inodes_add(&self->inodes, member, selected, contents);
    if (!selected)
        return PPS_OK;
    if (member->link_kind == LINK_KIND_NONE)
        return sink_add(&self->sink, member->entry, contents);
    const char *target = text_at(&member->target, 0);
    return member->link_kind == LINK_KIND_COPY
               ? sink_add_copy(&self->sink, member->entry, target)
               : sink_add_link(&self->sink, member->entry, target, contents);
}

static pps_status take_members(struct importer *self, struct reader reader)
{
    struct member *member = &self->member;
    /* Inode numbers mean nothing from one archive to the next. */
    self->inodes = (struct inodes){.sink = &self->sink};
    pps_status status = PPS_OK;
    while (!status) {
        *member = (struct member){.entry = member->entry, .target = member->target};
        status = reader.next(reader.contents.state, member);
        if (!status)
            status = take_member(self, reader.contents);
    }
    if (status == PPS_END)
        status = inodes_finish(&self->inodes, member->entry);
    inodes_free(&self->inodes);
    return status;
}

static pps_status take_tar(struct importer *self)
{
    struct tar tar = {.source = &self->source};
    pps_status status = take_members(self, (struct reader){tar_next, {tar_read, &tar}});
    tar_free(&tar);
    return status;
}

static pps_status take_warc(struct importer *self)
{
    struct warc *warc = warc_new(&self->source);
    pps_status status = warc ? take_members(self, (struct reader){warc_next, {warc_read, warc}})
                             : import_source_check_memory(&self->source, false);
    warc_free(warc);
    return status;
}

static pps_status take_archive(struct importer *self, enum archive_kind kind)
{
    if (kind == KIND_TAR)
        return take_tar(self);
    if (kind == KIND_WARC)
        return take_warc(self);
    struct foreign foreign = {.source = &self->source, .probe.kind = kind};
    pps_status status = foreign_open(&foreign);
    if (!status)
        status = take_members(self, (struct reader){foreign_next, {foreign_read, &foreign}});
    foreign_close(&foreign);
    return status;
}

/* Takes the layers off the archive that starts at the input's place, and tells its kind. */
static pps_status find_archive(struct import_source *source, enum archive_kind *kind)
{
    struct import_input *input = &source->input;
    import_input_restart(input);
    for (unsigned depth = 0; (*kind = probe_kind(input)) == KIND_COMPRESSED || *kind == KIND_RPM;
         depth++) {
        if (depth == MAX_LAYERS)
            return import_source_refuse(source, NULL,
                                        "it is past the limit of 8 layers of compression");
        pps_status status = PPS_OK;
        if (*kind == KIND_RPM)
            status = rpm_open_payload(source);
        else
            import_input_expand(input);
        if (status)
            return status;
    }
    return import_input_peek(input, 1) > 0 ? PPS_OK
                                           : import_source_refuse(source, NULL, "it is empty");
}

static void warn_of_tail(const struct import_source *source, const char *what)
{
    observer_report(source->observer, SEVERITY_WARNING, source->name, "%s", what);
}

/* Whether to go on after an archive of this kind. Warns of anything that is left out. */
static bool goes_on(struct importer *self, enum archive_kind kind)
{
    struct import_input *input = &self->source.input;
    /* An ISO image starts with zeros. */
    if (!(kind == KIND_ISO && probe_sees_iso(input)) && !import_input_skip_zeros(input))
        return false;
    /* These may end in bytes that their headers do not count. */
    if ((kind == KIND_CAB || kind == KIND_XAR) && probe_kind(input) == KIND_UNKNOWN)
        probe_approach(input, kind);
    bool is_archive = probe_kind(input) != KIND_UNKNOWN;
    if (is_archive && self->options->joined)
        return true;
    /* Other formats may be followed by a signature or a boot partition, or do not tell
     * their end. */
    bool ends_plainly = (kind >= KIND_TAR && kind <= KIND_RAR5) || kind == KIND_AR_OR_LHA;
    if (is_archive)
        warn_of_tail(&self->source, "another archive follows the first, and is left out; "
                                    "-i (--ignore-zeros) imports them all");
    else if (ends_plainly)
        warn_of_tail(&self->source,
                     "what follows the archive's end is no archive, and is left out");
    return false;
}

static pps_status take_archives(struct importer *self)
{
    struct import_input *input = &self->source.input;
    enum archive_kind kind;
    do {
        pps_status status = find_archive(&self->source, &kind);
        if (!status)
            status = take_archive(self, kind);
        if (status)
            return status;
    } while (goes_on(self, kind));
    import_input_drain(input);
    if (input->error)
        return import_source_refuse(&self->source, NULL, "");
    if (input->leaves_tail)
        warn_of_tail(&self->source, "something else follows its compressed data, and is left out");
    return PPS_OK;
}

pps_status import_archive(int fd, pps_writer *writer, const struct import_options *options,
                          const struct observer *observer)
{
    struct importer *self = calloc(1, sizeof *self);
    if (!self)
        return observer_status(observer, options->name, PPS_ERROR_MEMORY);
    self->options = options;
    self->sink = (struct sink){.source = &self->source, .writer = writer};
    self->member.entry = pps_entry_new();
    pps_status status =
        import_source_open(&self->source, fd, options->name, options->charset, observer);
    if (!status)
        status = import_source_check_memory(&self->source, self->member.entry);
    if (!status)
        status = take_archives(self);

    import_source_close(&self->source);
    sink_free(&self->sink);
    pps_buffer_free(&self->member.target);
    pps_entry_free(self->member.entry);
    free(self);
    return status;
}
