#include "methods/trie/trie.h"

/* A byte makes at most one node of 16 bytes, and amortised two further edges, each of at most 32
 * with the places that its node has outgrown. */
enum {
    MOST_BYTES_PER_SYMBOL = 80
};

enum {
    HALF_LINE = CACHE_LINE / 2
};

/* Unused room is fetched so many units before a node takes it. */
enum {
    ALLOCATION_LEAD = 16
};

/* Beyond the counted bytes: the null reference, and the spare half of a line. */
enum {
    UNCOUNTED_BYTES = 2 * CACHE_LINE
};

static uint32_t room_for(const struct trie_rules *rules, size_t size)
{
    const uint64_t most = (uint64_t)size * MOST_BYTES_PER_SYMBOL;
    return (uint32_t)arena_room(most < rules->limit ? most : rules->limit) + UNCOUNTED_BYTES;
}

static size_t annex_bytes(const struct trie_rules *rules, uint32_t room)
{
    return rules->annexed ? room / TRIE_UNIT * sizeof(struct trie_annex) : 0;
}

uint64_t pps_trie_memory(const struct trie_rules *rules, size_t size)
{
    const uint32_t room = room_for(rules, size);
    return (uint64_t)room + TRIE_OVERREAD + arena_room(size) + arena_room(annex_bytes(rules, room));
}

static void reset(struct trie *trie)
{
    trie->context = NULL;
    trie->entrance = &trie->root;
    trie->length = 0;
    trie->used = 0;
    trie->root = 0;
    trie->bottom = 1;
    trie->top = trie->room / TRIE_UNIT;
    trie->spare_half_line = 0;
}

void pps_trie_init(struct trie *trie, const struct trie_rules *rules, size_t size,
                   struct arena *arena)
{
    PPS_ASSERT(rules->depth >= 1 && rules->depth <= TRIE_UNBOUNDED);
    trie->rules = *rules;
    trie->room = room_for(rules, size);
    /* Data cannot reach this lower limit, but so safety does not rest on the proof. */
    if (trie->rules.limit > trie->room - UNCOUNTED_BYTES)
        trie->rules.limit = trie->room - UNCOUNTED_BYTES;
    trie->nodes = pps_arena_take(arena, (size_t)trie->room + TRIE_OVERREAD);
    trie->text = pps_arena_take(arena, size);
    trie->annexes = pps_arena_take(arena, annex_bytes(rules, trie->room));
    reset(trie);
}

static uint32_t node_size(unsigned edges)
{
    return (uint32_t)TRIE_UNIT << trie_size_class(edges);
}

/* Returns null at the limit, having reset the trie. */
ALWAYS_INLINE struct trie_node *allocate(struct trie *trie, uint32_t size,
                                         const struct trie_node *original)
{
    trie->used += size;
    if (UNLIKELY(trie->used > trie->rules.limit)) {
        reset(trie);
        return NULL;
    }
    trie_ref ref;
    if (size == TRIE_UNIT) {
        ref = trie->bottom++;
    } else if (size > HALF_LINE) {
        ref = trie->top -= size / TRIE_UNIT;
    } else if (trie->spare_half_line) {
        ref = trie->spare_half_line;
        trie->spare_half_line = 0;
    } else {
        ref = trie->top -= CACHE_LINE / TRIE_UNIT;
        trie->spare_half_line = ref + HALF_LINE / TRIE_UNIT;
    }
    PPS_ASSERT(trie->bottom <= trie->top);
    const trie_ref ahead = min_u32(trie->top - trie->bottom, ALLOCATION_LEAD);
    __builtin_prefetch(trie->nodes + (size_t)TRIE_UNIT * (size == TRIE_UNIT ? trie->bottom + ahead
                                                                            : trie->top - ahead),
                       1);
    if (trie->rules.annexed)
        trie->annexes[ref] = original ? *trie_annex(trie, original) : (struct trie_annex){{0}};
    return trie_at(trie, ref);
}

/* A node for a context that has so far been followed only by the text's byte at `position`. */
ALWAYS_INLINE struct trie_node *new_node(struct trie *trie, uint32_t length, uint32_t position,
                                         uint16_t count)
{
    PPS_ASSERT(length <= trie->rules.depth && position < trie->length);
    struct trie_node *node = allocate(trie, TRIE_UNIT, NULL);
    if (!node)
        return NULL;
    node->suffix = 0;
    node->shape = length << 8;
    node->total = count;
    node->recent = trie->text[position];
    trie_symbols(node)[0] = node->recent;
    trie_targets(node)[0] = TRIE_LEAF | (position + 1);
    return node;
}

/* Gives a node one more edge, still to be filled in, and returns where it then lies. */
static struct trie_node *widen(struct trie *trie, struct trie_node *node)
{
    const unsigned edges = trie_edges(node);
    PPS_ASSERT(edges < ALPHABET_SIZE);
    if (node_size(edges + 1) == node_size(edges)) {
        node->shape++;
        return node;
    }
    struct trie_node *wider = allocate(trie, node_size(edges + 1), node);
    if (!wider)
        return NULL;
    memcpy(wider, node, TRIE_SYMBOLS_AT + 1);
    wider->shape++;
    if (edges == 1) {
        trie_counts(wider)[0] = node->total;
        trie_targets(wider)[0] = trie_targets(node)[0];
    } else {
        memcpy(trie_symbols(wider), trie_symbols(node), edges);
        memcpy(trie_counts(wider), trie_counts(node), edges * sizeof(uint16_t));
        memcpy(trie_targets(wider), trie_targets(node), edges * sizeof(trie_ref));
    }
    node->suffix = trie_ref_of(trie, wider);
    node->shape = TRIE_MOVED;
    return wider;
}

bool pps_trie_add_edges(struct trie *trie, const struct trie_node *holder, uint16_t count)
{
    const uint8_t symbol = trie->text[trie->length - 1];
    if (!trie->context) {
        trie->context = new_node(trie, 0, trie->length - 1, count);
        trie->root = trie->context ? trie_ref_of(trie, trie->context) : 0;
        return false;
    }
    trie_ref *referrer = trie->entrance;
    struct trie_node *node = trie->context;
    while (node != holder) {
        const unsigned index = trie_edges(node);
        PPS_ASSERT(trie_find(node, symbol) == index);
        const trie_ref old_place = trie_ref_of(trie, node);
        node = widen(trie, node);
        if (!node)
            return false;
        if (*referrer == old_place)
            *referrer = trie_ref_of(trie, node);
        trie_put(trie_runs_of(node), index,
                 (struct trie_edge){symbol, count, TRIE_LEAF | trie->length});
        node->total = (uint16_t)(node->total + count);
        node->recent = symbol;
        if (trie->rules.sorted)
            trie_promote(node, index);
        if (!node->suffix) {
            trie->context = node;
            trie->entrance = &trie->root;
            return false;
        }
        referrer = &node->suffix;
        node = trie_resolve(trie, referrer);
    }
    return true;
}

/* The node must have the symbol, as the suffix of any node that has it does. */
static trie_ref *edge_for(struct trie_node *node, uint8_t symbol)
{
    const unsigned index = trie_find(node, symbol);
    PPS_ASSERT(index < trie_edges(node));
    return &trie_targets(node)[index];
}

/* The context behind a leaf has recurred, as far back as `node` and `symbol` reach. */
static struct trie_node *sprout(struct trie *trie, struct trie_node *node, trie_ref *edge,
                                uint8_t symbol, uint32_t length)
{
    const trie_ref leaf = *edge;
    struct trie_node *fresh = new_node(trie, length, leaf & ~TRIE_LEAF, trie->rules.first_count);
    if (!fresh)
        return NULL;
    do {
        *edge = trie_ref_of(trie, fresh);
        node = trie_suffix(trie, node);
        edge = node ? edge_for(node, symbol) : &trie->root;
    } while (*edge == leaf);
    fresh->suffix = *edge;
    return fresh;
}

static void damp_counts(struct trie_node *node, unsigned first_count)
{
    uint16_t *counts = trie_counts(node);
    unsigned total = 0;
    for (unsigned i = 0; i < trie_edges(node); i++) {
        if (counts[i] > first_count)
            counts[i] = (uint16_t)((counts[i] + first_count) / 2);
        total += counts[i];
    }
    node->total = (uint16_t)total;
}

/* The target's contexts of up to `length` bytes have occurred without its longer ones. */
static struct trie_node *split(struct trie *trie, struct trie_node *node, trie_ref *edge,
                               uint8_t symbol, uint32_t length)
{
    struct trie_node *longer = trie_at(trie, *edge);
    const uint32_t size = node_size(trie_edges(longer));
    struct trie_node *shorter = allocate(trie, size, longer);
    if (!shorter)
        return NULL;
    const uint32_t suffix_length = trie_length(trie_suffix(trie, longer));
    PPS_ASSERT(suffix_length < length && length < trie_length(longer));
    memcpy(shorter, longer, size);
    shorter->shape = length << 8 | (longer->shape & 0xFF);
    if (trie->rules.damped && trie_edges(shorter) > 1)
        damp_counts(shorter, trie->rules.first_count);
    const trie_ref place = trie_ref_of(trie, shorter);
    longer->suffix = place;

    /* Lengths tell which edges led to the target; their references may be out of date. */
    *edge = place;
    while ((node = trie_suffix(trie, node)) && trie_length(node) >= suffix_length)
        *edge_for(node, symbol) = place;
    return shorter;
}

static struct trie_node *step(struct trie *trie, struct trie_node *node, trie_ref *edge,
                              uint8_t symbol)
{
    const uint32_t length = trie_length(node) + (trie_length(node) < trie->rules.depth);
    if (*edge & TRIE_LEAF)
        return sprout(trie, node, edge, symbol, length);
    struct trie_node *target = trie_resolve(trie, edge);
    return trie_length(target) > length ? split(trie, node, edge, symbol, length) : target;
}

void pps_trie_branch(struct trie *trie, struct trie_node *holder, unsigned index)
{
    const uint8_t symbol = trie_symbols(holder)[index];
    trie_ref *edge = &trie_targets(holder)[index];

    /* At full depth the oldest byte drops out. If the rest is a node of its own, that node's edge
     * is the true one, and this one only a short cut. */
    if (trie_length(holder) == trie->rules.depth) {
        struct trie_node *suffix = trie_suffix(trie, holder);
        if (trie_length(suffix) + 1 == trie->rules.depth) {
            trie->context = step(trie, suffix, edge_for(suffix, symbol), symbol);
            if (trie->context) {
                *edge = trie_ref_of(trie, trie->context);
                trie->entrance = edge;
            }
            return;
        }
    }
    trie->context = step(trie, holder, edge, symbol);
    if (trie->context)
        trie->entrance = edge;
}
