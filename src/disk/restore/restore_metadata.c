#include "disk/restore/restore_metadata.h"

#include "disk/common/entry_access.h"
#include "sys/file_status.h"
#include "sys/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SPECIAL_BITS ((mode_t)(S_ISUID | S_ISGID))

struct file_metadata metadata_of_entry(struct restorer *self)
{
    const pps_entry *entry = self->entry;
    struct file_metadata metadata = {
        .seconds = pps_entry_number(entry, PPS_NUMBER_MTIME),
        .nanoseconds = (long)pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS),
        .mode = (mode_t)pps_entry_number(entry, PPS_NUMBER_MODE),
    };
    if (self->options->plain_modes)
        metadata.mode &= ACCESSPERMS;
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

/* Until it has its owner and its ACL, others may only read what everyone will be able to. */
static mode_t cautious_mode(const struct restorer *self, mode_t mode)
{
    bool has_acl = self->options->acls && entry_has_acl(self->entry);
    mode_t public = has_acl ? 0 : mode & mode >> 3 & (S_IROTH | S_IXOTH);
    return (mode & S_IRWXU) | public << 3 | public;
}

mode_t metadata_first_mode(const struct restorer *self, struct file_metadata *metadata)
{
    const struct restore_options *options = self->options;
    mode_t mode = metadata->mode & ACCESSPERMS;
    metadata->inherited = !options->same_permissions && !options->same_owner && !options->acls;
    /* The process's umask spares the owner's bits. Also, before Linux 6.0 a nameless file escaped
     * the umask on a file system without ACLs. */
    if (!metadata->inherited)
        mode = cautious_mode(self, mode) & ~self->umask;
    else if (mode & self->umask && attributes_umask_applies(self->folder))
        mode &= ~self->umask;
    if (S_ISDIR(metadata->mode))
        metadata->lent = S_IRWXU & ~mode;
    else if (options->xattrs && entry_has_attributes(self->entry))
        metadata->lent = S_IWUSR & ~mode;
    bool sticky = metadata->inherited && S_ISDIR(metadata->mode);
    return mode | metadata->lent | (sticky ? metadata->mode & S_ISVTX : 0);
}

static int change_owner(const struct file_ref *place, uid_t uid, gid_t gid)
{
    int result = place->fd >= 0
                     ? fchown(place->fd, uid, gid)
                     : fchownat(place->folder, place->name, uid, gid, AT_SYMLINK_NOFOLLOW);
    return result == 0 ? 0 : errno;
}

/* Each ID is set apart, so that one that cannot be had does not cost the other. */
static int set_id(const struct file_ref *place, enum owner_kind kind, int64_t id, int64_t present)
{
    if (id == present || id == OWNER_UNSET)
        return 0;
    if (!owner_is_valid(id))
        return EOVERFLOW;
    return kind == OWNER_USER ? change_owner(place, (uid_t)id, OWNER_UNSET)
                              : change_owner(place, OWNER_UNSET, (gid_t)id);
}

static int set_time(const struct file_ref *place, const struct file_metadata *metadata)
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

/* Warns of an error, and names the `option` that skips this step, unless that is null. */
static bool attempt(const struct restorer *self, const pps_entry *entry, const char *what,
                    const char *option, int error)
{
    if (error)
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "cannot set its %s: %s%s%s%s", what, strerror(error), option ? "; " : "",
                        option ? option : "", option ? " does without" : "");
    return !error;
}

/* Returns the bits that must go, since they would grant the wrong user's rights. */
static mode_t apply_owner(const struct restorer *self, const struct file_ref *place,
                          const struct file_metadata *metadata, const struct stat *status,
                          const pps_entry *extras)
{
    int group_error = set_id(place, OWNER_GROUP, metadata->gid, status->st_gid);
    int user_error = set_id(place, OWNER_USER, metadata->uid, status->st_uid);
    if (!attempt(self, extras, user_error ? "owner" : "owner's group", "--no-same-owner",
                 user_error ? user_error : group_error))
        return SPECIAL_BITS;
    mode_t unowned = (metadata->uid == OWNER_UNSET ? S_ISUID : 0U) |
                     (metadata->gid == OWNER_UNSET ? S_ISGID : 0U);
    if (metadata->mode & unowned)
        observer_report(self->observer, SEVERITY_WARNING, entry_path(extras),
                        "setuid or setgid bit dropped, since the archive has no ID for it");
    return unowned;
}

/* As in tar, a folder keeps the setgid bit that it has or has inherited, short of -p. */
static mode_t final_mode(const struct restorer *self, const struct file_metadata *metadata,
                         mode_t barred, mode_t present)
{
    mode_t special = metadata->mode & ~barred;
    if (S_ISDIR(present) && !self->options->same_permissions)
        special |= present;
    mode_t access = metadata->inherited ? present & ~metadata->lent : metadata->mode & ~self->umask;
    return (special & ALLPERMS & ~(mode_t)ACCESSPERMS) | (access & ACCESSPERMS);
}

static void apply_mode(const struct restorer *self, const struct file_ref *place, mode_t mode,
                       mode_t present, const pps_entry *extras)
{
    const struct restore_options *options = self->options;
    bool may_be_cleared = !S_ISDIR(present) && mode & SPECIAL_BITS;
    if (S_ISLNK(present) || (mode == (present & ALLPERMS) && !may_be_cleared))
        return;
    bool exact = options->same_permissions || options->same_owner;
    attempt(self, extras, "mode", exact ? "--no-same-permissions with --no-same-owner" : NULL,
            sys_change_mode(place, mode));
}

static bool read_status(const struct restorer *self, const struct file_ref *place,
                        const pps_entry *extras, struct stat *status)
{
    int result = place->fd >= 0 ? fstat(place->fd, status)
                                : fstatat(place->folder, place->name, status, AT_SYMLINK_NOFOLLOW);
    return attempt(self, extras, "owner, mode and time", NULL, result == 0 ? 0 : errno);
}

/* The order matters: a new owner clears setuid bits and capabilities, attributes need the right
 * to write, and a new mode would change an ACL's mask. What is right already is left alone, which
 * suits the file systems that refuse every change. */
bool metadata_prepare(struct restorer *self, const struct file_ref *place,
                      const struct file_metadata *metadata, const pps_entry *extras)
{
    struct stat status;
    if (!read_status(self, place, extras, &status))
        return false;
    bool hands_over =
        self->owner_last && metadata->uid != status.st_uid && metadata->uid != OWNER_UNSET;
    mode_t barred = 0;
    if (hands_over && !S_ISDIR(status.st_mode)) {
        barred = SPECIAL_BITS;
        /* The group comes before its rights do. A failure is reported with the owner's. */
        set_id(place, OWNER_GROUP, metadata->gid, status.st_gid);
    } else if (!hands_over && self->options->same_owner) {
        barred = apply_owner(self, place, metadata, &status, extras);
    }
    attributes_set_xattrs(&self->attributes, place, extras);
    apply_mode(self, place, final_mode(self, metadata, barred, status.st_mode), status.st_mode,
               extras);
    attributes_set_acls(&self->attributes, place, extras);
    if (!self->options->touch)
        attempt(self, extras, "time", "--touch", set_time(place, metadata));
    return hands_over;
}

/* What a new owner clears is tried again, so that its loss is reported. */
void metadata_hand_over(struct restorer *self, const struct file_ref *place,
                        const struct file_metadata *metadata, const pps_entry *extras)
{
    struct stat status;
    if (!read_status(self, place, extras, &status))
        return;
    mode_t barred = apply_owner(self, place, metadata, &status, extras);
    if (S_ISDIR(status.st_mode) ? barred & status.st_mode : ~barred & metadata->mode & SPECIAL_BITS)
        apply_mode(self, place, final_mode(self, metadata, barred, status.st_mode), status.st_mode,
                   extras);
    if (S_ISREG(status.st_mode))
        attributes_renew_capabilities(&self->attributes, place, extras);
}

void metadata_apply(struct restorer *self, const struct file_ref *place,
                    const struct file_metadata *metadata, const pps_entry *extras)
{
    if (metadata_prepare(self, place, metadata, extras))
        metadata_hand_over(self, place, metadata, extras);
}
