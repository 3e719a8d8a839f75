#include "cli/archives/volume_survey.h"

#include "cli/archives/volume_records.h"
#include "cli/archives/volume_sectors.h"
#include "cli/output/allocate.h"
#include "util/numbers.h"

#include <stdlib.h>

enum {
    /* Two archives may have their records at the same offsets, and then only the payloads that
     * cross between volumes tell them apart. A quick walk checks this many bytes of those. */
    QUICK_CHECK_SIZE = 1 << 20,
    MOST_SIZES_TRIED = 8,
    MOST_FOREIGN = 16 /* each costs a walk; any further ones remain doubts */
};

/* Records that follow each other without a gap. */
struct run {
    uint64_t start;
    struct frame last;
    bool contradicted; /* the next run cannot be of the same archive */
    bool torn;         /* the last payload is there but wrong, and no header follows it */
};

struct walk {
    struct survey *survey;
    uint64_t origin;    /* of the archive at hand, where several are joined end to end */
    uint64_t allowance; /* bytes of payloads that may yet be checked */
    uint64_t limit;     /* what lies beyond is stale */
    bool deep;
    ARRAY(struct run) runs;
};

/* One wrong volume spoils the records that cross both of its edges. */
static void add_doubt(struct survey *survey, struct doubt doubt)
{
    struct doubt *previous =
        survey->doubts.count ? &survey->doubts.items[survey->doubts.count - 1] : NULL;
    if (previous && previous->first == doubt.first && previous->last == doubt.last)
        return;
    if (previous && previous->last == doubt.first && previous->first < previous->last &&
        doubt.first < doubt.last && (!previous->likely || previous->likely == doubt.first)) {
        *previous = (struct doubt){previous->first, doubt.last, .likely = doubt.first};
        return;
    }
    require_memory(ARRAY_PUSH(&survey->doubts, doubt));
}

static void doubt_bytes(struct survey *survey, uint64_t start, uint64_t end, size_t likely)
{
    const struct volume_set *set = &survey->set;
    if (volume_set_has(set, start, end))
        add_doubt(survey, (struct doubt){volume_of(set, start), volume_of(set, end - 1), likely});
}

static bool is_wrong(struct volume_set *set, const struct frame *frame)
{
    return volume_set_has(set, frame->start, frame->end) && !frame_payload_holds(set, frame);
}

/* For a record that the next one follows as it should. A header within it is another archive's. */
static void check_payload(struct walk *walk, const struct frame *frame)
{
    struct volume_set *set = &walk->survey->set;
    const size_t first = volume_of(set, frame->start), last = volume_of(set, frame->end - 1);
    if (!walk->deep && (first == last || frame->end - frame->start > walk->allowance))
        return;
    walk->allowance -= min_u64(walk->allowance, frame->end - frame->start);
    if (!volume_set_has(set, frame->start, frame->end))
        walk->survey->last_unchecked = last;
    if (!is_wrong(set, frame))
        return;
    struct frame stray;
    if (frame_search(set, walk->origin, first * set->volume_size, (last - 1) * set->volume_size,
                     &stray))
        volume_at(set, volume_of(set, stray.start))->state = VOLUME_FOREIGN;
    doubt_bytes(walk->survey, frame->start, frame->end, 0);
}

static void start_run(struct walk *walk, const struct frame *frame)
{
    if (frame->start != SIGNATURE_BYTES)
        walk->survey->last_unchecked = volume_of(&walk->survey->set, frame->start);
    require_memory(ARRAY_PUSH(&walk->runs, (struct run){.start = frame->start, .last = *frame}));
}

/* No header holds after `frame`. Moves it to the next that does, if there is one. */
static bool cross_gap(struct walk *walk, struct frame *frame)
{
    struct survey *survey = walk->survey;
    struct volume_set *set = &survey->set;
    const struct frame last = *frame;
    const uint64_t due_end = last.end + HEADER_BYTES;
    const bool found = frame_search(set, walk->origin, last.start + 1, walk->limit, frame);
    const bool torn = is_wrong(set, &last);
    struct run *run = &walk->runs.items[walk->runs.count - 1];
    run->torn = torn && volume_set_has(set, last.end, due_end);
    /* Damage never makes two records overlap. */
    run->contradicted =
        found && (frame->start < last.end || recovery_records_disagree(set, &last, frame));
    if (run->contradicted)
        doubt_bytes(survey, last.start, frame->start + HEADER_BYTES, 0);
    else if (torn && !volume_set_has(set, last.end, due_end))
        doubt_bytes(survey, last.start, last.end, 0);
    else if (torn) /* Nothing vouches for the first volume, as earlier records do for the others. */
        doubt_bytes(survey, last.start, due_end,
                    volume_of(set, last.start) > 1 ? volume_of(set, last.end) : 0);
    else
        doubt_bytes(survey, last.end, due_end, 0);
    if (found)
        start_run(walk, frame);
    return found;
}

/* Archives may be joined end to end, with zeros between. A second file that starts with an archive
 * is one of its own, and zeros at a volume's start are a stale volume's. */
static bool find_next_archive(struct walk *walk, struct frame *frame)
{
    struct volume_set *set = &walk->survey->set;
    uint64_t origin = frame->end;
    if (origin == set->volume_size)
        return false;
    const bool may_be_padded = origin % set->volume_size != 0;
    for (uint8_t byte; may_be_padded && volume_set_has(set, origin, origin + 1) &&
                       volume_set_read(set, origin, &byte, 1) == 0 && byte == 0;)
        origin++;
    if (!frame_load(set, origin, origin + SIGNATURE_BYTES, frame))
        return false;
    walk->origin = origin;
    return true;
}

static void note_record(struct walk *walk, const struct frame *frame)
{
    struct survey *survey = walk->survey;
    walk->runs.items[walk->runs.count - 1].last = *frame;
    survey->pending = frame->type == FRAME_PENDING_END;
    survey->ended = survey->pending || frame->type == FRAME_END;
    survey->reach = frame->end + (survey->ended ? 0 : HEADER_BYTES);
    survey->last_header = volume_of(&survey->set, frame->start + HEADER_BYTES - 1);
    if (frame->type != FRAME_RECOVERY || walk->origin > 0)
        return;
    require_memory(ARRAY_PUSH(&survey->recovery, frame->start));
}

static bool advance(struct walk *walk, struct frame *frame)
{
    if (walk->survey->ended)
        return !walk->survey->pending && find_next_archive(walk, frame);
    const struct frame last = *frame;
    if (!frame_load(&walk->survey->set, walk->origin, last.end, frame))
        return cross_gap(walk, frame);
    check_payload(walk, &last);
    return true;
}

static void follow_records(struct walk *walk)
{
    struct frame frame;
    const bool found = frame_load(&walk->survey->set, 0, SIGNATURE_BYTES, &frame) ||
                       frame_search(&walk->survey->set, 0, 0, UINT64_MAX, &frame);
    if (!found)
        return;
    if (frame.start != SIGNATURE_BYTES)
        doubt_bytes(walk->survey, SIGNATURE_BYTES, SIGNATURE_BYTES + HEADER_BYTES, 0);
    start_run(walk, &frame);
    do
        note_record(walk, &frame);
    while (advance(walk, &frame));
}

/* The volume that has all the headers of a run and none of its neighbours', or 0. */
static size_t sole_volume(const struct walk *walk, size_t index)
{
    const struct volume_set *set = &walk->survey->set;
    const struct run *run = &walk->runs.items[index];
    const size_t number = volume_of(set, run->start);
    const bool is_shared = (index > 0 && volume_of(set, run[-1].last.start) == number) ||
                           (index + 1 < walk->runs.count && volume_of(set, run[1].start) == number);
    return volume_of(set, run->last.start) == number && !is_shared ? number : 0;
}

/* The last run clashes with what follows if that is nothing, where an end is due. */
static bool clashes_with_next(const struct walk *walk, size_t index)
{
    const struct run *run = &walk->runs.items[index];
    return run->contradicted || run->torn ||
           (index + 1 == walk->runs.count && !walk->survey->ended);
}

/* A volume whose records clash with those on both sides, or contradict those of several volumes. */
static size_t find_foreign(const struct walk *walk)
{
    for (size_t i = 1; i < walk->runs.count; i++)
        if (sole_volume(walk, i) && clashes_with_next(walk, i - 1) && clashes_with_next(walk, i))
            return sole_volume(walk, i);
    for (size_t i = 0; i < walk->runs.count; i++) {
        if (!walk->runs.items[i].contradicted)
            continue;
        const size_t before = sole_volume(walk, i), after = sole_volume(walk, i + 1);
        if (!before != !after)
            return before + after;
    }
    return 0;
}

static void forget_walk(struct survey *survey)
{
    ARRAY_FREE(&survey->doubts);
    ARRAY_FREE(&survey->recovery);
    *survey = (struct survey){.set = survey->set};
}

/* A run that spans volumes is the archive's own. Its recovery records tell where it ends. */
static uint64_t part_end_of_run(const struct walk *walk, size_t index, struct frame *record)
{
    struct survey *survey = walk->survey;
    const struct run *run = &walk->runs.items[index];
    if (run->last.type != FRAME_RECOVERY || sole_volume(walk, index))
        return 0;
    for (size_t i = survey->recovery.count; i-- > 0 && survey->recovery.items[i] >= run->start;) {
        if (survey->recovery.items[i] > run->last.start ||
            !frame_load(&survey->set, 0, survey->recovery.items[i], record))
            continue;
        const uint64_t end = recovery_part_end(&survey->set, record);
        if (end)
            return end;
    }
    return 0;
}

/* Where the end is lost, what lies beyond its place could be a later part. That is ruled out by
 * another archive's recovery records there, or by a last file without any record. */
static uint64_t find_due_end(const struct walk *walk)
{
    struct survey *survey = walk->survey;
    struct volume_set *set = &survey->set;
    for (size_t i = 0; i < walk->runs.count; i++) {
        struct frame own, last;
        const uint64_t end = part_end_of_run(walk, i, &own);
        if (!end)
            continue;
        if (i + 1 == walk->runs.count)
            return set->listed == volume_of(set, end - 1) && set->listed > survey->last_header ? end
                                                                                               : 0;
        if (walk->runs.items[i + 1].start >= end &&
            frame_load(set, 0, survey->recovery.items[survey->recovery.count - 1], &last) &&
            recovery_records_disagree(set, &own, &last))
            return end;
    }
    return 0;
}

/* Each finding changes what the chain of records looks like, so it is then followed anew. */
static void walk_set(struct survey *survey, bool deep)
{
    uint64_t due_end = 0;
    bool again = true;
    for (size_t round = 0; again; round++) {
        forget_walk(survey);
        survey->due_end = due_end;
        struct walk walk = {.survey = survey,
                            .allowance = QUICK_CHECK_SIZE,
                            .limit = due_end ? due_end : UINT64_MAX,
                            .deep = deep};
        follow_records(&walk);
        const size_t foreign = round < MOST_FOREIGN ? find_foreign(&walk) : 0;
        if (foreign)
            volume_at(&survey->set, foreign)->state = VOLUME_FOREIGN;
        else if (!due_end)
            due_end = find_due_end(&walk);
        again = foreign || due_end != survey->due_end;
        ARRAY_FREE(&walk.runs);
    }
}

static void walk_with_size(struct survey *survey, uint64_t volume_size)
{
    struct volume_set *set = &survey->set;
    for (size_t number = 1; number <= set->listed; number++) {
        struct volume *volume = volume_at(set, number);
        if (volume->state == VOLUME_MISPLACED || volume->state == VOLUME_FOREIGN)
            volume->state = VOLUME_PRESENT;
    }
    set->volume_size = volume_size;
    walk_set(survey, false);
}

struct sizes_tried {
    uint64_t sizes[MOST_SIZES_TRIED];
    size_t count;
};

/* A header in a later volume holds only under the right size. A lone volume needs none. */
static bool proves_size(struct survey *survey, struct sizes_tried *tried, uint64_t size)
{
    for (size_t i = 0; i < tried->count; i++)
        if (tried->sizes[i] == size)
            return false;
    if (size == 0 || tried->count == MOST_SIZES_TRIED)
        return false;
    tried->sizes[tried->count++] = size;
    walk_with_size(survey, size);
    return survey->last_header > 1 || survey->ended;
}

/* Sizes are tried in the order of the files, since stale volumes may have another. */
static void settle_volume_size(struct survey *survey, size_t first)
{
    struct volume_set *set = &survey->set;
    struct sizes_tried tried = {0};
    for (size_t number = first; number <= set->listed; number++) {
        const uint64_t size = volume_at(set, number)->size;
        const bool may_be_last = number == set->listed || volume_at(set, number + 1)->size != size;
        if (proves_size(survey, &tried, size) ||
            (may_be_last && proves_size(survey, &tried, volume_size_from_end(set, number))))
            return;
    }
    const uint64_t guess = max_u64(max_u64(tried.sizes[0], tried.sizes[1]), 1);
    if (guess != set->volume_size)
        walk_with_size(survey, guess);
}

/* Without an end, whatever is there may belong to the archive. */
static uint64_t extent(const struct survey *survey)
{
    const struct volume_set *set = &survey->set;
    if (survey->ended)
        return survey->reach;
    if (survey->due_end)
        return survey->due_end;
    for (size_t number = set->listed; number > 0; number--)
        if (volume_is_present(set, number))
            return (number - 1) * set->volume_size +
                   min_u64(volume_at(set, number)->size, set->volume_size);
    return 0;
}

void survey_open(struct survey *survey, const char *path, size_t length, size_t ignored)
{
    *survey = (struct survey){0};
    struct volume_set *set = &survey->set;
    volume_set_open(set, path, length);
    for (size_t number = 1; number <= ignored && number <= set->listed; number++)
        *volume_at(set, number) = (struct volume){.state = VOLUME_MISSING};
    settle_volume_size(survey, ignored + 1);
    set->size = extent(survey);
}

void survey_deepen(struct survey *survey)
{
    walk_set(survey, true);
}

void survey_close(struct survey *survey)
{
    forget_walk(survey);
    volume_set_close(&survey->set);
}

bool survey_found_set(struct survey *survey)
{
    struct volume_set *set = &survey->set;
    if (survey->last_header > 1 || survey->ended)
        return survey->last_header > 1;
    /* Archives of their own that are merely numbered must not be joined. */
    bool has_pieces = false, has_records = survey->last_header > 0;
    for (size_t number = 1; number <= set->listed; number++) {
        const enum volume_state state = volume_at(set, number)->state;
        const bool is_piece = state == VOLUME_MISPLACED ? volume_at(set, number)->right_number > 1
                                                        : state != VOLUME_MISSING && number > 1 &&
                                                              !volume_has_signature(set, number, 0);
        has_pieces |= is_piece;
        has_records |= is_piece && state == VOLUME_MISPLACED;
    }
    return has_pieces && has_records;
}

size_t survey_count(const struct survey *survey)
{
    if (survey->due_end && !survey->ended)
        return volume_of(&survey->set, survey->due_end - 1);
    const size_t reached = survey->reach ? volume_of(&survey->set, survey->reach - 1) : 0;
    return survey->ended ? reached : max_u64(reached, survey->set.listed);
}

uint64_t survey_due_size(const struct survey *survey, size_t number)
{
    const uint64_t size = survey->set.volume_size;
    return survey->ended && number == survey_count(survey) ? survey->reach - (number - 1) * size
                                                           : size;
}

bool survey_vouches_for(const struct survey *survey, size_t number)
{
    for (size_t i = 0; i < survey->doubts.count; i++)
        if (survey->doubts.items[i].first <= number && number <= survey->doubts.items[i].last)
            return false;
    return survey->ended && number > survey->last_unchecked;
}
