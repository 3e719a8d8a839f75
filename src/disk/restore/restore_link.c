#include "disk/restore/restore_link.h"

#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/restore/restore_check.h"
#include "disk/restore/restore_file.h"
#include "disk/restore/restore_kept.h"
#include "disk/restore/restore_overwrite.h"
#include "disk/restore/restore_special.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static bool is_linked_already(const struct restorer *self, const struct file_ref *source)
{
    struct stat first, second;
    return fstatat(self->folder, self->leaf, &first, AT_SYMLINK_NOFOLLOW) == 0 &&
           fstatat(source->folder, source->name, &second, AT_SYMLINK_NOFOLLOW) == 0 &&
           stamp_of(&first) == stamp_of(&second);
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
    pps_status result = restorer_record(self, *record);
    if (!result)
        restored_files_link_last(&self->restored, position);
    return result;
}

/* Lets the entry that was just made take the later links to its target. */
static pps_status stand_in(struct restorer *self)
{
    struct restored_files *restored = &self->restored;
    struct restored_file *file = restored_files_last(restored);
    const char *target = pps_entry_text(self->entry, PPS_TEXT_TARGET);
    const char *name = path_confined(&self->scratch[0], target);
    if (!name || !(S_ISREG(file->type)
                       ? restored_files_stand_in(restored, entry_original(self->entry), target)
                       : restored_files_take_name(restored, name)))
        return restorer_fail(self, "create", ENOMEM);
    const char *kept = restored_files_find_kept(restored, name);
    if (kept && !restore_join_kept(self, file, kept))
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
        status = restore_special_from(self, *record);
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
    if (!restore_is_intact(self, record, source))
        return "its other name has changed, or cannot be read";
    /* Renaming one link over another to the same file does nothing, and would leave both. */
    int error =
        is_linked_already(self, source) ? 0 : restorer_make(self, made, temporary_link, source);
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
    const char *first_name = path_confined(
        &self->scratch[1], pps_entry_text(self->entry, is_link ? PPS_TEXT_TARGET : PPS_TEXT_PATH));
    if (!first_name)
        return PPS_OK;
    struct restored_file *extracted = is_link ? find_target(self, first_name) : NULL;
    if (extracted && !extracted->absent) {
        /* What lies at `path` may be no old file, but an earlier entry. */
        if (!extracted->joined && !restored_files_find_path(&self->restored, path))
            restore_join_kept(self, extracted, path);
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
