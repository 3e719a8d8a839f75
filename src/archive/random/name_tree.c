#include "archive/random/name_tree.h"

#include "archive/snapshots/version.h"
#include "util/numbers.h"

#include <stdatomic.h>

#define NONE UINT32_MAX
/* In the low half of an inode: the rest is the number of a node, and not of an item. */
#define IMPLIED_BIT (UINT32_C(1) << 31)

enum {
    ROOT = 0,
    IMPLIED_MODE = 0755
};

/* An entry. */
struct item {
    uint64_t index, catalog_index;
    int64_t size, mtime;
    uint32_t nanoseconds;
    uint32_t path, shape; /* in the dictionary */
    uint32_t node;
    uint32_t previous; /* item of that node */
    struct place_range places;
    /* Of a hard link: its target's node, and the next link to that. In a plain archive the path may
     * be given to another file later, so the target's item is noted too. */
    uint32_t target_node, next_link, target_item;
    uint8_t type;
    bool has_contents;
};

/* Snapshots in which something lies below a node. */
struct span {
    struct place_range places;
    uint32_t previous;
};

struct node {
    uint32_t name;
    uint32_t parent, first_child, next_sibling;
    uint32_t last_item, last_span, first_link;
    uint32_t latest_below; /* the last item that was added below it */
};

struct name_tree {
    struct catalog *catalog;
    bool has_snapshots;
    struct dictionary dictionary;
    struct string_table names;  /* of the nodes */
    struct hash_table children; /* nodes, by their parent and name */
    ARRAY(struct node) nodes;
    ARRAY(struct item) items;
    ARRAY(struct span) spans;
    /* Counting links takes long where there are many, so each item and then each node has its last
     * answer here: an inode's high half, and the count. */
    _Atomic uint64_t *link_counts;
};

static uint64_t inode_of(uint32_t place, uint32_t number)
{
    return ((uint64_t)place + 1) * PPS_FIRST_INODE + number;
}

static uint32_t place_of(uint64_t inode)
{
    return (uint32_t)(inode / PPS_FIRST_INODE - 1);
}

static bool is_implied(uint64_t inode)
{
    return inode & IMPLIED_BIT;
}

/* Of an inode that is not implied. */
static const struct item *item_of(const struct name_tree *tree, uint64_t inode)
{
    return &tree->items.items[(uint32_t)inode];
}

static uint32_t node_of(const struct name_tree *tree, uint64_t inode)
{
    return is_implied(inode) ? (uint32_t)inode & ~IMPLIED_BIT : item_of(tree, inode)->node;
}

static pps_type type_of(const struct name_tree *tree, uint64_t inode)
{
    const pps_type type = is_implied(inode) ? PPS_TYPE_DIRECTORY : item_of(tree, inode)->type;
    return type == PPS_TYPE_HARDLINK ? PPS_TYPE_FILE : type;
}

static bool covers(struct place_range range, uint32_t place)
{
    return range.first <= place && place <= range.last;
}

/* Nodes. */

/* Gives a path's next part, and its length, which is 0 after the last. */
static const char *next_part(const char *path, size_t *length)
{
    for (;; path += *length) {
        path += strspn(path, "/");
        *length = strcspn(path, "/");
        if (*length != 1 || *path != '.')
            return path;
    }
}

static uint64_t hash_of(uint32_t parent, uint32_t name)
{
    return (uint64_t)parent << 32 | name;
}

static uint32_t find_node(const struct name_tree *tree, uint32_t parent, const char *part,
                          size_t length)
{
    const uint32_t name = pps_string_table_find(&tree->names, part, length);
    struct hash_probe probe = hash_probe_start(&tree->children, hash_of(parent, name));
    for (uint32_t node; hash_probe_next(&probe, &node);)
        if (tree->nodes.items[node].parent == parent && tree->nodes.items[node].name == name)
            return node;
    return NONE;
}

/* NONE when out of memory. */
static uint32_t add_node(struct name_tree *tree, uint32_t parent, const char *part, size_t length)
{
    const uint32_t node = (uint32_t)tree->nodes.count;
    const uint32_t name = pps_string_table_add(&tree->names, part, length);
    if (name == NO_STRING || !ARRAY_RESERVE(&tree->nodes, 1) ||
        !pps_hash_table_add(&tree->children, hash_of(parent, name), node))
        return NONE;
    ARRAY_PUT(&tree->nodes, (struct node){name, parent, NONE, NONE, NONE, NONE, NONE, 0});
    if (parent != NONE) {
        tree->nodes.items[node].next_sibling = tree->nodes.items[parent].first_child;
        tree->nodes.items[parent].first_child = node;
    }
    return node;
}

/* Finds or makes the node of a path. NONE when out of memory. */
static uint32_t add_path(struct name_tree *tree, const char *path)
{
    uint32_t node = ROOT;
    size_t length;
    for (path = next_part(path, &length); length > 0 && node != NONE;
         path = next_part(path + length, &length)) {
        const uint32_t child = find_node(tree, node, path, length);
        node = child != NONE ? child : add_node(tree, node, path, length);
    }
    return node;
}

/* Filling. */

struct name_tree *pps_name_tree_new(struct catalog *catalog, bool has_snapshots)
{
    struct name_tree *tree = malloc(sizeof *tree);
    if (!tree)
        return NULL;
    *tree = (struct name_tree){catalog, .has_snapshots = has_snapshots};
    if (add_node(tree, NONE, "/", 1) == ROOT)
        return tree;
    pps_name_tree_free(tree);
    return NULL;
}

void pps_name_tree_free(struct name_tree *tree)
{
    if (!tree)
        return;
    pps_dictionary_free(&tree->dictionary);
    pps_string_table_free(&tree->names);
    pps_hash_table_free(&tree->children);
    ARRAY_FREE(&tree->nodes);
    ARRAY_FREE(&tree->items);
    ARRAY_FREE(&tree->spans);
    free((void *)tree->link_counts);
    free(tree);
}

uint64_t pps_name_tree_memory(const struct name_tree *tree)
{
    return pps_dictionary_memory(&tree->dictionary) + pps_string_table_memory(&tree->names) +
           hash_table_memory(&tree->children) + ARRAY_BYTES(&tree->nodes) +
           ARRAY_BYTES(&tree->items) + ARRAY_BYTES(&tree->spans) +
           (tree->items.count + tree->nodes.count) * sizeof *tree->link_counts;
}

static bool add_link(struct name_tree *tree, struct item *link, const char *target)
{
    link->target_node = add_path(tree, target);
    if (link->target_node == NONE)
        return false;
    if (!tree->has_snapshots)
        link->target_item = tree->nodes.items[link->target_node].last_item;
    const struct item *named =
        link->target_item != NONE ? &tree->items.items[link->target_item] : NULL;
    if (named && named->target_item != NONE) {
        link->target_node = named->target_node;
        link->target_item = named->target_item;
    }
    link->next_link = tree->nodes.items[link->target_node].first_link;
    tree->nodes.items[link->target_node].first_link = (uint32_t)tree->items.count;
    return true;
}

bool pps_name_tree_add(struct name_tree *tree, const pps_entry *entry, uint64_t catalog_index,
                       struct place_range places)
{
    const uint32_t number = (uint32_t)tree->items.count;
    struct version version;
    if (number == IMPLIED_BIT || !ARRAY_RESERVE(&tree->items, 1) ||
        !pps_version_from_entry(&version, entry, &tree->dictionary))
        return false;
    struct item item = {.index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX],
                        .catalog_index = catalog_index,
                        .size = entry->numbers[PPS_NUMBER_SIZE],
                        .mtime = version.mtime,
                        .nanoseconds = version.nanoseconds,
                        .path = version.path,
                        .shape = version.shape,
                        .node = add_path(tree, pps_entry_text(entry, PPS_TEXT_PATH)),
                        .places = places,
                        .target_item = NONE,
                        .type = version.type,
                        .has_contents = version.type == PPS_TYPE_FILE ||
                                        entry->numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN};
    if (item.node == NONE || (item.type == PPS_TYPE_HARDLINK &&
                              !add_link(tree, &item, pps_entry_text(entry, PPS_TEXT_TARGET))))
        return false;
    struct node *nodes = tree->nodes.items;
    item.previous = nodes[item.node].last_item;
    nodes[item.node].last_item = number;
    for (uint32_t node = nodes[item.node].parent; node != NONE; node = nodes[node].parent)
        nodes[node].latest_below = number;
    ARRAY_PUT(&tree->items, item);
    return true;
}

/* Items must come in the order of their first snapshots, so that only a node's last span grows. */
static bool mark_ancestors(struct name_tree *tree, const struct item *item)
{
    struct node *nodes = tree->nodes.items;
    for (uint32_t node = nodes[item->node].parent; node != NONE; node = nodes[node].parent) {
        const uint32_t last = nodes[node].last_span;
        struct place_range *places = last != NONE ? &tree->spans.items[last].places : NULL;
        if (places && places->last >= item->places.last)
            break;
        if (places && places->last + 1 >= item->places.first) {
            places->last = item->places.last;
            continue;
        }
        if (!ARRAY_PUSH(&tree->spans, (struct span){item->places, last}))
            return false;
        nodes[node].last_span = (uint32_t)tree->spans.count - 1;
    }
    return true;
}

static int compare_keys(const void *a, const void *b)
{
    return compare_u64(*(const uint64_t *)a, *(const uint64_t *)b);
}

bool pps_name_tree_finish(struct name_tree *tree)
{
    ARRAY(uint64_t) order = {0};
    tree->link_counts = calloc(tree->items.count + tree->nodes.count, sizeof *tree->link_counts);
    bool fits = tree->link_counts && ARRAY_RESERVE(&order, tree->items.count);
    for (uint32_t number = 0; fits && number < tree->items.count; number++)
        ARRAY_PUT(&order, inode_of(tree->items.items[number].places.first, number));
    ARRAY_SORT(&order, compare_keys);
    for (size_t i = 0; fits && i < order.count; i++)
        fits = mark_ancestors(tree, item_of(tree, order.items[i]));
    ARRAY_FREE(&order);
    return fits;
}

/* Asking. */

static uint32_t item_at(const struct name_tree *tree, uint32_t node, uint32_t place)
{
    uint32_t number = tree->nodes.items[node].last_item;
    while (number != NONE && !covers(tree->items.items[number].places, place))
        number = tree->items.items[number].previous;
    return number;
}

static bool has_children(const struct name_tree *tree, uint32_t node, uint32_t place)
{
    uint32_t number = tree->nodes.items[node].last_span;
    while (number != NONE && !covers(tree->spans.items[number].places, place))
        number = tree->spans.items[number].previous;
    return number != NONE;
}

static const struct location *location_of(const struct name_tree *tree, const struct item *item)
{
    return pps_catalog_location(tree->catalog, item->catalog_index);
}

/* The item that this one is a name of. A link whose target has other contents stands alone. */
static uint32_t resolve(const struct name_tree *tree, uint32_t number, uint32_t place)
{
    const struct item *link = &tree->items.items[number];
    if (link->type != PPS_TYPE_HARDLINK)
        return number;
    const uint32_t target =
        tree->has_snapshots ? item_at(tree, link->target_node, place) : link->target_item;
    const struct item *file = target != NONE ? &tree->items.items[target] : NULL;
    return file && file->type != PPS_TYPE_DIRECTORY && file->has_contents == link->has_contents &&
                   pps_locations_equal(pps_catalog_locations(tree->catalog),
                                       location_of(tree, file), location_of(tree, link))
               ? target
               : number;
}

/* What a listing shows for the node, or 0. */
static uint64_t shown_at(const struct name_tree *tree, uint32_t node, uint32_t place)
{
    if (node == NONE)
        return 0;
    const uint32_t number = item_at(tree, node, place);
    if (number != NONE && tree->items.items[number].type == PPS_TYPE_DIRECTORY)
        return inode_of(place, number);
    const bool may_be_folder =
        number == NONE || tree->has_snapshots || number < tree->nodes.items[node].latest_below;
    if (node == ROOT || (may_be_folder && has_children(tree, node, place)))
        return inode_of(place, node | IMPLIED_BIT);
    return number == NONE ? 0 : inode_of(place, resolve(tree, number, place));
}

uint64_t pps_name_tree_find(const struct name_tree *tree, uint32_t place, const char *path)
{
    uint32_t node = ROOT;
    size_t length;
    for (path = next_part(path, &length); length > 0; path = next_part(path + length, &length))
        if ((node = find_node(tree, node, path, length)) == NONE)
            return 0;
    const uint32_t number = item_at(tree, node, place);
    return number != NONE ? inode_of(place, resolve(tree, number, place))
                          : shown_at(tree, node, place);
}

uint64_t pps_name_tree_find_index(const struct name_tree *tree, uint64_t index)
{
    const size_t next = ARRAY_RANK(&tree->items, index, index);
    if (next == 0 || tree->items.items[next - 1].index != index)
        return 0;
    return inode_of(tree->items.items[next - 1].places.first, (uint32_t)next - 1);
}

uint64_t pps_name_tree_root(const struct name_tree *tree, uint32_t place)
{
    return shown_at(tree, ROOT, place);
}

uint64_t pps_name_tree_find_child(const struct name_tree *tree, uint64_t folder, const char *name)
{
    return shown_at(tree, find_node(tree, node_of(tree, folder), name, strlen(name)),
                    place_of(folder));
}

uint64_t pps_name_tree_parent(const struct name_tree *tree, uint64_t folder)
{
    return shown_at(tree, tree->nodes.items[node_of(tree, folder)].parent, place_of(folder));
}

/* The cursor is the node that was given last. */
bool pps_name_tree_next_child(const struct name_tree *tree, uint64_t folder, uint32_t *cursor,
                              struct pps_child *child)
{
    const struct node *nodes = tree->nodes.items;
    const uint32_t parent = node_of(tree, folder);
    if (*cursor != ROOT && (*cursor >= tree->nodes.count || nodes[*cursor].parent != parent))
        return false;
    for (uint32_t node = *cursor == ROOT ? nodes[parent].first_child : nodes[*cursor].next_sibling;
         node != NONE; node = nodes[node].next_sibling) {
        const uint64_t inode = shown_at(tree, node, place_of(folder));
        if (inode == 0)
            continue;
        const struct cursor name = pps_string_table_get(&tree->names, nodes[node].name);
        *child = (struct pps_child){(const char *)name.next, inode, type_of(tree, inode)};
        *cursor = node;
        return true;
    }
    return false;
}

static uint32_t count_links(const struct name_tree *tree, uint64_t inode)
{
    if (type_of(tree, inode) == PPS_TYPE_DIRECTORY) {
        uint32_t count = 2, cursor = ROOT;
        for (struct pps_child child; pps_name_tree_next_child(tree, inode, &cursor, &child);)
            count += child.type == PPS_TYPE_DIRECTORY;
        return count;
    }
    const uint32_t node = node_of(tree, inode), place = place_of(inode);
    uint32_t count = shown_at(tree, node, place) == inode;
    for (uint32_t number = tree->nodes.items[node].first_link; number != NONE;) {
        const struct item *link = &tree->items.items[number];
        count += link->node != node && item_at(tree, link->node, place) == number &&
                 shown_at(tree, link->node, place) == inode;
        number = link->next_link;
    }
    return count > 0 ? count : 1;
}

uint32_t pps_name_tree_link_count(const struct name_tree *tree, uint64_t inode)
{
    const size_t number =
        is_implied(inode) ? tree->items.count + node_of(tree, inode) : (uint32_t)inode;
    _Atomic uint64_t *known = &tree->link_counts[number];
    uint64_t answer = atomic_load(known);
    if (place_of(answer) != place_of(inode)) {
        answer = inode_of(place_of(inode), count_links(tree, inode));
        atomic_store(known, answer);
    }
    return (uint32_t)answer;
}

static bool describe_contents(const struct name_tree *tree, const struct item *item,
                              pps_entry *entry)
{
    const struct location *location = location_of(tree, item);
    if (!pps_locations_get_holes(pps_catalog_locations(tree->catalog), location, entry))
        return false;
    entry->numbers[PPS_NUMBER_SIZE] = item->size;
    if (location->state == LOCATION_WHOLE) {
        entry->numbers[PPS_NUMBER_SIZE] = pps_entry_size_with(entry, location->size);
        entry->numbers[PPS_NUMBER_CRC32] = location->crc;
    }
    return true;
}

bool pps_name_tree_describe(const struct name_tree *tree, uint64_t inode, pps_entry *entry,
                            struct tree_contents *contents)
{
    *contents = (struct tree_contents){0};
    if (is_implied(inode)) {
        pps_entry_clear(entry);
        entry->numbers[PPS_NUMBER_TYPE] = PPS_TYPE_DIRECTORY;
        entry->numbers[PPS_NUMBER_SIZE] = 0;
        entry->numbers[PPS_NUMBER_MODE] = IMPLIED_MODE;
        return true;
    }
    const struct item *item = item_of(tree, inode);
    const struct version version = {.mtime = item->mtime,
                                    .nanoseconds = item->nanoseconds,
                                    .path = item->path,
                                    .shape = item->shape,
                                    .type = (uint8_t)type_of(tree, inode)};
    if (!pps_version_to_entry(&version, entry, &tree->dictionary))
        return false;
    entry->numbers[PPS_NUMBER_INDEX] = (int64_t)item->index;
    *contents = (struct tree_contents){item->catalog_index,
                                       item->type == PPS_TYPE_HARDLINK && !item->has_contents};
    if (contents->is_dangling)
        entry->numbers[PPS_NUMBER_SIZE] = PPS_UNKNOWN;
    return !item->has_contents || describe_contents(tree, item, entry);
}
