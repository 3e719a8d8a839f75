/* Encrypted archives: what they hide, what they refuse, and what works without the key. */
#include "archive/format/record.h"
#include "archive/format/sealed_record.h"
#include "archive/records/parity.h"
#include "crypto/wrapping.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"
#include "util/endian.h"

#include <stdlib.h>
#include <string.h>

static unsigned derivations;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names. */
typedef int pwhash_fn(unsigned char *key, unsigned long long key_size, const char *passphrase,
                      unsigned long long size, const unsigned char *salt, unsigned long long passes,
                      size_t memory, int algorithm);
pwhash_fn __real_crypto_pwhash, __wrap_crypto_pwhash;

int __wrap_crypto_pwhash(unsigned char *key, unsigned long long key_size, const char *passphrase,
                         unsigned long long size, const unsigned char *salt,
                         unsigned long long passes, size_t memory, int algorithm)
{
    derivations++;
    return __real_crypto_pwhash(key, key_size, passphrase, size, salt, passes, memory, algorithm);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* Each third of these makes a batch of several records. */
static const struct item files[] = {
    {.path = "secret/one", .kind = SAMPLE_RANDOM, .size = 6000, .seed = 1},
    {.path = "secret/two", .kind = SAMPLE_RANDOM, .size = 5000, .seed = 2},
    {.path = "secret/three", .kind = SAMPLE_RANDOM, .size = 600000, .seed = 3},
    {.path = "secret/four", .size = 100, .seed = 4},
    {.path = "secret/five", .kind = SAMPLE_RANDOM, .size = 300000, .seed = 5},
    {.path = "secret/six", .size = 100, .seed = 6},
};

static struct items first(size_t count)
{
    return (struct items){files, count};
}

static pps_options *keyed(const char *passphrase)
{
    pps_options *options = kit_options("store", 0, 1);
    pps_options_set(options, PPS_OPTION_SOLID, 0);
    pps_options_set(options, PPS_OPTION_KEY_MEMORY, 8192);
    pps_options_set(options, PPS_OPTION_KEY_PASSES, 1);
    tap_require(!passphrase ||
                    pps_options_add_passphrase(options, passphrase, strlen(passphrase)) == PPS_OK,
                "cannot add a passphrase");
    return options;
}

/* With the right passphrase, and with none but leave to check archives all the same. */
static pps_options *right, *keyless;

/* Reads from a pipe, and from a file with and without checking ahead. Each must come to this. */
static bool gives(struct file *file, pps_options *options, struct items items, pps_status status,
                  size_t least_whole)
{
    bool does = true;
    for (unsigned way = 0; way < 3; way++) {
        pps_options_set(options, PPS_OPTION_CHECK, way == 2 || options == keyless);
        const struct outcome outcome = kit_read(file, way == 0, options, items, NULL);
        const bool fits =
            outcome.failure == status && !outcome.wrong && outcome.whole >= least_whole;
        if (!fits)
            tap_note("way %u: status %d, %zu whole: %s", way, outcome.failure, outcome.whole,
                     outcome.message);
        does = does && fits;
    }
    return does;
}

static bool holds(struct file *file, struct items items)
{
    return gives(file, right, items, PPS_OK, items.count) && gives(file, keyless, items, PPS_OK, 0);
}

static bool contains(const struct file *file, const void *bytes, size_t size)
{
    return bytes && memmem(file->bytes.data, file->bytes.size, bytes, size) != NULL;
}

static void add_pair(struct file *file, size_t from)
{
    tap_require(kit_write(file, right, (struct items){files + from, 2}, true) == PPS_OK,
                "cannot append");
}

static struct file three_batches(void)
{
    struct file file = kit_archive(right, first(2));
    add_pair(&file, 2);
    add_pair(&file, 4);
    return file;
}

/* An archive taken apart, to be put together again with valid checksums. */
struct records {
    struct piece {
        uint8_t type;
        const uint8_t *payload;
        size_t size;
    } at[48];
    size_t count;
};

static struct records take_apart(const struct file *file)
{
    struct records records = {0};
    struct record record;
    for (size_t at = SIGNATURE_SIZE; at < file->bytes.size; at = record_end(&record)) {
        const uint8_t *header = file->bytes.data + at;
        tap_require(records.count + 1 < COUNT_OF(records.at) &&
                        pps_record_load(&record, header, at),
                    "cannot take an archive apart");
        records.at[records.count++] =
            (struct piece){record.type, header + RECORD_HEADER_SIZE, record.size};
    }
    return records;
}

static struct file put_together(const struct records *records)
{
    struct file file = {0};
    uint8_t header[RECORD_HEADER_SIZE];
    pps_signature_store(header);
    pps_buffer_append(&file.bytes, header, SIGNATURE_SIZE);
    for (const struct piece *piece = records->at; piece < records->at + records->count; piece++) {
        pps_record_store(header, file.bytes.size, (enum record_type)piece->type, piece->payload,
                         piece->size);
        pps_buffer_append(&file.bytes, header, sizeof header);
        pps_buffer_append(&file.bytes, piece->payload, piece->size);
    }
    return file;
}

static struct records with(struct records records, size_t index, struct piece piece)
{
    records.at[index] = piece;
    return records;
}

static struct records adding(struct records records, size_t index, struct piece piece)
{
    memmove(records.at + index + 1, records.at + index, (records.count++ - index) * sizeof piece);
    return with(records, index, piece);
}

static struct records without(struct records records, size_t index)
{
    memmove(records.at + index, records.at + index + 1,
            (--records.count - index) * sizeof *records.at);
    return records;
}

static bool forgery_gives(struct records records, pps_status status)
{
    struct file file = put_together(&records);
    const bool does = gives(&file, right, first(6), status, 0);
    file_free(&file);
    return does;
}

static bool is_refused(struct records records)
{
    return forgery_gives(records, PPS_ERROR_DAMAGED);
}

static bool is_sealed(struct piece piece)
{
    return piece.type == RECORD_SEALED || piece.type == RECORD_LAST_SEALED;
}

static void test_round_trips(void)
{
    struct file file = three_batches(), again = kit_archive(right, first(2));
    tap_check(holds(&file, first(6)), "an archive that was added to twice reads back");
    uint8_t *contents = sample_make(files[2].kind, files[2].size, files[2].seed);
    tap_check(!contains(&file, "secret", 6) && !contains(&file, contents, 16),
              "it shows neither names nor contents");
    tap_check(!contains(&file, take_apart(&again).at[1].payload + SEALED_HEAD_SIZE, NONCE_SIZE),
              "the same entries get other nonces");
    free(contents);
    file_free(&again);
    file_free(&file);
    file = kit_archive(right, first(0));
    tap_check(holds(&file, first(0)), "an empty archive reads back");
    add_pair(&file, 0);
    tap_check(holds(&file, first(2)), "and can be added to");
    file_free(&file);

    void *packed, *plain;
    size_t packed_size, size;
    tap_require(pps_compress("abc", 3, right, &packed, &packed_size) == PPS_OK, "cannot compress");
    tap_check(pps_decompress(packed, packed_size, NULL, &plain, &size) == PPS_ERROR_PASSPHRASE &&
                  pps_decompress(packed, packed_size, right, &plain, &size) == PPS_OK &&
                  size == 3 && memcmp(plain, "abc", 3) == 0,
              "a buffer needs its passphrase");
    free(packed);
    free(plain);
}

static void test_size(void)
{
    struct item many[300];
    bool is_small = true;
    pps_options *plain = keyed(NULL);
    for (size_t size = 3400; size <= 9000; size += 700) {
        for (size_t i = 0; i < COUNT_OF(many); i++)
            many[i] = (struct item){.path = "f", .size = i < 3 ? 4096 : size, .seed = i};
        struct file sealed = kit_archive(right, (struct items){many, COUNT_OF(many)});
        struct file open = kit_archive(plain, (struct items){many, COUNT_OF(many)});
        is_small = is_small && sealed.bytes.size - open.bytes.size <= open.bytes.size / 1000;
        file_free(&sealed);
        file_free(&open);
    }
    tap_check(is_small, "from 1 MB on encryption adds at most 0.1%%, even to many small blocks");
    pps_options_free(plain);
}

static void test_passphrases(void)
{
    pps_options *wrong = keyed("wrong"), *none = keyed(NULL);
    struct file file = kit_archive(right, first(2)), plain = kit_archive(none, first(2));
    tap_check(gives(&file, wrong, first(0), PPS_ERROR_PASSPHRASE, 0), "a wrong one is no damage");
    tap_check(gives(&file, none, first(0), PPS_ERROR_PASSPHRASE, 0), "nor is a missing one");
    tap_check(gives(&plain, right, first(0), PPS_ERROR_PASSPHRASE, 0),
              "with a passphrase a plain archive is refused");
    tap_check(pps_options_add_passphrase(none, "", 0) == PPS_ERROR_USAGE,
              "an empty one is refused");
    tap_check(kit_write(&file, none, first(1), true) == PPS_ERROR_PASSPHRASE &&
                  kit_write(&file, wrong, first(1), true) == PPS_ERROR_PASSPHRASE &&
                  kit_write(&plain, right, first(1), true) == PPS_ERROR_PASSPHRASE &&
                  holds(&file, first(2)) && kit_holds(&plain, first(2)),
              "an append mixes neither keys nor plain and sealed records");
    struct file copy = {0};
    pps_writer *writer = pps_writer_new(file_stream(&copy, false), none);
    tap_check(pps_writer_copy(writer, file_stream(&file, false), NULL, NULL) ==
                  PPS_ERROR_PASSPHRASE,
              "no copy turns an archive plain unasked");
    pps_writer_free(writer);

    pps_options *fresh = keyed("right");
    derivations = 0;
    writer = pps_writer_new(file_stream(&copy, false), fresh);
    tap_check(pps_writer_copy(writer, file_stream(&file, false), NULL, NULL) == PPS_OK &&
                  pps_writer_finish(writer) == PPS_OK && gives(&copy, fresh, first(2), PPS_OK, 2) &&
                  derivations == 1,
              "copying and reading an archive derive one key");
    pps_writer_free(writer);
    pps_options_free(fresh);
    pps_options_free(wrong);
    pps_options_free(none);
    file_free(&copy);
    file_free(&file);
    file_free(&plain);
}

static void test_costs(void)
{
    static const struct key_cost costs[] = {
        {0, 8}, {1, 7}, {1, (1 << 20) + 1}, {5, 1 << 20}, {UINT32_MAX, UINT32_MAX}};
    struct file file = kit_archive(right, first(2));
    const struct records records = take_apart(&file);
    uint8_t key[WRAPPED_KEY_SIZE];
    const struct piece piece = {RECORD_KEY, memcpy(key, records.at[0].payload, sizeof key),
                                sizeof key};
    bool refused = true;
    derivations = 0;
    for (size_t i = 0; i < COUNT_OF(costs); i++) {
        store_le32(key + 1, costs[i].passes);
        store_le32(key + 5, costs[i].memory);
        refused = refused && forgery_gives(with(records, 0, piece), PPS_ERROR_LIMIT);
    }
    store_le32(key + 1, 1);
    store_le32(key + 5, 128 << 10);
    pps_options_set(right, PPS_OPTION_MEMORY, 64 << 20);
    refused = refused && forgery_gives(with(records, 0, piece), PPS_ERROR_LIMIT);
    pps_options_set(right, PPS_OPTION_MEMORY, 0);
    tap_check(refused && derivations == 0, "costs past a limit are refused before any work");
    key[0] = WRAPPING_SCHEME + 1;
    tap_check(forgery_gives(with(records, 0, piece), PPS_ERROR_UNSUPPORTED),
              "another scheme is unsupported");
    file_free(&file);
}

static bool changes_are_refused(const struct records *records, size_t index)
{
    struct piece piece = records->at[index];
    /* In a sealed record these lie in each field of the head, the nonce, the text and the tag. */
    const size_t places[] = {9, 0, 12, 20, SEALED_HEAD_SIZE, SEALED_TEXT_AT, piece.size - 1};
    uint8_t *payload = malloc(piece.size);
    tap_require(payload, "out of memory");
    piece.payload = memcpy(payload, piece.payload, piece.size);
    bool refused = true;
    for (size_t i = 0; i < COUNT_OF(places) && refused; i++) {
        if (places[i] == 0 && piece.type == RECORD_KEY)
            continue;
        payload[places[i]] ^= 1;
        refused = is_refused(with(*records, index, piece));
        payload[places[i]] ^= 1;
    }
    if (is_sealed(piece))
        piece.type ^= RECORD_SEALED ^ RECORD_LAST_SEALED;
    else
        piece.size--;
    refused = refused && is_refused(with(*records, index, piece));
    free(payload);
    return refused;
}

static void test_tampering(void)
{
    pps_options *none = keyed(NULL);
    struct file file = three_batches(), other = three_batches(),
                plain = kit_archive(none, first(1));
    const struct records records = take_apart(&file), foreign = take_apart(&other);
    const struct piece end = {.type = RECORD_END};
    const struct piece strays[] = {take_apart(&plain).at[0],
                                   {.type = 0x90},
                                   {.type = RECORD_INDEX},
                                   {RECORD_RECOVERY, file.bytes.data, 100},
                                   records.at[0]};
    bool changed = true, dropped = true, swapped = true, doubled = true, moved = true, added = true;
    bool cut = true;
    for (size_t i = 0; i < records.count; i++) {
        const struct piece piece = records.at[i];
        for (size_t stray = 0; stray < COUNT_OF(strays); stray++)
            if (i > 0 || stray > 0)
                added &= is_refused(adding(records, i, strays[stray]));
        doubled &= is_refused(adding(records, i, piece));
        struct records shorter = records;
        shorter.count = i;
        cut &= forgery_gives(shorter, PPS_ERROR_TRUNCATED);
        if (!is_encryption_record(piece.type))
            continue;
        cut &= i == 0 || is_refused(adding(shorter, i, end));
        changed &= changes_are_refused(&records, i);
        dropped &= is_refused(without(records, i));
        swapped &= is_refused(with(with(records, i, records.at[i + 1]), i + 1, piece));
        moved &= is_refused(with(records, i, foreign.at[i]));
    }
    tap_check(changed, "a changed record is refused");
    tap_check(dropped, "so is a dropped one");
    tap_check(swapped && doubled, "so are reordered and repeated ones");
    tap_check(moved, "so is one from another archive of the same passphrase");
    tap_check(added, "so are added ones, plain or skippable");
    tap_check(forgery_gives(adding(records, 0, strays[0]), PPS_ERROR_PASSPHRASE),
              "a plain record in front makes a plain archive, which is refused");
    tap_check(cut, "a cut is refused, and within a batch a new end does not hide it");
    pps_buffer_append_byte(&file.bytes, 0);
    tap_check(gives(&file, right, first(6), PPS_ERROR_DAMAGED, 6),
              "a byte after the end is refused");
    pps_options_free(none);
    file_free(&file);
    file_free(&other);
    file_free(&plain);
}

static void test_forks(void)
{
    struct file forks[2] = {kit_archive(right, first(2))};
    const size_t shared = take_apart(&forks[0]).count;
    file_assign(&forks[1], &forks[0]);
    for (size_t i = 0; i < 4; i++)
        add_pair(&forks[i % 2], 2 + i / 2 * 2);
    const struct records ours = take_apart(&forks[0]), theirs = take_apart(&forks[1]);
    struct records spliced = ours;
    bool refused = true;
    for (size_t i = ours.count - 1; i >= shared; i--) {
        if (!is_sealed(ours.at[i]))
            continue;
        spliced.at[i] = theirs.at[i];
        refused &= is_refused(with(ours, i, theirs.at[i])) && (i == shared || is_refused(spliced));
    }
    tap_check(refused, "no record or batch moves between copies that were added to apart");
    file_free(&forks[0]);
    file_free(&forks[1]);
}

static void test_damage(void)
{
    struct file sound = three_batches(), file = {0};
    file_assign(&file, &sound);
    memset(file.bytes.data, 0, KEY_DISTANCE);
    tap_check(gives(&file, right, first(6), PPS_ERROR_DAMAGED, 5) &&
                  gives(&file, keyless, first(0), PPS_ERROR_DAMAGED, 0),
              "the first sector takes one file with it, and not the key");
    bool harmless = true;
    for (size_t at = 0; at < SIGNATURE_SIZE + 2 * RECORD_HEADER_SIZE + WRAPPED_KEY_SIZE; at += 7) {
        file_assign(&file, &sound);
        file.bytes.data[at] ^= 0x10;
        harmless &= gives(&file, right, first(6), PPS_ERROR_DAMAGED, 6);
    }
    tap_check(harmless, "damage to the signature, a key or a header is told, and loses nothing");
    file_assign(&file, &sound);
    memset(file.bytes.data, 0, 3 * KEY_DISTANCE);
    tap_check(gives(&file, right, first(6), PPS_ERROR_DAMAGED, 3),
              "a lost first batch leaves the key of the others");
    file_assign(&file, &sound);
    const struct records records = take_apart(&sound);
    for (const struct piece *piece = records.at; piece < records.at + records.count; piece++)
        if (piece->type == RECORD_KEY)
            file.bytes.data[piece->payload - sound.bytes.data] ^= 1;
    const struct outcome lost = kit_read(&file, true, right, first(6), NULL);
    tap_check(lost.failure == PPS_ERROR_DAMAGED && lost.losses == 1 &&
                  strstr(lost.message, "its key is lost") &&
                  lost.totals[PPS_TOTAL_SIZE] == file.bytes.size,
              "losing every key record is damage, and the archive's size is still known");
    file_assign(&file, &sound);
    file.bytes.data[400000] ^= 1;
    tap_check(gives(&file, right, first(6), PPS_ERROR_DAMAGED, 5), "a wrong byte loses one file");
    file_assign(&file, &sound);
    file_remove(&file, 400000, 3);
    tap_check(gives(&file, right, first(6), PPS_ERROR_DAMAGED, 5), "so do dropped bytes");
    file_free(&file);
    file_free(&sound);
}

/* Around the size at which an archive outgrows the sector, and gets a third key record. */
static void test_first_sector(void)
{
    bool survives = true;
    for (size_t size = 3600; size <= 4200; size += 20) {
        const struct item two[] = {{.path = "a", .kind = SAMPLE_RANDOM, .size = size}, files[3]};
        struct file file = kit_archive(right, (struct items){two, 1});
        const size_t first_part = file.bytes.size;
        tap_require(kit_write(&file, right, (struct items){two + 1, 1}, true) == PPS_OK,
                    "cannot append");
        memset(file.bytes.data, 0, KEY_DISTANCE);
        survives &= gives(&file, right, (struct items){two, 2}, PPS_ERROR_DAMAGED,
                          first_part >= KEY_DISTANCE);
        file_free(&file);
    }
    tap_check(survives, "whatever lies past a lost first sector is read, in a small archive too");
}

static void test_lost_start(void)
{
    struct item many[14];
    for (size_t i = 0; i < COUNT_OF(many); i++)
        many[i] = (struct item){.path = "f", .kind = SAMPLE_RANDOM, .size = 200000, .seed = i};
    const struct items items = {many, COUNT_OF(many)};
    struct file file = kit_archive(right, items);
    memset(file.bytes.data, 0, 300000);
    bool saves = true;
    for (unsigned checks = 0; checks < 2; checks++) {
        pps_options_set(right, PPS_OPTION_CHECK, checks);
        const struct outcome outcome = kit_read(&file, false, right, items, NULL);
        saves &= outcome.failure == PPS_ERROR_DAMAGED && !outcome.wrong && outcome.whole >= 11;
    }
    tap_check(saves, "with only the last key record, a file gives all that is left");
    tap_check(gives(&file, right, items, PPS_ERROR_DAMAGED, 4), "and a pipe what could be held");
    file_free(&file);
}

static void test_interrupted_appends(void)
{
    struct file old = kit_archive(right, first(1)), file = {0};
    const struct items more = {files + 1, 1};
    bool whole = true;
    pps_status status = PPS_ERROR_IO;
    for (unsigned call = 1; status != PPS_OK; call++) {
        file_assign(&file, &old);
        file.failing_call = call;
        file.stays_dead = true;
        status = kit_write(&file, right, more, true);
        file.failing_call = 0;
        const struct outcome outcome = kit_read(&file, false, right, first(2), NULL);
        whole &= (status == PPS_OK || status == PPS_ERROR_IO) && outcome.losses == 0 &&
                 (outcome.whole == 2 || kit_write(&file, right, more, true) == PPS_OK) &&
                 holds(&file, first(2));
    }
    tap_check(whole, "an append that dies at any call leaves the old archive or the new");
    file_free(&file);
    file_free(&old);
}

static pps_status rekey(struct file *to, struct file *from, pps_options *options, const char *next)
{
    pps_writer *writer = pps_writer_new(file_stream(to, false), options);
    tap_require(writer, "out of memory");
    buffer_clear(&to->bytes);
    pps_status status =
        pps_writer_rekey(writer, file_stream(from, false), next, next ? strlen(next) : 0);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    return status;
}

static void test_rekey(void)
{
    pps_options *next = keyed("next");
    struct file old = three_batches(), file = {0};
    const struct records records = take_apart(&old);
    tap_check(rekey(&file, &old, right, "next") == PPS_OK &&
                  gives(&file, next, first(6), PPS_OK, 6) &&
                  gives(&file, right, first(0), PPS_ERROR_PASSPHRASE, 0),
              "after a rekey only the new passphrase serves");
    tap_check(!contains(&file, records.at[0].payload + 9, SALT_SIZE) &&
                  contains(&file, records.at[1].payload, records.at[1].size),
              "the old wrapping is gone, and sealed records are as they were");
    tap_check(rekey(&file, &old, next, "next") == PPS_ERROR_PASSPHRASE && file.bytes.size == 0,
              "it needs the old passphrase");
    old.bytes.data[400000] ^= 1;
    tap_check(rekey(&file, &old, right, "next") == PPS_ERROR_DAMAGED, "and a sound archive");
    pps_options_free(next);
    file_free(&file);
    file_free(&old);
}

static void test_repair(void)
{
    if (!RECOVERY_AVAILABLE) {
        tap_skip("repair without the key", "needs ISA-L");
        return;
    }
    pps_options *none = keyed(NULL);
    pps_options_set(none, PPS_OPTION_RECOVERY, 5);
    struct file bare = three_batches(), sound = {0}, file = {0};
    tap_check(rekey(&sound, &bare, none, NULL) == PPS_OK && holds(&sound, first(6)) &&
                  kit_read(&sound, false, keyless, first(0), NULL).totals[PPS_TOTAL_RECOVERY] == 5,
              "recovery records are added without the key");
    file_assign(&file, &sound);
    memset(file.bytes.data, 0, 8192);
    file_remove(&file, 400000, 3);
    uint64_t mended;
    buffer_clear(&bare.bytes);
    pps_writer *writer = pps_writer_new(file_stream(&bare, false), none);
    tap_check(pps_writer_repair(writer, file_stream(&file, false), &mended) == PPS_OK &&
                  file_equals(&bare, &sound),
              "they mend two key records and a shift without it");
    pps_writer_free(writer);
    pps_options_free(none);
    file_free(&bare);
    file_free(&sound);
    file_free(&file);
}

int main(void)
{
    right = keyed("right");
    keyless = keyed(NULL);
    pps_options_set(keyless, PPS_OPTION_KEYLESS, 1);
    test_round_trips();
    test_size();
    test_passphrases();
    test_costs();
    test_tampering();
    test_forks();
    test_damage();
    test_first_sector();
    test_lost_start();
    test_interrupted_appends();
    test_rekey();
    test_repair();
    pps_options_free(right);
    pps_options_free(keyless);
    return tap_done();
}
