/* The papers' estimator: every published PPM method, as a set of rules for one walk. */
#ifndef PPS_METHODS_PPM_ESTIMATOR_H
#define PPS_METHODS_PPM_ESTIMATOR_H

#include "methods/ppm/rivals.h"
#include "methods/ppm/rules.h"
#include "methods/trie/trie.h"
#include "rangecoder/range.h"

struct ppm_model {
    struct trie trie;
    struct ppm_rules rules;
    struct log_table logs; /* only with rivals */
    /* Each byte's weight in tenths: 0 while it is excluded, 11 while it is the recent one. */
    uint8_t factors[ALPHABET_SIZE];
};

/* The room in an arena for a model that codes up to `size` bytes. */
uint64_t pps_ppm_memory(const struct ppm_rules *rules, size_t size);
/* Resets the arena to that room. Returns false, with the arena freed, when out of memory. */
bool pps_ppm_start(struct ppm_model *model, const struct ppm_rules *rules, size_t size,
                   struct arena *arena);

/* These code the next `size` bytes. Encoding stops early once the output has overflowed, and
 * decoding returns false at a code that names no byte. */
void pps_ppm_encode(struct ppm_model *model, struct range_coder *coder, const uint8_t *data,
                    size_t size);
bool pps_ppm_decode(struct ppm_model *model, struct range_coder *coder, uint8_t *data, size_t size);

#endif
