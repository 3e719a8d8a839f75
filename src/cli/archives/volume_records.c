#include "cli/archives/volume_records.h"

#include "cli/output/allocate.h"
#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

enum {
    TYPE_AT = 2,
    SIZE_AT = 3,
    HASH_AT = 7,
    CRC_AT = 15,
    LARGEST_PAYLOAD = 1 << 28,
    CHUNK_SIZE = 1 << 16
};

#define FOUR_GIB (UINT64_C(1) << 32)

static const uint8_t marker[] = {0xB5, 0x70};

static bool looks_like_header(const uint8_t *header)
{
    return memcmp(header, marker, sizeof marker) == 0 &&
           load_le32(header + SIZE_AT) <= LARGEST_PAYLOAD;
}

/* 0 where the header holds for this offset. */
static uint32_t crc_difference(const uint8_t *header, uint64_t offset)
{
    uint8_t prefix[sizeof offset];
    store_le64(prefix, offset);
    return pps_crc32(pps_crc32(0, prefix, sizeof prefix), header, CRC_AT) ^
           load_le32(header + CRC_AT);
}

/* The one offset within 4 GiB from `base`, a multiple of that, for which the header holds. */
static uint64_t written_offset(const uint8_t *header, uint64_t base)
{
    return base + pps_crc32_first_word(crc_difference(header, base), sizeof base + CRC_AT);
}

static bool parse(const uint8_t *header, uint64_t origin, uint64_t start, struct frame *frame)
{
    if (!looks_like_header(header) || crc_difference(header, start - origin) != 0)
        return false;
    *frame = (struct frame){start, start + HEADER_BYTES + load_le32(header + SIZE_AT),
                            load_le64(header + HASH_AT), header[TYPE_AT]};
    return true;
}

bool frame_load(struct volume_set *set, uint64_t origin, uint64_t start, struct frame *frame)
{
    uint8_t header[HEADER_BYTES];
    return volume_set_read(set, start, header, sizeof header) == 0 &&
           parse(header, origin, start, frame);
}

bool frame_payload_holds(struct volume_set *set, const struct frame *frame)
{
    XXH3_state_t *hash = allocated(XXH3_createState());
    XXH3_64bits_reset(hash);
    uint8_t chunk[CHUNK_SIZE];
    for (uint64_t at = frame->start + HEADER_BYTES; at < frame->end; at += sizeof chunk) {
        const size_t size = at_most(sizeof chunk, frame->end - at);
        (void)volume_set_read(set, at, chunk, size); /* what cannot be read spoils the hash */
        XXH3_64bits_update(hash, chunk, size);
    }
    const bool holds = XXH3_64bits_digest(hash) == frame->hash;
    XXH3_freeState(hash);
    return holds;
}

/* Any bytes hold for some offset, but hardly ever for one that is whole volumes away. */
static void check_place(struct volume_set *set, const uint8_t *header, uint64_t start)
{
    const uint64_t limit = (set->listed + 1) * set->volume_size;
    const size_t number = volume_of(set, start);
    for (uint64_t base = 0; base < limit && volume_is_present(set, number); base += FOUR_GIB) {
        const uint64_t offset = written_offset(header, base);
        if (offset < limit && offset != start &&
            offset % set->volume_size == start % set->volume_size) {
            volume_at(set, number)->state = VOLUME_MISPLACED;
            volume_at(set, number)->right_number = volume_of(set, offset);
        }
    }
}

static bool search_volume(struct volume_set *set, uint64_t origin, uint64_t from, uint64_t to,
                          struct frame *frame)
{
    uint8_t chunk[CHUNK_SIZE + HEADER_BYTES];
    for (; from < to && volume_is_present(set, volume_of(set, from)); from += CHUNK_SIZE) {
        const size_t size = at_most(CHUNK_SIZE, to - from);
        (void)volume_set_read(set, from, chunk, size + HEADER_BYTES); /* zeros hold no header */
        for (size_t i = 0; i < size; i++) {
            if (chunk[i] != marker[0] || !looks_like_header(chunk + i))
                continue;
            if (parse(chunk + i, origin, from + i, frame))
                return true;
            check_place(set, chunk + i, from + i);
        }
    }
    return false;
}

bool frame_search(struct volume_set *set, uint64_t origin, uint64_t from, uint64_t to,
                  struct frame *frame)
{
    for (size_t number = volume_of(set, from); number <= set->listed && from < to; number++) {
        const uint64_t base = (number - 1) * set->volume_size;
        const uint64_t end = base + min_u64(volume_at(set, number)->size, set->volume_size);
        if (search_volume(set, origin, from, min_u64(end, to), frame))
            return true;
        from = base + set->volume_size;
    }
    return false;
}

bool volume_has_signature(struct volume_set *set, size_t number, uint64_t offset)
{
    static const uint8_t magic[] = {0x89, 'P', 'P', 'S', '\r', '\n', 0x1A, '\n'};
    uint8_t bytes[sizeof magic];
    return volume_read(set, number, offset, bytes, sizeof bytes) == 0 &&
           memcmp(bytes, magic, sizeof magic) == 0;
}

uint64_t volume_size_from_end(struct volume_set *set, size_t number)
{
    uint8_t header[HEADER_BYTES];
    const uint64_t size = volume_at(set, number)->size;
    if (number < 2 || size < sizeof header ||
        volume_read(set, number, size - sizeof header, header, sizeof header) != 0 ||
        !looks_like_header(header) || header[TYPE_AT] != FRAME_END)
        return 0;
    /* Beyond 4 GiB there are many answers, and the sizes of the files must do. */
    const uint64_t total = written_offset(header, 0) + sizeof header;
    const uint64_t before = total - min_u64(total, size);
    return before % (number - 1) == 0 && before / (number - 1) >= size ? before / (number - 1) : 0;
}
