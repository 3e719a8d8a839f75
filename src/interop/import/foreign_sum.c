#include "interop/import/foreign_sum.h"

#include <string.h>
#include <zlib.h>

/* In a zip file, a symbolic link's target is its contents. Some writers add a terminator. */
static bool zip_crc_holds(const struct stored_name *stored, const char *target)
{
    if (!target)
        return stored->size != 0 || stored->crc == 0;
    size_t size = at_most((uint64_t)stored->size, strlen(target) + 1);
    return size >= strlen(target) && crc32_z(0, (const uint8_t *)target, size) == stored->crc;
}

/* libarchive does compare the CRC of a link's target in 7z, but only leaves a message of it. */
static bool has_7zip_crc_error(struct archive *archive)
{
    return strstr(library_message(archive), "bad CRC") != NULL;
}

static bool empty_member_holds(struct foreign *reader, struct archive_entry *from,
                               const struct member *member)
{
    const struct stored_name *stored = probe_name(&reader->probe, reader->count);
    const char *target = archive_entry_symlink(from);
    if (reader->probe.kind == KIND_ZIP)
        return !stored || zip_crc_holds(stored, target);
    if (foreign_is(reader, ARCHIVE_FORMAT_7ZIP) && target) {
        foreign_sum_add(reader, target, strlen(target));
        return !has_7zip_crc_error(reader->archive) && foreign_sum_holds(reader);
    }
    /* Nothing is compared where the contents come with another name, or are left out. */
    bool is_elsewhere = member->link_kind == LINK_KIND_INODE_SHARED;
    bool is_left_out = archive_entry_size(from) > 0 && !target;
    return is_elsewhere || is_left_out || foreign_sum_holds(reader);
}

void foreign_sum_start(struct foreign *reader, struct archive_entry *from, struct member *member)
{
    reader->stated = probe_stated_sum(&reader->probe, reader->count);
    reader->crc = 0;
    if (reader->stated.kind == SUM_UNCHECKABLE)
        member->caution = "its BLAKE2 checksum cannot be checked, since RAR has stored it "
                          "without compression";
    cpio_sum_start(&reader->sum, (uint64_t)archive_read_header_position(reader->archive),
                   entry_type(member->entry) == PPS_TYPE_SYMLINK);
    if (entry_size(member->entry) == 0)
        member->fails_checksum = !empty_member_holds(reader, from, member);
}

void foreign_sum_add(struct foreign *reader, const void *contents, size_t size)
{
    cpio_sum_add(&reader->sum, contents, size);
    if (reader->stated.kind == SUM_CRC)
        reader->crc = (uint32_t)crc32_z(reader->crc, contents, size);
}

bool foreign_sum_holds(const struct foreign *reader)
{
    return cpio_sum_holds(&reader->sum) && reader->stated.kind != SUM_FAILED &&
           (reader->stated.kind != SUM_CRC || reader->crc == reader->stated.crc);
}
