/* A block is one Zstandard frame. The frame states all that a decoder needs, so the searches below
 * are not format, and may be tuned. */
#include "methods/zstd/block.h"

#include <zstd.h>
#include <zstd_errors.h>

#include "methods/cm1/effort.h"
#include "util/compiler.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    LEAST_BITS = 10, /* of a window that libzstd accepts */
    MAGIC_SIZE = 4,
    /* What libzstd holds besides its tables and window: a part for any frame, which also covers
     * the decoder, and the sequences and literals of one of the frame's own blocks. */
    FIXED_MEMORY = 320 << 10,
    MEMORY_PER_BLOCK_BYTE = 10
};

/* How the encoder looks for matches. Sizes are powers of two. They are stated here, and not left
 * to libzstd's levels, so that the memory is known. */
struct zstd_search {
    int level; /* libzstd's, for the other parameters */
    int window_bits;
    int hash_bits;
    int chain_bits;
};

static const struct zstd_search searches[] = {
    [EFFORT_FAST] = {3, 23, 17, 16},
    [EFFORT_DEFAULT] = {9, 24, 21, 20},
    [EFFORT_BEST] = {19, 26, 22, 24},
};

static int at_most_bits(int bits, int most)
{
    return bits < most ? bits : most;
}

static struct zstd_search search_for(const struct coding *coding, size_t size)
{
    struct zstd_search search = searches[coding->effort];
    while (search.window_bits > LEAST_BITS && size <= (size_t)1 << (search.window_bits - 1))
        search.window_bits--;
    search.hash_bits = at_most_bits(search.hash_bits, search.window_bits + 1);
    search.chain_bits = at_most_bits(search.chain_bits, search.window_bits + 1);
    return search;
}

/* Coding in steps can be followed and cancelled, but libzstd then copies the data. */
static bool codes_in_steps(const struct coding *coding)
{
    return coding->effort != EFFORT_FAST;
}

static uint64_t memory(const struct coding *coding, size_t size)
{
    const struct zstd_search search = search_for(coding, size);
    const uint64_t tables =
        (sizeof(uint32_t) << search.hash_bits) + (sizeof(uint32_t) << search.chain_bits);
    const uint64_t window = codes_in_steps(coding) ? at_most(size, 1U << search.window_bits) : 0;
    return FIXED_MEMORY + MEMORY_PER_BLOCK_BYTE * at_most(size, ZSTD_BLOCKSIZE_MAX) + tables +
           window;
}

static bool set_parameters(ZSTD_CCtx *context, const struct zstd_search *search)
{
    const struct {
        ZSTD_cParameter name;
        int value;
    } parameters[] = {{ZSTD_c_compressionLevel, search->level},
                      {ZSTD_c_windowLog, search->window_bits},
                      {ZSTD_c_hashLog, search->hash_bits},
                      {ZSTD_c_chainLog, search->chain_bits}};
    for (size_t i = 0; i < COUNT_OF(parameters); i++) {
        if (ZSTD_isError(ZSTD_CCtx_setParameter(context, parameters[i].name, parameters[i].value)))
            return false;
    }
    return true;
}

/* Valid parameters leave an encoder two ways to fail. */
static pps_status encoding_status(size_t result)
{
    if (!ZSTD_isError(result))
        return PPS_OK;
    return ZSTD_getErrorCode(result) == ZSTD_error_dstSize_tooSmall ? PPS_ERROR_LIMIT
                                                                    : PPS_ERROR_MEMORY;
}

static pps_status encode_at_once(ZSTD_CCtx *context, const uint8_t *data, size_t size,
                                 struct buffer *packed, struct watch *watch)
{
    const size_t result = ZSTD_compress2(context, packed->data, size, data, size);
    packed->size = ZSTD_isError(result) ? 0 : result;
    return watch_report(watch, size) ? encoding_status(result) : PPS_ERROR_CANCELLED;
}

static pps_status encode_in_steps(ZSTD_CCtx *context, const uint8_t *data, size_t size,
                                  struct buffer *packed, struct watch *watch)
{
    ZSTD_inBuffer input = {data, 0, 0};
    ZSTD_outBuffer output = {packed->data, size, 0};
    size_t result = ZSTD_CCtx_setPledgedSrcSize(context, size);
    for (bool finished = false; !finished && !ZSTD_isError(result);) {
        input.size = at_most(input.pos + WATCH_INTERVAL, size);
        const bool last = input.size == size;
        result =
            ZSTD_compressStream2(context, &output, &input, last ? ZSTD_e_end : ZSTD_e_continue);
        finished = last && result == 0;
        if (output.pos == output.size)
            return PPS_ERROR_LIMIT;
        if (!watch_report(watch, input.pos))
            return PPS_ERROR_CANCELLED;
    }
    packed->size = output.pos;
    return encoding_status(result);
}

/* libzstd allocates for itself, so the arena is given up to keep the total within `memory`. */
static pps_status encode(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch)
{
    pps_arena_free(arena);
    ZSTD_CCtx *context = ZSTD_createCCtx();
    if (!context)
        return PPS_ERROR_MEMORY;
    const struct zstd_search search = search_for(coding, size);
    pps_status status = PPS_ERROR_UNSUPPORTED;
    if (set_parameters(context, &search))
        status = codes_in_steps(coding) ? encode_in_steps(context, data, size, packed, watch)
                                        : encode_at_once(context, data, size, packed, watch);
    ZSTD_freeCCtx(context);
    return status;
}

/* libzstd would also take several frames, skippable ones, and those of its early versions. */
static bool is_one_frame(const uint8_t *packed, size_t packed_size, size_t size)
{
    return packed_size >= MAGIC_SIZE && load_le32(packed) == ZSTD_MAGICNUMBER &&
           ZSTD_getFrameContentSize(packed, packed_size) == size &&
           ZSTD_findFrameCompressedSize(packed, packed_size) == packed_size;
}

/* Decoding at once uses `data` as the window, so no frame can ask for memory. */
static pps_status decode(struct arena *arena, const struct coding *coding, const uint8_t *packed,
                         size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch)
{
    (void)coding;
    if (!is_one_frame(packed, packed_size, size))
        return PPS_ERROR_DAMAGED;
    pps_arena_free(arena);
    ZSTD_DCtx *context = ZSTD_createDCtx();
    if (!context)
        return PPS_ERROR_MEMORY;
    const size_t decoded = ZSTD_decompressDCtx(context, data, size, packed, packed_size);
    ZSTD_freeDCtx(context);
    if (decoded != size)
        return PPS_ERROR_DAMAGED;
    return watch_report(watch, wanted) ? PPS_OK : PPS_ERROR_CANCELLED;
}

const struct family pps_zstd_family = {.memory = memory, .encode = encode, .decode = decode};
