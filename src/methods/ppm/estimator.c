#include "methods/ppm/estimator.h"

#include "methods/ppm/update.h"

/* Weights are in tenths, so that recency scaling by 1.1 is exact. */
enum {
    FACTOR_EXCLUDED = 0,
    FACTOR_PLAIN = 10,
    FACTOR_RECENT = 11
};

/* One symbol's way down the contexts. */
struct ppm_walk {
    struct range_coder *coder; /* null where the symbol is known and only its cost is wanted */
    struct coded_symbol coded;
    int32_t cost; /* kept only with rivals */
};

/* The choices of one step: choice i takes the units from ends[i - 1], or 0, up to ends[i]. */
struct choices {
    unsigned count;
    uint32_t ends[ALPHABET_SIZE + 1];
};

static struct trie_rules trie_rules_for(const struct ppm_rules *rules)
{
    const uint32_t unit = TRIE_UNIT + (rules->rivals ? sizeof(struct trie_annex) : 0);
    return (struct trie_rules){.depth = rules->order ? rules->order : TRIE_UNBOUNDED,
                               .limit = rules->memory / unit * TRIE_UNIT,
                               .first_count = 1,
                               .annexed = rules->rivals};
}

uint64_t pps_ppm_memory(const struct ppm_rules *rules, size_t size)
{
    const struct trie_rules trie_rules = trie_rules_for(rules);
    return pps_trie_memory(&trie_rules, size);
}

bool pps_ppm_start(struct ppm_model *model, const struct ppm_rules *rules, size_t size,
                   struct arena *arena)
{
    const struct trie_rules trie_rules = trie_rules_for(rules);
    if (!pps_arena_reset(arena, pps_trie_memory(&trie_rules, size)))
        return false;
    pps_trie_init(&model->trie, &trie_rules, size, arena);
    model->rules = *rules;
    memset(model->factors, FACTOR_PLAIN, sizeof model->factors);
    if (rules->rivals)
        pps_log_table_init(&model->logs);
    return true;
}

/* Codes one of the choices and returns it; `choice` is ignored in decoding. */
ALWAYS_INLINE unsigned code_choice(const struct ppm_model *model, struct ppm_walk *walk,
                                   enum direction direction, const struct choices *choices,
                                   unsigned choice)
{
    const uint32_t total = choices->ends[choices->count - 1];
    const uint32_t unit = walk->coder ? range_divide(walk->coder, direction, total) : 0;
    if (direction == DECODE) {
        for (choice = 0; choice + 1 < choices->count && choices->ends[choice] <= unit;)
            choice++;
    }
    const uint32_t start = choice ? choices->ends[choice - 1] : 0;
    const uint32_t width = choices->ends[choice] - start;
    if (walk->coder)
        range_choose(walk->coder, direction, start, width);
    if (model->rules.rivals)
        walk->cost += step_cost(&model->logs, width, total);
    return choice;
}

/* Lists a node's edges and then the escape. Returns false where no edge has any weight.
 * `longer_edges` is the number of edges of the node last escaped from, or 0. */
ALWAYS_INLINE bool weigh(struct ppm_model *model, struct trie_node *node, unsigned longer_edges,
                         struct choices *choices)
{
    const struct ppm_rules *rules = &model->rules;
    const unsigned edges = trie_edges(node);
    const uint8_t *symbols = trie_symbols(node);
    const uint16_t *counts = trie_counts(node);
    const uint32_t slope = rules->escape == ESCAPE_D ? 2 : 1;
    const uint32_t discount = rules->escape == ESCAPE_B || rules->escape == ESCAPE_D;

    uint8_t *recent = &model->factors[node->recent];
    const uint8_t usual = *recent;
    if (rules->recency && edges > 1 && usual != FACTOR_EXCLUDED)
        *recent = FACTOR_RECENT;
    uint32_t sum = 0;
    for (unsigned i = 0; i < edges; i++)
        choices->ends[i] = sum += (slope * counts[i] - discount) * model->factors[symbols[i]];
    *recent = usual;
    if (edges == 1 && counts[0] > 1 && rules->deterministic_scale)
        choices->ends[0] = sum *= rules->deterministic_scale;

    const unsigned escapes = rules->escape == ESCAPE_A        ? 1
                             : rules->escape == ESCAPE_C_OPEN ? edges - longer_edges
                                                              : edges;
    choices->ends[edges] = sum + escapes * FACTOR_PLAIN;
    choices->count = edges + 1;
    return sum > 0;
}

/* Excludes what the node predicted, which under method B is not all that it holds. */
static void exclude(struct ppm_model *model, struct trie_node *node)
{
    const unsigned edges = trie_edges(node);
    const uint8_t *symbols = trie_symbols(node);
    const uint16_t *counts = trie_counts(node);
    const bool all = model->rules.escape != ESCAPE_B;
    for (unsigned i = 0; i < edges; i++) {
        if (all || counts[i] > 1)
            model->factors[symbols[i]] = FACTOR_EXCLUDED;
    }
}

/* Without exclusion, a node's shorter contexts need escapes of their own. All their counts are 1,
 * so each takes one bit. Returns false where the code denies one. */
ALWAYS_INLINE bool escape_shorter_contexts(struct ppm_model *model, struct ppm_walk *walk,
                                           enum direction direction, struct trie_node *node)
{
    static const struct choices halves = {2, {1, 2}};
    const struct trie_node *suffix = trie_suffix(&model->trie, node);
    for (uint32_t length = trie_length(node); suffix && --length > trie_length(suffix);) {
        if (code_choice(model, walk, direction, &halves, 1) != 1)
            return false;
    }
    return true;
}

/* Returns whether the node coded the symbol. */
ALWAYS_INLINE bool code_in_node(struct ppm_model *model, struct ppm_walk *walk,
                                enum direction direction, struct trie_node *node,
                                unsigned longer_edges)
{
    struct choices choices;
    if (!weigh(model, node, longer_edges, &choices))
        return false;
    const unsigned escape = trie_edges(node);
    unsigned index = direction == ENCODE ? trie_find(node, walk->coded.symbol) : escape;
    if (index < escape && model->rules.escape == ESCAPE_B && trie_counts(node)[index] == 1)
        index = escape;
    index = code_choice(model, walk, direction, &choices, index);
    if (index == escape)
        return false;
    walk->coded = (struct coded_symbol){node, index, trie_symbols(node)[index]};
    return true;
}

/* Order -1. Returns false where every byte is excluded, to which only damage leads. */
ALWAYS_INLINE bool code_novel(struct ppm_model *model, struct ppm_walk *walk,
                              enum direction direction)
{
    struct choices choices;
    uint32_t sum = 0;
    for (unsigned byte = 0; byte < ALPHABET_SIZE; byte++)
        choices.ends[byte] = sum += model->factors[byte] != FACTOR_EXCLUDED;
    if (sum == 0)
        return false;
    choices.count = ALPHABET_SIZE;
    const unsigned symbol = code_choice(model, walk, direction, &choices, walk->coded.symbol);
    walk->coded = (struct coded_symbol){.symbol = (uint8_t)symbol};
    return true;
}

/* Escapes from `start` until a context codes the symbol. Returns false on damage. */
ALWAYS_INLINE bool code_chain(struct ppm_model *model, struct ppm_walk *walk,
                              enum direction direction, struct trie_node *start)
{
    struct trie_node *node = start;
    unsigned longer_edges = 0;
    while (node && !code_in_node(model, walk, direction, node, longer_edges)) {
        if (!model->rules.lazy)
            exclude(model, node);
        else if (!escape_shorter_contexts(model, walk, direction, node))
            return false;
        longer_edges = trie_edges(node);
        node = trie_suffix(&model->trie, node);
    }
    const bool coded = node || code_novel(model, walk, direction);
    if (node != start)
        memset(model->factors, FACTOR_PLAIN, sizeof model->factors);
    return coded;
}

/* Whichever estimator codes the symbol, the chain is walked: for its cost, and for the update. */
ALWAYS_INLINE bool code_with_rivals(struct ppm_model *model, struct ppm_walk *walk,
                                    enum direction direction, struct trie_node *start)
{
    struct trie_annex *leads = trie_annex(&model->trie, start);
    const enum rival rival = pps_rival_leading(leads);
    if (rival != RIVAL_NONE) {
        struct choices choices;
        choices.count = ALPHABET_SIZE;
        pps_rival_weigh(rival, start, choices.ends);
        const unsigned symbol = code_choice(model, walk, direction, &choices, walk->coded.symbol);
        *walk = (struct ppm_walk){.coded.symbol = (uint8_t)symbol};
        direction = ENCODE;
    }
    if (!code_chain(model, walk, direction, start))
        return false;
    const unsigned count = walk->coded.node == start ? trie_counts(start)[walk->coded.index] : 0;
    pps_rivals_score(leads, &model->logs, start, count, walk->cost);
    return true;
}

/* Codes and learns one symbol, and returns it, or -1 on damage. */
ALWAYS_INLINE int code_symbol(struct ppm_model *model, struct range_coder *coder,
                              enum direction direction, uint8_t symbol)
{
    struct deterministic_path path;
    path.count = 0;
    struct trie_node *start =
        model->rules.order ? NULL : shortest_deterministic(&model->trie, &path);
    if (!start)
        start = model->trie.context;

    struct ppm_walk walk = {.coder = coder, .coded.symbol = symbol};
    const bool coded = model->rules.rivals && start
                           ? code_with_rivals(model, &walk, direction, start)
                           : code_chain(model, &walk, direction, start);
    if (!coded)
        return -1;
    pps_ppm_update(&model->trie, &model->rules, &path, &walk.coded);
    return walk.coded.symbol;
}

void pps_ppm_encode(struct ppm_model *model, struct range_coder *coder, const uint8_t *data,
                    size_t size)
{
    for (size_t i = 0; i < size && !range_overflowed(coder); i++)
        code_symbol(model, coder, ENCODE, data[i]);
}

bool pps_ppm_decode(struct ppm_model *model, struct range_coder *coder, uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const int symbol = code_symbol(model, coder, DECODE, 0);
        if (symbol < 0)
            return false;
        data[i] = (uint8_t)symbol;
    }
    return true;
}
