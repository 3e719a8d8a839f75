#include "methods/bwcm/tree.h"

#include <stdlib.h>

enum {
    BYTE_VALUES = 256
};

/* A subtree that is still to be coded, for the bytes from `low` up to `high`. */
struct branch {
    uint16_t *link;
    uint32_t low, high;
};

/* The leaf, or the fork that best balances the weights. `below[b]` is the weight of the bytes below
 * b, and the branch has some weight. */
static uint32_t choose_node(const int64_t *below, struct branch branch)
{
    uint32_t first = branch.low;
    while (below[first + 1] == below[branch.low])
        first++;
    if (below[first + 1] == below[branch.high])
        return TREE_LEAF + first;
    const int64_t ends = below[branch.low] + below[branch.high];
    uint32_t best = first + 1;
    for (uint32_t fork = best; fork < branch.high; fork++) {
        if (llabs(2 * below[fork] - ends) < llabs(2 * below[best] - ends))
            best = fork;
    }
    return best;
}

static uint32_t code_node(struct range_coder *coder, enum direction direction, struct branch branch,
                          uint32_t node)
{
    const uint32_t bytes = branch.high - branch.low;
    const bool is_leaf =
        bytes == 1 || range_decide(coder, direction, PROBABILITY_ONE / 2, node >= TREE_LEAF);
    const uint32_t least = is_leaf ? TREE_LEAF + branch.low : branch.low + 1;
    return least + code_uniform(coder, direction, is_leaf ? bytes : bytes - 1, node - least);
}

/* `below` is null in decoding. The waiting branches share no byte, which bounds their number. */
static void code_tree(struct tree *tree, struct range_coder *coder, const int64_t *below)
{
    struct branch waiting[BYTE_VALUES];
    waiting[0] = (struct branch){&tree->root, 0, BYTE_VALUES};
    for (size_t count = 1; count > 0;) {
        const struct branch branch = waiting[--count];
        const uint32_t node = below ? code_node(coder, ENCODE, branch, choose_node(below, branch))
                                    : code_node(coder, DECODE, branch, 0);
        *branch.link = (uint16_t)node;
        if (node < TREE_LEAF) {
            waiting[count++] = (struct branch){&tree->children[node][1], node, branch.high};
            waiting[count++] = (struct branch){&tree->children[node][0], branch.low, node};
        }
    }
}

/* A byte's weight is the number of its runs, since only a run's first byte goes through the tree.
 */
void pps_tree_encode(struct tree *tree, struct range_coder *coder, const uint8_t *column,
                     size_t size)
{
    int64_t below[BYTE_VALUES + 1] = {0};
    below[column[0] + 1] = 1;
    for (size_t i = 1; i < size; i++)
        below[column[i] + 1] += column[i] != column[i - 1];
    for (size_t byte = 0; byte < BYTE_VALUES; byte++)
        below[byte + 1] += below[byte];
    code_tree(tree, coder, below);
}

void pps_tree_decode(struct tree *tree, struct range_coder *coder)
{
    code_tree(tree, coder, NULL);
}
