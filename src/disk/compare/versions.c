#include "disk/compare/versions.h"

#include "disk/common/entry_access.h"
#include "disk/common/visit.h"
#include "disk/compare/difference.h"
#include "disk/metadata/attributes.h"

#include <string.h>

static bool same_number(const pps_entry *a, const pps_entry *b, pps_number field)
{
    return pps_entry_number(a, field) == pps_entry_number(b, field);
}

static bool same_text(const pps_entry *a, const pps_entry *b, pps_text field)
{
    return strcmp(pps_entry_text(a, field), pps_entry_text(b, field)) == 0;
}

static bool same_holes(const pps_entry *a, const pps_entry *b)
{
    uint64_t starts[2], ends[2];
    for (size_t i = 0; entry_stretch(a, i, &starts[0], &ends[0]); i++)
        if (!entry_stretch(b, i, &starts[1], &ends[1]) || starts[0] != starts[1] ||
            ends[0] != ends[1])
            return false;
    return true;
}

/* Reads one version as the pieces of the other arrive. */
struct follower {
    struct open_version version;
    const struct observer *observer;
    size_t stretch; /* the first that does not end before the offset reached */
    bool equal;
};

static bool is_zeros(const void *data, size_t size)
{
    return !data || memcmp(data, entry_zeros(), size) == 0;
}

/* Compares `data`, where null is a hole, up to the next border of a hole at most. Lowers `*size`
 * to what it has compared. */
static pps_status follow_step(struct follower *self, uint64_t offset, const void *data,
                              uint64_t *size)
{
    uint64_t start = UINT64_MAX, end = 0;
    while (entry_stretch(self->version.entry, self->stretch, &start, &end) && end <= offset)
        self->stretch++;
    if (offset < start || end <= offset) {
        uint64_t hole = offset < start ? start - offset : *size;
        *size = hole < *size ? hole : *size;
        *size = data ? at_most(*size, ZEROS_SIZE) : *size;
        self->equal = is_zeros(data, (size_t)*size);
        return PPS_OK;
    }
    uint8_t own[ZEROS_SIZE];
    size_t delivered;
    pps_status status = pps_reader_read(
        self->version.reader, own, at_most(end - offset, at_most(*size, sizeof own)), &delivered);
    *size = delivered;
    self->equal =
        delivered > 0 && (data ? memcmp(data, own, delivered) == 0 : is_zeros(own, delivered));
    return observer_reader(self->observer, self->version.reader, entry_path(self->version.entry),
                           status);
}

/* PPS_END says that the rest need not be read. */
static pps_status follow_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    struct follower *self = context;
    for (uint64_t done = 0, step; done < size; done += step) {
        step = size - done;
        pps_status status =
            follow_step(self, offset + done, data ? (const uint8_t *)data + done : NULL, &step);
        if (status || !self->equal)
            return status ? status : PPS_END;
    }
    return PPS_OK;
}

/* For files of one size. A CRC leaves out the holes, so CRCs are compared only where the holes
 * agree. */
static pps_status compare_contents(struct open_version older, struct open_version newer,
                                   const struct observer *observer, bool *equal)
{
    if (same_holes(older.entry, newer.entry)) {
        *equal = same_number(older.entry, newer.entry, PPS_NUMBER_CRC32);
        if (!*equal || same_number(older.entry, newer.entry, PPS_NUMBER_PLACE))
            return PPS_OK;
    }
    struct follower follower = {.version = older, .observer = observer, .equal = true};
    pps_status status =
        visit_contents(newer.reader, newer.entry, follow_piece, &follower, observer);
    *equal = status != PPS_END;
    return status == PPS_END ? PPS_OK : visit_pass_over(status);
}

static unsigned unless(bool same, enum difference difference)
{
    return same ? 0 : 1U << difference;
}

static const char *first_name(const pps_entry *entry)
{
    return entry_type(entry) == PPS_TYPE_HARDLINK ? pps_entry_text(entry, PPS_TEXT_TARGET) : "";
}

static unsigned compare_metadata(const pps_entry *a, const pps_entry *b)
{
    bool are_symlinks = entry_type(a) == PPS_TYPE_SYMLINK && entry_type(b) == PPS_TYPE_SYMLINK;
    return unless(!are_symlinks || same_text(a, b, PPS_TEXT_TARGET), DIFFERENCE_TARGET) |
           unless(strcmp(first_name(a), first_name(b)) == 0, DIFFERENCE_LINKING) |
           unless(same_number(a, b, PPS_NUMBER_DEVICE_MAJOR) &&
                      same_number(a, b, PPS_NUMBER_DEVICE_MINOR),
                  DIFFERENCE_DEVICE) |
           unless(same_number(a, b, PPS_NUMBER_MODE), DIFFERENCE_MODE) |
           unless(!entry_has_contents(a) || (same_number(a, b, PPS_NUMBER_MTIME) &&
                                             same_number(a, b, PPS_NUMBER_MTIME_NANOSECONDS)),
                  DIFFERENCE_TIME) |
           unless(same_number(a, b, PPS_NUMBER_UID) && same_text(a, b, PPS_TEXT_USER),
                  DIFFERENCE_USER) |
           unless(same_number(a, b, PPS_NUMBER_GID) && same_text(a, b, PPS_TEXT_GROUP),
                  DIFFERENCE_GROUP) |
           unless(attributes_same_xattrs(a, b), DIFFERENCE_XATTRS) |
           unless(same_text(a, b, PPS_TEXT_ACL) && same_text(a, b, PPS_TEXT_DEFAULT_ACL),
                  DIFFERENCE_ACLS);
}

/* A hard link without contents may be a name of anything but a file or a folder. */
static bool same_type(const pps_entry *a, const pps_entry *b)
{
    if (entry_has_contents(a) || entry_has_contents(b))
        return entry_has_contents(a) && entry_has_contents(b);
    if (entry_type(a) == PPS_TYPE_HARDLINK || entry_type(b) == PPS_TYPE_HARDLINK)
        return entry_type(a) != PPS_TYPE_DIRECTORY && entry_type(b) != PPS_TYPE_DIRECTORY;
    return entry_type(a) == entry_type(b);
}

pps_status versions_compare(struct open_version older, struct open_version newer,
                            const struct observer *observer, unsigned *differences)
{
    if (!same_type(older.entry, newer.entry)) {
        *differences = 1U << DIFFERENCE_TYPE;
        return PPS_OK;
    }
    bool same_size = same_number(older.entry, newer.entry, PPS_NUMBER_SIZE), equal = true;
    pps_status status = PPS_OK;
    if (same_size && entry_has_contents(newer.entry))
        status = compare_contents(older, newer, observer, &equal);
    *differences = compare_metadata(older.entry, newer.entry) | unless(same_size, DIFFERENCE_SIZE) |
                   unless(equal, DIFFERENCE_CONTENTS);
    return status;
}
