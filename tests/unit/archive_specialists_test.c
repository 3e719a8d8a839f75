/* The choice of `numbers` and `samples` for an archive's blocks, and what must hold around it. */
#include <string.h>

#include "support/tables.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "unit/array_kit.h"

enum {
    ROWS = 400,
    TABLE_ROWS = 3000,
    BLOCK_SIZE = 48 << 10,
    LARGE_ARRAY = 520 << 10
};

struct input {
    const char *path;
    const struct buffer *bytes;
};

static struct buffer table, prose, sound, picture;

/* The pictures of the kit are unwrapped forms already. */
static pps_options *new_options(uint64_t block_size, uint64_t threads)
{
    pps_options *options = kit_options(NULL, block_size, threads);
    pps_options_set(options, PPS_OPTION_RECOMPRESS, 0);
    return options;
}

/* `inputs` ends with one that has no path. */
static void add_all(pps_writer *writer, const struct input *inputs)
{
    pps_entry *entry = pps_entry_new();
    tap_require(writer && entry, "out of memory");
    for (; inputs->path; inputs++) {
        pps_entry_set_text(entry, PPS_TEXT_PATH, inputs->path);
        pps_entry_set_number(entry, PPS_NUMBER_SIZE, (int64_t)inputs->bytes->size);
        tap_require(pps_writer_add(writer, entry) == PPS_OK &&
                        pps_writer_write(writer, inputs->bytes->data, inputs->bytes->size) ==
                            PPS_OK,
                    pps_writer_message(writer));
    }
    tap_require(pps_writer_finish(writer) == PPS_OK, pps_writer_message(writer));
    pps_entry_free(entry);
    pps_writer_free(writer);
}

/* Frees the options. */
static struct file pack(pps_options *options, const struct input *inputs)
{
    struct file archive = {0};
    add_all(pps_writer_new(file_stream(&archive, false), options), inputs);
    pps_options_free(options);
    return archive;
}

static struct file pack_one(pps_options *options, const struct buffer *bytes)
{
    return pack(options, (const struct input[]){{"file", bytes}, {0}});
}

static pps_options *with(pps_option option, uint64_t value)
{
    pps_options *options = new_options(0, 1);
    pps_options_set(options, option, value);
    return options;
}

struct summary {
    size_t size;
    uint64_t blocks, contents, numbers, samples;
};

/* Reads the whole archive, which checks every entry's CRC, and frees it. */
static struct summary summarise(struct file archive)
{
    static uint8_t chunk[1 << 16];
    pps_reader *reader = pps_reader_new(file_stream(&archive, false), NULL);
    tap_require(reader, "out of memory");
    pps_status status;
    for (const pps_entry *entry; (status = pps_reader_next(reader, &entry)) == PPS_OK;)
        for (size_t size = 1; size > 0;)
            tap_require(pps_reader_read(reader, chunk, sizeof chunk, &size) == PPS_OK,
                        pps_reader_message(reader));
    tap_require(status == PPS_END, pps_reader_message(reader));
    struct summary summary = {archive.bytes.size,
                              .blocks = pps_reader_total(reader, PPS_TOTAL_BLOCKS)};
    uint64_t size, packed;
    const char *name;
    for (size_t i = 0; (name = pps_reader_method(reader, i, &size, &packed)); i++) {
        summary.contents += size;
        summary.numbers += strcmp(name, "numbers") == 0 ? size : 0;
        summary.samples += strcmp(name, "samples") == 0 ? size : 0;
    }
    pps_reader_free(reader);
    file_free(&archive);
    return summary;
}

static void test_choice(const char *name, const struct buffer *bytes)
{
    const struct summary usual = summarise(pack_one(with(PPS_OPTION_LEVEL, 4), bytes));
    const struct summary fast = summarise(pack_one(with(PPS_OPTION_LEVEL, 3), bytes));
    const struct summary old = summarise(pack_one(with(PPS_OPTION_COMPAT, PPS_COMPAT_1_1), bytes));
    tap_check((bytes == &table ? usual.numbers : usual.samples) == bytes->size &&
                  usual.size < old.size,
              "%s gets its specialist at level 4, and gains", name);
    tap_check(fast.numbers + fast.samples + old.numbers + old.samples == 0,
              "%s gets none at level 3, or for pps 1.1.0", name);
}

static void test_other_data(void)
{
    struct file usual = pack_one(new_options(0, 1), &prose);
    struct file old = pack_one(with(PPS_OPTION_COMPAT, PPS_COMPAT_1_1), &prose);
    tap_check(file_equals(&usual, &old), "other data is written as for pps 1.1.0");
    pps_options *options = new_options(0, 1);
    pps_options_set_methods(options, "samples");
    const struct summary named = summarise(pack_one(options, &prose));
    tap_check(named.samples == 0 && named.size == usual.bytes.size,
              "a named specialist that finds nothing leaves the block to the general methods");
    file_free(&usual);
    file_free(&old);
}

struct trace {
    uint64_t last;
    unsigned steps;
    bool went_back;
};

static bool follow(void *context, uint64_t contents, uint64_t packed)
{
    (void)packed;
    struct trace *trace = context;
    trace->went_back |= contents < trace->last;
    trace->steps += contents > trace->last;
    trace->last = contents;
    return true;
}

static void test_mixed_stream(void)
{
    struct buffer both = {0};
    pps_buffer_append(&both, table.data, table.size);
    pps_buffer_append(&both, sound.data, sound.size);
    const size_t apart = summarise(pack_one(new_options(0, 1), &table)).size +
                         summarise(pack_one(new_options(0, 1), &sound)).size;
    struct trace trace = {0};
    pps_options *options = new_options(0, 1);
    pps_options_set_progress(options, follow, &trace);
    const struct summary together = summarise(pack_one(options, &both));
    tap_check(together.blocks == 1 && together.size < apart + apart / 100,
              "a table and sound in one block both gain");
    tap_check(!trace.went_back && trace.last == both.size, "progress reaches the end in order");

    struct file one = pack_one(new_options(BLOCK_SIZE, 1), &both);
    struct file three = pack_one(new_options(BLOCK_SIZE, 3), &both);
    tap_check(file_equals(&one, &three), "the number of threads does not change the bytes");
    file_free(&one);
    file_free(&three);
    pps_buffer_free(&both);
}

static bool is_file(void *context, const pps_entry *entry)
{
    (void)context;
    return strcmp(pps_entry_text(entry, PPS_TEXT_PATH), "file") == 0;
}

/* Frees the archive. */
static struct summary keep_only_file(struct file archive)
{
    struct file copy = {0};
    pps_writer *writer = pps_writer_new(file_stream(&copy, false), NULL);
    tap_require(
        writer && pps_writer_copy(writer, file_stream(&archive, false), is_file, NULL) == PPS_OK &&
            pps_writer_finish(writer) == PPS_OK,
        "cannot delete");
    pps_writer_free(writer);
    file_free(&archive);
    return summarise(copy);
}

/* Filtered rows are never found from content, so only the carry can keep their layout. */
static void test_carry(const char *name, const struct buffer *bytes)
{
    const struct summary alone = summarise(pack_one(new_options(BLOCK_SIZE, 1), bytes));
    tap_check(alone.blocks > 2 && alone.samples == bytes->size, "%s lasts through later blocks",
              name);
    const struct buffer note = {prose.data, .size = 200};
    const struct summary edited = keep_only_file(pack(
        new_options(BLOCK_SIZE, 1), (const struct input[]){{"file", bytes}, {"note", &note}, {0}}));
    tap_check(edited.samples == bytes->size && edited.size < alone.size + 64,
              "%s lasts where only its last block is recoded", name);
}

static void test_edit_without_arrays(void)
{
    const struct buffer note = {prose.data, .size = 8000};
    const struct summary edited = keep_only_file(
        pack(new_options(0, 1), (const struct input[]){{"file", &note}, {"sound", &sound}, {0}}));
    tap_check(edited.samples == 0 && edited.contents == note.size && edited.size < note.size / 2,
              "a block that loses its arrays is still modelled");
}

static void test_bare_arrays(void)
{
    struct buffer narrow = {0}, wide = {0};
    array_append(&narrow, &(struct array_layout){ELEMENT_SIGNED, 2, 1, .row = 600}, TEXTURE_SMOOTH,
                 LARGE_ARRAY, 1);
    array_append(&wide, &(struct array_layout){ELEMENT_SIGNED, 2, 1, .row = 1000}, TEXTURE_SMOOTH,
                 LARGE_ARRAY + 1000, 2);
    const struct summary both = summarise(
        pack(new_options(0, 1), (const struct input[]){{"a", &narrow}, {"b", &wide}, {0}}));
    tap_check(both.blocks == 2 && both.samples == both.contents,
              "large arrays without headers get a block each");
    pps_buffer_free(&narrow);
    pps_buffer_free(&wide);
}

int main(void)
{
    table_append(&table, TABLE_CSV, TABLE_ROWS, 1);
    prose = (struct buffer){sample_make(SAMPLE_TEXT, 60000, 1), .size = 60000};
    array_file_append(&sound, FILE_WAV, ROWS, 1);
    array_file_append(&picture, FILE_PNG, ROWS, 1);
    test_choice("a table", &table);
    test_choice("sound", &sound);
    test_other_data();
    test_mixed_stream();
    test_carry("the layout of sound", &sound);
    test_carry("the layout of filtered rows", &picture);
    test_edit_without_arrays();
    test_bare_arrays();
    pps_buffer_free(&table);
    pps_buffer_free(&prose);
    pps_buffer_free(&sound);
    pps_buffer_free(&picture);
    return tap_done();
}
