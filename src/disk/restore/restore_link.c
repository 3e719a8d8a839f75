/* Restoring hard links, symbolic links, FIFOs and devices. */
#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/restore/restorer.h"
#include "sys/file_status.h"
#include "sys/names.h"
#include "sys/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    /* A file up to this size is read back before every link to it. A larger one is read before the
     * first, and then only if its status has changed, so that many links stay cheap. */
    ALWAYS_CHECKED_SIZE = 1 << 16,
    READ_FLAGS = O_RDONLY | O_NOFOLLOW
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

/* As temporary_make, but an append-only folder gets the entry's own name at once, since no name
 * there can be changed. `made` then has none. */
static int make_in_folder(struct restorer *self, struct temporary *made, temporary_make_fn make,
                          const void *context)
{
    int error = temporary_make(made, self->folder, make, context);
    if (error != EPERM || !sys_is_append_only(self->folder))
        return error;
    return make(context, self->folder, self->leaf);
}

static pps_status create_special(struct restorer *self, struct restored_file record)
{
    record.joined = false;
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
    int error = make_in_folder(self, &made, make_special, &special);
    if (special.target && is_unsupported(error))
        return restorer_fail_with(self, "create a symbolic link", error,
                                  "where a file system has none, extract to another, or create "
                                  "the archive with --dereference");
    if (error)
        return restorer_fail(self, "create", error);
    struct file_ref place = {
        .fd = -1, .folder = self->folder, .name = made.name ? temporary_name(&made) : self->leaf};
    metadata_apply(self, &place, &metadata, self->entry);
    error = made.name ? restorer_place(self, &made) : 0;
    return error ? restorer_fail_to_create(self, error) : record_placed(self, record);
}

pps_status restore_special(struct restorer *self)
{
    struct restored_file record;
    int error = describe_special(self, &record);
    return error ? restorer_fail(self, "create", error) : create_special(self, record);
}

/* Null where the name cannot be had, for its ".." or for lack of memory. */
static const char *confine(struct buffer *room, const char *name)
{
    return path_confine(room, name, 0) == PATH_INSIDE ? text_at(room, 0) : NULL;
}

pps_status restore_pass_over(struct restorer *self)
{
    const pps_entry *entry = self->entry;
    if (entry_has_contents(entry) || entry_type(entry) == PPS_TYPE_DIRECTORY)
        return PPS_OK;
    struct restored_file record;
    int error = 0;
    if (entry_type(entry) == PPS_TYPE_HARDLINK) {
        const char *target = confine(&self->scratch[0], pps_entry_text(entry, PPS_TEXT_TARGET));
        const struct restored_file *first =
            target ? restored_files_find_name(&self->restored, target) : NULL;
        if (!first || S_ISREG(first->type))
            return PPS_OK;
        record = *first;
    } else {
        error = describe_special(self, &record);
    }
    record.index = entry_index(entry);
    const char *name = confine(&self->scratch[0], entry_path(entry));
    if (name && !error && !restored_files_add_passed(&self->restored, record, name))
        error = ENOMEM;
    return error == ENOMEM ? restorer_fail(self, "create", error) : PPS_OK;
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
    int fd = descriptor_open(source->folder, source->name, READ_FLAGS);
    if (fd >= 0 || errno != EACCES || sys_change_mode(source, mode | S_IRUSR) != 0)
        return fd;
    fd = descriptor_open(source->folder, source->name, READ_FLAGS);
    sys_change_mode(source, mode);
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
    size_t position = restored_files_position(&self->restored, record);
    pps_status result = record_placed(self, *record);
    if (!result)
        restored_files_link_last(&self->restored, position);
    return result;
}

/* Moves the extracted name `file` over to the file at `source`. Returns 0 or an errno value. */
static int relink(struct restorer *self, const struct restored_file *file,
                  const struct file_ref *source)
{
    const char *path = text_at(&self->restored.texts, file->path);
    struct temporary made;
    int folder, error = folders_open_parent(&self->folders, path, self->trusted, &folder);
    if (!error)
        error = temporary_make(&made, folder, make_link, source);
    if (error)
        return error;
    error = temporary_replace(&made, path_leaf(path));
    temporary_discard(&made);
    if (!error && S_ISLNK(file->type))
        own_links_add(self->options->own_links, folder, path_leaf(path));
    return error;
}

/* Whether the old file is what this extraction would have made, as far as its use goes. */
static bool equals_extracted(struct restorer *self, const struct restored_file *file,
                             const struct file_ref *old)
{
    const char *path = text_at(&self->restored.texts, file->path);
    struct stat ours, theirs;
    int folder;
    return folders_open_parent(&self->folders, path, self->trusted, &folder) == 0 &&
           fstatat(folder, path_leaf(path), &ours, AT_SYMLINK_NOFOLLOW) == 0 &&
           fstatat(old->folder, old->name, &theirs, AT_SYMLINK_NOFOLLOW) == 0 &&
           stamp_of(&ours) != stamp_of(&theirs) && ours.st_mode == theirs.st_mode &&
           ours.st_uid == theirs.st_uid && ours.st_gid == theirs.st_gid &&
           is_intact(self, file, old);
}

/* One name of a file was kept, at `path`, and others were extracted, `file` among them. If the two
 * are equal, as after an interrupted extraction, those others become links to the old file.
 * Returns whether they are equal. The folder of the entry at hand may be closed afterwards. */
static bool join_kept(struct restorer *self, struct restored_file *file, const char *path)
{
    struct file_ref old = {.fd = -1, .name = path_leaf(path)};
    if (folders_open_parent(&self->sources, path, self->trusted, &old.folder) != 0 ||
        !equals_extracted(self, file, &old))
        return false;
    struct restored_file *name = file;
    do {
        int error = name->absent ? 0 : relink(self, name, &old);
        name->joined = true;
        if (error)
            observer_report(self->observer, SEVERITY_WARNING,
                            text_at(&self->restored.texts, name->path),
                            "cannot link: %s; making a copy", strerror(error));
        name = restored_files_next_name(&self->restored, name);
    } while (name != file);
    return true;
}

/* Lets the entry that was just made take the later links to its target. */
static pps_status stand_in(struct restorer *self)
{
    struct restored_files *restored = &self->restored;
    struct restored_file *file = restored_files_last(restored);
    const char *target = pps_entry_text(self->entry, PPS_TEXT_TARGET);
    const char *name = confine(&self->scratch[0], target);
    if (!name || !(S_ISREG(file->type)
                       ? restored_files_stand_in(restored, entry_original(self->entry), target)
                       : restored_files_take_name(restored, name)))
        return restorer_fail(self, "create", ENOMEM);
    const char *kept = restored_files_find_kept(restored, name);
    if (kept && !join_kept(self, file, kept))
        observer_warn(self->observer, WARNING_EXISTING_FILE, SEVERITY_NOTE, entry_path(self->entry),
                      "not linked to %s, which is kept and differs from the archive's", kept);
    return PPS_OK;
}

/* Makes what the link stands for anew, from the archive. `record` may be null. */
static pps_status restore_lone_link(struct restorer *self, const struct restored_file *record)
{
    bool placed = false;
    pps_status status;
    if (record && !S_ISREG(record->type)) {
        status = create_special(self, *record);
        placed = restored_files_last(&self->restored)->index == entry_index(self->entry);
    } else if (entry_has_contents(self->entry)) {
        status = restore_file(self, &placed);
    } else {
        return restorer_refuse(self, "it is a hard link to a file that was not extracted");
    }
    return placed && !status ? stand_in(self) : status;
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

/* Without CAP_FOWNER only a file's owner may link to it, so one that was given away is taken back
 * for a moment. Returns the owner that it had, or OWNER_UNSET where nothing was changed. */
static uid_t borrow(const struct restorer *self, const struct file_ref *source)
{
    struct stat status;
    bool borrowed =
        self->owner_last &&
        fstatat(source->folder, source->name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        status.st_uid != geteuid() && !(status.st_mode & (S_ISUID | S_ISGID)) &&
        fchownat(source->folder, source->name, geteuid(), OWNER_UNSET, AT_SYMLINK_NOFOLLOW) == 0;
    return borrowed ? status.st_uid : OWNER_UNSET;
}

static void give_back(const struct restorer *self, const struct file_ref *source, uid_t owner)
{
    if (owner != OWNER_UNSET &&
        fchownat(source->folder, source->name, owner, OWNER_UNSET, AT_SYMLINK_NOFOLLOW) != 0)
        observer_errno(self->observer, SEVERITY_WARNING, entry_path(self->entry), "set its owner",
                       errno);
}

/* Returns why no link can be made, or null. `made` gets a name only if that is yet to be placed. */
static const char *try_link(struct restorer *self, const struct restored_file *record,
                            const struct file_ref *source, struct temporary *made)
{
    if (!is_intact(self, record, source))
        return "its other name has changed, or cannot be read";
    /* Renaming one link over another to the same file does nothing, and would leave both. */
    int error = is_linked_already(self, source) ? 0 : make_in_folder(self, made, make_link, source);
    return error ? strerror(error) : NULL;
}

static pps_status link_or_copy(struct restorer *self, struct restored_file *record)
{
    const char *path = text_at(&self->restored.texts, record->path);
    struct file_ref source = {.fd = -1, .name = path_leaf(path)};
    int error = folders_open_parent(&self->sources, path, self->trusted, &source.folder);
    if (error)
        return copy_instead(self, record, strerror(error));
    struct temporary made = {.fd = -1};
    uid_t owner = borrow(self, &source);
    const char *obstacle = try_link(self, record, &source, &made);
    give_back(self, &source, owner);
    if (obstacle)
        return copy_instead(self, record, obstacle);
    error = made.name ? restorer_place(self, &made) : 0;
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

/* The record of what the hard link at hand stands for, or null. `name` is its confined target. */
static struct restored_file *find_target(const struct restorer *self, const char *name)
{
    return entry_shares_contents(self->entry) ? find_linked_file(self, name)
                                              : restored_files_find_name(&self->restored, name);
}

pps_status restore_note_kept(struct restorer *self)
{
    bool is_link = entry_type(self->entry) == PPS_TYPE_HARDLINK;
    const char *path = text_at(&self->path, 0);
    const char *first_name = confine(
        &self->scratch[1], pps_entry_text(self->entry, is_link ? PPS_TEXT_TARGET : PPS_TEXT_PATH));
    if (!first_name)
        return PPS_OK;
    struct restored_file *extracted = is_link ? find_target(self, first_name) : NULL;
    if (extracted && !extracted->absent) {
        /* What lies at `path` may be no old file, but an earlier entry. */
        if (!extracted->joined && !restored_files_find_path(&self->restored, path))
            join_kept(self, extracted, path);
    } else if (!(is_link && restored_files_find_kept(&self->restored, first_name)) &&
               !restored_files_add_kept(&self->restored, first_name, path)) {
        return restorer_fail(self, "create", ENOMEM);
    }
    return restore_pass_over(self);
}

/* Only what this extraction made, or has found to be equal to that, is ever linked to. */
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
    struct restored_file *record = elsewhere ? restored_files_find_path(&self->restored, elsewhere)
                                             : find_target(self, text_at(&self->scratch[0], 0));
    if (elsewhere && !record)
        return restorer_refuse(self, "it is a hard link, and --transform points it at a name that "
                                     "was not extracted");
    return record && !record->absent ? link_or_copy(self, record) : restore_lone_link(self, record);
}
