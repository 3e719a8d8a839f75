#include "interop/export/convert.h"

#include "disk/common/entry_access.h"
#include "interop/common/names.h"
#include "util/compiler.h"

static const struct {
    int type;
    pps_text field;
} acl_kinds[] = {
    {ARCHIVE_ENTRY_ACL_TYPE_ACCESS, PPS_TEXT_ACL},
    {ARCHIVE_ENTRY_ACL_TYPE_DEFAULT, PPS_TEXT_DEFAULT_ACL},
};

static void give_holes(const pps_entry *from, struct archive_entry *to)
{
    uint64_t start, end;
    /* The last extent is added even if it is empty, or a file that is one hole would have none. */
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
        if (*text && (!name_is_utf8(text) ||
                      archive_entry_acl_from_text(to, text, acl_kinds[i].type) != ARCHIVE_OK))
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
    archive_entry_set_size(to, type == PPS_TYPE_FILE ? entry_size(from) : 0);
    archive_entry_set_mtime(to, (time_t)pps_entry_number(from, PPS_NUMBER_MTIME),
                            (long)pps_entry_number(from, PPS_NUMBER_MTIME_NANOSECONDS));
    archive_entry_set_uid(to, pps_entry_number(from, PPS_NUMBER_UID));
    archive_entry_set_gid(to, pps_entry_number(from, PPS_NUMBER_GID));
    archive_entry_copy_uname(to, pps_entry_text(from, PPS_TEXT_USER));
    archive_entry_copy_gname(to, pps_entry_text(from, PPS_TEXT_GROUP));
    archive_entry_set_nlink(to, 1);
    if (type == PPS_TYPE_HARDLINK)
        archive_entry_copy_hardlink(to, pps_entry_text(from, PPS_TEXT_TARGET));
    if (type == PPS_TYPE_SYMLINK)
        archive_entry_copy_symlink(to, pps_entry_text(from, PPS_TEXT_TARGET));
    if (entry_is_device(from)) {
        archive_entry_set_rdevmajor(to, (dev_t)pps_entry_number(from, PPS_NUMBER_DEVICE_MAJOR));
        archive_entry_set_rdevminor(to, (dev_t)pps_entry_number(from, PPS_NUMBER_DEVICE_MINOR));
    }
    if (extras.holes && type == PPS_TYPE_FILE && entry_is_sparse(from))
        give_holes(from, to);
    return !extras.attributes || give_attributes(from, to);
}
