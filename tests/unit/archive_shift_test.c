/* Bytes that are inserted, dropped or unreadable, at every place and at seeded random ones. */
#include "archive/records/parity.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    FILE_COUNT = 12
};

static void splice(struct file *file, size_t at, size_t dropped, const uint8_t *bytes, size_t size)
{
    struct buffer result = {0};
    dropped = at_most(dropped, file->bytes.size - at);
    pps_buffer_append(&result, file->bytes.data, at);
    pps_buffer_append(&result, bytes, size);
    pps_buffer_append(&result, file->bytes.data + at + dropped, file->bytes.size - at - dropped);
    buffer_swap(&result, &file->bytes);
    pps_buffer_free(&result);
}

static void splice_noise(struct file *file, size_t at, size_t dropped, size_t inserted)
{
    uint8_t *noise = sample_make(SAMPLE_RANDOM, inserted + 1, at);
    splice(file, at, dropped, noise, inserted);
    free(noise);
}

static pps_status repair_into(struct file *result, struct file *file, bool as_pipe)
{
    uint64_t mended;
    pps_writer *writer = pps_writer_new(file_stream(result, as_pipe), NULL);
    const pps_status status = pps_writer_repair(writer, file_stream(file, as_pipe), &mended);
    pps_writer_free(writer);
    return status;
}

static bool is_mended(struct file *file, const struct file *sound)
{
    struct file result = {0};
    const bool mended = !RECOVERY_AVAILABLE || (repair_into(&result, file, false) == PPS_OK &&
                                                file_equals(&result, sound));
    file_free(&result);
    return mended;
}

/* From a file and from a pipe alike, the damage is reported and costs no more than `lost` items. */
static bool is_contained(struct file *file, struct items items, size_t lost)
{
    pps_options *options = kit_options(NULL, 0, 1);
    const struct outcome sought = kit_read(file, false, options, items, NULL);
    const struct outcome piped = kit_read(file, true, options, items, NULL);
    pps_options_free(options);
    return sought.losses > 0 && piped.losses > 0 && !sought.wrong && !piped.wrong &&
           sought.whole + lost >= items.count && piped.whole == sought.whole;
}

static pps_options *protecting(uint64_t block_size, uint64_t percent)
{
    pps_options *options = kit_options("store", block_size, 1);
    pps_options_set(options, PPS_OPTION_RECOVERY, RECOVERY_AVAILABLE ? percent : 0);
    return options;
}

/* Two parts, with a block for each file. */
static struct file make_archive(struct item *items, size_t count, size_t size, uint64_t percent)
{
    for (size_t i = 0; i < count; i++)
        items[i] = (struct item){"x", .kind = SAMPLE_RANDOM, .size = size + i, .seed = i};
    pps_options *options = protecting(0, percent);
    pps_options_set(options, PPS_OPTION_SOLID, 0);
    struct file file = kit_archive(options, (struct items){items, count / 2});
    tap_require(kit_write(&file, options, (struct items){items + count / 2, count / 2}, true) ==
                    PPS_OK,
                "cannot append");
    pps_options_free(options);
    return file;
}

static void test_solving(void)
{
    uint64_t state = 1;
    bool good = true;
    for (unsigned i = 0; i < 1000; i++) {
        const uint64_t offset = (uint64_t)(i % 5) << 32 | sample_random(&state);
        uint8_t header[RECORD_HEADER_SIZE];
        pps_record_store(header, offset, RECORD_ENTRIES, &state, sizeof state);
        good &= pps_record_solve(header, i % 5) == offset;
    }
    tap_check(good, "a header's CRC gives the offset that it was written for");
}

static void test_every_place(size_t dropped, size_t inserted)
{
    struct item list[4];
    struct file sound = make_archive(list, COUNT_OF(list), 60, 100), file = {0};
    const size_t step = getenv("PPS_QUICK_TESTS") ? 7 : 1;
    size_t places = 0, contained = 0, mended = 0;
    for (size_t at = 0; at < sound.bytes.size; at += step, places++) {
        file_assign(&file, &sound);
        splice_noise(&file, at, dropped, inserted);
        const bool holds = is_contained(&file, (struct items){list, 4}, dropped > 1 ? 2 : 1);
        const bool mends = is_mended(&file, &sound);
        if (!holds || !mends)
            tap_note("at %zu: contained %d, mended %d", at, holds, mends);
        contained += holds;
        mended += mends;
    }
    tap_check(places > 0 && contained == places && mended == places,
              "%zu dropped and %zu inserted at each of %zu places", dropped, inserted, contained);
    file_free(&sound);
    file_free(&file);
}

static void test_many_places(void)
{
    struct item list[FILE_COUNT];
    struct file sound = make_archive(list, FILE_COUNT, 20000, 60), file = {0};
    unsigned good = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        uint64_t state = seed;
        file_assign(&file, &sound);
        const size_t count = 1 + seed % 4;
        for (size_t i = 0; i < count; i++) {
            const size_t at = sample_random(&state) % file.bytes.size;
            const size_t size = 1 + sample_random(&state) % (seed % 3 ? 9000 : 3);
            const bool drops = sample_random(&state) % 2;
            splice_noise(&file, at, drops ? size : 0, drops ? 0 : size * (seed % 3 * 4 + 1));
        }
        if (is_contained(&file, (struct items){list, FILE_COUNT}, 2 * count) &&
            is_mended(&file, &sound))
            good++;
        else
            tap_note("seed %u fails", (unsigned)seed);
    }
    tap_check(good == 60, "several shifts of any length are contained and mended");
    file_free(&sound);
    file_free(&file);
}

static void test_one_payload(enum sample_kind kind)
{
    const struct item item = {"x", .kind = kind, .size = 1500000};
    pps_options *options = protecting(4 << 20, 20);
    struct file sound = kit_archive(options, (struct items){&item, 1}), file = {0};
    file_assign(&file, &sound);
    for (size_t i = 0; i < 12; i++)
        splice_noise(&file, 1400000 - i * 110000, i % 2 * (i % 4 == 1 ? 1 : 7001),
                     (1 - i % 2) * (i % 4 == 0 ? 1 : 7001));
    tap_check(is_mended(&file, &sound), "12 shifts that cancel within a payload of %s are mended",
              sample_name(kind));
    pps_options_free(options);
    file_free(&sound);
    file_free(&file);
}

static void test_shared_block(void)
{
    struct item list[FILE_COUNT];
    for (size_t i = 0; i < FILE_COUNT; i++)
        list[i] = (struct item){"x", .kind = SAMPLE_RANDOM, .size = 5000, .seed = i};
    const struct items items = {list, FILE_COUNT};
    pps_options *options = protecting(0, 0);
    struct file sound = kit_archive(options, items), file = {0};
    bool good = true;
    for (size_t i = 0; i < 4; i++) {
        const size_t size = i < 2 ? 1 : 900;
        file_assign(&file, &sound);
        splice_noise(&file, 12000, i % 2 ? size : 0, i % 2 ? 0 : size);
        good &= is_contained(&file, items, 1);
    }
    tap_check(good, "a shift in a stored block costs only the entry that it lies in");
    pps_options_free(options);
    file_free(&sound);
    file_free(&file);
}

static void test_repetition(void)
{
    struct item list[FILE_COUNT];
    struct file sound = make_archive(list, FILE_COUNT, 2000, 30), file = {0};
    bool good = true;
    for (size_t at = 5000; at < sound.bytes.size; at += 397) {
        file_assign(&file, &sound);
        splice(&file, at, 0, sound.bytes.data + at - 5000, 5000);
        good &=
            is_contained(&file, (struct items){list, FILE_COUNT}, 1) && is_mended(&file, &sound);
    }
    tap_check(good, "a stretch that comes twice, as in a resumed download, is read once");
    file_free(&sound);
    file_free(&file);
}

static struct file make_nest(const struct file *inner, uint64_t block_size)
{
    static const struct item after = {"outer", .kind = SAMPLE_RANDOM, .size = 700};
    pps_options *options = protecting(block_size, 100);
    pps_options_set(options, PPS_OPTION_SOLID, 0);
    struct file outer = {0};
    pps_writer *writer = pps_writer_new(file_stream(&outer, false), options);
    pps_entry *entry = pps_entry_new();
    tap_require(pps_entry_set_text(entry, PPS_TEXT_PATH, "outer") == PPS_OK &&
                    pps_writer_add(writer, entry) == PPS_OK &&
                    pps_writer_write(writer, inner->bytes.data, inner->bytes.size) == PPS_OK &&
                    kit_add(writer, (struct items){&after, 1}, SIZE_MAX) == PPS_OK &&
                    pps_writer_finish(writer) == PPS_OK,
                "cannot write");
    pps_entry_free(entry);
    pps_writer_free(writer);
    pps_options_free(options);
    return outer;
}

/* Whether every entry listed is the outer archive's, and its last is among them. */
static bool lists_outer(struct file *file, bool as_pipe)
{
    pps_reader *reader = pps_reader_new(file_stream(file, as_pipe), NULL);
    bool strays = false, reaches = false;
    for (pps_status status = PPS_OK; status == PPS_OK || is_loss(status);) {
        const pps_entry *entry;
        status = pps_reader_next(reader, &entry);
        strays |= entry && strcmp(pps_entry_text(entry, PPS_TEXT_PATH), "outer") != 0;
        reaches |= entry && pps_entry_number(entry, PPS_NUMBER_INDEX) == 1;
    }
    pps_reader_free(reader);
    return reaches && !strays;
}

static void test_stored_archive(uint64_t block_size)
{
    static const size_t changes[][2] = {{1, 0}, {0, 1}, {0, 300}, {90, 0}, {300, 0}, {200, 200}};
    struct item list[6];
    struct file inner = make_archive(list, COUNT_OF(list), 150, 0), file = {0};
    struct file sound = make_nest(&inner, block_size);
    bool good = true;
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        for (size_t at = 0; at + changes[i][0] < inner.bytes.size; at += at < 120 ? 1 : 7) {
            file_assign(&file, &sound);
            splice_noise(&file, at, changes[i][0], changes[i][1]);
            const bool passes = lists_outer(&file, at % 2), mends = is_mended(&file, &sound);
            if (!passes || !mends)
                tap_note("change %zu at %zu: passed %d, mended %d", i, at, passes, mends);
            good &= passes && mends;
        }
    }
    tap_check(good, "an archive stored in %s is passed over, with damage before or in it",
              block_size ? "several blocks" : "one block");
    file_free(&inner);
    file_free(&sound);
    file_free(&file);
}

static void test_seeking(void)
{
    struct item list[FILE_COUNT];
    struct file file = make_archive(list, FILE_COUNT, 500, 0);
    splice_noise(&file, 3000, 0, 77);
    splice_noise(&file, 0, 0, 5);
    pps_reader *reader = pps_reader_new(file_stream(&file, false), NULL);
    const pps_entry *entry;
    while (pps_reader_next(reader, &entry) != PPS_END)
        continue;
    size_t whole = 0;
    for (size_t i = FILE_COUNT; i-- > 0;) {
        bool same = false;
        whole += pps_reader_seek(reader, i) == PPS_OK &&
                 pps_reader_next(reader, &entry) == PPS_OK &&
                 kit_compare(reader, entry, &list[i], &same) == PPS_OK && same;
    }
    tap_check(whole == FILE_COUNT - 1, "a seek lands on either side of a shift");
    pps_reader_free(reader);
    file_free(&file);
}

static void test_long_insertions(void)
{
    struct item list[4];
    struct file sound = make_archive(list, COUNT_OF(list), 3000, 50), file = {0};
    file_assign(&file, &sound);
    splice_noise(&file, 4000, 0, 5 << 20);
    splice_noise(&file, 0, 0, 5 << 20);
    tap_check(is_contained(&file, (struct items){list, 4}, 1) && is_mended(&file, &sound),
              "megabytes of other data are passed over");
    /* False headers, whose payloads would overlap. */
    file_assign(&file, &sound);
    splice_noise(&file, 0, 0, 1 << 18);
    for (size_t at = 0; at + RECORD_HEADER_SIZE <= 1 << 18; at += RECORD_HEADER_SIZE)
        pps_record_store_header(file.bytes.data + at,
                                &(struct record){at + 999, .size = 100001, .type = RECORD_ENTRIES});
    tap_check(kit_read(&file, false, NULL, (struct items){list, 4}, NULL).whole == 4 &&
                  file.bytes_read < 64 << 20,
              "false headers cost a bounded amount of reading");
    file_free(&sound);
    file_free(&file);
}

static void test_bad_sectors(void)
{
    struct item list[FILE_COUNT];
    struct file sound = make_archive(list, FILE_COUNT, 5000, 30), file = {0};
    pps_options *options = kit_options(NULL, 0, 1);
    bool good = true;
    for (size_t at = 0; at < sound.bytes.size; at += 1024) {
        file_assign(&file, &sound);
        file.bad_from = at;
        file.bad_to = at + 1024;
        const struct outcome outcome =
            kit_read(&file, false, options, (struct items){list, FILE_COUNT}, NULL);
        good &= outcome.failure == PPS_ERROR_DAMAGED && !outcome.wrong &&
                outcome.whole >= FILE_COUNT - 2 && is_mended(&file, &sound);
    }
    tap_check(good, "an unreadable sector anywhere is reported, contained and mended");
    pps_options_free(options);
    file_free(&sound);
    file_free(&file);
}

static void test_unchecked_data(void)
{
    const struct item item = {"x", .kind = SAMPLE_RANDOM, .size = 4000000};
    pps_options *options = protecting(8 << 20, 1);
    struct file sound = kit_archive(options, (struct items){&item, 1}), file = {0}, result = {0};
    struct record record = {0};
    for (size_t at = SIGNATURE_SIZE; record.type != RECORD_RECOVERY;
         at = (size_t)record_end(&record))
        tap_require(pps_record_load(&record, sound.bytes.data + at, at), "no record");
    const struct recovery_plan plan = pps_recovery_plan(0, record.offset, 1);
    tap_require(plan.stripes > 1, "one stripe");
    file_assign(&file, &sound);
    for (size_t parity = 0; parity < plan.parities; parity++)
        memset(file.bytes.data + plan.end + parity * plan.stripes * plan.record_size, 0, 99);
    tap_check(is_mended(&file, &sound), "a stripe's records are made anew where its data is sound");
    file.bytes.data[1000] ^= 1;
    const size_t kept = file.bytes.size - RECORD_HEADER_SIZE; /* a repair record follows */
    tap_check(repair_into(&result, &file, true) == PPS_ERROR_DAMAGED && result.bytes.size > kept &&
                  memcmp(result.bytes.data, file.bytes.data, kept) == 0,
              "and are not where it is damaged");
    pps_options_free(options);
    file_free(&sound);
    file_free(&file);
    file_free(&result);
}

int main(void)
{
    test_solving();
    test_every_place(1, 0);
    test_every_place(0, 1);
    test_every_place(30, 0);
    test_every_place(0, 100);
    test_many_places();
    test_shared_block();
    test_repetition();
    test_stored_archive(0);
    test_stored_archive(600);
    test_seeking();
    test_long_insertions();
    test_bad_sectors();
    if (RECOVERY_AVAILABLE) {
        test_one_payload(SAMPLE_RANDOM);
        test_one_payload(SAMPLE_PERIODIC);
        test_one_payload(SAMPLE_RUN);
        test_unchecked_data();
    } else {
        tap_skip("mending", "built without ISA-L");
    }
    return tap_done();
}
