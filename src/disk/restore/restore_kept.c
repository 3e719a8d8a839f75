#include "disk/restore/restore_kept.h"

#include "disk/common/path.h"
#include "disk/restore/restore_check.h"

#include <fcntl.h>
#include <string.h>

/* Moves the extracted name `file` over to the file at `source`. Returns 0 or an errno value. */
static int relink(struct restorer *self, const struct restored_file *file,
                  const struct file_ref *source)
{
    const char *path = text_at(&self->restored.texts, file->path);
    struct temporary made;
    int folder, error = folders_open_parent(&self->folders, path, self->trusted, &folder);
    if (!error)
        error = temporary_make(&made, folder, temporary_link, source);
    if (error)
        return error;
    error = temporary_replace(&made, path_leaf(path));
    temporary_discard(&made);
    if (!error && S_ISLNK(file->type))
        own_links_add(self->options->own_links, folder, path_leaf(path));
    return error;
}

/* Whether the old file is another one, with the same contents, mode and owners. */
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
           restore_is_intact(self, file, old);
}

bool restore_join_kept(struct restorer *self, struct restored_file *file, const char *path)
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
