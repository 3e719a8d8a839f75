/* A picture is found by its first table or frame header, since the start marker and the metadata
 * may lie in another block. A thumbnail lies before its photo's tables, and so is simply the
 * picture before. The markers give a picture's outline. Its scans are then read, and each is
 * planned up to its first fault. Every search goes on from where the last one stopped, which keeps
 * the time linear on any input. */
#include "codec/plan/jpeg_planner.h"

#include <string.h>

#include "methods/jpeg/plan.h"
#include "methods/jpeg/reader.h"

enum {
    MIN_SCAN_BYTES = 32 /* fewer do not pay for their plan */
};

/* A picture by its markers. */
struct picture_outline {
    struct picture picture;
    unsigned scan_count;
    size_t scan_bytes;
    size_t starts[MAX_SCANS]; /* of the segments that lead to each scan */
};

struct search {
    const uint8_t *data;
    size_t size, at;
};

static struct cursor bytes_from(const struct search *search, size_t at)
{
    return (struct cursor){.next = search->data + at, .left = search->size - at};
}

/* The next JPEG_MARK that has a byte after it, or the size. */
static size_t next_mark(const struct search *search, size_t at)
{
    const uint8_t *mark =
        at + 1 < search->size ? memchr(search->data + at, JPEG_MARK, search->size - 1 - at) : NULL;
    return mark ? (size_t)(mark - search->data) : search->size;
}

static size_t end_of_scan(const struct search *search, size_t at)
{
    while ((at = next_mark(search, at)) < search->size &&
           (search->data[at + 1] == JPEG_STUFFING || jpeg_is_restart(search->data[at + 1])))
        at += 2;
    return at;
}

/* Follows a picture from `search->at`, and moves that on. */
static bool trace_outline(struct search *search, struct picture_outline *outline)
{
    struct jpeg_headers headers = {0};
    outline->scan_count = 0;
    outline->scan_bytes = 0;
    do {
        struct cursor bytes = bytes_from(search, search->at);
        const bool found = pps_jpeg_read_headers(&headers, &bytes);
        const size_t stop = search->size - bytes.left;
        if (!found && outline->scan_count > 0)
            break;
        if (!found) {
            search->at = stop > search->at ? stop : stop + 1;
            return false;
        }
        if (outline->scan_count == 0)
            outline->picture = pps_jpeg_picture(&headers, pps_jpeg_frame_bands(&headers.frame));
        outline->starts[outline->scan_count++] = search->at;
        search->at = end_of_scan(search, stop);
        outline->scan_bytes += search->at - stop;
    } while (outline->scan_count < MAX_SCANS && !outline->picture.streams);

    struct picture *picture = &outline->picture;
    picture->bands =
        (uint32_t)min_u64(picture->bands, (uint64_t)outline->scan_bytes * MAX_BLOCKS_PER_BYTE /
                                              pps_jpeg_band_blocks(&picture->frame));
    return picture->bands > 0 && outline->scan_bytes >= MIN_SCAN_BYTES;
}

static bool next_outline(struct search *search, struct picture_outline *outline)
{
    while ((search->at = next_mark(search, search->at)) < search->size) {
        const uint8_t marker = search->data[search->at + 1];
        if (marker == JPEG_MARK) {
            while (search->at + 1 < search->size && search->data[search->at + 1] == JPEG_MARK)
                search->at++;
        } else if (!jpeg_is_table(marker) && !jpeg_is_frame(marker)) {
            search->at += 2;
        } else if (trace_outline(search, outline)) {
            return true;
        }
    }
    return false;
}

struct jpeg_survey pps_jpeg_survey(const uint8_t *data, size_t size)
{
    struct jpeg_survey survey = {.memory = 1};
    struct search search = {data, size, 0};
    struct picture_outline outline;
    while (next_outline(&search, &outline)) {
        const uint64_t units =
            divide_up(pps_jpeg_picture_memory(&outline.picture), TRIE_MEMORY_UNIT);
        if (units > UINT8_MAX)
            continue;
        survey.scan_bytes += outline.scan_bytes;
        survey.memory = (uint8_t)max_u64(survey.memory, units);
    }
    return survey;
}

/* How far each coefficient is known: one of these, or else 1 more than the bits that are missing.
 */
enum {
    UNSEEN = 0,
    SPOILED = UINT8_MAX
};

struct progression {
    uint8_t states[MAX_COMPONENTS][BLOCK_AREA];
};

/* Whether the scan adds to what is known, and overwrites none of it. */
static bool continues(const struct progression *progression, const struct scan *scan)
{
    const unsigned expected = scan->refines ? scan->shift + 2 : UNSEEN;
    for (unsigned i = 0; i < scan->component_count; i++) {
        for (unsigned place = scan->first; place <= scan->last; place++) {
            if (progression->states[scan->components[i].index][place] != expected)
                return false;
        }
    }
    return true;
}

static void record_scan(struct progression *progression, const struct scan *scan, bool whole)
{
    for (unsigned i = 0; i < scan->component_count; i++)
        memset(&progression->states[scan->components[i].index][scan->first],
               whole ? (int)scan->shift + 1 : SPOILED, scan->last - scan->first + 1);
}

/* Reads the scans, whose gaps count from `*end`, and moves that to the end of the last. */
static void plan_scans(struct planned_picture *plan, const struct search *search,
                       const struct picture_outline *outline, struct scan_reader *reader,
                       size_t *end)
{
    const struct picture *picture = &outline->picture;
    struct jpeg_headers headers = {0};
    struct progression progression = {0};
    for (uint32_t band = 0; band < picture->bands && !picture->streams; band++)
        pps_jpeg_clear_band(picture, band);
    plan->scan_count = outline->scan_count;
    plan->bands = 0;
    for (unsigned i = 0; i < outline->scan_count; i++) {
        struct cursor bytes = bytes_from(search, outline->starts[i]);
        pps_jpeg_read_headers(&headers, &bytes);
        struct scan_order order;
        pps_jpeg_order_scan(&order, picture, &headers.scan);
        struct scan_extent sound = {0};
        if (continues(&progression, &headers.scan)) {
            pps_jpeg_start_reading(reader, &headers, picture, bytes);
            pps_jpeg_read_mcus(reader, order.mcus);
            sound = pps_jpeg_sound_part(reader);
            record_scan(&progression, &headers.scan, sound.mcus == order.mcus);
        }
        plan->scans[i] = (struct planned_scan){outline->starts[i] - *end, sound.mcus, sound.size};
        plan->bands = (uint32_t)max_u64(plan->bands, divide_up(sound.mcus, order.band_mcus));
        *end = search->size - bytes.left + sound.size;
    }
}

static uint64_t planner_memory(size_t size)
{
    (void)size;
    return arena_room(pps_jpeg_reader_memory());
}

static pps_status plan_block(struct arena *arena, const struct coding *coding, const uint8_t *data,
                             size_t size, struct buffer *packed)
{
    struct search search = {data, size, 0};
    struct picture_outline outline;
    struct planned_picture plan;
    size_t planned_end = 0;
    while (next_outline(&search, &outline)) {
        const uint64_t memory = pps_jpeg_picture_memory(&outline.picture);
        if (memory > max_picture_memory(coding, size))
            continue;
        if (!pps_arena_reset(arena, planner_memory(size) + arena_room(memory)))
            return PPS_ERROR_MEMORY;
        struct scan_reader *reader = pps_arena_take(arena, pps_jpeg_reader_memory());
        pps_jpeg_place_picture(&outline.picture, pps_arena_take(arena, (size_t)memory));
        size_t end = planned_end;
        plan_scans(&plan, &search, &outline, reader, &end);
        const size_t scan_bytes = planned_size(&plan);
        if (scan_bytes >= MIN_SCAN_BYTES &&
            is_in_proportion(&outline.picture.frame, plan.bands, scan_bytes)) {
            pps_jpeg_append_plan(packed, &plan);
            planned_end = end;
        }
    }
    if (planned_end == 0)
        return PPS_ERROR_LIMIT;
    plan.scan_count = 0;
    pps_jpeg_append_plan(packed, &plan);
    return packed->failed ? PPS_ERROR_MEMORY : PPS_OK;
}

const struct planner pps_jpeg_planner = {.memory = planner_memory, .plan = plan_block};
