/* Copies in archives of entries: writing, reading and editing them. An argument gives how many
 * random series of edits to try. */
#include "archive/api/writer.h"
#include "archive/blocks/budget.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum {
    MOST_FILES = 64,
    FILE_SIZE = 40000,
    BLOCK_SIZE = 9000,
    SERIES = 6,
    EDITS = 8
};

struct member {
    unsigned name;
    struct buffer bytes;
    size_t distance; /* back to the original of a duplicate, or 0 */
};

struct members {
    struct member at[MOST_FILES];
    size_t count;
};

static uint64_t random_state = 1;

static size_t below(size_t bound)
{
    return sample_random(&random_state) % bound;
}

static void free_members(struct members *members)
{
    while (members->count > 0)
        pps_buffer_free(&members->at[--members->count].bytes);
}

static struct member *add_member(struct members *members)
{
    static unsigned names;
    tap_require(members->count < MOST_FILES, "too many files");
    members->at[members->count] = (struct member){.name = names++};
    return &members->at[members->count++];
}

static void add_sample(struct buffer *bytes, enum sample_kind kind, size_t size)
{
    uint8_t *sample = sample_make(kind, size, sample_random(&random_state));
    pps_buffer_append(bytes, sample, size);
    free(sample);
}

/* Bytes are inserted, dropped and replaced, so the rest comes at every alignment. */
static void add_version(struct buffer *bytes, const struct buffer *old, enum sample_kind kind)
{
    for (size_t done = below(50), step; done < old->size; done += step + below(50)) {
        step = at_most(2000 + below(9000), old->size - done);
        add_sample(bytes, kind, below(50));
        pps_buffer_append(bytes, old->data + done, step);
    }
}

static struct members versions(enum sample_kind kind, size_t size, size_t count)
{
    struct members members = {0};
    add_sample(&add_member(&members)->bytes, kind, size);
    while (members.count < count)
        add_version(&add_member(&members)->bytes, &members.at[0].bytes, kind);
    return members;
}

static pps_status write_member(pps_writer *writer, const struct member *member, size_t index,
                               size_t step)
{
    char path[16];
    (void)snprintf(path, sizeof path, "%u", member->name);
    pps_entry *entry = pps_entry_new();
    tap_require(entry && !pps_entry_set_text(entry, PPS_TEXT_PATH, path), "out of memory");
    const size_t size = member->distance > 0 ? 0 : member->bytes.size;
    pps_entry_set_number(entry, PPS_NUMBER_SIZE, member->name % 3 ? (int64_t)size : PPS_UNKNOWN);
    pps_status status = member->distance > 0
                            ? pps_writer_add_duplicate(writer, entry, index - member->distance)
                            : pps_writer_add(writer, entry);
    for (size_t done = 0; done < size && status == PPS_OK; done += at_most(step, size - done))
        status = pps_writer_write(writer, member->bytes.data + done, at_most(step, size - done));
    pps_entry_free(entry);
    return status;
}

/* Adds the members from `first` on, then finishes and frees the writer. */
static pps_status write_members(pps_writer *writer, const struct members *members, size_t first,
                                size_t step)
{
    pps_status status = writer ? PPS_OK : PPS_ERROR_MEMORY;
    for (size_t i = first; i < members->count && status == PPS_OK; i++)
        status = write_member(writer, &members->at[i], i - first, step);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    if (status != PPS_OK && writer)
        tap_note("writing: %s", pps_writer_message(writer));
    pps_writer_free(writer);
    return status;
}

static struct file archive_of(const struct members *members, const pps_options *options,
                              bool as_pipe, size_t step)
{
    struct file file = {0};
    pps_writer *writer = pps_writer_new(file_stream(&file, as_pipe), options);
    tap_require(write_members(writer, members, 0, step) == PPS_OK, "cannot write an archive");
    return file;
}

static bool is_chosen(void *context, const pps_entry *entry)
{
    return *(const uint64_t *)context >> pps_entry_number(entry, PPS_NUMBER_INDEX) & 1;
}

/* Bits stand for members. */
struct result {
    uint64_t whole, wrong;
    pps_status failure; /* the first */
    bool blames_temporary_file;
};

static pps_status note(struct result *result, const pps_reader *reader, pps_status status)
{
    if (result->failure == PPS_OK && status > PPS_END) {
        result->failure = status;
        result->blames_temporary_file = strstr(pps_reader_message(reader), "a temporary file");
    }
    return status;
}

static void check_member(pps_reader *reader, const pps_entry *entry, const struct members *members,
                         struct result *result)
{
    const size_t index = (size_t)pps_entry_number(entry, PPS_NUMBER_INDEX) % MOST_FILES;
    const struct buffer *bytes = &members->at[index].bytes;
    bool same = index < members->count &&
                strtoul(pps_entry_text(entry, PPS_TEXT_PATH), NULL, 10) == members->at[index].name;
    uint8_t step[3001];
    size_t done = 0, size;
    pps_status status;
    for (; !(status = pps_reader_read(reader, step, sizeof step, &size)) && size > 0; done += size)
        same = same && size <= bytes->size - done && memcmp(step, bytes->data + done, size) == 0;
    if (note(result, reader, status) == PPS_OK)
        same = same && done == bytes->size &&
               pps_entry_number(entry, PPS_NUMBER_SIZE) == (int64_t)done;
    result->whole |= (uint64_t)(same && status == PPS_OK) << index;
    result->wrong |= (uint64_t)!same << index;
}

static struct result read_members(struct file *file, const pps_options *options, bool as_pipe,
                                  const struct members *members, uint64_t chosen)
{
    struct result result = {0};
    pps_reader *reader = pps_reader_new(file_stream(file, as_pipe), options);
    tap_require(reader, "out of memory");
    file->bytes_read = 0;
    pps_reader_expect(reader, is_chosen, &chosen);
    for (pps_status status = PPS_OK; status == PPS_OK || is_loss(status);) {
        const pps_entry *entry;
        status = note(&result, reader, pps_reader_next(reader, &entry));
        if (status == PPS_OK && is_chosen(&chosen, entry))
            check_member(reader, entry, members, &result);
    }
    pps_reader_free(reader);
    return result;
}

static uint64_t all_of(const struct members *members)
{
    return members->count > 0 ? UINT64_MAX >> (MOST_FILES - members->count) : 0;
}

static bool gives(struct file *file, const pps_options *options, bool as_pipe,
                  const struct members *members, uint64_t chosen)
{
    const struct result result = read_members(file, options, as_pipe, members, chosen);
    const bool good =
        !result.failure && !result.wrong && result.whole == (chosen & all_of(members));
    if (!good)
        tap_note("reading a %s: %s", as_pipe ? "pipe" : "file", pps_status_message(result.failure));
    return good;
}

static bool holds(struct file *file, const pps_options *options, const struct members *members)
{
    return gives(file, options, false, members, UINT64_MAX) &&
           gives(file, options, true, members, UINT64_MAX);
}

static bool seeks(struct file *file, const pps_options *options, const struct members *members)
{
    struct result result = {0};
    pps_reader *reader = pps_reader_new(file_stream(file, false), options);
    tap_require(reader, "out of memory");
    file->bytes_read = 0;
    if (below(2))
        pps_reader_expect(reader, NULL, NULL);
    uint64_t sought = 0;
    for (size_t move = 0; move < at_most(members->count, 5); move++) {
        const size_t index = below(members->count);
        const pps_entry *entry;
        sought |= UINT64_C(1) << index;
        if (!pps_reader_seek(reader, index) && !pps_reader_next(reader, &entry))
            check_member(reader, entry, members, &result);
    }
    pps_reader_free(reader);
    return !result.failure && !result.wrong && result.whole == sought;
}

static size_t count_records(const struct file *file, enum record_type type)
{
    size_t count = 0;
    for (struct record record = {0}; kit_next_record(file, &record);)
        count += record.type == type;
    return count;
}

static void test_writing(const char *method, enum sample_kind kind)
{
    struct members members = versions(kind, FILE_SIZE, 4), first = members;
    pps_options *options = kit_options(method, BLOCK_SIZE, 1);
    first.count = 1;
    struct file file = archive_of(&members, options, false, SIZE_MAX);
    struct file alone = archive_of(&first, options, false, SIZE_MAX);
    tap_check(holds(&file, options, &members) && file.bytes.size < alone.bytes.size * 3 / 2,
              "%s: three more versions cost less than half of the first", method);
    bool same = true;
    for (unsigned way = 0; way < 4; way++) {
        pps_options_set(options, PPS_OPTION_THREADS, way % 2 ? 3 : 1);
        struct file again = archive_of(&members, options, way / 2, way ? 1 + below(20000) : 1);
        same = same && file_equals(&again, &file);
        file_free(&again);
    }
    tap_check(same, "%s: threads, pipes and the sizes of writes change no byte", method);
    file_free(&file);
    file_free(&alone);
    pps_options_free(options);
    free_members(&members);
}

/* The writer reads the noise of a modelled block back from a file, and keeps it for a pipe. */
static void test_noise_in_modelled_blocks(void)
{
    enum {
        NOISE = 150000,
        TEXT = 20000
    };
    struct members members = {0};
    struct buffer *first = &add_member(&members)->bytes;
    for (unsigned part = 0; part < 4; part++)
        add_sample(first, part % 2 ? SAMPLE_RANDOM : SAMPLE_TEXT, part % 2 ? NOISE : TEXT);
    add_sample(&add_member(&members)->bytes, SAMPLE_RANDOM, 2 * (NOISE + TEXT));
    add_version(&add_member(&members)->bytes, first, SAMPLE_RANDOM);
    pps_options *options = kit_options("bounded", NOISE + TEXT, 1);
    struct file file = archive_of(&members, options, false, SIZE_MAX);
    struct file piped = archive_of(&members, options, true, SIZE_MAX);
    tap_check(holds(&file, options, &members) && file.bytes.size < 4 * (NOISE + TEXT) &&
                  file_equals(&file, &piped),
              "noise among text is copied, from a file as from a pipe");
    file_free(&file);
    file_free(&piped);
    pps_options_free(options);
    free_members(&members);
}

static void test_turning_off(void)
{
    static const struct {
        const char *name;
        pps_option option;
        uint64_t value;
    } ways[] = {{"without dedup", PPS_OPTION_DEDUP, 0},
                {"without solid blocks", PPS_OPTION_SOLID, 0},
                {"for pps 1.0.0", PPS_OPTION_COMPAT, PPS_COMPAT_1_0}};
    struct members members = versions(SAMPLE_RANDOM, FILE_SIZE, 3);
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        pps_options *options = kit_options("store", BLOCK_SIZE, 1);
        pps_options_set(options, ways[i].option, ways[i].value);
        struct file file = archive_of(&members, options, false, SIZE_MAX);
        tap_check(holds(&file, options, &members) && !count_records(&file, RECORD_MAPPED_ENTRIES),
                  "%s there are no copies", ways[i].name);
        file_free(&file);
        pps_options_free(options);
    }
    free_members(&members);
}

static void test_without_repeats(void)
{
    struct members members = versions(SAMPLE_TEXT, FILE_SIZE, 1);
    add_sample(&add_member(&members)->bytes, SAMPLE_RANDOM, FILE_SIZE);
    add_sample(&add_member(&members)->bytes, SAMPLE_LOG, FILE_SIZE);
    pps_options *options = kit_options("store", BLOCK_SIZE, 1);
    pps_options_set(options, PPS_OPTION_DUPLICATES, 0);
    struct file file = archive_of(&members, options, false, SIZE_MAX);
    pps_options_set(options, PPS_OPTION_COMPAT, PPS_COMPAT_1_0);
    struct file old = archive_of(&members, options, false, SIZE_MAX);
    tap_check(file.bytes.size == old.bytes.size && !count_records(&file, RECORD_MAPPED_ENTRIES),
              "input without repeats takes the records and the size that it took in pps 1.0.0");
    file_free(&file);
    file_free(&old);
    pps_options_free(options);
    free_members(&members);
}

static uint64_t contents_size(const struct file *file)
{
    uint64_t size = 0;
    for (struct record record = {0}; kit_next_record(file, &record);)
        size += record.type == RECORD_CONTENTS ? record.size : 0;
    return size;
}

/* Adds a file of 4 GiB in no time. Each block has one coded byte, so it must not be read. */
static pps_status add_vast_file(pps_writer *writer, pps_entry *entry, uint64_t size)
{
    const struct coding coding = pps_coding_for_metadata(LEVEL_DEFAULT);
    struct block_layout layout = pps_archive_output_layout(writer->output, RECORD_ENTRIES);
    layout.parameters.referable = true;
    layout.parameters.window = COPY_WINDOW;
    struct block_builder *builder = pps_archive_output_builder(writer->output, &layout);
    tap_require(builder, "out of memory");
    pps_status status = pps_block_builder_begin(builder, entry, (int64_t)size);
    for (uint32_t step; size > 0 && status == PPS_OK; size -= step) {
        struct buffer packed = {0};
        step = (uint32_t)min_u64(size, MAX_BLOCK_SIZE);
        pps_buffer_append_byte(&packed, 0);
        status = pps_block_builder_cut(builder);
        if (status == PPS_OK)
            status = pps_block_builder_adopt(builder, &coding, step, &packed);
        if (status == PPS_OK)
            status = pps_block_builder_store(builder, NULL, step);
        pps_buffer_free(&packed);
    }
    if (status == PPS_OK)
        status = pps_block_builder_end(builder, PPS_UNKNOWN, 0, 0);
    if (status == PPS_OK)
        status = pps_block_builder_cut(builder);
    pps_block_builder_free(builder);
    return status;
}

/* Files 3 and 4 repeat 1 and 0. The vast one between them leaves only file 1 in the window. */
static void test_window(void)
{
    enum {
        /* The block that the vast file ends is not kept for copies, so it has only two bytes. */
        SIZE = 22 * BLOCK_SIZE + 1,
        VAST = 2
    };
    struct members members = versions(SAMPLE_RANDOM, SIZE, 1);
    add_sample(&add_member(&members)->bytes, SAMPLE_RANDOM, SIZE);
    add_member(&members);
    for (size_t i = VAST; i-- > 0;)
        pps_buffer_append(&add_member(&members)->bytes, members.at[i].bytes.data, SIZE);
    pps_options *options = kit_options("store", BLOCK_SIZE, 1);
    pps_options_set(options, PPS_OPTION_DUPLICATES, 0);
    struct file file = {0};
    pps_entry *entry = pps_entry_new();
    pps_writer *writer = pps_writer_new(file_stream(&file, false), options);
    tap_require(entry && writer && !write_member(writer, &members.at[0], 0, SIZE_MAX) &&
                    !write_member(writer, &members.at[1], 1, SIZE_MAX) &&
                    !pps_writer_ready(writer) &&
                    !add_vast_file(writer, entry, COPY_WINDOW - SIZE * 3 / 2) &&
                    !write_members(writer, &members, VAST + 1, SIZE_MAX),
                "cannot write an archive");
    tap_check(contents_size(&file) / (SIZE / 100) == 300,
              "a repeat within 4 GiB is copied, and one from further back is stored again");
    tap_check(count_records(&file, RECORD_MAPPED_ENTRIES) > SIZE / BLOCK_SIZE &&
                  gives(&file, options, true, &members, ~(UINT64_C(1) << VAST)) &&
                  gives(&file, options, false, &members, ~(UINT64_C(1) << VAST)),
              "past 4 GiB each block states the window, and a reader of a pipe can rely on it");
    pps_entry_free(entry);
    file_free(&file);
    pps_options_free(options);
    free_members(&members);
}

/* There are more blocks than a reader keeps in memory. Heads are read for the plan as well. */
static void test_decoding_once(struct file *file, const struct members *members)
{
    const uint64_t contents = contents_size(file), heads = file->bytes.size - contents;
    bool once = true;
    for (uint64_t chosen = 1; chosen <= all_of(members); chosen += 3) {
        pps_options *options = kit_options(NULL, 0, 1 + 2 * (chosen % 2));
        pps_options_set(options, PPS_OPTION_CHECK, 0);
        once = once && gives(file, options, false, members, chosen) &&
               file->bytes_read <= contents + 4 * heads;
        pps_options_free(options);
    }
    tap_check(once && 4 * heads < contents,
              "a reader of a file loads each block that it needs once");
}

static void test_without_space(struct file *file, const struct members *members, const char *why)
{
    pps_options *options = kit_options("store", BLOCK_SIZE, 1);
    struct rlimit usual;
    tap_require(getrlimit(RLIMIT_FSIZE, &usual) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR &&
                    fflush(stdout) == 0 &&
                    setrlimit(RLIMIT_FSIZE, &(struct rlimit){BLOCK_SIZE, usual.rlim_max}) == 0,
                "cannot limit the size of files");
    const struct result from_file = read_members(file, options, false, members, UINT64_MAX);
    const struct result from_pipe = read_members(file, options, true, members, UINT64_MAX);
    pps_options_set(options, PPS_OPTION_MEMORY, 4 << 20);
    struct file written = archive_of(members, options, true, SIZE_MAX);
    tap_require(setrlimit(RLIMIT_FSIZE, &usual) == 0, "cannot lift the limit");
    tap_check(!from_file.failure && from_file.whole == all_of(members) &&
                  gives(&written, NULL, false, members, UINT64_MAX),
              "where TMPDIR is %s, writing and reading a file still work", why);
    tap_check(from_pipe.failure == PPS_ERROR_IO && from_pipe.blames_temporary_file &&
                  !from_pipe.wrong,
              "where TMPDIR is %s, a reader of a pipe says so", why);
    file_free(&written);
    pps_options_free(options);
}

static void test_many_blocks(void)
{
    struct members members = versions(SAMPLE_RANDOM_4, 300 * 2000, 3);
    pps_options *options = kit_options("ppm-c", 2000, 1);
    pps_options_set(options, PPS_OPTION_ORDER, 1);
    struct file file = archive_of(&members, options, false, SIZE_MAX);
    test_decoding_once(&file, &members);
    test_without_space(&file, &members, "full");
    tap_require(setenv("TMPDIR", "/dev/null/missing", 1) == 0, "cannot set TMPDIR");
    test_without_space(&file, &members, "missing");
    file_free(&file);
    pps_options_free(options);
    free_members(&members);
}

/* Files 0 and 1 are unlike, and each later one is a version of the one two before it. */
static void test_damage(void)
{
    struct members members = versions(SAMPLE_RANDOM, FILE_SIZE, 1);
    add_sample(&add_member(&members)->bytes, SAMPLE_RANDOM, FILE_SIZE);
    for (size_t i = 0; i < 2; i++)
        pps_buffer_append(&add_member(&members)->bytes, members.at[i].bytes.data, FILE_SIZE);
    add_sample(&add_member(&members)->bytes, SAMPLE_RANDOM, 100);
    pps_options *options = kit_options("store", FILE_SIZE / 10, 1);
    struct file sound = archive_of(&members, options, false, SIZE_MAX), file = {0};
    bool exact = true;
    size_t block = 0;
    /* The last block of each file is left out, since the finder takes none from an open one. */
    for (struct record record = {0}; kit_next_record(&sound, &record) && block < 19;) {
        block += record.type == RECORD_CONTENTS;
        for (unsigned as_pipe = 0; record.type == RECORD_CONTENTS && as_pipe < 2; as_pipe++) {
            file_assign(&file, &sound);
            file.bytes.data[record_payload_at(&record) + 7] ^= 1;
            const struct result result =
                read_members(&file, options, as_pipe, &members, UINT64_MAX);
            exact = exact && result.failure == PPS_ERROR_DAMAGED && !result.wrong &&
                    result.whole == (block <= 10 ? 0x1A : 0x15);
        }
    }
    tap_check(exact, "a damaged block loses its file and the copy of that, and no other");
    bool safe = true;
    for (struct record record = {0}; kit_next_record(&sound, &record);) {
        for (enum harm harm = 0; harm < HARMS; harm++) {
            file_assign(&file, &sound);
            kit_harm(&file, &record, harm);
            const struct result result =
                read_members(&file, options, below(2), &members, UINT64_MAX);
            safe = safe && is_loss(result.failure) && !result.wrong && result.whole != 0;
        }
    }
    tap_check(safe, "any damage or shift among copies is reported, and gives no wrong byte");
    file_free(&file);
    file_free(&sound);
    pps_options_free(options);
    free_members(&members);
}

static void add_batch(struct members *members, enum sample_kind kind, bool duplicates)
{
    const size_t first = members->count;
    add_sample(&add_member(members)->bytes, kind, FILE_SIZE);
    for (size_t left = 2 + below(5); left > 0; left--) {
        const size_t old = first + below(members->count - first), choice = below(6);
        struct member *member = add_member(members);
        const struct buffer *bytes = &members->at[old].bytes;
        if (choice == 0) {
            add_sample(&member->bytes, kind, below(2) * below(FILE_SIZE));
        } else if (choice <= 2) {
            member->distance = duplicates && choice == 1 ? members->count - 1 - old : 0;
            pps_buffer_append(&member->bytes, bytes->data, bytes->size);
        } else {
            add_version(&member->bytes, bytes, kind);
        }
        if (choice == 3 && bytes->size < 2 * FILE_SIZE)
            add_version(&member->bytes, &members->at[first].bytes, kind);
    }
}

static bool contains(const struct buffer *bytes, const uint8_t *sought, size_t size)
{
    for (size_t at = 0; at + size <= bytes->size; at++)
        if (bytes->data[at] == *sought && memcmp(bytes->data + at, sought, size) == 0)
            return true;
    return false;
}

/* Whether stretches of a deleted file's noise that no survivor has any part of are gone. */
static bool is_gone(const struct buffer *deleted, const struct members *members,
                    const struct file *file)
{
    enum {
        HALF = 8,
        SAMPLES = 4
    };
    for (size_t sample = 0; sample < SAMPLES && deleted->size > 2 * HALF; sample++) {
        const uint8_t *stretch = deleted->data + below(deleted->size - 2 * HALF);
        bool needed = !contains(&file->bytes, stretch, 2 * HALF);
        for (size_t i = 0; i < members->count && !needed; i++)
            needed = contains(&members->at[i].bytes, stretch, HALF) ||
                     contains(&members->at[i].bytes, stretch + HALF, HALF);
        if (!needed)
            return false;
    }
    return true;
}

static bool delete_some(struct file *file, const pps_options *options, struct members *members)
{
    uint64_t kept = sample_random(&random_state);
    kept |= sample_random(&random_state);
    kept &= ~(uint64_t)below(2);
    struct members survivors = {0}, deleted = {0};
    for (size_t i = 0; i < members->count; i++)
        *add_member(kept >> i & 1 ? &survivors : &deleted) = members->at[i];
    *members = survivors;
    struct file result = {0};
    pps_writer *writer = pps_writer_new(file_stream(&result, below(2)), options);
    const pps_status status = pps_writer_copy(writer, file_stream(file, false), is_chosen, &kept);
    bool good = write_members(writer, members, members->count, SIZE_MAX) == PPS_OK && !status;
    for (size_t i = 0; i < deleted.count && good; i++)
        good = is_gone(&deleted.at[i].bytes, members, &result);
    file_assign(file, &result);
    file_free(&result);
    free_members(&deleted);
    return good;
}

/* Writes the members from `first` on after the archive's, in one of three ways. */
static bool add_some(struct file *file, const pps_options *options, const struct members *members,
                     size_t first)
{
    const size_t way = below(3);
    if (way == 0 && file->bytes.size > 0)
        return !write_members(pps_writer_new_appending(file_stream(file, false), options), members,
                              first, SIZE_MAX);
    struct file other = {0}, result = {0};
    pps_writer *writer = pps_writer_new(file_stream(&result, below(2)), options);
    bool good =
        file->bytes.size == 0 || !pps_writer_copy(writer, file_stream(file, below(2)), NULL, NULL);
    if (way == 1) {
        good = good &&
               !write_members(pps_writer_new(file_stream(&other, false), options), members, first,
                              SIZE_MAX) &&
               !pps_writer_copy(writer, file_stream(&other, below(2)), NULL, NULL);
        first = members->count;
    }
    good = !write_members(writer, members, first, SIZE_MAX) && good;
    file_assign(file, &result);
    file_free(&other);
    file_free(&result);
    return good;
}

static bool survives_edit(struct file *file, struct members *members, bool coded)
{
    const bool duplicates = below(2);
    pps_options *options = kit_options(coded ? "ppm-c" : "store",
                                       BLOCK_SIZE / 3 + below(2 * BLOCK_SIZE), 1 + 2 * below(2));
    pps_options_set(options, PPS_OPTION_ORDER, 1);
    pps_options_set(options, PPS_OPTION_DUPLICATES, duplicates);
    pps_options_set(options, PPS_OPTION_CHECK, below(2));
    const size_t first = members->count;
    const bool adds = first < 3 || (first < 12 && below(3) == 0);
    if (adds)
        add_batch(members, coded ? SAMPLE_RANDOM_4 : SAMPLE_RANDOM, duplicates);
    const bool good =
        (adds ? add_some(file, options, members, first) : delete_some(file, options, members)) &&
        holds(file, options, members) &&
        gives(file, options, below(2), members, sample_random(&random_state)) &&
        seeks(file, options, members);
    if (!good)
        tap_note("after %s", adds ? "adding" : "deleting");
    pps_options_free(options);
    return good;
}

static void test_edits(unsigned seed)
{
    struct members members = {0};
    struct file file = {0};
    random_state = seed;
    unsigned edits = 0;
    while (edits < EDITS && survives_edit(&file, &members, seed % SERIES == 0))
        edits++;
    tap_check(edits == EDITS, "series %u of appends, merges and deletions keeps each file", seed);
    file_free(&file);
    free_members(&members);
}

int main(int argc, char **argv)
{
    test_writing("store", SAMPLE_RANDOM);
    test_writing("ppm-c", SAMPLE_TEXT);
    test_noise_in_modelled_blocks();
    test_turning_off();
    test_without_repeats();
    test_window();
    test_damage();
    for (unsigned seed = 1; seed <= (argc > 1 ? strtoul(argv[1], NULL, 10) : SERIES); seed++)
        test_edits(seed);
    test_many_blocks();
    return tap_done();
}
