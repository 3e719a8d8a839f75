/* A first pass takes every number out, and counts for each label how its numbers behave. A second
 * maps the numbers of the labels that gain. */
#include "codec/plan/number_map.h"

#include <string.h>

#include "codec/plan/numerals.h"
#include "methods/numbers/tracker.h"
#include "util/numbers.h"

enum {
    TALLY_COUNT = 1 << 14,
    WORD_REACH = 12,
    KNOWN_PERCENT = 70
};

struct tally {
    uint32_t count;
    uint32_t known; /* numbers that the label has had before */
    uint32_t in_words;
};

struct survey {
    struct tally tallies[TALLY_COUNT];
    uint16_t seen[1 << 16];
    size_t count;
    uint8_t *skeleton;
    uint16_t *labels; /* for each number, its tally */
};

uint64_t pps_map_numbers_memory(size_t size)
{
    return arena_room(sizeof(struct survey)) + arena_room(size) +
           arena_room((size / 2 + 1) * sizeof(uint16_t));
}

/* A number at the start of a later segment could touch the one before it. */
static bool next_number(const uint8_t *data, size_t start, const struct segment *segment,
                        struct numeral *numeral)
{
    if (segment->form == FORM_PLAIN || !pps_next_numeral(data + start, segment, numeral))
        return false;
    return numeral->start > 0 || start == 0 || pps_next_numeral(data + start, segment, numeral);
}

/* Whether letters lead up to the number, as in a name, a version or a path. The letter between a
 * date and its time does not count. */
static bool is_in_word(const uint8_t *text, size_t start)
{
    for (size_t i = start; i > 0 && start - i < WORD_REACH; i--) {
        const uint8_t byte = text[i - 1];
        if (is_letter(byte))
            return i == 1 || !is_digit(text[i - 2]);
        if (!is_digit(byte) && byte != '-' && byte != '.' && byte != '/')
            break;
    }
    return false;
}

static void count_number(struct survey *survey, uint32_t label, const uint8_t *text,
                         struct numeral numeral)
{
    uint32_t hash = 0;
    for (size_t i = numeral.start; i < numeral.end; i++)
        hash = hash * 773 + text[i];
    hash = hash_pair(hash, label);
    uint16_t *seen = &survey->seen[hash >> 16];
    struct tally *tally = &survey->tallies[label % TALLY_COUNT];
    survey->labels[survey->count++] = label % TALLY_COUNT;
    tally->count++;
    tally->known += *seen == (uint16_t)hash;
    tally->in_words += is_in_word(text, numeral.start);
    *seen = (uint16_t)hash;
}

static void survey_segment(struct survey *survey, const uint8_t *data, size_t start,
                           const struct segment *segment, uint8_t mark)
{
    const uint8_t *text = data + start;
    struct tracker tracker = {.text = survey->skeleton, .mark = mark};
    pps_tracker_start_segment(&tracker, segment);
    size_t done = 0;
    for (struct numeral numeral = {0}; next_number(data, start, segment, &numeral);
         done = numeral.end) {
        memcpy(survey->skeleton + tracker.size, text + done, numeral.start - done);
        tracker.size += numeral.start - done;
        survey->skeleton[tracker.size++] = mark;
        pps_tracker_pass_text(&tracker, SIZE_MAX);
        count_number(survey, pps_tracker_pass_mark(&tracker)->label, text, numeral);
    }
}

/* A constant costs the text's model next to nothing. A part of a name that recurs tells that model
 * what follows, and is seldom near the numbers before it. */
static bool gains(const struct tally *tally)
{
    const bool constant = tally->count - tally->known <= 1;
    const bool names = tally->in_words > tally->count / 2 &&
                       tally->known * UINT64_C(100) > tally->count * (uint64_t)KNOWN_PERCENT;
    return !constant && !names;
}

bool pps_map_numbers(const uint8_t *data, size_t size, const struct segment *segments, uint8_t mark,
                     struct arena scratch, uint8_t *map)
{
    struct survey *survey = memset(pps_arena_take(&scratch, sizeof *survey), 0, sizeof *survey);
    survey->skeleton = pps_arena_take(&scratch, size);
    survey->labels = pps_arena_take(&scratch, (size / 2 + 1) * sizeof(uint16_t));
    for (size_t i = 0, start = 0; start < size; start += segments[i++].size)
        survey_segment(survey, data, start, &segments[i], mark);

    const uint16_t *label = survey->labels;
    bool any = false;
    for (size_t i = 0, start = 0; start < size; start += segments[i++].size) {
        for (struct numeral numeral = {0}; next_number(data, start, &segments[i], &numeral);) {
            if (!gains(&survey->tallies[*label++]))
                continue;
            any = true;
            for (size_t bit = start + numeral.start; bit < start + numeral.end; bit++)
                map[bit / 8] |= (uint8_t)(1 << bit % 8);
        }
    }
    return any;
}
