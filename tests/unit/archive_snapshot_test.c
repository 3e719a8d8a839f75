/* Snapshots: what they cost, and what damage and failed calls do to them. */
#include "archive/base/failure.h"
#include "archive/format/snapshot_record.h"
#include "support/tap.h"
#include "unit/archive_trees.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    SNAPSHOTS = 7
};

/* Each snapshot has one block, and there is a checkpoint among the later ones. */
static void make_history(struct tree_history *history, const pps_options *options)
{
    for (size_t i = 0; i < SNAPSHOTS; i++) {
        trees_change(history, i == 0 ? 60 : 8);
        tap_require(trees_snapshot(history, options, false) == PPS_OK, "cannot take a snapshot");
    }
}

static size_t count_snapshots(struct file *file)
{
    size_t count = 0;
    pps_reader *reader = pps_reader_new(file_stream(file, false), NULL);
    const bool sound = reader && pps_reader_snapshots(reader, &count) == PPS_OK;
    pps_reader_free(reader);
    return sound ? count : SIZE_MAX;
}

static bool holds(struct tree_history *history, const pps_options *options)
{
    const struct tree_outcome outcome = trees_read(history, options, false, PPS_ALL_SNAPSHOTS);
    return trees_are_whole(&outcome) && count_snapshots(&history->archive) == history->count;
}

static void test_data_flags(const struct file *file)
{
    size_t blocks = 0, flagged = 0;
    for (struct record record = {0}; kit_next_record(file, &record);) {
        blocks += record.type == RECORD_DATA;
        flagged += record.type == RECORD_DATA && file->bytes.data[record_payload_at(&record)];
    }
    tap_check(blocks > 0 && flagged == 0,
              "data records have no flags, though duplicates are allowed");
}

static void add_record(struct file *file, enum record_type type, const struct buffer *payload)
{
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, file->bytes.size, type, payload->data, payload->size);
    pps_buffer_append(&file->bytes, header, sizeof header);
    pps_buffer_append(&file->bytes, payload->data, payload->size);
}

/* The archive has one snapshot, of an empty tree. */
static void test_refusals(void)
{
    struct tree_history history = {.count = 1};
    struct buffer payload = {0};
    tap_require(pps_buffer_pad(&history.archive.bytes, SIGNATURE_SIZE), "out of memory");
    pps_signature_store(history.archive.bytes.data);
    pps_snapshot_store(&(pps_snapshot){.number = MAX_COUNT}, &payload);
    add_record(&history.archive, RECORD_SNAPSHOT, &payload);
    add_record(&history.archive, RECORD_END, &(struct buffer){0});
    tap_check(trees_snapshot(&history, NULL, false) == PPS_ERROR_LIMIT &&
                  count_snapshots(&history.archive) == 1,
              "no snapshot follows one with the highest number");
    pps_options *options = kit_options(NULL, 0, 1);
    pps_options_set(options, PPS_OPTION_COMPAT, PPS_COMPAT_1_0);
    tap_check(trees_rewrite(&history, options, UINT64_MAX, UINT32_MAX) == PPS_ERROR_USAGE,
              "not even a snapshot without entries is copied for pps 1.0.0");
    pps_options_free(options);
    pps_buffer_free(&payload);
    trees_free(&history);
}

static void test_costs(struct tree_history *history, const pps_options *options)
{
    const size_t before = history->archive.bytes.size;
    tap_check(trees_snapshot(history, options, false) == PPS_OK && holds(history, options) &&
                  history->archive.bytes.size < before + 100,
              "a snapshot of an unchanged tree adds under 100 bytes");
    tap_check(trees_rewrite(history, options, 0, UINT32_MAX) == PPS_ERROR_USAGE,
              "pruning refuses to drop all");
    struct tree_history fresh = {.disk = history->disk};
    tap_check(trees_rewrite(history, options, UINT64_C(1) << SNAPSHOTS, UINT32_MAX) == PPS_OK &&
                  holds(history, options) && trees_snapshot(&fresh, options, false) == PPS_OK &&
                  history->archive.bytes.size < fresh.archive.bytes.size * 21 / 20,
              "pruning all but the last leaves about what that takes alone");
    const size_t pruned = history->archive.bytes.size;
    tap_check(trees_snapshot(history, options, false) == PPS_OK &&
                  history->trees[1].number == SNAPSHOTS + 2 &&
                  history->archive.bytes.size < pruned + 100,
              "pruning keeps the numbers and the index");
    tap_check(trees_rewrite(history, options, UINT64_MAX, 0) == PPS_OK && holds(history, options) &&
                  history->archive.bytes.size < 120,
              "deleting all files leaves neither their bytes nor their digests");
    trees_free(&fresh);
}

static void test_growing_file(const pps_options *options)
{
    enum {
        FIRST_SIZE = 500,
        STEP = 20,
        STEPS = 20
    };
    uint8_t *data = sample_make(SAMPLE_RANDOM, FIRST_SIZE + STEP * STEPS, 1);
    struct tree_history history = {0};
    for (size_t i = 0; i <= 2 * (size_t)STEPS; i++) {
        history.disk.nodes[0] =
            (struct node){.exists = true, .data = data, .size = FIRST_SIZE + i / 2 * STEP};
        tap_require(trees_snapshot(&history, options, false) == PPS_OK, "cannot take a snapshot");
    }
    size_t blocks = 0, whole = 0;
    for (struct record record = {0}; kit_next_record(&history.archive, &record);) {
        blocks += record.type == RECORD_CONTENTS;
        whole += record.type == RECORD_CONTENTS && record.size > STEP;
    }
    tap_check(holds(&history, options) && blocks == STEPS + 1 && whole == 3,
              "a growing file stores what was added, and its whole end only each eighth time");
    trees_free(&history);
    free(data);
}

static bool is_older_than(const struct tree_history *history, const struct node *node, size_t tree)
{
    for (size_t place = 0; tree > 0 && place < TREE_PATHS; place++)
        if (history->trees[tree - 1].nodes[place].exists &&
            history->trees[tree - 1].nodes[place].data == node->data)
            return true;
    return node->size == 0;
}

/* Only contents that the `damaged`th snapshot or a later one brought may be lost, and some are. */
static bool loses_only_its_files(const struct tree_history *history,
                                 const struct tree_outcome *outcome, size_t damaged)
{
    for (size_t tree = 0; tree < history->count; tree++)
        for (size_t place = 0; place < TREE_PATHS; place++)
            if (outcome->unread[tree] >> place & 1 &&
                (tree < damaged ||
                 is_older_than(history, &history->trees[tree].nodes[place], damaged)))
                return false;
    return outcome->wrong == 0 && outcome->missing == 0;
}

static bool gives_all(const struct tree_outcome *outcome)
{
    struct tree_outcome forgiven = *outcome;
    forgiven.failure = is_loss(outcome->failure) ? PPS_OK : outcome->failure;
    return trees_are_whole(&forgiven);
}

/* The record belongs to the `damaged`th snapshot. */
static bool contains_damage(struct tree_history *history, const pps_options *options, uint8_t type,
                            size_t damaged, bool as_pipe)
{
    const struct tree_outcome all = trees_read(history, options, as_pipe, PPS_ALL_SNAPSHOTS);
    bool good = is_loss(all.failure) || (history->count == 1 && all.failure != PPS_OK);
    if (type == RECORD_CONTENTS || type == RECORD_DATA)
        good = good && loses_only_its_files(history, &all, damaged);
    else if (type != RECORD_MANIFEST && type != RECORD_SNAPSHOT)
        good = good && gives_all(&all);
    /* Without PPS_OPTION_CHECK a reader passes what it does not need. */
    for (size_t tree = 0; tree < history->count && good; tree++) {
        const struct tree_outcome one = trees_read(history, NULL, false, tree + 1);
        good = tree < damaged ? gives_all(&one)
                              : one.failure != PPS_OK || (one.wrong == 0 && one.missing == 0);
    }
    return good;
}

static void test_damage(struct tree_history *history, const pps_options *options)
{
    struct file sound = {0};
    file_assign(&sound, &history->archive);
    for (enum harm harm = 0; harm < HARMS; harm++) {
        bool good = true;
        size_t snapshot = 0;
        for (struct record record = {0}; kit_next_record(&sound, &record);) {
            file_assign(&history->archive, &sound);
            kit_harm(&history->archive, &record, harm);
            if (!contains_damage(history, options, record.type, snapshot, snapshot % 2)) {
                tap_note("a record of type %u in snapshot %zu", record.type, snapshot + 1);
                good = false;
            }
            snapshot += record.type == RECORD_SNAPSHOT;
        }
        tap_check(good, "%s in any record is reported, and loses only what needs the record",
                  kit_harm_name(harm));
    }
    file_assign(&history->archive, &sound);
    file_free(&sound);
}

static void test_wrong_digest(struct tree_history *history, const pps_options *options)
{
    struct file sound = {0};
    file_assign(&sound, &history->archive);
    size_t records = 0, found = 0;
    for (struct record record = {0}; kit_next_record(&sound, &record);) {
        if (record.type != RECORD_INDEX)
            continue;
        uint8_t *header = history->archive.bytes.data + record.found_at;
        uint8_t *payload = header + RECORD_HEADER_SIZE;
        payload[record.size - 1] ^= 1;
        pps_record_store(header, record.offset, RECORD_INDEX, payload, record.size);
        const struct tree_outcome all =
            trees_read(history, options, records++ % 2, PPS_ALL_SNAPSHOTS);
        found += all.failure == PPS_ERROR_DAMAGED && gives_all(&all) && holds(history, NULL);
        file_assign(&history->archive, &sound);
    }
    tap_check(records > 1 && found == records,
              "a check finds a wrong digest in any index record, and it loses no file");
    file_free(&sound);
}

/* There are more blocks than a reader keeps in memory, and each is read once for its checksum. */
static void test_checking_once(void)
{
    enum {
        FILE_SIZE = 60000,
        FILES = 6
    };
    uint8_t *data = sample_make(SAMPLE_RANDOM_4, (size_t)FILES * FILE_SIZE, 1);
    pps_options *options = kit_options("zstd", 1000, 1);
    struct tree_history history = {0};
    for (size_t i = 0; i < FILES; i++) {
        history.disk.nodes[1 + i % 2] = (struct node){.exists = true,
                                                      .inode = (unsigned)i + 1,
                                                      .data = data + i * FILE_SIZE,
                                                      .size = FILE_SIZE};
        tap_require(trees_snapshot(&history, options, false) == PPS_OK, "cannot take a snapshot");
    }
    history.archive.bytes_read = 0;
    const struct tree_outcome outcome = trees_read(&history, options, false, PPS_ALL_SNAPSHOTS);
    tap_check(trees_are_whole(&outcome) &&
                  history.archive.bytes_read <= 2 * history.archive.bytes.size,
              "a check of the files and the index decodes each block once");
    trees_free(&history);
    pps_options_free(options);
    free(data);
}

static void test_adding_after_damage(struct tree_history *history, const pps_options *options,
                                     enum record_type type, const char *name)
{
    struct file sound = {0};
    file_assign(&sound, &history->archive);
    bool good = true;
    for (struct record record = {0}; kit_next_record(&sound, &record);) {
        if (record.type != type)
            continue;
        kit_harm(&history->archive, &record, HARM_PAYLOAD);
        const bool taken = trees_snapshot(history, options, false) == PPS_OK;
        const struct tree_outcome outcome = trees_read(history, NULL, false, SNAPSHOTS + 1);
        good = good && taken &&
               (type == RECORD_DATA ? gives_all(&outcome) : trees_are_whole(&outcome));
        history->count = SNAPSHOTS;
        file_assign(&history->archive, &sound);
    }
    tap_check(good, "a snapshot that is taken after damage to %s is whole", name);
    file_free(&sound);
}

static void test_failed_snapshot(struct tree_history *history, const pps_options *options,
                                 bool dies)
{
    struct file old = {0}, *file = &history->archive;
    file_assign(&old, file);
    file->calls = 0;
    tap_require(trees_snapshot(history, options, false) == PPS_OK, "cannot take a snapshot");
    const unsigned calls = file->calls;
    bool good = true;
    for (unsigned call = 1; call <= calls && good; call++) {
        history->count = SNAPSHOTS;
        file_assign(file, &old);
        file->failing_call = call;
        file->stays_dead = dies;
        good = trees_snapshot(history, options, false) == PPS_ERROR_IO;
        file->failing_call = 0;
        history->count = dies && call == calls ? SNAPSHOTS + 1 : SNAPSHOTS;
        good =
            good && (dies ? holds(history, options) && !trees_snapshot(history, options, false) &&
                                holds(history, options)
                          : file_equals(file, &old));
        if (!good)
            tap_note("call %u of %u", call, calls);
    }
    tap_check(good, "%s at any call of a snapshot leaves the old archive, or at last the new",
              dies ? "a kill" : "a failure");
    history->count = SNAPSHOTS;
    file_assign(file, &old);
    file_free(&old);
}

static void test_failed_rewrite(struct tree_history *history, const pps_options *options,
                                uint64_t snapshots, uint32_t paths)
{
    bool good = true;
    for (unsigned writing = 0; writing < 2; writing++) {
        struct tree_history trial = {.count = history->count};
        for (size_t i = 0; i < history->count; i++)
            trial.trees[i] = history->trees[i];
        file_assign(&trial.archive, &history->archive);
        file_stream(&trial.archive, false);
        struct file *file = writing ? &trial.rewritten : &trial.archive;
        pps_status status;
        do {
            file->calls = 0;
            file->failing_call++;
            status = trees_rewrite(&trial, options, snapshots, paths);
        } while (status == PPS_ERROR_IO);
        good = good && status == PPS_OK && file->calls < file->failing_call;
        file->failing_call = 0;
        good = good && holds(&trial, options);
        trees_free(&trial);
    }
    tap_check(good, "%s reports each failed read and write", ~paths ? "deleting" : "pruning");
}

enum {
    WIDE_FILES = 2500,
    WIDE_SNAPSHOTS = 5 /* the last is the second checkpoint */
};

/* Each snapshot gives another seventh of the files new contents. */
static struct items wide_tree(unsigned snapshot)
{
    static char paths[WIDE_FILES][8];
    static struct item items[WIDE_FILES];
    for (unsigned i = 0; i < WIDE_FILES; i++) {
        (void)snprintf(paths[i], sizeof paths[i], "%u", i);
        items[i] = (struct item){paths[i], PPS_TYPE_FILE, SAMPLE_RANDOM, 8,
                                 .seed = 2 * i + (i % 7 < snapshot)};
    }
    return (struct items){items, WIDE_FILES};
}

static bool is_among_last_two(void *context, const pps_snapshot *snapshot)
{
    (void)context;
    return snapshot->number + 1 >= WIDE_SNAPSHOTS;
}

/* The number of the snapshot that the last one builds on; 0 for a checkpoint. */
static uint64_t last_base(struct file *archive)
{
    pps_reader *reader = pps_reader_new(file_stream(archive, false), NULL);
    size_t count = 0;
    tap_require(reader && pps_reader_snapshots(reader, &count) == PPS_OK && count > 0,
                "cannot find the snapshots");
    const uint64_t base = pps_reader_snapshot(reader, count - 1)->base;
    pps_reader_free(reader);
    return base;
}

static bool ends_with_tree(struct file *archive, struct items items)
{
    pps_reader *reader = pps_reader_new(file_stream(archive, false), NULL);
    tap_require(reader, "out of memory");
    size_t whole = 0;
    pps_status status;
    for (const pps_entry *entry; (status = pps_reader_next(reader, &entry)) == PPS_OK;) {
        const struct item *item =
            &items.at[strtoul(pps_entry_text(entry, PPS_TEXT_PATH), NULL, 10)];
        bool same = false;
        whole += kit_compare(reader, entry, item, &same) == PPS_OK && same;
    }
    pps_reader_free(reader);
    return status == PPS_END && whole == items.count;
}

static void test_pruning_in_windows(void)
{
    pps_options *options = kit_options("store", 0, 1);
    pps_options_set(options, PPS_OPTION_LEVEL, 0);
    struct file archive = {0}, pruned = {0};
    for (unsigned snapshot = 0; snapshot < WIDE_SNAPSHOTS; snapshot++) {
        pps_writer *writer = pps_writer_new_snapshot(file_stream(&archive, false), options, "", 0);
        tap_require(writer && kit_add(writer, wide_tree(snapshot), SIZE_MAX) == PPS_OK &&
                        pps_writer_finish(writer) == PPS_OK,
                    "cannot take a snapshot");
        pps_writer_free(writer);
    }
    /* A window then has room for 4,096 entries, and so for only one of the two chains. */
    pps_options_set(options, PPS_OPTION_MEMORY, 4 << 20);
    pps_writer *writer = pps_writer_new(file_stream(&pruned, false), options);
    tap_require(writer &&
                    pps_writer_prune(writer, file_stream(&archive, false), is_among_last_two,
                                     NULL) == PPS_OK &&
                    pps_writer_finish(writer) == PPS_OK,
                "cannot prune");
    tap_check(last_base(&archive) == 0 && last_base(&pruned) == WIDE_SNAPSHOTS - 1,
              "a pruned snapshot builds on one of the window before");
    tap_check(ends_with_tree(&pruned, wide_tree(WIDE_SNAPSHOTS - 1)), "and has its files");
    pps_writer_free(writer);
    pps_options_free(options);
    file_free(&archive);
    file_free(&pruned);
}

int main(void)
{
    pps_options *options = kit_options("store", 0, 1);
    struct tree_history history = {.random = 1};
    make_history(&history, options);
    test_data_flags(&history.archive);
    test_damage(&history, options);
    test_wrong_digest(&history, options);
    test_adding_after_damage(&history, options, RECORD_CONTENTS, "a block");
    test_adding_after_damage(&history, options, RECORD_DATA, "a block's head");
    test_adding_after_damage(&history, options, RECORD_INDEX, "the index");
    test_adding_after_damage(&history, options, RECORD_MANIFEST, "a manifest");
    test_failed_rewrite(&history, options, 0x54, UINT32_MAX);
    test_failed_rewrite(&history, options, UINT64_MAX, 0x5B6DB7);
    const struct tree disk = history.disk;
    trees_change(&history, 10);
    test_failed_snapshot(&history, options, false);
    test_failed_snapshot(&history, options, true);
    history.disk = disk;
    test_costs(&history, options);
    test_growing_file(options);
    test_checking_once();
    test_refusals();
    test_pruning_in_windows();
    trees_free(&history);
    pps_options_free(options);
    return tap_done();
}
