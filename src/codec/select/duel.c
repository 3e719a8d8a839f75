/* A sample misleads in two opposite ways, so its result counts only with a margin for each.
 *
 * It hides the repeats whose sources lie outside it. The unbounded trie follows those, where the
 * bounded one sees only a short context that has had many other successors. The probes of
 * redundancy.c count such repeats in the whole block.
 *
 * It also hides how much better short contexts become once they have been seen often, as in the
 * fields of a table. That is worth about a fixed part of a bit for each byte, and so counts the
 * more, the less each byte costs.
 *
 * A lead is by how much the bounded trie's result is the smaller, in parts per 10,000. A density is
 * that result in hundredths of a bit for each byte. The figures were fitted to prose in several
 * alphabets, source code, markup, logs, tables, machine code, arrays and sound. */
#include "codec/select/duel.h"

#include "util/numbers.h"

enum {
    TOLERATED_LOSS = 100,
    /* What the bounded trie may yet gain, as a lead times a density. */
    SHORT_CONTEXT_GAIN = 13000,
    /* What the unbounded one gains at least, and at most, for each 1% of far phrases. */
    LEAST_GAIN_PER_PHRASES = 2,
    MAX_GAIN_PER_PHRASES = 30,
    /* With fewer in 1,000 bytes, nothing suggests that it will catch up. */
    FEW_PHRASES = 40,
    /* Starting afresh with a full trie, as no sample does, costs about so much. */
    RESTART_COST = 100,
    /* A trie that does so this often has forgotten the sources of far repeats. */
    MANY_RESTARTS = 2,

    /* Below this density a few bytes in each line decide, and either trie may gain this much. */
    SPARSE_BELOW = 100,
    SPARSE_DOUBT = 500,
    /* From this one on, a few bytes of context are enough to tell a repeat's source. A near tie
     * then goes to the bounded trie, which takes a quarter less time. */
    DENSE_FROM = 210,
    NEAR_TIE = 20,
    /* Not so at the best effort from this size on, where the other's lead grows with the data. */
    LARGE_BLOCK = 4 << 20,
    /* Text is the exception, as its short contexts are the common words. */
    MODELLED_PER_TEXT_BYTE = 4,
    SLIGHT_LEAD = 25,
    MANY_SENTENCES = 1000,
    /* Plain prose has fewer far phrases than this, in 1,000 bytes, and more the longer it is. */
    MANY_PHRASES = 70,
    PHRASES_PER_MIB = 8,
    MANY_PASSAGES = 25,

    /* In records and samples the two methods have different contexts, which learn at different
     * rates. The unbounded trie's gain on a far repeat may be all that it costs. */
    NUMERIC_DOUBT = 500,
    DENSE_NUMBERS_FROM = 300,
    NUMERIC_GAIN_PER_PHRASES = 100
};

static int64_t density_of(size_t sample_size, size_t coded_size)
{
    return (int64_t)((uint64_t)coded_size * 800 / sample_size + 1);
}

/* Where 8 bytes tell little, they recur by chance. */
enum redundancy_key pps_duel_key(size_t sample_size, size_t coded_size)
{
    return density_of(sample_size, coded_size) >= DENSE_NUMBERS_FROM ? KEY_NUMBER : KEY_PHRASE;
}

static enum duel_winner in_numbers(int64_t lead, int64_t phrases)
{
    return lead >= NUMERIC_DOUBT + phrases * NUMERIC_GAIN_PER_PHRASES / 10 ? DUEL_BOUNDED
                                                                           : DUEL_OPEN;
}

static enum duel_winner in_dense_data(const struct duel *duel, int64_t lead)
{
    const struct redundancy *redundancy = &duel->redundancy;
    const bool spares_time = !duel->at_best_effort || duel->totals.modelled < LARGE_BLOCK;
    if (lead < (spares_time ? -NEAR_TIE : 0))
        return DUEL_UNBOUNDED;
    if (duel->totals.text < duel->totals.modelled / MODELLED_PER_TEXT_BYTE)
        return DUEL_BOUNDED;
    if (redundancy->far_sentence_count >= MANY_SENTENCES)
        return lead <= SLIGHT_LEAD ? DUEL_UNBOUNDED : DUEL_OPEN;
    const size_t many_phrases = MANY_PHRASES + PHRASES_PER_MIB * (duel->totals.modelled >> 20);
    return redundancy->far_phrases < many_phrases && redundancy->far_passages < MANY_PASSAGES
               ? DUEL_BOUNDED
               : DUEL_OPEN;
}

enum duel_winner pps_duel_winner(const struct duel *duel)
{
    const int64_t bounded = (int64_t)max_u64(duel->bounded_size, 1);
    const int64_t lead = ((int64_t)duel->unbounded_size - bounded) * 10000 / bounded +
                         (duel->restarts > 0 ? RESTART_COST : 0);
    const int64_t density = density_of(duel->sample_size, duel->bounded_size);
    const int64_t phrases = duel->redundancy.far_phrases;
    if (is_mostly_numeric(&duel->totals))
        return in_numbers(lead, phrases);
    if (duel->restarts >= MANY_RESTARTS && lead >= 0)
        return DUEL_BOUNDED;
    if (density >= DENSE_FROM)
        return in_dense_data(duel, lead);

    const bool sparse = density < SPARSE_BELOW;
    const int64_t highest_lead =
        lead + SHORT_CONTEXT_GAIN / density - (sparse ? 0 : phrases * LEAST_GAIN_PER_PHRASES / 10);
    const int64_t lowest_lead =
        lead - (sparse ? SPARSE_DOUBT : TOLERATED_LOSS + phrases * MAX_GAIN_PER_PHRASES / 10);
    if (lowest_lead >= -TOLERATED_LOSS)
        return DUEL_BOUNDED;
    const bool has_grounds = lead < 0 || phrases >= FEW_PHRASES;
    return highest_lead <= TOLERATED_LOSS && has_grounds ? DUEL_UNBOUNDED : DUEL_OPEN;
}
