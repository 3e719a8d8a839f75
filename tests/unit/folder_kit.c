#include "unit/folder_kit.h"

#include "support/samples.h"
#include "util/checksum.h"
#include "util/numbers.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>

static uint64_t id_state;

static void fill_predictably(void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)sample_random(&id_state);
}

void seed_ids(uint64_t seed)
{
    static randombytes_implementation predictable = {.buf = fill_predictably};
    /* libsodium draws on it once when it starts. */
    if (sodium_init() < 0 || randombytes_set_implementation(&predictable) != 0)
        abort();
    id_state = seed;
}

static void *required(void *pointer)
{
    if (!pointer)
        abort();
    return pointer;
}

void bucket_free(struct bucket *bucket)
{
    for (size_t i = 0; i < bucket->objects.count; i++)
        pps_buffer_free(&bucket->objects.items[i].bytes);
    ARRAY_FREE(&bucket->objects);
}

void bucket_put(struct bucket *bucket, const struct host *maker, const char *name, const void *data,
                size_t size)
{
    struct object object = {.maker = maker, .made_at = bucket->now};
    (void)snprintf(object.name, sizeof object.name, "%s", name);
    pps_buffer_append(&object.bytes, data, size);
    if (object.bytes.failed || !ARRAY_PUSH(&bucket->objects, object))
        abort();
}

uint64_t bucket_size(const struct bucket *bucket, const char *prefix, size_t *count)
{
    uint64_t size = 0;
    *count = 0;
    for (size_t i = 0; i < bucket->objects.count; i++) {
        const struct object *object = &bucket->objects.items[i];
        if (!object->remover && strncmp(object->name, prefix, strlen(prefix)) == 0) {
            size += object->bytes.size;
            ++*count;
        }
    }
    return size;
}

struct object *bucket_find(const struct bucket *bucket, const char *prefix)
{
    for (size_t i = bucket->objects.count; i-- > 0;) {
        struct object *object = &bucket->objects.items[i];
        if (!object->remover && strncmp(object->name, prefix, strlen(prefix)) == 0)
            return object;
    }
    return NULL;
}

void bucket_copy(struct bucket *copy, const struct bucket *bucket)
{
    copy->now = bucket->now;
    for (size_t i = 0; i < bucket->objects.count; i++) {
        const struct object *object = &bucket->objects.items[i];
        if (!object->remover)
            bucket_put(copy, NULL, object->name, object->bytes.data, object->bytes.size);
    }
}

/* The callbacks. */

/* Each change takes its own time to reach each host. */
static bool has_seen(const struct host *host, size_t object, const struct host *actor, int64_t when)
{
    const uint64_t key[] = {object, host->number, (uint64_t)when};
    const uint64_t delay = pps_hash64(key, sizeof key) % (host->bucket->max_delay + 1);
    return actor == host || host->sees_at_once || host->bucket->now >= when + (int64_t)delay;
}

static bool is_alive(struct host *host)
{
    if (host->before_call && !host->is_dead)
        host->before_call(host);
    return !host->is_dead;
}

static struct object *find(const struct host *host, const char *name)
{
    for (size_t i = host->bucket->objects.count; i-- > 0;) {
        struct object *object = &host->bucket->objects.items[i];
        if (!object->remover && strcmp(object->name, name) == 0)
            return object;
    }
    return NULL;
}

static int list_objects(void *context, pps_found_fn found, void *listing)
{
    struct host *host = context;
    int error = is_alive(host) ? 0 : EPERM;
    for (size_t i = 0; i < host->bucket->objects.count && !error; i++) {
        const struct object *object = &host->bucket->objects.items[i];
        if (!(host->unseen && strncmp(object->name, host->unseen, strlen(host->unseen)) == 0) &&
            has_seen(host, i, object->maker, object->made_at) &&
            !(object->remover && has_seen(host, i, object->remover, object->removed_at)))
            error = found(listing, object->name, object->bytes.size);
    }
    return error;
}

static int open_object(void *context, const char *name, uint64_t offset, void *data, size_t size,
                       size_t *delivered)
{
    struct host *host = context;
    if (!is_alive(host))
        return EPERM;
    const struct object *object = find(host, name);
    const bool fails = host->fails_reading;
    host->fails_reading = false;
    if (!object || fails)
        return fails ? EIO : ENOENT;
    *delivered = offset < object->bytes.size ? at_most(size, object->bytes.size - offset) : 0;
    if (*delivered > 0)
        memcpy(data, object->bytes.data + offset, *delivered);
    host->bytes_read += *delivered;
    return 0;
}

static int create_object(void *context, const char *name, const void *data, size_t size)
{
    struct host *host = context;
    host->is_creating = true;
    const bool lives = is_alive(host);
    host->is_creating = false;
    if (!lives)
        return EPERM;
    if (find(host, name))
        return EEXIST;
    host->is_dead = host->dies_writing;
    bucket_put(host->bucket, host, name, data,
               host->is_dead ? (size_t)host->bucket->now % size : size);
    return host->is_dead ? EPERM : 0;
}

static int remove_object(void *context, const char *name)
{
    struct host *host = context;
    if (!is_alive(host) || host->bucket->forbids_removing)
        return EPERM;
    struct object *object = find(host, name);
    if (!object)
        return ENOENT;
    object->remover = host;
    object->removed_at = host->bucket->now;
    return 0;
}

static int64_t read_clock(void *context)
{
    const struct host *host = context;
    return host->bucket->now + host->skew;
}

pps_stream *host_stream(struct host *host)
{
    pps_stream *stream = required(
        pps_stream_new_folder(host, list_objects, open_object, create_object, remove_object));
    pps_stream_set_clock(stream, read_clock);
    pps_stream_set_cache(stream, host->cache);
    return stream;
}

pps_options *folder_options(const char *passphrase)
{
    pps_options *options = required(pps_options_new());
    pps_options_set(options, PPS_OPTION_LEVEL, 0);
    pps_options_set(options, PPS_OPTION_BLOCK_SIZE, 6000);
    pps_options_set(options, PPS_OPTION_KEY_MEMORY, 8 << 10);
    pps_options_set(options, PPS_OPTION_KEY_PASSES, 1);
    if (passphrase && pps_options_add_passphrase(options, passphrase, strlen(passphrase)) != PPS_OK)
        abort();
    return options;
}

/* Trees. */

/* Files of one kind start alike, so that they share chunks. */
static uint8_t *contents_of(unsigned file, size_t *size)
{
    *size = 500 + file * 1237 % 9000;
    return sample_make(file % 3 == 0 ? SAMPLE_RANDOM : SAMPLE_TEXT, *size, file % 17);
}

static pps_status add_file(pps_writer *writer, pps_entry *entry, unsigned place, unsigned file)
{
    size_t size;
    uint8_t *contents = contents_of(file, &size);
    const char path[] = {(char)('a' + place), '\0'};
    bool is_added = false;
    pps_entry_set_text(entry, PPS_TEXT_PATH, path);
    pps_entry_set_number(entry, PPS_NUMBER_SIZE, (int64_t)size);
    pps_entry_set_number(entry, PPS_NUMBER_MTIME, file);
    pps_status status =
        place % 2 == 0 ? pps_writer_add_unchanged(writer, entry, &is_added) : PPS_OK;
    if (status == PPS_OK && !is_added)
        status = pps_writer_add(writer, entry);
    if (status == PPS_OK && !is_added)
        status = pps_writer_write(writer, contents, size);
    free(contents);
    return status;
}

pps_status host_snapshot(struct host *host, pps_options *options, const struct small_tree *tree,
                         char id[33])
{
    pps_options_set_host(options, (const char[]){(char)('A' + host->number), '\0'});
    pps_stream *stream = host_stream(host);
    pps_writer *writer = required(pps_writer_new_snapshot(stream, options, NULL, read_clock(host)));
    pps_entry *entry = required(pps_entry_new());
    pps_status status = PPS_OK;
    for (unsigned place = 0; place < TREE_FILES && status == PPS_OK; place++) {
        if (host->before_entry)
            host->before_entry(host);
        if (host->keeps >> place & 1)
            status = pps_writer_keep(writer, (const char[]){(char)('a' + place), '\0'});
        else if (tree->files[place] > 0)
            status = add_file(writer, entry, place, tree->files[place]);
    }
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    if (id)
        (void)snprintf(id, 33, "%s", pps_snapshot_id(pps_writer_snapshot(writer)));
    pps_entry_free(entry);
    pps_writer_free(writer);
    pps_stream_free(stream);
    return status;
}

pps_status host_prune(struct host *host, const pps_options *options, pps_keep_snapshot_fn keep,
                      void *context)
{
    pps_stream *stream = host_stream(host);
    pps_writer *writer = required(pps_writer_new(stream, options));
    pps_status status = pps_writer_prune(writer, stream, keep, context);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    pps_stream_free(stream);
    return status;
}

static bool has_id(void *context, const pps_snapshot *snapshot)
{
    return strcmp(pps_snapshot_id(snapshot), *(const char **)context) == 0;
}

pps_status host_keep_only(struct host *host, const pps_options *options, const char *id)
{
    return host_prune(host, options, id ? has_id : NULL, &id);
}

pps_status host_protect(struct host *host, unsigned percent)
{
    pps_options *options = folder_options(NULL);
    pps_options_set(options, PPS_OPTION_RECOVERY, percent);
    pps_stream *stream = host_stream(host);
    pps_writer *writer = required(pps_writer_new(stream, options));
    pps_status status = pps_writer_copy(writer, stream, NULL, NULL);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    pps_stream_free(stream);
    pps_options_free(options);
    return status;
}

pps_status host_repair(struct host *host, const pps_options *options)
{
    uint64_t mended;
    pps_stream *stream = host_stream(host);
    pps_writer *writer = required(pps_writer_new(stream, options));
    const pps_status status = pps_writer_repair(writer, stream, &mended);
    pps_writer_free(writer);
    pps_stream_free(stream);
    return status;
}

static bool has_contents(pps_reader *reader, unsigned file)
{
    size_t size, done = 0, delivered = 1;
    uint8_t *contents = contents_of(file, &size), step[4096];
    bool is_same = true;
    while (is_same && delivered > 0) {
        is_same = pps_reader_read(reader, step, sizeof step, &delivered) == PPS_OK &&
                  delivered <= size - done && memcmp(step, contents + done, delivered) == 0;
        done += delivered;
    }
    free(contents);
    return is_same && done == size;
}

static bool reader_has_tree(pps_reader *reader, const char *id, const struct small_tree *tree)
{
    struct small_tree read = {{0}};
    const pps_entry *entry;
    pps_status status = pps_reader_choose_snapshot_id(reader, id);
    while (status == PPS_OK && (status = pps_reader_next(reader, &entry)) == PPS_OK) {
        const unsigned place = (unsigned)(*pps_entry_text(entry, PPS_TEXT_PATH) - 'a');
        if (place >= TREE_FILES || !has_contents(reader, tree->files[place]))
            return false;
        read.files[place] = tree->files[place];
    }
    return status == PPS_END && memcmp(&read, tree, sizeof read) == 0;
}

bool bucket_has_tree(struct bucket *bucket, const pps_options *options, const char *id,
                     const struct small_tree *tree)
{
    struct host observer = {bucket, .sees_at_once = true};
    pps_stream *stream = host_stream(&observer);
    pps_reader *reader = required(pps_reader_new(stream, options));
    const bool has_tree = reader_has_tree(reader, id, tree);
    pps_reader_free(reader);
    pps_stream_free(stream);
    return has_tree;
}

struct verification {
    const pps_reader *reader;
    struct findings *findings;
};

static bool note_failure(void *context, const pps_entry *entry, pps_status status)
{
    const struct verification *verification = context;
    struct findings *findings = verification->findings;
    const char *message = pps_reader_message(verification->reader);
    (void)status;
    findings->count++;
    findings->missing_snapshots += strstr(message, "a snapshot is missing") != NULL;
    if (entry)
        findings->lost_files |= 1u << (unsigned)(*pps_entry_text(entry, PPS_TEXT_PATH) - 'a') % 32;
    (void)snprintf(findings->last, sizeof findings->last, "%s", message);
    return true;
}

struct findings host_verify(struct host *host, pps_options *options)
{
    struct findings findings = {0};
    pps_options_set(options, PPS_OPTION_CHECK, 1);
    pps_stream *stream = host_stream(host);
    pps_reader *reader = required(pps_reader_new(stream, options));
    pps_options_set(options, PPS_OPTION_CHECK, 0);
    (void)pps_reader_verify(reader, true, NULL, note_failure,
                            &(struct verification){reader, &findings});
    pps_reader_free(reader);
    pps_stream_free(stream);
    return findings;
}
