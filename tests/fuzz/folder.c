/* Fuzzes the items of a plain folder archive. An input's first byte chooses what is done with it.
 * Then comes a series of files, each a kind, an id, a count and that many items with a size of two
 * bytes. They get sound records, so that every mutation reaches a parser. */
#include "archive/folder/files.h"
#include "archive/folder/image.h"
#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "unit/folder_kit.h"
#include "util/endian.h"

const unsigned fuzz_mutants = 60;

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

static bool is_not_first(void *context, const pps_snapshot *snapshot)
{
    (void)context;
    return pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER) > 1;
}

static bool is_not_a(void *context, const pps_entry *entry)
{
    (void)context;
    return strcmp(pps_entry_text(entry, PPS_TEXT_PATH), "a") != 0;
}

enum action {
    SNAPSHOT,
    COMPACT,
    PRUNE,
    REPAIR,
    DELETE,
    RECODE,
    COPY, /* to another folder */
    ACTIONS
};

static void rewrite(struct host *host, const pps_options *options, enum action action)
{
    struct bucket other = {0};
    struct host copier = {.bucket = &other};
    pps_stream *stream = host_stream(host), *copy = host_stream(&copier);
    pps_writer *writer = pps_writer_new(action == COPY ? copy : stream, options);
    fuzz_require(writer, "there is memory");
    if ((action == RECODE
             ? pps_writer_recode_folder(writer)
             : pps_writer_copy(writer, stream, action == DELETE ? is_not_a : NULL, NULL)) == PPS_OK)
        (void)pps_writer_finish(writer);
    pps_writer_free(writer);
    pps_stream_free(stream);
    pps_stream_free(copy);
    bucket_free(&other);
}

static void act(struct host *host, pps_options *options, enum action action)
{
    if (action == SNAPSHOT)
        (void)host_snapshot(host, options, &(struct small_tree){{8, 2}}, NULL);
    else if (action == COMPACT || action == PRUNE)
        (void)host_prune(host, options, action == PRUNE ? is_not_first : NULL, NULL);
    else if (action == REPAIR)
        (void)host_repair(host, options);
    else
        rewrite(host, options, action);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    struct bucket bucket = {0};
    struct host host = {.bucket = &bucket};
    seed_ids(2); /* so that no new id is one of the seeds */
    struct cursor rest = {input, size, false};
    const enum action action = (enum action)(pps_cursor_byte(&rest) % ACTIONS);
    while (rest.left > 0 && !rest.failed && bucket.objects.count < 32)
        put_file(&host, &rest);
    pps_options *options = folder_options(NULL);
    pps_options_set(options, PPS_OPTION_MEMORY, 64 << 20);
    pps_options_set(options, PPS_OPTION_GRACE, 0);
    const bool was_sound = host_verify(&host, options).count == 0;
    act(&host, options, action);
    fuzz_require(host_verify(&host, options).count == 0 || !was_sound,
                 "a sound folder stays sound");
    pps_options_free(options);
    bucket_free(&bucket);
    fuzz_free_pieces();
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

static void give_folder(const struct bucket *bucket, seed_fn take)
{
    struct buffer seed = {0};
    pps_buffer_append_byte(&seed, 0);
    for (size_t i = 0; i < bucket->objects.count; i++)
        if (!bucket->objects.items[i].remover && strstr(bucket->objects.items[i].name, ".0"))
            add_to_seed(&bucket->objects.items[i].bytes, &seed);
    fuzz_require(!seed.failed, "there is memory");
    for (; seed.data[0] < ACTIONS; seed.data[0]++)
        take(&seed);
    pps_buffer_free(&seed);
}

/* A history, and then the same with the notes of a prune. */
void fuzz_seeds(seed_fn take)
{
    struct bucket bucket = {0};
    struct host host = {.bucket = &bucket};
    seed_ids(1);
    pps_options *options = folder_options(NULL);
    fuzz_require(host_snapshot(&host, options, &(struct small_tree){{8, 22}}, NULL) == PPS_OK &&
                     host_snapshot(&host, options, &(struct small_tree){{8, 0, 37}}, NULL) ==
                         PPS_OK,
                 "a seed is written");
    give_folder(&bucket, take);
    fuzz_require(host_prune(&host, options, is_not_first, NULL) == PPS_OK, "a seed is written");
    give_folder(&bucket, take);
    pps_options_free(options);
    bucket_free(&bucket);
}
