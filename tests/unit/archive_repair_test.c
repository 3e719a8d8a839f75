/* Whatever the damage, what repair writes can be added to and rewritten. An argument gives how many
 * seeded histories to try. */
#include "archive/base/failure.h"
#include "support/tap.h"
#include "unit/archive_trees.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    SNAPSHOTS = 4,
    SECTOR = 4096,
    /* These follow the kit's harms. */
    HARM_CUT_BEFORE = HARMS,
    HARM_CUT_WITHIN,
    HARM_WIPE,
    HARM_SECTOR,
    HARM_HEADER_DROP,
    ALL_HARMS
};

struct setting {
    const char *name;
    uint64_t recovery;
    bool is_encrypted;
};

static const struct setting settings[] = {
    {"a plain", 0, false}, {"a protected", 3, false}, {"an encrypted", 0, true}};

static pps_options *options_of(const struct setting *setting)
{
    pps_options *options = kit_options("store", 700, 1);
    if (setting->recovery > 0)
        pps_options_set(options, PPS_OPTION_RECOVERY, setting->recovery);
    pps_options_set(options, PPS_OPTION_KEY_MEMORY, 8192);
    pps_options_set(options, PPS_OPTION_KEY_PASSES, 1);
    tap_require(!setting->is_encrypted ||
                    pps_options_add_passphrase(options, "secret", 6) == PPS_OK,
                "cannot add a passphrase");
    return options;
}

static const char *harm_name(unsigned harm)
{
    static const char *const names[] = {"a cut before it", "a cut within it", "being zeroed",
                                        "a lost sector", "a byte dropped from its header"};
    return harm < HARMS ? kit_harm_name((enum harm)harm) : names[harm - HARMS];
}

static void wipe(struct file *file, size_t at, size_t size)
{
    memset(file->bytes.data + at, 0, at_most(size, file->bytes.size - at));
}

static void damage(struct file *file, const struct record *record, unsigned harm)
{
    const size_t at = (size_t)record->found_at, size = RECORD_HEADER_SIZE + record->size;
    if (harm < HARMS)
        kit_harm(file, record, (enum harm)harm);
    else if (harm == HARM_WIPE)
        wipe(file, at, size);
    else if (harm == HARM_HEADER_DROP)
        file_remove(file, at + RECORD_HEADER_SIZE / 2, 1);
    else if (harm == HARM_SECTOR)
        wipe(file, at - at % SECTOR, SECTOR);
    else
        file->bytes.size = harm == HARM_CUT_BEFORE ? at : at + size / 2;
}

/* Replaces the archive with what a writer has made of it, unless that has failed. */
static void adopt(struct file *archive, struct file *result, bool is_written)
{
    if (is_written)
        buffer_swap(&archive->bytes, &result->bytes);
    file_free(result);
    file_stream(archive, false);
}

static pps_status repair(struct file *archive)
{
    struct file result = {0};
    uint64_t mended;
    pps_writer *writer = pps_writer_new(file_stream(&result, false), NULL);
    const pps_status status = pps_writer_repair(writer, file_stream(archive, false), &mended);
    pps_writer_free(writer);
    adopt(archive, &result, status == PPS_OK || is_loss(status));
    return status;
}

static bool is_in_set(void *context, const pps_snapshot *snapshot)
{
    return *(const uint64_t *)context >> pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER) & 1;
}

/* Bit n of `numbers` keeps the snapshot with the number n. */
static pps_status prune(struct tree_history *history, const pps_options *options, uint64_t numbers)
{
    struct file result = {0};
    pps_writer *writer = pps_writer_new(file_stream(&result, false), options);
    pps_status status =
        pps_writer_prune(writer, file_stream(&history->archive, false), is_in_set, &numbers);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    adopt(&history->archive, &result, status == PPS_OK);
    size_t kept = 0;
    for (size_t tree = 0; tree < history->count; tree++)
        if (numbers >> history->trees[tree].number & 1)
            history->trees[kept++] = history->trees[tree];
    history->count = kept;
    return status;
}

/* The options that a history is written and checked with, and those that only read it. */
struct trial {
    struct tree_history *history;
    pps_options *options, *reading;
};

/* A bit for the number of each snapshot that is read whole, without any failure. Bit 0 says that
 * one is wrong, and yet read without a failure. */
static uint64_t find_whole(const struct trial *trial)
{
    uint64_t whole = 0;
    for (size_t tree = 0; tree < trial->history->count; tree++) {
        const uint64_t number = trial->history->trees[tree].number;
        const struct tree_outcome outcome =
            trees_read(trial->history, trial->reading, false, number);
        whole |= (uint64_t)trees_are_whole(&outcome) << number;
        whole |= outcome.failure == PPS_OK && outcome.wrong + outcome.missing > 0;
    }
    return whole;
}

static bool passes_check(const struct trial *trial)
{
    const struct tree_outcome all =
        trees_read(trial->history, trial->options, false, PPS_ALL_SNAPSHOTS);
    bool passes = all.failure == PPS_OK;
    for (size_t tree = 0; tree < trial->history->count; tree++)
        passes &= all.unread[tree] == 0;
    return passes;
}

static bool stay_whole(const struct trial *trial, uint64_t numbers)
{
    const uint64_t whole = find_whole(trial);
    return (whole & 1) == 0 && (whole & numbers) == numbers;
}

/* A cut can take snapshots that no byte tells of, and the next one may then have such a number. */
static void forget_from(struct tree_history *history, uint64_t number)
{
    const struct tree last = history->trees[--history->count];
    while (history->count > 0 && history->trees[history->count - 1].number >= number)
        history->count--;
    history->trees[history->count++] = last;
}

/* Names the first step that goes wrong, or gives null. */
static const char *live_on(const struct trial *trial)
{
    struct tree_history *history = trial->history;
    uint64_t whole = find_whole(trial);
    const pps_status repaired = repair(&history->archive);
    if (repaired != PPS_OK && !is_loss(repaired))
        return "repair fails";
    if (!stay_whole(trial, whole) || passes_check(trial) != (repaired == PPS_OK))
        return "repair loses a snapshot, or misjudges its result";
    whole = find_whole(trial);
    const bool has_lost = whole != (UINT64_C(2) << SNAPSHOTS) - 2;

    trees_change(history, 4);
    if (trees_snapshot(history, trial->options, false) != PPS_OK)
        return "no snapshot can be taken";
    const uint64_t latest = history->trees[history->count - 1].number;
    if (whole >> latest != 0)
        return "a number is given twice";
    forget_from(history, latest);
    whole |= UINT64_C(1) << latest;
    if (!stay_whole(trial, whole) || (has_lost && passes_check(trial)))
        return "a snapshot is not whole, or a loss is hidden";

    if (trees_rewrite(history, trial->options, UINT64_MAX, ~UINT32_C(2)) != PPS_OK)
        return "nothing can be deleted";
    if (!stay_whole(trial, whole))
        return "deleting loses a snapshot";
    const uint64_t kept = ~UINT64_C(2) | UINT64_C(1) << latest;
    if (prune(history, trial->options, kept) != PPS_OK || !stay_whole(trial, whole & kept))
        return "pruning the first snapshot fails, or loses another";
    if (prune(history, trial->options, whole & kept) != PPS_OK ||
        !stay_whole(trial, whole & kept) || !passes_check(trial))
        return "pruning the damaged snapshots leaves no sound archive";
    return NULL;
}

/* Without a key record there is nothing to go on with. And a cut in a part's recovery records, or
 * just after them, looks the same whether or not other parts followed. */
static bool is_beyond_repair(const struct setting *setting, const struct record *record,
                             unsigned harm)
{
    if (harm != HARM_CUT_BEFORE && harm != HARM_CUT_WITHIN)
        return false;
    if (setting->recovery > 0)
        return is_parity_record(record->type) ||
               (record->type == RECORD_JOINT && harm == HARM_CUT_BEFORE);
    return record->found_at == SIGNATURE_SIZE && setting->is_encrypted;
}

static void test_history(const struct setting *setting, uint64_t seed)
{
    struct tree_history history = {.random = seed, .largest_file = 500};
    struct trial trial = {&history, options_of(setting), options_of(setting)};
    pps_options_set(trial.reading, PPS_OPTION_CHECK, 0);
    for (size_t i = 0; i < SNAPSHOTS; i++) {
        trees_change(&history, i == 0 ? 30 : 8);
        tap_require(trees_snapshot(&history, trial.options, false) == PPS_OK,
                    "cannot take a snapshot");
    }
    struct file sound = {0};
    struct tree trees[SNAPSHOTS];
    const struct tree disk = history.disk;
    file_assign(&sound, &history.archive);
    memcpy(trees, history.trees, sizeof trees);
    for (unsigned harm = 0; harm < ALL_HARMS; harm++) {
        bool good = true;
        for (struct record record = {0}; kit_next_record(&sound, &record);) {
            file_assign(&history.archive, &sound);
            memcpy(history.trees, trees, sizeof trees);
            history.count = SNAPSHOTS;
            history.disk = disk;
            damage(&history.archive, &record, harm);
            const char *fault = is_beyond_repair(setting, &record, harm) ? NULL : live_on(&trial);
            if (fault)
                tap_note("type %u at %zu: %s", record.type, (size_t)record.found_at, fault);
            good &= !fault;
        }
        tap_check(good, "%s history goes on, whichever record suffers %s, with seed %u",
                  setting->name, harm_name(harm), (unsigned)seed);
    }
    file_free(&sound);
    trees_free(&history);
    pps_options_free(trial.options);
    pps_options_free(trial.reading);
}

/* Archives of entries. */

static const struct item entries[] = {
    {"a", PPS_TYPE_FILE, SAMPLE_RANDOM, 600, .seed = 1},
    {"b", PPS_TYPE_FILE, SAMPLE_RANDOM, 1900, .seed = 2},
    {"c", PPS_TYPE_FILE, SAMPLE_RANDOM, 600, .seed = 1, .distance = 2},
    {"d", PPS_TYPE_FILE, SAMPLE_RANDOM, 300, .seed = 3},
    {"e", PPS_TYPE_FILE, SAMPLE_RANDOM, 1900, .seed = 2},
    {"f", PPS_TYPE_FILE, SAMPLE_RANDOM, 900, .seed = 4},
    {"g", PPS_TYPE_FILE, SAMPLE_RANDOM, 200, .seed = 5},
    {"h", PPS_TYPE_FILE, SAMPLE_RANDOM, 800, .seed = 6}};

enum {
    FIRST_PART = 5,
    OLD_ENTRIES = 7,
    DELETED = 3
};

struct findings {
    unsigned whole; /* a bit for each of the entries */
    bool met_loss, met_other;
};

static struct findings read_entries(struct file *archive, const pps_options *options)
{
    struct findings findings = {0};
    pps_reader *reader = pps_reader_new(file_stream(archive, false), options);
    for (pps_status status = PPS_OK; status != PPS_END && !findings.met_other;) {
        const pps_entry *entry;
        bool is_same = true;
        status = pps_reader_next(reader, &entry);
        if (status == PPS_OK) {
            const size_t place = (size_t)(*pps_entry_text(entry, PPS_TEXT_PATH) - 'a');
            status = kit_compare(reader, entry, &entries[place], &is_same);
            findings.whole |= (unsigned)(status == PPS_OK) << place;
        }
        findings.met_loss |= is_loss(status);
        findings.met_other = status == PPS_OK ? !is_same : status != PPS_END && !is_loss(status);
    }
    pps_reader_free(reader);
    return findings;
}

static bool is_not_deleted(void *context, const pps_entry *entry)
{
    (void)context;
    return strcmp(pps_entry_text(entry, PPS_TEXT_PATH), entries[DELETED].path) != 0;
}

static pps_status delete_one(struct file *archive, const pps_options *options)
{
    struct file result = {0};
    pps_writer *writer = pps_writer_new(file_stream(&result, false), options);
    pps_status status = pps_writer_copy(writer, file_stream(archive, false), is_not_deleted, NULL);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    adopt(archive, &result, status == PPS_OK);
    return status;
}

/* Whether these entries are whole, and the loss of any other that is due is told. */
static bool has_entries(struct file *archive, const pps_options *options, unsigned whole,
                        unsigned due)
{
    const struct findings findings = read_entries(archive, options);
    return !findings.met_other && (findings.whole & whole) == whole &&
           (findings.whole == due || findings.met_loss);
}

static const char *add_and_delete(struct file *archive, const pps_options *options)
{
    unsigned whole = read_entries(archive, options).whole, due = (1U << OLD_ENTRIES) - 1;
    const pps_status repaired = repair(archive);
    if ((repaired != PPS_OK && !is_loss(repaired)) || !has_entries(archive, options, whole, due))
        return "repair fails, or loses an entry";
    whole = read_entries(archive, options).whole | 1U << OLD_ENTRIES;
    due |= 1U << OLD_ENTRIES;
    if (kit_write(archive, options, (struct items){entries + OLD_ENTRIES, 1}, true) != PPS_OK)
        return "nothing can be appended";
    if (!has_entries(archive, options, whole, due))
        return "appending loses an entry, or hides a loss";
    if (delete_one(archive, options) != PPS_OK)
        return "nothing can be deleted";
    if (!has_entries(archive, options, whole & ~(1U << DELETED), due & ~(1U << DELETED)))
        return "deleting loses an entry, or hides a loss";
    return NULL;
}

static void test_entries(const struct setting *setting)
{
    pps_options *options = options_of(setting);
    struct file sound = kit_archive(options, (struct items){entries, FIRST_PART}), archive = {0};
    tap_require(kit_write(&sound, options,
                          (struct items){entries + FIRST_PART, OLD_ENTRIES - FIRST_PART},
                          true) == PPS_OK,
                "cannot append");
    for (unsigned harm = 0; harm < ALL_HARMS; harm++) {
        bool good = true;
        for (struct record record = {0}; kit_next_record(&sound, &record);) {
            file_assign(&archive, &sound);
            damage(&archive, &record, harm);
            const char *fault =
                is_beyond_repair(setting, &record, harm) ? NULL : add_and_delete(&archive, options);
            if (fault)
                tap_note("type %u at %zu: %s", record.type, (size_t)record.found_at, fault);
            good &= !fault;
        }
        tap_check(good, "%s archive of entries goes on, whichever record suffers %s", setting->name,
                  harm_name(harm));
    }
    file_free(&sound);
    file_free(&archive);
    pps_options_free(options);
}

/* Small snapshots after a first one, whose size decides what the percentage can pay for. */
static void test_lost_sectors(bool is_encrypted, size_t first_size)
{
    enum {
        SMALL_SNAPSHOTS = 12
    };
    pps_options *options = options_of(&(struct setting){"", 10, is_encrypted});
    pps_options_set(options, PPS_OPTION_BLOCK_SIZE, 0);
    uint8_t *data = sample_make(SAMPLE_RANDOM, first_size, 1);
    struct tree_history history = {.random = 1, .largest_file = 100};
    history.disk.nodes[1] =
        (struct node){.exists = true, .inode = 1000, .data = data, .size = first_size};
    for (size_t i = 0; i <= SMALL_SNAPSHOTS; i++) {
        tap_require(trees_snapshot(&history, options, false) == PPS_OK, "cannot take a snapshot");
        history.disk.nodes[1].exists = false;
        trees_change(&history, 2);
    }
    struct file sound = {0};
    file_assign(&sound, &history.archive);
    const bool can_pay = first_size > 1 << 20;
    size_t mended = 0, tried = 0;
    for (size_t at = first_size / SECTOR * SECTOR; at < sound.bytes.size; at += SECTOR, tried++) {
        file_assign(&history.archive, &sound);
        wipe(&history.archive, at, SECTOR);
        const bool is_last = at + 2 * (size_t)SECTOR > sound.bytes.size;
        mended += (repair(&history.archive) == PPS_OK && file_equals(&history.archive, &sound)) ||
                  (is_last && !can_pay);
    }
    tap_check(tried > 2 && mended == tried,
              "any lost sector of %s history's small snapshots is mended%s",
              is_encrypted ? "an encrypted" : "a plain",
              can_pay ? "" : ", but for the last where the percentage is short");
    file_free(&sound);
    trees_free(&history);
    free(data);
    pps_options_free(options);
}

/* Without `rekeys` it copies the entries. */
static pps_status rewrite(struct file *archive, const pps_options *options, bool rekeys)
{
    struct file result = {0};
    pps_writer *writer = pps_writer_new(file_stream(&result, false), options);
    pps_stream *source = file_stream(archive, false);
    pps_status status = rekeys ? pps_writer_rekey(writer, source, "next", 4)
                               : pps_writer_copy(writer, source, NULL, NULL);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    adopt(archive, &result, status == PPS_OK);
    return status;
}

/* A copy moves the losses into the inner archive, and leaves the sealed records sound. */
static void test_rekey_with_losses(void)
{
    static const struct item files[] = {
        {"lost", PPS_TYPE_FILE, SAMPLE_RANDOM, .size = 5000},
        {"whole", PPS_TYPE_FILE, SAMPLE_RANDOM, .size = 5000, .seed = 1}};
    const struct items items = {files, COUNT_OF(files)};
    pps_options *options = options_of(&(struct setting){"", .is_encrypted = true});
    pps_options *next = options_of(&settings[0]);
    tap_require(pps_options_add_passphrase(next, "next", 4) == PPS_OK, "cannot add a passphrase");
    struct file archive = kit_archive(options, items);
    archive.bytes.data[1000] ^= 1;
    tap_check(repair(&archive) == PPS_ERROR_DAMAGED &&
                  rewrite(&archive, options, true) == PPS_ERROR_DAMAGED,
              "an archive with a damaged sealed record gets no new passphrase");
    tap_require(rewrite(&archive, options, false) == PPS_OK, "cannot copy a repaired archive");
    const bool is_rekeyed = rewrite(&archive, options, true) == PPS_OK;
    const struct outcome outcome = kit_read(&archive, false, next, items, NULL);
    tap_check(is_rekeyed && outcome.whole == 1 && outcome.failure == PPS_ERROR_DAMAGED &&
                  rewrite(&archive, next, false) == PPS_OK,
              "a copy of it does, keeps its losses, and can be rewritten again");
    pps_options_free(next);
    pps_options_free(options);
    file_free(&archive);
}

int main(int argc, char **argv)
{
    const uint64_t histories = argc > 1 ? strtoull(argv[1], NULL, 10) : 1;
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        for (uint64_t seed = 1; seed <= histories; seed++)
            test_history(&settings[i], seed);
        test_entries(&settings[i]);
    }
    for (unsigned is_encrypted = 0; is_encrypted < 2; is_encrypted++) {
        test_lost_sectors(is_encrypted, 3 << 20);
        test_lost_sectors(is_encrypted, 20000);
    }
    test_rekey_with_losses();
    return tap_done();
}
