#include "archive/blocks/splitter.h"

#include "archive/blocks/budget.h"
#include "codec/plan/array_content.h"
#include "codec/plan/array_headers.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <string.h>

enum {
    /* Stored data gains nothing from a large block, and a small one stays in the cache. */
    STORED_BLOCK_SIZE = 1 << 20,
    /* A block is judged at this size, on evenly spread samples. */
    PROBE_AT = 8 << 20,
    PROBE_SAMPLES = 4,
    PROBE_SAMPLE_SIZE = 16 << 10,
    /* Less than this of one kind is not worth a fresh model. */
    FIRST_PATIENCE = 64 << 10,
    /* An array of this size teaches a model all that it needs. */
    LARGE_ARRAY = 512 << 10,
    /* This much of one kind of picture ends a block before one of the other kind. */
    JPEG_WORTH_A_BLOCK = 8 << 10,
    PIXELS_WORTH_A_BLOCK = 64 << 10
};

struct splitter pps_splitter_new(const pps_options *options, const struct candidates *candidates)
{
    const bool store_only = candidates->count == 0;
    const size_t usual = store_only ? STORED_BLOCK_SIZE : pps_level_block_size(options->level);
    /* Without a model, telling kinds apart would cost more than it gains. */
    const bool models = !store_only && (options->level != LEVEL_MIN || options->methods != 0);
    const size_t given = options->block_size;
    return (struct splitter){
        .block_size = given ? given : usual,
        .ceiling =
            given ? given : pps_budget_contents(pps_budget_blocks(options), candidates, usual),
        .jpeg_ceiling = pps_budget_picture(pps_budget_blocks(options), candidates, options->level),
        .knows_pictures = pps_options_model_pictures(options),
        .solid = options->solid,
        .by_kind = options->solid && models,
        .probe = options->block_size == 0 && models,
        .specialises = pps_options_specialise(options),
        .patience = FIRST_PATIENCE};
}

static unsigned main_kind(const struct splitter *splitter)
{
    unsigned largest = 0;
    for (unsigned kind = 1; kind < COUNT_OF(splitter->tally); kind++)
        if (splitter->tally[kind] > splitter->tally[largest])
            largest = kind;
    return largest;
}

/* Sorted input only climbs through the kinds. Each step down shows that it is not sorted, and
 * makes the next cut harder to earn. */
static bool kind_earns_cut(struct splitter *splitter, uint64_t size)
{
    const unsigned kind = main_kind(splitter);
    if (kind == splitter->kind || splitter->tally[kind] < FIRST_PATIENCE ||
        splitter->streak + size < splitter->patience)
        return false;
    if (splitter->kind < kind)
        splitter->patience =
            max_u64(FIRST_PATIENCE, min_u64(4 * splitter->patience, splitter->block_size / 4));
    return true;
}

/* Pictures end only a block that has little else, since other data loses by a fresh model. */
static bool pictures_earn_cut(const struct splitter *splitter, const struct buffer *block,
                              enum picture_kind next)
{
    const size_t jpeg = splitter->pictures[PICTURE_JPEG];
    const size_t pixels = splitter->pictures[PICTURE_PIXELS];
    if (block->size == 0 || jpeg + pixels < block->size - block->size / 4)
        return false;
    return jpeg + pixels >= PICTURE_BLOCK_SIZE ||
           (next == PICTURE_JPEG ? pixels >= PIXELS_WORTH_A_BLOCK : jpeg >= JPEG_WORTH_A_BLOCK);
}

bool pps_splitter_before_picture(const struct splitter *splitter, const struct buffer *block,
                                 enum picture_kind kind, size_t size)
{
    /* Pixels that fit no block are carried from one to the next. */
    const size_t ceiling = kind == PICTURE_JPEG ? at_most(splitter->ceiling, splitter->jpeg_ceiling)
                                                : splitter->ceiling;
    const bool overflows =
        block->size + size > ceiling && (kind == PICTURE_JPEG || size <= ceiling);
    /* A JPEG's own metadata is not worth a block. */
    const bool grows = kind == PICTURE_JPEG && block->size < splitter->ceiling / 4 &&
                       block->size + size <= splitter->jpeg_ceiling;
    return (overflows && !grows && block->size > 0) || pictures_earn_cut(splitter, block, kind);
}

/* Nothing but a block's end parts two arrays without headers that differ only in their rows. Files
 * of one size are likely to have one shape, and gain from each other. */
static bool starts_bare_array(const struct splitter *splitter, const struct buffer *sample,
                              uint64_t size)
{
    if (!splitter->specialises || splitter->kind == CONTENT_TEXT ||
        splitter->kind >= CONTENT_JPEG || size < LARGE_ARRAY || size == splitter->last_size)
        return false;
    size_t start = 0;
    struct array_hint hint;
    struct array_span span;
    return !pps_find_array_header(sample->data, sample->size, &start, &hint) &&
           pps_find_array(sample->data, 0, sample->size, &span) &&
           span.end - span.start > sample->size / 4 * 3;
}

static unsigned classify(const struct splitter *splitter, const struct buffer *sample)
{
    enum content picture;
    if (splitter->knows_pictures && pps_classify_picture(sample->data, sample->size, &picture))
        return picture;
    return pps_classify(sample->data, sample->size);
}

bool pps_splitter_before(struct splitter *splitter, const struct buffer *block,
                         const struct buffer *sample, int64_t total)
{
    if (!splitter->by_kind)
        return !splitter->solid && block->size > 0;
    const unsigned kind = classify(splitter, sample);
    if (kind != splitter->kind)
        splitter->streak = 0;
    splitter->kind = kind;
    const uint64_t size = total == PPS_UNKNOWN ? sample->size : (uint64_t)total;
    const bool stands_alone =
        block->size >= FIRST_PATIENCE && starts_bare_array(splitter, sample, size);
    splitter->last_size = size;
    if (block->size == 0 || stands_alone)
        return stands_alone;
    if (kind >= CONTENT_JPEG &&
        pictures_earn_cut(splitter, block, kind == CONTENT_JPEG ? PICTURE_JPEG : PICTURE_PIXELS))
        return true;
    /* An entry that fits a block is not split, unless that would leave this one half empty. */
    if (size <= splitter->block_size && block->size + size > splitter->block_size &&
        block->size >= splitter->block_size / 2)
        return true;
    return kind_earns_cut(splitter, size);
}

static bool looks_compressed(const struct buffer *block)
{
    const size_t step = (block->size - PROBE_SAMPLE_SIZE) / (PROBE_SAMPLES - 1);
    for (size_t i = 0; i < PROBE_SAMPLES; i++)
        if (pps_classify(block->data + i * step, PROBE_SAMPLE_SIZE) != CONTENT_COMPRESSED)
            return false;
    return true;
}

size_t pps_splitter_room(const struct splitter *splitter, const struct buffer *block)
{
    if (block->size >= splitter->ceiling)
        return 0;
    if (splitter->probe && block->size < PROBE_AT)
        return at_most(splitter->ceiling, PROBE_AT) - block->size;
    if (splitter->probe && block->size == PROBE_AT && looks_compressed(block))
        return 0;
    return splitter->ceiling - block->size;
}

void pps_splitter_count(struct splitter *splitter, const struct buffer *block, size_t size)
{
    if (block->size == 0) {
        memset(splitter->tally, 0, sizeof splitter->tally);
        memset(splitter->pictures, 0, sizeof splitter->pictures);
    }
    splitter->tally[splitter->kind] += size;
    splitter->streak += size;
}
