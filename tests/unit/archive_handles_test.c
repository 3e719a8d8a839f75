/* Many entry handles on one archive, each with its own place and its own failure. */
#include "archive/entries/entry_handle.h"
#include "archive/storage/stream.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"
#include "util/numbers.h"

static const struct item files[] = {
    {"a", PPS_TYPE_FILE, SAMPLE_RANDOM_4, 9000, .seed = 1},
    {"b", PPS_TYPE_FILE, SAMPLE_RANDOM, 700, .seed = 2},
    {"duplicate", PPS_TYPE_FILE, SAMPLE_RANDOM_4, 9000, .seed = 1, .distance = 2},
    {"copy", PPS_TYPE_FILE, SAMPLE_RANDOM_4, 9000, .seed = 1},
    {"empty", PPS_TYPE_FILE, SAMPLE_RANDOM, 0, .seed = 3},
    {"last", PPS_TYPE_FILE, SAMPLE_RANDOM, 5000, .seed = 4}};

enum {
    FILES = COUNT_OF(files),
    LAST = FILES - 1,
    MAX_RANGE = 3000
};

struct opened {
    struct failure failure, failures[FILES];
    struct storage *storage;
    struct archive_input *input;
    struct entry_handle *handles[FILES];
};

static void open_all(struct opened *opened, struct file *archive)
{
    const pps_options options = pps_options_or_defaults(NULL);
    *opened = (struct opened){.storage = pps_stream_storage_new(file_stream(archive, false))};
    opened->input = pps_archive_input_new(opened->storage, &options, 0, &opened->failure);
    enum archive_kind kind;
    tap_require(opened->input && pps_archive_input_probe(opened->input, &kind) == PPS_OK,
                "cannot open the archive");
    struct metadata metadata = {0};
    struct scanned_block block;
    while (pps_archive_input_next(opened->input, &metadata, &block) == PPS_OK) {
        tap_require(pps_block_scanner_take_contents(opened->input->scanner, &block, 0) == PPS_OK,
                    "cannot pass a block");
        pps_block_store_release(opened->input->store, block.number, true);
    }
    pps_metadata_free(&metadata);
    for (size_t i = 0; i < FILES; i++) {
        opened->handles[i] = pps_entry_handle_new(opened->input, &opened->failures[i]);
        tap_require(opened->handles[i], "out of memory");
        pps_entry_handle_open(opened->handles[i], i, NULL);
    }
}

static void close_all(struct opened *opened)
{
    for (size_t i = 0; i < FILES; i++)
        pps_entry_handle_free(opened->handles[i]);
    pps_archive_input_free(opened->input);
    pps_storage_free(opened->storage);
}

/* Whether the handle gives this range of its file, as far as the file reaches. */
static bool gives_range(struct opened *opened, size_t file, size_t offset, size_t size)
{
    uint8_t range[MAX_RANGE];
    size_t done = 0, step = 1;
    pps_status status = PPS_OK;
    for (; status == PPS_OK && step > 0 && done < size; done += step)
        status = pps_entry_handle_read(opened->handles[file], offset + done, range + done,
                                       size - done, &step);
    const struct item *item = &files[file];
    uint8_t *whole = sample_make(item->kind, item->size, item->seed);
    const bool is_right = status == PPS_OK &&
                          done == at_most(size, item->size - at_most(offset, item->size)) &&
                          (done == 0 || memcmp(range, whole + offset, done) == 0);
    free(whole);
    return is_right;
}

static void test_ranges(struct file *archive)
{
    struct opened opened;
    open_all(&opened, archive);
    bool good = true;
    for (size_t i = 1; i <= 500; i++)
        good &= gives_range(&opened, i % FILES, i * 7919 % (files[i % FILES].size + 100),
                            1 + i * 104729 % MAX_RANGE);
    tap_check(good, "handles that take turns give any range of their files");
    close_all(&opened);
}

static void test_own_failure(struct file *archive)
{
    struct record last = {0};
    for (struct record record = {0}; kit_next_record(archive, &record);)
        last = record.type == RECORD_CONTENTS ? record : last;
    kit_harm(archive, &last, HARM_PAYLOAD);
    struct opened opened;
    open_all(&opened, archive);
    tap_check(!gives_range(&opened, LAST, files[LAST].size - 1, 1) &&
                  opened.failures[LAST].status == PPS_ERROR_DAMAGED,
              "a range in a damaged block fails");
    tap_check(gives_range(&opened, 0, 10, 100) && opened.failures[0].status == PPS_OK &&
                  opened.failure.status == PPS_OK,
              "that failure is no other handle's, nor the archive's");
    tap_check(gives_range(&opened, LAST, 10, 100), "the same handle still gives a sound range");
    close_all(&opened);
}

int main(void)
{
    pps_options *options = kit_options("zstd", 2000, 1);
    struct file archive = kit_archive(options, (struct items){files, FILES});
    test_ranges(&archive);
    test_own_failure(&archive);
    file_free(&archive);
    pps_options_free(options);
    return tap_done();
}
