#include "disk/scan/scan_order.h"

#include "disk/common/descriptor.h"
#include "disk/common/path.h"
#include "disk/scan/scan_names.h"
#include "util/numbers.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SAMPLE_SIZE = 4096, /* of a file's start, to classify it by */
    GROUP_NO_CONTENTS = 0,
    GROUP_FIRST_CLASS = 1,
    GROUP_REPEATED = INT32_MAX
};

static int compare_positions(const void *a, const void *b, void *tree)
{
    const struct write_slot *first = a, *second = b;
    (void)tree;
    return compare_u64(first->position, second->position);
}

static const char *extension_of(const struct tree *tree, const struct write_slot *slot)
{
    if (slot->group == GROUP_NO_CONTENTS || slot->group == GROUP_REPEATED)
        return "";
    const char *leaf = path_leaf(text_at(&tree->names, tree_node(tree, slot->node)->name));
    const char *dot = strrchr(leaf + 1, '.');
    return dot ? dot : "";
}

/* The order for solid blocks: by kind of contents, then by extension, then by path. */
static int compare_similarity(const void *a, const void *b, void *tree)
{
    const struct write_slot *first = a, *second = b;
    int order = compare_u64(first->group, second->group);
    if (order == 0)
        order = strcmp(extension_of(tree, first), extension_of(tree, second));
    return order ? order : compare_positions(a, b, tree);
}

static int compare_roots(const void *a, const void *b, void *tree)
{
    const struct write_slot *first = a, *second = b;
    uint32_t first_root = tree_node(tree, first->node)->root;
    uint32_t second_root = tree_node(tree, second->node)->root;
    int order = 0;
    if (first_root != second_root)
        order = strcmp(tree_stored_name(tree, tree_root(tree, first_root)),
                       tree_stored_name(tree, tree_root(tree, second_root)));
    return order ? order : compare_u64(first->node, second->node);
}

static int compare_sizes(const void *a, const void *b, void *tree)
{
    const struct write_slot *first = a, *second = b;
    return compare_u64(tree_node(tree, first->node)->size, tree_node(tree, second->node)->size);
}

static void sort_slots(struct write_order *self, struct scan_context *scan,
                       int (*compare)(const void *, const void *, void *))
{
    qsort_r(self->slots, self->count, sizeof *self->slots, compare, &scan->tree);
}

static void list_slots(struct write_order *self, struct scan_context *scan)
{
    struct write_slot *slot = self->slots;
    for (uint32_t node = 0; node < tree_node_count(&scan->tree); node++)
        if (!tree_node(&scan->tree, node)->declined)
            *slot++ = (struct write_slot){.node = node};
}

/* Fixes each slot's position. Of a file's names, the one that now comes first gets its contents. */
static void number_slots(struct write_order *self, struct scan_context *scan)
{
    for (uint32_t i = 0; i < self->count; i++) {
        struct tree_node *node = tree_node(&scan->tree, self->slots[i].node);
        struct tree_node *first = tree_node(&scan->tree, node->first_name);
        self->slots[i].position = i;
        if (!first->has_slot) {
            self->total_size += node->size;
        } else if (!scan->options.split_hard_links) {
            node->repeated = true;
            node->size = 0;
        }
        first->has_slot = true;
    }
}

/* Returns whether any two files have the same size. */
static bool mark_shared_sizes(struct write_order *self, struct scan_context *scan)
{
    bool found = false;
    sort_slots(self, scan, compare_sizes);
    for (uint32_t i = 1; i < self->count; i++) {
        struct tree_node *before = tree_node(&scan->tree, self->slots[i - 1].node);
        struct tree_node *node = tree_node(&scan->tree, self->slots[i].node);
        if (node->size > 0 && node->size == before->size)
            found = node->size_shared = before->size_shared = true;
    }
    sort_slots(self, scan, compare_positions);
    return found;
}

/* A file that cannot be read gets its warning when it is written. */
static uint32_t classify(struct write_order *self, struct scan_context *scan)
{
    uint8_t sample[SAMPLE_SIZE];
    size_t size = 0;
    struct file_ref place;
    if (tree_open(&scan->tree, &scan->path, O_RDONLY, &place) == 0) {
        pps_descriptor_read_at(place.fd, sample, sizeof sample, 0, &size);
        close(place.fd);
    }
    return GROUP_FIRST_CLASS +
           pps_options_classify(self->writer_options, size ? sample : (const uint8_t *)"", size);
}

static bool choose_group(struct write_order *self, struct scan_context *scan,
                         struct write_slot *slot)
{
    const struct tree_node *node = tree_node(&scan->tree, slot->node);
    slot->group = node->repeated ? GROUP_REPEATED : GROUP_NO_CONTENTS;
    if (node->repeated || node->unchanged || node->size == 0)
        return true;
    slot->group = GROUP_FIRST_CLASS;
    if (scan->options.by_name_alone)
        return true;
    if (!tree_spell(&scan->tree, node, &scan->path))
        return false;
    slot->group = classify(self, scan);
    return true;
}

pps_status write_order_group(struct write_order *self, struct scan_context *scan)
{
    if (!scan->options.group_similar)
        return PPS_OK;
    for (uint32_t i = 0; i < self->count; i++)
        if (!choose_group(self, scan, &self->slots[i]))
            return scan_out_of_memory(scan);
    sort_slots(self, scan, compare_similarity);
    return PPS_OK;
}

static void drop_declined_slots(struct write_order *self, const struct tree *tree)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < self->count; i++)
        if (!tree_node(tree, self->slots[i].node)->declined)
            self->slots[kept++] = self->slots[i];
    self->count = kept;
}

pps_status write_order_make(struct write_order *self, struct scan_context *scan, uint32_t count,
                            const pps_options *writer_options)
{
    self->writer_options = writer_options;
    self->count = count;
    self->slots = calloc((size_t)count + 1, sizeof *self->slots);
    if (!self->slots)
        return scan_out_of_memory(scan);
    list_slots(self, scan);
    if (scan->options.sort_paths && tree_root_count(&scan->tree) > 1)
        sort_slots(self, scan, compare_roots);
    pps_status status = scan_settle_names(scan, self->slots, self->count);
    if (status)
        return status;
    drop_declined_slots(self, &scan->tree);
    number_slots(self, scan);
    /* A snapshot's writer finds identical files by itself. */
    self->has_equal_sizes = !scan->options.for_snapshot && mark_shared_sizes(self, scan);
    return scan->options.trust_mtime ? PPS_OK : write_order_group(self, scan);
}

void write_order_free(struct write_order *self)
{
    free(self->slots);
}
