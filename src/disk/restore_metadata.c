/* Giving a file its owner, mode, attributes and time. */
#include "disk/entry.h"
#include "disk/restorer.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#define SPECIAL_BITS ((mode_t)(S_ISUID | S_ISGID))

struct metadata metadata_of_entry(struct restorer *self)
{
    const pps_entry *entry = self->entry;
    struct metadata metadata = {
        .seconds = pps_entry_number(entry, PPS_NUMBER_MTIME),
        .nanoseconds = (long)pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS),
        .mode = (mode_t)pps_entry_number(entry, PPS_NUMBER_MODE) & ~self->umask,
    };
    metadata.mode |= mode_of_type(entry_type(entry));
    if (self->options->same_owner) {
        metadata.uid = owners_of_entry(&self->owners, OWNER_USER, entry);
        metadata.gid = owners_of_entry(&self->owners, OWNER_GROUP, entry);
    }
    if (!S_ISDIR(metadata.mode) && metadata.mode & SPECIAL_BITS && !self->options->special_bits) {
        observer_report(self->observer, SEVERITY_NOTE, entry_path(entry),
                        "setuid and setgid bits dropped; they need root or --allow-setuid");
        metadata.mode &= ~SPECIAL_BITS;
    }
    return metadata;
}

static int set_owner(const struct place *place, const struct metadata *metadata)
{
    if (!owner_is_valid(metadata->uid) || !owner_is_valid(metadata->gid))
        return EOVERFLOW;
    uid_t uid = (uid_t)metadata->uid;
    gid_t gid = (gid_t)metadata->gid;
    int result = place->fd >= 0
                     ? fchown(place->fd, uid, gid)
                     : fchownat(place->folder, place->name, uid, gid, AT_SYMLINK_NOFOLLOW);
    return result == 0 ? 0 : errno;
}

static int set_mode(const struct place *place, mode_t mode)
{
    int result = place->fd >= 0 ? fchmod(place->fd, mode)
                                : fchmodat(place->folder, place->name, mode, AT_SYMLINK_NOFOLLOW);
    return result == 0 ? 0 : errno;
}

static int set_time(const struct place *place, const struct metadata *metadata)
{
    const struct timespec times[] = {
        {.tv_nsec = UTIME_OMIT},
        {.tv_sec = (time_t)metadata->seconds, .tv_nsec = metadata->nanoseconds},
    };
    if (times[1].tv_sec != metadata->seconds)
        return EOVERFLOW;
    int result = place->fd >= 0 ? futimens(place->fd, times)
                                : utimensat(place->folder, place->name, times, AT_SYMLINK_NOFOLLOW);
    return result == 0 ? 0 : errno;
}

static bool attempt(const struct restorer *self, const pps_entry *entry, const char *action,
                    int error)
{
    if (error)
        observer_errno(self->observer, SEVERITY_WARNING, entry_path(entry), action, error);
    return !error;
}

/* The order matters: a new owner clears setuid bits and capabilities, attributes need the right
 * to write, and a new mode would change an ACL's mask. */
void metadata_apply(struct restorer *self, const struct place *place,
                    const struct metadata *metadata, const pps_entry *extras)
{
    mode_t mode = metadata->mode & ALLPERMS;
    if (self->options->same_owner &&
        !attempt(self, extras, "set its owner", set_owner(place, metadata)))
        mode &= ~SPECIAL_BITS; /* they would grant the wrong user's rights */
    attributes_set_xattrs(&self->attributes, place, extras);
    if (!S_ISLNK(metadata->mode))
        attempt(self, extras, "set its mode", set_mode(place, mode));
    attributes_set_acls(&self->attributes, place, extras);
    attempt(self, extras, "set its time", set_time(place, metadata));
}
