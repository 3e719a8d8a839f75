#include "cli/archives/volume_sectors.h"

#include "util/checksum.h"
#include "util/endian.h"
#include "util/stripes.h"

enum {
    /* Within a recovery record's payload. */
    END_AT = 8,
    PERCENT_AT = 16,
    CRCS_AT = 17,
    CRC_SIZE = 4
};

/* What one recovery record says of its stripe. */
struct stripe {
    struct stripe_layout layout;
    uint64_t start, end; /* of its group */
    unsigned number, parity;
    uint8_t head[CRCS_AT + MAX_SECTORS * CRC_SIZE];
};

static bool parse_stripe(struct volume_set *set, const struct frame *frame, struct stripe *stripe)
{
    if (volume_set_read(set, frame->start + HEADER_BYTES, stripe->head, sizeof stripe->head) != 0)
        return false;
    const uint64_t start = load_le64(stripe->head), end = load_le64(stripe->head + END_AT);
    const unsigned percent = stripe->head[PERCENT_AT];
    if (start >= end || end > frame->start || percent < 1 || percent > 100)
        return false;
    const struct stripe_layout layout = stripe->layout = stripe_layout(end - start, percent);
    const uint64_t size = frame->end - frame->start, index = (frame->start - end) / size;
    const uint64_t row = index / layout.stripes, group = row / layout.parities;
    if (size != HEADER_BYTES + CRCS_AT + layout.rows * CRC_SIZE + layout.sector_size ||
        group >= layout.groups || layout.sector_size > LARGEST_SECTOR)
        return false;
    stripe->start = start + group * layout.group_size;
    stripe->end = min_u64(end, stripe->start + layout.group_size);
    stripe->number = (unsigned)(index % layout.stripes);
    stripe->parity = (unsigned)(row % layout.parities);
    return true;
}

/* All the records of a stripe have the same CRCs, so one is enough. */
static bool follows_sound_record(struct volume_set *set, const struct frame *frame,
                                 const struct stripe *stripe)
{
    const uint64_t distance = stripe->layout.stripes * (frame->end - frame->start);
    struct frame earlier;
    return stripe->parity > 0 && frame_load(set, 0, frame->start - distance, &earlier) &&
           frame_payload_holds(set, &earlier);
}

static void check_row(struct volume_set *set, const struct stripe *stripe, uint32_t row,
                      const struct doubt *doubt)
{
    const struct stripe_layout *layout = &stripe->layout;
    const uint64_t column = stripe_column(stripe->number, row, layout->stripes);
    const uint64_t start =
        stripe->start + ((uint64_t)row * layout->stripes + column) * layout->sector_size;
    const uint64_t end = min_u64(stripe->end, start + layout->sector_size);
    const size_t number = volume_of(set, start);
    if (start >= end || number != volume_of(set, end - 1) || number < doubt->first ||
        number > doubt->last)
        return;
    uint8_t sector[LARGEST_SECTOR] = {0};
    if (volume_set_read(set, start, sector, (size_t)(end - start)) != 0 ||
        pps_crc32(0, sector, layout->sector_size) !=
            load_le32(stripe->head + CRCS_AT + (size_t)row * CRC_SIZE))
        volume_at(set, number)->has_wrong_sector = true;
}

void mark_wrong_sectors(struct survey *survey, const struct doubt *doubt)
{
    struct volume_set *set = &survey->set;
    for (size_t i = 0; i < survey->recovery.count; i++) {
        struct frame frame;
        struct stripe stripe;
        if (!frame_load(set, 0, survey->recovery.items[i], &frame) ||
            !parse_stripe(set, &frame, &stripe) || follows_sound_record(set, &frame, &stripe) ||
            !frame_payload_holds(set, &frame))
            continue;
        for (uint32_t row = 0; row < stripe.layout.rows; row++)
            check_row(set, &stripe, row, doubt);
    }
}

static bool load_range(struct volume_set *set, const struct frame *frame, uint8_t range[PERCENT_AT])
{
    const uint64_t start = frame->start + HEADER_BYTES;
    return frame->type == FRAME_RECOVERY && volume_set_has(set, start, start + PERCENT_AT) &&
           volume_set_read(set, start, range, PERCENT_AT) == 0 &&
           load_le64(range) < load_le64(range + END_AT) &&
           load_le64(range + END_AT) <= frame->start;
}

bool recovery_records_disagree(struct volume_set *set, const struct frame *a, const struct frame *b)
{
    uint8_t first[PERCENT_AT], second[PERCENT_AT];
    return load_range(set, a, first) && load_range(set, b, second) &&
           load_le64(first) == load_le64(second) &&
           load_le64(first + END_AT) != load_le64(second + END_AT);
}

uint64_t recovery_part_end(struct volume_set *set, const struct frame *frame)
{
    struct stripe stripe;
    if (!parse_stripe(set, frame, &stripe) || !frame_payload_holds(set, frame))
        return 0;
    const struct stripe_layout *layout = &stripe.layout;
    const uint64_t records = layout->groups * layout->parities * layout->stripes;
    return load_le64(stripe.head + END_AT) + records * (frame->end - frame->start) + HEADER_BYTES;
}
