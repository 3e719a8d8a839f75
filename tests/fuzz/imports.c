#include "fuzz/imports.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "archive/api/program.h"
#include "fuzz/wraps.h"
#include "interop/common/library.h"
#include "interop/import/import.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"
#include "util/temporary_file.h"

enum {
    BLOCK_SIZE = 1 << 16,
    MAX_CONTENTS = 1 << 20
};

static void note_report(void *context, enum severity severity, const char *path, const char *cause)
{
    (void)path;
    fuzz_require(*cause, "a report has a cause");
    *(bool *)context |= severity == SEVERITY_ERROR;
}

static bool is_small(void *context, uint64_t contents, uint64_t packed)
{
    (void)context, (void)packed;
    return contents <= MAX_CONTENTS;
}

static bool never_fails(void *context, const pps_entry *entry, pps_status status)
{
    (void)context, (void)entry;
    fuzz_require(status == PPS_ERROR_LIMIT, "what is imported is sound");
    return false;
}

static void import_from(int fd, const char *charset)
{
    pps_options *options = kit_options("store", BLOCK_SIZE, 1);
    pps_options_set(options, PPS_OPTION_LEVEL, 0);
    pps_options_set(options, PPS_OPTION_DEDUP, 0);
    pps_options_set_progress(options, is_small, NULL);
    struct file archive = {0};
    pps_writer *writer = pps_writer_new(file_stream(&archive, false), options);
    fuzz_require(writer, "there is memory");
    bool has_failed = false;
    const pps_status status = import_archive(
        fd, writer, &(struct import_options){.name = "input", .charset = charset, .joined = true},
        &(struct observer){.context = &has_failed, .report = note_report});
    fuzz_require(status == PPS_OK || status == PPS_ERROR_CANCELLED || has_failed,
                 "a failure is reported");
    fuzz_require(status != PPS_ERROR_USAGE, "a bad input is not blamed on the caller");
    if (status == PPS_OK && pps_writer_finish(writer) == PPS_OK) {
        pps_options_set_progress(options, NULL, NULL);
        pps_reader *reader = pps_reader_new(file_stream(&archive, false), options);
        fuzz_require(reader, "there is memory");
        (void)pps_reader_verify(reader, true, NULL, never_fails, NULL);
        pps_reader_free(reader);
    }
    pps_writer_free(writer);
    pps_options_free(options);
    file_free(&archive);
    fuzz_free_pieces();
    close(fd);
}

void fuzz_import(const struct buffer *foreign)
{
    /* For some kinds of compression libarchive would run a program. */
    fuzz_require(setenv("PATH", "/dev/null", 1) == 0, "no program can be found");
    const ssize_t size = (ssize_t)foreign->size;
    int file, ends[2];
    fuzz_require(pps_temporary_file(&file) == 0 &&
                     pwrite(file, foreign->data, foreign->size, 0) == size,
                 "the input is in a file");
    import_from(file, NULL);
    /* The pipe has as much as it can hold. */
    fuzz_require(pipe2(ends, O_NONBLOCK | O_CLOEXEC) == 0 &&
                     write(ends[1], foreign->data, foreign->size) >= 0 && close(ends[1]) == 0,
                 "the input is in a pipe");
    import_from(ends[0], "CP437");
}

static la_ssize_t collect(struct archive *archive, void *bytes, const void *data, size_t size)
{
    (void)archive;
    pps_buffer_append(bytes, data, size);
    return (la_ssize_t)size;
}

#define TWENTY "abcdefghijklmnopqrst"

static const struct example {
    const char *path, *link; /* symbolic, or for a regular file hard */
    mode_t mode;
    bool is_ornate; /* with all that pax has records for */
} examples[] = {{"file", NULL, AE_IFREG | 0644, false},
                {"folder", NULL, AE_IFDIR | 0755, false},
                {"hard", "file", AE_IFREG | 0644, false},
                {"soft", "file", AE_IFLNK | 0777, false},
                {TWENTY TWENTY TWENTY "/" TWENTY TWENTY "caf\xe9", NULL, AE_IFREG | 04755, true},
                {"device", NULL, AE_IFCHR | 0600, false}};

/* A format that cannot hold the entry leaves it out. */
static void write_example(struct archive *archive, const struct example *example)
{
    static const char contents[] = "some text, and some more text";
    const bool has_contents = S_ISREG(example->mode) && !example->link;
    struct archive_entry *entry = archive_entry_new();
    fuzz_require(entry, "there is memory");
    archive_entry_copy_pathname(entry, example->path);
    archive_entry_set_mode(entry, example->mode);
    archive_entry_set_size(entry, has_contents ? sizeof contents : 0);
    archive_entry_set_mtime(entry, 1000000000, example->is_ornate ? 500 : 0);
    archive_entry_set_ino(entry, example->link ? 1 : 1 + example - examples);
    archive_entry_set_nlink(entry, S_ISREG(example->mode) && !example->is_ornate ? 2 : 1);
    if (example->link && S_ISLNK(example->mode))
        archive_entry_copy_symlink(entry, example->link);
    else if (example->link)
        archive_entry_copy_hardlink(entry, example->link);
    if (example->is_ornate) {
        archive_entry_set_uid(entry, 4000000000);
        archive_entry_xattr_add_entry(entry, "user.note", "value", 5);
        archive_entry_acl_from_text(entry, "user:ann:rwx:1001,mask::rwx",
                                    ARCHIVE_ENTRY_ACL_TYPE_ACCESS);
        archive_entry_sparse_add_entry(entry, 5, 10);
    }
    if (archive_write_header(archive, entry) >= ARCHIVE_WARN && has_contents)
        archive_write_data(archive, contents, sizeof contents);
    archive_entry_free(entry);
}

struct buffer fuzz_foreign_archive(const char *format, const char *filter)
{
    struct buffer bytes = {0};
    struct archive *archive = archive_write_new();
    fuzz_require(archive, "there is memory");
    if (archive_write_set_format_by_name(archive, format) == ARCHIVE_OK &&
        (!filter || archive_write_add_filter_by_name(archive, filter) == ARCHIVE_OK)) {
        /* Other formats refuse this. */
        archive_write_set_format_option(archive, "iso9660", "pad", NULL);
        archive_write_set_bytes_in_last_block(archive, 1);
        fuzz_require(archive_write_open(archive, &bytes, NULL, collect, NULL) == ARCHIVE_OK,
                     "a seed is begun");
        for (size_t i = 0; i < COUNT_OF(examples); i++)
            write_example(archive, &examples[i]);
    }
    archive_write_free(archive);
    fuzz_require(!bytes.failed, "there is memory");
    return bytes;
}
