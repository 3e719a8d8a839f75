#include "disk/scan/duplicate_index.h"

bool duplicate_index_note_head(struct duplicate_index *self, uint64_t size, const void *head,
                               size_t head_size, bool *seen_before)
{
    struct key key = key_of_bytes(head, head_size, size);
    *seen_before = key_map_get(&self->heads, key, NULL);
    return *seen_before || key_map_put(&self->heads, key, 0);
}

bool duplicate_index_find(const struct duplicate_index *self, struct key digest, uint32_t *entry)
{
    uint64_t found;
    if (!key_map_get(&self->entries, digest, &found))
        return false;
    *entry = (uint32_t)found;
    return true;
}

bool duplicate_index_remember(struct duplicate_index *self, struct key digest, uint32_t entry)
{
    return key_map_put(&self->entries, digest, entry);
}

void duplicate_index_free(struct duplicate_index *self)
{
    key_map_free(&self->heads);
    key_map_free(&self->entries);
}
