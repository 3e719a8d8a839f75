/* The code lengths of the published methods. */
#include <math.h>
#include <stdlib.h>

#include "codec/select/levels.h"
#include "methods/ppm/block.h"
#include "methods/ppm/estimator.h"
#include "naive_ppm.h"
#include "support/samples.h"
#include "support/tap.h"

enum {
    HIGHEST_THRESHOLD = 65000,
    BOUNDED_SIZE = 1500,
    UNBOUNDED_SIZE = 320, /* a run of this size passes the limit on walks */
    HALVING_SIZE = 140000 /* two contexts each pass the later threshold */
};

/* The bits that the range coder has spent, fractions included, once it has coded the text. */
static double coded_bits(const struct ppm_rules *rules, const uint8_t *text, size_t size)
{
    const size_t capacity = 16 * size;
    uint8_t *output = malloc(capacity);
    struct arena arena = {0};
    struct ppm_model model;
    tap_require(output && pps_ppm_start(&model, rules, size, &arena), "no memory");
    struct range_coder coder;
    pps_range_start_encoding(&coder, output, capacity);
    pps_ppm_encode(&model, &coder, text, size);
    pps_arena_free(&arena);
    free(output);
    return 8.0 * (double)coder.position + 64 - log2((double)coder.range);
}

static void check_abracadabra(char next, double expected)
{
    const struct ppm_rules rules = {.order = 2, .memory = 1 << 20, .update = UPDATE_ALL};
    uint8_t text[] = "abracadabra";
    text[sizeof text - 1] = (uint8_t)next;
    const double bits =
        coded_bits(&rules, text, sizeof text) - coded_bits(&rules, text, sizeof text - 1);
    tap_check(fabs(bits - expected) < 0.0005, "after abracadabra, %c costs %.3f bits", next, bits);
}

static bool agrees(enum method method, unsigned order, enum sample_kind kind, size_t size)
{
    const struct coding coding = {(uint8_t)method, .order = (uint8_t)order, .memory = 1};
    const struct ppm_rules rules = pps_ppm_rules(&coding);
    uint8_t *text = sample_make(kind, size, method + order);
    const double bits = coded_bits(&rules, text, size);
    const double ideal = naive_ppm_bits(pps_method_name(method), order, text, size);
    free(text);
    /* The coder's divisions round down, which costs a little at each step. */
    if (fabs(bits - ideal) < 0.001 + 0.00001 * (double)size)
        return true;
    tap_note("%s at order %u: %.3f bits, not %.3f", sample_name(kind), order, bits, ideal);
    return false;
}

static void check_bounded(enum method method)
{
    static const unsigned orders[] = {1, 2, 3, 5, 12};
    bool right = true;
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        for (size_t i = 0; i < COUNT_OF(orders); i++)
            right &= agrees(method, orders[i], kind, BOUNDED_SIZE);
    }
    tap_check(right, "%s spends what the naive model does", pps_method_name(method));
    tap_check(agrees(method, 1, SAMPLE_RANDOM_2, HALVING_SIZE),
              "%s halves its counts as the naive model does", pps_method_name(method));
}

static void check_unbounded(enum method method)
{
    bool right = true;
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++)
        right &= agrees(method, 0, kind, UNBOUNDED_SIZE);
    tap_check(right, "%s spends what the naive model does", pps_method_name(method));
}

static void check_logarithms(void)
{
    struct log_table logs;
    pps_log_table_init(&logs);
    bool right = true;
    for (int i = 0; i < COST_ONE; i++)
        right &= logs.fractions[i] == (int)floor(256 * log2(1 + i / 256.0));
    tap_check(right, "the table of logarithms is the format's");
}

/* A node's total bounds what the coder is given, whatever the block's size. This sets one total
 * at the threshold, and then adds every edge that can be added without halving. */
static bool total_holds(enum method method)
{
    const unsigned order = method < METHOD_STAR_C;
    const struct coding coding = {(uint8_t)method, .order = (uint8_t)order, .memory = 1};
    const struct ppm_rules rules = pps_ppm_rules(&coding);
    struct arena arena = {0};
    struct ppm_model model;
    tap_require(pps_ppm_start(&model, &rules, 4 * ALPHABET_SIZE, &arena), "no memory");
    uint8_t output[16 * ALPHABET_SIZE];
    struct range_coder coder;
    pps_range_start_encoding(&coder, output, sizeof output);
    const uint8_t zero = 0;
    pps_ppm_encode(&model, &coder, &zero, 1);
    trie_resolve(&model.trie, &model.trie.root)->total = HIGHEST_THRESHOLD;
    for (unsigned i = 1; i <= ALPHABET_SIZE; i++) {
        const uint8_t byte = (uint8_t)i;
        pps_ppm_encode(&model, &coder, &byte, 1);
    }
    struct trie_node *root = trie_resolve(&model.trie, &model.trie.root);
    uint32_t sum = 0;
    for (unsigned i = 0; i < trie_edges(root); i++)
        sum += trie_counts(root)[i];
    const bool holds = trie_edges(root) == ALPHABET_SIZE && root->total == sum &&
                       sum == (HIGHEST_THRESHOLD + 2) / 2 + ALPHABET_SIZE - 1;
    pps_arena_free(&arena);
    return holds;
}

static void check_totals(void)
{
    bool hold = true;
    for (enum method method = METHOD_PPM_A; method <= METHOD_EFFROS; method++)
        hold &= total_holds(method);
    tap_check(hold, "the largest total that a node can reach is halved, and never wraps");
}

int main(void)
{
    check_abracadabra('c', 1.000);
    check_abracadabra('d', 3.585);
    check_abracadabra('t', 11.235);
    for (enum method method = METHOD_PPM_A; method <= METHOD_PPM_3; method++)
        check_bounded(method);
    for (enum method method = METHOD_STAR_C; method <= METHOD_EFFROS; method++)
        check_unbounded(method);
    check_logarithms();
    check_totals();
    return tap_done();
}
