/* Restoring hard links, symbolic links, FIFOs and devices. */
#include "disk/common/entry_access.h"
#include "disk/restore/restorer.h"
#include "sys/file_status.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    /* A file up to this size is read back before every link to it. A larger one is read before the
     * first, and then only if its status has changed, so that many links stay cheap. */
    ALWAYS_CHECKED_SIZE = 1 << 16,
    READ_FLAGS = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC
};

/* What a file system answers that has no such thing. */
static bool is_unsupported(int error)
{
    return error == EPERM || error == ENOTSUP || error == ENOSYS;
}

/* Returns 0 or an errno value. */
static int describe_special(struct restorer *self, struct restored_file *record)
{
    const pps_entry *entry = self->entry;
    *record = (struct restored_file){.type = mode_of_type(entry_type(entry))};
    if (S_ISLNK(record->type)) {
        char *target = transform_apply(self->options->naming.transform, TRANSFORM_SYMLINK,
                                       pps_entry_text(entry, PPS_TEXT_TARGET));
        if (!target)
            return ENOMEM;
        record->special.target = text_keep(&self->restored.texts, target);
        free(target);
        return self->restored.texts.failed ? ENOMEM : 0;
    }
    int64_t high = pps_entry_number(entry, PPS_NUMBER_DEVICE_MAJOR);
    int64_t low = pps_entry_number(entry, PPS_NUMBER_DEVICE_MINOR);
    record->special.device = entry_is_device(entry) ? makedev((unsigned)high, (unsigned)low) : 0;
    return high > UINT32_MAX || low > UINT32_MAX ? EOVERFLOW : 0;
}

struct special {
    const char *target; /* null for what is no symbolic link */
    mode_t mode;
    dev_t device;
};

static int make_special(const void *context, int folder, const char *name)
{
    const struct special *special = context;
    int result = special->target ? symlinkat(special->target, folder, name)
                                 : mknodat(folder, name, special->mode, special->device);
    return result == 0 ? 0 : errno;
}

/* Notes that the entry's name now stands for what `record` describes. */
static pps_status record_placed(struct restorer *self, struct restored_file record)
{
    if (S_ISLNK(record.type))
        own_links_add(self->options->own_links, self->folder, self->leaf);
    record.absent = false;
    return restorer_record(self, record);
}

static pps_status create_special(struct restorer *self, struct restored_file record)
{
    if ((S_ISCHR(record.type) || S_ISBLK(record.type)) && !self->options->devices) {
        observer_report(self->observer, SEVERITY_WARNING, entry_path(self->entry),
                        "not extracted: a device needs root or --allow-devices");
        return PPS_OK;
    }
    struct file_metadata metadata = metadata_of_entry(self);
    metadata.mode = (metadata.mode & ALLPERMS) | record.type;
    struct special special = {.device = record.special.device};
    if (S_ISLNK(record.type))
        special.target = text_at(&self->restored.texts, record.special.target);
    else
        special.mode = record.type | metadata_first_mode(self, &metadata);
    struct temporary made;
    int error = temporary_make(&made, self->folder, make_special, &special);
    if (special.target && is_unsupported(error))
        return restorer_fail_with(self, "create a symbolic link", error,
                                  "where a file system has none, extract to another, or create "
                                  "the archive with --dereference");
    if (error)
        return restorer_fail(self, "create", error);
    struct file_ref temporary = {.fd = -1, .folder = self->folder, .name = temporary_name(&made)};
    metadata_apply(self, &temporary, &metadata, self->entry);
    error = restorer_place(self, &made);
    return error ? restorer_fail_to_create(self, error) : record_placed(self, record);
}

pps_status restore_special(struct restorer *self)
{
    struct restored_file record;
    int error = describe_special(self, &record);
    return error ? restorer_fail(self, "create", error) : create_special(self, record);
}

pps_status restore_skip_special(struct restorer *self)
{
    if (entry_type(self->entry) == PPS_TYPE_HARDLINK)
        return PPS_OK;
    struct restored_file record;
    int error = describe_special(self, &record);
    record.absent = true;
    return error ? restorer_fail(self, "create", error) : restorer_record(self, record);
}

/* Changes with almost anything that happens to the file, and is never 0. */
static uint64_t stamp_of(const struct stat *status)
{
    const int64_t facts[] = {
        (int64_t)status->st_dev, (int64_t)status->st_ino, (int64_t)status->st_nlink,
        status->st_size,         status->st_mtim.tv_sec,  status->st_mtim.tv_nsec,
        status->st_ctim.tv_sec,  status->st_ctim.tv_nsec,
    };
    return key_of_bytes(facts, sizeof facts, 0).low | 1;
}

/* A file that its owner may not read is opened up for a moment. */
static int open_to_check(const struct file_ref *source, mode_t mode)
{
    int fd = openat(source->folder, source->name, READ_FLAGS);
    if (fd >= 0 || errno != EACCES ||
        fchmodat(source->folder, source->name, mode | S_IRUSR, AT_SYMLINK_NOFOLLOW) != 0)
        return fd;
    fd = openat(source->folder, source->name, READ_FLAGS);
    fchmodat(source->folder, source->name, mode, AT_SYMLINK_NOFOLLOW);
    return fd;
}

static bool file_is_intact(struct restorer *self, const struct restored_file *record,
                           const struct file_ref *source, const struct stat *status)
{
    if (record->file.size > ALWAYS_CHECKED_SIZE && record->file.stamp == stamp_of(status))
        return true;
    int fd = open_to_check(source, status->st_mode & ALLPERMS);
    if (fd < 0)
        return false;
    bool intact = restore_check_file(self, record, fd, -1);
    close(fd);
    return intact;
}

/* Whether `source` is still what was extracted there. Another name for the same place, as on a
 * file system that folds case, or another program may have changed it. */
static bool is_intact(struct restorer *self, const struct restored_file *record,
                      const struct file_ref *source)
{
    struct stat status;
    if (fstatat(source->folder, source->name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
        (status.st_mode & S_IFMT) != record->type)
        return false;
    if (S_ISREG(record->type))
        return file_is_intact(self, record, source, &status);
    if (!S_ISLNK(record->type))
        return S_ISFIFO(record->type) || status.st_rdev == record->special.device;
    const char *wanted = text_at(&self->restored.texts, record->special.target);
    char target[PATH_MAX];
    ssize_t length = readlinkat(source->folder, source->name, target, sizeof target);
    return length == (ssize_t)strlen(wanted) && memcmp(target, wanted, (size_t)length) == 0;
}

static bool is_linked_already(const struct restorer *self, const struct file_ref *source)
{
    struct stat first, second;
    return fstatat(self->folder, self->leaf, &first, AT_SYMLINK_NOFOLLOW) == 0 &&
           fstatat(source->folder, source->name, &second, AT_SYMLINK_NOFOLLOW) == 0 &&
           stamp_of(&first) == stamp_of(&second);
}

static int make_link(const void *context, int folder, const char *name)
{
    const struct file_ref *source = context;
    return linkat(source->folder, source->name, folder, name, 0) == 0 ? 0 : errno;
}

static pps_status record_link(struct restorer *self, struct restored_file *record)
{
    struct stat status;
    if (S_ISREG(record->type) &&
        fstatat(self->folder, self->leaf, &status, AT_SYMLINK_NOFOLLOW) == 0) {
        record->file.stamp = stamp_of(&status);
        if (overwrite_forbid(self, &status) != 0)
            return restorer_fail(self, "link", ENOMEM);
    }
    return record_placed(self, *record);
}

/* Makes what the link stands for anew, from the archive. `record` may be null. */
static pps_status restore_lone_link(struct restorer *self, const struct restored_file *record)
{
    if (record && !S_ISREG(record->type))
        return create_special(self, *record);
    if (!entry_has_contents(self->entry))
        return restorer_refuse(self, "it is a hard link to a file that was not extracted");
    bool placed = false;
    pps_status status = restore_file(self, &placed);
    const char *target = pps_entry_text(self->entry, PPS_TEXT_TARGET);
    if (placed && !status &&
        !restored_files_stand_in(&self->restored, entry_original(self->entry), target))
        return restorer_fail(self, "create", ENOMEM);
    return status;
}

static pps_status copy_instead(struct restorer *self, const struct restored_file *record,
                               const char *cause)
{
    bool can_copy = !S_ISREG(record->type) || entry_has_contents(self->entry);
    observer_report(self->observer, can_copy ? SEVERITY_WARNING : SEVERITY_ERROR,
                    entry_path(self->entry), "cannot link: %s%s", cause,
                    can_copy ? "; making a copy" : "");
    return can_copy ? restore_lone_link(self, record) : PPS_OK;
}

static pps_status link_or_copy(struct restorer *self, struct restored_file *record)
{
    const char *path = text_at(&self->restored.texts, record->path);
    struct file_ref source = {.name = path_leaf(path)};
    int error = folders_open_parent(&self->sources, path, self->trusted, &source.folder);
    if (error)
        return copy_instead(self, record, strerror(error));
    if (!is_intact(self, record, &source))
        return copy_instead(self, record, "its other name has changed, or cannot be read");
    /* Renaming one link over another to the same file does nothing, and would leave both. */
    if (is_linked_already(self, &source))
        return record_link(self, record);
    struct temporary made;
    error = temporary_make(&made, self->folder, make_link, &source);
    if (error)
        return copy_instead(self, record, strerror(error));
    error = restorer_place(self, &made);
    return error ? restorer_fail_to_create(self, error) : record_link(self, record);
}

/* A link goes with its target, whatever that is renamed to, unless --transform treats the two
 * differently. Then `*elsewhere` is the path that it asks for. */
static enum path_verdict find_redirection(struct restorer *self, const char *name,
                                          const char **elsewhere)
{
    const struct naming *naming = &self->options->naming;
    struct buffer *as_name = &self->scratch[0], *as_target = &self->scratch[1];
    if (!naming->transform)
        return PATH_INSIDE;
    enum path_verdict verdict = naming_place(naming, TRANSFORM_NAME, name, as_name);
    if (verdict == PATH_INSIDE)
        verdict = naming_place(naming, TRANSFORM_HARD_LINK, name, as_target);
    if (verdict == PATH_INSIDE && strcmp(text_at(as_name, 0), text_at(as_target, 0)) != 0)
        *elsewhere = text_at(as_target, 0);
    return verdict;
}

/* The target's name says which file a link joins, since its original may be one that is merely
 * identical. But the entry last extracted under that name may be another version. */
static struct restored_file *find_linked_file(const struct restorer *self, const char *name)
{
    const struct restored_files *restored = &self->restored;
    int64_t index = entry_original(self->entry);
    struct restored_file *record =
        restored_files_find_stand_in(restored, index, pps_entry_text(self->entry, PPS_TEXT_TARGET));
    if (record)
        return record;
    record = restored_files_find_name(restored, name);
    if (!record || !S_ISREG(record->type))
        return NULL;
    if (record->index == index || record->file.original == index)
        return record;
    const struct restored_file *original = restored_files_find_index(restored, index);
    bool duplicates = original && S_ISREG(original->type) &&
                      original->file.size == record->file.size &&
                      key_equals(original->file.digest, record->file.digest);
    return duplicates ? record : NULL;
}

/* Only what this extraction made is ever linked to. */
pps_status restore_link(struct restorer *self)
{
    const char *name = pps_entry_text(self->entry, PPS_TEXT_TARGET), *elsewhere = NULL;
    enum path_verdict verdict = find_redirection(self, name, &elsewhere);
    if (verdict != PATH_NO_MEMORY)
        verdict = path_confine(&self->scratch[0], name, 0);
    if (verdict == PATH_NO_MEMORY)
        return restorer_fail(self, "link", ENOMEM);
    if (verdict == PATH_ESCAPES)
        return restorer_refuse(self, "it is a hard link to a path with '..'");
    struct restored_file *record;
    if (elsewhere)
        record = restored_files_find_path(&self->restored, elsewhere);
    else if (entry_shares_contents(self->entry))
        record = find_linked_file(self, text_at(&self->scratch[0], 0));
    else
        record = restored_files_find_name(&self->restored, text_at(&self->scratch[0], 0));
    if (elsewhere && !record)
        return restorer_refuse(self, "it is a hard link, and --transform points it at a name that "
                                     "was not extracted");
    return record && !record->absent ? link_or_copy(self, record) : restore_lone_link(self, record);
}
