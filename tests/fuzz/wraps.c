#include "fuzz/wraps.h"

#include "codec/codec.h"
#include "fuzz/target.h"
#include "methods/trie/trie.h"

static uint32_t trie_limit;
static struct buffer pieces; /* of pointers */

void fuzz_limit_tries(uint32_t limit)
{
    trie_limit = limit;
}

void fuzz_free_pieces(void)
{
    for (size_t at = 0; at < pieces.size; at += sizeof(void *)) {
        void *piece;
        memcpy(&piece, pieces.data + at, sizeof piece);
        free(piece);
    }
    pps_buffer_free(&pieces);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
__typeof__(pps_trie_init) __real_pps_trie_init, __wrap_pps_trie_init;
__typeof__(pps_arena_take) __real_pps_arena_take, __wrap_pps_arena_take;
__typeof__(pps_codec_decode) __real_pps_codec_decode, __wrap_pps_codec_decode;

void __wrap_pps_trie_init(struct trie *trie, const struct trie_rules *rules, size_t size,
                          struct arena *arena)
{
    struct trie_rules cramped = *rules;
    cramped.limit = trie_limit ? trie_limit : rules->limit;
    __real_pps_trie_init(trie, &cramped, size, arena);
}

void *__wrap_pps_arena_take(struct arena *arena, size_t size)
{
    __real_pps_arena_take(arena, size);
    fuzz_require(arena->used <= arena->capacity, "an arena has room for its pieces");
    void *piece = NULL;
    const int error = posix_memalign(&piece, CACHE_LINE, (size_t)arena_room(size));
    pps_buffer_append(&pieces, &piece, sizeof piece);
    fuzz_require(!error && !pieces.failed, "there is memory");
    return piece;
}

pps_status __wrap_pps_codec_decode(struct codec *codec, const struct coding *coding,
                                   const uint8_t *packed, size_t packed_size, uint8_t *data,
                                   size_t size, size_t wanted, struct watch *watch)
{
    if (size > FUZZ_MAX_DECODED)
        return PPS_ERROR_LIMIT;
    return __real_pps_codec_decode(codec, coding, packed, packed_size, data, size, wanted, watch);
}
/* NOLINTEND(bugprone-reserved-identifier) */
