#include "disk/restore/restore_special.h"

#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/restore/restore_metadata.h"
#include "sys/file_status.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

/* The errors of a file system that has no symbolic links. */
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

pps_status restore_special_from(struct restorer *self, struct restored_file record)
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
    int error = restorer_make(self, &made, make_special, &special);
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
    return error ? restorer_fail_to_create(self, error) : restorer_record(self, record);
}

pps_status restore_special(struct restorer *self)
{
    struct restored_file record;
    int error = describe_special(self, &record);
    return error ? restorer_fail(self, "create", error) : restore_special_from(self, record);
}

pps_status restore_pass_over(struct restorer *self)
{
    const pps_entry *entry = self->entry;
    if (entry_has_contents(entry) || entry_type(entry) == PPS_TYPE_DIRECTORY)
        return PPS_OK;
    struct restored_file record;
    int error = 0;
    if (entry_type(entry) == PPS_TYPE_HARDLINK) {
        const char *target =
            path_confined(&self->scratch[0], pps_entry_text(entry, PPS_TEXT_TARGET));
        const struct restored_file *first =
            target ? restored_files_find_name(&self->restored, target) : NULL;
        if (!first || S_ISREG(first->type))
            return PPS_OK;
        record = *first;
    } else {
        error = describe_special(self, &record);
    }
    record.index = entry_index(entry);
    const char *name = path_confined(&self->scratch[0], entry_path(entry));
    if (name && !error && !restored_files_add_passed(&self->restored, record, name))
        error = ENOMEM;
    return error == ENOMEM ? restorer_fail(self, "create", error) : PPS_OK;
}
