#include "codec/select/jpeg_prospect.h"

#include "codec/plan/jpeg_planner.h"
#include "codec/select/redundancy.h"
#include "util/numbers.h"

enum {
    /* Scans that are less than this fraction of a block are not worth a method that older releases
     * lack. */
    LEAST_SCAN_SHARE = 1024,
    /* More than any level allows its trie for a byte. */
    TRIE_BYTES_PER_BYTE = 64,
    /* In thousandths. A flat drawing, or a picture that recurs, may suit the general methods. */
    MAX_SURE_REPEATS = 200
};

bool pps_jpeg_prospect(struct codec *codec, const struct coding *offered,
                       const struct buffer *block, bool has_arrays, struct jpeg_prospect *prospect)
{
    struct jpeg_survey survey;
    if (!pps_jpeg_survey(block->data, block->size, &survey))
        return false;
    *prospect = (struct jpeg_prospect){.coding = *offered};
    if (survey.scan_bytes <= block->size / LEAST_SCAN_SHARE)
        return true;
    prospect->scan_bytes = survey.scan_bytes;
    uint64_t for_rest = divide_up((uint64_t)(block->size - survey.scan_bytes) * TRIE_BYTES_PER_BYTE,
                                  TRIE_MEMORY_UNIT);
    if (has_arrays)
        for_rest = max_u64(for_rest, LEAST_MEMORY_FOR_NESTED_SAMPLES);
    prospect->coding.memory = (uint8_t)min_u64(offered->memory, max_u64(survey.memory, for_rest));
    /* Where most is other data, the general methods code that as the rest. */
    prospect->is_sure = survey.scan_bytes < block->size / 2;
    if (prospect->is_sure)
        return true;
    struct arena *scratch = pps_codec_arena(codec);
    if (!pps_arena_reset(scratch, pps_redundancy_memory()))
        return false;
    prospect->is_sure =
        pps_probe_redundancy(block->data, block->size, KEY_PHRASE, *scratch).repeated <=
        MAX_SURE_REPEATS;
    return true;
}
