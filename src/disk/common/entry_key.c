#include "disk/common/entry_key.h"

#include "disk/common/entry_access.h"

#include <string.h>

struct key key_extend(struct key key, const void *bytes, size_t size)
{
    const struct key both[] = {key, key_of_bytes(bytes, size, 0)};
    return key_of_bytes(both, sizeof both, 0);
}

static struct key with_layout(struct key key, const pps_entry *entry)
{
    const int64_t numbers[] = {entry_size(entry), pps_entry_number(entry, PPS_NUMBER_CRC32)};
    key = key_extend(key, numbers, sizeof numbers);
    uint64_t hole[2];
    for (size_t i = 0; pps_entry_hole(entry, i, &hole[0], &hole[1]); i++)
        key = key_extend(key, hole, sizeof hole);
    return key;
}

struct key entry_contents_key(const pps_entry *entry)
{
    const int64_t place = pps_entry_number(entry, PPS_NUMBER_PLACE);
    if (place != PPS_UNKNOWN)
        return with_layout(key_of_bytes(&place, sizeof place, 0), entry);
    const int64_t owner = entry_shares_contents(entry) ? entry_original(entry) : entry_index(entry);
    return key_of_bytes(&owner, sizeof owner, 0);
}

struct key entry_description_key(const pps_entry *entry)
{
    int64_t numbers[PPS_NUMBER_DEVICE_MINOR + 1];
    for (pps_number field = 0; field <= PPS_NUMBER_DEVICE_MINOR; field++)
        numbers[field] = pps_entry_number(entry, field);
    struct key key = key_of_bytes(numbers, sizeof numbers, 0);
    for (pps_text field = 0; field <= PPS_TEXT_DEFAULT_ACL; field++) {
        const char *text = pps_entry_text(entry, field);
        key = key_extend(key, text, strlen(text));
    }
    const char *name;
    const void *value;
    size_t size;
    for (size_t i = 0; pps_entry_attribute(entry, i, &name, &value, &size); i++)
        key = key_extend(key_extend(key, name, strlen(name)), value, size);
    return with_layout(key, entry);
}
