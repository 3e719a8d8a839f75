/* Makes the golden archives of the methods that split a block, in the current folder, from the
 * generators of the unit tests. It replaces none, since a release may have it. */
#include <stdio.h>
#include <stdlib.h>

#include "codec/plan/samples_planner.h"
#include "support/jpeg_samples.h"
#include "support/tables.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "unit/array_kit.h"
#include "unwrap/format/form.h"

enum {
    TIME = 1000000000,
    RANDOM_BLOCKS = 10,
    MAX_RANDOM_BLOCK = 6000
};

static struct buffer contents;
/* Unless empty, the plan of the block that is being written, in place of the planner's. */
static struct buffer given_plan;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
__typeof__(pps_samples_plan) __real_pps_samples_plan, __wrap_pps_samples_plan;

pps_status __wrap_pps_samples_plan(struct arena *arena, const struct coding *coding,
                                   const struct array_carry *carry, const uint8_t *data,
                                   size_t size, struct buffer *packed, struct array_totals *totals)
{
    if (given_plan.size == 0)
        return __real_pps_samples_plan(arena, coding, carry, data, size, packed, totals);
    pps_buffer_append(packed, given_plan.data, given_plan.size);
    return PPS_OK;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* Adds the contents as a part of their own, so that they are coded at once, and empties them. */
static void add(struct file *archive, const char *method, unsigned level, const char *path)
{
    pps_options *options = kit_options(method, 0, 1);
    pps_options_set(options, PPS_OPTION_LEVEL, level);
    pps_options_set(options, PPS_OPTION_RECOMPRESS, 0);
    pps_stream *stream = file_stream(archive, false);
    pps_writer *writer = archive->bytes.size > 0 ? pps_writer_new_appending(stream, options)
                                                 : pps_writer_new(stream, options);
    pps_entry *entry = pps_entry_new();
    tap_require(writer && entry && !contents.failed, "out of memory");
    pps_entry_set_text(entry, PPS_TEXT_PATH, path);
    pps_entry_set_number(entry, PPS_NUMBER_SIZE, (int64_t)contents.size);
    pps_entry_set_number(entry, PPS_NUMBER_MODE, 0644);
    pps_entry_set_number(entry, PPS_NUMBER_MTIME, TIME);
    tap_require(pps_writer_add(writer, entry) == PPS_OK &&
                    pps_writer_write(writer, contents.data, contents.size) == PPS_OK &&
                    pps_writer_finish(writer) == PPS_OK,
                pps_writer_message(writer));
    pps_entry_free(entry);
    pps_writer_free(writer);
    pps_options_free(options);
    buffer_clear(&contents);
    buffer_clear(&given_plan);
}

static void make_numbers(struct file *archive)
{
    static const struct {
        const char *path;
        enum table_form form;
    } files[] = {{"sheet", TABLE_SPREADSHEET},
                 {"json", TABLE_JSON},
                 {"sql", TABLE_SQL},
                 {"log", TABLE_LOG},
                 {"spellings", TABLE_SPELLINGS}};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        table_append(&contents, files[i].form, 30, i);
        add(archive, "numbers", 6, files[i].path);
    }
    /* Binary data has no numbers. It fills one window of the planner. */
    pps_buffer_pad(&contents, 8 << 10);
    table_append(&contents, TABLE_CSV, 30, 1);
    add(archive, "numbers", 6, "plain");
}

static void make_files(struct file *archive)
{
    for (enum array_file file = 0; file < ARRAY_FILES; file++)
        add(archive, "samples", 6, array_file_append(&contents, file, 4, file).name);
}

/* Adds contents that are all one array. */
static void add_array(struct file *archive, struct array_layout layout, const char *path)
{
    pps_array_write(&given_plan, &(struct array){layout, .extents = 1});
    pps_extent_write(&given_plan, (struct array_extent){0, (uint32_t)contents.size});
    pps_arrays_end(&given_plan);
    add(archive, "samples", 6, path);
}

static void make_layouts(struct file *archive)
{
    const struct array_layout floats = {ELEMENT_FLOAT, 4, 1, .row = 80};
    array_append(&contents, &floats, TEXTURE_FEW_VALUES, 2400, 1);
    add_array(archive, floats, "few-values");
    const struct array_layout colours = {ELEMENT_COLOUR, 1, 3, .row = 120};
    array_append(&contents, &colours, TEXTURE_SMOOTH, 360, 1);
    pps_buffer_pad(&contents, 1200);
    add_array(archive, colours, "flat");
    const struct array_layout indices = {ELEMENT_INDEX, 1, 1, .row = 50};
    array_append(&contents, &indices, TEXTURE_FEW_VALUES, 600, 1);
    add_array(archive, indices, "indices");
    for (unsigned seed = 0, count = 0; count < RANDOM_BLOCKS; seed++) {
        buffer_clear(&contents);
        buffer_clear(&given_plan);
        array_random_block(seed, &contents, &given_plan);
        if (contents.size > MAX_RANDOM_BLOCK)
            continue;
        char path[16];
        snprintf(path, sizeof path, "%u", count++);
        add(archive, "samples", 6, path);
    }
}

static void make_mixed(struct file *archive)
{
    array_file_append(&contents, FILE_WAV, 4, 1);
    table_append(&contents, TABLE_CSV, 80, 1);
    add(archive, "samples", 6, "mixed");
}

static void make_jpeg(struct file *archive)
{
    jpeg_album_append(&contents, 0, 40);
    add(archive, "jpeg", 6, "album");
    jpeg_album_append(&contents, 20, 40);
    add(archive, "jpeg", 9, "thorough");
    const size_t code = jpeg_marked_append(&contents);
    pps_buffer_insert(&contents, code, &(uint8_t){FORM_MARKER_IS_DATA}, 1);
    add(archive, "jpeg", 6, "with an insertion");
}

static void make(const char *name, void (*recipe)(struct file *archive))
{
    FILE *file = fopen(name, "wbx");
    if (!file) {
        perror(name);
        return;
    }
    struct file archive = {0};
    recipe(&archive);
    tap_require(fwrite(archive.bytes.data, 1, archive.bytes.size, file) == archive.bytes.size &&
                    fclose(file) == 0,
                "cannot write an archive");
    file_free(&archive);
}

int main(void)
{
    make("split-numbers.pps", make_numbers);
    make("split-files.pps", make_files);
    make("split-layouts.pps", make_layouts);
    make("split-mixed.pps", make_mixed);
    make("split-jpeg.pps", make_jpeg);
    return EXIT_SUCCESS;
}
