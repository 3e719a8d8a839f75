#include "codec/select/levels.h"

#include "codec/codec.h"
#include "methods/cm1/effort.h"

struct preset {
    method_set methods;
    enum effort effort;
    uint16_t trie_mib; /* what the memory of a thread leaves for the trie */
};

static const struct preset unmodelled = {1 << METHOD_ZSTD, EFFORT_FAST, 48};
static const struct preset fast = {1 << METHOD_BOUNDED | 1 << METHOD_BW_CM, EFFORT_FAST, 48};
static const struct preset standard = {METHODS_COMBINED, EFFORT_DEFAULT, 400};
static const struct preset best = {METHODS_COMBINED, EFFORT_BEST, 1280};

static const struct {
    const struct preset *preset;
    uint32_t block_mib;
    enum pace pace;
} levels[LEVEL_MAX + 1] = {
    [0] = {&unmodelled, 8, PACE_FIXED},   [1] = {&fast, 12, PACE_FIXED},
    [2] = {&fast, 16, PACE_FIXED},        [3] = {&fast, 18, PACE_FIXED},
    [4] = {&standard, 16, PACE_QUICKEST}, [5] = {&standard, 16, PACE_QUICK},
    [6] = {&standard, 24, PACE_USUAL},    [7] = {&standard, 32, PACE_THOROUGH},
    [8] = {&best, 24, PACE_THOROUGH},     [9] = {&best, 64, PACE_THOROUGH},
};

static struct coding coding_of(enum method method, const struct preset *preset, unsigned order)
{
    const struct method_row *row = pps_method_row(method);
    struct coding coding = {.method = (uint8_t)method};
    if (row->default_order)
        coding.order = order ? (uint8_t)order : row->default_order;
    if (row->max_effort)
        coding.effort = (uint8_t)preset->effort;
    if (row->has_trie)
        coding.memory = (uint8_t)(preset->trie_mib / (TRIE_MEMORY_UNIT >> 20));
    return coding;
}

/* They all take the parameters of `bounded`. */
static void offer_specialists(struct candidates *candidates, struct coding coding)
{
    for (enum method method = METHOD_STORE; method < METHOD_COUNT; method++) {
        coding.method = (uint8_t)method;
        if (pps_method_splits(method))
            candidates->specialists[candidates->specialist_count++] = coding;
    }
}

struct candidates pps_methods_candidates(method_set methods, unsigned level, unsigned order)
{
    const struct preset *preset = levels[level].preset;
    struct candidates candidates = {.falls_back = !methods && !order && level != LEVEL_MIN};
    if (candidates.falls_back && level >= LEVEL_FIRST_STANDARD)
        offer_specialists(&candidates, coding_of(METHOD_BOUNDED, preset, 0));
    /* Block sorting would ignore an order. */
    if (!methods)
        methods = order ? preset->methods & ~(UINT32_C(1) << METHOD_BW_CM) : preset->methods;
    if ((methods & ~(UINT32_C(1) << METHOD_STORE)) == METHODS_COMBINED && !order)
        candidates.pace = levels[level].pace;
    for (enum method method = METHOD_STORE + 1; method < METHOD_COUNT; method++) {
        if (methods >> method & 1)
            candidates.codings[candidates.count++] = coding_of(method, preset, order);
    }
    return candidates;
}

void pps_candidates_withdraw(struct candidates *candidates, enum method method)
{
    size_t kept = 0;
    for (size_t i = 0; i < candidates->specialist_count; i++) {
        if (candidates->specialists[i].method != method)
            candidates->specialists[kept++] = candidates->specialists[i];
    }
    candidates->specialist_count = kept;
}

struct candidates pps_candidates_for_rest(const struct coding *coding, enum pace pace)
{
    return (struct candidates){2,
                               .codings = {pps_coding_of_rest(coding, METHOD_BOUNDED),
                                           pps_coding_of_rest(coding, METHOD_STAR)},
                               .pace = pace};
}

struct candidates pps_candidates_like(const struct coding *coding)
{
    if (!pps_method_splits(coding->method))
        return (struct candidates){coding->method != METHOD_STORE, .codings = {*coding}};
    struct candidates candidates = pps_candidates_for_rest(coding, PACE_FIXED);
    offer_specialists(&candidates, *coding);
    return candidates;
}

method_set pps_level_methods(unsigned level)
{
    return levels[level].preset->methods | 1 << METHOD_STORE;
}

unsigned pps_level_of(const struct coding *coding, unsigned usual)
{
    if (coding->method == METHOD_ZSTD)
        return LEVEL_MIN;
    const bool is_mixed = coding->method == METHOD_BOUNDED || coding->method == METHOD_STAR ||
                          pps_method_splits(coding->method);
    const bool is_fast =
        coding->method == METHOD_BW_CM || (is_mixed && coding->effort == EFFORT_FAST);
    return is_fast ? LEVEL_FAST : usual;
}

uint32_t pps_level_block_size(unsigned level)
{
    return levels[level].block_mib << 20;
}

struct coding pps_coding_for_metadata(unsigned level)
{
    if (levels[level].preset == &unmodelled)
        return coding_of(METHOD_ZSTD, &unmodelled, 0);
    return (struct coding){METHOD_BOUNDED, .order = 3, .effort = EFFORT_FAST, .memory = 2};
}
