/* Blocks of `bounded` and `star`: a list of pieces, then the modelled ones in one range code. */
#include "methods/cm1/block.h"

#include <string.h>

#include "methods/cm1/bcj.h"
#include "methods/cm1/encoder.h"
#include "methods/cm1/pieces.h"
#include "methods/packed.h"
#include "methods/repeat.h"
#include "methods/trie/trie.h"
#include "util/numbers.h"

struct block_coder {
    struct piece_reader pieces; /* at the first */
    struct cm1_model *model;
    struct cm1_encoder *encoder; /* null in decoding */
    size_t modelled_size;
    uint8_t *modelled; /* the modelled pieces, filtered and joined */
    struct range_coder coder;
    struct watch *watch;
};

static struct cm1_settings settings_of(const struct coding *coding)
{
    return (struct cm1_settings){.effort = (enum effort)coding->effort,
                                 .depth = coding->order ? coding->order : TRIE_UNBOUNDED,
                                 .trie_limit = (uint32_t)coding->memory * TRIE_MEMORY_UNIT};
}

static uint64_t memory(const struct coding *coding, size_t size)
{
    const struct cm1_settings settings = settings_of(coding);
    return arena_room(size) + pps_cm1_memory(&settings, size) +
           pps_cm1_encoder_memory(settings.effort, size);
}

/* Checks the list that starts `packed` and sets a model up for it. Leaves `packed` at the code. */
static pps_status start_block(struct block_coder *block, struct arena *arena,
                              const struct coding *coding, struct cursor *packed, size_t size)
{
    struct cm1_settings settings = settings_of(coding);
    if (coding->method == METHOD_BOUNDED) {
        settings.depth = pps_cursor_byte(packed);
        if (settings.depth < 1 || settings.depth > coding->order)
            return PPS_ERROR_DAMAGED;
    }
    block->pieces = (struct piece_reader){.cursor = *packed, .block_size = (uint32_t)size};
    struct piece_reader reader = block->pieces;
    size_t modelled = 0;
    for (struct piece piece; pps_piece_read(&reader, &piece);)
        modelled += piece.type == PIECE_MODELLED ? piece.size : 0;
    *packed = reader.cursor;
    if (packed->failed)
        return PPS_ERROR_DAMAGED;
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    block->modelled_size = modelled;
    block->modelled = pps_arena_take(arena, modelled);
    block->model = pps_cm1_new(&settings, block->modelled, modelled, arena);
    return PPS_OK;
}

static pps_status code_piece(struct block_coder *block, const struct piece *piece,
                             enum direction direction)
{
    pps_cm1_set_layout(block->model, &piece->layout);
    for (size_t done = 0; done < piece->size;) {
        const size_t count = at_most(piece->size - done, WATCH_INTERVAL);
        if (direction == ENCODE)
            pps_cm1_encode(block->encoder, &block->coder, count);
        else
            pps_cm1_decode(block->model, &block->coder, count);
        done += count;
        if (direction == ENCODE && range_overflowed(&block->coder))
            return PPS_ERROR_LIMIT;
        if (!watch_report(block->watch, piece->start + done))
            return PPS_ERROR_CANCELLED;
    }
    block->modelled += piece->size;
    return PPS_OK;
}

static pps_status encode(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch)
{
    struct block_coder block = {.watch = watch};
    struct cursor plan = {.next = packed->data, .left = packed->size};
    pps_status status = start_block(&block, arena, coding, &plan, size);
    if (status != PPS_OK)
        return status;
    block.encoder = pps_cm1_encoder_new(block.model, block.modelled_size, arena, watch);
    pps_range_start_encoding(&block.coder, packed->data + packed->size, size - packed->size);
    for (struct piece piece; status == PPS_OK && pps_piece_read(&block.pieces, &piece);) {
        if (piece.type != PIECE_MODELLED)
            continue;
        memcpy(block.modelled, data + piece.start, piece.size);
        pps_bcj_filter(block.modelled, piece.size, piece.start, &piece.layout, ENCODE);
        status = code_piece(&block, &piece, ENCODE);
    }
    pps_cm1_encoder_finish(block.encoder, &block.coder);
    return status == PPS_OK ? finish_packed(&block.coder, packed) : status;
}

static pps_status decode_piece(struct block_coder *block, const struct piece *piece,
                               uint8_t *target)
{
    if (piece->type == PIECE_STORED) {
        memcpy(target, piece->bytes, piece->size);
    } else if (piece->type == PIECE_REPEAT) {
        copy_repeat(target, piece->size, piece->distance);
    } else {
        const uint8_t *modelled = block->modelled;
        const pps_status status = code_piece(block, piece, DECODE);
        if (status != PPS_OK)
            return status;
        memcpy(target, modelled, piece->size);
        pps_bcj_filter(target, piece->size, piece->start, &piece->layout, DECODE);
    }
    return PPS_OK;
}

static pps_status decode(struct arena *arena, const struct coding *coding, const uint8_t *packed,
                         size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch)
{
    struct block_coder block = {.watch = watch};
    struct cursor cursor = {.next = packed, .left = packed_size};
    pps_status status = start_block(&block, arena, coding, &cursor, size);
    if (status != PPS_OK)
        return status;
    pps_range_start_decoding(&block.coder, cursor.next, cursor.left);
    struct piece piece;
    while (status == PPS_OK && block.pieces.position < wanted &&
           pps_piece_read(&block.pieces, &piece)) {
        piece.size = (uint32_t)at_most(piece.size, wanted + BCJ_REACH - piece.start);
        status = decode_piece(&block, &piece, data + piece.start);
    }
    return status;
}

static void list_verbatim(const struct coding *coding, const struct buffer *packed, size_t size,
                          struct verbatim_list *list)
{
    struct piece_reader reader = {.cursor = {.next = packed->data, .left = packed->size},
                                  .block_size = (uint32_t)size};
    if (coding->method == METHOD_BOUNDED)
        pps_cursor_byte(&reader.cursor); /* the depth */
    for (struct piece piece; list->count < MOST_VERBATIM && pps_piece_read(&reader, &piece);) {
        if (piece.type == PIECE_STORED && piece.size >= SHORTEST_VERBATIM)
            list->ranges[list->count++] =
                (struct verbatim){piece.start, piece.size, (uint32_t)(piece.bytes - packed->data)};
    }
}

const struct family pps_cm1_family = {
    .memory = memory, .encode = encode, .decode = decode, .list_verbatim = list_verbatim};
