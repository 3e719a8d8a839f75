/* A deeper trie has more nodes, so it takes more memory and misses the cache more often. What it
 * gains depends on how much of the block lies in repeats, since only those have long contexts. So
 * the probes of redundancy.c are enough to choose an order, and nothing need be coded.
 *
 * Prose is best at order 5 or 6. Source code gains up to order 12, where it is about as small as
 * with `star`. Logs and tables are there mostly smaller than with either order 6 or `star`. The
 * figures were fitted to those kinds, and to machine code, markup and databases. */
#include "codec/select/orders.h"

#include "codec/plan/entropy.h"

enum {
    /* Of each 1,000 bytes. */
    REPETITIVE_FROM = 650,
    ORDINARY_PHRASES = 330,
    /* Of each million bytes, so many start a far sentence where pieces of text were shuffled. */
    SCATTERED_SENTENCES = 1500,

    REPETITIVE_ORDER = 12,
    SCATTERED_ORDER = 16,

    ALPHABET_PROBES = 4096,
    /* English has about 4.5 bits of entropy in a byte. Hexadecimal digits, UTF-16 and Cyrillic
     * have fewer, and need more bytes to make a context. */
    ORDINARY_ENTROPY = ENTROPY_UNIT * 17 / 4,
    BYTES_PER_FOREIGN_BYTE = 8
};

/* A block takes the first row whose limit its far phrases and far passages together stay below. */
static const struct {
    uint32_t limit;
    uint8_t quickest, quick, usual;
} orders[] = {{60, 4, 5, 5},   {120, 4, 5, 6},  {190, 5, 6, 8},
              {340, 5, 6, 12}, {400, 5, 8, 16}, {UINT32_MAX, 8, 12, 16}};

bool pps_is_repetitive(const struct redundancy *redundancy)
{
    return redundancy->repeated >= REPETITIVE_FROM;
}

/* Whether a letter is mostly one byte, from an alphabet as large as that of English. */
static bool has_ordinary_alphabet(const uint8_t *data, size_t size)
{
    uint32_t counts[256] = {0}, total = 0, foreign = 0;
    for (size_t at = 0; at < size; at += size / ALPHABET_PROBES | 1, total++) {
        counts[data[at]]++;
        foreign += data[at] >= 0x80;
    }
    return foreign <= total / BYTES_PER_FOREIGN_BYTE &&
           order0_cost(counts, total, 0) >= (uint64_t)total * ORDINARY_ENTROPY;
}

bool pps_is_ordinary(const uint8_t *data, size_t size, const struct plan_totals *totals,
                     const struct redundancy *redundancy)
{
    if (pps_is_repetitive(redundancy) || redundancy->far_phrases >= ORDINARY_PHRASES)
        return false;
    return totals->machine_code > totals->modelled / 2 ||
           (totals->text > totals->modelled / 2 && has_ordinary_alphabet(data, size));
}

/* Whether most repeats are sentences from far back, as in a list of sayings or messages. In source
 * code half of them lie near their sources, and a short context is enough to find those. */
static bool is_scattered(const struct redundancy *redundancy)
{
    return redundancy->far_sentence_count >= SCATTERED_SENTENCES &&
           redundancy->far_phrases >= redundancy->repeated - redundancy->repeated / 4;
}

uint8_t pps_order_for(enum pace pace, const struct redundancy *redundancy)
{
    size_t row = 0;
    while (redundancy->far_phrases + redundancy->far_passages >= orders[row].limit)
        row++;
    if (pace == PACE_QUICKEST)
        return orders[row].quickest;
    if (pace == PACE_QUICK)
        return orders[row].quick;
    if (pps_is_repetitive(redundancy))
        return REPETITIVE_ORDER;
    return is_scattered(redundancy) ? SCATTERED_ORDER : orders[row].usual;
}
