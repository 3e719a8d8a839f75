#include "codec/select/fallback.h"

#include "codec/plan/entropy.h"
#include "codec/plan/noise_repeats.h"
#include "codec/select/levels.h"
#include "codec/select/redundancy.h"
#include "util/numbers.h"

enum {
    /* Up to this size zstd is tried at once, since an estimate would take as long. */
    SMALL_BLOCK = 32 << 10,
    /* So it is on data that shrinks this much, through which it races. */
    GREAT_SHRINKAGE = 64,
    /* zstd must gain this fraction, since stored bytes are quicker to read and to copy from. */
    LEAST_GAIN = 64
};

enum {
    /* zstd makes a Huffman code for each region of this size. */
    REGION = 128 << 10,
    SLICES = 32,
    SLICE = 64,
    /* A sample's entropy is too low by 1 / (2 ln 2) bits for each value in it. */
    SAMPLE_BIAS = ENTROPY_UNIT * 72 / 100,
    /* From this many bits a byte on, a region has no repeats but those of noise. */
    NOISE_ENTROPY = 7,
    /* In percent of a region's order-0 cost, the least that zstd is taken to spend on what does not
     * repeat at length. A model that has found any structure spends less than the second. */
    NOISE_FLOOR = 101,
    USUAL_FLOOR = 75,
    /* A floor above this percentage of the size means more entropy than text has. If such data
     * shrinks to this fraction of its floor, it repeats, though perhaps too briefly for a probe. */
    HIGH_FLOOR = 54,
    REPEAT_SHRINKAGE = 3
};

struct floor {
    uint64_t bytes;
    size_t noise; /* how many of the block's bytes have that much entropy */
};

static void add_region(struct floor *floor, const uint8_t *region, size_t size)
{
    uint32_t counts[256] = {0};
    for (size_t slice = 0; slice < SLICES; slice++) {
        const uint8_t *bytes = region + slice * ((size - SLICE) / (SLICES - 1));
        for (size_t i = 0; i < SLICE; i++)
            counts[bytes[i]]++;
    }
    const uint64_t entropy = order0_cost(counts, SLICES * SLICE, SAMPLE_BIAS) / (SLICES * SLICE);
    const bool is_noise = entropy >= NOISE_ENTROPY * ENTROPY_UNIT;
    floor->noise += is_noise ? size : 0;
    floor->bytes += size * entropy * (is_noise ? NOISE_FLOOR : USUAL_FLOOR) / (800 * ENTROPY_UNIT);
}

static struct floor order0_floor(const uint8_t *data, size_t size)
{
    struct floor floor = {0};
    const size_t regions = (size_t)divide_up(size, REGION), region_size = size / regions;
    for (size_t i = 0; i < regions; i++)
        add_region(&floor, data + i * region_size, region_size);
    return floor;
}

/* Whether zstd may need fewer than `packed_size` bytes. */
static bool zstd_has_a_chance(const uint8_t *data, size_t size, size_t packed_size, bool may_repeat,
                              struct arena scratch)
{
    if (packed_size < size / GREAT_SHRINKAGE)
        return true;
    const struct floor floor = order0_floor(data, size);
    if (packed_size > floor.bytes)
        return true;
    if (floor.bytes > size / 100 * HIGH_FLOOR && packed_size < floor.bytes / REPEAT_SHRINKAGE)
        return true;
    if (floor.noise > size / 2)
        return may_repeat && pps_estimate_noise_repeats(data, size, NULL, scratch) > 0;
    const struct redundancy redundancy = pps_probe_redundancy(data, size, KEY_PHRASE, scratch);
    return packed_size > floor.bytes * (1000 - redundancy.repeated) / 1000;
}

/* Replaces `packed`, which stands for `packed_size` bytes, or else returns PPS_ERROR_LIMIT. */
static pps_status try_zstd(struct codec *codec, const struct coding *zstd, const uint8_t *data,
                           size_t size, struct buffer *packed, size_t packed_size)
{
    /* zstd gives up its codec's memory. After a small block that would cost more than the coding,
     * so it gets a codec of its own. */
    struct codec *own = size <= SMALL_BLOCK ? pps_codec_new() : NULL;
    if (size <= SMALL_BLOCK && !own)
        return PPS_ERROR_MEMORY;
    if (!own)
        pps_arena_free(pps_codec_arena(codec));
    struct buffer result = {0};
    pps_status status = pps_codec_encode(own ? own : codec, zstd, data, size, &result, NULL);
    if (status == PPS_OK && result.size >= packed_size - packed_size / LEAST_GAIN)
        status = PPS_ERROR_LIMIT;
    if (status == PPS_OK)
        buffer_swap(&result, packed);
    pps_buffer_free(&result);
    pps_codec_free(own);
    return status;
}

pps_status pps_codec_fall_back(struct codec *codec, struct coding *coding, const uint8_t *data,
                               size_t size, struct buffer *packed, pps_status first)
{
    if (first != PPS_OK && first != PPS_ERROR_LIMIT)
        return first;
    const size_t packed_size = first == PPS_OK ? packed->size : size;
    if (size > SMALL_BLOCK) {
        struct arena *scratch = pps_codec_arena(codec);
        if (!pps_arena_reset(scratch,
                             max_u64(pps_noise_repeats_memory(size), pps_redundancy_memory())))
            return PPS_ERROR_MEMORY;
        if (!zstd_has_a_chance(data, size, packed_size, coding->method != METHOD_STORE, *scratch))
            return first;
    }
    const struct coding zstd = pps_methods_candidates(0, LEVEL_MIN, 0).codings[0];
    const pps_status status = try_zstd(codec, &zstd, data, size, packed, packed_size);
    if (status == PPS_OK)
        *coding = zstd;
    return status == PPS_ERROR_LIMIT ? first : status;
}
