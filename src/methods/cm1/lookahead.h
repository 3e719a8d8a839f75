/* The encoder's look-ahead, which brings into the cache the nodes that the walk is about to visit.
 *
 * The walk meets its cache misses one after the other. Here many cursors each follow a span of the
 * coming text through the trie and take steps in turn, so that their misses overlap. They only
 * read, and so decide no bit. */
#ifndef PPS_METHODS_CM1_LOOKAHEAD_H
#define PPS_METHODS_CM1_LOOKAHEAD_H

#include "methods/cm1/vector.h"

enum {
    LOOKAHEAD_CURSORS = 32,
    /* A cursor starts at the root so many bytes early, to reach the contexts that its span has. */
    LOOKAHEAD_RUN_UP = 6,
    /* A smaller trie stays in the cache without help. */
    LOOKAHEAD_FROM = 1 << 20
};

struct trie_cursor {
    const trie_ref *edge; /* the node's edge for the next symbol, if it has one */
    trie_ref node;
    trie_ref suffix;
    uint32_t next; /* in the text */
    uint32_t end;
};

/* A step has two halves, because a large node's edges lie in cache lines of their own. A node that
 * has moved is taken to have no edges, since its suffix link is then its new place. */
ALWAYS_INLINE void find_cursor_edge(const struct trie *trie, struct trie_cursor *cursor,
                                    uint8_t symbol)
{
    static const trie_ref no_edge = TRIE_LEAF;
    struct trie_node *node = trie_at(trie, cursor->node);
    cursor->suffix = node->suffix;
    cursor->edge = &no_edge;
    __builtin_prefetch(trie_at(trie, cursor->suffix));
    if (UNLIKELY(node->shape == TRIE_MOVED))
        return;
    const unsigned found = find_symbol(node, symbol);
    const unsigned index = min_u32(found, trie_edges(node) - 1);
    const trie_ref *const edges[] = {&no_edge, trie_targets(node) + index};
    __builtin_prefetch(trie_counts(node) + index);
    __builtin_prefetch(edges[1]);
    cursor->edge = edges[found == index];
}

/* Follows the edge if it leads to a node, and otherwise the suffix link, as the walk and the growth
 * of the trie together will. Masks stand in for branches, which would often be mispredicted. */
ALWAYS_INLINE void move_cursor(const struct trie *trie, struct trie_cursor *cursor)
{
    const trie_ref target = *cursor->edge;
    const uint32_t leads_on = -(uint32_t)(target < TRIE_LEAF);
    const uint32_t at_root = -(uint32_t)(cursor->suffix == 0);
    const trie_ref shorter = cursor->suffix | (cursor->node & at_root);
    prefetch_target(trie, target);
    cursor->node = (target & leads_on) | (shorter & ~leads_on);
    cursor->next += (leads_on | at_root) & 1;
}

ALWAYS_INLINE void look_ahead(const struct trie *shared, const uint8_t *text, uint32_t length)
{
    const struct trie trie = *shared; /* a copy, which no store makes the compiler reload */
    if (trie.used < LOOKAHEAD_FROM || length < LOOKAHEAD_CURSORS)
        return;
    struct trie_cursor cursors[LOOKAHEAD_CURSORS];
    const uint32_t run_up = min_u32(trie.rules.depth, LOOKAHEAD_RUN_UP);
    for (uint32_t i = 0; i < LOOKAHEAD_CURSORS; i++) {
        const uint32_t start = length * i / LOOKAHEAD_CURSORS;
        cursors[i] = (struct trie_cursor){.node = trie.root,
                                          .next = start - min_u32(start, run_up),
                                          .end = length * (i + 1) / LOOKAHEAD_CURSORS};
    }
    for (struct trie_cursor *end = cursors + LOOKAHEAD_CURSORS; end > cursors;) {
        for (struct trie_cursor *cursor = cursors; cursor < end; cursor++)
            find_cursor_edge(&trie, cursor, text[cursor->next]);
        for (struct trie_cursor *cursor = cursors; cursor < end;) {
            move_cursor(&trie, cursor);
            if (UNLIKELY(cursor->next == cursor->end))
                *cursor = *--end;
            else
                cursor++;
        }
    }
}

#endif
