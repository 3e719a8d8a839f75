/* Writing and reading sound archives, through pps.h. */
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "unit/unwrap_samples.h"
#include "util/compiler.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ITEMS(array) ((struct items){array, COUNT_OF(array)})

static void test_round_trips(void)
{
    static const uint64_t block_sizes[] = {0, 37, 300, 500, 800};
    for (size_t i = 0; i < 2 * COUNT_OF(block_sizes); i++) {
        pps_options *options = kit_options(i < 2 ? NULL : "ppm-c,ppm-d", block_sizes[i / 2], 1);
        pps_options_set(options, PPS_OPTION_SOLID, i % 2);
        struct file file = kit_archive(options, kit_mixture), other = {0};
        pps_options_set(options, PPS_OPTION_THREADS, 3);
        pps_writer *writer = pps_writer_new(file_stream(&other, true), options);
        tap_check(kit_add(writer, kit_mixture, 7) == PPS_OK &&
                      pps_writer_finish(writer) == PPS_OK && file_equals(&file, &other) &&
                      kit_holds(&file, kit_mixture),
                  "block size %u, solid %zu: a round trip, whatever the threads and the writes",
                  (unsigned)block_sizes[i / 2], i % 2);
        pps_writer_free(writer);
        pps_options_free(options);
        file_free(&file);
        file_free(&other);
    }
}

static void fill_entry(pps_entry *entry, uint64_t *seed)
{
    static const int64_t times[] = {INT64_MIN, -315619200, 0, 4102444800, INT64_MAX};
    static const char *const texts[] = {"", "a", "a/\xff\n", "../a/b", "/a/bc"};
    const pps_type type = (pps_type)(sample_random(seed) % 7);
    pps_entry_clear(entry);
    pps_entry_set_number(entry, PPS_NUMBER_TYPE, type);
    pps_entry_set_number(entry, PPS_NUMBER_SIZE, 0);
    pps_entry_set_number(entry, PPS_NUMBER_MODE, sample_random(seed) % 2 ? 07777 : 0);
    pps_entry_set_number(entry, PPS_NUMBER_MTIME, times[sample_random(seed) % 5]);
    pps_entry_set_number(entry, PPS_NUMBER_MTIME_NANOSECONDS, sample_random(seed) % 2 * 999999999);
    pps_entry_set_number(entry, PPS_NUMBER_UID, sample_random(seed) % 2 * INT64_MAX);
    pps_entry_set_number(entry, PPS_NUMBER_GID, sample_random(seed) % 2);
    for (unsigned field = PPS_TEXT_PATH; field < PPS_TEXT_METHOD; field++)
        if (field != PPS_TEXT_TARGET)
            pps_entry_set_text(entry, (pps_text)field,
                               texts[sample_random(seed) % (5 - field / 2)]);
    if (type == PPS_TYPE_SYMLINK || type == PPS_TYPE_HARDLINK)
        pps_entry_set_text(entry, PPS_TEXT_TARGET, texts[1 + sample_random(seed) % 4]);
    if (type >= PPS_TYPE_CHARACTER_DEVICE) {
        pps_entry_set_number(entry, PPS_NUMBER_DEVICE_MAJOR, sample_random(seed));
        pps_entry_set_number(entry, PPS_NUMBER_DEVICE_MINOR, UINT32_MAX);
    }
    for (size_t i = sample_random(seed) % 3; i > 0; i--)
        pps_entry_add_attribute(entry, texts[i], "\0x", i * 2 - 2);
    if (type == PPS_TYPE_FILE) {
        pps_entry_set_number(entry, PPS_NUMBER_SIZE, INT64_C(1) << 40);
        pps_entry_add_hole(entry, 0, 4096);
        pps_entry_add_hole(entry, 4099, (UINT64_C(1) << 40) - 4099);
    }
}

static bool same_extras(const pps_entry *a, const pps_entry *b, size_t index)
{
    const char *names[2] = {"", ""};
    const void *values[2] = {"", ""};
    size_t sizes[2] = {0};
    uint64_t holes[4] = {0};
    return pps_entry_attribute(a, index, &names[0], &values[0], &sizes[0]) ==
               pps_entry_attribute(b, index, &names[1], &values[1], &sizes[1]) &&
           !strcmp(names[0], names[1]) && sizes[0] == sizes[1] &&
           !memcmp(values[0], values[1], sizes[0]) &&
           pps_entry_hole(a, index, &holes[0], &holes[1]) ==
               pps_entry_hole(b, index, &holes[2], &holes[3]) &&
           holes[0] == holes[2] && holes[1] == holes[3];
}

static bool same_entry(const pps_entry *a, const pps_entry *b)
{
    bool same = same_extras(a, b, 0) && same_extras(a, b, 1) && same_extras(a, b, 2);
    for (unsigned field = 0; field < PPS_NUMBER_INDEX; field++)
        same &= pps_entry_number(a, (pps_number)field) == pps_entry_number(b, (pps_number)field);
    for (unsigned field = 0; field < PPS_TEXT_METHOD; field++)
        same &= !strcmp(pps_entry_text(a, (pps_text)field), pps_entry_text(b, (pps_text)field));
    return same;
}

/* Each file is followed by a duplicate, which must come back with the same holes. */
static void test_fields(void)
{
    enum {
        ENTRIES = 400
    };
    struct file file = {0};
    pps_options *options = kit_options("store", 100, 1);
    pps_writer *writer = pps_writer_new(file_stream(&file, false), options);
    pps_entry *entry = pps_entry_new();
    bool good = true;
    for (uint64_t i = 0, seed = 1, index = 0; i < ENTRIES; i++, index++) {
        fill_entry(entry, &seed);
        good &= pps_writer_add(writer, entry) == PPS_OK;
        if (pps_entry_number(entry, PPS_NUMBER_TYPE) == PPS_TYPE_FILE)
            good &= pps_writer_write(writer, "abc", 3) == PPS_OK &&
                    pps_writer_add_duplicate(writer, entry, index++) == PPS_OK;
    }
    good &= pps_writer_finish(writer) == PPS_OK;
    pps_reader *reader = pps_reader_new(file_stream(&file, false), NULL);
    const pps_entry *read;
    for (uint64_t i = 0, seed = 1; i < ENTRIES; i++) {
        fill_entry(entry, &seed);
        good &= pps_reader_next(reader, &read) == PPS_OK && same_entry(entry, read);
        if (pps_entry_number(entry, PPS_NUMBER_TYPE) == PPS_TYPE_FILE)
            good &= pps_reader_next(reader, &read) == PPS_OK && same_entry(entry, read) &&
                    pps_entry_number(read, PPS_NUMBER_CRC32) == 0x352441C2;
    }
    tap_check(good && pps_reader_next(reader, &read) == PPS_END, "every field comes back");
    pps_reader_free(reader);
    pps_entry_free(entry);
    pps_writer_free(writer);
    pps_options_free(options);
    file_free(&file);
}

static void test_many_entries(void)
{
    enum {
        ENTRIES = 70000
    };
    struct item *many = calloc(ENTRIES, sizeof *many);
    tap_require(many, "out of memory");
    for (size_t i = 0; i < ENTRIES; i++)
        many[i] = (struct item){.path = "folder", .type = PPS_TYPE_DIRECTORY};
    struct file file = kit_archive(NULL, (struct items){many, ENTRIES});
    const struct outcome outcome =
        kit_read(&file, false, NULL, (struct items){many, ENTRIES}, NULL);
    tap_check(outcome.whole == ENTRIES && outcome.totals[PPS_TOTAL_BLOCKS] == 2 &&
                  file.bytes.size < ENTRIES / 20,
              "entries past a block's limit go on in the next, and repeats are nearly free");
    file_free(&file);
    free(many);
}

static bool is_duplicate(void *context, const pps_entry *entry)
{
    (void)context;
    return pps_entry_number(entry, PPS_NUMBER_ORIGINAL) != PPS_UNKNOWN;
}

static void test_scattered_duplicates(void)
{
    struct item items[60];
    for (unsigned i = 0; i < COUNT_OF(items); i++) {
        const unsigned original = i < 12 ? i : i * 5 % 12;
        items[i] = (struct item){"x", .size = 700, .seed = original, .distance = i - original};
    }
    pps_options *options = kit_options("ppm-c", 2000, 1);
    struct file file = kit_archive(options, ITEMS(items));
    for (unsigned as_pipe = 0; as_pipe < 2; as_pipe++) {
        file.bytes_read = 0;
        const struct outcome outcome =
            kit_read(&file, as_pipe, options, ITEMS(items), is_duplicate);
        tap_check(outcome.whole == 48 && !outcome.losses && file.bytes_read <= 3 * file.bytes.size,
                  "duplicates alone, in any order, from a %s", as_pipe ? "pipe" : "file");
    }
    pps_options_free(options);
    file_free(&file);
}

static void test_seeking(void)
{
    pps_options *options = kit_options("ppm-c", 400, 2);
    struct file file = kit_archive(options, kit_mixture);
    for (unsigned expecting = 0; expecting < 2; expecting++) {
        pps_reader *reader = pps_reader_new(file_stream(&file, false), options);
        if (expecting)
            pps_reader_expect(reader, NULL, NULL);
        bool good = true;
        for (uint64_t i = 0, seed = 5; i < 100 && good; i++) {
            const size_t index = sample_random(&seed) % (kit_mixture.count + 1);
            const pps_entry *entry;
            good =
                pps_reader_seek(reader, index) == PPS_OK &&
                pps_reader_next(reader, &entry) == (index < kit_mixture.count ? PPS_OK : PPS_END);
            if (good && entry &&
                kit_compare(reader, entry, &kit_mixture.at[index], &good) != PPS_OK)
                good = false;
        }
        tap_check(good, "seeking in any order, expecting %u", expecting);
        pps_reader_free(reader);
    }
    pps_options_free(options);
    file_free(&file);
}

static void test_listing(void)
{
    static const struct item items[] = {{"a", .size = 50000, .streamed = true}, {"b", .size = 9}};
    pps_options *options = kit_options("store", 20000, 1);
    pps_options_set(options, PPS_OPTION_SOLID, 0);
    struct file file = kit_archive(options, ITEMS(items));
    for (unsigned as_pipe = 0; as_pipe < 2; as_pipe++) {
        file.bytes_read = 0;
        pps_reader *reader = pps_reader_new(file_stream(&file, as_pipe), NULL);
        const pps_entry *entry;
        tap_check(pps_reader_next(reader, &entry) == PPS_OK &&
                      pps_entry_number(entry, PPS_NUMBER_SIZE) == (as_pipe ? PPS_UNKNOWN : 50000) &&
                      pps_reader_skip(reader) == PPS_OK &&
                      pps_entry_number(entry, PPS_NUMBER_SIZE) == 50000 &&
                      pps_entry_number(entry, PPS_NUMBER_PACKED) == 50000 &&
                      !strcmp(pps_entry_text(entry, PPS_TEXT_METHOD), "store") &&
                      (as_pipe || file.bytes_read < 1000),
                  "listing a stream from a %s", as_pipe ? "pipe" : "file reads no contents");
        uint8_t byte;
        size_t size;
        tap_check(pps_reader_read(reader, &byte, 1, &size) == PPS_ERROR_USAGE,
                  "skipped contents do not read as empty and sound");
        pps_reader_free(reader);
    }
    pps_options_free(options);
    file_free(&file);
}

static void test_cuts(void)
{
    struct item items[41] = {{"noise", .kind = SAMPLE_RANDOM, .size = 17 << 20}};
    for (size_t i = 1; i < COUNT_OF(items); i++)
        items[i] = (struct item){"x", .kind = i % 2 ? SAMPLE_TEXT : SAMPLE_RANDOM, .size = 4000};
    pps_options *options = kit_options(NULL, 0, 1);
    pps_options_set(options, PPS_OPTION_LEVEL, 1);
    struct file file = kit_archive(options, (struct items){items, 1});
    tap_check(kit_read(&file, false, NULL, ITEMS(items), NULL).totals[PPS_TOTAL_BLOCKS] == 3 &&
                  file.bytes.size < items[0].size + 300,
              "compressed data is stored in small blocks");
    file_free(&file);
    file = kit_archive(options, (struct items){items + 1, 40});
    tap_check(kit_read(&file, false, NULL, ITEMS(items), is_duplicate).totals[PPS_TOTAL_BLOCKS] ==
                  1,
              "small files of mixed kinds share a block");
    file_free(&file);
    pps_options_free(options);
}

struct watcher {
    uint64_t contents, calls, patience;
    bool went_back;
};

static bool watch(void *context, uint64_t contents, uint64_t packed)
{
    (void)packed;
    struct watcher *watcher = context;
    watcher->went_back |= contents < watcher->contents;
    watcher->calls += contents > watcher->contents;
    watcher->contents = contents;
    return watcher->calls < watcher->patience;
}

static void test_progress_and_buffers(void)
{
    enum {
        SIZE = 300000
    };
    uint8_t *data = sample_make(SAMPLE_TEXT, SIZE, 1);
    pps_options *options = kit_options("ppm-c", 0, 1);
    struct watcher watcher = {.patience = UINT64_MAX};
    pps_options_set_progress(options, watch, &watcher);
    void *packed, *back;
    size_t packed_size, size;
    tap_check(pps_compress(data, SIZE, options, &packed, &packed_size) == PPS_OK &&
                  watcher.calls > 3 && watcher.contents == SIZE && !watcher.went_back,
              "progress moves within a block");
    tap_check(pps_decompress(packed, packed_size, NULL, &back, &size) == PPS_OK && size == SIZE &&
                  !memcmp(back, data, SIZE),
              "a buffer comes back");
    free(back);
    for (unsigned threads = 1; threads <= 2; threads++) {
        pps_options_set(options, PPS_OPTION_THREADS, threads);
        watcher = (struct watcher){.patience = 1};
        const pps_status status = pps_compress(data, SIZE, options, &back, &size);
        watcher = (struct watcher){.patience = 1};
        tap_check(status == PPS_ERROR_CANCELLED &&
                      pps_decompress(packed, packed_size, options, &back, &size) == status && !back,
                  "cancelling with %u threads", threads);
    }
    pps_options_set_progress(options, NULL, NULL);
    pps_options_set(options, PPS_OPTION_MEMORY, SIZE);
    tap_check(pps_compress(data, SIZE, options, &back, &size) == PPS_ERROR_LIMIT &&
                  pps_decompress(packed, packed_size, options, &back, &size) == PPS_ERROR_LIMIT,
              "a memory limit that one thread exceeds is refused");
    pps_options_free(options);
    free(packed);
    free(data);
}

/* The same gzip stream twice: several blocks of unwrapped bytes, and then copies of them. */
static void test_progress_of_wrapped_contents(void)
{
    struct buffer plain = {0}, wrapped = {0};
    append_sample(&plain, SAMPLE_LOG, 400000, 1);
    append_deflated(&wrapped, &plain, usual_gzip);
    append_deflated(&wrapped, &plain, usual_gzip);
    pps_options *options = kit_options("bounded", 100000, 1);
    struct watcher watcher = {.patience = UINT64_MAX};
    pps_options_set_progress(options, watch, &watcher);
    void *packed, *back;
    size_t packed_size, size;
    tap_check(pps_compress(wrapped.data, wrapped.size, options, &packed, &packed_size) == PPS_OK &&
                  packed_size < wrapped.size / 2 && watcher.contents == wrapped.size,
              "a writer's progress counts the input, not its unwrapped form");
    watcher = (struct watcher){.patience = UINT64_MAX};
    tap_check(pps_decompress(packed, packed_size, options, &back, &size) == PPS_OK &&
                  watcher.contents == wrapped.size,
              "and so does a reader's");
    free(back);
    watcher = (struct watcher){.patience = 1};
    tap_check(pps_decompress(packed, packed_size, options, &back, &size) == PPS_ERROR_CANCELLED,
              "which can be cancelled");
    free(packed);
    pps_options_free(options);
    pps_buffer_free(&wrapped);
    pps_buffer_free(&plain);
}

static void test_misuse(void)
{
    struct file file = {0};
    pps_writer *writer = pps_writer_new(file_stream(&file, true), NULL);
    pps_entry *entry = pps_entry_new();
    pps_entry_set_number(entry, PPS_NUMBER_SIZE, 2);
    tap_check(pps_writer_write(writer, "a", 1) == PPS_ERROR_USAGE &&
                  pps_writer_add_duplicate(writer, entry, 0) == PPS_ERROR_USAGE &&
                  pps_writer_add(writer, entry) == PPS_OK &&
                  pps_writer_write(writer, "abc", 3) == PPS_ERROR_USAGE &&
                  pps_writer_finish(writer) == PPS_ERROR_USAGE && file.bytes.size == 0,
              "contents must match their entry");
    tap_check(pps_entry_set_number(entry, PPS_NUMBER_MODE, 010000) == PPS_ERROR_USAGE &&
                  pps_entry_set_number(entry, PPS_NUMBER_CRC32, 0) == PPS_ERROR_USAGE &&
                  pps_entry_add_hole(entry, 5, 5) == PPS_OK &&
                  pps_entry_add_hole(entry, 9, 1) == PPS_ERROR_USAGE &&
                  pps_entry_add_attribute(entry, "a", "", 2 << 20) == PPS_ERROR_LIMIT,
              "an entry refuses values out of range");
    pps_entry_free(entry);
    pps_writer_free(writer);
    file_free(&file);
}

int main(void)
{
    test_round_trips();
    test_fields();
    test_many_entries();
    test_scattered_duplicates();
    test_seeking();
    test_listing();
    test_cuts();
    test_progress_and_buffers();
    test_progress_of_wrapped_contents();
    test_misuse();
    return tap_done();
}
