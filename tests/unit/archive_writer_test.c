/* What a writer refuses because it could not honour it, and the progress of a rewrite. */
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"

#include <string.h>

static const struct item files[] = {{"large", PPS_TYPE_FILE, SAMPLE_RANDOM_4, 400000, .seed = 1},
                                    {"small", PPS_TYPE_FILE, SAMPLE_RANDOM, 100, .seed = 2}};

static void test_link_without_target(pps_type type, const char *name)
{
    struct file file = {0};
    pps_writer *writer = pps_writer_new(file_stream(&file, false), NULL);
    pps_entry *entry = pps_entry_new();
    tap_require(writer && entry, "out of memory");
    pps_entry_set_text(entry, PPS_TEXT_PATH, "link");
    pps_entry_set_number(entry, PPS_NUMBER_TYPE, type);
    tap_check(pps_writer_add(writer, entry) == PPS_ERROR_USAGE &&
                  strstr(pps_writer_message(writer), "a link needs a target"),
              "a %s link without a target is refused", name);
    pps_entry_free(entry);
    pps_writer_free(writer);
    file_free(&file);
}

static pps_status take_snapshot(struct file *file, bool as_pipe, const pps_options *options)
{
    pps_writer *writer = pps_writer_new_snapshot(file_stream(file, as_pipe), options, NULL, 0);
    tap_require(writer, "out of memory");
    pps_status status = kit_add(writer, (struct items){files, COUNT_OF(files)}, SIZE_MAX);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    return status;
}

static void test_stream_that_cannot_seek(void)
{
    pps_options *options = kit_options("store", 0, 1);
    struct file file = {0}, before = {0};
    tap_check(take_snapshot(&file, true, options) == PPS_OK,
              "an empty stream that cannot seek takes a first snapshot");
    file_assign(&before, &file);
    tap_check(take_snapshot(&file, true, options) == PPS_ERROR_USAGE && file_equals(&file, &before),
              "one that has bytes is refused, and stays as it was");
    file_free(&before);
    file_free(&file);
    pps_options_free(options);
}

enum {
    FIFTHS = 5
};

struct watch {
    uint64_t size;
    bool is_told[FIFTHS]; /* of the source */
};

static bool watch_progress(void *context, uint64_t contents, uint64_t packed)
{
    struct watch *watch = context;
    (void)contents;
    if (packed < watch->size)
        watch->is_told[packed * FIFTHS / watch->size] = true;
    return true;
}

static bool is_large(void *context, const pps_entry *entry)
{
    (void)context;
    return strcmp(pps_entry_text(entry, PPS_TEXT_PATH), "large") == 0;
}

/* One block is decoded and coded again, so only progress within it can be told. */
static void test_progress_of_deleting(bool has_snapshots)
{
    pps_options *options = kit_options("ppm-c", 0, 1);
    struct file source = {0}, copy = {0};
    const struct items items = {files, COUNT_OF(files)};
    tap_require((has_snapshots ? take_snapshot(&source, false, options)
                               : kit_write(&source, options, items, false)) == PPS_OK,
                "cannot write the archive");
    struct watch watch = {.size = source.bytes.size};
    pps_options_set_progress(options, watch_progress, &watch);
    pps_writer *writer = pps_writer_new(file_stream(&copy, false), options);
    tap_require(
        writer && pps_writer_copy(writer, file_stream(&source, false), is_large, NULL) == PPS_OK &&
            pps_writer_finish(writer) == PPS_OK,
        "cannot delete");
    tap_check(watch.is_told[1] && watch.is_told[3],
              "deleting from %s tells progress in decoding and in encoding",
              has_snapshots ? "a snapshot" : "entries");
    pps_writer_free(writer);
    file_free(&copy);
    file_free(&source);
    pps_options_free(options);
}

int main(void)
{
    test_link_without_target(PPS_TYPE_SYMLINK, "symbolic");
    test_link_without_target(PPS_TYPE_HARDLINK, "hard");
    test_stream_that_cannot_seek();
    test_progress_of_deleting(false);
    test_progress_of_deleting(true);
    return tap_done();
}
