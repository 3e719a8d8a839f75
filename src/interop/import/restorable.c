#include "interop/import/restorable.h"

#include "disk/common/entry_access.h"
#include "interop/common/names.h"

#include <limits.h>
#include <string.h>

enum state {
    STATE_ABSENT,
    STATE_NO_FOLDER,
    STATE_EMPTY_FOLDER, /* a later entry of any type can replace it */
    STATE_FILLED_FOLDER
};

static enum state state_of(const struct restorable *self, struct key key)
{
    uint64_t state = STATE_ABSENT;
    key_map_get(&self->states, key, &state);
    return (enum state)state;
}

/* Why the entry cannot be extracted wherever it stands, or null. */
static const char *find_own_fault(const pps_entry *entry)
{
    const char *path = entry_path(entry);
    size_t parts = 0;
    for (size_t length; name_next_part(&path, &length); path += length, parts++) {
        if (length == strlen("..") && memcmp(path, "..", length) == 0)
            return "its name has '..' in it";
        if (length > NAME_MAX)
            return "a part of its name is past the system's limit of 255 bytes";
    }
    if (parts == 0 && entry_type(entry) != PPS_TYPE_DIRECTORY)
        return "it would replace the destination";
    if (entry_type(entry) == PPS_TYPE_SYMLINK &&
        strlen(pps_entry_text(entry, PPS_TEXT_TARGET)) >= PATH_MAX)
        return "its target is past the system's limit of 4095 bytes";
    return NULL;
}

/* Why it cannot be extracted after the entries so far, or null. */
static const char *find_conflict(const struct restorable *self, const pps_entry *entry)
{
    const char *path = entry_path(entry);
    struct key key = {0};
    enum state state = STATE_ABSENT;
    for (size_t length; name_next_part(&path, &length); path += length) {
        if (state == STATE_NO_FOLDER)
            return "its path leads through an earlier entry that is a link or file, not a folder";
        key = name_key_below(key, path, length);
        state = state_of(self, key);
    }
    if (state == STATE_FILLED_FOLDER && entry_type(entry) != PPS_TYPE_DIRECTORY)
        return "earlier entries make a folder of that name, which is not empty";
    if (entry_type(entry) == PPS_TYPE_HARDLINK &&
        state_of(self, name_key(pps_entry_text(entry, PPS_TEXT_TARGET), 0)) >= STATE_EMPTY_FOLDER)
        return "it is a hard link to a folder";
    return NULL;
}

static bool place(struct restorable *self, const pps_entry *entry)
{
    const char *path = entry_path(entry);
    struct key key = {0};
    for (size_t length; name_next_part(&path, &length); path += length) {
        if (!key_map_put(&self->states, key, STATE_FILLED_FOLDER))
            return false;
        key = name_key_below(key, path, length);
    }
    if (entry_type(entry) != PPS_TYPE_DIRECTORY)
        return key_map_put(&self->states, key, STATE_NO_FOLDER);
    return state_of(self, key) == STATE_FILLED_FOLDER ||
           key_map_put(&self->states, key, STATE_EMPTY_FOLDER);
}

bool restorable_add(struct restorable *self, const pps_entry *entry,
                    const struct observer *observer)
{
    const char *cause = find_own_fault(entry);
    if (!cause)
        cause = find_conflict(self, entry);
    if (cause)
        observer_report(observer, SEVERITY_WARNING, entry_path(entry),
                        "is stored, but cannot be extracted with the rest: %s", cause);
    return cause || place(self, entry);
}

void restorable_free(struct restorable *self)
{
    key_map_free(&self->states);
}
