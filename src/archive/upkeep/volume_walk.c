#include "archive/upkeep/volume_walk.h"

#include "archive/records/repair_record.h"
#include "archive/storage/view.h"
#include "archive/upkeep/volume_headers.h"
#include "archive/upkeep/volume_parity.h"
#include "util/numbers.h"

#include <xxhash.h>

enum {
    /* Two archives may have their records at the same offsets, and then only the payloads that
     * cross between volumes tell them apart. A quick walk checks this many bytes of those. */
    QUICK_CHECK_SIZE = 1 << 20,
    HASH_STEP = 1 << 16,
    MAX_FOREIGN = 16 /* each costs a walk; any further ones remain doubts */
};

/* Records that follow each other without a gap. */
struct record_run {
    uint64_t start;
    struct record last;
    bool contradicted; /* the next run cannot be of the same archive */
    bool torn;         /* the last payload is there but wrong, and no header follows it */
};

struct walk {
    struct volume_survey *survey;
    uint64_t origin;    /* of the archive at hand, where several are joined end to end */
    uint64_t allowance; /* bytes of payloads that may yet be checked */
    uint64_t limit;     /* what lies beyond is stale */
    bool deep;
    bool met_repair_record;
    bool out_of_memory;
    ARRAY(struct record_run) runs;
    XXH3_state_t *hash; /* a payload may be too large to be held whole */
};

/* Whether the previous doubt can stand for this one too. One wrong volume spoils the records that
 * cross both of its edges. */
static bool absorb_doubt(struct doubt *previous, struct doubt doubt)
{
    if (previous->first == doubt.first && previous->last == doubt.last)
        return true;
    const bool shares_volume = previous->last == doubt.first && previous->first < previous->last &&
                               doubt.first < doubt.last &&
                               (!previous->likely || previous->likely == doubt.first);
    if (shares_volume)
        *previous = (struct doubt){previous->first, doubt.last, .likely = doubt.first};
    return shares_volume;
}

static void add_doubt(struct walk *walk, struct doubt doubt)
{
    struct volume_survey *survey = walk->survey;
    const size_t count = survey->doubts.count;
    if (count == 0 || !absorb_doubt(&survey->doubts.items[count - 1], doubt))
        walk->out_of_memory |= !ARRAY_PUSH(&survey->doubts, doubt);
}

static void note_unchecked(struct volume_survey *survey, size_t number)
{
    if (number > survey->last_unchecked)
        survey->last_unchecked = number;
}

static void doubt_bytes(struct walk *walk, uint64_t start, uint64_t end, size_t likely)
{
    const struct volume_table *table = walk->survey->table;
    const struct doubt doubt = {volume_of(table, start), volume_of(table, end - 1), likely};
    if (walk->survey->is_repaired)
        note_unchecked(walk->survey, doubt.last);
    else if (pps_volumes_have(table, start, end))
        add_doubt(walk, doubt);
}

/* Whether the payload is all there, and fails its checksum. */
static bool is_wrong(struct walk *walk, const struct record *record)
{
    const struct volume_table *table = walk->survey->table;
    const uint64_t end = record_end_at(record);
    if (!pps_volumes_have(table, record->found_at, end))
        return false;
    uint8_t bytes[HASH_STEP];
    XXH3_64bits_reset(walk->hash);
    for (uint64_t at = record_payload_at(record); at < end; at += sizeof bytes) {
        const size_t size = at_most(sizeof bytes, end - at);
        (void)pps_volumes_read(table, at, bytes, size); /* what cannot be read spoils the hash */
        XXH3_64bits_update(walk->hash, bytes, size);
    }
    return XXH3_64bits_digest(walk->hash) != record->hash;
}

/* For a record that the next one follows as it should. A header within it is another archive's. */
static void check_payload(struct walk *walk, const struct record *record)
{
    struct volume_table *table = walk->survey->table;
    const size_t first = volume_of(table, record->found_at),
                 last = volume_of(table, record_end_at(record) - 1);
    if (!walk->deep &&
        (first == last || record_end_at(record) - record->found_at > walk->allowance))
        return;
    walk->allowance -= min_u64(walk->allowance, record_end_at(record) - record->found_at);
    if (!pps_volumes_have(table, record->found_at, record_end_at(record)))
        note_unchecked(walk->survey, last);
    if (!is_wrong(walk, record))
        return;
    struct record stray;
    if (!walk->survey->is_repaired &&
        pps_volumes_find_header(table, walk->origin, first * table->volume_size,
                                (last - 1) * table->volume_size, true, &stray))
        volume_at(table, volume_of(table, stray.found_at))->state = VOLUME_FOREIGN;
    doubt_bytes(walk, record->found_at, record_end_at(record), 0);
}

static struct record_run *current_run(const struct walk *walk)
{
    return &walk->runs.items[walk->runs.count - 1];
}

static bool start_run(struct walk *walk, const struct record *record)
{
    if (record->found_at != SIGNATURE_SIZE)
        note_unchecked(walk->survey, volume_of(walk->survey->table, record->found_at));
    walk->out_of_memory |=
        !ARRAY_PUSH(&walk->runs, (struct record_run){.start = record->found_at, .last = *record});
    return !walk->out_of_memory;
}

/* No header holds after `record`. Moves it to the next that does, if there is one. */
static bool cross_gap(struct walk *walk, struct record *record)
{
    struct volume_survey *survey = walk->survey;
    struct volume_table *table = survey->table;
    const struct record last = *record;
    const uint64_t due_end = record_end_at(&last) + RECORD_HEADER_SIZE;
    const bool found = pps_volumes_find_header(table, walk->origin, last.found_at + 1, walk->limit,
                                               !survey->is_repaired, record);
    const bool torn = is_wrong(walk, &last);
    struct record_run *run = current_run(walk);
    run->torn = torn && pps_volumes_have(table, record_end_at(&last), due_end);
    /* Damage never makes two records overlap. */
    run->contradicted = found && (record->found_at < record_end_at(&last) ||
                                  pps_parity_records_disagree(table, &last, record));
    if (run->contradicted)
        doubt_bytes(walk, last.found_at, record->found_at + RECORD_HEADER_SIZE, 0);
    else if (torn && !pps_volumes_have(table, record_end_at(&last), due_end))
        doubt_bytes(walk, last.found_at, record_end_at(&last), 0);
    else if (torn) /* Nothing vouches for the first volume, as earlier records do for the others. */
        doubt_bytes(walk, last.found_at, due_end,
                    volume_of(table, last.found_at) > 1 ? volume_of(table, record_end_at(&last))
                                                        : 0);
    else
        doubt_bytes(walk, record_end_at(&last), due_end, 0);
    return found && start_run(walk, record);
}

/* Goes in large steps as far as it can, and then byte by byte. */
static uint64_t pass_zeros(struct volume_table *table, uint64_t at)
{
    static const uint8_t zeros[1 << 12];
    uint8_t bytes[sizeof zeros];
    for (size_t step = sizeof zeros; step > 0; step /= sizeof zeros)
        while (pps_volumes_have(table, at, at + step) &&
               pps_volumes_read(table, at, bytes, step) == 0 && memcmp(bytes, zeros, step) == 0)
            at += step;
    return at;
}

/* Archives may be joined end to end, with zeros between. A second file that starts with an archive
 * is one of its own, and zeros at a volume's start are a stale volume's. */
static bool find_next_archive(struct walk *walk, struct record *record)
{
    struct volume_table *table = walk->survey->table;
    uint64_t origin = record_end_at(record);
    if (origin == table->volume_size)
        return false;
    if (origin % table->volume_size != 0)
        origin = pass_zeros(table, origin);
    if (!pps_volumes_load_header(table, origin, origin + SIGNATURE_SIZE, record))
        return false;
    walk->origin = origin;
    return true;
}

static void note_record(struct walk *walk, const struct record *record)
{
    struct volume_survey *survey = walk->survey;
    current_run(walk)->last = *record;
    survey->pending = record->type == RECORD_END_PENDING;
    survey->ended = record_ends_archive(record);
    survey->reach = record_end_at(record) + (survey->ended ? 0 : RECORD_HEADER_SIZE);
    survey->last_header = volume_of(survey->table, record_payload_at(record) - 1);
    walk->met_repair_record |= record->type == RECORD_REPAIR;
    if (is_parity_record(record->type) && walk->origin == 0)
        walk->out_of_memory |= !ARRAY_PUSH(&survey->parity_records, record->offset);
}

static pps_status visit(void *context, const struct record *record)
{
    struct walk *walk = context;
    struct record in_set = *record;
    in_set.found_at += walk->origin;
    check_payload(walk, &current_run(walk)->last);
    note_record(walk, &in_set);
    return walk->out_of_memory ? WALK_PAUSE : PPS_OK;
}

/* Notes this record and those that follow it without a gap, and moves it to the last of them. */
static void follow_run(struct walk *walk, struct record *record)
{
    note_record(walk, record);
    if (walk->survey->ended)
        return;
    struct volume_storage volumes;
    struct view archive;
    struct failure failure;
    /* A header says how far its record reaches, even where the files stop short of that. */
    pps_view_open(&archive, pps_volume_storage_open(&volumes, walk->survey->table, INT64_MAX),
                  walk->origin);
    struct walker *walker = pps_walker_new_at(&archive.storage, record_end(record), &failure);
    /* However the walk stops, the last record that it has visited tells why. */
    walk->out_of_memory |=
        !walker ||
        pps_walk(walker, &(struct record_visitor){visit, .context = walk}) == PPS_ERROR_MEMORY;
    pps_walker_free(walker);
    *record = current_run(walk)->last;
}

/* Moves from the record at which the walker has stopped to the one where it can go on. */
static bool resume(struct walk *walk, struct record *record)
{
    if (walk->survey->ended)
        return !walk->survey->pending && find_next_archive(walk, record);
    return cross_gap(walk, record);
}

static void follow_runs(struct walk *walk)
{
    struct volume_table *table = walk->survey->table;
    struct record record;
    if (!pps_volumes_load_header(table, 0, SIGNATURE_SIZE, &record) &&
        !pps_volumes_find_header(table, 0, 0, UINT64_MAX, !walk->survey->is_repaired, &record))
        return;
    if (record.found_at != SIGNATURE_SIZE)
        doubt_bytes(walk, SIGNATURE_SIZE, SIGNATURE_SIZE + RECORD_HEADER_SIZE, 0);
    if (!start_run(walk, &record))
        return;
    do
        follow_run(walk, &record);
    while (!walk->out_of_memory && resume(walk, &record));
}

/* The volume that has all the headers of a run and none of its neighbours', or 0. */
static size_t sole_volume(const struct walk *walk, size_t index)
{
    const struct volume_table *table = walk->survey->table;
    const struct record_run *run = &walk->runs.items[index];
    const size_t number = volume_of(table, run->start);
    const bool is_shared =
        (index > 0 && volume_of(table, run[-1].last.found_at) == number) ||
        (index + 1 < walk->runs.count && volume_of(table, run[1].start) == number);
    return volume_of(table, run->last.found_at) == number && !is_shared ? number : 0;
}

/* The last run clashes with what follows if that is nothing, where an end is due. */
static bool clashes_with_next(const struct walk *walk, size_t index)
{
    const struct record_run *run = &walk->runs.items[index];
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

/* A run that spans volumes is the archive's own. Its recovery records tell where it ends. */
static uint64_t part_end_of_run(const struct walk *walk, size_t index, struct record *record)
{
    struct volume_survey *survey = walk->survey;
    const struct record_run *run = &walk->runs.items[index];
    if (!is_parity_record(run->last.type) || sole_volume(walk, index))
        return 0;
    for (size_t i = survey->parity_records.count;
         i-- > 0 && survey->parity_records.items[i] >= run->start;) {
        if (survey->parity_records.items[i] > run->last.found_at ||
            !pps_volumes_load_header(survey->table, 0, survey->parity_records.items[i], record))
            continue;
        const uint64_t end = pps_parity_part_end(survey->table, record);
        if (end) /* It may be of an earlier part, or of the one before a cover. */
            return end > run->last.found_at ? end : 0;
    }
    return 0;
}

/* Where the end is lost, what lies beyond its place could be a later part. That is ruled out by
 * another archive's recovery records there, or by a last file without any record. */
static uint64_t find_due_end(const struct walk *walk)
{
    struct volume_survey *survey = walk->survey;
    struct volume_table *table = survey->table;
    for (size_t i = 0; i < walk->runs.count; i++) {
        struct record own, last;
        const uint64_t end = part_end_of_run(walk, i, &own);
        if (!end)
            continue;
        if (i + 1 == walk->runs.count)
            return table->listed == volume_of(table, end - 1) && table->listed > survey->last_header
                       ? end
                       : 0;
        if (walk->runs.items[i + 1].start >= end &&
            pps_volumes_load_header(
                table, 0, survey->parity_records.items[survey->parity_records.count - 1], &last) &&
            pps_parity_records_disagree(table, &own, &last))
            return end;
    }
    return 0;
}

void pps_volumes_acquit(struct volume_table *table)
{
    for (size_t number = 1; number <= table->listed; number++) {
        struct volume *volume = volume_at(table, number);
        if (volume->state == VOLUME_MISPLACED || volume->state == VOLUME_FOREIGN)
            volume->state = VOLUME_PRESENT;
    }
}

/* Whether a repair record vouches for the files as they are, whatever the verdicts so far. That
 * takes reading them all, so it is asked only where the walk has met damage. */
static bool proves_repaired(struct walk *walk)
{
    const struct volume_survey *survey = walk->survey;
    if (!walk->met_repair_record || !survey->ended || walk->origin > 0 ||
        (walk->runs.count == 1 && survey->doubts.count == 0))
        return false;
    struct volume_table files = *survey->table;
    files.volumes = malloc(files.listed * sizeof *files.volumes);
    if (!files.volumes) {
        walk->out_of_memory = true;
        return false;
    }
    memcpy(files.volumes, survey->table->volumes, files.listed * sizeof *files.volumes);
    pps_volumes_acquit(&files);
    struct volume_storage volumes;
    struct progress progress = {0};
    struct failure failure;
    bool is_repaired = false;
    const pps_status status =
        pps_is_repaired(pps_volume_storage_open(&volumes, &files, survey->reach), &progress,
                        &is_repaired, &failure);
    free(files.volumes);
    walk->out_of_memory |= status == PPS_ERROR_MEMORY;
    return status == PPS_OK && is_repaired;
}

/* Returns whether a finding changes what the records look like, so that they must be followed anew.
 */
static bool judge(struct walk *walk, size_t round)
{
    struct volume_survey *survey = walk->survey;
    if (survey->is_repaired)
        return false;
    if (round == 0 && proves_repaired(walk)) {
        survey->is_repaired = true;
        pps_volumes_acquit(survey->table);
        return true;
    }
    const size_t foreign = round < MAX_FOREIGN ? find_foreign(walk) : 0;
    if (foreign) {
        volume_at(survey->table, foreign)->state = VOLUME_FOREIGN;
        return true;
    }
    if (survey->due_end)
        return false;
    survey->due_end = find_due_end(walk);
    return survey->due_end != 0;
}

void pps_volumes_forget_walk(struct volume_survey *survey)
{
    ARRAY_FREE(&survey->doubts);
    ARRAY_FREE(&survey->parity_records);
    survey->reach = survey->due_end = 0;
    survey->ended = survey->pending = false;
    survey->last_header = survey->last_unchecked = 0;
}

bool pps_volumes_walk(struct volume_survey *survey, bool deep)
{
    XXH3_state_t *hash = XXH3_createState();
    bool out_of_memory = !hash, again = true;
    for (size_t round = 0; again && !out_of_memory; round++) {
        const uint64_t due_end = round > 0 ? survey->due_end : 0;
        pps_volumes_forget_walk(survey);
        survey->due_end = due_end;
        struct walk walk = {.survey = survey,
                            .allowance = QUICK_CHECK_SIZE,
                            .limit = due_end ? due_end : UINT64_MAX,
                            .deep = deep,
                            .hash = hash};
        follow_runs(&walk);
        again = !walk.out_of_memory && judge(&walk, round);
        out_of_memory = walk.out_of_memory;
        ARRAY_FREE(&walk.runs);
    }
    XXH3_freeState(hash);
    return !out_of_memory;
}
