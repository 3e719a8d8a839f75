/* Folder archives over the storage callbacks, in the situations that take days or a bucket. */
#include "archive/folder/files.h"
#include "archive/storage/stream.h"
#include "support/tap.h"
#include "unit/folder_kit.h"
#include "util/compiler.h"

enum {
    HOUR = 60 * 60,
    DAY = 24 * HOUR,
    START = 1000000000
};

static const struct small_tree first_tree = {{1, 2, 3, 4, 5, 6, 7, 8}};
static const struct small_tree second_tree = {{1, 2, 3, 4, 25, 26, 27, 0}};

static uint64_t data_size(const struct bucket *bucket)
{
    size_t count;
    return bucket_size(bucket, "data/", &count);
}

static uint64_t size_alone(const struct small_tree *tree)
{
    struct bucket bucket = {.now = START};
    pps_options *options = folder_options(NULL);
    tap_require(host_snapshot(&(struct host){.bucket = &bucket}, options, tree, NULL) == PPS_OK,
                "a snapshot fails");
    const uint64_t size = data_size(&bucket);
    pps_options_free(options);
    bucket_free(&bucket);
    return size;
}

static void prune_every_two_hours(struct host *host)
{
    pps_options *options = folder_options(NULL);
    host->bucket->now += 2 * (int64_t)HOUR;
    if (host->bucket->objects.count > 0)
        tap_require(host_keep_only(&(struct host){host->bucket, .number = 1}, options, NULL) ==
                        PPS_OK,
                    "a prune fails");
    pps_options_free(options);
}

/* Time passes between files, and not between the calls of one look at the folder. */
static void test_long_first_snapshot(void)
{
    struct bucket bucket = {.now = START};
    struct host host = {&bucket, .before_entry = prune_every_two_hours};
    pps_options *options = folder_options(NULL);
    pps_options_set(options, PPS_OPTION_BLOCK_SIZE, 1000);
    char id[33];
    const pps_status status = host_snapshot(&host, options, &first_tree, id);
    size_t notes;
    bucket_size(&bucket, "notes/", &notes);
    tap_check(status == PPS_OK && bucket.now - START > DAY / 2 && notes == 0 &&
                  bucket_has_tree(&bucket, options, id, &first_tree),
              "prunes spare a first snapshot that outlasts the grace period");
    pps_options_free(options);
    bucket_free(&bucket);
}

static void die_before_commit(struct host *host)
{
    host->is_dead = data_size(host->bucket) > 0;
}

static void test_resuming(void)
{
    struct bucket bucket = {.now = START};
    struct host host = {&bucket, .before_call = die_before_commit};
    pps_options *options = folder_options(NULL);
    char id[33];
    const pps_status killed = host_snapshot(&host, options, &first_tree, NULL);
    host = (struct host){.bucket = &bucket};
    tap_check(killed == PPS_ERROR_IO && host_snapshot(&host, options, &first_tree, id) == PPS_OK &&
                  data_size(&bucket) == size_alone(&first_tree) &&
                  bucket_has_tree(&bucket, options, id, &first_tree),
              "the run after a killed one stores nothing twice");
    pps_options_free(options);
    bucket_free(&bucket);
}

static void test_grace(void)
{
    struct bucket bucket = {.now = START};
    struct host host = {.bucket = &bucket};
    pps_options *options = folder_options(NULL);
    char id[33];
    bool works = host_snapshot(&host, options, &first_tree, NULL) == PPS_OK &&
                 host_snapshot(&host, options, &second_tree, id) == PPS_OK;
    const uint64_t before = data_size(&bucket);
    works = works && host_keep_only(&host, options, id) == PPS_OK;
    bucket.now += 12 * HOUR - 1;
    works = works && host_keep_only(&host, options, id) == PPS_OK;
    tap_check(works && data_size(&bucket) > before, "no data file goes within the grace period");
    bucket.now++;
    tap_check(host_prune(&host, options, NULL, NULL) == PPS_OK &&
                  data_size(&bucket) < size_alone(&second_tree) * 11 / 10 &&
                  bucket_has_tree(&bucket, options, id, &second_tree),
              "after it the space is free, also where a prune keeps all snapshots");
    pps_options_free(options);
    bucket_free(&bucket);
}

static void test_adding_only(void)
{
    struct bucket bucket = {.now = START, .forbids_removing = true};
    struct host host = {.bucket = &bucket};
    pps_options *options = folder_options("secret");
    char id[33];
    tap_check(host_snapshot(&host, options, &first_tree, NULL) == PPS_OK &&
                  host_snapshot(&host, options, &second_tree, id) == PPS_OK &&
                  host_keep_only(&host, options, id) == PPS_ERROR_IO &&
                  bucket_has_tree(&bucket, options, id, &second_tree) &&
                  host_verify(&host, options).count == 0,
              "where nothing may be removed, snapshots work and a prune fails without harm");
    pps_options_free(options);
    bucket_free(&bucket);
}

static void test_two_beginnings(void)
{
    struct bucket bucket = {.now = START, .max_delay = 1000000};
    struct host hosts[] = {{&bucket, .number = 0}, {&bucket, .number = 1}};
    pps_options *options = folder_options("secret");
    char ids[2][33];
    size_t keys;
    const bool works = host_snapshot(&hosts[0], options, &first_tree, ids[0]) == PPS_OK &&
                       host_snapshot(&hosts[1], options, &second_tree, ids[1]) == PPS_OK;
    bucket_size(&bucket, "keys/", &keys);
    tap_check(works && keys == 4 && bucket_has_tree(&bucket, options, ids[0], &first_tree) &&
                  bucket_has_tree(&bucket, options, ids[1], &second_tree),
              "two hosts that begin an encrypted archive unseen both keep their snapshot");
    pps_options_free(options);
    bucket_free(&bucket);
}

/* Opens the tree's last file in snapshot 1, having chosen the one with this id, or else all. */
static pps_status open_in_first(struct bucket *bucket, const char *id)
{
    struct host observer = {bucket, .sees_at_once = true};
    pps_stream *stream = host_stream(&observer);
    pps_reader *reader = pps_reader_new(stream, NULL);
    pps_file *file = pps_file_new(reader);
    tap_require(reader && file &&
                    (id ? pps_reader_choose_snapshot_id(reader, id)
                        : pps_reader_choose_snapshot(reader, PPS_ALL_SNAPSHOTS)) == PPS_OK &&
                    pps_reader_index(reader) == PPS_OK,
                "the folder cannot be indexed");
    const pps_status status = pps_file_open(file, "h", 1);
    pps_file_free(file);
    pps_reader_free(reader);
    pps_stream_free(stream);
    return status;
}

static void test_shared_number(void)
{
    struct bucket bucket = {.now = START, .max_delay = 1000000};
    struct host hosts[] = {{&bucket, .number = 0}, {&bucket, .number = 1}};
    pps_options *options = folder_options(NULL);
    char ids[2][33];
    tap_require(host_snapshot(&hosts[0], options, &first_tree, ids[0]) == PPS_OK &&
                    host_snapshot(&hosts[1], options, &second_tree, ids[1]) == PPS_OK,
                "a snapshot fails");
    tap_check(open_in_first(&bucket, NULL) == PPS_ERROR_USAGE &&
                  open_in_first(&bucket, ids[0]) == PPS_OK &&
                  open_in_first(&bucket, ids[1]) == PPS_ERROR_NOT_FOUND,
              "a file is opened by a shared number only once an id has been chosen");
    pps_options_free(options);
    bucket_free(&bucket);
}

static void test_many_nights(void)
{
    struct bucket bucket = {.now = START};
    struct host host = {.bucket = &bucket};
    pps_options *options = folder_options(NULL);
    struct small_tree tree = first_tree;
    size_t early = 0, late = 0;
    bool works = true;
    for (unsigned night = 1; night <= 200 && works; night++, bucket.now += DAY) {
        char id[33];
        tree.files[night % TREE_FILES] = night;
        works = host_snapshot(&host, options, &tree, id) == PPS_OK &&
                host_keep_only(&host, options, id) == PPS_OK;
        bucket_size(&bucket, "", night <= 10 ? &early : &late);
    }
    tap_check(works && late <= 2 * early && host_verify(&host, options).count == 0,
              "the number of files does not grow with the nights: %zu, then %zu", early, late);
    pps_options_free(options);
    bucket_free(&bucket);
}

/* Makes enough data files for a cache to be used. */
static bool take_many(struct host *host, pps_options *options)
{
    bool works = true;
    for (unsigned night = 1; night <= 20 && works; night++)
        works = host_snapshot(host, options, &(struct small_tree){{night}}, NULL) == PPS_OK;
    return works;
}

static void test_cache(void)
{
    struct bucket bucket = {.now = START}, cache = {0}, other = {0};
    struct host keepers[] = {{.bucket = &cache}, {.bucket = &other}, {.bucket = &bucket}};
    pps_options *options = folder_options(NULL);
    /* The other archive has only a data file so far. */
    (void)host_snapshot(&(struct host){&other, .before_call = die_before_commit}, options,
                        &first_tree, NULL);
    const uint64_t others_size = data_size(&other);
    bool works = others_size > 0;
    for (size_t i = 0; i < COUNT_OF(keepers); i++) {
        struct host host = {&bucket, .cache = host_stream(&keepers[i])};
        works = works && take_many(&host, options);
        pps_stream_free(host.cache);
    }
    tap_check(works && data_size(&cache) > 0 && data_size(&other) == others_size &&
                  host_verify(&keepers[2], options).count == 0,
              "a cache is kept in an empty folder, and not in one that holds an archive");
    pps_options_free(options);
    bucket_free(&bucket);
    bucket_free(&cache);
    bucket_free(&other);
}

static void test_other_releases(void)
{
    struct bucket bucket = {.now = START};
    struct host host = {.bucket = &bucket};
    pps_options *options = folder_options(NULL);
    pps_options_set(options, PPS_OPTION_COMPAT, PPS_COMPAT_1_1);
    tap_check(host_snapshot(&host, options, &first_tree, NULL) == PPS_ERROR_USAGE &&
                  bucket.objects.count == 0,
              "no folder is written for pps 1.1.0");
    pps_options_set(options, PPS_OPTION_COMPAT, 0);
    tap_require(host_snapshot(&host, options, &first_tree, NULL) == PPS_OK, "a snapshot fails");
    for (size_t i = 0; i < bucket.objects.count; i++) {
        uint8_t *header = bucket.objects.items[i].bytes.data + SIGNATURE_SIZE;
        uint8_t *head = header + RECORD_HEADER_SIZE;
        head[1] = head[0] == FILE_SNAPSHOT; /* its features */
        pps_record_store(header, SIGNATURE_SIZE, RECORD_FILE_HEAD, head, FILE_HEAD_SIZE);
    }
    const size_t count = bucket.objects.count;
    tap_check(host_protect(&host, 10) == PPS_ERROR_UNSUPPORTED && bucket.objects.count == count,
              "no file of a later release's folder is rewritten to protect it");
    pps_options_free(options);
    bucket_free(&bucket);
}

/* Adds a data file without blocks, whose table names so many runs. */
static void add_runs(struct host *host, uint32_t count)
{
    static const struct folder_keys no_keys;
    /* No writer, the time 0, and an index of one byte. */
    static const uint8_t rest_of_table[ID_SIZE + 2] = {[ID_SIZE + 1] = 1};
    struct failure failure;
    pps_stream *stream = host_stream(host);
    struct file_set set = {stream->folder, &no_keys, .failure = &failure};
    struct item_list items = {0};
    pps_buffer_append_varint(&items.bytes, count);
    for (uint32_t run = 1; run <= count; run++)
        pps_buffer_append(&items.bytes, (const uint32_t[ID_SIZE / 4]){run}, ID_SIZE);
    pps_buffer_append(&items.bytes, rest_of_table, sizeof rest_of_table);
    pps_item_list_end(&items);
    pps_buffer_append_varint(&items.bytes, 0);
    pps_item_list_end(&items);
    uint32_t file;
    tap_require(pps_file_write(&set, FILE_DATA, NULL, NULL, &items, &file) == PPS_OK,
                "a file cannot be written");
    pps_item_list_free(&items);
    pps_files_free(&set);
    pps_stream_free(stream);
}

static void test_many_runs(void)
{
    struct bucket bucket = {.now = START};
    struct host host = {.bucket = &bucket};
    pps_options *options = folder_options(NULL);
    char id[33];
    add_runs(&host, 258047);
    tap_check(host_snapshot(&host, options, &first_tree, id) == PPS_OK &&
                  host_snapshot(&host, options, &second_tree, NULL) == PPS_ERROR_LIMIT &&
                  bucket_has_tree(&bucket, options, id, &first_tree),
              "snapshots stop well before there are more runs than a reader takes");
    pps_options_free(options);
    bucket_free(&bucket);
}

static void test_null_names(void)
{
    struct bucket bucket = {.now = START};
    struct host host = {.bucket = &bucket};
    pps_options *options = folder_options(NULL);
    tap_require(host_snapshot(&host, options, &first_tree, NULL) == PPS_OK, "a snapshot fails");
    pps_stream *stream = host_stream(&host);
    pps_reader *reader = pps_reader_new(stream, options);
    tap_check(pps_options_set_host(options, NULL) == PPS_ERROR_USAGE && reader &&
                  pps_reader_choose_snapshot_id(reader, NULL) == PPS_ERROR_USAGE &&
                  !pps_stream_new_local_folder(NULL),
              "a null host, id or path is refused");
    pps_reader_free(reader);
    pps_stream_free(stream);
    pps_options_free(options);
    bucket_free(&bucket);
}

int main(void)
{
    seed_ids(1);
    test_long_first_snapshot();
    test_resuming();
    test_grace();
    test_adding_only();
    test_two_beginnings();
    test_shared_number();
    test_many_nights();
    test_cache();
    test_other_releases();
    test_many_runs();
    test_null_names();
    return tap_done();
}
