#include "archive/upkeep/verify.h"

#include "util/hash_table.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    SNAPSHOTS_SPELLED_OUT = 10, /* more are named as a range */
    PIECE_SIZE = 1 << 16
};

/* Tells contents apart. In snapshots, many versions that differ in name or metadata share theirs.
 */
struct contents_key {
    int64_t place, crc, size;
};

struct verification {
    struct sequential_reader *reader;
    struct failure *failure;
    const struct history *history; /* null for an archive of entries */
    /* The contents that were decoded, and hold. */
    ARRAY(struct contents_key) intact;
    struct hash_table intact_table;
};

static bool has_original(const pps_entry *entry)
{
    return entry->numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN;
}

static struct contents_key key_of(const struct verification *verification, const pps_entry *entry)
{
    const int64_t *numbers = entry->numbers;
    if (verification->history)
        return (struct contents_key){numbers[PPS_NUMBER_PLACE], numbers[PPS_NUMBER_CRC32],
                                     numbers[PPS_NUMBER_SIZE]};
    return (struct contents_key){
        .place = numbers[has_original(entry) ? PPS_NUMBER_ORIGINAL : PPS_NUMBER_INDEX]};
}

static uint64_t hash_of(const struct contents_key *key)
{
    return (uint64_t)key->place ^ (uint64_t)key->crc << 32;
}

static bool is_intact(const struct verification *verification, const struct contents_key *key)
{
    struct hash_probe probe = hash_probe_start(&verification->intact_table, hash_of(key));
    for (uint32_t number; hash_probe_next(&probe, &number);)
        if (memcmp(&verification->intact.items[number], key, sizeof *key) == 0)
            return true;
    return false;
}

/* The contents of duplicates and hard links are checked with the original. */
static bool needs_decoding(void *context, const pps_entry *entry)
{
    const struct verification *verification = context;
    const struct contents_key key = key_of(verification, entry);
    return !has_original(entry) && !(verification->history && is_intact(verification, &key));
}

static pps_status note_intact(struct verification *verification, struct contents_key key)
{
    return ARRAY_PUSH(&verification->intact, key) &&
                   pps_hash_table_add(&verification->intact_table, hash_of(&key),
                                      verification->intact.count - 1)
               ? PPS_OK
               : fail_plainly(verification->failure, PPS_ERROR_MEMORY);
}

static pps_status decode(struct verification *verification, const pps_entry *entry)
{
    /* Skipping judges by the block, in which an original may have outlived the damage. */
    const struct contents_key key = key_of(verification, entry);
    const struct contents_key own = {.place = entry->numbers[PPS_NUMBER_INDEX]};
    if (is_intact(verification, &key)) /* a duplicate may be an original in turn */
        return verification->history ? PPS_OK : note_intact(verification, own);
    const struct snapshot_reader *snapshots = pps_sequential_reader_snapshots(verification->reader);
    if (snapshots ? pps_snapshot_reader_confirms(snapshots) : has_original(entry))
        return pps_sequential_reader_skip(verification->reader);
    uint8_t piece[PIECE_SIZE];
    size_t delivered;
    pps_status status;
    do
        status = pps_sequential_reader_read(verification->reader, piece, sizeof piece, &delivered);
    while (status == PPS_OK && delivered > 0);
    return status == PPS_OK ? note_intact(verification, key) : status;
}

/* Adds to the message of a version's loss which snapshots have that version. */
static void name_snapshots(const struct verification *verification, const pps_entry *entry)
{
    const struct history *history = verification->history;
    const uint64_t first = (uint64_t)entry->numbers[PPS_NUMBER_FIRST_SNAPSHOT];
    const uint64_t last = (uint64_t)entry->numbers[PPS_NUMBER_LAST_SNAPSHOT];
    const size_t second = entry->first_snapshot + 1, end = entry->end_snapshot;
    char others[SNAPSHOTS_SPELLED_OUT * sizeof ", 18446744073709551615"] = "";
    if (end - second >= SNAPSHOTS_SPELLED_OUT) {
        snprintf(others, sizeof others, " to %" PRIu64, last);
    } else {
        for (size_t place = second, used = 0; place < end; place++)
            used += (size_t)snprintf(others + used, sizeof others - used, ", %" PRIu64,
                                     history->items.items[place].snapshot.number);
    }
    const struct failure loss = *verification->failure;
    pps_failure_set(verification->failure, loss.status, "%s (in snapshot%s %" PRIu64 "%s)",
                    loss.message, second < end ? "s" : "", first, others);
}

/* Has every snapshot read, if there are any. */
static pps_status choose_all(struct verification *verification)
{
    const pps_status status = pps_sequential_reader_probe(verification->reader);
    struct snapshot_reader *snapshots = pps_sequential_reader_snapshots(verification->reader);
    if (status != PPS_OK || !snapshots)
        return status;
    verification->history = pps_snapshot_reader_history(snapshots);
    return pps_snapshot_reader_choose_windows(snapshots);
}

static pps_status check_next(struct verification *verification, bool decodes,
                             const struct verify_listener *listener, const pps_entry **entry)
{
    pps_status status = pps_sequential_reader_next(verification->reader, entry);
    if (status != PPS_OK)
        return status;
    if (listener->checks)
        listener->checks(listener->context, *entry);
    status =
        decodes ? decode(verification, *entry) : pps_sequential_reader_skip(verification->reader);
    if (is_loss(status) && verification->history)
        name_snapshots(verification, *entry);
    return status;
}

pps_status pps_verify(struct sequential_reader *reader, bool decodes,
                      const struct verify_listener *listener)
{
    struct verification verification = {reader,
                                        .failure = pps_sequential_reader_input(reader)->failure};
    if (decodes)
        pps_sequential_reader_expect(reader, needs_decoding, &verification);
    const pps_entry *entry = NULL;
    pps_status status = choose_all(&verification);
    while (
        status == PPS_OK ||
        (status != PPS_END && listener->fails(listener->context, entry, status) && is_loss(status)))
        status = check_next(&verification, decodes, listener, &entry);
    pps_hash_table_free(&verification.intact_table);
    ARRAY_FREE(&verification.intact);
    return status == PPS_END ? PPS_OK : status;
}

static bool stop(void *context, const pps_entry *entry, pps_status status)
{
    (void)context, (void)entry, (void)status;
    return false;
}

pps_status pps_find_first_loss(struct storage *storage, const pps_options *options,
                               struct failure *failure)
{
    pps_options checking = *options;
    checking.check = true;
    struct sequential_reader *reader = pps_sequential_reader_new(storage, &checking, failure);
    const pps_status status =
        reader ? pps_verify(reader, false, &(struct verify_listener){.fails = stop})
               : fail_plainly(failure, PPS_ERROR_MEMORY);
    pps_sequential_reader_free(reader);
    return status;
}
