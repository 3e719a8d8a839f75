/* A picture is found by its first table or frame header, since the start marker and the metadata
 * may lie in another block. A thumbnail lies before its photo's tables, and so is simply the
 * picture before. The markers give a picture's outline. Its scans are then read, and each is
 * planned up to its first fault. Every search goes on from where the last one stopped, which keeps
 * the time linear on any input.
 *
 * Inside an unwrapped stream, commands of the form may interrupt a picture. They are planned first,
 * as insertions, and the pictures are then sought in a copy without them. */
#include "codec/plan/jpeg_planner.h"

#include <string.h>

#include "codec/plan/form_commands.h"
#include "codec/plan/jpeg_stream.h"
#include "methods/jpeg/insertions.h"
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

/* The next `byte` that has one after it, or the size. */
static size_t next_byte(const struct search *search, size_t at, uint8_t byte)
{
    const uint8_t *mark =
        at + 1 < search->size ? memchr(search->data + at, byte, search->size - 1 - at) : NULL;
    return mark ? (size_t)(mark - search->data) : search->size;
}

static size_t end_of_scan(const struct search *search, size_t at)
{
    while ((at = next_byte(search, at, JPEG_MARK)) < search->size &&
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
    while ((search->at = next_byte(search, search->at, JPEG_MARK)) < search->size) {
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

/* Lists the commands within pictures that leave their stream open. */
static void plan_insertions(const uint8_t *data, size_t size, struct buffer *plan)
{
    const struct search block = {data, size, 0};
    struct jpeg_stream stream = {0};
    size_t followed = 0, last_end = 0;
    for (size_t at = 0, end; (at = next_byte(&block, at, form_marker[0])) < size; at = end) {
        const struct form_step step = read_form_command(data + at, size - at);
        end = at + (step.size > 0 ? step.size : 1);
        if (step.kind == FORM_STEP_NONE)
            continue;
        const size_t start = step.kind == FORM_STEP_MARKER ? at + MARKER_SIZE : at;
        if (step.kind == FORM_STEP_OPENS || step.kind == FORM_STEP_ENDS) {
            stream = (struct jpeg_stream){0};
        } else {
            pps_jpeg_count_inside(&stream, data + followed, start - followed);
            if (pps_jpeg_is_inside(&stream)) {
                pps_jpeg_append_insertion(plan, start - last_end, end - start);
                last_end = end;
            }
        }
        followed = end;
    }
    pps_jpeg_append_insertion(plan, 0, 0);
}

/* Fills the empty `plan` with the insertions, and starts a search of the other bytes. Where there
 * are any, it runs on `copy`. False when out of memory. */
static bool start_search(struct search *search, const uint8_t *data, size_t size,
                         struct buffer *plan, struct buffer *copy)
{
    *search = (struct search){data, size, 0};
    plan_insertions(data, size, plan);
    struct insertions insertions;
    if (plan->failed ||
        !pps_jpeg_take_insertions(&(struct cursor){.next = plan->data, .left = plan->size}, size,
                                  &insertions))
        return false;
    if (insertions.size == 0)
        return true;
    if (!pps_buffer_reserve(copy, size))
        return false;
    pps_jpeg_part_insertions(&insertions, data, size, copy->data);
    *search = (struct search){copy->data + insertions.size, size - insertions.size, 0};
    return true;
}

static struct jpeg_survey survey_pictures(struct search search)
{
    struct jpeg_survey survey = {.memory = 1};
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

bool pps_jpeg_survey(const uint8_t *data, size_t size, struct jpeg_survey *survey)
{
    struct buffer plan = {0}, copy = {0};
    struct search search;
    const bool has_started = start_search(&search, data, size, &plan, &copy);
    if (has_started)
        *survey = survey_pictures(search);
    pps_buffer_free(&plan);
    pps_buffer_free(&copy);
    return has_started;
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

/* Bytes of scans. */
struct coverage {
    size_t planned, outlined;
};

/* False when out of memory. */
static bool plan_pictures(struct arena *arena, const struct coding *coding, struct search search,
                          struct buffer *packed, struct coverage *coverage)
{
    struct picture_outline outline;
    struct planned_picture plan;
    size_t planned_end = 0;
    while (next_outline(&search, &outline)) {
        const uint64_t memory = pps_jpeg_picture_memory(&outline.picture);
        if (memory > max_picture_memory(coding, search.size))
            continue;
        if (!pps_arena_reset(arena, planner_memory(search.size) + arena_room(memory)))
            return false;
        struct scan_reader *reader = pps_arena_take(arena, pps_jpeg_reader_memory());
        pps_jpeg_place_picture(&outline.picture, pps_arena_take(arena, (size_t)memory));
        size_t end = planned_end;
        plan_scans(&plan, &search, &outline, reader, &end);
        const size_t scan_bytes = planned_size(&plan);
        coverage->outlined += outline.scan_bytes;
        if (scan_bytes >= MIN_SCAN_BYTES && is_in_proportion(&plan, &outline.picture.frame)) {
            pps_jpeg_append_plan(packed, &plan);
            planned_end = end;
            coverage->planned += scan_bytes;
        }
    }
    plan.scan_count = 0;
    pps_jpeg_append_plan(packed, &plan);
    return !packed->failed;
}

/* A picture that was never wrapped may hold what looks like a command. So where insertions leave a
 * fault, the block is also planned as it is. */
static pps_status plan_block(struct arena *arena, const struct coding *coding, const uint8_t *data,
                             size_t size, struct buffer *packed)
{
    struct buffer copy = {0}, other = {0};
    struct search search;
    struct coverage first = {0}, second = {0};
    bool has_memory = start_search(&search, data, size, packed, &copy) &&
                      plan_pictures(arena, coding, search, packed, &first);
    if (has_memory && search.size < size && first.planned < first.outlined) {
        pps_jpeg_append_insertion(&other, 0, 0);
        has_memory = plan_pictures(arena, coding, (struct search){data, size, 0}, &other, &second);
    }
    if (second.planned > first.planned) {
        buffer_clear(packed);
        pps_buffer_append(packed, other.data, other.size);
    }
    pps_buffer_free(&copy);
    pps_buffer_free(&other);
    if (!has_memory || packed->failed)
        return PPS_ERROR_MEMORY;
    return first.planned + second.planned > 0 ? PPS_OK : PPS_ERROR_LIMIT;
}

const struct planner pps_jpeg_planner = {.memory = planner_memory, .plan = plan_block};
