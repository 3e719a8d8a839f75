#include "codec/table.h"

#include <string.h>

#include "methods/cm1/effort.h"
#include "methods/family.h"
#include "util/compiler.h"

enum parameter {
    TAKES_ORDER = 1,
    TAKES_EFFORT = 2,
    TAKES_MEMORY = 4
};

enum {
    BOUNDED_TRIE = TAKES_ORDER | TAKES_MEMORY,
    UNBOUNDED_TRIE = TAKES_MEMORY,
};

struct method_row {
    const char *name;
    const struct family *family;
    uint8_t parameters;
    uint8_t order; /* unless one is asked for; 0 leaves it to the level */
    const char *summary;
};

static const struct method_row method_rows[METHOD_COUNT] = {
    [METHOD_STORE] = {"store", NULL, 0, 0, "no compression; always a candidate"},
    [METHOD_BOUNDED] = {"bounded", &pps_learned_family, BOUNDED_TRIE | TAKES_EFFORT, 0,
                        "PPM of bounded order with learned probabilities"},
    [METHOD_STAR] = {"star", &pps_learned_family, UNBOUNDED_TRIE | TAKES_EFFORT, 0,
                     "PPM* (unbounded contexts) with learned probabilities"},
    [METHOD_PPM_A] = {"ppm-a", &pps_published_family, BOUNDED_TRIE, 3,
                      "PPM, escape method A, order 3"},
    [METHOD_PPM_B] = {"ppm-b", &pps_published_family, BOUNDED_TRIE, 3,
                      "PPM, escape method B, order 3"},
    [METHOD_PPM_C] = {"ppm-c", &pps_published_family, BOUNDED_TRIE, 3,
                      "PPM, escape method C, order 3 (PPMC)"},
    [METHOD_PPM_D] = {"ppm-d", &pps_published_family, BOUNDED_TRIE, 3,
                      "PPM, escape method D, order 3"},
    [METHOD_PPM_C_LAZY] = {"ppm-c-lazy", &pps_published_family, BOUNDED_TRIE, 3,
                           "ppm-c without exclusion at escapes"},
    [METHOD_PPM_1] = {"ppm-1", &pps_published_family, BOUNDED_TRIE, 5,
                      "Teahan's PPM1: method C, order 5"},
    [METHOD_PPM_2] = {"ppm-2", &pps_published_family, BOUNDED_TRIE, 5,
                      "PPM2: method D, deterministic and recency scaling"},
    [METHOD_PPM_3] = {"ppm-3", &pps_published_family, BOUNDED_TRIE, 5,
                      "PPM3: ppm-2 with rival estimators for random data"},
    [METHOD_STAR_C] = {"star-c", &pps_published_family, UNBOUNDED_TRIE, 0,
                       "Cleary and Teahan's PPM*C: unbounded, method C"},
    [METHOD_STAR_1] = {"star-1", &pps_published_family, UNBOUNDED_TRIE, 0,
                       "PPM*1: star-c with deterministic scaling"},
    [METHOD_STAR_2] = {"star-2", &pps_published_family, UNBOUNDED_TRIE, 0,
                       "PPM*2: star-c with update exclusion"},
    [METHOD_STAR_3] = {"star-3", &pps_published_family, UNBOUNDED_TRIE, 0,
                       "PPM*3: star-2 with deterministic scaling"},
    [METHOD_STAR_4] = {"star-4", &pps_published_family, UNBOUNDED_TRIE, 0,
                       "PPM*4: star-3 with recency scaling"},
    [METHOD_EFFROS] = {"effros", &pps_published_family, UNBOUNDED_TRIE, 0,
                       "Effros's PPM* on a prefix tree, in linear time"},
    [METHOD_BW] = {"bw", &pps_blocksort_family, 0, 0,
                   "Burrows-Wheeler transform, move-to-front, zero runs"},
};

enum {
    COMBINED = 1 << METHOD_BOUNDED | 1 << METHOD_STAR,
    CLASSIC = 1 << METHOD_PPM_3 | 1 << METHOD_STAR_4
};

static const struct {
    const char *name;
    method_set methods;
    const char *summary;
} aliases[] = {
    {"combined", COMBINED, "the default: the smaller of bounded and star"},
    {"classic", CLASSIC, "Teahan's combined scheme: the smaller of ppm-3 and star-4"},
};

struct preset {
    method_set methods;
    enum effort effort;
    uint16_t trie_mib; /* what the memory of a thread leaves for the trie */
};

static const struct preset fast = {1 << METHOD_BOUNDED, EFFORT_FAST, 48};
static const struct preset standard = {COMBINED, EFFORT_DEFAULT, 400};
static const struct preset best = {COMBINED, EFFORT_BEST, 1280};

static const struct {
    const struct preset *preset;
    uint32_t block_mib;
} levels[LEVEL_MAX + 1] = {
    [1] = {&fast, 12},     [2] = {&fast, 16},     [3] = {&fast, 20},
    [4] = {&standard, 8},  [5] = {&standard, 16}, [6] = {&standard, 24},
    [7] = {&standard, 32}, [8] = {&best, 24},     [9] = {&best, 64},
};

const char *pps_method_name(size_t index)
{
    if (index < METHOD_COUNT)
        return method_rows[index].name;
    return index - METHOD_COUNT < COUNT_OF(aliases) ? aliases[index - METHOD_COUNT].name : NULL;
}

const char *pps_method_summary(size_t index)
{
    if (index < METHOD_COUNT)
        return method_rows[index].summary;
    return pps_method_name(index) ? aliases[index - METHOD_COUNT].summary : NULL;
}

const struct family *pps_method_family(enum method method)
{
    return method_rows[method].family;
}

static method_set find_methods(const char *name, size_t length)
{
    const char *known;
    for (size_t i = 0; (known = pps_method_name(i)); i++) {
        if (strlen(known) == length && memcmp(known, name, length) == 0)
            return i < METHOD_COUNT ? UINT32_C(1) << i : aliases[i - METHOD_COUNT].methods;
    }
    return 0;
}

bool pps_methods_parse(const char *names, method_set *methods)
{
    method_set all = 0;
    do {
        const size_t length = strcspn(names, ",");
        const method_set named = find_methods(names, length);
        if (!named)
            return false;
        all |= named;
        names += length;
    } while (*names++);
    *methods = all;
    return true;
}

static struct coding coding_of(enum method method, const struct preset *preset, unsigned order)
{
    const struct method_row *row = &method_rows[method];
    struct coding coding = {.method = (uint8_t)method};
    if (row->parameters & TAKES_ORDER)
        coding.order = order ? (uint8_t)order : row->order ? row->order : PRESET_ORDER;
    if (row->parameters & TAKES_EFFORT)
        coding.effort = (uint8_t)preset->effort;
    if (row->parameters & TAKES_MEMORY)
        coding.memory = (uint8_t)(preset->trie_mib / (TRIE_MEMORY_UNIT >> 20));
    return coding;
}

struct candidates pps_methods_candidates(method_set methods, unsigned level, unsigned order)
{
    const struct preset *preset = levels[level].preset;
    struct candidates candidates = {0};
    if (!methods)
        methods = preset->methods;
    for (enum method method = METHOD_STORE + 1; method < METHOD_COUNT; method++) {
        if (methods >> method & 1)
            candidates.codings[candidates.count++] = coding_of(method, preset, order);
    }
    return candidates;
}

uint32_t pps_level_block_size(unsigned level)
{
    return levels[level].block_mib << 20;
}

struct coding pps_coding_for_metadata(void)
{
    return (struct coding){METHOD_BOUNDED, .order = 3, .effort = EFFORT_FAST, .memory = 2};
}

static bool parameter_fits(uint8_t value, bool taken, unsigned most)
{
    return taken ? value >= 1 && value <= most : value == 0;
}

pps_status pps_coding_check(const struct coding *coding)
{
    if (coding->method >= METHOD_COUNT)
        return PPS_ERROR_UNSUPPORTED;
    const unsigned parameters = method_rows[coding->method].parameters;
    const bool known = parameter_fits(coding->order, parameters & TAKES_ORDER, ORDER_MAX) &&
                       parameter_fits(coding->effort, parameters & TAKES_EFFORT, EFFORT_BEST) &&
                       parameter_fits(coding->memory, parameters & TAKES_MEMORY, UINT8_MAX);
    return known ? PPS_OK : PPS_ERROR_UNSUPPORTED;
}
