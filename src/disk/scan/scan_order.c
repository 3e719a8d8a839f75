/* Putting what was found into the order of writing. */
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

static void sort_turns(struct disk_scan *scan, int (*compare)(const void *, const void *, void *))
{
    qsort_r(scan->slots, scan->entry_count, sizeof *scan->slots, compare, &scan->tree);
}

static void list_turns(struct disk_scan *scan)
{
    struct write_slot *slot = scan->slots;
    for (uint32_t node = 0; node < tree_node_count(&scan->tree); node++)
        if (!tree_node(&scan->tree, node)->declined)
            *slot++ = (struct write_slot){.node = node};
}

/* Fixes each slot's position. Of a file's names, the one that now comes first gets its contents. */
static void number_turns(struct disk_scan *scan)
{
    for (uint32_t i = 0; i < scan->entry_count; i++) {
        struct tree_node *node = tree_node(&scan->tree, scan->slots[i].node);
        struct tree_node *first = tree_node(&scan->tree, node->first_name);
        scan->slots[i].position = i;
        if (!first->has_turn) {
            scan->total_size += node->size;
        } else if (!scan->options.split_hard_links) {
            node->repeated = true;
            node->size = 0;
        }
        first->has_turn = true;
    }
}

/* Returns whether any two files have the same size. */
static bool mark_shared_sizes(struct disk_scan *scan)
{
    bool found = false;
    sort_turns(scan, compare_sizes);
    for (uint32_t i = 1; i < scan->entry_count; i++) {
        struct tree_node *before = tree_node(&scan->tree, scan->slots[i - 1].node);
        struct tree_node *node = tree_node(&scan->tree, scan->slots[i].node);
        if (node->size > 0 && node->size == before->size)
            found = node->size_shared = before->size_shared = true;
    }
    sort_turns(scan, compare_positions);
    return found;
}

/* A file that cannot be read gets its warning when its turn comes. */
static uint32_t classify(struct disk_scan *scan)
{
    uint8_t sample[SAMPLE_SIZE];
    size_t size = 0;
    struct file_ref place;
    if (tree_open(&scan->tree, &scan->path, O_RDONLY, &place) == 0) {
        descriptor_read_at(place.fd, sample, sizeof sample, 0, &size);
        close(place.fd);
    }
    return GROUP_FIRST_CLASS +
           pps_options_classify(scan->writer_options, size ? sample : (const uint8_t *)"", size);
}

static bool choose_group(struct disk_scan *scan, struct write_slot *slot)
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
    slot->group = classify(scan);
    return true;
}

pps_status scan_group(struct disk_scan *scan)
{
    if (!scan->options.group_similar)
        return PPS_OK;
    for (uint32_t i = 0; i < scan->entry_count; i++)
        if (!choose_group(scan, &scan->slots[i]))
            return scan_out_of_memory(scan);
    sort_turns(scan, compare_similarity);
    return PPS_OK;
}

pps_status scan_prepare(struct disk_scan *scan, pps_options *options)
{
    scan->writer_options = options;
    hash_table_free(&scan->linked);
    pps_buffer_free(&scan->pending);
    scan->slots = calloc((size_t)scan->entry_count + 1, sizeof *scan->slots);
    if (scan->options.removable)
        scan->stored_states =
            calloc((size_t)tree_node_count(&scan->tree) + 1, sizeof *scan->stored_states);
    if (!scan->slots || (scan->options.removable && !scan->stored_states))
        return scan_out_of_memory(scan);
    list_turns(scan);
    if (scan->options.sort_paths && tree_root_count(&scan->tree) > 1)
        sort_turns(scan, compare_roots);
    if (scan_settle_names(scan) != PPS_OK)
        return PPS_ERROR_MEMORY;
    number_turns(scan);
    /* A snapshot's writer finds identical files by itself. */
    bool shares = (!scan->options.for_snapshot && mark_shared_sizes(scan)) || scan->has_links;
    /* Grouping opens the files, so it waits until the unchanged ones are known. */
    if (!scan->options.trust_mtime && scan_group(scan) != PPS_OK)
        return PPS_ERROR_MEMORY;
    return observer_status(scan->observer, NULL,
                           pps_options_set(options, PPS_OPTION_DUPLICATES, shares));
}
