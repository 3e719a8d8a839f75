/* Putting what was found into the order of writing. */
#include "disk/common/descriptor.h"
#include "disk/common/path.h"
#include "disk/scan/walk_state.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SAMPLE_SIZE = 4096, /* of a file's start, for pps_classify */
    GROUP_NO_CONTENTS = 0,
    GROUP_FIRST_CLASS = 1,
    GROUP_REPEATED = INT32_MAX
};

static int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int compare_positions(const void *a, const void *b, void *tree)
{
    const struct turn *first = a, *second = b;
    (void)tree;
    return compare_numbers(first->position, second->position);
}

static const char *extension_of(const struct tree *tree, const struct turn *turn)
{
    if (turn->group == GROUP_NO_CONTENTS || turn->group == GROUP_REPEATED)
        return "";
    const char *leaf = path_leaf(text_at(&tree->names, tree_node(tree, turn->node)->name));
    const char *dot = strrchr(leaf + 1, '.');
    return dot ? dot : "";
}

/* The order for solid blocks: by kind of contents, then by extension, then by path. */
static int compare_similarity(const void *a, const void *b, void *tree)
{
    const struct turn *first = a, *second = b;
    int order = compare_numbers(first->group, second->group);
    if (order == 0)
        order = strcmp(extension_of(tree, first), extension_of(tree, second));
    return order ? order : compare_positions(a, b, tree);
}

static int compare_roots(const void *a, const void *b, void *tree)
{
    const struct turn *first = a, *second = b;
    uint32_t first_root = tree_node(tree, first->node)->root;
    uint32_t second_root = tree_node(tree, second->node)->root;
    int order = 0;
    if (first_root != second_root)
        order = strcmp(tree_stored_name(tree, tree_root(tree, first_root)),
                       tree_stored_name(tree, tree_root(tree, second_root)));
    return order ? order : compare_numbers(first->node, second->node);
}

static int compare_sizes(const void *a, const void *b, void *tree)
{
    const struct turn *first = a, *second = b;
    return compare_numbers(tree_node(tree, first->node)->size, tree_node(tree, second->node)->size);
}

static void sort_turns(struct walk *walk, int (*compare)(const void *, const void *, void *))
{
    qsort_r(walk->turns, walk->entry_count, sizeof *walk->turns, compare, &walk->tree);
}

static void list_turns(struct walk *walk)
{
    struct turn *turn = walk->turns;
    for (uint32_t node = 0; node < tree_node_count(&walk->tree); node++)
        if (!tree_node(&walk->tree, node)->declined)
            *turn++ = (struct turn){.node = node};
}

/* Fixes each turn's position. Of a file's names, the one that now comes first gets its contents. */
static void number_turns(struct walk *walk)
{
    for (uint32_t i = 0; i < walk->entry_count; i++) {
        struct node *node = tree_node(&walk->tree, walk->turns[i].node);
        struct node *first = tree_node(&walk->tree, node->first_name);
        walk->turns[i].position = i;
        node->repeated = first->has_turn && !walk->options.split_hard_links;
        first->has_turn = true;
        if (node->repeated)
            node->size = 0;
    }
}

/* Returns whether any two files have the same size. */
static bool mark_shared_sizes(struct walk *walk)
{
    bool found = false;
    sort_turns(walk, compare_sizes);
    for (uint32_t i = 1; i < walk->entry_count; i++) {
        struct node *before = tree_node(&walk->tree, walk->turns[i - 1].node);
        struct node *node = tree_node(&walk->tree, walk->turns[i].node);
        if (node->size > 0 && node->size == before->size)
            found = node->size_shared = before->size_shared = true;
    }
    sort_turns(walk, compare_positions);
    return found;
}

/* A file that cannot be read gets its warning when its turn comes. */
static uint32_t classify(struct walk *walk)
{
    uint8_t sample[SAMPLE_SIZE];
    size_t size = 0;
    struct place place;
    if (tree_open(&walk->tree, &walk->path, O_RDONLY, &place) == 0) {
        descriptor_read_at(place.fd, sample, sizeof sample, 0, &size);
        close(place.fd);
    }
    return GROUP_FIRST_CLASS + pps_classify(size ? sample : (const uint8_t *)"", size);
}

/* Two paths can give one name, of which the last must still win. `names` holds those seen. */
static bool choose_group(struct walk *walk, struct turn *turn, struct table *names)
{
    struct node *node = tree_node(&walk->tree, turn->node);
    if (!tree_spell(&walk->tree, node, &walk->path))
        return false;
    if (tree_root_count(&walk->tree) > 1 || walk->options.transform) {
        struct key name;
        if (!walk_name_key(walk, &walk->path, &name))
            return false;
        node->repeated |= table_get(names, name, NULL);
        if (!table_put(names, name, 0))
            return false;
    }
    if (node->repeated)
        turn->group = GROUP_REPEATED;
    else
        turn->group = node->size > 0 ? classify(walk) : GROUP_NO_CONTENTS;
    return true;
}

static bool group_similar(struct walk *walk)
{
    struct table names = {0};
    bool done = true;
    for (uint32_t i = 0; done && i < walk->entry_count; i++)
        done = choose_group(walk, &walk->turns[i], &names);
    table_free(&names);
    if (done)
        sort_turns(walk, compare_similarity);
    return done;
}

pps_status walk_prepare(struct walk *walk, pps_options *options)
{
    table_free(&walk->linked);
    pps_buffer_free(&walk->pending);
    walk->turns = calloc((size_t)walk->entry_count + 1, sizeof *walk->turns);
    if (walk->options.removable)
        walk->receipts = calloc((size_t)tree_node_count(&walk->tree) + 1, sizeof *walk->receipts);
    if (!walk->turns || (walk->options.removable && !walk->receipts))
        return walk_out_of_memory(walk);
    list_turns(walk);
    if (walk->options.sort_paths && tree_root_count(&walk->tree) > 1)
        sort_turns(walk, compare_roots);
    number_turns(walk);
    bool shares = mark_shared_sizes(walk) || walk->has_links;
    if (walk->options.group_similar && !group_similar(walk))
        return walk_out_of_memory(walk);
    return observer_status(walk->observer, NULL,
                           pps_options_set(options, PPS_OPTION_DUPLICATES, shares));
}
