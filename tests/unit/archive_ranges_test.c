/* pps_file: random ranges of every kind of entry, from several threads, against the originals. */
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "unit/unwrap_samples.h"
#include "util/compiler.h"
#include "util/numbers.h"
#include "util/temporary_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    BLOCK_SIZE = 16 << 10,
    READERS = 4,
    RANGES = 300,
    MAX_RANGE = 3 * BLOCK_SIZE,
    HOLE_SIZE = 40000,
    TIGHT_MEMORY = 3 << 20
};

enum kind {
    EMPTY,
    SMALL,
    SPANNING,
    STREAMED,
    NOISE,
    COPIED,
    SPARSE,
    GZIPPED,
    BASE64,
    DUPLICATE,
    LINK,
    KINDS
};

static const char *const paths[KINDS] = {"empty",   "a/small",  "a/b/spanning", "streamed",
                                         "noise",   "copied",   "sparse",       "text.gz",
                                         "letters", "a/double", "a/link"};
static const uint64_t hole_offsets[] = {0, 70000, 140000};
static struct buffer originals[KINDS];

static void append_original(enum kind kind, enum kind source)
{
    pps_buffer_append(&originals[kind], originals[source].data, originals[source].size);
}

static void make_originals(void)
{
    append_sample(&originals[SMALL], SAMPLE_TEXT, 300, 1);
    append_sample(&originals[SPANNING], SAMPLE_TEXT, 600000, 2);
    append_sample(&originals[STREAMED], SAMPLE_LOG, 50000, 3);
    append_sample(&originals[NOISE], SAMPLE_RANDOM, 90000, 4);
    append_original(COPIED, SMALL);
    append_original(COPIED, NOISE);
    append_sample(&originals[COPIED], SAMPLE_LOG, 20000, 5);
    append_sample(&originals[SPARSE], SAMPLE_TEXT, hole_offsets[2] + HOLE_SIZE, 6);
    for (size_t i = 0; i < COUNT_OF(hole_offsets); i++)
        memset(originals[SPARSE].data + hole_offsets[i], 0, HOLE_SIZE);
    struct buffer plain = {0};
    append_sample(&plain, SAMPLE_LOG, 400000, 7);
    append_deflated(&originals[GZIPPED], &plain, usual_gzip);
    buffer_clear(&plain);
    append_sample(&plain, SAMPLE_TEXT, 70000, 8);
    append_base64(&originals[BASE64], &plain, 76, "\n");
    pps_buffer_free(&plain);
    append_original(DUPLICATE, SPANNING);
    append_original(LINK, SPARSE);
}

static void require_ok(pps_status status)
{
    tap_require(status == PPS_OK, pps_status_message(status));
}

static void add_kind(pps_writer *writer, pps_entry *entry, enum kind kind)
{
    const struct buffer *bytes = &originals[kind];
    pps_entry_clear(entry);
    require_ok(pps_entry_set_text(entry, PPS_TEXT_PATH, paths[kind]));
    if (kind == LINK) {
        require_ok(pps_entry_set_number(entry, PPS_NUMBER_TYPE, PPS_TYPE_HARDLINK));
        require_ok(pps_entry_set_text(entry, PPS_TEXT_TARGET, paths[SPARSE]));
    }
    if (kind == LINK || kind == DUPLICATE) {
        require_ok(pps_writer_add_duplicate(writer, entry, kind == LINK ? SPARSE : SPANNING));
        return;
    }
    if (kind != STREAMED)
        require_ok(pps_entry_set_number(entry, PPS_NUMBER_SIZE, (int64_t)bytes->size));
    for (size_t i = 0; kind == SPARSE && i < COUNT_OF(hole_offsets); i++)
        require_ok(pps_entry_add_hole(entry, hole_offsets[i], HOLE_SIZE));
    require_ok(pps_writer_add(writer, entry));
    for (size_t i = 1; kind == SPARSE && i < COUNT_OF(hole_offsets); i++)
        require_ok(pps_writer_write(writer, bytes->data + hole_offsets[i - 1] + HOLE_SIZE,
                                    hole_offsets[i] - hole_offsets[i - 1] - HOLE_SIZE));
    if (kind != SPARSE && kind != EMPTY)
        require_ok(pps_writer_write(writer, bytes->data, bytes->size));
}

/* Adds the first `count` kinds, and ends the writer. */
static void write_kinds(pps_writer *writer, enum kind count)
{
    pps_entry *entry = pps_entry_new();
    tap_require(writer && entry, "out of memory");
    for (enum kind kind = 0; kind < count; kind++)
        add_kind(writer, entry, kind);
    require_ok(pps_writer_finish(writer));
    pps_entry_free(entry);
    pps_writer_free(writer);
}

static pps_options *new_options(uint64_t threads, bool encrypts)
{
    pps_options *options = kit_options("zstd", BLOCK_SIZE, threads);
    require_ok(pps_options_set(options, PPS_OPTION_RECOMPRESS, 1));
    require_ok(pps_options_set(options, PPS_OPTION_CHECK, 0));
    if (encrypts) {
        require_ok(pps_options_add_passphrase(options, "secret", strlen("secret")));
        require_ok(pps_options_set(options, PPS_OPTION_KEY_MEMORY, 8 << 10));
    }
    return options;
}

/* With snapshots, the first has only the kinds before SPANNING. */
static struct file make_archive(const pps_options *options, bool has_snapshots)
{
    struct file archive = {0};
    if (has_snapshots)
        write_kinds(pps_writer_new_snapshot(file_stream(&archive, false), options, NULL, 1),
                    SPANNING);
    pps_stream *stream = file_stream(&archive, false);
    write_kinds(has_snapshots ? pps_writer_new_snapshot(stream, options, NULL, 2)
                              : pps_writer_new(stream, options),
                KINDS);
    return archive;
}

struct trial {
    pps_reader *reader;
    uint64_t seed;
    size_t right, lost, wrong;
};

static void *read_ranges(void *context)
{
    struct trial *trial = context;
    pps_file *files[KINDS];
    uint8_t *bytes = malloc(MAX_RANGE);
    tap_require(bytes, "out of memory");
    for (enum kind kind = 0; kind < KINDS; kind++) {
        files[kind] = pps_file_new(trial->reader);
        tap_require(files[kind], "out of memory");
        require_ok(pps_file_open(files[kind], paths[kind], 0));
    }
    for (unsigned i = 0; i < RANGES; i++) {
        const enum kind kind = sample_random(&trial->seed) % KINDS;
        const struct buffer *original = &originals[kind];
        const size_t offset = sample_random(&trial->seed) % (original->size + 10);
        const size_t size = sample_random(&trial->seed) % (i % 2 ? MAX_RANGE : 100);
        const size_t expected =
            offset < original->size ? at_most(size, original->size - offset) : 0;
        size_t delivered;
        const pps_status status = pps_file_read(files[kind], offset, bytes, size, &delivered);
        if (delivered > expected ||
            (delivered > 0 && memcmp(bytes, original->data + offset, delivered) != 0))
            trial->wrong++;
        else if (status == PPS_ERROR_DAMAGED)
            trial->lost++;
        else
            *(status == PPS_OK && delivered == expected ? &trial->right : &trial->wrong) += 1;
    }
    for (enum kind kind = 0; kind < KINDS; kind++)
        pps_file_free(files[kind]);
    free(bytes);
    return NULL;
}

static pps_reader *indexed_reader(struct file *archive, const pps_options *options)
{
    pps_reader *reader = pps_reader_new(file_stream(archive, false), options);
    tap_require(reader, "out of memory");
    tap_require(pps_reader_index(reader) == PPS_OK, pps_reader_message(reader));
    return reader;
}

static struct trial read_on_threads(struct file *archive, const pps_options *options)
{
    struct trial total = {.reader = indexed_reader(archive, options)}, trials[READERS];
    pthread_t threads[READERS];
    for (size_t i = 0; i < READERS; i++) {
        trials[i] = (struct trial){total.reader, .seed = i + 1};
        tap_require(pthread_create(&threads[i], NULL, read_ranges, &trials[i]) == 0, "no thread");
    }
    for (size_t i = 0; i < READERS; i++) {
        pthread_join(threads[i], NULL);
        total.right += trials[i].right;
        total.lost += trials[i].lost;
        total.wrong += trials[i].wrong;
    }
    pps_reader_free(total.reader);
    return total;
}

static bool has_unwrapped_entries(struct file *archive, const pps_options *options)
{
    pps_reader *reader = pps_reader_new(file_stream(archive, false), options);
    int64_t wrappers = 0;
    for (const pps_entry *entry; pps_reader_next(reader, &entry) == PPS_OK;)
        if (pps_entry_number(entry, PPS_NUMBER_WRAPPERS) > 0)
            wrappers |= pps_entry_number(entry, PPS_NUMBER_WRAPPERS);
    pps_reader_free(reader);
    return wrappers == (PPS_WRAPPER_GZIP | PPS_WRAPPER_BASE64);
}

static void test_random_ranges(bool has_snapshots, bool encrypts)
{
    const char *name = has_snapshots ? "snapshots" : "plain";
    const char *secrecy = encrypts ? "encrypted" : "unencrypted";
    pps_options *options = new_options(1, encrypts);
    struct file archive = make_archive(options, has_snapshots);
    tap_check(has_unwrapped_entries(&archive, options), "%s, %s: gzip and base64 are unwrapped",
              name, secrecy);
    for (unsigned round = 0; round < 4; round++) {
        const unsigned threads = round % 2 ? 3 : 1;
        require_ok(pps_options_set(options, PPS_OPTION_THREADS, threads));
        require_ok(pps_options_set(options, PPS_OPTION_MEMORY, round < 2 ? 0 : TIGHT_MEMORY));
        tap_check(read_on_threads(&archive, options).right == (size_t)READERS * RANGES,
                  "%s, %s: random ranges are right with %u threads and %s memory", name, secrecy,
                  threads, round < 2 ? "ample" : "little");
    }
    file_free(&archive);
    pps_options_free(options);
}

/* The cache holds only a part of the file, so the rest must come from the spill. */
static void test_blocks_are_read_once(void)
{
    pps_options *options = new_options(3, false);
    struct file archive = make_archive(options, false);
    require_ok(pps_options_set(options, PPS_OPTION_MEMORY, TIGHT_MEMORY));
    pps_reader *reader = indexed_reader(&archive, options);
    pps_file *file = pps_file_new(reader);
    require_ok(pps_file_open(file, paths[SPANNING], 0));
    archive.bytes_read = 0;
    uint64_t seed = 1;
    for (unsigned i = 0; i < RANGES * READERS; i++) {
        uint8_t byte;
        size_t delivered;
        const size_t offset = sample_random(&seed) % originals[SPANNING].size;
        require_ok(pps_file_read(file, offset, &byte, 1, &delivered));
    }
    tap_check(archive.bytes_read < archive.bytes.size, "reads in any order load each block once");
    pps_file_free(file);
    pps_reader_free(reader);

    tap_require(setenv("TMPDIR", "/dev/null/none", 1) == 0, "out of memory");
    tap_check(read_on_threads(&archive, options).right == (size_t)READERS * RANGES,
              "ranges are right without temporary files");
    unsetenv("TMPDIR");
    file_free(&archive);
    pps_options_free(options);
}

static void test_damage(void)
{
    pps_options *options = new_options(3, false);
    struct file archive = make_archive(options, false);
    struct record record = {0};
    for (unsigned seen = 0; kit_next_record(&archive, &record);)
        if (record.type == RECORD_CONTENTS && seen++ % 5 == 2)
            kit_harm(&archive, &record, HARM_PAYLOAD);
    const struct trial total = read_on_threads(&archive, options);
    tap_check(total.wrong == 0 && total.lost > 0 && total.right > total.lost,
              "damage loses only the ranges that need it, and gives no wrong byte");

    archive.bytes.size /= 2;
    pps_reader *reader = pps_reader_new(file_stream(&archive, false), options);
    pps_file *file = pps_file_new(reader);
    const pps_status first = pps_reader_index(reader);
    tap_check(first == PPS_ERROR_TRUNCATED && pps_reader_index(reader) == PPS_OK &&
                  pps_file_open(file, paths[SMALL], 0) == PPS_OK &&
                  pps_file_open(file, paths[LINK], 0) == PPS_ERROR_DAMAGED,
              "indexing reports a cut and goes on, and what is missing then counts as lost");
    pps_file_free(file);
    pps_reader_free(reader);
    file_free(&archive);
    pps_options_free(options);
}

static void test_opening(void)
{
    pps_options *options = new_options(1, false);
    struct file archive = make_archive(options, true);
    pps_reader *reader = pps_reader_new(file_stream(&archive, false), options);
    pps_file *file = pps_file_new(reader);
    uint8_t byte;
    size_t delivered;
    const pps_entry *entry;
    tap_check(pps_file_open(file, "empty", 0) == PPS_ERROR_USAGE &&
                  pps_file_read(file, 0, &byte, 1, &delivered) == PPS_ERROR_USAGE,
              "a file needs an indexed reader, and a read needs an open file");
    require_ok(pps_reader_choose_snapshot(reader, PPS_ALL_SNAPSHOTS));
    require_ok(pps_reader_index(reader));
    tap_check(pps_reader_next(reader, &entry) == PPS_ERROR_USAGE,
              "an indexed reader does not move");
    tap_check(pps_file_open(file, paths[SMALL], 1) == PPS_OK &&
                  pps_file_open(file, paths[NOISE], 1) == PPS_ERROR_NOT_FOUND &&
                  !pps_file_entry(file) && pps_file_open(file, paths[NOISE], 2) == PPS_OK &&
                  pps_file_open(file, paths[SMALL], 3) == PPS_ERROR_NOT_FOUND,
              "each snapshot has its own paths");
    tap_check(pps_file_open(file, "/./a//link", 0) == PPS_OK &&
                  strcmp(pps_entry_text(pps_file_entry(file), PPS_TEXT_PATH), paths[SPARSE]) == 0,
              "empty parts of a path are ignored, and a hard link leads to its file");
    tap_check(pps_file_open(file, "a/b", 0) == PPS_OK &&
                  pps_file_read(file, 0, &byte, 1, &delivered) == PPS_ERROR_USAGE &&
                  pps_file_open(file, "a/b", 1) == PPS_ERROR_NOT_FOUND,
              "a folder is there where paths imply it, and has no contents");
    pps_file_free(file);
    pps_reader_free(reader);

    reader = pps_reader_new(file_stream(&archive, true), options);
    tap_check(pps_reader_index(reader) == PPS_ERROR_USAGE, "a pipe cannot be indexed");
    pps_reader_free(reader);
    file_free(&archive);
    pps_options_free(options);
}

static void test_file_streams(void)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/pps-test-XXXXXX", pps_temporary_folder());
    const int fd = mkstemp(path);
    tap_require(fd >= 0, "no temporary file");
    pps_options *options = new_options(1, false);
    for (enum kind count = SPANNING; count <= NOISE; count += NOISE - SPANNING) {
        pps_stream *stream = pps_stream_open(path, O_RDWR);
        write_kinds(pps_writer_new_snapshot(stream, options, NULL, 1), count);
        pps_stream_free(stream);
    }
    pps_stream *stream = pps_stream_new_descriptor(fd);
    pps_reader *reader = pps_reader_new(stream, NULL);
    size_t count;
    tap_check(pps_reader_snapshots(reader, &count) == PPS_OK && count == 2,
              "a stream for a path can be added to, and one for a descriptor reads it");
    pps_reader_free(reader);
    pps_stream_free(stream);
    tap_check(close(fd) == 0, "the descriptor stays the caller's");
    unlink(path);
    tap_check(!pps_stream_open(path, O_RDONLY) && errno == ENOENT, "a missing file sets errno");
    pps_options_free(options);
}

static pps_status decompress_within(const struct file *archive, uint64_t limit)
{
    pps_options *options = pps_options_new();
    require_ok(pps_options_set(options, PPS_OPTION_MAX_OUTPUT, limit));
    void *result;
    size_t size;
    const pps_status status =
        pps_decompress(archive->bytes.data, archive->bytes.size, options, &result, &size);
    free(result);
    pps_options_free(options);
    return status;
}

static void test_output_limit(void)
{
    pps_options *options = new_options(1, false);
    for (unsigned streamed = 0; streamed < 2; streamed++) {
        const struct item item = {"data", .kind = SAMPLE_RUN, .size = 200000, .streamed = streamed};
        struct file archive = kit_archive(options, (struct items){&item, 1});
        tap_check(decompress_within(&archive, item.size) == PPS_OK &&
                      decompress_within(&archive, item.size - 1) == PPS_ERROR_LIMIT,
                  "pps_decompress keeps to its limit where the size is %s",
                  streamed ? "unknown" : "stated");
        file_free(&archive);
    }
    pps_options_free(options);
}

int main(void)
{
    make_originals();
    for (unsigned kind = 0; kind < 4; kind++)
        test_random_ranges(kind & 1, kind & 2);
    test_opening();
    test_damage();
    test_file_streams();
    test_output_limit();
    test_blocks_are_read_once();
    for (enum kind kind = 0; kind < KINDS; kind++)
        pps_buffer_free(&originals[kind]);
    return tap_done();
}
