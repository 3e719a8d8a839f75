/* Measurements of the methods that need no archive. */
#include <string.h>

#include "codec/codec.h"
#include "codec/select/levels.h"
#include "methods/ppm/block.h"
#include "methods/ppm/deterministic.h"
#include "methods/ppm/estimator.h"

static size_t next_block_size(size_t left)
{
    const size_t most = pps_level_block_size(LEVEL_DEFAULT);
    return left < most ? left : most;
}

/* Adds the block's smallest size to `total`. */
static pps_status measure_block(struct codec *codec, const struct candidates *candidates,
                                const uint8_t *data, size_t size, uint64_t *total)
{
    struct buffer packed = {0};
    size_t smallest = size;
    pps_status status = PPS_OK;
    for (size_t i = 0; i < candidates->count && status == PPS_OK; i++) {
        status = pps_codec_encode(codec, &candidates->codings[i], data, size, &packed, NULL);
        if (status == PPS_OK && packed.size < smallest)
            smallest = packed.size;
        if (status == PPS_ERROR_LIMIT)
            status = PPS_OK;
    }
    pps_buffer_free(&packed);
    *total += smallest;
    return status;
}

pps_status pps_measure(const void *data, size_t size, const char *methods, unsigned order,
                       uint64_t *packed)
{
    method_set set = 0;
    if ((!data && size) || !methods || !packed || order > ORDER_MAX ||
        !pps_methods_parse(methods, &set))
        return PPS_ERROR_USAGE;
    const struct candidates candidates = pps_methods_candidates(set, LEVEL_DEFAULT, order);
    struct codec *codec = pps_codec_new();
    pps_status status = codec ? PPS_OK : PPS_ERROR_MEMORY;
    *packed = 0;
    for (size_t done = 0; done < size && status == PPS_OK;) {
        const size_t block_size = next_block_size(size - done);
        status =
            measure_block(codec, &candidates, (const uint8_t *)data + done, block_size, packed);
        done += block_size;
    }
    pps_codec_free(codec);
    return status;
}

pps_status pps_measure_contexts(const void *data, size_t size, uint64_t *counts, size_t lengths)
{
    if ((!data && size) || !counts || lengths == 0)
        return PPS_ERROR_USAGE;
    memset(counts, 0, lengths * sizeof counts[0]);
    const struct candidates star = pps_methods_candidates(1 << METHOD_STAR_C, LEVEL_DEFAULT, 0);
    const struct ppm_rules rules = pps_ppm_rules(&star.codings[0]);
    struct arena arena = {0};
    for (size_t done = 0; done < size;) {
        const size_t block_size = next_block_size(size - done);
        struct ppm_model model;
        if (!pps_ppm_start(&model, &rules, block_size, &arena))
            return PPS_ERROR_MEMORY;
        pps_tally_deterministic(&model.trie, (const uint8_t *)data + done, block_size, counts,
                                lengths);
        done += block_size;
    }
    pps_arena_free(&arena);
    return PPS_OK;
}
