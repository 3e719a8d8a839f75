#include "fuzz/wraps.h"

#include "codec/codec.h"
#include "fuzz/target.h"
#include "methods/trie/trie.h"
#include "util/array.h"

enum {
    MIN_SPARE_SIZE = 1 << 16,
    SPARES = 32
};

struct allocation {
    void *bytes;
    size_t size;
};

static uint32_t trie_limit;
static ARRAY(struct allocation) pieces;
/* ASan maps each large allocation anew, and its page faults would take most of the time. */
static struct allocation spares[SPARES];
static size_t next_spare;

void fuzz_limit_tries(uint32_t limit)
{
    trie_limit = limit;
}

void fuzz_free_pieces(void)
{
    for (size_t i = 0; i < pieces.count; i++) {
        struct allocation unwanted = pieces.items[i];
        if (unwanted.size >= MIN_SPARE_SIZE) {
            unwanted = spares[next_spare];
            spares[next_spare] = pieces.items[i];
            next_spare = (next_spare + 1) % SPARES;
        }
        free(unwanted.bytes);
    }
    ARRAY_FREE(&pieces);
}

static struct allocation new_piece(size_t size)
{
    struct allocation piece = {NULL, size};
    for (struct allocation *spare = spares; spare < spares + SPARES; spare++) {
        if (spare->bytes && spare->size == size) {
            piece = *spare;
            spare->bytes = NULL;
            return piece;
        }
    }
    fuzz_require(posix_memalign(&piece.bytes, CACHE_LINE, size) == 0, "there is memory");
    return piece;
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
    const struct allocation piece = new_piece((size_t)arena_room(size));
    fuzz_require(ARRAY_PUSH(&pieces, piece), "there is memory");
    return piece.bytes;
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
