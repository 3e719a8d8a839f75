#include "archive/blocks/budget.h"

#include "archive/base/limits.h"
#include "archive/base/memory.h"
#include "unwrap/unwrapper.h"
#include "util/numbers.h"

enum {
    /* The input, the best result so far, and the one being made. */
    BUFFERS_PER_THREAD = 3,
    METADATA_COPIES = 4,
    SMALLEST_SIZE = 4 << 10,
    /* Stacks, names and the allocator get an eighth of the limit, up to this. */
    MAX_SET_ASIDE = 16 << 20,
    UNWRAPPING_SHARE = 4,
    GATHERING_SHARE = 16,
    MAX_FOR_GATHERING = 64 << 20,
    /* Under lower limits these models would not fit. */
    MIN_FOR_JPEG = 48 << 20,
    MIN_FOR_PIXELS = 80 << 20,
    COPIES_SHARE = 8,
    MAX_FOR_UNMODELLED_COPIES = 5 << 20,
    /* Each is under a tenth of what its levels' models take. */
    MAX_FOR_FAST_COPIES = 5 << 19,
    MAX_FOR_COPIES = 40 << 20
};

/* Under a limit too low for even one stream, the bytes stay as they are. */
uint64_t pps_budget_unwrapping(const pps_options *options)
{
    const uint64_t share = options->memory > 0 ? options->memory / UNWRAPPING_SHARE : UINT64_MAX;
    return pps_options_unwrap(options) && share > 0 && pps_unwrapper_memory(share) <= share
               ? pps_unwrapper_memory(share)
               : 0;
}

enum unwrap_repertoire pps_budget_repertoire(const pps_options *options)
{
    if (options->oldest_reader < RELEASE_LATEST)
        return UNWRAP_AS_1_1;
    const uint64_t limit = options->memory > 0 ? options->memory : UINT64_MAX;
    if (limit < MIN_FOR_JPEG || !pps_options_model_pictures(options))
        return UNWRAP_SPELLINGS;
    return limit < MIN_FOR_PIXELS ? UNWRAP_JPEG : UNWRAP_PICTURES;
}

size_t pps_budget_gathering(const pps_options *options)
{
    const uint64_t share = options->memory > 0 ? options->memory / GATHERING_SHARE : UINT64_MAX;
    return pps_options_model_pictures(options) ? at_most(MAX_FOR_GATHERING, share) : 0;
}

uint64_t pps_budget_copies(const pps_options *options)
{
    if (!options_share_bytes(options))
        return 0;
    const uint64_t most = options->level == LEVEL_MIN             ? MAX_FOR_UNMODELLED_COPIES
                          : options->level < LEVEL_FIRST_STANDARD ? MAX_FOR_FAST_COPIES
                                                                  : MAX_FOR_COPIES;
    return min_u64(options->memory > 0 ? options->memory / COPIES_SHARE : UINT64_MAX, most);
}

uint64_t pps_budget_stages(const pps_options *options)
{
    return pps_budget_unwrapping(options) + pps_budget_gathering(options) +
           pps_budget_copies(options);
}

uint64_t pps_budget_blocks(const pps_options *options)
{
    return options->memory > 0 ? options->memory - pps_budget_stages(options) : 0;
}

/* Enough at any level. */
static uint64_t metadata_memory(size_t size)
{
    const struct coding quickest = pps_coding_for_metadata(LEVEL_MIN);
    const struct coding usual = pps_coding_for_metadata(LEVEL_DEFAULT);
    return max_u64(pps_memory_for_model(&quickest, size), pps_memory_for_model(&usual, size));
}

uint64_t pps_budget_need(const struct candidates *candidates, struct block_sizes sizes)
{
    uint64_t model = metadata_memory(sizes.metadata);
    for (size_t i = 0; i < candidates->count && sizes.contents > 0; i++)
        model = max_u64(model, pps_memory_for_model(&candidates->codings[i], sizes.contents));
    for (size_t i = 0; i < candidates->specialist_count && sizes.contents > 0; i++)
        model = max_u64(model, pps_memory_for_model(&candidates->specialists[i], sizes.contents));
    return model + (uint64_t)sizes.contents * BUFFERS_PER_THREAD;
}

/* The input's buffer grows by halves, so it may be that much too large. Metadata has buffers too.
 */
static bool fits(uint64_t limit, const struct candidates *candidates, struct block_sizes sizes)
{
    const uint64_t spare = min_u64(limit / 8, MAX_SET_ASIDE) + sizes.contents / 2 +
                           (uint64_t)sizes.metadata * METADATA_COPIES;
    return limit == 0 || pps_budget_need(candidates, sizes) + spare <= limit;
}

/* The steps are coarse, so that limits which differ a little mostly give the same bytes. */
static size_t step_down(size_t size)
{
    return size - size / 8;
}

/* The tries shrink in proportion to the block, which keeps the level's balance between them. */
size_t pps_budget_contents(uint64_t limit, const struct candidates *candidates, size_t usual)
{
    struct candidates scaled = *candidates;
    scaled.specialist_count = 0; /* they make do with the block that the others get */
    size_t size = usual;
    while (size > SMALLEST_SIZE &&
           !fits(limit, &scaled, (struct block_sizes){size, SMALLEST_SIZE})) {
        size = step_down(size);
        for (size_t i = 0; i < scaled.count; i++)
            scaled.codings[i].memory =
                (uint8_t)divide_up((uint64_t)candidates->codings[i].memory * size, usual);
    }
    return size;
}

/* Such a block needs next to no trie. */
size_t pps_budget_picture(uint64_t limit, const struct candidates *candidates, unsigned level)
{
    struct candidates least = *candidates;
    for (size_t i = 0; i < least.count; i++)
        least.codings[i].memory = least.codings[i].memory > 0;
    least.specialists[0] =
        pps_methods_candidates((method_set)1 << METHOD_JPEG, level, 0).codings[0];
    least.specialists[0].memory = 1;
    least.specialist_count = 1;
    size_t size = MAX_BLOCK_SIZE;
    while (size > SMALLEST_SIZE && !fits(limit, &least, (struct block_sizes){size, SMALLEST_SIZE}))
        size = step_down(size);
    return size;
}

size_t pps_budget_metadata(uint64_t limit, struct block_sizes usual)
{
    const struct candidates none = {0};
    struct block_sizes sizes = usual;
    while (sizes.metadata > SMALLEST_SIZE && !fits(limit, &none, sizes))
        sizes.metadata = step_down(sizes.metadata);
    return sizes.metadata;
}

/* Returns whether the coding fits now. */
static bool trim_coding(uint64_t limit, struct coding *coding, size_t size)
{
    struct candidates one = {1, .codings = {*coding}};
    while (one.codings[0].memory > 1 && !fits(limit, &one, (struct block_sizes){size, 0}))
        one.codings[0].memory--;
    *coding = one.codings[0];
    return fits(limit, &one, (struct block_sizes){size, 0});
}

void pps_budget_trim(uint64_t limit, struct candidates *candidates, size_t size, size_t largest)
{
    if (limit == 0)
        return;
    limit -= min_u64((uint64_t)(largest - size) * BUFFERS_PER_THREAD, limit - 1);
    for (size_t i = 0; i < candidates->count; i++)
        trim_coding(limit, &candidates->codings[i], size);
    const struct candidates offered = *candidates;
    candidates->specialist_count = 0;
    for (size_t i = 0; i < offered.specialist_count; i++) {
        struct coding coding = offered.specialists[i];
        if (trim_coding(limit, &coding, size))
            candidates->specialists[candidates->specialist_count++] = coding;
        candidates->is_tight |= coding.memory < offered.specialists[i].memory;
    }
}
