/* Archives with copies and snapshots that are made by hand, to break a rule or to stretch one. */
#include "archive/reading/sequential_reader.h"
#include "archive/storage/stream.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/checksum.h"
#include "util/compiler.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <string.h>

enum {
    BLOCK_SIZE = 100
};

static const uint8_t zeros[BLOCK_SIZE];

struct forgery {
    struct file file;
    struct buffer payload;
    uint64_t entries, position;
    uint64_t window;
};

static void put_numbers(struct buffer *buffer, const uint64_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        pps_buffer_append_varint(buffer, numbers[i]);
}

#define PUT(buffer, ...)                                                                           \
    put_numbers(buffer, (const uint64_t[]){__VA_ARGS__},                                           \
                COUNT_OF(((const uint64_t[]){__VA_ARGS__})))

static void end_record(struct forgery *forgery, enum record_type type)
{
    struct buffer *bytes = &forgery->file.bytes, *payload = &forgery->payload;
    uint8_t header[RECORD_HEADER_SIZE];
    pps_signature_store(header);
    pps_buffer_append(bytes, header, bytes->size == 0 ? SIGNATURE_SIZE : 0);
    pps_record_store(header, bytes->size, type, payload->data, payload->size);
    pps_buffer_append(bytes, header, sizeof header);
    pps_buffer_append(bytes, payload->data, payload->size);
    tap_require(!bytes->failed && !payload->failed, "out of memory");
    buffer_clear(payload);
}

static void put_column(struct forgery *forgery, struct buffer *column)
{
    PUT(&forgery->payload, 2 * column->size);
    pps_buffer_append(&forgery->payload, column->data, column->size);
    pps_buffer_free(column);
}

/* A file of `fresh` new zeros, and then `repeats` times the same copy. */
struct forged_file {
    uint64_t fresh;
    struct extent copy;
    uint64_t repeats;
    int64_t excess; /* of the length that it states */
};

static void put_head(struct forgery *forgery, uint64_t count, uint64_t size)
{
    PUT(&forgery->payload, HEAD_REFERABLE, forgery->entries, count, size);
    pps_buffer_append(&forgery->payload, zeros, size > 0 ? sizeof(struct coding) : 0);
    PUT(&forgery->payload, forgery->position, forgery->window);
    forgery->entries += count;
}

static void end_block(struct forgery *forgery, enum record_type type, uint64_t size)
{
    end_record(forgery, type);
    pps_buffer_append(&forgery->payload, zeros, (size_t)size);
    if (size > 0)
        end_record(forgery, RECORD_CONTENTS);
    forgery->position += size;
}

/* Only a file of a block's size gets its right CRC. */
static void add_file(struct forgery *forgery, enum record_type type, struct forged_file file)
{
    struct buffer columns[COLUMN_COUNT] = {0};
    uint8_t crc[sizeof(uint32_t)];
    store_le32(crc, pps_crc32(0, zeros, BLOCK_SIZE));
    put_head(forgery, 1, file.fresh);
    PUT(&columns[COLUMN_SHAPES], SHAPE_RUNS);
    PUT(&columns[COLUMN_NAMES], 0, 'f', 0);
    PUT(&columns[COLUMN_SIZES], file.fresh + file.repeats * file.copy.size + (uint64_t)file.excess);
    pps_buffer_append(&columns[COLUMN_PLAIN], crc, sizeof crc);
    if (file.fresh > 0)
        PUT(&columns[COLUMN_RUNS], 4 * file.fresh + RUN_NEW);
    for (uint64_t i = 0, expected = forgery->position + file.fresh; i < file.repeats; i++) {
        PUT(&columns[COLUMN_RUNS], 4 * file.copy.size + RUN_COPY);
        PUT(&columns[COLUMN_SOURCES], zigzag(file.copy.position - expected));
        expected = file.copy.position + file.copy.size;
    }
    PUT(&columns[COLUMN_RUNS], RUN_END);
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        put_column(forgery, &columns[i]);
    end_block(forgery, type, file.fresh);
}

static void add_blocks(struct forgery *forgery, size_t count)
{
    while (count-- > 0)
        add_file(forgery, RECORD_MAPPED_ENTRIES, (struct forged_file){.fresh = BLOCK_SIZE});
}

struct verdict {
    pps_status status; /* the first failure, or PPS_END */
    uint64_t passed;   /* entries before it */
    uint64_t spooled, planned;
};

static struct verdict judge(struct forgery *forgery, bool as_pipe, bool skips)
{
    struct verdict verdict = {0};
    end_record(forgery, RECORD_END);
    const pps_options options = pps_options_or_defaults(NULL);
    struct failure failure;
    struct storage *storage = pps_stream_storage_new(file_stream(&forgery->file, as_pipe));
    struct sequential_reader *reader =
        storage ? pps_sequential_reader_new(storage, &options, &failure) : NULL;
    tap_require(reader, "out of memory");
    pps_sequential_reader_expect(reader, NULL, NULL);
    const pps_entry *entry;
    while (verdict.status == PPS_OK &&
           !(verdict.status = pps_sequential_reader_next(reader, &entry))) {
        uint8_t step[BLOCK_SIZE];
        for (size_t size = !skips; size > 0 && verdict.status == PPS_OK;)
            verdict.status = pps_sequential_reader_read(reader, step, sizeof step, &size);
        verdict.status = skips ? pps_sequential_reader_skip(reader) : verdict.status;
        verdict.passed += verdict.status == PPS_OK;
    }
    const struct store_usage usage =
        pps_block_store_usage(pps_sequential_reader_input(reader)->store);
    verdict.spooled = usage.spooled;
    verdict.planned = usage.plan_steps;
    pps_sequential_reader_free(reader);
    pps_storage_free(storage);
    file_free(&forgery->file);
    pps_buffer_free(&forgery->payload);
    return verdict;
}

static void test_copies(void)
{
    static const struct {
        const char *name;
        struct forged_file file;
        pps_status status;
    } cases[] = {{"spans blocks", {0, {50, 100}, 1, 0}, PPS_END},
                 {"takes its own new bytes", {50, {200, 50}, 1, 0}, PPS_END},
                 {"takes one byte too many", {50, {201, 50}, 1, 0}, PPS_ERROR_DAMAGED},
                 {"points ahead", {0, {200, 100}, 1, 0}, PPS_ERROR_DAMAGED},
                 {"points before the start", {0, {UINT64_MAX, 100}, 1, 0}, PPS_ERROR_DAMAGED},
                 {"is longer than the archive", {0, {0, MAX_COUNT - 1}, 1, 0}, PPS_ERROR_DAMAGED},
                 {"is longer than its entry", {0, {0, 101}, 1, -1}, PPS_ERROR_DAMAGED},
                 {"is shorter than its entry", {0, {0, 99}, 1, 1}, PPS_ERROR_DAMAGED},
                 {"is one run too many", {0, {0, 1}, MAX_BLOCK_RUNS + 1, 0}, PPS_ERROR_DAMAGED}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct forgery forgery = {0};
        const bool sound = cases[i].status == PPS_END;
        add_blocks(&forgery, 2);
        add_file(&forgery, RECORD_MAPPED_ENTRIES, cases[i].file);
        const struct verdict verdict = judge(&forgery, i % 2, !sound);
        tap_check(verdict.status == cases[i].status && verdict.passed == 2u + sound,
                  "a copy that %s is %s", cases[i].name, sound ? "read" : "refused unread");
    }
}

static struct verdict judge_window(uint64_t distance, bool as_pipe)
{
    struct forgery forgery = {.window = UINT64_C(5) * BLOCK_SIZE};
    add_blocks(&forgery, 50);
    add_file(&forgery, RECORD_MAPPED_ENTRIES,
             (struct forged_file){0, {forgery.position - distance, BLOCK_SIZE}, 1, 0});
    return judge(&forgery, as_pipe, false);
}

static void test_window(void)
{
    const struct verdict within = judge_window(UINT64_C(5) * BLOCK_SIZE, true);
    tap_check(within.status == PPS_END && within.spooled < UINT64_C(10) * BLOCK_SIZE,
              "a reader of a pipe keeps the window, and lets go of the rest");
    tap_check(judge_window(UINT64_C(20) * BLOCK_SIZE, true).status == PPS_ERROR_DAMAGED,
              "a copy from beyond the window is damage in a pipe");
}

/* Going through each block of each run would take 2^31 steps. */
static void test_long_copies(void)
{
    enum {
        BLOCKS = 1 << 12,
        RUNS = 1 << 19
    };
    struct forgery forgery = {0};
    add_blocks(&forgery, BLOCKS);
    add_file(&forgery, RECORD_MAPPED_ENTRIES,
             (struct forged_file){0, {0, forgery.position}, RUNS, 0});
    const struct verdict verdict = judge(&forgery, false, true);
    tap_check(verdict.status == PPS_END && verdict.planned < (uint64_t)BLOCKS * RUNS / 100,
              "many copies of many blocks are planned and passed in a bounded number of steps");
}

static void test_snapshots(void)
{
    static const struct {
        const char *name;
        uint64_t source, number, base, first, count, position;
    } cases[] = {{NULL, 0, 1, 0, 0, 1, 100},
                 {"copies from beyond its blocks", 1, 1, 0, 0, 1, 100},
                 {"has the number 0", 0, 0, 0, 0, 1, 100},
                 {"builds on one that is missing", 0, 2, 1, 0, 1, 100},
                 {"disowns its manifest", 0, 1, 0, 1, 0, 100},
                 {"counts too few entries", 0, 1, 0, 0, 0, 100},
                 {"counts a vast number of entries", 0, 1, 0, 0, MAX_COUNT, 100},
                 {"counts too many stored bytes", 0, 1, 0, 0, 1, MAX_COUNT}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct forgery forgery = {0};
        put_head(&forgery, 0, BLOCK_SIZE);
        end_block(&forgery, RECORD_DATA, BLOCK_SIZE);
        add_file(&forgery, RECORD_MANIFEST,
                 (struct forged_file){0, {cases[i].source, BLOCK_SIZE}, 1, 0});
        PUT(&forgery.payload, cases[i].number, cases[i].base, cases[i].first, cases[i].count,
            cases[i].position, 1, 1, BLOCK_SIZE, 0, 0);
        end_record(&forgery, RECORD_SNAPSHOT);
        const struct verdict verdict = judge(&forgery, i % 2, false);
        if (cases[i].name)
            tap_check(verdict.status == PPS_ERROR_DAMAGED, "a snapshot that %s is damaged",
                      cases[i].name);
        else
            tap_check(verdict.status == PPS_END && verdict.passed == 1, "a sound snapshot is read");
    }
}

int main(void)
{
    test_copies();
    test_window();
    test_long_copies();
    test_snapshots();
    return tap_done();
}
