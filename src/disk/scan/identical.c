#include "disk/scan/identical.h"

bool identical_note_head(struct identical *self, uint64_t size, const void *head, size_t head_size,
                         bool *seen_before)
{
    struct key key = key_of_bytes(head, head_size, size);
    *seen_before = table_get(&self->heads, key, NULL);
    return *seen_before || table_put(&self->heads, key, 0);
}

bool identical_find(const struct identical *self, struct key digest, uint32_t *entry)
{
    uint64_t found;
    if (!table_get(&self->entries, digest, &found))
        return false;
    *entry = (uint32_t)found;
    return true;
}

bool identical_remember(struct identical *self, struct key digest, uint32_t entry)
{
    return table_put(&self->entries, digest, entry);
}

void identical_free(struct identical *self)
{
    table_free(&self->heads);
    table_free(&self->entries);
}
