/* Fuzzes the reading of encrypted archives. An input is a byte of choices, then the archive. */
#include <sodium.h>
#include <string.h>

#include "archive/format/record.h"
#include "archive/format/sealed_record.h"
#include "crypto/wrapping.h"
#include "fuzz/target.h"
#include "unit/archive_kit.h"
#include "util/endian.h"

enum flag {
    PIPED = 1,
    UNCHECKED = 2,
    CARELESS = 4, /* the checksums are left as they are */
    KEYHOLDER = 8 /* the records hold their texts, and are yet to be sealed */
};

static const char passphrase[] = "fuzz";
static const struct derivation cheap = {.cost = {1, MIN_KEY_MEMORY}};

const unsigned fuzz_mutants = 100;

/* Seeds must be the same every time, and nothing here is secret. */
static void fill_predictably(void *bytes, size_t size)
{
    static uint64_t state;
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)sample_random(&state);
}

static pps_options *make_options(bool has_key)
{
    static randombytes_implementation predictable = {.buf = fill_predictably};
    randombytes_set_implementation(&predictable);
    pps_options *options = kit_options("store", 700, 1);
    pps_options_set(options, PPS_OPTION_MEMORY, 24 << 20);
    pps_options_set(options, PPS_OPTION_KEY_MEMORY, MIN_KEY_MEMORY << 10);
    pps_options_set(options, PPS_OPTION_KEY_PASSES, 1);
    pps_options_set(options, PPS_OPTION_KEYLESS, !has_key);
    fuzz_require(!has_key ||
                     pps_options_add_passphrase(options, passphrase, strlen(passphrase)) == PPS_OK,
                 "there is memory");
    return options;
}

static struct key derive(const struct derivation *derivation)
{
    struct key derived;
    fuzz_require(pps_key_derive(&derived, derivation, passphrase, strlen(passphrase)),
                 "there is memory");
    return derived;
}

/* In a record's header. */
enum {
    TYPE_AT = 2,
    SIZE_AT = 3
};

/* Moves on from a record, or from all zeros to the first. Goes by the headers' sizes alone. */
static uint8_t *next_payload(const struct buffer *bytes, struct record *record)
{
    const uint64_t at = record->offset == 0 ? SIGNATURE_SIZE : record_end(record);
    if (at + RECORD_HEADER_SIZE > bytes->size)
        return NULL;
    uint8_t *header = bytes->data + at;
    *record =
        (struct record){.offset = at, .size = load_le32(header + SIZE_AT), .type = header[TYPE_AT]};
    return record_end(record) <= bytes->size ? header + RECORD_HEADER_SIZE : NULL;
}

static bool is_key(const struct record *record)
{
    return record->type == RECORD_KEY && record->size == WRAPPED_KEY_SIZE;
}

static bool is_sealed(const struct record *record)
{
    return (record->type == RECORD_SEALED || record->type == RECORD_LAST_SEALED) &&
           record->size >= SEALED_OVERHEAD;
}

static void forge(struct buffer *bytes, bool has_key)
{
    static const struct key key;
    struct wrapped_key wrapped;
    const struct key derived = derive(&cheap);
    pps_key_wrap(&wrapped, &key, &cheap, &derived);
    struct record record = {0};
    for (uint8_t *payload; (payload = next_payload(bytes, &record));) {
        /* Even costs that are allowed would take the fuzzer's time. */
        if (is_key(&record))
            memcpy(payload, &wrapped, has_key ? sizeof wrapped : DERIVATION_SIZE - SALT_SIZE);
        if (is_sealed(&record) && has_key) {
            const struct seal seal = pps_seal_load(payload, record.type, record.size);
            pps_sealed_record_make(payload, &seal, &key);
        }
        pps_record_store(payload - RECORD_HEADER_SIZE, record.offset, (enum record_type)record.type,
                         payload, record.size);
    }
}

static void unseal(struct buffer *bytes)
{
    struct wrapped_key wrapped;
    memcpy(&wrapped, bytes->data + SIGNATURE_SIZE + RECORD_HEADER_SIZE, sizeof wrapped);
    const struct derivation derivation = pps_key_derivation(&wrapped);
    const struct key derived = derive(&derivation);
    struct key key;
    fuzz_require(pps_key_unwrap(&key, &wrapped, &derived), "the key unwraps");
    struct record record = {0};
    for (uint8_t *payload; (payload = next_payload(bytes, &record));) {
        if (!is_sealed(&record))
            continue;
        const struct seal seal = pps_seal_load(payload, record.type, record.size);
        fuzz_require(pps_sealed_record_open(payload + SEALED_TEXT_AT, payload, &seal, &key),
                     "a record opens");
    }
}

/* The second batch has just the last entry. */
static struct items first_batch(void)
{
    return (struct items){kit_mixture.at, kit_mixture.count - 1};
}

static struct items second_batch(void)
{
    return (struct items){kit_mixture.at + kit_mixture.count - 1, 1};
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size < 2)
        return 0;
    const uint8_t flags = input[0];
    pps_options *options = make_options(true), *keyless = make_options(false);
    pps_options_set(options, PPS_OPTION_CHECK, !(flags & UNCHECKED));
    struct file file = {0};
    pps_buffer_append(&file.bytes, input + 1, size - 1);
    if (!(flags & CARELESS))
        forge(&file.bytes, flags & KEYHOLDER);
    const struct outcome read = kit_read(&file, flags & PIPED, options, kit_mixture, NULL);
    const struct outcome checked = kit_read(&file, flags & PIPED, keyless, kit_mixture, NULL);
    if (!(flags & KEYHOLDER)) {
        fuzz_require(read.wrong == 0, "no forged entry is delivered");
        fuzz_require(read.losses > 0 || read.whole >= first_batch().count,
                     "only whole batches go missing unnoticed");
    }
    fuzz_require(read.losses > 0 || checked.losses == 0 || flags & UNCHECKED,
                 "what is sound with the key is sound without it");
    if (kit_write(&file, options, second_batch(), true) == PPS_OK && read.losses == 0)
        fuzz_require(kit_read(&file, false, options, kit_mixture, NULL).listed == read.listed + 1,
                     "an append adds its entry");
    file_free(&file);
    pps_options_free(options);
    pps_options_free(keyless);
    return 0;
}

void fuzz_seeds(seed_fn take)
{
    pps_options *options = make_options(true);
    struct file file = kit_archive(options, first_batch());
#ifdef HAVE_ISAL
    pps_options_set(options, PPS_OPTION_RECOVERY, 5);
#endif
    fuzz_require(kit_write(&file, options, second_batch(), true) == PPS_OK, "a seed is written");
#ifdef HAVE_ISAL
    kit_add_cover(&file, RECORD_OUTER_COVER);
#endif
    struct buffer seed = {0};
    for (unsigned flags = 0; flags < KEYHOLDER + CARELESS; flags++) {
        if (flags == KEYHOLDER)
            unseal(&file.bytes);
        buffer_clear(&seed);
        pps_buffer_append_byte(&seed, (uint8_t)flags);
        pps_buffer_append(&seed, file.bytes.data, file.bytes.size);
        take(&seed);
    }
    pps_buffer_free(&seed);
    file_free(&file);
    pps_options_free(options);
}
