#include "cli/archives/changes.h"

#include "archive/api/program.h"
#include "cli/archives/snapshots.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/entry_access.h"
#include "disk/common/key_map.h"
#include "util/buffer.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>

/* What a snapshot gained and lost against the one before. A version that was only stored anew
 * leaves and comes back with the same digest, so the two cancel out. */
struct turnover {
    struct key digests; /* the exclusive or of them all */
    int64_t entries;
};

struct tally {
    const pps_reader *reader;
    size_t count;
    struct turnover *turnovers; /* one more than there are snapshots */
    struct buffer fields;
};

static void append_text(struct buffer *fields, const char *text)
{
    pps_buffer_append(fields, text, strlen(text) + 1);
}

/* Hashes the file's metadata and CRC, but not the fields that say how it is stored. */
static struct key digest_of(const pps_entry *entry, struct buffer *fields)
{
    static const pps_number numbers[] = {PPS_NUMBER_TYPE,
                                         PPS_NUMBER_SIZE,
                                         PPS_NUMBER_MODE,
                                         PPS_NUMBER_MTIME,
                                         PPS_NUMBER_MTIME_NANOSECONDS,
                                         PPS_NUMBER_UID,
                                         PPS_NUMBER_GID,
                                         PPS_NUMBER_DEVICE_MAJOR,
                                         PPS_NUMBER_DEVICE_MINOR,
                                         PPS_NUMBER_CRC32};
    buffer_clear(fields);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        pps_buffer_append_varint(fields, (uint64_t)pps_entry_number(entry, numbers[i]));
    for (pps_text field = PPS_TEXT_PATH; field <= PPS_TEXT_DEFAULT_ACL; field++)
        append_text(fields, pps_entry_text(entry, field));
    const char *name;
    const void *value;
    size_t size;
    for (size_t i = 0; pps_entry_attribute(entry, i, &name, &value, &size); i++) {
        append_text(fields, name);
        pps_buffer_append_varint(fields, size);
        pps_buffer_append(fields, value, size);
    }
    uint64_t hole[2];
    for (size_t i = 0; pps_entry_hole(entry, i, &hole[0], &hole[1]); i++)
        pps_buffer_append(fields, hole, sizeof hole);
    if (fields->failed)
        fatal_out_of_memory();
    return key_of_bytes(fields->data, fields->size, 0);
}

static void turn_over(struct tally *tally, size_t index, struct key digest, int64_t entries)
{
    struct turnover *turnover = &tally->turnovers[index];
    turnover->digests.low ^= digest.low;
    turnover->digests.high ^= digest.high;
    turnover->entries += entries;
}

static pps_status count_version(void *context, const pps_entry *entry)
{
    struct tally *tally = context;
    struct key digest = digest_of(entry, &tally->fields);
    size_t first, end;
    pps_entry_snapshot_range(entry, &first, &end);
    turn_over(tally, first, digest, 1);
    turn_over(tally, end, digest, -1);
    return PPS_OK;
}

static enum change classify(const struct turnover *turnover, int64_t entries_before)
{
    if (key_equals(turnover->digests, (struct key){0}))
        return CHANGE_NONE;
    if (entries_before == 0)
        return CHANGE_ADDED;
    return entries_before + turnover->entries == 0 ? CHANGE_DELETED : CHANGE_CHANGED;
}

enum change *changes_find(struct source *source, size_t count, struct selection selection)
{
    struct tally tally = {.reader = source->reader,
                          .count = count,
                          .turnovers = allocated(calloc(count + 1, sizeof(struct turnover)))};
    snapshots_choose_history(source);
    if (visit_entries(source->reader, selection, count_version, &tally,
                      &source->reporter.observer) != PPS_OK)
        give_up();
    enum change *changes = allocated(calloc(count, sizeof *changes));
    int64_t entries = 0;
    for (size_t i = 0; i < count; i++) {
        changes[i] = classify(&tally.turnovers[i], entries);
        entries += tally.turnovers[i].entries;
    }
    free(tally.turnovers);
    pps_buffer_free(&tally.fields);
    return changes;
}
