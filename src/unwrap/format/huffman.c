#include "unwrap/format/huffman.h"

#include <string.h>

#include "unwrap/format/deflate.h"

enum {
    MOST_NODES = 2 * LITLEN_SYMBOLS,
    HEIGHT_BITS = 8,
    HEIGHT_MASK = (1 << HEIGHT_BITS) - 1
};

struct subtree {
    uint32_t key; /* the weight, and below it the height, which breaks ties */
    uint32_t node;
};

/* Which of two equal keys leaves first depends on the heap's exact moves, so those are frozen. */
struct heap {
    struct subtree items[LITLEN_SYMBOLS + 1]; /* from index 1 */
    unsigned size;
};

/* Leaves are numbered as their symbols, and inner nodes after them. */
struct huffman_tree {
    uint16_t joined[MOST_NODES]; /* all but the root, in the order that they left the heap */
    uint16_t parent[MOST_NODES];
    unsigned joined_count;
    unsigned root;
};

static void sift_down(struct heap *heap, unsigned at)
{
    const struct subtree item = heap->items[at];
    for (unsigned child = 2 * at; child <= heap->size; at = child, child *= 2) {
        if (child < heap->size)
            child += heap->items[child + 1].key <= heap->items[child].key;
        if (item.key <= heap->items[child].key)
            break;
        heap->items[at] = heap->items[child];
    }
    heap->items[at] = item;
}

static void fill_heap(struct heap *heap, const uint32_t *counts, unsigned symbols)
{
    unsigned past_highest = 0;
    heap->size = 0;
    for (unsigned symbol = 0; symbol < symbols; symbol++) {
        if (counts[symbol] != 0) {
            heap->items[++heap->size] = (struct subtree){counts[symbol] << HEIGHT_BITS, symbol};
            past_highest = symbol + 1;
        }
    }
    while (heap->size < 2) {
        const unsigned filler = past_highest <= 2 ? past_highest++ : 0;
        heap->items[++heap->size] = (struct subtree){1 << HEIGHT_BITS, filler};
    }
    for (unsigned at = heap->size / 2; at >= 1; at--)
        sift_down(heap, at);
}

static void grow_tree(struct huffman_tree *tree, struct heap *heap, unsigned symbols)
{
    tree->joined_count = 0;
    tree->root = symbols - 1;
    while (heap->size >= 2) {
        const struct subtree a = heap->items[1];
        heap->items[1] = heap->items[heap->size--];
        sift_down(heap, 1);
        const struct subtree b = heap->items[1];

        tree->root++;
        tree->joined[tree->joined_count++] = (uint16_t)a.node;
        tree->joined[tree->joined_count++] = (uint16_t)b.node;
        tree->parent[a.node] = tree->parent[b.node] = (uint16_t)tree->root;

        const uint32_t a_height = a.key & HEIGHT_MASK, b_height = b.key & HEIGHT_MASK;
        const uint32_t lower = a_height < b_height ? a_height : b_height;
        heap->items[1] = (struct subtree){a.key + b.key - lower + 1, tree->root};
        sift_down(heap, 1);
    }
}

/* Makes room for the `excess` nodes that lay too deep, and deals the lengths out anew. */
static void shorten(const struct huffman_tree *tree, unsigned symbols, unsigned longest, int excess,
                    uint8_t *lengths)
{
    unsigned leaves[LONGEST_CODE + 1] = {0};
    for (unsigned symbol = 0; symbol < symbols; symbol++)
        leaves[lengths[symbol]]++;
    for (; excess > 0; excess -= 2) {
        unsigned length = longest - 1;
        while (leaves[length] == 0)
            length--;
        leaves[length]--;
        leaves[length + 1] += 2;
        leaves[longest]--;
    }
    unsigned length = longest;
    for (unsigned i = 0; i < tree->joined_count; i++) {
        if (tree->joined[i] >= symbols)
            continue;
        while (leaves[length] == 0)
            length--;
        leaves[length]--;
        lengths[tree->joined[i]] = (uint8_t)length;
    }
}

void pps_huffman_lengths(const uint32_t *counts, unsigned symbols, unsigned longest,
                         uint8_t *lengths)
{
    struct heap heap;
    struct huffman_tree tree;
    fill_heap(&heap, counts, symbols);
    grow_tree(&tree, &heap, symbols);

    uint8_t depths[MOST_NODES] = {0};
    int excess = 0;
    for (unsigned i = tree.joined_count; i-- > 0;) {
        const uint8_t above = depths[tree.parent[tree.joined[i]]];
        excess += above == longest;
        depths[tree.joined[i]] = (uint8_t)(above + (above < longest));
    }
    memcpy(lengths, depths, symbols);
    if (excess > 0)
        shorten(&tree, symbols, longest, excess, lengths);
}

static uint16_t reverse_bits(uint32_t code, unsigned length)
{
    code = (code & 0x5555) << 1 | (code >> 1 & 0x5555);
    code = (code & 0x3333) << 2 | (code >> 2 & 0x3333);
    code = (code & 0x0F0F) << 4 | (code >> 4 & 0x0F0F);
    code = (code & 0x00FF) << 8 | code >> 8;
    return (uint16_t)(code >> (16 - length));
}

bool pps_huffman_codes(const uint8_t *lengths, unsigned symbols, uint16_t *codes)
{
    uint32_t counts[LONGEST_CODE + 1] = {0}, next[LONGEST_CODE + 1] = {0};
    for (unsigned symbol = 0; symbol < symbols; symbol++)
        counts[lengths[symbol]]++;
    for (unsigned length = 2; length <= LONGEST_CODE; length++)
        next[length] = (next[length - 1] + counts[length - 1]) * 2;
    if (next[LONGEST_CODE] + counts[LONGEST_CODE] > 1U << LONGEST_CODE)
        return false;
    for (unsigned symbol = 0; symbol < symbols; symbol++) {
        const unsigned length = lengths[symbol];
        codes[symbol] = length ? reverse_bits(next[length]++, length) : 0;
    }
    return true;
}
