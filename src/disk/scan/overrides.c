#include "disk/scan/overrides.h"

#include "disk/common/age.h"
#include "disk/metadata/mode_change.h"

struct stat overrides_apply(const struct overrides *self, const struct stat *status)
{
    struct stat result = *status;
    if (self->time_rule == TIME_SET ||
        (self->time_rule == TIME_CLAMP && time_is_before(self->time, status->st_mtim)))
        result.st_mtim = self->time;
    if (self->owners[OWNER_USER].has_id)
        result.st_uid = self->owners[OWNER_USER].id;
    if (self->owners[OWNER_GROUP].has_id)
        result.st_gid = self->owners[OWNER_GROUP].id;
    if (self->mode)
        mode_change_apply(self->mode, self->umask, &result.st_mode);
    return result;
}
