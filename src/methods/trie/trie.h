/* The context trie: a suffix automaton of the bytes so far, with a count on each edge.
 *
 * A context is a string that has occurred, and its edges are the bytes that have followed it. A
 * node stands for all contexts that have always occurred together: those longer than its suffix's
 * and no longer than its own length. The links from `context` to the root thus visit every distinct
 * set of statistics for the next byte, longest first, which is the order in which PPM escapes. The
 * number of nodes grows only in proportion to the text, even where the depth has no limit.
 *
 * A model codes a byte at the holder, the first node on that path with an edge for it. trie_learn
 * gives each longer node such an edge, and follows the holder's edge to the next `context`:
 *
 * - A context seen only once has no node. The edge is a leaf, which points into the text just after
 *   that occurrence. Following it sprouts a node, whose one edge is the byte that the text has
 *   there.
 * - If the target's length is at most the holder's plus one, the target is the next context.
 * - Otherwise the target's shorter contexts have now occurred without its longer ones. It is split,
 *   and the shorter ones get a copy of its edges.
 *
 * At the depth limit the oldest byte drops out, so the length stays the same.
 *
 * What must hold:
 *
 * - A node's suffix is shorter, and has an edge for each of the node's symbols. Exclusion relies on
 *   that, and so do the loops that redirect edges, which never test for a missing one.
 * - A node's edges lie in the node, so that reaching them costs one cache miss and not two. It
 *   therefore moves when it outgrows its room, and leaves a forwarding address. Any stored
 *   reference may be stale until trie_resolve has seen it, and pointers to nodes are valid only
 *   until the next trie_learn.
 * - No node is ever freed. When the bytes allocated would pass the limit, the trie is emptied. The
 *   decoder must do that at the same byte, so the nodes' sizes are part of the format.
 * - Counts belong to the model. The trie only gives a new edge its first, and damps them in a
 *   split. */
#ifndef PPS_METHODS_TRIE_TRIE_H
#define PPS_METHODS_TRIE_TRIE_H

#include <string.h>

#include "util/arena.h"
#include "util/assertion.h"
#include "util/compiler.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    ALPHABET_SIZE = 256,
    TRIE_UNBOUNDED = (1 << 24) - 2, /* the depth that a node's length field allows */
    TRIE_UNIT = 16,                 /* the smallest node's size, and the unit of references */
    TRIE_OVERREAD = 128             /* so many bytes past any array of a node may be read */
};

/* 0 for none, a node's place in units, or TRIE_LEAF with a position in the text. */
typedef uint32_t trie_ref;
#define TRIE_LEAF UINT32_C(0x80000000)
#define TRIE_MOVED UINT32_MAX

/* Arrays of symbols, counts and targets follow; a lone edge's count is `total` itself. */
struct trie_node {
    trie_ref suffix; /* or the new place, where `shape` is TRIE_MOVED */
    uint32_t shape;  /* length << 8 | (edges - 1) */
    uint16_t total;  /* the sum of the counts, modulo 65536, if the estimator keeps it so */
    uint8_t recent;  /* the symbol last added; an estimator may overwrite it */
};

enum {
    TRIE_SYMBOLS_AT = 11
};

/* An estimator's own state for a node: zero in a new one, copied when one is split. */
struct trie_annex {
    int32_t values[2];
};

struct trie_rules {
    uint32_t depth;       /* the longest context, from 1 to TRIE_UNBOUNDED */
    uint32_t limit;       /* the trie is reset when its nodes would take more bytes */
    uint16_t first_count; /* of the edge that a new node starts with */
    /* A split halves the shorter node's counts above first_count, but for a lone one. */
    bool damped;
    bool sorted;  /* a new edge goes before those with no greater count; otherwise last */
    bool annexed; /* nodes have a trie_annex */
};

struct trie {
    struct trie_node *context; /* the longest context seen before; null in an empty trie */
    trie_ref *entrance;        /* the edge that led to `context`, to mend if that moves */
    uint8_t *nodes;
    uint8_t *text;
    struct trie_annex *annexes;
    uint32_t length; /* of the text */
    uint32_t used;   /* bytes counted against the limit */
    uint32_t room;
    trie_ref root;
    /* The smallest nodes fill the room from below and the others from above, so that each starts
     * on a cache line or lies within one. */
    trie_ref bottom;
    trie_ref top;
    trie_ref spare_half_line;
    struct trie_rules rules;
};

/* The room in an arena for a trie that learns up to `size` bytes. */
uint64_t pps_trie_memory(const struct trie_rules *rules, size_t size);
void pps_trie_init(struct trie *trie, const struct trie_rules *rules, size_t size,
                   struct arena *arena);

static inline unsigned trie_edges(const struct trie_node *node)
{
    PPS_ASSERT(node->shape != TRIE_MOVED);
    return (node->shape & 0xFF) + 1;
}

static inline uint32_t trie_length(const struct trie_node *node)
{
    PPS_ASSERT(node->shape != TRIE_MOVED);
    return node->shape >> 8;
}

/* A node of size class k takes TRIE_UNIT << k bytes, and has room for 2^(k+1) - 1 edges. */
static inline unsigned trie_size_class(unsigned edges)
{
    return 31 ^ (unsigned)__builtin_clz(edges);
}

static inline uint8_t *trie_symbols(struct trie_node *node)
{
    return (uint8_t *)node + TRIE_SYMBOLS_AT;
}

static inline uint16_t *trie_counts(struct trie_node *node)
{
    static const uint16_t starts[] = {
        offsetof(struct trie_node, total), 14, 18, 26, 42, 74, 138, 266, 522};
    return (uint16_t *)(void *)((uint8_t *)node + starts[trie_size_class(trie_edges(node))]);
}

static inline trie_ref *trie_targets(struct trie_node *node)
{
    static const uint16_t starts[] = {12, 20, 32, 56, 104, 200, 392, 776, 1544};
    return (trie_ref *)(void *)((uint8_t *)node + starts[trie_size_class(trie_edges(node))]);
}

static inline struct trie_node *trie_at(const struct trie *trie, trie_ref ref)
{
    PPS_ASSERT(ref < trie->room / TRIE_UNIT);
    return (struct trie_node *)(void *)(trie->nodes + (size_t)ref * TRIE_UNIT);
}

static inline trie_ref trie_ref_of(const struct trie *trie, const struct trie_node *node)
{
    return (trie_ref)((size_t)((const uint8_t *)node - trie->nodes) / TRIE_UNIT);
}

/* Starts to fetch the node, or the place in the text, that an edge leads to. */
ALWAYS_INLINE void prefetch_target(const struct trie *trie, trie_ref target)
{
    const uintptr_t leaf = -(uintptr_t)(target >= TRIE_LEAF);
    const uintptr_t in_nodes = (uintptr_t)trie->nodes + (uintptr_t)target * TRIE_UNIT;
    const uintptr_t in_text = (uintptr_t)trie->text + (target & ~TRIE_LEAF);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): a mask chooses where a branch would be missed. */
    __builtin_prefetch((const void *)((in_text & leaf) | (in_nodes & ~leaf)));
}

/* Returns the node that `*ref` means, and brings `*ref` up to date. */
static inline struct trie_node *trie_resolve(const struct trie *trie, trie_ref *ref)
{
    struct trie_node *node = trie_at(trie, *ref);
    while (UNLIKELY(node->shape == TRIE_MOVED)) {
        *ref = node->suffix;
        node = trie_at(trie, *ref);
    }
    return node;
}

/* Null at the root. */
static inline struct trie_node *trie_suffix(const struct trie *trie, struct trie_node *node)
{
    return node->suffix ? trie_resolve(trie, &node->suffix) : NULL;
}

static inline struct trie_annex *trie_annex(const struct trie *trie, const struct trie_node *node)
{
    return &trie->annexes[trie_ref_of(trie, node)];
}

/* The index of the symbol's edge, or trie_edges(node) where it has none. A node's suffix has all
 * the node's symbols. */
static inline unsigned trie_find(struct trie_node *node, uint8_t symbol)
{
    /* Eight at a time, in aligned words: an unaligned one could wait for a neighbour's cache line.
     * The lowest mark is on the first byte that the symbol turns to zero. */
    const unsigned lead = TRIE_SYMBOLS_AT % sizeof(uint64_t);
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    const uint8_t *start = trie_symbols(node) - lead;
    const unsigned edges = trie_edges(node);
    uint64_t ignored = (UINT64_C(1) << 8 * lead) - 1;
    for (unsigned at = 0; at < lead + edges; at += 8, ignored = 0) {
        const uint64_t bytes = (load_le64(start + at) ^ symbol * ones) | ignored;
        const uint64_t marks = (bytes - ones) & ~bytes & ones << 7;
        if (marks)
            return min_u32(at + (unsigned)__builtin_ctzll(marks) / 8 - lead, edges);
    }
    return edges;
}

struct trie_edge {
    uint8_t symbol;
    uint16_t count;
    trie_ref target;
};

/* A node's three arrays. The compiler would otherwise locate them anew after each store. */
struct trie_runs {
    uint8_t *symbols;
    uint16_t *counts;
    trie_ref *targets;
};

static inline struct trie_runs trie_runs_of(struct trie_node *node)
{
    return (struct trie_runs){trie_symbols(node), trie_counts(node), trie_targets(node)};
}

static inline struct trie_edge trie_get(struct trie_runs runs, unsigned index)
{
    return (struct trie_edge){runs.symbols[index], runs.counts[index], runs.targets[index]};
}

static inline void trie_put(struct trie_runs runs, unsigned index, struct trie_edge edge)
{
    runs.symbols[index] = edge.symbol;
    runs.counts[index] = edge.count;
    runs.targets[index] = edge.target;
}

/* Moves an edge before those whose count is no greater, and returns its new index. */
static inline unsigned trie_promote(struct trie_node *node, unsigned index)
{
    const struct trie_runs runs = trie_runs_of(node);
    if (index == 0 || runs.counts[index - 1] > runs.counts[index])
        return index;
    const struct trie_edge edge = trie_get(runs, index);
    do
        trie_put(runs, index, trie_get(runs, index - 1));
    while (--index > 0 && runs.counts[index - 1] <= edge.count);
    trie_put(runs, index, edge);
    return index;
}

/* Exchanges an edge with the first if its count is no less, and returns its new index. */
static inline unsigned trie_promote_to_front(struct trie_node *node, unsigned index)
{
    const struct trie_runs runs = trie_runs_of(node);
    if ((index == 0) | (runs.counts[0] > runs.counts[index]))
        return index;
    const struct trie_edge edge = trie_get(runs, index);
    trie_put(runs, index, trie_get(runs, 0));
    trie_put(runs, 0, edge);
    return 0;
}

/* The steps of trie_learn that allocate. */
bool pps_trie_add_edges(struct trie *trie, const struct trie_node *holder, uint16_t count);
void pps_trie_branch(struct trie *trie, struct trie_node *holder, unsigned index);

/* The first half of trie_learn. Returns whether trie_follow is due. */
ALWAYS_INLINE bool trie_append(struct trie *trie, uint8_t symbol, const struct trie_node *holder,
                               uint16_t count)
{
    trie->text[trie->length++] = symbol;
    return (holder && holder == trie->context) ||
           (pps_trie_add_edges(trie, holder, count) && holder);
}

/* The second half, which waits for the target node: other work can go between the two. */
ALWAYS_INLINE void trie_follow(struct trie *trie, struct trie_node *holder, unsigned index)
{
    PPS_ASSERT(index < trie_edges(holder));
    PPS_ASSERT(trie_symbols(holder)[index] == trie->text[trie->length - 1]);
    trie_ref *edge = &trie_targets(holder)[index];
    if (!(*edge & TRIE_LEAF)) {
        struct trie_node *target = trie_resolve(trie, edge);
        if (LIKELY(trie_length(target) <= trie_length(holder) + 1)) {
            trie->context = target;
            trie->entrance = edge;
            return;
        }
    }
    pps_trie_branch(trie, holder, index);
}

/* Appends a symbol. `holder` is the longest context that has it, at `index`, or null where none
 * has; each longer one gains an edge with `count`. The caller has already updated other counts. */
ALWAYS_INLINE void trie_learn(struct trie *trie, uint8_t symbol, struct trie_node *holder,
                              unsigned index, uint16_t count)
{
    if (trie_append(trie, symbol, holder, count))
        trie_follow(trie, holder, index);
}

#endif
