#include "methods/bwcm/pairs.h"

#include <string.h>

#include "util/endian.h"
#include "util/numbers.h"

enum {
    BYTE_VALUES = 256,
    PAIR_VALUES = BYTE_VALUES * BYTE_VALUES,
    JOINS = BYTE_VALUES /* beside a symbol: it takes both bytes */
};

/* The encoder's choices. */
enum {
    SAMPLE_STEP = 7,
    MOST_PAIRS = 64,
    /* A rarer pair saves little time, and thins the statistics. */
    LEAST_USES = 4096,
    BYTES_PER_PAIR = 8, /* or fewer, for the pairs to be worth two more passes */
    /* A word is spelled alike wherever it stands. In endless runs of letters, such as DNA, repeats
     * would fall out of step. */
    LONGEST_MEAN_WORD = 12
};

uint64_t pps_pairs_memory(void)
{
    return arena_room(PAIR_VALUES * sizeof(uint32_t));
}

static inline unsigned pair_of(unsigned first, unsigned second)
{
    return first | second << 8;
}

static bool is_letter(unsigned byte)
{
    return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z');
}

/* Two letters of ASCII, or one that takes two bytes of UTF-8. */
static bool may_join(unsigned pair)
{
    const unsigned first = pair % BYTE_VALUES, second = pair / BYTE_VALUES;
    return (is_letter(first) && is_letter(second)) || (first >> 5 == 6 && second >> 6 == 2);
}

/* Estimates the uses of each pair that may be joined, and says whether the data is made of words.
 */
static bool count_pairs(uint32_t *uses, const uint8_t *data, size_t size)
{
    memset(uses, 0, PAIR_VALUES * sizeof *uses);
    for (size_t at = 0; at + 1 < size; at += SAMPLE_STEP)
        uses[load_le16(data + at)] += SAMPLE_STEP;
    size_t breaks = 0;
    for (unsigned pair = 0; pair < PAIR_VALUES; pair++) {
        if (!may_join(pair)) {
            breaks += uses[pair];
            uses[pair] = 0;
        }
    }
    return breaks >= 2 * size / LONGEST_MEAN_WORD;
}

/* Drops rare pairs until no more than `most` are left, and returns the uses of those. */
static size_t keep_commonest(uint32_t *uses, size_t most)
{
    for (uint32_t least = LEAST_USES;; least += least / 4) {
        size_t count = 0, total = 0;
        for (unsigned pair = 0; pair < PAIR_VALUES; pair++) {
            uses[pair] = uses[pair] >= least ? uses[pair] : 0;
            count += uses[pair] > 0;
            total += uses[pair];
        }
        if (count <= most)
            return total;
    }
}

bool pps_pairs_choose(struct alphabet *alphabet, const uint8_t *data, size_t size,
                      struct arena scratch)
{
    uint32_t *uses = pps_arena_take(&scratch, PAIR_VALUES * sizeof *uses);
    if (size < LEAST_USES || !count_pairs(uses, data, size))
        return false;
    bool occurs[BYTE_VALUES] = {false};
    for (size_t at = 0; at < size; at++)
        occurs[data[at]] = true;
    size_t unused = 0;
    for (unsigned byte = 0; byte < BYTE_VALUES; byte++)
        unused += !occurs[byte];
    if (keep_commonest(uses, at_most(unused, MOST_PAIRS)) <= size / BYTES_PER_PAIR)
        return false;
    /* In the order of what they spell, so that like contexts still sort side by side. */
    alphabet->count = 0;
    for (unsigned first = 0; first < BYTE_VALUES; first++) {
        if (occurs[first])
            alphabet->symbols[alphabet->count++] = (struct symbol){(uint8_t)first, NO_SECOND};
        for (unsigned second = 0; second < BYTE_VALUES; second++)
            if (uses[pair_of(first, second)] > 0)
                alphabet->symbols[alphabet->count++] =
                    (struct symbol){(uint8_t)first, (uint16_t)second};
    }
    return true;
}

size_t pps_pairs_join(const struct alphabet *alphabet, const uint8_t *data, size_t size,
                      uint8_t *spelling, struct arena scratch)
{
    uint16_t *by_pair = pps_arena_take(&scratch, PAIR_VALUES * sizeof *by_pair);
    uint16_t alone[BYTE_VALUES] = {0};
    for (uint16_t i = 0; i < alphabet->count; i++)
        if (alphabet->symbols[i].second == NO_SECOND)
            alone[alphabet->symbols[i].first] = i;
    for (unsigned second = 0; second < BYTE_VALUES; second++)
        memcpy(by_pair + pair_of(0, second), alone, sizeof alone);
    for (uint16_t i = 0; i < alphabet->count; i++)
        if (alphabet->symbols[i].second != NO_SECOND)
            by_pair[pair_of(alphabet->symbols[i].first, alphabet->symbols[i].second)] = i | JOINS;

    /* Every byte is looked up, even one that is taken, so that no load waits for another. */
    size_t length = 0;
    unsigned is_free = 1;
    for (size_t at = 0; at + 1 < size; at++) {
        const uint16_t entry = by_pair[load_le16(data + at)];
        spelling[length] = (uint8_t)entry;
        length += is_free;
        is_free = !(is_free & entry / JOINS);
    }
    spelling[length] = (uint8_t)alone[data[size - 1]];
    return length + is_free;
}

bool pps_pairs_split(const struct alphabet *alphabet, uint8_t *data, size_t size, size_t length)
{
    size_t done = 0, next = size - length;
    /* Once the bytes have caught up with the spelling, there is no room for another pair. */
    for (; next < size && data[next] < alphabet->count; next++) {
        const struct symbol symbol = alphabet->symbols[data[next]];
        const bool is_pair = symbol.second != NO_SECOND;
        if (done + is_pair > next)
            return false;
        data[done + is_pair] = (uint8_t)symbol.second;
        data[done] = symbol.first;
        done += 1U + is_pair;
    }
    return next == size && done == size;
}
