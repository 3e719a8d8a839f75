/* Fuzzes the items of a plain folder archive. An input is a series of files, each a kind, an id, a
 * count and that many items with a size of two bytes. They get sound records, so that every
 * mutation reaches a parser. */
#include "archive/folder/files.h"
#include "archive/folder/image.h"
#include "fuzz/target.h"
#include "unit/folder_kit.h"
#include "util/endian.h"

const unsigned fuzz_mutants = 300;

static void put_record(struct buffer *image, enum record_type type, const uint8_t *payload,
                       size_t size)
{
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, image->size, type, payload, size);
    pps_buffer_append(image, header, sizeof header);
    pps_buffer_append(image, payload, size);
}

static void put_file(struct host *host, struct cursor *input)
{
    struct folder_file file = {.kind = (enum file_kind)(FILE_DATA + pps_cursor_byte(input) % 4)};
    file.id = pps_id_load(input);
    const uint8_t count = pps_cursor_byte(input);
    uint8_t head[FILE_HEAD_SIZE] = {(uint8_t)file.kind}, signature[SIGNATURE_SIZE];
    memcpy(head + 2 + ID_SIZE, &file.id, ID_SIZE);
    store_le32(head + FILE_HEAD_SIZE - 4, count);
    struct buffer image = {0};
    struct failure failure;
    pps_signature_store(signature);
    pps_buffer_append(&image, signature, sizeof signature);
    put_record(&image, RECORD_FILE_HEAD, head, sizeof head);
    for (unsigned i = 0; i < count; i++) {
        size_t size = pps_cursor_byte(input);
        size |= (size_t)pps_cursor_byte(input) << 8;
        const uint8_t *item = pps_cursor_take(input, size);
        put_record(&image, RECORD_FILE_ITEM, item ? item : head, item ? size : 0);
    }
    fuzz_require(pps_image_finish(&image, 0, &failure) == PPS_OK, "a file is laid out");
    bucket_put(host->bucket, host, pps_file_name(&file, 0).text, image.data, image.size);
    pps_buffer_free(&image);
}

static bool keep_all(void *context, const pps_snapshot *snapshot)
{
    (void)context, (void)snapshot;
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    struct bucket bucket = {0};
    struct host host = {.bucket = &bucket};
    for (struct cursor rest = {input, size, false};
         rest.left > 0 && !rest.failed && bucket.objects.count < 32;)
        put_file(&host, &rest);
    pps_options *options = folder_options(NULL);
    pps_options_set(options, PPS_OPTION_MEMORY, 64 << 20);
    pps_options_set_grace(options, 0);
    (void)host_verify(&host, options);
    (void)host_prune(&host, options, keep_all, NULL);
    (void)host_repair(&host, options);
    (void)host_snapshot(&host, options, &(struct small_tree){{1, 2}}, NULL);
    pps_options_free(options);
    bucket_free(&bucket);
    return 0;
}

static void add_to_seed(const struct buffer *image, struct buffer *seed)
{
    const uint8_t *head = image->data + SIGNATURE_SIZE + RECORD_HEADER_SIZE;
    pps_buffer_append_byte(seed, (uint8_t)(head[0] - FILE_DATA));
    pps_buffer_append(seed, head + 2 + ID_SIZE, ID_SIZE + 1);
    struct record record;
    for (size_t at = FIRST_ITEM_AT;
         pps_record_load(&record, image->data + at, at) && record.type == RECORD_FILE_ITEM;
         at = (size_t)record_end(&record)) {
        pps_buffer_append_byte(seed, (uint8_t)record.size);
        pps_buffer_append_byte(seed, (uint8_t)(record.size >> 8));
        pps_buffer_append(seed, image->data + record_payload_at(&record), record.size);
    }
}

static bool is_not_first(void *context, const pps_snapshot *snapshot)
{
    (void)context;
    return pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER) > 1;
}

void fuzz_seeds(seed_fn take)
{
    struct bucket bucket = {0};
    struct host host = {.bucket = &bucket};
    pps_options *options = folder_options(NULL);
    fuzz_require(host_snapshot(&host, options, &(struct small_tree){{8, 22}}, NULL) == PPS_OK &&
                     host_snapshot(&host, options, &(struct small_tree){{8, 0, 37}}, NULL) ==
                         PPS_OK &&
                     host_prune(&host, options, is_not_first, NULL) == PPS_OK,
                 "a seed is written");
    struct buffer seed = {0};
    for (size_t i = 0; i < bucket.objects.count; i++)
        if (!bucket.objects.items[i].remover && strstr(bucket.objects.items[i].name, ".0"))
            add_to_seed(&bucket.objects.items[i].bytes, &seed);
    take(&seed);
    pps_buffer_free(&seed);
    pps_options_free(options);
    bucket_free(&bucket);
}
