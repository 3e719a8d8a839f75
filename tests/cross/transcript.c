/* Prints what this CPU makes of the archives named, in lines that every CPU must agree on: each
 * block decoded and encoded anew, each entry, and the archive rewritten. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/codec.h"
#include "codec/select/levels.h"
#include "support/tables.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "unit/array_kit.h"
#include "util/checksum.h"

enum {
    RECODED_BLOCK_SIZE = 32 << 10,
    CHUNK_SIZE = 1 << 16,
    SAMPLE_SIZE = 40000
};

static void print_bytes(const char *name, const void *bytes, size_t size)
{
    printf(" %s=%zu:%016" PRIx64, name, size, pps_hash64(bytes, size));
}

static void print_block(struct codec *codec, const struct coding *coding, const uint8_t *packed,
                        size_t packed_size, const uint8_t *data, size_t size)
{
    struct buffer again = {0};
    const pps_status status = pps_codec_encode(codec, coding, data, size, &again, NULL);
    tap_require(status == PPS_OK || status == PPS_ERROR_LIMIT, "cannot encode a block");
    again.size = status == PPS_OK ? again.size : 0;
    printf("block %s %u %u %u", pps_method_name(coding->method), coding->order, coding->effort,
           coding->memory);
    print_bytes("decoded", data, size);
    print_bytes("encoded", again.data, again.size);
    const bool same = again.size == packed_size && memcmp(again.data, packed, packed_size) == 0;
    puts(same ? " as stored" : " unlike the stored");
    pps_buffer_free(&again);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
__typeof__(pps_codec_decode) __real_pps_codec_decode, __wrap_pps_codec_decode;

/* Sees every coded block and column that the reader meets. */
pps_status __wrap_pps_codec_decode(struct codec *codec, const struct coding *coding,
                                   const uint8_t *packed, size_t packed_size, uint8_t *data,
                                   size_t size, size_t wanted, struct watch *watch)
{
    (void)wanted;
    const pps_status status =
        __real_pps_codec_decode(codec, coding, packed, packed_size, data, size, size, watch);
    /* What libzstd encodes is its own affair. The entries' checksums cover what it decodes. */
    if (status == PPS_OK && coding->method != METHOD_ZSTD)
        print_block(codec, coding, packed, packed_size, data, size);
    return status;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void print_entry(pps_reader *reader, const pps_entry *entry)
{
    static uint8_t chunk[CHUNK_SIZE];
    uint32_t crc = 0;
    for (size_t size = 1; size > 0; crc = pps_crc32(crc, chunk, size))
        tap_require(pps_reader_read(reader, chunk, sizeof chunk, &size) == PPS_OK,
                    "cannot read an entry");
    printf("entry %08" PRIx32, crc);
    for (pps_number field = PPS_NUMBER_TYPE; field <= PPS_NUMBER_PACKED; field++)
        printf(" %" PRId64, pps_entry_number(entry, field));
    for (pps_text field = PPS_TEXT_PATH; field <= PPS_TEXT_METHOD; field++)
        print_bytes("text", pps_entry_text(entry, field), strlen(pps_entry_text(entry, field)));
    putchar('\n');
}

static void print_entries(struct file *archive)
{
    pps_reader *reader = pps_reader_new(file_stream(archive, false), NULL);
    tap_require(reader, "out of memory");
    pps_reader_expect(reader, NULL, NULL);
    const pps_entry *entry;
    pps_status status;
    while ((status = pps_reader_next(reader, &entry)) == PPS_OK)
        print_entry(reader, entry);
    tap_require(status == PPS_END, pps_reader_message(reader));
    pps_reader_free(reader);
}

/* Without recovery records, which need ISA-L. */
static void print_copy(struct file *archive, pps_options *options)
{
    struct file copy = {0};
    pps_options_set(options, PPS_OPTION_RECOVERY, 0);
    pps_writer *writer = pps_writer_new(file_stream(&copy, false), options);
    tap_require(writer &&
                    pps_writer_copy(writer, file_stream(archive, false), NULL, NULL) == PPS_OK &&
                    pps_writer_finish(writer) == PPS_OK,
                "cannot copy an archive");
    printf("copy");
    print_bytes("archive", copy.bytes.data, copy.bytes.size);
    putchar('\n');
    pps_writer_free(writer);
    file_free(&copy);
}

static void copy_contents(pps_reader *reader, pps_writer *writer)
{
    static uint8_t chunk[CHUNK_SIZE];
    for (size_t size = 1; size > 0;)
        tap_require(pps_reader_read(reader, chunk, sizeof chunk, &size) == PPS_OK &&
                        pps_writer_write(writer, chunk, size) == PPS_OK,
                    "cannot recode an entry");
}

/* Unwrapping, the search for copies and chunking must come out the same too. */
static void print_recoded(struct file *archive, bool as_snapshot)
{
    struct file result = {0};
    pps_options *options = kit_options("bw", RECODED_BLOCK_SIZE, 1);
    pps_stream *stream = file_stream(&result, false);
    pps_writer *writer = as_snapshot ? pps_writer_new_snapshot(stream, options, NULL, 0)
                                     : pps_writer_new(stream, options);
    pps_reader *reader = pps_reader_new(file_stream(archive, false), NULL);
    tap_require(writer && reader, "out of memory");
    for (const pps_entry *entry; pps_reader_next(reader, &entry) == PPS_OK;) {
        if (pps_entry_number(entry, PPS_NUMBER_TYPE) != PPS_TYPE_FILE)
            continue;
        tap_require(pps_writer_add(writer, entry) == PPS_OK, "cannot add an entry");
        copy_contents(reader, writer);
    }
    tap_require(pps_writer_finish(writer) == PPS_OK, "cannot recode an archive");
    printf(as_snapshot ? "snapshot" : "recoded");
    print_bytes("archive", result.bytes.data, result.bytes.size);
    putchar('\n');
    pps_reader_free(reader);
    pps_writer_free(writer);
    pps_options_free(options);
    file_free(&result);
}

static struct file load(const char *path)
{
    static uint8_t chunk[CHUNK_SIZE];
    struct file archive = {0};
    FILE *file = fopen(path, "rb");
    tap_require(file, "cannot open an archive");
    for (size_t size; (size = fread(chunk, 1, sizeof chunk, file)) > 0;)
        pps_buffer_append(&archive.bytes, chunk, size);
    tap_require(!ferror(file) && fclose(file) == 0 && !archive.bytes.failed,
                "cannot load an archive");
    return archive;
}

/* The writer's own choices, of cuts, filters and methods, must agree too. */
static void print_new_archive(pps_options *options, unsigned level)
{
    struct item items[SAMPLE_KINDS];
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++)
        items[kind] = (struct item){sample_name(kind), .kind = kind, .size = SAMPLE_SIZE};
    pps_options_set(options, PPS_OPTION_LEVEL, level);
    struct file archive = kit_archive(options, (struct items){items, SAMPLE_KINDS});
    printf("level %u", level);
    print_bytes("archive", archive.bytes.data, archive.bytes.size);
    putchar('\n');
    file_free(&archive);
}

/* So must the search for arrays and numbers, and their trials. */
static void print_measurements(void)
{
    struct buffer data = {0};
    for (enum array_file file = 0; file < ARRAY_FILES; file++)
        array_file_append(&data, file, 40, file);
    array_append(&data, &(struct array_layout){ELEMENT_FLOAT, 4, 1, .row = 400}, TEXTURE_SMOOTH,
                 2 * (size_t)SAMPLE_SIZE, 1);
    for (enum table_form form = 0; form < TABLE_FORMS; form++)
        table_append(&data, form, 150, form);
    struct file archive = {0};
    pps_writer *writer = pps_writer_new(file_stream(&archive, false), NULL);
    pps_entry *entry = pps_entry_new();
    tap_require(writer && entry && pps_entry_set_text(entry, PPS_TEXT_PATH, "all") == PPS_OK &&
                    pps_entry_set_number(entry, PPS_NUMBER_SIZE, (int64_t)data.size) == PPS_OK &&
                    pps_writer_add(writer, entry) == PPS_OK &&
                    pps_writer_write(writer, data.data, data.size) == PPS_OK &&
                    pps_writer_finish(writer) == PPS_OK,
                "cannot pack the measurements");
    printf("measurements");
    print_bytes("archive", archive.bytes.data, archive.bytes.size);
    putchar('\n');
    print_entries(&archive);
    pps_entry_free(entry);
    pps_writer_free(writer);
    file_free(&archive);
    pps_buffer_free(&data);
}

int main(int count, char **arguments)
{
    pps_options *options = kit_options(NULL, 0, 1);
    for (int i = 1; i < count; i++) {
        printf("archive %s\n", arguments[i]);
        struct file archive = load(arguments[i]);
        print_entries(&archive);
        print_copy(&archive, options);
        print_recoded(&archive, false);
        print_recoded(&archive, true);
        file_free(&archive);
    }
    print_new_archive(options, LEVEL_FAST);
    print_new_archive(options, LEVEL_DEFAULT);
    print_new_archive(options, LEVEL_MAX);
    print_measurements();
    pps_options_free(options);
    return fflush(stdout) == 0 && !ferror(stdout) ? EXIT_SUCCESS : EXIT_FAILURE;
}
