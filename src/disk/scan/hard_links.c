#include "disk/scan/hard_links.h"

bool hard_links_add(struct hard_links *self, struct key file, struct key name,
                    struct first_name first)
{
    return key_map_put(&self->files, file, (uint64_t)first.node << 32 | first.entry) &&
           key_map_put(&self->holders, name, first.node);
}

bool hard_links_find(const struct hard_links *self, struct key file, struct first_name *first)
{
    uint64_t packed;
    if (!key_map_get(&self->files, file, &packed))
        return false;
    *first = (struct first_name){(uint32_t)(packed >> 32), (uint32_t)packed};
    return true;
}

bool hard_links_note_name(struct hard_links *self, struct key name, uint32_t node)
{
    return !key_map_get(&self->holders, name, NULL) || key_map_put(&self->holders, name, node);
}

bool hard_links_still_holds(const struct hard_links *self, struct key name, uint32_t node)
{
    uint64_t holder;
    return key_map_get(&self->holders, name, &holder) && holder == node;
}

void hard_links_free(struct hard_links *self)
{
    key_map_free(&self->files);
    key_map_free(&self->holders);
}
