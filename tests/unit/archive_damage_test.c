/* Noticing, containing and mending damage, and refusing records that break the rules. */
#include "archive/records/parity.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"

#include <string.h>

static bool wants_none(void *context, const pps_entry *entry)
{
    (void)context, (void)entry;
    return false;
}

/* Every kind of record: the mixture, then an append, with recovery records where they exist. */
static struct file every_record(struct item *items)
{
    pps_options *options = kit_options("ppm-c", 600, 1);
    struct file file = kit_archive(options, kit_mixture);
    memcpy(items, kit_mixture.at, kit_mixture.count * sizeof *items);
    items[kit_mixture.count] = (struct item){"added", .size = 20};
    pps_options_set(options, PPS_OPTION_RECOVERY, RECOVERY_AVAILABLE ? 5 : 0);
    tap_require(kit_write(&file, options, (struct items){items + kit_mixture.count, 1}, true) ==
                    PPS_OK,
                "cannot append");
    pps_options_free(options);
    return file;
}

static void test_every_byte(void)
{
    struct item list[16];
    struct file file = every_record(list);
    const struct items items = {list, kit_mixture.count + 1};
    pps_options *options = kit_options(NULL, 0, 1);
    const size_t size = file.bytes.size;
    size_t noticed = 0, quickly = 0, cuts = 0, last_whole = 0;
    for (size_t at = 0; at < size; at++) {
        const uint8_t change = (uint8_t)(at % 3 ? 1 << at % 8 : 0xFF);
        file.bytes.data[at] ^= change;
        struct outcome outcome = kit_read(&file, at % 2, options, items, NULL);
        noticed += outcome.failure == PPS_ERROR_DAMAGED && !outcome.wrong && outcome.whole >= 2;
        quickly += kit_read(&file, false, options, items, wants_none).failure == PPS_ERROR_DAMAGED;
        file.bytes.data[at] ^= change;
        file.bytes.size = at;
        outcome = kit_read(&file, at % 2, options, items, NULL);
        cuts += outcome.failure == (at ? PPS_ERROR_TRUNCATED : PPS_ERROR_FOREIGN) && !outcome.wrong;
        last_whole = outcome.whole;
        file.bytes.size = size;
    }
    tap_check(noticed == size, "a change to each of %zu bytes is noticed and contained", size);
    tap_check(quickly == size, "and is noticed without decoding");
    tap_check(cuts == size && last_whole == items.count, "a cut at each length is a truncation");
    pps_buffer_append_byte(&file.bytes, 0);
    tap_check(kit_read(&file, false, options, items, NULL).failure == PPS_ERROR_DAMAGED &&
                  kit_read(&file, true, options, items, NULL).failure == PPS_ERROR_DAMAGED,
              "a byte after the end is noticed");
    pps_options_free(options);
    file_free(&file);
}

static void test_containment(void)
{
    struct item list[10];
    for (size_t i = 0; i < COUNT_OF(list); i++)
        list[i] = (struct item){"x", .kind = SAMPLE_RANDOM, .size = 1000, .seed = i};
    const struct items items = {list, COUNT_OF(list)};
    pps_options *options = kit_options("store", 2000, 1);
    struct file file = kit_archive(options, items);
    file.bytes.data[500] ^= 1;
    struct outcome outcome = kit_read(&file, false, options, items, NULL);
    tap_check(outcome.listed == 10 && outcome.whole == 9,
              "a damaged block's intact entries come out");
    memset(file.bytes.data, 0, 3000);
    outcome = kit_read(&file, true, options, items, NULL);
    tap_check(outcome.whole == 6 && strstr(outcome.message, "entries 1 to 4 are lost"),
              "with the start gone, the rest comes out and the loss is told");
    pps_options_free(options);
    file_free(&file);
}

static void test_damaged_headers(void)
{
    pps_options *options = kit_options("store", 600, 1);
    struct file file = kit_archive(options, kit_mixture);
    bool good = true;
    struct record record;
    for (size_t at = SIGNATURE_SIZE; at < file.bytes.size; at = (size_t)record_end(&record)) {
        tap_require(pps_record_load(&record, file.bytes.data + at, at), "no record");
        for (size_t i = 0; i < RECORD_HEADER_SIZE; i++) {
            file.bytes.data[at + i] ^= 3;
            const struct outcome outcome = kit_read(&file, false, NULL, kit_mixture, NULL);
            good &= outcome.losses == 1 && outcome.whole == kit_mixture.count;
            file.bytes.data[at + i] ^= 3;
        }
    }
    memset(file.bytes.data, 0, 16);
    tap_check(good && kit_read(&file, false, NULL, kit_mixture, NULL).whole == kit_mixture.count,
              "damage to a header alone loses no entry");
    pps_options_free(options);
    file_free(&file);
}

static void test_inner_archive(void)
{
    pps_options *options = kit_options("store", 0, 1);
    struct file inner = kit_archive(options, kit_mixture), outer = {0};
    pps_writer *writer = pps_writer_new(file_stream(&outer, true), options);
    pps_entry *entry = pps_entry_new();
    tap_require(pps_writer_add(writer, entry) == PPS_OK &&
                    pps_writer_write(writer, inner.bytes.data, inner.bytes.size) == PPS_OK &&
                    pps_writer_finish(writer) == PPS_OK,
                "cannot write");
    memset(outer.bytes.data, 0, outer.bytes.size - inner.bytes.size - RECORD_HEADER_SIZE);
    const struct outcome outcome = kit_read(&outer, false, options, kit_mixture, NULL);
    tap_check(outcome.listed == 0 && outcome.failure == PPS_ERROR_DAMAGED,
              "a stored archive is not taken for the records around it");
    pps_entry_free(entry);
    pps_writer_free(writer);
    pps_options_free(options);
    file_free(&inner);
    file_free(&outer);
}

static void add_record(struct file *file, unsigned type, const void *payload, size_t size)
{
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, file->bytes.size, (enum record_type)type, payload, size);
    pps_buffer_append(&file->bytes, header, sizeof header);
    pps_buffer_append(&file->bytes, payload, size);
}

static struct outcome read_record(unsigned type, const char *payload, size_t size)
{
    struct file file = {0};
    uint8_t signature[SIGNATURE_SIZE];
    pps_signature_store(signature);
    pps_buffer_append(&file.bytes, signature, sizeof signature);
    add_record(&file, type, payload, size);
    add_record(&file, RECORD_END, NULL, 0);
    const struct outcome outcome = kit_read(&file, false, NULL, kit_mixture, NULL);
    file_free(&file);
    return outcome;
}

/* Moves on by `moves` entries with threads reading ahead, seeks to entry 0, and moves again. */
static pps_status seek_back(struct file *file, unsigned moves, bool *landed)
{
    pps_options *options = kit_options(NULL, 0, 2);
    pps_reader *reader = pps_reader_new(file_stream(file, false), options);
    pps_reader_expect(reader, NULL, NULL);
    const pps_entry *entry;
    for (unsigned i = 0; i < moves; i++)
        pps_reader_next(reader, &entry);
    tap_require(pps_reader_seek(reader, 0) == PPS_OK, "cannot seek");
    const pps_status status = pps_reader_next(reader, &entry);
    *landed = entry && pps_entry_number(entry, PPS_NUMBER_INDEX) == 0;
    pps_reader_free(reader);
    pps_options_free(options);
    return status;
}

static void test_seeking(void)
{
    pps_options *options = kit_options("store", 400, 1);
    struct file file = kit_archive(options, kit_mixture);
    bool landed;
    file.bytes.size -= RECORD_HEADER_SIZE;
    add_record(&file, 0, NULL, 0);
    add_record(&file, RECORD_END, NULL, 0);
    for (unsigned moves = 1; moves <= 6; moves += 5)
        tap_check(seek_back(&file, moves, &landed) == PPS_OK && landed,
                  "a seek from entry %u lands, though reading ahead has failed", moves - 1);
    tap_check(kit_write(&file, options, kit_mixture, true) == PPS_ERROR_UNSUPPORTED,
              "an archive with an unknown record is not added to");
    file.bytes.data[SIGNATURE_SIZE + RECORD_HEADER_SIZE] ^= 1;
    tap_check(seek_back(&file, 4, &landed) == PPS_ERROR_DAMAGED,
              "a seek to a lost entry reports the loss");
    pps_options_free(options);
    file_free(&file);
}

/* Skipping reads no block of a snapshot, so only the read between the two skips finds the damage.
 */
static void test_skip_after_read(void)
{
    const struct item item = {"file", PPS_TYPE_FILE, SAMPLE_RANDOM, .size = 1000};
    pps_options *options = kit_options("store", 0, 1);
    struct file file = {0};
    pps_writer *writer = pps_writer_new_snapshot(file_stream(&file, false), options, "", 0);
    tap_require(writer && kit_add(writer, (struct items){&item, 1}, SIZE_MAX) == PPS_OK &&
                    pps_writer_finish(writer) == PPS_OK,
                "cannot take a snapshot");
    pps_writer_free(writer);
    for (struct record record = {0}; kit_next_record(&file, &record);)
        if (record.type == RECORD_CONTENTS)
            kit_harm(&file, &record, HARM_PAYLOAD);
    pps_reader *reader = pps_reader_new(file_stream(&file, false), NULL);
    pps_status statuses[3];
    for (size_t pass = 0; pass < 3; pass++) {
        const pps_entry *entry;
        bool same;
        tap_require(reader && pps_reader_seek(reader, 0) == PPS_OK &&
                        pps_reader_next(reader, &entry) == PPS_OK,
                    "cannot find the entry");
        statuses[pass] =
            pass == 1 ? kit_compare(reader, entry, &item, &same) : pps_reader_skip(reader);
    }
    tap_check(statuses[0] == PPS_OK && statuses[1] == PPS_ERROR_DAMAGED &&
                  statuses[2] == PPS_ERROR_DAMAGED,
              "a skip tells of damage that a read has found since the last skip");
    pps_reader_free(reader);
    pps_options_free(options);
    file_free(&file);
}

static void test_spare_records(void)
{
    struct file file = kit_archive(NULL, (struct items){kit_mixture.at, 1});
    file.bytes.size -= RECORD_HEADER_SIZE;
    add_record(&file, 0xF0, "x", 1);
    file.bytes.data[file.bytes.size - 1] ^= 1;
    add_record(&file, RECORD_END, NULL, 0);
    struct outcome outcome = kit_read(&file, false, NULL, kit_mixture, NULL);
    tap_check(outcome.failure == PPS_ERROR_DAMAGED && strstr(outcome.message, "no entry is lost"),
              "damage to a record without entries is not said to lose any");
    file.bytes.data[SIGNATURE_SIZE + RECORD_HEADER_SIZE] ^= 1;
    outcome = kit_read(&file, false, NULL, kit_mixture, NULL);
    tap_check(strstr(outcome.message, "entries cannot be read"), "nor does it hide a loss");
    file_free(&file);
}

#define BYTES(text) text, sizeof(text) - 1

static void test_rules(void)
{
    static const struct {
        const char *name;
        unsigned type;
        pps_status status;
        const char *payload;
        size_t size;
    } cases[] = {
        {"a folder", 1, PPS_OK, BYTES("\0\0\1\0\2\1\6\0a\0\0\0\0")},
        {"a skippable record", 0xF0, PPS_OK, BYTES("x")},
        {"an unknown record", 0x70, PPS_ERROR_UNSUPPORTED, BYTES("x")},
        {"an unknown method", 1, PPS_ERROR_UNSUPPORTED, BYTES("\0\0\1\1\xEE\0\0\0")},
        {"an unknown type", 1, PPS_ERROR_DAMAGED, BYTES("\0\0\1\0\2\7\6\0a\0\0\0\0")},
        {"a prefix of no name", 1, PPS_ERROR_DAMAGED, BYTES("\0\0\1\0\2\1\6\1a\0\0\0\0")},
        {"a duplicate of nothing", 1, PPS_ERROR_DAMAGED, BYTES("\0\0\1\0\2\x08\6\0a\0\2\1\0\0")},
        {"a file beyond its block", 1, PPS_ERROR_DAMAGED, BYTES("\0\0\1\0\2\0\6\0a\0\2\1\0\0")},
        {"bytes left over", 1, PPS_ERROR_DAMAGED, BYTES("\0\0\1\0\2\1\6\0a\0\0\0\2x")},
        {"a gap in the entries", 1, PPS_ERROR_DAMAGED, BYTES("\0\5\1\0\2\1\6\0a\0\0\0\0")},
        {"too many entries", 1, PPS_ERROR_LIMIT, BYTES("\0\0\x81\x80\4\0")},
        {"too large a block", 1, PPS_ERROR_LIMIT, BYTES("\0\0\1\x81\x80\x80\x80\1")},
        {"a bomb of metadata", 1, PPS_ERROR_LIMIT, BYTES("\0\0\1\0\xFF\xFF\xFF\xFF\x7F")},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        tap_check(read_record(cases[i].type, cases[i].payload, cases[i].size).failure ==
                      cases[i].status,
                  "%s: %s", cases[i].name, pps_status_message(cases[i].status));
}

/* Changes payloads and makes their checksums hold again. The sanitisers judge most of this. */
static void test_forgeries(void)
{
    pps_options *options = kit_options("store", 600, 1);
    struct file sound = kit_archive(options, kit_mixture), file = {0};
    size_t tries = 0, refused = 0;
    struct record record;
    for (size_t at = SIGNATURE_SIZE; at < sound.bytes.size; at = (size_t)record_end(&record)) {
        tap_require(pps_record_load(&record, sound.bytes.data + at, at), "no record");
        for (size_t i = 0; record.type == RECORD_ENTRIES && i < record.size * 4; i++, tries++) {
            file_assign(&file, &sound);
            uint8_t *payload = file.bytes.data + at + RECORD_HEADER_SIZE;
            payload[i / 4] ^= (uint8_t)(0x80080201 >> i % 4 * 8);
            pps_record_store(file.bytes.data + at, at, RECORD_ENTRIES, payload, record.size);
            refused += kit_read(&file, i % 2, options, kit_mixture, NULL).losses > 0;
        }
    }
    tap_check(refused > tries / 3, "%zu of %zu forged records are refused", refused, tries);
    pps_options_free(options);
    file_free(&sound);
    file_free(&file);
}

/* Repairs `file`, and then puts the sound bytes back in it. */
static pps_status repair(struct file *file, const struct file *sound, bool as_pipe)
{
    struct file result = {0};
    uint64_t mended;
    pps_writer *writer = pps_writer_new(file_stream(&result, as_pipe), NULL);
    pps_status status = pps_writer_repair(writer, file_stream(file, as_pipe), &mended);
    if (status == PPS_OK && (!file_equals(&result, sound) || !mended != file_equals(file, sound)))
        status = PPS_ERROR_USAGE;
    if (result.bytes.size < file->bytes.size)
        status = PPS_ERROR_USAGE;
    pps_writer_free(writer);
    file_free(&result);
    file_assign(file, sound);
    return status;
}

/* No type may pass for the archive's start, from which the search for records would begin anew. */
static void test_damage_after_every_type(void)
{
    static const char junk[2 * RECORD_HEADER_SIZE] = "no header";
    pps_options *options = kit_options("store", 0, 1);
    struct file sound = kit_archive(options, kit_mixture), file = {0};
    pps_options_free(options);
    sound.bytes.size -= RECORD_HEADER_SIZE;
    bool refused = true;
    for (unsigned type = 0; type <= RECORD_LAST_SEALED + 1; type++) {
        file_assign(&file, &sound);
        file.bytes.data[0] ^= 1;
        add_record(&file, type, junk, sizeof junk);
        pps_buffer_append(&file.bytes, junk, sizeof junk);
        struct file result = {0};
        uint64_t mended;
        pps_writer *writer = pps_writer_new(file_stream(&result, false), NULL);
        const pps_status status = pps_writer_repair(writer, file_stream(&file, false), &mended);
        refused = refused && (is_loss(status) || status == PPS_ERROR_UNSUPPORTED);
        pps_writer_free(writer);
        file_free(&result);
    }
    tap_check(refused, "a repair ends, whatever the type of the last record before the damage");
    file_free(&file);
    file_free(&sound);
}

static void test_mending(size_t size)
{
    const struct item item = {"x", .kind = SAMPLE_RANDOM, .size = size};
    const struct items items = {&item, 1};
    pps_options *options = kit_options("store", 0, 1);
    pps_options_set(options, PPS_OPTION_RECOVERY, 5);
    struct file sound = kit_archive(options, items), file = {0};
    pps_writer *writer = pps_writer_new(file_stream(&file, true), options);
    const size_t total = sound.bytes.size, run = total / 50;
    const struct outcome outcome = kit_read(&sound, false, NULL, items, wants_none);
    tap_check(kit_add(writer, items, size) == PPS_OK && pps_writer_finish(writer) == PPS_OK &&
                  file_equals(&file, &sound) && outcome.totals[PPS_TOTAL_RECOVERY] == 5 &&
                  outcome.totals[PPS_TOTAL_UNPROTECTED] == 0,
              "%zu bytes are protected in %zu, into a pipe too", size, total);
    const size_t starts[] = {0, total / 3, size - run / 2, size + 200, total - run};
    bool good = repair(&file, &sound, false) == PPS_OK;
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        memset(file.bytes.data + starts[i], 0xB5, run);
        good &= repair(&file, &sound, i == 0) == PPS_OK;
    }
    file.bytes.size -= run;
    tap_check(good && repair(&file, &sound, false) == PPS_OK, "a run of 2%% anywhere is mended");
    for (size_t i = 0; i < 20 && size > 1 << 20; i++)
        memset(file.bytes.data + i * (total / 20), 0, 4096);
    if (size > 1 << 20)
        tap_check(repair(&file, &sound, false) == PPS_OK, "20 scattered sectors are mended");
    memset(file.bytes.data, 0, total / 2);
    tap_check(repair(&file, &sound, false) == PPS_ERROR_DAMAGED, "too much damage is reported");
    pps_writer_free(writer);
    pps_options_free(options);
    file_free(&sound);
    file_free(&file);
}

static void test_kept_protection(void)
{
    pps_options *options = kit_options("store", 0, 1);
    pps_options_set(options, PPS_OPTION_RECOVERY, 10);
    struct file sound = kit_archive(options, kit_mixture), file = {0};
    const size_t joint = sound.bytes.size - 1;
    pps_writer *writer = pps_writer_new(file_stream(&file, false), NULL);
    tap_check(pps_writer_copy(writer, file_stream(&sound, false), NULL, NULL) == PPS_OK &&
                  pps_writer_finish(writer) == PPS_OK && !pps_writer_protection_lapsed(writer) &&
                  file_equals(&file, &sound),
              "a copy keeps the protection");
    pps_writer_free(writer);
    writer = pps_writer_new_appending(file_stream(&sound, false), NULL);
    tap_check(kit_add(writer, (struct items){kit_mixture.at, 4}, 99) == PPS_OK &&
                  pps_writer_finish(writer) == PPS_OK && pps_writer_protection_lapsed(writer),
              "an append says that the protection should be renewed");
    file_assign(&file, &sound);
    file.bytes.data[0] ^= 1;
    file.bytes.data[joint] ^= 1;
    file.bytes.data[joint + 100] ^= 1;
    tap_check(repair(&file, &sound, false) == PPS_OK, "yet both parts and the joint are mended");
    pps_writer_free(writer);
    pps_options_free(options);
    file_free(&sound);
    file_free(&file);
}

static void test_protection_in_pipes(void)
{
    pps_options *options = kit_options("store", 0, 1);
    pps_options_set(options, PPS_OPTION_RECOVERY, 10);
    struct file source = kit_archive(options, kit_mixture), results[2] = {0};
    pps_options_free(options);
    bool good = true;
    for (unsigned i = 0; i < 2; i++) {
        options = kit_options(NULL, 0, 1 + i);
        pps_writer *writer = pps_writer_new(file_stream(&results[i], true), options);
        good &= pps_writer_copy(writer, file_stream(&source, false), NULL, NULL) == PPS_OK &&
                pps_writer_finish(writer) == PPS_OK && pps_writer_protection_lapsed(writer);
        pps_writer_free(writer);
        pps_options_free(options);
    }
    tap_check(good && file_equals(&results[0], &results[1]),
              "a copy into a pipe says that protection lapsed, whatever the threads");
    file_free(&source);
    file_free(&results[0]);
    file_free(&results[1]);
}

static void test_plans(void)
{
    bool good = true;
    for (unsigned percent = 1; percent <= MAX_RECOVERY_PERCENT; percent++) {
        for (uint64_t size = 1; size < UINT64_C(1) << 60; size += size / 3 + 1) {
            const struct recovery_plan plan = pps_recovery_plan(0, size, percent);
            good &= plan.rows + plan.parities <= 255 && plan.parities <= 127 &&
                    plan.groups * plan.stripes * plan.rows * plan.sector_size >= size &&
                    plan.stripes * plan.parities * plan.record_size < 40 << 20;
        }
    }
    tap_check(good, "every plan covers its range, within the field and in bounded memory");
}

int main(void)
{
    test_every_byte();
    test_containment();
    test_damaged_headers();
    test_inner_archive();
    test_seeking();
    test_skip_after_read();
    test_spare_records();
    test_rules();
    test_forgeries();
    test_damage_after_every_type();
    test_plans();
    if (RECOVERY_AVAILABLE) {
        test_mending(3000);
        test_mending(8 << 20);
        test_kept_protection();
        test_protection_in_pipes();
    } else {
        tap_skip("mending", "built without ISA-L");
    }
    return tap_done();
}
