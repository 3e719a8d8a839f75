#include "interop/import/foreign_entry.h"

#include "disk/common/path.h"
#include "interop/common/names.h"
#include "sys/file_status.h"

#include <string.h>
#include <sys/stat.h>
#include <time.h>

enum {
    NANOSECONDS = 1000000000
};

/* Copies a name as libarchive gives it into `result`, as the archive spells it. */
static bool restore_spelling(struct foreign *reader, const char *name, struct buffer *result)
{
    struct import_source *source = reader->source;
    int format = archive_format(reader->archive);
    bool has_code_pages = format == ARCHIVE_FORMAT_CAB || format == ARCHIVE_FORMAT_LHA ||
                          format == ARCHIVE_FORMAT_RAR || format == ARCHIVE_FORMAT_ISO9660;
    if (!has_code_pages && format != ARCHIVE_FORMAT_XAR && format != ARCHIVE_FORMAT_7ZIP)
        return name_copy(result, name, strlen(name));
    if (has_code_pages)
        import_source_suggest_charset(source, name);
    enum respelling outcome = spellings_restore(&reader->probe.spellings, name, result);
    if (outcome == RESPELLING_AMBIGUOUS)
        observer_report(source->observer, SEVERITY_WARNING, name,
                        "the archive has this name both with composed and with separate accents; "
                        "all become composed (NFC), and may replace each other");
    if (outcome == RESPELLING_UNKNOWN && !source->charset &&
        import_source_first_time(source, "NFC"))
        observer_report(source->observer, SEVERITY_NOTE, name,
                        "this and other names may have had their accents composed (NFC)");
    return !result->failed;
}

/* Some Windows programs separate with backslashes, against zip's rules. In a double-byte code
 * page, the same byte can also be the second half of a character. */
static void replace_backslashes(struct import_source *source, char *name)
{
    bool is_utf8 = name_is_utf8(name), replaced = false;
    if (strchr(name, '/'))
        return;
    for (char *next = name; (next = strchr(next, '\\')); next++) {
        if (is_utf8 || next == name || (uint8_t)next[-1] <= INT8_MAX) {
            *next = '/';
            replaced = true;
        }
    }
    if (replaced && import_source_first_time(source, "\\"))
        observer_report(source->observer, SEVERITY_NOTE, name,
                        "backslashes in names from Windows are taken to separate folders");
}

static pps_status take_stored_name(struct foreign *reader, const struct stored_name *stored)
{
    struct import_source *source = reader->source;
    const char *text = text_at(&reader->probe.texts, stored->text);
    if (!name_copy(&reader->name, text, strlen(text)) ||
        (!stored->is_unicode && !import_source_convert(source, &reader->name)))
        return import_source_check_memory(source, false);
    char *name = (char *)reader->name.data;
    if (stored->is_cut)
        observer_report(source->observer, SEVERITY_WARNING, name,
                        "its name has a zero byte, and is cut there");
    if (stored->is_disputed)
        observer_report(
            source->observer, SEVERITY_WARNING, name,
            "its header and the zip directory differ on its name; the directory's is used");
    if (stored->is_from_dos)
        replace_backslashes(source, name);
    if (!stored->is_unicode)
        import_source_suggest_charset(source, name);
    return PPS_OK;
}

/* libarchive keeps the UTF-8 of RAR 5 as it came, besides the form that it converts. */
static const char *pick_text(const struct foreign *reader, struct archive_entry *from,
                             const char *(*converted)(struct archive_entry *),
                             const char *(*utf8)(struct archive_entry *))
{
    const char *text = archive_format(reader->archive) == ARCHIVE_FORMAT_RAR_V5 ? utf8(from) : NULL;
    return text ? text : converted(from);
}

static pps_status take_library_name(struct foreign *reader, struct archive_entry *from)
{
    const char *name = pick_text(reader, from, archive_entry_pathname, archive_entry_pathname_utf8);
    if (!name)
        return import_source_refuse(reader->source, NULL,
                                    "an entry has no name that can be decoded; try --charset");
    /* ar keeps its tables of symbols and of long names as members. */
    if (*name == '/' && foreign_is(reader, ARCHIVE_FORMAT_AR) &&
        (!name[strspn(name, "/")] || strcmp(name, "/SYM64/") == 0)) {
        if (strcmp(name, "//") != 0)
            observer_report(reader->source->observer, SEVERITY_NOTE, reader->source->name,
                            "its table of symbols is left out; ranlib makes it anew");
        return PPS_END;
    }
    return import_source_check_memory(reader->source,
                                      restore_spelling(reader, name, &reader->name));
}

/* libarchive takes an entry for a folder by its converted name, in which a final backslash has
 * become a slash. This decides again, by the stored name. */
static mode_t find_zip_mode(const struct foreign *reader, const struct stored_name *stored,
                            mode_t mode)
{
    const struct buffer *name = &reader->name;
    if (name->size > 0 && name->data[name->size - 1] == '/')
        return S_ISDIR(mode) ? mode : S_IFDIR | (mode & ALLPERMS) | S_IXUSR | S_IXGRP | S_IXOTH;
    if (S_ISDIR(mode) && (S_ISREG(stored->mode) || (stored->size > 0 && !S_ISDIR(stored->mode))))
        return S_IFREG | ((stored->mode ? stored->mode : mode) & ALLPERMS);
    return mode;
}

static struct entry_facts find_facts(struct archive_entry *from, mode_t mode)
{
    return (struct entry_facts){
        .type = PPS_TYPE_FILE,
        .size = archive_entry_size_is_set(from) ? archive_entry_size(from) : PPS_UNKNOWN,
        .mode = mode,
        .seconds = archive_entry_mtime_is_set(from) ? archive_entry_mtime(from) : time(NULL),
        .nanoseconds = archive_entry_mtime_nsec(from) % NANOSECONDS,
        .uid = archive_entry_uid(from),
        .gid = archive_entry_gid(from),
        .major = (int64_t)archive_entry_rdevmajor(from),
        .minor = (int64_t)archive_entry_rdevminor(from),
    };
}

static pps_status set_text(const struct foreign *reader, pps_entry *entry, pps_text field,
                           const char *text)
{
    return text ? import_source_set_text(reader->source, entry, field, text) : PPS_OK;
}

static pps_status take_target(struct foreign *reader, struct archive_entry *from,
                              const struct stored_name *stored, struct member *member)
{
    const char *target = pick_text(reader, from, archive_entry_symlink, archive_entry_symlink_utf8);
    if (!target)
        return PPS_OK;
    bool copied = stored ? name_copy(&member->target, target, strlen(target)) != NULL
                         : restore_spelling(reader, target, &member->target);
    if (!copied ||
        (stored && !stored->is_unicode && !import_source_convert(reader->source, &member->target)))
        return import_source_check_memory(reader->source, false);
    return set_text(reader, member->entry, PPS_TEXT_TARGET, text_at(&member->target, 0));
}

static pps_status take_texts(const struct foreign *reader, struct archive_entry *from,
                             pps_entry *to)
{
    pps_status status = set_text(reader, to, PPS_TEXT_USER, archive_entry_uname(from));
    if (!status)
        status = set_text(reader, to, PPS_TEXT_GROUP, archive_entry_gname(from));
    const char *name;
    const void *value;
    size_t size;
    archive_entry_xattr_reset(from);
    while (!status && archive_entry_xattr_next(from, &name, &value, &size) == ARCHIVE_OK)
        status = import_source_add_attribute(reader->source, to, name, value, size);
    return status;
}

/* In an ISO image libarchive links all files that share their data. Image makers also let files
 * share it that are merely identical, and only Rock Ridge has hard links at all. */
static bool is_iso_copy(const struct foreign *reader, const struct entry_facts *facts)
{
    const struct entry_facts *last = &reader->last;
    return foreign_is(reader, ARCHIVE_FORMAT_ISO9660) &&
           (archive_format(reader->archive) != ARCHIVE_FORMAT_ISO9660_ROCKRIDGE ||
            facts->mode != last->mode || facts->seconds != last->seconds ||
            facts->uid != last->uid || facts->gid != last->gid);
}

static pps_status take_link_kind(struct foreign *reader, struct archive_entry *from,
                                 const struct entry_facts *facts, struct member *member)
{
    if (foreign_is(reader, ARCHIVE_FORMAT_CPIO)) {
        int format = archive_format(reader->archive);
        bool is_newc =
            format == ARCHIVE_FORMAT_CPIO_SVR4_NOCRC || format == ARCHIVE_FORMAT_CPIO_SVR4_CRC;
        member->inode = (struct key){archive_entry_dev(from), (uint64_t)archive_entry_ino64(from)};
        member->names = archive_entry_nlink(from);
        if (member->names > 1 && facts->type != PPS_TYPE_DIRECTORY)
            member->link_kind =
                is_newc && facts->type == PPS_TYPE_FILE ? LINK_KIND_INODE_SHARED : LINK_KIND_INODE;
        return PPS_OK;
    }
    const char *target =
        pick_text(reader, from, archive_entry_hardlink, archive_entry_hardlink_utf8);
    if (!target || !*target) {
        reader->last = *facts;
        return PPS_OK;
    }
    member->link_kind = is_iso_copy(reader, facts) ? LINK_KIND_COPY : LINK_KIND_LINK;
    if (!restore_spelling(reader, target, &member->target))
        return PPS_ERROR_MEMORY;
    return pps_entry_set_number(member->entry, PPS_NUMBER_SIZE, 0);
}

static pps_status take_details(struct foreign *reader, struct archive_entry *from,
                               const struct stored_name *stored, const struct entry_facts *facts,
                               struct member *member)
{
    member->flags = archive_entry_fflags_text(from);
    member->has_other_acl = archive_entry_acl_types(from) != 0;
    member->lacks_time = !archive_entry_mtime_is_set(from);
    member->is_encrypted = archive_entry_is_encrypted(from);
    pps_status status = take_texts(reader, from, member->entry);
    if (!status && facts->type == PPS_TYPE_SYMLINK)
        status = take_target(reader, from, stored, member);
    return status ? status
                  : observer_status(reader->source->observer, entry_path(member->entry),
                                    take_link_kind(reader, from, facts, member));
}

pps_status foreign_entry_describe(struct foreign *reader, struct archive_entry *from,
                                  struct member *member)
{
    const struct probe *probe = &reader->probe;
    const struct stored_name *stored = probe_name(probe, reader->count);
    pps_status status = stored ? take_stored_name(reader, stored) : take_library_name(reader, from);
    if (status)
        return status;
    const char *name = text_at(&reader->name, 0);
    mode_t mode = archive_entry_mode(from);
    if (stored && probe->kind == KIND_ZIP)
        mode = find_zip_mode(reader, stored, mode);
    struct entry_facts facts = find_facts(from, mode);
    if (mode & S_IFMT && !type_of_mode(mode, &facts.type)) {
        observer_report(reader->source->observer, SEVERITY_NOTE, name, "is a socket; left out");
        return PPS_END;
    }
    if (stored && stored->time.source != ZIP_TIME_NONE) {
        facts.seconds = stored->time.seconds;
        facts.nanoseconds = stored->time.nanoseconds;
    }
    if (stored && stored->is_deletion) {
        member->omission = "is a mark that the file was deleted; left out";
        member->omission_severity = SEVERITY_WARNING;
    }
    /* In an ISO image, a folder's size is that of its directory records. */
    if (facts.type != PPS_TYPE_FILE && facts.type != PPS_TYPE_SYMLINK && facts.size > 0 &&
        !foreign_is(reader, ARCHIVE_FORMAT_ISO9660))
        member->caution = "is no regular file, yet has contents; they are left out";
    if (stored && stored->size != PPS_UNKNOWN && facts.type == PPS_TYPE_FILE) {
        if (facts.size != PPS_UNKNOWN && facts.size != stored->size)
            return import_source_refuse(reader->source, name,
                                        "its header and the zip directory differ on its size");
        facts.size = stored->size;
    }
    status = import_source_describe(reader->source, member->entry, name, facts);
    return status ? status : take_details(reader, from, stored, &facts, member);
}
