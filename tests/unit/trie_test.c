/* The trie against a model that searches the text for every context. */
#include <stdlib.h>

#include "methods/trie/trie.h"
#include "support/samples.h"
#include "support/tap.h"

enum {
    SIZE = 300,
    NO_LIMIT = 1 << 30
};

/* Counts what followed the `length` bytes before `end` earlier on; returns the sum. */
static unsigned count_followers(const uint8_t *text, uint32_t end, uint32_t length,
                                unsigned counts[ALPHABET_SIZE])
{
    unsigned total = 0;
    memset(counts, 0, ALPHABET_SIZE * sizeof counts[0]);
    for (uint32_t at = length; at < end; at++) {
        uint32_t shared = 0;
        while (shared < length && text[at - 1 - shared] == text[end - 1 - shared])
            shared++;
        if (shared == length) {
            counts[text[at]]++;
            total++;
        }
    }
    return total;
}

static bool node_has_counts(struct trie_node *node, const unsigned *counts, unsigned total)
{
    unsigned sum = 0;
    for (unsigned i = 0; i < trie_edges(node); i++) {
        if (trie_counts(node)[i] != counts[trie_symbols(node)[i]])
            return false;
        sum += trie_counts(node)[i];
    }
    return sum == total && node->total == total;
}

static bool agrees(const struct trie *trie)
{
    unsigned counts[ALPHABET_SIZE];
    struct trie_node *node = trie->context;
    if (!node)
        return trie->length == 0;
    const uint32_t longest = trie_length(node);
    if (longest > trie->rules.depth ||
        (longest < trie->rules.depth &&
         count_followers(trie->text, trie->length, longest + 1, counts) > 0))
        return false;
    /* A node that is right at its longest and its shortest context is right between them. */
    for (struct trie_node *suffix; node; node = suffix) {
        suffix = trie_suffix(trie, node);
        const uint32_t lengths[] = {trie_length(node), suffix ? trie_length(suffix) + 1 : 0};
        for (size_t i = 0; i < COUNT_OF(lengths); i++) {
            const unsigned total = count_followers(trie->text, trie->length, lengths[i], counts);
            if (!node_has_counts(node, counts, total))
                return false;
        }
    }
    return true;
}

static void count_everywhere(struct trie *trie, uint8_t symbol)
{
    struct trie_node *found = NULL;
    unsigned found_index = 0;
    for (struct trie_node *node = trie->context; node; node = trie_suffix(trie, node)) {
        unsigned index = trie_find(node, symbol);
        if (index == trie_edges(node))
            continue;
        trie_counts(node)[index]++;
        node->total = (uint16_t)(node->total + (trie_edges(node) > 1));
        index = trie_promote(node, index);
        if (!found) {
            found = node;
            found_index = index;
        }
    }
    trie_learn(trie, symbol, found, found_index, 1);
}

/* Returns the length of the trie's text at the end, or 0 where the trie was ever wrong. */
static uint32_t learn_and_check(enum sample_kind kind, size_t size, uint32_t depth, uint32_t limit)
{
    const struct trie_rules rules = {
        .depth = depth, .limit = limit, .first_count = 1, .sorted = true};
    struct arena arena = {0};
    struct trie trie;
    uint8_t *text = sample_make(kind, size, depth);
    tap_require(pps_arena_reset(&arena, pps_trie_memory(&rules, size)), "no memory");
    pps_trie_init(&trie, &rules, size, &arena);
    bool right = true;
    for (size_t i = 0; i < size && right; i++) {
        count_everywhere(&trie, text[i]);
        right = agrees(&trie) && trie.used <= limit;
    }
    free(text);
    pps_arena_free(&arena);
    return right ? trie.length : 0;
}

int main(void)
{
    static const uint32_t depths[] = {1, 2, 3, 5, 8, TRIE_UNBOUNDED};
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        const bool many_suffixes = kind == SAMPLE_RUN || kind == SAMPLE_PERIODIC;
        const size_t size = many_suffixes ? SIZE / 4 : SIZE;
        bool right = true;
        for (size_t i = 0; i < COUNT_OF(depths); i++)
            right = right && learn_and_check(kind, size, depths[i], NO_LIMIT) == size;
        tap_check(right, "every context of %s has the right counts at every depth",
                  sample_name(kind));
    }
    tap_check(learn_and_check(SAMPLE_RANDOM, 3000, 2, NO_LIMIT) == 3000,
              "a node grows to the whole alphabet");
    const uint32_t kept = learn_and_check(SAMPLE_TEXT, SIZE, TRIE_UNBOUNDED, 2000);
    tap_check(kept > 0 && kept < SIZE, "a full trie starts afresh");
    return tap_done();
}
