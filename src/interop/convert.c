#include "interop/convert.h"

#include "disk/entry.h"
#include "disk/table.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    GROUP_SHIFT = 3,
    NANOSECONDS = 1000000000
};

static const struct {
    int type;
    pps_text field;
} acl_kinds[] = {
    {ARCHIVE_ENTRY_ACL_TYPE_ACCESS, PPS_TEXT_ACL},
    {ARCHIVE_ENTRY_ACL_TYPE_DEFAULT, PPS_TEXT_DEFAULT_ACL},
};

/* Under an ACL the system shows the mask in the group's bits; libarchive shows the group's rule. */
static mode_t system_mode(struct archive_entry *entry)
{
    mode_t mode = archive_entry_perm(entry);
    int wanted = ARCHIVE_ENTRY_ACL_TYPE_ACCESS, type, rights, tag, id;
    const char *name;
    archive_entry_acl_reset(entry, wanted);
    while (archive_entry_acl_next(entry, wanted, &type, &rights, &tag, &id, &name) == ARCHIVE_OK)
        if (tag == ARCHIVE_ENTRY_ACL_MASK)
            mode = (mode & ~(mode_t)S_IRWXG) | (((mode_t)rights << GROUP_SHIFT) & S_IRWXG);
    return mode;
}

static pps_status set_text(pps_entry *entry, pps_text field, const char *text)
{
    return text ? pps_entry_set_text(entry, field, text) : PPS_OK;
}

static pps_status take_acls(struct archive_entry *from, pps_entry *to)
{
    pps_status status = PPS_OK;
    for (size_t i = 0; !status && i < COUNT_OF(acl_kinds); i++) {
        if (!(archive_entry_acl_types(from) & acl_kinds[i].type))
            continue;
        char *text =
            archive_entry_acl_to_text(from, NULL,
                                      acl_kinds[i].type | ARCHIVE_ENTRY_ACL_STYLE_EXTRA_ID |
                                          ARCHIVE_ENTRY_ACL_STYLE_SEPARATOR_COMMA);
        status = set_text(to, acl_kinds[i].field, text);
        free(text);
    }
    return status;
}

/* pax has two keywords for attributes, and libarchive writes and reads each under both. */
static pps_status take_attributes(struct archive_entry *from, pps_entry *to)
{
    struct table seen = {0};
    pps_status status = PPS_OK;
    const char *name;
    const void *value;
    size_t size;
    archive_entry_xattr_reset(from);
    while (!status && archive_entry_xattr_next(from, &name, &value, &size) == ARCHIVE_OK) {
        struct key key = key_of_text(name);
        if (!table_get(&seen, key, NULL))
            status = table_put(&seen, key, 0) ? pps_entry_add_attribute(to, name, value, size)
                                              : PPS_ERROR_MEMORY;
    }
    table_free(&seen);
    return status;
}

/* libarchive lists the stretches of data; the holes lie between them. */
static pps_status take_holes(struct archive_entry *from, pps_entry *to)
{
    int64_t size = entry_size(to), end = 0, offset, length;
    if (size <= 0 || archive_entry_sparse_reset(from) == 0)
        return PPS_OK;
    pps_status status = PPS_OK;
    while (!status && archive_entry_sparse_next(from, &offset, &length) == ARCHIVE_OK) {
        if (length == 0)
            continue;
        if (offset > end)
            status = pps_entry_add_hole(to, (uint64_t)end, (uint64_t)(offset - end));
        end = offset + length;
    }
    if (!status && end < size)
        status = pps_entry_add_hole(to, (uint64_t)end, (uint64_t)(size - end));
    return status;
}

static void warn_of_losses(struct archive_entry *from, const char *path,
                           const struct observer *observer)
{
    if (archive_entry_acl_types(from) & ARCHIVE_ENTRY_ACL_TYPE_NFS4)
        observer_report(observer, SEVERITY_WARNING, path, "a .pps archive cannot hold NFSv4 ACLs");
    const char *flags = archive_entry_fflags_text(from);
    if (flags && *flags)
        observer_report(observer, SEVERITY_WARNING, path,
                        "a .pps archive cannot hold file flags (%s)", flags);
}

pps_status convert_from_library(struct archive_entry *from, const char *path, pps_type type,
                                pps_entry *to, const struct observer *observer)
{
    struct entry_facts facts = {
        .type = type,
        .size = archive_entry_size_is_set(from) ? archive_entry_size(from) : PPS_UNKNOWN,
        .mode = system_mode(from),
        .seconds = archive_entry_mtime(from),
        .nanoseconds = archive_entry_mtime_nsec(from) % NANOSECONDS,
        .uid = archive_entry_uid(from),
        .gid = archive_entry_gid(from),
        .major = (int64_t)archive_entry_rdevmajor(from),
        .minor = (int64_t)archive_entry_rdevminor(from),
    };
    pps_status status = entry_describe(to, path, &facts, observer);
    if (status)
        return status;
    warn_of_losses(from, path, observer);
    status = set_text(to, PPS_TEXT_USER, archive_entry_uname(from));
    if (!status)
        status = set_text(to, PPS_TEXT_GROUP, archive_entry_gname(from));
    if (!status && type == PPS_TYPE_SYMLINK)
        status = set_text(to, PPS_TEXT_TARGET, archive_entry_symlink(from));
    if (!status)
        status = take_acls(from, to);
    if (!status)
        status = take_attributes(from, to);
    if (!status)
        status = take_holes(from, to);
    return observer_status(observer, path, status);
}

static void give_holes(const pps_entry *from, struct archive_entry *to)
{
    uint64_t start, end;
    /* The last stretch goes in even where it is empty: a file that is all hole has no other. */
    for (size_t i = 0; entry_stretch(from, i, &start, &end); i++)
        if (start < end || end == (uint64_t)entry_size(from))
            archive_entry_sparse_add_entry(to, (int64_t)start, (int64_t)(end - start));
}

static bool give_attributes(const pps_entry *from, struct archive_entry *to)
{
    const char *name;
    const void *value;
    size_t size;
    for (size_t i = 0; pps_entry_attribute(from, i, &name, &value, &size); i++)
        archive_entry_xattr_add_entry(to, name, value, size);
    bool sound = true;
    for (size_t i = 0; i < COUNT_OF(acl_kinds); i++) {
        const char *text = pps_entry_text(from, acl_kinds[i].field);
        if (*text && archive_entry_acl_from_text(to, text, acl_kinds[i].type) != ARCHIVE_OK)
            sound = false;
    }
    return sound;
}

bool convert_to_library(const pps_entry *from, struct archive_entry *to, struct extras extras)
{
    pps_type type = entry_type(from);
    archive_entry_clear(to);
    archive_entry_copy_pathname(to, entry_path(from));
    archive_entry_set_mode(to,
                           mode_of_type(type) | (mode_t)pps_entry_number(from, PPS_NUMBER_MODE));
    archive_entry_set_size(to, entry_has_contents(from) ? entry_size(from) : 0);
    archive_entry_set_mtime(to, (time_t)pps_entry_number(from, PPS_NUMBER_MTIME),
                            (long)pps_entry_number(from, PPS_NUMBER_MTIME_NANOSECONDS));
    archive_entry_set_uid(to, pps_entry_number(from, PPS_NUMBER_UID));
    archive_entry_set_gid(to, pps_entry_number(from, PPS_NUMBER_GID));
    archive_entry_copy_uname(to, pps_entry_text(from, PPS_TEXT_USER));
    archive_entry_copy_gname(to, pps_entry_text(from, PPS_TEXT_GROUP));
    archive_entry_set_nlink(to, 1);
    archive_entry_set_ino64(to, entry_index(from) + 1);
    if (type == PPS_TYPE_SYMLINK)
        archive_entry_copy_symlink(to, pps_entry_text(from, PPS_TEXT_TARGET));
    if (entry_is_device(from)) {
        archive_entry_set_rdevmajor(to, (dev_t)pps_entry_number(from, PPS_NUMBER_DEVICE_MAJOR));
        archive_entry_set_rdevminor(to, (dev_t)pps_entry_number(from, PPS_NUMBER_DEVICE_MINOR));
    }
    if (extras.holes && entry_is_sparse(from))
        give_holes(from, to);
    return !extras.attributes || give_attributes(from, to);
}
