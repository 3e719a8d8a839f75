#include "interop/export/order.h"

#include "interop/common/names.h"

enum {
    ROOT = 0 /* as a child or a sibling, 0 means none */
};

struct order_node {
    uint32_t parent, first_child, last_child, next_sibling;
    uint32_t first_entry, last_entry;
    bool ends_as_file; /* its last entry is no folder */
    bool displaced;    /* a file or link has taken its name, or that of a folder above it */
};

struct order_link {
    uint32_t next;
    bool replaced, displaced;
};

static struct order_node *node_at(const struct order *self, uint32_t index)
{
    return &self->nodes.items[index];
}

static struct order_link *place_at(const struct order *self, uint32_t entry)
{
    return &self->places.items[entry];
}

static bool add_node(struct order *self, uint32_t parent, uint32_t *index)
{
    struct order_node node = {.parent = parent, .first_entry = ORDER_END, .last_entry = ORDER_END};
    size_t count = self->nodes.count;
    if (count >= UINT32_MAX || !ARRAY_PUSH(&self->nodes, node))
        return false;
    *index = (uint32_t)count;
    struct order_node *above = node_at(self, parent);
    if (above->last_child)
        node_at(self, above->last_child)->next_sibling = *index;
    else
        above->first_child = *index;
    above->last_child = *index;
    return true;
}

static bool add_child(struct order *self, uint32_t parent, struct key key, uint32_t *index)
{
    return add_node(self, parent, index) && key_map_put(&self->children, key, *index);
}

static bool find_node(struct order *self, const char *path, struct key *key, uint32_t *index)
{
    *index = ROOT;
    if (self->nodes.count == 0 && !add_node(self, ROOT, index))
        return false;
    for (size_t length; name_next_part(&path, &length); path += length) {
        uint64_t child;
        *key = key_of_bytes(path, length, *index);
        if (key_map_get(&self->children, *key, &child))
            *index = (uint32_t)child;
        else if (!add_child(self, *index, *key, index))
            return false;
    }
    return true;
}

bool order_add(struct order *self, const char *path, bool is_folder)
{
    struct order_link place = {.next = ORDER_END};
    struct key key = {0};
    uint32_t index, entry = (uint32_t)self->places.count;
    if (entry == ORDER_END || !ARRAY_PUSH(&self->places, place) ||
        !find_node(self, path, &key, &index))
        return false;
    struct order_node *node = node_at(self, index);
    if (node->last_entry != ORDER_END)
        place_at(self, node->last_entry)->replaced = true;
    /* A file or link that replaces a folder gets a new node after the folder's. If it came first,
     * the folder's contents would be extracted through it. */
    node->displaced = !is_folder && node->first_child && index != ROOT;
    if (node->displaced && !add_child(self, node->parent, key, &index))
        return false;
    node = node_at(self, index);
    node->ends_as_file = !is_folder;
    if (node->last_entry == ORDER_END)
        node->first_entry = entry;
    else
        place_at(self, node->last_entry)->next = entry;
    node->last_entry = entry;
    return true;
}

static uint32_t next_node(const struct order *self, uint32_t index)
{
    if (node_at(self, index)->first_child)
        return node_at(self, index)->first_child;
    while (index != ROOT && !node_at(self, index)->next_sibling)
        index = node_at(self, index)->parent;
    return node_at(self, index)->next_sibling;
}

/* The node's parent has been through this already. */
static void mark_displaced(const struct order *self, struct order_node *node)
{
    node->displaced |= node_at(self, node->parent)->displaced;
    if (node->last_entry != ORDER_END)
        place_at(self, node->last_entry)->displaced =
            node->displaced || (node->ends_as_file && node->first_child);
}

uint32_t order_finish(struct order *self)
{
    uint32_t first = ORDER_END, *link = &first, index = ROOT;
    for (bool more = self->nodes.count > 0; more; more = index != ROOT) {
        struct order_node *node = node_at(self, index);
        mark_displaced(self, node);
        if (node->first_entry != ORDER_END) {
            *link = node->first_entry;
            link = &place_at(self, node->last_entry)->next;
        }
        index = next_node(self, index);
    }
    ARRAY_FREE(&self->nodes);
    key_map_free(&self->children);
    return first;
}

uint32_t order_next(const struct order *self, uint32_t entry)
{
    return place_at(self, entry)->next;
}

bool order_is_replaced(const struct order *self, uint32_t entry)
{
    return place_at(self, entry)->replaced;
}

bool order_is_displaced(const struct order *self, uint32_t entry)
{
    return place_at(self, entry)->displaced;
}

void order_free(struct order *self)
{
    ARRAY_FREE(&self->nodes);
    ARRAY_FREE(&self->places);
    key_map_free(&self->children);
}
