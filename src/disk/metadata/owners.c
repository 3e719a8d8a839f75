#include "disk/metadata/owners.h"

#include "disk/common/path.h"

#include <grp.h>
#include <pwd.h>

static const char *look_up_name(enum owner_kind kind, uint32_t id)
{
    if (kind == OWNER_USER) {
        const struct passwd *user = getpwuid(id);
        return user ? user->pw_name : "";
    }
    const struct group *group = getgrgid(id);
    return group ? group->gr_name : "";
}

static uint32_t look_up_id(enum owner_kind kind, const char *name)
{
    if (kind == OWNER_USER) {
        const struct passwd *user = getpwnam(name);
        return user ? user->pw_uid : OWNER_UNSET;
    }
    const struct group *group = getgrnam(name);
    return group ? group->gr_gid : OWNER_UNSET;
}

const char *owners_name(struct owners *self, enum owner_kind kind, uint32_t id)
{
    if (self->numeric)
        return "";
    struct key key = {id, 0};
    uint64_t offset;
    if (!key_map_get(&self->names[kind], key, &offset)) {
        offset = text_keep(&self->texts, look_up_name(kind, id));
        if (self->texts.failed || !key_map_put(&self->names[kind], key, offset))
            return NULL;
    }
    return text_at(&self->texts, (size_t)offset);
}

int64_t owners_id(struct owners *self, enum owner_kind kind, const char *name, int64_t stored)
{
    if (self->numeric || !*name)
        return stored;
    struct key key = key_of_text(name);
    uint64_t id;
    if (!key_map_get(&self->ids[kind], key, &id)) {
        id = look_up_id(kind, name);
        key_map_put(&self->ids[kind], key, id); /* a failure costs only another look-up */
    }
    return id == OWNER_UNSET ? stored : (int64_t)id;
}

int64_t owners_of_entry(struct owners *self, enum owner_kind kind, const pps_entry *entry)
{
    bool user = kind == OWNER_USER;
    return owners_id(self, kind, pps_entry_text(entry, user ? PPS_TEXT_USER : PPS_TEXT_GROUP),
                     pps_entry_number(entry, user ? PPS_NUMBER_UID : PPS_NUMBER_GID));
}

void owners_free(struct owners *self)
{
    for (size_t kind = 0; kind < OWNER_KINDS; kind++) {
        key_map_free(&self->names[kind]);
        key_map_free(&self->ids[kind]);
    }
    pps_buffer_free(&self->texts);
}
